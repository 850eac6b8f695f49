import type { FileHandle } from 'node:fs/promises';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import { Job } from '../../core/job.js';
import type { Feed, Jump, Status } from '../../core/links.js';
import { pool } from '../../core/pool.js';
import { copyOf, EMPTY } from '../../core/window-buffer.js';
import { ByteFeed } from '../chunks/byte-feed.js';
import { RangeSource } from '../chunks/range-source.js';
import { collectLeftover, saveLeftover } from '../leftovers.js';
import { describeStream } from '../stream/describe-stream.js';
import { StreamSource } from '../stream/stream-source.js';
import { type BlockOutcome, BlockReader, type BlockRequest, HEADROOM } from './block-reader.js';
import { Descriptor, type FileInput, isFileHandle, isPath, statsOf } from './descriptor.js';
import { type HandleLeftover, UnreadBytes } from './handle-leftover.js';
import { Imprint, Tail } from './imprint.js';
import { LogReader } from './log/log-reader.js';
import type { Place } from './place.js';
import type { FileSettings } from './settings.js';
import { holdOpen, isNamedFIFO, openNonBlocking, streamOver } from './special-files.js';

/** The first block and the one read ahead of it are small, so that a peek at a header is cheap. Large ones read fastest. */
const SMALL_BLOCK = 64 * 1024;
const LARGE_BLOCK = 1024 * 1024;

/** Fills a byte pipe with a range of a file. It keeps the place in the file, and a `BlockReader` does the reading. */
export class FileFeed implements Feed {
  readonly reader: BlockReader;
  /** The last bytes that the pipe has released. */
  readonly released = new Tail();
  /** What is known of the file that the pipe shows. The reader may have gone on to another as the pipe closed. */
  known: Imprint | Place | undefined;
  private readonly job: Job;
  /** Takes over for a FIFO or a terminal. */
  private streamFeed: Feed | undefined;
  /** Keeps a followed FIFO from ending. */
  private writeEnd: FileHandle | undefined;
  /** What an earlier pipe over the same `FileHandle` did not use. It comes before the first read. */
  private unread: UnreadBytes | undefined;
  /** The offset of the next read, and of the end of the range. */
  private next: number;
  private readonly limit: number;
  /** How many reads have filled their block since the start or the last jump. */
  private fullBlocks = 0;
  private request: BlockRequest | undefined;
  /** What the last read found, until the pipe has had it. */
  private outcome: BlockOutcome = 'again';
  private closed = false;

  constructor(
    private readonly pipe: BufferPipe,
    private readonly file: FileInput,
    private readonly settings: FileSettings,
  ) {
    const { follow, place } = settings;
    const start = place?.offset ?? settings.start;
    const leftover = isFileHandle(file) ? collectLeftover<HandleLeftover>(file) : undefined;
    const resumed = start === undefined ? leftover : undefined;
    const startsAtCursor = !resumed && !isPath(file) && start === undefined;
    const hasUnread = resumed?.unread !== undefined;
    this.reader =
      follow || place
        ? new LogReader(file, hasUnread, startsAtCursor, settings)
        : new BlockReader(file, hasUnread || startsAtCursor);
    this.known = this.reader.known;
    this.job = new Job(pipe);
    this.unread = resumed?.unread;
    this.next = start ?? resumed?.position ?? 0;
    this.limit = (place ? (settings.start ?? 0) : this.next) + settings.length;
    pipe.position = this.next;
    pipe.facts.head ??= leftover?.head;
  }

  private get isLog(): boolean {
    return this.reader instanceof LogReader;
  }

  fill(): Status {
    const { pipe, job, outcome, settings } = this;
    if (this.streamFeed) return this.streamFeed.fill();
    if (job.failure) throw job.failure.error;
    if (outcome === 'end') return outcome;
    if (outcome === 'again') {
      this.startJob();
      if (settings.follow) pipe.shrink();
      return 'wait';
    }
    this.outcome = 'again';
    if (typeof outcome === 'string') return outcome;
    pipe.bytes.absorb(outcome.buffer, HEADROOM, HEADROOM + outcome.length);
    // The next block is read while this one is worked on. A log's next read may lead to another file, and so must wait.
    if (!this.isLog && this.reader.descriptor?.stats.isFile()) this.startJob();
    return 'data';
  }

  skip(count: number): number | undefined {
    const { pipe, reader } = this;
    if (reader.sequential || this.isLog || this.closed) return undefined;
    const stats = statsOf(reader.descriptor?.fd ?? this.file);
    // Files under /proc give their size as 0.
    if (!stats?.isFile() || stats.size === 0n) return undefined;
    const available = Math.max(0, Math.min(count, Math.min(Number(stats.size), this.limit) - pipe.position));
    if (available === count) this.seek(pipe.position + count);
    return available;
  }

  /** Resolves to the file's present size. */
  async size(): Promise<number> {
    if (this.reader.descriptor) return this.reader.descriptor.size();
    const descriptor = await Descriptor.open(this.file);
    await descriptor.close(true);
    return Number(descriptor.stats.size);
  }

  /** Makes `position` the next byte that the pipe shows, and restarts all that reads it. */
  seek(position: number): void {
    if (this.request) this.request.overtaken = true;
    this.dropOutcome();
    this.job.failure = undefined;
    this.reader.seek();
    this.known = this.reader.known;
    this.jump(position, 'seek');
  }

  /** Resolves when the reader knows all it can of which file this is, and opens the file for that if need be. */
  async identify(): Promise<void> {
    const { job, reader } = this;
    while (!this.known) {
      if (job.failure) throw job.failure.error;
      if (!job.running && (reader.descriptor || this.streamFeed || this.closed)) return;
      this.startJob();
      await job.running;
    }
  }

  async close(destroy: boolean): Promise<void> {
    const { file, reader, settings } = this;
    this.closed = true;
    if (this.streamFeed) return this.closeStream(this.streamFeed, destroy);
    reader.stop();
    if (settings.keepOpen && isFileHandle(file)) await this.leaveRest(file);
    await this.job.running;
    this.dropOutcome();
    await reader.close(settings.keepOpen);
  }

  private async closeStream(streamFeed: Feed, destroy: boolean): Promise<void> {
    await streamFeed.close(destroy);
    await this.writeEnd?.close();
  }

  private jump(position: number, jump: Jump): void {
    this.unread = undefined;
    this.fullBlocks = 0;
    this.next = position;
    this.released.set(EMPTY, position);
    this.pipe.jump(position, jump);
  }

  private startJob(): void {
    const { job, reader } = this;
    if (!job.running) job.start(reader.descriptor ? this.read(reader.descriptor) : this.open());
  }

  private async open(): Promise<void> {
    const { pipe, reader } = this;
    const request = { position: this.next, length: 0, overtaken: false };
    const hadFile = this.known instanceof Imprint;
    this.request = request;
    const outcome = await reader.open(request);
    const startsAfresh = typeof outcome === 'number';
    if (startsAfresh) pipe.facts.head = undefined;
    if (!startsAfresh || !this.closed) this.known = reader.known;
    if (!request.overtaken && !this.closed) {
      if (startsAfresh) this.jump(outcome, 'nextFile');
      else this.outcome = outcome;
      const { known } = this;
      if (known instanceof Imprint && (startsAfresh || !hadFile)) this.released.set(known.lead, this.next);
    }
    if (reader.descriptor && !reader.descriptor.stats.isFile()) await this.prepareSpecial(reader.descriptor);
  }

  /** Gets ready for a file that is not regular. */
  private async prepareSpecial(descriptor: Descriptor): Promise<void> {
    const { file, pipe, reader, settings } = this;
    const outlastsWriters = settings.follow && isNamedFIFO(descriptor, file);
    if (outlastsWriters) this.writeEnd = await holdOpen(file);
    // Without a write end of our own, a stream would end with the first writer, so the FIFO is polled.
    const stream = outlastsWriters && !this.writeEnd ? undefined : streamOver(descriptor, file, settings.keepOpen);
    if (stream) {
      // Stdin is never closed.
      const source = new StreamSource(describeStream(stream), pipe, file === 0);
      this.streamFeed = new ByteFeed(pipe, new RangeSource(source, this.next, this.limit));
      reader.descriptor = undefined;
      if (this.closed) await this.closeStream(this.streamFeed, true);
      return;
    }
    if (!isPath(file)) reader.nonBlocking = await openNonBlocking(descriptor);
    reader.sequential = true;
    if (settings.start) {
      this.next = 0;
      pipe.position = 0;
      pipe.discard(settings.start);
    }
  }

  private async read(descriptor: Descriptor): Promise<void> {
    const blockSize = this.fullBlocks < 2 ? SMALL_BLOCK : LARGE_BLOCK;
    const length = Math.min(blockSize - HEADROOM, this.limit - this.next);
    const request = { position: this.next, length, overtaken: false };
    this.request = request;
    const outcome = length > 0 ? await this.readBlock(descriptor, request) : 'end';
    this.outcome = outcome;
    if (request.overtaken) return this.dropOutcome();
    this.known = this.reader.known;
    if (typeof outcome === 'string') return;
    // Going back for these later would cost a read, and make a file under /proc start afresh with other contents.
    if (this.next === 0 && !this.reader.sequential) {
      this.pipe.facts.head = copyOf(outcome.buffer, HEADROOM, HEADROOM + Math.min(outcome.length, 4));
    }
    this.next += outcome.length;
    if (outcome.length === length) this.fullBlocks++;
  }

  /** Nothing is awaited before an ordinary read, so that it is under way when `fill` returns. */
  private async readBlock(descriptor: Descriptor, request: BlockRequest): Promise<BlockOutcome> {
    const { pipe, reader } = this;
    if (this.unread) {
      const block = await this.unread.takeBlock(request.length);
      if (block !== 'end') return block;
      this.unread = undefined;
    }
    if (request.position > 0 && !reader.sequential && !pipe.facts.head) pipe.facts.head = await descriptor.readHead();
    return reader.read(descriptor, request);
  }

  private dropOutcome(): void {
    if (typeof this.outcome === 'object') pool.give(this.outcome.buffer);
    this.outcome = 'again';
  }

  /** Tells the handle's next pipe where this one stopped. That is in place before this returns. */
  private async leaveRest(handle: object): Promise<void> {
    const { pipe } = this;
    const bytes = this.reader.sequential ? this.withReadAhead(copyOf(pipe.bytes.unread)) : undefined;
    const unread = bytes && new UnreadBytes(bytes);
    saveLeftover<HandleLeftover>(handle, { position: pipe.position, head: pipe.facts.head, unread });
    await bytes;
  }

  /** `unread`, followed by all else that has left the descriptor and not reached the pipe. */
  private async withReadAhead(unread: Buffer): Promise<Buffer> {
    await this.job.running;
    const { outcome } = this;
    const parts = [unread];
    if (typeof outcome === 'object') parts.push(outcome.buffer.subarray(HEADROOM, HEADROOM + outcome.length));
    if (this.unread) parts.push(await this.unread.bytes);
    return Buffer.concat(parts);
  }
}
