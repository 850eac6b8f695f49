// Generated from lib/ by "npm run build:types".
/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
import { Blob } from 'node:buffer';
import { FileHandle } from 'node:fs/promises';
import { Readable, Duplex, Writable } from 'node:stream';
import { ReadableStream, WritableStream } from 'node:stream/web';
import { Socket, Server as Server$1, ServerOpts, TcpNetConnectOpts, BlockList } from 'node:net';
import { TlsOptions, ConnectionOptions as ConnectionOptions$1 } from 'node:tls';

/** What went wrong, in a form that a program can switch on. */
type PipeErrorCode =
  | 'ERR_PIPE_LIMIT'
  | 'ERR_PIPE_TRUNCATED'
  | 'ERR_PIPE_ENCODING'
  | 'ERR_PIPE_CORRUPT'
  | 'ERR_PIPE_JSON'
  | 'ERR_PIPE_CSV'
  | 'ERR_PIPE_SCHEMA'
  | 'ERR_PIPE_CLOSED';
/** Where a {@link PipeError} happened, and why. */
interface PipeErrorDetails {
  /** Byte offset in the nearest byte pipe upstream. */
  offset: number;
  /** Line number, from 1. */
  line?: number;
  /** Column, from 1. */
  column?: number;
  /** The error behind this one. */
  cause?: unknown;
}
/**
 * Bad input, a passed limit, or a read from a closed pipe. A source's own errors are never wrapped in one.
 * `cause` has the error behind it, or a schema's issues.
 */
declare class PipeError extends Error {
  /** What went wrong. */
  readonly code: PipeErrorCode;
  /** Byte offset in the nearest byte pipe upstream, or 0 if whoever made the error gave none. */
  readonly offset: number;
  /** Line number, from 1, where the stage counts lines. */
  readonly line?: number;
  /** Column, from 1, where the stage counts columns. */
  readonly column?: number;
  /** Under `followFiles`: the log that it is in. */
  path?: string;
  /** For a row of CSV or a line of NDJSON: its text as the file has it, without the last line end. */
  raw?: string;
  /** For a cell of CSV: the key of its column, or under `header: false` its index. */
  key?: string | number;
  constructor(code: PipeErrorCode, message: string, details?: Partial<PipeErrorDetails>);
}

/** The options that every source and stage takes. */
interface PipeOptions {
  /**
   * Aborting it closes the chain, connections included, and rejects reads with the signal's reason.
   * @defaultValue none
   */
  signal?: AbortSignal | undefined;
  /**
   * With `true`, the direct input stays open when this pipe closes, and goes on just after the last item that was
   * delivered. With `false`, the input is closed even if it is a connection.
   * @defaultValue a connection is handed back, and any other input is closed
   */
  keepOpen?: boolean | undefined;
  /**
   * The most elements that the window may hold. A text window never holds more than V8's longest string.
   * @defaultValue 1 GiB
   */
  maxWindow?: number | undefined;
  /**
   * A source that has nothing for this many milliseconds, while it is waited for, gives `ERR_PIPE_LIMIT`. The time that
   * your own code takes does not count.
   * @defaultValue none
   */
  idleTimeout?: number | undefined;
}
/** The options of a stage that cuts its input into items. */
interface LimitOptions extends PipeOptions {
  /** The longest item, in input bytes without its terminator. @defaultValue 64 MiB */
  maxLength?: number | undefined;
}

/** What a window can be: a `Buffer`, a string, a typed array or an array of items. */
interface Sequence {
  /** The number of elements. */
  readonly length: number;
}
/**
 * A stream seen through one contiguous window. `extend` when you need more, and `release` what you are done with.
 * Pipes come from the library's sources and from `createPipe`; do not implement this interface, since it may grow.
 *
 * @example
 * await using pipe = openFile('image.png');
 * await ensureElems(pipe, 8);
 * const isPNG = pipe.window.toString('latin1', 1, 4) === 'PNG';
 */
interface Pipe<W = Buffer> extends AsyncDisposable {
  /** The elements read and not yet released. Bytes are borrowed: valid until the next call that can extend or close. */
  readonly window: W;
  /** The index in the stream of the window's first element. */
  readonly position: number;
  /** The nearest valve upstream: a `simpleValve`'s pipe or a `holdingValve`'s inlet. */
  readonly valve: Pipe | undefined;
  /**
   * Adds elements to the window and resolves to how many; 0 means the end and nothing else. `hint` is how many you
   * would like, and an item pipe adds no more than that. Spoils a borrowed window. The end or an error closes the
   * chain, and leaves the window readable. Rejects with `ERR_PIPE_LIMIT` when the window is at `maxWindow`.
   */
  extend(hint?: number): Promise<number>;
  /** Drops the first `count` elements of the window. */
  release(count: number): void;
  /** Closes the chain down to its source. A loop over this pipe ends; any other read rejects with `ERR_PIPE_CLOSED`. */
  close(): Promise<void>;
  /**
   * The same pipe without promises. Memory, sync iterables, sync devices, files, FIFOs and stdin are read with blocking
   * calls from here on. A chain that needs the event loop is a `TypeError`, which names that part.
   *
   * @example
   * for (const line of byLine(openFile('words.txt')).sync()) words.add(line);
   */
  sync(): SyncPipe<W>;
  /** Calls `stage(this, ...args)`, so that a chain reads left to right. */
  through<R, A extends unknown[]>(stage: (pipe: this, ...args: A) => R, ...args: A): R;
}
/** A pipe of bytes. Iterating over it gives chunks that are yours to keep. */
interface BytePipe extends Pipe<Buffer>, AsyncIterable<Buffer> {
  /** The same pipe without promises. */
  sync(): SyncChunkPipe<Buffer>;
}
/** A pipe whose window is a string. Iterating over it gives the text in pieces. */
interface TextPipe extends Pipe<string>, AsyncIterable<string> {
  /**
   * `window.slice(index)`. V8 copies the whole window the first time it is looked into after it grew, so a scan that
   * resumes near the end of a long window stays linear only by way of this.
   */
  since(index: number): string;
  /**
   * Gives a function from an index in `window.slice(from, to)` to its input byte offset. It stays good after that text
   * is released, so a stage can give it to `out.push`.
   */
  locator(from: number, to: number): (index: number) => number;
  /** The same pipe without promises. */
  sync(): SyncChunkPipe<string>;
}
/** A place in a file, as plain JSON to store. Give it back unchanged. */
interface Checkpoint {
  /** The version of this format. Every later release reads it. */
  readonly version: number;
  /** The byte just past the last item delivered. */
  readonly offset: number;
  /** The file's inode, in decimal. */
  readonly inode: string;
  /** When the file was created, in nanoseconds since 1970, in decimal. */
  readonly created: string;
  /** When it was last seen to be written to, likewise. */
  readonly modified: string;
  /** The hashes of some ranges of the file. */
  readonly samples: readonly {
    readonly start: number;
    readonly length: number;
    readonly hash: string;
  }[];
  /** Behind `unzip`: how many of the bytes that it makes from `offset` on have been delivered. */
  readonly inflated?: number;
  /** The hash of the fields above. */
  readonly check: string;
  /** How many lines come before the place, where that is known. */
  readonly linesBefore?: number;
}
/** The function of `map`, `filter` or `flatMap`. Its `signal` fires when the pipe closes, for whatever reason. */
type ItemFunction<T, R> = (
  item: T,
  context: {
    readonly signal: AbortSignal;
  },
) => R;
/** The options of `map`, `filter` and `flatMap`. */
interface MapOptions extends PipeOptions {
  /** How many calls of an async function may run at once. @defaultValue 1 */
  concurrency?: number | undefined;
  /**
   * How many further results may wait behind a slow call, so that other calls can start.
   * @defaultValue `concurrency - 1`
   */
  highWaterMark?: number | undefined;
}
/** The options of `batches`. */
interface BatchOptions extends PipeOptions {
  /** How many items make a batch. @defaultValue 1,000 */
  size?: number | undefined;
  /** A smaller batch is delivered once its first item has waited this many milliseconds. @defaultValue none */
  wait?: number | undefined;
}
/** An item pipe of batches, which is also its own iterator. */
interface BatchPipe<T, C = Checkpoint> extends ItemPipe<T[], C> {
  /** Resolves to the next batch. */
  next(): Promise<IteratorResult<T[]>>;
  /** Closes the chain. */
  return(): Promise<IteratorResult<T[]>>;
  /** Iterates over the batches. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T[]>;
}
/**
 * A pipe whose window is an array of items, which are yours to keep. Every way of looping over it starts with the
 * items still in the window, and closes the chain when the loop ends, however it ends. `C` is its kind of checkpoint.
 */
interface ItemPipe<T, C = Checkpoint> extends Pipe<readonly T[]>, AsyncIterable<T> {
  /** How many items have been delivered. */
  readonly count: number;
  /** The input byte just past the last item that was delivered or stepped over, which `openFile` takes as `start`. */
  readonly offset: number;
  /**
   * The line on which the last item delivered starts, counted from 1 where reading began, or as in the file after `resume`. Lines, groups of lines, NDJSON
   * and CSV have one, and so do the items that later stages make of those.
   */
  readonly line: number | undefined;
  /**
   * Resolves to `offset` as it is at the call, with what identifies the file, for `openFile`'s `resume`. It is made from
   * memory, so it suits every item, and still works after the loop. It rejects with a `TypeError` that gives the reason
   * if the same chain, resumed there, would not give exactly the remaining items.
   *
   * @example
   * for await (const line of lines) await store(line, await lines.checkpoint());
   */
  checkpoint(): Promise<C>;
  /**
   * Resolves to the next item, or to `undefined` at the end, and leaves the pipe open for more. As with a loop, the end
   * or an error closes the chain.
   *
   * @example
   * const header = await lines.shift();
   * for await (const line of lines) handle(header, line);
   */
  shift(): Promise<T | undefined>;
  /** Calls `fn` with each item. This is the fastest loop: it waits only when `fn` returns a promise. */
  forEach(fn: (item: T) => unknown): Promise<void>;
  /**
   * Makes a pipe of what `fn` returns for each item, in order. `fn` may be async, and runs only as results are asked for.
   * What it throws is the pipe's error, after the results before it. Each result has the place of its item.
   *
   * @example
   * const users = ids.map((id, { signal }) => loadUser(id, signal), { concurrency: 16 });
   */
  map<U>(fn: ItemFunction<T, U>, options?: MapOptions): ItemPipe<Awaited<U>, C>;
  /** Makes a pipe of the items that a type guard accepts. */
  filter<S extends T>(
    fn: (
      item: T,
      context: {
        readonly signal: AbortSignal;
      },
    ) => item is S,
    options?: MapOptions,
  ): ItemPipe<S, C>;
  /** Makes a pipe of the items for which `fn` returns a truthy value, or a promise of one. `fn` runs as that of `map`. */
  filter(fn: ItemFunction<T, unknown>, options?: MapOptions): ItemPipe<T, C>;
  /**
   * Makes a pipe of the items in each array, iterable, stream or pipe that `fn` returns. `fn` runs as that of `map`.
   * `checkpoint()` works after the last item of a returned array, and rejects partway through any result.
   *
   * @example
   * const lines = fromItems(paths).flatMap((path) => byLine(openFile(path)));
   */
  flatMap<U>(
    fn: ItemFunction<T, Iterable<U> | AsyncIterable<U> | PromiseLike<Iterable<U> | AsyncIterable<U>>>,
    options?: MapOptions,
  ): ItemPipe<U, C>;
  /** Makes a pipe of the first `count` items. It asks for no more, and its end closes the chain. */
  take(count: number, options?: PipeOptions): ItemPipe<T, C>;
  /** Iterates over arrays of the items that are ready. No item waits for an array to fill. */
  batches(): AsyncIterableIterator<T[]>;
  /**
   * Makes a pipe of arrays of `size` items. An array is smaller after `wait`, at the end and before an error. `offset`,
   * `line` and `checkpoint()` lie after the last batch delivered, on that pipe and on this one.
   *
   * @example
   * for await (const batch of rows.batches({ size: 500, wait: 1000 })) await insert(batch, await rows.checkpoint());
   */
  batches(options: BatchOptions): BatchPipe<T, C>;
  /** Resolves to all remaining items. */
  toArray(): Promise<T[]>;
  /** The same pipe without promises. */
  sync(): SyncItemPipe<T>;
}
/** What `sync()` gives. Each member does what a {@link Pipe}'s does, and blocks in place of returning a promise. */
interface SyncPipe<W = Buffer> extends Disposable {
  /** The elements read and not yet released. Bytes are borrowed: valid until the next call that can extend or close. */
  readonly window: W;
  /** The index in the stream of the window's first element. */
  readonly position: number;
  /** Adds elements to the window and returns how many; 0 means the end and nothing else. */
  extend(hint?: number): number;
  /** Drops the first `count` elements of the window. */
  release(count: number): void;
  /** Closes the chain down to its source, at once. */
  close(): void;
}
/** A pipe of bytes, text or typed elements without promises. Iterating over it gives chunks that are yours to keep. */
interface SyncChunkPipe<W> extends SyncPipe<W>, Iterable<W> {}
/** An {@link ItemPipe} without promises. */
interface SyncItemPipe<T> extends SyncPipe<readonly T[]>, Iterable<T> {
  /** How many items have been delivered. */
  readonly count: number;
  /** The input byte just past the last item that was delivered or stepped over. */
  readonly offset: number;
  /** The line on which the last item delivered starts, where the stage counts lines. */
  readonly line: number | undefined;
  /** The next item, or `undefined` at the end. It leaves the pipe open for more. */
  shift(): T | undefined;
  /** Calls `fn` with each item. What that returns is ignored, a promise too. */
  forEach(fn: (item: T) => unknown): void;
  /** All remaining items. */
  toArray(): T[];
}

/**
 * Extends until the window has `count` elements or the input ends, and resolves to the window's length.
 * Spoils a borrowed window.
 *
 * @example
 * if ((await ensureElems(pipe, 4)) >= 4) magic = pipe.window.readUInt32BE(0);
 */
declare function ensureElems(pipe: Pipe<Sequence>, count: number): Promise<number>;
/** Makes an item pipe of single elements: bytes as numbers, text as UTF-16 code units, or the items themselves. */
declare function byElement<T>(pipe: Pipe<ArrayLike<T>>, options?: PipeOptions): ItemPipe<T>;
/** Runs a chain to its end, closes it, and resolves to the number of elements that came out. */
declare function drain(pipe: Pipe<Sequence>): Promise<number>;

/** What the output of every stage offers. */
interface StageOutput {
  /** Whether the chain is read by `sync()`, so that no promise settles and no timer fires. */
  readonly isSync: boolean;
  /** The byte offset in the input of `window[index]`, for checkpoints and errors. */
  offsetOf(index: number): number;
  /** Ends the output after this step, although the input goes on. */
  finish(): void;
  /**
   * Has the stage's `wake` step called once, when the input has nothing to give and this many milliseconds have passed
   * since it first had nothing. It replaces any earlier call, and `Infinity` only does that. With `ref: false`, the wait
   * does not keep the process alive.
   */
  wakeAfter(
    milliseconds: number,
    options?: {
      ref?: boolean;
    },
  ): void;
  /** Says that `pending` has turned true between steps, as when work that the stage started in the background is done. */
  notify(): void;
}
/** Where a stage puts bytes. */
interface ByteOutput extends StageOutput {
  /** Appends a copy of `data`, a string as UTF-8. */
  push(data: Uint8Array | string): void;
  /** Lends `size` bytes of space with arbitrary contents. Fill some and `commit` them before any `await`. */
  reserve(size: number): Buffer;
  /** Appends the first `count` bytes of the space from `reserve`. */
  commit(count: number): void;
}
/** Where a stage puts text. */
interface TextOutput extends StageOutput {
  /**
   * Appends `text`. `locate` gives the input byte offset of an index in it, up to and including its length; it may be
   * called after the step, so it must not use a borrowed window. Without it, all of `text` lies at the window's start,
   * and `checkpoint()` refuses behind this stage.
   */
  push(text: string, locate?: (index: number) => number): void;
}
/** Items in order: an array, or an object that makes each item when it is asked for, which it is once at most. */
interface Batch<T> extends Sequence {
  /** The item at an index from 0 to `length - 1`. What it throws is the pipe's error, after the items before it. */
  at(index: number): T | undefined;
}
/** Where a stage puts items. */
interface ItemOutput<T> extends StageOutput {
  /**
   * Appends an item whose input ends just before `window[end]`. `line` is where it starts. In a stage over items, that
   * is by default the line of `window[end - 1]`.
   */
  push(item: T, end: number, line?: number): void;
  /**
   * Appends many items, and takes over `items`. `endOf` and `lineOf` give the `end` and the `line` of the item at an
   * index. All three are used only on demand and before the next step, so they may look at the window.
   */
  pushAll(items: Batch<T>, endOf: (index: number) => number, lineOf?: (index: number) => number): void;
  /**
   * Reports a bad item that ends just before `window[end]`. `onSkip` is called once the items before it are delivered,
   * and is awaited; then `offset` moves past it. Without `onSkip`, this throws the error. If the item's end has not come
   * yet, leave `end` out, and call this again with the same error when it has.
   */
  skip(error: PipeError, end?: number): void;
  /** Says that no item starts before `window[index]`, so that what lies before does not count towards its `maxLength`. */
  startItem(index: number): void;
}
/**
 * The steps of a stage, for `createPipe`. A step returns how many elements of the window it consumed; the rest is shown
 * again, with more behind it. A step may return a promise. What it pushed before it threw is still delivered.
 */
interface Stage<In, Out> {
  /** Turns the start of the window into output. It is called again for as long as it consumes or pushes something. */
  transform(window: In, out: Out): number | PromiseLike<number>;
  /**
   * While true, `transform` is called even with an empty window: the stage has output that needs no more input. Keep it
   * true also while the stage is too busy to consume its window. Otherwise the pipe takes it that the stage needs more
   * input, and calls `end` if there is none.
   */
  readonly pending?: boolean;
  /** A writer flushed: give out what you hold. */
  flush?(window: In, out: Out): number | void | PromiseLike<number | void>;
  /** `flush` is also called once the input, after giving something, has had nothing for this many milliseconds. */
  readonly flushAfter?: number;
  /** `flush` stands in for `beforeError`. */
  readonly flushOnError?: boolean;
  /** The input has failed: give out what is complete. The error follows once nothing is `pending`. */
  beforeError?(window: In, out: Out): number | void | PromiseLike<number | void>;
  /** The time that was given to `out.wakeAfter` is up. */
  wake?(window: In, out: Out): number | void | PromiseLike<number | void>;
  /**
   * The input jumped (a seek, truncation or rotation) and the window is gone: drop any partial item. What a step that is
   * still awaiting pushes from now on is dropped.
   */
  reset?(): void;
  /**
   * The input ended, and `window` is what is left. Without this step, leftovers are `ERR_PIPE_TRUNCATED`. The end of a
   * rotated file counts too: `reset` then follows, and the next file.
   */
  end?(window: In, out: Out): number | void | PromiseLike<number | void>;
  /** The end of a rotated file is a `flush` for this stage, so that `end` is called once at most. */
  readonly spansFiles?: boolean;
  /** Names what in the stage needs the event loop, so that `sync()` refuses the chain before it reads anything. */
  readonly asyncPart?: string;
  /** The pipe closed, for whatever reason: free resources. Called once. */
  close?(): void | PromiseLike<void>;
}
/** A stage that puts out bytes. */
interface ByteStage<In = Buffer> extends Stage<In, ByteOutput> {
  /** The kind of pipe that the stage makes. */
  readonly output?: 'bytes';
}
/** A stage that puts out text. */
interface TextStage<In = Buffer> extends Stage<In, TextOutput> {
  /** The kind of pipe that the stage makes. */
  readonly output: 'text';
  /** `false` if a new stage that starts in the middle of the input would give other text. `checkpoint()` then refuses. */
  readonly resumable?: boolean;
}
/** A stage that puts out items. */
interface ItemStage<T, In = Buffer> extends Stage<In, ItemOutput<T>> {
  /** The kind of pipe that the stage makes. */
  readonly output: 'items';
  /**
   * `false` if a new stage that starts at an item's end would not give exactly the later items, as when it needs a
   * header. `checkpoint()` then refuses. A function answers for one item, by its `end`, and may look at the window.
   */
  readonly resumable?: boolean | ((end: number) => boolean);
  /** It has consumed a part of its next item. A server then times that request, and does not take the end for a clean one. */
  readonly hasPart?: boolean;
  /**
   * Lets a server's handler read the bytes after an item. Forget all that lies past the last item delivered, which starts
   * on `line`: the next window begins with a new item.
   */
  rewind?: ((line: number | undefined) => void) | undefined;
}

/** Any typed array. */
type TypedArray = NodeJS.TypedArray;
/** The class of a typed array, such as `Float32Array`. */
interface TypedArrayClass<A extends TypedArray> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): A;
  /** The size of an element. */
  readonly BYTES_PER_ELEMENT: number;
}
/** A pipe whose window is a typed array, borrowed as a byte window is. Iterating over it gives arrays to keep. */
interface TypedPipe<A extends TypedArray> extends Pipe<A>, AsyncIterable<A> {
  /** The same pipe without promises. */
  sync(): SyncChunkPipe<A>;
}

/** A stream of any package: whatever emits `data` and `end`. */
interface DataEmitter {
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
type Input =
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
type Items<T> = Pipe<readonly T[]> | Iterable<T> | AsyncIterable<T>;
/**
 * Makes a byte pipe over any input. It adopts a chunk without copying where it can, and otherwise uses a pooled buffer.
 * While it waits it holds only its unreleased bytes. Strings become UTF-8.
 *
 * @example
 * await using pipe = bufd(socket);
 * const greeting = await readLine(pipe);
 */
declare function bufd(input: Input, options?: PipeOptions): BytePipe;
/**
 * Makes an item pipe over an array, any other iterable, an async iterable or an object stream, so that it has `map`,
 * `batches` and the rest. Closing it closes the iterator or the stream. Its `offset` stays 0.
 *
 * @example
 * const pages = fromItems(urls).map((url, { signal }) => download(url, signal), { concurrency: 8 });
 */
declare function fromItems<T>(items: Items<T>, options?: PipeOptions): ItemPipe<T>;

/** The window that a stage sees of an input: a pipe's own, and a `Buffer` for anything else. */
type WindowOf<I> = I extends Pipe<infer W> ? W : Buffer;
/** The options of {@link createPipe}. */
interface StageOptions extends PipeOptions {
  /**
   * The longest item, in elements of the window, counted from the end of the item before it or from `out.startItem`. A
   * longer one is `ERR_PIPE_LIMIT`, which `onSkip` does not step over. For a stage that makes bytes or text, it is the
   * most that may be left unconsumed.
   * @defaultValue none
   */
  maxLength?: number | undefined;
  /** Is told of each item that the stage reports with `out.skip`. Reading waits for a promise. @defaultValue none */
  onSkip?: ((error: PipeError) => unknown) | undefined;
}
/**
 * Makes a pipe from your own stage. The library does the waiting, closing, limits and offsets, and passes on flushes
 * and resets. The stage's `output` chooses a byte pipe (the default), a text pipe or an item pipe.
 *
 * @example
 * const shout = (input: TextPipe) =>
 *   createPipe(input, {
 *     output: 'text',
 *     transform(window, out) {
 *       out.push(window.toUpperCase());
 *       return window.length;
 *     },
 *   });
 */
declare function createPipe<I extends Input | Pipe<Sequence>>(
  input: I,
  stage: ByteStage<WindowOf<I>>,
  options?: StageOptions,
): BytePipe;
/** Makes a text pipe from your own stage. */
declare function createPipe<I extends Input | Pipe<Sequence>>(
  input: I,
  stage: TextStage<WindowOf<I>>,
  options?: StageOptions,
): TextPipe;
/** Makes an item pipe from your own stage. */
declare function createPipe<I extends Input | Pipe<Sequence>, T>(
  input: I,
  stage: ItemStage<T, WindowOf<I>>,
  options?: StageOptions,
): ItemPipe<T>;

/** The type of the items of an input. */
type ItemOf$1<I> = I extends Items<infer T> ? T : never;
/**
 * Makes one item pipe of the items of several, as they come. Each input keeps its order, and they take turns. It ends
 * when all have ended, and an error or a `break` closes them all. `offset` and `line` are those of the last item in its
 * own input. For a checkpoint, ask each input.
 *
 * @example
 * for await (const line of mergeItems([byLine(child.stdout), byLine(child.stderr)])) console.log(line);
 */
declare function mergeItems<I extends Items<unknown>>(
  inputs: Iterable<I>,
  options?: PipeOptions,
): ItemPipe<ItemOf$1<I>>;

/**
 * Looks at the start of `window`, and answers in one of four ways.
 *
 * - `{ item, length }`: the item ends after `length` elements.
 * - `{ length }`: it has taken in that much of an item, and is next shown what follows.
 * - `{ need }`: it is not to be called again until the window has that many elements, or the input ends.
 * - `undefined`: it needs more.
 *
 * `searched` is how much of this window it has been shown before. An item may be a view of the window. If the input ends
 * just after a part, it is shown an empty window, and may give the item with a `length` of 0.
 */
type Splitter<T, W = Buffer> = (
  window: W,
  atEnd: boolean,
  searched: number,
) =>
  | {
      item?: T;
      length: number;
    }
  | {
      need: number;
    }
  | undefined;
/**
 * Makes an item pipe from your own framing. Input that is left at the end is `ERR_PIPE_TRUNCATED`. `maxLength` limits
 * the whole of an item, terminator included, since only the splitter knows which part that is.
 *
 * @example
 * const names = splitWith(input, (window, atEnd, searched) => {
 *   const end = window.indexOf(0, searched);
 *   return end < 0 ? undefined : { item: window.toString('utf8', 0, end), length: end + 1 };
 * });
 */
declare function splitWith<I extends Input, T>(
  input: I,
  splitter: Splitter<T, WindowOf<I>>,
  options?: LimitOptions,
): ItemPipe<T>;

/** Storage that can be read at any offset. Each method may give its result at once, or as a promise. */
interface Device {
  /**
   * Copies bytes from `position` on to the start of `buffer`, and gives their count. That may be fewer than fit, and is 0
   * only at the end. The buffer is on loan until then, and a pipe makes no other read in that time.
   */
  read(buffer: Buffer, position: number): number | PromiseLike<number>;
  /** Gives the size in bytes. `seek` from the end, `lineRanges` and `byLineReverse` need it. */
  size?(): number | PromiseLike<number>;
  /** Frees the device. A read may still be under way: its result is not used, so it can be cancelled. */
  close?(): unknown;
}

/** A file to read: its path or `file:` URL, a descriptor, or a `FileHandle`. */
type FileInput = string | URL | number | FileHandle;

/** A byte pipe over a file. Its `position` is an offset in the file. */
interface FilePipe extends BytePipe {
  /** Whether this is a regular file, so that `seek` works. */
  readonly seekable: boolean;
  /**
   * Moves to `offset`, counted from the file's start, from `position` or from the file's end, and resolves to the new
   * position. The window is emptied, and every stage downstream drops what it has not yet delivered.
   */
  seek(offset: number, whence?: 'start' | 'current' | 'end'): Promise<number>;
}

/** The options of {@link openDevice}. */
interface DeviceOptions extends PipeOptions {
  /** The offset of the first byte to read. @defaultValue 0 */
  start?: number | undefined;
  /** The most bytes to read. @defaultValue all */
  length?: number | undefined;
}
/**
 * Makes a seekable byte pipe, like `openFile`'s, over any storage that can be read at an offset. Reads grow from 64 KiB
 * to 4 MiB, one at a time. Closing closes the device too, unless `keepOpen` is set, and never waits for a read.
 *
 * @example
 * const device = { read: (buffer, position) => bytes.subarray(position).copy(buffer), size: () => bytes.length };
 * for await (const line of byLine(openDevice(device, { start: 4096 }))) handle(line);
 */
declare function openDevice(device: Device, options?: DeviceOptions): FilePipe;

/** A part of a log that cannot be read. It may have had lines, and it may have been empty: often nothing tells. */
interface Gap {
  /**
   * What became of it. `'missing'` is deleted, or moved to another folder. `'doubtful'` is a file that may as well be
   * another program's.
   */
  readonly reason: 'compressed' | 'doubtful' | 'missing' | 'truncated' | 'unreadable';
  /** The file that has the part, or else the log's own path. */
  readonly path: string;
  /** Where the part starts in that file, before any compression. It goes on to the file's end. */
  readonly offset: number;
  /** All this in a sentence. */
  readonly message: string;
}

/** The options for reading a log through its rotations. */
interface RotationOptions {
  /**
   * Tells by their names which files in the log's folder are its earlier parts. With `false`, none is.
   * @defaultValue the name that the file being read was given shows which they are
   */
  rotated?: (RegExp | ((name: string) => boolean) | false) | undefined;
  /** How many milliseconds a renamed or deleted file must be quiet before a follow leaves it. @defaultValue 1,000 */
  rotateWait?: number | undefined;
  /**
   * The longest wait between two looks at a quiet file, in milliseconds. It matters where the file system sends no
   * events.
   * @defaultValue 200, which rises to 2,000 as a process follows from 50 to 500 files
   */
  poll?: number | undefined;
  /**
   * Is told of a part of a log that cannot be read. What it throws is the pipe's error.
   * @defaultValue a process warning
   */
  onGap?: ((gap: Gap) => void) | undefined;
}
/** The options of {@link openFile}. */
interface FileOptions extends PipeOptions, RotationOptions {
  /**
   * The offset of the first byte to read, or `'end'` to skip what is there at the call. It does not apply to a followed
   * file that appears later.
   * @defaultValue 0, or where a descriptor or `FileHandle` stands
   */
  start?: (number | 'end') | undefined;
  /** The most bytes to read, counted from `start`. @defaultValue all */
  length?: number | undefined;
  /**
   * Waits for more at the end, and goes on through rotations. It also waits for a file that does not exist yet, and for
   * the next writer of a named FIFO.
   * @defaultValue `false`
   */
  follow?: boolean | undefined;
  /**
   * A checkpoint to go on from, in place of `start`. If the log has been rotated since, the rest of the old file comes
   * first, then any files between, and then the new one. Without `follow`, reading ends at the end of the newest.
   * @defaultValue none
   */
  resume?: Checkpoint | undefined;
}
/**
 * Makes a byte pipe over a file, a FIFO or stdin (descriptor 0). It reads straight into pooled buffers, one read ahead
 * on a regular file. The file is opened at the first read, which is also where an error such as `ENOENT` appears.
 * Closing closes a descriptor or `FileHandle` too, unless `keepOpen` is set, and never waits for a FIFO's writer.
 *
 * @example
 * for await (const line of byLine(openFile('access.log', { follow: true, resume: checkpoint }))) handle(line);
 */
declare function openFile(file: FileInput, options?: FileOptions): FilePipe;

/** The place in every log of `followFiles`, as plain JSON to store. Give it back unchanged. */
interface FilesCheckpoint {
  /** The version of this format. Every later release reads it. */
  readonly version: number;
  /** A time at which there was no other log, in milliseconds since 1970. */
  readonly since: number;
  /** By the path of each log: its checkpoint, and the name that a file of it was last rotated to. */
  readonly logs: Readonly<
    Record<
      string,
      Checkpoint & {
        readonly rotatedAs?: string;
      }
    >
  >;
}

/** An item of {@link followFiles}. */
interface FileItem<T> {
  /** The absolute path of the log. It stays the same while a rotated part is read. */
  readonly path: string;
  /** What the stage has made. */
  readonly item: T;
}
/** The options of {@link followFiles}. */
interface FollowOptions extends PipeOptions, Omit<RotationOptions, 'rotated'> {
  /** Globs of files to leave out. @defaultValue none */
  exclude?: (string | readonly string[]) | undefined;
  /**
   * With `'end'`, a first run skips what the logs hold at the call. Logs that come later are read from their start.
   * @defaultValue 0
   */
  start?: (0 | 'end') | undefined;
  /** A checkpoint of `followFiles` to go on from. @defaultValue none */
  resume?: FilesCheckpoint | undefined;
  /**
   * Tells by their names which files are a log's earlier parts. A function gets the log's name too. A RegExp counts for
   * the log whose name the file's starts with, or has with numbers added.
   * @defaultValue the name that the file being read was given shows which they are
   */
  rotated?: (RegExp | ((name: string, logName: string) => boolean) | false) | undefined;
}
/** The byte pipe of one log of {@link followFiles}. */
interface LogPipe extends FilePipe {
  /** The absolute path of the log. */
  readonly path: string;
}
/**
 * Follows every log that matches the globs, new ones too, through their rotations. `stage` makes the items of one log.
 * Each log keeps its order, and they take turns. A rotated file that also matches is read only once. `checkpoint()`
 * covers all the logs. An error in one of them closes all, and has that log's `path`.
 *
 * @example
 * for await (const { path, item } of followFiles('/var/log/app/*.log', byLine)) console.log(path, item);
 */
declare function followFiles<T>(
  patterns: string | readonly string[],
  stage: (input: LogPipe) => ItemPipe<T>,
  options?: FollowOptions,
): ItemPipe<FileItem<T>, FilesCheckpoint>;

/** What a `read…` function reads: a byte pipe, or a stream, which goes on from the first byte not used. */
type ReadInput = Pipe<Buffer> | Readable | DataEmitter;
/** The options of every `read…` function. */
interface ReadOptions {
  /** Aborting rejects the read with the signal's reason, and leaves the input open. @defaultValue none */
  signal?: AbortSignal | undefined;
  /**
   * Rejects the read with `ERR_PIPE_LIMIT` when the input has had nothing for this many milliseconds, and leaves it
   * open.
   * @defaultValue none
   */
  idleTimeout?: number | undefined;
}

/** The encodings of Unicode. */
type UTFType = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';
/** A {@link UTFType}, `'utf-16'`, `'utf-32'`, one of Node's spellings, a `TextDecoder` label, or a name such as `'cp932'`. */
type Encoding = UTFType | (string & {});

/**
 * Names the encoding whose byte order mark starts `bytes`, and consumes nothing. Give it four bytes if there are that
 * many, since the mark of UTF-16LE is the start of that of UTF-32LE.
 *
 * @example
 * await ensureElems(pipe, 4);
 * const encoding = detectBOM(pipe.window) ?? 'utf-8';
 */
declare function detectBOM(bytes: Uint8Array): UTFType | undefined;

/** The array that holds the code units of an encoding. */
type CodeUnit<E extends UTFType> = E extends 'utf-8'
  ? Buffer
  : E extends 'utf-16le' | 'utf-16be'
    ? Uint16Array
    : Uint32Array;
/**
 * Shows bytes as the code units of `encoding`, in this machine's byte order. Nothing is decoded, checked or dropped.
 *
 * @example
 * const units = assumeText(openFile('notes.txt'), 'utf-16be'); // units.window is a Uint16Array
 */
declare function assumeText<E extends UTFType = 'utf-8'>(
  input: Input,
  encoding?: E,
  options?: PipeOptions,
): TypedPipe<CodeUnit<E>>;
/** Hides a UTF-8 character that is cut at the window's end until it is whole. */
declare function ensureDecodeable(pipe: BytePipe, options?: PipeOptions): BytePipe;
/**
 * Hides a character that is cut at the window's end until it is whole, in a pipe from `assumeText`. One that the end of
 * the input cuts is `ERR_PIPE_TRUNCATED`.
 */
declare function ensureDecodeable<A extends Uint16Array | Uint32Array>(
  pipe: TypedPipe<A>,
  options?: PipeOptions,
): TypedPipe<A>;

/** The options of a stage that reads text. */
interface DecodeOptions extends PipeOptions {
  /** The input's encoding. The encoding's own BOM is dropped. @defaultValue that of the BOM, and else UTF-8 */
  encoding?: Encoding | undefined;
  /**
   * Invalid bytes give U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`.
   * @defaultValue U+FFFD, with one warning a process
   */
  invalid?: ('replace' | 'throw') | undefined;
}

/** The options of {@link encodeText}. */
interface EncodeOptions extends PipeOptions {
  /** The encoding to write. @defaultValue `'utf-8'` */
  encoding?: Encoding | undefined;
  /** Starts the output of a UTF with a byte order mark. @defaultValue `true` only for `'utf-16'` and `'utf-32'` */
  bom?: boolean | undefined;
  /**
   * A character that a code page lacks gives `?` under `'replace'`, and else `ERR_PIPE_ENCODING`.
   * @defaultValue `'throw'`
   */
  invalid?: ('replace' | 'throw') | undefined;
}
/** The options of {@link convertText}. */
interface ConvertOptions extends Omit<DecodeOptions, 'encoding'> {
  /**
   * Invalid bytes give U+FFFD under `'replace'`, and a character that the target lacks gives `?`. Under `'throw'`, both are
   * `ERR_PIPE_ENCODING`.
   * @defaultValue U+FFFD with one warning a process for invalid bytes, and the error for such a character
   */
  invalid?: DecodeOptions['invalid'] | undefined;
  /** The input's encoding. The input's own BOM is dropped. @defaultValue that of the BOM, and else UTF-8 */
  from?: Encoding | undefined;
  /** The encoding to write. @defaultValue `'utf-8'` */
  to?: Encoding | undefined;
  /** Starts the output of a UTF with a byte order mark. @defaultValue `true` only for `'utf-16'` and `'utf-32'` */
  bom?: boolean | undefined;
}
/**
 * Makes a byte pipe that has the input's text in another encoding. A character that a code page lacks is
 * `ERR_PIPE_ENCODING`, or `?` under `invalid: 'replace'`. All text before a fault comes before the error.
 *
 * @example
 * await pipeline(convertText(openFile('old.csv'), { from: 'windows-1252' }), fs.createWriteStream('new.csv'));
 */
declare function convertText(input: Input, options?: ConvertOptions): BytePipe;
/**
 * Makes a byte pipe from text: a text pipe, strings, or UTF-8. Every character is kept, a leading U+FEFF too, and half
 * a surrogate pair becomes U+FFFD.
 *
 * @example
 * const bytes = encodeText(joinLines(rows, { eol: '\r\n' }), { encoding: 'utf-16le', bom: true });
 */
declare function encodeText(input: Input, options?: EncodeOptions): BytePipe;

/** The options of {@link decodeText}. */
interface DecodeTextOptions extends DecodeOptions {
  /**
   * Reads the encoding that the input declares, as XML and HTML do, unless it has a BOM or `encoding` is given. It gets
   * the first bytes, and returns `undefined` to see more of them. After 1,024 bytes or at the end, that means UTF-8.
   * @defaultValue none
   */
  detect?: ((head: Buffer) => Encoding | undefined) | undefined;
}
/** A text pipe that was decoded from bytes. */
interface DecodedPipe extends TextPipe {
  /** The input's encoding. Unless the options gave one, it is `undefined` until the first read has seen the BOM. */
  readonly encoding: string | undefined;
}
/**
 * Makes a text pipe from bytes. A character that is cut by a chunk stays hidden until it is whole. Under
 * `invalid: 'throw'`, all text before the first bad byte comes before the error.
 *
 * @example
 * for await (const text of decodeText(openFile('export.csv'), { encoding: 'windows-1252' })) parser.write(text);
 */
declare function decodeText(input: Input, options?: DecodeTextOptions): DecodedPipe;

/** A Unicode normalization form. */
type NormalForm = 'NFC' | 'NFD' | 'NFKC' | 'NFKD';
/** The options of {@link normalizeText}. */
interface NormalizeOptions extends DecodeOptions {
  /**
   * The longest character with its combining marks, in UTF-16 code units. Sorting them takes quadratic time.
   * @defaultValue 4,096
   */
  maxLength?: number | undefined;
}
/**
 * Makes a text pipe that equals `text.normalize(form)` on the whole text. It holds back only the last character, which
 * the next could still join.
 *
 * @example
 * const names = byLine(normalizeText(openFile('from-a-mac.txt'), 'NFC'));
 */
declare function normalizeText(input: Input, form?: NormalForm, options?: NormalizeOptions): TextPipe;

/**
 * Finds the encoding from the BOM (UTF-8 without one), calls `fn` with the bytes after the BOM, and closes the input
 * when `fn` is done. Resolves to what `fn` returns.
 *
 * @example
 * const units = await runWithEncoding(openFile(path), (pipe, encoding) => drain(assumeText(pipe, encoding)));
 */
declare function runWithEncoding<R>(
  input: Input,
  fn: (pipe: BytePipe, encoding: UTFType) => R | PromiseLike<R>,
  options?: PipeOptions,
): Promise<R>;
/**
 * Finds the encoding as `runWithEncoding` does, calls `fn` with the decoded text, and closes the input when `fn` is done.
 *
 * @example
 * const lines = await runEncoded(openFile(path), (text) => byLine(text).toArray());
 */
declare function runEncoded<R>(
  input: Input,
  fn: (pipe: DecodedPipe, encoding: UTFType) => R | PromiseLike<R>,
  options?: Omit<DecodeOptions, 'encoding'>,
): Promise<R>;

/**
 * What ends a line: `'any'` is LF, CRLF or CR, as in readline; `'lf'` is LF, less one CR before it, as in split2;
 * `'crlf'` and `'cr'` are just that. `'telnet'`, for `byLine` and `readLine`, is `'any'` with `eager`, and also drops a NUL
 * after a CR. U+2028 and U+2029 never end a line.
 */
type NewlineMode = 'any' | 'lf' | 'crlf' | 'cr' | 'telnet';
/** The options of {@link byDelim}. `Line` is what the input is cut into, and `T` what `map` makes of that. */
interface DelimOptions<Line = string, T = Line> extends LimitOptions, DecodeOptions {
  /**
   * The input's encoding. With `'buffer'` the items are Buffers, with nothing decoded and no BOM dropped.
   * @defaultValue that of the BOM, and else UTF-8
   */
  encoding?: (Encoding | 'buffer') | undefined;
  /** Leaves each terminator on its line. @defaultValue `false` */
  keepEnds?: boolean | undefined;
  /** With `'error'`, a last line without a terminator is `ERR_PIPE_TRUNCATED`. @defaultValue `'keep'` */
  unterminated?: ('keep' | 'error') | undefined;
  /** Is told of a line that is too long, invalid or unterminated, which is then stepped over. @defaultValue none */
  onSkip?: ((error: PipeError) => unknown) | undefined;
  /**
   * Turns each line into an item, or drops the line by returning `undefined`. It runs a block ahead of your loop.
   * @defaultValue none
   */
  map?: ((line: Line) => T | undefined) | undefined;
  /**
   * Makes each line stand alone. Otherwise a line that you keep holds up to 32 KiB of its neighbours in memory.
   * @defaultValue `false`
   */
  copy?: boolean | undefined;
}
/** The options of {@link byLine}. */
interface LineOptions<Line = string, T = Line> extends DelimOptions<Line, T> {
  /** What ends a line. @defaultValue `'any'` */
  newline?: NewlineMode | undefined;
  /**
   * Under `newline: 'any'`, delivers a line that ends in CR at once and drops an LF that comes next, as readline does.
   * `offset` may then lie between the two. Under `keepEnds`, an LF that comes late is an item of its own. Without
   * `eager`, a CR waits for the next byte.
   * @defaultValue `false`
   */
  eager?: boolean | undefined;
  /**
   * Delivers what has come of a line, such as a prompt, once the input has been silent for this many milliseconds. It
   * needs `keepEnds`, by which you can tell such a part from a whole line.
   * @defaultValue none
   */
  flushAfter?: number | undefined;
  /**
   * Gives only the lines that hold this text, or one of these. The others make no string, but `line` counts them. It does
   * not go with `flushAfter`.
   * @defaultValue none
   */
  includes?: (string | readonly string[]) | undefined;
}

/**
 * Makes an item pipe of lines as Buffers, with nothing decoded.
 */
declare function byLine<T = Buffer>(
  input: Input,
  options: LineOptions<Buffer, T> & {
    encoding: 'buffer';
  },
): ItemPipe<T>;
/**
 * Makes an item pipe of lines, without their terminators. Blank lines are kept, and a final terminator adds no line.
 * A line past `maxLength` is `ERR_PIPE_LIMIT`, after all the lines before it.
 *
 * @example
 * for await (const line of byLine(socket, { maxLength: 4096 })) socket.write(`${line.toUpperCase()}\n`);
 */
declare function byLine<T = string>(input: Input, options?: LineOptions<string, T>): ItemPipe<T>;
/** Makes an item pipe of the Buffers between delimiters, with nothing decoded. */
declare function byDelim<T = Buffer>(
  input: Input,
  delimiter: string | Uint8Array,
  options: DelimOptions<Buffer, T> & {
    encoding: 'buffer';
  },
): ItemPipe<T>;
/**
 * Makes an item pipe of the strings between delimiters, as `byLine` does for lines. A string delimiter is looked for in
 * the input's encoding, and a byte sequence as it is.
 *
 * @example
 * const paths = await byDelim(child.stdout, '\0').toArray();
 */
declare function byDelim<T = string>(
  input: Input,
  delimiter: string | Uint8Array,
  options?: DelimOptions<string, T>,
): ItemPipe<T>;

/** The options of {@link byLineGroup}. */
interface LineGroupOptions extends LimitOptions, DecodeOptions {
  /**
   * Tells a record's first line. A function is called once for each line, up to a block ahead of the consumer.
   * @defaultValue none
   */
  start?: (RegExp | ((line: string) => boolean)) | undefined;
  /**
   * Tells a record's last line in the same way, so that it is delivered at once. It or `start` must be given.
   * @defaultValue none
   */
  end?: (RegExp | ((line: string) => boolean)) | undefined;
  /** Ends a record after this many lines. Those that follow are a new record. @defaultValue none */
  maxLines?: number | undefined;
  /**
   * Gives the open record once the input has been silent for this many milliseconds. Later lines are a new record.
   * @defaultValue none
   */
  flushAfter?: number | undefined;
  /** What ends a line. @defaultValue `'any'` */
  newline?: NewlineMode | undefined;
  /** With `'error'`, a last line without a terminator is `ERR_PIPE_TRUNCATED`. @defaultValue `'keep'` */
  unterminated?: ('keep' | 'error') | undefined;
  /**
   * Is told of a record that is too long, which is then stepped over. A line that is too long by itself, invalid or
   * unterminated counts as the first of such a record.
   * @defaultValue none
   */
  onSkip?: ((error: PipeError) => unknown) | undefined;
}
/**
 * Makes an item pipe of records of several lines, joined with LF. Lines before the first `start` are a record of their
 * own. A record is complete at its `end`, at the next one's first line, or at the end of the input; before an error, the whole lines that are held
 * are delivered. A record past `maxLength` is `ERR_PIPE_LIMIT`.
 *
 * @example
 * const log = openFile('app.log', { follow: true });
 * for await (const entry of byLineGroup(log, { start: /^\d{4}-/, flushAfter: 1000 })) ship(entry);
 */
declare function byLineGroup(input: Input, options: LineGroupOptions): ItemPipe<string>;

/** The options of {@link countLines}. */
interface CountOptions extends PipeOptions {
  /** What ends a line. @defaultValue `'any'` */
  newline?: NewlineMode | undefined;
  /** The input's encoding. @defaultValue that of the BOM, and else UTF-8 */
  encoding?: Encoding | undefined;
}
/**
 * Resolves to the number of lines that `byLine` would give, without making strings, and closes the input. No limit
 * applies, since no line is kept.
 *
 * @example
 * const rows = (await countLines(openFile('table.csv'))) - 1;
 */
declare function countLines(input: Input, options?: CountOptions): Promise<number>;

/** A text pipe that grows by one segment at a time. */
interface DelimitedPipe extends TextPipe {
  /** How many segments have been added to the window so far. */
  readonly segments: number;
}
/**
 * Makes a text pipe whose every `extend` adds exactly one segment, with its delimiter. Segments that you do not release
 * stay in the window as one string.
 *
 * @example
 * const text = delimitedText(openFile('notes.txt'));
 * await text.extend();
 * await text.extend(); // text.window is now the first two lines
 */
declare function delimitedText(input: Input, delimiter?: string, options?: LimitOptions & DecodeOptions): DelimitedPipe;

/** The options of {@link joinLines}. */
interface JoinOptions extends PipeOptions {
  /** What follows each line. @defaultValue `'\n'` */
  eol?: string | undefined;
}
/**
 * Makes a byte pipe of UTF-8 from lines, with `eol` after each. It is the inverse of `byLine`.
 *
 * @example
 * await pipeline(joinLines(byLine(openFile('dos.txt'))), fs.createWriteStream('unix.txt'));
 */
declare function joinLines(items: Items<string | Uint8Array>, options?: JoinOptions): BytePipe;

/** A part of a file, in the form that `openFile` and `openDevice` take as options. */
interface LineRange {
  /** The offset of its first byte. */
  start: number;
  /** Its size in bytes. */
  length: number;
}
/**
 * Cuts a file or a device into at most `count` ranges of about equal size that end on line ends, and together cover it.
 * It reads only around the cuts. No range is empty, so a small file gives fewer. It closes a descriptor, a `FileHandle`
 * or a device, unless `keepOpen` is set.
 *
 * @example
 * for (const range of await lineRanges(path, 8)) pool.run({ path, range });
 * // In the worker: byLine(openFile(path, range))
 */
declare function lineRanges(file: FileInput | Device, count: number, options?: CountOptions): Promise<LineRange[]>;

/** The options of {@link readLine}. Its `signal` rejects the read and leaves the pipe open. */
type ReadLineOptions<Line = string, T = Line> = Omit<
  LineOptions<Line, T>,
  'eager' | 'flushAfter' | 'includes' | 'keepOpen' | 'maxWindow'
>;
/** Reads one line as a Buffer, or `null` at the end. */
declare function readLine<T = Buffer>(
  pipe: ReadInput,
  options: ReadLineOptions<Buffer, T> & {
    encoding: 'buffer';
  },
): Promise<T | null>;
/**
 * Reads one line, or `null` at the end. The pipe goes on from the next byte, and is never closed. Spoils a borrowed
 * window. Unless you give an encoding, it is that of a file's BOM, and else UTF-8.
 * A line past `maxLength` is `ERR_PIPE_LIMIT`, and is not consumed.
 *
 * @example
 * const size = Number(await readLine(pipe, { newline: 'crlf' }));
 * const payload = await readExactly(pipe, size);
 */
declare function readLine<T = string>(
  pipe: ReadInput | Pipe<string>,
  options?: ReadLineOptions<string, T>,
): Promise<T | null>;

/** The options of {@link byLineReverse}. */
type ReverseOptions<Line = string, T = Line> = Omit<LineOptions<Line, T>, 'eager' | 'flushAfter' | 'includes'>;
/** Makes an item pipe of a file's lines as Buffers, last line first. */
declare function byLineReverse<T = Buffer>(
  file: FileInput | Device,
  options: ReverseOptions<Buffer, T> & {
    encoding: 'buffer';
  },
): ItemPipe<T>;
/**
 * Makes an item pipe of the lines of a regular file or a device, last line first, reading only the blocks it needs. Its
 * `offset` is where the last line delivered starts, so that `openFile` can read forward from there. Errors have no line
 * number.
 *
 * @example
 * for await (const line of byLineReverse('app.log')) if (line.includes('ERROR')) break;
 */
declare function byLineReverse<T = string>(file: FileInput | Device, options?: ReverseOptions<string, T>): ItemPipe<T>;

/** A reply that is ready: a string, which gets `eol`; bytes as they are; or nothing. */
type Reply = string | Uint8Array | undefined | null | void;
/**
 * A {@link Reply}, or several. What a pipe or a stream of bytes or text gives is sent as it is. The items of an array or
 * any other iterable are replies in turn. They are read only as fast as the peer takes them.
 */
type Replies = Reply | Pipe<Sequence> | Readable | Iterable<Replies> | AsyncIterable<Replies>;
/** A reply of type `R` or none, now or later. */
type Answer<R> = R | undefined | void | PromiseLike<R | undefined | void>;
/** Two streams that are served as one connection, such as stdin and stdout. */
interface StreamPair {
  /** Where requests come from. */
  readonly input: Readable;
  /** Where replies go. Stdout is not ended. */
  readonly output: Writable;
}
/** Cuts a connection's input into requests: `byLine`, or `(input) => byFrame(input, options)`. */
type Framing<T = unknown> = (input: BytePipe) => ItemPipe<T>;
type ItemOf<F> = F extends Framing<infer T> ? T : never;
type OptionsOf<F> = F extends (input: never, options: infer Options) => unknown ? NonNullable<Options> : never;
/** The requests that a stage makes. TypeScript ignores the default of `byLine`'s type, so that is known by its options. */
type RequestOf<F> = unknown extends ItemOf<F> ? ('keepEnds' extends keyof OptionsOf<F> ? string : unknown) : ItemOf<F>;
/** One connection, as its handler sees it. `R` is the type of its replies, and `S` that of its socket. */
interface Connection<R = Replies, S = Socket> {
  /**
   * Sends a message of your own accord, after the replies that are complete. Returns false if the peer is behind, or if
   * the connection has ended and the message is dropped.
   */
  readonly send: (reply: R) => boolean;
  /** Takes no more requests, lets the running handlers answer, sends `reply`, and ends the connection. */
  readonly end: (reply?: R) => void;
  /**
   * Sends `reply`, and goes on over the socket that `wrap` makes of the present one, as for STARTTLS. If the peer has sent
   * anything after the current request, the connection ends with `ERR_PIPE_CORRUPT` instead.
   */
  upgrade(reply: R, wrap: (socket: S) => Duplex): void;
  /**
   * The bytes that follow the current request. A handler may read a payload from it before it returns, and serving goes
   * on after that. It is a `TypeError` unless requests are lines, frames, records or a splitter's, one at a time.
   */
  readonly input: BytePipe;
  /** Fires when the peer is gone. One that has only finished sending may still be waiting for its replies. */
  readonly signal: AbortSignal;
  /** Resolves when the connection has closed, however that came about. */
  readonly closed: Promise<void>;
  /** What is served. You may write to it, but not read from it. After `upgrade`, it is the new socket. */
  readonly socket: S;
}
/** Answers one request. */
type Handler<T, R = Replies, S = Socket> = (request: T, connection: Connection<R, S>) => Answer<R>;
/** The options of {@link serve} and {@link createServer}. */
interface ConnectionOptions<R = Replies, S = Socket> {
  /** Aborting destroys the connection, and makes `serve` reject with the signal's reason. @defaultValue none */
  signal?: AbortSignal | undefined;
  /**
   * The longest request, in bytes without its framing. A stage's own `maxLength` can only lower it.
   * @defaultValue 64 KiB
   */
  maxLength?: number | undefined;
  /**
   * What follows each reply that is a string. Unless it is `''`, such a reply may hold no CR or LF.
   * @defaultValue `'\n'`
   */
  eol?: string | undefined;
  /** How many handlers of one connection may run at once. @defaultValue 1 */
  concurrency?: number | undefined;
  /** `false` sends each reply as soon as it is ready, and not in the order of the requests. @defaultValue `true` */
  ordered?: boolean | undefined;
  /**
   * If the input ends inside a request, that is `ERR_PIPE_TRUNCATED`. With `'keep'` the request is run, unless the
   * connection was reset.
   * @defaultValue `'error'`
   */
  unterminated?: ('keep' | 'error') | undefined;
  /**
   * Ends the connection with `ERR_PIPE_LIMIT` when the peer has neither sent nor read for this many milliseconds, while
   * the server was waiting for it. Reading counts only while the peer is behind.
   * @defaultValue none
   */
  idleTimeout?: number | undefined;
  /**
   * Ends the connection with `ERR_PIPE_LIMIT` when a request, or a payload from `connection.input`, is not whole this
   * many milliseconds after its first byte.
   * @defaultValue none
   */
  requestTimeout?: number | undefined;
  /** `send` drops a peer that has yet to take this many bytes, with `ERR_PIPE_LIMIT`. @defaultValue 16 MiB */
  maxBacklog?: number | undefined;
  /**
   * Is told of a bad request that the stage can step over. Its reply is sent in that request's place.
   * @defaultValue none
   */
  onSkip?: ((error: PipeError, connection: Connection<R, S>) => Answer<R>) | undefined;
  /**
   * Is told of the peer's fault that ends the connection: bad input, a timeout or a reset. It may give a last reply.
   * @defaultValue none
   */
  onError?: ((error: Error, connection: Connection<R, S>) => Answer<R>) | undefined;
  /**
   * Is called when the peer has finished sending, or after `end` or a shutdown. It may give a last reply.
   * @defaultValue none
   */
  onEnd?: ((connection: Connection<R, S>) => Answer<R>) | undefined;
}
/** Lets a reply be any value but `undefined`. */
interface Encoded<R> {
  /** Makes what is sent of each reply, as `JSON.stringify` does. */
  encode: (reply: R) => Replies;
}

/** The options of {@link createServer}. `noDelay` is true by default. */
interface ServerOptions<R = Replies>
  extends ConnectionOptions<R>, Pick<ServerOpts, 'noDelay' | 'keepAlive' | 'keepAliveInitialDelay'> {
  /** Aborting closes the server, and destroys its connections. @defaultValue none */
  signal?: AbortSignal | undefined;
  /** Makes it a `tls.Server` with these options. @defaultValue none */
  tls?: TlsOptions | undefined;
}
/** A `net.Server` or `tls.Server` that serves its connections. What a handler throws is its `connectionError` event. */
interface Server extends Server$1 {
  /**
   * Stops accepting, ends every connection as its `end` does, and resolves when all have closed. Those that are still open
   * after `timeout` milliseconds are destroyed. Without it, they are waited for.
   */
  shutdown(options?: { timeout?: number }): Promise<void>;
}
/** Is called for each new connection, and gives its handler. Requests wait for a promise. */
type OnConnection<T, R = Replies> = (connection: Connection<R>) => Handler<T, R> | PromiseLike<Handler<T, R>>;
/** Makes a server whose replies `encode` turns into text or bytes. */
declare function createServer<F extends Framing, R = unknown>(
  stage: F,
  onConnection: OnConnection<RequestOf<F>, R>,
  options: ServerOptions<R> & Encoded<R>,
): Server;
/**
 * Makes a server that runs `serve` on every connection. It owns its sockets, and reads them in the cheapest way, so they
 * emit no `data`. What a handler throws ends that connection alone, and is the server's `connectionError` event, with the
 * error and the socket; or a warning, if nothing listens.
 *
 * @example
 * createServer(byLine, (connection) => (line) => (line === 'QUIT' ? connection.end('bye') : line)).listen(7000);
 */
declare function createServer<F extends Framing>(
  stage: F,
  onConnection: OnConnection<RequestOf<F>>,
  options?: ServerOptions & Partial<Encoded<Replies>>,
): Server;

/** Runs a protocol on one connection, with replies that `encode` turns into text or bytes. */
declare function serve<S extends Duplex | StreamPair, F extends Framing, R = unknown>(
  socket: S,
  stage: F,
  handler: Handler<RequestOf<F>, R, S>,
  options: ConnectionOptions<R, S> & Encoded<R>,
): Promise<void>;
/**
 * Runs a protocol on one connection, and resolves when that has closed. `stage` cuts the input into requests, and
 * `handler` answers each. Replies that are ready together leave in one write, and a peer that does not read stops its own
 * input. A peer's faults go to `onError`; what `handler` throws ends the connection too, and rejects.
 *
 * @example
 * await serve({ input: process.stdin, output: process.stdout }, byJSONLine, answer, { encode: JSON.stringify });
 */
declare function serve<S extends Duplex | StreamPair, F extends Framing>(
  socket: S,
  stage: F,
  handler: Handler<RequestOf<F>, Replies, S>,
  options?: ConnectionOptions<Replies, S> & Partial<Encoded<Replies>>,
): Promise<void>;
/** The least of a {@link Connection} that a {@link LineHandler} needs. */
interface LineConnection {
  /** Handles no more lines, and ends the connection after the reply that is being made. */
  end(): void;
}
/** A {@link Handler} that answers one line with one reply. */
type LineHandler<T = string> = (line: T, connection: LineConnection) => Reply | PromiseLike<Reply>;
/** The options of {@link serveLines}. `signal` and `idleTimeout` work as in {@link ConnectionOptions}. */
interface ServeOptions<Line = string, T = Line>
  extends
    Omit<LineOptions<Line, T>, 'flushAfter' | 'includes' | 'keepOpen' | 'onSkip'>,
    Omit<ConnectionOptions<Replies, Duplex>, 'onSkip' | 'onError' | 'onEnd' | 'unterminated'> {
  /** With `'buffer'` the lines are Buffers. A connection's BOM does not choose its encoding. @defaultValue UTF-8 */
  encoding?: LineOptions['encoding'] | undefined;
  /** What follows each reply that is a string. Line ends inside a reply are sent as they are. @defaultValue `'\n'` */
  eol?: string | undefined;
  /** The longest line, in bytes without its terminator. @defaultValue 64 KiB */
  maxLength?: number | undefined;
  /**
   * Is told of a bad line, which is then stepped over. A string or bytes that it gives are sent in that line's place.
   * @defaultValue none
   */
  onSkip?: ((error: PipeError) => unknown) | undefined;
  /**
   * Is told of the peer's fault that ends the connection: bad input, a timeout or a reset. It may give a last reply.
   * @defaultValue none
   */
  onError?: ((error: Error) => Reply | PromiseLike<Reply>) | undefined;
  /**
   * Is called when the peer has finished sending, or after `connection.end`. It may give a last reply.
   * @defaultValue none
   */
  onEnd?: (() => Reply | PromiseLike<Reply>) | undefined;
}
/** Runs a line protocol on one connection, with lines as Buffers. */
declare function serveLines<T = Buffer>(
  socket: Duplex,
  handler: Handler<T, Replies, Duplex>,
  options: ServeOptions<Buffer, T> & {
    encoding: 'buffer';
  },
): Promise<void>;
/**
 * `serve` with `byLine`, whose options it takes too. Unlike `serve`, it runs a last line that has no terminator, and sends
 * a string that holds a line end as it is.
 *
 * @example
 * net.createServer((socket) => serveLines(socket, (line) => line.toUpperCase(), { idleTimeout: 60_000 }));
 */
declare function serveLines<T = string>(
  socket: Duplex,
  handler: Handler<T, Replies, Duplex>,
  options?: ServeOptions<string, T>,
): Promise<void>;

type AddressOption = 'port' | 'host' | 'localAddress' | 'localPort' | 'family' | 'hints' | 'lookup';
type TuningOption =
  'noDelay' | 'keepAlive' | 'keepAliveInitialDelay' | 'timeout' | 'autoSelectFamily' | 'autoSelectFamilyAttemptTimeout';
/** The options of {@link openSocket}: those of `net.connect`, and those of a pipe. */
interface SocketOptions
  extends Partial<Pick<TcpNetConnectOpts, AddressOption | TuningOption>>, Omit<PipeOptions, 'keepOpen'> {
  /** The path of a Unix socket, in place of `port`. @defaultValue none */
  path?: string | undefined;
  /** Addresses that must not be connected to, from Node 22 on. @defaultValue none */
  blockList?: BlockList | undefined;
  /**
   * Connects by TLS. Give the options of `tls.connect`, or `true` for none. `host` is sent as the server's name.
   * @defaultValue `false`
   */
  tls?: (ConnectionOptions$1 | boolean) | undefined;
}
/** A byte pipe over a connection of its own. */
interface SocketPipe extends BytePipe {
  /** The socket to write to. It emits no `data`. */
  readonly socket: Socket;
}
/**
 * Connects, and makes a byte pipe of what the peer sends. The bytes skip the socket's stream, so read only
 * through the pipe. A failure to connect is the error of the first read. Closing the pipe closes the connection, after what has
 * been written to `socket` is sent.
 *
 * @example
 * const feed = openSocket({ host: 'localhost', port: 7000, idleTimeout: 30_000 });
 * feed.socket.write('SUBSCRIBE\n');
 * for await (const line of byLine(feed)) console.log(line);
 */
declare function openSocket(options: SocketOptions): SocketPipe;

/**
 * Shows bytes as a typed array in this machine's byte order, copying only where alignment forces it. Bytes left over at
 * the end are `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * for await (const samples of arrayCastPipe(openFile('audio.raw'), Float32Array)) play(samples);
 */
declare function arrayCastPipe<A extends TypedArray>(
  input: Input,
  type: TypedArrayClass<A>,
  options?: PipeOptions,
): TypedPipe<A>;
/**
 * Puts the elements of a typed pipe, which are stored in `order`, into this machine's byte order.
 *
 * @example
 * const samples = byteSwapper(arrayCastPipe(input, Int16Array), 'be');
 */
declare function byteSwapper<A extends TypedArray>(
  pipe: TypedPipe<A>,
  order: 'le' | 'be',
  options?: PipeOptions,
): TypedPipe<A>;

/** Reads and writes one kind of value. It does no I/O. What it throws while reading becomes `ERR_PIPE_CORRUPT`. */
interface Codec<T> {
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
type CodecValue<C> = C extends Codec<infer T> ? T : never;
/** A codec that can be the length before a frame. */
type LengthCodec = Codec<number> | Codec<bigint>;
/** The ready-made codecs. Integers of up to 32 bits are numbers, and those of 64 bits are bigints. */
type Codecs = Readonly<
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
  struct<F extends Record<string, Codec<unknown>>>(
    fields: F,
  ): Codec<{
    [K in keyof F]: CodecValue<F[K]>;
  }>;
};
/**
 * Codecs for `readAs`, `byRecord`, `writeAs` and frame prefixes: `u8`, `i8`, integers and floats such as `u32be` and
 * `f64le`, `varint`, and the makers `bytes`, `prefixed` and `struct`.
 *
 * @example
 * const header = codecs.struct({ magic: codecs.bytes(4), size: codecs.u32le });
 * const { size } = await readAs(pipe, header);
 */
declare const codecs: Codecs;

/** The options of {@link joinFrames}. */
interface PrefixOptions extends PipeOptions {
  /**
   * The codec of the length before each frame, which does not count itself. `'content-length'` is a header with that
   * field, as language servers send it. Such a header may have 8 KiB, and its other fields are ignored.
   * @defaultValue `codecs.u32be`
   */
  prefix?: (LengthCodec | 'content-length') | undefined;
}
/** The options of {@link byFrame}. */
interface FrameOptions extends PrefixOptions, LimitOptions {
  /**
   * Makes each frame stand alone. Otherwise a frame that you keep holds its whole block of 32 KiB in memory.
   * @defaultValue `false`
   */
  copy?: boolean | undefined;
}
/**
 * Makes an item pipe of length-prefixed Buffers. A frame cut short is `ERR_PIPE_TRUNCATED`. `maxLength` is checked on
 * the prefix alone, before any of the frame is waited for.
 *
 * @example
 * for await (const frame of byFrame(socket, { prefix: codecs.varint, maxLength: 65536 })) handle(frame);
 */
declare function byFrame(input: Input, options?: FrameOptions): ItemPipe<Buffer>;
/** Makes a byte pipe that has each item after its length, a string as UTF-8. It is the inverse of `byFrame`. */
declare function joinFrames(items: Items<Uint8Array | string>, options?: PrefixOptions): BytePipe;

/** The options of a `read…` function whose size may come from the input. */
interface ReadLimitOptions extends ReadOptions {
  /** The most bytes to read. @defaultValue 64 MiB */
  maxLength?: number | undefined;
}
/** The options of {@link readUntil}. */
interface ReadUntilOptions extends ReadLimitOptions {
  /** Leaves the delimiter on the result. @defaultValue `false` */
  keepEnds?: boolean | undefined;
  /**
   * Last bytes with no delimiter after them are `ERR_PIPE_TRUNCATED`, or with `'keep'` the result.
   * @defaultValue `'error'`
   */
  unterminated?: ('keep' | 'error') | undefined;
}
/**
 * Reads exactly `count` bytes, which are yours to keep. Spoils a borrowed window. If the input ends first it is
 * `ERR_PIPE_TRUNCATED`, and a count past `maxLength` is `ERR_PIPE_LIMIT` at once. A read that fails consumes nothing.
 *
 * @example
 * const body = await readExactly(pipe, contentLength, { maxLength: 1 << 20 });
 */
declare function readExactly(pipe: ReadInput, count: number, options?: ReadLimitOptions): Promise<Buffer>;
/**
 * Fills all of `target`, and resolves to its length in bytes. Spoils a borrowed window. If the input ends first it is
 * `ERR_PIPE_TRUNCATED`, and neither the pipe nor `target` has changed.
 */
declare function readInto(pipe: ReadInput, target: ArrayBufferView, options?: ReadOptions): Promise<number>;
/**
 * Reads the bytes before the next delimiter and consumes that too, or gives `null` if the input has ended. Spoils a
 * borrowed window. More than `maxLength` bytes is `ERR_PIPE_LIMIT`. A read that fails consumes nothing.
 *
 * @example
 * const head = await readUntil(pipe, '\r\n\r\n', { maxLength: 16384 });
 */
declare function readUntil(
  pipe: ReadInput,
  delimiter: string | Uint8Array,
  options?: ReadUntilOptions,
): Promise<Buffer | null>;
/**
 * Steps over `count` bytes, by seeking where it can. Spoils a borrowed window. If the input ends first it is
 * `ERR_PIPE_TRUNCATED`. That consumes nothing, except for more than 1 MiB of a stream, which is dropped as it comes.
 */
declare function skip(pipe: ReadInput, count: number, options?: ReadOptions): Promise<void>;

/**
 * Makes a pipe of the next `count` bytes, such as a message body. The parent is never closed, and goes on after those
 * bytes however many of them you read; reading from the parent closes this pipe. Fewer bytes is `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * const rows = await byJSONLine(take(pipe, contentLength)).toArray();
 */
declare function take(pipe: Pipe<Buffer>, count: number, options?: Omit<PipeOptions, 'keepOpen'>): BytePipe;
/**
 * Makes a pipe of the bytes before the next delimiter, however many they are, such as a mail's body. The parent is never
 * closed, and goes on after the delimiter however many of them you read; reading from the parent closes this pipe. If
 * the input ends first, it is `ERR_PIPE_TRUNCATED` after all the bytes that came.
 *
 * @example
 * await pipeline(takeUntil(pipe, '\r\n.\r\n'), fs.createWriteStream('mail.eml'));
 */
declare function takeUntil(
  pipe: Pipe<Buffer>,
  delimiter: string | Uint8Array,
  options?: Omit<PipeOptions, 'keepOpen'>,
): BytePipe;

/**
 * Where output goes. A string or a `file:` URL names a file, which is created or emptied. A number is a descriptor. A
 * function gets chunks that it may keep, and is awaited.
 */
type Sink =
  | string
  | URL
  | Writable
  | NodeJS.WritableStream
  | WritableStream<Uint8Array>
  | {
      readonly writable: WritableStream<Uint8Array>;
    }
  | FileHandle
  | number
  | Writer
  | ((chunk: Buffer) => unknown);
/**
 * Writes through a chain of stages to a sink. As a pipe it is the chain's inlet: `extend` gets zeroed space, and `release`
 * sends it. What is written goes out by itself, at the latest when your code next waits for I/O. A failure of a stage
 * or the sink makes `write` return false, and `drain`, `flush` and `end` reject.
 */
interface Writer extends Pipe<Buffer> {
  /** Resolves once the output has ended well. It rejects as soon as a stage or the sink fails, and after `abort`. */
  readonly closed: Promise<void>;
  /** Buffers a copy of `data`, a string as UTF-8. Returns false when you should `await drain()`. */
  write(data: string | Uint8Array): boolean;
  /** Resolves when there is room to write more. */
  drain(): Promise<void>;
  /** Makes every stage give out what it holds, and resolves when the sink has taken it. */
  flush(): Promise<void>;
  /** Writes the rest and any trailer, and ends the sink, unless that is stdout, a bare descriptor or kept open. */
  end(): Promise<void>;
  /** Stops without a trailer, and destroys a sink that `end` would have ended. */
  abort(error?: unknown): Promise<void>;
  /** Aborts, unless `end` came first. So does disposal, since it cannot see whether an exception is on its way. */
  close(): Promise<void>;
}
/** A writer of text. */
interface TextWriter extends Writer {
  /** Writes a line and its end. Returns false when you should `await drain()`. */
  writeLine(line?: string): boolean;
}
/** A {@link Writer} of items. Its members do what a writer's do, and it has no window. */
interface ItemWriter<T>
  extends Pick<Writer, 'closed' | 'drain' | 'flush' | 'end' | 'abort' | 'close'>, AsyncDisposable {
  /**
   * Gives an item to the chain. Returns false if the chain could not take it yet: `await drain()` then, before you write
   * more or change the item.
   */
  write(item: T): boolean;
}

/**
 * Reads one value with a codec. Spoils a borrowed window. If the input ends first, even at once, it is
 * `ERR_PIPE_TRUNCATED`; a read that fails consumes nothing.
 *
 * @example
 * const size = await readAs(pipe, codecs.u32be);
 */
declare function readAs<T>(pipe: ReadInput, codec: Codec<T>, options?: ReadLimitOptions): Promise<T>;
/**
 * Makes an item pipe of the values that a codec reads one after another. A value cut short is `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * const point = codecs.struct({ x: codecs.f32le, y: codecs.f32le });
 * for await (const { x, y } of byRecord(openFile('points.bin'), point)) plot(x, y);
 */
declare function byRecord<T>(input: Input, codec: Codec<T>, options?: LimitOptions): ItemPipe<T>;
/**
 * Writes one value with a codec. Like `write`, it returns false when you should `await writer.drain()`. A value that
 * does not fit the codec throws, and nothing of it is written.
 */
declare function writeAs<T>(writer: Writer, codec: Codec<T>, value: T): boolean;

/** A compressed format. `'deflate'` is the zlib format, and `'zstd'` needs Node 22.15 or later. */
type ZipFormat = 'gzip' | 'deflate' | 'deflate-raw' | 'brotli' | 'zstd';

/** The options of {@link unzip}. */
interface UnzipOptions extends PipeOptions {
  /**
   * The input's format. `'deflate'` also takes raw deflate, as some HTTP servers send it.
   * @defaultValue gzip, zlib and zstd are detected
   */
  format?: ZipFormat | undefined;
  /**
   * Lets input through unchanged unless it starts as gzip or zstd does. A zlib header is too weak a sign to go by,
   * since text such as `x^` or `80` is one.
   * @defaultValue `false`
   */
  passThrough?: boolean | undefined;
  /**
   * What to do with other bytes after the compressed data. `'error'` gives `ERR_PIPE_CORRUPT` for all but zero padding,
   * `'ignore'` drops them, and `'keep'` leaves the input open at the first of them.
   * @defaultValue `'error'`
   */
  trailing?: ('error' | 'ignore' | 'keep') | undefined;
  /** Takes input that is cut short for a normal end. @defaultValue `false` */
  salvage?: boolean | undefined;
  /** The most bytes to put out. More is `ERR_PIPE_LIMIT`. @defaultValue none */
  maxOutputLength?: number | undefined;
  /** The dictionary that the data was made with. @defaultValue none */
  dictionary?: Uint8Array | undefined;
  /**
   * The largest window of zstd or brotli to allocate. A larger one is `ERR_PIPE_LIMIT`. The output of `zstd --long=31`
   * needs `2 ** 31`.
   * @defaultValue 128 MiB
   */
  maxHistory?: number | undefined;
}
/**
 * Makes a byte pipe of the decompressed input, in bounded memory, inflating on the thread pool while you work. It reads
 * every member. Input that is cut short gives all that can be decoded, and then `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * for await (const line of byLine(unzip(openFile('access.log.gz')))) handle(line);
 */
declare function unzip(input: Input, options?: UnzipOptions): BytePipe;

/** The options of {@link zip}. */
interface ZipOptions extends PipeOptions {
  /** The format to write. @defaultValue `'gzip'` */
  format?: ZipFormat | undefined;
  /**
   * From -1 to 9 for gzip and deflate, 0 to 11 for brotli, and -131,072 to 22 for zstd.
   * @defaultValue that of `node:zlib`
   */
  level?: number | undefined;
  /**
   * Bytes that are like the data, which `unzip` then needs too. It goes with any format but gzip.
   * @defaultValue none
   */
  dictionary?: Uint8Array | undefined;
  /**
   * How many threads of Node's pool compress gzip or deflate at once. brotli and zstd always use one.
   * @defaultValue 1
   */
  threads?: number | undefined;
  /**
   * Lets the peer decode input this many milliseconds after it came, if no more is ready by then.
   * @defaultValue none
   */
  flushAfter?: number | undefined;
}
/**
 * Makes a byte pipe of the compressed input, with the work done on the thread pool. Behind a writer, `flush` lets the
 * peer decode all that was written. If the input fails, all that came before can be decoded, and no trailer is written.
 *
 * @example
 * await writeTo(zip(openFile('access.log'), { threads: 4 }), 'access.log.gz');
 */
declare function zip(input: Input, options?: ZipOptions): BytePipe;

/** The options of {@link outputPipe}. */
interface OutputOptions extends PipeOptions {
  /**
   * `false` leaves the sink open, whatever happens. Stdout, stderr and a bare descriptor always stay open.
   * @defaultValue `true`
   */
  end?: boolean | undefined;
}
/**
 * Makes a byte pipe that writes all that passes through it to `sink`, so it is also a tee. The input's end ends the sink.
 * An error or an early close destroys it, so that what it got cannot be taken for the whole.
 *
 * @example
 * const lines = await countLines(outputPipe(response, fs.createWriteStream('copy.txt')));
 */
declare function outputPipe(input: Input, sink: Sink, options?: OutputOptions): BytePipe;

/** A byte pipe that is known to have a valve. */
interface ValvePipe extends BytePipe {
  /** The marked pipe, or the inlet: there `extend` gets zeroed space, `release` sends it, and `close` ends the data. */
  readonly valve: Pipe;
}
/**
 * Makes a byte pipe whose data comes from its `valve`, so that stages written for reading serve for writing. Every stage
 * forwards `valve`. The inlet's `extend` waits while much is unread. For most uses, `push` is the easier way.
 *
 * @example
 * const chain = outputPipe(zip(holdingValve()), file);
 * const done = drain(chain);
 * await chain.valve.extend(5);
 * chain.valve.release(chain.valve.window.write('hello'));
 * await chain.valve.close();
 * await done;
 */
declare function holdingValve(options?: Omit<PipeOptions, 'keepOpen'>): ValvePipe;
/**
 * Marks a point in a chain: downstream of it, `valve` is the byte pipe at this point.
 *
 * @example
 * const lines = byLine(unzip(simpleValve(openFile(path))));
 * const compressedBytesRead = lines.valve.position;
 */
declare function simpleValve(input: Input, options?: PipeOptions): ValvePipe;

/** The options of {@link push} and `pushItems`. */
interface WriterOptions extends Omit<PipeOptions, 'idleTimeout'> {
  /** Leaves the sink open, whether the writer ends or aborts. @defaultValue `false` */
  keepOpen?: boolean | undefined;
}
/** The options of {@link textOutput}. */
interface TextOutputOptions extends WriterOptions, Omit<EncodeOptions, 'keepOpen' | 'idleTimeout'> {
  /** What `writeLine` puts after a line. @defaultValue `'\n'` */
  eol?: string | undefined;
}
/** The stages between a writer and its sink, as a function from pipe to pipe. */
type Chain = (pipe: BytePipe) => Pipe<Sequence>;
/**
 * Makes a writer that sends its data through `chain` to `sink`. The chain is made of the same stages that read.
 *
 * @example
 * await using out = push(socket, zip);
 * for (const row of rows) if (!out.write(row)) await out.drain();
 * await out.end();
 */
declare function push(sink: Sink, chain?: Chain, options?: WriterOptions): Writer;
/**
 * Makes a writer of text in any encoding. Bytes that you write are taken as UTF-8. For compressed text, give it a writer as
 * its sink.
 *
 * @example
 * await using out = textOutput(push(file, zip), { encoding: 'utf-16le', bom: true, eol: '\r\n' });
 * out.writeLine('name\tcity');
 * await out.end();
 */
declare function textOutput(sink: Sink, options?: TextOutputOptions): TextWriter;

/** The stages between an item writer and its sink, as a function from pipe to pipe. */
type ItemChain<T> = (items: ItemPipe<T>) => Pipe<Sequence>;
/**
 * Makes a writer that sends items through `chain` to `sink`, as `push` does with bytes. The chain starts from an item
 * pipe, and ends in bytes or text.
 *
 * @example
 * await using out = pushItems('out.csv', toCSV);
 * for (const row of rows) if (!out.write(row)) await out.drain();
 * await out.end();
 */
declare function pushItems<T>(sink: Sink, chain: ItemChain<T>, options?: WriterOptions): ItemWriter<T>;

/** The options of {@link writeTo}. */
interface WriteOptions {
  /**
   * Aborting closes the chain, destroys the sink as an error does, and rejects with the signal's reason.
   * @defaultValue none
   */
  signal?: AbortSignal | undefined;
  /**
   * `false` leaves the sink open, whatever happens. Stdout, stderr and a bare descriptor always stay open.
   * @defaultValue `true`
   */
  end?: boolean | undefined;
}
/**
 * Writes bytes or text to a sink and ends it. Resolves when the sink has taken it all. If the sink fails or closes, the
 * chain is closed at once. If the input fails, what came before is written, and then the sink is destroyed.
 *
 * @example
 * await writeTo(zip(toCSV(orders)), 'orders.csv.gz');
 */
declare function writeTo(input: Input, sink: Sink, options?: WriteOptions): Promise<void>;

/** A match as `matchAll` gives it, without `input`. Its indices count UTF-16 code units from the start of all the text. */
interface TextMatch extends Array<string> {
  /** The text that matched. */
  0: string;
  /** Where it starts. */
  index: number;
  /** The named groups, if the pattern has any. */
  groups: Record<string, string> | undefined;
  /** Under the `d` flag, where each group starts and ends. */
  indices?: RegExpIndicesArray;
}
/** A match in a stream. */
interface Match extends TextMatch {
  /** The input byte offset where it starts. */
  byteOffset: number;
}

/** The options of {@link createMatcher}. */
interface MatcherOptions {
  /**
   * `'v8'` is fast, but can backtrack badly. `'linear'` is for untrusted patterns, and needs the package re2js.
   * @defaultValue `'v8'`
   */
  engine?: ('v8' | 'linear') | undefined;
  /** The longest match, and the furthest that an attempt at one may look, in UTF-16 code units. @defaultValue 64 Mi */
  maxLength?: number | undefined;
}
/** What a matcher has found. */
type MatchResult =
  | {
      readonly kind: 'match';
      readonly match: TextMatch;
    }
  | {
      readonly kind: 'partial';
      readonly index: number;
    }
  | {
      readonly kind: 'no-match';
    };
/** A search with no I/O: you push text in and ask for matches. It keeps only what a later match could need. */
interface Matcher {
  /** The index where the next attempt starts. No text before it can be in a later match. */
  readonly position: number;
  /** Adds the next piece of text. */
  addData(text: string): void;
  /** Says that no more text will come. From then on no result is `'partial'`. */
  addEnd(): void;
  /**
   * Gives the next match, and moves past it. `'partial'` means that more text must decide an attempt at `index`, and
   * `'no-match'` that nothing in the text so far can start a match. Each call looks at a partial match anew.
   */
  searchNext(): MatchResult;
  /** The same for a match that starts exactly at `position`, where `'no-match'` is final and moves nothing. */
  match(): MatchResult;
}
/**
 * Makes a matcher, which gives what `matchAll` gives on the whole text, however that is cut. A string is a literal.
 *
 * @example
 * const matcher = createMatcher(/id=(\d+)/);
 * matcher.addData('id=12');
 * matcher.searchNext(); // { kind: 'partial', index: 0 }
 * matcher.addData('34 ');
 * matcher.searchNext(); // { kind: 'match', match: ['id=1234', '1234'] }
 */
declare function createMatcher(pattern: RegExp | string, options?: MatcherOptions): Matcher;

/** The options of {@link byMatch} and {@link replaceText}. */
interface SearchOptions extends DecodeOptions, MatcherOptions {
  /**
   * Searches the text in this normal form. `index` and replaced text are then normalized, and `byteOffset` still counts
   * the input. It does not go with `keepOpen`.
   * @defaultValue none
   */
  normalize?: NormalForm | undefined;
}

/**
 * Makes an item pipe of exactly the matches that `matchAll` gives on the whole text, in bounded memory. The `g` flag is
 * implied, and a string is a literal. A match, or an attempt at one, past `maxLength` is `ERR_PIPE_LIMIT`.
 *
 * @example
 * for await (const match of byMatch(openFile('app.log'), /took (\d+)ms/)) record(Number(match[1]), match.byteOffset);
 */
declare function byMatch(input: Input, pattern: RegExp | string, options?: SearchOptions): ItemPipe<Match>;

/**
 * A template as for `replaceAll`; or a function of the match, its groups, its index, `undefined` where the whole text
 * would be, and any named groups. The function may return a promise, which is awaited before the next call.
 */
type Replacement = string | Replacer['replace'];
/** A method is declared here, so that a caller may give the later parameters any types, as with `replaceAll`. */
interface Replacer {
  /** Gives the text for one match. */
  replace(match: string, ...rest: unknown[]): string | PromiseLike<string>;
}

/**
 * Makes a text pipe that equals `replaceAll` on the whole text, in bounded memory. The `g` flag is implied, and a string
 * is a literal. The tokens for all text before or after the match are a `TypeError`.
 *
 * @example
 * await pipeline(replaceText(openFile('app.log'), /(\d+\.\d+)\.\d+\.\d+/, '$1.x.x'), process.stdout);
 */
declare function replaceText(
  input: Input,
  pattern: RegExp | string,
  replacement: Replacement,
  options?: SearchOptions,
): TextPipe;

/** The options of {@link replaceBytes}. */
interface ReplaceBytesOptions extends Omit<SearchOptions, 'normalize' | 'invalid'> {
  /** The input's encoding. A BOM is kept. @defaultValue that of the BOM, and else UTF-8 */
  encoding?: SearchOptions['encoding'] | undefined;
  /**
   * Invalid bytes are kept, unless this is `'throw'`. A character of a replacement that cannot be written is
   * `ERR_PIPE_ENCODING`, unless this is `'replace'`: then it becomes U+FFFD, or `?` in a code page.
   * @defaultValue invalid bytes are kept, with one warning unless `encoding` is named
   */
  invalid?: ('replace' | 'throw') | undefined;
}
/**
 * Makes a byte pipe that is `replaceText` in the input's own encoding. Every byte outside a match is unchanged: a BOM,
 * line ends and invalid bytes too. The pattern sees an invalid byte as the code unit U+DC00 plus its value, which in a
 * replacement is that byte again. A character that the encoding lacks is `ERR_PIPE_ENCODING`.
 *
 * @example
 * await pipeline(replaceBytes(openFile('app.ini'), /^port=\d+/m, 'port=8080'), fs.createWriteStream('new.ini'));
 */
declare function replaceBytes(
  input: Input,
  pattern: RegExp | string,
  replacement: Replacement,
  options?: ReplaceBytesOptions,
): BytePipe;

/** One complaint of a schema. */
interface SchemaIssue {
  /** What is wrong. */
  readonly message: string;
  /** Where in the value. */
  readonly path?:
    | readonly (
        | PropertyKey
        | {
            readonly key: PropertyKey;
          }
      )[]
    | undefined;
}
/** What a schema says of a value. */
type SchemaResult<T> =
  | {
      readonly value: T;
      readonly issues?: undefined;
    }
  | {
      readonly issues: readonly SchemaIssue[];
    };
/** The part of the Standard Schema interface that is used here. Zod, Valibot, ArkType and others have it. */
interface StandardSchema<T = unknown> {
  /** The standard's own property. */
  readonly '~standard': {
    /** Checks a value. */
    readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
  };
}

/** The options of everything that reads JSON. */
interface JSONOptions extends LimitOptions {
  /** The input's encoding. @defaultValue the five UTFs are detected, with or without a BOM */
  encoding?: Encoding | undefined;
  /** Invalid bytes give U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`. @defaultValue `'throw'` */
  invalid?: ('replace' | 'throw') | undefined;
  /**
   * `'bigint'` gives a bigint for each integer beyond 2^53. `'raw'` gives every number as a `RawNumber`.
   * @defaultValue ordinary numbers
   */
  numbers?: ('bigint' | 'raw') | undefined;
  /** Accepts any number of documents, one after another. @defaultValue `false` */
  multiple?: boolean | undefined;
  /** Accepts all of JSON5, and so also comments and trailing commas. @defaultValue `false` */
  json5?: boolean | undefined;
  /** The deepest nesting, also in parts that are skipped. @defaultValue 1,000 */
  maxDepth?: number | undefined;
}
/** The options of a stage that gives JSON values of type `T`. */
interface JSONValueOptions<T = unknown> extends JSONOptions {
  /**
   * Any Standard Schema (zod, valibot and others). Each value is replaced by its output, or is `ERR_PIPE_SCHEMA`.
   * @defaultValue none
   */
  schema?: StandardSchema<T> | undefined;
  /**
   * Is told of a value that is too long or fails the schema, or of a bad line of NDJSON, which is then stepped over.
   * @defaultValue none
   */
  onSkip?: ((error: PipeError) => unknown) | undefined;
}

/** Some members of an object: each by its key, or by the keys that lead to it. */
type JSONSelection = readonly (string | readonly string[])[];
type FirstKey<Path> = Path extends string
  ? Path
  : Path extends readonly [infer Key, ...unknown[]]
    ? Key & string
    : string;
/** What is left of the paths that start with `Key`. */
type Below<Path, Key> = Path extends readonly [Key, ...infer Rest] ? Rest : Key extends Path ? [] : never;
type Members<Path> = [] extends Path
  ? unknown
  : {
      [Key in FirstKey<Path>]?: Members<Below<Path, Key>>;
    };
/** The object that this value of `select` gives. */
type JSONMembers<Select extends JSONSelection> = Members<Select[number]>;

/** The options of {@link byJSONLine}. */
interface JSONLineOptions<T = unknown> extends Omit<JSONValueOptions<T>, 'multiple'> {
  /**
   * Parses only the lines whose text holds this text, or one of these. The others are not checked.
   * @defaultValue none
   */
  includes?: (string | readonly string[]) | undefined;
  /**
   * Makes objects with only these members, as in `['id', ['user', 'name']]`. The rest of each line is still checked.
   * @defaultValue all members
   */
  select?: JSONSelection | undefined;
}
/** Makes an item pipe of objects that have only some members of each value in NDJSON. */
declare function byJSONLine<const Select extends JSONSelection>(
  input: Input,
  options: JSONLineOptions & {
    select: Select;
    schema?: undefined;
  },
): ItemPipe<JSONMembers<Select>>;
/**
 * Makes an item pipe of the values in NDJSON, one to a line, or in an RFC 7464 sequence. Blank lines are passed over.
 * With `onSkip`, so is any line or record that is bad.
 *
 * @example
 * for await (const event of byJSONLine(unzip(openFile('events.ndjson.gz')))) handle(event);
 */
declare function byJSONLine<T = unknown>(input: Input, options?: JSONLineOptions<T>): ItemPipe<T>;

/** The options of everything that writes JSON. */
interface IndentOptions extends PipeOptions {
  /** The number of spaces (0 to 10), or the string of white space, for each level. @defaultValue compact output */
  indent?: (number | string) | undefined;
}
/** What `JSON.stringify` takes as its second argument: a function of each key and value, or the only keys to write. */
type JSONReplacer = ReplacerMethod['replace'] | readonly (string | number)[];
/** A method is declared here, so that a caller may give `this` and `value` any types, as with `JSON.stringify`. */
interface ReplacerMethod {
  /** Gives what is written in place of `value`, or `undefined` to leave it out. `this` is what holds it. */
  replace(this: unknown, key: string, value: unknown): unknown;
}
/** The options of {@link toJSON}. */
interface JSONOutputOptions extends IndentOptions {
  /** Applied as by `JSON.stringify`, also to the items of async iterables. @defaultValue none */
  replacer?: (JSONReplacer | null) | undefined;
}

/** The options of {@link formatJSON}. */
interface FormatOptions extends IndentOptions, Omit<JSONOptions, 'numbers'> {}
/**
 * Makes a byte pipe of the input's JSON, checked and laid out anew as UTF-8, with no number or string changed. Under
 * `json5` the output is plain JSON, and under `multiple` each document ends with a line break.
 *
 * @example
 * await pipeline(formatJSON(process.stdin, { indent: 2 }), process.stdout);
 */
declare function formatJSON(input: Input, options?: FormatOptions): BytePipe;

/** What a number token has: digits alone, a fraction, or an exponent. */
type NumberHint = 'integer' | 'float' | 'exponent';
/** A JSON number as its exact text. `toJSON` and the other writers here put it back unchanged. */
declare class RawNumber {
  /** The number's text. The name is that of `JSON.rawJSON`'s objects. */
  readonly rawJSON: string;
  constructor(text: string);
  /** The number's text. */
  toString(): string;
  /** The nearest ordinary number. */
  valueOf(): number;
  /** For `JSON.stringify`: exact from Node 21 on, and the nearest ordinary number before that. */
  toJSON(): unknown;
}

/** The kinds of token. Commas and colons are checked, and are no tokens. */
type JSONTokenKind =
  'object-start' | 'object-end' | 'array-start' | 'array-end' | 'key' | 'string' | 'number' | 'boolean' | 'null';

/** What a string token has: its text as it stands, or escapes. */
type StringHint = 'in-place' | 'escapes';
/** One token of JSON. */
interface JSONToken {
  /** What it is. */
  kind: JSONTokenKind;
  /** The input byte offset where it starts. */
  position: number;
  /** Its length in input bytes, quotes included. */
  length: number;
  /** How a key, a string or a number is written. */
  hint: StringHint | NumberHint | undefined;
  /** The value of a key or a scalar. */
  value: string | number | bigint | RawNumber | boolean | null | undefined;
}
/**
 * Makes an item pipe of JSON tokens. The grammar is checked too, so commas and colons are left out. `maxLength` limits
 * each token.
 *
 * @example
 * for await (const tokens of lexJSON(input).batches()) for (const { kind, value } of tokens) handle(kind, value);
 */
declare function lexJSON(input: Input, options?: JSONOptions): ItemPipe<JSONToken>;

/** The options of {@link parseString}. */
interface ParseStringOptions extends ReadOptions {
  /** Whether to replace the escapes in the window. @defaultValue `true` */
  replaceEscapes?: boolean | undefined;
  /** The longest string, in bytes with its quotes. @defaultValue 64 MiB */
  maxLength?: number | undefined;
}
/** What {@link parseString} found. */
interface ParsedString {
  /** The length of the text, which starts just after the opening quote; -1 if the string is invalid or cut short. */
  length: number;
  /** The index in the window just past the closing quote, or at the fault. */
  pos: number;
  /** `'in-place'` if the text is ready to use, and `'escapes'` if it still has escapes. */
  hint: StringHint;
}
/**
 * Checks the JSON string whose quote is at `window[pos]`, extending the pipe up to the closing quote, and replaces its
 * escapes in the window. It releases nothing, and never writes to a chunk of yours. An escape for half a surrogate pair
 * has no UTF-8, so a string with one is left as it is.
 *
 * @example
 * const { length } = await parseString(pipe, 0);
 * const text = pipe.window.toString('utf8', 1, 1 + length);
 */
declare function parseString(pipe: Pipe<Buffer>, pos: number, options?: ParseStringOptions): Promise<ParsedString>;

/** The keys and indices that lead from a document's root to a value. */
type JSONPath = (string | number)[];

/** A pull parser for JSON. Await each call before the next. The end of the input, or an error in it, closes it. */
interface JSONReader extends AsyncDisposable {
  /** How many containers are open. */
  readonly depth: number;
  /** Takes the next token, or gives `null` at the end. */
  next(): Promise<JSONToken | null>;
  /** Tells the kind of the next token from its first byte, or gives `null` at the end. */
  peek(): Promise<JSONTokenKind | null>;
  /** Builds the next value. A key before it is stepped over. */
  readValue(): Promise<unknown>;
  /** Checks the next value and frees it as it goes. A key before it is stepped over. */
  skipValue(): Promise<void>;
  /** Gives the next value, which must be a string, in pieces. No limit applies. Leaving the loop skips the rest. */
  readStringPieces(): AsyncIterableIterator<string>;
  /**
   * Goes down from the next value, or among the remaining members of the open object, to the value at `path`. Resolves to
   * false if there is none, with the reader at the end of the container that lacks it, or at a value of another type.
   */
  parseTo(...path: (string | number)[]): Promise<boolean>;
  /** Remembers this place, and keeps all input from here on, up to `maxWindow`, until `rewind` or `unmark`. */
  mark(): void;
  /** Goes back to the mark, and drops it. */
  rewind(): void;
  /** Drops the mark. */
  unmark(): void;
  /** Closes the input. */
  close(): Promise<void>;
}
/**
 * Makes a pull parser over JSON, for documents whose shape decides what to do next. `maxLength` limits each token, and
 * each value that is built.
 *
 * @example
 * await using reader = jsonReader(openFile('dump.json'));
 * if (await reader.parseTo('meta', 'version')) version = await reader.readValue();
 */
declare function jsonReader(input: Input, options?: JSONOptions): JSONReader;

/**
 * Makes a byte pipe of a value as `JSON.stringify` writes it, made as it is read and in bounded memory. Beyond that, a
 * bigint or a `RawNumber` becomes a number with all its digits, and an async iterable or item pipe becomes an array.
 *
 * @example
 * await pipeline(toJSON({ total, rows: cursor }), response);
 */
declare function toJSON(value: unknown, options?: JSONOutputOptions): BytePipe;
/**
 * Makes a byte pipe of NDJSON, with each item on a line as `toJSON` writes it. It is the inverse of `byJSONLine`.
 *
 * @example
 * await pipeline(toJSONLines(byJSONValue(openFile('rows.json'))), fs.createWriteStream('rows.ndjson'));
 */
declare function toJSONLines(items: Items<unknown>, options?: Omit<JSONOutputOptions, 'indent'>): BytePipe;

/** A value, and where in its document it is. */
interface JSONEntry<T = unknown> {
  /** The keys and indices that lead to it. */
  path: JSONPath;
  /** The value. */
  value: T;
}
/** The options of {@link parseJSON} and {@link deserializeJSON}. Here `maxLength` is 1 GiB by default. */
type ParseOptions<T = unknown> = Omit<JSONValueOptions<T>, 'multiple' | 'onSkip'>;
/**
 * Makes an item pipe of the values at an RFC 9535 JSONPath, in the order in which they end. All else is checked and
 * dropped. Every whole value comes before an error. `maxLength` limits each value, and what a filter or a negative index
 * holds. A filter cannot use `$`.
 *
 * @example
 * for await (const row of byJSONValue(openFile('dump.json'), '$.rows[*]')) save(row);
 * const dear = await byJSONValue(openFile('dump.json'), '$.rows[?@.price > 10].id').toArray();
 */
declare function byJSONValue<T = unknown>(input: Input, path?: string, options?: JSONValueOptions<T>): ItemPipe<T>;
/**
 * Makes an item pipe of the values at several paths, in one pass, each with the path where it was found. They come in
 * the order in which they end.
 *
 * @example
 * for await (const { path, value } of byJSONEntry(response, ['$.rows[*]', '$.next'])) handle(path[0], value);
 */
declare function byJSONEntry<T = unknown>(
  input: Input,
  paths: string | readonly string[],
  options?: JSONValueOptions<T>,
): ItemPipe<JSONEntry<T>>;
/**
 * Resolves to a whole document, as `JSON.parse` would give it, even if its text is too long for a string. It lets the
 * event loop turn as it goes. `maxLength` is 1 GiB by default.
 *
 * @example
 * const config = await parseJSON(openFile('tsconfig.json'), { json5: true });
 */
declare function parseJSON<T = unknown>(input: Input, options?: ParseOptions<T>): Promise<T>;
/**
 * Resolves to a whole document as a Standard Schema gives it back, or rejects with `ERR_PIPE_SCHEMA`.
 *
 * @example
 * const { port } = await deserializeJSON(request, z.object({ port: z.number() }));
 */
declare function deserializeJSON<T>(
  input: Input,
  schema: StandardSchema<T>,
  options?: Omit<ParseOptions, 'schema'>,
): Promise<T>;

/**
 * Writes one JSON document token by token. A call that the grammar does not allow throws a `TypeError` and writes
 * nothing. Like `write`, each returns false when you should `await writer.drain()`.
 */
interface JSONWriter {
  /** Writes `{`. */
  beginObject(): boolean;
  /** Writes `}`. */
  endObject(): boolean;
  /** Writes `[`. */
  beginArray(): boolean;
  /** Writes `]`. */
  endArray(): boolean;
  /** Writes the key of the next member. */
  key(name: string): boolean;
  /** Writes a whole value, as `toJSON` does, with the writer's `replacer`. It must have no async iterable in it. */
  value(value: unknown): boolean;
  /** Checks that the document is whole, and ends the writer. */
  end(): Promise<void>;
}
/**
 * Makes a writer of JSON tokens over a writer of bytes.
 *
 * @example
 * const json = jsonWriter(push(response), { indent: 2 });
 * json.beginArray();
 * for (const row of rows) json.value(row);
 * json.endArray();
 * await json.end();
 */
declare function jsonWriter(writer: Writer, options?: Pick<JSONOutputOptions, 'indent' | 'replacer'>): JSONWriter;

/** Makes the key of a column from its name in the header. */
type Rename = (name: string, index: number) => string;
/** Whether the first row has the names of the columns; or the names, for a file that lacks them; or how to rename them. */
type CSVHeader = boolean | readonly string[] | Rename;
interface BuiltInValues {
  number: number;
  integer: number;
  bigint: bigint;
  boolean: boolean;
  date: Date;
}
type BuiltInType = keyof BuiltInValues;
/** What a column's cells are turned into. A function gets each cell that is not empty, and throws to refuse it. */
type CSVType = 'number' | 'integer' | 'bigint' | 'boolean' | 'date' | ((cell: string) => unknown);
/** The types of some columns: by key, or under `header: false` by index from 0. */
type CSVTypes = {
  readonly [column: string]: CSVType;
};
/** Some columns: by key, or under `header: false` by index from 0. */
type CSVSelection = readonly string[] | readonly number[];
/** The cells that stand for `null`. */
type CSVNulls = readonly string[] | 'unquoted';
/** The `types` of a call that gives none. */
type NoTypes = Record<never, never>;
type Converted<Type> = Type extends (cell: string) => infer Value ? Value : BuiltInValues[Type & BuiltInType];
/** The types of the columns that `Key` may stand for. An index is the same key as a number and as a string. */
type TypesAt<Types, Key> = {
  [Column in keyof Types]: `${Column & (string | number)}` extends `${Key & (string | number)}` ? Types[Column] : never;
}[keyof Types];
type AnyCell<Types> = [keyof Types] extends [never] ? string : string | Converted<Types[keyof Types]> | null;
type Cell<Types, Key> = string extends keyof Types
  ? AnyCell<Types>
  : number extends Key
    ? AnyCell<Types>
    : [TypesAt<Types, Key>] extends [never]
      ? string
      : Converted<TypesAt<Types, Key>> | null;
type TypedCells<Types> = {
  -readonly [Key in keyof Types]: Cell<Types, Key>;
};
/** `Untyped` is the row without `types`, and `Loose` the row where their columns are not known. */
type OpenRow<Types, Untyped, Loose> = [keyof Types] extends [never]
  ? Untyped
  : string extends keyof Types
    ? Loose
    : TypedCells<Types> & Untyped;
type ObjectRow<Types, Keys extends string> = string extends Keys
  ? OpenRow<Types, Record<string, string>, Record<string, AnyCell<Types>>>
  : {
      [Key in Keys]: Cell<Types, Key>;
    };
type ArrayRow<Types, Select> = Select extends readonly unknown[]
  ? {
      -readonly [Index in keyof Select]: Cell<Types, Select[Index]>;
    }
  : OpenRow<Types, AnyCell<Types>[], AnyCell<Types>[]>;
type KeysOf<Names, Otherwise> = Names extends readonly string[] ? Names[number] : Otherwise;
/** Refuses a type for a column that `select` leaves out, whose name is most likely misspelt. */
type OnlySelected<Types, Select> = Select extends readonly string[]
  ? string extends keyof Types
    ? unknown
    : {
        [Column in Exclude<keyof Types & string, Select[number]>]: 'This column is not in select.';
      }
  : unknown;
/** Options that are typed as any `CSVOptions` are not known to have `nulls`. */
type WithNulls<Row, Nulls> = CSVNulls extends Nulls
  ? Row
  : Nulls extends undefined
    ? Row
    : {
        [Key in keyof Row]: Row[Key] | null;
      };
type WithRequired<Row, Required> = Required extends readonly (infer Keys)[]
  ? string extends Keys
    ? Row
    : {
        [Key in keyof Row]: Key extends Keys ? NonNullable<Row[Key]> : Row[Key];
      }
  : Row;
/** The row that these values of `header`, `types`, `select`, `nulls` and `required` give. */
type CSVRow<
  Header extends CSVHeader = true,
  Types extends CSVTypes = NoTypes,
  Select extends CSVSelection | undefined = undefined,
  Nulls extends CSVNulls | undefined = undefined,
  Required extends CSVSelection | undefined = undefined,
> = Header extends false
  ? WithNulls<ArrayRow<Types, Select>, Nulls>
  : WithRequired<WithNulls<ObjectRow<Types, KeysOf<Select, KeysOf<Header, string>>>, Nulls>, Required>;
type TypedColumn<Type> = Type extends 'number'
  ? Float64Array
  : Type extends 'bigint'
    ? BigInt64Array
    : (Converted<Type> | null)[];
type TypedColumns<Types> = {
  -readonly [Key in keyof Types]: TypedColumn<Types[Key]>;
};
type TextColumn<Nulls> = Nulls extends undefined ? string[] : (string | null)[];
/** A batch of `byCSVColumns`, under these values of `types`, `select` and `nulls`. */
interface CSVColumnBatch<
  Types extends CSVTypes = NoTypes,
  Select extends CSVSelection | undefined = undefined,
  Nulls extends CSVNulls | undefined = undefined,
> {
  /** How many rows it has. */
  length: number;
  /** The cells of each column, by its key, or under `header: false` by its index in the file. */
  columns: Select extends CSVSelection
    ? {
        [Key in Select[number]]: Key extends keyof Types ? TypedColumn<Types[Key]> : TextColumn<Nulls>;
      }
    : TypedColumns<Types> & Record<string, TextColumn<Nulls>>;
  /** For each column in `types`, a 1 for each cell that is `null`. A typed array has `NaN` or `0n` there. */
  nulls: {
    -readonly [Key in keyof Types]: Uint8Array;
  };
}

/** The options of {@link byCSVRow}. The type of a row follows from those that are parameters here. */
interface CSVOptions<
  Header extends CSVHeader = CSVHeader,
  Types extends CSVTypes = CSVTypes,
  Select extends CSVSelection | undefined = CSVSelection | undefined,
  Output = unknown,
  Nulls extends CSVNulls | undefined = CSVNulls | undefined,
  Required extends CSVSelection | undefined = CSVSelection | undefined,
> extends LimitOptions {
  /**
   * With `true` the keys are the names in the header, and a function makes a key of each name. For a file without a
   * header, pass `false` for rows as arrays, or pass the keys.
   * @defaultValue `true`
   */
  header?: (Header | Rename) | undefined;
  /**
   * What separates fields: any string without a quote or a line end.
   * @defaultValue detected among comma, semicolon, tab and bar
   */
  delimiter?: string | undefined;
  /**
   * The character that encloses a field, or `false` if no field is quoted. Inside an unquoted field, it is text.
   * @defaultValue `'"'`
   */
  quote?: (string | false) | undefined;
  /**
   * A character that, inside quotes, makes text of a quote or of itself. Before any other character it is text. A
   * doubled quote is read as one either way.
   * @defaultValue none
   */
  escape?: string | undefined;
  /**
   * Reads a quote that does not pair up as text, as in `"5" nails"`. It changes no row that is well formed.
   * @defaultValue `false`
   */
  looseQuotes?: boolean | undefined;
  /** A line that starts with this, outside quotes, is passed over. @defaultValue none */
  comment?: string | undefined;
  /**
   * Drops the spaces and tabs around each field. Those inside quotes stay.
   * @defaultValue `true` only for a header such as `"a", "b"`, or for `a, b` if you name the column `b`
   */
  trim?: boolean | undefined;
  /**
   * How many lines to drop from the top. With this, even as 0, no title is looked for.
   * @defaultValue a title is looked for
   */
  skipLines?: number | undefined;
  /** How many lines to drop from the end, as for a total. Empty lines after them do not count. @defaultValue 0 */
  footer?: number | undefined;
  /** With `'error'`, a last row without a line end is `ERR_PIPE_TRUNCATED`. @defaultValue `'keep'` */
  unterminated?: ('keep' | 'error') | undefined;
  /** Keeps blank lines, and under a header the rows whose fields are all empty. @defaultValue `false` */
  keepEmpty?: boolean | undefined;
  /**
   * Accepts rows of any width. In an object, a missing field is empty, and an extra one has a key such as `column4`.
   * @defaultValue `false`
   */
  ragged?: boolean | undefined;
  /**
   * The columns to make, in this order: by name, whatever its case, or under `header: false` by index from 0. A column
   * that the file lacks is an error.
   * @defaultValue all columns
   */
  select?: Select | undefined;
  /**
   * What to turn the cells of some columns into, which are named as for `select`. An empty cell gives `null`.
   * @defaultValue none
   */
  types?: (Types & CSVTypes & OnlySelected<Types, Select>) | undefined;
  /** The decimal mark of `'number'` columns. @defaultValue `'.'` */
  decimal?: ('.' | ',') | undefined;
  /** The mark between groups of digits, in columns of numbers. @defaultValue none */
  thousands?: (',' | '.' | ' ' | "'" | '_') | undefined;
  /**
   * How `'date'` columns are written, as in `'DD.MM.YYYY HH:mm'`, or several such formats. ISO 8601 is read anyway.
   * @defaultValue none
   */
  dateFormat?: (string | readonly string[]) | undefined;
  /** More spellings for `'boolean'` columns, in any case. @defaultValue none */
  booleans?:
    | {
        readonly true: readonly string[];
        readonly false: readonly string[];
      }
    | undefined;
  /**
   * The cells that give `null`, in any column. `'unquoted'` means empty fields without quotes, as PostgreSQL has it.
   * @defaultValue none
   */
  nulls?: Nulls | undefined;
  /** The columns in which an empty cell or `null` is an error. @defaultValue none */
  required?: Required | undefined;
  /** Any Standard Schema. It gets each row after `types`, and the row is replaced by its output. @defaultValue none */
  schema?: StandardSchema<Output> | undefined;
  /** The input's encoding. @defaultValue the five UTFs are detected, and else it is UTF-8 */
  encoding?: Encoding | undefined;
  /** Invalid bytes give U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`. @defaultValue `'throw'` */
  invalid?: ('replace' | 'throw') | undefined;
  /** Is told of a bad row, which is then stepped over. A bad header is always an error. @defaultValue none */
  onSkip?: ((error: PipeError) => unknown) | undefined;
}

/** An item pipe of the rows of a CSV file. */
interface CSVPipe<Row> extends ItemPipe<Row> {
  /**
   * The key of each column of the file, selected or not. It is known by the first row or the end, and stays `undefined`
   * under `header: false` or for an empty file.
   */
  readonly header: readonly string[] | undefined;
  /** The names that those keys were made of, with any that are empty or repeated. */
  readonly names: readonly string[] | undefined;
  /** The delimiter. Unless the options gave one, it is known by the first row. */
  readonly delimiter: string | undefined;
}
/** Makes an item pipe of what a schema gives for each row of CSV. A row that it refuses is `ERR_PIPE_SCHEMA`. */
declare function byCSVRow<Output>(
  input: Input,
  options: CSVOptions & {
    schema: StandardSchema<Output>;
  },
): CSVPipe<Output>;
/** Makes an item pipe of rows of CSV whose type you name, as in `byCSVRow<Order>(…)`. Nothing checks that they have it. */
declare function byCSVRow<Row = never>(
  input: [Row] extends [never] ? never : Input,
  options?: CSVOptions,
): CSVPipe<NoInfer<Row>>;
/**
 * Makes an item pipe of the rows of CSV or TSV: objects keyed by the header, or arrays under `header: false`. The
 * delimiter is detected, and fields are strings unless `types` says otherwise. A bad row is `ERR_PIPE_CSV`, and one past
 * `maxLength` is `ERR_PIPE_LIMIT`, after all the rows before it.
 *
 * @example
 * for await (const { name, price } of byCSVRow(openFile('prices.csv'), { types: { price: 'number' } })) add(name, price);
 */
declare function byCSVRow<
  const Header extends CSVHeader = true,
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
  const Nulls extends CSVNulls | undefined = undefined,
  const Required extends CSVSelection | undefined = undefined,
>(
  input: Input,
  options?: CSVOptions<Header, Types, Select, unknown, Nulls, Required>,
): CSVPipe<CSVRow<Header, Types, Select, Nulls, Required>>;

/** The options of {@link byCSVColumns}. */
interface CSVColumnOptions<
  Types extends CSVTypes = CSVTypes,
  Select extends CSVSelection | undefined = CSVSelection | undefined,
  Nulls extends CSVNulls | undefined = CSVNulls | undefined,
> extends CSVOptions<CSVHeader, Types, Select, unknown, Nulls> {
  /** How many rows a batch has, but for the last. With `Infinity`, there is one batch. @defaultValue 10,000 */
  size?: number | undefined;
}
/**
 * Makes an item pipe of batches of rows of CSV, with an array for each column. A `'number'` column is a `Float64Array`,
 * and a `'bigint'` one a `BigInt64Array`. It takes the options of `byCSVRow`.
 *
 * @example
 * for await (const { columns } of byCSVColumns(openFile('trips.csv'), { types: { fare: 'number' } })) add(columns.fare);
 */
declare function byCSVColumns<
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
  const Nulls extends CSVNulls | undefined = undefined,
>(input: Input, options?: CSVColumnOptions<Types, Select, Nulls>): CSVPipe<CSVColumnBatch<Types, Select, Nulls>>;

/**
 * Cuts a CSV file or a device into at most `count` ranges of about equal size that end where rows do, and so never inside
 * quotes. It reads the file up to the last cut. Pass the options that the ranges will be read with; a `footer` is left
 * out of the last range.
 *
 * @example
 * for (const range of await csvRanges(path, 8)) pool.run({ path, range });
 * // In the worker: byCSVRow(openFile(path, range))
 */
declare function csvRanges(file: FileInput | Device, count: number, options?: CSVOptions): Promise<LineRange[]>;

/** The options of {@link toCSV}. */
interface CSVOutputOptions extends PipeOptions {
  /**
   * The names of the columns, which are written first, even if no row follows. With `false`, no header is written.
   * @defaultValue the first object's own keys, and no header for arrays
   */
  header?: (boolean | readonly string[]) | undefined;
  /** What stands between fields: one ASCII character. @defaultValue `','` */
  delimiter?: string | undefined;
  /** What follows each row. @defaultValue `'\r\n'` */
  eol?: ('\r\n' | '\n' | '\r') | undefined;
  /** Starts with a byte order mark, by which Excel knows UTF-8. @defaultValue `false` */
  bom?: boolean | undefined;
  /**
   * `'escape'` puts `'` before a string that a spreadsheet would run, and `'keep'` leaves it as it is.
   * @defaultValue `'escape'`
   */
  formulas?: ('escape' | 'keep') | undefined;
  /** Which fields get quotes. @defaultValue `'needed'` */
  quote?: ('needed' | 'all') | undefined;
  /**
   * `'unquoted'` writes `null` as nothing and the empty string as `""`, also under `quote: 'all'`. That is how
   * PostgreSQL tells them apart.
   * @defaultValue none
   */
  nulls?: 'unquoted' | undefined;
  /** A key that is not a column is a `TypeError`. With `'ignore'`, its value is left out. @defaultValue `'throw'` */
  extraKeys?: ('throw' | 'ignore') | undefined;
  /**
   * Accepts arrays of any length. Otherwise each must be as long as the header, or as the first.
   * @defaultValue `false`
   */
  ragged?: boolean | undefined;
}

/**
 * Makes a byte pipe of CSV in UTF-8 from objects or arrays, with quotes only where they are needed. It is the inverse of
 * `byCSVRow`. A row that cannot be written without loss is a `TypeError`, which comes after every row before it.
 *
 * @example
 * await pipeline(toCSV(cursor, { header: ['id', 'name'], bom: true }), response);
 */
declare function toCSV(rows: Items<object>, options?: CSVOutputOptions): BytePipe;

/** A server-sent event that has been read. */
interface ServerEvent {
  /** Its `event` field, or `'message'`. */
  type: string;
  /** Its `data` fields, joined with LF. */
  data: string;
  /** The last `id` that the stream has had, in this event or before it. Until then, the option `lastEventId` or `''`. */
  id: string;
}
/** The options of {@link byServerEvent}. */
interface ServerEventOptions extends LimitOptions {
  /**
   * The `lastEventId` of the connection before this one, which holds until the stream has an `id`.
   * @defaultValue `''`
   */
  lastEventId?: string | undefined;
  /**
   * Input that ends inside an event is `ERR_PIPE_TRUNCATED`. With `'keep'`, that event is delivered.
   * @defaultValue `'error'`
   */
  unterminated?: ('keep' | 'error') | undefined;
  /**
   * Invalid UTF-8 gives U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`.
   * @defaultValue `'replace'`, as the standard says
   */
  invalid?: ('replace' | 'throw') | undefined;
  /**
   * Is told of an event that is too long, invalid or unterminated, which is then stepped over with its `id`.
   * @defaultValue none
   */
  onSkip?: ((error: PipeError) => unknown) | undefined;
  /**
   * Makes each event stand alone. Otherwise one that you keep holds the text of up to 32 KiB of its neighbours.
   * @defaultValue `false`
   */
  copy?: boolean | undefined;
}

/** An item pipe of server-sent events. Its properties never run ahead of the events delivered, and outlast the loop. */
interface ServerEventPipe extends ItemPipe<ServerEvent> {
  /** What to send as `Last-Event-ID` when you reconnect, unless it is `''`. An `id` without data sets it too. */
  readonly lastEventId: string;
  /** How many milliseconds the server wants you to wait before you reconnect, if it has said. */
  readonly retry: number | undefined;
}
/**
 * Makes an item pipe of server-sent events, as the HTML standard parses them. Input that ends inside an event is
 * `ERR_PIPE_TRUNCATED`, and an event past `maxLength` is `ERR_PIPE_LIMIT`, after all the events before it.
 *
 * @example
 * for await (const { type, data } of byServerEvent(await fetch(url))) handle(type, JSON.parse(data));
 */
declare function byServerEvent(input: Input, options?: ServerEventOptions): ServerEventPipe;

/** A server-sent event to write. It needs at least one of `data`, `id`, `retry` and `comment`. */
interface OutgoingServerEvent {
  /** Any text. Each of its line ends arrives as LF. Without it, the client's listeners are not called. */
  data?: string;
  /** The name that the client listens for: `'message'` by default. It needs `data`. */
  type?: string;
  /** What the client sends as `Last-Event-ID` when it reconnects. `''` makes it send none. */
  id?: string | number;
  /** How many milliseconds the client is to wait before it reconnects. */
  retry?: number;
  /** Any text, which the client ignores. */
  comment?: string;
}
/** The options of {@link toServerEvents}. */
interface ServerEventOutputOptions extends PipeOptions {
  /**
   * Sends a comment after each silence of this many milliseconds, so that no proxy drops the connection.
   * @defaultValue none
   */
  keepAlive?: number | undefined;
}
/**
 * Makes a byte pipe of server-sent events, each sent as soon as it is there. A string is an event's data. It is the
 * inverse of `byServerEvent`. An item that cannot be written is a `TypeError`, which comes after every event before it.
 *
 * @example
 * response.writeHead(200, { 'Content-Type': 'text/event-stream' }).flushHeaders();
 * await pipeline(toReadable(toServerEvents(updates, { keepAlive: 15_000 })), response);
 */
declare function toServerEvents(
  items: Items<OutgoingServerEvent | string>,
  options?: ServerEventOutputOptions,
): BytePipe;

/** Stands for a `null` (or `undefined`) item in an object stream, where `null` itself would mean the end. */
declare const JSON_NULL: unique symbol;
/** The options of a stream that a pipe feeds. */
interface StreamOptions<Batch extends boolean | undefined = boolean | undefined> {
  /**
   * A stream that gives items emits arrays of those that are ready, which saves the work of emitting each. A stream
   * that writes items as bytes takes such arrays.
   * @defaultValue `false`
   */
  batch?: Batch | undefined;
  /** The stream's own buffer limit, as in Node. @defaultValue 16 items, 16 KiB, or under `batch` one array */
  highWaterMark?: number | undefined;
}
interface DuplexIterator<T> extends AsyncIterableIterator<T>, AsyncDisposable {
  [Symbol.asyncIterator](): DuplexIterator<T>;
}
interface IterableDuplex<T> extends Duplex {
  [Symbol.asyncIterator](): DuplexIterator<T>;
}
interface DataEvents<T> {
  on(event: 'data', listener: (item: T) => void): this;
  once(event: 'data', listener: (item: T) => void): this;
}
/** A `Duplex` whose loops and `data` listeners get a `T`. */
type DuplexOf<T> = DataEvents<T> & IterableDuplex<T>;
type Streamed<T> = T extends null | undefined ? typeof JSON_NULL : T;
/** The twin of a stage with items of type `T`, under this value of `batch`. Where either is not known, it is a `Duplex`. */
type ItemTwin<T, Batch> = unknown extends T
  ? Duplex
  : [Batch] extends [true]
    ? DuplexOf<T[]>
    : true extends Batch
      ? Duplex
      : DuplexOf<Streamed<T>>;

/** The options of {@link toDuplex}. */
interface DuplexOptions extends StreamOptions {
  /** Takes items and not bytes, so that the chain starts from an item pipe. @defaultValue `false` */
  writableObjectMode?: boolean | undefined;
}
type PipeChain<Input> = (input: Input) => Pipe<Sequence> | AsyncIterable<unknown>;
type GeneratorChain<Input> = (
  input: Input,
  context: {
    readonly signal: AbortSignal;
  },
) => AsyncGenerator<unknown>;
type ItemDuplexOptions = DuplexOptions & {
  writableObjectMode: true;
};
/** Turns an async generator function over items into a `Duplex` that takes objects. */
declare function toDuplex<T>(generator: GeneratorChain<ItemPipe<T>>, options: ItemDuplexOptions): Duplex;
/** Turns a chain that starts from items into a `Duplex` that takes objects. */
declare function toDuplex<T>(chain: PipeChain<ItemPipe<T>>, options: ItemDuplexOptions): Duplex;
/**
 * Turns an async generator function into a `Duplex` that emits what it yields. Its `signal` fires when the stream is
 * destroyed.
 */
declare function toDuplex(generator: GeneratorChain<BytePipe>, options?: DuplexOptions): Duplex;
/**
 * Turns any function from pipe to pipe into a `Duplex`, with back-pressure. It emits Buffers, strings or items,
 * whichever the chain ends in, and every good one before an error of its own.
 *
 * @example
 * await pipeline(request, toDuplex((input) => byJSONLine(unzip(input))), sink);
 */
declare function toDuplex(chain: PipeChain<BytePipe>, options?: DuplexOptions): Duplex;
/**
 * Turns any pipe into a `Readable`. Its end, its error or `destroy` closes the chain.
 *
 * @example
 * toReadable(byLine(openFile('access.log'))).on('data', handle);
 */
declare function toReadable(pipe: Pipe<Sequence>, options?: StreamOptions): Readable;

/**
 * Joins streams into one `Duplex` that writes to the first and reads from the last. If any fails or is destroyed, all are
 * destroyed, and the error comes once, after what the last had already made. What the others held is lost, as in
 * `pipeline`; a chain of pipes in `toDuplex` loses nothing, and is faster.
 *
 * @example
 * await pipeline(source, chainStreams(crypto.createDecipheriv(algorithm, key, iv), byLineStream()), sink);
 */
declare function chainStreams(...streams: Duplex[]): Duplex;

type Batching = boolean | undefined;
/** `byLine` as a `Duplex`: bytes in, Buffers out. */
declare function byLineStream<T = Buffer, B extends Batching = undefined>(
  options: LineOptions<Buffer, T> & {
    encoding: 'buffer';
  } & StreamOptions<B>,
): ItemTwin<T, B>;
/**
 * `byLine` as a `Duplex`: bytes in, lines out.
 *
 * @example
 * await pipeline(fs.createReadStream(path), byLineStream(), sink);
 */
declare function byLineStream<T = string, B extends Batching = undefined>(
  options?: LineOptions<string, T> & StreamOptions<B>,
): ItemTwin<T, B>;
/** `byDelim` as a `Duplex`: bytes in, Buffers out. */
declare function byDelimStream<T = Buffer, B extends Batching = undefined>(
  delimiter: string | Uint8Array,
  options: DelimOptions<Buffer, T> & {
    encoding: 'buffer';
  } & StreamOptions<B>,
): ItemTwin<T, B>;
/** `byDelim` as a `Duplex`: bytes in, strings out. */
declare function byDelimStream<T = string, B extends Batching = undefined>(
  delimiter: string | Uint8Array,
  options?: DelimOptions<string, T> & StreamOptions<B>,
): ItemTwin<T, B>;
/** `byLineGroup` as a `Duplex`: bytes in, records out. */
declare function byLineGroupStream<B extends Batching = undefined>(
  options: LineGroupOptions & StreamOptions<B>,
): ItemTwin<string, B>;
/** `splitWith` as a `Duplex`: bytes in, items out. */
declare function splitWithStream<T, B extends Batching = undefined>(
  splitter: Splitter<T>,
  options?: LimitOptions & StreamOptions<B>,
): ItemTwin<T, B>;
/** The same, for a `T` that is named beside `batch`. */
declare function splitWithStream<T>(splitter: Splitter<T>, options?: LimitOptions & StreamOptions): Duplex;
/** `joinLines` as a `Duplex`: lines in, bytes out. */
declare function joinLinesStream(options?: JoinOptions & StreamOptions): Duplex;
/** `decodeText` as a `Duplex`: bytes in, strings out. */
declare function decodeTextStream(options?: DecodeTextOptions & StreamOptions): Duplex;
/** `encodeText` as a `Duplex`: strings in, bytes out. */
declare function encodeTextStream(options?: EncodeOptions & StreamOptions): Duplex;
/** `convertText` as a `Duplex`: bytes in, bytes out. */
declare function convertTextStream(options?: ConvertOptions & StreamOptions): Duplex;
/** `normalizeText` as a `Duplex`: bytes or strings in, strings out. */
declare function normalizeTextStream(form?: NormalForm, options?: NormalizeOptions & StreamOptions): Duplex;
/** `byRecord` as a `Duplex`: bytes in, values out. */
declare function byRecordStream<T, B extends Batching = undefined>(
  codec: Codec<T>,
  options?: LimitOptions & StreamOptions<B>,
): ItemTwin<T, B>;
/** The same, for a `T` that is named beside `batch`. */
declare function byRecordStream<T>(codec: Codec<T>, options?: LimitOptions & StreamOptions): Duplex;
/** `byFrame` as a `Duplex`: bytes in, frames out. */
declare function byFrameStream<B extends Batching = undefined>(
  options?: FrameOptions & StreamOptions<B>,
): ItemTwin<Buffer, B>;
/** `joinFrames` as a `Duplex`: frames in, bytes out. */
declare function joinFramesStream(options?: PrefixOptions & StreamOptions): Duplex;
/** `unzip` as a `Duplex`: compressed bytes in, bytes out. */
declare function unzipStream(options?: UnzipOptions & StreamOptions): Duplex;
/** A `Duplex` with compressed bytes in, and lines out. Every whole line of a damaged input comes before the error. */
declare function unzipLinesStream<T = string, B extends Batching = undefined>(
  options?: UnzipOptions & LineOptions<string, T> & StreamOptions<B>,
): ItemTwin<T, B>;
/** `byMatch` as a `Duplex`: bytes or strings in, matches out. */
declare function byMatchStream<B extends Batching = undefined>(
  pattern: RegExp | string,
  options?: SearchOptions & StreamOptions<B>,
): ItemTwin<Match, B>;
/** `replaceText` as a `Duplex`: bytes or strings in, strings out. */
declare function replaceTextStream(
  pattern: RegExp | string,
  replacement: Replacement,
  options?: SearchOptions & StreamOptions,
): Duplex;
/** `replaceBytes` as a `Duplex`: bytes in, bytes out. */
declare function replaceBytesStream(
  pattern: RegExp | string,
  replacement: Replacement,
  options?: ReplaceBytesOptions & StreamOptions,
): Duplex;
/** `lexJSON` as a `Duplex`: bytes in, tokens out. */
declare function lexJSONStream<B extends Batching = undefined>(
  options?: JSONOptions & StreamOptions<B>,
): ItemTwin<JSONToken, B>;
/** `byJSONValue` as a `Duplex`: bytes in, values out, with `JSON_NULL` for `null`. */
declare function byJSONValueStream<T = unknown, B extends Batching = undefined>(
  path?: string,
  options?: JSONValueOptions<T> & StreamOptions<B>,
): ItemTwin<T, B>;
/** `byJSONEntry` as a `Duplex`: bytes in, entries out. */
declare function byJSONEntryStream<T = unknown, B extends Batching = undefined>(
  paths: string | readonly string[],
  options?: JSONValueOptions<T> & StreamOptions<B>,
): ItemTwin<unknown extends T ? unknown : JSONEntry<T>, B>;
/** `byJSONLine` as a `Duplex`: bytes in, and objects with the selected members out. */
declare function byJSONLineStream<const Select extends JSONSelection, B extends Batching = undefined>(
  options: JSONLineOptions & {
    select: Select;
    schema?: undefined;
  } & StreamOptions<B>,
): ItemTwin<JSONMembers<Select>, B>;
/** `byJSONLine` as a `Duplex`: bytes in, values out, with `JSON_NULL` for `null`. */
declare function byJSONLineStream<T = unknown, B extends Batching = undefined>(
  options?: JSONLineOptions<T> & StreamOptions<B>,
): ItemTwin<T, B>;
/** `toJSON` as a `Duplex`: values in, with `JSON_NULL` for `null`, and the bytes of one array out. */
declare function toJSONStream(options?: JSONOutputOptions & StreamOptions): Duplex;
/** `toJSONLines` as a `Duplex`: values in, with `JSON_NULL` for `null`, and NDJSON out. */
declare function toJSONLinesStream(options?: Omit<JSONOutputOptions, 'indent'> & StreamOptions): Duplex;
/** `formatJSON` as a `Duplex`: bytes in, bytes out. */
declare function formatJSONStream(options?: FormatOptions & StreamOptions): Duplex;
/** `byCSVRow` as a `Duplex`: bytes in, and what the schema gives out. */
declare function byCSVRowStream<Output, B extends Batching = undefined>(
  options: CSVOptions & {
    schema: StandardSchema<Output>;
  } & StreamOptions<B>,
): ItemTwin<Output, B>;
/** `byCSVRow` as a `Duplex`: bytes in, rows out. */
declare function byCSVRowStream<
  const Header extends CSVHeader = true,
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
  B extends Batching = undefined,
  const Nulls extends CSVNulls | undefined = undefined,
  const Required extends CSVSelection | undefined = undefined,
>(
  options?: CSVOptions<Header, Types, Select, unknown, Nulls, Required> & StreamOptions<B>,
): ItemTwin<CSVRow<Header, Types, Select, Nulls, Required>, B>;
/** `byCSVColumns` as a `Duplex`: bytes in, batches of columns out. */
declare function byCSVColumnsStream<
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
  const Nulls extends CSVNulls | undefined = undefined,
  B extends Batching = undefined,
>(
  options?: CSVColumnOptions<Types, Select, Nulls> & StreamOptions<B>,
): ItemTwin<CSVColumnBatch<Types, Select, Nulls>, B>;
/** `toCSV` as a `Duplex`: objects or arrays in, bytes out. */
declare function toCSVStream(options?: CSVOutputOptions & StreamOptions): Duplex;
/** `byServerEvent` as a `Duplex`: bytes in, events out. */
declare function byServerEventStream<B extends Batching = undefined>(
  options?: ServerEventOptions & StreamOptions<B>,
): ItemTwin<ServerEvent, B>;
/** `toServerEvents` as a `Duplex`: events or strings in, bytes out. */
declare function toServerEventsStream(options?: ServerEventOutputOptions & StreamOptions): Duplex;

/** A `Duplex` that compresses. */
interface ZipStream extends Duplex {
  /** Lets the peer decode all that has been written so far. `callback` is called once that has been emitted or buffered. */
  flush(callback?: () => void): void;
  /** The same with one of zlib's kinds of flush, such as `Z_FULL_FLUSH`. To finish, call `end`. */
  flush(kind: number | undefined, callback?: () => void): void;
}
/** `zip` as a `Duplex`: bytes in, compressed bytes out. */
declare function zipStream(options?: ZipOptions & StreamOptions): ZipStream;
/** A `Duplex` with lines in, and compressed bytes out. */
declare function zipLinesStream(options?: JoinOptions & ZipOptions & StreamOptions): ZipStream;

export {
  JSON_NULL,
  PipeError,
  RawNumber,
  arrayCastPipe,
  assumeText,
  bufd,
  byCSVColumns,
  byCSVColumnsStream,
  byCSVRow,
  byCSVRowStream,
  byDelim,
  byDelimStream,
  byElement,
  byFrame,
  byFrameStream,
  byJSONEntry,
  byJSONEntryStream,
  byJSONLine,
  byJSONLineStream,
  byJSONValue,
  byJSONValueStream,
  byLine,
  byLineGroup,
  byLineGroupStream,
  byLineReverse,
  byLineStream,
  byMatch,
  byMatchStream,
  byRecord,
  byRecordStream,
  byServerEvent,
  byServerEventStream,
  byteSwapper,
  chainStreams,
  codecs,
  convertText,
  convertTextStream,
  countLines,
  createMatcher,
  createPipe,
  createServer,
  csvRanges,
  decodeText,
  decodeTextStream,
  delimitedText,
  deserializeJSON,
  detectBOM,
  drain,
  encodeText,
  encodeTextStream,
  ensureDecodeable,
  ensureElems,
  followFiles,
  formatJSON,
  formatJSONStream,
  fromItems,
  holdingValve,
  joinFrames,
  joinFramesStream,
  joinLines,
  joinLinesStream,
  jsonReader,
  jsonWriter,
  lexJSON,
  lexJSONStream,
  lineRanges,
  mergeItems,
  normalizeText,
  normalizeTextStream,
  openDevice,
  openFile,
  openSocket,
  outputPipe,
  parseJSON,
  parseString,
  push,
  pushItems,
  readAs,
  readExactly,
  readInto,
  readLine,
  readUntil,
  replaceBytes,
  replaceBytesStream,
  replaceText,
  replaceTextStream,
  runEncoded,
  runWithEncoding,
  serve,
  serveLines,
  simpleValve,
  skip,
  splitWith,
  splitWithStream,
  take,
  takeUntil,
  textOutput,
  toCSV,
  toCSVStream,
  toDuplex,
  toJSON,
  toJSONLines,
  toJSONLinesStream,
  toJSONStream,
  toReadable,
  toServerEvents,
  toServerEventsStream,
  unzip,
  unzipLinesStream,
  unzipStream,
  writeAs,
  writeTo,
  zip,
  zipLinesStream,
  zipStream,
};
export type {
  Batch,
  BatchOptions,
  BatchPipe,
  ByteOutput,
  BytePipe,
  ByteStage,
  CSVColumnBatch,
  CSVColumnOptions,
  CSVOptions,
  CSVOutputOptions,
  CSVPipe,
  CSVRow,
  CSVType,
  Chain,
  Checkpoint,
  CodeUnit,
  Codec,
  CodecValue,
  Codecs,
  Connection,
  ConnectionOptions,
  ConvertOptions,
  CountOptions,
  DecodeOptions,
  DecodeTextOptions,
  DecodedPipe,
  DelimOptions,
  DelimitedPipe,
  Device,
  DeviceOptions,
  DuplexOf,
  DuplexOptions,
  EncodeOptions,
  Encoding,
  FileInput,
  FileItem,
  FileOptions,
  FilePipe,
  FilesCheckpoint,
  FollowOptions,
  FormatOptions,
  FrameOptions,
  Framing,
  Gap,
  Handler,
  IndentOptions,
  Input,
  ItemChain,
  ItemFunction,
  ItemOutput,
  ItemPipe,
  ItemStage,
  ItemWriter,
  Items,
  JSONEntry,
  JSONLineOptions,
  JSONMembers,
  JSONOptions,
  JSONOutputOptions,
  JSONPath,
  JSONReader,
  JSONReplacer,
  JSONSelection,
  JSONToken,
  JSONTokenKind,
  JSONValueOptions,
  JSONWriter,
  JoinOptions,
  LengthCodec,
  LimitOptions,
  LineConnection,
  LineGroupOptions,
  LineHandler,
  LineOptions,
  LineRange,
  LogPipe,
  MapOptions,
  Match,
  MatchResult,
  Matcher,
  MatcherOptions,
  NewlineMode,
  NormalForm,
  NormalizeOptions,
  NumberHint,
  OnConnection,
  OutgoingServerEvent,
  OutputOptions,
  ParseOptions,
  ParseStringOptions,
  ParsedString,
  Pipe,
  PipeErrorCode,
  PipeErrorDetails,
  PipeOptions,
  PrefixOptions,
  ReadInput,
  ReadLimitOptions,
  ReadLineOptions,
  ReadOptions,
  ReadUntilOptions,
  ReplaceBytesOptions,
  Replacement,
  Replies,
  Reply,
  ReverseOptions,
  RotationOptions,
  SchemaIssue,
  SchemaResult,
  SearchOptions,
  Sequence,
  ServeOptions,
  Server,
  ServerEvent,
  ServerEventOptions,
  ServerEventOutputOptions,
  ServerEventPipe,
  ServerOptions,
  Sink,
  SocketOptions,
  SocketPipe,
  Splitter,
  Stage,
  StageOptions,
  StageOutput,
  StandardSchema,
  StreamOptions,
  StreamPair,
  StringHint,
  SyncChunkPipe,
  SyncItemPipe,
  SyncPipe,
  TextMatch,
  TextOutput,
  TextOutputOptions,
  TextPipe,
  TextStage,
  TextWriter,
  TypedArray,
  TypedArrayClass,
  TypedPipe,
  UTFType,
  UnzipOptions,
  ValvePipe,
  WindowOf,
  WriteOptions,
  Writer,
  WriterOptions,
  ZipFormat,
  ZipOptions,
  ZipStream,
};
