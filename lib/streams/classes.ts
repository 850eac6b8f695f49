// readable-stream has classes of its own, and some packages refuse whatever is not `instanceof` Node's `Stream` or
// `Readable`. So our streams get a copy of its prototypes, on top of Node's.
import type { Duplex, DuplexOptions, Readable, ReadableOptions, Transform, TransformOptions } from 'node:stream';
import { isUint8Array } from 'node:util/types';
import { loaded } from '../core/node-internals.js';
import { asBuffer } from '../core/window-buffer.js';
import dependencies from './dependencies.cjs';

type ClassName = 'Readable' | 'Duplex' | 'Transform';

/** On a copied prototype: an object that has the original one. */
const ORIGINAL = Symbol.for('node-iopipe.original');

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

function create(name: ClassName, options: object): Readable {
  const Subclass = subclasses.get(name) ?? subclassOf(name);
  subclasses.set(name, Subclass);
  return Reflect.construct(loaded(dependencies.readableStream)[name], [options], Subclass) as Readable;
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
  Object.defineProperty(prototype, ORIGINAL, { value: Object.create(Original.prototype) });
  Object.defineProperty(Base, Symbol.hasInstance, { value: hasInstance, configurable: true });
  if (name !== 'Readable') acceptForeignBytes(prototype as Duplex);
  return Object.assign(function Subclass(): void {}, { prototype });
}

/** A prototype and those that it inherits from, without `last` and beyond. */
function chainOf(first: object, last: object): object[] {
  return first === last ? [] : [first, ...chainOf(Object.getPrototypeOf(first) as object, last)];
}

/** readable-stream knows bytes by their class, which another realm has its own of. */
function acceptForeignBytes(prototype: Duplex): void {
  for (const name of ['write', 'end'] as const) {
    const original = prototype[name] as (this: Duplex, ...args: unknown[]) => never;
    prototype[name] = function (this: Duplex, chunk?: unknown, encoding?: unknown, callback?: unknown) {
      const isBytes = isUint8Array(chunk) && !this.writableObjectMode;
      return original.call(this, isBytes ? asBuffer(chunk) : chunk, encoding, callback);
    };
  }
}

/** Keeps our streams `instanceof` readable-stream's classes too, which their constructors check. Others are as before. */
function hasInstance(this: object, value: unknown): boolean {
  const ordinary = Function.prototype[Symbol.hasInstance];
  return ordinary.call(this, value) || ordinary.call(this, (value as { [ORIGINAL]?: object } | undefined)?.[ORIGINAL]);
}
