// Choosing the file that comes after another, and naming what is passed over on the way.
import type { Descriptor, FileInput } from '../descriptor.js';
import { placeAtEnd } from '../imprint.js';
import { identityOf, isDistinctive, type Place } from '../place.js';
import { findCompressed } from './compressed.js';
import { hasPlace } from './find.js';
import { type Gap, gapIn } from './gaps.js';
import { type Entry, type Listing, withEntry } from './listing.js';
import { isCount } from './names.js';
import { compareEntries, isLater } from './order.js';

/** The file to go on from. Without `descriptor` it is lost, and that has been reported. */
export interface Predecessor {
  readonly place: Place;
  readonly descriptor?: Descriptor;
}

export interface Succession {
  /** The files to try, in order. Each has data, and the last may be the live one. */
  readonly entries: readonly Entry[];
  /** What is passed over on the way to one of them, or to none. */
  gapsBefore(entry: Entry | undefined): Gap[];
  /** The folder looks as it does in the middle of a rotation, so it is better to look again soon. */
  readonly isUnsettled: boolean;
}

/** Whether the count has a hole between two files. Without `to`, it is between `from` and the live file. */
function hasHole(rotated: readonly Entry[], from: Entry | undefined, to: Entry | undefined): boolean {
  const rank = from?.rank;
  if (!isCount(rank) || (to && to.rank?.scheme !== rank.scheme)) return false;
  const counts = rotated.filter((entry) => entry.rank?.scheme === rank.scheme);
  const [count] = rank.numbers;
  const isCountingUp = counts.some((entry) => entry.rank!.numbers[0] < count && compareEntries(entry, from!) < 0);
  if (!to && isCountingUp) return false;
  const [low, high] = [count, to?.rank!.numbers[0] ?? 0].sort((a, b) => a - b);
  const between = counts.filter((entry) => entry.rank!.numbers[0] > low && entry.rank!.numbers[0] < high);
  return between.length < high - low - 1;
}

/** The place at the end of `copy`, if the live file has it too: then the truncation that goes with it is still to come. */
async function sharedEnd(copy: Entry | undefined, live: Entry | undefined): Promise<Place | undefined> {
  if (!copy || !live || copy.stats.birthtimeNs <= live.stats.birthtimeNs) return undefined;
  const end = await withEntry(copy, placeAtEnd);
  return end && (await hasPlace(live, end)) ? end : undefined;
}

export async function successorsOf(from: Predecessor, listing: Listing, log: FileInput): Promise<Succession> {
  const { live, unlisted } = listing;
  const stats = await from.descriptor?.currentStats();
  const place = stats ? { ...from.place, ...identityOf(stats) } : from.place;
  const plain = listing.rotated.find((entry) => entry.stats.ino === stats?.ino);
  const own = plain ?? (await findCompressed(listing, place))?.entry;
  // A name such as worker-2.log may as well be another log's.
  const rotated = listing.rotated.filter(
    ({ rank }) => rank?.scheme !== 'inner count' || own?.rank?.scheme === rank.scheme,
  );
  const later = rotated.filter((entry) => entry !== own && isLater(entry, place, own)).sort(compareEntries);

  const entries = later.filter((entry) => !entry.isCompressed && entry.stats.size > 0n);
  const shared = entries.length === 1 ? await sharedEnd(entries[0], live) : undefined;
  const isUnfinishedCopy = shared !== undefined && isDistinctive(shared);
  if (isUnfinishedCopy) entries.pop();
  if (live && (live.stats.size > 0n || !live.stats.isFile())) entries.push(live);

  const isInDoubt = (next: Entry | undefined): boolean => {
    if (own) return hasHole(rotated, own, next === live ? undefined : next);
    // Rotation deletes the oldest files, so more than ours may have gone, unless the next was there beside it.
    const isDeleted = stats !== undefined && !listing.related.some((entry) => entry.stats.ino === stats.ino);
    return isDeleted && later.length > 0 && later[0].stats.birthtimeNs > place.modified;
  };
  const gapsBefore = (next: Entry | undefined): Gap[] => {
    const passed = next && next !== live ? later.slice(0, later.indexOf(next)) : later;
    const gaps = passed.filter((entry) => entry.isCompressed).map((entry) => gapIn(entry.file, 'compressed'));
    if (isInDoubt(next)) gaps.unshift(gapIn(log, 'missing'));
    if (unlisted !== undefined) gaps.unshift(gapIn(unlisted, 'unreadable'));
    return gaps;
  };
  const isUnsettled = (shared !== undefined && !isUnfinishedCopy) || (own !== undefined && isInDoubt(entries[0]));
  return { entries, gapsBefore, isUnsettled };
}
