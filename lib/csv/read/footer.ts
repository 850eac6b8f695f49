import { COST, type Effort } from './effort.js';
import type { Decoded, KernelInput, LineEnd, LineView, Mark } from './line-view.js';
import type { CSVSettings } from './options.js';

/** A line with nothing in it, as spreadsheets leave at the end of a file. */
const EMPTY_LINE = /^[\s,;|]*$/;

/** Shows another view without its last lines, and without the empty ones after those. */
export class FooterView implements LineView {
  /** The start of the lines that may yet turn out to be the footer. It is unknown until the encoding is. */
  private limit: number | undefined;
  /** Where the last whole lines start, as many as the footer has. */
  private starts: number[] = [];
  private lineStart = 0;
  private searched = 0;
  /** The line is past `maxLength`. It is shown as it comes, so that the reader can refuse it. */
  private isTooLong = false;

  constructor(
    private readonly view: LineView,
    private readonly settings: CSVSettings,
    private readonly effort: Effort,
  ) {}

  get position(): number {
    return this.view.position;
  }

  get end(): number {
    return this.limit ?? this.position;
  }

  /** Shows what the new input has put out of the footer's reach. Returns whether that is all that there will be. */
  advance(atEnd: boolean): boolean {
    const { view, effort } = this;
    if (this.limit === undefined && !this.begin(atEnd)) return false;
    while (!effort.isSpent) {
      const { end, next, eol } = view.findLineEnd(this.searched, atEnd);
      this.searched = next;
      this.isTooLong ||= view.offsetAt(end) - view.offsetAt(this.lineStart) > this.settings.maxLength;
      if (this.isTooLong) this.limit = next;
      if (eol === '' && !(atEnd && end > this.lineStart)) return atEnd;
      this.countLine(end);
      this.lineStart = next;
      this.isTooLong = false;
      effort.left -= COST.line;
    }
    return false;
  }

  start(atEnd: boolean): number {
    return this.view.start(atEnd);
  }

  offsetAt(position: number): number {
    return this.view.offsetAt(position);
  }

  findLineEnd(from: number, atEnd: boolean): LineEnd {
    const found = from < this.end ? this.view.findLineEnd(from, atEnd) : undefined;
    return found && found.next <= this.end ? found : { end: from, next: from, eol: '' };
  }

  lastLineEnd(from: number, to: number): number {
    return this.view.lastLineEnd(from, to);
  }

  wholeEnd(from: Mark, to: number): number {
    return this.view.wholeEnd(from, to);
  }

  decode(from: Mark, to: number, endsLine: boolean): Decoded {
    return this.view.decode(from, to, endsLine);
  }

  block(from: number, to: number): KernelInput | undefined {
    return this.view.block(from, to);
  }

  private begin(atEnd: boolean): boolean {
    const bom = this.view.start(atEnd);
    if (bom < 0) return false;
    this.limit = this.position + bom;
    this.lineStart = this.limit;
    this.searched = this.limit;
    return true;
  }

  private countLine(end: number): void {
    const { starts, lineStart } = this;
    if (this.isTooLong) {
      this.starts = [];
      return;
    }
    starts.push(lineStart);
    if (starts.length > this.settings.footer) starts.shift();
    if (!EMPTY_LINE.test(this.view.decode({ position: lineStart, line: 1 }, end, true).text)) this.limit = starts[0];
  }
}
