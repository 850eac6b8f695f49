// Telling the delimiter from the first records.
import type { CSVSettings } from './options.js';
import { chooseHeader, type Sampled, type Trial } from './trial.js';

const DELIMITERS = [',', ';', '\t', '|'];

/** Whether the first record may be a title, and so cannot decide anything alone. */
export function allowsTitle({ header, skipLines }: CSVSettings): boolean {
  return header === true && skipLines === undefined;
}

/** The delimiters to try. The first is that of a file with one column. */
export function candidatesFor({ header, decimal, quote }: CSVSettings): string[] {
  const ordered = decimal === ',' ? [';', ',', '\t', '|'] : DELIMITERS;
  const candidates = ordered.filter((delimiter) => delimiter !== quote);
  return typeof header !== 'boolean' && header.length === 1 ? candidates.slice(0, 1) : candidates;
}

const isBetweenDigits = (before: string, after: string): boolean => /\d/.test(before.slice(-1)) && /^\d/.test(after);

/** How many of a record's delimiters look like neither punctuation nor a decimal mark. */
function firmCuts({ fields }: Sampled, delimiter: string): number {
  const isFirm = (after: string, index: number): boolean =>
    index > 0 && !after.startsWith(' ') && !(delimiter === ',' && isBetweenDigits(fields[index - 1], after));
  return fields.filter(isFirm).length;
}

/** Chooses among trials that have all had the same lines. */
export class DelimiterJudge {
  constructor(
    private readonly trials: readonly Trial[],
    private readonly settings: CSVSettings,
  ) {}

  /** Gives the right trial as soon as there is no doubt, and the likeliest once no more lines will come. */
  choose(isFinal: boolean): Trial | undefined {
    return this.byFirstRecords() ?? this.byTitle() ?? (isFinal ? this.likeliest() : undefined);
  }

  /** Under a header, the second record is waited for at no cost, since it is the first row. */
  private byFirstRecords(): Trial | undefined {
    const { trials, settings } = this;
    const cutting = trials.filter((trial) => this.cuts(trial, 0) && !trial.records[0].isBroken);
    // A delimiter that makes sense of the quotes beats one that was found inside them.
    const quoting = cutting.filter((trial) => trial.records[0].hasQuotedField);
    if (quoting.length === 0 && trials.some((trial) => trial.records.length === 0 && trial.open)) return undefined;
    const plausible = quoting.length > 0 ? quoting : cutting;
    const steady = plausible.filter((trial) => this.isSteady(trial));
    const [trial, rival] = steady.length > 0 ? steady : plausible;
    if (!trial || rival) return undefined;
    if (!allowsTitle(settings)) return trial;
    if (trial.records.length < 2) return undefined;
    const isContested = trials.some((other) => other !== trial && this.cuts(other, 1));
    return steady.length > 0 || !isContested ? trial : undefined;
  }

  private byTitle(): Trial | undefined {
    if (!allowsTitle(this.settings)) return undefined;
    const titled = this.trials.filter(({ records }) => {
      const choice = chooseHeader(records, false);
      return choice !== undefined && choice.index > 0 && choice.isCertain;
    });
    return titled.length === 1 ? titled[0] : undefined;
  }

  private likeliest(): Trial {
    const ranked = this.trials
      .filter((trial) => this.makesTable(trial))
      .map((trial) => ({ trial, merits: this.meritsOf(trial) }))
      .sort((a, b) => b.merits.map((merit, index) => merit - a.merits[index]).find(Boolean) ?? 0);
    return ranked.at(0)?.trial ?? this.trials[0];
  }

  /** What speaks for a trial, the weightiest first. */
  private meritsOf(trial: Trial): number[] {
    const { delimiter } = trial.syntax;
    const cut = trial.records.filter((record, index) => this.cuts(trial, index) && !record.isBroken);
    const agreeing = cut.map(({ width }) => cut.filter((other) => other.width === width).length);
    return [
      Math.max(0, ...agreeing),
      Number(this.cuts(trial, 0)),
      cut.filter((record) => record.hasQuotedField).length,
      // Text seldom holds a tab.
      Number(delimiter === '\t'),
      cut.reduce((sum, record) => sum + firmCuts(record, delimiter), 0),
    ];
  }

  /** Whether a delimiter cuts the first record, or most records from some point on. */
  private makesTable(trial: Trial): boolean {
    const cut = trial.records.map((_, index) => this.cuts(trial, index));
    const first = cut.indexOf(true);
    const count = cut.filter(Boolean).length;
    return first === 0 || (2 * count > cut.length - first && (count > 1 || first === 1));
  }

  private isSteady({ records }: Trial): boolean {
    const { header } = this.settings;
    const width = typeof header === 'boolean' ? records[0].width : header.length;
    return records.every((record) => record.width === width && !record.isBroken);
  }

  /** Whether a trial cuts the record at `index` in two or more. A number with a decimal comma is not cut by that. */
  private cuts({ records, syntax }: Trial, index: number): boolean {
    const record = records.at(index);
    if (!record || record.width < 2) return false;
    const mayBeNumber = syntax.delimiter === this.settings.decimal && record.width === 2 && !record.hasQuotedField;
    return !(mayBeNumber && isBetweenDigits(record.fields[0], record.fields[1]));
  }
}
