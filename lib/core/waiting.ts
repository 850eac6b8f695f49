// The ways to wait: for a change, for a turn of the event loop, for a feed's own work and for a signal.
import { setImmediate } from 'node:timers';
import type { Failure } from './errors.js';

/** Lets async code wait for a change. */
export class Waiting {
  private promise: Promise<void> | undefined;
  private resolve: (() => void) | undefined;

  /** Resolves at the next `notify`. All who wait share one promise. */
  next(): Promise<void> {
    this.promise ??= new Promise((resolve) => {
      this.resolve = resolve;
    });
    return this.promise;
  }

  notify(): void {
    this.resolve?.();
    this.promise = undefined;
    this.resolve = undefined;
  }
}

/** How much work, counted in elements, may be done before the event loop gets a turn. */
const WORK_PER_TURN = 2 ** 21;

/** A pipe also waits when it has worked for long, although there is more: it then gives the event loop a turn. */
export class PipeWaiting extends Waiting {
  givesTurns = true;
  /** The chain is read by `sync()`, so nothing that waits for the event loop will happen. */
  blocks = false;
  /** The feed's last answer was `'wait'`. */
  isStarved = false;
  /** The work since the last turn of the event loop that was asked for. */
  private work = 0;
  private turnRequested = false;

  addWork(amount: number): void {
    this.work += amount;
  }

  get needsTurn(): boolean {
    return this.work >= WORK_PER_TURN && this.givesTurns;
  }

  /** Wakes `pipe` after the event loop has had a turn. */
  requestTurn(pipe: { wake(): void }): void {
    if (this.turnRequested) return;
    this.turnRequested = true;
    setImmediate(() => {
      this.turnRequested = false;
      this.work = 0;
      pipe.wake();
    });
  }
}

/** The async work of a feed, such as an open or a read. One piece is under way at a time. */
export class FeedWork {
  /** Resolves when the work under way is over, however it went. */
  running: Promise<void> | undefined;
  /** What the work threw. */
  failure: Failure | undefined;

  constructor(private readonly pipe: { wake(): void }) {}

  /** Wakes the pipe when `work` is over. */
  start(work: Promise<void>): void {
    const settle = (): void => {
      this.running = undefined;
      this.pipe.wake();
    };
    this.running = work.then(settle, (error: unknown) => {
      this.failure = { error };
      settle();
    });
  }
}

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function notify(this: AbortSignal): void {
  for (const callback of [...(watchers.get(this) ?? [])]) callback();
}

/**
 * Calls `callback` when `signal` fires, and returns a function that cancels this. A server shares one signal among all
 * its connections, so they share one listener, which keeps Node's leak warning away.
 */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const callbacks = watchers.get(signal) ?? new Set();
  if (callbacks.size === 0) {
    watchers.set(signal, callbacks);
    signal.addEventListener('abort', notify);
  }
  callbacks.add(callback);
  return () => {
    if (callbacks.delete(callback) && callbacks.size === 0) signal.removeEventListener('abort', notify);
  };
}
