import type { Blob } from 'node:buffer';
import type { FileHandle } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { isUint8Array } from 'node:util/types';
import { type AnyPipe, asPipe } from '../core/any-pipe.js';
import { ArrayPipe } from '../core/array-pipe.js';
import { attach } from '../core/attach.js';
import type { BasePipe } from '../core/base-pipe.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import { badType, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteStage } from '../core/stage.js';
import { endsInHighSurrogate } from '../core/strings.js';
import { bytesIn, type TypedArray } from '../core/typed-pipe.js';
import type { BytePipe, ItemPipe, Pipe } from '../core/types.js';
import { ByteFeed } from './chunks/byte-feed.js';
import { ArrayFeed, isPlainArray, ItemFeed } from './chunks/item-feed.js';
import { type AnyIterable, IteratorSource } from './chunks/iterator.js';
import { isFileHandle } from './file/descriptor.js';
import { openPlainFile } from './file/file-pipe.js';
import {
  describeStream,
  isProtocol,
  isReadable,
  isStream,
  reservedStreams,
  type StreamDescription,
} from './stream/describe-stream.js';
import { EmitterSource } from './stream/emitter-source.js';
import { StreamSource } from './stream/stream-source.js';

/** A stream of any package: whatever emits `data` and `end`. */
export interface DataEmitter {
  /** Adds a listener. */
  on(event: 'data', listener: (chunk: unknown) => void): unknown;
  /** Removes a listener. */
  removeListener(event: 'data', listener: (chunk: unknown) => void): unknown;
}

/** A `Response` or a `Request`. */
interface Body {
  /** The stream of its content, or `null` if it has none. */
  readonly body: unknown;
  /** Whether some of that has been read. */
  readonly bodyUsed: boolean;
}

/** Whatever a stage can read. A string is data, never a path. */
export type Input =
  | Pipe<Buffer>
  | Pipe<TypedArray>
  | Pipe<string>
  | Readable
  | DataEmitter
  | Body
  | Blob
  | ReadableStream<Uint8Array>
  | ReadableStream<string>
  | FileHandle
  | Iterable<Uint8Array | string | readonly (Uint8Array | string)[]>
  | AsyncIterable<Uint8Array | string | readonly (Uint8Array | string)[]>
  | Uint8Array
  | string;

/** Whatever a stage of items can read: an item pipe, an object stream, or any sync or async iterable. */
export type Items<T> = Pipe<readonly T[]> | Iterable<T> | AsyncIterable<T>;

/**
 * Makes a byte pipe over any input. It adopts a chunk without copying where it can, and otherwise uses a pooled buffer.
 * While it waits it holds only its unreleased bytes. Strings become UTF-8.
 *
 * @example
 * await using pipe = bufd(socket);
 * const greeting = await readLine(pipe);
 */
export function bufd(input: Input, options: PipeOptions = {}): BytePipe {
  checkPipeOptions(options);
  const description = describeInput(input);
  if (description.kind !== 'bytes') return wrap(input, description, options);
  const { signal, keepOpen, maxWindow, idleTimeout } = options;
  if ((signal ?? keepOpen ?? maxWindow ?? idleTimeout) === undefined) return description;
  return passOn(description, options);
}

/** The byte pipe that a stage with these options reads. It checks the options that all stages share. */
export function bytesOf(input: Input, options: PipeOptions): BufferPipe {
  checkPipeOptions(options);
  const description = describeInput(input);
  if (description.kind === 'bytes') return description.claim();
  const pipe = wrap(input, description, { keepOpen: options.keepOpen, maxWindow: options.maxWindow });
  pipe.implicit = true;
  return pipe;
}

/** The item pipe that a stage with these options reads. It checks the options that all stages share. */
export function itemsOf<T>(items: Items<T>, options: PipeOptions): ArrayPipe<T> {
  checkPipeOptions(options);
  const description = describeItems(items);
  if (description.kind === 'items') return description.claim() as ArrayPipe<T>;
  const pipe = openItems(items, description, { keepOpen: options.keepOpen });
  pipe.implicit = true;
  return pipe;
}

/**
 * Makes an item pipe over an array, any other iterable, an async iterable or an object stream, so that it has `map`,
 * `batches` and the rest. Closing it closes the iterator or the stream. Its `offset` stays 0.
 *
 * @example
 * const pages = fromItems(urls).map((url, { signal }) => download(url, signal), { concurrency: 8 });
 */
export function fromItems<T>(items: Items<T>, options: PipeOptions = {}): ItemPipe<T> {
  checkPipeOptions(options);
  const description = describeItems(items);
  if (description.kind === 'items') return description.take(Infinity, options) as ArrayPipe<T>;
  return openItems(items, description, options);
}

/** Refuses what has no items. It does not touch the input. */
export function describeItems(items: Items<unknown>): InputDescription {
  const description = describeInput(items);
  if (!['memory', 'handle', 'container', 'unknown'].includes(description.kind)) return description;
  throw badType('items', 'an item pipe, an object stream or an iterable', items);
}

/** Makes an item pipe over an input that is not one. */
function openItems<T>(items: Items<T>, description: InputDescription, options: PipeOptions): ArrayPipe<T> {
  const pipe = new ArrayPipe<T>(options);
  if (isPlainArray(items)) return pipe.open(new ArrayFeed(pipe, items as readonly T[]), options);
  const source =
    description.kind === 'stream'
      ? streamSource(description, pipe, options.keepOpen)
      : new IteratorSource(items as AnyIterable, pipe, options.keepOpen);
  return pipe.open(new ItemFeed(pipe, source), options);
}

/** A byte pipe that shows the same bytes at the same offsets as `input`. `stage` sees them pass. */
export function passOn(input: BufferPipe, options: PipeOptions, stage: ByteStage = copyStage): BufferPipe {
  const pipe = attach(input, stage, options);
  pipe.mirror(input);
  return pipe;
}

/** The BOM that a `read…` function has taken from a stream, which still names the encoding of the rest. */
export const takenBOMs = new WeakMap<Readable, Buffer>();

/** A byte pipe over a stream. */
export function openStream(description: StreamDescription, options: PipeOptions): BufferPipe {
  const pipe = new BufferPipe(options);
  const source = streamSource(description, pipe, options.keepOpen);
  pipe.returnable = source.returnable;
  if (isProtocol(description)) pipe.facts.origin = 'protocol';
  pipe.facts.head = takenBOMs.get(description.stream);
  pipe.facts.resumed = pipe.facts.head !== undefined;
  return pipe.open(new ByteFeed(pipe, source), options);
}

function streamSource(description: StreamDescription, pipe: BasePipe, keepOpen: boolean | undefined) {
  if (reservedStreams.has(description.stream)) {
    throw new TypeError('This socket is being served or is that of openSocket. Read connection.input, or that pipe.');
  }
  const Source = description.family === 'emitter' ? EmitterSource : StreamSource;
  return new Source(description, pipe, keepOpen);
}

/** Makes a byte pipe over an input that is not one. */
function wrap(input: unknown, description: InputDescription, options: PipeOptions): BufferPipe {
  switch (description.kind) {
    case 'stream':
      return openStream(description, options);
    case 'container': {
      const content = description.content();
      return wrap(content, describeInput(content), options);
    }
    case 'handle':
      return openPlainFile(description.handle, options);
    case 'typed':
      return attach(description, elementStage, options);
    case 'text': {
      const pipe = attach(description, utf8Stage, options);
      pipe.facts.origin = 'strings';
      return pipe;
    }
    case 'memory': {
      const pipe = new BufferPipe(options);
      return pipe.open(new ByteFeed(pipe, new IteratorSource([description.data], pipe, false, true)), options);
    }
    case 'items':
    case 'iterable': {
      const pipe = new BufferPipe(options);
      return pipe.open(new ByteFeed(pipe, new IteratorSource(input as AnyIterable, pipe, options.keepOpen)), options);
    }
    default:
      throw badType(
        'input',
        'a byte or text pipe, a stream, a FileHandle, a Response, a Blob, an iterable, bytes or a string',
        input,
      );
  }
}

const copyStage: ByteStage = {
  transform(window, out) {
    out.push(window);
    return window.length;
  },
};

const elementStage: ByteStage<TypedArray> = {
  transform(window, out) {
    out.push(bytesIn(window));
    return window.length;
  },
};

const utf8Stage: ByteStage<string> = {
  transform(window, out) {
    const text = endsInHighSurrogate(window) ? window.slice(0, -1) : window;
    out.push(text);
    return text.length;
  },
  end: (window, out) => out.push(window),
};

/** What an input is. One of our pipes describes itself. */
type InputDescription =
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
