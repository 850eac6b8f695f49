// What can be told of a compressed file without reading it: whether it is the one that we read, or is empty.
import { endOf, hashOf, isBlank, type FilePlace } from '../sources/file/checkpoint.js';
import type { Descriptor } from '../sources/file/descriptor.js';
import { type Entry, type Listing, wholeSecond, withEntry } from './listing.js';

/** This much gzip data holds the head of any file, and cannot inflate to more than a few MiB. */
const GZIP_HEAD = 4096;

interface Compressed {
  readonly entry: Entry;
  /** It is known to end at the place, so nothing in it is unread. */
  readonly isFinished: boolean;
}

function inflateHead(bytes: Buffer): Buffer | undefined {
  const zlib = process.getBuiltinModule('node:zlib');
  try {
    return zlib.gunzipSync(bytes, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
  } catch {
    return undefined;
  }
}

async function examine(entry: Entry, descriptor: Descriptor, place: FilePlace): Promise<Compressed | undefined> {
  const head = inflateHead(await descriptor.readRange(0, GZIP_HEAD));
  // Compressors keep a file's time. Of other formats, that is all we know.
  if (!head) return entry.stats.mtimeNs === place.modified ? { entry, isFinished: false } : undefined;
  const samples = place.samples.filter((sample) => endOf(sample) <= head.length);
  const isAlike = samples.every(({ start, length, hash }) => hashOf(head.subarray(start, start + length)) === hash);
  // A file that was empty has no bytes to be known by, but it is known by its time if it has stayed so.
  if ((samples.length === 0 && !(isBlank(place) && head.length === 0)) || !isAlike) return undefined;
  const trailer = await descriptor.readRange(Number(entry.stats.size) - 4, 4);
  return { entry, isFinished: trailer.length === 4 && trailer.readUInt32LE() === place.offset % 2 ** 32 };
}

/** Whether a rotated file is known to have no bytes. A quiet log leaves many such. */
export async function isEmpty(entry: Entry): Promise<boolean> {
  if (!entry.isCompressed) return entry.stats.size === 0n;
  if (entry.stats.size >= GZIP_HEAD) return false;
  const bytes = await withEntry(entry, async (descriptor) => descriptor.readRange(0, GZIP_HEAD));
  return bytes !== undefined && bytes.length > 0 && inflateHead(bytes)?.length === 0;
}

/** The compressed form of the file that `place` is in. Where several start alike, it is the oldest that can be. */
export async function findCompressed({ rotated, related }: Listing, place: FilePlace): Promise<Compressed | undefined> {
  const since = wholeSecond(place.modified);
  const isRecent = ({ mtimeNs }: Entry['stats']): boolean =>
    mtimeNs === place.modified || (!isBlank(place) && (mtimeNs > place.modified || mtimeNs === since));
  const candidates = [...rotated, ...related].filter((entry) => entry.isCompressed && isRecent(entry.stats));
  for (const entry of candidates.sort((a, b) => Number(a.stats.mtimeNs - b.stats.mtimeNs))) {
    const found = await withEntry(entry, (descriptor) => examine(entry, descriptor, place));
    if (found) return found;
  }
  return undefined;
}
