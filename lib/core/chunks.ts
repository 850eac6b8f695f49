import type { BasePipe } from './base-pipe.js';

/**
 * Iterates over what `take` removes from a pipe whenever it has elements ready. Unlike a generator, it closes the pipe
 * on `return` even before the first `next`, or while a `next` is waiting.
 */
export function iterate<T>(pipe: BasePipe, take: () => T): AsyncIterableIterator<T> {
  pipe.claim();
  let done = false;
  return {
    async next() {
      try {
        while (!done && (await pipe.ready())) {
          // An overlapping `next`, or a close, may have got there first.
          if (pipe.length + pipe.hidden > 0) return { value: take(), done: false };
        }
      } catch (error) {
        done = true;
        throw error;
      }
      return { value: undefined, done: true };
    },
    async return() {
      await pipe.close();
      return { value: undefined, done: true };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
