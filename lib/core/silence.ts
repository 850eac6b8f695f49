import { performance } from 'node:perf_hooks';
import { clearTimeout, setTimeout } from 'node:timers';
import { checkCount, MAX_TIMER_MS } from './options.js';

/** The time that a read gets to show what has already arrived. A poll that is later than this counts as held up. */
const READ_MS = 10;
/** On an event loop that is always held up, I/O has had enough turns after this many looks. */
const MAX_LOOKS = 8;

export function checkFlushAfter(name: string, value: number | undefined): number | undefined {
  return value === undefined ? value : checkCount(name, value, 0, MAX_TIMER_MS);
}

/**
 * The one timer for an input that has nothing to give.
 *
 * A timer alone would also count the time in which nobody looked, because the event loop was blocked or the consumer was
 * busy. And a poll only starts a file's read, whose answer takes some turns. So the time runs from the first wait, and is
 * followed by a last look, and by another whenever the one before it was held up.
 */
export class Silence {
  private duration = Infinity;
  private ref = true;
  private timer: NodeJS.Timeout | undefined;
  /** When the latest timer of this silence is due. */
  private deadline: number | undefined;
  private looks = 0;

  /** `owner` is woken whenever it should look at its input again, and call `noteWait` if that has nothing. */
  constructor(private readonly owner: { wake(): void }) {}

  /** Times a new silence, from the next wait on. Without `ref`, it does not keep the process alive. */
  start(duration: number, ref = true): void {
    clearTimeout(this.timer);
    this.duration = duration;
    this.ref = ref;
    this.timer = undefined;
    this.deadline = undefined;
    this.looks = 0;
  }

  cancel(): void {
    this.start(Infinity);
  }

  /** The input has nothing. Returns true, once, if that has lasted long enough. */
  noteWait(): boolean {
    if (this.duration === Infinity || this.timer) return false;
    if (this.deadline === undefined) {
      this.wakeAfter(this.duration);
      return false;
    }
    const delay = performance.now() - this.deadline;
    if (this.looks === 0 || (delay > READ_MS && this.looks < MAX_LOOKS)) {
      this.looks++;
      this.wakeAfter(Math.max(READ_MS, Math.min(delay, this.duration)));
      return false;
    }
    this.cancel();
    return true;
  }

  private wakeAfter(milliseconds: number): void {
    this.deadline = performance.now() + milliseconds;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.owner.wake();
    }, milliseconds);
    if (!this.ref) this.timer.unref();
  }
}
