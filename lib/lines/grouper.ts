import { type PipeError, tooLong } from '../core/errors.js';
import { TextBuilder } from '../core/strings.js';

/** A record, with the position where its input ends; or an error in its stead. */
type Outcome =
  | { readonly text: string; readonly end: number }
  | { readonly text?: undefined; readonly error: unknown; readonly isSkippable: boolean };

/** What a grouper asks about the input. Positions count its elements, from any fixed origin. */
export interface GroupInput {
  /** The byte offset of a position that no step has passed yet. */
  offsetOf(position: number): number;
  /** Where the line from `start` to `next` ends without its terminator. */
  contentEnd(start: number, next: number): number;
}

/** A record up to this long is kept as a list of lines. A longer one could have too many for that. */
const SHORT_RECORD = 32 * 1024;

/** Joins lines into records. */
export class Grouper {
  /** What is finished, in order. The caller empties it. */
  outcomes: Outcome[] = [];
  /** The lines of the open record, if there is one, as far as it is short; and the text that follows them. */
  private lines: string[] | undefined;
  private rest: TextBuilder | undefined;
  /** Where the open record starts and ends. */
  private start = 0;
  private end = 0;
  private startLine = 0;
  private startOffset: number | undefined;
  /** The lines up to the next first line belong to a record that was refused. */
  private isDropping = false;
  private lineCount = 0;
  /** `isFirst` has thrown, so it is not called again. */
  private hasFailed = false;

  constructor(
    private readonly isFirst: (line: string) => unknown,
    private readonly maxLength: number,
    private readonly input: GroupInput,
  ) {}

  /** Where the open record starts, if there is one. */
  get openAt(): number | undefined {
    return this.lines ? this.start : undefined;
  }

  /** Takes the line that lies from `start` to `next`, with its terminator. */
  add(line: string, start: number, next: number): void {
    if (this.hasFailed) return;
    this.lineCount++;
    let isFirst: unknown;
    try {
      isFirst = this.isFirst(line);
    } catch (error) {
      this.close();
      this.outcomes.push({ error, isSkippable: false });
      this.hasFailed = true;
      return;
    }
    if (isFirst) this.close();
    if (this.lines) this.append(this.lines, line, start, next);
    else if (isFirst || !this.isDropping) this.open(line, start, next);
  }

  /** Takes a line that cannot be read. It may be a first line, so what follows must not join the record before it. */
  addBad(error: PipeError): void {
    this.lineCount++;
    this.close();
    this.refuse(error);
  }

  /** Finishes the open record, if there is one. */
  close(): void {
    const { lines, rest } = this;
    if (!lines) return;
    const head = lines.length === 1 ? lines[0] : lines.join('\n');
    this.outcomes.push({ text: rest ? rest.take(head) : head, end: this.end });
    this.forget();
  }

  /** Notes the open record's offset while that can still be asked for. */
  locate(): void {
    if (this.lines) this.startOffset ??= this.input.offsetOf(this.start);
  }

  private forget(): void {
    this.lines = undefined;
    this.rest = undefined;
  }

  private open(line: string, start: number, next: number): void {
    this.isDropping = false;
    this.lines = [line];
    this.start = start;
    this.end = next;
    this.startLine = this.lineCount;
    this.startOffset = undefined;
  }

  private append(lines: string[], line: string, start: number, next: number): void {
    const limit = this.start + this.maxLength;
    if (next > limit && this.input.contentEnd(start, next) > limit) return this.dropOpen();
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
    this.outcomes.push({ error, isSkippable: true });
    this.isDropping = true;
  }
}
