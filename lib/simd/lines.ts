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
  INPUT: number;
  OUTPUT: number;
  NEEDLE: number;
  MARKED: number;
  mark(lines: number, size: number, trim: number): void;
  listMarked(lines: number): number;
  units(length: number): number;
  find(length: number, byte: number, pairedLF: number, loneLF: number, cr: number, utf8: number, atEnd: number): number;
  count(length: number, pairedLF: boolean, loneLF: boolean, cr: boolean): number;
}>(linesWasm);

/** How many bytes are counted in one call of the kernel: few enough to stay in the cache. */
const COUNT_STEP = 64 * 1024;

/** Counts the line ends in `bytes`. `previous` is the byte before them. */
export function countEnds(bytes: Buffer, previous: number, ends: LineEnds): number {
  const kernel = bytes.length >= 64 ? linesKernel() : undefined;
  if (!kernel) return countEndsPlain(bytes, previous, ends);
  const { INPUT, memory } = kernel;
  let total = 0;
  for (let from = 0; from < bytes.length; from += COUNT_STEP) {
    memory[INPUT - 1] = from === 0 ? previous : bytes[from - 1];
    const length = bytes.copy(memory, INPUT, from, Math.min(bytes.length, from + COUNT_STEP));
    total += kernel.count(length, ends.pairedLF, ends.loneLF, ends.cr);
  }
  return total;
}

/** The fallback of `countEnds`, for code units of any width. */
export function countEndsPlain(units: ArrayLike<number>, previous: number, ends: LineEnds): number {
  let total = 0;
  for (let i = 0; i < units.length; i++) {
    const unit = units[i];
    if (unit === 10 && (previous === 13 ? ends.pairedLF : ends.loneLF)) total++;
    if (unit === 13 && ends.cr) total++;
    previous = unit;
  }
  return total;
}

/** Counts the UTF-16 code units that UTF-8 stands for. A character counts where its first byte is. */
export function countUnits(bytes: Buffer): number {
  if (isAscii(bytes)) return bytes.length;
  const kernel = bytes.length >= 64 ? linesKernel() : undefined;
  if (!kernel) return countUnitsPlain(bytes);
  let total = 0;
  for (let from = 0; from < bytes.length; from += COUNT_STEP) {
    total += kernel.units(bytes.copy(kernel.memory, kernel.INPUT, from, Math.min(bytes.length, from + COUNT_STEP)));
  }
  return total;
}

export function countUnitsPlain(bytes: Buffer): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) if ((bytes[i] & 0xc0) !== 0x80) total += bytes[i] >= 0xf0 ? 2 : 1;
  return total;
}

/**
 * The most bytes that a `LineFinder` takes: a file stream's large chunk, with the end of the one before it. It is the
 * kernel's `CAPACITY`.
 */
export const FINDER_CAPACITY = 272 * 1024;

/** The most bytes of a needle that the kernel has room for. */
export const LONGEST_NEEDLE = 256;

/** What ends a line in a block. `byte` stands for LF, and only with `pairedLF` does a CR mean anything. */
export interface EndRule extends LineEnds {
  readonly byte: number;
}

/** Where the lines of a block end. */
export interface LineTable {
  /** How many lines there are. */
  readonly length: number;
  /**
   * Two numbers for the start of each line, and for the end of the last. The first is twice the index, plus 1 after a
   * CRLF. The second is the surplus: how many more bytes than UTF-16 code units come before there. So a line is ASCII
   * just if it leaves the surplus as it was. Read this property anew each time: the entries may have moved.
   */
  entries: Int32Array;
  /** How many lines are not ASCII. If the block is not valid UTF-8, this is some number above 0. */
  readonly nonAscii: number;
}

/** The kernel's output, and the table that is there, with the finder that made it. */
let kernelEntries: Int32Array | undefined;
let kernelTable: LineTable | undefined;
let kernelOwner: LineFinder | undefined;

/** A server does this for each packet, and a small `Buffer` costs far less than an `ArrayBuffer` of its own. */
function copyEntries(entries: Int32Array, count: number): Int32Array {
  if (count > 512) return entries.slice(0, count);
  const memory = Buffer.allocUnsafe(4 * count);
  const copy = new Int32Array(memory.buffer, memory.byteOffset, count);
  for (let index = 0; index < count; index++) copy[index] = entries[index];
  return copy;
}

/** Finds the lines in one block after another. A table is good until the same finder makes the next. */
export class LineFinder {
  constructor(private readonly rule: EndRule) {}

  /**
   * Finds the whole lines in `bytes[0…length]`. Without `utf8`, all count as ASCII. Without `atEnd`, a CR in the last
   * place ends no line, since an LF may follow. Gives nothing where there is no kernel.
   */
  find(bytes: Buffer, length: number, utf8: boolean, atEnd = false): LineTable | undefined {
    const kernel = linesKernel();
    if (!kernel) return undefined;
    const { INPUT, OUTPUT, memory } = kernel;
    kernelEntries ??= new Int32Array(memory.buffer, OUTPUT);
    const entries = kernelEntries;
    // A table is copied out of the kernel only when another finder needs the space.
    if (kernelTable && kernelOwner !== this) kernelTable.entries = copyEntries(entries, 2 * kernelTable.length + 2);
    memory.set(length === bytes.length ? bytes : bytes.subarray(0, length), INPUT);
    const { byte, pairedLF, loneLF, cr } = this.rule;
    const count = kernel.find(length, byte, +pairedLF, +loneLF, +cr, +utf8, +atEnd);
    kernelTable = { length: count, entries, nonAscii: entries[2 * count + 2] };
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    kernelOwner = this;
    return kernelTable;
  }

  /** The indices of the lines that hold one of `needles`, in the table that `find` has just given. No needle is empty. */
  holding(needles: readonly Buffer[], keepEnds: boolean): Int32Array {
    const kernel = linesKernel()!;
    const { NEEDLE, MARKED, memory } = kernel;
    const { length } = kernelTable!;
    for (const needle of needles) {
      memory.set(needle, NEEDLE);
      kernel.mark(length, needle.length, keepEnds ? 0 : 1);
    }
    return new Int32Array(memory.buffer, MARKED, kernel.listMarked(length)).slice();
  }
}
