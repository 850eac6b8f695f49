import { BasePipe } from './base-pipe.js';
import { BlockingChunks } from './blocking.js';
import { chunksOf } from './drive.js';
import { truncated } from './errors.js';
import type { Jump, Status } from './links.js';
import type { BytePipe, Checkpoint, SyncChunkPipe } from './types.js';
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
  /** They are a file's, whose BOM counts even for `readLine`. */
  isFile?: boolean;
  /** They are a range of a file or a device, which may go on after them. */
  endsEarly?: boolean;
  /** For a file: makes the checkpoint of an item pipe that reads these bytes. */
  checkpoint?: (items: { readonly offset: number }) => Promise<Checkpoint>;
  /**
   * For a file or a device: reads up to `length` bytes of the one that is being read, and leaves the pipe where it is.
   * It gives no bytes at the end, nothing if the file cannot seek, and a promise only if a device does.
   */
  readAt?: (position: number, length: number) => Buffer | Promise<Buffer> | undefined;
}

/** The pipe whose window is a `Buffer`. */
export class BufferPipe extends BasePipe<Buffer> implements BytePipe {
  readonly bytes = new WindowBuffer();
  /** Shared by all pipes that show the same bytes at the same offsets. */
  facts: StreamFacts = { head: undefined, origin: undefined, resumed: false };
  /** The source is a connection, which gets back what is unread at the close. */
  returnable = false;
  /** The input, if this pipe shows the same bytes at the same offsets. */
  private original: BufferPipe | undefined;
  /** Bytes before `position` that are still to arrive, and are dropped when they do. */
  private toDiscard = 0;

  get kind(): 'bytes' {
    return 'bytes';
  }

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

  /** Declares that this pipe shows the same bytes at the same offsets as its input. */
  mirror(original: BufferPipe): void {
    this.original = original;
    this.position = original.position;
    this.facts = original.facts;
  }

  /** Steps over `count` bytes at once, whether or not they have arrived. */
  discard(count: number): void {
    const held = Math.min(count, this.length);
    this.bytes.release(held);
    this.toDiscard += count - held;
    this.position += count;
    this.discardHidden();
  }

  /** Drops all bytes and goes on at `position`. Everything downstream starts afresh. */
  jump(position: number, jump: Jump = 'seek'): void {
    this.clear();
    this.position = position;
    this.restart(jump);
  }

  override restart(jump: Jump): void {
    if (this.original) this.position = this.original.position - this.length;
    super.restart(jump);
  }

  override poll(): Status {
    let status = super.poll();
    while (this.toDiscard > 0 && status === 'data') {
      this.discardHidden();
      status = super.poll();
    }
    if (this.toDiscard > 0 && status === 'end') {
      throw truncated(`a skipped part with ${this.toDiscard} bytes to go`, { offset: this.position - this.toDiscard });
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
    return chunksOf<BufferPipe>(this);
  }

  sync(): SyncChunkPipe<Buffer> {
    return new BlockingChunks(this);
  }

  override shrink(): void {
    this.bytes.shrink();
  }

  protected override ownWindow(): void {
    this.bytes.leavePool();
  }

  protected show(count: number): void {
    this.bytes.reveal(count);
  }

  protected drop(count: number): void {
    this.bytes.release(count);
  }

  protected clear(): void {
    this.position += this.length;
    this.toDiscard = 0;
    this.bytes.clear();
  }

  private discardHidden(): void {
    const count = Math.min(this.toDiscard, this.hidden);
    this.bytes.reveal(count);
    this.bytes.release(count);
    this.toDiscard -= count;
  }
}
