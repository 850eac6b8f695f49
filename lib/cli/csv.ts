import { looseName } from '../csv/read/errors.js';
import { csvOutputSettings } from '../csv/write/options.js';
import { type CSVOutputOptions, drain } from '../index.js';
import { type Command, DECODING, DECOMPRESSING, OUTPUT } from './command.js';
import { delimiterFlag, hasUnquotedNulls } from './csv-flags.js';
import { type Cell, formatToWrite, type Header, quoted, type Row, type TableFormat } from './csv-formats.js';
import { TableReader } from './csv-input.js';
import { TableWriter } from './csv-output.js';
import { Rejects } from './csv-rejects.js';
import type { Job } from './job.js';
import { describe, UsageError } from './messages.js';

const FOR_CSV_OUTPUT = ['output-delimiter', 'crlf', 'bom', 'formulas', 'all-columns', 'quote-all'];

function refuseFlags(job: Job, flags: readonly string[], reason: string): void {
  const given = flags.find((flag) => job.has(flag));
  if (given) throw new UsageError(`--${given} ${reason}`);
}

function outputOptions(job: Job, format: TableFormat): CSVOutputOptions {
  const formulas = job.text('formulas') ?? 'escape';
  if (!['escape', 'keep'].includes(formulas)) {
    throw new UsageError(`--formulas must be escape or keep, not '${formulas}'.`);
  }
  const options = {
    delimiter: delimiterFlag(job, 'output-delimiter') ?? (format === 'tsv' ? '\t' : ','),
    eol: job.has('crlf') ? '\r\n' : '\n',
    quote: job.has('quote-all') ? 'all' : 'needed',
    nulls: hasUnquotedNulls(job) ? 'unquoted' : undefined,
  } as const;
  try {
    csvOutputSettings(options);
  } catch (error) {
    throw new UsageError(describe(error, { delimiter: '--output-delimiter' }));
  }
  return options;
}

/** Reads all the input for its columns, which are in the order in which they first appear. */
async function findColumns(job: Job, files: string[], reader: TableReader): Promise<Header | undefined> {
  refuseFlags(job, ['select', 'no-header', 'rejects'], 'and --all-columns cannot be used together.');
  const nameByKey = new Map<string, string>();
  await job.each(files, async (file) => {
    if (file.operand === '-' || (file.stats && !file.stats.isFile())) {
      throw new UsageError('--all-columns reads its input twice, so it needs regular files. Use --select for a pipe.');
    }
    const { header, isJSON, rows } = await reader.open(file);
    const add = (key: string, name: string): unknown => nameByKey.has(key) || nameByKey.set(key, name);
    header?.keys.forEach((key, index) => add(key, header.names[index]));
    if (isJSON) await rows.forEach((row) => row.keys?.forEach((key) => add(key, key)));
    else await rows.close();
  });
  return nameByKey.size > 0 ? { keys: [...nameByKey.keys()], names: [...nameByKey.values()] } : undefined;
}

async function writeCSV(job: Job, files: string[], reader: TableReader, format: TableFormat): Promise<void> {
  const options = outputOptions(job, format);
  const columns = job.has('all-columns') ? await findColumns(job, files, reader) : undefined;
  if (job.failed) return;
  const writer = new TableWriter(job, options, columns);
  await job.each(files, async (file) => writer.write(file, await reader.open(file), reader.keys));
}

function jsonOfCell(cell: Cell): string {
  return typeof cell === 'string' || cell instanceof Date ? JSON.stringify(cell) : String(cell);
}

function jsonOf({ keys, values }: Row, isJSON: boolean): string {
  const members = isJSON ? (values as string[]) : values.map(jsonOfCell);
  if (!keys) return `[${members.join(',')}]`;
  return `{${members.map((json, index) => `${JSON.stringify(keys[index])}:${json}`).join(',')}}`;
}

async function writeNDJSON(job: Job, files: string[], reader: TableReader): Promise<void> {
  refuseFlags(job, FOR_CSV_OUTPUT, 'is for CSV and TSV output, not NDJSON.');
  await job.each(files, async (file) => {
    const { header, isJSON, rows } = await reader.open(file);
    const renamed = header?.keys.filter((key, index) => looseName(key) !== looseName(header.names[index])) ?? [];
    if (renamed.length > 0) {
      const more = renamed.length > 1 ? ` and ${renamed.length - 1} more` : '';
      job.report(`${file.name}: warning: Empty or repeated names get keys of their own: ${quoted(renamed[0])}${more}.`);
    }
    await rows.forEach((row) => job.print(jsonOf(row, isJSON)));
  });
}

async function check(job: Job, files: string[], reader: TableReader): Promise<void> {
  refuseFlags(job, ['output', 'to', ...FOR_CSV_OUTPUT], 'cannot be used with --check, which has no output.');
  job.printsLittle = true;
  job.printsNothing = true;
  await job.each(files, async (file) => drain((await reader.open(file)).rows));
}

function convert(job: Job, files: string[], reader: TableReader): Promise<void> {
  const format = formatToWrite(job);
  if (job.has('check')) return check(job, files, reader);
  return format === 'ndjson' ? writeNDJSON(job, files, reader) : writeCSV(job, files, reader, format);
}

export const csv: Command = {
  summary: 'Check CSV, select columns, or convert between CSV, TSV and NDJSON; no number is ever rounded',
  operands: '[FILE...]',
  flags: {
    check: { help: 'print nothing, and fail at the first bad row' },
    select: { short: 's', value: 'A,B', help: 'only these columns, in this order; may be repeated' },
    from: { short: 'f', value: 'FORMAT', help: 'csv, tsv or ndjson (default: detected)' },
    to: { short: 't', value: 'FORMAT', help: "csv, tsv or ndjson (default: by the output's name, else csv)" },
    'no-header': { help: 'the first row is data; rows are arrays in NDJSON, and columns count from 1' },
    delimiter: { short: 'd', value: 'TEXT', help: 'what separates fields, or tab (default: detected among , ; tab |)' },
    quote: { value: 'CHAR', help: 'what encloses a field (default: "), or none' },
    escape: { value: 'CHAR', help: 'what makes text of a quote inside quotes, such as a backslash' },
    comment: { value: 'TEXT', allowsDash: true, help: 'pass over lines that start with TEXT' },
    'skip-lines': { value: 'N', help: 'drop the first N lines, and look for no title' },
    footer: { value: 'N', help: 'drop the last N lines, such as a total' },
    'loose-quotes': { help: 'read a quote that does not pair up as text' },
    unterminated: { value: 'MODE', help: 'for a last row without a line end: keep (default) or error' },
    trim: { help: 'drop the spaces and tabs around each field' },
    ragged: { help: 'accept rows of any width' },
    'keep-empty': { help: 'keep blank lines, and rows of empty fields' },
    types: { value: 'A=TYPE,...', help: 'check and convert columns: number, integer, bigint, boolean or date' },
    decimal: { value: 'CHAR', help: 'the decimal mark of those numbers: . (default) or ,' },
    thousands: { value: 'CHAR', help: "the mark between their groups of digits: , . ' _ or space" },
    'date-format': { value: 'FORMAT', help: 'how those dates are written, such as DD.MM.YYYY (default: ISO 8601)' },
    true: { value: 'A,B', help: 'more spellings of true in those columns' },
    false: { value: 'A,B', allowsDash: true, help: 'more spellings of false' },
    nulls: {
      value: 'A,B',
      allowsDash: true,
      help: 'the cells that mean null; unquoted keeps null and "" apart, in and out',
    },
    required: { value: 'A,B', help: 'the columns in which an empty cell is an error' },
    rejects: { value: 'FILE', help: 'write bad rows to FILE, warn of each, and go on' },
    json5: { help: 'accept comments, trailing commas and the rest of JSON5 in NDJSON' },
    'all-columns': { help: 'read the files twice, to write the columns of all rows and not just the first' },
    formulas: { value: 'MODE', help: "for text that a spreadsheet would run: escape (default) puts ' first, or keep" },
    'output-delimiter': { value: 'CHAR', help: 'what separates the fields that are written' },
    'quote-all': { help: 'put quotes around every field that is written' },
    crlf: { help: 'end rows with CRLF, not LF' },
    bom: { help: 'start the output with a byte order mark, by which Excel knows UTF-8' },
    ...DECODING,
    ...DECOMPRESSING,
    ...OUTPUT,
  },
  examples: [
    'iopipe csv --check upload.csv',
    'iopipe csv --select name,price --to tsv january.csv february.csv.gz',
    'iopipe csv --encoding windows-1252 export.csv -o rows.ndjson',
    'iopipe csv --types day=date,sum=number --date-format DD.MM.YYYY --decimal , bank.csv',
    'iopipe csv --all-columns --bom events.ndjson -o for-excel.csv',
  ],
  async run(job, files) {
    const rejectsName = job.text('rejects');
    const rejects = rejectsName === undefined ? undefined : new Rejects(job, rejectsName, files);
    const reader = new TableReader(job, rejects);
    let isComplete = false;
    try {
      await convert(job, files, reader);
      isComplete = !job.failed;
    } finally {
      await rejects?.finish(isComplete);
    }
    if (job.failed) return;
    for (const key of reader.unseenKeys) job.report(`warning: No row has ${quoted(key)}, which --select names.`);
  },
};
