import { PipeError } from '../../core/errors.js';
import { isThenable } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import { abbreviate } from '../../core/strings.js';
import type { SchemaIssue, SchemaResult } from '../../items/schema.js';
import type { Column, Columns, Row } from './columns.js';
import { at, quoted } from './errors.js';
import { type Location, locationOfMark } from './line-cursor.js';
import type { Mark, LineView } from './line-view.js';
import type { CSVSettings, CSVType, Syntax } from './options.js';
import { locationOfField } from './record-reader.js';
import type { Rows } from './rows.js';

/** What a built-in type gives for a cell that does not fit. */
const MISFIT = Symbol('misfit');

const NUMBERS = {
  '.': /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:\d+(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};
const INTEGER = /^[+-]?\d+$/;
const BOOLEANS = new Map([
  ['true', true],
  ['false', false],
  ['1', true],
  ['0', false],
]);

type Decimal = keyof typeof NUMBERS;
type BuiltIn = Extract<CSVType, string>;

function toNumber(text: string, decimal: Decimal): number | typeof MISFIT {
  if (!NUMBERS[decimal].test(text)) return MISFIT;
  const value = Number(decimal === '.' ? text : text.replace(',', '.'));
  return Number.isFinite(value) ? value : MISFIT;
}

const BUILT_IN: Record<BuiltIn, (text: string, decimal: Decimal) => unknown> = {
  number: toNumber,
  bigint: (text) => (INTEGER.test(text) ? BigInt(text) : MISFIT),
  boolean: (text) => BOOLEANS.get(text.toLowerCase()) ?? MISFIT,
};

/** Makes the function that converts a column's cells. Spaces around a value of a built-in type mean nothing. */
function converterFor(type: CSVType, decimal: Decimal): (cell: string) => unknown {
  if (typeof type === 'function') return (cell) => (cell === '' ? null : type(cell));
  const convert = BUILT_IN[type];
  return (cell) => {
    const text = cell.trim();
    return text === '' ? null : convert(text, decimal);
  };
}

/** The end of a sentence that says why a cell does not fit, and what to do. */
function describeMisfit(cell: string, type: BuiltIn, decimal: Decimal): string {
  const advice = 'For another spelling, give types a function.';
  if (type === 'boolean') return `is not true, false, 1 or 0. ${advice}`;
  if (type === 'bigint') return `is not a whole number. ${advice}`;
  const other = decimal === '.' ? ',' : '.';
  if (toNumber(cell.trim(), other) === MISFIT) return `is not a number. ${advice}`;
  return `is not a number. If "${other}" is its decimal mark, pass decimal: '${other}'. ${advice}`;
}

interface TypedColumn extends Column {
  /** What `types` calls it. */
  readonly name: string;
  readonly type: CSVType;
  readonly convert: (cell: string) => unknown;
}

/** The item for a row, or what refuses it. The error is made later, since the window may be gone after a wait. */
export type Verdict = { readonly value: unknown; readonly refuse?: undefined } | { refuse(start: Mark): PipeError };

/** Applies `types` and `schema` to a row. Each function of the caller's runs once for it. */
export class RowChecker {
  private readonly typed: TypedColumn[];

  constructor(
    private readonly view: LineView,
    private readonly syntax: Syntax,
    private readonly columns: Columns,
    private readonly settings: CSVSettings,
  ) {
    const typed = [...settings.types].flatMap(([name, type]) => {
      const convert = converterFor(type, settings.decimal);
      return columns.entriesOf(name).map(({ key, field }) => ({ key, field, name, type, convert }));
    });
    this.typed = typed.sort((a, b) => a.field - b.field);
  }

  /** Gives a promise only if the schema does. */
  check(rows: Rows, index: number): Answer<Verdict> {
    const { schema } = this.settings;
    const row = rows.at(index);
    const misfit = this.convert(row);
    if (misfit || !schema) return misfit ?? { value: row };
    const result = schema['~standard'].validate(row);
    return isThenable(result) ? Promise.resolve(result).then((late) => this.judge(late)) : this.judge(result);
  }

  /** Converts cells in place, up to the first that does not fit. */
  private convert(row: Row): Verdict | undefined {
    for (const column of this.typed) {
      const cell = row[column.key] as string | undefined;
      // A ragged array is left as short as it is.
      if (cell === undefined) continue;
      try {
        const value = column.convert(cell);
        if (value === MISFIT) return this.misfit(column, cell, undefined);
        row[column.key] = value;
      } catch (cause) {
        return this.misfit(column, cell, cause);
      }
    }
    return undefined;
  }

  private misfit({ field, name, type }: TypedColumn, cell: string, cause: unknown): Verdict {
    const refuse = (start: Mark): PipeError => {
      const location = this.locationOf(start, field);
      const reason =
        typeof type === 'function'
          ? `was refused by its function in types${cause instanceof Error ? `: ${abbreviate(cause.message, 500)}` : '.'}`
          : describeMisfit(cell, type, this.settings.decimal);
      const message = `The cell ${quoted(cell)} of ${quoted(name)} at ${at(location)} ${reason}`;
      return new PipeError('ERR_PIPE_CSV', message, { ...location, cause });
    };
    return { refuse };
  }

  private judge(result: SchemaResult<unknown>): Verdict {
    const { issues } = result;
    return issues ? { refuse: (start) => this.schemaError(start, issues) } : { value: result.value };
  }

  private schemaError(start: Mark, issues: readonly SchemaIssue[]): PipeError {
    const { message, path } = issues.at(0) ?? { message: 'The schema gives no reason.' };
    const step = path?.at(0);
    const key = step === undefined ? undefined : String(typeof step === 'object' ? step.key : step);
    const location = this.locationOf(start, key === undefined ? undefined : this.columns.fieldBehind(key));
    const subject = key === undefined ? '' : `${quoted(key)}: `;
    const more = issues.length > 1 ? ` (and ${issues.length - 1} more: see cause)` : '';
    const text = `The row does not fit the schema at ${at(location)}. ${subject}${abbreviate(String(message), 500)}${more}`;
    return new PipeError('ERR_PIPE_SCHEMA', text, { ...location, cause: issues });
  }

  private locationOf(start: Mark, field: number | undefined): Location {
    const { view } = this;
    return field === undefined ? locationOfMark(view, start) : locationOfField(view, start, this.syntax, field);
  }
}
