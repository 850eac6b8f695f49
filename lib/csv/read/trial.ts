import { FieldParser, isComment } from './field-parser.js';
import type { Line } from './line-cursor.js';
import type { Mark } from './medium.js';
import type { Syntax } from './options.js';

/** The most records that the delimiter and the header are told from. */
export const SAMPLE_RECORDS = 20;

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
