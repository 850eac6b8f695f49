import { constants } from 'node:buffer';
import { MAX_LENGTH } from '../../core/options.js';
import type { JSONSettings } from '../options.js';
import { Fault, overLimit } from './faults.js';
import { numberValue } from './numbers.js';
import { identifierValue, unescape } from './strings.js';
import type { JSONTokenKind, Tokenizer } from './tokenizer.js';

/** How much is decoded at once for the sake of short tokens. */
const SPAN = 8192;
/** V8 copies a substring shorter than this. A longer one would keep the whole span alive. */
const COPIED = 13;

const { MAX_STRING_LENGTH } = constants;

/** Refuses a token that no string can hold, whatever `maxLength` is. */
export function checkTokenLength(start: number, end: number): void {
  if (end - start <= MAX_STRING_LENGTH) return;
  const what = `A JSON token passes the length of V8's longest string (${MAX_STRING_LENGTH})`;
  throw new Fault('ERR_PIPE_LIMIT', start, what, "jsonReader's readStringPieces reads a string of any length.");
}

/** A token that is built, or compared with a path, is held whole. So it has limits of its own. */
export function checkHeldToken(kind: JSONTokenKind, { start, index }: Tokenizer, { maxLength }: JSONSettings): void {
  const limit = Math.max(maxLength, MAX_LENGTH);
  if (kind === 'key' && index - start > limit) throw overLimit(start, 'A JSON key', 'maxLength', limit);
  checkTokenLength(start, index);
}

/** Makes the values of the tokens in one window. */
export class Scalars {
  /** `bytes[base…]` as Latin-1. Slicing it is several times cheaper than decoding each token. */
  private span = '';
  private base = 0;

  constructor(
    readonly bytes: Buffer,
    private readonly settings: JSONSettings,
  ) {}

  /** The value of the key or scalar that was just read. */
  value(kind: JSONTokenKind, tokenizer: Tokenizer): unknown {
    const { start, index, string } = tokenizer;
    const { json5, numbers } = this.settings;
    checkTokenLength(start, index);
    if (kind === 'number') return numberValue(this.latin1(start, index), tokenizer.hint, numbers, json5);
    if (kind === 'boolean') return this.bytes[start] === 0x74;
    if (kind === 'null') return null;
    if (!tokenizer.quoted) return identifierValue(this.bytes.toString('utf8', start, index));
    const text = string.ascii ? this.latin1(start + 1, index - 1) : this.bytes.toString('utf8', start + 1, index - 1);
    return string.escaped ? unescape(text, json5) : text;
  }

  /** `bytes[from…to]` with a character for each byte. */
  latin1(from: number, to: number): string {
    if (to - from >= COPIED) return this.bytes.toString('latin1', from, to);
    if (from < this.base || to > this.base + this.span.length) {
      // The span grows with use, so that a window with few tokens to make pays little.
      this.span = this.bytes.toString('latin1', from, from + Math.min(SPAN, 4 * this.span.length + 64));
      this.base = from;
    }
    return this.span.substring(from - this.base, to - this.base);
  }
}
