import { BasePipe } from './base-pipe.js';
import { BlockingItems } from './blocking.js';
import type { BufferPipe } from './buffer-pipe.js';
import { advanceLoop, chunksOf, endLoop, PipeIterator } from './drive.js';
import { type Failure, ignore } from './errors.js';
import type { Jump } from './links.js';
import { checkFunction, isThenable } from './options.js';
import type { Batch, Checkpoint, ItemPipe, SyncItemPipe } from './types.js';

/** Gives where an item of a batch ends in the input's window; for a source, its offset. */
type EndOf = (index: number) => number;

const NO_ITEMS: Batch<never> = [];
const NO_ENDS: EndOf = () => 0;

/**
 * The pipe whose window is an array of items. A stage's step makes one batch, whose input stays unreleased until the
 * whole batch is delivered. So `offset` and `keepOpen` are exact, yet cost nothing until they are used.
 */
export class ArrayPipe<T> extends BasePipe<readonly T[]> implements ItemPipe<T> {
  /** The items of the batch from `next` up to `size` are hidden. */
  private batch: Batch<T> = NO_ITEMS;
  private next = 0;
  private size = 0;
  private endOf = NO_ENDS;
  /** The batch and its ends, when it is made item by item. */
  private list: { items: T[]; ends: number[] } | undefined;
  /** The `offset` as it was before this batch, or for good once the pipe has stopped. */
  private offsetBeforeBatch: number | undefined;
  /** `held[released…]` is the window. */
  private held: T[] = [];
  private released = 0;
  /** `deliveredInput` as it was when the pipe stopped. */
  private deliveredAtStop: number | undefined;
  /** Answers overlapping calls of `shift` in order. */
  private shifter: AsyncIterator<T, undefined> | undefined;

  get kind(): 'items' {
    return 'items';
  }

  get window(): readonly T[] {
    this.shrink();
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

  /** How much of the input's window the delivered items of this batch came from. */
  get deliveredInput(): number {
    return this.deliveredAtStop ?? (this.next > 0 ? this.endOf(this.next - 1) : 0);
  }

  /** Whether `take` has an item to give. */
  get hasItem(): boolean {
    return this.next < this.size || this.released < this.held.length;
  }

  offsetAt(index: number): number {
    const last = this.next - (this.length - index) - 1;
    if (last < 0) return this.offsetBeforeBatch ?? this.input?.offsetAt(0) ?? 0;
    return this.input ? this.input.offsetAt(this.endOf(last)) : this.endOf(last);
  }

  push(item: T, end: number): void {
    const { items, ends } = this.list ?? this.startList();
    this.size = items.push(item);
    ends.push(end);
  }

  pushAll(items: Batch<T>, endOf: EndOf): void {
    if (this.size > 0) {
      for (let i = 0; i < items.length; i++) this.push(items.at(i) as T, endOf(i));
    } else {
      this.batch = items;
      this.size = items.length;
      this.endOf = endOf;
    }
  }

  /** Forgets the batch, whose input is about to move. */
  endBatch(): void {
    if (this.batch === NO_ITEMS && this.offsetBeforeBatch !== undefined) return;
    this.offsetBeforeBatch = this.offset;
    this.batch = NO_ITEMS;
    this.next = 0;
    this.size = 0;
    this.endOf = NO_ENDS;
    this.list = undefined;
  }

  /** Removes the first item. The pipe must have one. */
  take(): T {
    this.position++;
    return this.released < this.held.length ? this.held[this.released++] : (this.batch.at(this.next++) as T);
  }

  takeChunk(): T[] {
    const items = new Array<T>(this.length + this.hidden);
    for (let i = 0; i < items.length; i++) items[i] = this.take();
    return items;
  }

  async shift(): Promise<T | undefined> {
    this.claim();
    this.shifter ??= new ItemIterator<T>(this, takeItem);
    let step: IteratorResult<T, undefined> | undefined;
    try {
      step = await this.shifter.next();
      return step.value;
    } finally {
      // An iterator that is over stays silent, while a failed pipe throws again and a seek can start one afresh.
      if (!step || step.done) this.shifter = undefined;
    }
  }

  checkpoint(): Promise<Checkpoint> {
    let { input } = this;
    while (input?.kind === 'text' || input?.kind === 'typed') input = input.input;
    const checkpoint = input?.kind === 'bytes' ? (input as BufferPipe).facts.checkpoint : undefined;
    if (checkpoint) return checkpoint(this);
    const message =
      'checkpoint() needs items straight from openFile, with no unzip or other items between. Use offset.';
    return Promise.reject(new TypeError(message));
  }

  async forEach(fn: (item: T) => unknown): Promise<void> {
    checkFunction('fn', fn);
    this.claim();
    // `fn` is never called before the caller has the promise.
    await Promise.resolve();
    try {
      for (let outcome = this.callForEach(fn); outcome !== 'over'; outcome = this.callForEach(fn)) {
        await (outcome === 'wait' ? this.changed() : outcome);
      }
      await endLoop(this);
    } catch (error) {
      await this.close().catch(ignore);
      throw error;
    }
  }

  batches(): AsyncIterableIterator<T[]> {
    return chunksOf<ArrayPipe<T>>(this);
  }

  async toArray(): Promise<T[]> {
    const items: T[] = [];
    await this.forEach((item) => items.push(item));
    return items;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return new ItemIterator<T>(this, takeItem);
  }

  sync(): SyncItemPipe<T> {
    return new BlockingItems(this);
  }

  override close(): Promise<void> {
    const closed = super.close();
    this.release(this.length);
    return closed;
  }

  override stop(failure: Failure | undefined): void {
    this.deliveredAtStop ??= this.deliveredInput;
    this.endBatch();
    super.stop(failure);
  }

  override restart(jump: Jump): void {
    this.next = 0;
    this.offsetBeforeBatch = undefined;
    super.restart(jump);
  }

  override shrink(): void {
    if (this.released === 0) return;
    this.held = this.held.slice(this.released);
    this.released = 0;
  }

  protected show(count: number): void {
    this.shrink();
    for (let i = 0; i < count; i++) this.held.push(this.batch.at(this.next++) as T);
  }

  protected drop(count: number): void {
    this.released += count;
  }

  /** The items in the window are whole, so they outlast a restart. */
  protected clear(): void {
    this.endBatch();
  }

  protected override revealLimit(hint: number): number {
    return hint || Infinity;
  }

  /** Turns the batch into one that can be added to. */
  private startList(): { items: T[]; ends: number[] } {
    const list = { items: [] as T[], ends: [] as number[] };
    for (let i = 0; i < this.size; i++) {
      list.items.push((i < this.next ? undefined : this.batch.at(i)) as T);
      list.ends.push(this.endOf(i));
    }
    // V8 puts a function that is assigned straight to a property in old space, where it would keep the batch alive.
    const endOf: EndOf = (index) => list.ends[index];
    this.endOf = endOf;
    this.batch = list.items;
    this.list = list;
    return list;
  }

  /** Calls `fn` until it returns a promise or the items run out. */
  private callForEach(fn: (item: T) => unknown): PromiseLike<unknown> | 'wait' | 'over' {
    for (;;) {
      const promise = this.callForBatch(fn);
      if (promise) return promise;
      const step = advanceLoop(this);
      if (step !== 'data') return step;
    }
  }

  /** The hot loop. It is a function of its own, and small, so that V8 optimizes it early and without the polling. */
  private callForBatch(fn: (item: T) => unknown): PromiseLike<unknown> | undefined {
    while (this.hasItem) {
      const result = fn(this.take());
      if (typeof result === 'object' && isThenable(result)) return result;
    }
    return undefined;
  }
}

const takeItem = <T>(pipe: ArrayPipe<T>): T => pipe.take();

/** Costs one resolved promise for each item while the batch lasts, where an async function costs more. */
class ItemIterator<T> extends PipeIterator<T, ArrayPipe<T>> {
  override next(): Promise<IteratorResult<T>> {
    const { pipe } = this;
    if (this.unanswered === 0 && pipe.hasItem) return Promise.resolve({ value: pipe.take(), done: false });
    return super.next();
  }
}
