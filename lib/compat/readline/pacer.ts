// While no reader is asking for a line, two wishes pull apart. Lines are to wait for a late reader, and unread bytes are to
// go back to the input: both want it held. A program may be waiting for the input to move or to end, as it would under
// readline: that wants it to flow. So the input is held first, and flows into a bounded backlog once reading has stalled.
import type { InterfaceInput } from './input.js';
import { closeFileOnceRead } from './leftovers.js';
import { FULL_MS, MAX_LINES_AHEAD, STALL_MS } from './limits.js';

/** What a pacer needs to know of those who read the lines. */
export interface Demand {
  /** Grows with each line that a reader takes. */
  readonly taken: number;
  /** Whether some of what has left the input is not yet delivered. */
  readonly hasUnread: boolean;
  /** A loop is running, and its body is at work. */
  readonly hasLoop: boolean;
  readonly isPaused: boolean;
  /** The `line` listeners have gone and `close` has one, so nobody is expected back. */
  readonly hasLostListeners: boolean;
  /** Someone waits for `close`, or for an error. */
  readonly isEndAwaited: boolean;
  wake(): void;
}

/** Decides whether the input flows. */
export class Pacer {
  /** `taken` as it was when reading stalled, and when the backlog had been full for too long. */
  private stalledAt = -1;
  private overflowedAt = -1;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly input: InterfaceInput,
    private readonly demand: Demand,
    private readonly maxBacklog: number,
  ) {}

  get isStalled(): boolean {
    return this.stalledAt === this.demand.taken;
  }

  /** Whether the oldest line has to make room. */
  get mustDrop(): boolean {
    const { input, demand } = this;
    if (input.size <= this.maxBacklog || demand.hasLoop) return false;
    return this.overflowedAt === demand.taken || (input.isOverrun && input.size > 2 * this.maxBacklog);
  }

  /** A reader is asking for a line that has not come yet. */
  flow(): void {
    const { input } = this;
    if (this.timer) this.stop();
    this.stalledAt = -1;
    this.overflowedAt = -1;
    input.linesAhead = undefined;
    input.release();
  }

  /** No reader is asking for a line. */
  idle(): void {
    const { input, demand } = this;
    const { hasUnread } = demand;
    if (demand.isPaused) input.hold(hasUnread);
    if (input.isOver) {
      if (demand.isEndAwaited && !(demand.isPaused && hasUnread)) this.awaitStall();
    } else if (demand.isPaused) {
      this.stop();
    } else if (!hasUnread) {
      input.release();
    } else if (this.isStalled || input.hasOtherReader) {
      this.fillBacklog();
    } else {
      const { fileStream } = input.description;
      input.hold(true);
      if (!fileStream || isAwaited(input, demand)) this.awaitStall();
      else if (!demand.hasLoop) closeFileOnceRead(fileStream);
    }
  }

  /** Takes reading to have stalled already. */
  stall(): void {
    this.stalledAt = this.demand.taken;
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private fillBacklog(): void {
    const { input, demand } = this;
    input.linesAhead = demand.hasLoop ? (input.linesAhead ?? 0) : undefined;
    const isFull = input.size > this.maxBacklog || (input.linesAhead ?? 0) > MAX_LINES_AHEAD;
    if (!isFull) {
      input.release();
      if (demand.hasLoop) this.awaitStall();
      return;
    }
    input.hold(false);
    if (demand.hasLoop) return this.awaitStall();
    // Holding a file or stdin keeps nothing in this process from finishing, unless it is listened to.
    const { fileStream, isStdin } = input.description;
    if ((fileStream || isStdin) && !isAwaited(input, demand)) return;
    this.wait(demand.hasLostListeners ? 0 : FULL_MS, () => {
      this.overflowedAt = demand.taken;
    });
  }

  private awaitStall(): void {
    if (!this.isStalled) this.wait(this.demand.hasLostListeners ? 0 : STALL_MS, () => this.stall());
  }

  /** Calls `onIdle` if no line is taken for `delay` milliseconds. Either way, all is then looked at again. */
  private wait(delay: number, onIdle: () => void): void {
    if (this.timer) return;
    const { demand } = this;
    const { taken } = demand;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      if (demand.taken === taken) onIdle();
      demand.wake();
    }, delay);
  }
}

/** Whether a listener shows that someone waits for the input to move on. */
export function isAwaited(input: InterfaceInput, demand: Pick<Demand, 'isEndAwaited'>): boolean {
  return demand.isEndAwaited || input.hasOtherReader || input.hasOtherEndListener;
}
