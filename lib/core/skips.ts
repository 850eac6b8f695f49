import type { ArrayPipe } from './array-pipe.js';
import { ignore, type PipeError } from './errors.js';
import type { Status } from './links.js';
import { isThenable } from './options.js';
import { FeedWork } from './waiting.js';

/** Is told of a bad item, which is then stepped over. Reading waits for a promise, and ends with what is thrown. */
export type OnSkip = (error: PipeError) => unknown;

/** A bad item, and the items between it and the next. */
interface Skip<T> {
  /** Nothing once `onSkip` has had it. */
  error: PipeError | undefined;
  readonly end: number | undefined;
  readonly later: { readonly item: T; readonly end: number; readonly line: number | undefined }[];
}

/** Holds the rest of a step's output from its first bad item on, so that `onSkip` runs in order among the items. */
export class SkipQueue<T> {
  isEmpty = true;
  private skips: Skip<T>[] = [];
  /** The error of a bad item whose end is still to come. */
  private unfinished: PipeError | undefined;
  /** The promise that `onSkip` gave. */
  private work: FeedWork | undefined;

  constructor(
    private readonly pipe: ArrayPipe<T>,
    private readonly onSkip: OnSkip | undefined,
  ) {}

  /** As `out.skip`. */
  add(error: PipeError, end: number | undefined): void {
    if (!this.onSkip) throw error;
    this.skips.push({ error: error === this.unfinished ? undefined : error, end, later: [] });
    this.unfinished = end === undefined ? error : undefined;
    this.isEmpty = false;
  }

  /** Adds an item behind the bad ones, of which there must be one. */
  addItem(item: T, end: number, line: number | undefined): void {
    this.skips[this.skips.length - 1].later.push({ item, end, line });
  }

  /** A feed's `fill` while the queue is not empty: it reports the first bad item, or else moves the pipe past that. */
  fill(): Status {
    const { pipe, skips, work } = this;
    if (work?.running) return 'wait';
    if (work?.failure) throw work.failure.error;
    const [skip] = skips;
    if (skip.error) return this.report(skip, skip.error);
    skips.shift();
    this.isEmpty = skips.length === 0;
    if (skip.end !== undefined) pipe.passTo(skip.end);
    for (const { item, end, line } of skip.later) pipe.push(item, end, line);
    return 'data';
  }

  clear(): void {
    this.isEmpty = true;
    this.skips = [];
    this.unfinished = undefined;
    this.work = undefined;
  }

  /** Under `sync()` a promise cannot be waited for, and is ignored as that of `forEach`'s function is. */
  private report(skip: Skip<T>, error: PipeError): Status {
    const { pipe, onSkip } = this;
    skip.error = undefined;
    const result = onSkip!(error);
    if (isThenable(result) && !pipe.waiting.blocks) {
      this.work = new FeedWork(pipe);
      this.work.start(Promise.resolve(result).then(ignore));
    }
    return 'data';
  }
}
