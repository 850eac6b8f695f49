// Going from one file of a log to another. Each move lists the folder, opens a file, and is made again if the folder
// has changed in between. So no rotation can slip past, however it is timed.
import path from 'node:path';
import { type FilePlace, hasSamples, isBlank, isDistinctive } from '../sources/file/checkpoint.js';
import { cursorOf, Descriptor, isPath } from '../sources/file/descriptor.js';
import { Imprint } from '../sources/file/imprint.js';
import { holeLength, type Opened } from './checked-file.js';
import { codeOf } from './faults.js';
import { blankPlace, findFile, type Found, isCommonStart, isRefilled, placeBefore, sharedEnd } from './find.js';
import { type Gap, gapIn } from './gaps.js';
import {
  areAlike,
  CHANGED,
  type Entry,
  isReadable,
  isSameFile,
  list,
  type Listing,
  type Log,
  mayBePart,
  nameOf,
  type Neighbour,
  openEntry,
  seriesTest,
} from './listing.js';
import { OWN_LABEL } from './names.js';
import { findOwn, type IsLog, type Predecessor, type Succession, successorsOf } from './successor.js';

/** Without `found` the file is lost. Without `gap` too, it is known to have had nothing more. */
interface RotationOutcome {
  readonly found?: Found;
  readonly gap?: Gap;
}

/** `unused` is the offset of the first byte that has not been used, which can lie before the place. */
async function rotationOutcomeOf(place: FilePlace, listing: Listing, unused: number): Promise<RotationOutcome> {
  const found = await findFile(listing, place);
  if (found && !isReadable(found.entry)) return { gap: gapIn(found.entry.file, 'compressed', unused) };
  // It has stayed empty.
  if (found?.entry.isCompressed && isBlank(place)) return {};
  if (found && (found.as === 'itself' || found.entry.isCompressed || isDistinctive(place))) return { found };
  const isAtPath = isSameFile(listing.live, place, listing);
  if (isBlank(place) && (isAtPath || place.inode === 0n)) return {};
  if (found && (isAtPath || !(await isCommonStart(listing, place)))) return { found };
  return { gap: gapIn(listing.log.file, isAtPath ? 'truncated' : 'missing', unused) };
}

/** How long a rotation gets to finish renaming files and setting their modes, before what it left is taken as it is. */
const PATIENCE_MS = 1000;

/** Whether a file is a part of a log. It is `'maybe'` while a rotation that is making it is not over. */
export type Claim = 'yes' | 'maybe' | 'no';

/** The file to read next, if there is one, and what is missed on the way. */
export interface FileChange {
  readonly opened: Opened | undefined;
  readonly gaps: readonly Gap[];
}

/** The way to the next file, by a listing. */
interface Route extends Succession {
  readonly from: Predecessor;
  readonly listing: Listing;
}

/** Gives what `prepare` makes of a file, and closes the file if that is nothing. */
async function prepareOrClose(
  descriptor: Descriptor,
  prepare: () => Promise<Opened | undefined>,
): Promise<Opened | 'later'> {
  let opened: Opened | undefined;
  try {
    opened = await prepare();
    return opened ?? 'later';
  } finally {
    if (!opened) await descriptor.close(true);
  }
}

export class Navigator {
  isClosed = false;
  /** Since when the way has been blocked by something that a rotation may yet put right. */
  private blockedSince: number | undefined;
  /** The files that have been reported since one was last opened. They are passed over at each look. */
  private readonly reported = new Set<string>();

  constructor(
    private readonly log: Log,
    private readonly onGap: (gap: Gap) => void,
    private readonly isLog: IsLog,
  ) {}

  get isBlocked(): boolean {
    return this.blockedSince !== undefined;
  }

  /** Opens whichever file has the path. Gives a blank place if that is empty, or if there is none and `waits` is set. */
  async openFirst(position: number | 'cursor', waits: boolean): Promise<Opened | FilePlace> {
    const { file } = this.log;
    const descriptor = await Descriptor.open(file).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT' || !waits) throw error;
    });
    if (!descriptor) return placeBefore(file);
    const opened = await prepareOrClose(descriptor, async () => {
      if (!descriptor.stats.isFile()) return this.atStart(descriptor, 0);
      const start = position === 'cursor' ? await cursorOf(descriptor) : position;
      if (start > 0) return { descriptor, start, imprint: await Imprint.load(descriptor, start) };
      const atStart = await this.atStart(descriptor, 0);
      // An empty file has no bytes by which to notice that it has been filled, copied and emptied again.
      return atStart.imprint!.hasHead || !isPath(file) ? atStart : undefined;
    });
    return opened === 'later' ? blankPlace(descriptor.stats) : opened;
  }

  /**
   * Opens the file that `place` is in, or gives what is missed because it is lost. `'later'` asks for a short wait and
   * another call.
   */
  async find(place: FilePlace, unused: number): Promise<FileChange | 'later'> {
    const listing = await list(this.log);
    const { found, gap } = await rotationOutcomeOf(place, listing, unused);
    if (found) {
      this.learn(found.entry, listing);
      const opened = await this.openFound(found, place);
      return opened === 'later' ? opened : { opened, gaps: [] };
    }
    if (!gap) return { opened: undefined, gaps: [] };
    if (!areAlike(listing, await list(this.log))) return 'later';
    // A file that we may not read could be the one, and is not to be given up for lost.
    if (gap.reason === 'truncated') await this.checkReadable(listing.live!);
    return { opened: undefined, gaps: [gap] };
  }

  /** Whether an open file is the live one, and has been truncated and filled again with the same bytes up to `place`. */
  async isRefilled(descriptor: Descriptor, place: FilePlace): Promise<boolean> {
    const listing = await list(this.log);
    return descriptor.isFileOf(listing.live?.stats) && isRefilled(listing, place);
  }

  async route(from: Predecessor): Promise<Route> {
    const listing = await list(this.log);
    const found = await findOwn(listing, from);
    if (found && this.learn(found, listing)) return this.route(from);
    const own = listing.related.find((entry) => entry === found);
    return { ...(await successorsOf(from, listing, own, this.isLog)), from, listing };
  }

  /** Whether another file in the folder is a part of this log, which has been read up to `place`. */
  async claim(file: string, place: FilePlace): Promise<Claim> {
    const listing = await list(this.log);
    const own = await findFile(listing, place);
    if (own && this.learn(own.entry, listing)) return this.claim(file, place);
    const name = path.basename(file);
    if (this.log.rotated) return this.log.rotated(name) ? 'yes' : 'no';
    const logName = listing.name;
    if (logName && (seriesTest(this.log, logName)(name) || logName.likenessOf(name).isLikeTarget)) return 'yes';
    const entry = listing.related.find((related) => path.basename(related.file) === name);
    if (!entry) return 'no';
    const isCopying = entry.stats.size === 0n || (await sharedEnd(entry, listing.live)) !== undefined;
    if (isCopying && mayBePart(entry, listing)) return 'maybe';
    return areAlike(listing, await list(this.log)) ? 'no' : 'maybe';
  }

  /** Opens the first file of a route that can be read. */
  async take(route: Route): Promise<FileChange | 'later'> {
    if (route.isUnsettled && this.hasPatience()) return 'later';
    const unreadable: Gap[] = [];
    for (const entry of route.entries) {
      const opened = await this.openAtStart(entry, route);
      if (opened === 'later') return opened;
      if (opened !== 'unreadable') {
        return { opened, gaps: this.unreported([...route.gapsBefore(entry), ...unreadable]) };
      }
      unreadable.push(gapIn(entry.file, 'unreadable'));
    }
    const gaps = this.unreported([...route.gapsBefore(undefined), ...unreadable]);
    return gaps.length === 0 || (await this.holds(route)) ? { opened: undefined, gaps } : 'later';
  }

  /** Reports the gaps of a step that has been taken. */
  report({ opened, gaps }: FileChange): void {
    this.blockedSince = undefined;
    for (const gap of gaps) this.onGap(gap);
    if (opened) this.reported.clear();
    else for (const gap of gaps) if (gap.path !== nameOf(this.log.file)) this.reported.add(gap.message);
  }

  /** Prepares to read a file from its start, or from the end of the hole there. */
  private async atStart(descriptor: Descriptor, previousEnd: number): Promise<Opened> {
    if (!descriptor.stats.isFile()) return { descriptor, start: 0, imprint: undefined };
    const start = await holeLength(descriptor, previousEnd, () => this.isClosed);
    return { descriptor, start, imprint: await Imprint.load(descriptor, start, start) };
  }

  /** Notes the name that a file of the log has been given. Returns whether the listing lacks what follows from that. */
  private learn(entry: Entry, listing: Listing): boolean {
    const name = path.basename(nameOf(entry.file));
    if (entry === listing.live || name === this.log.rotatedAs || (entry as Neighbour).label === OWN_LABEL) return false;
    this.log.rotatedAs = name;
    return !listing.related.some((related) => related === entry && related.isInSeries);
  }

  private unreported(gaps: Gap[]): Gap[] {
    return gaps.filter((gap) => !this.reported.has(gap.message));
  }

  private hasPatience(): boolean {
    this.blockedSince ??= performance.now();
    return performance.now() - this.blockedSince < PATIENCE_MS;
  }

  private async checkReadable(entry: Entry): Promise<void> {
    const descriptor = await openEntry(entry);
    if (descriptor !== CHANGED) await descriptor.close(true);
  }

  private async openFound({ entry, as }: Found, place: FilePlace): Promise<Opened | 'later'> {
    const descriptor = await openEntry(entry);
    if (descriptor === CHANGED) return 'later';
    return prepareOrClose(descriptor, async () => {
      const headStart = place.samples.at(0)?.start ?? 0;
      const imprint = as === 'short copy' ? undefined : await Imprint.load(descriptor, place.offset, headStart);
      // A truncation since the search would make that the imprint of other contents.
      if (imprint && !(await hasSamples(descriptor, place.samples))) return undefined;
      return { descriptor, start: place.offset, imprint, isCopy: as !== 'itself' };
    });
  }

  private async openAtStart(entry: Entry, route: Route): Promise<Opened | 'later' | 'unreadable'> {
    let descriptor: Descriptor | typeof CHANGED;
    try {
      descriptor = await openEntry(entry);
    } catch (error) {
      return this.whenRefused(error, entry === route.listing.live);
    }
    if (descriptor === CHANGED) return 'later';
    const opening = descriptor;
    return prepareOrClose(opening, async () => {
      const opened = await this.atStart(opening, route.from.end);
      return (await this.holds(route)) ? opened : undefined;
    });
  }

  private async holds(route: Route): Promise<boolean> {
    const now = await this.route(route.from);
    return areAlike(route.listing, now.listing) && route.entries.length === now.entries.length;
  }

  /** A rotated file that stays unreadable is passed over. Nothing comes after the live one. */
  private whenRefused(error: unknown, isLive: boolean): 'later' | 'unreadable' {
    if (codeOf(error) !== 'EACCES') throw error;
    if (this.hasPatience()) return 'later';
    if (isLive) throw error;
    return 'unreadable';
  }
}
