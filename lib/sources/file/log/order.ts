// Which of two files of a log was written later.
import { isBlank, type Place } from '../place.js';
import type { Entry } from './listing.js';
import { compareRanks, type Rank } from './names.js';

const sign = (difference: bigint): number => Math.sign(Number(difference));

/**
 * Positive if `a` is the later file. Neither times nor names do alone: a file is written to after it was renamed, clocks
 * tick in milliseconds, and some tools count up where logrotate counts down. So times decide where both kinds agree.
 */
export function compareEntries(a: Entry, b: Entry): number {
  const byModified = sign(a.stats.mtimeNs - b.stats.mtimeNs);
  const byCreated = sign(a.stats.birthtimeNs - b.stats.birthtimeNs);
  // A compressed file was created long after it was written.
  const isClear = byModified === byCreated && !a.isCompressed && !b.isCompressed;
  return (isClear && byModified) || compareRanks(a.rank, b.rank) || byModified || byCreated;
}

/** Whether `entry` came after the file of `place`, when at most that file's last name is known. */
export function isLaterThan({ stats, rank, isCompressed }: Entry, place: Place, placeRank: Rank | undefined): boolean {
  // The file before an empty one can still be written to, but it was there first.
  if (isBlank(place) && stats.birthtimeNs !== 0n && stats.birthtimeNs <= place.modified) return false;
  if (stats.mtimeNs > place.modified) return true;
  const byName = compareRanks(rank, placeRank);
  if (stats.mtimeNs < place.modified) return byName > 0 && !isCompressed;
  return byName === 0 ? stats.ctimeNs > place.modified && !isCompressed : byName > 0;
}
