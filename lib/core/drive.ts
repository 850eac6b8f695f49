// Running a chain to its end. All who do so call `advance`, and differ in how they wait: streams, writers and readline are
// `Driver`s, and loops await (see loop.ts). `extend` and the `read…` functions want one larger window, and just poll.
import type { BasePipe } from './base-pipe.js';
import type { Reader, Status } from './links.js';

/**
 * Moves a chain on until its last pipe has something to take (`'data'`), or something else to report. It never waits and
 * never throws: after `'error'`, the pipe's `life` has the failure.
 */
export function advance(pipe: BasePipe): Status | 'error' {
  if (pipe.length > 0) return 'data';
  try {
    return pipe.poll();
  } catch (error) {
    pipe.life.fail(error);
    return 'error';
  }
}

/** Makes a chain do all its work in one go, for those who must be done with a chunk before the call that brought it returns. */
export function giveNoTurns(pipe: BasePipe | undefined): void {
  for (; pipe; pipe = pipe.input) pipe.waiting.givesTurns = false;
}

/** Drives a chain without promises. It is the last pipe's reader, so each `wake` runs it at once. */
export abstract class Driver<P extends BasePipe = BasePipe> implements Reader {
  /** It has met the end or an error, or has been given up. */
  protected done = false;
  private running = false;

  constructor(protected readonly pipe: P) {
    pipe.claim().reader = this;
  }

  /** Whether to read on. Nothing is asked of the source while this is false. */
  protected abstract get wantsMore(): boolean;
  /** Takes some of what the pipe has. Returns false if it could take nothing. */
  protected abstract onData(): boolean;
  protected abstract onEnd(): void;
  protected abstract onError(error: unknown): void;
  protected onFlush(): void {}
  /** It has done all that it can until the next `wake`. */
  protected onRest(): void {}

  wake(): void {
    if (this.running) return;
    this.running = true;
    try {
      let canGoOn = true;
      while (canGoOn && !this.done && this.wantsMore) canGoOn = this.step();
    } finally {
      this.running = false;
    }
    if (!this.done) this.onRest();
  }

  /** Returns false when there is nothing to do until the next `wake`. */
  private step(): boolean {
    const status = advance(this.pipe);
    if (status === 'data') return this.onData();
    if (status === 'wait') return false;
    if (status === 'boundary') return true;
    if (status === 'flush') {
      this.onFlush();
      return true;
    }
    this.done = true;
    if (status === 'end') this.onEnd();
    else this.onError(this.pipe.life.failure?.error);
    return false;
  }
}
