// Which of the first records is the header. It is the first, unless a later one fills more columns than all above it.
import { looseName } from './errors.js';
import type { Sampled } from './trial.js';

export interface HeaderChoice {
  readonly index: number;
  /** Another record that could be the header, which makes this choice a guess. */
  readonly rival?: number;
  /** The rival is as likely, so nothing is read. */
  readonly isRefused?: boolean;
}

const FIRST: HeaderChoice = { index: 0 };

/** A number, an amount, a date or a time. */
const FIGURE = /^[-+($€£ ]{0,3}\.?\d[\d.,:/ TZ+-]{0,40}[%)€ ]{0,3}$/;

const isFigure = (field: string): boolean => FIGURE.test(field);

/** The first name may be missing, as above the labels of rows. */
const isFilled = (field: string, index: number): boolean => index === 0 || field.trim() !== '';

const fillOf = ({ fields }: Sampled): number => fields.filter(isFilled).length;

const extentOf = ({ fields }: Sampled): number => fields.findLastIndex(isFilled) + 1;

const isNames = (record: Sampled): boolean =>
  !record.isBroken && fillOf(record) === extentOf(record) && !record.fields.some(isFigure);

/** Whether a record reads as a sentence that was cut at its commas. */
const isProse = ({ fields }: Sampled): boolean => fields.slice(1).every((field) => field.startsWith(' '));

/** What speaks for `records[index]` as the header. */
function signsOf(records: readonly Sampled[], index: number) {
  const [first, record, below] = [records[0], records[index], records.at(index + 1)];
  const headsRow = isNames(record) && below?.width === record.width && extentOf(record) > extentOf(first);
  return {
    headsRow,
    headsFigures: headsRow && below.fields.some(isFigure),
    // In a file that is double-spaced, no gap sets anything off.
    isSetOff: record.followsGap && below?.followsGap === false,
    isWider: record.width > first.width,
  };
}

/** For records of which those before `index` fill just the first column, as titles do and as a list does. */
function afterLoneCells(records: readonly Sampled[], index: number, isFinal: boolean): HeaderChoice | undefined {
  const { headsRow, headsFigures, isSetOff } = signsOf(records, index);
  // A title that is padded to two columns is also a header that leaves one unnamed.
  const mayBeRow = isProse(records[index]) || (records[0].width > 1 && fillOf(records[index]) === 2);
  if (headsRow && isSetOff) return { index };
  if (headsFigures && !mayBeRow) return { index, rival: 0 };
  if (!isFinal) return undefined;
  const wide = records.filter((record) => fillOf(record) > 1).length;
  const isTable = 2 * wide > records.length - index && (wide > 1 || index === 1);
  // The error of a broken first record says more than a doubt would.
  return isTable && !records[0].isBroken ? { index: 0, rival: index, isRefused: true } : FIRST;
}

/** For a first record of several cells. It gives nothing if `records[index]` is no rival to that. */
function afterSeveralCells(records: readonly Sampled[], index: number): HeaderChoice | undefined {
  const [first] = records;
  const { headsRow, headsFigures, isSetOff, isWider } = signsOf(records, index);
  if (headsRow && isSetOff && isWider) return { index, rival: 0 };
  const isSparse = first.fields.length - fillOf(first) > 1;
  const isLikely = index === 1 ? headsFigures || (headsRow && isWider && isProse(first)) : headsRow && isSetOff;
  const isRefused = isLikely || (isSetOff && isSparse);
  return headsRow || isSetOff ? { index: 0, rival: index, isRefused } : undefined;
}

function byShape(records: readonly Sampled[], isFinal: boolean): HeaderChoice | undefined {
  let fullest = 0;
  for (const [index, record] of records.entries()) {
    const isFuller = index > 0 && fillOf(record) > fullest;
    if (isFuller && fullest === 1) return afterLoneCells(records, index, isFinal);
    if (isFuller && (isNames(record) || record.followsGap)) {
      if (index === records.length - 1 && !isFinal) return undefined;
      const choice = afterSeveralCells(records, index);
      if (choice) return choice;
    }
    fullest = Math.max(fullest, fillOf(record), 1);
    if (index > 0 && fullest >= Math.max(2, records[0].fields.length)) return FIRST;
  }
  return isFinal ? FIRST : undefined;
}

/** Whether a record has all of `names`, as far as the sample shows. */
export function hasNames({ fields, width }: Sampled, names: readonly string[]): boolean {
  return names.length > 0 && (width > fields.length || names.every((name) => fields.map(looseName).includes(name)));
}

/** `names` are those that the caller expects. Unless the records are all that there will be, it may give nothing yet. */
export function chooseHeader(
  records: readonly Sampled[],
  names: readonly string[],
  isFinal: boolean,
): HeaderChoice | undefined {
  const choice = byShape(records, isFinal);
  if (!choice || names.length === 0) return choice;
  const holders = [...records.keys()].filter((index) => hasNames(records[index], names));
  if (holders.length === 0) return isFinal ? choice : undefined;
  const likely = holders.filter((index) => index === choice.index || index === choice.rival);
  return likely.length > 1 ? choice : { index: likely.at(0) ?? holders[0] };
}

/** The record to suggest as the header: from `index` on, the first that has names and reaches as far as any. */
export function likelyHeader(records: readonly Sampled[], index: number): Sampled {
  const rest = records.slice(index);
  const extent = Math.max(...rest.map(extentOf));
  return rest.find((record) => extentOf(record) === extent && isNames(record)) ?? rest[0];
}
