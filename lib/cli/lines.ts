import fs from 'node:fs';
import path from 'node:path';
import { attach } from '../core/attach.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import {
  byLine,
  byLineReverse,
  type BytePipe,
  type Checkpoint,
  countLines,
  type FileOptions,
  type ItemPipe,
  type ItemStage,
  type LineOptions,
  type NewlineMode,
  openFile,
  runWithEncoding,
} from '../index.js';
import { ByteFormat } from '../lines/format.js';
import { lineSettings } from '../lines/options.js';
import { LineScanner } from '../lines/scanner.js';
import { type Command, DECODING, DECOMPRESSING, ENCODING, NEWLINE, OUTPUT } from './command.js';
import { followLogs, namesSeveral, rotationOptionsOf } from './follow.js';
import type { InputFile } from './input-file.js';
import type { Job } from './job.js';
import { UsageError } from './messages.js';
import { PlaceKeeper, StateFile } from './state-file.js';

/**
 * `byLine` for a log that a later run reads on. What follows the last terminator may be half of a line that is being
 * written, so it is left for that run. At the end of a rotated file it is a line.
 */
function byFinishedLine(file: BytePipe, options: LineOptions): ItemPipe<string> {
  const bytes = file as BufferPipe;
  const settings = lineSettings(options);
  const scanner = new LineScanner(new ByteFormat(bytes, settings), settings);
  const stage: ItemStage<unknown> = {
    output: 'items',
    transform: (window, out) => scanner.transform(window, out),
    // At the end of a rotated file, the pipe goes on.
    end: (window, out) => (bytes.life.state === 'open' ? scanner.end(window, out) : 0),
    reset: () => scanner.reset(),
  };
  return attach(bytes, stage, {}) as ItemPipe<string>;
}

export const count: Command = {
  summary: 'Count lines, a last one without a terminator too',
  operands: '[FILE...]',
  flags: { ...NEWLINE, ...ENCODING, ...DECOMPRESSING, ...OUTPUT },
  examples: ['iopipe count access.log access.log.1.gz', 'git ls-files | iopipe count'],
  async run(job, files) {
    const options = { newline: job.text<NewlineMode>('newline'), encoding: job.text('encoding') };
    let total = 0;
    job.printsLittle = true;
    await job.each(files, async (file) => {
      const lines = await countLines(file.text(), options);
      total += lines;
      await job.print(files.length > 1 ? `${lines} ${job.printedName(file)}` : `${lines}`);
    });
    if (files.length > 1) await job.print(`${total} total`);
  },
};

/** The offset at which the last `count` lines of a file start. */
async function startOfLast(file: string, count: number, options: LineOptions): Promise<number> {
  const lines = byLineReverse(file, { ...options, invalid: 'replace' });
  if (count === 0) return fs.statSync(file).size;
  await lines.forEach(() => (lines.count === count ? lines.close() : undefined));
  return lines.offset;
}

/** Prints the last lines of input that can only be read forwards. */
async function printLast(job: Job, input: BytePipe, count: number, options: LineOptions): Promise<void> {
  const ring: string[] = [];
  let seen = 0;
  try {
    await byLine(input, options).forEach((line) => {
      if (count === 0) return;
      ring[seen % count] = line;
      seen++;
    });
  } finally {
    for (let index = seen - ring.length; index < seen; index++) await job.print(ring[index % count]);
  }
}

function lineOptionsOf(job: Job): LineOptions {
  return { ...job.decoding, newline: job.text<NewlineMode>('newline') };
}

function printerOf(job: Job, lines: ItemPipe<string>): (line: string) => unknown {
  return job.has('offsets') ? (line) => job.print(`${lines.offset}\t${line}`) : job.print;
}

/** Opens a plain file, or one that is not there yet: at `resume`, or else where `--from` and `--last` say. */
async function openPlain(job: Job, file: InputFile, resume?: Checkpoint): Promise<BytePipe> {
  const options = lineOptionsOf(job);
  const [from = 0, last] = [job.number('from'), job.number('last')];
  const { plainPath } = file;
  const log: FileOptions = { ...rotationOptionsOf(job, file.name), follow: job.has('follow'), signal: job.signal };
  file.checkPlainText();
  if (resume) return file.raw({ ...log, resume });
  const start = plainPath && last !== undefined ? Math.max(from, await startOfLast(plainPath, last, options)) : from;
  // Counting the first lines brings out the warning for UTF-16 without a BOM, which the last few may be too short for.
  if (plainPath && start > 0 && options.invalid !== 'replace') {
    await countLines(openFile(plainPath, { length: 1024 }), { encoding: options.encoding });
  }
  return file.raw(job.has('state') ? { ...log, start, resume: undefined } : { ...log, start });
}

async function printNewLines(job: Job, file: InputFile, state: StateFile): Promise<void> {
  if (file.stats && !file.plainPath) throw new UsageError('--state needs a regular file that is not compressed.');
  const input = await openPlain(job, file, state.initial as Checkpoint | undefined);
  const options = lineOptionsOf(job);
  const lines = job.has('follow') ? byLine(input, options) : byFinishedLine(input, options);
  await new PlaceKeeper(lines, job.output, state).run(printerOf(job, lines));
}

async function printLines(job: Job, file: InputFile): Promise<void> {
  const options = lineOptionsOf(job);
  const [from = 0, last, follow] = [job.number('from'), job.number('last'), job.has('follow')];
  const { plainPath } = file;
  const printAll = (input: BytePipe): Promise<void> => {
    const lines = byLine(input, options);
    return lines.forEach(printerOf(job, lines));
  };
  if (follow && file.isCompressed) throw new Error('A compressed file cannot be followed. Leave --follow out.');
  if (follow && !plainPath && file.stats?.isFile()) {
    job.report(`${file.name}: warning: --follow needs the file's name, so it stops at the end.`);
  }
  // Files under /proc give their size as 0, so they can only be read forwards.
  if (follow ? plainPath || !file.stats : plainPath && fs.statSync(plainPath).size > 0) {
    return printAll(await openPlain(job, file));
  }
  const print = (input: BytePipe): Promise<void> =>
    last === undefined ? printAll(input) : printLast(job, input, last, options);
  if (from === 0) return print(file.text());
  // The BOM must be seen before it is skipped.
  return runWithEncoding(file.text(), async (input) => {
    do input.release(Math.max(0, Math.min(input.window.length, from - input.position)));
    while (input.position < from && (await input.extend()) > 0);
    return print(input);
  });
}

const FOLLOW_FLAGS = ['rotate-wait', 'poll', 'exclude', 'with-filename'];

export const lines: Command = {
  summary: 'Print lines as UTF-8 with LF, whatever their encoding and line ends',
  operands: '[FILE...]',
  flags: {
    follow: { short: 'f', help: 'wait for more at the end of a plain file, across rotation; takes globs' },
    state: { value: 'FILE', help: 'keep the place in FILE, and go on from there in the next run' },
    'rotate-wait': { value: 'MS', help: 'how long a renamed file must be quiet to be left (default: 1000)' },
    rotated: { value: 'REGEX', help: "the names of a log's rotated files, or none (default: by evidence)" },
    poll: { value: 'MS', help: 'the longest wait between looks at a quiet file' },
    exclude: { value: 'GLOB', help: 'with --follow and several logs, leave these out; may be repeated' },
    'with-filename': { short: 'H', help: "with --follow and several logs, put the log's path before each line" },
    last: { value: 'N', help: 'only the last N lines' },
    from: { value: 'OFFSET', help: 'start at this byte offset' },
    offsets: { help: 'put the offset past each line before it, for a later --from' },
    ...NEWLINE,
    ...DECODING,
    ...DECOMPRESSING,
    ...OUTPUT,
  },
  examples: [
    'iopipe lines export-utf16.txt -o clean.txt',
    'iopipe lines --follow --last 20 app.log',
    "iopipe lines --follow --state logs.state '/var/log/app/*.log'",
  ],
  async run(job, files) {
    const follows = job.has('follow');
    if (follows && job.has('output')) throw new UsageError('--follow never ends, so it takes no --output.');
    if (job.has('offsets') && job.has('last')) throw new UsageError('--offsets and --last cannot be used together.');
    const followFlag = FOLLOW_FLAGS.find((flag) => job.has(flag));
    if (followFlag && !follows) throw new UsageError(`--${followFlag} needs --follow.`);
    if (follows) job.endWithReader();
    const isSeveral =
      follows && files.length > 0 && (namesSeveral(files) || job.has('exclude') || job.has('with-filename'));
    const stateName = job.text('state');
    if (stateName === undefined) {
      return isSeveral ? followLogs(job, files, lineOptionsOf(job)) : job.each(files, (file) => printLines(job, file));
    }
    if ((files.length !== 1 && !isSeveral) || files[0] === '-' || job.has('output')) {
      throw new UsageError('--state takes one named file, or several with --follow, and no --output.');
    }
    if (files.length === 1 && path.resolve(stateName) === path.resolve(files[0])) {
      throw new UsageError('--state must not name the log.');
    }
    const state = new StateFile(stateName);
    await state.whileLocked(() => {
      if (!isSeveral && !(state.initial && 'logs' in state.initial)) {
        return job.each(files, (file) => printNewLines(job, file, state));
      }
      if (!follows) throw new UsageError('--state holds the places in several logs, and so needs --follow.');
      return followLogs(job, files, lineOptionsOf(job), state);
    });
  },
};
