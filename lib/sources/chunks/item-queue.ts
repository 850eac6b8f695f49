import type { ArrayPipe } from '../../core/array-pipe.js';
import type { Feed, Status } from '../../core/links.js';

const noOffset = (): number => 0;

/** The feed of an item pipe whose items are written to it. Whoever adds to it wakes the pipe. */
export abstract class ItemQueue<T> implements Feed {
  readonly asyncPart = 'a stream or a writer';
  /** The pipe has closed, so items have nowhere to go. */
  isClosed = false;
  /** What the pipe has not had yet: runs of items with a flush after each, and then the latest items. */
  private earlier: (T[] | 'flush')[] = [];
  private latest: T[] = [];
  private isEnded = false;

  constructor(readonly pipe: ArrayPipe<T>) {}

  get isEmpty(): boolean {
    return this.latest.length === 0 && this.earlier.length === 0;
  }

  add(item: T): void {
    if (!this.isClosed) this.latest.push(item);
  }

  addFlush(): void {
    this.earlier.push(this.takeLatest(), 'flush');
  }

  end(): void {
    this.isEnded = true;
    this.pipe.wake();
  }

  fill(): Status {
    this.pipe.endBatch();
    if (this.isEmpty) this.onIdle();
    if (this.isEmpty) return this.isEnded ? 'end' : 'wait';
    const next = this.earlier.shift() ?? this.takeLatest();
    if (next === 'flush') return next;
    this.pipe.pushAll(next, noOffset);
    return 'data';
  }

  close(): void {
    this.isClosed = true;
    this.earlier = [];
    this.latest = [];
  }

  /** The chain has taken all that was added, and asks for more. */
  protected abstract onIdle(): void;

  private takeLatest(): T[] {
    const { latest } = this;
    this.latest = [];
    return latest;
  }
}
