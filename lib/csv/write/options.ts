import { badValue } from '../../core/errors.js';
import { option, say } from '../../core/message.js';
import { badType, checkChoice, checkFlag, checkPipeOptions, type PipeOptions } from '../../core/options.js';

/** The options of {@link toCSV}. */
export interface CSVOutputOptions extends PipeOptions {
  /**
   * The names of the columns, which are written first, even if no row follows. With `false`, no header is written.
   * @defaultValue the first object's own keys, and no header for arrays
   */
  header?: boolean | readonly string[];
  /** What stands between fields: one ASCII character. @defaultValue `','` */
  delimiter?: string;
  /** What follows each row. @defaultValue `'\r\n'` */
  eol?: '\r\n' | '\n' | '\r';
  /** Starts with a byte order mark, by which Excel knows UTF-8. @defaultValue `false` */
  bom?: boolean;
  /**
   * `'escape'` puts `'` before a string that a spreadsheet would run, and `'keep'` leaves it as it is.
   * @defaultValue `'escape'`
   */
  formulas?: 'escape' | 'keep';
  /** Which fields get quotes. @defaultValue `'needed'` */
  quote?: 'needed' | 'all';
  /**
   * `'unquoted'` writes `null` as nothing and the empty string as `""`, also under `quote: 'all'`. That is how
   * PostgreSQL tells them apart.
   * @defaultValue none
   */
  nulls?: 'unquoted';
  /** A key that is not a column is a `TypeError`. With `'ignore'`, its value is left out. @defaultValue `'throw'` */
  extraKeys?: 'throw' | 'ignore';
  /**
   * Accepts arrays of any length. Otherwise each must be as long as the header, or as the first.
   * @defaultValue `false`
   */
  ragged?: boolean;
}

/** Checked options. */
export type CSVOutputSettings = Required<Omit<CSVOutputOptions, keyof PipeOptions | 'header' | 'nulls'>> &
  Pick<CSVOutputOptions, 'header' | 'nulls'>;

function checkHeader(header: CSVOutputOptions['header']): CSVOutputOptions['header'] {
  if (header === undefined || typeof header === 'boolean') return header;
  const names: unknown[] = Array.isArray(header) ? [...(header as unknown[])] : [];
  if (names.length > 0 && names.every((name) => typeof name === 'string')) return names;
  throw badType('header', 'true, false or an array of one or more strings', header);
}

function checkDelimiter(delimiter = ','): string {
  if (typeof delimiter !== 'string') throw badType('delimiter', 'a string', delimiter);
  if (/^[^"\r\n\x80-\uffff]$/.test(delimiter)) return delimiter;
  const shown = JSON.stringify(delimiter);
  throw badValue(say`${option('delimiter')} must be one ASCII character that is no quote or line end, not ${shown}.`);
}

export function csvOutputSettings(options: CSVOutputOptions): CSVOutputSettings {
  checkPipeOptions(options);
  return {
    header: checkHeader(options.header),
    delimiter: checkDelimiter(options.delimiter),
    eol: checkChoice('eol', options.eol, ['\r\n', '\n', '\r']) ?? '\r\n',
    bom: checkFlag('bom', options.bom),
    formulas: checkChoice('formulas', options.formulas, ['escape', 'keep']) ?? 'escape',
    quote: checkChoice('quote', options.quote, ['needed', 'all']) ?? 'needed',
    nulls: checkChoice('nulls', options.nulls, ['unquoted']),
    extraKeys: checkChoice('extraKeys', options.extraKeys, ['throw', 'ignore']) ?? 'throw',
    ragged: checkFlag('ragged', options.ragged),
  };
}
