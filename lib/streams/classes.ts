// readable-stream has classes of its own, and some packages refuse whatever is not `instanceof` Node's `Stream` or
// `Readable`. So our streams get a copy of its prototypes, on top of Node's.
import type { Duplex, DuplexOptions, Readable, ReadableOptions, Transform, TransformOptions } from 'node:stream';
import { isAskedByWebAdapter, loaded } from '../core/node-internals.js';
import dependencies from './dependencies.cjs';

type ClassName = 'Readable' | 'Duplex' | 'Transform';

/** On a copied prototype: an object that has the original one. */
const ORIGINAL = Symbol.for('node-iopipe.original');

/** These read a stream by its public members and make a new one, so Node's serve, and give streams of Node's. */
const NODE_METHODS = ['asIndexedPairs', 'compose', 'drop', 'filter', 'flatMap', 'map', 'take'];

const subclasses = new Map<ClassName, CallableFunction | NewableFunction>();

export function createReadable(options: ReadableOptions): Readable {
  return create('Readable', options);
}

export function createDuplex(options: DuplexOptions): Duplex {
  return create('Duplex', options) as Duplex;
}

export function createTransform(options: TransformOptions): Transform {
  return create('Transform', options) as Transform;
}

/** What the callback of a write gets if its stream is destroyed without an error. */
export function destroyedError(): Error {
  return Object.assign(new Error('Cannot call write after a stream was destroyed'), { code: 'ERR_STREAM_DESTROYED' });
}

function create(name: ClassName, options: Pick<ReadableOptions, 'encoding'>): Readable {
  const Subclass = subclasses.get(name) ?? subclassOf(name);
  subclasses.set(name, Subclass);
  const stream = Reflect.construct(loaded(dependencies.readableStream)[name], [options], Subclass) as Readable;
  if (options.encoding && !stream.readableObjectMode) queueStringsAsObjects(stream);
  return stream;
}

/** `toWeb` can queue strings only as objects. For all others the stream stays one of text, which `read(size)` cuts. */
function queueStringsAsObjects(stream: Readable): void {
  const { readableHighWaterMark } = stream;
  Object.defineProperties(stream, {
    readableObjectMode: { get: isAskedByWebAdapter },
    readableHighWaterMark: { get: () => (isAskedByWebAdapter() ? 1 : readableHighWaterMark) },
  });
}

function subclassOf(name: ClassName): CallableFunction | NewableFunction {
  const node = process.getBuiltinModule('node:stream');
  const Original = loaded(dependencies.readableStream)[name];
  const Base = Object.getPrototypeOf(loaded(dependencies.readableStream).Readable) as typeof node.Stream;
  // READABLE_STREAM=disable makes that package give Node's own classes.
  if (Base === node.Stream) return Original;
  // Node's members work on Node's state alone, so none of them may show through.
  let prototype = Object.create(node[name].prototype) as object;
  for (const key of chainOf(node[name].prototype, node.Stream.prototype).flatMap(Reflect.ownKeys)) {
    Object.defineProperty(prototype, key, {
      value: Reflect.get(Base.prototype, key),
      writable: true,
      configurable: true,
    });
  }
  for (const original of chainOf(Original.prototype, Base.prototype).reverse()) {
    prototype = Object.create(prototype, Object.getOwnPropertyDescriptors(original)) as object;
  }
  for (const key of NODE_METHODS) {
    const descriptor = Object.getOwnPropertyDescriptor(node.Readable.prototype, key);
    if (descriptor) Object.defineProperty(prototype, key, descriptor);
  }
  Object.defineProperty(prototype, ORIGINAL, { value: Object.create(Original.prototype) });
  Object.defineProperty(Base, Symbol.hasInstance, { value: hasInstance, configurable: true });
  if (name !== 'Readable') acceptForeignBytes(prototype as Duplex);
  return Object.assign(function Subclass(): void {}, { prototype });
}

/** A prototype and those that it inherits from, without `last` and beyond. */
function chainOf(first: object, last: object): object[] {
  return first === last ? [] : [first, ...chainOf(Object.getPrototypeOf(first) as object, last)];
}

/** readable-stream takes only this realm's `Uint8Array` for bytes, where Node takes any view. */
function acceptForeignBytes(prototype: Duplex): void {
  for (const name of ['write', 'end'] as const) {
    const original = prototype[name] as (this: Duplex, ...args: unknown[]) => never;
    prototype[name] = function (this: Duplex, chunk?: unknown, encoding?: unknown, callback?: unknown) {
      const isForeign = ArrayBuffer.isView(chunk) && !Buffer.isBuffer(chunk) && !this.writableObjectMode;
      const given = isForeign ? Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength) : chunk;
      return original.call(this, given, encoding, callback);
    };
  }
}

/** Keeps our streams `instanceof` readable-stream's classes too, which their constructors check. Others are as before. */
function hasInstance(this: object, value: unknown): boolean {
  const ordinary = Function.prototype[Symbol.hasInstance];
  return ordinary.call(this, value) || ordinary.call(this, (value as { [ORIGINAL]?: object } | undefined)?.[ORIGINAL]);
}
