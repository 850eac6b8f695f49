import { isAscii, isUtf8 } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import { badType } from '../core/options.js';
import { decodeUtf8, utf16ToUtf32, utf32ToUtf16 } from '../simd/transcode.js';
import { Charset, type UTFType } from './charset.js';

/** Below this many bytes, one native call beats a check followed by a faster decoder. */
const SHORT = 256;
/** Up to Node 22, V8 decodes non-ASCII UTF-8 a byte at a time, at a fraction of the speed of our kernel. */
const V8_DECODES_FAST = Number.parseInt(process.versions.node) >= 24;

/** Decodes valid UTF-8 that is not ASCII, in the way that is fastest on this Node. */
export function decodeValidUtf8(bytes: Buffer): string {
  return V8_DECODES_FAST || bytes.length < SHORT ? bytes.toString() : decodeUtf8(bytes);
}

/** The length of the valid UTF-8 character that starts with `lead`. */
export function utf8LengthOf(lead: number): number {
  if (lead < 0x80) return 1;
  if (lead < 0xe0) return 2;
  return lead < 0xf0 ? 3 : 4;
}

/** Whether two bytes start a longer form than is needed, a surrogate, or a code point past the last. */
function isForbiddenPair(lead: number, second: number): boolean {
  if (lead === 0xe0) return second < 0xa0;
  if (lead === 0xed) return second >= 0xa0;
  if (lead === 0xf0) return second < 0x90;
  return lead === 0xf4 && second >= 0x90;
}

/** One of the five encodings of Unicode. */
export abstract class UTF extends Charset {
  declare readonly name: UTFType;
  abstract override byteLength(text: string): number;
  /** A lone surrogate becomes U+FFFD. */
  abstract override encode(text: string): Buffer;

  get bom(): Buffer {
    // It is spelt out, so that looking for one starts no kernel.
    const bom = Buffer.from(this.width === 1 ? [0xef, 0xbb, 0xbf] : [0xff, 0xfe, 0, 0].slice(0, this.width));
    return this.bigEndian ? bom.reverse() : bom;
  }
}

class UTF8 extends UTF {
  decode(bytes: Buffer, from: number, to: number): string | undefined {
    if (to - from >= SHORT) {
      const block = bytes.subarray(from, to);
      if (isAscii(block)) return block.toString('latin1');
      return isUtf8(block) ? decodeValidUtf8(block) : undefined;
    }
    const text = bytes.toString('utf8', from, to);
    return text.includes('\ufffd') && !isUtf8(bytes.subarray(from, to)) ? undefined : text;
  }

  /** An invalid sequence is the longest start of a valid one, as in `TextDecoder`. */
  step(bytes: Buffer, index: number): number {
    const lead = bytes[index];
    if (lead < 0xc2 || lead > 0xf4) return 1;
    const length = utf8LengthOf(lead);
    for (let i = 1; i < length; i++) {
      if (index + i === bytes.length) return 0;
      const byte = bytes[index + i];
      if ((byte & 0xc0) !== 0x80 || (i === 1 && isForbiddenPair(lead, byte))) return i;
    }
    return length;
  }

  override whole(bytes: Buffer): number {
    for (let index = bytes.length - 1; index >= 0 && index >= bytes.length - 3; index--) {
      if ((bytes[index] & 0xc0) !== 0x80) return this.step(bytes, index) === 0 ? index : bytes.length;
    }
    return bytes.length;
  }

  override repair(bytes: Buffer): string {
    return bytes.toString();
  }

  byteLength(text: string): number {
    return Buffer.byteLength(text);
  }

  encode(text: string): Buffer {
    return Buffer.from(text);
  }
}

class UTF16 extends UTF {
  override readonly width = 2;

  constructor(override readonly bigEndian: boolean) {
    super(bigEndian ? 'utf-16be' : 'utf-16le');
  }

  decode(bytes: Buffer, from: number, to: number): string | undefined {
    if ((to - from) % 2 !== 0) return undefined;
    const text = this.bigEndian
      ? Buffer.from(bytes.subarray(from, to)).swap16().toString('utf16le')
      : bytes.toString('utf16le', from, to);
    return text.isWellFormed() ? text : undefined;
  }

  step(bytes: Buffer, index: number): number {
    if (index + 2 > bytes.length) return 0;
    if (this.surrogate(bytes, index) !== 0xd8) return 2;
    if (index + 4 > bytes.length) return 0;
    return this.surrogate(bytes, index + 2) === 0xdc ? 4 : 2;
  }

  override whole(bytes: Buffer): number {
    const even = bytes.length - (bytes.length % 2);
    return even > 0 && this.surrogate(bytes, even - 2) === 0xd8 ? even - 2 : even;
  }

  byteLength(text: string): number {
    return text.length * 2;
  }

  encode(text: string): Buffer {
    const bytes = Buffer.from(text.toWellFormed(), 'utf16le');
    return this.bigEndian ? bytes.swap16() : bytes;
  }

  /** 0xd8 for the first half of a pair, and 0xdc for the second. */
  private surrogate(bytes: Buffer, index: number): number {
    return bytes[this.bigEndian ? index : index + 1] & 0xfc;
  }
}

class UTF32 extends UTF {
  override readonly width = 4;

  constructor(override readonly bigEndian: boolean) {
    super(bigEndian ? 'utf-32be' : 'utf-32le');
  }

  decode(bytes: Buffer, from: number, to: number): string | undefined {
    return fromUtf32(bytes.subarray(from, to), this.bigEndian)?.toString('utf16le');
  }

  step(bytes: Buffer, index: number): number {
    return index + 4 > bytes.length ? 0 : 4;
  }

  override whole(bytes: Buffer): number {
    return bytes.length - (bytes.length % 4);
  }

  byteLength(text: string): number {
    let points = 0;
    for (let i = 0; i < text.length; i++) if ((text.charCodeAt(i) & 0xfc00) !== 0xdc00) points++;
    return points * 4;
  }

  encode(text: string): Buffer {
    return Buffer.from(toUtf32(utf16le.encode(text), this.bigEndian));
  }
}

/** Converts UTF-32 to borrowed UTF-16LE, unless it is invalid. */
export function fromUtf32(bytes: Buffer, bigEndian: boolean): Buffer | undefined {
  return bytes.length % 4 === 0 ? utf32ToUtf16(bigEndian ? Buffer.from(bytes).swap32() : bytes) : undefined;
}

/** Converts valid UTF-16LE to borrowed UTF-32. */
export function toUtf32(units: Buffer, bigEndian: boolean): Buffer {
  return bigEndian ? utf16ToUtf32(units).swap32() : utf16ToUtf32(units);
}

export const utf8: UTF = new UTF8('utf-8');
export const utf16le: UTF = new UTF16(false);
const utf16be: UTF = new UTF16(true);
const utf32le: UTF = new UTF32(false);
const utf32be: UTF = new UTF32(true);
/** UTF-32LE comes before UTF-16LE, whose BOM is the start of its own. */
export const UTFS: readonly UTF[] = [utf8, utf32le, utf32be, utf16le, utf16be];

/** These are named without a byte order. A BOM gives it, and else they are little-endian. */
export const utf16: UTF = new UTF16(false);
export const utf32: UTF = new UTF32(false);

/** The encodings among which a BOM chooses when `charset` is named. Without a BOM it is the first. */
export function variantsOf(charset: UTF): readonly UTF[] {
  if (charset === utf16) return [utf16le, utf16be];
  return charset === utf32 ? [utf32le, utf32be] : [charset];
}

const BOMS = new Map(UTFS.map((utf) => [utf, Uint8Array.from(utf.bom)]));

/** The encoding among `candidates` whose BOM starts `bytes`, or `'wait'` if more bytes could change the answer. */
export function matchBOM(
  bytes: Uint8Array,
  atEnd: boolean,
  candidates: readonly UTF[] = UTFS,
): UTF | 'wait' | undefined {
  for (const utf of candidates) {
    const bom = BOMS.get(utf)!;
    let same = 0;
    while (same < bom.length && bytes[same] === bom[same]) same++;
    if (same === bom.length) return utf;
    if (same === bytes.length && !atEnd) return 'wait';
  }
  return undefined;
}

/** The encoding in which `bytes` start with an ASCII character other than NUL, or `'wait'` if more bytes must tell. */
export function matchZeros(bytes: Uint8Array, atEnd: boolean): UTF | 'wait' | undefined {
  const zeros = Array.from(bytes.subarray(0, 4), (byte) => (byte === 0 ? '0' : 'x'))
    .join('')
    .padEnd(4, '?');
  if (!atEnd && /^(.\?|[x0]0(\?|0\?))/.test(zeros)) return 'wait';
  const shapes: Record<string, UTFType> = { x000: 'utf-32le', '000x': 'utf-32be', x0: 'utf-16le', '0x': 'utf-16be' };
  const name = shapes[zeros] ?? shapes[zeros.slice(0, 2)];
  return UTFS.find((utf) => utf.name === name);
}

/**
 * Names the encoding whose byte order mark starts `bytes`, and consumes nothing. Give it four bytes if there are that
 * many, since the mark of UTF-16LE is the start of that of UTF-32LE.
 *
 * @example
 * await ensureElems(pipe, 4);
 * const encoding = detectBOM(pipe.window) ?? 'utf-8';
 */
export function detectBOM(bytes: Uint8Array): UTFType | undefined {
  if (!isUint8Array(bytes)) throw badType('bytes', 'a Uint8Array', bytes);
  return (matchBOM(bytes, true) as UTF | undefined)?.name;
}
