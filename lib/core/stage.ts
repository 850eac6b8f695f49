// The contract between a stage and the library. Our own stages have the same one as a user's.
import type { PipeError } from './errors.js';
import type { Sequence } from './types.js';

/** What the output of every stage offers. */
export interface StageOutput {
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
  wakeAfter(milliseconds: number, options?: { ref?: boolean }): void;
  /** Says that `pending` has turned true between steps, as when work that the stage started in the background is done. */
  notify(): void;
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
   * called after the step, so it must not use a borrowed window. Without it, all of `text` lies at the window's start,
   * and `checkpoint()` refuses behind this stage.
   */
  push(text: string, locate?: (index: number) => number): void;
}

/** Items in order: an array, or an object that makes each item when it is asked for, which it is once at most. */
export interface Batch<T> extends Sequence {
  /** The item at an index from 0 to `length - 1`. What it throws is the pipe's error, after the items before it. */
  at(index: number): T | undefined;
}

/** Where a stage puts items. */
export interface ItemOutput<T> extends StageOutput {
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
export interface Stage<In, Out> {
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
export interface ByteStage<In = Buffer> extends Stage<In, ByteOutput> {
  /** The kind of pipe that the stage makes. */
  readonly output?: 'bytes';
}

/** A stage that puts out text. */
export interface TextStage<In = Buffer> extends Stage<In, TextOutput> {
  /** The kind of pipe that the stage makes. */
  readonly output: 'text';
  /** `false` if a new stage that starts in the middle of the input would give other text. `checkpoint()` then refuses. */
  readonly resumable?: boolean;
}

/** A stage that puts out items. */
export interface ItemStage<T, In = Buffer> extends Stage<In, ItemOutput<T>> {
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
