// Driving a chain without promises: its source blocks where it would make the chain wait.
import { type BasePipe, chainOf } from './base-pipe.js';
import { advanceLoop } from './drive.js';
import { ignore } from './errors.js';
import { checkCount, checkFunction } from './options.js';
import type { Sequence, SyncChunkPipe, SyncItemPipe, SyncPipe } from './types.js';

/** `takeItem` may be called if `hasItem`, or after the chain has advanced. */
interface Ready<T> {
  readonly hasItem: boolean;
  takeItem(): T;
}

type Items<T> = Ready<T> & Pick<SyncItemPipe<T>, 'count' | 'offset' | 'line'>;

function needsEventLoop(part: string): TypeError {
  return new TypeError(`sync() cannot read through ${part}, which needs the event loop. Read this pipe with await.`);
}

/** Makes a chain block from now on. One that cannot is refused, and left as it was. */
export function startBlocking(last: BasePipe): void {
  const chain = chainOf(last);
  const part = chain.findLast((pipe) => pipe.feed.asyncPart !== undefined)?.feed.asyncPart;
  if (part !== undefined) throw needsEventLoop(part);
  if (chain.some((pipe) => pipe.idleWatch)) throw needsEventLoop('idleTimeout');
  for (const pipe of chain) {
    pipe.waiting.givesTurns = false;
    pipe.waiting.blocks = true;
    pipe.feed.startBlocking?.();
  }
}

abstract class BlockingPipe<W extends Sequence, P extends BasePipe<W>> implements SyncPipe<W> {
  constructor(protected readonly pipe: P) {
    startBlocking(pipe.claim());
  }

  get window(): W {
    return this.pipe.window;
  }

  get position(): number {
    return this.pipe.position;
  }

  extend(hint = 0): number {
    const { pipe } = this;
    if (hint !== Infinity) checkCount('hint', hint);
    pipe.claim();
    try {
      const wanted = hint || Infinity;
      for (let status = pipe.poll(wanted); status !== 'end'; status = pipe.poll(wanted)) {
        if (status === 'data') return pipe.reveal(hint);
        if (status === 'wait') throw this.waitError();
      }
    } catch (error) {
      pipe.life.fail(error);
      pipe.finish().catch(ignore);
      throw error;
    }
    this.settle(pipe.finish());
    return 0;
  }

  release(count: number): void {
    this.pipe.release(count);
  }

  close(): void {
    this.settle(this.pipe.close());
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Runs the chain until there is something to take. Returns false at the end, which closes the chain as an error does. */
  protected advance(): boolean {
    const { pipe } = this;
    const step = advanceLoop(pipe);
    if (step === 'data') return true;
    if (step === 'wait') pipe.life.fail(this.waitError());
    const { failure, closedByOwner } = pipe.life;
    if (failure && !closedByOwner) {
      pipe.finish().catch(ignore);
      throw failure.error;
    }
    this.settle(pipe.finish());
    return false;
  }

  /** A function that is not declared `async` shows only by its result that it makes the chain wait. */
  private waitError(): TypeError {
    const culprit = chainOf(this.pipe).findLast((pipe) => pipe.feed.asyncPart !== undefined);
    return needsEventLoop(culprit?.feed.asyncPart ?? 'a part that returned a promise');
  }

  /** All that can be closed at once has been. This throws what that threw, a single time. */
  private settle(closing: Promise<void>): void {
    closing.catch(ignore);
    const life = chainOf(this.pipe).findLast((pipe) => pipe.life.closeFailure)?.life;
    if (!life) return;
    const { error } = life.closeFailure!;
    life.closeFailure = undefined;
    throw error;
  }
}

export class BlockingChunks<W extends Sequence> extends BlockingPipe<W, BasePipe<W>> implements SyncChunkPipe<W> {
  [Symbol.iterator](): IterableIterator<W> {
    const { pipe } = this;
    pipe.claim();
    return new BlockingIterator(
      { hasItem: false, takeItem: () => pipe.takeChunk() },
      () => this.advance(),
      () => this.close(),
    );
  }
}

export class BlockingItems<T>
  extends BlockingPipe<readonly T[], BasePipe<readonly T[]> & Items<T>>
  implements SyncItemPipe<T>
{
  get count(): number {
    return this.pipe.count;
  }

  get offset(): number {
    return this.pipe.offset;
  }

  get line(): number | undefined {
    return this.pipe.line;
  }

  shift(): T | undefined {
    const pipe = this.pipe.claim();
    return pipe.hasItem || this.advance() ? pipe.takeItem() : undefined;
  }

  forEach(fn: (item: T) => unknown): void {
    checkFunction('fn', fn);
    const pipe = this.pipe.claim();
    try {
      while (this.advance()) callForBatch(pipe, fn);
    } catch (error) {
      pipe.close().catch(ignore);
      throw error;
    }
  }

  toArray(): T[] {
    const items: T[] = [];
    this.forEach((item) => items.push(item));
    return items;
  }

  [Symbol.iterator](): IterableIterator<T> {
    return new BlockingIterator(
      this.pipe.claim(),
      () => this.advance(),
      () => this.close(),
    );
  }
}

/** The hot loop. It is a function of its own, and small, so that V8 optimizes it early and without the polling. */
function callForBatch<T>(pipe: Ready<T>, fn: (item: T) => unknown): void {
  while (pipe.hasItem) fn(pipe.takeItem());
}

/** Unlike a generator, it closes the pipe on `return` even before the first `next`, and V8 can inline it into a loop. */
class BlockingIterator<T> implements IterableIterator<T> {
  private done = false;

  constructor(
    private readonly ready: Ready<T>,
    private readonly advance: () => boolean,
    private readonly close: () => void,
  ) {}

  /** The result is made in one place, which lets V8 leave it out. */
  next(): IteratorResult<T> {
    const { ready } = this;
    const hasItem = ready.hasItem || this.refill();
    return { value: hasItem ? ready.takeItem() : undefined, done: !hasItem } as IteratorResult<T>;
  }

  /** What `break` calls. */
  return(): IteratorResult<T> {
    this.close();
    return { value: undefined, done: true };
  }

  [Symbol.iterator](): this {
    return this;
  }

  private refill(): boolean {
    if (this.done) return false;
    // An iterator that has thrown is over too.
    this.done = true;
    this.done = !this.advance();
    return !this.done;
  }
}
