// What applies to a pipe of any kind: telling it from other values, and giving it properties of its own stage.
import type { ArrayPipe } from './array-pipe.js';
import { BasePipe } from './base-pipe.js';
import type { BufferPipe } from './buffer-pipe.js';
import { badType } from './options.js';
import type { StringPipe } from './string-pipe.js';
import type { CastPipe, TypedArray } from './typed-pipe.js';
import type { Pipe, Sequence } from './types.js';

export type AnyPipe = BufferPipe | StringPipe | CastPipe<TypedArray> | ArrayPipe<unknown>;

/** The value as one of our pipes, if it is one. */
export function asPipe(value: unknown): AnyPipe | undefined {
  return value instanceof BasePipe ? (value as AnyPipe) : undefined;
}

/** Checks that an argument is one of our pipes. */
export function checkPipe<W extends Sequence>(pipe: Pipe<W>): BasePipe<W> {
  if (asPipe(pipe)) return pipe as BasePipe<W>;
  throw badType('pipe', 'a pipe (bufd makes one from a stream or from data)', pipe);
}

/** Checks that an argument is a byte pipe. */
export function checkBytePipe(value: unknown): BufferPipe {
  const pipe = asPipe(value);
  if (pipe?.kind === 'bytes') return pipe;
  throw badType('pipe', 'a byte pipe (bufd makes one)', value);
}

const READERS = Symbol('readers');

type Readers = Readonly<Record<string, () => unknown>>;

/** Pipes share one getter for each name. With closures of its own, each after the first is a slow dictionary in V8. */
const descriptors = new Map<string, PropertyDescriptor>();

function descriptorOf(name: string): PropertyDescriptor {
  const descriptor = descriptors.get(name) ?? {
    get(this: { [READERS]: Readers }): unknown {
      return this[READERS][name]();
    },
    configurable: true,
  };
  descriptors.set(name, descriptor);
  return descriptor;
}

/** Adds a read-only property to `pipe` for each of `readers`. */
export function withGetters<Pipe extends object, Properties>(
  pipe: Pipe,
  readers: { [Name in keyof Properties]: () => Properties[Name] },
): Pipe & Readonly<Properties> {
  Object.defineProperty(pipe, READERS, { value: readers, configurable: true });
  for (const name of Object.keys(readers)) Object.defineProperty(pipe, name, descriptorOf(name));
  return pipe as Pipe & Readonly<Properties>;
}
