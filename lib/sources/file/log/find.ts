// Finding the file that a place is in, which may have been renamed or copied.
import type { Descriptor } from '../descriptor.js';
import { placeAtEnd } from '../imprint.js';
import { endOf, hasSamples, isBlank, isDistinctive, isSameFile, type Place } from '../place.js';
import { type Entry, entryOf, type Listing, withEntry } from './listing.js';
import { compareEntries } from './order.js';

/** How long a writer may have added to a log between its copying and its truncation. */
const COPY_TIME = 60_000_000_000n;

export interface Found {
  readonly entry: Entry;
  /** A `'short copy'` ends before what was read of the original. */
  readonly as: 'itself' | 'copy' | 'short copy';
}

/** Whether the entry has the bytes that were read up to `place`. */
export async function hasPlace(entry: Entry, { offset, samples }: Place): Promise<boolean> {
  if (entry.isCompressed || !entry.stats.isFile()) return false;
  const test = async (descriptor: Descriptor): Promise<boolean> =>
    descriptor.stats.size >= offset && hasSamples(descriptor, samples);
  return (await withEntry(entry, test)) === true;
}

async function first(entries: readonly Entry[], test: (entry: Entry) => Promise<boolean>): Promise<Entry | undefined> {
  for (const entry of entries) if (await test(entry)) return entry;
  return undefined;
}

async function findRenamed({ rotated, related, others }: Listing, place: Place): Promise<Entry | undefined> {
  const isIt = async (entry: Entry): Promise<boolean> => isSameFile(entry.stats, place) && hasPlace(entry, place);
  const named = await first([...rotated, ...related], isIt);
  if (named) return named;
  for (const file of others) {
    const entry = await entryOf(file);
    if (entry && (await isIt(entry))) return entry;
  }
  return undefined;
}

/** Many files can start with the same few bytes, so a copy must not be older than what was read. */
function findCopy(entries: readonly Entry[], place: Place): Promise<Entry | undefined> {
  const possible = isDistinctive(place) ? entries : entries.filter(({ stats }) => stats.mtimeNs >= place.modified);
  return first(possible.toSorted(compareEntries), (entry) => hasPlace(entry, place));
}

/** The writer went on between the copying and the truncation, so the copy is older than what was read, and shorter. */
function findEarlyCopy({ rotated }: Listing, place: Place): Promise<Entry | undefined> {
  return first(rotated.toSorted(compareEntries).reverse(), async (entry) => {
    const { size, mtimeNs } = entry.stats;
    const samples = place.samples.filter((sample) => endOf(sample) <= size);
    const isJustBefore = mtimeNs <= place.modified && mtimeNs > place.modified - COPY_TIME;
    return isJustBefore && samples.length > 0 && hasPlace(entry, { ...place, offset: 0, samples });
  });
}

/** A log that starts with a fixed header can seem untouched after a truncation. A copy that it differs from shows that. */
async function findOutgrownCopy({ rotated }: Listing, live: Entry, place: Place): Promise<Entry | undefined> {
  const recent = rotated.filter(({ stats }) => stats.birthtimeNs > place.modified);
  const copy = await findCopy(recent, place);
  const end = copy && (await withEntry(copy, placeAtEnd));
  return end && !(await hasPlace(live, end)) ? copy : undefined;
}

/** The file that `place` is in. A blank place has one only if that was renamed: else it may have been copied since. */
export async function findFile(listing: Listing, place: Place): Promise<Found | undefined> {
  const { live } = listing;
  const isAtPath = live !== undefined && isSameFile(live.stats, place);
  const hasBytes = place.samples.length > 0;
  if (isAtPath && !isBlank(place) && (await hasPlace(live, place))) {
    const copy = hasBytes ? await findOutgrownCopy(listing, live, place) : undefined;
    return copy ? { entry: copy, as: 'copy' } : { entry: live, as: 'itself' };
  }
  const renamed = isAtPath || place.inode === 0n ? undefined : await findRenamed(listing, place);
  if (renamed) return { entry: renamed, as: 'itself' };
  if (!hasBytes) return undefined;

  const rotatedCopy = await findCopy(listing.rotated, place);
  if (rotatedCopy) return { entry: rotatedCopy, as: 'copy' };
  // The folder has been moved to another disk, or restored from a backup.
  if (live && isDistinctive(place) && (await hasPlace(live, place))) return { entry: live, as: 'itself' };
  const copy = await findCopy(listing.related, place);
  if (copy) return { entry: copy, as: 'copy' };
  const early = isAtPath ? await findEarlyCopy(listing, place) : undefined;
  return early && { entry: early, as: (await hasPlace(early, place)) ? 'copy' : 'short copy' };
}
