import { byLine } from '../index.js';
import { type Command, DECODING } from './command.js';
import { lineByLine, Multiline } from './search-lines.js';
import { Report, type ReportStyle } from './search-report.js';
import { type Job, UsageError } from './job.js';

function patternOf(job: Job, text: string): RegExp {
  const source = job.has('fixed-strings') ? text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') : text;
  // A line has no terminator in it, so there a dot may match anything, U+2028 included.
  const flags = `${job.has('ignore-case') ? 'i' : ''}${job.has('multiline') ? 'm' : 's'}`;
  if (/\[:\w+:\]/.test(source)) {
    throw new UsageError(
      'Patterns are JavaScript, which has no classes such as [:digit:]. Use \\d, \\s, \\w or \\p{L}.',
    );
  }
  // Under `u`, harmless escapes such as \- and \" are errors, so they are spelt in another way.
  const strict = source.replace(/\\(.)/gs, (escape, character: string) =>
    /[ !"#%&',:;<=>@_`~-]/.test(character) ? `\\x${character.charCodeAt(0).toString(16)}` : escape,
  );
  // So is a bare brace. Without `u` that is text, but \p{L} would be too.
  const attempts = [[strict, `${flags}u`], ...(/\\[pPu]\{/.test(source) ? [] : [[source, flags]])];
  let reason;
  for (const [body, letters] of attempts) {
    try {
      return new RegExp(body, letters);
    } catch (error) {
      reason = (error as Error).message;
    }
  }
  throw new UsageError(`${reason}.`);
}

function styleOf(job: Job, fileCount: number): ReportStyle {
  const when = job.text('color') ?? 'auto';
  if (!['auto', 'always', 'never'].includes(when)) {
    throw new UsageError(`--color must be auto, always or never, not '${when}'.`);
  }
  const before = job.number('before-context') ?? job.number('context');
  const after = job.number('after-context') ?? job.number('context');
  return {
    invert: job.has('invert-match'),
    countOnly: job.has('count'),
    onlyMatching: job.has('only-matching'),
    numbers: job.has('line-number'),
    names: fileCount > 1,
    colour:
      when === 'always' || (when === 'auto' && job.toTerminal && !process.env.NO_COLOR && process.env.TERM !== 'dumb'),
    before: before ?? 0,
    after: after ?? 0,
    separates: (before ?? after) !== undefined,
  };
}

export const search: Command = {
  summary: 'Print the lines that match a JavaScript pattern; exit with 0 if any do, 1 if none do, and 2 after an error',
  operands: 'PATTERN [FILE...]',
  flags: {
    'ignore-case': { short: 'i', help: 'ignore the case of letters' },
    'fixed-strings': { short: 'F', help: 'take PATTERN as plain text' },
    'line-number': { short: 'n', help: 'print the number of each line' },
    count: { short: 'c', help: 'print only how many lines match' },
    'only-matching': { short: 'o', help: 'print only the parts that match' },
    'invert-match': { short: 'v', help: 'select the lines that do not match' },
    'after-context': { short: 'A', value: 'N', help: 'print N lines after each match' },
    'before-context': { short: 'B', value: 'N', help: 'print N lines before each match' },
    context: { short: 'C', value: 'N', help: 'print N lines on both sides' },
    multiline: { help: 'let matches span lines, and select every line that they touch' },
    color: { value: 'WHEN', help: 'auto (default), always or never' },
    ...DECODING,
  },
  examples: [
    "iopipe search -n -C 2 'timeout|refused' app.log app.log.1.gz",
    "iopipe search --multiline 'Error.*(\\n\\s+at .*)+' app.log",
  ],
  failure: 2,
  async run(job, operands) {
    const [text, ...files] = operands as [string?, ...string[]];
    if (text === undefined) throw new UsageError('A pattern is needed.');
    const pattern = patternOf(job, text);
    const style = styleOf(job, files.length);
    const { decoding } = job;
    const report = new Report(style, (line) => job.writeLine(line));

    let selected = 0;
    job.printsLittle = style.countOnly;
    await job.each(files, async (file) => {
      const lines = job.has('multiline')
        ? new Multiline(pattern, decoding.maxLength, report.line)
        : lineByLine(pattern, report.line);
      report.begin(file.name);
      for await (const batch of byLine(file.open(), decoding).batches()) {
        lines.add(batch);
        await job.drain();
      }
      lines.end();
      report.end();
      selected += report.selected;
    });
    return selected > 0 ? 0 : 1;
  },
};
