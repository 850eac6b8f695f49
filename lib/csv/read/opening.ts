import { PipeError } from '../../core/errors.js';
import { Columns } from './columns.js';
import { MAX_WIDTH, rowTooLong, rowTooWide } from './errors.js';
import { isComment } from './field-parser.js';
import { type Line, LineCursor, placeOfMark } from './line-cursor.js';
import type { Mark, Medium } from './medium.js';
import type { CSVSettings, Syntax } from './options.js';
import { RecordReader } from './record-reader.js';
import { type Finding, Sample } from './sample.js';

/** Excel's way to state the delimiter. A spreadsheet that has saved the line again has padded it. */
const SEP_LINE = /^"?sep=([^"])"?[,;\t]*$/i;

/** What the top of a file says about its rows. */
export interface Layout {
  readonly syntax: Syntax;
  /** There are none if the file ends before its header. */
  readonly columns: Columns | undefined;
  /** How many fields a row has, unless that is left to the first good one. */
  readonly width: number | undefined;
  /** Where the rows start. */
  readonly start: Mark;
}

/** Reads the top of a file: the BOM, lines that are dropped, titles and the header. Its errors cannot be stepped over. */
export class Opening {
  /** The steps in their order. Each is there once the one before it is done. */
  private cursor: LineCursor | undefined;
  private sample: Sample | undefined;
  private header: { readonly reader: RecordReader; readonly syntax: Syntax } | undefined;
  /** The delimiter that a `sep=` line names. */
  private stated: string | undefined;

  constructor(
    private readonly medium: Medium,
    private readonly settings: CSVSettings,
  ) {}

  /** Nothing before this position is needed any more. */
  get settled(): number {
    return this.header?.reader.settled ?? (this.sample?.start ?? this.cursor?.mark ?? this.medium).position;
  }

  /** Gives nothing while it needs more input. With `isFlushed`, it does not wait for records that would only inform it. */
  advance(atEnd: boolean, isFlushed = false): Layout | undefined {
    const { medium, settings } = this;
    if (!this.cursor) {
      const bom = medium.start(atEnd);
      if (bom < 0) return undefined;
      this.cursor = new LineCursor(medium, { position: medium.position + bom, line: 1 });
    }
    if (!this.sample) {
      const start = this.dropLines(this.cursor, atEnd);
      if (!start) return undefined;
      this.sample = new Sample(medium, start, settings, settings.delimiter ?? this.stated);
    }
    if (!this.header) {
      const finding = this.sample.advance(atEnd) ?? (isFlushed ? this.sample.settle() : undefined);
      if (!finding) return undefined;
      if (settings.header !== true) return this.withoutHeader(finding, this.sample.start);
      const { syntax, first } = finding;
      const start = first?.start ?? this.sample.start;
      this.header = { reader: new RecordReader(medium, start, syntax, settings.maxLength, MAX_WIDTH), syntax };
    }
    return this.readHeader(this.header.reader, this.header.syntax, atEnd);
  }

  /** Steps over the lines that come before any record, and gives the place after them once that is known. */
  private dropLines(cursor: LineCursor, atEnd: boolean): Mark | undefined {
    const { medium } = this;
    const { maxLength, skipLines = 0 } = this.settings;
    for (;;) {
      const { mark } = cursor;
      const isWhole = cursor.find(atEnd);
      if (medium.offsetAt(cursor.reach) - medium.offsetAt(mark.position) > maxLength) {
        if (mark.line > skipLines) return mark;
        throw rowTooLong(placeOfMark(medium, mark), maxLength, undefined);
      }
      if (!isWhole) return atEnd ? mark : undefined;
      if (!this.drops(cursor.take())) return mark;
    }
  }

  private drops(line: Line): boolean {
    const { skipLines = 0, comment, header, keepEmpty, quote } = this.settings;
    const { text } = line.decoded;
    const number = line.start.line;
    const stated = number === 1 || number === skipLines + 1 ? SEP_LINE.exec(text)?.[1] : undefined;
    if (stated !== undefined && stated !== quote) {
      this.stated = stated;
      return true;
    }
    return number <= skipLines || isComment(line, comment) || (text === '' && (header === true || !keepEmpty));
  }

  private withoutHeader({ syntax, first }: Finding, start: Mark): Layout {
    const { settings } = this;
    const names = typeof settings.header === 'boolean' ? undefined : settings.header;
    const width = names?.length ?? (first?.isBroken ? undefined : first?.width);
    return { syntax, columns: new Columns(names, width, settings, placeOfMark(this.medium, start)), width, start };
  }

  private readHeader(reader: RecordReader, syntax: Syntax, atEnd: boolean): Layout | undefined {
    for (let record = reader.read(atEnd); record; record = reader.read(atEnd)) {
      if (record instanceof PipeError) throw record;
      if (record === 'passed' || record.parsed.isEmpty) continue;
      const { fields, width } = record.parsed;
      const place = placeOfMark(this.medium, record.start);
      if (width > MAX_WIDTH) throw rowTooWide(place);
      return { syntax, columns: new Columns(fields, width, this.settings, place), width, start: record.next };
    }
    return atEnd ? { syntax, columns: undefined, width: undefined, start: reader.cursor.mark } : undefined;
  }
}
