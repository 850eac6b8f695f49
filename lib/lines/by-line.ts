import { asPipe } from '../core/any-pipe.js';
import type { ArrayPipe } from '../core/array-pipe.js';
import { attach } from '../core/attach.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { checkFlushAfter } from '../core/silence.js';
import type { StringPipe } from '../core/string-pipe.js';
import type { ItemPipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { textOf } from '../text/decode.js';
import type { DecodeOptions } from '../text/decoder.js';
import { ByteFormat, TextFormat } from './format.js';
import { checkIncludes } from './inclusion.js';
import { checkDelimiter, type DelimOptions, type LineOptions, lineSettings, type LineSettings } from './options.js';
import { LineScanner } from './scanner.js';

/**
 * Makes an item pipe of lines as Buffers, with nothing decoded.
 */
export function byLine<T = Buffer>(input: Input, options: LineOptions<Buffer, T> & { encoding: 'buffer' }): ItemPipe<T>;
/**
 * Makes an item pipe of lines, without their terminators. Blank lines are kept, and a final terminator adds no line.
 * A line past `maxLength` is `ERR_PIPE_LIMIT`, after all the lines before it.
 *
 * @example
 * for await (const line of byLine(socket, { maxLength: 4096 })) socket.write(`${line.toUpperCase()}\n`);
 */
export function byLine<T = string>(input: Input, options?: LineOptions<string, T>): ItemPipe<T>;
export function byLine(input: Input, options: LineOptions<never, unknown> = {}): ItemPipe<unknown> {
  const settings = { ...lineSettings(options), inclusion: checkIncludes(options.includes) };
  const flushAfter = checkFlushAfter('flushAfter', options.flushAfter);
  if (flushAfter === undefined) return split(input, settings, options);
  if (!settings.keepEnds || settings.mustTerminate) {
    throw new RangeError("flushAfter delivers parts of lines, so it needs keepEnds: true and unterminated: 'keep'.");
  }
  if (settings.inclusion) throw new RangeError('includes tests whole lines, so it does not go with flushAfter.');
  return split(input, { ...settings, flushAfter }, options);
}

/** Makes an item pipe of the Buffers between delimiters, with nothing decoded. */
export function byDelim<T = Buffer>(
  input: Input,
  delimiter: string | Uint8Array,
  options: DelimOptions<Buffer, T> & { encoding: 'buffer' },
): ItemPipe<T>;
/**
 * Makes an item pipe of the strings between delimiters, as `byLine` does for lines. A string delimiter is looked for in
 * the input's encoding, and a byte sequence as it is.
 *
 * @example
 * const paths = await byDelim(child.stdout, '\0').toArray();
 */
export function byDelim<T = string>(
  input: Input,
  delimiter: string | Uint8Array,
  options?: DelimOptions<string, T>,
): ItemPipe<T>;
export function byDelim(
  input: Input,
  delimiter: string | Uint8Array,
  options: DelimOptions<never, unknown> = {},
): ItemPipe<unknown> {
  return split(input, lineSettings(options, checkDelimiter(delimiter)), options);
}

/** The item pipe for checked settings. */
export function split(input: Input, settings: LineSettings, options: DelimOptions<never, unknown>): ArrayPipe<unknown> {
  const pipe = lineInput(input, settings, options);
  const { onSkip } = settings;
  if (pipe.kind === 'text') {
    return attach(pipe, new LineScanner(new TextFormat(pipe, settings), settings), options, { onSkip });
  }
  const scanner = new LineScanner(new ByteFormat(pipe, settings), settings);
  return attach(pipe, scanner, options, { onSkip, linesThrough: (_end, line) => scanner.linesThrough(line) });
}

/** The pipe that lines are cut from: bytes, unless the input is text or a search of its bytes could go wrong. */
export function lineInput(input: Input, settings: LineSettings, options: DecodeOptions): BufferPipe | StringPipe {
  const { charset, delimiter } = settings;
  const pipe = asPipe(input);
  if (pipe?.kind === 'text') return pipe.claim();
  const isAmbiguous = typeof delimiter === 'string' && charset !== undefined && !charset.encode(delimiter);
  return isAmbiguous ? textOf(input, options) : bytesOf(input, options);
}
