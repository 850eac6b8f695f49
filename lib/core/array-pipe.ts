import { BlockingItems } from './blocking.js';
import { advanceLoop, chunksOf, endLoop, PipeIterator } from './drive.js';
import { ignore } from './errors.js';
import { ItemWindow } from './item-window.js';
import { checkFunction, isThenable } from './options.js';
import type { Checkpoint, ItemPipe, SyncItemPipe } from './types.js';

/** The pipe whose window is an array of items: the ways to read it. */
export class ArrayPipe<T> extends ItemWindow<T> implements ItemPipe<T> {
  /** Answers overlapping calls of `shift` in order. */
  private shifter: AsyncIterator<T, undefined> | undefined;

  get count(): number {
    return this.position + this.length;
  }

  get offset(): number {
    return this.offsetAt(this.length);
  }

  get line(): number | undefined {
    return this.lineAt(this.length);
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
    if (this.unanswered > 0 || !pipe.hasItem) return super.next();
    try {
      return Promise.resolve({ value: pipe.take(), done: false });
    } catch {
      // The pipe has failed, which the slow way reports.
      return super.next();
    }
  }
}
