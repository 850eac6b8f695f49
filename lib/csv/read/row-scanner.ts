import { PipeError } from '../../core/errors.js';
import { CSV_CAPACITY, FieldFinder, type FieldTable } from '../../simd/csv.js';
import type { Columns } from './columns.js';
import { MAX_WIDTH, rowTooWide, wrongWidth } from './errors.js';
import type { FieldParser } from './field-parser.js';
import { type LineCursor, locationOfMark } from './line-cursor.js';
import type { KernelInput, Mark, LineView } from './line-view.js';
import type { Layout } from './opening.js';
import type { CSVSettings, Syntax } from './options.js';
import { type ParsedRecord, RecordReader } from './record-reader.js';
import { ParsedRows, type RowMaker, rowMaker, type Rows, TableRows } from './rows.js';

/** How much the exact path takes after the kernel has given up, so that a file full of odd rows wastes few blocks. */
const EXACT_STRETCH = 2048;

/** The fast path: it takes a block of ordinary rows at once, up to the first that is odd in any way. */
class BlockScanner {
  /** The rows that start before this position are left to the exact path. */
  exactUntil = 0;
  private readonly finder: FieldFinder;
  private make: RowMaker | undefined;

  constructor(
    private readonly view: LineView,
    syntax: Syntax,
    private readonly columns: Columns,
    private readonly width: number,
    private readonly maxLength: number,
  ) {
    this.finder = new FieldFinder(syntax, width);
  }

  /** Gives the rows from the cursor on and moves it past them, or declines. */
  scan(cursor: LineCursor): Rows | undefined {
    const { view, finder, maxLength } = this;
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
    const rows = table.length > 0 ? this.rowsOf(table, block, mark) : undefined;
    if (rows) cursor.moveTo(rows.startOf(rows.length));
    if (table.metOddRow) this.exactUntil = cursor.mark.position + EXACT_STRETCH;
    return rows;
  }

  private rowsOf(table: FieldTable, block: KernelInput, start: Mark): Rows {
    this.make ??= rowMaker(this.columns, this.width);
    return new TableRows(table, 2 * this.width, this.make, start, block.positionOf);
  }
}

/** The most input that one step of the exact path starts records in. */
const EXACT_STEP = 8 * 1024;

/** What one step found. */
interface Scan {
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
  ) {
    const { width, start, syntax } = layout;
    const kept = settings.ragged ? MAX_WIDTH : Math.min(width ?? MAX_WIDTH, MAX_WIDTH);
    this.reader = new RecordReader(view, start, syntax, settings.maxLength, kept);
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
    const { reader, columns } = this;
    const limit = Math.min(reader.settled + EXACT_STEP, this.blocks?.exactUntil ?? 0);
    const records: ParsedRecord[] = [];
    do {
      const record = reader.read(atEnd);
      if (record === undefined) return { rows: new ParsedRows(records, columns), isStarved: true };
      if (record === 'passed') continue;
      const error = record instanceof PipeError ? record : this.admit(record, records);
      if (error) return { rows: new ParsedRows(records, columns), error };
    } while (reader.settled < limit);
    return { rows: new ParsedRows(records, columns) };
  }

  /** Adds a record to `records` or passes over it, or else returns the error that refuses it. */
  private admit(record: ParsedRecord, records: ParsedRecord[]): PipeError | undefined {
    const { view, settings } = this;
    const { parsed, start, next } = record;
    const hasHeader = settings.header !== false;
    const isBlank = this.isBlank(parsed);
    if (!settings.keepEmpty && (isBlank || (hasHeader && parsed.isEmpty))) return undefined;
    if (parsed.width > MAX_WIDTH) return rowTooWide(locationOfMark(view, start));
    if (!isBlank && this.width === undefined) this.setWidth(parsed.width);
    if (!isBlank && parsed.width !== this.width && !settings.ragged) {
      const expected = { width: this.width!, delimiter: this.layout.syntax.delimiter, hasHeader };
      return wrongWidth(locationOfMark(view, start), next.line - 1, parsed, expected);
    }
    records.push(record);
    return undefined;
  }

  /** Under a header of several columns, a line of spaces is blank too. */
  private isBlank(parsed: FieldParser): boolean {
    if (parsed.width > 1 || parsed.opening) return false;
    return parsed.isEmpty || (this.settings.header !== false && this.width! > 1 && /^[ \t]+$/.test(parsed.fields[0]));
  }

  private setWidth(width: number): void {
    this.width = width;
    if (!this.columns.fitsIn(width)) return;
    this.blocks = new BlockScanner(this.view, this.layout.syntax, this.columns, width, this.settings.maxLength);
  }
}
