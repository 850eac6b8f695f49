import { type PipeError, tooLong } from '../core/errors.js';
import { TextBuilder } from '../core/strings.js';

/** What a grouper needs of its stage. Positions count the input's elements, from any fixed origin. */
export interface GroupHost {
  /** The byte offset of a position that no step has passed yet. */
  offsetOf(position: number): number;
  /** Where the line from `start` to `next` ends without its terminator. */
  contentEnd(start: number, next: number): number;
  /** As `out.push` and `out.skip`, with `end` as a position. */
  push(record: string, end: number, line: number): void;
  skip(error: PipeError, end?: number): void;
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
  private lineCount = 0;

  constructor(
    private readonly isFirst: (line: string) => unknown,
    private readonly maxLength: number,
    private readonly host: GroupHost,
  ) {}

  /** Where the open record starts, if there is one. */
  get openAt(): number | undefined {
    return this.lines ? this.start : undefined;
  }

  /** Takes the line that lies from `start` to `next`, with its terminator. */
  add(line: string, start: number, next: number): void {
    this.lineCount++;
    let isFirst: unknown;
    try {
      isFirst = this.isFirst(line);
    } catch (error) {
      this.close();
      throw error;
    }
    if (isFirst) this.close();
    if (this.lines) this.append(this.lines, line, start, next);
    else if (isFirst || !this.refusal) this.open(line, start, next);
  }

  /** Takes a line that cannot be read. It may be a first line, so what follows must not join the record before it. */
  addBad(error: PipeError): void {
    if (error === this.refusal) return;
    this.lineCount++;
    this.close();
    this.refuse(error);
  }

  /** Says that a refused record, if there is one, goes no further than `position`. */
  endRefused(position: number): void {
    if (this.refusal) this.host.skip(this.refusal, position);
    this.refusal = undefined;
  }

  /** Finishes the open record, if there is one. */
  close(): void {
    const { lines, rest } = this;
    if (!lines) return;
    const head = lines.length === 1 ? lines[0] : lines.join('\n');
    this.host.push(rest ? rest.take(head) : head, this.end, this.startLine);
    this.forget();
  }

  /** Notes the open record's offset while that can still be asked for. */
  locate(): void {
    if (this.lines) this.startOffset ??= this.host.offsetOf(this.start);
  }

  private forget(): void {
    this.lines = undefined;
    this.rest = undefined;
  }

  private open(line: string, start: number, next: number): void {
    this.endRefused(start);
    this.lines = [line];
    this.start = start;
    this.end = next;
    this.startLine = this.lineCount;
    this.startOffset = undefined;
  }

  private append(lines: string[], line: string, start: number, next: number): void {
    const limit = this.start + this.maxLength;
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
    this.refuse(tooLong(`The record from line ${this.startLine}`, this.maxLength, where, true));
  }

  private refuse(error: PipeError): void {
    this.host.skip(error);
    this.refusal = error;
  }
}
