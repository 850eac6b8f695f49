import { COST, type Effort } from './effort.js';
import type { Decoded, LineEnd, Mark, LineView } from './line-view.js';

/** One line of the input. A record has several if a quoted field holds line ends. */
export interface Line {
  readonly start: Mark;
  readonly decoded: Decoded;
  /** Its terminator, which the input's last line may lack. */
  readonly eol: string;
  readonly next: Mark;
}

/** Where something is, as an error gives it. */
export interface Location {
  readonly offset: number;
  readonly line: number;
  readonly column: number;
}

export function locationIn(line: Line, index: number): Location {
  return { offset: line.decoded.offsetOf(index), line: line.start.line, column: index + 1 };
}

export function locationOfMark(view: LineView, mark: Mark): Location {
  return { offset: view.offsetAt(mark.position), line: mark.line, column: 1 };
}

/** Goes through a view line by line. Finding a line and decoding it are apart, so that its length is checked first. */
export class LineCursor {
  /** What the last search found. No terminator starts before its `end`, so the next search goes on from there. */
  private found: LineEnd;

  /** `mark` is where the next line starts. */
  constructor(
    private readonly view: LineView,
    public mark: Mark,
    private readonly effort: Effort,
  ) {
    this.found = { end: mark.position, next: mark.position, eol: '' };
  }

  /** How far the text of the next line is known to go. */
  get reach(): number {
    return Math.max(this.found.end, this.mark.position);
  }

  /** Looks for the end of the next line, and returns whether all of that line is there. */
  find(atEnd: boolean): boolean {
    this.found = this.view.findLineEnd(this.reach, atEnd);
    return this.found.eol !== '' || (atEnd && this.found.end > this.mark.position);
  }

  /** Takes the line that `find` has found. */
  take(): Line {
    const start = this.mark;
    const { end, next, eol } = this.found;
    const decoded = this.view.decode(start, end, eol !== '');
    this.effort.left -= COST.line + COST.character * (end - start.position);
    this.mark = { position: next, line: start.line + 1, state: decoded.state };
    return { start, decoded, eol, next: this.mark };
  }

  /** Takes some whole characters from the start of the next line, if more than `length` elements of it have come. */
  takePart(length: number): string | undefined {
    const { mark, view } = this;
    if (this.reach - mark.position <= length) return undefined;
    const end = view.wholeEnd(mark, mark.position + length);
    const { text, state } = view.decode(mark, end, false);
    this.mark = { position: end, line: mark.line, state };
    return text;
  }

  moveTo(mark: Mark): void {
    this.mark = mark;
    this.found = { end: mark.position, next: mark.position, eol: '' };
  }
}
