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
import {
  type Entry,
  entryOf,
  folderStatsOf,
  isCreatedSince,
  isEmpty,
  isReadable,
  isSameFile,
  type Listing,
  mayBePart,
  type Neighbour,
  withEntry,
} from './listing.js';
import { Order, wholeSecond } from './order.js';

/** How long a writer may have added to a log between its copying and its truncation. */
const COPY_TIME = 60_000_000_000n;

export interface Found {
  readonly entry: Entry;
  /** A `'short copy'` ends before what was read of the original. */
  readonly as: 'itself' | 'copy' | 'short copy';
}

/** Whether the entry has the bytes that were read up to `place`. */
export async function hasPlace(entry: Entry | undefined, { offset, samples }: FilePlace): Promise<boolean> {
  if (!entry?.stats.isFile()) return false;
  const test = async (descriptor: Descriptor): Promise<boolean> =>
    (await hasSamples(descriptor, samples)) && (offset === 0 || (await descriptor.readRange(offset - 1, 1)).length > 0);
  return (await withEntry(entry, test)) === true;
}

async function first<E>(entries: readonly E[], test: (entry: E) => Promise<boolean>): Promise<E | undefined> {
  for (const entry of entries) if (await test(entry)) return entry;
  return undefined;
}

/** The file that passes `isIt`, under any name. */
export async function findRenamed(
  listing: Listing,
  isIt: (entry: Entry) => Promise<boolean>,
): Promise<Entry | undefined> {
  const related = await first(listing.related, isIt);
  if (related) return related;
  for (const file of listing.others()) {
    const entry = await entryOf(file);
    if (entry?.stats.isFile() && (await isIt(entry))) return entry;
  }
  return undefined;
}

/** The files whose names leave little doubt that they are this log's, oldest first. */
function likelyParts(listing: Listing): Neighbour[] {
  const parts = listing.related.filter((entry) => listing.log.rotated ?? (entry.isInSeries || entry.isUsual));
  // Beside counted or dated copies, an `.old` is someone's backup.
  const isBackup = (entry: Neighbour): number => Number(entry.label.endsWith('.old'));
  const { compare } = new Order(parts, listing);
  return parts.sort((a, b) => isBackup(a) - isBackup(b) || compare(a, b));
}

/** The others that may be a copy. Another program's log can start as ours does, but it was not created as late. */
function possibleCopies(listing: Listing, place: FilePlace): Neighbour[] {
  const likely = new Set(likelyParts(listing));
  // A logger can begin to compress a file before its last write to it.
  const isLate = (entry: Neighbour): boolean =>
    isCreatedSince(entry, place.modified, listing) ||
    (entry.isCompressed === true && entry.stats.mtimeNs >= place.modified);
  const isPossible = (entry: Neighbour): boolean => entry.isExtension || (mayBePart(entry, listing) && isLate(entry));
  const copies = listing.related.filter((entry) => !likely.has(entry) && isPossible(entry));
  return copies.sort(new Order(copies, listing).compare);
}

function isCopy(entry: Neighbour, place: FilePlace): Promise<boolean> | boolean {
  const { mtimeNs } = entry.stats;
  // Compressors keep a file's time. Of an empty file, and of one that cannot be inflated, that is all we know.
  if (!isReadable(entry)) return mtimeNs === place.modified;
  if (place.samples.length === 0) return entry.isCompressed === true && mtimeNs === place.modified && isEmpty(entry);
  // Many files can start with the same few bytes, so a copy must not be older than what was read.
  const isRecent = mtimeNs >= place.modified || (entry.isCompressed && mtimeNs === wholeSecond(place.modified));
  return (isRecent || isDistinctive(place)) && hasPlace(entry, place);
}

const firstCopy = (entries: readonly Neighbour[], place: FilePlace): Promise<Neighbour | undefined> =>
  first(entries, async (entry) => isCopy(entry, place));

/** What was made of the file of `place` before it was deleted: its compressed form, or a copy that ends there. */
export async function findRemains(listing: Listing, place: FilePlace): Promise<Neighbour | undefined> {
  const isCommon = await isCommonStart(listing, place);
  const isPossible = (entry: Neighbour): boolean =>
    entry.isCompressed === true || (!isCommon && Number(entry.stats.size) === place.offset);
  return firstCopy([...likelyParts(listing), ...possibleCopies(listing, place)].filter(isPossible), place);
}

/** Whether a place's few bytes are a header that the live file has too, so that finding them elsewhere proves nothing. */
export async function isCommonStart({ live }: Listing, place: FilePlace): Promise<boolean> {
  return !isDistinctive(place) && hasPlace(live, place);
}

/** The writer went on between the copying and the truncation, so the copy is older than what was read, and shorter. */
function findEarlyCopy(listing: Listing, place: FilePlace): Promise<Entry | undefined> {
  return first(likelyParts(listing).reverse(), async (entry) => {
    const { mtimeNs } = entry.stats;
    if (mtimeNs > place.modified || mtimeNs <= place.modified - COPY_TIME) return false;
    const size = (await withEntry(entry, (descriptor) => descriptor.size())) ?? 0;
    const start = { ...place, offset: 0, samples: place.samples.filter((sample) => endOf(sample) <= size) };
    return start.samples.length > 0 && (await hasPlace(entry, start)) && !(await isCommonStart(listing, start));
  });
}

/**
 * Whether the live file has been truncated since `place`, although it has the same bytes there again, as one with a fixed
 * header does. A copy made since then shows that, unless the live file can have grown from it.
 */
export async function isRefilled(listing: Listing, place: FilePlace): Promise<boolean> {
  const live = listing.live!;
  for (const copy of likelyParts(listing)) {
    const isSince = (copy.isCompressed ? copy.stats.mtimeNs : copy.stats.birthtimeNs) > place.modified;
    const end = isSince && (await hasPlace(copy, place)) ? await withEntry(copy, placeAtEnd) : undefined;
    if (!end) continue;
    const wasWrittenAgain = live.stats.mtimeNs > copy.stats.ctimeNs && Number(live.stats.size) === end.offset;
    if ((wasWrittenAgain && !isDistinctive(end)) || !(await hasPlace(live, end))) return true;
  }
  return false;
}

/** The place at the end of `copy`, if the live file has it too: then the rotation that made it is not over yet. */
export async function sharedEnd(copy: Entry, live: Entry | undefined): Promise<FilePlace | undefined> {
  if (!live || copy.stats.birthtimeNs <= live.stats.birthtimeNs) return undefined;
  const end = await withEntry(copy, async (descriptor) => {
    // The end of a compressed file is costly to get to.
    const start = { ...blankPlace(copy.stats), samples: [sampleOf(await descriptor.readRange(0, 256), 0)] };
    return (await hasPlace(live, start)) ? placeAtEnd(descriptor) : undefined;
  });
  return end && (await hasPlace(live, end)) ? end : undefined;
}

/** The file that `place` is in. A blank place has one only if that was renamed: else it may have been copied since. */
export async function findFile(listing: Listing, place: FilePlace): Promise<Found | undefined> {
  const { live } = listing;
  const isAtPath = isSameFile(live, place, listing);
  const hasBytes = place.samples.length > 0;
  if (isAtPath && !isBlank(place) && (await hasPlace(live, place))) {
    if (!hasBytes || !(await isRefilled(listing, place))) return { entry: live!, as: 'itself' };
  }
  if (!hasBytes && (isAtPath || place.inode === 0n)) return undefined;
  const isIt = async (entry: Entry): Promise<boolean> => isSameFile(entry, place, listing) && hasPlace(entry, place);
  const renamed = isAtPath ? undefined : await findRenamed(listing, isIt);
  if (renamed) return { entry: renamed, as: 'itself' };

  const likely = await firstCopy(likelyParts(listing), place);
  if (likely) return { entry: likely, as: 'copy' };
  // The folder has been moved to another disk, or restored from a backup.
  if (!isAtPath && isDistinctive(place) && (await hasPlace(live, place))) return { entry: live!, as: 'itself' };
  const copy = await firstCopy(possibleCopies(listing, place), place);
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
