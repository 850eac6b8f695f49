import type { Beginning, BufferPipe } from '../../core/buffer-pipe.js';
import { ignore } from '../../core/errors.js';
import type { Feed, Jump, Status } from '../../core/links.js';
import { isThenable } from '../../core/options.js';
import { type Answer, type Procedure, run, wait } from '../../core/procedure.js';
import { FeedWork } from '../../core/waiting.js';
import { copyOf, pool } from '../../core/window-buffer.js';
import {
  type BlockOutcome,
  BlockReader,
  type BlockRequest,
  collectFileLeftover,
  type FileSettings,
  HEADROOM,
  saveFileLeftover,
  UnreadBytes,
} from './block-reader.js';
import { Descriptor, type FileInput, isFileHandle, isPath, statsOf } from './descriptor.js';
import { Imprint, type Trace } from './imprint.js';
import { openNonBlocking, SpecialFeed, stdinHasReadAhead } from './special-files.js';

/** The first block and the one read ahead of it are small, so that a peek at a header is cheap. Large ones read fastest. */
const SMALL_BLOCK = 64 * 1024;
const LARGE_BLOCK = 1024 * 1024;
/** A blocking read has no trip to another thread to pay for, so its block is one that stays in the cache. */
const BLOCKING_BLOCK = 256 * 1024;

const NEEDS_UNZIP = 'This checkpoint was made behind unzip. Resume it in the same chain.';

/** A byte pipe that starts a new trace at each jump. */
interface TracedPipe extends BufferPipe {
  readonly trace: Trace;
  startTrace(beginning: Beginning): void;
  noteLines(linesBefore: number): void;
}

function drop(outcome: BlockOutcome): void {
  if (typeof outcome === 'object') pool.give(outcome.buffer);
}

/** Fills a byte pipe with a range of a file. It keeps the place in the file, and a `BlockReader` does the reading. */
export class FileFeed implements Feed {
  readonly reader: BlockReader;
  private readonly feedWork: FeedWork;
  /** Takes over for a FIFO or a terminal. */
  private streamFeed: Feed | undefined;
  /** What an earlier pipe over the same `FileHandle` or stdin did not use. It comes before the first read. */
  private unread: UnreadBytes | undefined;
  /** The offset of the next read, and of the end of the range. */
  private next: number;
  private readonly limit: number;
  /** How many reads have filled their block since the start or the last jump. */
  private fullBlocks = 0;
  private request: { overtaken: boolean } | undefined;
  /** What the last read found, until the pipe has had it. */
  private outcome: BlockOutcome = 'again';
  /** Settles when the last read that is not for the pipe is over. */
  private aside: Promise<void> | undefined;
  private closed = false;

  constructor(
    private readonly pipe: TracedPipe,
    private readonly file: FileInput,
    private readonly settings: FileSettings,
  ) {
    const { place } = settings;
    const start = place?.offset ?? settings.start;
    const leftover = collectFileLeftover(file);
    // Stdin cannot seek, so its leftover comes first whatever the start.
    const resumed = start === undefined || file === 0 ? leftover : undefined;
    const startsAtCursor = !resumed && !isPath(file) && start === undefined;
    const hasUnread = resumed?.unread !== undefined;
    this.reader = settings.logReader?.(hasUnread, startsAtCursor) ?? new BlockReader(file, hasUnread || startsAtCursor);
    this.feedWork = new FeedWork(pipe);
    this.unread = resumed?.unread;
    this.next = start ?? resumed?.position ?? 0;
    this.limit = (place ? (settings.start ?? 0) : this.next) + settings.length;
    pipe.position = this.next;
    pipe.startTrace({ offset: this.next, inflated: place?.inflated, linesBefore: place?.linesBefore });
    pipe.trace.known = this.reader.known;
    pipe.facts.head ??= leftover?.head;
  }

  get asyncPart(): string | undefined {
    const { reader } = this;
    // A read by offset can be made again. Any other that is under way, or done by a stream, has bytes that only it can give.
    const isTaken = this.feedWork.running && (reader.sequential || !reader.descriptor);
    const isInStream = this.streamFeed !== undefined || (this.file === 0 && stdinHasReadAhead());
    return reader.asyncPart ?? (isTaken || isInStream ? 'a file that is already being read with await' : undefined);
  }

  startBlocking(): void {
    if (this.feedWork.running && this.request) this.request.overtaken = true;
    this.reader.startBlocking();
  }

  get inputFile(): FileInput {
    return this.file;
  }

  fill(): Status {
    const { pipe, feedWork, outcome, settings } = this;
    if (this.streamFeed) return this.streamFeed.fill(1);
    if (settings.place?.inflated !== undefined && !pipe.facts.isInflated) throw new TypeError(NEEDS_UNZIP);
    if (feedWork.failure) throw feedWork.failure.error;
    if (outcome === 'end') return outcome;
    if (outcome === 'again') {
      if (!this.startWork()) return 'data';
      if (settings.follow) pipe.shrink();
      return 'wait';
    }
    this.outcome = 'again';
    if (typeof outcome === 'string') return outcome;
    pipe.bytes.absorb(outcome.buffer, HEADROOM, HEADROOM + outcome.length);
    // The next block is read while this one is worked on. A log's next read may lead to another file, and so must wait.
    if (!settings.logReader && !this.reader.blocks && this.reader.descriptor?.stats.isFile()) this.startWork();
    return 'data';
  }

  skip(count: number): number | undefined {
    const { pipe, reader } = this;
    if (reader.sequential || this.settings.logReader || this.closed) return undefined;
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
    this.feedWork.failure = undefined;
    this.reader.seek(position);
    this.jump(position, 'seek');
  }

  /** Resolves when the reader knows all it can of which file this is, and opens the file for that if need be. */
  async identify(): Promise<void> {
    const { feedWork, reader } = this;
    while (!this.pipe.trace.known) {
      if (feedWork.failure) throw feedWork.failure.error;
      if (!feedWork.running && (reader.descriptor || this.streamFeed || this.closed)) return;
      this.startWork();
      await feedWork.running;
    }
  }

  /** Opens the file, and reads nothing. */
  *untilOpen(): Procedure {
    const { feedWork } = this;
    if (!this.reader.descriptor && !this.closed && this.startWork()) yield* wait(feedWork.running);
    if (feedWork.failure) throw feedWork.failure.error;
  }

  readAside(descriptor: Descriptor, position: number, length: number): Answer<Buffer> {
    const answer = descriptor.readRange(position, length);
    this.aside = isThenable(answer) ? answer.then(ignore, ignore) : undefined;
    return answer;
  }

  close(destroy: boolean): Answer<void> {
    this.closed = true;
    return this.streamFeed ? this.streamFeed.close(destroy) : run(this.closeReader());
  }

  private *closeReader(): Procedure {
    const { file, reader, settings } = this;
    reader.stop();
    if (settings.keepOpen && isFileHandle(file)) yield* this.leaveRest(file, this.pipe.position);
    if (file === 0 && (this.unread || (reader.blocks && !statsOf(0)?.isFile()))) yield* this.leaveRest(file, 0);
    yield* wait(this.feedWork.running);
    yield* wait(this.aside);
    this.dropOutcome();
    // An open that was under way may have given the descriptor to a stream.
    if (!this.streamFeed) yield* wait(reader.close(settings.keepOpen));
  }

  private jump(position: number, jump: Jump): void {
    this.unread = undefined;
    this.fullBlocks = 0;
    this.next = position;
    this.pipe.startTrace({ offset: position, followsCopy: jump === 'nextFile' && this.reader.followsCopy });
    this.pipe.trace.known = this.reader.known;
    this.pipe.jump(position, jump);
  }

  /** Opens or reads, unless that is under way. Returns whether there is now something to wait for. */
  private startWork(): boolean {
    const { feedWork, reader } = this;
    if (feedWork.running && !reader.blocks) return true;
    const work = run(reader.descriptor ? this.read(reader.descriptor) : this.open());
    if (work) feedWork.start(work);
    return work !== undefined;
  }

  private *open(): Procedure {
    const { pipe, reader } = this;
    const request = { position: this.next, unused: pipe.position, overtaken: false };
    const hadFile = pipe.trace.known instanceof Imprint;
    this.request = request;
    const outcome = yield* wait(reader.open(request));
    const startsAfresh = typeof outcome === 'number';
    if (startsAfresh) pipe.facts.head = undefined;
    const isWanted = !request.overtaken && !this.closed;
    if (isWanted && startsAfresh) this.jump(outcome, 'nextFile');
    if (isWanted && !startsAfresh) this.outcome = outcome;
    if (isWanted && reader.countedLines !== undefined) pipe.noteLines(reader.countedLines);
    reader.countedLines = undefined;
    const { known } = reader;
    if (!startsAfresh || !this.closed) pipe.trace.known = known;
    if (isWanted && known instanceof Imprint && (startsAfresh || !hadFile)) {
      pipe.trace.released.set(known.lead, this.next);
    }
    if (reader.descriptor && !reader.descriptor.stats.isFile()) yield* this.prepareSpecial(reader.descriptor);
  }

  /** Gets ready for a file that is not regular. */
  private *prepareSpecial(descriptor: Descriptor): Procedure {
    const { file, pipe, reader, settings } = this;
    if (!reader.blocks) {
      const unread = this.unread && (yield* this.unread.settle());
      this.streamFeed = yield* wait(SpecialFeed.open(pipe, descriptor, file, settings, unread));
      if (this.streamFeed) {
        reader.descriptor = undefined;
        if (this.closed) yield* wait(this.streamFeed.close(true));
        return;
      }
      if (!isPath(file)) reader.nonBlocking = yield* wait(openNonBlocking(descriptor));
    }
    reader.sequential = true;
    if (settings.start) {
      this.next = 0;
      pipe.position = 0;
      pipe.discard(settings.start);
    }
  }

  private *read(descriptor: Descriptor): Procedure {
    const largeBlock = this.reader.blocks ? BLOCKING_BLOCK : LARGE_BLOCK;
    const blockSize = this.fullBlocks < 2 ? SMALL_BLOCK : largeBlock;
    const length = Math.min(blockSize - HEADROOM, this.limit - this.next);
    const request = { position: this.next, length, overtaken: false };
    this.request = request;
    const outcome = length > 0 ? yield* this.readBlock(descriptor, request) : 'end';
    if (request.overtaken) return drop(outcome);
    this.outcome = outcome;
    this.pipe.trace.known = this.reader.known;
    if (typeof outcome === 'string') return;
    // Going back for these later would cost a read, and make a file under /proc start afresh with other contents.
    if (this.next === 0 && !this.reader.sequential) {
      this.pipe.facts.head = copyOf(outcome.buffer, HEADROOM, HEADROOM + Math.min(outcome.length, 4));
    }
    this.next += outcome.length;
    if (outcome.length === length) this.fullBlocks++;
  }

  /** Nothing is awaited before an ordinary read, so that it is under way when `fill` returns. */
  private *readBlock(descriptor: Descriptor, request: BlockRequest): Procedure<BlockOutcome> {
    const { pipe, reader } = this;
    if (this.unread) {
      const block = yield* this.unread.takeBlock(request.length);
      if (block !== 'end') return block;
      this.unread = undefined;
    }
    if (request.position > 0 && !reader.sequential && !pipe.facts.head) {
      pipe.facts.head = yield* wait(reader.readHead(descriptor));
    }
    return yield* wait(reader.read(descriptor, request));
  }

  private dropOutcome(): void {
    drop(this.outcome);
    this.outcome = 'again';
  }

  /** Tells the file's next pipe where this one stopped. That is in place before this first waits. */
  private *leaveRest(file: object | 0, position: number): Procedure {
    const { pipe } = this;
    const bytes = this.reader.sequential ? run(this.withReadAhead(copyOf(pipe.bytes.unread))) : undefined;
    const unread = bytes && new UnreadBytes(bytes);
    saveFileLeftover(file, { position, head: pipe.facts.head, unread });
    if (unread) yield* unread.settle();
  }

  /** `unread`, followed by all else that has left the descriptor and not reached the pipe. */
  private *withReadAhead(unread: Buffer): Procedure<Buffer> {
    yield* wait(this.feedWork.running);
    const { outcome } = this;
    const parts = [unread];
    if (typeof outcome === 'object') parts.push(outcome.buffer.subarray(HEADROOM, HEADROOM + outcome.length));
    if (this.unread) parts.push(yield* this.unread.settle());
    return Buffer.concat(parts);
  }
}
