// Reads an input of `iopipe csv`, and selects its columns.
import { errorWith } from '../core/message.js';
import { csvRows } from '../csv/read/by-csv-row.js';
import { looseName } from '../csv/read/errors.js';
import { type BytePipe, type CSVOptions, type CSVPipe, RawNumber } from '../index.js';
import { byJSONText } from '../json/read/values.js';
import { FOR_CSV_INPUT, indexOf, listFlag, readOptionsOf } from './csv-flags.js';
import {
  type Cell,
  formatFlag,
  mapItems,
  type Row,
  startsAsJSON,
  type Table,
  tableFormatOfName,
} from './csv-formats.js';
import type { Rejects } from './csv-rejects.js';
import type { InputFile } from './input-file.js';
import type { Job } from './job.js';
import { membersOf } from './json-members.js';
import { describe, UsageError } from './messages.js';

/** Keeps every digit, and changes only what JSON does not allow. */
function exactNumber(text: string): RawNumber {
  const [, sign, whole, fraction, exponent] = /^\+?(-?)0*(\d*)(?:\.(\d*))?(.*)$/.exec(text)!;
  return new RawNumber(`${sign}${whole || '0'}${fraction ? `.${fraction}` : ''}${exponent}`);
}

export class TableReader {
  /** The keys that `--select` names. */
  readonly keys: readonly string[] | undefined;
  /** Those of them that no input has had so far. */
  readonly unseenKeys: Set<string>;
  /** What `--select` names under `--no-header`, from 0. */
  private readonly indices: readonly number[] | undefined;
  private readonly hasHeader: boolean;
  private readonly options: CSVOptions;

  constructor(
    private readonly job: Job,
    private readonly rejects: Rejects | undefined,
  ) {
    const columns = job.has('select') ? listFlag(job, 'select') : undefined;
    this.hasHeader = !job.has('no-header');
    this.keys = columns && this.hasHeader ? [...new Set(columns)] : undefined;
    this.unseenKeys = new Set(this.keys);
    this.indices = this.hasHeader ? undefined : columns?.map((column) => indexOf('select', column));
    this.options = readOptionsOf(job);
  }

  async open(file: InputFile): Promise<Table> {
    const input = file.text();
    const format = formatFlag(this.job, 'from');
    if ((format ?? tableFormatOfName(file.operand)) === 'ndjson') return this.openNDJSON(input);
    if (!format && (await startsAsJSON(input))) return this.tryNDJSON(input);
    if (this.hasHeader) return this.openWithHeader(file, input);
    const arrays = this.rowsOf<Cell[]>(file, input, { header: false });
    return {
      header: undefined,
      isJSON: false,
      rows: mapItems(arrays, (fields, number) => this.byIndex(fields, number, '')),
    };
  }

  private rowsOf<T>(file: InputFile, input: BytePipe, shape: CSVOptions): CSVPipe<T> {
    const { job, rejects } = this;
    const isTSV = (formatFlag(job, 'from') ?? tableFormatOfName(file.operand)) === 'tsv';
    const delimiter = this.options.delimiter ?? (isTSV ? '\t' : undefined);
    const rows: CSVPipe<unknown> = csvRows(
      input,
      { ...this.options, ...shape, delimiter, onSkip: rejects && ((error) => rejects.add(error, file, rows)) },
      { exactNumber, warn: (message) => job.warn(file, errorWith(message, Error)) },
    );
    return rows as CSVPipe<T>;
  }

  private async openWithHeader(file: InputFile, input: BytePipe): Promise<Table> {
    const objects = this.rowsOf<Record<string, Cell>>(file, input, { select: this.keys });
    await objects.extend(1);
    const { header: allKeys, names: allNames = [] } = objects;
    const keys = this.keys ?? allKeys ?? [];
    const rows = mapItems(objects, (object) => {
      const rowKeys = this.options.ragged ? withExtraKeys(keys, object) : keys;
      return { keys: rowKeys, values: rowKeys.map((key) => object[key]) };
    });
    if (!allKeys) return { header: undefined, isJSON: false, rows };
    this.unseenKeys.clear();
    const names = this.keys?.map((key) => allNames[fieldOf(key, allKeys)] ?? key) ?? allNames;
    return { header: { keys, names }, isJSON: false, rows };
  }

  /** For input that only looks like JSON, as a CSV file can. */
  private async tryNDJSON(input: BytePipe): Promise<Table> {
    const table = this.openNDJSON(input);
    try {
      await table.rows.extend(1);
    } catch (cause) {
      throw new Error(`${describe(cause)} The input starts as JSON does; if it is CSV, pass --from csv.`, { cause });
    }
    return table;
  }

  private openNDJSON(input: BytePipe): Table {
    const flag = FOR_CSV_INPUT.find((name) => this.job.has(name));
    if (flag) throw new UsageError(`--${flag} is for CSV and TSV input, not NDJSON.`);
    const records = byJSONText(input, ['$'], { ...this.job.decoding, multiple: true, json5: this.job.has('json5') });
    const rows = mapItems(records, (json, number) => {
      this.checkRecord(json, number);
      const { keys, values } = membersOf(json);
      return keys ? this.byKey(keys, values) : this.byIndex(values, number, 'null');
    });
    return { header: undefined, isJSON: true, rows };
  }

  private checkRecord(json: string, number: number): void {
    if (json.startsWith(this.hasHeader ? '{' : '[')) return;
    if (!this.hasHeader) throw new Error(`Row ${number} is not an array, which --no-header asks for.`);
    const advice = json.startsWith('[')
      ? ` For arrays as rows, pass --no-header. "iopipe json -p '$[*]'" makes NDJSON of one array of objects.`
      : '';
    throw new Error(`Row ${number} is not a JSON object.${advice}`);
  }

  private byKey(keys: string[], values: string[]): Row {
    if (!this.keys) return { keys, values };
    const row = { keys: [] as string[], values: [] as string[] };
    for (const key of this.keys) {
      for (let index = keys.indexOf(key); index >= 0; index = keys.indexOf(key, index + 1)) {
        row.keys.push(key);
        row.values.push(values[index]);
        this.unseenKeys.delete(key);
      }
    }
    return row;
  }

  private byIndex(fields: readonly Cell[], number: number, empty: string): Row {
    const fieldAt = (index: number): Cell => {
      if (index < fields.length) return fields[index];
      if (this.options.ragged) return empty;
      throw new Error(`--select names column ${index + 1}, but row ${number} has only ${fields.length}.`);
    };
    return { keys: undefined, values: this.indices?.map(fieldAt) ?? fields };
  }
}

/** As the reader finds a column: by its exact key, or else whatever its case. */
function fieldOf(key: string, keys: readonly string[]): number {
  return keys.includes(key) ? keys.indexOf(key) : keys.map(looseName).indexOf(looseName(key));
}

/** The reader adds a key for each field of a row that is wider than the header. */
function withExtraKeys(keys: readonly string[], object: object): readonly string[] {
  const own = Object.keys(object);
  return own.length > keys.length ? [...keys, ...own.slice(keys.length)] : keys;
}
