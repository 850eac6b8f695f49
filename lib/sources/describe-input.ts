import type { FileHandle } from 'node:fs/promises';
import { isUint8Array } from 'node:util/types';
import { type AnyPipe, asPipe } from '../core/any-pipe.js';
import { isFileHandle } from './file/descriptor.js';
import { describeStream, isReadable, isStream, type StreamDescription } from './stream/describe-stream.js';

/** What an input is. One of our pipes describes itself. */
export type InputDescription =
  | AnyPipe
  | StreamDescription
  | { readonly kind: 'memory'; readonly data: string | Uint8Array }
  | { readonly kind: 'handle'; readonly handle: FileHandle }
  /** A `Response`, a `Request` or a `Blob`. `content` gives the input that has its bytes. */
  | { readonly kind: 'container'; content(): unknown }
  | { readonly kind: 'iterable' }
  | { readonly kind: 'unknown' };

/** The one place that tells the kinds of input apart. It goes by shape, since a class may be another realm's or package's. */
export function describeInput(input: unknown): InputDescription {
  const pipe = asPipe(input);
  if (pipe) return pipe;
  if (typeof input === 'string' || isUint8Array(input)) return { kind: 'memory', data: input };
  if (isFileHandle(input)) return { kind: 'handle', handle: input };
  if (isReadable(input)) return describeStream(input);
  if (typeof input !== 'object' || input === null) return { kind: 'unknown' };
  const isIterable = Symbol.asyncIterator in input || Symbol.iterator in input || 'getReader' in input;
  // An emitter that can be iterated, such as readline's interface, may never emit `data`. One that can be piped does.
  if (isStream(input) && (!isIterable || ('pipe' in input && 'resume' in input))) return describeStream(input);
  if (isIterable) return { kind: 'iterable' };
  if ('bodyUsed' in input && 'body' in input) return { kind: 'container', content: () => input.body ?? '' };
  if (isBlob(input)) return { kind: 'container', content: () => input.stream() };
  return { kind: 'unknown' };
}

function isBlob(input: object): input is Blob {
  return typeof (input as Blob).stream === 'function' && typeof (input as Blob).size === 'number';
}
