// What the feeds of `map`, `filter`, `flatMap`, `take` and `batches` have in common. They are not stages, because a stage
// is shown all the items that are ready, and these ask for no more than their own reader does.
import { LinkedFeed } from '../base-pipe.js';
import type { Failure } from '../errors.js';
import type { ItemWindow } from '../item-window.js';
import type { Status } from '../links.js';

/** The end of an item that comes of the input's item at the same index. */
export const nextIndex = (index: number): number => index + 1;

/**
 * An item stays in the input's window until all that comes of it has been delivered. So the input keeps its place, and
 * the ends of our own items are indexes in that window.
 */
export abstract class OperatorFeed<In, Out> extends LinkedFeed<readonly In[], ItemWindow<Out>> {
  declare readonly input: ItemWindow<In>;
  /** How many items at the start of the input's window have been read. */
  protected read = 0;
  /** How many of those have had all their output pushed. */
  protected finished = 0;
  /** What follows the items that have been read. */
  protected due: 'flush' | 'end' | Failure | undefined;

  fill(wanted: number): Status {
    this.releaseFinished();
    return this.produce(wanted);
  }

  restart(): void {
    this.input.release(this.input.length);
    this.read = 0;
    this.finished = 0;
    this.due = undefined;
  }

  /** The input is left just after the last item delivered, which is where `keepOpen` needs it. */
  override close(destroy: boolean): Promise<void> {
    this.finished = this.pipe.deliveredInput;
    this.releaseFinished();
    return super.close(destroy);
  }

  /** A feed's `fill`. The last batch has been delivered. */
  protected abstract produce(wanted: number): Status;

  /** Whether `readItem` has an item to give. */
  protected get hasUnread(): boolean {
    return this.input.hidden > 0 || this.read < this.input.length;
  }

  /** Polls the input if need be, and returns whether `readItem` then has an item to give. */
  protected ask(wanted: number): boolean {
    if (this.due) return false;
    if (this.hasUnread) return true;
    try {
      const status = this.input.poll(wanted);
      if (status === 'flush' || status === 'end') this.due = status;
      return status === 'data';
    } catch (error) {
      this.due = { error };
      return false;
    }
  }

  /** The input's `offset` and `line` are then those of this item. */
  protected readItem(): In {
    const { input } = this;
    const item = this.read < input.length ? input.window[this.read] : input.showItem();
    this.read++;
    return item;
  }

  /** What to report once every item that has been read is finished. */
  protected passOnDue(): Status {
    const { due, input } = this;
    if (typeof due === 'object') throw due.error;
    if (due === 'flush') this.due = undefined;
    // Bad items at the input's end have been reported, so a later run must not meet them again.
    if (due === 'end' && input.endsInSkip && !this.hasUnread) this.pipe.passTo(input.length);
    return due ?? 'wait';
  }

  private releaseFinished(): void {
    // An input that was closed under us has dropped its window already.
    const count = Math.min(this.finished, this.input.length);
    this.pipe.endBatch(count);
    if (count > 0) {
      this.input.release(count);
      this.input.shrink();
    }
    this.read -= this.finished;
    this.finished = 0;
  }
}
