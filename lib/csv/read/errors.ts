// The wording of what can be wrong with a CSV file.
import { PipeError, pipeError, raise } from '../../core/errors.js';
import { option, remedy, say } from '../../core/message.js';
import { abbreviate } from '../../core/strings.js';
import type { FieldParser } from './field-parser.js';
import type { Location } from './line-cursor.js';

/** The most columns that a row may have. */
export const MAX_WIDTH = 2 ** 20;

/** A wrong width this near the top may mean that the top was misread. */
const NEAR_TOP = 20;

export const at = ({ line, column, offset }: Location): string => `line ${line}, column ${column} (byte ${offset})`;

export const quoted = (text: string): string => JSON.stringify(abbreviate(text, 60));

const fields = (count: number): string => (count === 1 ? '1 field' : `${count} fields`);

export function unclosedQuote(opening: Location): PipeError {
  const message = say`The quote at ${at(opening)} is never closed. The input is cut short, or that quote is text: then double it inside quotes, or pass ${option('quote', false)}.`;
  return pipeError('ERR_PIPE_CSV', message, opening);
}

/** For a row that was stepped over, whose quotes are no longer at hand. */
export function unclosedRow(start: Location): PipeError {
  const message = `A quote in the row at ${at(start)} is never closed, so the rest of the input was stepped over with it.`;
  return new PipeError('ERR_PIPE_CSV', message, start);
}

/** If the field has several lines, the likely fault is its opening quote, and so that is the error's location. */
export function textAfterQuote(opening: Location, stray: Location, character: string, isEscaped: boolean): PipeError {
  const advice = [
    say`Double each quote inside a quoted field, or pass ${option('quote', false)} if quotes are text in this file.`,
  ];
  if (character === ' ' || character === '\t') {
    advice.push(say` For spaces around fields, pass ${option('trim', true)}.`);
  }
  if (',;\t|'.includes(character)) {
    advice.push(say` If that character separates the fields, pass it as ${option('delimiter')}.`);
  }
  const escape = say`If a backslash escapes quotes in this file, pass ${option('escape', '\\')}.`;
  const message = say`The field whose quote opens at ${at(opening)} has ${quoted(character)} after its closing quote, at ${at(stray)}. ${isEscaped ? escape : advice}`;
  return pipeError('ERR_PIPE_CSV', message, opening.line === stray.line ? stray : opening);
}

export function rowTooLong(start: Location, maxLength: number, opening: Location | undefined): PipeError {
  const cause = opening ? ` The quote at ${at(opening)} is still open, and may be a stray one.` : '';
  const message = say`The row at line ${start.line} (byte ${start.offset}) is longer than ${option('maxLength')} (${maxLength} bytes).${cause} ${raise('maxLength')}`;
  return pipeError('ERR_PIPE_LIMIT', message, start);
}

export function rowTooWide(start: Location): PipeError {
  const message = say`The row at line ${start.line} (byte ${start.offset}) has more than ${fields(MAX_WIDTH)}, which is the most that can be read. Check ${option('delimiter')}.`;
  return pipeError('ERR_PIPE_LIMIT', message, start);
}

/** What a row is measured against. */
interface Expectation {
  readonly width: number;
  readonly delimiter: string;
  readonly hasHeader: boolean;
}

export function wrongWidth(start: Location, lastLine: number, parsed: FieldParser, expected: Expectation): PipeError {
  const { width } = parsed;
  const hasSpacedQuote = parsed.fields.some((field) => field.startsWith(' "'));
  const spaces = hasSpacedQuote
    ? say` A quote after a space opens no field, unless you pass ${option('trim', true)}.`
    : '';
  const lines = lastLine > start.line ? `, whose quotes run on to line ${lastLine},` : '';
  const advice = say`Pass ${option('ragged', true)} to accept such rows${remedy('onSkip', ', or onSkip to step over them')}.`;
  const model = expected.hasHeader ? 'the header' : 'the first row';
  const top =
    start.line <= NEAR_TOP
      ? say` If the file starts with a title, pass ${option('skipLines')}; if ${quoted(expected.delimiter)} is not its delimiter, pass ${option('delimiter')}.`
      : '';
  const message = say`The row at line ${start.line} (byte ${start.offset})${lines} has ${fields(width)}, but ${model} has ${expected.width}.${spaces} ${advice}${top}`;
  return pipeError('ERR_PIPE_CSV', message, start);
}

export function possibleTitle(start: Location, text: string, headerLine: number, delimiter: string): PipeError {
  const comments = text.startsWith('#') ? say` To pass over all such lines, pass ${option('comment', '#')}.` : '';
  const message = say`Line ${start.line} (${quoted(text)}) may be a title, since line ${headerLine} fills more columns when cut at ${quoted(delimiter)}. Pass ${option('skipLines', headerLine - 1)} if the header is on line ${headerLine}, or ${option('skipLines', start.line - 1)} and ${remedy('delimiter', 'the delimiter')} if it is on line ${start.line}. For a file of one column, name a delimiter that it lacks.${comments}`;
  return pipeError('ERR_PIPE_CSV', message, start);
}

/** `keys` are those of the header, or else `width` is that of the first row. */
export function missingColumn(
  optionName: string,
  column: string,
  known: readonly string[] | number,
  start: Location,
): PipeError {
  const present =
    typeof known === 'number'
      ? `the first row has ${fields(known)}, which count from 0`
      : `the header has ${abbreviate(known.slice(0, 100).map(quoted).join(', '), 400)}`;
  const isPadded = typeof known !== 'number' && known.some((key) => key.trim() === column);
  const advice = isPadded ? say` Pass ${option('trim', true)} to drop the spaces.` : '';
  const message = say`${option(optionName)} names the column ${quoted(column)}, but ${present} (line ${start.line}).${advice}`;
  return pipeError('ERR_PIPE_CSV', message, start);
}

export function headerLost(names: readonly string[]): PipeError {
  const advice = say`If its writer does not repeat the header, pass ${option('header')} with the names ${JSON.stringify(names)}.`;
  const message = say`The file has been copied and truncated, and no longer starts with its header. ${advice}`;
  return pipeError('ERR_PIPE_CSV', message, { offset: 0, line: 1 });
}
