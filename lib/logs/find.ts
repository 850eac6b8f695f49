// Finding the file that a place is in, which may have been renamed or copied; and the places where reading can begin.
import fs, { type BigIntStats } from 'node:fs';
import {
  endOf,
  hasSamples,
  identityOf,
  isBlank,
  isDistinctive,
  type FilePlace,
  sampleOf,
} from '../sources/file/checkpoint.js';
import { Descriptor, type FileInput, isPath, statsOf } from '../sources/file/descriptor.js';
import { Imprint, placeAtEnd } from '../sources/file/imprint.js';
import { findCompressed } from './compressed.js';
import { compareEntries, type Entry, entryOf, folderStatsOf, isSameFile, type Listing, withEntry } from './listing.js';

/** How long a writer may have added to a log between its copying and its truncation. */
const COPY_TIME = 60_000_000_000n;

export interface Found {
  readonly entry: Entry;
  /** A `'short copy'` ends before what was read of the original. */
  readonly as: 'itself' | 'copy' | 'short copy';
}

/** Whether the entry has the bytes that were read up to `place`. */
export async function hasPlace(entry: Entry | undefined, { offset, samples }: FilePlace): Promise<boolean> {
  if (!entry?.stats.isFile() || entry.isCompressed) return false;
  const test = async (descriptor: Descriptor): Promise<boolean> =>
    descriptor.stats.size >= offset && hasSamples(descriptor, samples);
  return (await withEntry(entry, test)) === true;
}

async function first(entries: readonly Entry[], test: (entry: Entry) => Promise<boolean>): Promise<Entry | undefined> {
  for (const entry of entries) if (await test(entry)) return entry;
  return undefined;
}

async function findRenamed(listing: Listing, place: FilePlace): Promise<Entry | undefined> {
  const isIt = async (entry: Entry): Promise<boolean> => isSameFile(entry, place, listing) && hasPlace(entry, place);
  const named = await first([...listing.rotated, ...listing.related], isIt);
  if (named) return named;
  for (const file of listing.others) {
    const entry = await entryOf(file);
    if (entry && (await isIt(entry))) return entry;
  }
  return undefined;
}

/** Many files can start with the same few bytes, so a copy must not be older than what was read. */
export function findCopy(entries: readonly Entry[], place: FilePlace): Promise<Entry | undefined> {
  const possible = isDistinctive(place) ? entries : entries.filter(({ stats }) => stats.mtimeNs >= place.modified);
  // Beside counted or dated copies, an `.old` is someone's backup.
  const isBackup = (entry: Entry): number => Number(entry.rank?.scheme === 'old');
  const inOrder = possible.toSorted((a, b) => isBackup(a) - isBackup(b) || compareEntries(a, b));
  return first(inOrder, (entry) => hasPlace(entry, place));
}

/** Whether a place's few bytes are a header that the live file has too, so that finding them elsewhere proves nothing. */
export async function isCommonStart({ live }: Listing, place: FilePlace): Promise<boolean> {
  return !isDistinctive(place) && hasPlace(live, place);
}

/** The writer went on between the copying and the truncation, so the copy is older than what was read, and shorter. */
function findEarlyCopy(listing: Listing, place: FilePlace): Promise<Entry | undefined> {
  return first(listing.rotated.toSorted(compareEntries).reverse(), async (entry) => {
    const { size, mtimeNs } = entry.stats;
    const start = { ...place, offset: 0, samples: place.samples.filter((sample) => endOf(sample) <= size) };
    const isJustBefore = mtimeNs <= place.modified && mtimeNs > place.modified - COPY_TIME;
    if (!isJustBefore || start.samples.length === 0) return false;
    return (await hasPlace(entry, start)) && !(await isCommonStart(listing, start));
  });
}

/**
 * Whether the live file has been truncated since `place`, although it has the same bytes there again, as one with a fixed
 * header does. A copy made since then shows that, unless the live file can have grown from it.
 */
export async function isRefilled(listing: Listing, place: FilePlace): Promise<boolean> {
  const { live, rotated } = listing;
  const isSince = ({ stats, isCompressed }: Entry): boolean =>
    (isCompressed ? stats.mtimeNs : stats.birthtimeNs) > place.modified;
  const since = rotated.filter(isSince);
  if (!isDistinctive(place) && (await findCompressed({ ...listing, rotated: since, related: [] }, place))) return true;
  for (const copy of since) {
    const end = (await hasPlace(copy, place)) ? await withEntry(copy, placeAtEnd) : undefined;
    if (!end) continue;
    const wasWrittenAgain = live!.stats.mtimeNs > copy.stats.ctimeNs && live!.stats.size === copy.stats.size;
    if ((wasWrittenAgain && !isDistinctive(end)) || !(await hasPlace(live, end))) return true;
  }
  return false;
}

/** The file that `place` is in. A blank place has one only if that was renamed: else it may have been copied since. */
export async function findFile(listing: Listing, place: FilePlace): Promise<Found | undefined> {
  const { live } = listing;
  const isAtPath = isSameFile(live, place, listing);
  const hasBytes = place.samples.length > 0;
  if (isAtPath && !isBlank(place) && (await hasPlace(live, place))) {
    if (!hasBytes || !(await isRefilled(listing, place))) return { entry: live!, as: 'itself' };
  }
  const renamed = isAtPath || place.inode === 0n ? undefined : await findRenamed(listing, place);
  if (renamed) return { entry: renamed, as: 'itself' };
  if (!hasBytes) return undefined;

  const rotatedCopy = await findCopy(listing.rotated, place);
  if (rotatedCopy) return { entry: rotatedCopy, as: 'copy' };
  // The folder has been moved to another disk, or restored from a backup.
  if (!isAtPath && isDistinctive(place) && (await hasPlace(live, place))) return { entry: live!, as: 'itself' };
  const copy = await findCopy(listing.related, place);
  if (copy) return { entry: copy, as: 'copy' };
  const early = isAtPath ? await findEarlyCopy(listing, place) : undefined;
  return early && { entry: early, as: (await hasPlace(early, place)) ? 'copy' : 'short copy' };
}

/** The place in an empty file. */
export function blankPlace(stats: BigIntStats): FilePlace {
  return { ...identityOf(stats), offset: 0, samples: [] };
}

/** The place before a log's first file. Files that the folder gets later are the log's. */
export async function placeBefore(log: FileInput): Promise<FilePlace> {
  const modified = (await folderStatsOf(log))?.mtimeNs ?? BigInt(Date.now()) * 1_000_000n;
  return { offset: 0, inode: 0n, created: 0n, modified, samples: [] };
}

/**
 * The place at an offset of the regular file that is there at this moment, if one is. The first read may come much later,
 * when the path has another file, so this blocks for two small reads.
 */
export function placeNow(file: FileInput, start: number | 'end'): FilePlace | undefined {
  const stats = statsOf(file);
  if (!stats?.isFile()) return undefined;
  const offset = start === 'end' ? Number(stats.size) : start;
  const bare = { ...blankPlace(stats), offset };
  if (offset > stats.size) return bare;
  let descriptor: Descriptor | undefined;
  try {
    descriptor = Descriptor.openBlocking(file);
    const imprint = Imprint.load(descriptor, offset) as Imprint;
    return imprint.placeAt(offset, sampleOf(imprint.lead, offset - imprint.lead.length));
  } catch {
    // The first read reports why.
    return bare;
  } finally {
    if (descriptor && isPath(file)) fs.closeSync(descriptor.fd);
  }
}
