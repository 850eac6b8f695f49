// A writer that does not append keeps its position when its file is truncated, and so leaves zeros before its next line.
import { pool } from '../core/pool.js';
import type { Descriptor } from '../sources/file/descriptor.js';

const SCAN_SIZE = 256 * 1024;
/** The least that a file system leaves unstored. */
const DISK_BLOCK = 4096;
/** Data can start with up to this many zeros: a character of UTF-32, or the length before a frame. */
const OWN_ZEROS = 3;

/** The offset of the first byte that is not zero, or nothing if there is none or the scan is given up. */
async function firstNonZero(descriptor: Descriptor, isGivenUp: () => boolean): Promise<number | undefined> {
  const buffer = pool.take(2 * SCAN_SIZE);
  const zeros = buffer.subarray(SCAN_SIZE).fill(0);
  try {
    for (let position = 0; !isGivenUp();) {
      const count = await descriptor.read(buffer, 0, SCAN_SIZE, position);
      if (count === 0) break;
      if (buffer.compare(zeros, 0, count, 0, count) !== 0) return position + buffer.findIndex((byte) => byte !== 0);
      position += count;
    }
    return undefined;
  } finally {
    pool.give(buffer);
  }
}

/**
 * The length of the hole at a file's start. Zeros are a hole if they reach to `previousEnd`, where the file before it
 * ended, or if they are not stored on the disk. Any others are data.
 */
export async function holeLength(
  descriptor: Descriptor,
  previousEnd: number,
  isGivenUp: () => boolean,
): Promise<number> {
  const { size, blocks } = descriptor.stats;
  const isSparse = size - blocks * 512n >= DISK_BLOCK;
  if (previousEnd === 0 && !isSparse) return 0;
  if ((await descriptor.readRange(0, 1))[0] !== 0) return 0;
  const zeros = (await firstNonZero(descriptor, isGivenUp)) ?? 0;
  if (previousEnd > 0 && zeros >= previousEnd) return zeros - previousEnd <= OWN_ZEROS ? previousEnd : zeros;
  return isSparse && zeros >= DISK_BLOCK ? zeros : 0;
}
