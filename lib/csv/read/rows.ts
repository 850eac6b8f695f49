// The rows of one step. Each is made only when it is asked for, so that it dies young.
import type { Batch } from '../../core/stage.js';
import type { FieldTable } from '../../simd/csv.js';
import { decodeValidUtf8 } from '../../text/utf.js';
import { type Column, type Columns, type Row, setOwn } from './columns.js';
import type { FieldParser } from './field-parser.js';
import type { KernelInput, Mark } from './line-view.js';
import type { CSVSettings } from './options.js';
import type { ParsedRecord } from './record-reader.js';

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
  private piece = '';
  private pieceEnd = 0;
  private pieceStart = 0;

  /** `stride` is how many of the table's bounds each row has. */
  constructor(
    private readonly table: FieldTable,
    readonly length: number,
    private readonly stride: number,
    private readonly make: RowMaker,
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

/**
 * Makes a row from the piece of a block's text that begins at `start`. `bounds` has where each field starts and ends in
 * the block, and the row's are from `base` on.
 */
export type RowMaker = (text: string, start: number, bounds: Uint16Array, base: number) => Row;

/** A function that cuts more cells than this takes V8 so long to optimize that a loop wins. */
const MOST_CUT_IN_PLACE = 32;

/** V8 does not optimize a literal with many more entries than this. */
const MOST_GENERATED = 1000;

/** A name gets into the code only as a JSON string. As a plain key, `__proto__` would set the prototype. */
function keyCode(key: string): string {
  return key === '__proto__' ? '["__proto__"]' : JSON.stringify(key);
}

function objectCode(entries: readonly Column[], cellCode: (entry: Column, index: number) => string): string {
  return `{${entries.map((entry, index) => `${keyCode(entry.key)}: ${cellCode(entry, index)}`).join(',')}}`;
}

/** One literal makes a whole row, which is several times as fast as adding keys one by one. */
function generate<F>(parameters: string, literal: string): F | undefined {
  try {
    return new Function(parameters, `return ${literal};`) as F;
  } catch {
    // As under --disallow-code-generation-from-strings.
    return undefined;
  }
}

function narrowMaker(entries: readonly Column[], hasKeys: boolean): RowMaker | undefined {
  const cellCode = ({ field }: Column): string =>
    `text.substring(bounds[base + ${2 * field}] - start, bounds[base + ${2 * field + 1}] - start)`;
  return generate(
    'text, start, bounds, base',
    hasKeys ? objectCode(entries, cellCode) : `[${entries.map(cellCode).join(',')}]`,
  );
}

function objectMaker(entries: readonly Column[]): (cells: (string | null)[]) => Row {
  const plain = (cells: (string | null)[]): Row => {
    const row: Row = {};
    for (let index = 0; index < entries.length; index++) setOwn(row, entries[index].key, cells[index]);
    return row;
  };
  if (entries.length > MOST_GENERATED) return plain;
  const literal = objectCode(entries, (_, index) => `cells[${index}]`);
  return generate('cells', literal) ?? plain;
}

function wideMaker(entries: readonly Column[], hasKeys: boolean): RowMaker {
  const places = Int32Array.from(entries, ({ field }) => 2 * field);
  const toObject = hasKeys ? objectMaker(entries) : undefined;
  return (text, start, bounds, base) => {
    const cells = new Array<string>(places.length);
    for (let index = 0; index < places.length; index++) {
      const place = base + places[index];
      cells[index] = text.substring(bounds[place] - start, bounds[place + 1] - start);
    }
    return toObject ? toObject(cells) : (cells as unknown as Row);
  };
}

/** An empty field that had quotes ends at the closing one. */
function nullMaker(entries: readonly Column[], hasKeys: boolean, quote: string | undefined): RowMaker {
  const toObject = hasKeys ? objectMaker(entries) : undefined;
  return (text, start, bounds, base) => {
    const cells = entries.map(({ field }) => {
      const from = bounds[base + 2 * field] - start;
      const to = bounds[base + 2 * field + 1] - start;
      return from < to || text[to] === quote ? text.substring(from, to) : null;
    });
    return toObject ? toObject(cells) : (cells as unknown as Row);
  };
}

/** The maker for records of `width` fields, which have every selected column. */
export function rowMaker(columns: Columns, width: number, { hasUnquotedNulls, quote }: CSVSettings): RowMaker {
  const entries = columns.entries(width);
  const hasKeys = columns.keys !== undefined;
  if (hasUnquotedNulls) return nullMaker(entries, hasKeys, quote);
  const narrow = entries.length <= MOST_CUT_IN_PLACE ? narrowMaker(entries, hasKeys) : undefined;
  return narrow ?? wideMaker(entries, hasKeys);
}
