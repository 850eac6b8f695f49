// Cutting what is written into lines at once, as split2 does: by the line engine where that gives the same lines, and else
// by the matcher's own `split`.
import { StringDecoder } from 'node:string_decoder';
import { isRegExp } from 'node:util/types';
import type { ArrayPipe } from '../../core/array-pipe.js';
import { attach } from '../../core/attach.js';
import type { BasePipe } from '../../core/base-pipe.js';
import { BufferPipe } from '../../core/buffer-pipe.js';
import { giveNoTurns } from '../../core/drive.js';
import { ignore, tooLong } from '../../core/errors.js';
import type { StringPipe } from '../../core/string-pipe.js';
import { copyOf } from '../../core/window-buffer.js';
import { ByteFormat } from '../../lines/format.js';
import { type LineOptions, lineSettings } from '../../lines/options.js';
import { LineScanner } from '../../lines/scanner.js';
import { ByteFeed } from '../../sources/chunks/byte-feed.js';
import { WrittenBytes } from '../../streams/written-source.js';
import { textOf } from '../../text/decode.js';

/** What separates lines: anything that `String.prototype.split` takes. */
export type Matcher = string | RegExp | { [Symbol.split](text: string, limit?: number): string[] };

/** What `next` gives when it needs more input. */
export const NO_LINE = Symbol('no line');

const LINE_PATTERNS = new Map<string, LineOptions>([
  ['\\r?\\n', { newline: 'lf' }],
  ['\\r\\n|\\n', { newline: 'lf' }],
  ['\\n|\\r\\n', { newline: 'lf' }],
  ['\\r\\n|\\r|\\n', { eager: true }],
  ['\\r\\n|\\n|\\r', { eager: true }],
  ['\\r?\\n|\\r', { eager: true }],
  ['\\r\\n?|\\n', { eager: true }],
]);

/** A pattern that is just ASCII characters, some of them escaped as in JSON. */
const LITERAL_PATTERN = /^(?:[\w ,;:=#@%&~<>!'-]|\\[nrt])+$/;

/** Once an unfinished line is this long, only its end is searched again, so that time stays linear. */
const LONG_LINE = 4096;

export abstract class Cutter {
  readonly bytes = new BufferPipe({});
  private readonly source = new WrittenBytes(this.bytes);
  protected abstract readonly pipe: BasePipe;

  constructor(readonly matcher: Matcher) {
    this.bytes.open(new ByteFeed(this.bytes, this.source), {});
  }

  /** Removes a line. Call it until it gives `NO_LINE` after each `write`, and after `end`. */
  abstract next(): string | typeof NO_LINE;
  /** Whether the unfinished line has more than `length` UTF-16 code units. */
  abstract restExceeds(length: number): boolean;
  /** The unfinished line. */
  abstract get rest(): Buffer | string;
  /** Steps over the unfinished line, and holds no more of it than a separator may have begun in. */
  abstract skipLine(): void;
  /** Whether the line that is stepped over has not ended yet. */
  abstract get isSkipping(): boolean;

  write(chunk: unknown): void {
    this.source.write(chunk, ignore);
  }

  end(): void {
    this.source.end();
  }

  close(): void {
    this.pipe.close().catch(ignore);
  }
}

/** `limit` is the most bytes that a line may have. */
export function cutterFor(matcher: Matcher, limit: number): Cutter {
  const source = isRegExp(matcher) && !matcher.ignoreCase ? matcher.source : '';
  const options = LINE_PATTERNS.get(source);
  const literal = LITERAL_PATTERN.test(source) ? (JSON.parse(`"${source}"`) as string) : matcher;
  if (options) return new EngineCutter(matcher, { ...options, maxLength: limit });
  const isDelimiter = typeof literal === 'string' && literal !== '' && literal.isWellFormed();
  return isDelimiter ? new EngineCutter(matcher, { maxLength: limit }, literal) : new SplitCutter(matcher, limit);
}

class EngineCutter extends Cutter {
  protected readonly pipe: ArrayPipe<string>;
  private readonly scanner: LineScanner<Buffer>;

  constructor(matcher: Matcher, options: LineOptions, delimiter?: string) {
    super(matcher);
    const settings = lineSettings(options, delimiter);
    this.scanner = new LineScanner(new ByteFormat(this.bytes, settings), settings);
    this.pipe = attach(this.bytes, this.scanner, {}) as ArrayPipe<string>;
    giveNoTurns(this.pipe);
  }

  get rest(): Buffer {
    return copyOf(this.bytes.bytes.unread);
  }

  next(): string | typeof NO_LINE {
    const { pipe } = this;
    return pipe.hasItem || pipe.poll() === 'data' ? pipe.takeItem() : NO_LINE;
  }

  get isSkipping(): boolean {
    return this.scanner.skipping;
  }

  skipLine(): void {
    this.scanner.skipping = true;
  }

  restExceeds(length: number): boolean {
    const { unread } = this.bytes.bytes;
    return unread.length > length && new StringDecoder().write(unread).length > length;
  }
}

class SplitCutter extends Cutter {
  protected readonly pipe: StringPipe;
  rest = '';
  isSkipping = false;
  /** The end of `rest`, kept apart because taking it from a long string that has grown would copy all of that. */
  private tail = '';
  /** The lines from `index` on are not yet delivered. */
  private lines: string[] = [];
  private index = 0;
  /** The offset of `rest`, if the input is UTF-8. */
  private restOffset = 0;

  constructor(
    matcher: Matcher,
    private readonly limit: number,
  ) {
    super(matcher);
    this.pipe = textOf(this.bytes, {});
    giveNoTurns(this.pipe);
  }

  next(): string | typeof NO_LINE {
    if (this.index === this.lines.length) this.splitNewText();
    return this.index < this.lines.length ? this.lines[this.index++] : NO_LINE;
  }

  skipLine(): void {
    this.isSkipping = true;
    this.rest = this.tail;
  }

  restExceeds(length: number): boolean {
    return this.rest.length > length;
  }

  private splitNewText(): void {
    const { pipe } = this;
    let text = '';
    let status = pipe.poll();
    for (; status === 'data'; status = pipe.poll()) text += pipe.takeChunk();
    this.lines = [];
    this.index = 0;
    if (text !== '') this.add(text);
    if (this.lines.length === 0 && this.rest.length > this.limit) {
      throw tooLong('The line', this.limit, { offset: this.restOffset });
    }
    if (status !== 'end' || this.rest === '') return;
    // A separator longer than the tail has not been seen yet.
    if (this.rest.length > LONG_LINE) this.splitRest();
    if (this.rest !== '' && !this.isSkipping) this.lines.push(this.rest);
    this.rest = '';
  }

  private add(text: string): void {
    const recent = this.tail + text;
    const isLong = this.rest.length > LONG_LINE;
    this.rest += text;
    if (!isLong || recent.split(this.matcher as RegExp, 2).length > 1) this.splitRest();
    this.tail = (this.rest.length < recent.length ? this.rest : recent).slice(-LONG_LINE / 4);
  }

  private splitRest(): void {
    const lines = this.rest.split(this.matcher as RegExp);
    this.rest = lines.pop() ?? '';
    if (lines.length > 0) this.restOffset = Math.max(0, this.bytes.position - Buffer.byteLength(this.rest));
    if (lines.length > 0 && this.isSkipping) {
      lines.shift();
      this.isSkipping = false;
    }
    this.lines = this.lines.length > 0 ? this.lines.concat(lines) : lines;
  }
}
