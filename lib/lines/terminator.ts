import { type EndRule, LineFinder } from '../simd/lines.js';
import { type LineBlock, codePageBlock } from './block.js';
import type { Units, Window } from './units.js';

export const LF = 10;
export const CR = 13;

/** Finds what ends a line: exactly in a window, and quickly in a block of whole lines that has been decoded. */
export interface Terminator<W extends Window> {
  /** Returns where the first terminator from `from` on starts, and sets `length`; or returns -1, and sets `resume`. */
  find(window: W, from: number, atEnd: boolean): number;
  readonly length: number;
  /** No terminator can start before this index, whatever comes next. */
  readonly resume: number;
  /**
   * The index just past a terminator that is certain within `window[0…limit]`, and as late as is quick to find; 0 if
   * there is none, or if that is unknown. None starts before `from`.
   */
  lastEnd(window: W, limit: number, from?: number): number;
  /** Looks for this terminator with the kernel, if that can be done. */
  readonly finder: LineFinder | undefined;
  /** Cuts up text that ends with a terminator. */
  split(text: string, keepEnds: boolean): string[];
  /** Does what `split` does with the kernel, for text that has a character for each of the first `bytes`. It may decline. */
  slice(bytes: Buffer, text: string, keepEnds: boolean): LineBlock<string> | undefined;
}

const ANY: EndRule = { byte: LF, pairedLF: true, loneLF: true, cr: true };
const LF_OR_CRLF: EndRule = { byte: LF, pairedLF: true, loneLF: true, cr: false };
const ONLY_CRLF: EndRule = { byte: LF, pairedLF: true, loneLF: false, cr: false };

function ruleFor(needle: Window): EndRule | undefined {
  if (typeof needle === 'string') return undefined;
  if (needle.length === 1) return { byte: needle[0], pairedLF: false, loneLF: true, cr: false };
  return needle.length === 2 && needle[0] === CR && needle[1] === LF ? ONLY_CRLF : undefined;
}

/** LF or CRLF, and with `loneCR` also a CR by itself. With `eager`, a CR does not wait to see whether an LF follows. With `crNUL`, which `find` alone knows, a NUL after a CR does what an LF does. */
export class Newline<W extends Window> implements Terminator<W> {
  length = 0;
  resume = 0;
  readonly finder: LineFinder | undefined;

  constructor(
    private readonly units: Units<W>,
    private readonly loneCR: boolean,
    private readonly eager: boolean,
    private readonly crNUL = false,
  ) {
    if (units.width === 1) this.finder = new LineFinder(loneCR ? ANY : LF_OR_CRLF);
  }

  find(window: W, from: number, atEnd: boolean): number {
    const { units } = this;
    const { width } = units;
    const end = window.length - (window.length % width);
    for (let index = units.findNewline(window, from); index >= 0; index = units.findNewline(window, index + width)) {
      this.length = width;
      if (units.at(window, index) === LF) return index;
      const next = index + width < end ? units.at(window, index + width) : undefined;
      if (next === LF || (next === 0 && this.crNUL)) {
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

  lastEnd(window: W, limit: number, from = 0): number {
    const { units } = this;
    const { width } = units;
    const last = limit - (limit % width) - width;
    let index = units.findLast(window, LF, from, last);
    // A CR in the last place may have its LF after the limit.
    if (index < 0 && this.loneCR) index = units.findLast(window, CR, from, last - width);
    return index < 0 ? 0 : index + width;
  }

  split(text: string, keepEnds: boolean): string[] {
    const cr = text.indexOf('\r');
    if (cr < 0) return splitAt(text, '\n', keepEnds);
    return this.loneCR ? splitAny(text, cr, keepEnds) : splitLF(text, keepEnds);
  }

  slice(bytes: Buffer, text: string, keepEnds: boolean): LineBlock<string> | undefined {
    return this.finder && codePageBlock(bytes, text, this.finder, keepEnds);
  }
}

/** A fixed sequence. `text` is how it reads when decoded, if a search of decoded text finds the same places. */
export class Delimiter<W extends Window> implements Terminator<W> {
  readonly length: number;
  resume = 0;
  readonly finder: LineFinder | undefined;

  constructor(
    private readonly units: Units<W>,
    private readonly needle: W,
    private readonly text: string | undefined,
  ) {
    this.length = needle.length;
    const rule = units.width === 1 ? ruleFor(needle) : undefined;
    this.finder = rule && new LineFinder(rule);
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

  lastEnd(window: W, limit: number, from = 0): number {
    if (this.text === undefined) return 0;
    const { units, length } = this;
    const first = units.at(this.needle, 0);
    let index = units.findLast(window, first, from, limit - (limit % units.width) - length);
    while (index >= 0 && !this.startsAt(window, index)) {
      index = units.findLast(window, first, from, index - units.width);
    }
    return index < 0 ? 0 : index + length;
  }

  split(text: string, keepEnds: boolean): string[] {
    return splitAt(text, this.text!, keepEnds);
  }

  slice(bytes: Buffer, text: string, keepEnds: boolean): LineBlock<string> | undefined {
    return this.finder && codePageBlock(bytes, text, this.finder, keepEnds);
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
    const end = lf > start && text.charCodeAt(lf - 1) === CR ? lf - 1 : lf;
    lines.push(text.slice(start, keepEnds ? lf + 1 : end));
  }
  return lines;
}

function splitAny(text: string, firstCR: number, keepEnds: boolean): string[] {
  const lines: string[] = [];
  // The next of each, or the text's length once there is none.
  let cr = firstCR;
  let lf = -1;
  for (let start = 0, next; start < text.length; start = next) {
    if (cr < start) cr = indexOrEnd(text, '\r', start);
    if (lf < start) lf = indexOrEnd(text, '\n', start);
    const end = Math.min(cr, lf);
    next = lf === cr + 1 && lf < text.length ? lf + 1 : end + 1;
    lines.push(text.slice(start, keepEnds ? next : end));
  }
  return lines;
}

function indexOrEnd(text: string, character: string, from: number): number {
  const index = text.indexOf(character, from);
  return index < 0 ? text.length : index;
}
