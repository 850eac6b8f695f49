// Going from one file of a log to another. Each move lists the folder, opens a file, and is made again if the folder
// has changed in between. So no rotation can slip past, however it is timed.
import { warn } from '../core/errors.js';
import { type FilePlace, hasSamples, isBlank, isDistinctive } from '../sources/file/checkpoint.js';
import type { Descriptor, FileInput } from '../sources/file/descriptor.js';
import { Imprint } from '../sources/file/imprint.js';
import { holeLength, type Opened } from './checked-file.js';
import { findCompressed } from './compressed.js';
import { findFile, type Found, isCommonStart, isRefilled } from './find.js';
import { type Gap, gapIn } from './gaps.js';
import {
  areAlike,
  CHANGED,
  codeOf,
  compareEntries,
  type Entry,
  isSameFile,
  list,
  type Listing,
  nameOf,
  openEntry,
} from './listing.js';
import { type Predecessor, type Succession, successorsOf } from './successor.js';

/** Without `found` the file is lost. Without `gap` too, it is known to have had nothing more. */
interface RotationOutcome {
  readonly found?: Found;
  readonly gap?: Gap;
}

/** `unused` is the offset of the first byte that has not been used, which can lie before the place. */
async function rotationOutcomeOf(
  place: FilePlace,
  listing: Listing,
  log: FileInput,
  unused: number,
): Promise<RotationOutcome> {
  const found = await findFile(listing, place);
  if (found && (found.as === 'itself' || isDistinctive(place))) return { found };
  const isAtPath = isSameFile(listing.live, place, listing);
  if (isBlank(place) && (isAtPath || place.inode === 0n)) return {};

  // A few bytes can be in many files, and then the oldest has the best claim.
  const compressed = await findCompressed(listing, place);
  if (compressed && (!found || compareEntries(compressed.entry, found.entry) < 0)) {
    const isUsedUp = compressed.isFinished && unused === place.offset;
    return isUsedUp ? {} : { gap: gapIn(compressed.entry.file, 'compressed', unused) };
  }
  if (found && (isAtPath || !(await isCommonStart(listing, place)))) return { found };
  return { gap: gapIn(log, isAtPath ? 'truncated' : 'missing', unused) };
}

/** How long a rotation gets to finish renaming files and setting their modes, before what it left is taken as it is. */
const PATIENCE_MS = 1000;
/** A file that fails to open with one of these may open later. */
const PASSING_ERRORS = new Set<string | undefined>(['EACCES', 'EPERM', 'EBUSY', 'EMFILE', 'ENFILE']);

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
  private hasWarned = false;

  constructor(
    private readonly log: FileInput,
    private readonly follows: boolean,
    private readonly onGap: (gap: Gap) => void,
  ) {}

  get isBlocked(): boolean {
    return this.blockedSince !== undefined;
  }

  /**
   * Opens the file that `place` is in, or gives what is missed because it is lost. `'later'` asks for a short wait and
   * another call.
   */
  async find(place: FilePlace, unused: number): Promise<FileChange | 'later'> {
    const listing = await list(this.log);
    const { found, gap } = await rotationOutcomeOf(place, listing, this.log, unused);
    if (found) {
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
    return { ...(await successorsOf(from, listing, this.log)), from, listing };
  }

  /** Opens the first file of a route that can be read. */
  async take(route: Route): Promise<FileChange | 'later'> {
    if (route.isUnsettled && this.hasPatience()) return 'later';
    const unreadable: Gap[] = [];
    for (const entry of route.entries) {
      const opened = await this.openAtStart(entry, route);
      if (opened === 'later') return opened;
      if (opened !== 'unreadable') return { opened, gaps: [...route.gapsBefore(entry), ...unreadable] };
      unreadable.push(gapIn(entry.file, 'unreadable'));
    }
    const gaps = [...route.gapsBefore(undefined), ...unreadable];
    return gaps.length === 0 || (await this.holds(route)) ? { opened: undefined, gaps } : 'later';
  }

  /** Reports the gaps of a step that has been taken. */
  report({ gaps }: FileChange): void {
    this.blockedSince = undefined;
    this.hasWarned = false;
    for (const gap of gaps) this.onGap(gap);
  }

  /** Prepares to read a file from its start, or from the end of the hole there. */
  async atStart(descriptor: Descriptor, previousEnd: number): Promise<Opened> {
    if (!descriptor.stats.isFile()) return { descriptor, start: 0, imprint: undefined };
    const start = await holeLength(descriptor, previousEnd, () => this.isClosed);
    return { descriptor, start, imprint: await Imprint.load(descriptor, start, start) };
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

  /** A rotated file that stays unreadable is passed over. The live one is waited for, as nothing comes after it. */
  private whenRefused(error: unknown, isLive: boolean): 'later' | 'unreadable' {
    if (!PASSING_ERRORS.has(codeOf(error))) throw error;
    if (this.hasPatience()) return 'later';
    if (!isLive && codeOf(error) === 'EACCES') return 'unreadable';
    if (!this.follows) throw error;
    if (!this.hasWarned) warn('IOPIPE_GAP', `Waiting to read on in ${nameOf(this.log)}: ${(error as Error).message}`);
    this.hasWarned = true;
    return 'later';
  }
}
