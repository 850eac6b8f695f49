import type { PipeError } from '../../core/errors.js';
import { withoutLineEnd } from '../../core/strings.js';
import { Effort, UNLIMITED } from './effort.js';
import { rowTooLong, textAfterQuote, unclosedQuote, unclosedRow, unterminatedRow } from './errors.js';
import { FieldParser, isComment, type Spot } from './field-parser.js';
import { type Line, LineCursor, type Location, locationIn, locationOfMark } from './line-cursor.js';
import type { Mark, LineView } from './line-view.js';
import type { Syntax } from './options.js';
import { RecordSkipper } from './record-skipper.js';

/** So many lines after an open quote show whether it is a stray one. */
const TELLING_LINES = 4;

export interface RecordRules {
  readonly syntax: Syntax;
  readonly maxLength: number;
  readonly mustTerminate: boolean;
  /** Only so many fields of a record are made. */
  readonly kept: number;
  /** That of the table's rows, where it is known. */
  readonly width?: number | undefined;
}

/** A record that is well formed. */
export interface ParsedRecord {
  readonly start: Mark;
  readonly next: Mark;
  readonly parsed: FieldParser;
}

/** A record whose lines are being read. */
interface OpenRecord {
  readonly start: Mark;
  readonly offset: number;
  parsed: FieldParser;
  /** The line in which the parser has paused. */
  line: Line | undefined;
  /** The error for its first invalid bytes. */
  fault: PipeError | undefined;
}

/** Where a record lies. `end` is the position just past its terminator. */
export interface Span {
  readonly start: Mark;
  readonly end: number;
}

export function withRaw(error: PipeError, view: LineView, { start, end }: Span): PipeError {
  error.raw = withoutLineEnd(view.decode(start, end, false).text);
  return error;
}

const locationOf = ({ line, index }: Spot): Location => locationIn(line, index);

/**
 * The exact path: it reads one record at a time, line by line, and alone finds errors. After an error it stands where
 * reading can go on.
 */
export class RecordReader {
  readonly cursor: LineCursor;
  private open: OpenRecord | undefined;
  /** Steps over the rest of a record that is too long, which starts at `place`. */
  private skipping:
    { readonly skipper: RecordSkipper; readonly place: Location; readonly error: PipeError } | undefined;

  constructor(
    private readonly view: LineView,
    start: Mark,
    private readonly rules: RecordRules,
    private readonly effort: Effort,
  ) {
    this.cursor = new LineCursor(view, start, effort);
  }

  /** Nothing before this position is needed any more. */
  get settled(): number {
    return (this.open?.start ?? this.cursor.mark).position;
  }

  get isBetweenRecords(): boolean {
    return !this.open && !this.skipping;
  }

  /**
   * Gives the next record or its error; `'passed'` for input that makes neither, and when the effort is spent; or nothing
   * if the input has run out. The error of a record that is too long comes twice: at the limit, and at the record's end.
   */
  read(atEnd: boolean): ParsedRecord | PipeError | 'passed' | undefined {
    const { cursor, view, rules } = this;
    if (this.skipping) return this.skip(atEnd);
    while (!this.effort.isSpent) {
      if (!this.open?.line) {
        const isWhole = cursor.find(atEnd);
        const offset = this.open?.offset ?? view.offsetAt(cursor.mark.position);
        if (view.offsetAt(cursor.reach) - offset > rules.maxLength) return this.refuseLength();
        if (!isWhole) return atEnd && this.open ? this.refuseUnclosed(this.open) : undefined;
        const line = cursor.take();
        if (!this.open && isComment(line, rules.syntax.comment)) return 'passed';
        this.open ??= { start: line.start, offset, parsed: this.newParser(), line, fault: undefined };
        this.open.line = line;
        this.open.fault ??= line.decoded.fault;
      }
      const record = this.open;
      const line = record.line!;
      const outcome = record.parsed.feed(line);
      if (outcome !== 'paused') record.line = undefined;
      if (outcome === 'broken') return this.refuseBroken(record, line);
      if (outcome === 'whole') return this.finish(record, line);
    }
    return 'passed';
  }

  private newParser(): FieldParser {
    return new FieldParser(this.rules.syntax, this.effort, this.rules.kept);
  }

  private finish({ start, parsed, fault }: OpenRecord, { next, eol }: Line): ParsedRecord | PipeError {
    const { view } = this;
    this.open = undefined;
    const isCut = eol === '' && this.rules.mustTerminate;
    const error = isCut ? unterminatedRow(locationOfMark(view, start)) : fault;
    return error ? withRaw(error, view, { start, end: next.position }) : { start, next, parsed };
  }

  private skip(atEnd: boolean): PipeError | 'passed' | undefined {
    const { skipper, place, error } = this.skipping!;
    const isOver = skipper.advance(atEnd);
    if (!isOver && this.effort.isSpent) return 'passed';
    if (!isOver && !atEnd) return undefined;
    this.skipping = undefined;
    return isOver ? error : unclosedRow(place);
  }

  private refuseLength(): PipeError | 'passed' {
    const { cursor, open, rules } = this;
    const start = open?.start ?? cursor.mark;
    const place = locationOfMark(this.view, start);
    const error = rowTooLong(place, rules.maxLength, open && locationOf(open.parsed.opening!));
    if (open && this.areRowsAfter(open.parsed.opening!.line)) return this.abandon(open, error);
    this.open = undefined;
    this.skipping = { skipper: new RecordSkipper(cursor, rules.syntax, this.effort), place, error };
    cursor.moveTo(start);
    return error;
  }

  /** Whether the first lines that have been read after this one are whole rows, and so hardly the text of a field. */
  private areRowsAfter({ next }: Line): boolean {
    const { syntax, width = 0 } = this.rules;
    const cursor = new LineCursor(this.view, next, UNLIMITED);
    let count = 0;
    for (
      let read = 0;
      read < TELLING_LINES && cursor.mark.position < this.cursor.mark.position && cursor.find(true);
      read++
    ) {
      const parsed = new FieldParser(syntax, new Effort(), 0);
      const isWhole = parsed.feed(cursor.take()) === 'whole';
      if (parsed.isBlank) continue;
      if (!isWhole || parsed.width !== width) return false;
      count++;
    }
    return count > 0 && width > 1;
  }

  private refuseUnclosed(record: OpenRecord): PipeError | 'passed' {
    return this.abandon(record, unclosedQuote(locationOf(record.parsed.opening!)));
  }

  private refuseBroken(record: OpenRecord, line: Line): PipeError | 'passed' {
    const { opening, strayIndex } = record.parsed;
    const { text } = line.decoded;
    const character = String.fromCodePoint(text.codePointAt(strayIndex)!);
    const isEscaped = this.rules.syntax.escape === undefined && text[strayIndex - 2] === '\\';
    return this.abandon(
      record,
      textAfterQuote(locationOf(opening!), locationIn(line, strayIndex), character, isEscaped),
    );
  }

  /**
   * Goes on after the line where the bad field opened, so that a stray quote costs one row; or under `looseQuotes` reads
   * the record again up to there. The lines that are read again hold no quote that could open a field for long, so none
   * is read more than twice.
   */
  private abandon(record: OpenRecord, error: PipeError): PipeError | 'passed' {
    const { start, parsed, fault } = record;
    const { next } = parsed.opening!.line;
    if (this.rules.syntax.looseQuotes) {
      record.parsed = this.newParser();
      record.parsed.lastLine = next.line - 1;
      record.fault = undefined;
      this.cursor.moveTo(start);
      return 'passed';
    }
    this.open = undefined;
    this.cursor.moveTo(next);
    // Invalid bytes say more, as for a file that is no text at all. Those on a later line are met again.
    return withRaw(fault && fault.line! < next.line ? fault : error, this.view, { start, end: next.position });
  }
}

/** Where a field starts, in a well-formed record. It is the record's own place if that has no such field. */
export function locationOfField(view: LineView, { start, end }: Span, syntax: Syntax, index: number): Location {
  const cursor = new LineCursor(view, start, UNLIMITED);
  const parsed = new FieldParser(syntax, UNLIMITED, index + 1);
  while (!parsed.lastKept && cursor.mark.position < end && cursor.find(true)) {
    const line = cursor.take();
    if (line.next.position === end) parsed.lastLine = line.start.line;
    parsed.feed(line);
  }
  return parsed.lastKept ? locationOf(parsed.lastKept) : locationOfMark(view, start);
}
