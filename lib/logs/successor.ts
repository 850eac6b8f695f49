// Choosing the file that comes after another, and naming what is passed over on the way.
//
// The evidence is the name that our own file has now, by a rename, a copy or compression: the files that came between
// have that name with other digits. Where there is none, only names that are hardly another log's count.
import { identityOf, isDistinctive, type FilePlace } from '../sources/file/checkpoint.js';
import type { Descriptor } from '../sources/file/descriptor.js';
import { findRemains, findRenamed, sharedEnd } from './find.js';
import { type Gap, gapIn } from './gaps.js';
import {
  type Entry,
  isCreatedSince,
  isEmpty,
  isReadable,
  isSameFile,
  type Listing,
  mayBePart,
  type Neighbour,
} from './listing.js';
import { areWorded, OWN_LABEL } from './names.js';
import { Order } from './order.js';

/** How long a logger may go on writing to one file after it has made the next. */
const OVERLAP = 1_000_000_000n;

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

/** The predecessor in the listing: itself, or what was made of it before it was deleted. */
export async function findOwn(listing: Listing, { place, descriptor }: Predecessor): Promise<Entry | undefined> {
  if (!descriptor) {
    const damaged = listing.related.find((entry) => entry.isCompressed && isSameFile(entry, place, listing));
    return (
      damaged ??
      (place.inode === 0n || isSameFile(listing.live, place, listing) ? undefined : findRemains(listing, place))
    );
  }
  if (descriptor.isFileOf(listing.live?.stats)) return undefined;
  const isDeleted = (await descriptor.currentStats()).nlink === 0n;
  const itself = isDeleted ? undefined : await findRenamed(listing, async (entry) => descriptor.isFileOf(entry.stats));
  return itself ?? findRemains(listing, place);
}

interface Verdict {
  readonly parts: Neighbour[];
  /** Those of which the evidence says neither that they are parts nor that they are not. */
  readonly doubtful: Neighbour[];
}

/** Whether a file could be an earlier part. A rename or a copy makes one before the live file's last change. */
function mayPrecede(entry: Neighbour, listing: Listing): boolean {
  const { live, tellsCreation } = listing;
  if (!live || !mayBePart(entry, listing)) return false;
  return entry.isCompressed || !tellsCreation || entry.stats.birthtimeNs <= live.stats.ctimeNs;
}

/** Sorts the related files. `isLog` tells a file that is followed by itself unless there is evidence. */
async function judge(listing: Listing, place: FilePlace, own: Neighbour | undefined, isLog: IsLog): Promise<Verdict> {
  const { related, live, log } = listing;
  if (log.rotated) return { parts: [...related], doubtful: [] };
  const series = related.filter((entry) => entry.isInSeries && /\d/.test(entry.label));
  const usual = related.filter((entry) => entry.isUsual);
  const hasMoved = !isSameFile(live, place, listing);
  const isLinkMoving = own ? own.isLikeTarget : hasMoved && usual.length === 0;
  const targets = related.filter((entry) => entry.isLikeTarget && isLinkMoving);
  let parts = targets.length > 0 ? targets : series.filter((entry) => !entry.isLikeTarget);
  const hasEvidence = parts.length > 0;
  if (!hasEvidence) parts = await filter(usual, async (entry) => !(await isLog(entry.file)));
  parts = [...new Set([...parts, ...related.filter((entry) => entry.label === OWN_LABEL)])];

  // A log that is written to beside the link's target is another's.
  const end =
    live && listing.tellsCreation && live.stats.birthtimeNs > 0n ? live.stats.birthtimeNs + OVERLAP : undefined;
  const overlaps = (entry: Neighbour): boolean =>
    entry.isLikeTarget && !entry.isCompressed && end !== undefined && entry.stats.mtimeNs > end;
  parts = parts.filter((entry) => entry === own || !overlaps(entry));

  const isWorded = own !== undefined && !own.isUsual && !own.addsNumbers && !own.isLikeTarget;
  const isDoubtful = (entry: Neighbour): boolean =>
    entry.isUsual ||
    targets.includes(entry) ||
    (isWorded && areWorded(entry.label, own.label)) ||
    (!own && !hasEvidence && hasMoved && mayPrecede(entry, listing));
  const others = related.filter((entry) => entry !== own && !parts.includes(entry));
  const since = others.filter((entry) => isDoubtful(entry) && isCreatedSince(entry, place.modified, listing));
  const written = since.filter((entry) => entry.stats.mtimeNs >= place.modified);
  return {
    parts,
    doubtful: await filter(written, async (entry) => !(await isEmpty(entry)) && !(await isLog(entry.file))),
  };
}

export type IsLog = (file: string) => Promise<boolean> | boolean;

async function filter<E>(entries: readonly E[], test: (entry: E) => Promise<boolean>): Promise<E[]> {
  const passed: E[] = [];
  for (const entry of entries) if (await test(entry)) passed.push(entry);
  return passed;
}

/** `own` is the predecessor in `listing`, if it is there. */
export async function successorsOf(
  from: Predecessor,
  listing: Listing,
  own: Neighbour | undefined,
  isLog: IsLog,
): Promise<Succession> {
  const { live, unlisted, log } = listing;
  const stats = await from.descriptor?.currentStats();
  const place = stats ? { ...from.place, ...identityOf(stats) } : from.place;
  const { parts, doubtful } = await judge(listing, place, own, isLog);
  const order = new Order(parts, listing);
  const later = await filter(
    parts,
    async (part) => part !== own && order.isLater(part, place, own) && !(await isEmpty(part)),
  );
  later.sort(order.compare);

  const entries: Entry[] = later.filter(isReadable);
  const shared = entries.length === 1 ? await sharedEnd(entries[0], live) : undefined;
  const isUnfinishedCopy = shared !== undefined && isDistinctive(shared);
  if (isUnfinishedCopy) entries.pop();
  if (live && (live.stats.size > 0n || !live.stats.isFile())) entries.push(live);

  // Rotation deletes the oldest files, so more than ours may have gone, unless the next was there beside it.
  const isCutOff = !own && stats !== undefined && later.length > 0 && later[0].stats.birthtimeNs > place.modified;
  const indexOf = (next: Entry | undefined): number => later.findIndex((part) => part === next);
  const skipsCount = (next: Entry | undefined): boolean =>
    own !== undefined && order.hasHole(own, later[indexOf(next)]);
  const gapsBefore = (next: Entry | undefined): Gap[] => {
    const passed = indexOf(next) < 0 ? later : later.slice(0, indexOf(next));
    const gaps = passed.filter((part) => !isReadable(part)).map((part) => gapIn(part.file, 'compressed'));
    if (indexOf(next) < 0) gaps.push(...doubtful.map((entry) => gapIn(entry.file, 'doubtful')));
    if (isCutOff || skipsCount(next)) gaps.unshift(gapIn(log.file, 'missing'));
    if (unlisted !== undefined) gaps.unshift(gapIn(unlisted, 'unreadable'));
    return gaps;
  };
  return { entries, gapsBefore, isUnsettled: (shared !== undefined && !isUnfinishedCopy) || skipsCount(entries[0]) };
}
