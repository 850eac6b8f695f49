// Telling the delimiter from the first records.
import { chooseHeader, hasNames } from './header-line.js';
import type { CSVSettings } from './options.js';
import type { Sampled, Trial } from './trial.js';

/** Whether the first record may be a title, and so cannot decide anything alone. */
export function allowsTitle({ header, skipLines }: CSVSettings): boolean {
  return header === true && skipLines === undefined;
}

/** The delimiters to try. The first is that of a file with one column. */
export function candidatesFor({ header, decimal, quote }: CSVSettings): string[] {
  const ordered = decimal === ',' ? [';', ',', '\t', '|'] : [',', ';', '\t', '|'];
  const candidates = ordered.filter((delimiter) => delimiter !== quote);
  return typeof header !== 'boolean' && header.length === 1 ? candidates.slice(0, 1) : candidates;
}

const isBetweenDigits = (before: string, after: string): boolean => /\d/.test(before.slice(-1)) && /^\d/.test(after);

/** How many of a trial's delimiters look like neither punctuation nor a decimal mark. */
function firmCuts({ records, syntax }: Trial): number {
  const isFirm = (after: string, index: number, fields: readonly string[]): boolean =>
    index > 0 && !after.startsWith(' ') && !(syntax.delimiter === ',' && isBetweenDigits(fields[index - 1], after));
  return records.flatMap(({ fields }) => fields.filter(isFirm)).length;
}

const quotedCount = ({ records }: Trial): number =>
  records.filter((record) => record.hasQuotedField && record.width > 1 && !record.isBroken).length;

export interface DelimiterChoice {
  readonly trial: Trial;
  /** Another that could be right, which makes this choice a guess. */
  readonly rival?: Trial;
}

/** Chooses among trials that have all had the same lines. */
export class DelimiterJudge {
  /** Those that give the columns which the caller expects, or all if none does. */
  private readonly trials: readonly Trial[];
  private readonly fitsCaller: boolean;

  constructor(
    private readonly all: readonly Trial[],
    private readonly settings: CSVSettings,
  ) {
    const fitting = all.filter((trial) => trial.records.some((record, index) => this.fits(trial, record, index)));
    this.fitsCaller = fitting.length > 0;
    this.trials = this.fitsCaller ? fitting : all;
  }

  /** Chooses as soon as there is no doubt, and else once no more lines will come. */
  choose(isFinal: boolean): DelimiterChoice | undefined {
    const awaitsNames = !this.fitsCaller && this.settings.expected.length > 0 && allowsTitle(this.settings);
    const trial = awaitsNames && !isFinal ? undefined : (this.byFirstRecords() ?? this.byTitle());
    if (trial) return { trial };
    return isFinal ? this.likeliest() : undefined;
  }

  private fits(trial: Trial, record: Sampled, index: number): boolean {
    const { header, expected } = this.settings;
    if (index > 0 && !allowsTitle(this.settings)) return false;
    if (typeof header === 'boolean') return hasNames(record, expected) && (record.width > 1 || trial === this.all[0]);
    return record.width === header.length || (record.endsInDelimiter && record.width === header.length + 1);
  }

  /** Under a header, the second record is waited for at no cost, since it is the first row. */
  private byFirstRecords(): Trial | undefined {
    const { trials } = this;
    const cutting = trials.filter((trial) => this.cuts(trial, 0) && !trial.records[0].isBroken);
    // A delimiter that makes sense of the quotes beats one that was found inside them.
    const quoting = cutting.filter((trial) => trial.records[0].hasQuotedField);
    if (quoting.length === 0 && this.all.some((trial) => trial.records.length === 0 && trial.open)) return undefined;
    const [trial, rival] = (quoting.length > 0 ? quoting : cutting).filter((other) => !this.isOutdone(other));
    if (!trial || rival) return undefined;
    if (!allowsTitle(this.settings)) return trial;
    const mayBeTitle = firmCuts(trial) === 0 && trials.some((other) => other !== trial && this.cuts(other, 1));
    return trial.records.length < 2 || mayBeTitle ? undefined : trial;
  }

  private byTitle(): Trial | undefined {
    if (!allowsTitle(this.settings)) return undefined;
    const titled = this.trials.filter(({ records }) => chooseHeader(records, this.settings.expected, false)?.index);
    const hasRival = this.trials.some((trial) => trial !== titled[0] && this.isConvincing(trial));
    return titled.length === 1 && !hasRival ? titled[0] : undefined;
  }

  private likeliest(): DelimiterChoice {
    const [trial = this.trials[0], ...others] = this.trials
      .filter((other) => this.makesTable(other))
      .map((other) => ({ other, merits: this.meritsOf(other) }))
      .sort((a, b) => b.merits.map((merit, index) => merit - a.merits[index]).find(Boolean) ?? 0)
      .map(({ other }) => other);
    const isRival = (other: Trial): boolean =>
      (firmCuts(trial) === 0 || this.isConvincing(other)) && quotedCount(other) >= quotedCount(trial);
    return { trial, rival: others.find(isRival) };
  }

  /** What speaks for a trial, the weightiest first. */
  private meritsOf(trial: Trial): number[] {
    const cut = trial.records.filter((record, index) => this.cuts(trial, index) && !record.isBroken);
    const agreeing = cut.map(({ width }) => cut.filter((other) => other.width === width).length);
    // Text seldom holds a tab.
    const isTab = trial.syntax.delimiter === '\t';
    const merits = [this.isConvincing(trial), Math.max(0, ...agreeing), this.cuts(trial, 0), quotedCount(trial), isTab];
    return [...merits.map(Number), firmCuts(trial)];
  }

  private isConvincing(trial: Trial): boolean {
    return this.cuts(trial, 0) && !this.isOutdone(trial) && firmCuts(trial) > 0;
  }

  /** Whether a delimiter leaves a record whole that another one cuts. */
  private isOutdone(trial: Trial): boolean {
    const isCutByOther = (index: number): boolean => this.trials.some((other) => this.cuts(other, index));
    return trial.records.some((_, index) => !this.cuts(trial, index) && isCutByOther(index));
  }

  /** Whether a delimiter cuts the first record, or most records from some point on. */
  private makesTable(trial: Trial): boolean {
    const cut = trial.records.map((_, index) => this.cuts(trial, index));
    const first = cut.indexOf(true);
    const count = cut.filter(Boolean).length;
    return first === 0 || (2 * count > cut.length - first && (count > 1 || first === 1));
  }

  /** Whether a trial cuts the record at `index` in two or more. A number with a decimal comma is not cut by that. */
  private cuts({ records, syntax }: Trial, index: number): boolean {
    const record = records.at(index);
    if (!record || record.width < 2) return false;
    const mayBeNumber = syntax.delimiter === this.settings.decimal && record.width === 2 && !record.hasQuotedField;
    return !(mayBeNumber && isBetweenDigits(record.fields[0], record.fields[1]));
  }
}
