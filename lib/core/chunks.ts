import type { BasePipe } from './base-pipe.js';

/**
 * Iterates over what `take` removes from a pipe whenever it has elements ready. Unlike a generator, it closes the pipe
 * on `return` even before the first `next`, or while a `next` is waiting.
 */
export function iterate<T>(pipe: BasePipe, take: () => T): AsyncIterableIterator<T> {
  pipe.claim();
  let done = false;
  let calls = 0;
  let last: Promise<IteratorResult<T>>;

  async function step(): Promise<IteratorResult<T>> {
    try {
      while (!done) {
        const status = pipe.glance();
        if (status === 'data') return { value: take(), done: false };
        if (status === 'wait') await pipe.changed();
        else done = !(await pipe.ready());
      }
      return { value: undefined, done: true };
    } catch (error) {
      done = true;
      throw error;
    } finally {
      calls--;
    }
  }

  return {
    // Overlapping calls take turns.
    next: () => (last = calls++ > 0 ? last.then(step, step) : step()),
    async return() {
      await pipe.close();
      return { value: undefined, done: true };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
