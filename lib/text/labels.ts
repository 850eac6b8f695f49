import { TextDecoder } from 'node:util';
import { badType, checkChoice } from '../core/options.js';
import type { Charset, UTFType } from './charset.js';
import { legacyCharset, SingleByte } from './legacy.js';
import { type UTF, utf16le, utf8, UTFS } from './utf.js';

const charsets = new Map<string, Charset>([
  ...UTFS.map((utf) => [utf.name, utf] as const),
  ...UTFS.map((utf) => [utf.name.replace('-', ''), utf] as const),
  ['ucs2', utf16le],
]);

/** Finds an encoding by any of its names. */
export function charsetFor(label: string, option = 'encoding'): Charset {
  if (typeof label !== 'string') throw badType(option, 'a string', label);
  const key = charsets.has(label) ? label : label.trim().toLowerCase();
  const charset = charsets.get(key) ?? create(key, option);
  charsets.set(key, charset);
  return charset;
}

function create(label: string, option: string): Charset {
  // These mean what they mean to Buffer. TextDecoder would take two of them for windows-1252.
  if (label === 'latin1' || label === 'binary') return new SingleByte('latin1', firstCharacters(256));
  if (label === 'ascii') return new SingleByte(label, firstCharacters(128).padEnd(256, '\ufffd'));
  let name;
  try {
    name = new TextDecoder(label).encoding;
  } catch (cause) {
    const known = `${UTFS.map((utf) => utf.name).join(', ')}, or a TextDecoder label such as windows-1252`;
    throw new RangeError(`${option} must be ${known}, not '${label}'.`, { cause });
  }
  return charsets.get(name) ?? legacyCharset(name);
}

const firstCharacters = (count: number): string => String.fromCharCode(...Array(count).keys());

/** Finds an encoding that can be written. */
export function utfFor(name: UTFType | undefined, option = 'encoding'): UTF {
  const found = UTFS.find((utf) => utf === charsets.get(name!));
  const names = UTFS.map((utf) => utf.name);
  if (!found) checkChoice(option, name, names);
  return found ?? utf8;
}
