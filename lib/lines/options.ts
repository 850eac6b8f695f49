import { isUint8Array } from 'node:util/types';
import type { PipeError } from '../core/errors.js';
import {
  badType,
  checkCallback,
  checkChoice,
  checkFlag,
  checkMaxLength,
  checkOnSkip,
  checkPipeOptions,
  type LimitOptions,
} from '../core/options.js';
import type { OnSkip } from '../core/stage-output.js';
import type { Encoding } from '../text/charset.js';
import { type DecodeOptions, type DecodeSettings, decodeSettings } from '../text/decoder.js';
import type { Inclusion } from './inclusion.js';

/**
 * What ends a line: `'any'` is LF, CRLF or CR, as in readline; `'lf'` is LF, less one CR before it, as in split2;
 * `'crlf'` and `'cr'` are just that. `'telnet'`, for `byLine` and `readLine`, is `'any'` with `eager`, and also drops a NUL
 * after a CR. U+2028 and U+2029 never end a line.
 */
export type NewlineMode = 'any' | 'lf' | 'crlf' | 'cr' | 'telnet';

/** The options of {@link byDelim}. `Line` is what the input is cut into, and `T` what `map` makes of that. */
export interface DelimOptions<Line = string, T = Line> extends LimitOptions, DecodeOptions {
  /**
   * The input's encoding. With `'buffer'` the items are Buffers, with nothing decoded and no BOM dropped.
   * @defaultValue that of the BOM, and else UTF-8
   */
  encoding?: Encoding | 'buffer';
  /** Leaves each terminator on its line. @defaultValue `false` */
  keepEnds?: boolean;
  /** With `'error'`, a last line without a terminator is `ERR_PIPE_TRUNCATED`. @defaultValue `'keep'` */
  unterminated?: 'keep' | 'error';
  /** Is told of a line that is too long, invalid or unterminated, which is then stepped over. @defaultValue none */
  onSkip?: (error: PipeError) => unknown;
  /**
   * Turns each line into an item, or drops the line by returning `undefined`. It runs a block ahead of your loop.
   * @defaultValue none
   */
  map?: (line: Line) => T | undefined;
  /**
   * Makes each line stand alone. Otherwise a line that you keep holds up to 32 KiB of its neighbours in memory.
   * @defaultValue `false`
   */
  copy?: boolean;
}

/** The options of {@link byLine}. */
export interface LineOptions<Line = string, T = Line> extends DelimOptions<Line, T> {
  /** What ends a line. @defaultValue `'any'` */
  newline?: NewlineMode;
  /**
   * Under `newline: 'any'`, delivers a line that ends in CR at once and drops an LF that comes next, as readline does.
   * `offset` may then lie between the two. Under `keepEnds`, an LF that comes late is an item of its own. Without
   * `eager`, a CR waits for the next byte.
   * @defaultValue `false`
   */
  eager?: boolean;
  /**
   * Delivers what has come of a line, such as a prompt, once the input has been silent for this many milliseconds. It
   * needs `keepEnds`, by which you can tell such a part from a whole line.
   * @defaultValue none
   */
  flushAfter?: number;
  /**
   * Gives only the lines that hold this text, or one of these. The others make no string, but `line` counts them. It does
   * not go with `flushAfter`.
   * @defaultValue none
   */
  includes?: string | readonly string[];
}

/** A line that `map` threw for. */
export interface BadLine {
  readonly text: string;
  readonly number: number;
  readonly terminated: boolean;
  /** The input byte offset of an index in `text`. */
  offsetOf(index: number): number;
}

/** The items of whole lines from the start of a window, of which the last has an item. */
export interface MappedBlock {
  readonly items: unknown[];
  /** How many lines there are up to and including that of an item. */
  linesThrough(index: number): number;
  /** The index in the window just past the line of an item. */
  endOf(index: number): number;
}

/** Checked options. */
export interface LineSettings extends DecodeSettings {
  /** A fixed terminator, in place of `newline`. */
  readonly delimiter: string | Buffer | undefined;
  readonly newline: NewlineMode;
  readonly raw: boolean;
  readonly eager: boolean;
  readonly keepEnds: boolean;
  readonly flushAfter?: number | undefined;
  readonly mustTerminate: boolean;
  readonly copy: boolean;
  readonly maxLength: number;
  readonly onSkip: OnSkip | undefined;
  readonly map: ((line: never) => unknown) | undefined;
  /** It comes before `map`. */
  readonly inclusion?: Inclusion | undefined;
  /** The items are far smaller than their lines, so a block of them may be large. */
  readonly hasSmallItems?: boolean;
  /** Does what `map` would for lines of valid UTF-8 in `bytes[0…limit]`, or declines. */
  readonly mapBlock?: (bytes: Buffer, limit: number) => MappedBlock | undefined;
  /** Turns what `map` throws into an error that `onSkip` may step over. */
  readonly toError?: (cause: unknown, line: BadLine) => PipeError;
}

export type PlainNewline = Exclude<NewlineMode, 'telnet'>;

const FIXED_NEWLINES: Partial<Record<NewlineMode, string>> = { crlf: '\r\n', cr: '\r' };

/** For the functions that cannot take `'telnet'`. */
export function checkNewline(newline: NewlineMode | undefined): PlainNewline {
  return checkChoice('newline', newline as PlainNewline | undefined, ['any', 'lf', 'crlf', 'cr']) ?? 'any';
}

export function checkDelimiter(delimiter: string | Uint8Array): string | Buffer {
  if (typeof delimiter !== 'string' && !isUint8Array(delimiter)) {
    throw badType('delimiter', 'a string or a Uint8Array', delimiter);
  }
  if (delimiter.length === 0) throw new RangeError('delimiter must not be empty.');
  return typeof delimiter === 'string' ? delimiter : Buffer.from(delimiter);
}

export function lineSettings(options: LineOptions<never, unknown>, delimiter?: string | Buffer): LineSettings {
  checkPipeOptions(options);
  const map = checkCallback('map', options.map);
  const raw = options.encoding === 'buffer';
  const newline = options.newline === 'telnet' ? options.newline : checkNewline(options.newline);
  const keepEnds = checkFlag('keepEnds', options.keepEnds);
  if (keepEnds && newline === 'telnet') throw new RangeError("keepEnds does not go with newline: 'telnet'.");
  const isEager = (checkFlag('eager', options.eager) && newline === 'any') || newline === 'telnet';
  const eager = isEager && delimiter === undefined;
  const { charset, invalid } = decodeSettings(raw ? { invalid: options.invalid } : options);
  return {
    charset,
    invalid,
    delimiter: delimiter ?? FIXED_NEWLINES[newline],
    newline,
    raw,
    eager,
    keepEnds,
    mustTerminate: checkChoice('unterminated', options.unterminated, ['keep', 'error']) === 'error',
    copy: checkFlag('copy', options.copy),
    maxLength: checkMaxLength(options.maxLength),
    onSkip: checkOnSkip(options.onSkip),
    map,
  };
}
