import { byJSONEntry, createPipe, drain, formatJSON, toJSONLines } from '../index.js';
import { type Command, DECODING, OUTPUT } from './command.js';
import { UsageError } from './job.js';

export const json: Command = {
  summary: 'Reformat or check JSON, or select values from it as NDJSON; no number is ever rounded',
  operands: '[FILE...]',
  flags: {
    path: { short: 'p', value: 'JSONPATH', help: 'print the values at this path, one to a line; may be repeated' },
    check: { help: 'print nothing, and fail if the input is not JSON' },
    indent: { value: 'N', help: 'spaces for each level (default: 2; 0 is compact)' },
    multiple: { help: 'accept several documents, as in NDJSON' },
    json5: { help: 'accept comments, trailing commas and the rest of JSON5' },
    'max-depth': { value: 'N', help: 'the deepest nesting (default: 1000)' },
    ...DECODING,
    ...OUTPUT,
  },
  examples: [
    "iopipe json -p '$.rows[*]' dump.json.gz -o rows.ndjson",
    'iopipe json --indent 0 big.json',
    'iopipe json --check --json5 tsconfig.json',
  ],
  async run(job, files) {
    const [paths, check, multiple] = [job.all('path'), job.has('check'), job.has('multiple')];
    const options = {
      ...job.decoding,
      multiple,
      json5: job.has('json5'),
      maxDepth: job.number('max-depth'),
    };
    if (Number(check) + Number(paths.length > 0) + Number(job.has('indent')) > 1) {
      throw new UsageError('Only one of --path, --check and --indent can be used.');
    }
    if (check && job.has('output')) throw new UsageError('--check has no output.');
    job.printsLittle = check;
    await job.each(files, async (file) => {
      if (check) return drain(byJSONEntry(file.open(), [], options));
      if (paths.length === 0) {
        await job.copy(formatJSON(file.open(), { ...options, indent: job.number('indent') ?? 2 }));
        return multiple || job.print('');
      }
      // JSON5 is turned into JSON first, which refuses a NaN where the writer would put null.
      const input = options.json5 ? formatJSON(file.open(), options) : file.open();
      const encoding = options.json5 ? 'utf-8' : options.encoding;
      const values = createPipe(byJSONEntry(input, paths, { ...options, encoding, numbers: 'raw' }), {
        output: 'items',
        transform(entries, out) {
          out.pushAll(
            entries.map((entry) => entry.value),
            (index) => index + 1,
          );
          return entries.length;
        },
      });
      return job.copy(toJSONLines(values));
    });
  },
};
