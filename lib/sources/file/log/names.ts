// The names that rotation gives to the older files of a log.
import path from 'node:path';

const COMPRESSED = /\.(?:gz|zst|xz|bz2|lz4|lzma|lz|br|zip|Z)$/;
/** A count or a time, as in `.1`, `-20260131` and `.2026-01-31T23-59.2`. */
const STAMP = /^[._-]\d[\d._:T-]*Z?$/;
const LAST_STAMP = /[._-]\d[\d._:T-]*Z?(?=(?:\.[a-z]+)?$)/;
/** A stamp with this many digits is a time. */
const TIME_DIGITS = 6;

/** What the name of a rotated file says of its age. */
export interface Rank {
  /** Names of one scheme can be compared. `'inner count'` is as in `app.1.log`, and `'count'` as in `app.log.1`. */
  readonly scheme: 'count' | 'inner count' | 'time' | 'old';
  readonly numbers: readonly number[];
}

export const isCompressedName = (name: string): boolean => COMPRESSED.test(name);

export const withoutCompression = (name: string): string => name.replace(COMPRESSED, '');

/** The name that a log would have without the count or time in it. */
export const withoutStamp = (name: string): string => name.replace(LAST_STAMP, '');

export const stemOf = (name: string): string => path.parse(name).name;

/** The rank of `name`, if it is one that an older file of the log `logName` could have. */
export function rankOf(name: string, logName: string): Rank | undefined {
  const plain = withoutCompression(name);
  if (plain === `${logName}.old`) return { scheme: 'old', numbers: [] };
  const { name: stem, ext } = path.parse(logName);
  if (plain.startsWith(logName)) return rankOfStamp(plain.slice(logName.length), 'count');
  if (!plain.startsWith(stem) || !plain.endsWith(ext)) return undefined;
  return rankOfStamp(plain.slice(stem.length, plain.length - ext.length), 'inner count');
}

function rankOfStamp(stamp: string, countScheme: Rank['scheme']): Rank | undefined {
  if (!STAMP.test(stamp)) return undefined;
  const digits = stamp.match(/\d+/g)!;
  const numbers = digits.map(Number);
  if (digits.join('').length >= TIME_DIGITS) return { scheme: 'time', numbers };
  return numbers.length === 1 ? { scheme: countScheme, numbers } : undefined;
}

export const isCount = (rank: Rank | undefined): rank is Rank => rank?.scheme.endsWith('count') === true;

/** Positive if the names say that `a` is the later file, negative if `b` is, and else 0. A count rises with age. */
export function compareRanks(a: Rank | undefined, b: Rank | undefined): number {
  if (!a || a.scheme !== b?.scheme) return 0;
  if (a.scheme.endsWith('count')) return b.numbers[0] - a.numbers[0];
  const index = a.numbers.findIndex((number, at) => number !== b.numbers[at]);
  return index < 0 ? a.numbers.length - b.numbers.length : a.numbers[index] - (b.numbers[index] ?? -1);
}
