import { type Failure, warn } from '../core/errors.js';

/** Tells those who wait how a connection has come out. Most connections have none, so all is made on demand. */
export class Outcome {
  /** The first error of the caller's own code. */
  failure: Failure | undefined;
  isSettled = false;
  onSettled: ((failure: Failure | undefined) => void) | undefined;
  private controller: AbortController | undefined;
  private goneBecause: Failure | undefined;
  private promise: Promise<void> | undefined;
  private resolve: (() => void) | undefined;

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.goneBecause) this.controller.abort(this.goneBecause.error);
    return this.controller.signal;
  }

  get closed(): Promise<void> {
    this.promise ??= new Promise((resolve) => {
      if (this.isSettled) resolve();
      else this.resolve = resolve;
    });
    return this.promise;
  }

  /** Notes what the caller's code has thrown. To give up because the peer is gone is no failure. */
  fail(error: unknown): void {
    const { goneBecause } = this;
    if (goneBecause && [error, (error as Error | undefined)?.cause].includes(goneBecause.error)) return;
    if (!this.failure && !this.isSettled) this.failure = { error };
    else warn('IOPIPE_HANDLER', `A handler has failed on a connection that was over already: ${String(error)}`);
  }

  noteGone(reason: unknown): void {
    this.goneBecause ??= { error: reason };
    this.controller?.abort(this.goneBecause.error);
  }

  settle(): void {
    if (this.isSettled) return;
    this.isSettled = true;
    this.resolve?.();
    this.onSettled?.(this.failure);
  }
}
