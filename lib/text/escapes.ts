// Text from which invalid bytes can be had again.
//
// Each invalid byte stands in the text as an escape: the code unit U+DC00 plus its value. That is the second half of a
// surrogate pair without the first, which no valid input decodes to.
import type { Locate } from '../core/piece-list.js';
import { copyOf } from '../core/window-buffer.js';
import { type Charset, offsetMap } from './charset.js';

const FIRST_ESCAPE = 0xdc00;

/** Whether a code unit at the start of a character is an escape. */
export const isEscape = (unit: number): boolean => unit >> 8 === FIRST_ESCAPE >> 8;

/** The bytes that a run of escapes stands for. Latin-1 keeps the low byte of each code unit. */
export const escapedBytes = (escapes: string): Buffer => Buffer.from(escapes, 'latin1');

/** Big5 has four characters that are each a letter and one of these marks. It has no mark by itself. */
export const isBig5Mark = (unit: number): boolean => unit === 0x304 || unit === 0x30c;

/** How many code units the valid character at `text[index]` has. */
function unitsAt(charset: Charset, text: string, index: number): number {
  if ((text.charCodeAt(index) & 0xfc00) === 0xd800) return 2;
  return charset.name === 'big5' && isBig5Mark(text.charCodeAt(index + 1)) ? 2 : 1;
}

/** The length of the invalid sequence at `at`, where the repaired text has U+FFFD; or 0 if the bytes spell just that. */
function invalidLength(charset: Charset, bytes: Buffer, at: number): number {
  const length = charset.step(bytes, at);
  if (length === 0) return bytes.length - at;
  // An ASCII byte that failed as a trail byte is a character of its own.
  if (length === 1 || (length === 2 && charset.width === 1 && bytes[at + 1] < 0x80)) return 1;
  return charset.decode(bytes, at, at + length) === undefined ? length : 0;
}

/** Decodes with an escape for each invalid byte. The encoding must have no shift states. */
export function escapeInvalid(charset: Charset, bytes: Buffer): string {
  const repaired = charset.repair(bytes);
  // No encoding gives more code units than it has bytes.
  const units = Buffer.allocUnsafe(2 * bytes.length);
  let filled = 0;
  const add = (unit: number): void => {
    units[filled++] = unit & 0xff;
    units[filled++] = unit >> 8;
  };
  for (let at = 0, index = 0; at < bytes.length;) {
    const invalid = repaired.charCodeAt(index) === 0xfffd ? invalidLength(charset, bytes, at) : 0;
    if (invalid > 0) {
      for (const end = at + invalid; at < end; at++) add(FIRST_ESCAPE + bytes[at]);
      index++;
    } else {
      for (const end = index + unitsAt(charset, repaired, index); index < end; index++) add(repaired.charCodeAt(index));
      at += charset.step(bytes, at);
    }
  }
  return units.toString('utf16le', 0, filled);
}

/** `offsetMap` for text that may have escapes. Those of one invalid code unit all lie where it starts. */
export function escapedOffsetMap(
  charset: Charset,
  bytes: Buffer,
  text: string,
  hasEscapes: boolean,
  offset: number,
): Locate {
  if (charset.byteLength && !hasEscapes) return offsetMap(charset, bytes, text, false, offset);
  return mapByStepping(charset, copyOf(bytes), text, offset);
}

function mapByStepping(charset: Charset, bytes: Buffer, text: string, offset: number): Locate {
  let starts: Uint32Array | undefined;
  return (index) => {
    if (index === 0) return offset;
    if (index >= text.length) return offset + bytes.length;
    starts ??= startsOf(charset, bytes, text);
    return offset + starts[index];
  };
}

/** Where in `bytes` each code unit of `text` starts. */
function startsOf(charset: Charset, bytes: Buffer, text: string): Uint32Array {
  const starts = new Uint32Array(text.length);
  for (let at = 0, index = 0; index < text.length;) {
    if (isEscape(text.charCodeAt(index))) {
      starts[index++] = at - (at % charset.width);
      at++;
    } else {
      for (const end = index + unitsAt(charset, text, index); index < end; index++) starts[index] = at;
      at += charset.step(bytes, at);
    }
  }
  return starts;
}
