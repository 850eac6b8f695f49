// Which of two files of a log was written later.
import { isBlank, type Place } from '../sources/file/place.js';
import type { Entry } from './listing.js';
import { compareRanks } from './names.js';

const sign = (difference: bigint): number => Math.sign(Number(difference));

/**
 * Positive if `a` is the later file. Neither times nor names do alone: a file is written to after it was renamed, clocks
 * tick in milliseconds, and some tools count up where logrotate counts down. So times decide where both kinds agree.
 */
export function compareEntries(a: Entry, b: Entry): number {
  const byModified = sign(a.stats.mtimeNs - b.stats.mtimeNs);
  const byCreated = sign(a.stats.birthtimeNs - b.stats.birthtimeNs);
  // A compressed file was created long after it was written, and copies may come from restoring the folder in any order.
  const isClear = byModified === byCreated && !a.isCompressed && !b.isCompressed && !(a.isYounger && b.isYounger);
  return (isClear && byModified) || compareRanks(a.rank, b.rank) || byModified || byCreated;
}

/** Some compressors keep a file's time only to the second. */
export const wholeSecond = (time: bigint): bigint => time - (time % 1_000_000_000n);

/** A compressor either keeps a file's time or sets a later one, so an early time proves more than a late one. */
function isCompressedLater({ stats, rank }: Entry, place: Place, own: Entry | undefined): boolean {
  const byName = compareRanks(rank, own?.rank);
  if (byName > 0) return stats.mtimeNs >= wholeSecond(place.modified);
  if (byName < 0) return own!.isCompressed === true && stats.mtimeNs > own!.stats.mtimeNs;
  return stats.mtimeNs > place.modified;
}

/** Whether `entry` came after the file of `place`. That is `own`, if it is still there in some form. */
export function isLater(entry: Entry, place: Place, own: Entry | undefined): boolean {
  const { stats } = entry;
  if (own && !own.isCompressed && !entry.isCompressed) return compareEntries(entry, own) > 0;
  // The file before an empty one can still be written to, but it was there first.
  if (!own && isBlank(place) && stats.birthtimeNs !== 0n && stats.birthtimeNs <= place.modified) return false;
  if (entry.isCompressed) return isCompressedLater(entry, place, own);
  if (stats.mtimeNs > place.modified) return true;
  const byName = compareRanks(entry.rank, own?.rank);
  // Within one tick of the clock, a file that has been renamed since is more likely the later one.
  return byName === 0 ? stats.mtimeNs === place.modified && stats.ctimeNs > place.modified : byName > 0;
}
