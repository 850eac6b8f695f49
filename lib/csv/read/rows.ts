// The rows of one step. Each is made only when it is asked for, so that it dies young.
import type { Batch } from '../../core/types.js';
import type { FieldTable } from '../../simd/csv.js';
import type { Columns, Row } from './columns.js';
import type { Block, Mark } from './medium.js';
import type { ParsedRecord } from './record-reader.js';
import type { RowMaker } from './row-maker.js';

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

/** Rows from the kernel. */
export class TableRows implements Rows {
  readonly length: number;

  /** `text` is that of the table. `stride` is how many of its bounds each row has. */
  constructor(
    private readonly text: string,
    private readonly table: FieldTable,
    private readonly stride: number,
    private readonly make: RowMaker,
    private readonly start: Mark,
    private readonly positionOf: Block['positionOf'],
  ) {
    this.length = table.length;
  }

  at(index: number): Row {
    return this.make(this.text, this.table.bounds, index * this.stride);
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
}
