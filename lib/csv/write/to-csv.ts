import { attach } from '../../core/attach.js';
import type { ByteOutput, ByteStage } from '../../core/stage.js';
import type { BytePipe } from '../../core/types.js';
import { type Items, itemsOf } from '../../sources/input.js';
import { Columns, quoted } from './columns.js';
import { RowFault } from './field-text.js';
import { type CSVOutputOptions, type CSVOutputSettings, csvOutputSettings } from './options.js';
import { RowEncoder } from './row-encoder.js';

/** About how many bytes one step makes. */
const ENOUGH = 32 * 1024;

class RowWriter implements ByteStage<readonly unknown[]> {
  /** The BOM, and a header that the options name, are still to be written. They wait for no row. */
  pending = true;
  private readonly encoder: RowEncoder;
  private columns: Columns | undefined;
  /** The row that is being written, from 1. It is 0 for a header that the options name. */
  private rowNumber = 0;
  /** Neither a header nor a row has been written. */
  private isAtStart: boolean;

  constructor(
    private readonly settings: CSVOutputSettings,
    private readonly startsFile: boolean,
  ) {
    this.isAtStart = startsFile;
    this.encoder = new RowEncoder(settings);
  }

  transform(rows: readonly unknown[], out: ByteOutput): number {
    const { encoder } = this;
    let count = 0;
    encoder.begin();
    try {
      if (this.pending) this.start(out);
      while (count < rows.length && encoder.length < ENOUGH) this.writeRow(rows[count++]);
    } catch (error) {
      throw error instanceof RowFault ? this.toError(error) : error;
    } finally {
      encoder.deliver(out);
    }
    return count;
  }

  reset(): void {
    this.pending = true;
    this.columns = undefined;
    this.rowNumber = 0;
    this.isAtStart = this.startsFile;
  }

  private start(out: ByteOutput): void {
    const { header, bom } = this.settings;
    this.pending = false;
    if (bom) out.push('\ufeff');
    if (typeof header !== 'object') return;
    this.columns = new Columns(header, header.length, this.settings);
    this.writeValues(header);
  }

  private writeRow(row: unknown): void {
    this.rowNumber++;
    if (!this.columns) {
      this.columns = Columns.ofFirstRow(row, this.settings);
      const { names } = this.columns;
      if (names && this.settings.header !== false) this.writeValues(names);
    }
    this.writeValues(this.columns.valuesOf(row));
  }

  private writeValues(values: readonly unknown[]): void {
    this.encoder.add(values, this.isAtStart);
    this.isAtStart = false;
  }

  private toError({ message, field, cause }: RowFault): TypeError {
    const row = this.rowNumber === 0 ? 'The header' : `Row ${this.rowNumber}`;
    if (field === undefined) return new TypeError(`${row} ${message}`);
    const name = this.columns?.names?.[field];
    const column = name === undefined ? field + 1 : quoted(name);
    return new TypeError(`${row}, column ${column}, ${message}`, cause === undefined ? undefined : { cause });
  }
}

/**
 * Makes a byte pipe of CSV in UTF-8 from objects or arrays, with quotes only where they are needed. It is the inverse of
 * `byCSVRow`. A row that cannot be written without loss is a `TypeError`, which comes after every row before it.
 *
 * @example
 * await pipeline(toCSV(cursor, { header: ['id', 'name'], bom: true }), response);
 */
export function toCSV(rows: Items<object>, options: CSVOutputOptions = {}): BytePipe {
  return toCSVPart(rows, options, true);
}

/** For the command, which writes one file in parts. Only the start of a file has quotes that guide a reader's guesses. */
export function toCSVPart(rows: Items<object>, options: CSVOutputOptions, startsFile: boolean): BytePipe {
  const stage = new RowWriter(csvOutputSettings(options), startsFile);
  return attach(itemsOf<unknown>(rows, options), stage, options);
}
