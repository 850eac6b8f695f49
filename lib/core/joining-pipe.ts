import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers';
import { BufferPipe } from './buffer-pipe.js';

/** Output is joined up to this many bytes, and for this many milliseconds at most. */
const JOIN_SIZE = 64 * 1024;
const JOIN_MS = 5;

/**
 * The byte pipe of every stage that writes items. Items often come one at a time, and each chunk costs its sink a system
 * call, so their output is joined until the event loop turns.
 *
 * A source can also be slow without ever letting the event loop turn, and that shows only when it answers. So the first
 * output goes alone, and so does any that took longer than `JOIN_MS` to come.
 */
export class JoiningPipe extends BufferPipe {
  private hasStarted = false;
  /** When the hidden bytes stop waiting for more. */
  private deadline = 0;
  private isTurnAwaited = false;

  /** More is about to be added, which would undo the work. */
  override shrink(): void {
    if (this.hidden === 0) super.shrink();
  }

  protected override fill(wanted: number): boolean {
    const before = this.hidden;
    if (before === 0 && this.hasStarted) this.deadline = performance.now() + JOIN_MS;
    const canGoOn = super.fill(wanted);
    const { hidden } = this;
    if (hidden > before) {
      this.hasStarted = true;
      this.isJoining = hidden < JOIN_SIZE && performance.now() < this.deadline;
    }
    if (!canGoOn && hidden > 0 && this.isJoining) this.awaitTurn();
    return canGoOn;
  }

  private awaitTurn(): void {
    if (this.waiting.blocks) this.isJoining = false;
    if (this.waiting.blocks || this.isTurnAwaited) return;
    this.isTurnAwaited = true;
    setImmediate(() => {
      this.isTurnAwaited = false;
      this.isJoining = false;
      this.wake();
    });
  }
}
