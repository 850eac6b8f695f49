import type { Failure } from './errors.js';

/** The async work of a feed, such as an open or a read. One piece is under way at a time. */
export class Job {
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
