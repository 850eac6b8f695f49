// The rows of one step. Each is made only when it is asked for, so that it dies young.
import type { Batch } from '../../core/stage.js';
import type { FieldTable } from '../../simd/csv.js';
import { decodeValidUtf8 } from '../../text/utf.js';
import type { Columns, Row } from './columns.js';
import type { FieldParser } from './field-parser.js';
import type { KernelInput, Mark } from './line-view.js';
import type { NumberColumns } from './number-columns.js';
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
  /** That position with its line. */
  nextAfter(index: number): Mark;
}

function withUnquotedNulls({ fields, quotedEmpty = [] }: FieldParser): (string | null)[] {
  const cells = fields.map((field) => field || null);
  for (const index of quotedEmpty) if (index < cells.length) cells[index] = '';
  return cells;
}

/** Rows from the exact path. */
export class ParsedRows implements Rows {
  readonly length: number;

  constructor(
    private readonly records: readonly ParsedRecord[],
    private readonly columns: Columns,
    private readonly hasUnquotedNulls: boolean,
  ) {
    this.length = records.length;
  }

  at(index: number): Row {
    const { parsed } = this.records[index];
    return this.columns.rowOf(this.hasUnquotedNulls ? withUnquotedNulls(parsed) : parsed.fields);
  }

  startOf(index: number): Mark {
    return this.records[index].start;
  }

  endOf(index: number): number {
    return this.records[index].next.position;
  }

  nextAfter(index: number): Mark {
    return this.records[index].next;
  }
}

/** Rows from the kernel, which must be asked for in order. They are decoded a piece at a time. */
export class TableRows implements Rows {
  /** The text of the rows before `pieceEnd`, and the index in the table's text where it starts. */
  protected piece = '';
  protected pieceEnd = 0;
  protected pieceStart = 0;

  /** `stride` is how many of the table's bounds each row has. */
  constructor(
    protected readonly table: FieldTable,
    readonly length: number,
    protected readonly stride: number,
    protected readonly make: RowMaker,
    private readonly start: Mark,
    private readonly positionOf: KernelInput['positionOf'],
  ) {}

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

  nextAfter(index: number): Mark {
    return this.startOf(index + 1);
  }

  protected decodePiece(first: number): void {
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

/** Rows whose numbers have been read from the bytes. */
export class NumberRows extends TableRows {
  /** With `mayHaveNulls`, some of the numbers may be `NaN`, which stands for `null`. */
  constructor(
    readonly columns: NumberColumns,
    readonly mayHaveNulls: boolean,
    private readonly hasText: boolean,
    ...table: ConstructorParameters<typeof TableRows>
  ) {
    super(...table);
  }

  override at(index: number): Row {
    const { table } = this;
    if (index >= this.pieceEnd && this.hasText) this.decodePiece(index);
    return this.make(this.piece, this.pieceStart, table.bounds, index * this.stride, table.numbers, index, this.length);
  }

  /** The numbers of some rows in one column. They are borrowed. */
  numbersOf(slot: number, from: number, to: number): Float64Array {
    return this.table.numbers.subarray(slot * this.length + from, slot * this.length + to);
  }
}
