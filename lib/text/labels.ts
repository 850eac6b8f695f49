import { badValue } from '../core/errors.js';
import { option, say } from '../core/message.js';
import { loaded } from '../core/node-internals.js';
import { badType } from '../core/options.js';
import { abbreviate } from '../core/strings.js';
import type { UTFType } from './charset.js';
import dependencies from './dependencies.cjs';
import type { CodePage } from './legacy/code-page.js';
import { iso2022jp } from './legacy/iso-2022-jp.js';
import { MEASURES, MultiByte } from './legacy/multi-byte.js';
import { ascii, latin1, singleByte } from './legacy/single-byte.js';
import { UTF, utf16, utf32, utf8, UTFS } from './utf.js';

/** The labels that have been looked up, and those that need no library. */
const charsets = new Map<string, UTF | CodePage>([
  ...UTFS.map((utf) => [utf.name, utf] as const),
  ...UTFS.map((utf) => [utf.name.replace('-', ''), utf] as const),
  ...['utf-16', 'utf16', 'ucs-2', 'ucs2', 'unicode', 'csunicode', 'iso-10646-ucs-2'].map(
    (name) => [name, utf16] as const,
  ),
  ['utf-32', utf32],
  ['utf32', utf32],
  // These mean what they mean to Buffer. The Encoding Standard takes two of them for windows-1252.
  ['latin1', latin1],
  ['binary', latin1],
  ['ascii', ascii],
]);

/** The code pages of Windows that the Encoding Standard does not know as `windows-N`. */
const NUMBERED: Partial<Record<string, string>> = {
  866: 'ibm866',
  932: 'shift_jis',
  936: 'gbk',
  950: 'big5',
  1200: 'utf-16le',
  1201: 'utf-16be',
  10000: 'macintosh',
  20866: 'koi8-r',
  21866: 'koi8-u',
  54936: 'gb18030',
  65001: 'utf-8',
};

/** Finds an encoding by any of its names. */
export function charsetFor(label: string, optionName = 'encoding'): UTF | CodePage {
  if (typeof label !== 'string') throw badType(optionName, 'a string', label);
  const key = charsets.has(label) ? label : label.trim().toLowerCase();
  const known = charsets.get(key);
  if (known) return known;
  const name = standardName(key);
  if (!name) {
    const choices = `${UTFS.map((utf) => utf.name).join(', ')}, or a TextDecoder label such as windows-1252`;
    throw badValue(say`${option(optionName)} must be ${choices}, not '${abbreviate(key)}'.`);
  }
  const charset = charsets.get(name) ?? codePageNamed(name);
  charsets.set(name, charset).set(key, charset);
  return charset;
}

/** Finds a UTF by any of its names. */
export function utfFor(label: UTFType = 'utf-8'): UTF {
  const charset = label === 'utf-8' ? utf8 : charsetFor(label);
  if (charset instanceof UTF) return charset;
  throw new RangeError(`encoding must be one of ${UTFS.map((utf) => `'${utf.name}'`).join(', ')}, not '${label}'.`);
}

function standardName(label: string): string | undefined {
  const { normalizeEncoding } = loaded(dependencies.labels);
  const number = /^(?:cp|ms|win|windows)-?(\d+)$/.exec(label)?.[1];
  const name = normalizeEncoding(label) ?? (number && normalizeEncoding(NUMBERED[number] ?? `windows-${number}`));
  // That one stands for the encodings that the standard refuses to read.
  return !name || name === 'replacement' ? undefined : name;
}

function codePageNamed(name: string): CodePage {
  if (name === 'iso-2022-jp') return iso2022jp();
  const measure = MEASURES[name];
  return measure ? new MultiByte(name, measure) : singleByte(name);
}
