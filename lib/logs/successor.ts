// Choosing the file that comes after another, and naming what is passed over on the way.
import { identityOf, isDistinctive, type FilePlace } from '../sources/file/checkpoint.js';
import type { Descriptor, FileInput } from '../sources/file/descriptor.js';
import { placeAtEnd } from '../sources/file/imprint.js';
import { findCompressed, isEmpty } from './compressed.js';
import { findCopy, hasPlace, isCommonStart } from './find.js';
import { type Gap, gapIn } from './gaps.js';
import { compareEntries, type Entry, isLater, type Listing, withEntry } from './listing.js';

/** The file to go on from. Without `descriptor` it is lost, and that has been reported. */
export interface Predecessor {
  readonly place: FilePlace;
  readonly descriptor?: Descriptor;
  /** Where the last file with data ended. A hole in the next one is at least as long. */
  readonly end: number;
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
  if (!rank?.isCount || (to && to.rank?.scheme !== rank.scheme)) return false;
  const counts = rotated.filter((entry) => entry.rank?.scheme === rank.scheme);
  const [count] = rank.numbers;
  const isCountingUp = counts.some((entry) => entry.rank!.numbers[0] < count && compareEntries(entry, from!) < 0);
  if (!to && isCountingUp) return false;
  const [low, high] = [count, to?.rank!.numbers[0] ?? 0].sort((a, b) => a - b);
  const between = counts.filter((entry) => entry.rank!.numbers[0] > low && entry.rank!.numbers[0] < high);
  return between.length < high - low - 1;
}

/** The place at the end of `copy`, if the live file has it too: then the truncation that goes with it is still to come. */
async function sharedEnd(copy: Entry | undefined, live: Entry | undefined): Promise<FilePlace | undefined> {
  if (!copy?.isYounger) return undefined;
  const end = await withEntry(copy, placeAtEnd);
  return end && (await hasPlace(live, end)) ? end : undefined;
}

/** The predecessor in the listing: itself, or what was made of it before it was deleted. */
async function findOwn(
  listing: Listing,
  place: FilePlace,
  descriptor: Descriptor | undefined,
): Promise<Entry | undefined> {
  const itself = [...listing.rotated, ...listing.related].find((entry) => descriptor?.isFileOf(entry.stats));
  if (itself?.rank) return itself;
  const compressed = await findCompressed(listing, place);
  if (compressed || !descriptor || place.samples.length === 0) return compressed?.entry ?? itself;
  const asLong = listing.rotated.filter(({ stats }) => Number(stats.size) === place.offset);
  return ((await isCommonStart(listing, place)) ? undefined : await findCopy(asLong, place)) ?? itself;
}

/** The rotated files of a log that have data and came after `own`, oldest first. */
async function laterFiles(rotated: readonly Entry[], place: FilePlace, own: Entry | undefined): Promise<Entry[]> {
  const later: Entry[] = [];
  for (const entry of rotated) {
    if (entry !== own && isLater(entry, place, own) && !(await isEmpty(entry))) later.push(entry);
  }
  return later.sort(compareEntries);
}

export async function successorsOf(from: Predecessor, listing: Listing, log: FileInput): Promise<Succession> {
  const { live, unlisted } = listing;
  const stats = await from.descriptor?.currentStats();
  const place = stats ? { ...from.place, ...identityOf(stats) } : from.place;
  const own = await findOwn(listing, place, from.descriptor);
  // An unusual kind of name is this log's if our own file has been given one.
  const namedAlike = listing.related.filter(({ rank }) => rank && rank.scheme === own?.rank?.scheme);
  const rotated = [...listing.rotated, ...namedAlike];
  const later = await laterFiles(rotated, place, own);

  const entries = later.filter((entry) => !entry.isCompressed);
  const shared = entries.length === 1 ? await sharedEnd(entries[0], live) : undefined;
  const isUnfinishedCopy = shared !== undefined && isDistinctive(shared);
  if (isUnfinishedCopy) entries.pop();
  if (live && (live.stats.size > 0n || !live.stats.isFile())) entries.push(live);

  // Rotation deletes the oldest files, so more than ours may have gone, unless the next was there beside it.
  const isCutOff = !own && stats !== undefined && later.length > 0 && later[0].stats.birthtimeNs > place.modified;
  const skipsCount = (next: Entry | undefined): boolean => hasHole(rotated, own, next === live ? undefined : next);
  const gapsBefore = (next: Entry | undefined): Gap[] => {
    const passed = next && next !== live ? later.slice(0, later.indexOf(next)) : later;
    const gaps = passed.filter((entry) => entry.isCompressed).map((entry) => gapIn(entry.file, 'compressed'));
    if (isCutOff || skipsCount(next)) gaps.unshift(gapIn(log, 'missing'));
    if (unlisted !== undefined) gaps.unshift(gapIn(unlisted, 'unreadable'));
    return gaps;
  };
  return { entries, gapsBefore, isUnsettled: (shared !== undefined && !isUnfinishedCopy) || skipsCount(entries[0]) };
}
