import { BasePipe } from './base-pipe.js';
import { BlockingChunks } from './blocking.js';
import { chunksOf } from './drive.js';
import { type PipeError, truncated } from './errors.js';
import type { Jump, Status } from './links.js';
import { type Detail, NOT_RESUMABLE, type Resumption } from './pipe-window.js';
import type { Answer } from './procedure.js';
import type { BytePipe, SyncChunkPipe } from './types.js';
import { copyOf, WindowBuffer } from './window-buffer.js';

/** The largest chunk that iteration gives. Small copies stay in cache and die young. */
const CHUNK = 256 * 1024;

/** Reads the file or device of a pipe at any position, and leaves the pipe where it is. Closing the pipe ends its calls. */
export interface PositionalReader {
  /** Opens it, and gives its size; or nothing if only reading can tell. */
  measure(): Answer<number | undefined>;
  /** Gives up to `length` bytes, and none at the end. */
  readAt(position: number, length: number): Answer<Buffer>;
}

/** Where reading began in a file: at its start, at a checkpoint, or after a jump. */
export interface Beginning extends Detail {
  readonly offset: number;
  /** The file is what was left of one that was copied and truncated, so its writer may not know that it is new. */
  readonly followsCopy?: boolean;
}

/** How many lines of a file come before `offset`, if reading began there and that is known. */
export function linesBefore({ beginning }: StreamFacts, offset: number): number | undefined {
  return beginning?.offset === offset ? beginning.linesBefore : undefined;
}

/** What is known of a stream of bytes, and of where it comes from. */
export interface StreamFacts {
  /** The first bytes, once known. They name the encoding for a stage that starts further on. */
  head: Buffer | undefined;
  /** The bytes were strings and so are UTF-8, or they are a protocol's and are not sniffed. */
  origin: 'strings' | 'protocol' | undefined;
  /** Position 0 is not the start of the stream. */
  resumed: boolean;
  /** They are copied from the middle of a file, whose start cannot be read. */
  lacksStart?: boolean;
  /** They are a file's, whose BOM counts even for `readLine`. */
  isFile?: boolean;
  /** They are a range of a file or a device, which may go on after them. */
  endsEarly?: boolean;
  /** For a file: makes checkpoints. Each jump brings a new function, and the old one stays good for the old offsets. */
  checkpoint?: Resumption;
  beginning?: Beginning;
  /** `unzip` reads them, and so takes care of `beginning.inflated`. */
  isInflated?: boolean;
  /** For a file or a device: gives its reader, if the pipe's offsets are positions in it. */
  storage?: () => PositionalReader | undefined;
}

/** The rest of a part of the stream that nobody wants, which is dropped as it arrives. */
export interface Remainder {
  /** Its length was known, so `position` has been moved past it already. */
  readonly isCounted: boolean;
  readonly isOver: boolean;
  /** Is shown each byte once, and returns how many of these belong to it. */
  take(bytes: Buffer): number;
  /** The error for an input that ends inside it. */
  truncation(): PipeError;
}

/** The bytes from `start` to `end` of the stream. */
function countedRemainder(start: number, end: number): Remainder {
  let offset = start;
  return {
    isCounted: true,
    get isOver() {
      return offset === end;
    },
    take(bytes) {
      const count = Math.min(bytes.length, end - offset);
      offset += count;
      return count;
    },
    truncation: () => truncated(`a skipped part with ${end - offset} bytes to go`, { offset }),
  };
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
  /** What is still to arrive before the window, in order. */
  private remainders: Remainder[] = [];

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

  /** Whether `position` is that of the next byte that the pipe will show. */
  get isPositionFinal(): boolean {
    return this.remainders.every((remainder) => remainder.isCounted);
  }

  offsetAt(index: number): number {
    return this.position + index;
  }

  resumptionAt(): Resumption {
    return this.facts.checkpoint ?? NOT_RESUMABLE.source;
  }

  override pinWindow(): () => void {
    return this.bytes.pin();
  }

  override giveUpWindow(): void {
    this.bytes.giveUp();
  }

  /** Declares that this pipe shows the same bytes at the same offsets as its input. */
  mirror(original: BufferPipe): void {
    this.original = original;
    this.position = original.position;
    this.facts = original.facts;
  }

  /** Steps over `count` bytes at once, whether or not they have arrived. */
  discard(count: number): void {
    this.position += count;
    this.discardRemainder(countedRemainder(this.position - count, this.position));
  }

  discardRemainder(remainder: Remainder): void {
    this.remainders.push(remainder);
    this.dropRemainders();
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
    while (this.remainders.length > 0 && status === 'data') {
      this.dropRemainders();
      status = super.poll();
    }
    if (this.remainders.length > 0 && status === 'end') throw this.remainders[0].truncation();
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
    this.remainders = [];
    this.bytes.clear();
  }

  private dropRemainders(): void {
    const { bytes, remainders } = this;
    while (remainders.length > 0) {
      const [remainder] = remainders;
      const count = remainder.take(bytes.unread);
      bytes.reveal(Math.max(0, count - bytes.length));
      bytes.release(count);
      if (!remainder.isCounted) this.position += count;
      if (!remainder.isOver) return;
      remainders.shift();
      // To a reader that has noted the position in the meantime, this is a jump.
      if (!remainder.isCounted) this.tellOfJump('nextFile');
    }
  }
}
