// All that differs between reading CSV from bytes and from text.
import { isUtf8 } from 'node:buffer';
import type { PipeError } from '../../core/errors.js';
import type { StringPipe } from '../../core/string-pipe.js';
import { Newline } from '../../lines/terminator.js';
import { byteUnits, textUnits, type Units, unitsOf, type Window } from '../../lines/units.js';
import { type Charset, offsetMap } from '../../text/charset.js';
import { type ByteOrigin, Decoder, type DecodeSettings } from '../../text/decoder.js';
import { utf8 } from '../../text/utf.js';

/** A place from which lines can be read. */
export interface Mark {
  readonly position: number;
  /** The number of the line there, from 1. */
  readonly line: number;
  /** The encoding in force there, if it has shift states. */
  readonly state?: Charset;
}

/** Where a line's text ends. Without `eol`, no terminator has come, and the text goes on at least to `end`. */
export interface LineEnd {
  readonly end: number;
  readonly next: number;
  readonly eol: string;
}

export interface Decoded {
  readonly text: string;
  /** The error for the first invalid bytes, if they are refused. `text` then has U+FFFD for them. */
  readonly fault: PipeError | undefined;
  /** The `state` of a mark after the text. */
  readonly state: Charset | undefined;
  /** The input byte offset of an index in `text`, for as long as that is in the window. */
  offsetOf(index: number): number;
}

/** Whole lines for the kernel. */
export interface KernelInput {
  /** The window's own bytes if they are valid UTF-8, and else their text. */
  readonly content: Buffer | string;
  /** For text: the position of an index in it. */
  readonly positionOf?: (index: number) => number;
}

/** A pipe's window as lines of text. A position counts the pipe's elements from its start, so a release changes none. */
export interface LineView {
  /** The positions of the window's start and end. */
  readonly position: number;
  readonly end: number;
  /** Chooses the encoding, and returns the length of the BOM; or returns -1 if it needs more input. */
  start(atEnd: boolean): number;
  offsetAt(position: number): number;
  findLineEnd(from: number, atEnd: boolean): LineEnd;
  /** The position after the last terminator between two positions, or `from` if there is none. */
  lastLineEnd(from: number, to: number): number;
  /** Where the last whole character before `to` ends. */
  wholeEnd(from: Mark, to: number): number;
  /** With `endsLine`, a terminator follows. */
  decode(from: Mark, to: number, endsLine: boolean): Decoded;
  /** Gives nothing for lines that only the exact path can read. */
  block(from: number, to: number): KernelInput | undefined;
}

const LINE_END = Buffer.from('\n');

/** Finds line ends in a window that starts at the position `base`. */
class LineEnds<W extends Window> {
  private readonly newline: Newline<W>;

  constructor(private readonly units: Units<W>) {
    this.newline = new Newline(units, true, false);
  }

  first(window: W, base: number, from: number, atEnd: boolean): LineEnd {
    const { newline, units } = this;
    const index = newline.find(window, from - base, atEnd);
    if (index < 0) {
      const end = base + (atEnd ? window.length : newline.resume);
      return { end, next: end, eol: '' };
    }
    const single = units.at(window, index) === 10 ? '\n' : '\r';
    const end = base + index;
    return { end, next: end + newline.length, eol: newline.length > units.width ? '\r\n' : single };
  }

  last(window: W, base: number, from: number, to: number): number {
    const { units } = this;
    const { width } = units;
    for (let next = to - ((to - from) % width); next > from; next -= width) {
      const index = next - base;
      const unit = units.at(window, index - width);
      if (unit === 10) return next;
      if (unit === 13 && index + width <= window.length && units.at(window, index) !== 10) return next;
    }
    return from;
  }
}

export class ByteLineView implements LineView {
  private readonly decoder: Decoder;
  private charset: Charset = utf8;
  private ends = new LineEnds(byteUnits);

  constructor(
    private readonly input: ByteOrigin & { readonly window: Buffer },
    settings: DecodeSettings,
  ) {
    this.decoder = new Decoder(input, settings);
  }

  get position(): number {
    return this.input.position;
  }

  get end(): number {
    return this.input.position + this.input.window.length;
  }

  start(atEnd: boolean): number {
    const bom = this.decoder.sniff(this.input.window, atEnd);
    this.charset = this.decoder.charset;
    this.ends = new LineEnds(unitsOf(this.charset));
    return bom;
  }

  offsetAt(position: number): number {
    return position;
  }

  findLineEnd(from: number, atEnd: boolean): LineEnd {
    return this.ends.first(this.input.window, this.position, from, atEnd);
  }

  lastLineEnd(from: number, to: number): number {
    return this.ends.last(this.input.window, this.position, from, to);
  }

  wholeEnd({ position, state = this.charset }: Mark, to: number): number {
    return position + state.whole(this.slice(position, to));
  }

  decode({ position, line, state: charset = this.charset }: Mark, to: number, endsLine: boolean): Decoded {
    const { decoder } = this;
    const { window } = this.input;
    const start = position - this.position;
    const end = to - this.position;
    decoder.charset = charset;
    const decoded = decoder.decode(window, start, end);
    const { repaired } = decoder;
    const fault = decoded === undefined ? decoder.fault(window, start, end, line) : undefined;
    const text = decoded ?? charset.repair(window.subarray(start, end), endsLine);
    const after = charset.after?.(window, start, end);
    const state = endsLine ? after?.after?.(LINE_END, 0, 1) : after;
    const offsetOf = (index: number): number =>
      offsetMap(charset, this.slice(position, to), text, repaired, position)(index);
    return { text, fault, state, offsetOf };
  }

  block(from: number, to: number): KernelInput | undefined {
    const { charset } = this;
    const bytes = this.slice(from, to);
    if (charset === utf8) return isUtf8(bytes) ? { content: bytes } : undefined;
    // Under shift states a line end can be an invalid byte, so the text does not show where the lines are.
    const text = charset.after ? undefined : charset.decode(bytes, 0, bytes.length);
    if (text === undefined) return undefined;
    return { content: text, positionOf: offsetMap(charset, bytes, text, false, from) };
  }

  private slice(from: number, to: number): Buffer {
    return this.input.window.subarray(from - this.position, to - this.position);
  }
}

export class TextLineView implements LineView {
  private readonly ends = new LineEnds(textUnits);
  /** The end of the window, from `viewStart` on. A look into the window itself would copy all of it each time it grows. */
  private view = '';
  private viewStart = 0;

  constructor(private readonly input: StringPipe) {}

  get position(): number {
    return this.input.position;
  }

  get end(): number {
    return this.input.position + this.input.length;
  }

  start(): number {
    return 0;
  }

  offsetAt(position: number): number {
    return this.input.offsetAt(position - this.position);
  }

  findLineEnd(from: number, atEnd: boolean): LineEnd {
    this.show(from);
    return this.ends.first(this.view, this.viewStart, from, atEnd);
  }

  lastLineEnd(from: number, to: number): number {
    this.show(from);
    return this.ends.last(this.view, this.viewStart, from, to);
  }

  wholeEnd(_from: Mark, to: number): number {
    return to;
  }

  decode({ position }: Mark, to: number): Decoded {
    const offsetOf = (index: number): number => this.offsetAt(position + index);
    return { text: this.slice(position, to), fault: undefined, state: undefined, offsetOf };
  }

  block(from: number, to: number): KernelInput | undefined {
    const text = this.slice(from, to);
    // The kernel's UTF-8 has no place for a lone surrogate.
    return text.isWellFormed() ? { content: text, positionOf: (index) => from + index } : undefined;
  }

  private slice(from: number, to: number): string {
    this.show(from);
    return this.view.slice(from - this.viewStart, to - this.viewStart);
  }

  private show(from: number): void {
    if (from >= this.viewStart && this.viewStart + this.view.length === this.end) return;
    this.view = this.input.since(from - this.position);
    this.viewStart = from;
  }
}
