import { TextBuilder } from '../../core/strings.js';
import { utf8, utf8LengthOf } from '../../text/utf.js';

const BACKSLASH = 0x5c;
const SHORT_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));

const isHex = (byte: number): boolean =>
  (byte >= 0x30 && byte <= 0x39) || ((byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x66);

/** The length of the valid UTF-8 character at `index`; 0 if it is cut at `end`, and -1 if it is invalid. */
export function characterLength(bytes: Buffer, index: number, end: number): number {
  const lead = bytes[index];
  const length = utf8.step(index + 4 > end ? bytes.subarray(0, end) : bytes, index);
  return length === 0 || length === utf8LengthOf(lead) ? length : -1;
}

/** Why a scan stopped: at the closing quote, for want of input, or at a fault. */
type StringStop = 'closed' | 'more' | 'control' | 'escape' | 'encoding';

/** Checks the inside of a string, and can go on when there is more of it. */
export class StringScanner {
  /** Where the scan stopped: past the closing quote, or at a fault; else where a character or an escape starts. */
  index = 0;
  escaped = false;
  ascii = true;
  private quote = 0x22;

  constructor(
    private readonly json5: boolean,
    private readonly checksUTF: boolean,
  ) {}

  begin(quote: number): void {
    this.quote = quote;
    this.escaped = false;
    this.ascii = true;
  }

  scan(bytes: Buffer, from: number, end: number): StringStop {
    const { quote } = this;
    let index = from;
    for (;;) {
      let byte = 0;
      for (; index < end; index++) {
        byte = bytes[index];
        if (byte < 0x20 || byte >= 0x80 || byte === quote || byte === BACKSLASH) break;
      }
      this.index = index;
      if (index >= end) return 'more';
      if (byte === quote) {
        this.index++;
        return 'closed';
      }
      let length = 1;
      if (byte >= 0x80) {
        this.ascii = false;
        length = characterLength(bytes, index, end);
        if (length < 0 && this.checksUTF) return 'encoding';
      } else if (byte === BACKSLASH) {
        this.escaped = true;
        length = this.escapeLength(bytes, index, end);
        if (length < 0) return 'escape';
      } else if (!this.json5 || byte === 10 || byte === 13) {
        return 'control';
      }
      if (length === 0) return 'more';
      index += Math.abs(length);
    }
  }

  /** The length of the escape at `index`; 0 if it is cut at `end`, and -1 if it is invalid. */
  private escapeLength(bytes: Buffer, index: number, end: number): number {
    if (index + 1 >= end) return 0;
    const byte = bytes[index + 1];
    let digits = byte === 0x75 ? 4 : 0;
    if (byte === 0x78 && this.json5) digits = 2;
    for (let i = index + 2; i < index + 2 + digits; i++) {
      if (i >= end) return 0;
      if (!isHex(bytes[i])) return -1;
    }
    if (digits > 0 || SHORT_ESCAPES.has(byte)) return 2 + digits;
    if (!this.json5 || (byte >= 0x31 && byte <= 0x39)) return -1;
    if (byte >= 0x80) {
      this.ascii = false;
      const length = characterLength(bytes, index + 1, end);
      return length > 0 ? length + 1 : length;
    }
    if (byte !== 0x30 && byte !== 13) return 2;
    if (index + 2 >= end) return 0;
    const next = bytes[index + 2];
    if (byte === 13) return next === 10 ? 3 : 2;
    return next >= 0x30 && next <= 0x39 ? -1 : 2;
  }
}

const ESCAPED: Partial<Record<string, string>> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  0: '\0',
  // An escaped line end stands for nothing.
  '\n': '',
  '\r': '',
  '\u2028': '',
  '\u2029': '',
};
const HEX_DIGITS: Partial<Record<string, number>> = { u: 4, x: 2 };

/** Replaces the escapes in the inside of a string that has been checked. */
export function unescape(text: string, json5: boolean): string {
  if (!json5) return JSON.parse(`"${text}"`) as string;
  if (!text.includes('\\')) return text;
  // `replace` would list all the escapes first, in many times the memory of the text.
  const result = new TextBuilder();
  let copied = 0;
  for (let at = text.indexOf('\\'); at >= 0; at = text.indexOf('\\', copied)) {
    if (at > copied) result.add(text.slice(copied, at));
    const letter = text[at + 1];
    const digits = HEX_DIGITS[letter] ?? 0;
    copied = at + 2 + digits;
    if (digits > 0) result.add(String.fromCharCode(Number.parseInt(text.slice(at + 2, copied), 16)));
    else result.add(ESCAPED[letter] ?? letter);
    if (letter === '\r' && text[copied] === '\n') copied++;
  }
  result.add(text.slice(copied));
  return result.take();
}

const START = String.raw`\p{L}\p{Nl}$_`;
const STARTS_NAME = new RegExp(`^[${START}]`, 'u');
/** A repeat of the characters that are allowed would fill V8's backtracking stack on a long name. */
const NOT_IN_NAME = new RegExp(String.raw`[^${START}\p{Mn}\p{Mc}\p{Nd}\p{Pc}\u200c\u200d]`, 'u');

/** The key that an unquoted name stands for, if it is a valid one. */
export function identifierValue(text: string): string | undefined {
  if (/\\(?!u[\da-fA-F]{4})/.test(text)) return undefined;
  const name = unescape(text, true);
  return STARTS_NAME.test(name) && !NOT_IN_NAME.test(name) ? name : undefined;
}

/** The length of the white space character at `index`; 0 if that is cut at `end`, and -1 if it is something else. */
export function spaceLength(bytes: Buffer, index: number, end: number): number {
  if (bytes[index] < 0x80) return bytes[index] === 11 || bytes[index] === 12 ? 1 : -1;
  const length = characterLength(bytes, index, end);
  return length <= 0 || /\s/.test(bytes.toString('utf8', index, index + length)) ? length : -1;
}

/** Steps over a comment, and can go on when there is more of it. */
export class CommentScanner {
  /** The kind of comment that the scan is inside. */
  inside: 'line' | 'block' | undefined;

  /** Returns where the scan stopped: past the comment, near `end`, or at invalid UTF-8 if it `checksUTF`. */
  scan(bytes: Buffer, from: number, end: number, checksUTF: boolean): number {
    let index = from;
    for (let length; index < end; index += Math.abs(length)) {
      const byte = bytes[index];
      length = byte < 0x80 ? 1 : characterLength(bytes, index, end);
      if (length === 0 || (length < 0 && checksUTF)) break;
      if (this.inside === 'block') {
        if (byte !== 0x2a) continue;
        if (index + 1 === end) break;
        if (bytes[index + 1] !== 0x2f) continue;
        length = 2;
      } else if (byte !== 10 && byte !== 13 && !(length === 3 && (bytes.readUIntBE(index, 3) | 1) === 0xe280a9)) {
        continue;
      }
      this.inside = undefined;
      return index + length;
    }
    return index;
  }
}
