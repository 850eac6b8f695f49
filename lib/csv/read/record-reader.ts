import type { PipeError } from '../../core/errors.js';
import { rowTooLong, textAfterQuote, unclosedQuote, unclosedRow } from './errors.js';
import { FieldParser, isComment, isPadding, type Spot } from './field-parser.js';
import { type Line, LineCursor, type Location, locationIn, locationOfMark } from './line-cursor.js';
import type { Mark, LineView } from './line-view.js';
import type { Syntax } from './options.js';

/** How much of a line is decoded at a time. */
const PART = 16 * 1024;

type State = 'fieldStart' | 'plain' | 'quoted' | 'afterEscape' | 'afterQuote' | 'comment';

/**
 * Finds the end of a record that is too long to hold. It follows the quotes as `FieldParser` does, so that the lines
 * inside a long field are never taken for rows.
 */
class RecordSkipper {
  private state: State = 'fieldStart';
  private isFirstPart = true;
  /** The last characters outside quotes, which may be the start of a delimiter. */
  private recent = '';

  constructor(
    private readonly cursor: LineCursor,
    private readonly syntax: Syntax,
  ) {}

  /** Steps over what has come of the record, and returns whether that was all of it. */
  advance(atEnd: boolean): boolean {
    const { cursor } = this;
    for (;;) {
      const isWhole = cursor.find(atEnd);
      for (let part = cursor.takePart(PART); part !== undefined; part = cursor.takePart(PART)) this.follow(part);
      if (!isWhole) return false;
      this.follow(cursor.take().decoded.text);
      if (this.state !== 'quoted' && this.state !== 'afterEscape') return true;
      this.state = 'quoted';
    }
  }

  private follow(text: string): void {
    const { comment } = this.syntax;
    if (this.isFirstPart && comment !== undefined && text.startsWith(comment)) this.state = 'comment';
    this.isFirstPart = false;
    for (let index = 0; index < text.length; index++) this.state = this.after(text[index]);
  }

  private after(character: string): State {
    const { state, syntax } = this;
    if (state === 'comment') return state;
    if (state === 'afterEscape') return 'quoted';
    if (state === 'quoted') {
      if (character === syntax.quote) return 'afterQuote';
      return character === syntax.escape ? 'afterEscape' : state;
    }
    if (state !== 'plain' && character === syntax.quote) return 'quoted';
    if (state === 'fieldStart' && isPadding(character, syntax)) return state;
    return this.endsDelimiter(character) ? 'fieldStart' : 'plain';
  }

  private endsDelimiter(character: string): boolean {
    const { delimiter } = this.syntax;
    if (delimiter.length === 1) return character === delimiter;
    this.recent = (this.recent + character).slice(-delimiter.length);
    if (this.recent !== delimiter) return false;
    this.recent = '';
    return true;
  }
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
  readonly parsed: FieldParser;
  /** The error for its first invalid bytes. */
  fault: PipeError | undefined;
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

  /** Only the first `kept` fields of a record are made. */
  constructor(
    private readonly view: LineView,
    start: Mark,
    private readonly syntax: Syntax,
    private readonly maxLength: number,
    private readonly kept: number,
  ) {
    this.cursor = new LineCursor(view, start);
  }

  /** Nothing before this position is needed any more. */
  get settled(): number {
    return (this.open?.start ?? this.cursor.mark).position;
  }

  get isBetweenRecords(): boolean {
    return !this.open && !this.skipping;
  }

  /**
   * Gives the next record or its error; `'passed'` for input that makes neither; or nothing if the input has run out. The
   * error of a record that is too long comes twice: at the limit, and at the record's end.
   */
  read(atEnd: boolean): ParsedRecord | PipeError | 'passed' | undefined {
    const { cursor, view } = this;
    if (this.skipping) return this.skip(atEnd);
    for (;;) {
      const isWhole = cursor.find(atEnd);
      const offset = this.open?.offset ?? view.offsetAt(cursor.mark.position);
      if (view.offsetAt(cursor.reach) - offset > this.maxLength) return this.refuseLength();
      if (!isWhole) return atEnd && this.open ? this.refuseUnclosed(this.open) : undefined;
      const line = cursor.take();
      if (!this.open && isComment(line, this.syntax.comment)) return 'passed';
      this.open ??= { start: line.start, offset, parsed: new FieldParser(this.syntax, this.kept), fault: undefined };
      const record = this.open;
      record.fault ??= line.decoded.fault;
      const outcome = record.parsed.feed(line);
      if (outcome === 'broken') return this.refuseBroken(record, line);
      if (outcome === 'whole') {
        this.open = undefined;
        return record.fault ?? { start: record.start, next: line.next, parsed: record.parsed };
      }
    }
  }

  private skip(atEnd: boolean): PipeError | undefined {
    const { skipper, place, error } = this.skipping!;
    const isOver = skipper.advance(atEnd);
    if (!isOver && !atEnd) return undefined;
    this.skipping = undefined;
    return isOver ? error : unclosedRow(place);
  }

  private refuseLength(): PipeError {
    const { cursor, open } = this;
    const start = open?.start ?? cursor.mark;
    const place = locationOfMark(this.view, start);
    this.open = undefined;
    const error = rowTooLong(place, this.maxLength, open && locationOf(open.parsed.opening!));
    this.skipping = { skipper: new RecordSkipper(cursor, this.syntax), place, error };
    cursor.moveTo(start);
    return error;
  }

  private refuseUnclosed(record: OpenRecord): PipeError {
    return this.abandon(record, unclosedQuote(locationOf(record.parsed.opening!)));
  }

  private refuseBroken(record: OpenRecord, line: Line): PipeError {
    const { opening, strayIndex } = record.parsed;
    const { text } = line.decoded;
    const character = String.fromCodePoint(text.codePointAt(strayIndex)!);
    const isEscaped = this.syntax.escape === undefined && text[strayIndex - 2] === '\\';
    return this.abandon(
      record,
      textAfterQuote(locationOf(opening!), locationIn(line, strayIndex), character, isEscaped),
    );
  }

  /**
   * Goes on after the line where the bad field opened, so that a stray quote costs one row. The lines that are read
   * again hold no quote that could open a field for long, so none is read more than twice.
   */
  private abandon({ parsed, fault }: OpenRecord, error: PipeError): PipeError {
    const { next } = parsed.opening!.line;
    this.open = undefined;
    this.cursor.moveTo(next);
    // Invalid bytes say more, as for a file that is no text at all. Those on a later line are met again.
    return fault && fault.line! < next.line ? fault : error;
  }
}

/** Where a field starts, in the well-formed record at `start`. It is the record's own place if that has no such field. */
export function locationOfField(view: LineView, start: Mark, syntax: Syntax, index: number): Location {
  const { parsed } = new RecordReader(view, start, syntax, Infinity, index + 1).read(true) as ParsedRecord;
  return parsed.lastKept ? locationOf(parsed.lastKept) : locationOfMark(view, start);
}
