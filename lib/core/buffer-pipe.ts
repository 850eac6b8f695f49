import { BasePipe } from './base-pipe.js';
import type { Status } from './links.js';
import { iterate } from './chunks.js';
import { truncated } from './errors.js';
import type { BytePipe } from './types.js';
import { copyOf, WindowBuffer } from './window-buffer.js';

/** The largest chunk that iteration gives. Small copies stay in cache and die young. */
const CHUNK = 256 * 1024;

/** What is known of a stream of bytes that bears on its encoding. */
export interface StreamFacts {
  /** The first bytes, once known. They name the encoding for a stage that starts further on. */
  head: Buffer | undefined;
  /** The bytes were strings and so are UTF-8, or they are a protocol's and are not sniffed. */
  origin: 'strings' | 'protocol' | undefined;
  /** Position 0 is not the start of the stream. */
  resumed: boolean;
}

/** The pipe whose window is a `Buffer`. */
export class BufferPipe extends BasePipe<Buffer> implements BytePipe {
  readonly bytes = new WindowBuffer();
  /** Shared by all pipes that show the same bytes at the same offsets. */
  facts: StreamFacts = { head: undefined, origin: undefined, resumed: false };
  /** The source is a connection, which gets back what is unread at the close. */
  returnable = false;
  /** Bytes before `position` that are still to arrive, and are dropped when they do. */
  private owed = 0;

  get window(): Buffer {
    return this.bytes.window;
  }

  get length(): number {
    return this.bytes.length;
  }

  get hidden(): number {
    return this.bytes.hidden;
  }

  offsetAt(index: number): number {
    return this.position + index;
  }

  /** Steps over `count` bytes at once, whether or not they have arrived. */
  discard(count: number): void {
    const held = Math.min(count, this.length);
    this.bytes.release(held);
    this.owed += count - held;
    this.position += count;
    this.repay();
  }

  /** Drops all bytes and goes on at `position`. Everything downstream starts afresh. */
  jump(position: number): void {
    this.clear();
    this.position = position;
    this.restart();
  }

  override restart(): void {
    if (this.input instanceof BufferPipe && this.input.facts === this.facts)
      this.position = this.input.position - this.length;
    super.restart();
  }

  override poll(): Status {
    let status = super.poll();
    for (; this.owed > 0 && status === 'data'; status = super.poll()) this.repay();
    if (this.owed > 0 && status === 'end') {
      throw truncated(`a skipped part with ${this.owed} bytes to go`, { offset: this.position - this.owed });
    }
    return status;
  }

  takeChunk(): Buffer {
    if (this.length === 0) this.reveal();
    const chunk = copyOf(this.window, 0, Math.min(this.length, CHUNK));
    this.release(chunk.length);
    return chunk;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<Buffer> {
    return iterate(this, () => this.takeChunk());
  }

  override shrink(): void {
    this.bytes.shrink();
  }

  override detach(): void {
    this.bytes.detach();
  }

  protected show(count: number): void {
    this.bytes.reveal(count);
  }

  protected drop(count: number): void {
    this.bytes.release(count);
  }

  protected clear(): void {
    this.position += this.length;
    this.owed = 0;
    this.bytes.clear();
  }

  private repay(): void {
    const count = Math.min(this.owed, this.hidden);
    this.bytes.reveal(count);
    this.bytes.release(count);
    this.owed -= count;
  }
}
