import { CSV_CAPACITY, FieldFinder, type FieldTable } from '../../simd/csv.js';
import { decodeValidUtf8 } from '../../text/utf.js';
import type { Columns } from './columns.js';
import type { LineCursor } from './line-cursor.js';
import type { Block, Mark, Medium } from './medium.js';
import type { Syntax } from './options.js';
import { type RowMaker, rowMaker } from './row-maker.js';
import { type Rows, TableRows } from './rows.js';

/** How much the exact path takes after the kernel has given up, so that a file full of odd rows wastes few blocks. */
const EXACT_STRETCH = 2048;

/** The fast path: it takes a block of ordinary rows at once, up to the first that is odd in any way. */
export class BlockScanner {
  /** The rows that start before this position are left to the exact path. */
  exactUntil = 0;
  private readonly finder: FieldFinder;
  private make: RowMaker | undefined;

  constructor(
    private readonly medium: Medium,
    syntax: Syntax,
    private readonly columns: Columns,
    private readonly width: number,
    private readonly maxLength: number,
  ) {
    this.finder = new FieldFinder(syntax, width);
  }

  /** Gives the rows from the cursor on and moves it past them, or declines. */
  scan(cursor: LineCursor): Rows | undefined {
    const { medium, finder, maxLength } = this;
    const { mark, reach } = cursor;
    const from = mark.position;
    if (from < this.exactUntil) return undefined;
    const limit = Math.min(medium.end, from + Math.min(CSV_CAPACITY, maxLength));
    const to = reach < limit ? medium.lastLineEnd(reach, limit) : reach;
    if (to === reach) return undefined;
    // No row in a block can be too long.
    const fits = medium.offsetAt(to) - medium.offsetAt(from) <= maxLength;
    const block = fits && finder.isAvailable ? medium.block(from, to) : undefined;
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

  private rowsOf(table: FieldTable, block: Block, start: Mark): Rows {
    const bytes = this.finder.bytesOf(table);
    const isAscii = bytes.length === table.unitsThrough(table.length - 1);
    const text = isAscii ? bytes.toString('latin1') : decodeValidUtf8(bytes);
    this.make ??= rowMaker(this.columns, this.width);
    return new TableRows(text, table, 2 * this.width, this.make, start, block.positionOf);
  }
}
