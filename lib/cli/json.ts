import { byJSONEntry, byLine, type BytePipe, drain, formatJSON, type JSONOptions } from '../index.js';
import { byJSONText } from '../json/read/values.js';
import { type Command, DECODING, DECOMPRESSING, OUTPUT } from './command.js';
import { tableFormatOfName } from './csv-formats.js';
import type { Job } from './job.js';
import { recordsWhere, recordTest } from './json-where.js';
import { UsageError } from './messages.js';

/** What to print for a line of JSON. Only a value that is a string as a whole starts its line with a quote. */
function lineFor(job: Job, json: string): string {
  if (!json.startsWith('"') || !job.has('raw-output')) return json;
  const text = JSON.parse(json) as string;
  if (!text.isWellFormed() && job.text('invalid') !== 'replace') {
    throw new Error(
      'A string has half a surrogate pair, which UTF-8 lacks. With --invalid replace, it becomes U+FFFD.',
    );
  }
  return text;
}

async function printWhole(job: Job, input: BytePipe, options: JSONOptions): Promise<void> {
  const indent = job.has('compact-output') ? 0 : (job.number('indent') ?? 2);
  const formatted = formatJSON(input, { ...options, indent });
  if (job.has('raw-output')) {
    const lines = byLine(formatted, { encoding: 'utf-8', maxLength: options.maxLength });
    return lines.forEach((line) => job.print(lineFor(job, line)));
  }
  await job.copy(formatted);
  if (!options.multiple) await job.print('');
}

function printSelected(job: Job, input: BytePipe, options: JSONOptions): Promise<void> {
  return byJSONText(input, job.all('path'), options).forEach((json) => job.print(lineFor(job, json)));
}

function checkFlags(job: Job): void {
  if (['path', 'check', 'indent'].filter((flag) => job.has(flag)).length > 1) {
    throw new UsageError('Only one of --path, --check and --indent can be used.');
  }
  if (job.has('compact-output') && job.has('indent')) throw new UsageError('Only one of -c and --indent can be used.');
  if (job.has('check') && ['output', 'raw-output', 'compact-output', 'where'].some((flag) => job.has(flag))) {
    throw new UsageError('--check has no output.');
  }
}

export const json: Command = {
  summary: 'Reformat or check JSON, or select values from it as NDJSON; no number is ever rounded',
  operands: '[FILE...]',
  flags: {
    path: {
      short: 'p',
      value: 'JSONPATH',
      help: 'print the values at this RFC 9535 path, one to a line; may be repeated',
    },
    where: {
      value: 'TEST',
      help: 'only the records that pass this JSONPath filter, such as @.age>30; may be repeated',
    },
    check: { help: 'print nothing, and fail if the input is not JSON' },
    indent: { value: 'N', help: 'spaces for each level (default: 2; 0 is compact)' },
    'compact-output': { short: 'c', help: 'print each document on one line' },
    'raw-output': { short: 'r', help: 'print a string as its text, without quotes or escapes' },
    multiple: { help: 'accept several documents (default: for .ndjson, .jsonl and --where)' },
    json5: { help: 'accept comments, trailing commas and the rest of JSON5' },
    'max-depth': { value: 'N', help: 'the deepest nesting (default: 1000)' },
    ...DECODING,
    ...DECOMPRESSING,
    ...OUTPUT,
  },
  examples: [
    "iopipe json -p '$.rows[*]' dump.json.gz -o rows.ndjson",
    "iopipe json -p '$.rows[?@.price > 10].id' -p '$..next' dump.json",
    "iopipe json -r -p '$.name' package.json",
    `iopipe json --where '@.level == "error"' -r -p '$.message' app.ndjson`,
    'iopipe json -c big.json',
    'iopipe json --check --json5 tsconfig.json',
  ],
  async run(job, files) {
    checkFlags(job);
    const tests = job.all('where').map(recordTest);
    const syntax = { json5: job.has('json5'), maxDepth: job.number('max-depth') };
    const print = job.has('path') ? printSelected : printWhole;
    job.printsLittle = job.has('check');
    job.printsNothing = job.has('check');
    await job.each(files, (file) => {
      const multiple = job.has('multiple') || job.has('where') || tableFormatOfName(file.operand) === 'ndjson';
      const options = { ...job.decoding, ...syntax, multiple };
      if (job.has('check')) return drain(byJSONEntry(file.text(), [], options));
      if (!job.has('where')) return print(job, file.text(), options);
      return print(job, recordsWhere(file.text(), tests, options), { ...options, encoding: 'utf-8' });
    });
  },
};
