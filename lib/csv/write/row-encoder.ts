import type { ByteOutput } from '../../core/stage.js';
import { EMPTY, pool } from '../../core/window-buffer.js';
import { fieldText, isSepLine, RowFault } from './field-text.js';
import type { CSVOutputSettings } from './options.js';

const QUOTE = 0x22;
const CR = 0x0d;
const LF = 0x0a;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const FIRST_SIZE = 64 * 1024;
/** Up to this length, a loop here is faster than the calls into V8 and Node that search and encode a string. */
const SHORT_FIELD = 128;
/** Room for two quotes, and for the delimiter or the line end after them. */
const MARGIN = 4;
const MILLION = 1e6;

/** The delimiters that readers detect. */
const ANY_DELIMITER = /[,;\t|]/;
/** What readers take for a BOM, or for Excel's line that names the delimiter. */
const FILE_MARK = /^(?:\ufeff|sep=)/i;

/** A line at which PostgreSQL stops reading. */
const END_OF_COPY = '\\.';

/** Turns rows of values into bytes, in a buffer that it borrows from `begin` to `deliver`. */
export class RowEncoder {
  /** How many bytes the whole rows have. What lies after them is never delivered. */
  length = 0;
  private bytes = EMPTY;
  private readonly delimiter: number;
  /** Finds a character that needs quotes. */
  private readonly special: RegExp;
  /** The same for each ASCII code, as 1 or 0. */
  private readonly isSpecial = new Uint8Array(0x80);
  private readonly escapesFormulas: boolean;
  private readonly quotesAll: boolean;
  private readonly hasUnquotedNulls: boolean;
  /** No short decimal gets quotes. */
  private readonly areDecimalsPlain: boolean;

  constructor(private readonly settings: CSVOutputSettings) {
    this.delimiter = settings.delimiter.charCodeAt(0);
    this.special = new RegExp(`["\\r\\n\\x${this.delimiter.toString(16).padStart(2, '0')}]`);
    for (const code of [QUOTE, CR, LF, this.delimiter]) this.isSpecial[code] = 1;
    this.escapesFormulas = settings.formulas === 'escape';
    this.quotesAll = settings.quote === 'all';
    this.hasUnquotedNulls = settings.nulls === 'unquoted';
    this.areDecimalsPlain = !this.quotesAll && !/[\d.-]/.test(settings.delimiter);
  }

  begin(): void {
    this.bytes = pool.take(FIRST_SIZE);
    this.length = 0;
  }

  deliver(out: ByteOutput): void {
    const { bytes } = this;
    this.bytes = EMPTY;
    try {
      out.push(bytes.subarray(0, this.length));
    } finally {
      pool.give(bytes);
    }
  }

  /** Adds a whole row, or else throws and adds nothing. `isFirst` says that it starts the file. */
  add(values: readonly unknown[], isFirst: boolean): void {
    const { length } = values;
    const mayForce = isFirst || length === 1 || this.quotesAll || this.hasUnquotedNulls;
    let at = this.length;
    let index = 0;
    try {
      for (; index < length; index++) {
        if (index > 0) this.bytes[at++] = this.delimiter;
        const value = values[index];
        if (typeof value === 'number' && this.areDecimalsPlain && isShortDecimal(value)) {
          at = this.putShortDecimal(value, at);
          continue;
        }
        const text = this.textOf(value, isFirst && index === 0);
        if (text === null) this.room(at, MARGIN);
        else if (mayForce && this.forcesQuotes(text, index, length === 1, isFirst)) {
          at = this.putAnyField(text, at, true);
        } else if (text.length > SHORT_FIELD) at = this.putAnyField(text, at, false);
        else at = this.putShortField(text, at);
      }
    } catch (error) {
      if (error instanceof RowFault) error.field = index;
      throw error;
    }
    this.length = this.putLineEnd(at);
  }

  /** Gives `null` for a field that is to stay without quotes, because that makes it a null. */
  private textOf(value: unknown, startsFile: boolean): string | null {
    const text = fieldText(value, this.escapesFormulas);
    if (text === null) return this.hasUnquotedNulls ? null : '';
    return startsFile && this.escapesFormulas && isSepLine(text) ? `'${text}` : text;
  }

  private forcesQuotes(text: string, index: number, isAlone: boolean, isFirst: boolean): boolean {
    if (this.quotesAll || (this.hasUnquotedNulls && text === '')) return true;
    return (isAlone || isFirst) && wouldMislead(text, index, isAlone, isFirst);
  }

  private putLineEnd(at: number): number {
    const { eol } = this.settings;
    const bytes = this.room(at, MARGIN);
    for (let i = 0; i < eol.length; i++) bytes[at++] = eol.charCodeAt(i);
    return at;
  }

  /** Writing the digits of a number that passes `isShortDecimal` spares a string, and V8's search for the shortest. */
  private putShortDecimal(value: number, start: number): number {
    const bytes = this.room(start, 17 + MARGIN);
    if (value < 0) bytes[start++] = MINUS;
    const size = Math.abs(value);
    const whole = size >>> 0;
    const point = this.putDigits(whole, start);
    if (whole === size) return point;
    // A leading 1 keeps the zeros that the fraction starts with, and the point then takes its place.
    let end = this.putDigits(MILLION + Math.round((size - whole) * MILLION), point);
    bytes[point] = POINT;
    while (bytes[end - 1] === ZERO) end--;
    return end;
  }

  private putDigits(count: number, start: number): number {
    const { bytes } = this;
    let rest = count >>> 0;
    let end = start + 1;
    for (let power = 10; power <= rest; power *= 10) end++;
    for (let at = end - 1; at >= start; at--) {
      const tens = (rest / 10) >>> 0;
      bytes[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    return end;
  }

  /** The exact path. Like the other `put…` methods, it gives the index after what it wrote. */
  private putAnyField(text: string, at: number, forcesQuotes: boolean): number {
    if (!text.isWellFormed()) {
      throw new RowFault('has half a surrogate pair, which UTF-8 lacks. toWellFormed() makes U+FFFD of it.');
    }
    const size = Buffer.byteLength(text);
    const bytes = this.room(at, size + MARGIN);
    if (!forcesQuotes && !this.special.test(text)) return at + bytes.write(text, at, size);
    bytes[at++] = QUOTE;
    let end = at + bytes.write(text, at, size);
    if (text.includes('"')) end = this.doubleQuotes(at, end);
    this.bytes[end] = QUOTE;
    return end + 1;
  }

  /** Works in place, from the back, and gives the new end. `replaceAll` takes tens of bytes of heap for each quote. */
  private doubleQuotes(start: number, end: number): number {
    let count = 0;
    for (let at = start; at < end; at++) if (this.bytes[at] === QUOTE) count++;
    const bytes = this.room(end, count + MARGIN);
    let to = end + count;
    for (let from = end - 1; from >= start; from--) {
      bytes[--to] = bytes[from];
      if (bytes[from] === QUOTE) bytes[--to] = QUOTE;
    }
    return end + count;
  }

  /** The fast path: it copies ASCII that needs no quotes, and leaves the rest of any other field to `putRest`. */
  private putShortField(text: string, start: number): number {
    const { isSpecial } = this;
    const { length } = text;
    const bytes = this.room(start, 3 * length + MARGIN);
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      if (code >= 0x80) return this.putRest(text, i, start, this.special.test(text));
      if (isSpecial[code] !== 0) return this.putRest(text, i, start, true);
      bytes[start + i] = code;
    }
    return start + length;
  }

  /** Goes on with a short field whose first `from` characters are in place, at a byte each. */
  private putRest(text: string, from: number, start: number, isQuoted: boolean): number {
    const { bytes } = this;
    const { length } = text;
    let at = start + from;
    if (isQuoted) {
      for (let to = at; to > start; to--) bytes[to] = bytes[to - 1];
      bytes[start] = QUOTE;
      at++;
    }
    for (let i = from; i < length; i++) {
      const code = text.charCodeAt(i);
      if (code < 0x80) {
        bytes[at++] = code;
        if (code === QUOTE) bytes[at++] = QUOTE;
      } else if (code < 0x800) {
        bytes[at++] = 0xc0 | (code >> 6);
        bytes[at++] = 0x80 | (code & 0x3f);
      } else if ((code & 0xf800) !== 0xd800) {
        bytes[at++] = 0xe0 | (code >> 12);
        bytes[at++] = 0x80 | ((code >> 6) & 0x3f);
        bytes[at++] = 0x80 | (code & 0x3f);
      } else {
        return this.putAnyField(text, start, false);
      }
    }
    if (isQuoted) bytes[at++] = QUOTE;
    return at;
  }

  /** Gives the buffer, with `size` bytes free after the first `used`. */
  private room(used: number, size: number): Buffer {
    if (used + size > this.bytes.length) this.grow(used, size);
    return this.bytes;
  }

  private grow(used: number, size: number): void {
    const larger = pool.take(2 * used + size);
    this.bytes.copy(larger, 0, 0, used);
    pool.give(this.bytes);
    this.bytes = larger;
  }
}

/**
 * Whether a number is an integer of 32 bits, or a whole count of millionths below 1e9. That is 15 digits at most, and no
 * two such decimals are the same double. So they are the digits that `String` gives.
 */
function isShortDecimal(value: number): boolean {
  if ((value | 0) === value) return true;
  return Math.abs(value) < 1e9 && Math.round(value * MILLION) / MILLION === value;
}

/**
 * For a field that is in the first row or alone in its row: whether it needs quotes that RFC 4180 does not ask for, to
 * keep a reader from guessing wrong or passing over the row.
 */
function wouldMislead(text: string, index: number, isAlone: boolean, isFirst: boolean): boolean {
  if (ANY_DELIMITER.test(text)) return true;
  if (isFirst && index === 0 && FILE_MARK.test(text)) return true;
  return isAlone && (text.trim() === '' || text === END_OF_COPY);
}
