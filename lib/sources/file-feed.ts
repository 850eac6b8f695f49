import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../core/base-pipe.js';
import type { Failure, Feed, Status } from '../core/links.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { pool } from '../core/pool.js';
import { copyOf } from '../core/window-buffer.js';
import { ByteFeed } from './chunk-source.js';
import { Descriptor, type FileInput, isFileHandle, isPath, statsOf } from './descriptor.js';
import { nonBlockingTwin, RangeSource, streamOver } from './device.js';
import { Follower } from './follow.js';
import { collect, leave } from './leftovers.js';
import { StreamSource } from './stream.js';

/** Blocks start small, so that a peek at a header is cheap, and double up to the size that reads fastest. */
const FIRST_BLOCK = 64 * 1024;
const LARGEST_BLOCK = 1024 * 1024;
/** Space before a block's data. The unreleased end of the block before is copied there, and nothing else is copied. */
const HEADROOM = 16 * 1024;
const RETRY_MS = 10;

export interface FileRange {
  start?: number;
  length: number;
  follow: boolean;
  keepOpen?: boolean;
}

/** What a `FileHandle` that is kept open leaves to its next pipe. */
interface Leftover {
  /** The offset of the first byte not used. */
  readonly position: number;
  readonly head: Buffer | undefined;
  /** The bytes from there up to the handle's own cursor, or nothing if the file was read by offset. */
  readonly bytes: Promise<Buffer> | undefined;
}

/** Fills a byte pipe from a file, with one job (an open or a read) under way at a time. */
export class FileFeed implements Feed {
  private descriptor: Descriptor | undefined;
  /** The descriptor to read, where that is not the file's own. */
  private twin: Descriptor | undefined;
  /** Takes over for a FIFO or terminal. */
  private delegate: Feed | undefined;
  private readonly follower: Follower | undefined;
  private leftover: Leftover | undefined;
  /** The offset of the next read, and of the end of the range. */
  private next: number;
  private readonly limit: number;
  /** Reads use the descriptor's own cursor, which a caller may have moved, and not `next`. */
  private sequential: boolean;
  private blockSize = FIRST_BLOCK;
  private job: Promise<void> | undefined;
  /** What the last job found. A block has its data in `[HEADROOM, end)`. */
  private result: { block: Buffer; end: number } | 'end' | 'restart' | Failure | undefined;
  /** Counts seeks, so that a read which one overtakes is thrown away. */
  private epoch = 0;
  private closed = false;

  constructor(
    private readonly pipe: BufferPipe,
    private readonly file: FileInput,
    private readonly range: FileRange,
  ) {
    const leftover = isFileHandle(file) ? collect<Leftover>(file) : undefined;
    this.leftover = range.start === undefined ? leftover : undefined;
    this.next = pipe.position = range.start ?? leftover?.position ?? 0;
    this.limit = this.next + range.length;
    this.sequential = this.leftover
      ? !!this.leftover.bytes
      : !isPath(file) && range.start === undefined && !range.follow;
    this.follower = range.follow ? new Follower(file) : undefined;
    pipe.facts.head ??= leftover?.head;
  }

  fill(): Status {
    const { pipe, result } = this;
    if (this.delegate) return this.delegate.fill();
    if (!result) {
      if (!this.job) this.begin();
      if (this.follower) pipe.shrink();
      return 'wait';
    }
    if (result === 'end') return result;
    if (result !== 'restart' && 'error' in result) throw result.error;
    this.result = undefined;
    if (result === 'restart') {
      this.jump(0);
      pipe.facts.head = undefined;
    } else {
      pipe.bytes.absorb(result.block, HEADROOM, result.end);
      if (this.descriptor?.stats.isFile() && !this.follower) this.begin();
    }
    return 'data';
  }

  /** Resolves to the file's present size. */
  async size(): Promise<number> {
    if (this.descriptor) return this.descriptor.size();
    const descriptor = await Descriptor.open(this.file);
    await descriptor.close(true);
    return descriptor.stats.size;
  }

  /** The offset at which the pipe will end, if the file is read by offset and is not followed. */
  endOffset(): number | undefined {
    const stats =
      this.sequential || this.follower || this.closed ? undefined : statsOf(this.descriptor?.fd ?? this.file);
    // Files under /proc give their size as 0.
    return stats?.isFile() && stats.size > 0 ? Math.min(stats.size, this.limit) : undefined;
  }

  /** Makes `position` the next byte that the pipe shows, and resets all that reads it. */
  jump(position: number): void {
    this.epoch++;
    this.discard();
    this.leftover = undefined;
    this.sequential = false;
    this.blockSize = FIRST_BLOCK;
    this.next = position;
    this.follower?.interrupt();
    this.pipe.jump(position);
  }

  async close(destroy: boolean): Promise<void> {
    const { pipe, file, range } = this;
    this.closed = true;
    if (this.delegate) return this.delegate.close(destroy);
    this.follower?.interrupt();
    if (range.keepOpen && isFileHandle(file)) {
      const bytes = this.sequential ? this.readAhead(copyOf(pipe.bytes.unread)) : undefined;
      leave<Leftover>(file, { position: pipe.position, head: pipe.facts.head, bytes });
      await bytes;
    }
    await this.job;
    this.discard();
    this.follower?.unwatch();
    await this.twin?.close();
    if (this.descriptor) await this.descriptor.close(range.keepOpen);
    else if (!range.keepOpen) await Descriptor.dispose(file).catch(ignore);
  }

  /** `unread`, followed by all else that has left the descriptor and not reached the pipe. */
  private async readAhead(unread: Buffer): Promise<Buffer> {
    await this.job;
    const { result, leftover } = this;
    const parts = [unread];
    if (typeof result === 'object' && 'block' in result) parts.push(result.block.subarray(HEADROOM, result.end));
    if (leftover?.bytes) parts.push(await leftover.bytes);
    return Buffer.concat(parts);
  }

  private discard(): void {
    if (typeof this.result === 'object' && 'block' in this.result) pool.give(this.result.block);
    this.result = undefined;
  }

  private begin(): void {
    this.job = (this.descriptor ? this.read(this.descriptor) : this.open())
      .catch((error: unknown) => void (this.result = { error }))
      .then(() => {
        this.job = undefined;
        this.pipe.wake();
      });
  }

  private async open(): Promise<void> {
    const { file, follower, pipe, range } = this;
    try {
      this.descriptor = await Descriptor.open(file);
    } catch (error) {
      if (!follower || (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      return follower.wait();
    }
    if (this.descriptor.stats.isFile()) return;
    const stream = await streamOver(this.descriptor, file, range.keepOpen);
    if (stream) {
      const keepOpen = file === 0 && range.keepOpen === true;
      const source = new StreamSource(
        stream,
        keepOpen,
        () => pipe.wake(),
        () => pipe.length + pipe.hidden,
      );
      this.delegate = new ByteFeed(pipe, new RangeSource(source, this.next, this.limit));
      this.descriptor = undefined;
      if (this.closed) await this.delegate.close(true);
    } else {
      this.twin = await nonBlockingTwin(this.descriptor);
      this.sequential = true;
      if (range.start) {
        this.next = pipe.position = 0;
        pipe.discard(range.start);
      }
    }
  }

  private async read(descriptor: Descriptor): Promise<void> {
    const { epoch, next, pipe } = this;
    const follower = descriptor.stats.isFile() ? this.follower : undefined;
    if (next >= this.limit) return void (this.result = 'end');
    // Nothing is awaited before an ordinary read, so that it is under way while the last block is worked on.
    const carried = this.leftover?.bytes && (await this.leftover.bytes);
    this.leftover = undefined;
    if (next > 0 && !this.sequential && !pipe.facts.head) pipe.facts.head = await readHead(descriptor);

    const block = pool.take(Math.max(this.blockSize, HEADROOM + (carried?.length ?? 0)));
    const length = Math.min(block.length - HEADROOM, this.limit - next);
    let count = 0;
    try {
      if (carried?.length) count = this.carry(carried, block, length);
      else if (follower) count = await follower.read(descriptor, block, HEADROOM, length, next);
      else count = await (this.twin ?? descriptor).read(block, HEADROOM, length, this.sequential ? null : next);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      return await sleep(RETRY_MS);
    } finally {
      if (count <= 0 || epoch !== this.epoch) pool.give(block);
    }
    if (epoch !== this.epoch) return;
    if (count > 0) {
      // Going back for these later would cost a read, and make a file under /proc start afresh with other contents.
      if (next === 0 && !this.sequential) pipe.facts.head = copyOf(block, HEADROOM, HEADROOM + Math.min(count, 4));
      this.next += count;
      if (count === length) this.blockSize = Math.min(this.blockSize * 2, LARGEST_BLOCK);
      this.result = { block, end: HEADROOM + count };
    } else if (!follower) {
      this.result = 'end';
    } else {
      await this.catchUp(follower, descriptor, count < 0);
    }
  }

  private carry(bytes: Buffer, block: Buffer, length: number): number {
    const count = bytes.copy(block, HEADROOM, 0, length);
    if (count < bytes.length)
      this.leftover = { position: 0, head: undefined, bytes: Promise.resolve(bytes.subarray(count)) };
    return count;
  }

  /** At the end of a followed file: starts over if it was truncated or rotated, and otherwise waits for more. */
  private async catchUp(follower: Follower, descriptor: Descriptor, truncated: boolean): Promise<void> {
    const { epoch } = this;
    if (truncated) {
      this.result = 'restart';
    } else if (await follower.rotated(descriptor, this.next)) {
      if (epoch !== this.epoch) return;
      this.descriptor = undefined;
      this.result = 'restart';
      await descriptor.close();
    } else if (!this.closed && epoch === this.epoch) {
      await follower.wait();
    }
  }
}

/** Reads the bytes where a BOM would be. */
export async function readHead(descriptor: Descriptor): Promise<Buffer> {
  const head = Buffer.alloc(4);
  return head.subarray(0, await descriptor.read(head, 0, head.length, 0));
}
