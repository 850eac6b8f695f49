import { run } from '../core/procedure.js';
import { EMPTY, pool } from '../core/window-buffer.js';
import { type BlockRequest, type FileBlock, fillBlock, HEADROOM } from '../sources/file/block-reader.js';
import { type FilePlace, SAMPLE_SIZE } from '../sources/file/checkpoint.js';
import type { Descriptor } from '../sources/file/descriptor.js';
import { Imprint, Tail } from '../sources/file/imprint.js';
import { InflatedFile } from './compressed.js';

/** An open file, and where to read it from. */
export interface Opened {
  readonly descriptor: Descriptor;
  readonly start: number;
  /** Nothing for a file that is not regular, or that lacks the bytes at `start`. */
  readonly imprint: Imprint | undefined;
  /** Nobody writes to a copy. */
  readonly isCopy?: boolean;
}

/** The longest header that is reckoned with while a file is open. Each read within it costs a listing of the folder. */
const DOUBTFUL_BYTES = 8 * 1024;

/** An open file of a log. Each read makes sure that it has not been truncated, even if it has grown back since. */
export class CheckedFile {
  readonly descriptor: Descriptor;
  /** Nobody writes to a copy, so it is not checked. */
  readonly isCopy: boolean;
  /** A seek has made `tail` and `imprint` void. */
  hasSought = false;
  /** The last bytes read. */
  private readonly tail = new Tail();
  /** The file's time of change when it was last found not to be refilled. */
  private doubtedAt: bigint | undefined;

  /** Only a copy can be without an imprint. */
  constructor(
    opened: Opened,
    public imprint: Imprint | undefined,
  ) {
    this.descriptor = opened.descriptor;
    this.isCopy = opened.isCopy === true || opened.descriptor instanceof InflatedFile;
    this.tail.set(opened.imprint?.lead ?? EMPTY, opened.start);
  }

  /** The place after the last read. */
  get place(): FilePlace | undefined {
    return this.imprint?.placeAt(this.tail.end, this.tail.sample());
  }

  /** Asks `check`, if the file has changed while its few bytes so far could be a header that a refilled file has too. */
  async isRefilled(check: (place: FilePlace) => Promise<boolean>): Promise<boolean> {
    const place = this.isCopy || this.hasSought || this.tail.end >= DOUBTFUL_BYTES ? undefined : this.place;
    if (!place || place.samples.length === 0) return false;
    const { mtimeNs } = await this.descriptor.currentStats();
    if (mtimeNs !== place.modified && mtimeNs !== this.doubtedAt && (await check(place))) return true;
    this.doubtedAt = mtimeNs;
    return false;
  }

  async read(request: BlockRequest): Promise<FileBlock | 'end' | 'truncated'> {
    if (this.hasSought) {
      this.imprint = await Imprint.load(this.descriptor, request.position);
      this.hasSought = request.overtaken;
      this.tail.set(this.imprint.lead, request.position);
    }
    return run(fillBlock(request.length, (buffer) => this.readInto(buffer, request)));
  }

  /** Takes in the bytes before the request too, in the same read, so that no truncation can come between the two. */
  private async readInto(buffer: Buffer, { position, length }: BlockRequest): Promise<number | 'truncated'> {
    const overlap = this.isCopy ? 0 : Math.min(SAMPLE_SIZE, position);
    const total = await this.descriptor.read(buffer, HEADROOM - overlap, overlap + length, position - overlap);
    const count = total - overlap;
    if (!this.isCopy && !(await this.isIntact(buffer, count))) return 'truncated';
    if (count === 0) return 0;
    this.imprint?.noteRead(buffer.subarray(HEADROOM, HEADROOM + count), position);
    this.tail.add(buffer, HEADROOM, HEADROOM + count, position);
    return count;
  }

  private async isIntact(buffer: Buffer, count: number): Promise<boolean> {
    const { bytes } = this.tail;
    if (count < 0 || !bytes.equals(buffer.subarray(HEADROOM - bytes.length, HEADROOM))) return false;
    // A poll that finds nothing new costs one call. The head is looked at before anything more is delivered.
    if (count === 0 && bytes.length > 0) return true;
    return this.imprint!.refresh(this.descriptor);
  }
}

// A writer that does not append keeps its position when its file is truncated, and so leaves zeros before its next line.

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

/** Counting more than this would slow a resume down by more than the numbers of lines are worth. */
const MOST_COUNTED = 32 * 1024 * 1024;

/** Counts the lines before a checkpoint that does not tell them. Gives nothing where bytes alone cannot, as in UTF-16. */
export async function countLinesBefore({ descriptor }: Opened, place: FilePlace): Promise<number | undefined> {
  if (place.linesBefore !== undefined || place.inflated !== undefined || place.offset > MOST_COUNTED) return undefined;
  let count = 0;
  try {
    for (let position = 0; position < place.offset; position += SCAN_SIZE) {
      const bytes = await descriptor.readRange(position, Math.min(SCAN_SIZE, place.offset - position));
      if (bytes.includes(0)) return undefined;
      for (let end = bytes.indexOf(10); end >= 0; end = bytes.indexOf(10, end + 1)) count++;
    }
  } catch {
    // The first read reports why.
    return undefined;
  }
  return count || undefined;
}
