import type { BufferPipe } from '../core/buffer-pipe.js';
import { type PipeError, tooLong, truncated } from '../core/errors.js';
import { badType, checkCount, checkLimit, checkPipeOptions, MAX_LENGTH } from '../core/options.js';
import { REVEAL_SIZE } from '../core/pipe-window.js';
import { bytesIn } from '../core/typed-pipe.js';
import { copyOf } from '../core/window-buffer.js';
import { ByteFormat } from '../lines/format.js';
import { checkDelimiter, lineSettings } from '../lines/options.js';
import { oneLine } from '../lines/read-line.js';
import { type Attempt, LATER, MORE, readBytes, type ReadInput, type ReadOptions } from '../sources/read.js';

/** The options of a `read…` function whose size may come from the input. */
export interface ReadLimitOptions extends ReadOptions {
  /** The most bytes to read. @defaultValue 64 MiB */
  maxLength?: number;
}

/** The options of {@link readUntil}. */
export interface ReadUntilOptions extends ReadLimitOptions {
  /** Leaves the delimiter on the result. @defaultValue `false` */
  keepEnds?: boolean;
  /**
   * Last bytes with no delimiter after them are `ERR_PIPE_TRUNCATED`, or with `'keep'` the result.
   * @defaultValue `'error'`
   */
  unterminated?: 'keep' | 'error';
}

export const cutShort = (count: number, offset: number, got: number): PipeError =>
  truncated(`a part of ${count} bytes`, { offset }, `Only ${got} of them came.`);

/** The attempt that waits for `count` bytes, and consumes them after `use` has seen the window. */
function exactly<T>(pipe: BufferPipe, count: number, use: (window: Buffer) => T): Attempt<T> {
  return (atEnd) => {
    if (pipe.length < count) {
      if (atEnd) throw cutShort(count, pipe.position, pipe.length);
      return MORE;
    }
    const result = use(pipe.window);
    pipe.release(count);
    return result;
  };
}

/**
 * Reads exactly `count` bytes, which are yours to keep. Spoils a borrowed window. If the input ends first it is
 * `ERR_PIPE_TRUNCATED`, and a count past `maxLength` is `ERR_PIPE_LIMIT` at once. A read that fails consumes nothing.
 *
 * @example
 * const body = await readExactly(pipe, contentLength, { maxLength: 1 << 20 });
 */
export function readExactly(pipe: ReadInput, count: number, options: ReadLimitOptions = {}): Promise<Buffer> {
  checkCount('count', count, 0, Number.MAX_VALUE);
  const maxLength = checkLimit('maxLength', options?.maxLength, MAX_LENGTH);
  return readBytes(pipe, options, (bytes) => {
    if (count > maxLength) throw tooLong(`The part of ${count} bytes`, maxLength, { offset: bytes.position });
    return exactly(bytes, count, (window) => copyOf(window, 0, count));
  });
}

/**
 * Fills all of `target`, and resolves to its length in bytes. Spoils a borrowed window. If the input ends first it is
 * `ERR_PIPE_TRUNCATED`, and neither the pipe nor `target` has changed.
 */
export function readInto(pipe: ReadInput, target: ArrayBufferView, options: ReadOptions = {}): Promise<number> {
  if (!ArrayBuffer.isView(target)) throw badType('target', 'a Buffer, a typed array or a DataView', target);
  const { byteLength } = target;
  return readBytes(pipe, options, (bytes) =>
    exactly(bytes, byteLength, (window) => window.copy(bytesIn(target), 0, 0, byteLength)),
  );
}

/**
 * Reads the bytes before the next delimiter and consumes that too, or gives `null` if the input has ended. Spoils a
 * borrowed window. More than `maxLength` bytes is `ERR_PIPE_LIMIT`. A read that fails consumes nothing.
 *
 * @example
 * const head = await readUntil(pipe, '\r\n\r\n', { maxLength: 16384 });
 */
export function readUntil(
  pipe: ReadInput,
  delimiter: string | Uint8Array,
  options: ReadUntilOptions = {},
): Promise<Buffer | null> {
  checkPipeOptions(options);
  const { maxLength, keepEnds, unterminated = 'error' } = options;
  const settings = lineSettings({ maxLength, keepEnds, unterminated, encoding: 'buffer' }, checkDelimiter(delimiter));
  return readBytes(
    pipe,
    options,
    (bytes) => oneLine(bytes, new ByteFormat(bytes, settings), settings) as Attempt<Buffer | null>,
  );
}

/**
 * Steps over `count` bytes, by seeking where it can. Spoils a borrowed window. If the input ends first it is
 * `ERR_PIPE_TRUNCATED`. That consumes nothing, except for more than 1 MiB of a stream, which is dropped as it comes.
 */
export function skip(pipe: ReadInput, count: number, options: ReadOptions = {}): Promise<void> {
  checkCount('count', count);
  return readBytes(pipe, options, (bytes): Attempt<void> => {
    let attempt: Attempt<void> | undefined;
    return (atEnd) => {
      if (!bytes.isPositionFinal) return MORE;
      if (!attempt && bytes.feed.prepareSkip?.(count) === false) return LATER;
      attempt ??= skipping(bytes, count);
      return attempt(atEnd);
    };
  });
}

function skipping(bytes: BufferPipe, count: number): Attempt<void> {
  const offset = bytes.position;
  const available = count > bytes.length + bytes.hidden ? bytes.feed.skip?.(count) : undefined;
  if (available === count) return () => {};
  if (available !== undefined) throw cutShort(count, offset, available);
  if (count <= REVEAL_SIZE) return exactly(bytes, count, () => {});
  return (atEnd) => {
    bytes.release(Math.min(bytes.length, offset + count - bytes.position));
    if (bytes.position === offset + count) return undefined;
    if (atEnd) throw cutShort(count, offset, bytes.position - offset);
    return MORE;
  };
}
