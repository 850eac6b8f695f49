import { FieldParser, isComment } from './field-parser.js';
import type { Line } from './line-cursor.js';
import type { Mark } from './line-view.js';
import type { Syntax } from './options.js';

/** The most records that the delimiter and the header are told from. */
const SAMPLE_RECORDS = 20;

/** So many fields tell enough of a record, and so many characters of a field. */
const SAMPLE_FIELDS = 256;
const SAMPLE_LENGTH = 256;

/** One of the first records, as one delimiter cuts it. */
export interface Sampled {
  readonly start: Mark;
  /** Its first fields. */
  readonly fields: readonly string[];
  readonly width: number;
  readonly hasQuotedField: boolean;
  /** It has text after a closing quote, and its fields end there. */
  readonly isBroken: boolean;
  /** A blank line or an empty row comes just before it. */
  readonly followsGap: boolean;
}

/** The first records of a file, read with one of the delimiters that it may have. */
export class Trial {
  readonly records: Sampled[] = [];
  /** The record that the last line left inside quotes. */
  open: { readonly start: Mark; readonly offset: number; readonly parsed: FieldParser } | undefined;
  private followsGap = false;

  /** With `hasHeader`, rows of empty fields are left out, as blank lines always are. */
  constructor(
    readonly syntax: Syntax,
    private readonly hasHeader: boolean,
  ) {}

  get isFull(): boolean {
    return this.records.length === SAMPLE_RECORDS;
  }

  /** Takes the line that starts at `offset`, and returns whether that adds a record. */
  feed(line: Line, offset: number): boolean {
    if (this.isFull || (!this.open && isComment(line, this.syntax.comment))) return false;
    this.open ??= { start: line.start, offset, parsed: new FieldParser(this.syntax, SAMPLE_FIELDS, SAMPLE_LENGTH) };
    const { start, parsed } = this.open;
    const outcome = parsed.feed(line);
    if (outcome === 'open') return false;
    const { followsGap } = this;
    const { fields, width } = parsed;
    const isBroken = outcome === 'broken';
    const isSpaces = width === 1 && /^[ \t]*$/.test(line.decoded.text);
    const isGap = this.hasHeader ? parsed.isEmpty || isSpaces : parsed.isBlank;
    this.open = undefined;
    this.followsGap = isGap && !isBroken;
    if (this.followsGap) return false;
    this.records.push({ start, fields, width, hasQuotedField: parsed.opening !== undefined, isBroken, followsGap });
    return true;
  }
}

// Telling a title from a header.

/** Which of the first records is the header. If that is not certain, those before it may be the header and rows. */
interface HeaderChoice {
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

const filledCount = ({ fields }: Sampled): number => fields.filter((field) => field.trim() !== '').length;

/** Whether a record reads as a sentence that was cut at its commas. */
const isProse = ({ fields }: Sampled): boolean => fields.slice(1).every((field) => field.startsWith(' '));

/** Whether a gap sets a record off from those above it. In a file that is double-spaced, none does. */
const isSetOff = (record: Sampled, below: Sampled): boolean => record.followsGap && !below.followsGap;

/** For a first record with several empty cells, as the top of a statement has, or of a sheet that starts in column B. */
function afterSparseCells(records: readonly Sampled[], isFinal: boolean): HeaderChoice | undefined {
  const index = records.findIndex((record, at) => {
    const isFullest = at > 0 && records.slice(0, at).every((above) => filledCount(above) < filledCount(record));
    return isFullest && at + 1 < records.length && isSetOff(record, records[at + 1]);
  });
  if (index > 0) return { index, isCertain: false };
  return isFinal ? FIRST : undefined;
}

/** For a first record that fills several columns. It is doubted where the next fills more, and looks like a header. */
function afterSeveralCells([first, second, third]: readonly Sampled[], isFinal: boolean): HeaderChoice | undefined {
  if (second && (extentOf(second) <= extentOf(first) || !hasNames(second))) return FIRST;
  if (!third) return isFinal ? FIRST : undefined;
  // One that is as wide as the rows could be a header whose last names are empty.
  const isNarrower = first.width < second.width;
  const isDoubted = third.fields.some(isFigure) || (isNarrower && isProse(first));
  return headsRow(second, third) && isDoubted ? { index: 1, isCertain: isNarrower && isSetOff(second, third) } : FIRST;
}

/** For records of which those before `index` fill just the first column, as titles do and as a list does. */
function afterLoneCells(records: readonly Sampled[], index: number, isFinal: boolean): HeaderChoice | undefined {
  const rest = records.slice(index);
  const [header, below] = rest;
  if (below && headsRow(header, below)) {
    // A title that is padded to two columns is also a header that leaves one unnamed.
    const mayBeRow = isProse(header) || (records[0].width > 1 && extentOf(header) === 2);
    if (isSetOff(header, below) || (below.fields.some(isFigure) && !mayBeRow)) return { index, isCertain: true };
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
  if (index > 0) return afterLoneCells(records, index, isFinal);
  const choice = afterSeveralCells(records, isFinal);
  const isSparse = records[0].fields.length - filledCount(records[0]) > 1;
  return choice === FIRST && isSparse ? afterSparseCells(records, isFinal) : choice;
}

/** The record to suggest as the header: from `index` on, the first that reaches as far as any. */
export function likelyHeader(records: readonly Sampled[], index: number): Sampled {
  const rest = records.slice(index);
  const extent = Math.max(...rest.map(extentOf));
  return rest.find((record) => extentOf(record) === extent && hasNames(record)) ?? rest[0];
}
