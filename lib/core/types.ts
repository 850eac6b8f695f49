import type { PipeOptions } from './options.js';

/** What a window can be: a `Buffer`, a string, a typed array or an array of items. */
export interface Sequence {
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
export interface Pipe<W = Buffer> extends AsyncDisposable {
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
export interface BytePipe extends Pipe<Buffer>, AsyncIterable<Buffer> {
  /** The same pipe without promises. */
  sync(): SyncChunkPipe<Buffer>;
}

/** A pipe whose window is a string. Iterating over it gives the text in pieces. */
export interface TextPipe extends Pipe<string>, AsyncIterable<string> {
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
export interface Checkpoint {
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
  readonly samples: readonly { readonly start: number; readonly length: number; readonly hash: string }[];
  /** Behind `unzip`: how many of the bytes that it makes from `offset` on have been delivered. */
  readonly inflated?: number;
  /** The hash of the fields above. */
  readonly check: string;
  /** How many lines come before the place, where that is known. */
  readonly linesBefore?: number;
}

/** The function of `map`, `filter` or `flatMap`. Its `signal` fires when the pipe closes, for whatever reason. */
export type ItemFunction<T, R> = (item: T, context: { readonly signal: AbortSignal }) => R;

/** The options of `map`, `filter` and `flatMap`. */
export interface MapOptions extends PipeOptions {
  /** How many calls of an async function may run at once. @defaultValue 1 */
  concurrency?: number;
  /**
   * How many further results may wait behind a slow call, so that other calls can start.
   * @defaultValue `concurrency - 1`
   */
  highWaterMark?: number;
}

/** The options of `batches`. */
export interface BatchOptions extends PipeOptions {
  /** How many items make a batch. @defaultValue 1,000 */
  size?: number;
  /** A smaller batch is delivered once its first item has waited this many milliseconds. @defaultValue none */
  wait?: number;
}

/** An item pipe of batches, which is also its own iterator. */
export interface BatchPipe<T, C = Checkpoint> extends ItemPipe<T[], C> {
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
export interface ItemPipe<T, C = Checkpoint> extends Pipe<readonly T[]>, AsyncIterable<T> {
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
    fn: (item: T, context: { readonly signal: AbortSignal }) => item is S,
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
export interface SyncPipe<W = Buffer> extends Disposable {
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
export interface SyncChunkPipe<W> extends SyncPipe<W>, Iterable<W> {}

/** An {@link ItemPipe} without promises. */
export interface SyncItemPipe<T> extends SyncPipe<readonly T[]>, Iterable<T> {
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
