import { constants } from 'node:buffer';
import { MAX_LENGTH } from '../../core/options.js';
import type { JSONSettings } from '../options.js';
import { badString, badWord, cutShort, type Expect, overLimit, unexpected } from './faults.js';
import { type NumberHint, numberHint, startsNumber } from './numbers.js';
import { characterLength, CommentScanner, identifierValue, spaceLength, StringScanner } from './strings.js';

/** The kinds of token. Commas and colons are checked, and are no tokens. */
export type JSONTokenKind =
  'object-start' | 'object-end' | 'array-start' | 'array-end' | 'key' | 'string' | 'number' | 'boolean' | 'null';

const CLOSE_ARRAY = 0x5d;
const CLOSE_OBJECT = 0x7d;
const LITERALS: Record<number, string> = { 0x74: 'true', 0x66: 'false', 0x6e: 'null' };
/** 1 for the ASCII characters that a number, a misspelt number or a JSON5 name can have. */
const IN_WORD = Uint8Array.from({ length: 128 }, (_, byte) => Number(/[\w$+.\\-]/.test(String.fromCharCode(byte))));

/** White space, as RFC 8259 has it. */
export function isSpace(unit: number): boolean {
  return unit === 0x20 || unit === 10 || unit === 13 || unit === 9;
}

export const startsValue = (kind: JSONTokenKind): boolean =>
  kind !== 'key' && kind !== 'object-end' && kind !== 'array-end';

export const startsContainer = (kind: JSONTokenKind): boolean => kind === 'object-start' || kind === 'array-start';

/**
 * The exact reader of JSON: tokens and grammar, with no I/O. `seek` goes to the next token and `read` takes it. Both look
 * at `bytes[…end]`, go on where they stopped, and throw a `Fault`.
 */
export class Tokenizer {
  /** The first byte not yet looked at. After a token, it is just past it. */
  index = 0;
  /** Where the last token starts. It is negative for a string whose start has been released. */
  start = 0;
  /** The kind of token that `seek` found and `read` has not yet finished. */
  upcoming: JSONTokenKind | undefined;
  hint: NumberHint = 'integer';
  /** The last key or string had quotes. */
  quoted = true;
  readonly string: StringScanner;
  /** For each open container, the byte that closes it. */
  private closers: number[] = [];
  private expect: Expect;
  private readonly comment = new CommentScanner();
  /** A number is held whole even when it is skipped. This is its limit, which no block of the kernel can pass. */
  private readonly maxWord: number;

  constructor(private readonly settings: JSONSettings) {
    this.string = new StringScanner(settings.json5, settings.invalid === 'throw');
    this.expect = settings.multiple ? 'end' : 'value';
    this.maxWord = Math.min(Math.max(settings.maxLength, MAX_LENGTH), constants.MAX_STRING_LENGTH);
  }

  get depth(): number {
    return this.closers.length;
  }

  get inArray(): boolean {
    return this.closers.at(-1) === CLOSE_ARRAY;
  }

  /** The first byte that is still needed. An unfinished string's start is, only if its text is `wanted`. */
  needed(wanted: boolean): number {
    return this.upcoming && (wanted || !this.quoted) ? this.start : this.index;
  }

  /** Takes note that `count` bytes have left the window. */
  shift(count: number): void {
    this.index -= count;
    this.start -= count;
  }

  /** A copy that is at the same place. It must be made between tokens. */
  clone(): Tokenizer {
    const copy = new Tokenizer(this.settings);
    copy.index = this.upcoming ? this.start : this.index;
    copy.closers = [...this.closers];
    copy.expect = this.expect;
    return copy;
  }

  /** Steps over whole values, from the one that `seek` found up to `end`, which someone else has checked. */
  skipTo(end: number): void {
    this.index = end;
    this.finish('null');
  }

  /** Steps over white space, commas and colons, and tells what comes next. */
  seek(bytes: Buffer, end: number, atEnd: boolean): JSONTokenKind | 'more' | 'end' {
    if (this.upcoming) return this.upcoming;
    const { json5 } = this.settings;
    for (;;) {
      if (this.comment.inside && !this.skipComment(bytes, end)) break;
      let { index } = this;
      let byte = 0;
      for (; index < end; index++) {
        byte = bytes[index];
        if (!isSpace(byte)) break;
      }
      this.index = index;
      if (index >= end) break;
      if (byte === 0x2c && this.expect === 'comma') {
        this.expect = this.closers[this.closers.length - 1] === CLOSE_OBJECT ? 'key' : 'next value';
      } else if (byte === 0x3a && this.expect === 'colon') {
        this.expect = 'value';
      } else {
        const filler = json5 ? this.filler(bytes, end) : -1;
        if (filler < 0) {
          this.upcoming = this.classify(byte);
          return this.upcoming;
        }
        if (filler === 0) break;
        this.index += filler - 1;
      }
      this.index++;
    }
    if (!atEnd) return 'more';
    if (this.expect === 'end' && this.index === end && this.comment.inside !== 'block') return 'end';
    const closer = this.closers.at(-1);
    throw cutShort(end, closer ? `inside an ${closer === CLOSE_ARRAY ? 'array' : 'object'}` : 'before its value does');
  }

  /** Takes the token that `seek` found. Returns false if it is not all there yet. */
  read(bytes: Buffer, end: number, atEnd: boolean): boolean {
    const kind = this.upcoming!;
    if (kind === 'key' || kind === 'string') {
      if (!(this.quoted ? this.readString(bytes, end, atEnd) : this.readName(bytes, end, atEnd))) return false;
    } else if (kind === 'number') {
      if (!this.readNumber(bytes, end, atEnd)) return false;
    } else if (kind === 'boolean' || kind === 'null') {
      if (!this.readLiteral(bytes, end, atEnd)) return false;
    } else if (kind === 'object-end' || kind === 'array-end') {
      this.closers.pop();
      this.index++;
    } else {
      const { maxDepth } = this.settings;
      if (this.closers.length >= maxDepth) throw overLimit(this.index, 'The nesting of the JSON', 'maxDepth', maxDepth);
      this.closers.push(bytes[this.index++] + 2);
    }
    this.finish(kind);
    return true;
  }

  private finish(kind: JSONTokenKind): void {
    this.upcoming = undefined;
    if (kind === 'key') this.expect = 'colon';
    else if (kind === 'object-start') this.expect = 'first key';
    else if (kind === 'array-start') this.expect = 'first value';
    else this.expect = this.closers.length > 0 ? 'comma' : 'end';
  }

  /** The kind of token that starts with `byte`, if the grammar allows it here. */
  private classify(byte: number): JSONTokenKind {
    const { expect, closers } = this;
    const { json5, multiple } = this.settings;
    const closer = closers.length > 0 ? closers[closers.length - 1] : -1;
    this.start = this.index;
    this.quoted = byte === 0x22 || (byte === 0x27 && json5);
    if (this.quoted) this.string.begin(byte);
    if (byte === closer) {
      const isTrailing = expect === 'key' || expect === 'next value';
      if (isTrailing ? json5 : expect !== 'value' && expect !== 'colon') {
        return byte === CLOSE_ARRAY ? 'array-end' : 'object-end';
      }
    } else if (expect === 'key' || expect === 'first key') {
      if (this.quoted || (json5 && IN_WORD[byte] !== 0)) return 'key';
    } else if (expect !== 'colon' && expect !== 'comma' && (expect !== 'end' || multiple)) {
      if (this.quoted) return 'string';
      if ((byte >= 0x30 && byte <= 0x39) || byte === 0x2d) return 'number';
      if (byte === 0x7b) return 'object-start';
      if (byte === 0x5b) return 'array-start';
      if (byte === 0x74 || byte === 0x66) return 'boolean';
      if (byte === 0x6e) return 'null';
      if (json5 && '+.IN'.includes(String.fromCharCode(byte))) return 'number';
    }
    throw unexpected(byte, this.index, expect === 'end' && multiple ? 'value' : expect, closer);
  }

  private readString(bytes: Buffer, end: number, atEnd: boolean): boolean {
    const stop = this.string.scan(bytes, Math.max(this.index, this.start + 1), end);
    this.index = this.string.index;
    if (stop === 'closed') return true;
    if (stop !== 'more') throw badString(stop, this.index);
    if (atEnd) throw cutShort(end, 'inside a string');
    return false;
  }

  private readLiteral(bytes: Buffer, end: number, atEnd: boolean): boolean {
    const { start } = this;
    const word = LITERALS[bytes[start]];
    for (let i = 1; i < word.length; i++) {
      if (start + i >= end && atEnd) throw cutShort(end, `inside "${word}"`);
      if (start + i >= end) return false;
      if (bytes[start + i] !== word.charCodeAt(i)) throw badWord(bytes.toString('latin1', start, start + i + 1), start);
    }
    this.index = start + word.length;
    return true;
  }

  private readNumber(bytes: Buffer, end: number, atEnd: boolean): boolean {
    const { start } = this;
    const { json5 } = this.settings;
    const isOver = this.readWord(bytes, end, false);
    if (!isOver && !atEnd) return false;
    const hint = numberHint(bytes, start, this.index, json5);
    // Inside a container, a number that the end touches may have lost digits.
    if (hint && (isOver || this.closers.length === 0)) {
      this.hint = hint;
      return true;
    }
    const word = bytes.toString('latin1', start, this.index);
    throw !isOver && (hint || startsNumber(word, json5)) ? cutShort(end, 'inside a number') : badWord(word, start);
  }

  private readName(bytes: Buffer, end: number, atEnd: boolean): boolean {
    if (!this.readWord(bytes, end, true)) {
      if (atEnd) throw cutShort(end, 'inside a key');
      return false;
    }
    const word = bytes.toString('utf8', this.start, this.index);
    if (identifierValue(word) === undefined) throw badWord(word, this.start);
    return true;
  }

  /** Steps over a word, and returns whether it is known to be over. Only a name can have characters beyond ASCII. */
  private readWord(bytes: Buffer, end: number, isName: boolean): boolean {
    let { index } = this;
    let isOver = false;
    for (; index < end; index++) {
      const byte = bytes[index];
      if (byte < 0x80 && IN_WORD[byte] === 1) continue;
      const space = byte >= 0x80 && isName ? spaceLength(bytes, index, end) : 1;
      isOver = space > 0;
      if (space >= 0) break;
    }
    if (index - this.start > this.maxWord) {
      throw overLimit(this.start, 'A JSON number or name', 'maxLength', this.maxWord);
    }
    this.index = index;
    return isOver;
  }

  /** The length of the JSON5 white space or comment opener here; 0 if more bytes must tell, and -1 if there is none. */
  private filler(bytes: Buffer, end: number): number {
    const { index } = this;
    if (bytes[index] !== 0x2f) return spaceLength(bytes, index, end);
    if (index + 1 === end) return 0;
    const next = bytes[index + 1];
    if (next !== 0x2f && next !== 0x2a) return -1;
    this.comment.inside = next === 0x2f ? 'line' : 'block';
    return 2;
  }

  private skipComment(bytes: Buffer, end: number): boolean {
    const index = this.comment.scan(bytes, this.index, end, this.settings.invalid === 'throw');
    this.index = index;
    if (!this.comment.inside) return true;
    if (index < end && characterLength(bytes, index, end) < 0) throw badString('encoding', index);
    return false;
  }
}
