// Reads an input of `iopipe csv`, and selects its columns.
import { byCSVRow, type BytePipe, type CSVOptions } from '../index.js';
import { byJSONText } from '../json/read/values.js';
import { formatFlag, hasNDJSONName, mapItems, type Row, startsAsJSON, type Table } from './csv-formats.js';
import type { InputFile } from './input-file.js';
import type { Job } from './job.js';
import { membersOf } from './json-members.js';
import { describe, UsageError } from './messages.js';

type ReadOptions = Omit<CSVOptions, 'header' | 'select' | 'types' | 'schema'>;

/** A tab is hard to type. */
export function delimiterFlag(job: Job, flag: string): string | undefined {
  const text = job.text(flag);
  return text === 'tab' || text === '\\t' ? '\t' : text;
}

function parseList(list: string): string[] {
  let rows: string[][] = [];
  try {
    rows = byCSVRow(list, { header: false, delimiter: ',' }).sync().toArray();
  } catch {
    // The reader's advice is about files.
  }
  if (rows.length === 1) return rows[0];
  throw new UsageError(`--select must be columns with commas between them, quoted as in CSV, not '${list}'.`);
}

function indexOf(column: string): number {
  if (/^[1-9]\d{0,8}$/.test(column)) return Number(column) - 1;
  throw new UsageError(`Under --no-header, --select takes numbers from 1, not '${column}'.`);
}

export class TableReader {
  /** The keys that `--select` names. */
  readonly keys: readonly string[] | undefined;
  /** Those of them that no input has had so far. */
  readonly unseenKeys: Set<string>;
  /** What `--select` names under `--no-header`, from 0. */
  private readonly indices: readonly number[] | undefined;
  private readonly hasHeader: boolean;
  private readonly options: ReadOptions;

  constructor(private readonly job: Job) {
    const columns = job.has('select') ? job.all('select').flatMap(parseList) : undefined;
    this.hasHeader = !job.has('no-header');
    this.keys = columns && this.hasHeader ? [...new Set(columns)] : undefined;
    this.unseenKeys = new Set(this.keys);
    this.indices = this.hasHeader ? undefined : columns?.map(indexOf);
    this.options = {
      ...job.decoding,
      delimiter: delimiterFlag(job, 'delimiter') ?? (formatFlag(job, 'from') === 'tsv' ? '\t' : undefined),
      quote: job.text('quote') === 'none' ? false : job.text('quote'),
      escape: job.text('escape'),
      comment: job.text('comment'),
      skipLines: job.number('skip-lines'),
      trim: job.has('trim'),
      ragged: job.has('ragged'),
      keepEmpty: job.has('keep-empty'),
    };
  }

  async open(file: InputFile): Promise<Table> {
    const input = file.text();
    const format = formatFlag(this.job, 'from');
    if (format ? format === 'ndjson' : hasNDJSONName(file.operand)) return this.openNDJSON(input);
    if (!format && (await startsAsJSON(input))) return this.tryNDJSON(input);
    if (this.hasHeader) return this.openWithHeader(input);
    const arrays = byCSVRow(input, { ...this.options, header: false });
    return {
      header: undefined,
      isJSON: false,
      rows: mapItems(arrays, (fields, number) => this.byIndex(fields, number, '')),
    };
  }

  private async openWithHeader(input: BytePipe): Promise<Table> {
    const objects = byCSVRow(input, { ...this.options, select: this.keys });
    await objects.extend(1);
    const { header: allKeys, names: allNames = [] } = objects;
    const keys = this.keys ?? allKeys ?? [];
    const rows = mapItems(objects, (object) => {
      const rowKeys = this.options.ragged ? withExtraKeys(keys, object) : keys;
      return { keys: rowKeys, values: rowKeys.map((key) => object[key]) };
    });
    if (!allKeys) return { header: undefined, isJSON: false, rows };
    this.unseenKeys.clear();
    const names = this.keys?.map((key) => allNames[allKeys.indexOf(key)]) ?? allNames;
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

  private byIndex(fields: readonly string[], number: number, empty: string): Row {
    const fieldAt = (index: number): string => {
      if (index < fields.length || this.options.ragged) return fields[index] ?? empty;
      throw new Error(`--select names column ${index + 1}, but row ${number} has only ${fields.length}.`);
    };
    return { keys: undefined, values: this.indices?.map(fieldAt) ?? fields };
  }
}

/** The reader adds a key for each field of a row that is wider than the header. */
function withExtraKeys(keys: readonly string[], object: object): readonly string[] {
  const own = Object.keys(object);
  return own.length > keys.length ? [...keys, ...own.slice(keys.length)] : keys;
}
