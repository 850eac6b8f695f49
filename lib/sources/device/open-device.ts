import { BufferPipe, type PositionalReader } from '../../core/buffer-pipe.js';
import { ignore } from '../../core/errors.js';
import { checkCount, checkLimit, checkPipeOptions, isThenable, type PipeOptions } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import { FeedWork } from '../../core/waiting.js';
import { checkSeek, type FilePipe, seekTarget, type Whence } from '../file/file-pipe.js';
import { DeviceFeed } from './device-feed.js';
import { CheckedDevice, type Device } from './device.js';

/** The options of {@link openDevice}. */
export interface DeviceOptions extends PipeOptions {
  /** The offset of the first byte to read. @defaultValue 0 */
  start?: number;
  /** The most bytes to read. @defaultValue all */
  length?: number;
}

export class DevicePipe extends BufferPipe implements FilePipe, PositionalReader {
  declare feed: DeviceFeed;
  readonly seekable = true;

  constructor(
    private readonly device: CheckedDevice,
    start: number,
    length: number,
    private readonly options: PipeOptions,
  ) {
    super(options);
    this.position = start;
    this.facts.isFile = true;
    this.facts.endsEarly = length !== Infinity;
    this.facts.storage = () => this;
    this.open(new DeviceFeed(this, device, start + length, options.keepOpen), options);
  }

  async seek(offset: number, whence: Whence = 'start'): Promise<number> {
    checkSeek(offset, whence);
    if (whence === 'end' && !this.device.hasSize) {
      throw new TypeError("This device cannot seek from its end. Give it a size method, or seek from 'start'.");
    }
    this.ensureOpen();
    const answer = whence === 'end' ? this.measure() : 0;
    const size = typeof answer === 'number' ? answer : await answer;
    const position = seekTarget(offset, whence, this.position, size);
    this.ensureOpen();
    this.feed.jump(position);
    this.wake();
    return position;
  }

  /** Only for a device that has a size. */
  measure(): Answer<number> {
    this.ensureOpen();
    const answer = this.device.size();
    return isThenable(answer) ? this.whileOpen(answer) : answer;
  }

  readAt(position: number, length: number): Answer<Buffer> {
    const { running } = this.feed;
    if (this.life.isFeedClosed) throw this.life.failure?.error ?? this.closedError();
    const answer = running ? running.then(() => this.readAt(position, length)) : this.feed.readAside(position, length);
    return isThenable(answer) ? this.whileOpen(answer) : answer;
  }

  /** The end closes the feed. It can go on if that has left the device as it was. */
  private ensureOpen(): void {
    const { life, options } = this;
    const isDeviceOpen = options.keepOpen || !this.device.hasClose;
    if (isDeviceOpen && life.move('reopen')) this.open(this.feed, options);
    if (life.isStopped && life.failure) throw life.failure.error;
    if (life.isFeedClosed) throw this.closedError();
  }

  /** Waits for the device, but not beyond a close. */
  private async whileOpen<T>(answer: Promise<T>): Promise<T> {
    const feedWork = new FeedWork(this);
    feedWork.start(answer.then(ignore));
    while (feedWork.running) {
      await this.changed();
      this.ensureOpen();
    }
    return answer;
  }
}

/**
 * Makes a seekable byte pipe, like `openFile`'s, over any storage that can be read at an offset. Reads grow from 64 KiB
 * to 4 MiB, one at a time. Closing closes the device too, unless `keepOpen` is set, and never waits for a read.
 *
 * @example
 * const device = { read: (buffer, position) => bytes.subarray(position).copy(buffer), size: () => bytes.length };
 * for await (const line of byLine(openDevice(device, { start: 4096 }))) handle(line);
 */
export function openDevice(device: Device, options: DeviceOptions = {}): FilePipe {
  const checked = new CheckedDevice(device);
  checkPipeOptions(options);
  const start = options.start === undefined ? 0 : checkCount('start', options.start);
  return new DevicePipe(checked, start, checkLimit('length', options.length, Infinity), options);
}
