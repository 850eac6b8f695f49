import { PipeError } from '../../core/errors.js';
import { CSV_CAPACITY, FieldFinder, type FieldTable } from '../../simd/csv.js';
import type { Columns } from './columns.js';
import { COST, type Effort } from './effort.js';
import { MAX_WIDTH, rowTooWide, wrongWidth } from './errors.js';
import type { FieldParser } from './field-parser.js';
import { type LineCursor, locationOfMark } from './line-cursor.js';
import type { KernelInput, Mark, LineView } from './line-view.js';
import { NumberColumns } from './number-columns.js';
import type { Layout } from './opening.js';
import type { CSVSettings } from './options.js';
import { type ParsedRecord, RecordReader, withRaw } from './record-reader.js';
import type { CheckedColumn } from './row-checker.js';
import { type RowMaker, rowMaker } from './row-maker.js';
import { NumberRows, ParsedRows, type Rows, TableRows } from './rows.js';

/** How much the exact path takes after the kernel has given up, so that a file full of odd rows wastes few blocks. */
const EXACT_STRETCH = 2048;

/** The fast path: it takes a block of ordinary rows at once, up to the first that is odd in any way. */
class BlockScanner {
  /** The rows that start before this position are left to the exact path. */
  exactUntil = 0;
  private readonly finder: FieldFinder;
  private readonly numbers: NumberColumns | undefined;
  private readonly hasText: boolean;
  /** The makers of rows whose cells are all text, and of those with numbers. */
  private make: RowMaker | undefined;
  private makeWithNumbers: RowMaker | undefined;
  /** How many fields the kernel is to find in a row. */
  private readonly fieldCount: number;

  constructor(
    private readonly view: LineView,
    { syntax, endsInDelimiter }: Layout,
    private readonly columns: Columns,
    private readonly width: number,
    private readonly settings: CSVSettings,
    checked: readonly CheckedColumn[],
  ) {
    const entries = checked.length > 0 ? columns.entries(width) : [];
    this.numbers = NumberColumns.among(checked, entries, width, settings);
    this.hasText = entries.length !== this.numbers?.slots.size;
    this.fieldCount = endsInDelimiter ? width + 1 : width;
    this.finder = new FieldFinder(syntax, this.fieldCount);
  }

  /** Gives the rows from the cursor on and moves it past them, or declines. */
  scan(cursor: LineCursor): Rows | undefined {
    const { view, finder } = this;
    const { maxLength } = this.settings;
    const { mark, reach } = cursor;
    const from = mark.position;
    if (from < this.exactUntil) return undefined;
    const limit = Math.min(view.end, from + Math.min(CSV_CAPACITY, maxLength));
    const to = reach < limit ? view.lastLineEnd(reach, limit) : reach;
    if (to === reach) return undefined;
    // No row in a block can be too long.
    const fits = view.offsetAt(to) - view.offsetAt(from) <= maxLength;
    const block = fits && finder.isAvailable ? view.block(from, to) : undefined;
    if (!block) {
      this.exactUntil = to;
      return undefined;
    }
    const table = finder.find(block.content);
    const length = this.fieldCount > this.width ? this.countEndingEmpty(table) : table.length;
    const rows = length > 0 ? this.rowsOf(table, length, block, mark) : undefined;
    if (rows) cursor.moveTo(rows.startOf(length));
    if (table.metOddRow || length < table.length) this.exactUntil = cursor.mark.position + EXACT_STRETCH;
    return rows;
  }

  /** How many of the first rows have nothing in their last field. */
  private countEndingEmpty({ length, bounds }: FieldTable): number {
    for (let row = 0; row < length; row++) {
      const end = 2 * this.fieldCount * (row + 1);
      if (bounds[end - 2] !== bounds[end - 1]) return row;
    }
    return length;
  }

  private rowsOf(table: FieldTable, length: number, block: KernelInput, start: Mark): Rows {
    const { numbers, columns, width, settings } = this;
    const stride = 2 * this.fieldCount;
    const nulls = numbers?.read(this.finder, table, length, stride);
    if (!numbers || nulls === undefined) {
      this.make ??= rowMaker(columns, width, settings);
      return new TableRows(table, length, stride, this.make, start, block.positionOf);
    }
    this.makeWithNumbers ??= rowMaker(columns, width, settings, numbers.slots);
    return new NumberRows(
      numbers,
      nulls > 0,
      this.hasText,
      table,
      length,
      stride,
      this.makeWithNumbers,
      start,
      block.positionOf,
    );
  }
}

/** The most input that one step of the exact path starts records in. */
const EXACT_STEP = 8 * 1024;

/** What one step found. */
export interface Scan {
  readonly rows: Rows;
  /** The error of the record after the rows. */
  readonly error?: PipeError;
  /** Nothing more can be found without more input. */
  readonly isStarved?: boolean;
}

/** Cuts what follows the header into rows: by the kernel where it can, and else by the exact path. */
export class RowScanner {
  private readonly reader: RecordReader;
  private width: number | undefined;
  /** It is there once the width is known, unless a selected column lies beyond that. */
  private blocks: BlockScanner | undefined;

  constructor(
    private readonly view: LineView,
    private readonly layout: Layout,
    private readonly columns: Columns,
    private readonly settings: CSVSettings,
    private readonly effort: Effort,
    private readonly checked: readonly CheckedColumn[] = [],
  ) {
    const { width, start, syntax, endsInDelimiter } = layout;
    const kept = settings.ragged ? MAX_WIDTH : Math.min(width ?? MAX_WIDTH, MAX_WIDTH);
    const rules = { ...settings, syntax, kept, width: width && width + Number(endsInDelimiter === true) };
    this.reader = new RecordReader(view, start, rules, effort);
    if (width !== undefined) this.setWidth(width);
  }

  /** Nothing before this position is needed for later rows. */
  get settled(): number {
    return this.reader.settled;
  }

  /** The start of the next line. */
  get mark(): Mark {
    return this.reader.cursor.mark;
  }

  get isBetweenRecords(): boolean {
    return this.reader.isBetweenRecords;
  }

  scan(atEnd: boolean): Scan {
    const { reader } = this;
    const rows = reader.isBetweenRecords ? this.blocks?.scan(reader.cursor) : undefined;
    return rows ? { rows } : this.scanExactly(atEnd);
  }

  /** Takes one record, and more as far as the fast path has left them. */
  private scanExactly(atEnd: boolean): Scan {
    const { reader, effort } = this;
    const limit = Math.min(reader.settled + EXACT_STEP, this.blocks?.exactUntil ?? 0);
    const records: ParsedRecord[] = [];
    const rows = (): Rows => new ParsedRows(records, this.columns, this.settings.hasUnquotedNulls);
    do {
      const record = reader.read(atEnd);
      if (record === undefined) return { rows: rows(), isStarved: true };
      if (record === 'passed') continue;
      const error = record instanceof PipeError ? record : this.admit(record, records);
      if (error) effort.left -= COST.error;
      if (error) return { rows: rows(), error };
    } while (reader.settled < limit && !effort.isSpent);
    return { rows: rows() };
  }

  /** Adds a record to `records` or passes over it, or else returns the error that refuses it. */
  private admit(record: ParsedRecord, records: ParsedRecord[]): PipeError | undefined {
    const { parsed, start, next } = record;
    const isBlank = this.isBlank(parsed);
    if (this.isPassedOver(parsed, isBlank)) return undefined;
    const error = isBlank ? undefined : this.checkWidth(record);
    if (error) return withRaw(error, this.view, { start, end: next.position });
    // A short record still makes a row with every key.
    this.effort.left -= Math.max(0, (this.columns.keys?.length ?? 0) - parsed.width);
    records.push(record);
    return undefined;
  }

  private checkWidth({ parsed, start, next }: ParsedRecord): PipeError | undefined {
    const { view, settings, layout } = this;
    if (parsed.width > MAX_WIDTH) return rowTooWide(locationOfMark(view, start));
    if (this.width === undefined) this.setWidth(parsed.width);
    const width = this.width!;
    const hasSpareField = layout.endsInDelimiter && parsed.width === width + 1 && parsed.endsEmpty;
    if (parsed.width === width || hasSpareField || settings.ragged) return undefined;
    const expected = { width, delimiter: layout.syntax.delimiter, hasHeader: settings.header !== false };
    return wrongWidth(locationOfMark(view, start), next.line - 1, parsed, expected);
  }

  /** Under a header of several columns, a line of spaces is blank too. */
  private isBlank(parsed: FieldParser): boolean {
    if (parsed.width > 1 || parsed.opening) return false;
    return parsed.isEmpty || (this.settings.header !== false && this.width! > 1 && /^[ \t]+$/.test(parsed.fields[0]));
  }

  /** In a table of one column, `""` is a value, and so is a blank line if that stands for `null`. */
  private isPassedOver(parsed: FieldParser, isBlank: boolean): boolean {
    const { header, keepEmpty, hasUnquotedNulls } = this.settings;
    const isOneColumn = (this.width ?? 1) === 1;
    if (keepEmpty) return false;
    if (hasUnquotedNulls) return isBlank && !isOneColumn;
    return isBlank || (header !== false && parsed.isEmpty && !(isOneColumn && parsed.width === 1));
  }

  private setWidth(width: number): void {
    this.width = width;
    if (!this.columns.fitsIn(width)) return;
    this.blocks = new BlockScanner(this.view, this.layout, this.columns, width, this.settings, this.checked);
  }
}
