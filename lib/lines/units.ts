import type { Charset } from '../text/charset.js';

/** The window of a byte pipe or a text pipe. */
export type Window = Buffer | string;

/** Looks at a window as code units. Indices count the window's own elements, and index 0 starts a unit. */
export interface Units<W extends Window> {
  /** Elements in a code unit. */
  readonly width: number;
  at(window: W, index: number): number;
  /** The index of the first CR or LF from `from` on, or -1. */
  findNewline(window: W, from: number): number;
  /** The index of the last `unit` that starts from `from` to `last`, both included, or -1. */
  findLast(window: W, unit: number, from: number, last: number): number;
  /** The index of the first `needle` from `from` on that starts on a code unit, or -1. */
  find(window: W, needle: W, from: number): number;
}

export const textUnits: Units<string> = {
  width: 1,
  at: (window, index) => window.charCodeAt(index),
  findNewline(window, from) {
    for (let i = from; i < window.length; i++) {
      const unit = window.charCodeAt(i);
      if (unit === 10 || unit === 13) return i;
    }
    return -1;
  },
  findLast(window, unit, from, last) {
    for (let i = last; i >= from; i--) if (window.charCodeAt(i) === unit) return i;
    return -1;
  },
  find: (window, needle, from) => window.indexOf(needle, from),
};

export const byteUnits: Units<Buffer> = {
  width: 1,
  at: (window, index) => window[index],
  findNewline(window, from) {
    // A loop wins on short lines. Beyond them `indexOf` does, in strides, since one of the two may never be found.
    const near = Math.min(window.length, from + 128);
    for (let i = from; i < near; i++) if (window[i] <= 13 && (window[i] === 10 || window[i] === 13)) return i;
    for (let start = near; start < window.length; start += start - from + 1024) {
      const stride = window.subarray(start, start + (start - from + 1024));
      const lf = stride.indexOf(10);
      const cr = (lf < 0 ? stride : stride.subarray(0, lf)).indexOf(13);
      if (cr >= 0 || lf >= 0) return start + (cr >= 0 ? cr : lf);
    }
    return -1;
  },
  findLast(window, unit, from, last) {
    const near = Math.max(from, last - 32);
    for (let i = last; i >= near; i--) if (window[i] === unit) return i;
    const index = near > from ? window.lastIndexOf(unit, near) : -1;
    return index >= from ? index : -1;
  },
  find: (window, needle, from) => window.indexOf(needle.length === 1 ? needle[0] : needle, from),
};

class WideUnits implements Units<Buffer> {
  constructor(
    readonly width: number,
    private readonly bigEndian: boolean,
  ) {}

  at(window: Buffer, index: number): number {
    if (this.width === 2) return this.bigEndian ? window.readUInt16BE(index) : window.readUInt16LE(index);
    return this.bigEndian ? window.readUInt32BE(index) : window.readUInt32LE(index);
  }

  findNewline(window: Buffer, from: number): number {
    const low = this.bigEndian ? this.width - 1 : 0;
    for (let i = from; i + this.width <= window.length; i += this.width) {
      const byte = window[i + low];
      if ((byte === 10 || byte === 13) && this.at(window, i) === byte) return i;
    }
    return -1;
  }

  findLast(window: Buffer, unit: number, from: number, last: number): number {
    for (let i = last; i >= from; i -= this.width) if (this.at(window, i) === unit) return i;
    return -1;
  }

  find(window: Buffer, needle: Buffer, from: number): number {
    let index = window.indexOf(needle, from);
    while (index > 0 && index % this.width !== 0) index = window.indexOf(needle, index + 1);
    return index;
  }
}

export function unitsOf({ width, bigEndian }: Charset): Units<Buffer> {
  return width === 1 ? byteUnits : new WideUnits(width, bigEndian);
}
