import type { FileHandle } from 'node:fs/promises';
import { type AnyPipe, asPipe } from '../core/any-pipe.js';
import { isFileHandle } from './file/descriptor.js';
import { describeStream, isReadable, type StreamDescription } from './stream/describe-stream.js';

/** What an input is. One of our pipes describes itself. */
export type InputDescription =
  | AnyPipe
  | StreamDescription
  | { readonly kind: 'memory'; readonly data: string | Uint8Array }
  | { readonly kind: 'handle'; readonly handle: FileHandle }
  | { readonly kind: 'iterable' }
  | { readonly kind: 'unknown' };

/** The one place that tells the kinds of input apart. */
export function describeInput(input: unknown): InputDescription {
  const pipe = asPipe(input);
  if (pipe) return pipe;
  if (typeof input === 'string' || input instanceof Uint8Array) return { kind: 'memory', data: input };
  if (isFileHandle(input)) return { kind: 'handle', handle: input };
  if (isReadable(input)) return describeStream(input);
  if (typeof input !== 'object' || input === null) return { kind: 'unknown' };
  const isIterable = Symbol.asyncIterator in input || Symbol.iterator in input || 'getReader' in input;
  return { kind: isIterable ? 'iterable' : 'unknown' };
}
