import { ArrayPipe } from '../core/array-pipe.js';
import { truncated } from '../core/errors.js';
import type { Feed, Status } from '../core/links.js';
import { type Procedure, run } from '../core/procedure.js';
import { SkipQueue } from '../core/stage-output.js';
import type { ItemPipe } from '../core/types.js';
import { FeedWork } from '../core/waiting.js';
import { EMPTY } from '../core/window-buffer.js';
import { checkNewline, type LineOptions, type LineSettings, lineSettings } from '../lines/options.js';
import { LineScanner } from '../lines/scanner.js';
import type { Device } from '../sources/device/device.js';
import type { FileInput } from '../sources/file/descriptor.js';
import { BlockFile, checkStorage, type Storage } from './block-file.js';

/** The options of {@link byLineReverse}. */
export type ReverseOptions<Line = string, T = Line> = Omit<LineOptions<Line, T>, 'eager' | 'flushAfter' | 'includes'>;

/** Reads blocks from the end. Each is cut into lines from its first terminator on, and the rest joins the next block. */
class ReverseFeed implements Feed {
  private file: BlockFile | undefined;
  private scanner!: LineScanner<Buffer>;
  /** The bytes that are read and not yet delivered, from `position` on. */
  private bytes = EMPTY;
  private position = 0;
  /** The start, the end and the end with its terminator, of each whole line in `bytes`. */
  private lines: [number, number, number][] = [];
  /** The last line in `bytes` is the front of one that was too long to hold. */
  private overlong = false;
  private readonly feedWork: FeedWork;
  private readonly skips: SkipQueue<unknown>;

  constructor(
    private readonly pipe: ArrayPipe<unknown>,
    private readonly storage: Storage,
    private readonly settings: LineSettings,
  ) {
    this.feedWork = new FeedWork(pipe);
    this.skips = new SkipQueue(pipe, settings.onSkip);
  }

  get asyncPart(): string | undefined {
    return this.feedWork.running && 'a read that returned a promise';
  }

  get inputs(): readonly Storage[] {
    return [this.storage];
  }

  fill(): Status {
    const { feedWork } = this;
    if (!this.skips.isEmpty) return this.skips.fill();
    if (feedWork.running) return 'wait';
    if (feedWork.failure) throw feedWork.failure.error;
    this.pipe.endBatch();
    if (this.lines.length > 0) return this.deliver();
    if (this.file && this.position === this.file.start) return 'end';
    const work = run(this.readBlock());
    if (!work) return 'data';
    feedWork.start(work);
    return 'wait';
  }

  close(): Promise<void> {
    return this.storage.close();
  }

  private deliver(): Status {
    const { pipe, scanner, lines, skips } = this;
    while (lines.length > 0 && skips.isEmpty) {
      const [start, end, next] = lines[lines.length - 1];
      const out = { push: (item: unknown) => pipe.push(item, this.position + start) };
      const error = this.overlong ? scanner.tooLong(start) : scanner.line(this.bytes, start, end, next, out);
      if (error) skips.add(error, this.position + start);
      this.bytes = this.bytes.subarray(0, start);
      this.overlong = false;
      lines.pop();
    }
    return 'data';
  }

  private *readBlock(): Procedure {
    if (!this.file) {
      this.file = yield* BlockFile.open(this.storage, this.settings);
      this.scanner = new LineScanner(this.file.format, this.settings, true);
      this.position = this.file.size;
    }
    const { file } = this;
    const { width } = file.format.units;
    if (this.bytes.length > this.settings.maxLength + 4 * width) {
      // Only the front is kept, which may be the second half of a terminator.
      this.bytes = this.bytes.subarray(0, 2 * width);
      this.overlong = true;
    }
    // Doubling the block while a line goes on keeps the copying linear.
    const readSize = Math.max(file.readSizeAfter(file.size - this.position), this.bytes.length);
    const position = Math.max(file.start, file.align(this.position - readSize));
    const length = this.position - position;
    const block = yield* file.read(position, length);
    if (block.length < length) {
      throw truncated('a block', { offset: position }, 'The file shrank while it was being read.');
    }
    this.bytes = Buffer.concat([block, this.bytes]);
    this.position = position;
    file.origin.position = position;
    this.findLines(file);
  }

  private findLines({ format: { terminator }, start: first }: BlockFile): void {
    const { bytes, lines } = this;
    for (let start = 0, next; start < bytes.length; start = next) {
      const index = terminator.find(bytes, start, true);
      next = index < 0 ? bytes.length : index + terminator.length;
      if (start > 0 || this.position === first) lines.push([start, index < 0 ? next : index, next]);
    }
  }
}

/** Makes an item pipe of a file's lines as Buffers, last line first. */
export function byLineReverse<T = Buffer>(
  file: FileInput | Device,
  options: ReverseOptions<Buffer, T> & { encoding: 'buffer' },
): ItemPipe<T>;
/**
 * Makes an item pipe of the lines of a regular file or a device, last line first, reading only the blocks it needs. Its
 * `offset` is where the last line delivered starts, so that `openFile` can read forward from there. Errors have no line
 * number.
 *
 * @example
 * for await (const line of byLineReverse('app.log')) if (line.includes('ERROR')) break;
 */
export function byLineReverse<T = string>(file: FileInput | Device, options?: ReverseOptions<string, T>): ItemPipe<T>;
export function byLineReverse(
  file: FileInput | Device,
  options: ReverseOptions<never, unknown> = {},
): ItemPipe<unknown> {
  const openStorage = checkStorage(file);
  checkNewline(options?.newline);
  const settings = lineSettings(options);
  const pipe = new ArrayPipe<unknown>(options);
  return pipe.open(new ReverseFeed(pipe, openStorage({ keepOpen: options.keepOpen }), settings), options);
}
