import { PipeError } from '../../core/errors.js';
import type { Message } from '../../core/message.js';
import { Columns } from './columns.js';
import type { Effort } from './effort.js';
import { MAX_WIDTH, rowTooLong, rowTooWide } from './errors.js';
import { isComment } from './field-parser.js';
import { type Line, LineCursor, locationOfMark } from './line-cursor.js';
import type { Mark, LineView } from './line-view.js';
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
  /** A row may have one more field that is empty, as the first ones have. */
  readonly endsInDelimiter?: boolean;
  /** Where the rows start. */
  readonly start: Mark;
  readonly guess?: Message | undefined;
}

/** Reads the top of a file: the BOM, lines that are dropped, titles and the header. Its errors cannot be stepped over. */
export class Opening {
  /** The steps in their order. Each is there once the one before it is done. */
  private cursor: LineCursor | undefined;
  private sample: Sample | undefined;
  private header: { readonly reader: RecordReader; readonly finding: Finding } | undefined;
  /** The delimiter that a `sep=` line names. */
  private stated: string | undefined;

  constructor(
    private readonly view: LineView,
    private readonly settings: CSVSettings,
    private readonly effort: Effort,
  ) {}

  /** Nothing before this position is needed any more. */
  get settled(): number {
    return this.header?.reader.settled ?? (this.sample?.start ?? this.cursor?.mark ?? this.view).position;
  }

  /**
   * Gives nothing while it needs more input or effort. With `isFlushed`, it does not wait for records that would only
   * inform it.
   */
  advance(atEnd: boolean, isFlushed = false): Layout | undefined {
    const { view, settings, effort } = this;
    if (!this.cursor) {
      const bom = view.start(atEnd);
      if (bom < 0) return undefined;
      this.cursor = new LineCursor(view, { position: view.position + bom, line: 1 }, effort);
    }
    if (!this.sample) {
      const start = this.dropLines(this.cursor, atEnd);
      if (!start) return undefined;
      this.sample = new Sample(view, start, settings, effort, settings.delimiter ?? this.stated);
    }
    if (!this.header) {
      const finding = this.sample.advance(atEnd) ?? (isFlushed && !effort.isSpent ? this.sample.settle() : undefined);
      if (!finding) return undefined;
      if (settings.header !== true) return this.withoutHeader(finding, this.sample.start);
      const rules = { ...settings, syntax: finding.syntax, kept: MAX_WIDTH };
      this.header = {
        reader: new RecordReader(view, finding.first?.start ?? this.sample.start, rules, effort),
        finding,
      };
    }
    return this.readHeader(this.header.reader, this.header.finding, atEnd);
  }

  /** Steps over the lines that come before any record, and gives the place after them once that is known. */
  private dropLines(cursor: LineCursor, atEnd: boolean): Mark | undefined {
    const { view } = this;
    const { maxLength, skipLines = 0 } = this.settings;
    while (!this.effort.isSpent) {
      const { mark } = cursor;
      const isWhole = cursor.find(atEnd);
      if (view.offsetAt(cursor.reach) - view.offsetAt(mark.position) > maxLength) {
        if (mark.line > skipLines) return mark;
        throw rowTooLong(locationOfMark(view, mark), maxLength, undefined);
      }
      if (!isWhole) return atEnd ? mark : undefined;
      if (!this.drops(cursor.take())) return mark;
    }
    return undefined;
  }

  private drops(line: Line): boolean {
    const { skipLines = 0, comment, header, keepEmpty, hasUnquotedNulls, quote } = this.settings;
    const { text } = line.decoded;
    const number = line.start.line;
    const stated = number === 1 || number === skipLines + 1 ? SEP_LINE.exec(text)?.[1] : undefined;
    if (stated !== undefined && stated !== quote) {
      this.stated = stated;
      return true;
    }
    const mayBeRow = header !== true && (keepEmpty || hasUnquotedNulls);
    return number <= skipLines || isComment(line, comment) || (text === '' && !mayBeRow);
  }

  private withoutHeader({ syntax, first, surplus, guess }: Finding, start: Mark): Layout {
    const { settings } = this;
    const names = typeof settings.header === 'boolean' ? undefined : settings.header;
    const width = names?.length ?? (first?.isBroken ? undefined : first?.width);
    const columns = new Columns(names, width, settings, locationOfMark(this.view, start));
    return { syntax, columns, width, endsInDelimiter: surplus > 0, start, guess };
  }

  private readHeader(reader: RecordReader, { syntax, surplus, guess }: Finding, atEnd: boolean): Layout | undefined {
    while (!this.effort.isSpent) {
      const record = reader.read(atEnd);
      if (!record) {
        return atEnd ? { syntax, columns: undefined, width: undefined, start: reader.cursor.mark } : undefined;
      }
      if (record instanceof PipeError) throw record;
      if (record === 'passed' || record.parsed.isEmpty) continue;
      const place = locationOfMark(this.view, record.start);
      if (record.parsed.width > MAX_WIDTH) throw rowTooWide(place);
      const names = surplus < 0 ? record.parsed.fields.slice(0, -1) : record.parsed.fields;
      const columns = new Columns(names, names.length, this.settings, place);
      return { syntax, columns, width: names.length, endsInDelimiter: surplus > 0, start: record.next, guess };
    }
    return undefined;
  }
}
