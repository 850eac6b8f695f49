import type { FieldFinder, FieldTable } from '../../simd/csv.js';
import { decodeValidUtf8 } from '../../text/utf.js';
import type { Column } from './columns.js';
import type { CSVSettings } from './options.js';
import type { CheckedColumn } from './row-checker.js';

/** A spelling of `null` that the kernel would take for a number. */
const LIKE_NUMBER = /^[+-]?[.,]?\d/;

/** The columns whose numbers the kernel reads from the bytes. */
export class NumberColumns {
  /** Where each of them comes in a table's `numbers`, by its key. */
  readonly slots: ReadonlyMap<string, number>;
  private readonly codes: Uint16Array;

  /** With `leaveNoCheck`, a row with these numbers needs nothing more. */
  private constructor(
    private readonly columns: readonly CheckedColumn[],
    readonly leaveNoCheck: boolean,
    private readonly settings: CSVSettings,
  ) {
    this.slots = new Map(columns.map(({ key }, slot) => [key, slot]));
    this.codes = Uint16Array.from(columns, ({ field, type }) => 2 * field + Number(type === 'integer'));
  }

  /** `entries` are those of a row of `width` fields. Gives nothing if the kernel has no part in them. */
  static among(
    checked: readonly CheckedColumn[],
    entries: readonly Column[],
    width: number,
    settings: CSVSettings,
  ): NumberColumns | undefined {
    const { nulls, schema, exactNumber } = settings;
    const columns = checked.filter(({ type, field }) => (type === 'number' || type === 'integer') && field < width);
    if (columns.length === 0 || exactNumber || [...nulls].some((text) => LIKE_NUMBER.test(text))) return undefined;
    const needed = nulls.size > 0 ? Math.max(entries.length, checked.length) : checked.length;
    return new NumberColumns(columns, !schema && columns.length === needed, settings);
  }

  /**
   * Fills the `numbers` of the table that `finder` has just given, with `NaN` for `null`, and returns how many of those
   * there may be. Gives nothing if a cell does not fit.
   */
  read(finder: FieldFinder, table: FieldTable, length: number, stride: number): number | undefined {
    const unread = finder.readNumbers(length, this.codes, this.settings.decimal);
    return unread === 0 || this.readRest(table, length, stride) ? unread : undefined;
  }

  private readRest(table: FieldTable, length: number, stride: number): boolean {
    const { numbers, bounds } = table;
    let text: string | undefined;
    for (const [slot, { field, convert, isRequired }] of this.columns.entries()) {
      for (let row = 0; row < length; row++) {
        if (!Number.isNaN(numbers[slot * length + row])) continue;
        const start = bounds[row * stride + 2 * field];
        const end = bounds[row * stride + 2 * field + 1];
        if (start === end && !isRequired) continue;
        text ??= decodeValidUtf8(table.bytes.subarray(0, table.bytesThrough(length - 1)));
        const cell = text.slice(start, end);
        const value = this.settings.nulls.has(cell.trim()) ? null : convert!(cell);
        if (typeof value === 'number') numbers[slot * length + row] = value;
        else if (value !== null || isRequired) return false;
      }
    }
    return true;
  }
}
