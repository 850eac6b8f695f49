import { BlockingItems } from './blocking.js';
import { advanceLoop, chunksOf, endLoop, PipeIterator } from './drive.js';
import { ignore } from './errors.js';
import { ItemWindow } from './item-window.js';
import { callSettings, FilterFeed, MapFeed } from './operators/calls.js';
import { FlatMapFeed } from './operators/flat-map.js';
import { BatchFeed, TakeFeed } from './operators/slices.js';
import {
  checkCount,
  checkFunction,
  checkLimit,
  checkPipeOptions,
  isThenable,
  type PipeOptions,
  warnOfUnknown,
} from './options.js';
import { checkFlushAfter } from './silence.js';
import type { BatchOptions, BatchPipe, Checkpoint, ItemFunction, ItemPipe, MapOptions, SyncItemPipe } from './types.js';

const PIPE_OPTIONS = ['signal', 'keepOpen', 'maxWindow', 'idleTimeout'];
const MAP_OPTIONS = new Set([...PIPE_OPTIONS, 'concurrency', 'highWaterMark']);
const BATCH_OPTIONS = new Set([...PIPE_OPTIONS, 'size', 'wait']);
const BATCH_SIZE = 1000;

/** The pipe whose window is an array of items: the ways to read it. */
export class ArrayPipe<T> extends ItemWindow<T> implements ItemPipe<T> {
  /** Answers overlapping calls of `shift` in order. */
  private shifter: AsyncIterator<T, undefined> | undefined;
  /** The pipe of `batches`. Items that wait in our window for their batch are not delivered yet, so it has our place. */
  private batcher: ArrayPipe<T[]> | undefined;

  get count(): number {
    return this.position + this.length;
  }

  get offset(): number {
    return this.activeBatcher?.offset ?? this.offsetAt(this.length);
  }

  get line(): number | undefined {
    const { activeBatcher } = this;
    return activeBatcher ? activeBatcher.line : this.lineAt(this.length);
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
    if (this.activeBatcher) return this.activeBatcher.checkpoint();
    const resumption = this.resumptionAt(this.length);
    return typeof resumption === 'string' ? Promise.reject(new TypeError(resumption)) : resumption(this.offset);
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

  map<U>(fn: ItemFunction<T, U>, options: MapOptions = {}): ArrayPipe<Awaited<U>> {
    warnOfUnknown('map', options, MAP_OPTIONS);
    const settings = callSettings(fn, options);
    const pipe = new ArrayPipe<Awaited<U>>(options);
    return pipe.open(new MapFeed(this, pipe, settings), options);
  }

  filter<S extends T = T>(fn: ItemFunction<T, unknown>, options: MapOptions = {}): ArrayPipe<S> {
    warnOfUnknown('filter', options, MAP_OPTIONS);
    const settings = callSettings(fn, options);
    const pipe = new ArrayPipe<T>(options);
    return pipe.open(new FilterFeed(this, pipe, settings), options) as unknown as ArrayPipe<S>;
  }

  flatMap<U>(fn: ItemFunction<T, unknown>, options: MapOptions = {}): ArrayPipe<U> {
    warnOfUnknown('flatMap', options, MAP_OPTIONS);
    const settings = callSettings(fn, options);
    const pipe = new ArrayPipe<U>(options);
    return pipe.open(new FlatMapFeed(this, pipe, settings), options);
  }

  take(count: number, options: PipeOptions = {}): ArrayPipe<T> {
    warnOfUnknown('take', options, new Set(PIPE_OPTIONS));
    checkPipeOptions(options);
    const limit = count === Infinity ? count : checkCount('count', count);
    const pipe = new ArrayPipe<T>(options);
    return pipe.open(new TakeFeed(this, pipe, limit, options.keepOpen), options);
  }

  batches(): AsyncIterableIterator<T[]>;
  batches(options: BatchOptions): BatchPipe<T>;
  batches(options?: BatchOptions): AsyncIterableIterator<T[]> {
    if (options === undefined) return chunksOf<ArrayPipe<T>>(this);
    warnOfUnknown('batches', options, BATCH_OPTIONS);
    checkPipeOptions(options);
    const size = checkLimit('size', options.size, BATCH_SIZE, 1);
    const wait = options.wait === Infinity ? Infinity : (checkFlushAfter('wait', options.wait) ?? Infinity);
    const pipe = new IteratingPipe<T[]>(options);
    pipe.open(new BatchFeed(this, pipe, size, wait, options.keepOpen), options);
    this.batcher = pipe;
    return pipe;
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

  /** Under `keepOpen`, this pipe is read on after its batches. */
  private get activeBatcher(): ArrayPipe<T[]> | undefined {
    const { batcher } = this;
    return batcher?.feed.keepsInputOpen && batcher.life.isFeedClosed ? undefined : batcher;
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
      const result = fn(this.takeItem());
      if (typeof result === 'object' && isThenable(result)) return result;
    }
    return undefined;
  }
}

/** A pipe that is its own iterator, as the result of `batches` is with and without options. */
class IteratingPipe<T> extends ArrayPipe<T> implements AsyncIterableIterator<T> {
  private iterator: ItemIterator<T> | undefined;

  next(): Promise<IteratorResult<T>> {
    this.iterator ??= new ItemIterator<T>(this, takeItem);
    return this.iterator.next();
  }

  async return(): Promise<IteratorResult<T>> {
    await this.close();
    return { value: undefined, done: true };
  }
}

const takeItem = <T>(pipe: ArrayPipe<T>): T => pipe.takeItem();

/** Costs one resolved promise for each item while the batch lasts, where an async function costs more. */
class ItemIterator<T> extends PipeIterator<T, ArrayPipe<T>> {
  override next(): Promise<IteratorResult<T>> {
    const { pipe } = this;
    if (this.unanswered > 0 || !pipe.hasItem) return super.next();
    try {
      return Promise.resolve({ value: pipe.takeItem(), done: false });
    } catch {
      // The pipe has failed, which the slow way reports.
      return super.next();
    }
  }
}
