import type { FileHandle } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { ArrayPipe } from '../core/array-pipe.js';
import type { BasePipe } from '../core/base-pipe.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import { badType, checkPipeOptions, type PipeOptions } from '../core/options.js';
import { attach } from '../core/stage.js';
import { StringPipe } from '../core/string-pipe.js';
import { bytesIn, CastPipe, type TypedArray } from '../core/typed-pipe.js';
import type { BytePipe, ByteStage, Pipe } from '../core/types.js';
import { ByteFeed, type ChunkSource, endsInHighSurrogate, ItemFeed } from './chunk-source.js';
import { isNetworkSocket } from './connection.js';
import { isFileHandle } from './descriptor.js';
import { openFile } from './file.js';
import { IteratorSource } from './iterator.js';
import { isReadable, StreamSource } from './stream.js';

/** Whatever a stage can read. A string is data, never a path. */
export type Input =
  | Pipe<Buffer>
  | Pipe<TypedArray>
  | Pipe<string>
  | Readable
  | ReadableStream<Uint8Array>
  | ReadableStream<string>
  | FileHandle
  | Iterable<Uint8Array | string>
  | AsyncIterable<Uint8Array | string>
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
  if (!(input instanceof BufferPipe)) return wrap(input, options);
  const { signal, keepOpen, maxWindow } = options;
  if (signal === undefined && keepOpen === undefined && maxWindow === undefined) return input;
  return passOn(input, options);
}

/** The byte pipe that a stage with these options reads. It checks the options that all stages share. */
export function bytesOf(input: Input, options: PipeOptions): BufferPipe {
  checkPipeOptions(options);
  if (input instanceof BufferPipe) return input.claim();
  const pipe = wrap(input, { keepOpen: options.keepOpen, maxWindow: options.maxWindow });
  pipe.implicit = true;
  return pipe;
}

/** The item pipe that a stage with these options reads. It checks the options that all stages share. */
export function itemsOf<T>(items: Items<T>, options: PipeOptions): ArrayPipe<T> {
  checkPipeOptions(options);
  if (items instanceof ArrayPipe) return items.claim() as ArrayPipe<T>;
  const pipe = new ArrayPipe<T>({});
  const source = items instanceof Uint8Array ? undefined : sourceOver(items, pipe, options.keepOpen);
  if (!source) throw badType('items', 'an item pipe, an object stream or an iterable', items);
  pipe.implicit = true;
  return pipe.open(new ItemFeed(pipe, source), {});
}

/** A byte pipe that shows the same bytes at the same offsets as `input`. `stage` sees them pass. */
export function passOn(input: BufferPipe, options: PipeOptions, stage: ByteStage = copyStage): BufferPipe {
  const pipe = attach(input, stage, options);
  pipe.position = input.position;
  pipe.facts = input.facts;
  return pipe;
}

function wrap(input: unknown, options: PipeOptions): BufferPipe {
  if (isFileHandle(input)) return openFile(input, options) as unknown as BufferPipe;
  if (input instanceof StringPipe) {
    const pipe = attach(input, utf8Stage, options);
    pipe.facts.origin = 'strings';
    return pipe;
  }
  if (input instanceof CastPipe) return attach(input as CastPipe<TypedArray>, elementStage, options);
  const pipe = new BufferPipe(options);
  const source =
    typeof input === 'string' || input instanceof Uint8Array
      ? new IteratorSource([input], false, () => {}, true)
      : sourceOver(input, pipe, options.keepOpen);
  if (!source)
    throw badType('input', 'a byte or text pipe, a stream, a FileHandle, an iterable, bytes or a string', input);
  pipe.returnable = source instanceof StreamSource && source.returnable;
  if (isReadable(input) && isNetworkSocket(input)) pipe.facts.origin = 'protocol';
  return pipe.open(new ByteFeed(pipe, source), options);
}

function sourceOver(input: unknown, pipe: BasePipe, keepOpen: boolean | undefined): ChunkSource | undefined {
  const wake = (): void => pipe.wake();
  if (isReadable(input)) return new StreamSource(input, keepOpen, wake, () => pipe.length + pipe.hidden);
  if (typeof input !== 'object' || input === null) return undefined;
  if (!(Symbol.asyncIterator in input || Symbol.iterator in input || 'getReader' in input)) return undefined;
  return new IteratorSource(input as Iterable<unknown>, keepOpen, wake);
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
