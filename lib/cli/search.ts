import fs from 'node:fs';
import { byLine, type NewlineMode } from '../index.js';
import { type Command, DECODING, DECOMPRESSING, NEWLINE } from './command.js';
import type { InputFile } from './input-file.js';
import type { Job } from './job.js';
import { UsageError } from './messages.js';
import { lineByLine, Multiline } from './search-lines.js';
import { grepHint, type PatternOptions, patternsOf, requiredTexts } from './search-pattern.js';
import { Report, type ReportStyle } from './search-report.js';

const COLOUR_TIMES = ['auto', 'always', 'never'];

/** A file to read, or a folder that could not be listed. */
interface Found {
  readonly path: string;
  readonly error?: unknown;
}

function isFolder(operand: string): boolean {
  try {
    return operand !== '-' && fs.statSync(operand).isDirectory();
  } catch {
    // Reading it as a file reports the cause.
    return false;
  }
}

/**
 * The regular files in and below a folder, by name. As with grep -r, links, devices and FIFOs are passed over. `prefix`
 * is the folder with a slash at its end, or empty for the working folder.
 */
function* filesBelow(prefix: string): Generator<Found> {
  const folder = prefix || '.';
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    yield { path: folder, error };
    return;
  }
  entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const entry of entries) {
    const path = prefix + entry.name;
    if (entry.isDirectory()) yield* filesBelow(`${path}/`);
    // A bare dash would mean stdin.
    else if (entry.isFile()) yield { path: path === '-' ? './-' : path };
  }
}

/** The operands, with the files below each folder in its place. No operands mean the working folder. */
function* walk(operands: readonly string[]): Generator<Found> {
  if (operands.length === 0) yield* filesBelow('');
  for (const operand of operands) {
    if (isFolder(operand)) yield* filesBelow(operand.replace(/\/*$/, '/'));
    else yield { path: operand };
  }
}

function syntaxOf(job: Job): PatternOptions['syntax'] {
  if (!job.has('fixed-strings')) return job.has('extended-regexp') ? 'extended' : 'javascript';
  if (job.has('extended-regexp')) throw new UsageError('-E and -F cannot be used together.');
  return 'fixed';
}

/** As in grep, the option that prints the least wins. */
function printsOf(job: Job): ReportStyle['prints'] {
  if (job.has('quiet')) return 'nothing';
  if (job.has('files-with-matches')) return 'name';
  return job.has('count') ? 'count' : 'lines';
}

function wantsColour(job: Job): boolean {
  const when = job.text('color') ?? 'auto';
  if (!COLOUR_TIMES.includes(when)) {
    throw new UsageError(`--color must be auto, always or never, not '${when}'.`);
  }
  if (when !== 'auto') return when === 'always';
  return job.output.isTerminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

function styleOf(job: Job, hasSeveralFiles: boolean): ReportStyle {
  const before = job.number('before-context') ?? job.number('context');
  const after = job.number('after-context') ?? job.number('context');
  return {
    prints: printsOf(job),
    invert: job.has('invert-match'),
    maxCount: job.number('max-count') ?? Infinity,
    onlyMatching: job.has('only-matching'),
    numbers: job.has('line-number'),
    names: hasSeveralFiles && !job.has('no-filename'),
    colour: wantsColour(job),
    before: before ?? 0,
    after: after ?? 0,
    separates: (before ?? after) !== undefined,
  };
}

function inputsOf(job: Job, files: string[]): Iterable<Found> {
  if (job.has('recursive')) return walk(files);
  return (files.length > 0 ? files : ['-']).map((path) => ({ path }));
}

/** What to look for in each file. */
interface Search {
  readonly patterns: RegExp[];
  /** The lines that hold none of these need no look. */
  readonly includes: string[] | undefined;
  readonly report: Report;
}

async function searchFile(job: Job, file: InputFile, { patterns, includes, report }: Search): Promise<void> {
  const options = { ...job.decoding, newline: job.text<NewlineMode>('newline'), includes };
  const search = job.has('multiline')
    ? new Multiline(patterns[0], options.maxLength, report.line)
    : lineByLine(patterns, report.line);
  report.begin(job.printedName(file));
  const lines = byLine(file.text(), options);
  // Where lines are left out, only the pipe knows a line's number.
  const isNumbered = includes !== undefined && job.has('line-number');
  for await (const batch of isNumbered ? lines : lines.batches()) {
    if (isNumbered) report.skipTo(lines.line!);
    search.add(typeof batch === 'string' ? [batch] : batch);
    await job.output.drain();
    if (report.isDone) break;
  }
  search.end();
  report.end();
}

export const search: Command = {
  summary: 'Print the lines that match a JavaScript pattern; exit with 0 if any do, 1 if none do, and 2 after an error',
  operands: 'PATTERN [FILE...]',
  flags: {
    regexp: { short: 'e', value: 'PATTERN', allowsDash: true, help: 'a pattern in place of PATTERN; may be repeated' },
    'extended-regexp': { short: 'E', help: 'take PATTERN as grep -E does, with [[:alpha:]], \\< and \\>' },
    'fixed-strings': { short: 'F', help: 'take PATTERN as plain text' },
    'ignore-case': { short: 'i', help: 'ignore the case of letters' },
    'word-regexp': { short: 'w', help: 'match only whole words' },
    'invert-match': { short: 'v', help: 'select the lines that do not match' },
    multiline: { help: 'let matches span lines, and select every line that they touch' },
    recursive: { short: 'r', help: 'search the files below each folder, or below the working folder' },
    'max-count': { short: 'm', value: 'N', help: 'stop reading a file after N selected lines' },
    'line-number': { short: 'n', help: 'print the number of each line' },
    'no-filename': { short: 'h', help: 'print no file names before the lines' },
    'only-matching': { short: 'o', help: 'print only the parts that match' },
    count: { short: 'c', help: 'print only how many lines match' },
    'files-with-matches': { short: 'l', help: 'print only the names of the files that match' },
    quiet: { short: 'q', help: 'print nothing, and exit with 0 at the first match' },
    'after-context': { short: 'A', value: 'N', help: 'print N lines after each match' },
    'before-context': { short: 'B', value: 'N', help: 'print N lines before each match' },
    context: { short: 'C', value: 'N', help: 'print N lines on both sides' },
    color: { value: 'WHEN', choices: COLOUR_TIMES, help: 'auto (default), always or never' },
    ...NEWLINE,
    ...DECODING,
    ...DECOMPRESSING,
  },
  examples: [
    "iopipe search -n -C 2 'timeout|refused' app.log app.log.1.gz",
    'iopipe search -rlw -e TODO -e FIXME src',
    "iopipe search --multiline 'Error.*(\\n\\s+at .*)+' app.log",
  ],
  failure: 2,
  async run(job, operands) {
    const texts = job.has('regexp') ? job.all('regexp') : operands.slice(0, 1);
    const files = job.has('regexp') ? operands : operands.slice(1);
    if (texts.length === 0) throw new UsageError('A pattern is needed.');
    const syntax = syntaxOf(job);
    const patterns = patternsOf(texts, {
      syntax,
      ignoreCase: job.has('ignore-case'),
      wholeWords: job.has('word-regexp'),
      multiline: job.has('multiline'),
    });
    const hasSeveralFiles = files.length > 1 || (job.has('recursive') && isFolder(files[0] ?? '.'));
    const style = styleOf(job, hasSeveralFiles);
    if (style.maxCount === 0) return 1;

    const report = new Report(style, (line) => job.writeLine(line));
    const needsAllLines = style.invert || style.separates || job.has('multiline');
    const search = { patterns, report, includes: needsAllLines ? undefined : requiredTexts(patterns) };
    job.printsLittle = style.prints !== 'lines';
    job.printsNothing = style.prints === 'nothing';
    for (const { path, error } of inputsOf(job, files)) {
      if (error) await job.fail(path, error);
      else await job.read(path, (file) => searchFile(job, file, search), hasSeveralFiles);
      if (job.printsNothing && report.hasSelected) {
        // No file that could not be read can change this answer.
        job.failed = false;
        break;
      }
    }
    const hint = syntax === 'javascript' && !report.hasMatched && !job.failed ? grepHint(texts) : undefined;
    if (hint) job.report(`hint: ${hint}`);
    return report.hasSelected ? 0 : 1;
  },
};
