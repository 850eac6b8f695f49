import { PipeError } from '../../core/errors.js';
import { abbreviate } from '../../core/strings.js';
import { type Candidate, describeIssues, type SchemaIssue } from '../../items/schema.js';
import type { Column, Columns, Row } from './columns.js';
import { at, quoted } from './errors.js';
import { type Location, locationOfMark } from './line-cursor.js';
import type { LineView, Mark } from './line-view.js';
import type { CSVSettings, CSVType, Syntax } from './options.js';
import { locationOfField } from './record-reader.js';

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

/** A row that is waiting for its schema. */
export interface RowCandidate extends Candidate {
  readonly start: Mark;
  readonly checker: RowChecker;
}

/** Applies `types` to rows, and says where a row does not fit them or its schema. */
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

  /** Converts a row's cells in place, and returns the error of the first that does not fit. */
  convert(row: Row, start: Mark): PipeError | undefined {
    for (const column of this.typed) {
      const cell = row[column.key] as string | undefined;
      // A ragged array is left as short as it is.
      if (cell === undefined) continue;
      try {
        const value = column.convert(cell);
        if (value === MISFIT) return this.misfit(start, column, cell, undefined);
        row[column.key] = value;
      } catch (cause) {
        return this.misfit(start, column, cell, cause);
      }
    }
    return undefined;
  }

  schemaError(start: Mark, issues: readonly SchemaIssue[]): PipeError {
    const { keys, text } = describeIssues(issues);
    const key = keys.length > 0 ? String(keys[0]) : undefined;
    const location = this.locationOf(start, key === undefined ? undefined : this.columns.fieldBehind(key));
    const subject = key === undefined ? '' : `${quoted(key)}: `;
    const message = `The row does not fit the schema at ${at(location)}. ${subject}${text}`;
    return new PipeError('ERR_PIPE_SCHEMA', message, { ...location, cause: issues });
  }

  private misfit(start: Mark, { field, name, type }: TypedColumn, cell: string, cause: unknown): PipeError {
    const location = this.locationOf(start, field);
    const reason =
      typeof type === 'function'
        ? `was refused by its function in types${cause instanceof Error ? `: ${abbreviate(cause.message, 500)}` : '.'}`
        : describeMisfit(cell, type, this.settings.decimal);
    const message = `The cell ${quoted(cell)} of ${quoted(name)} at ${at(location)} ${reason}`;
    return new PipeError('ERR_PIPE_CSV', message, { ...location, cause });
  }

  private locationOf(start: Mark, field: number | undefined): Location {
    const { view } = this;
    return field === undefined ? locationOfMark(view, start) : locationOfField(view, start, this.syntax, field);
  }
}
