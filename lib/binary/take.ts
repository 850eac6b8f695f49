// A part of a byte pipe as a pipe of its own.
import { checkBytePipe } from '../core/any-pipe.js';
import { attach } from '../core/attach.js';
import type { BufferPipe, Remainder } from '../core/buffer-pipe.js';
import { type PipeError, truncated } from '../core/errors.js';
import { checkCount, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteOutput, ByteStage } from '../core/stage.js';
import type { BytePipe, Pipe } from '../core/types.js';
import { copyOf, EMPTY } from '../core/window-buffer.js';
import { checkDelimiter } from '../lines/options.js';
import { cutShort } from './read.js';

class TakeStage implements ByteStage {
  /** The first step runs even without input, so that taking nothing ends at once. */
  pending: boolean;
  private left: number;

  constructor(
    private readonly input: BufferPipe,
    private readonly count: number,
  ) {
    this.left = count;
    this.pending = count === 0;
  }

  transform(window: Buffer, out: ByteOutput): number {
    const part = window.subarray(0, this.left);
    out.push(part);
    this.pending = false;
    this.left -= part.length;
    if (this.left === 0) out.finish();
    return part.length;
  }

  end(): void {
    const got = this.count - this.left;
    this.left = 0;
    throw cutShort(this.count, this.input.position - got, got);
  }

  close(): void {
    this.input.discard(this.left);
  }
}

/**
 * Makes a pipe of the next `count` bytes, such as a message body. The parent is never closed, and goes on after those
 * bytes however many of them you read; reading from the parent closes this pipe. Fewer bytes is `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * const rows = await byJSONLine(take(pipe, contentLength)).toArray();
 */
export function take(pipe: Pipe<Buffer>, count: number, options: Omit<PipeOptions, 'keepOpen'> = {}): BytePipe {
  checkPipeOptions(options);
  const bytes = checkBytePipe(pipe);
  return attach(bytes, new TakeStage(bytes, checkCount('count', count)), { ...options, keepOpen: true });
}

/** The length of the longest end of `bytes` that more bytes could make a delimiter of. */
function openEnd(bytes: Buffer, delimiter: Buffer): number {
  let start = bytes.indexOf(delimiter[0], Math.max(0, bytes.length - delimiter.length + 1));
  while (start >= 0 && delimiter.compare(bytes, start, bytes.length, 0, bytes.length - start) !== 0) {
    start = bytes.indexOf(delimiter[0], start + 1);
  }
  return start < 0 ? 0 : bytes.length - start;
}

/** Passes on the bytes before a delimiter. If it is closed before that, it is the remainder that its input drops. */
class TakeUntilStage implements ByteStage, Remainder {
  readonly isCounted = false;
  isOver = false;
  /** Where the part starts, once that is known. */
  private offset: number | undefined;
  /** The last bytes that were dropped, as far as they may be the start of the delimiter. */
  private dropped = EMPTY;

  constructor(
    private readonly input: BufferPipe,
    private readonly delimiter: Buffer,
  ) {}

  transform(window: Buffer, out: ByteOutput): number {
    const { delimiter } = this;
    this.offset ??= out.offsetOf(0);
    const index = window.indexOf(delimiter);
    const length = index < 0 ? window.length - openEnd(window, delimiter) : index;
    out.push(window.subarray(0, length));
    if (index < 0) return length;
    this.isOver = true;
    out.finish();
    return length + delimiter.length;
  }

  end(window: Buffer, out: ByteOutput): never {
    out.push(window);
    this.isOver = true;
    const error = this.truncation();
    this.input.release(window.length);
    throw error;
  }

  close(): void {
    if (!this.isOver) this.input.discardRemainder(this);
  }

  take(bytes: Buffer): number {
    const { delimiter, dropped } = this;
    this.offset ??= this.input.position;
    const joined = dropped.length > 0 ? Buffer.concat([dropped, bytes]) : bytes;
    const index = joined.indexOf(delimiter);
    this.isOver = index >= 0;
    if (this.isOver) return index + delimiter.length - dropped.length;
    this.dropped = copyOf(joined, joined.length - openEnd(joined, delimiter));
    return bytes.length;
  }

  truncation(): PipeError {
    return truncated('a part', { offset: this.offset ?? this.input.position }, 'Its delimiter never came.');
  }
}

/**
 * Makes a pipe of the bytes before the next delimiter, however many they are, such as a mail's body. The parent is never
 * closed, and goes on after the delimiter however many of them you read; reading from the parent closes this pipe. If
 * the input ends first, it is `ERR_PIPE_TRUNCATED` after all the bytes that came.
 *
 * @example
 * await pipeline(takeUntil(pipe, '\r\n.\r\n'), fs.createWriteStream('mail.eml'));
 */
export function takeUntil(
  pipe: Pipe<Buffer>,
  delimiter: string | Uint8Array,
  options: Omit<PipeOptions, 'keepOpen'> = {},
): BytePipe {
  checkPipeOptions(options);
  const bytes = checkBytePipe(pipe);
  const stage = new TakeUntilStage(bytes, Buffer.from(checkDelimiter(delimiter)));
  return attach(bytes, stage, { ...options, keepOpen: true });
}
