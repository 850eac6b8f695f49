import { asPipe } from '../core/any-pipe.js';
import type { BasePipe } from '../core/base-pipe.js';
import { ignore, type PipeError } from '../core/errors.js';
import { isThenable } from '../core/options.js';
import type { Pipe } from '../core/types.js';
import { FeedWork } from '../core/waiting.js';
import { type Attempt, LATER, MORE, read, readBytes, type ReadInput } from '../sources/read.js';
import { utf8 } from '../text/utf.js';
import { ByteFormat, type LineFormat, TextFormat } from './format.js';
import { type LineOptions, lineSettings, type LineSettings } from './options.js';
import { type LineOutput, LineScanner } from './scanner.js';
import type { Window } from './units.js';

/** The options of {@link readLine}. Its `signal` rejects the read and leaves the pipe open. */
export type ReadLineOptions<Line = string, T = Line> = Omit<
  LineOptions<Line, T>,
  'eager' | 'flushAfter' | 'includes' | 'keepOpen' | 'maxWindow'
>;

/** Reads one line as a Buffer, or `null` at the end. */
export function readLine<T = Buffer>(
  pipe: ReadInput,
  options: ReadLineOptions<Buffer, T> & { encoding: 'buffer' },
): Promise<T | null>;
/**
 * Reads one line, or `null` at the end. The pipe goes on from the next byte, and is never closed. Spoils a borrowed
 * window. Unless you give an encoding, it is that of a file's BOM, and else UTF-8.
 * A line past `maxLength` is `ERR_PIPE_LIMIT`, and is not consumed.
 *
 * @example
 * const size = Number(await readLine(pipe, { newline: 'crlf' }));
 * const payload = await readExactly(pipe, size);
 */
export function readLine<T = string>(
  pipe: ReadInput | Pipe<string>,
  options?: ReadLineOptions<string, T>,
): Promise<T | null>;
export function readLine(
  input: ReadInput | Pipe<string>,
  options: ReadLineOptions<never, unknown> = {},
): Promise<unknown> {
  const checked = lineSettings(options);
  const own = asPipe(input);
  // Anything else may be a protocol, whose first bytes are no BOM.
  const isFile = own?.kind === 'bytes' && own.facts.isFile;
  const settings = { ...checked, charset: checked.charset ?? (isFile ? undefined : utf8), eager: false };
  if (own?.kind === 'text') return read(own, options, () => oneLine(own, new TextFormat(own, settings), settings));
  return readBytes(input as ReadInput, options, (pipe) =>
    oneLine(pipe, new ByteFormat(pipe, settings, false), settings),
  );
}

/** The attempt to take one line from `pipe`; at the end it gives `null`. */
export function oneLine<W extends Window>(
  pipe: BasePipe<W>,
  format: LineFormat<W>,
  settings: LineSettings,
): Attempt<unknown> {
  const scanner = new LineScanner(format, settings, true);
  let line: unknown = MORE;
  const push = (item: unknown): void => {
    line = item;
  };
  let reported: PipeError | undefined;
  const onSkipWork = new FeedWork(pipe);
  const skip = (error: PipeError): void => {
    if (!settings.onSkip) throw error;
    const result = error === reported ? undefined : settings.onSkip(error);
    reported = error;
    if (isThenable(result)) onSkipWork.start(Promise.resolve(result).then(ignore));
  };
  const out: LineOutput = { push, pushAll: (items) => push(items.at(0)), skip };
  return (atEnd) => {
    if (onSkipWork.failure) throw onSkipWork.failure.error;
    while (line === MORE && pipe.length > 0 && !onSkipWork.running) {
      const consumed = atEnd ? scanner.end(pipe.window, out) : scanner.transform(pipe.window, out);
      if (consumed === 0) break;
      pipe.release(consumed);
    }
    if (onSkipWork.running) return LATER;
    return line === MORE && atEnd ? null : line;
  };
}
