// Overlapping reads of one pipe or stream take turns, in the order they were made.
import { onAbort } from '../core/abort.js';
import { ignore } from '../core/errors.js';

interface Turns {
  /** How many tasks are running or waiting. */
  count: number;
  /** Resolves when they are all over. */
  allOver: Promise<unknown> | undefined;
}

const turnsOf = new WeakMap<object, Turns>();

/** Whether a task on `owner` is running or waiting. */
export function hasTurns(owner: object): boolean {
  return turnsOf.has(owner);
}

/** Runs `task` when those before it on `owner` are over. Until then, `signal` rejects it at once. */
export function inTurn<T>(owner: object, signal: AbortSignal | undefined, task: () => Promise<T>): Promise<T> {
  const turns = turnsOf.get(owner) ?? { count: 0, allOver: undefined };
  const before = turns.allOver;
  turnsOf.set(owner, turns);
  turns.count++;

  async function run(): Promise<T> {
    try {
      if (before) await unlessAborted(before, signal);
      signal?.throwIfAborted();
      return await task();
    } finally {
      turns.count--;
      if (turns.count === 0) turnsOf.delete(owner);
    }
  }

  const result = run();
  turns.allOver = result.catch(ignore).then(() => before);
  return result;
}

/** Resolves when `promise` does, or earlier if `signal` fires. */
async function unlessAborted(promise: Promise<unknown>, signal: AbortSignal | undefined): Promise<void> {
  if (signal?.aborted) return;
  let unwatch: (() => void) | undefined;
  await new Promise((resolve) => {
    unwatch = signal && onAbort(signal, () => resolve(undefined));
    promise.then(resolve, resolve);
  });
  unwatch?.();
}
