// Driving a chain from async code. The caller's code runs after an `await`, and so in its own async context.
import type { BasePipe } from './base-pipe.js';
import { advance } from './drive.js';
import { ignore } from './errors.js';

/** What a loop is to do next: take something, await `changed`, or call `endLoop`. */
export type LoopStep = 'data' | 'wait' | 'over';

export function advanceLoop(pipe: BasePipe): LoopStep {
  while (!pipe.life.closedByOwner) {
    const status = advance(pipe);
    if (status === 'data' || status === 'wait') return status;
    if (status === 'end' || status === 'error') break;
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
        const step = advanceLoop(pipe);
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
  return new PipeIterator(pipe, () => pipe.takeChunk() as ReturnType<P['takeChunk']>);
}
