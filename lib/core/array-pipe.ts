import { BasePipe, ignore } from './base-pipe.js';
import type { Failure } from './links.js';
import { iterate } from './chunks.js';
import { checkFunction, isThenable } from './options.js';
import type { Batch, ItemPipe } from './types.js';

const NONE: Batch<never> = [];

/**
 * The pipe whose window is an array of items. A stage's step makes one batch, whose input stays unreleased until the
 * whole batch is delivered. So `offset` and `keepOpen` are exact, yet cost nothing until they are used.
 */
export class ArrayPipe<T> extends BasePipe<readonly T[]> implements ItemPipe<T> {
  /** The items of the batch from `next` up to `size` are hidden. */
  private batch: Batch<T> = NONE;
  private next = 0;
  private size = 0;
  /** Where an item of the batch ends in the input's window; for a source, its offset. */
  private endOf: (index: number) => number = Number;
  /** The batch and its ends, when it is made item by item. */
  private list: { items: T[]; ends: number[] } | undefined;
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
    return this.size - this.next;
  }

  get count(): number {
    return this.position + this.length;
  }

  get offset(): number {
    return this.offsetAt(this.length);
  }

  /** How much of the input's window the delivered items of this batch cover. */
  get covered(): number {
    return this.stoppedAt ?? (this.next > 0 ? this.endOf(this.next - 1) : 0);
  }

  offsetAt(index: number): number {
    const last = this.next - (this.length - index) - 1;
    if (last < 0) return this.passed ?? this.input?.offsetAt(0) ?? 0;
    return this.input ? this.input.offsetAt(this.endOf(last)) : this.endOf(last);
  }

  push(item: T, end: number): void {
    const { items, ends } = this.list ?? this.startList();
    this.size = items.push(item);
    ends.push(end);
  }

  pushAll(items: Batch<T>, endOf: (index: number) => number): void {
    if (this.size > 0) {
      for (let i = 0; i < items.length; i++) this.push(items.at(i) as T, endOf(i));
    } else {
      this.batch = items;
      this.size = items.length;
      this.endOf = endOf;
    }
  }

  /** Removes the first item. The pipe must have one ready. */
  take(): T {
    this.position++;
    return this.released < this.held.length ? this.held[this.released++] : (this.batch.at(this.next++) as T);
  }

  takeChunk(): T[] {
    const items = new Array<T>(this.length + this.hidden);
    for (let i = 0; i < items.length; i++) items[i] = this.take();
    return items;
  }

  /** Whether `take` has an item to give. */
  get stocked(): boolean {
    return this.next < this.size || this.released < this.held.length;
  }

  async forEach(fn: (item: T) => unknown): Promise<void> {
    checkFunction('fn', fn);
    this.claim();
    try {
      while (await this.ready()) {
        for (let result; (result = this.feedTo(fn));) await result;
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
    this.batch = NONE;
    this.next = this.size = 0;
    this.endOf = Number;
    this.list = undefined;
  }

  override restart(): void {
    this.next = 0;
    this.passed = undefined;
    super.restart();
  }

  protected show(count: number): void {
    const window = this.window as T[];
    while (count-- > 0) window.push(this.batch.at(this.next++) as T);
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

  /** Turns the batch into one that can be added to. */
  private startList(): { items: T[]; ends: number[] } {
    const list = { items: [] as T[], ends: [] as number[] };
    for (let i = 0; i < this.size; i++) {
      list.items.push((i < this.next ? undefined : this.batch.at(i)) as T);
      list.ends.push(this.endOf(i));
    }
    this.batch = list.items;
    // V8 puts a function that is assigned straight to a property in old space, where it would keep the batch alive.
    const endOf = (index: number): number => list.ends[index];
    this.endOf = endOf;
    return (this.list = list);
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
