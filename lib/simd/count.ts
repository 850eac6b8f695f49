import { countWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

/** Which code units end a line. */
export interface LineEnds {
  /** An LF that follows a CR. */
  readonly pairedLF: boolean;
  readonly loneLF: boolean;
  readonly cr: boolean;
}

const countKernel = lazyKernel<{
  CAPACITY: number;
  INPUT: number;
  count(length: number, pairedLF: boolean, loneLF: boolean, cr: boolean): number;
}>(countWasm);

/** Counts the line ends in `bytes`. `previous` is the byte before them. */
export function countEnds(bytes: Buffer, previous: number, ends: LineEnds): number {
  const kernel = bytes.length >= 64 ? countKernel() : undefined;
  if (!kernel) return countEndsPlain(bytes, previous, ends);
  const { CAPACITY, INPUT, memory } = kernel;
  let total = 0;
  for (let from = 0; from < bytes.length; from += CAPACITY) {
    memory[INPUT - 1] = from === 0 ? previous : bytes[from - 1];
    const length = bytes.copy(memory, INPUT, from, Math.min(bytes.length, from + CAPACITY));
    total += kernel.count(length, ends.pairedLF, ends.loneLF, ends.cr);
  }
  return total;
}

/** The plain twin of `countEnds`, for code units of any width. */
export function countEndsPlain(units: ArrayLike<number>, previous: number, ends: LineEnds): number {
  let total = 0;
  for (let i = 0; i < units.length; previous = units[i++]) {
    if (units[i] === 10 ? (previous === 13 ? ends.pairedLF : ends.loneLF) : units[i] === 13 && ends.cr) total++;
  }
  return total;
}
