// What the fast paths share, which give values that the kernel has checked to `JSON.parse`.
import { MAX_LENGTH } from '../../core/options.js';
import { utf8 } from '../../text/utf.js';
import type { JSONSettings } from '../options.js';

/** The most digits of an integer that `JSON.parse` may be given. */
export const maxDigits = ({ numbers }: JSONSettings): number => (numbers === 'bigint' ? 15 : MAX_LENGTH);

/** Builds an array whose JSON the kernel has checked, unless its UTF-8 is invalid. */
export function parseArray(bytes: Buffer): unknown[] | undefined {
  const text = utf8.decode(bytes, 0, bytes.length);
  return text === undefined ? text : (JSON.parse(text) as unknown[]);
}

/** Steps over the white space and the comma after a value. */
export function valueAfter(bytes: Buffer, index: number): number {
  while (bytes[index] <= 0x20 || bytes[index] === 0x2c) index++;
  return index;
}
