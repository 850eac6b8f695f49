import { checkPipe } from '../core/any-pipe.js';
import { ArrayPipe } from '../core/array-pipe.js';
import { ignore } from '../core/errors.js';
import { checkFunction, checkPipeOptions } from '../core/options.js';
import type { ItemPipe, Pipe, Sequence } from '../core/types.js';
import { Waiting } from '../core/waiting.js';
import { ItemQueue } from '../sources/chunks/item-queue.js';
import type { Input } from '../sources/input.js';
import { describeSink } from './outlets.js';
import type { ItemWriter, Sink } from './types.js';
import { SinkDriver, writeAfterEnd } from './write-to.js';
import type { WriterOptions } from './writer.js';

/** The stages between an item writer and its sink, as a function from pipe to pipe. */
export type ItemChain<T> = (items: ItemPipe<T>) => Pipe<Sequence>;

class WriterQueue<T> extends ItemQueue<T> {
  /** Is notified when there is room, and at the close. */
  readonly room = new Waiting();

  /** Whether the chain has yet to take some item. */
  get isBehind(): boolean {
    return !this.isEmpty || this.pipe.hidden > 0;
  }

  override close(): void {
    super.close();
    this.room.notify();
  }

  protected onIdle(): void {
    this.room.notify();
  }
}

/** An item cannot be copied as bytes can, so `write` runs the chain at once, and the item may then be changed. */
class ChainItemWriter<T> implements ItemWriter<T> {
  private readonly queue: WriterQueue<T>;
  private readonly driver: SinkDriver;
  private isEnding = false;

  constructor(sink: Sink, chain: ItemChain<T>, { keepOpen, maxWindow, signal }: WriterOptions) {
    const description = describeSink(sink, !keepOpen);
    const inlet = new ArrayPipe<T>({ maxWindow });
    this.queue = new WriterQueue(inlet);
    inlet.open(this.queue, {});
    this.driver = new SinkDriver(checkPipe(chain(inlet)) as unknown as Input, description, signal, inlet);
    this.driver.wake();
  }

  get closed(): Promise<void> {
    return this.driver.closed;
  }

  write(item: T): boolean {
    const { queue } = this;
    if (this.isEnding) throw writeAfterEnd(0);
    queue.add(item);
    queue.pipe.wake();
    return !queue.isBehind && !queue.isClosed;
  }

  async drain(): Promise<void> {
    const { queue } = this;
    while (queue.isBehind && !queue.isClosed) await queue.room.next();
    await this.check();
  }

  async flush(): Promise<void> {
    if (this.isEnding) return this.end();
    const flushed = this.driver.nextFlush();
    this.queue.addFlush();
    this.queue.pipe.wake();
    await flushed;
    await this.check();
  }

  end(): Promise<void> {
    this.isEnding = true;
    this.queue.end();
    // A promise of its own, so that a failure which nobody awaits is reported.
    return this.closed.then();
  }

  abort(error?: unknown): Promise<void> {
    return this.driver.abort(error, 0);
  }

  close(): Promise<void> {
    return this.isEnding ? this.closed.catch(ignore) : this.abort();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Throws if the chain has failed, or has ended before the writer did. */
  private async check(): Promise<void> {
    if (!this.queue.isClosed) return;
    await this.closed;
    if (!this.isEnding) throw writeAfterEnd(0);
  }
}

/**
 * Makes a writer that sends items through `chain` to `sink`, as `push` does with bytes. The chain starts from an item
 * pipe, and ends in bytes or text.
 *
 * @example
 * await using out = pushItems('out.csv', toCSV);
 * for (const row of rows) if (!out.write(row)) await out.drain();
 * await out.end();
 */
export function pushItems<T>(sink: Sink, chain: ItemChain<T>, options: WriterOptions = {}): ItemWriter<T> {
  checkPipeOptions(options);
  return new ChainItemWriter(sink, checkFunction('chain', chain), options);
}
