// The rows of one step. Each is made only when it is asked for, so that it dies young.
import type { Batch } from '../../core/types.js';
import type { FieldTable } from '../../simd/csv.js';
import { decodeValidUtf8 } from '../../text/utf.js';
import type { Columns, Row } from './columns.js';
import type { Block, Mark } from './medium.js';
import type { ParsedRecord } from './record-reader.js';
import type { RowMaker } from './row-maker.js';

/**
 * The most input whose rows share one string. That string outlives each collection of the young heap, and V8 makes that
 * heap larger by the sum of what has done so. With 32 KiB, reading 500 MB takes about 15 MB more memory.
 */
const PIECE_SIZE = 4 * 1024;

export interface Rows extends Batch<Row> {
  at(index: number): Row;
  startOf(index: number): Mark;
  /** The position just past a row's terminator. */
  endOf(index: number): number;
}

/** Rows from the exact path. */
export class ParsedRows implements Rows {
  readonly length: number;

  constructor(
    private readonly records: readonly ParsedRecord[],
    private readonly columns: Columns,
  ) {
    this.length = records.length;
  }

  at(index: number): Row {
    return this.columns.rowOf(this.records[index].parsed.fields);
  }

  startOf(index: number): Mark {
    return this.records[index].start;
  }

  endOf(index: number): number {
    return this.records[index].next.position;
  }
}

/** Rows from the kernel, which must be asked for in order. They are decoded a piece at a time. */
export class TableRows implements Rows {
  readonly length: number;
  /** The text of the rows before `pieceEnd`, and the index in the table's text where it starts. */
  private piece = '';
  private pieceEnd = 0;
  private pieceStart = 0;

  /** `stride` is how many of the table's bounds each row has. */
  constructor(
    private readonly table: FieldTable,
    private readonly stride: number,
    private readonly make: RowMaker,
    private readonly start: Mark,
    private readonly positionOf: Block['positionOf'],
  ) {
    this.length = table.length;
  }

  at(index: number): Row {
    if (index >= this.pieceEnd) this.decodePiece(index);
    return this.make(this.piece, this.pieceStart, this.table.bounds, index * this.stride);
  }

  /** With `length` as the index, it is the place after the last row. */
  startOf(index: number): Mark {
    if (index === 0) return this.start;
    return { position: this.endOf(index - 1), line: this.start.line + this.table.linesThrough(index - 1) };
  }

  endOf(index: number): number {
    const { table, positionOf } = this;
    return positionOf ? positionOf(table.unitsThrough(index)) : this.start.position + table.bytesThrough(index);
  }

  private decodePiece(first: number): void {
    const { table } = this;
    const start = first > 0 ? table.bytesThrough(first - 1) : 0;
    let last = first;
    while (last + 1 < this.length && table.bytesThrough(last + 1) - start <= PIECE_SIZE) last++;
    const end = table.bytesThrough(last);
    this.pieceStart = first > 0 ? table.unitsThrough(first - 1) : 0;
    this.pieceEnd = last + 1;
    const isAscii = table.unitsThrough(last) - this.pieceStart === end - start;
    this.piece = isAscii
      ? table.bytes.toString('latin1', start, end)
      : decodeValidUtf8(table.bytes.subarray(start, end));
  }
}
