import { PipeError } from '../../core/errors.js';
import { allowsTitle, candidatesFor, DelimiterJudge } from './delimiter.js';
import { possibleTitle } from './errors.js';
import { LineCursor, placeOfMark } from './line-cursor.js';
import type { Mark, Medium } from './medium.js';
import { type CSVSettings, type Syntax, syntaxOf } from './options.js';
import { chooseHeader, likelyHeader } from './title.js';
import { type Sampled, Trial } from './trial.js';

/** The most input that the delimiter and the header are told from, unless the first record is longer. */
const SAMPLE_BYTES = 64 * 1024;

export interface Finding {
  readonly syntax: Syntax;
  /** The first record that is no title, if the sample has all of it. */
  readonly first: Sampled | undefined;
}

/**
 * Looks ahead at the first records, until they show the delimiter and whether there is a title. It judges after each
 * line and by whole lines only, so the way in which they arrive does not show.
 */
export class Sample {
  private readonly cursor: LineCursor;
  private readonly startOffset: number;
  /** The delimiters that are still possible. */
  private trials: Trial[];
  /** The error for the first invalid bytes. */
  private fault: PipeError | undefined;

  constructor(
    private readonly medium: Medium,
    readonly start: Mark,
    private readonly settings: CSVSettings,
    delimiter: string | undefined,
  ) {
    const candidates = delimiter === undefined ? candidatesFor(settings) : [delimiter];
    this.cursor = new LineCursor(medium, start);
    this.startOffset = medium.offsetAt(start.position);
    this.trials = candidates.map((candidate) => new Trial(syntaxOf(settings, candidate), settings.header !== false));
  }

  /** Gives nothing while it needs more input. */
  advance(atEnd: boolean): Finding | undefined {
    const { cursor, medium } = this;
    for (;;) {
      const isWhole = cursor.find(atEnd);
      const offset = medium.offsetAt(cursor.mark.position);
      if (this.isPastLimit(offset, medium.offsetAt(cursor.reach))) return this.judge(true);
      if (!isWhole) return atEnd ? this.judge(true) : undefined;
      const line = cursor.take();
      this.fault ??= line.decoded.fault;
      const grown = this.trials.filter((trial) => trial.feed(line, offset));
      const finding = grown.length > 0 ? this.judge(this.hasEnoughRecords()) : undefined;
      if (finding) return finding;
    }
  }

  /** Goes by the whole lines so far, since more may never come. It gives nothing if they leave a doubt. */
  settle(): Finding | undefined {
    if (this.trials.every(({ records }) => records.length === 0)) return undefined;
    try {
      return this.judge(true);
    } catch (error) {
      if (error instanceof PipeError) return undefined;
      throw error;
    }
  }

  /** Whether the line between two offsets is left out, and ends the sample. */
  private isPastLimit(lineStart: number, reach: number): boolean {
    const { trials } = this;
    if (trials.some(({ open }) => reach - (open?.offset ?? lineStart) > this.settings.maxLength)) return true;
    if (reach - this.startOffset <= SAMPLE_BYTES) return false;
    if (trials.some(({ records }) => records.length > 0 && records[0].width > 1)) return true;
    // The first record may be of any length.
    if (trials.some(({ records, open }) => records.length === 0 && open)) return false;
    return trials.some(({ records }) => records.length > 0) || lineStart - this.startOffset > SAMPLE_BYTES;
  }

  /** A wrong delimiter can make many records of one that has many lines, so its count alone does not end the sample. */
  private hasEnoughRecords(): boolean {
    const full = this.trials.filter((trial) => trial.isFull);
    return full.length === this.trials.length || full.some(({ records }) => records.every(({ width }) => width > 1));
  }

  private judge(isFinal: boolean): Finding | undefined {
    const { settings, trials } = this;
    const trial = trials.length === 1 ? trials[0] : new DelimiterJudge(trials, settings).choose(isFinal);
    if (!trial) return undefined;
    this.trials = [trial];
    const { records, syntax } = trial;
    if (!allowsTitle(settings)) return { syntax, first: records.at(0) };
    const choice = chooseHeader(records, isFinal || trial.isFull);
    if (!choice) return undefined;
    if (choice.isCertain) return { syntax, first: records.at(choice.index) };
    const [{ start, fields }] = records;
    const headerLine = likelyHeader(records, choice.index).start.line;
    throw this.fault ?? possibleTitle(placeOfMark(this.medium, start), fields[0], headerLine, syntax.delimiter);
  }
}
