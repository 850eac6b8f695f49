import type { Span, Verdict } from './search-lines.js';

/** How results are printed. */
export interface ReportStyle {
  /** What is printed of a file. */
  readonly prints: 'lines' | 'count' | 'name' | 'nothing';
  readonly invert: boolean;
  /** The most lines to select in one file. */
  readonly maxCount: number;
  readonly onlyMatching: boolean;
  readonly numbers: boolean;
  readonly names: boolean;
  readonly colour: boolean;
  readonly before: number;
  readonly after: number;
  /** Whether `--` parts groups of lines that do not touch. */
  readonly separates: boolean;
}

/** The colours are grep's. */
const COLOURS = { match: '01;31', name: '35', number: '32', separator: '36' };

/** Prints the selected lines of one file after another, with their context, as grep does. */
export class Report {
  /** Whether a line of any file has matched, and whether one was selected. They differ under `invert`. */
  hasMatched = false;
  hasSelected = false;
  /** How many lines of this file were selected, and how many may be. */
  private selected = 0;
  private readonly limit: number;
  private name = '';
  private number = 0;
  /** The number of the last line printed from this file, and whether any line has been printed at all. */
  private printed = -1;
  private started = false;
  /** The lines before this one, by their number modulo `before`. */
  private readonly recent: string[] = [];
  private afterLeft = 0;

  constructor(
    private readonly style: ReportStyle,
    private readonly print: (line: string) => void,
  ) {
    this.limit = style.prints === 'name' || style.prints === 'nothing' ? 1 : style.maxCount;
  }

  /** The rest of this file cannot change the output. */
  get isDone(): boolean {
    return this.selected >= this.limit && this.afterLeft === 0;
  }

  begin(name: string): void {
    this.name = name;
    this.selected = 0;
    this.number = 0;
    this.afterLeft = 0;
    this.printed = -1;
  }

  /** Says which line comes next. */
  skipTo(number: number): void {
    this.number = number - 1;
  }

  readonly line: Verdict = (line, matched, spans) => {
    const { invert, prints, before, after } = this.style;
    const number = ++this.number;
    this.hasMatched ||= matched;
    if (matched !== invert && this.selected < this.limit) {
      this.selected++;
      this.hasSelected = true;
      if (prints !== 'lines') return;
      for (let earlier = Math.max(1, this.printed + 1, number - before); earlier < number; earlier++) {
        this.show(earlier, this.recent[earlier % before], '-', []);
      }
      this.show(number, line, ':', matched && (this.style.colour || this.style.onlyMatching) ? spans() : []);
      this.afterLeft = after;
    } else if (this.afterLeft > 0) {
      this.afterLeft--;
      this.show(number, line, '-', []);
    } else if (before > 0) {
      this.recent[number % before] = line;
    }
  };

  end(): void {
    const { prints } = this.style;
    if (prints === 'count') this.print(`${this.prefix(undefined, ':')}${this.selected}`);
    if (prints === 'name' && this.selected > 0) this.print(this.paint('name', this.name));
  }

  private show(number: number, line: string, separator: string, spans: Span[]): void {
    if (this.style.separates && this.started && number !== this.printed + 1) this.print(this.paint('separator', '--'));
    this.printed = number;
    this.started = true;
    const prefix = this.prefix(number, separator);
    if (this.style.onlyMatching) {
      for (const { text } of spans) if (text) this.print(prefix + this.paint('match', text));
      return;
    }
    let text = prefix;
    let copied = 0;
    for (const { start, end } of spans) {
      text += line.slice(copied, start) + this.paint('match', line.slice(start, end));
      copied = end;
    }
    this.print(text + line.slice(copied));
  }

  private prefix(number: number | undefined, separator: string): string {
    const { names, numbers } = this.style;
    const mark = this.paint('separator', separator);
    return (
      (names ? this.paint('name', this.name) + mark : '') +
      (numbers && number ? this.paint('number', `${number}`) + mark : '')
    );
  }

  private paint(part: keyof typeof COLOURS, text: string): string {
    return this.style.colour && text !== '' ? `\x1b[${COLOURS[part]}m\x1b[K${text}\x1b[m\x1b[K` : text;
  }
}
