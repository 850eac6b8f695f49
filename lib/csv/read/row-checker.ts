import { PipeError, pipeError } from '../../core/errors.js';
import { type Message, option, say } from '../../core/message.js';
import { abbreviate } from '../../core/strings.js';
import { type Candidate, describeIssues, type SchemaIssue } from '../../items/schema.js';
import { CONVERTERS, Misfit } from './cells.js';
import type { Column, Columns, Row } from './columns.js';
import { at, FOOTER_ADVICE, quoted } from './errors.js';
import { locationOfMark } from './line-cursor.js';
import type { LineView } from './line-view.js';
import type { CSVSettings, Syntax } from './options.js';
import { locationOfField, type Span, withRaw } from './record-reader.js';
import type { CSVType } from './row-types.js';

/** Makes the function that converts a column's cells. Spaces around a value of a built-in type mean nothing. */
function converterFor(type: CSVType, settings: CSVSettings): (cell: string) => unknown {
  if (typeof type === 'function') return (cell) => (cell === '' && !settings.hasUnquotedNulls ? null : type(cell));
  const convert = CONVERTERS[type](settings);
  return (cell) => {
    const text = cell.trim();
    return text === '' ? null : convert(text);
  };
}

export interface CheckedColumn extends Column {
  type?: CSVType;
  convert?: (cell: string) => unknown;
  isRequired?: boolean;
}

/** A row that is waiting for its schema. */
export interface RowCandidate extends Candidate {
  readonly span: Span;
  readonly checker: RowChecker;
}

export function needsChecker({ schema, types, required, nulls, checksNothing }: CSVSettings): boolean {
  return !checksNothing && (schema !== undefined || types.size + required.length + nulls.size > 0);
}

/** Applies `nulls`, `types` and `required` to rows, and says where a row does not fit them or its schema. */
export class RowChecker {
  /** They are in the order of their fields. */
  readonly checked: readonly CheckedColumn[];

  constructor(
    private readonly view: LineView,
    private readonly syntax: Syntax,
    private readonly columns: Columns,
    private readonly settings: CSVSettings,
  ) {
    const byKey = new Map<string, CheckedColumn>();
    const add = (name: string, check: Omit<CheckedColumn, keyof Column>): void => {
      for (const { key, field } of columns.entriesOf(name)) {
        byKey.set(key, {
          key,
          field,
          type: undefined,
          convert: undefined,
          isRequired: false,
          ...byKey.get(key),
          ...check,
        });
      }
    };
    for (const [name, type] of settings.types) add(name, { type, convert: converterFor(type, settings) });
    for (const name of settings.required) add(name, { isRequired: true });
    this.checked = [...byKey.values()].sort((a, b) => a.field - b.field);
  }

  /** Converts a row's cells in place, and returns the error of the first that does not fit. */
  convert(row: Row, span: Span): PipeError | undefined {
    if (this.settings.nulls.size > 0) this.replaceNulls(row);
    for (const column of this.checked) {
      const { key, convert } = column;
      // A ragged array is left as short as it is.
      const cell = row[key] as string | null | undefined;
      try {
        const value = convert && typeof cell === 'string' ? convert(cell) : cell;
        if (value instanceof Misfit) return this.misfit(span, column, cell, value.reason);
        if (column.isRequired && this.isMissing(value)) {
          return this.misfit(span, column, undefined, say`has no value, but ${option('required')} names its column.`);
        }
        if (cell !== undefined) row[key] = value;
      } catch (cause) {
        const detail = cause instanceof Error ? `: ${abbreviate(cause.message, 500)}` : '.';
        return this.misfit(span, column, cell, `was refused by its function in types${detail}`, cause);
      }
    }
    return undefined;
  }

  schemaError(span: Span, issues: readonly SchemaIssue[]): PipeError {
    const { view } = this;
    const { keys, text } = describeIssues(issues);
    const key = keys.length > 0 ? String(keys[0]) : undefined;
    const field = key === undefined ? undefined : this.columns.fieldBehind(key);
    const location =
      field === undefined ? locationOfMark(view, span.start) : locationOfField(view, span, this.syntax, field);
    const subject = key === undefined ? '' : `${quoted(key)}: `;
    const message = `The row does not fit the schema at ${at(location)}. ${subject}${text}`;
    const error = new PipeError('ERR_PIPE_SCHEMA', message, { ...location, cause: issues });
    if (field !== undefined) error.key = this.nameOf({ key: key!, field });
    return withRaw(error, view, span);
  }

  private replaceNulls(row: Row): void {
    const { nulls } = this.settings;
    for (const key of Object.keys(row)) {
      const cell = row[key];
      if (typeof cell === 'string' && nulls.has(cell.trim())) row[key] = null;
    }
  }

  private isMissing(value: unknown): boolean {
    if (typeof value === 'string') return !this.settings.hasUnquotedNulls && value.trim() === '';
    return value === null || value === undefined;
  }

  /** What the options call a column. */
  private nameOf({ key, field }: Column): string | number {
    return this.columns.keys ? key : field;
  }

  private misfit(
    span: Span,
    column: Column,
    cell: string | null | undefined,
    reason: Message,
    cause?: unknown,
  ): PipeError {
    const location = locationOfField(this.view, span, this.syntax, column.field);
    const key = this.nameOf(column);
    const subject = `The cell ${cell ? `${quoted(cell)} ` : ''}of ${quoted(String(key))} at ${at(location)}`;
    const total = /^\W*(total|sum)/i.test(cell ?? '') ? FOOTER_ADVICE : '';
    const error = pipeError('ERR_PIPE_CSV', say`${subject} ${reason}${total}`, { ...location, cause });
    error.key = key;
    return withRaw(error, this.view, span);
  }
}
