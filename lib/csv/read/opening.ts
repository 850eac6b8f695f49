import { PipeError } from '../../core/errors.js';
import { Columns } from './columns.js';
import { allowsTitle, candidatesFor, DelimiterJudge } from './delimiter.js';
import { MAX_WIDTH, possibleTitle, rowTooLong, rowTooWide } from './errors.js';
import { isComment } from './field-parser.js';
import { type Line, LineCursor, locationOfMark } from './line-cursor.js';
import type { Mark, LineView } from './line-view.js';
import { type CSVSettings, type Syntax, syntaxOf } from './options.js';
import { RecordReader } from './record-reader.js';
import { chooseHeader, likelyHeader, type Sampled, Trial } from './trial.js';

/** The most input that the delimiter and the header are told from, unless the first record is longer. */
const SAMPLE_BYTES = 64 * 1024;

interface Finding {
  readonly syntax: Syntax;
  /** The first record that is no title, if the sample has all of it. */
  readonly first: Sampled | undefined;
}

/**
 * Looks ahead at the first records, until they show the delimiter and whether there is a title. It judges after each
 * line and by whole lines only, so the way in which they arrive does not show.
 */
class Sample {
  private readonly cursor: LineCursor;
  private readonly startOffset: number;
  /** The delimiters that are still possible. */
  private trials: Trial[];
  /** The error for the first invalid bytes. */
  private fault: PipeError | undefined;

  constructor(
    private readonly view: LineView,
    readonly start: Mark,
    private readonly settings: CSVSettings,
    delimiter: string | undefined,
  ) {
    const candidates = delimiter === undefined ? candidatesFor(settings) : [delimiter];
    this.cursor = new LineCursor(view, start);
    this.startOffset = view.offsetAt(start.position);
    this.trials = candidates.map((candidate) => new Trial(syntaxOf(settings, candidate), settings.header !== false));
  }

  /** Gives nothing while it needs more input. */
  advance(atEnd: boolean): Finding | undefined {
    const { cursor, view } = this;
    for (;;) {
      const isWhole = cursor.find(atEnd);
      const offset = view.offsetAt(cursor.mark.position);
      if (this.isPastLimit(offset, view.offsetAt(cursor.reach))) return this.judge(true);
      if (!isWhole) return atEnd ? this.judge(true) : undefined;
      const line = cursor.take();
      this.fault ??= line.decoded.fault;
      const grown = this.trials.filter((trial) => trial.feed(line, offset));
      const finding = grown.length > 0 ? this.judge(this.hasEnoughRecords()) : undefined;
      if (finding) return finding;
    }
  }

  /** Goes by the whole lines so far, since more may never come. It gives nothing if they leave a doubt. */
  settle(): Finding | undefined {
    if (this.trials.every(({ records }) => records.length === 0)) return undefined;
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
    return trials.some(({ records }) => records.length > 0) || lineStart - this.startOffset > SAMPLE_BYTES;
  }

  /** A wrong delimiter can make many records of one that has many lines, so its count alone does not end the sample. */
  private hasEnoughRecords(): boolean {
    const full = this.trials.filter((trial) => trial.isFull);
    return full.length === this.trials.length || full.some(({ records }) => records.every(({ width }) => width > 1));
  }

  private judge(isFinal: boolean): Finding | undefined {
    const { settings, trials } = this;
    const trial = trials.length === 1 ? trials[0] : new DelimiterJudge(trials, settings).choose(isFinal);
    if (!trial) return undefined;
    this.trials = [trial];
    const { records, syntax } = trial;
    if (!allowsTitle(settings)) return { syntax, first: records.at(0) };
    const choice = chooseHeader(records, isFinal || trial.isFull);
    if (!choice) return undefined;
    if (choice.isCertain) return { syntax, first: records.at(choice.index) };
    const [{ start, fields }] = records;
    const headerLine = likelyHeader(records, choice.index).start.line;
    throw this.fault ?? possibleTitle(locationOfMark(this.view, start), fields[0], headerLine, syntax.delimiter);
  }
}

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
    private readonly view: LineView,
    private readonly settings: CSVSettings,
  ) {}

  /** Nothing before this position is needed any more. */
  get settled(): number {
    return this.header?.reader.settled ?? (this.sample?.start ?? this.cursor?.mark ?? this.view).position;
  }

  /** Gives nothing while it needs more input. With `isFlushed`, it does not wait for records that would only inform it. */
  advance(atEnd: boolean, isFlushed = false): Layout | undefined {
    const { view, settings } = this;
    if (!this.cursor) {
      const bom = view.start(atEnd);
      if (bom < 0) return undefined;
      this.cursor = new LineCursor(view, { position: view.position + bom, line: 1 });
    }
    if (!this.sample) {
      const start = this.dropLines(this.cursor, atEnd);
      if (!start) return undefined;
      this.sample = new Sample(view, start, settings, settings.delimiter ?? this.stated);
    }
    if (!this.header) {
      const finding = this.sample.advance(atEnd) ?? (isFlushed ? this.sample.settle() : undefined);
      if (!finding) return undefined;
      if (settings.header !== true) return this.withoutHeader(finding, this.sample.start);
      const { syntax, first } = finding;
      const start = first?.start ?? this.sample.start;
      this.header = { reader: new RecordReader(view, start, syntax, settings.maxLength, MAX_WIDTH), syntax };
    }
    return this.readHeader(this.header.reader, this.header.syntax, atEnd);
  }

  /** Steps over the lines that come before any record, and gives the place after them once that is known. */
  private dropLines(cursor: LineCursor, atEnd: boolean): Mark | undefined {
    const { view } = this;
    const { maxLength, skipLines = 0 } = this.settings;
    for (;;) {
      const { mark } = cursor;
      const isWhole = cursor.find(atEnd);
      if (view.offsetAt(cursor.reach) - view.offsetAt(mark.position) > maxLength) {
        if (mark.line > skipLines) return mark;
        throw rowTooLong(locationOfMark(view, mark), maxLength, undefined);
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
    return { syntax, columns: new Columns(names, width, settings, locationOfMark(this.view, start)), width, start };
  }

  private readHeader(reader: RecordReader, syntax: Syntax, atEnd: boolean): Layout | undefined {
    for (let record = reader.read(atEnd); record; record = reader.read(atEnd)) {
      if (record instanceof PipeError) throw record;
      if (record === 'passed' || record.parsed.isEmpty) continue;
      const { fields, width } = record.parsed;
      const place = locationOfMark(this.view, record.start);
      if (width > MAX_WIDTH) throw rowTooWide(place);
      return { syntax, columns: new Columns(fields, width, this.settings, place), width, start: record.next };
    }
    return atEnd ? { syntax, columns: undefined, width: undefined, start: reader.cursor.mark } : undefined;
  }
}
