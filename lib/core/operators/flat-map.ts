// The feed of `flatMap`.
import { unlinkInput } from '../base-pipe.js';
import { startBlocking } from '../blocking.js';
import { ignore } from '../errors.js';
import { ItemWindow } from '../item-window.js';
import type { Status } from '../links.js';
import { badType, isThenable } from '../options.js';
import { NOT_RESUMABLE } from '../pipe-window.js';
import { FeedWork } from '../waiting.js';
import { CallFeed, type CallSettings } from './calls.js';

/** A result of the function that gives its items bit by bit. */
interface Expansion<T> {
  readonly asyncPart?: string | undefined;
  /** As a feed's `fill`, with `put` for each item. */
  fill(wanted: number, put: (item: T) => void): Status;
  close(): Promise<void> | undefined;
}

/** An item pipe is read by its batches, and without promises under `sync()`. */
function pipeExpansion<T>(items: ItemWindow<T>, owner: ItemWindow<T>): Expansion<T> {
  items.claim().reader = { wake: () => owner.wake() };
  return {
    fill(wanted, put) {
      if (owner.waiting.blocks && !items.waiting.blocks) startBlocking(items);
      const status = items.hasItem ? 'data' : items.poll(wanted);
      for (let count = 0; count < wanted && items.hasItem; count++) put(items.takeItem());
      return status;
    },
    close: () => unlinkInput(items, false, undefined),
  };
}

/** Takes one item at a time, because a generator may reuse the object that it yields. */
class IteratorExpansion<T> implements Expansion<T> {
  readonly asyncPart: string | undefined;
  private readonly iterator: Iterator<T> | AsyncIterator<T>;
  private readonly work: FeedWork;
  /** What an async `next` has given. */
  private step: IteratorResult<T> | undefined;
  private isDone = false;

  constructor(items: Iterable<T> | AsyncIterable<T>, owner: ItemWindow<T>) {
    const isAsync = Symbol.asyncIterator in items;
    this.asyncPart = isAsync ? 'an async iterable' : undefined;
    this.iterator = isAsync ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
    this.work = new FeedWork(owner);
  }

  fill(_wanted: number, put: (item: T) => void): Status {
    const { work } = this;
    if (work.running) return 'wait';
    if (work.failure) throw work.failure.error;
    const step = this.step ?? this.iterator.next();
    this.step = undefined;
    if (isThenable(step)) {
      work.start(this.awaitStep(step));
      return 'wait';
    }
    this.isDone = step.done === true;
    if (!step.done) put(step.value);
    return step.done ? 'end' : 'data';
  }

  close(): Promise<void> | undefined {
    return this.isDone ? undefined : this.stop();
  }

  private async stop(): Promise<void> {
    const returned = this.iterator.return?.();
    // A generator's `return` queues behind its `next`, which may never settle.
    if (this.work.running) Promise.resolve(returned).catch(ignore);
    else await returned;
  }

  private async awaitStep(step: PromiseLike<IteratorResult<T>>): Promise<void> {
    this.step = await step;
  }
}

interface Closable {
  on?(event: 'error', listener: () => void): unknown;
  destroy?(): unknown;
  cancel?(): Promise<unknown>;
}

export class FlatMapFeed<In, Out> extends CallFeed<In, Out> {
  /** That of the first unfinished item, and the result that it was made from. */
  private expansion: Expansion<Out> | undefined;
  private expanded: unknown;
  private hasPut = false;
  /** Settles when every expansion so far has been closed. */
  private closing: Promise<unknown> | undefined;

  constructor(input: ItemWindow<In>, pipe: ItemWindow<Out>, settings: CallSettings<In>) {
    super(input, pipe, settings);
    pipe.objectionAt = (end) => (this.expansion && end > this.finished ? NOT_RESUMABLE.sharedInput : undefined);
  }

  override get asyncPart(): string | undefined {
    return this.expansion?.asyncPart ?? super.asyncPart;
  }

  override restart(): void {
    this.endExpansion();
    super.restart();
  }

  override async close(destroy: boolean): Promise<void> {
    const closed = super.close(destroy);
    if (this.expansion) this.discard(this.expanded);
    this.endExpansion();
    await Promise.all([closed, this.closing]);
  }

  protected override produce(wanted: number): Status {
    const { expansion } = this;
    if (!expansion) return super.produce(wanted);
    const status = expansion.fill(wanted, this.put);
    if (status !== 'end') return status;
    this.endExpansion();
    this.finished++;
    // Only now is it known that the last item was the last, and so that a checkpoint is sound there.
    if (this.hasPut) this.pipe.passTo(this.finished);
    return 'data';
  }

  protected use(result: unknown): boolean {
    if (Array.isArray(result)) {
      this.finished++;
      for (const item of result as Out[]) this.pipe.push(item, this.finished);
      return true;
    }
    const items = Object(result) as Iterable<Out> | AsyncIterable<Out>;
    if (items instanceof ItemWindow) this.expansion = pipeExpansion(items as ItemWindow<Out>, this.pipe);
    else if (Symbol.iterator in items || Symbol.asyncIterator in items) {
      this.expansion = new IteratorExpansion(items, this.pipe);
    } else throw badType("The result of flatMap's function", 'an array, an iterable, a stream or a pipe', result);
    this.expanded = result;
    this.hasPut = false;
    return false;
  }

  /** A stream keeps its error for its iterator, but would also throw it at the process while it waits for its turn. */
  protected override hold(result: unknown): void {
    (result as Closable | undefined)?.on?.('error', ignore);
  }

  protected override discard(result: unknown): void {
    const closable = result as (Closable & Partial<AsyncDisposable>) | undefined;
    if (closable?.destroy) closable.destroy();
    else Promise.resolve(closable?.cancel?.() ?? closable?.[Symbol.asyncDispose]?.()).catch(ignore);
  }

  private readonly put = (item: Out): void => {
    this.hasPut = true;
    this.pipe.push(item, 1);
  };

  private endExpansion(): void {
    const closing = this.expansion?.close();
    this.expansion = undefined;
    this.expanded = undefined;
    if (!closing) return;
    this.closing = Promise.all([this.closing, closing]).then(ignore);
    this.closing.catch(ignore);
  }
}
