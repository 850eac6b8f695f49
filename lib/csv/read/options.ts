import type { PipeError } from '../../core/errors.js';
import type { Message } from '../../core/message.js';
import type { LimitOptions } from '../../core/options.js';
import type { OnSkip } from '../../core/stage-output.js';
import type { StandardSchema } from '../../items/schema.js';
import type { Encoding } from '../../text/charset.js';
import type { DecodeSettings } from '../../text/decoder.js';
import type { CSVHeader, CSVNulls, CSVSelection, CSVType, CSVTypes, OnlySelected, Rename } from './row-types.js';

/** The options of {@link byCSVRow}. The type of a row follows from those that are parameters here. */
export interface CSVOptions<
  Header extends CSVHeader = CSVHeader,
  Types extends CSVTypes = CSVTypes,
  Select extends CSVSelection | undefined = CSVSelection | undefined,
  Output = unknown,
  Nulls extends CSVNulls | undefined = CSVNulls | undefined,
  Required extends CSVSelection | undefined = CSVSelection | undefined,
> extends LimitOptions {
  /**
   * With `true` the keys are the names in the header, and a function makes a key of each name. For a file without a
   * header, pass `false` for rows as arrays, or pass the keys.
   * @defaultValue `true`
   */
  header?: Header | Rename;
  /**
   * What separates fields: any string without a quote or a line end.
   * @defaultValue detected among comma, semicolon, tab and bar
   */
  delimiter?: string;
  /**
   * The character that encloses a field, or `false` if no field is quoted. Inside an unquoted field, it is text.
   * @defaultValue `'"'`
   */
  quote?: string | false;
  /**
   * A character that, inside quotes, makes text of a quote or of itself. Before any other character it is text. A
   * doubled quote is read as one either way.
   * @defaultValue none
   */
  escape?: string;
  /**
   * Reads a quote that does not pair up as text, as in `"5" nails"`. It changes no row that is well formed.
   * @defaultValue `false`
   */
  looseQuotes?: boolean;
  /** A line that starts with this, outside quotes, is passed over. @defaultValue none */
  comment?: string;
  /**
   * Drops the spaces and tabs around each field. Those inside quotes stay.
   * @defaultValue `true` only for a header such as `"a", "b"`, or for `a, b` if you name the column `b`
   */
  trim?: boolean;
  /**
   * How many lines to drop from the top. With this, even as 0, no title is looked for.
   * @defaultValue a title is looked for
   */
  skipLines?: number;
  /** How many lines to drop from the end, as for a total. Empty lines after them do not count. @defaultValue 0 */
  footer?: number;
  /** With `'error'`, a last row without a line end is `ERR_PIPE_TRUNCATED`. @defaultValue `'keep'` */
  unterminated?: 'keep' | 'error';
  /** Keeps blank lines, and under a header the rows whose fields are all empty. @defaultValue `false` */
  keepEmpty?: boolean;
  /**
   * Accepts rows of any width. In an object, a missing field is empty, and an extra one has a key such as `column4`.
   * @defaultValue `false`
   */
  ragged?: boolean;
  /**
   * The columns to make, in this order: by name, whatever its case, or under `header: false` by index from 0. A column
   * that the file lacks is an error.
   * @defaultValue all columns
   */
  select?: Select;
  /**
   * What to turn the cells of some columns into, which are named as for `select`. An empty cell gives `null`.
   * @defaultValue none
   */
  types?: Types & CSVTypes & OnlySelected<Types, Select>;
  /** The decimal mark of `'number'` columns. @defaultValue `'.'` */
  decimal?: '.' | ',';
  /** The mark between groups of digits, in columns of numbers. @defaultValue none */
  thousands?: ',' | '.' | ' ' | "'" | '_';
  /**
   * How `'date'` columns are written, as in `'DD.MM.YYYY HH:mm'`, or several such formats. ISO 8601 is read anyway.
   * @defaultValue none
   */
  dateFormat?: string | readonly string[];
  /** More spellings for `'boolean'` columns, in any case. @defaultValue none */
  booleans?: { readonly true: readonly string[]; readonly false: readonly string[] };
  /**
   * The cells that give `null`, in any column. `'unquoted'` means empty fields without quotes, as PostgreSQL has it.
   * @defaultValue none
   */
  nulls?: Nulls;
  /** The columns in which an empty cell or `null` is an error. @defaultValue none */
  required?: Required;
  /** Any Standard Schema. It gets each row after `types`, and the row is replaced by its output. @defaultValue none */
  schema?: StandardSchema<Output>;
  /** The input's encoding. @defaultValue the five UTFs are detected, and else it is UTF-8 */
  encoding?: Encoding;
  /** Invalid bytes give U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`. @defaultValue `'throw'` */
  invalid?: 'replace' | 'throw';
  /** Is told of a bad row, which is then stepped over. A bad header is always an error. @defaultValue none */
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
  readonly looseQuotes: boolean;
}

/** What the command, `byCSVColumns` and `csvRanges` do in another way. */
export interface CSVHooks {
  readonly warn: (message: Message) => void;
  /** Makes the value of a `'number'` cell from its text with a decimal point, so that nothing is rounded. */
  readonly exactNumber?: (text: string) => unknown;
  /** A `'bigint'` must fit a `BigInt64Array`. */
  readonly needs64Bits?: boolean;
  /** No cell is converted or checked. The options that would do that are still evidence of the header. */
  readonly checksNothing?: boolean;
}

/** Checked options. A column is a key, or under `header: false` an index. */
export interface CSVSettings extends DecodeSettings, Omit<Syntax, 'delimiter' | 'trim'>, Omit<CSVHooks, 'warn'> {
  readonly header: boolean | readonly string[];
  readonly rename: Rename | undefined;
  /** The columns that the options name, and the loose names that the header must therefore have. */
  readonly named: readonly string[];
  readonly expected: readonly string[];
  readonly delimiter: string | undefined;
  readonly trim: boolean | undefined;
  readonly skipLines: number | undefined;
  readonly footer: number;
  readonly mustTerminate: boolean;
  readonly keepEmpty: boolean;
  readonly ragged: boolean;
  readonly select: readonly string[] | undefined;
  readonly required: readonly string[];
  readonly types: ReadonlyMap<string, CSVType>;
  readonly decimal: '.' | ',';
  readonly thousands: CSVOptions['thousands'];
  readonly datePatterns: readonly RegExp[];
  readonly booleans: ReadonlyMap<string, boolean>;
  readonly nulls: ReadonlySet<string>;
  readonly hasUnquotedNulls: boolean;
  readonly schema: StandardSchema | undefined;
  readonly maxLength: number;
  readonly onSkip: OnSkip | undefined;
  /** Each of these warns once. */
  readonly warnOfTop: CSVHooks['warn'];
  readonly warnOfRounding: CSVHooks['warn'];
}

export function syntaxOf(
  { quote, escape, comment, trim = false, looseQuotes }: CSVSettings,
  delimiter: string,
): Syntax {
  return { delimiter, quote, escape, comment, trim, looseQuotes };
}
