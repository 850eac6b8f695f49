import { BasePipe, type Failure, ignore } from './base-pipe.js';
import { iterate } from './chunks.js';
import { checkFunction, isThenable } from './options.js';
import type { ItemPipe } from './types.js';

/**
 * The pipe whose window is an array of items. A stage's step makes one batch, whose input stays unreleased until the
 * whole batch is delivered. So `offset` and `keepOpen` are exact, yet cost nothing until they are used.
 */
export class ArrayPipe<T> extends BasePipe<readonly T[]> implements ItemPipe<T> {
  /** `batch[next…]` are the hidden items. */
  private batch: T[] = [];
  private next = 0;
  /** Where each item of the batch ends in the input's window (for a source, its offset): a list, or a function. */
  private ends: number[] = [];
  private endOf: ((index: number) => number) | undefined;
  /** The `offset` as it was before this batch, or for good once the pipe has stopped. */
  private passed: number | undefined;
  /** `held[released…]` is the window. */
  private held: T[] = [];
  private released = 0;
  /** The index in the input's window just past the last item delivered, fixed when the pipe stops. */
  private stoppedAt: number | undefined;

  get window(): readonly T[] {
    if (this.released > 0) {
      this.held = this.held.slice(this.released);
      this.released = 0;
    }
    return this.held;
  }

  get length(): number {
    return this.held.length - this.released;
  }

  get hidden(): number {
    return this.batch.length - this.next;
  }

  get count(): number {
    return this.position + this.length;
  }

  get offset(): number {
    return this.offsetAt(this.length);
  }

  /** How much of the input's window the delivered items of this batch cover. */
  get covered(): number {
    return this.stoppedAt ?? (this.next > 0 ? this.end(this.next - 1) : 0);
  }

  offsetAt(index: number): number {
    const last = this.next - (this.length - index) - 1;
    if (last < 0) return this.passed ?? this.input?.offsetAt(0) ?? 0;
    return this.input ? this.input.offsetAt(this.end(last)) : this.end(last);
  }

  push(item: T, end: number): void {
    this.batch.push(item);
    this.ends.push(end);
  }

  pushAll(items: T[], endOf: (index: number) => number): void {
    if (this.batch.length > 0) {
      items.forEach((item, index) => this.push(item, endOf(index)));
    } else {
      this.batch = items;
      this.endOf = endOf;
    }
  }

  /** Removes the first item. The pipe must have one ready. */
  take(): T {
    this.position++;
    return this.released < this.held.length ? this.held[this.released++] : this.batch[this.next++];
  }

  takeChunk(): T[] {
    const items = this.length > 0 ? this.window.concat(this.batch.slice(this.next)) : this.batch.slice(this.next);
    this.next = this.batch.length;
    this.released = this.held.length;
    this.position += items.length;
    return items;
  }

  /** Whether `take` has an item to give. */
  get stocked(): boolean {
    return this.next < this.batch.length || this.released < this.held.length;
  }

  async forEach(fn: (item: T) => unknown): Promise<void> {
    checkFunction('fn', fn);
    this.claim();
    try {
      while (await this.ready()) {
        for (let result; (result = this.feedTo(fn)); ) await result;
      }
    } catch (error) {
      await this.close().catch(ignore);
      throw error;
    }
  }

  batches(): AsyncIterableIterator<T[]> {
    return iterate(this, () => this.takeChunk());
  }

  async toArray(): Promise<T[]> {
    const items: T[] = [];
    await this.forEach((item) => void items.push(item));
    return items;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return new ItemIterator(this);
  }

  override close(): Promise<void> {
    const closing = super.close();
    this.release(this.length);
    return closing;
  }

  override stop(failure: Failure | undefined): void {
    this.stoppedAt ??= this.covered;
    this.retire();
    super.stop(failure);
  }

  override retire(): void {
    this.passed = this.offset;
    if (this.batch.length > 0) {
      this.batch = [];
      this.ends = [];
    }
    this.next = 0;
    this.endOf = undefined;
  }

  override restart(): void {
    this.next = 0;
    this.passed = undefined;
    super.restart();
  }

  protected show(count: number): void {
    if (this.length === 0) {
      this.held = this.batch.slice(this.next, (this.next += count));
      this.released = 0;
    } else {
      const window = this.window as T[];
      while (count-- > 0) window.push(this.batch[this.next++]);
    }
  }

  protected drop(count: number): void {
    this.released += count;
  }

  /** The items in the window are whole, so they outlast a reset. */
  protected clear(): void {
    this.retire();
  }

  protected override stride(hint: number): number {
    return hint || Infinity;
  }

  private end(index: number): number {
    // Items pushed after a `pushAll` have their ends in the list, which then starts late.
    const listed = index - (this.batch.length - this.ends.length);
    return listed < 0 && this.endOf ? this.endOf(index) : this.ends[listed];
  }

  /** The hot loop of `forEach`, apart so that V8 optimizes it as plain code. Stops at a promise, and returns it. */
  private feedTo(fn: (item: T) => unknown): PromiseLike<unknown> | undefined {
    while (this.stocked) {
      const result = fn(this.take());
      if (typeof result === 'object' && isThenable(result)) return result;
    }
    return undefined;
  }
}

/** Costs one resolved promise per item while the batch lasts, where an async generator costs several. */
class ItemIterator<T> implements AsyncIterableIterator<T> {
  private readonly slow: AsyncIterableIterator<T>;
  /** Calls of `next` that are waiting. A later call must not overtake them. */
  private waiting = 0;

  constructor(private readonly pipe: ArrayPipe<T>) {
    this.slow = iterate(pipe, () => (this.waiting--, pipe.take()));
  }

  next(): Promise<IteratorResult<T>> {
    const { pipe } = this;
    if (this.waiting === 0 && pipe.stocked) return Promise.resolve({ value: pipe.take(), done: false });
    this.waiting++;
    return this.slow.next();
  }

  return(): Promise<IteratorResult<T>> {
    return this.slow.return!();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
