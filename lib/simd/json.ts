import { jsonWasm } from './embedded.js';
import { type Kernel, lazyKernel } from './loader.js';

interface Exports {
  CAPACITY: number;
  INPUT: number;
  OUTPUT: number;
  REACH: number;
  TOKENS: number;
  SCALARS: number;
  values(from: number, limit: number, many: boolean, maxDepth: number, maxDigits: number): number;
  tokens(from: number, end: number): number;
}

const jsonKernel = lazyKernel<Exports>(jsonWasm);

/** Fewer bytes than this are not worth a call of the kernel. */
const WORTH_A_CALL = 32;
/** The kernel may look at this many bytes in vain, and at four more for each byte of progress. That keeps time linear. */
const MAX_WASTED_BYTES = 256 * 1024;

/** The finder whose bytes are in the kernel's memory. */
let kernelOwner: object | undefined;

/**
 * Finds the ends of whole, valid JSON values in a window. It only ever says "these are fine": whatever it declines is
 * left to the tokenizer, which is thus its fallback, and the only source of errors.
 */
export class ValueFinder {
  /** The index in the window just past each value of the last search. It stays good after the next. */
  endOf: (index: number) => number = () => 0;
  private kernel: Kernel<Exports> | undefined;
  private window: Buffer | undefined;
  /** Where the window starts in all the input, and where the last search did. */
  private position = 0;
  private searched = 0;
  /** How many bytes the last search looked at, and how many have been looked at in vain. */
  private looked = 0;
  private wastedBytes = 0;
  /** The part of the window that the kernel has. */
  private base = 0;
  private end = 0;
  private readonly identity = {};

  /** Takes the window that the next searches are in. */
  show(window: Buffer, position: number): void {
    this.window = window;
    this.position = position;
    this.end = 0;
  }

  /** Returns how many values from `from` on are whole by `limit`. The arguments are those of the kernel. */
  find(from: number, limit: number, many: boolean, maxDepth: number, maxDigits: number): number {
    this.wastedBytes = Math.max(0, this.wastedBytes - 4 * (this.position + from - this.searched));
    this.searched = this.position + from;
    if (limit - from < WORTH_A_CALL || this.wastedBytes >= MAX_WASTED_BYTES) return 0;
    const kernel = jsonKernel();
    if (!kernel) return 0;
    this.kernel = kernel;
    const { CAPACITY, INPUT, OUTPUT, REACH, memory } = kernel;
    const isNearEnd = this.end < limit && from > this.base + CAPACITY / 2;
    if (kernelOwner !== this.identity || from < this.base || from >= this.end || isNearEnd) {
      kernelOwner = this.identity;
      this.base = from;
      this.end = Math.min(this.window!.length, from + CAPACITY);
      memory[INPUT + this.window!.copy(memory, INPUT, from, this.end)] = 0;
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
    if (count === 0) this.decline();
    const ends =
      count === 1
        ? String.fromCharCode(memory.readUInt16LE(OUTPUT))
        : memory.toString('utf16le', OUTPUT, OUTPUT + 2 * count);
    const endOf = (index: number): number => base + ends.charCodeAt(index);
    this.endOf = endOf;
    return count;
  }

  /** Takes note that the last search was of no use. */
  decline(): void {
    this.wastedBytes += this.looked;
  }

  /** Calls `use` with the values just found, in brackets. Adding those to a string would copy it once more. */
  asArray<T>(from: number, end: number, use: (bytes: Buffer) => T): T {
    const { INPUT, memory } = this.kernel!;
    const bytes = memory.subarray(INPUT + from - this.base - 1, INPUT + end - this.base + 1);
    const after = bytes[bytes.length - 1];
    bytes[0] = 0x5b;
    bytes[bytes.length - 1] = 0x5d;
    const result = use(bytes);
    bytes[bytes.length - 1] = after;
    return result;
  }

  /**
   * Lists the tokens of the values just found. `table` has four numbers for each, as the kernel describes them, with
   * indices that count from `base`. `scalars` is a JSON array of all keys and scalars. Both are borrowed.
   */
  tokens(from: number, end: number): { table: Uint16Array; base: number; scalars: Buffer } {
    const { base } = this;
    const { TOKENS, SCALARS, REACH, memory, tokens } = this.kernel!;
    const table = new Uint16Array(memory.buffer, TOKENS, 4 * tokens(from - base, end - base));
    return { table, base, scalars: memory.subarray(SCALARS, SCALARS + memory.readInt32LE(REACH)) };
  }
}
