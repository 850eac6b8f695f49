// The options of `byCSVRow` that the flags of `iopipe csv` stand for.
import { byCSVRow, type CSVOptions, type CSVType } from '../index.js';
import type { Job } from './job.js';
import { UsageError } from './messages.js';

/** The flags that would do nothing to NDJSON, although its user would count on them. */
export const FOR_CSV_INPUT = ['types', 'required', 'footer', 'rejects', 'unterminated'];

/** A tab is hard to type. */
export function delimiterFlag(job: Job, flag: string): string | undefined {
  const text = job.text(flag);
  return text === 'tab' || text === '\\t' ? '\t' : text;
}

function parseList(flag: string, list: string): string[] {
  let rows: string[][] = [];
  try {
    rows = byCSVRow(list, { header: false, delimiter: ',' }).sync().toArray();
  } catch {
    // The reader's advice is about files.
  }
  if (rows.length === 1) return rows[0];
  const what = flag === 'select' ? 'columns' : 'values';
  throw new UsageError(`--${flag} must be ${what} with commas between them, quoted as in CSV, not '${list}'.`);
}

export const listFlag = (job: Job, flag: string): string[] => job.all(flag).flatMap((list) => parseList(flag, list));

export function indexOf(flag: string, column: string): number {
  if (/^[1-9]\d{0,8}$/.test(column)) return Number(column) - 1;
  throw new UsageError(`Under --no-header, --${flag} takes numbers from 1, not '${column}'.`);
}

function typesFlag(job: Job): Record<string, CSVType> {
  const entries = listFlag(job, 'types').map((entry) => {
    const [, column, type] = /^(.+)=(\w+)$/s.exec(entry) ?? [];
    if (!type) throw new UsageError(`--types takes COLUMN=TYPE, as in price=number, not '${entry}'.`);
    return [job.has('no-header') ? indexOf('types', column) : column, type as CSVType] as const;
  });
  return Object.fromEntries(entries);
}

export function hasUnquotedNulls(job: Job): boolean {
  const nulls = listFlag(job, 'nulls');
  if (nulls.includes('unquoted') && nulls.length > 1) throw new UsageError('--nulls takes unquoted, or else a list.');
  return nulls.includes('unquoted');
}

export function readOptionsOf(job: Job): Omit<CSVOptions, 'header' | 'select' | 'schema'> {
  const required = listFlag(job, 'required');
  const thousands = job.text('thousands');
  return {
    ...job.decoding,
    delimiter: delimiterFlag(job, 'delimiter'),
    quote: job.text('quote') === 'none' ? false : job.text('quote'),
    escape: job.text('escape'),
    looseQuotes: job.has('loose-quotes'),
    comment: job.text('comment'),
    skipLines: job.number('skip-lines'),
    footer: job.number('footer'),
    unterminated: job.text<'keep' | 'error'>('unterminated'),
    trim: job.has('trim') || undefined,
    ragged: job.has('ragged'),
    keepEmpty: job.has('keep-empty'),
    types: typesFlag(job),
    decimal: job.text<'.' | ','>('decimal'),
    thousands: (thousands === 'space' ? ' ' : thousands) as CSVOptions['thousands'],
    dateFormat: job.all('date-format'),
    booleans: { true: listFlag(job, 'true'), false: listFlag(job, 'false') },
    nulls: hasUnquotedNulls(job) ? 'unquoted' : listFlag(job, 'nulls'),
    required: job.has('no-header') ? required.map((column) => indexOf('required', column)) : required,
  };
}
