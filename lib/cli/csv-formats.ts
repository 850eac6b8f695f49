// Which format `iopipe csv` reads and writes, and the form of rows that is the same for all of them.
import path from 'node:path';
import { abbreviate } from '../core/strings.js';
import { type BytePipe, createPipe, type ItemPipe, type RawNumber } from '../index.js';
import { formatOfName } from './formats.js';
import type { Job } from './job.js';
import { UsageError } from './messages.js';

export type TableFormat = 'csv' | 'tsv' | 'ndjson';

const FORMATS: readonly string[] = ['csv', 'tsv', 'ndjson'];

const FORMAT_BY_EXTENSION = new Map<string, TableFormat>([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.tab', 'tsv'],
  ['.ndjson', 'ndjson'],
  ['.jsonl', 'ndjson'],
]);

const SNIFF_LENGTH = 256;
/** White space, and the bytes of a BOM or of the upper part of a wide character. */
const FILLER = /[\s\0\xef\xbb\xbf\xfe\xff]/g;
const JSON_START = /^(?:\{["}]|\[["[{\d-])/;

/** The value of `--from` or `--to`. */
export function formatFlag(job: Job, flag: 'from' | 'to'): TableFormat | undefined {
  const format = job.text<TableFormat>(flag);
  if (format === undefined || FORMATS.includes(format)) return format;
  const hint = flag === 'from' ? ' For an encoding, pass --encoding.' : '';
  throw new UsageError(`--${flag} must be csv, tsv or ndjson, not '${format}'.${hint}`);
}

function extensionOf(name: string): string {
  const plainName = formatOfName(name) ? path.parse(name).name : name;
  return path.extname(plainName).toLowerCase();
}

export function formatToWrite(job: Job): TableFormat {
  const name = job.text('output') ?? '';
  const format = formatFlag(job, 'to') ?? tableFormatOfName(name);
  if (format === undefined && extensionOf(name) === '.json') {
    throw new UsageError(`One JSON document is not among the formats. To write NDJSON to ${name}, pass --to ndjson.`);
  }
  return format ?? 'csv';
}

export const tableFormatOfName = (name: string): TableFormat | undefined => FORMAT_BY_EXTENSION.get(extensionOf(name));

/** Whether the input opens a JSON object or array, in any UTF. The bytes stay in its window. */
export async function startsAsJSON(input: BytePipe): Promise<boolean> {
  const start = (): string => input.window.toString('latin1', 0, SNIFF_LENGTH).replace(FILLER, '');
  while (input.window.length < SNIFF_LENGTH && /^[[{]?$/.test(start())) {
    if ((await input.extend()) === 0) break;
  }
  return JSON_START.test(start());
}

/** A field of CSV after `--types` and `--nulls`. A member of NDJSON is a string of JSON. */
export type Cell = string | null | boolean | number | bigint | RawNumber | Date;

export interface Row {
  /** The key of each value. Under `--no-header` there are none. */
  readonly keys: readonly string[] | undefined;
  readonly values: readonly Cell[];
}

export interface Header {
  /** No two of them are the same. */
  readonly keys: readonly string[];
  /** What the file calls each column, which may be empty or repeated. */
  readonly names: readonly string[];
}

export interface Table {
  /** Only CSV has one. */
  readonly header: Header | undefined;
  /** Each value is JSON, and not the text of a field. */
  readonly isJSON: boolean;
  readonly rows: ItemPipe<Row>;
}

export const quoted = (name: string): string => JSON.stringify(abbreviate(name, 60));

/** `convert` gets each item with its number, from 1. What it throws comes after the items before. */
export function mapItems<In, Out>(items: ItemPipe<In>, convert: (item: In, number: number) => Out): ItemPipe<Out> {
  let count = 0;
  return createPipe<ItemPipe<In>, Out>(items, {
    output: 'items',
    transform(window, out) {
      for (const [index, item] of window.entries()) {
        count++;
        out.push(convert(item, count), index + 1);
      }
      return window.length;
    },
  });
}
