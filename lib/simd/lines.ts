import { isAscii } from 'node:buffer';
import { linesWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

/** Which code units end a line. */
export interface LineEnds {
  /** An LF that follows a CR. */
  readonly pairedLF: boolean;
  readonly loneLF: boolean;
  readonly cr: boolean;
}

const linesKernel = lazyKernel<{
  CAPACITY: number;
  INPUT: number;
  OUTPUT: number;
  units(length: number): number;
  find(length: number, byte: number, pairedLF: boolean, loneLF: boolean, cr: boolean): number;
  count(length: number, pairedLF: boolean, loneLF: boolean, cr: boolean): number;
}>(linesWasm);

/** Counts the line ends in `bytes`. `previous` is the byte before them. */
export function countEnds(bytes: Buffer, previous: number, ends: LineEnds): number {
  const kernel = bytes.length >= 64 ? linesKernel() : undefined;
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

/** Counts the UTF-16 code units that UTF-8 stands for. A character counts where its first byte is. */
export function countUnits(bytes: Buffer): number {
  if (isAscii(bytes)) return bytes.length;
  const kernel = bytes.length >= 64 ? linesKernel() : undefined;
  if (!kernel) return countUnitsPlain(bytes);
  let total = 0;
  for (let from = 0; from < bytes.length; from += kernel.CAPACITY) {
    total += kernel.units(
      bytes.copy(kernel.memory, kernel.INPUT, from, Math.min(bytes.length, from + kernel.CAPACITY)),
    );
  }
  return total;
}

export function countUnitsPlain(bytes: Buffer): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) if ((bytes[i] & 0xc0) !== 0x80) total += bytes[i] >= 0xf0 ? 2 : 1;
  return total;
}

/** The lines of a block, each cut from its text only when it is asked for, so that it dies young. */
export class Slices {
  readonly length: number;

  /**
   * `ends` has a code unit for each line: the index of its last character. A string costs less to make and to collect
   * than a typed array does. `trim` is how many characters a terminator loses: 2 stands for "1, or 2 for a CRLF".
   */
  constructor(
    private readonly text: string,
    private readonly ends: string,
    private readonly trim: 0 | 1 | 2,
  ) {
    this.length = ends.length;
  }

  at(index: number): string {
    const { text, trim } = this;
    const start = index > 0 ? this.endOf(index - 1) : 0;
    const end = this.endOf(index);
    if (trim < 2) return text.substring(start, end - trim);
    const isPair = end - start > 1 && text.charCodeAt(end - 2) === 13;
    return text.substring(start, isPair ? end - 2 : end - 1);
  }

  /** The index just past a line's terminator. */
  endOf(index: number): number {
    return this.ends.charCodeAt(index) + 1;
  }
}

/**
 * Cuts up `text`, which was decoded from the start of `bytes` with one character for each, and ends with a terminator.
 * `byte` stands for LF. Gives nothing without the kernel, or if the block is too short to be worth a call.
 */
export function sliceLines(
  bytes: Buffer,
  text: string,
  byte: number,
  ends: LineEnds,
  keepEnds: boolean,
): Slices | undefined {
  const kernel = text.length >= 512 ? linesKernel() : undefined;
  if (!kernel || text.length > kernel.CAPACITY) return undefined;
  const { INPUT, OUTPUT, memory } = kernel;
  bytes.copy(memory, INPUT, 0, text.length);
  const count = kernel.find(text.length, byte, ends.pairedLF, ends.loneLF, ends.cr);
  const trim = keepEnds ? 0 : ends.pairedLF && text.includes('\r') ? 2 : 1;
  return new Slices(text, memory.toString('utf16le', OUTPUT, OUTPUT + 2 * count), trim);
}
