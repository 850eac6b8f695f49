// The feeds of `map` and `filter`: calling a user's function for each item.
import { setMaxListeners } from 'node:events';
import { performance } from 'node:perf_hooks';
import { isAsyncFunction } from 'node:util/types';
import type { Failure } from '../errors.js';
import type { ItemWindow } from '../item-window.js';
import type { Status } from '../links.js';
import { checkCount, checkFunction, checkPipeOptions, isThenable } from '../options.js';
import type { ItemFunction, MapOptions } from '../types.js';
import { nextIndex, OperatorFeed } from './operator-feed.js';

/** A run of sync calls ends after about this many milliseconds, so that a slow function holds no output back. */
const RUN_MS = 2;
/** The most calls in a run. Its items and results are all alive at once, and more of them make garbage collection slow. */
const MAX_RUN = 256;

/** The checked arguments of `map` and its kin. */
export interface CallSettings<In> {
  readonly fn: ItemFunction<In, unknown>;
  readonly concurrency: number;
  /** The most calls that may have started and not been delivered. */
  readonly maxQueued: number;
  readonly keepOpen: boolean | undefined;
}

export function callSettings<In>(fn: ItemFunction<In, unknown>, options: MapOptions): CallSettings<In> {
  checkFunction('fn', fn);
  checkPipeOptions(options);
  const concurrency = checkCount('concurrency', options.concurrency ?? 1, 1);
  const highWaterMark = checkCount('highWaterMark', options.highWaterMark ?? concurrency - 1);
  return { fn, concurrency, maxQueued: concurrency + highWaterMark, keepOpen: options.keepOpen };
}

/** A call whose result cannot be used yet. */
interface Call<In> {
  readonly item: In;
  isSettled: boolean;
  result: unknown;
  failure: Failure | undefined;
}

export abstract class CallFeed<In, Out> extends OperatorFeed<In, Out> {
  /** The calls for the items from `finished` up to `read`. A sync function never puts one here. */
  private queue: Call<In>[] = [];
  private running = 0;
  /** A queued call has failed, so no later one is of any use. */
  private hasFailed = false;
  /** A close or a seek ends a run of calls, also from inside the function. */
  protected isInterrupted = false;
  private isWakeScheduled = false;
  private readonly controller = new AbortController();
  private readonly context = { signal: this.controller.signal };

  constructor(
    input: ItemWindow<In>,
    pipe: ItemWindow<Out>,
    private readonly settings: CallSettings<In>,
  ) {
    super(input, pipe, settings.keepOpen);
    // Each running call may listen, which is no leak.
    setMaxListeners(0, this.context.signal);
  }

  get asyncPart(): string | undefined {
    return this.running > 0 || isAsyncFunction(this.settings.fn) ? 'an async function of items' : undefined;
  }

  override restart(): void {
    this.dropCalls();
    super.restart();
  }

  override close(destroy: boolean): Promise<void> {
    this.dropCalls();
    const closed = super.close(destroy);
    this.controller.abort(this.pipe.life.failure?.error);
    return closed;
  }

  /** How many items this `fill` has made. */
  protected get made(): number {
    return this.pipe.hidden;
  }

  /** Uses the result for the first unfinished item. Returns false if that item is not finished with it. */
  protected abstract use(result: unknown, item: In): boolean;

  /** Is shown a result that may have to wait for its turn. */
  protected hold(_result: unknown): void {}

  /** Frees a result that will never be used. */
  protected discard(_result: unknown): void {}

  protected produce(wanted: number): Status {
    this.isInterrupted = false;
    if (this.queue.length === 0) {
      if (!this.ask(wanted)) return this.passOnDue();
      this.callInRun(wanted);
      return 'data';
    }
    this.startCalls();
    if (this.isInterrupted) return 'data';
    if (!this.queue[0].isSettled) return 'wait';
    this.useSettled(wanted);
    return 'data';
  }

  /** The hot loop. It goes on for as long as items are ready and the function gives no promise. */
  private callInRun(wanted: number): void {
    const { context } = this;
    const { fn } = this.settings;
    const deadline = wanted > 1 ? performance.now() + RUN_MS : Infinity;
    let nextLook = 1;
    for (let count = 1; count <= MAX_RUN; count++) {
      const item = this.readItem();
      const result = fn(item, context);
      if (typeof result === 'object' && isThenable(result)) return this.awaitCall(item, result);
      if (this.isInterrupted) return this.discard(result);
      if (!this.use(result, item) || this.made >= wanted || !this.hasUnread) return;
      if (count < nextLook) continue;
      if (performance.now() > deadline) return;
      nextLook *= 4;
    }
  }

  /** Calls go further ahead than `concurrency` only while the reader is kept waiting by a slow one. */
  private startCalls(): void {
    const { queue } = this;
    const { fn, concurrency, maxQueued } = this.settings;
    const limit = queue[0].isSettled ? concurrency : maxQueued;
    while (queue.length < limit && this.running < concurrency && !this.hasFailed && !this.isInterrupted) {
      if (!this.ask(Math.min(limit - queue.length, concurrency - this.running))) return;
      try {
        const item = this.readItem();
        this.awaitCall(item, fn(item, this.context));
      } catch (error) {
        if (!this.isInterrupted) this.due = { error };
      }
    }
  }

  private awaitCall(item: In, result: unknown): void {
    const call: Call<In> = { item, isSettled: false, result: undefined, failure: undefined };
    const queue = this.isInterrupted ? [] : this.queue;
    queue.push(call);
    if (!this.isInterrupted) this.running++;
    Promise.resolve(result).then(
      (value) => this.settle(queue, call, value, undefined),
      (error: unknown) => this.settle(queue, call, undefined, { error }),
    );
  }

  private settle(queue: Call<In>[], call: Call<In>, result: unknown, failure: Failure | undefined): void {
    this.hold(result);
    if (queue !== this.queue) return this.discard(result);
    call.isSettled = true;
    call.result = result;
    call.failure = failure;
    this.hasFailed ||= failure !== undefined;
    this.running--;
    if (this.isWakeScheduled) return;
    if (this.running === 0) return this.pipe.wake();
    // Calls that settle together go down the chain together.
    this.isWakeScheduled = true;
    Promise.resolve().then(this.wakeAfterOthers, this.wakeAfterOthers);
  }

  private readonly wakeAfterOthers = (): void => {
    this.isWakeScheduled = false;
    this.pipe.wake();
  };

  private useSettled(wanted: number): void {
    const { queue } = this;
    while (queue.at(0)?.isSettled && this.made < wanted) {
      const { item, result, failure } = queue.shift()!;
      if (failure) throw failure.error;
      if (!this.use(result, item)) return;
    }
  }

  private dropCalls(): void {
    for (const call of this.queue) this.discard(call.result);
    this.queue = [];
    this.running = 0;
    this.hasFailed = false;
    this.isInterrupted = true;
  }
}

/** Each item has one result, so a plain array of them is a batch, which costs less than a `push` for each. */
export class MapFeed<In, Out> extends CallFeed<In, Out> {
  private results: Out[] = [];

  protected override get made(): number {
    return this.finished;
  }

  protected override produce(wanted: number): Status {
    try {
      return super.produce(wanted);
    } finally {
      if (this.finished > 0 && !this.isInterrupted) this.pipe.pushAll(this.results, nextIndex);
      this.results = [];
    }
  }

  protected use(result: unknown): boolean {
    this.finished = this.results.push(result as Out);
    return true;
  }
}

export class FilterFeed<T> extends CallFeed<T, T> {
  protected use(result: unknown, item: T): boolean {
    this.finished++;
    if (result) this.pipe.push(item, this.finished);
    return true;
  }
}
