import { type LineEnds, sliceLines, type Slices } from '../simd/lines.js';
import type { Units, Window } from './units.js';

const LF = 10;
const CR = 13;

/** Finds what ends a line: exactly in a window, and quickly in a block of whole lines that has been decoded. */
export interface Terminator<W extends Window> {
  /** Returns where the first terminator from `from` on starts, and sets `length`; or returns -1, and sets `resume`. */
  find(window: W, from: number, atEnd: boolean): number;
  readonly length: number;
  /** No terminator can start before this index, whatever comes next. */
  readonly resume: number;
  /** The index just past the last terminator that is certain within `window[0…limit]`; 0 if none, or if unknown. */
  lastEnd(window: W, limit: number): number;
  /** Cuts up text that ends with a terminator. */
  split(text: string, keepEnds: boolean): string[];
  /** The faster twin of `split`, for text that has one character for each of the first `bytes`; it may decline. */
  slice(bytes: Buffer, text: string, keepEnds: boolean): Slices | undefined;
}

const ANY: LineEnds = { pairedLF: true, loneLF: true, cr: true };
const LF_OR_CRLF: LineEnds = { pairedLF: true, loneLF: true, cr: false };
const ONLY_CRLF: LineEnds = { pairedLF: true, loneLF: false, cr: false };
const ONE_BYTE: LineEnds = { pairedLF: false, loneLF: true, cr: false };

/** LF or CRLF, and with `loneCR` also a CR by itself. With `eager`, a CR does not wait to see whether an LF follows. */
export class Newline<W extends Window> implements Terminator<W> {
  length = 0;
  resume = 0;

  constructor(
    private readonly units: Units<W>,
    private readonly loneCR: boolean,
    private readonly eager: boolean,
  ) {}

  find(window: W, from: number, atEnd: boolean): number {
    const { units } = this;
    const { width } = units;
    const end = window.length - (window.length % width);
    for (let index = from; (index = units.findNewline(window, index)) >= 0; index += width) {
      this.length = width;
      if (units.at(window, index) === LF) return index;
      if (index + width < end && units.at(window, index + width) === LF) {
        this.length += width;
        return index;
      }
      if (index + width === end && !atEnd && !this.eager) {
        this.resume = index;
        return -1;
      }
      if (this.loneCR) return index;
    }
    this.resume = end;
    return -1;
  }

  lastEnd(window: W, limit: number): number {
    const { units } = this;
    const { width } = units;
    const last = limit - (limit % width) - width;
    for (let index = last; index >= 0; index -= width) {
      const unit = units.at(window, index);
      if (unit === LF || (unit === CR && this.loneCR && index < last)) return index + width;
    }
    return 0;
  }

  split(text: string, keepEnds: boolean): string[] {
    const cr = text.indexOf('\r');
    if (cr < 0) return splitAt(text, '\n', keepEnds);
    return this.loneCR ? splitAny(text, cr, keepEnds) : splitLF(text, keepEnds);
  }

  slice(bytes: Buffer, text: string, keepEnds: boolean): Slices | undefined {
    return sliceLines(bytes, text, LF, this.loneCR ? ANY : LF_OR_CRLF, keepEnds);
  }
}

/** A fixed sequence. `text` is how it reads when decoded, if a search of decoded text finds the same places. */
export class Delimiter<W extends Window> implements Terminator<W> {
  readonly length: number;
  resume = 0;

  constructor(
    private readonly units: Units<W>,
    private readonly needle: W,
    private readonly text: string | undefined,
  ) {
    this.length = needle.length;
    // If it can overlap itself, as "--" does, a search from the back may find other places than one from the front.
    if (text?.includes(text[0], 1)) this.text = undefined;
  }

  find(window: W, from: number): number {
    const index = this.units.find(window, this.needle, from);
    if (index < 0) {
      const { width } = this.units;
      const earliest = Math.max(from, window.length - this.length + 1);
      this.resume = Math.ceil(earliest / width) * width;
      while (this.resume < window.length && !this.startsAt(window, this.resume)) this.resume += width;
      if (this.resume > window.length) this.resume -= width;
    }
    return index;
  }

  lastEnd(window: W, limit: number): number {
    if (this.text === undefined) return 0;
    const { width } = this.units;
    for (let index = limit - (limit % width) - this.length; index >= 0; index -= width) {
      if (this.startsAt(window, index)) return index + this.length;
    }
    return 0;
  }

  split(text: string, keepEnds: boolean): string[] {
    return splitAt(text, this.text!, keepEnds);
  }

  slice(bytes: Buffer, text: string, keepEnds: boolean): Slices | undefined {
    if (this.text === '\r\n') return sliceLines(bytes, text, LF, ONLY_CRLF, keepEnds);
    const byte = this.needle[0] as number;
    return this.length === 1 && byte < 0x80 ? sliceLines(bytes, text, byte, ONE_BYTE, keepEnds) : undefined;
  }

  /** Whether the window matches the needle from `index` on, as far as it goes. */
  private startsAt(window: W, index: number): boolean {
    const length = Math.min(this.length, window.length - index);
    for (let i = 0; i < length; i++) if (window[index + i] !== this.needle[i]) return false;
    return true;
  }
}

function splitAt(text: string, delimiter: string, keepEnds: boolean): string[] {
  const lines: string[] = [];
  const kept = keepEnds ? delimiter.length : 0;
  for (let start = 0, end; start < text.length; start = end + delimiter.length) {
    end = text.indexOf(delimiter, start);
    lines.push(text.slice(start, end + kept));
  }
  return lines;
}

function splitLF(text: string, keepEnds: boolean): string[] {
  const lines: string[] = [];
  for (let start = 0, lf; start < text.length; start = lf + 1) {
    lf = text.indexOf('\n', start);
    lines.push(text.slice(start, keepEnds ? lf + 1 : lf > start && text.charCodeAt(lf - 1) === CR ? lf - 1 : lf));
  }
  return lines;
}

function splitAny(text: string, firstCR: number, keepEnds: boolean): string[] {
  const lines: string[] = [];
  // The next of each, or the text's length once there is none.
  let cr = firstCR;
  let lf = -1;
  for (let start = 0, next; start < text.length; start = next) {
    if (cr < start && (cr = text.indexOf('\r', start)) < 0) cr = text.length;
    if (lf < start && (lf = text.indexOf('\n', start)) < 0) lf = text.length;
    const end = Math.min(cr, lf);
    next = lf === cr + 1 && lf < text.length ? lf + 1 : end + 1;
    lines.push(text.slice(start, keepEnds ? next : end));
  }
  return lines;
}
