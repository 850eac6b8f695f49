import { ndjsonWasm } from './embedded.js';
import { lazyKernel } from './loader.js';

const ndjsonKernel = lazyKernel<{
  CAPACITY: number;
  INPUT: number;
  ENDS: number;
  LINES: number;
  join(length: number, maxDepth: number): number;
}>(ndjsonWasm);

/**
 * Lines as one JSON array. No comma between them is in a string or in another container. So if `array` is valid and has
 * `count` elements, each line holds just one.
 */
interface JoinedLines {
  /** It is borrowed until the next call. */
  readonly array: Buffer;
  /** How many lines it has. Empty ones are left out. */
  readonly count: number;
  /** How many lines of the bytes those span. */
  readonly lines: number;
  /** The index in the bytes just past a line's terminator. */
  endOf(index: number): number;
}

/**
 * Joins whole lines from the start of `bytes[0…limit]`, up to the first that is plainly not a JSON value or may nest
 * deeper than `maxDepth`. Gives nothing if there is none, or no kernel: the fallback is to parse each line by itself.
 */
export function linesAsArray(bytes: Buffer, limit: number, maxDepth: number): JoinedLines | undefined {
  const kernel = ndjsonKernel();
  if (!kernel) return undefined;
  const { CAPACITY, INPUT, ENDS, LINES, memory } = kernel;
  const length = bytes.copy(memory, INPUT, 0, Math.min(limit, CAPACITY));
  const count = kernel.join(length, Math.min(maxDepth, CAPACITY));
  if (count === 0) return undefined;
  // A string is the cheapest copy of the numbers that outlives the kernel's next call.
  const ends = memory.toString('utf16le', ENDS, ENDS + 2 * count);
  const array = memory.subarray(INPUT - 1, INPUT + ends.charCodeAt(count - 1));
  array[0] = 0x5b;
  array[array.length - 1] = 0x5d;
  return {
    array,
    count,
    lines: memory.readUInt16LE(LINES),
    endOf: (index) => ends.charCodeAt(index),
  };
}
