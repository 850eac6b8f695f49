import { badValue } from '../../core/errors.js';
import { option, say } from '../../core/message.js';
import { badType, checkChoice, checkFlag, checkPipeOptions, type PipeOptions } from '../../core/options.js';

/** The options of {@link toCSV}. */
export interface CSVOutputOptions extends PipeOptions {
  /**
   * The names of the columns, which are written first, even if no row follows. Without them, the keys of the first row
   * are the columns, and are written unless this is `false`. Arrays have no keys, and so no header by default.
   */
  header?: boolean | readonly string[];
  /** What stands between fields: one ASCII character, a comma by default. */
  delimiter?: string;
  /** What follows each row: CRLF by default. */
  eol?: '\r\n' | '\n' | '\r';
  /** Starts with a byte order mark, by which Excel knows UTF-8. */
  bom?: boolean;
  /** `'escape'`, the default, puts `'` before a string that a spreadsheet would run. `'keep'` leaves it as it is. */
  formulas?: 'escape' | 'keep';
  /** Which fields get quotes: those that need them (`'needed'`, the default), or `'all'`. */
  quote?: 'needed' | 'all';
  /** `'unquoted'` writes `null` as nothing and the empty string as `""`, which is how PostgreSQL tells them apart. */
  nulls?: 'unquoted';
  /** For a key that is not a column: a `TypeError` (the default), or `'ignore'` to leave its value out. */
  extraKeys?: 'throw' | 'ignore';
  /** Accepts arrays of any length. Otherwise each must be as long as the header, or as the first. */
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
