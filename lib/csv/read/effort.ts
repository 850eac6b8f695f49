/** What each piece of work counts for. A field, and a quote inside one, count for 1. */
export const COST = { line: 8, error: 256, character: 1 / 64, skippedCharacter: 1 / 4 } as const;

/** About a millisecond. */
const STEP = 16 * 1024;

/**
 * The work that is left to one step of the exact path. A reader that has spent it stops as if its input had run out, and
 * goes on in the next step. So no input can hold the event loop, or have many cells made ahead of the consumer.
 */
export class Effort {
  left: number;

  constructor(private readonly limit = STEP) {
    this.left = limit;
  }

  get isSpent(): boolean {
    return this.left <= 0;
  }

  /** Starts the next step, and returns what the last one has spent. */
  renew(): number {
    const spent = this.limit - this.left;
    this.left = this.limit;
    return spent;
  }
}

/** For the few lines that are read beside the steps. */
export const UNLIMITED = new Effort(Infinity);
