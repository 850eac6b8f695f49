import type { PipeError } from '../../core/errors.js';
import { checkLimit, checkPipeOptions } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import type { Batch, ItemOutput } from '../../core/stage.js';
import type { Sequence } from '../../core/types.js';
import type { Input } from '../../sources/input.js';
import { type CSVPipe, csvRows, type RowSource } from './by-csv-row.js';
import { ColumnBuilder } from './column-builder.js';
import type { Row } from './columns.js';
import { GatheringStage } from './gathering.js';
import type { CSVOptions } from './options.js';
import type { CSVColumnBatch, CSVHeader, CSVNulls, CSVSelection, CSVTypes, NoTypes } from './row-types.js';
import { NumberRows } from './rows.js';

/** The options of {@link byCSVColumns}. */
export interface CSVColumnOptions<
  Types extends CSVTypes = CSVTypes,
  Select extends CSVSelection | undefined = CSVSelection | undefined,
  Nulls extends CSVNulls | undefined = CSVNulls | undefined,
> extends CSVOptions<CSVHeader, Types, Select, unknown, Nulls> {
  /** How many rows a batch has, but for the last. With `Infinity`, there is one batch. @defaultValue 10,000 */
  size?: number;
}

const SIZE = 10_000;
/** The room of the first batch starts here, and doubles. */
const FIRST_CAPACITY = 1024;

class ColumnStage extends GatheringStage<unknown> {
  /** The batch that is being filled, which has `length` rows and room for `capacity`. */
  private builders: ColumnBuilder[] = [];
  private keys = new Set<string>();
  private length = 0;
  private capacity: number;
  /** The line where it starts, and the position in the input where it ends. */
  private line: number | undefined;
  private position = 0;
  /** Its file has been truncated. Its rows are whole, so they go out before any of the new file. */
  private isCutOff = false;

  constructor(
    private readonly source: RowSource,
    private readonly size: number,
  ) {
    super(source.stage);
    this.capacity = Math.min(size, FIRST_CAPACITY);
  }

  push(row: Row, end: number, line?: number): void {
    this.makeRoom(1, () => row, line);
    if (this.source.settings.schema) this.checkKeys(row);
    for (const builder of this.builders) builder.set(this.length, row[builder.key]);
    this.advance(1, end);
  }

  pushAll(rows: Batch<Row>, endOf: (index: number) => number, lineOf?: (index: number) => number): void {
    for (let from = 0; from < rows.length;) {
      const count = Math.min(rows.length - from, this.size - this.length);
      this.makeRoom(count, () => rows.at(from)!, lineOf?.(from));
      this.copy(rows, from, from + count);
      from += count;
      this.advance(count, endOf(from - 1));
    }
  }

  /** The pipe's place must not move past the rows that are held. */
  skip(error: PipeError): void {
    this.out.skip(error);
  }

  override reset(): void {
    super.reset();
    if (this.source.input.life.hasSought) this.length = 0;
    this.isCutOff = this.length > 0;
    this.position = 0;
  }

  override get pending(): boolean {
    return this.isCutOff || super.pending;
  }

  override transform(window: Sequence, out: ItemOutput<unknown>): Answer<number> {
    if (!this.isCutOff) return super.transform(window, out);
    this.isCutOff = false;
    this.out = out;
    this.finish();
    return 0;
  }

  protected finish(): void {
    const { builders, length } = this;
    if (length === 0) return;
    this.length = 0;
    for (const builder of builders) builder.resize(length);
    const columns = Object.fromEntries(builders.map(({ name, values }) => [name, values]));
    const nulls = Object.fromEntries(builders.filter(({ type }) => type).map(({ name, nulls }) => [name, nulls]));
    this.out.push({ length, columns, nulls }, Math.max(0, this.position - this.source.input.position), this.line);
  }

  private checkKeys(row: Row): void {
    const extra = Object.keys(row).find((key) => !this.keys.has(key));
    if (extra === undefined) return;
    throw new TypeError(`The schema gives the key "${extra}", which is no column. Rename columns with header.`);
  }

  private makeRoom(count: number, firstRow: () => Row, line: number | undefined): void {
    const needed = this.length + count;
    if (this.length > 0 && needed <= this.capacity) return;
    if (this.length === 0) {
      this.builders = this.newBuilders(firstRow);
      this.keys = new Set(this.builders.map((builder) => builder.key));
      this.line = line;
    }
    if (needed > this.capacity) this.capacity = Math.min(this.size, 2 * needed);
    for (const builder of this.builders) builder.resize(this.capacity);
  }

  private newBuilders(firstRow: () => Row): ColumnBuilder[] {
    const { columns, width = Object.keys(firstRow()).length } = this.source.layout();
    const typed = [...this.source.settings.types].flatMap(([name, type]) =>
      columns!.entriesOf(name).map(({ key }) => [key, type] as const),
    );
    const types = new Map(typed);
    return columns!
      .entries(width)
      .map(({ key, field }) => new ColumnBuilder(key, columns!.keys ? key : `${field}`, types.get(key)));
  }

  /** Where the kernel has read all the columns, no row is made. */
  private copy(rows: Batch<Row>, from: number, to: number): void {
    const others: ColumnBuilder[] = [];
    for (const builder of this.builders) {
      const slot = rows instanceof NumberRows ? rows.columns.slots.get(builder.key) : undefined;
      if (slot === undefined) others.push(builder);
      else {
        builder.setNumbers(
          this.length,
          (rows as NumberRows).numbersOf(slot, from, to),
          (rows as NumberRows).mayHaveNulls,
        );
      }
    }
    for (let index = from; index < to && others.length > 0; index++) {
      const row = rows.at(index)!;
      for (const builder of others) builder.set(this.length + index - from, row[builder.key]);
    }
  }

  private advance(count: number, end: number): void {
    this.length += count;
    this.position = this.source.input.position + end;
    if (this.length === this.size) this.finish();
  }
}

/**
 * Makes an item pipe of batches of rows of CSV, with an array for each column. A `'number'` column is a `Float64Array`,
 * and a `'bigint'` one a `BigInt64Array`. It takes the options of `byCSVRow`.
 *
 * @example
 * for await (const { columns } of byCSVColumns(openFile('trips.csv'), { types: { fare: 'number' } })) add(columns.fare);
 */
export function byCSVColumns<
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
  const Nulls extends CSVNulls | undefined = undefined,
>(input: Input, options?: CSVColumnOptions<Types, Select, Nulls>): CSVPipe<CSVColumnBatch<Types, Select, Nulls>>;
export function byCSVColumns(input: Input, options: CSVColumnOptions = {}): CSVPipe<unknown> {
  checkPipeOptions(options);
  const size = checkLimit('size', options.size, SIZE);
  if (size === 0) throw new RangeError('size must be at least 1.');
  if (options.ragged && !options.select) {
    throw new RangeError('Ragged rows have no fixed columns. Name them in select.');
  }
  return csvRows(input, options, { needs64Bits: true }, (rows) => new ColumnStage(rows, size));
}
