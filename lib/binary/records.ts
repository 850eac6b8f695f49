import { isNativeError } from 'node:util/types';
import { attach } from '../core/attach.js';
import { ignore, PipeError, tooLong, truncated } from '../core/errors.js';
import { checkMaxLength, checkPipeOptions, type LimitOptions } from '../core/options.js';
import type { ItemStage } from '../core/stage.js';
import type { ItemPipe } from '../core/types.js';
import type { Writer } from '../output/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { MORE, readBytes, type ReadInput } from '../sources/read.js';
import { checkCodec, type Codec, encoded } from './codecs.js';
import type { ReadLimitOptions } from './read.js';

/** How many bytes of items one step makes at most, unless a single item is larger. */
export const BATCH = 32 * 1024;

/** The error for what a codec threw while it read `what` at `offset`. */
export function corrupt(what: string, offset: number, cause: unknown): PipeError {
  if (cause instanceof PipeError) return cause;
  const reason = cause instanceof Error || isNativeError(cause) ? cause.message : String(cause);
  return new PipeError('ERR_PIPE_CORRUPT', `${what} at byte ${offset} is not valid. ${reason}`, { offset, cause });
}

/** Takes values from a window, one at a time. */
class RecordReader<T> {
  /** The length of the value that `read` gave last. */
  length = 0;

  constructor(
    private readonly codec: Codec<T>,
    private readonly maxLength: number,
  ) {}

  /** Decodes the value at `start`, which is at `offset` in the input, if it is all there. */
  read(window: Buffer, start: number, offset: number, atEnd: boolean): T | typeof MORE {
    try {
      const length = this.codec.measure(window, start);
      this.length = length;
      if (length > this.maxLength) throw tooLong('The record', this.maxLength, { offset });
      if (start + length <= window.length) return this.codec.decode(window, start, length);
    } catch (error) {
      throw corrupt('The record', offset, error);
    }
    if (atEnd) throw truncated('a record', { offset });
    return MORE;
  }
}

/**
 * Reads one value with a codec. Spoils a borrowed window. If the input ends first, even at once, it is
 * `ERR_PIPE_TRUNCATED`; a read that fails consumes nothing.
 *
 * @example
 * const size = await readAs(pipe, codecs.u32be);
 */
export function readAs<T>(pipe: ReadInput, codec: Codec<T>, options: ReadLimitOptions = {}): Promise<T> {
  const reader = new RecordReader(checkCodec('codec', codec), checkMaxLength(options?.maxLength));
  return readBytes(pipe, options, (bytes) => (atEnd) => {
    const value = reader.read(bytes.window, 0, bytes.position, atEnd);
    if (value !== MORE) bytes.release(reader.length);
    return value;
  });
}

/**
 * Makes an item pipe of the values that a codec reads one after another. A value cut short is `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * const point = codecs.struct({ x: codecs.f32le, y: codecs.f32le });
 * for await (const { x, y } of byRecord(openFile('points.bin'), point)) plot(x, y);
 */
export function byRecord<T>(input: Input, codec: Codec<T>, options: LimitOptions = {}): ItemPipe<T> {
  checkPipeOptions(options);
  const reader = new RecordReader(checkCodec('codec', codec), checkMaxLength(options.maxLength));
  const stage: ItemStage<T> = {
    output: 'items',
    rewind: ignore,
    transform(window, out) {
      let start = 0;
      for (const offset = out.offsetOf(0); start < window.length && start < BATCH;) {
        const value = reader.read(window, start, offset + start, false);
        if (value === MORE) break;
        if (!(reader.length > 0)) {
          throw new RangeError('byRecord needs a codec whose values take up at least one byte.');
        }
        start += reader.length;
        out.push(value, start);
      }
      return start;
    },
    end(window, out) {
      if (window.length > 0) reader.read(window, 0, out.offsetOf(0), true);
    },
  };
  return attach(bytesOf(input, options), stage, options);
}

/**
 * Writes one value with a codec. Like `write`, it returns false when you should `await writer.drain()`. A value that
 * does not fit the codec throws, and nothing of it is written.
 */
export function writeAs<T>(writer: Writer, codec: Codec<T>, value: T): boolean {
  return writer.write(encoded(checkCodec('codec', codec), value));
}
