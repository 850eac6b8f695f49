// Checks the options of `byCSVRow`.
import { badValue, warn } from '../../core/errors.js';
import { type Message, option, say, textOfMessage } from '../../core/message.js';
import {
  badType,
  checkChoice,
  checkCount,
  checkFlag,
  checkMaxLength,
  checkOnSkip,
  checkPipeOptions,
} from '../../core/options.js';
import { checkSchema } from '../../items/schema.js';
import { decodeSettings } from '../../text/decoder.js';
import { CONVERTERS, THOUSANDS } from './cells.js';
import { datePattern } from './dates.js';
import { looseName } from './errors.js';
import type { CSVHooks, CSVOptions, CSVSettings } from './options.js';
import type { CSVHeader, CSVSelection, CSVType, CSVTypes } from './row-types.js';

const warnProcess = (message: Message): void => warn('IOPIPE_GUESS', textOfMessage(message));

/** The keys that are made for an empty or a repeated name, and so are in no file. */
const MADE_UP_KEY = /^column\d+$|_\d+$/;

function checkMark(name: string, value: string | undefined): string | undefined {
  if (value === undefined) return value;
  if (typeof value !== 'string') throw badType(name, 'a string', value);
  if (value === '' || /[\r\n]/.test(value)) throw badValue(say`${option(name)} must not be empty, or hold a line end.`);
  return value;
}

function checkCharacter(name: string, value: string | undefined): string | undefined {
  const mark = checkMark(name, value);
  if (mark !== undefined && mark.length > 1) throw badValue(say`${option(name)} must be one character.`);
  return mark;
}

const isStrings = (value: unknown): value is readonly string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

function checkHeader(header: CSVHeader = true): CSVSettings['header'] {
  if (typeof header === 'boolean' || typeof header === 'function') return header !== false;
  if (!isStrings(header)) throw badType('header', 'true, false, an array of names or a function', header);
  if (header.length === 0) throw new RangeError('header must have a name. For rows as arrays, pass header: false.');
  return [...header];
}

function checkColumns(name: string, columns: CSVSelection | undefined, header: CSVHeader): string[] | undefined {
  if (columns === undefined) return columns;
  const kind = header ? 'string' : 'number';
  if (!Array.isArray(columns) || !columns.every((column) => typeof column === kind)) {
    throw badType(name, header ? 'an array of names' : 'an array of indices under header: false', columns);
  }
  if (!header) for (const index of columns) checkCount(`An index in ${name}`, index as number);
  return columns.map(String);
}

function checkRequired(options: CSVOptions, header: CSVHeader, select: readonly string[] | undefined): string[] {
  const required = checkColumns('required', options.required, header) ?? [];
  const other = select && required.find((column) => !select.map(looseName).includes(looseName(column)));
  if (other === undefined) return required;
  throw badValue(say`${option('required')} names ${JSON.stringify(other)}, which ${option('select')} leaves out.`);
}

function checkTypes(types: CSVTypes = {}, header: CSVHeader): Map<string, CSVType> {
  if (typeof types !== 'object' || types === null || types instanceof Map) throw badType('types', 'an object', types);
  const entries = Object.entries(types).filter(([, type]) => type !== undefined);
  for (const [column, type] of entries) {
    if (typeof type !== 'function') checkChoice<string>(`The type of ${column}`, type, Object.keys(CONVERTERS));
    if (!header && !/^(0|[1-9]\d*)$/.test(column)) {
      throw badType('A key of types', 'an index under header: false', column);
    }
  }
  return new Map(entries);
}

function checkBooleans(given: CSVOptions['booleans'] = { true: [], false: [] }): Map<string, boolean> {
  if (!isStrings(given?.true) || !isStrings(given.false)) {
    throw badType('booleans', "an object such as { true: ['yes'], false: ['no'] }", given);
  }
  const [yes, no] = [given.true.map(looseName), given.false.map(looseName)];
  const both = yes.find((text) => no.includes(text));
  if (both !== undefined) throw badValue(say`${option('booleans')} has ${JSON.stringify(both)} as true and as false.`);
  const entries = (texts: string[], value: boolean) => texts.map((text) => [text, value] as const);
  const usual = [...entries(['true', 't', '1'], true), ...entries(['false', 'f', '0'], false)];
  return new Map([...usual, ...entries(yes, true), ...entries(no, false)]);
}

/** The options that say how values are written. */
function checkValues(options: CSVOptions) {
  const { dateFormat = [], nulls = [] } = options;
  const decimal = checkChoice('decimal', options.decimal, ['.', ',']) ?? '.';
  const thousands = checkChoice('thousands', options.thousands, Object.keys(THOUSANDS) as (keyof typeof THOUSANDS)[]);
  if (thousands === decimal) {
    const other = option('decimal', decimal === '.' ? ',' : '.');
    throw badValue(say`${option('thousands', thousands)} is the decimal mark too. Pass ${other}.`);
  }
  const formats = typeof dateFormat === 'string' ? [dateFormat] : dateFormat;
  if (!isStrings(formats)) throw badType('dateFormat', 'a string or an array of strings', dateFormat);
  const hasUnquotedNulls = nulls === 'unquoted';
  if (!hasUnquotedNulls && !isStrings(nulls)) throw badType('nulls', "an array of strings, or 'unquoted'", nulls);
  return {
    decimal,
    thousands,
    datePatterns: formats.map(datePattern),
    booleans: checkBooleans(options.booleans),
    nulls: new Set(hasUnquotedNulls ? [] : nulls.map((text) => text.trim())),
    hasUnquotedNulls,
  };
}

function once(action: (message: Message) => void): (message: Message) => void {
  let isDone = false;
  return (message) => {
    if (!isDone) action(message);
    isDone = true;
  };
}

export function csvSettings(options: CSVOptions, hooks: Partial<CSVHooks> = {}): CSVSettings {
  checkPipeOptions(options);
  const { charset, invalid = 'throw' } = decodeSettings(options);
  const header = checkHeader(options.header);
  const delimiter = checkMark('delimiter', options.delimiter);
  const quote = options.quote === false ? undefined : (checkCharacter('quote', options.quote) ?? '"');
  const escape = checkCharacter('escape', options.escape);
  if (quote !== undefined && delimiter?.includes(quote)) {
    throw badValue(say`${option('delimiter')} must not hold the quote.`);
  }
  const select = checkColumns('select', options.select, header);
  const required = checkRequired(options, header, select);
  const types = checkTypes(options.types, header);
  const named =
    options.header === undefined || options.header === true ? [...(select ?? []), ...required, ...types.keys()] : [];
  return {
    charset,
    invalid,
    startsAscii: true,
    header,
    rename: typeof options.header === 'function' ? options.header : undefined,
    named,
    expected: named.filter((column) => !MADE_UP_KEY.test(column)).map(looseName),
    delimiter,
    quote,
    escape: escape === quote || quote === undefined ? undefined : escape,
    comment: checkMark('comment', options.comment),
    trim: options.trim === undefined ? undefined : checkFlag('trim', options.trim),
    looseQuotes: checkFlag('looseQuotes', options.looseQuotes),
    footer: checkCount('footer', options.footer ?? 0),
    mustTerminate: checkChoice('unterminated', options.unterminated, ['keep', 'error']) === 'error',
    skipLines: options.skipLines === undefined ? undefined : checkCount('skipLines', options.skipLines),
    keepEmpty: checkFlag('keepEmpty', options.keepEmpty),
    ragged: checkFlag('ragged', options.ragged),
    select,
    required,
    types,
    ...checkValues(options),
    schema: options.schema === undefined ? undefined : checkSchema(options.schema),
    maxLength: checkMaxLength(options.maxLength),
    onSkip: checkOnSkip(options.onSkip),
    exactNumber: hooks.exactNumber,
    needs64Bits: hooks.needs64Bits,
    checksNothing: hooks.checksNothing,
    warnOfTop: once(hooks.warn ?? warnProcess),
    warnOfRounding: once(hooks.warn ?? warnProcess),
  };
}
