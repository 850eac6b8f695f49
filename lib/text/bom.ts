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

/**
 * Names the encoding whose byte order mark starts `bytes`, and consumes nothing. Give it four bytes if there are that
 * many, since the mark of UTF-16LE is the start of that of UTF-32LE.
 *
 * @example
 * await ensureElems(pipe, 4);
 * const encoding = detectBOM(pipe.window) ?? 'utf-8';
 */
export function detectBOM(bytes: Uint8Array): UTFType | undefined {
  if (!(bytes instanceof Uint8Array)) throw badType('bytes', 'a Uint8Array', bytes);
  return (matchBOM(bytes, true) as UTF | undefined)?.name;
}
