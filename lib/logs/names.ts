// The names that rotation gives to the older files of a log.
import path from 'node:path';

const COMPRESSED = /\.(?:gz|zst|xz|bz2|lz4|lzma|lz|br|zip|Z)$/;
/** A count or a time, as in `.1`, `-20260131` and `.2026-01-31T23-59.2`. */
const STAMP = /^[._-]+\d[\d._:T-]*Z?$/;
const LAST_STAMP = /[._-]+\d[\d._:T-]*Z?(?=(?:\.[a-z]+)?$)/;
/** A stamp with this many digits is a time. */
const TIME_DIGITS = 6;

/** What the name of a rotated file says of its age. */
export interface Rank {
  /** Names of one scheme can be compared. It is `'time'`, `'old'`, or else the name with `#` for its numbers. */
  readonly scheme: string;
  readonly numbers: readonly number[];
  /** Its one number counts rotations. */
  readonly isCount: boolean;
  /** Rotation gives such names. Any other, such as `worker-2.log`, may as well be another log's. */
  readonly isUsual: boolean;
}

export const isCompressedName = (name: string): boolean => COMPRESSED.test(name);

export const withoutCompression = (name: string): string => name.replace(COMPRESSED, '');

/** The name that a log would have without the count or time in it. */
export const withoutStamp = (name: string): string => name.replace(LAST_STAMP, '');

export const stemOf = (name: string): string => path.parse(name).name;

/** The rank of `name`, if it is one that an older file of the log `logName` could have. */
export function rankOf(name: string, logName: string): Rank | undefined {
  const plain = withoutCompression(name);
  if (plain === `${logName}.old`) return { scheme: 'old', numbers: [], isCount: false, isUsual: true };
  const { name: stem, ext } = path.parse(logName);
  const prefix = plain.startsWith(logName) ? logName : stem;
  const rest = plain.slice(prefix.length);
  const digits = rest.match(/\d+/g);
  if (!plain.startsWith(prefix) || !digits || /^[\da-z]/i.test(rest)) return undefined;

  const numbers = digits.map(Number);
  const isTime = digits.join('').length >= TIME_DIGITS;
  const isInner = prefix !== logName;
  const stamp = isInner ? rest.slice(0, rest.length - ext.length) : rest;
  const isStamped = STAMP.test(stamp) && (!isInner || rest.endsWith(ext));
  if (isStamped && isTime) return { scheme: 'time', numbers, isCount: false, isUsual: true };
  const isCount = numbers.length === 1 && !isTime;
  return {
    scheme: prefix + rest.replace(/\d+/g, '#'),
    numbers,
    isCount,
    isUsual: isStamped && isCount && stamp[0] === '.',
  };
}

/** Positive if the names say that `a` is the later file, negative if `b` is, and else 0. A count rises with age. */
export function compareRanks(a: Rank | undefined, b: Rank | undefined): number {
  if (!a || a.scheme !== b?.scheme) return 0;
  if (a.isCount) return b.numbers[0] - a.numbers[0];
  const index = a.numbers.findIndex((number, at) => number !== b.numbers[at]);
  return index < 0 ? a.numbers.length - b.numbers.length : a.numbers[index] - (b.numbers[index] ?? -1);
}
