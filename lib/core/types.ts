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
  /** The hash of the fields above. */
  readonly check: string;
}

/**
 * A pipe whose window is an array of items, which are yours to keep. Every way of looping over it starts with the
 * items still in the window, and closes the chain when the loop ends, however it ends.
 */
export interface ItemPipe<T> extends Pipe<readonly T[]>, AsyncIterable<T> {
  /** How many items have been delivered. */
  readonly count: number;
  /** The input byte just past the last item delivered, which `openFile` takes as `start`. */
  readonly offset: number;
  /**
   * Resolves to `offset` as it is at the call, with what identifies the file, for `openFile`'s `resume`. It is made from
   * memory, so it suits every item, and still works after the loop. Only items straight from `openFile` have one.
   *
   * @example
   * for await (const line of lines) await store(line, await lines.checkpoint());
   */
  checkpoint(): Promise<Checkpoint>;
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
  /** Iterates over arrays of the items that are ready. No item waits for an array to fill. */
  batches(): AsyncIterableIterator<T[]>;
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
  /** The input byte just past the last item delivered. */
  readonly offset: number;
  /** The next item, or `undefined` at the end. It leaves the pipe open for more. */
  shift(): T | undefined;
  /** Calls `fn` with each item. What that returns is ignored, a promise too. */
  forEach(fn: (item: T) => unknown): void;
  /** All remaining items. */
  toArray(): T[];
}

/** What the output of every stage offers. */
export interface StageOutput {
  /** The byte offset in the input of `window[index]`, for checkpoints and errors. */
  offsetOf(index: number): number;
  /** Ends the output after this step, although the input goes on. */
  finish(): void;
}

/** Where a stage puts bytes. */
export interface ByteOutput extends StageOutput {
  /** Appends a copy of `data`, a string as UTF-8. */
  push(data: Uint8Array | string): void;
  /** Lends `size` bytes of space with arbitrary contents. Fill some and `commit` them before any `await`. */
  reserve(size: number): Buffer;
  /** Appends the first `count` bytes of the space from `reserve`. */
  commit(count: number): void;
}

/** Where a stage puts text. */
export interface TextOutput extends StageOutput {
  /**
   * Appends `text`. `locate` gives the input byte offset of an index in it, up to and including its length; it may be
   * called after the step, so it must not use a borrowed window. Without it, all of `text` lies at the window's start.
   */
  push(text: string, locate?: (index: number) => number): void;
}

/** Items in order: an array, or an object that makes each item when it is asked for, which it is once at most. */
export interface Batch<T> extends Sequence {
  /** The item at an index from 0 to `length - 1`. */
  at(index: number): T | undefined;
}

/** Where a stage puts items. */
export interface ItemOutput<T> extends StageOutput {
  /** Appends an item whose input ends just before `window[end]`. */
  push(item: T, end: number): void;
  /**
   * Appends many items, and takes over `items`. `endOf` gives the `end` of the item at an index. Both are used only on
   * demand and before the next step, so they may look at the window.
   */
  pushAll(items: Batch<T>, endOf: (index: number) => number): void;
}

/**
 * The steps of a stage, for `createPipe`. A step returns how many elements of the window it consumed; the rest is shown
 * again, with more behind it. A step may return a promise. What it pushed before it threw is still delivered.
 */
export interface Stage<In, Out> {
  /** Turns the start of the window into output. It is called again for as long as it consumes or pushes something. */
  transform(window: In, out: Out): number | PromiseLike<number>;
  /** While true, `transform` is called even with an empty window: the stage has output that needs no more input. */
  readonly pending?: boolean;
  /** A writer flushed: give out what you hold. */
  flush?(window: In, out: Out): number | void | PromiseLike<number | void>;
  /** `flush` is also called once the input, after giving something, has had nothing for this many milliseconds. */
  readonly flushAfter?: number;
  /** `flush` is also called when the input fails, and its output comes before that error. */
  readonly flushOnError?: boolean;
  /** The input jumped (a seek, truncation or rotation) and the window is gone: drop any partial item. */
  reset?(): void;
  /**
   * The input ended, and `window` is what is left. Without this step, leftovers are `ERR_PIPE_TRUNCATED`. The end of a
   * rotated file counts too: `reset` then follows, and the next file.
   */
  end?(window: In, out: Out): number | void | PromiseLike<number | void>;
  /** The end of a rotated file is a `flush` for this stage, so that `end` is called once at most. */
  readonly spansFiles?: boolean;
  /** The pipe closed, for whatever reason: free resources. Called once. */
  close?(): void | PromiseLike<void>;
}

/** A stage that puts out bytes. */
export interface ByteStage<In = Buffer> extends Stage<In, ByteOutput> {
  /** The kind of pipe that the stage makes. */
  readonly output?: 'bytes';
}

/** A stage that puts out text. */
export interface TextStage<In = Buffer> extends Stage<In, TextOutput> {
  /** The kind of pipe that the stage makes. */
  readonly output: 'text';
}

/** A stage that puts out items. */
export interface ItemStage<T, In = Buffer> extends Stage<In, ItemOutput<T>> {
  /** The kind of pipe that the stage makes. */
  readonly output: 'items';
}
