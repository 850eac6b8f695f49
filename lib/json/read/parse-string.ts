import { checkBytePipe } from '../../core/any-pipe.js';
import { tooLong } from '../../core/errors.js';
import { checkCount, checkFlag, checkLimit, checkPipeOptions, MAX_LENGTH } from '../../core/options.js';
import type { Pipe } from '../../core/types.js';
import { MORE, read, type ReadOptions } from '../../sources/read.js';
import { StringScanner, unescape } from '../syntax/strings.js';
import type { StringHint } from './lex.js';

/** The options of {@link parseString}. */
export interface ParseStringOptions extends ReadOptions {
  /** Whether to replace the escapes in the window. @defaultValue `true` */
  replaceEscapes?: boolean;
  /** The longest string, in bytes with its quotes. @defaultValue 64 MiB */
  maxLength?: number;
}

/** What {@link parseString} found. */
export interface ParsedString {
  /** The length of the text, which starts just after the opening quote; -1 if the string is invalid or cut short. */
  length: number;
  /** The index in the window just past the closing quote, or at the fault. */
  pos: number;
  /** `'in-place'` if the text is ready to use, and `'escapes'` if it still has escapes. */
  hint: StringHint;
}

/**
 * Checks the JSON string whose quote is at `window[pos]`, extending the pipe up to the closing quote, and replaces its
 * escapes in the window. It releases nothing, and never writes to a chunk of yours. An escape for half a surrogate pair
 * has no UTF-8, so a string with one is left as it is.
 *
 * @example
 * const { length } = await parseString(pipe, 0);
 * const text = pipe.window.toString('utf8', 1, 1 + length);
 */
export function parseString(pipe: Pipe<Buffer>, pos: number, options: ParseStringOptions = {}): Promise<ParsedString> {
  checkPipeOptions(options);
  const input = checkBytePipe(pipe);
  checkCount('pos', pos);
  const replaceEscapes = checkFlag('replaceEscapes', options.replaceEscapes, true);
  const maxLength = checkLimit('maxLength', options.maxLength, MAX_LENGTH);
  const scanner = new StringScanner(false, true);
  scanner.index = pos + 1;
  const result = (length: number, at: number): ParsedString => ({
    length,
    pos: at,
    hint: scanner.escaped ? 'escapes' : 'in-place',
  });

  return read(input, options, () => (atEnd) => {
    const { window } = pipe;
    if (pos < window.length && window[pos] !== 0x22) return result(-1, pos);
    const end = Math.min(window.length, pos + maxLength);
    const stop = scanner.scan(window, scanner.index, end);
    if (stop === 'more') {
      if (end < window.length) throw tooLong('The JSON string', maxLength, { offset: pipe.position + pos });
      return atEnd ? result(-1, window.length) : MORE;
    }
    const { index } = scanner;
    if (stop !== 'closed') return result(-1, index);
    const text =
      replaceEscapes && scanner.escaped ? unescape(window.toString('utf8', pos + 1, index - 1), false) : undefined;
    if (!text?.isWellFormed()) return result(index - pos - 2, index);
    input.bytes.own();
    return { length: pipe.window.write(text, pos + 1), pos: index, hint: 'in-place' };
  });
}
