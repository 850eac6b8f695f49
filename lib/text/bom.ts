import { isUint8Array } from 'node:util/types';
import { badType } from '../core/options.js';
import type { UTFType } from './charset.js';
import { type UTF, UTFS } from './utf.js';

const BOMS = new Map(UTFS.map((utf) => [utf, Uint8Array.from(utf.bom)]));

/** The encoding among `candidates` whose BOM starts `bytes`, or `'wait'` if more bytes could change the answer. */
export function matchBOM(
  bytes: Uint8Array,
  atEnd: boolean,
  candidates: readonly UTF[] = UTFS,
): UTF | 'wait' | undefined {
  for (const utf of candidates) {
    const bom = BOMS.get(utf)!;
    let same = 0;
    while (same < bom.length && bytes[same] === bom[same]) same++;
    if (same === bom.length) return utf;
    if (same === bytes.length && !atEnd) return 'wait';
  }
  return undefined;
}

/** The encoding in which `bytes` start with an ASCII character other than NUL, or `'wait'` if more bytes must tell. */
export function matchZeros(bytes: Uint8Array, atEnd: boolean): UTF | 'wait' | undefined {
  const zeros = Array.from(bytes.subarray(0, 4), (byte) => (byte === 0 ? '0' : 'x'))
    .join('')
    .padEnd(4, '?');
  if (!atEnd && /^(.\?|[x0]0(\?|0\?))/.test(zeros)) return 'wait';
  const shapes: Record<string, UTFType> = { x000: 'utf-32le', '000x': 'utf-32be', x0: 'utf-16le', '0x': 'utf-16be' };
  const name = shapes[zeros] ?? shapes[zeros.slice(0, 2)];
  return UTFS.find((utf) => utf.name === name);
}

/**
 * Names the encoding whose byte order mark starts `bytes`, and consumes nothing. Give it four bytes if there are that
 * many, since the mark of UTF-16LE is the start of that of UTF-32LE.
 *
 * @example
 * await ensureElems(pipe, 4);
 * const encoding = detectBOM(pipe.window) ?? 'utf-8';
 */
export function detectBOM(bytes: Uint8Array): UTFType | undefined {
  if (!isUint8Array(bytes)) throw badType('bytes', 'a Uint8Array', bytes);
  return (matchBOM(bytes, true) as UTF | undefined)?.name;
}
