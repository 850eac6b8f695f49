// What the names of a log's files show: which of them belong together, and in what order.
import path from 'node:path';

const COMPRESSED = /\.(?:gz|zst|xz|bz2|lz4|lzma|lz|br|zip|Z)$/;

/** A date with the year first, or with the year last. `2-2026-01-31` is a number before a date. */
const DATE = /(?<!\d)(?:(\d{4}[._-]\d\d|\d{6})|\d\d?[._-]\d\d?[._-]\d{4}(?![._-]\d\d[._-]\d\d))/;
/** What some loggers add to a date when a day has several files. */
const COUNTER = /(?<=\d)\.\d{1,5}(?=\D*$)|\.\d{1,5}$/;
const LAST_NUMBER = /\d+(?=\D*$)/;
const NUMBERS = /^[\d._:T-]*\d[\d._:T-]*Z?$/;

/** Stands in a label for the part of a name that every file of the log has. No name holds it. */
const FIXED = '/';

/** The label of the log's own name, which a file has that is compressed where it lies. */
export const OWN_LABEL = FIXED;

export const isCompressedName = (name: string): boolean => COMPRESSED.test(name);

export const withoutCompression = (name: string): string => name.replace(COMPRESSED, '');

export const stemOf = (name: string): string => path.parse(name).name;

/** The name with `#` for a count and `##` for a year or a time, whatever their digits. */
function shapeOf(label: string): string {
  return label.replace(/\d+(?=(\D+\d)?)/g, (digits, next) => (digits.length >= (next ? 4 : 6) ? '##' : '#'));
}

const withoutCounter = (label: string): string => (DATE.test(label) ? label.replace(COUNTER, '') : label);

/** Whether two labels differ only in their digits, or in a counter after a date. */
export function areSeries(a: string, b: string): boolean {
  const [shapeA, shapeB] = [shapeOf(a), shapeOf(b)];
  return shapeA === shapeB || shapeOf(withoutCounter(a)) === shapeB || shapeA === shapeOf(withoutCounter(b));
}

/** Whether two labels differ only in their digits and letters, as those with the names of days do. */
export function areWorded(a: string, b: string): boolean {
  return a.replace(/[a-z\d]+/gi, '*') === b.replace(/[a-z\d]+/gi, '*');
}

const numbersOf = (label: string): number[] => (label.match(/\d+/g) ?? []).map(Number);

/** The number of a label that counts rotations. */
export function countOf(label: string): number | undefined {
  return DATE.test(label) ? undefined : numbersOf(label).at(-1);
}

/** Positive if the labels say that `a` is the later file, negative if `b` is, and else 0. */
export function compareLabels(a: string, b: string, countsUp: boolean): number {
  const date = DATE.exec(a);
  const hasYearLast = date !== null && date[1] === undefined;
  if (hasYearLast || !areSeries(a, b)) return 0;
  const [numbersA, numbersB] = [numbersOf(a), numbersOf(b)];
  const index = numbersA.findIndex((number, at) => number !== numbersB[at]);
  const difference = index < 0 ? numbersA.length - numbersB.length : numbersA[index] - (numbersB[index] ?? -1);
  return date || countsUp ? difference : -difference;
}

/** What a name in a log's folder has in common with the log's own. */
export interface Likeness {
  /** The name without its compression, and with a slash for what the log's files all have. Only its numbers vary. */
  readonly label: string;
  /** It is the log's name with numbers added, as in `app1.log`. Another program's log can have such a name too. */
  readonly addsNumbers: boolean;
  /** It is the log's name with a date, with a count after a dot, or with `.old`. */
  readonly isUsual: boolean;
  /** It starts with the log's name. */
  readonly isExtension: boolean;
  /** The log is a link, and this is its target's name with other digits. */
  readonly isLikeTarget: boolean;
}

const UNLIKE = { addsNumbers: false, isUsual: false, isExtension: false, isLikeTarget: false };

const isDate = (stamp: string): boolean => NUMBERS.test(stamp) && DATE.exec(stamp.replace(/^[._-]+/, ''))?.index === 0;

/** The name of a log, or of its target if it is a link. */
export class LogName {
  /** The part of a link's target before its date or count, and the target's label. */
  readonly target: { readonly prefix: string; readonly label: string } | undefined;
  private readonly stem: string;

  constructor(
    private readonly name: string,
    isLink: boolean,
  ) {
    this.stem = stemOf(name);
    const stamp = isLink ? (DATE.exec(name) ?? LAST_NUMBER.exec(name)) : null;
    if (stamp) this.target = { prefix: name.slice(0, stamp.index), label: FIXED + name.slice(stamp.index) };
  }

  /** Whether the reader has to inflate such a file. A log that is compressed itself is left to the user's `unzip`. */
  isCompressed(name: string): boolean {
    return isCompressedName(name) && !isCompressedName(this.name);
  }

  likenessOf(fullName: string): Likeness {
    const { target, stem } = this;
    const name = this.isCompressed(fullName) ? withoutCompression(fullName) : fullName;
    if (target && name.startsWith(target.prefix)) {
      const label = FIXED + name.slice(target.prefix.length);
      if (areSeries(label, target.label)) return { ...UNLIKE, label, isLikeTarget: true };
    }
    const fixed = name.includes(this.name) ? this.name : stem;
    const label = name.replace(fixed, FIXED);
    const extension = this.name.slice(fixed.length);
    if (label === OWN_LABEL && extension !== '') return { ...UNLIKE, label: name };
    if (label === name || !label.endsWith(extension)) return { ...UNLIKE, label };
    const [before, after] = label.slice(0, label.length - extension.length).split(FIXED);
    const isUsualAfter = /^(\.old|\.\d+)?$/.test(after) || (/^[._-]/.test(after) && isDate(after));
    return {
      label,
      addsNumbers: NUMBERS.test(before + after),
      isUsual: before === '' ? isUsualAfter : after === '' && isDate(before),
      isExtension: name.startsWith(this.name),
      isLikeTarget: false,
    };
  }

  /** Whether a name is worth a look. It is cheap, since a folder can have very many. */
  resembles(name: string): boolean {
    return (
      name.includes(this.stem) || (name.startsWith(this.target?.prefix ?? FIXED) && this.likenessOf(name).isLikeTarget)
    );
  }
}
