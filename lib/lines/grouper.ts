import { type PipeError, tooLong } from '../core/errors.js';
import { TextBuilder } from '../core/strings.js';

/** What a grouper needs of its stage. Positions count the input's elements, from any fixed origin. */
export interface GroupHost {
  /** How many lines come before the first. */
  readonly linesBefore: number;
  /** The byte offset of a position that no step has passed yet. */
  offsetOf(position: number): number;
  /** Where the line from `start` to `next` ends without its terminator. */
  contentEnd(start: number, next: number): number;
  /** As `out.push` and `out.skip`, with `end` as a position and `lastLine` as the line that ends there. */
  push(record: string, end: number, line: number, lastLine: number): void;
  skip(error: PipeError, end?: number, lastLine?: number): void;
}

/** What makes a record. */
export interface GroupRules {
  readonly isFirst: (line: string) => unknown;
  readonly isLast: ((line: string) => unknown) | undefined;
  readonly maxLength: number;
  readonly maxLines: number;
}

/** A record up to this long is kept as a list of lines. A longer one could have too many for that. */
const SHORT_RECORD = 32 * 1024;

/** Joins lines into records. */
export class Grouper {
  /** The lines of the open record, if there is one, as far as it is short; and the text that follows them. */
  private lines: string[] | undefined;
  private rest: TextBuilder | undefined;
  /** Where the open record starts and ends. */
  private start = 0;
  private end = 0;
  private startLine = 0;
  private startOffset: number | undefined;
  /** The error of a record that was refused. The lines up to the next first line belong to that. */
  private refusal: PipeError | undefined;
  /** The number of the last line taken, and of the open record's last. */
  private lineCount: number | undefined;
  private lastLine = 0;

  constructor(
    private readonly rules: GroupRules,
    private readonly host: GroupHost,
  ) {}

  /** Where the open record starts, if there is one. */
  get openAt(): number | undefined {
    return this.lines ? this.start : undefined;
  }

  /** Takes the line that lies from `start` to `next`, with its terminator. */
  add(line: string, start: number, next: number): void {
    const number = this.countLine();
    if (this.passes(this.rules.isFirst, line)) {
      this.close();
      this.endRefused(start, number - 1);
    }
    const isLast = this.passes(this.rules.isLast, line);
    if (this.lines) this.append(this.lines, line, start, next);
    else if (!this.refusal) this.open(line, start, next);
    this.lastLine = number;
    if (isLast) this.endRefused(next);
    if (isLast || number - this.startLine + 1 >= this.rules.maxLines) this.close();
  }

  /** Takes a line that cannot be read. It may be a first line, so what follows must not join the record before it. */
  addBad(error: PipeError): void {
    if (error === this.refusal) return;
    this.countLine();
    this.close();
    this.refuse(error);
  }

  /** Says that a refused record, if there is one, goes no further than `position`. */
  endRefused(position: number, lastLine = this.lineCount): void {
    if (this.refusal) this.host.skip(this.refusal, position, lastLine);
    this.refusal = undefined;
  }

  /** Finishes the open record, if there is one. */
  close(): void {
    const { lines, rest } = this;
    if (!lines) return;
    const head = lines.length === 1 ? lines[0] : lines.join('\n');
    this.host.push(rest ? rest.take(head) : head, this.end, this.startLine, this.lastLine);
    this.forget();
  }

  /** Notes the open record's offset while that can still be asked for. */
  locate(): void {
    if (this.lines) this.startOffset ??= this.host.offsetOf(this.start);
  }

  private countLine(): number {
    this.lineCount = (this.lineCount ?? this.host.linesBefore) + 1;
    return this.lineCount;
  }

  /** The open record comes before what a user's test throws. */
  private passes(test: GroupRules['isLast'], line: string): unknown {
    try {
      return test?.(line);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  private forget(): void {
    this.lines = undefined;
    this.rest = undefined;
  }

  private open(line: string, start: number, next: number): void {
    this.lines = [line];
    this.start = start;
    this.end = next;
    this.startLine = this.lineCount!;
    this.startOffset = undefined;
  }

  private append(lines: string[], line: string, start: number, next: number): void {
    const limit = this.start + this.rules.maxLength;
    if (next > limit && this.host.contentEnd(start, next) > limit) return this.dropOpen();
    this.end = next;
    if (next - this.start <= SHORT_RECORD) {
      lines.push(line);
    } else {
      this.rest ??= new TextBuilder();
      this.rest.add(`\n${line}`);
    }
  }

  private dropOpen(): void {
    this.locate();
    const where = { offset: this.startOffset!, line: this.startLine };
    this.forget();
    this.refuse(tooLong(`The record from line ${this.startLine}`, this.rules.maxLength, where, true));
  }

  private refuse(error: PipeError): void {
    this.host.skip(error);
    this.refusal = error;
  }
}
