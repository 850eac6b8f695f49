import type { BufferPipe } from '../../core/buffer-pipe.js';
import { type Failure, ignore } from '../../core/errors.js';
import type { Feed, Status } from '../../core/links.js';
import { isThenable } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import { FeedWork } from '../../core/waiting.js';
import { EMPTY } from '../../core/window-buffer.js';
import type { CheckedDevice } from './device.js';

const SMALLEST_READ = 64 * 1024;
const LARGEST_READ = 4 * 1024 * 1024;
/** The length of the longest BOM. */
const HEAD_LENGTH = 4;

/** Each read may be a request. The first is small, so that a peek is cheap, and they grow with what has been used. */
export function readSizeAfter(bytesRead: number): number {
  return Math.min(Math.max(SMALLEST_READ, 4 * bytesRead), LARGEST_READ);
}

/** Fills a byte pipe with a range of a device. It waits only where the device gives a promise. */
export class DeviceFeed implements Feed {
  /** The call of the device that is under way. No other starts before it is over, even after a jump. */
  private readonly feedWork: FeedWork;
  /** Counts jumps and closes. The answer to a call from before the last one is thrown away. */
  private generation = 0;
  /** The offset of the next read. */
  private next: number;
  /** Where reading started, or last jumped to. */
  private runStart: number;
  /** What the last read gave, until the pipe has had it: no bytes for the end. */
  private block: Buffer | undefined;
  private readFailure: Failure | undefined;
  /** The last call gave a promise, so there is something to gain by reading ahead. */
  private isAsync = false;
  /** The first bytes of the device, which name its encoding. They are read before any block that starts further on. */
  private head = EMPTY;
  private isHeadWhole = false;
  /** The device is known to have this many bytes at least. */
  private knownSize = 0;
  /** The device has just been asked whether it reaches to `end`. */
  private measured: { end: number; failure?: Failure } | undefined;

  /** `limit` is the offset of the end of the range. */
  constructor(
    private readonly pipe: BufferPipe,
    private readonly device: CheckedDevice,
    private readonly limit: number,
    private readonly keepOpen: boolean | undefined,
  ) {
    this.feedWork = new FeedWork(pipe);
    this.next = pipe.position;
    this.runStart = pipe.position;
  }

  get asyncPart(): string | undefined {
    return this.isAsync ? 'an async device' : this.device.asyncPart;
  }

  fill(): Status {
    if (!this.block && !this.readFailure && !this.feedWork.running) this.startRead();
    if (this.readFailure) throw this.readFailure.error;
    const { block } = this;
    if (!block) return this.feedWork.running ? 'wait' : 'data';
    if (block.length === 0) return 'end';
    this.pipe.bytes.append(block);
    this.block = undefined;
    // The next block is read while this one is worked on, but not for a mere peek.
    if (this.isAsync && !this.feedWork.running && this.next - this.runStart > SMALLEST_READ) this.startRead();
    return 'data';
  }

  prepareSkip(count: number): boolean {
    const end = this.endOfSkip(count);
    if (count === 0 || end <= this.knownSize || this.pipe.life.isFeedClosed) return true;
    if (this.measured?.end !== end && !this.feedWork.running) this.measure(end);
    const { measured } = this;
    if (measured?.end !== end) return !this.feedWork.running;
    this.measured = undefined;
    if (measured.failure) throw measured.failure.error;
    return true;
  }

  skip(count: number): number | undefined {
    const { pipe } = this;
    const end = this.endOfSkip(count);
    // Without a size, only reading tells by how much the device falls short.
    if (pipe.life.isFeedClosed || (end > this.knownSize && !this.device.hasSize)) return undefined;
    const available = Math.max(0, Math.min(end, this.knownSize) - pipe.position);
    if (available === count) this.jump(end);
    return available;
  }

  /** Settles when the call of the device that is under way is over. */
  get running(): Promise<void> | undefined {
    return this.feedWork.running;
  }

  /** Reads bytes that are not for the pipe. No call may be `running`. */
  readAside(position: number, length: number): Answer<Buffer> {
    const answer = this.device.readAside(position, length);
    if (isThenable(answer)) this.feedWork.start(answer.then(ignore, ignore));
    return answer;
  }

  /** Makes `position` the next byte that the pipe shows, and restarts all that reads it. */
  jump(position: number): void {
    this.dropAnswers();
    this.next = position;
    this.runStart = position;
    this.pipe.jump(position);
  }

  /** It does not wait for a read, which may never end. */
  close(): Answer<void> {
    this.dropAnswers();
    return this.device.close(this.keepOpen);
  }

  private dropAnswers(): void {
    this.generation++;
    this.block = undefined;
    this.readFailure = undefined;
    this.measured = undefined;
  }

  private endOfSkip(count: number): number {
    return Math.min(this.pipe.position + count, this.limit);
  }

  private startRead(): void {
    const { next, head } = this;
    const length = Math.min(readSizeAfter(next - this.runStart), this.limit - next);
    if (length <= 0) {
      this.block = EMPTY;
    } else if (next > 0 && !this.isHeadWhole) {
      this.read(head.length, HEAD_LENGTH - head.length, (bytes) => this.addToHead(bytes));
    } else {
      this.read(next, length, (bytes) => this.takeBlock(bytes));
    }
  }

  private takeBlock(bytes: Buffer): void {
    if (this.next === 0 && this.head.length === 0) this.addToHead(bytes);
    this.block = bytes;
    this.next += bytes.length;
    if (bytes.length > 0) this.knownSize = Math.max(this.knownSize, this.next);
  }

  /** `bytes` are those that follow `head` on the device. */
  private addToHead(bytes: Buffer): void {
    this.head = Buffer.concat([this.head, bytes.subarray(0, HEAD_LENGTH - this.head.length)]);
    this.isHeadWhole = this.head.length === HEAD_LENGTH || bytes.length === 0;
    this.pipe.facts.head = this.head;
  }

  private read(position: number, length: number, onBytes: (bytes: Buffer) => void): void {
    const onError = (error: unknown): void => {
      this.readFailure = { error };
    };
    this.call(() => this.device.read(position, length), onBytes, onError);
  }

  private measure(end: number): void {
    const onSize = (size: number): void => {
      this.knownSize = Math.max(this.knownSize, size);
      this.measured = { end };
    };
    const onError = (error: unknown): void => {
      this.measured = { end, failure: { error } };
    };
    this.call(() => this.device.reach(end), onSize, onError);
  }

  /** Calls the device, and passes on its answer: at once, or else when that work is over. */
  private call<T>(ask: () => Answer<T>, onAnswer: (answer: T) => void, onError: (error: unknown) => void): void {
    const { generation } = this;
    const accept = (answer: T): void => {
      if (generation === this.generation) onAnswer(answer);
    };
    const fail = (error: unknown): void => {
      if (generation === this.generation) onError(error);
    };
    try {
      const answer = ask();
      this.isAsync = isThenable(answer);
      if (isThenable(answer)) this.feedWork.start(answer.then(accept, fail));
      else accept(answer);
    } catch (error) {
      fail(error);
    }
  }
}
