import fs from 'node:fs';
import { convertText, unzip as unzipPipe, zip as zipPipe, type ZipFormat } from '../index.js';
import { type Command, DECOMPRESSING, OUTPUT } from './command.js';
import { formatOfName, hasForeignName } from './formats.js';
import type { Job } from './job.js';
import { describe, UsageError } from './messages.js';

const DICTIONARY = { dictionary: { value: 'FILE', help: 'a preset dictionary; gzip has none' } } as const;

function readDictionary(job: Job): Buffer | undefined {
  const name = job.text('dictionary');
  try {
    return name === undefined ? undefined : fs.readFileSync(name);
  } catch (cause) {
    throw new Error(`--dictionary ${name}: ${describe(cause)}`, { cause });
  }
}

export const convert: Command = {
  summary: 'Convert text from one encoding to another',
  operands: '[FILE...]',
  flags: {
    from: { short: 'f', value: 'NAME', help: 'the encoding of the input (default: by its BOM, else UTF-8)' },
    to: { short: 't', value: 'NAME', help: 'the encoding to write (default: UTF-8), such as utf-16 or cp1252' },
    bom: { help: 'start the output with a byte order mark, as utf-16 and utf-32 do anyway' },
    invalid: {
      value: 'MODE',
      help: 'for invalid bytes, and characters that the target lacks: throw (default) or replace',
    },
    ...DECOMPRESSING,
    ...OUTPUT,
  },
  examples: [
    'iopipe convert -f windows-1252 -t utf-8 old.csv -o new.csv',
    'iopipe convert --to utf-16le --bom notes.txt -o notes.txt',
  ],
  async run(job, files) {
    const options = {
      from: job.text('from'),
      to: job.text('to'),
      invalid: job.text<'throw'>('invalid') ?? 'throw',
    };
    // Only the first file can have one. Without the flag, the encoding decides.
    let bom: boolean | undefined = job.has('bom') || undefined;
    job.strict = true;
    job.encodingFlag = '--from';
    await job.each(files, (file) => {
      const converted = convertText(file.text(), { ...options, bom });
      bom = false;
      return job.copy(converted);
    });
  },
};

function formatToWrite(job: Job): ZipFormat {
  const name = job.text('output') ?? '';
  const format = job.text<ZipFormat>('format') ?? formatOfName(name);
  if (format === undefined && hasForeignName(name)) {
    throw new UsageError(`The format of ${name} cannot be written. Name it .gz, .zst or .br, or pass --format.`);
  }
  return format ?? 'gzip';
}

export const zip: Command = {
  compresses: true,
  summary: 'Compress; input that is compressed already is compressed anew',
  operands: '[FILE...]',
  flags: {
    format: {
      value: 'NAME',
      help: "gzip, zstd, brotli, deflate or deflate-raw (default: by the output's name, else gzip)",
    },
    level: { value: 'N', help: 'the compression level; give a negative one as --level=-3' },
    threads: { value: 'N', help: 'how many threads compress gzip or deflate (default: one for each core)' },
    ...DICTIONARY,
    ...DECOMPRESSING,
    ...OUTPUT,
  },
  examples: ['iopipe zip access.log -o access.log.gz', 'iopipe zip dump.json.gz -o dump.json.br'],
  async run(job, files) {
    const options = {
      format: formatToWrite(job),
      level: job.number('level', { signed: true }),
      threads: job.number('threads') ?? process.getBuiltinModule('node:os').availableParallelism(),
      dictionary: readDictionary(job),
    };
    if (job.output.isTerminal) {
      throw new UsageError('Compressed data is not written to a terminal. Pass --output, or redirect it.');
    }
    if (files.length > 1 && /^(brotli|deflate)/.test(options.format)) {
      throw new UsageError(`${options.format} holds one file only.`);
    }
    await job.each(files, (file) => job.copy(zipPipe(file.decompressed(), options)));
  },
};

export const unzip: Command = {
  summary: 'Decompress gzip, zlib or zstd, and other formats by name',
  operands: '[FILE...]',
  flags: {
    format: { value: 'NAME', help: 'gzip, zstd, brotli, deflate or deflate-raw' },
    trailing: { value: 'MODE', help: 'for other bytes after the data: error (default) or ignore' },
    salvage: { help: 'accept input that is cut short' },
    'max-output': { value: 'BYTES', help: 'fail once a file gives more than this' },
    ...DICTIONARY,
    ...DECOMPRESSING,
    ...OUTPUT,
  },
  examples: ['iopipe unzip access.log.gz -o access.log', 'iopipe unzip --salvage interrupted.gz | tail'],
  async run(job, files) {
    const options = {
      ...job.decompressing,
      trailing: job.text<'error'>('trailing'),
      dictionary: readDictionary(job),
      salvage: job.has('salvage'),
      maxOutputLength: job.number('max-output'),
    };
    await job.each(files, (file) => {
      const format = job.text<ZipFormat>('format') ?? file.namedFormat;
      return job.copy(unzipPipe(file.raw(), { ...options, format }));
    });
  },
};
