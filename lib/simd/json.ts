import { jsonWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

const jsonKernel = lazyKernel<{
  CAPACITY: number;
  INPUT: number;
  OUTPUT: number;
  REACH: number;
  values(from: number, limit: number, many: boolean, maxDepth: number, maxDigits: number): number;
}>(jsonWasm);

/** The finder whose bytes are in the kernel's memory. */
let tenant: object | undefined;

/**
 * Finds the ends of whole, valid JSON values in one window. It only ever says "these are fine": whatever it declines is
 * left to the tokenizer, which is thus its plain twin, and the only source of errors.
 */
export class ValueFinder {
  /** How many bytes the last search looked at. */
  looked = 0;
  /** The part of the window that the kernel has. */
  private base = 0;
  private end = 0;
  private ends = '';
  private readonly identity = {};

  constructor(readonly window: Buffer) {}

  /** Returns how many values from `from` on are whole by `limit`. The arguments are those of the kernel. */
  find(from: number, limit: number, many: boolean, maxDepth: number, maxDigits: number): number {
    const kernel = jsonKernel();
    this.looked = 0;
    if (!kernel) return 0;
    const { CAPACITY, INPUT, OUTPUT, REACH, memory } = kernel;
    const isNearEnd = this.end < limit && from > this.base + CAPACITY / 2;
    if (tenant !== this.identity || from < this.base || from >= this.end || isNearEnd) {
      tenant = this.identity;
      this.base = from;
      this.end = Math.min(this.window.length, from + CAPACITY);
      memory[INPUT + this.window.copy(memory, INPUT, from, this.end)] = 0;
    }
    const { base } = this;
    const count = kernel.values(
      from - base,
      Math.min(limit, this.end) - base,
      many,
      Math.min(maxDepth, CAPACITY),
      maxDigits,
    );
    this.looked = base + memory.readInt32LE(REACH) - from;
    this.ends =
      count === 1
        ? String.fromCharCode(memory.readUInt16LE(OUTPUT))
        : memory.toString('utf16le', OUTPUT, OUTPUT + 2 * count);
    return count;
  }

  /** Gives the index in the window just past each value of the last search, for as long as it is kept. */
  get endOf(): (index: number) => number {
    const { base, ends } = this;
    return (index) => base + ends.charCodeAt(index);
  }
}
