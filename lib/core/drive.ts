// Running a chain to its end. All who do so call `advance`, and differ in how they wait. Streams, writers and readline are
// `Driver`s. Loops await, so that the caller's code runs in its own async context. `extend` and the `read…` functions want
// one larger window, and just poll.
import { type BasePipe, chainOf } from './base-pipe.js';
import { ignore } from './errors.js';
import type { Reader, Status } from './links.js';

/**
 * Moves a chain on until its last pipe has something to take (`'data'`), or something else to report. It never waits and
 * never throws: after `'error'`, the pipe's `life` has the failure.
 */
function advance(pipe: BasePipe, wanted: number): Status | 'error' {
  if (pipe.length > 0) return 'data';
  try {
    return pipe.poll(wanted);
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
  /** How many items it takes at once. */
  protected wanted = 1;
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

  private takeData(): boolean {
    try {
      return this.onData();
    } catch (error) {
      // An item that cannot be made fails the pipe, which the next step reports. What a listener throws is not ours.
      if (!this.pipe.life.failure || this.pipe.life.failure.error !== error) throw error;
      return true;
    }
  }

  /** Returns false when there is nothing to do until the next `wake`. */
  private step(): boolean {
    const status = advance(this.pipe, this.wanted);
    if (status === 'data') return this.takeData();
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

/** What a loop is to do next: take something, await `changed`, or call `endLoop`. */
type LoopAction = 'data' | 'wait' | 'over';

export function advanceLoop(pipe: BasePipe, wanted = 1): LoopAction {
  while (!pipe.life.closedByOwner) {
    const status = advance(pipe, wanted);
    if (status === 'data' || status === 'wait') return status;
    if (status === 'end' || status === 'error') break;
    if (status === 'flush') for (const link of chainOf(pipe)) link.feed.onFlushInLoop?.();
  }
  return 'over';
}

/** Closes the chain of a loop that is over, and throws the error that ended it. A pipe that its owner closed has none. */
export async function endLoop(pipe: BasePipe): Promise<void> {
  const { failure, closedByOwner } = pipe.life;
  if (!failure || closedByOwner) return pipe.finish();
  await pipe.finish().catch(ignore);
  throw failure.error;
}

/**
 * Iterates over what `take` removes from a pipe whenever it has elements ready. Unlike a generator, it closes the pipe
 * on `return` even before the first `next`, or while a `next` is waiting.
 */
export class PipeIterator<T, P extends BasePipe = BasePipe> implements AsyncIterableIterator<T> {
  /** How many calls of `next` are not yet answered. A later call waits for the `last` of them. */
  protected unanswered = 0;
  private last: Promise<IteratorResult<T>> | undefined;
  private done = false;

  constructor(
    protected readonly pipe: P,
    private readonly take: (pipe: P) => T,
    private readonly wanted = 1,
  ) {
    pipe.claim();
  }

  next(): Promise<IteratorResult<T>> {
    this.unanswered++;
    const answer = (): Promise<IteratorResult<T>> => this.answer();
    const result = this.last ? this.last.then(answer, answer) : answer();
    if (this.unanswered > 0) this.last = result;
    return result;
  }

  /** What `break` calls. */
  async return(): Promise<IteratorResult<T>> {
    await this.pipe.close();
    return { value: undefined, done: true };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  private async answer(): Promise<IteratorResult<T>> {
    const { pipe } = this;
    try {
      while (!this.done) {
        const step = advanceLoop(pipe, this.wanted);
        if (step === 'data') return { value: this.take(pipe), done: false };
        this.done = step === 'over';
        await (this.done ? endLoop(pipe) : pipe.changed());
      }
      return { value: undefined, done: true };
    } catch (error) {
      this.done = true;
      throw error;
    } finally {
      this.unanswered--;
      // An answer that is kept would keep its item alive.
      if (this.unanswered === 0) this.last = undefined;
    }
  }
}

/** Iterates over a pipe in chunks that are safe to keep. */
export function chunksOf<P extends BasePipe>(pipe: P): AsyncIterableIterator<ReturnType<P['takeChunk']>> {
  return new PipeIterator(pipe, () => pipe.takeChunk() as ReturnType<P['takeChunk']>, Infinity);
}
