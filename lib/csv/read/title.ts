// Telling a title from a header.
import type { Sampled } from './trial.js';

/** Which of the first records is the header. If that is not certain, those before it may be the header and rows. */
export interface HeaderChoice {
  readonly index: number;
  readonly isCertain: boolean;
}

const FIRST: HeaderChoice = { index: 0, isCertain: true };

/** A number, an amount, a date or a time. */
const FIGURE = /^[-+($€£ ]{0,3}\.?\d[\d.,:/ TZ+-]{0,40}[%)€ ]{0,3}$/;

const isFigure = (field: string): boolean => FIGURE.test(field);

/** How many columns a record reaches over, without the empty fields at its end. */
function extentOf({ fields }: Sampled): number {
  return fields.findLastIndex((field) => field.trim() !== '') + 1;
}

/** Whether a record could be a header. The first name may be missing, as above the labels of rows. */
function hasNames(record: Sampled): boolean {
  const names = record.fields.slice(0, extentOf(record));
  return !record.isBroken && names.every((name, index) => !isFigure(name) && (index === 0 || name.trim() !== ''));
}

/** Whether a record is names, with a row of the same width below it. */
function headsRow(record: Sampled, below: Sampled): boolean {
  return hasNames(record) && below.width === record.width;
}

/** For a first record that fills several columns. It is doubted only where the next fills more, and heads figures. */
function afterSeveralCells([first, second, third]: readonly Sampled[], isFinal: boolean): HeaderChoice | undefined {
  if (second && (extentOf(second) <= extentOf(first) || !hasNames(second))) return FIRST;
  if (!third) return isFinal ? FIRST : undefined;
  if (!headsRow(second, third) || !third.fields.some(isFigure)) return FIRST;
  return { index: 1, isCertain: second.followsGap };
}

/** For records of which those before `index` fill just the first column, as titles do and as a list does. */
function afterLoneCells(records: readonly Sampled[], index: number, isFinal: boolean): HeaderChoice | undefined {
  const rest = records.slice(index);
  const [header, below] = rest;
  const isPadded = records[0].width > 1;
  if (below && headsRow(header, below)) {
    const leavesSeveralUnnamed = isPadded && extentOf(header) > 2;
    if (header.followsGap || leavesSeveralUnnamed || below.fields.some(isFigure)) return { index, isCertain: true };
  }
  if (!isFinal) return undefined;
  const wide = rest.filter((record) => extentOf(record) > 1).length;
  const isTable = 2 * wide > rest.length && (wide > 1 || index === 1);
  // The error of a broken first record says more than a doubt would.
  return isTable && !records[0].isBroken ? { index, isCertain: false } : FIRST;
}

/** Finds the header among the first records. Unless they are all that there will be, it may give nothing yet. */
export function chooseHeader(records: readonly Sampled[], isFinal: boolean): HeaderChoice | undefined {
  const index = records.findIndex((record) => extentOf(record) > 1);
  if (index < 0) return isFinal ? FIRST : undefined;
  return index === 0 ? afterSeveralCells(records, isFinal) : afterLoneCells(records, index, isFinal);
}
