import { pool } from '../../core/pool.js';
import type { ByteOutput } from '../../core/types.js';
import { EMPTY } from '../../core/window-buffer.js';
import { RowFault } from './fault.js';
import { fieldText } from './field-text.js';
import type { CSVOutputSettings } from './options.js';

const QUOTE = 0x22;
const CR = 0x0d;
const LF = 0x0a;
const FIRST_SIZE = 64 * 1024;
/** Up to this length, a loop here is faster than the calls into V8 and Node that search and encode a string. */
const SHORT_FIELD = 256;
/** Room for two quotes, and for the delimiter or the line end after them. */
const MARGIN = 4;

/** The delimiters that readers detect. */
const ANY_DELIMITER = /[,;\t|]/;
/** What readers take for a BOM, or for Excel's line that names the delimiter. */
const FILE_MARK = /^(?:\ufeff|sep=)/i;

const isEmpty = (value: unknown): boolean => value === '' || value === null || value === undefined;

/** Turns rows of values into bytes, in a buffer that it borrows from `begin` to `deliver`. */
export class RowEncoder {
  /** How many bytes the whole rows have. What lies after them is never delivered. */
  length = 0;
  private bytes = EMPTY;
  private readonly delimiter: number;
  private readonly escapesFormulas: boolean;

  constructor(private readonly settings: CSVOutputSettings) {
    this.delimiter = settings.delimiter.charCodeAt(0);
    this.escapesFormulas = settings.formulas === 'escape';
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
    const mayMislead = isFirst || length === 1 || isEmpty(values[0]);
    let at = this.length;
    let index = 0;
    try {
      for (; index < length; index++) {
        if (index > 0) this.bytes[at++] = this.delimiter;
        const text = fieldText(values[index], this.escapesFormulas);
        if (mayMislead && wouldMislead(text, index, values, isFirst)) at = this.putAnyField(text, at, true);
        else if (text.length > SHORT_FIELD) at = this.putAnyField(text, at, false);
        else at = this.putShortField(text, at);
      }
    } catch (error) {
      if (error instanceof RowFault) error.field = index;
      throw error;
    }
    this.length = this.putLineEnd(at);
  }

  private putLineEnd(at: number): number {
    const { eol } = this.settings;
    const bytes = this.room(at, MARGIN);
    for (let i = 0; i < eol.length; i++) bytes[at++] = eol.charCodeAt(i);
    return at;
  }

  /** The exact path. Like the other `put…` methods, it gives the index after what it wrote. */
  private putAnyField(text: string, at: number, forcesQuotes: boolean): number {
    if (!text.isWellFormed()) {
      throw new RowFault('has half a surrogate pair, which UTF-8 lacks. toWellFormed() makes U+FFFD of it.');
    }
    const needsQuotes = forcesQuotes || /["\r\n]/.test(text) || text.includes(this.settings.delimiter);
    const field = needsQuotes ? `"${text.replaceAll('"', '""')}"` : text;
    return at + this.room(at, Buffer.byteLength(field) + MARGIN).write(field, at);
  }

  /** The fast path: it copies ASCII that needs no quotes, and leaves the rest of any other field to `putRest`. */
  private putShortField(text: string, start: number): number {
    const { delimiter } = this;
    const { length } = text;
    const bytes = this.room(start, 3 * length + MARGIN);
    for (let i = 0; i < length; i++) {
      const code = text.charCodeAt(i);
      const isPlain = code > QUOTE ? code < 0x80 : code === 0x20;
      if (!isPlain || code === delimiter) return this.putRest(text, i, start);
      bytes[start + i] = code;
    }
    return start + length;
  }

  /** Goes on with a short field whose first `from` characters are in place, at a byte each. */
  private putRest(text: string, from: number, start: number): number {
    const { bytes, delimiter } = this;
    const { length } = text;
    let at = start + from;
    let isQuoted = false;
    for (let i = from; i < length; i++) {
      const code = text.charCodeAt(i);
      if (code < 0x80) {
        if (!isQuoted && (code === delimiter || code === QUOTE || code === LF || code === CR)) {
          for (let to = at; to > start; to--) bytes[to] = bytes[to - 1];
          bytes[start] = QUOTE;
          at++;
          isQuoted = true;
        }
        if (code === QUOTE) bytes[at++] = QUOTE;
        bytes[at++] = code;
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

/** Whether a field needs quotes that RFC 4180 does not ask for, lest a reader guess wrong or pass over its row. */
function wouldMislead(text: string, index: number, values: readonly unknown[], isFirst: boolean): boolean {
  const isAlone = values.length === 1;
  if ((isFirst || isAlone) && ANY_DELIMITER.test(text)) return true;
  if (index > 0) return false;
  if (isFirst && FILE_MARK.test(text)) return true;
  return isAlone ? text.trim() === '' : values.every(isEmpty);
}
