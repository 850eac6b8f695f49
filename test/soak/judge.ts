// Holds the record of a soak to the promise of --state. It uses nothing of the library.
import { createHash } from 'node:crypto';
import { lineOf, numberOf } from './numbered.js';

export const hashOf = (text) => createHash('sha256').update(text).digest('hex').slice(0, 16);

/** The `length` bytes that the writer wrote up to the end of a line. */
function textUpTo(number, length) {
  let text = '';
  for (let at = number; at > 0 && text.length < length; at--) text = `${lineOf(at)}\n${text}`;
  return text.slice(-length);
}

/** The lines of a run. A kill can cut the last one short, and it then counts as not printed. */
function linesOf({ stdout }) {
  const rows = stdout.split('\n').slice(0, -1);
  return rows.map((row) => {
    const [offset, text] = row.split('\t');
    return { offset: Number(offset), text, number: numberOf(text) };
  });
}

class Judge {
  faults = [];
  printed = new Set();
  repeats = 0;
  gaps = 0;
  /** The last line that a stored checkpoint is known to lie after. */
  settled = 0;
  /** The last checkpoint is not at the end of a whole line, but between two files. */
  isBetweenFiles = true;
  /** For each offset, the lines that were printed with it. */
  linesEndingAt = new Map();

  /** `cutLines` are what copytruncate left of a line at the end of a copy. */
  constructor(private readonly cutLines) {}

  addRun(run, name, signal) {
    const lines = linesOf(run);
    if (run.endedBy !== signal) this.faults.push(`${name} ended by itself`);
    for (const message of run.stderr.split('\n').slice(0, -1)) {
      if (/warning: .* from byte \d+ on/.test(message)) this.gaps++;
      else this.faults.push(`${name} complained: ${message}`);
    }
    const [first] = lines;
    if (first?.number && this.isBetweenFiles && first.offset !== first.text.length + 1) {
      this.faults.push(`${name} started inside a file, at line ${first.number}`);
    }
    this.addLines(lines, name);
    for (const state of run.states) this.addCheckpoint(JSON.parse(state), name);
  }

  private addLines(lines, name) {
    let previous = 0;
    for (const line of lines) {
      const { offset, text, number } = line;
      if (!this.linesEndingAt.has(offset)) this.linesEndingAt.set(offset, []);
      this.linesEndingAt.get(offset).push(line);
      if (number === undefined) {
        if (!this.cutLines.has(text)) this.faults.push(`${name} printed what nobody wrote: ${text}`);
        continue;
      }
      if (number <= previous) this.faults.push(`${name} printed line ${number} after line ${previous}`);
      if (number <= this.settled) this.faults.push(`${name} printed line ${number}, from before its checkpoint`);
      if (this.printed.has(number)) this.repeats++;
      this.printed.add(number);
      previous = number;
    }
  }

  /** An offset recurs in every file, so the hash of the bytes before it tells which line a checkpoint follows. */
  private addCheckpoint({ offset, samples }, name) {
    const sample = samples.find(({ start, length }) => start + length === offset);
    const candidates = this.linesEndingAt.get(offset) ?? [];
    const line = sample && candidates.find(({ number }) => hashOf(textUpTo(number, sample.length)) === sample.hash);
    this.isBetweenFiles = !line;
    if (line) {
      if (line.number < this.settled) this.faults.push(`${name} moved its checkpoint back to line ${line.number}`);
      this.settled = Math.max(this.settled, line.number);
    } else if (offset > 0 && !candidates.some(({ text }) => this.cutLines.has(text))) {
      this.faults.push(`${name} stored a checkpoint at byte ${offset}, where no printed line ends`);
    }
  }
}

/** Gives the figures of a soak, and a sentence for each fault. */
export function judge({ mode, written, rotations, runs, files }) {
  const onDisk = new Set(files.flatMap((file) => file.split('\n').slice(0, -1).map(numberOf)));
  const cutLines = new Set(files.map((file) => file.slice(file.lastIndexOf('\n') + 1)).filter((text) => text !== ''));
  const tally = new Judge(cutLines);
  const kills = runs.length - 1;
  for (const [index, run] of runs.entries()) tally.addRun(run, `Run ${index}`, index < kills ? 'SIGKILL' : 'SIGTERM');

  const { faults, printed, repeats, gaps, settled } = tally;
  const missing = [...onDisk].filter((number) => !printed.has(number));
  const destroyed = written - onDisk.size;
  for (const number of missing) faults.push(`Line ${number} is on the disk and was never printed`);
  if (settled !== written) faults.push(`The last checkpoint is after line ${settled} of ${written}`);
  if (mode === 'create' && destroyed > 0) faults.push('Lines were destroyed without copytruncate');
  if (mode === 'create' && gaps > 0) faults.push('A gap was reported, and nothing is lost');
  return { faults, figures: { lines: written, rotations, kills, missing: missing.length, destroyed, repeats, gaps } };
}
