import { isUint8Array } from 'node:util/types';
import { badType, checkCount } from '../core/options.js';
import { copyOf } from '../core/window-buffer.js';

/** Reads and writes one kind of value. It does no I/O. What it throws while reading becomes `ERR_PIPE_CORRUPT`. */
export interface Codec<T> {
  /**
   * The length of the value at `offset`. If the bytes end too early to tell, any length that reaches past their end and
   * not past the value's. A limit is checked on this figure, before the bytes are waited for.
   */
  measure(bytes: Buffer, offset: number): number;
  /** Decodes the `length` bytes at `offset`. They are borrowed, so copy what you keep. */
  decode(bytes: Buffer, offset: number, length: number): T;
  /** The length of a value when it is encoded. */
  sizeOf(value: T): number;
  /** Writes a value at `offset`, where there is room for it. */
  encode(value: T, bytes: Buffer, offset: number): void;
}

/** The type of value that a codec reads. */
export type CodecValue<C> = C extends Codec<infer T> ? T : never;

/** A codec that can be the length before a frame. */
export type LengthCodec = Codec<number> | Codec<bigint>;

/** The ready-made codecs. Integers of up to 32 bits are numbers, and those of 64 bits are bigints. */
export type Codecs = Readonly<
  Record<
    'u8' | 'i8' | `${'u16' | 'i16' | 'u24' | 'i24' | 'u32' | 'i32' | 'f32' | 'f64'}${'le' | 'be'}`,
    Codec<number>
  > &
    Record<`${'u64' | 'i64'}${'le' | 'be'}`, Codec<bigint>>
> & {
  /** An unsigned LEB128 integer, as in Protocol Buffers, up to `Number.MAX_SAFE_INTEGER`. */
  readonly varint: Codec<number>;
  /** Exactly `length` bytes. */
  bytes(length: number): Codec<Buffer>;
  /** Bytes that follow their own length, which `prefix` reads. */
  prefixed(prefix: LengthCodec): Codec<Buffer>;
  /** The fields in the order of their keys, with no padding. */
  struct<F extends Record<string, Codec<unknown>>>(fields: F): Codec<{ [K in keyof F]: CodecValue<F[K]> }>;
};

export function checkCodec<C>(name: string, codec: C): C {
  const methods = codec as Partial<Codec<unknown>> | undefined;
  if (typeof methods?.measure === 'function' && typeof methods.decode === 'function') return codec;
  throw badType(name, 'a codec, such as codecs.u32be', codec);
}

function fixed<T>(size: number, decode: Codec<T>['decode'], encode: Codec<T>['encode']): Codec<T> {
  return Object.freeze({ measure: () => size, sizeOf: () => size, decode, encode });
}

function integer(size: number, signed: boolean, order: 'LE' | 'BE'): Codec<number> {
  const kind = `${signed ? '' : 'U'}Int${order}` as const;
  const [read, write] = [`read${kind}`, `write${kind}`] as const;
  const min = signed ? -(2 ** (8 * size - 1)) : 0;
  return fixed(
    size,
    (bytes, offset) => bytes[read](offset, size),
    (value, bytes, offset) =>
      bytes[write](checkCount('The value', value, min, min + 2 ** (8 * size) - 1), offset, size),
  );
}

function big(kind: `Big${'U' | ''}Int64${'LE' | 'BE'}`): Codec<bigint> {
  const [read, write] = [`read${kind}`, `write${kind}`] as const;
  return fixed(
    8,
    (bytes, offset) => bytes[read](offset),
    (value, bytes, offset) => bytes[write](BigInt(value), offset),
  );
}

function float(kind: `${'Float' | 'Double'}${'LE' | 'BE'}`): Codec<number> {
  const [read, write] = [`read${kind}`, `write${kind}`] as const;
  return fixed(
    kind.startsWith('Float') ? 4 : 8,
    (bytes, offset) => bytes[read](offset),
    (value, bytes, offset) => {
      if (typeof value !== 'number') throw badType('The value', 'a number', value);
      bytes[write](value, offset);
    },
  );
}

const varint: Codec<number> = {
  measure(bytes, offset) {
    let length = 1;
    while (offset + length <= bytes.length && bytes[offset + length - 1] >= 0x80) {
      if (++length > 10) throw new RangeError('A varint is longer than 10 bytes.');
    }
    return length;
  },
  decode(bytes, offset, length) {
    let value = 0;
    while (length-- > 0) value = value * 128 + (bytes[offset + length] & 0x7f);
    if (value > Number.MAX_SAFE_INTEGER) throw new RangeError('A varint is larger than Number.MAX_SAFE_INTEGER.');
    return value;
  },
  sizeOf(value) {
    let length = 1;
    for (let rest = checkCount('The value', value); rest >= 128; rest /= 128) length++;
    return length;
  },
  encode(value, bytes, offset) {
    for (; value >= 128; value = Math.floor(value / 128)) bytes[offset++] = (value % 128) | 0x80;
    bytes[offset] = value;
  },
};

function checkBytes(value: Uint8Array): Uint8Array {
  if (isUint8Array(value)) return value;
  throw badType('The value', 'a Uint8Array', value);
}

function bytes(length: number): Codec<Buffer> {
  return fixed(
    checkCount('length', length),
    (source, offset) => copyOf(source, offset, offset + length),
    (value, target, offset) => {
      checkCount("The value's length", checkBytes(value).length, length, length);
      target.set(value, offset);
    },
  );
}

/** Reads the length that a prefix of `size` bytes holds. */
export function lengthIn(prefix: LengthCodec, source: Buffer, offset: number, size: number): number {
  const length = Number(prefix.decode(source, offset, size));
  if (length >= 0 && Number.isInteger(length)) return length;
  throw new RangeError(`A length prefix holds ${length}.`);
}

function prefixed(prefix: LengthCodec): Codec<Buffer> {
  const writer = checkCodec('prefix', prefix) as Codec<number>;
  return {
    measure(source, offset) {
      const size = prefix.measure(source, offset);
      return offset + size > source.length ? size : size + lengthIn(prefix, source, offset, size);
    },
    decode: (source, offset, length) => copyOf(source, offset + prefix.measure(source, offset), offset + length),
    sizeOf: (value) => writer.sizeOf(checkBytes(value).length) + value.length,
    encode(value, target, offset) {
      writer.encode(value.length, target, offset);
      target.set(value, offset + writer.sizeOf(value.length));
    },
  };
}

function struct(fields: Record<string, Codec<unknown>>): Codec<Record<string, unknown>> {
  const entries = Object.entries(fields);
  for (const [name, codec] of entries) {
    checkCodec(`The field ${name}`, codec);
    // JavaScript moves keys that are integers to the front, and assigning to the other would set the prototype.
    if (/^(\d+|__proto__)$/.test(name)) throw new RangeError(`A field cannot be named '${name}'.`);
  }
  return {
    measure(source, offset) {
      let end = offset;
      for (let i = 0; i < entries.length && end <= source.length; i++) end += entries[i][1].measure(source, end);
      return end - offset;
    },
    decode(source, offset) {
      const value: Record<string, unknown> = {};
      for (const [name, codec] of entries) {
        const length = codec.measure(source, offset);
        value[name] = codec.decode(source, offset, length);
        offset += length;
      }
      return value;
    },
    sizeOf: (value) => entries.reduce((size, [name, codec]) => size + codec.sizeOf(value[name]), 0),
    encode(value, target, offset) {
      for (const [name, codec] of entries) {
        codec.encode(value[name], target, offset);
        offset += codec.sizeOf(value[name]);
      }
    },
  };
}

function inOrder(order: 'LE' | 'BE'): [string, Codec<unknown>][] {
  const named = {
    ...Object.fromEntries([2, 3, 4].map((size) => [`u${8 * size}`, integer(size, false, order)])),
    ...Object.fromEntries([2, 3, 4].map((size) => [`i${8 * size}`, integer(size, true, order)])),
    u64: big(`BigUInt64${order}`),
    i64: big(`BigInt64${order}`),
    f32: float(`Float${order}`),
    f64: float(`Double${order}`),
  };
  return Object.entries(named).map(([name, codec]) => [name + order.toLowerCase(), codec]);
}

/**
 * Codecs for `readAs`, `byRecord`, `writeAs` and frame prefixes: `u8`, `i8`, integers and floats such as `u32be` and
 * `f64le`, `varint`, and the makers `bytes`, `prefixed` and `struct`.
 *
 * @example
 * const header = codecs.struct({ magic: codecs.bytes(4), size: codecs.u32le });
 * const { size } = await readAs(pipe, header);
 */
export const codecs = Object.freeze({
  u8: integer(1, false, 'LE'),
  i8: integer(1, true, 'LE'),
  ...Object.fromEntries([...inOrder('LE'), ...inOrder('BE')]),
  varint,
  bytes,
  prefixed,
  struct,
}) as Codecs;

/** Encodes a value into a new Buffer. */
export function encoded<T>(codec: Codec<T>, value: T): Buffer {
  const target = Buffer.allocUnsafe(codec.sizeOf(value)).fill(0);
  codec.encode(value, target, 0);
  return target;
}
