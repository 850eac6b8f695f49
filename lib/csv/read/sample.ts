import { PipeError } from '../../core/errors.js';
import type { Message } from '../../core/message.js';
import { allowsTitle, candidatesFor, DelimiterJudge } from './delimiter.js';
import type { Effort } from './effort.js';
import { guessedDelimiter, guessedHeader, possibleTitle } from './errors.js';
import { chooseHeader, type HeaderChoice, likelyHeader } from './header-line.js';
import { type Line, LineCursor, locationOfMark } from './line-cursor.js';
import type { LineView, Mark } from './line-view.js';
import type { CSVSettings, Syntax } from './options.js';
import { type Sampled, Trial } from './trial.js';

/** The most input that the delimiter and the header are told from, unless the first record is longer. */
const SAMPLE_BYTES = 64 * 1024;

export interface Finding {
  readonly syntax: Syntax;
  /** The first record that is no title, if the sample has all of it. */
  readonly first: Sampled | undefined;
  /** 1 if the rows end in a delimiter and the header does not, -1 for the other way round, and else 0. */
  readonly surplus: number;
  /** What could be wrong about this. */
  readonly guess: Message | undefined;
}

const titleOf = ({ fields }: Sampled): string => fields.find((field) => field.trim() !== '') ?? '';

/**
 * Looks ahead at the first records, until they show the delimiter and whether there is a title. It judges after each
 * line and by whole lines only, so the way in which they arrive does not show.
 */
export class Sample {
  private readonly cursor: LineCursor;
  private readonly startOffset: number;
  /** The delimiters that are still possible. */
  private trials: Trial[];
  /** The line that the trials are reading, those that have yet to finish it, and how many records all had before it. */
  private current: { readonly line: Line; readonly waiting: Trial[]; readonly count: number } | undefined;
  private delimiterGuess: Message | undefined;
  /** The error for the first invalid bytes. */
  private fault: PipeError | undefined;

  constructor(
    private readonly view: LineView,
    readonly start: Mark,
    private readonly settings: CSVSettings,
    private readonly effort: Effort,
    delimiter: string | undefined,
  ) {
    const candidates = delimiter === undefined ? candidatesFor(settings) : [delimiter];
    this.cursor = new LineCursor(view, start, effort);
    this.startOffset = view.offsetAt(start.position);
    this.trials = candidates.map((candidate) => new Trial(candidate, settings, effort));
  }

  private get recordCount(): number {
    return this.trials.reduce((sum, { records }) => sum + records.length, 0);
  }

  /** Gives nothing while it needs more input or effort. */
  advance(atEnd: boolean): Finding | undefined {
    const { cursor, view } = this;
    while (!this.effort.isSpent) {
      if (!this.current) {
        const isWhole = cursor.find(atEnd);
        if (this.isPastLimit(view.offsetAt(cursor.mark.position), view.offsetAt(cursor.reach))) return this.judge(true);
        if (!isWhole) return atEnd ? this.judge(true) : undefined;
        this.current = { line: cursor.take(), waiting: [...this.trials], count: this.recordCount };
      }
      const { line, waiting, count } = this.current;
      this.fault ??= line.decoded.fault;
      while (waiting.at(-1)?.feed(line, view.offsetAt(line.start.position))) waiting.pop();
      if (waiting.length > 0) return undefined;
      this.current = undefined;
      const finding = this.recordCount > count ? this.judge(this.hasEnoughRecords()) : undefined;
      if (finding) return finding;
    }
    return undefined;
  }

  /** Goes by the whole lines so far, since more may never come. It gives nothing if they leave a doubt. */
  settle(): Finding | undefined {
    if (this.recordCount === 0) return undefined;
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
    return this.recordCount > 0 || lineStart - this.startOffset > SAMPLE_BYTES;
  }

  /** A wrong delimiter can make many records of one that has many lines, so its count alone does not end the sample. */
  private hasEnoughRecords(): boolean {
    const full = this.trials.filter((trial) => trial.isFull);
    return full.length === this.trials.length || full.some(({ records }) => records.every(({ width }) => width > 1));
  }

  private judge(isLast: boolean): Finding | undefined {
    const { settings } = this;
    const trial = this.chooseTrial(isLast);
    if (!trial) return undefined;
    const { records, syntax } = trial;
    const isFinal = isLast || trial.isFull;
    const choice = allowsTitle(settings) ? chooseHeader(records, settings.expected, isFinal) : { index: 0 };
    if (!choice) return undefined;
    const guess = this.weighRival(trial, choice) ?? this.delimiterGuess;
    const surplus = this.surplusOf(records.slice(choice.index), isFinal);
    return surplus === undefined ? undefined : { syntax, first: records.at(choice.index), surplus, guess };
  }

  private chooseTrial(isFinal: boolean): Trial | undefined {
    if (this.trials.length === 1) return this.trials[0];
    const { trial, rival } = new DelimiterJudge(this.trials, this.settings).choose(isFinal) ?? {};
    if (trial) this.trials = [trial];
    if (trial && rival) this.delimiterGuess = guessedDelimiter(trial.syntax.delimiter, rival.syntax.delimiter);
    return trial;
  }

  /** Gives the warning about a header that has a rival, or throws the error. */
  private weighRival({ records, syntax }: Trial, { index, rival, isRefused }: HeaderChoice): Message | undefined {
    if (rival === undefined) return undefined;
    const [first] = records;
    const other = rival === 0 ? first : likelyHeader(records, rival);
    if (!isRefused) {
      return guessedHeader(records[index].start.line, other.start.line, titleOf(first), first.width === 1);
    }
    const place = locationOfMark(this.view, first.start);
    throw this.fault ?? possibleTitle(place, titleOf(first), other.start.line, syntax.delimiter);
  }

  /** One row that is as wide as the header shows that a last delimiter is no habit of the file's. */
  private surplusOf(records: readonly Sampled[], isFinal: boolean): number | undefined {
    const { header, ragged } = this.settings;
    if (header === false || ragged) return 0;
    const [names, rows] = header === true ? [records.at(0), records.slice(1)] : [undefined, records];
    if (rows.length === 0) return isFinal ? 0 : undefined;
    const width = header === true ? names!.width : header.length;
    const surplus = rows[0].width - width;
    const isExplained = surplus === 1 ? rows[0].endsInDelimiter : surplus === -1 && names?.endsInDelimiter;
    if (!isExplained || width === 1 || rows.some((row) => row.width === width)) return 0;
    return isFinal ? surplus : undefined;
  }
}
