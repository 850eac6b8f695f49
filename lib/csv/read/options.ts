import { badValue, type PipeError } from '../../core/errors.js';
import { option, say } from '../../core/message.js';
import {
  badType,
  checkChoice,
  checkCount,
  checkFlag,
  checkMaxLength,
  checkOnSkip,
  checkPipeOptions,
  type LimitOptions,
} from '../../core/options.js';
import type { OnSkip } from '../../core/stage-output.js';
import { checkSchema, type StandardSchema } from '../../items/schema.js';
import type { Encoding } from '../../text/charset.js';
import { type DecodeSettings, decodeSettings } from '../../text/decoder.js';

// How the type of a row follows from the options.

/** Whether the first row has the names of the columns; or the names, for a file that lacks them. */
export type CSVHeader = boolean | readonly string[];

/** What a column's cells are turned into. A function gets each cell that is not empty, and throws to refuse it. */
export type CSVType = 'number' | 'bigint' | 'boolean' | ((cell: string) => unknown);

/** The types of some columns: by key, or under `header: false` by index from 0. */
export type CSVTypes = { readonly [column: string]: CSVType };

/** Some columns: by key, or under `header: false` by index from 0. */
export type CSVSelection = readonly string[] | readonly number[];

/** The `types` of a call that gives none. */
export type NoTypes = Record<never, never>;

type Converted<Type> = Type extends (cell: string) => infer Value
  ? Value
  : { number: number; bigint: bigint; boolean: boolean }[Type & ('number' | 'bigint' | 'boolean')];

/** The types of the columns that `Key` may stand for. An index is the same key as a number and as a string. */
type TypesAt<Types, Key> = {
  [Column in keyof Types]: `${Column & (string | number)}` extends `${Key & (string | number)}` ? Types[Column] : never;
}[keyof Types];

type AnyCell<Types> = [keyof Types] extends [never] ? string : string | Converted<Types[keyof Types]> | null;

type Cell<Types, Key> = string extends keyof Types
  ? AnyCell<Types>
  : number extends Key
    ? AnyCell<Types>
    : [TypesAt<Types, Key>] extends [never]
      ? string
      : Converted<TypesAt<Types, Key>> | null;

type TypedCells<Types> = { -readonly [Key in keyof Types]: Cell<Types, Key> };

/** `Untyped` is the row without `types`, and `Loose` the row where their columns are not known. */
type OpenRow<Types, Untyped, Loose> = [keyof Types] extends [never]
  ? Untyped
  : string extends keyof Types
    ? Loose
    : TypedCells<Types> & Untyped;

type ObjectRow<Types, Keys extends string> = string extends Keys
  ? OpenRow<Types, Record<string, string>, Record<string, AnyCell<Types>>>
  : { [Key in Keys]: Cell<Types, Key> };

type ArrayRow<Types, Select> = Select extends readonly unknown[]
  ? { -readonly [Index in keyof Select]: Cell<Types, Select[Index]> }
  : OpenRow<Types, AnyCell<Types>[], AnyCell<Types>[]>;

type KeysOf<Names, Otherwise> = Names extends readonly string[] ? Names[number] : Otherwise;

/** Refuses a type for a column that `select` leaves out, whose name is most likely misspelt. */
type OnlySelected<Types, Select> = Select extends readonly string[]
  ? string extends keyof Types
    ? unknown
    : { [Column in Exclude<keyof Types & string, Select[number]>]: 'This column is not in select.' }
  : unknown;

/** The row that these values of `header`, `types` and `select` give. */
export type CSVRow<
  Header extends CSVHeader = true,
  Types extends CSVTypes = NoTypes,
  Select extends CSVSelection | undefined = undefined,
> = Header extends false ? ArrayRow<Types, Select> : ObjectRow<Types, KeysOf<Select, KeysOf<Header, string>>>;

/** The options of {@link byCSVRow}. The type of a row follows from the four that are parameters here. */
export interface CSVOptions<
  Header extends CSVHeader = CSVHeader,
  Types extends CSVTypes = CSVTypes,
  Select extends CSVSelection | undefined = CSVSelection | undefined,
  Output = unknown,
> extends LimitOptions {
  /** `true` (the default) takes the keys from the first row. For a file without one: `false` for arrays, or the keys. */
  header?: Header;
  /** What separates fields. Without it, it is detected among comma, semicolon, tab and bar. */
  delimiter?: string;
  /** The character that encloses a field: `"` by default. With `false`, no field is quoted. */
  quote?: string | false;
  /** A character that, inside quotes, makes text of a quote or of itself. A doubled quote is read as one anyway. */
  escape?: string;
  /** A line that starts with this, outside quotes, is passed over. */
  comment?: string;
  /** Drops the spaces and tabs around each field. Those inside quotes stay. */
  trim?: boolean;
  /** How many lines to drop from the top. With this, even as 0, no title is looked for. */
  skipLines?: number;
  /** Keeps blank lines, and rows of empty fields. */
  keepEmpty?: boolean;
  /** Accepts rows of any width. In an object, a missing field is empty, and an extra one has a key such as `column4`. */
  ragged?: boolean;
  /** The columns to make, in this order: by key, or under `header: false` by index from 0. */
  select?: Select;
  /** What to turn the cells of some columns into, which are named as for `select`. An empty cell gives `null`. */
  types?: Types & CSVTypes & OnlySelected<Types, Select>;
  /** The decimal mark of `'number'` columns: `'.'` by default. */
  decimal?: '.' | ',';
  /** Any Standard Schema. It gets each row after `types`, and the row is replaced by its output. */
  schema?: StandardSchema<Output>;
  /** The input's encoding. Without it, the five UTFs are detected, and else it is UTF-8. */
  encoding?: Encoding;
  /** What invalid bytes give: `ERR_PIPE_ENCODING` (the default here), or U+FFFD. */
  invalid?: 'replace' | 'throw';
  /** Is told of a bad row, which is then stepped over. A bad header is always an error. */
  onSkip?: (error: PipeError) => unknown;
}

/** How the text of a record is written. */
export interface Syntax {
  readonly delimiter: string;
  readonly quote: string | undefined;
  /** It is never the same as `quote`. */
  readonly escape: string | undefined;
  readonly comment: string | undefined;
  readonly trim: boolean;
}

/** Checked options. A column is a key, or under `header: false` an index. */
export interface CSVSettings extends DecodeSettings, Omit<Syntax, 'delimiter'> {
  readonly header: CSVHeader;
  readonly delimiter: string | undefined;
  readonly skipLines: number | undefined;
  readonly keepEmpty: boolean;
  readonly ragged: boolean;
  readonly select: readonly string[] | undefined;
  readonly types: ReadonlyMap<string, CSVType>;
  readonly decimal: '.' | ',';
  readonly schema: StandardSchema | undefined;
  readonly maxLength: number;
  readonly onSkip: OnSkip | undefined;
}

export function syntaxOf({ quote, escape, comment, trim }: CSVSettings, delimiter: string): Syntax {
  return { delimiter, quote, escape, comment, trim };
}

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

function checkHeader(header: CSVHeader = true): CSVHeader {
  if (typeof header === 'boolean') return header;
  if (!Array.isArray(header) || !header.every((name) => typeof name === 'string')) {
    throw badType('header', 'true, false or an array of names', header);
  }
  if (header.length === 0) throw new RangeError('header must have a name. For rows as arrays, pass header: false.');
  return [...header];
}

function checkSelect(select: CSVSelection | undefined, header: CSVHeader): string[] | undefined {
  if (select === undefined) return select;
  const kind = header ? 'string' : 'number';
  if (!Array.isArray(select) || !select.every((column) => typeof column === kind)) {
    throw badType('select', header ? 'an array of names' : 'an array of indices under header: false', select);
  }
  if (!header) for (const index of select) checkCount('An index in select', index as number);
  return select.map(String);
}

function checkTypes(types: CSVTypes = {}, header: CSVHeader): Map<string, CSVType> {
  if (typeof types !== 'object' || types === null || types instanceof Map) throw badType('types', 'an object', types);
  const entries = Object.entries(types).filter(([, type]) => type !== undefined);
  for (const [column, type] of entries) {
    if (typeof type !== 'function') checkChoice(`The type of ${column}`, type, ['number', 'bigint', 'boolean']);
    if (!header && !/^(0|[1-9]\d*)$/.test(column)) {
      throw badType('A key of types', 'an index under header: false', column);
    }
  }
  return new Map(entries);
}

export function csvSettings(options: CSVOptions): CSVSettings {
  checkPipeOptions(options);
  const { charset, invalid = 'throw' } = decodeSettings(options);
  const header = checkHeader(options.header);
  const delimiter = checkMark('delimiter', options.delimiter);
  const quote = options.quote === false ? undefined : (checkCharacter('quote', options.quote) ?? '"');
  const escape = checkCharacter('escape', options.escape);
  if (quote !== undefined && delimiter?.includes(quote)) {
    throw badValue(say`${option('delimiter')} must not hold the quote.`);
  }
  return {
    charset,
    invalid,
    startsAscii: true,
    header,
    delimiter,
    quote,
    escape: escape === quote || quote === undefined ? undefined : escape,
    comment: checkMark('comment', options.comment),
    trim: checkFlag('trim', options.trim),
    skipLines: options.skipLines === undefined ? undefined : checkCount('skipLines', options.skipLines),
    keepEmpty: checkFlag('keepEmpty', options.keepEmpty),
    ragged: checkFlag('ragged', options.ragged),
    select: checkSelect(options.select, header),
    types: checkTypes(options.types, header),
    decimal: checkChoice('decimal', options.decimal, ['.', ',']) ?? '.',
    schema: options.schema === undefined ? undefined : checkSchema(options.schema),
    maxLength: checkMaxLength(options.maxLength),
    onSkip: checkOnSkip(options.onSkip),
  };
}
