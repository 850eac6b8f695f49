// Telling our pipes from other values. Once a value is known to be one, its `kind` says which.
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
