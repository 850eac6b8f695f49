// The feeds of `take` and `batches`.
import type { ItemWindow } from '../item-window.js';
import type { Status } from '../links.js';
import { Silence } from '../silence.js';
import { nextIndex, OperatorFeed } from './operator-feed.js';

export class TakeFeed<T> extends OperatorFeed<T, T> {
  private taken = 0;

  constructor(
    input: ItemWindow<T>,
    pipe: ItemWindow<T>,
    private readonly limit: number,
    keepOpen: boolean | undefined,
  ) {
    super(input, pipe, keepOpen);
  }

  override restart(): void {
    this.taken = 0;
    super.restart();
  }

  protected produce(wanted: number): Status {
    const most = Math.min(wanted, this.limit - this.taken);
    if (most === 0) return 'end';
    if (!this.ask(most)) return this.passOnDue();
    const items: T[] = [];
    try {
      while (items.length < most && this.hasUnread) items.push(this.readItem());
    } finally {
      this.pipe.pushAll(items, nextIndex);
      this.taken += items.length;
      this.finished = items.length;
    }
    return 'data';
  }
}

export class BatchFeed<T> extends OperatorFeed<T, T[]> {
  private batch: T[] = [];
  private readonly timer = new Silence(this.pipe);

  constructor(
    input: ItemWindow<T>,
    pipe: ItemWindow<T[]>,
    private readonly size: number,
    private readonly wait: number,
    keepOpen: boolean | undefined,
  ) {
    super(input, pipe, keepOpen);
  }

  get asyncPart(): string | undefined {
    return this.wait === Infinity ? undefined : 'batches with wait';
  }

  override restart(): void {
    this.dropBatch();
    super.restart();
  }

  override close(destroy: boolean): Promise<void> {
    this.dropBatch();
    return super.close(destroy);
  }

  protected produce(): Status {
    const { batch, size, timer } = this;
    if (this.ask(size - batch.length)) {
      if (batch.length === 0) timer.start(this.wait);
      this.readReady();
      if (batch.length < size) return 'data';
    } else if (batch.length === 0) {
      return this.passOnDue();
    } else if (!this.due && !timer.noteWait()) {
      return 'wait';
    }
    this.finished = batch.length;
    this.pipe.push(batch, batch.length);
    this.dropBatch();
    return 'data';
  }

  private readReady(): void {
    const { batch, size } = this;
    try {
      while (batch.length < size && this.hasUnread) batch.push(this.readItem());
    } catch (error) {
      this.due = { error };
    }
  }

  private dropBatch(): void {
    this.batch = [];
    this.timer.cancel();
  }
}
