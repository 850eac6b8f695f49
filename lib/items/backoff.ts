import type { StageOutput } from '../core/stage.js';

/** A look that takes less than this costs little more than the read before it. */
const CHEAP_MS = 0.05;
/** A look is put off for this many times as long as the last one took. */
const PATIENCE = 8;

/**
 * Paces a stage that has to go over all of an unfinished item whenever it looks at it, which would be quadratic. A long
 * one waits until it has grown by half, or until a few times the cost of the last look has passed. The stage's `wake`
 * step must then bring on a look, which delivers an item whose input has fallen silent.
 */
export class Backoff {
  /** How long the last look took, in milliseconds, and when it ended. */
  private cost = 0;
  private lookedAt = 0;
  private isWakeDue = false;

  /** Whether to put off a look that would go over `seen` elements again, for the sake of `unseen` new ones. */
  postpones(seen: number, unseen: number, out: StageOutput): boolean {
    if (unseen >= seen / 2) return false;
    // No timer can fire in a blocking chain, so there the time is looked at when more comes, and a cheap look is made at once.
    if (out.isSync) return this.cost > CHEAP_MS && performance.now() - this.lookedAt < PATIENCE * this.cost;
    if (!this.isWakeDue) out.wakeAfter(PATIENCE * this.cost);
    this.isWakeDue = true;
    return true;
  }

  /** A look that began at this time of `performance.now` is over. */
  noteLook(began: number, out: StageOutput): void {
    this.lookedAt = performance.now();
    this.cost = this.lookedAt - began;
    if (this.isWakeDue) out.wakeAfter(Infinity);
    this.isWakeDue = false;
  }
}
