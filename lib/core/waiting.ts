import { setImmediate } from 'node:timers';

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
