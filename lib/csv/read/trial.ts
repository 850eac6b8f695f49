import type { Effort } from './effort.js';
import { looseName } from './errors.js';
import { FieldParser, isComment } from './field-parser.js';
import type { Line } from './line-cursor.js';
import type { Mark } from './line-view.js';
import { type CSVSettings, type Syntax, syntaxOf } from './options.js';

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
  readonly endsInDelimiter: boolean;
  /** It has text after a closing quote, and its fields end there. */
  readonly isBroken: boolean;
  /** A blank line or an empty row comes just before it. */
  readonly followsGap: boolean;
}

/** The first records of a file, read with one of the delimiters that it may have. Blank lines are left out. */
export class Trial {
  syntax: Syntax;
  readonly records: Sampled[] = [];
  /** The record that is being read, or that the last line left inside quotes. */
  open: { readonly start: Mark; readonly offset: number; parsed: FieldParser } | undefined;
  private followsGap = false;

  constructor(
    delimiter: string,
    private readonly settings: CSVSettings,
    private readonly effort: Effort,
  ) {
    this.syntax = syntaxOf(settings, delimiter);
  }

  get isFull(): boolean {
    return this.records.length === SAMPLE_RECORDS;
  }

  /** Takes the line that starts at `offset`. If it returns false, the effort is spent, and it wants that line again. */
  feed(line: Line, offset: number): boolean {
    if (this.isFull || (!this.open && isComment(line, this.syntax.comment))) return true;
    this.open ??= { start: line.start, offset, parsed: this.newParser() };
    const { start, parsed } = this.open;
    const outcome = parsed.feed(line);
    if (outcome === 'paused' || outcome === 'open') return outcome === 'open';
    if (start === line.start && this.isSpacedHeader(parsed)) {
      this.syntax = { ...this.syntax, trim: true };
      this.open.parsed = this.newParser();
      return this.feed(line, offset);
    }
    this.open = undefined;
    this.add(start, parsed, outcome === 'broken');
    return true;
  }

  private newParser(): FieldParser {
    return new FieldParser(this.syntax, this.effort, SAMPLE_FIELDS, SAMPLE_LENGTH);
  }

  /** A file has spaces around its fields if its header is `"Name", "Team"`, or `Name, Team` and the caller says `Team`. */
  private isSpacedHeader(parsed: FieldParser): boolean {
    const { header, trim, named, expected } = this.settings;
    const later = parsed.fields.slice(1);
    const isNamedBare = (field: string): boolean => expected.includes(looseName(field)) && !named.includes(field);
    const isSpaced =
      parsed.hasSpacedQuote || (later.every((field) => field.startsWith(' ')) && later.some(isNamedBare));
    const mayTrim = header === true && trim === undefined && !this.syntax.trim;
    return mayTrim && isSpaced && parsed.width > 1 && this.records.every(({ width }) => width === 1);
  }

  private add(start: Mark, parsed: FieldParser, isBroken: boolean): void {
    const { followsGap } = this;
    const { fields, width, opening, endsEmpty: endsInDelimiter } = parsed;
    const isSpaces = width === 1 && !opening && /^[ \t]*$/.test(fields[0]);
    const isGap = this.settings.header === false ? parsed.isBlank : parsed.isEmpty || isSpaces;
    this.followsGap = isGap && !isBroken;
    if (this.followsGap) return;
    const hasQuotedField = opening !== undefined;
    this.records.push({ start, fields, width, hasQuotedField, endsInDelimiter, isBroken, followsGap });
  }
}
