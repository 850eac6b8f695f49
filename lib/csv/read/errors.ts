// The wording of what can be wrong with a CSV file.
import { PipeError, pipeError, raise, truncated } from '../../core/errors.js';
import { type Message, option, remedy, say } from '../../core/message.js';
import { abbreviate } from '../../core/strings.js';
import type { FieldParser } from './field-parser.js';
import type { Location } from './line-cursor.js';

/** The most columns that a row may have. */
export const MAX_WIDTH = 2 ** 20;

/** A wrong width this near the top may mean that the top was misread. */
const NEAR_TOP = 20;

export const at = ({ line, column, offset }: Location): string => `line ${line}, column ${column} (byte ${offset})`;

export const quoted = (text: string): string => JSON.stringify(abbreviate(text, 60));

/** What two spellings of a name have in common. */
export const looseName = (name: string): string => name.trim().normalize().toLowerCase();

const fields = (count: number): string => (count === 1 ? '1 field' : `${count} fields`);

export const FOOTER_ADVICE = say` If it is a total at the end of the file, pass ${option('footer')}.`;

export function unclosedQuote(opening: Location): PipeError {
  const message = say`The quote at ${at(opening)} is never closed. The input is cut short, or that quote is text: then double it inside quotes, or pass ${option('looseQuotes', true)} or ${option('quote', false)}.`;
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
    say`Double each quote inside a quoted field, or pass ${option('looseQuotes', true)} to read a stray one as text, or ${option('quote', false)} if all quotes are text in this file.`,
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

export function unterminatedRow(start: Location): PipeError {
  return truncated(`the row at line ${start.line}`, start, say`Pass ${option('unterminated', 'keep')} to accept it.`);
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
  const spaces = parsed.hasSpacedQuote
    ? say` A quote after a space opens no field, unless you pass ${option('trim', true)}.`
    : '';
  const lines = lastLine > start.line ? `, whose quotes run on to line ${lastLine},` : '';
  const advice = say`Pass ${option('ragged', true)} to accept such rows${remedy('onSkip', ', or onSkip to step over them')}.`;
  const total = width < expected.width ? FOOTER_ADVICE : '';
  const model = expected.hasHeader ? 'the header' : 'the first row';
  const top =
    start.line <= NEAR_TOP
      ? say` If the file starts with a title, pass ${option('skipLines')}; if ${quoted(expected.delimiter)} is not its delimiter, pass ${option('delimiter')}.`
      : '';
  const message = say`The row at line ${start.line} (byte ${start.offset})${lines} has ${fields(width)}, but ${model} has ${expected.width}.${spaces} ${advice}${total}${top}`;
  return pipeError('ERR_PIPE_CSV', message, start);
}

export function possibleTitle(start: Location, text: string, headerLine: number, delimiter: string): PipeError {
  const comments = text.startsWith('#') ? say` To pass over all such lines, pass ${option('comment', '#')}.` : '';
  const message = say`Line ${start.line} (${quoted(text)}) may be a title, since line ${headerLine} fills more columns when cut at ${quoted(delimiter)}. Pass ${option('skipLines', headerLine - 1)} if the header is on line ${headerLine}, or ${option('skipLines', start.line - 1)} and ${remedy('delimiter', 'the delimiter')} if it is on line ${start.line}. For a file of one column, name a delimiter that it lacks.${comments}`;
  return pipeError('ERR_PIPE_CSV', message, start);
}

/** `title` is the text of the earlier of the two lines. */
export function guessedHeader(line: number, rivalLine: number, title: string, mayBeList: boolean): Message {
  const choice = say`Pass ${option('skipLines', line - 1)} if that is right, or ${option('skipLines', rivalLine - 1)} if the header is on line ${rivalLine}.`;
  if (line < rivalLine) {
    return say`Line ${line} (${quoted(title)}) is taken for the header, but may be a title. ${choice}`;
  }
  const list = mayBeList ? say` For a file of one column, also pass a ${option('delimiter')} that it lacks.` : '';
  return say`Line ${rivalLine} (${quoted(title)}) is taken for a title, and line ${line} for the header. ${choice}${list}`;
}

export function guessedDelimiter(chosen: string, rival: string): Message {
  return say`The fields are cut at ${quoted(chosen)}, but ${quoted(rival)} makes a table too. Say which is right with ${option('delimiter')}.`;
}

/** `known` are the keys of the header, or else the width of the first row. */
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
  const alike = typeof known === 'number' ? [] : known.filter((key) => looseName(key) === looseName(column));
  const advice = alike.length > 1 ? ` Spell it exactly as one of ${alike.slice(0, 5).map(quoted).join(' and ')}.` : '';
  const message = say`${option(optionName)} names the column ${quoted(column)}, but ${present} (line ${start.line}).${advice}`;
  return pipeError('ERR_PIPE_CSV', message, start);
}

export function tooManyLongNames(start: Location, most: number, length: number): PipeError {
  const message = say`The header at line ${start.line} has more than ${most} names of over ${length} characters, which is the most that can be read. If it is no header, pass ${remedy('noHeader', 'header: false')}.`;
  return pipeError('ERR_PIPE_LIMIT', message, start);
}

export function topOutOfReach(): PipeError {
  const message = `Reading starts in the middle of a file behind unzip, so the header is out of reach. Leave out unzip for a plain file, or pass the names as header.`;
  return new PipeError('ERR_PIPE_CSV', message, { offset: 0 });
}

export function headerLost(names: readonly string[]): PipeError {
  const advice = say`If its writer does not repeat the header, pass ${option('header')} with the names ${JSON.stringify(names)}.`;
  const message = say`The file has been copied and truncated, and no longer starts with its header. ${advice}`;
  return pipeError('ERR_PIPE_CSV', message, { offset: 0, line: 1 });
}
