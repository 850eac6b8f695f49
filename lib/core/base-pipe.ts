import { onAbort } from './abort.js';
import { PipeError } from './errors.js';
import type { Failure, Feed, Reader, Status } from './links.js';
import { checkCount, MAX_WINDOW, type PipeOptions } from './options.js';
import type { Pipe, Sequence } from './types.js';

/** The most elements that one `extend` shows unasked. */
export const STEP = 2 ** 20;
/** How many elements pass before the event loop gets a turn, if nothing else gives it one. */
const TURN = 2 * STEP;
/** What one call of a feed counts for, so that tiny or empty chunks yield too. */
const FILL_COST = 256;

export const ignore = (): void => {};

/**
 * The life cycle that all pipes share.
 *
 * A chain is driven by `poll`, which never waits: it returns `'wait'` when the source has nothing, and the source later
 * calls `wake`, which travels down the `reader` links. So a chain of any length costs one promise per wait, and closing
 * never has a promise to cancel. Elements arrive hidden, and `reveal` moves them into the window.
 */
export abstract class BasePipe<W extends Sequence = Sequence> implements Pipe<W>, Reader {
  position = 0;
  feed!: Feed;
  /** The pipe that the feed reads. A source has none. */
  input: BasePipe | undefined;
  reader: Reader | undefined;
  evict: (() => void) | undefined;
  /** What `valve` gives from here on downstream. */
  ownValve: Pipe | undefined;
  /** A stage made this pipe around its raw input. It closes with that stage, and honours `keepOpen` itself. */
  implicit = false;
  /** Polling goes on, as long as it need not wait, until this many elements are hidden. */
  gather = 1;
  /** How many `read…` calls are waiting on this pipe. */
  reads = 0;
  /** `close` was called on this very pipe, so a loop over it ends without an error. */
  dismissed = false;
  protected maxWindow: number;
  /** A mark or failure from the feed, which is reported after the hidden elements. `'end'` and failures stay. */
  private mark: 'flush' | 'end' | undefined;
  failure: Failure | undefined;
  private stopped = false;
  private closing: Promise<void> | undefined;
  /** Work since the last turn of the event loop that we asked for. */
  private work = 0;
  private pausing = false;
  private change: Promise<void> | undefined;
  private announce: (() => void) | undefined;
  private unwatch: (() => void) | undefined;

  constructor(options: PipeOptions) {
    this.maxWindow = options.maxWindow ?? MAX_WINDOW;
  }

  abstract get window(): W;
  /** `window.length`, without making the window. */
  abstract get length(): number;
  /** How many elements have arrived that are not yet in the window. */
  abstract get hidden(): number;
  /** The offset of `window[index]` in the nearest byte pipe upstream. */
  abstract offsetAt(index: number): number;
  /** Removes some elements, as a chunk that is safe to keep. The pipe must have some ready. */
  abstract takeChunk(): W;
  /** Moves hidden elements into the window. */
  protected abstract show(count: number): void;
  /** Removes elements from the start of the window. */
  protected abstract drop(count: number): void;
  /** Forgets what a reset or a close makes void. */
  protected abstract clear(): void;
  /** Every element so far has been delivered, and the input is about to move. */
  retire(): void {}
  /** The pipe is about to wait, so it should hold no more memory than it needs. */
  shrink(): void {}
  /** The pipe has ended, and the window must outlive it. */
  detach(): void {}

  get valve(): Pipe | undefined {
    return this.ownValve ?? this.input?.valve;
  }

  /** Connects the feed, and starts to watch the signal. */
  open(feed: Feed, { signal }: PipeOptions): this {
    this.feed = feed;
    if (signal) {
      const abort = (): void => void this.shut(true, { error: signal.reason }).catch(ignore);
      if (signal.aborted) abort();
      else this.unwatch = onAbort(signal, abort);
    }
    return this;
  }

  poll(): Status {
    while (!this.stopped) {
      if (this.work >= TURN) return this.pause();
      const { hidden, mark } = this;
      if (hidden >= this.gather || (hidden > 0 && (mark || this.failure))) return 'data';
      if (this.failure) break;
      if (mark) {
        if (mark === 'flush') this.mark = undefined;
        return mark;
      }
      try {
        this.work += FILL_COST;
        const status = this.feed.fill();
        if (status === 'wait') return this.hidden > 0 ? 'data' : status;
        if (status !== 'data') this.mark = status;
      } catch (error) {
        this.failure ??= { error };
      }
    }
    throw (this.failure ??= { error: this.closedError() }).error;
  }

  /** After a poll gave `'data'`: adds to the window, and returns how much. */
  reveal(hint = 0): number {
    const room = this.maxWindow - this.length;
    if (room <= 0) throw this.fullError();
    const count = Math.min(this.hidden, room, this.stride(hint));
    this.work += count;
    this.show(count);
    return count;
  }

  /** `extend` for those who must not close the pipe. */
  async pull(hint?: number): Promise<number> {
    for (;;) {
      const status = this.poll();
      if (status === 'data') return this.reveal(hint);
      if (status === 'wait') await this.changed();
      if (status === 'end') {
        this.feed.linger?.();
        return 0;
      }
    }
  }

  async extend(hint = 0): Promise<number> {
    if (hint !== Infinity) checkCount('hint', hint);
    this.claim();
    try {
      const added = await this.pull(hint);
      if (added === 0 && !this.feed.linger?.()) await this.conclude();
      return added;
    } catch (error) {
      this.failure ??= { error };
      await this.conclude().catch(ignore);
      throw error;
    }
  }

  release(count: number): void {
    this.drop(checkCount('count', count, 0, this.length));
    this.position += count;
  }

  /** The slow half of every loop: resolves to true when elements are ready, and else closes the pipe. */
  async ready(): Promise<boolean> {
    try {
      while (!this.dismissed) {
        const status = this.length > 0 ? 'data' : this.poll();
        if (status === 'data') return true;
        if (status === 'end') break;
        if (status === 'wait') await this.changed();
      }
    } catch (error) {
      await this.shut(false, { error }).catch(ignore);
      throw error;
    }
    await this.conclude();
    return false;
  }

  /** The quick half of a loop: `'data'` or `'wait'`, or nothing if `ready` must take over. */
  glance(): 'data' | 'wait' | undefined {
    if (this.dismissed) return undefined;
    try {
      const status = this.length > 0 ? 'data' : this.poll();
      return status === 'data' || status === 'wait' ? status : undefined;
    } catch {
      // A failure stays, so `ready` meets it again.
      return undefined;
    }
  }

  /** Resolves at the next `wake`. */
  changed(): Promise<void> {
    return (this.change ??= new Promise((resolve) => (this.announce = resolve)));
  }

  wake(): void {
    const { announce } = this;
    this.change = this.announce = undefined;
    announce?.();
    this.reader?.wake();
  }

  /** Makes sure that no stage is reading this pipe. */
  claim(): this {
    if (this.reader && !this.reader.evict) {
      throw new TypeError('Another stage is reading this pipe. Give that stage keepOpen: true to read on after it.');
    }
    this.reader?.evict?.();
    return this;
  }

  restart(): void {
    if (this.closing) return;
    this.mark = this.failure = undefined;
    this.clear();
    this.feed.restart?.();
    this.reader?.restart();
  }

  stop(failure: Failure | undefined): void {
    if (this.stopped) return;
    this.stopped = true;
    this.failure = failure ?? this.failure;
    this.reader?.stop(this.failure);
    this.wake();
  }

  close(): Promise<void> {
    this.dismissed = true;
    return this.shut(false);
  }

  /** Closes the chain. All that a next reader of the input depends on happens before this returns. */
  shut(destroy: boolean, failure?: Failure): Promise<void> {
    this.stop(failure);
    const closing = this.closeFeed(destroy);
    this.clear();
    return closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  through<R, A extends unknown[]>(stage: (pipe: this, ...args: A) => R, ...args: A): R {
    return stage(this, ...args);
  }

  /** Throws if the chain has closed. */
  protected checkOpen(): void {
    if (this.closing) throw this.closedError();
  }

  /** Undoes a close that the end brought about, and returns whether there was one. The pipe then needs a new feed. */
  protected reopen(): boolean {
    if (!this.closing || this.stopped) return false;
    this.closing = undefined;
    return true;
  }

  /** How many elements one `reveal` may add. */
  protected stride(hint: number): number {
    return Math.max(hint, STEP);
  }

  /** Closes the chain at its end, and keeps the window. */
  private conclude(): Promise<void> {
    this.detach();
    return this.closeFeed(false);
  }

  private closeFeed(destroy: boolean): Promise<void> {
    if (!this.closing) {
      this.unwatch?.();
      // A feed may call back into `shut`, so the promise is in place before the feed runs.
      let start: (closed: void | Promise<void>) => void = ignore;
      this.closing = new Promise((resolve) => (start = resolve));
      start((async () => this.feed.close(destroy))());
    }
    return this.closing;
  }

  private pause(): Status {
    if (this.pausing) return 'wait';
    this.pausing = true;
    setImmediate(() => {
      this.pausing = false;
      this.work = 0;
      this.wake();
    });
    return 'wait';
  }

  private closedError(): PipeError {
    const offset = this.offsetAt(0);
    return new PipeError('ERR_PIPE_CLOSED', `The pipe was closed at byte ${offset}, before its end.`, { offset });
  }

  private fullError(): PipeError {
    const offset = this.offsetAt(0);
    const message = `The window at byte ${offset} has reached maxWindow (${this.maxWindow}). Release some of it, or raise maxWindow.`;
    return new PipeError('ERR_PIPE_LIMIT', message, { offset });
  }
}
