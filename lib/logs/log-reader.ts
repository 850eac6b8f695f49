import fs from 'node:fs';
import { ignore } from '../core/errors.js';
import {
  type BlockOutcome,
  BlockReader,
  type BlockRequest,
  type OpenOutcome,
  type OpenRequest,
} from '../sources/file/block-reader.js';
import { type FilePlace, isBlank } from '../sources/file/checkpoint.js';
import { type Descriptor, isPath } from '../sources/file/descriptor.js';
import type { Imprint } from '../sources/file/imprint.js';
import { isNamedFIFO } from '../sources/file/special-files.js';
import { CheckedFile, countLinesBefore, type Opened } from './checked-file.js';
import { InflatedFile } from './compressed.js';
import { blankPlace, placeBefore, placeNow } from './find.js';
import { codeOf, isPassing, isStale } from './faults.js';
import { type Gap, gapIn } from './gaps.js';
import { entryOf, isSameFile, type Log } from './listing.js';
import { type Claim, type FileChange, Navigator } from './navigator.js';
import { Pace } from './pace.js';
import type { LogSettings, Plan } from './plan.js';

/** A compressed file that was changed this lately may be unfinished. */
const GROWING_MS = 2000;

/** Reads a log through its rotations, as one file after another. */
export class LogReader extends BlockReader {
  private readonly navigator: Navigator;
  private readonly pace: Pace;
  private plan: Plan;
  /** It has got past the file that it was to begin with. */
  private hasBegun: boolean;
  /** The regular file that is open, or that was last. */
  private current: CheckedFile | undefined;
  /** Stands in for the imprint of `current`, if there is none. */
  private place: FilePlace | undefined;
  /** Where the last file that was lost had been read to. */
  private lastEnd = 0;
  /** What `onGap` has thrown, which ends the pipe whatever it is. */
  private refusal: unknown;

  /** With `startsAtCursor`, a regular file is read from where its descriptor stands. */
  constructor(
    log: Log,
    sequential: boolean,
    private startsAtCursor: boolean,
    private readonly settings: LogSettings,
  ) {
    super(log.file, sequential);
    this.navigator = new Navigator(log, (gap) => this.tell(gap), settings.company?.isLog ?? (() => false));
    this.pace = new Pace(log.file, settings);
    this.hasBegun = settings.company !== undefined;
    this.plan = { to: 'begin' };
    if (settings.place) this.standAt(settings.place);
  }

  override get asyncPart(): string {
    return this.settings.follow ? 'follow' : 'resume';
  }

  override get known(): Imprint | FilePlace | undefined {
    return this.current?.imprint ?? this.place;
  }

  /** How far the log has been read. */
  private get readPlace(): FilePlace | undefined {
    return this.current?.place ?? this.place;
  }

  /** That of the file which it is in. */
  get inode(): bigint | undefined {
    return this.current?.descriptor.stats.ino ?? this.place?.inode;
  }

  /** Whether a file in the log's folder is one of its parts. */
  claim(file: string): Promise<Claim> {
    return this.navigator.claim(file, this.readPlace!);
  }

  /** Has the reader look again. */
  wake(): void {
    this.pace.noteWayOn();
    this.pace.changes.interrupt();
  }

  override open(request: OpenRequest): Promise<OpenOutcome> {
    return this.outlastFaults(this.followPlan(request));
  }

  override read(descriptor: Descriptor, request: BlockRequest): Promise<BlockOutcome> {
    return this.outlastFaults(this.readOn(descriptor, request));
  }

  override readHead(): Buffer | undefined {
    return this.current?.imprint?.firstBytes;
  }

  override seek(position: number): void {
    this.sequential = false;
    this.startsAtCursor = false;
    this.pace.changes.interrupt();
    if (this.current) this.current.hasSought = true;
    const place = this.descriptor || this.plan.to === 'arrive' ? undefined : placeNow(this.file, position);
    if (place) this.standAt(place);
  }

  override stop(): void {
    this.navigator.isClosed = true;
    this.pace.changes.interrupt();
  }

  override async close(keepOpen: boolean | undefined): Promise<void> {
    this.pace.changes.unwatch();
    try {
      if (this.plan.to === 'arrive') await this.plan.opened.descriptor.close(true);
      await super.close(keepOpen);
    } catch (error) {
      if (!isStale(error)) throw error;
    }
  }

  private tell(gap: Gap): void {
    try {
      this.settings.onGap(gap);
    } catch (error) {
      this.refusal = error;
      throw error;
    }
  }

  /** Every step can be taken again after it has failed. A file that has gone stale is looked for anew. */
  private async outlastFaults<T>(step: Promise<T>): Promise<T | 'again'> {
    try {
      const outcome = await step;
      if (outcome !== 'again') this.pace.noteSuccess();
      return outcome;
    } catch (error) {
      // A file that has come later may not have its mode yet.
      const isTooEarly = codeOf(error) === 'EACCES' && this.settings.follow && this.hasBegun;
      if (error === this.refusal || !isPath(this.file) || !(isPassing(error) || isTooEarly)) throw error;
      const place = this.readPlace;
      if (isStale(error) && this.descriptor && place) await this.leave(this.descriptor, { to: 'find', place });
      return this.pace.outlast(error);
    }
  }

  private async followPlan(request: OpenRequest): Promise<OpenOutcome> {
    const { plan } = this;
    if (plan.to === 'arrive') return this.arrive(plan.change, plan.opened, request);
    if (plan.to === 'begin') return this.begin(request);
    const { place } = plan;
    if (plan.to === 'abandon') return this.pass(place, [gapIn(plan.file, 'compressed', request.unused)]);
    if (plan.to === 'wait') return this.startOver(place);
    this.pace.watch();
    if (plan.to === 'pass' || isBlank(place)) {
      const limit = await this.pace.timeToListing(await entryOf(this.file));
      if (limit > 0) return this.pace.rest({ limit, isQuiet: true });
    }
    if (plan.to === 'pass') return this.openAfter(place, request);

    const change = await this.navigator.find(place, Math.min(request.unused, place.offset));
    if (change === 'later') return this.pace.pause(this.navigator.isBlocked);
    if (change.opened && place === this.settings.place) {
      this.countedLines = await countLinesBefore(change.opened, place);
    }
    if (change.opened) return this.carryOn(change.opened, request);
    if (request.overtaken) return 'again';
    // While a blank place has its file, that can still be renamed, and so is looked for each time.
    if (isBlank(place) && change.gaps.length === 0) return this.openAfter(place, request);
    return this.pass(place, change.gaps);
  }

  private async readOn(descriptor: Descriptor, request: BlockRequest): Promise<BlockOutcome> {
    if (!descriptor.stats.isFile()) {
      const outcome = await super.read(descriptor, request);
      return outcome === 'end' && isNamedFIFO(descriptor, this.file) ? this.pace.rest() : outcome;
    }
    this.pace.watch();
    const current = this.current!;
    const isRefilled = await current.isRefilled((place) => this.navigator.isRefilled(descriptor, place));
    // The first read after a seek takes new bearings, so it must be one at the new position.
    if (request.overtaken) return 'again';
    const outcome = isRefilled ? 'truncated' : await current.read(request);
    if (typeof outcome === 'object') {
      this.pace.reset();
      return outcome;
    }
    if (request.overtaken) return 'again';
    if (outcome === 'end' && descriptor instanceof InflatedFile && descriptor.isDamaged) {
      return this.atDamage(descriptor);
    }
    if (outcome === 'end') return this.atEnd(current, request);
    await this.leave(descriptor, { to: 'find', place: current.place! });
    return 'again';
  }

  private standAt(place: FilePlace): void {
    this.current = undefined;
    this.place = place;
    this.plan = { to: 'find', place };
    this.pace.reset();
  }

  /** Goes to a blank place, which to the pipe is the start of another file. */
  private startOver(place: FilePlace): OpenOutcome {
    this.standAt(place);
    return 0;
  }

  /** Gives up the file of `place`. No more of it will come, so stages give out the whole items that they hold. */
  private pass(place: FilePlace, gaps: readonly Gap[]): OpenOutcome {
    this.navigator.report({ opened: undefined, gaps });
    this.plan = { to: 'pass', place };
    this.lastEnd = place.offset;
    return 'flush';
  }

  private async begin(request: OpenRequest): Promise<OpenOutcome> {
    const { follow } = this.settings;
    const first = await this.navigator.openFirst(this.startsAtCursor ? 'cursor' : request.position, follow);
    if (!('descriptor' in first)) this.standAt(first);
    else if (first.imprint) return this.carryOn(first, request);
    else this.descriptor = first.descriptor;
    return 'again';
  }

  private async openAfter(place: FilePlace, request: OpenRequest): Promise<OpenOutcome> {
    const { follow, company } = this.settings;
    this.hasBegun = true;
    const route = await this.navigator.route({ place, end: this.lastEnd });
    const { live } = route.listing;
    const claim = route.entries.length > 0 ? await company?.isPartOfAnother() : undefined;
    if (claim === 'yes') return 'end';
    const change = claim === 'maybe' ? 'later' : await this.navigator.take(route);
    if (change === 'later') return this.pace.pause(this.navigator.isBlocked);
    if (change.opened) return this.arrive(change, change.opened, request);
    if (request.overtaken) return 'again';
    // Going on to the empty live file keeps a gap from being reported again, after the next checkpoint too.
    const movesOn =
      live !== undefined &&
      (this.plan.to === 'pass' || change.gaps.length > 0 || !isSameFile(live, place, route.listing));
    this.navigator.report(change);
    if (!live && company?.isGone()) return 'end';
    if (movesOn) return this.startOver(blankPlace(live.stats));
    // With nothing at the path either, the system's own error says most.
    if (!live && !follow && isPath(this.file)) await fs.promises.access(this.file);
    return this.pace.rest({ isQuiet: true });
  }

  /** Reads `opened`, which has the same bytes as were read so far. */
  private carryOn(opened: Opened, request: OpenRequest): OpenOutcome {
    this.adopt(opened, request);
    return opened.start === request.position ? 'again' : opened.start;
  }

  /** Reads `opened`, which is another file. */
  private arrive(change: FileChange, opened: Opened, request: OpenRequest): OpenOutcome {
    // If `onGap` throws, the file is closed with the plan, and the checkpoint stays before the gap.
    this.plan = { to: 'arrive', change, opened };
    this.navigator.report(change);
    this.current = undefined;
    this.place = undefined;
    this.adopt(opened, request);
    return opened.start;
  }

  private adopt(opened: Opened, request: OpenRequest): void {
    this.hasBegun = true;
    this.pace.changes.unwatch();
    this.pace.reset();
    this.plan = { to: 'begin' };
    this.descriptor = opened.descriptor;
    this.followsCopy ||= opened.isCopy === true && !(opened.descriptor instanceof InflatedFile);
    // A short copy goes by the imprint of its original.
    this.current = new CheckedFile(opened, opened.imprint ?? this.current?.imprint);
    this.current.hasSought = request.overtaken;
  }

  private async leave(descriptor: Descriptor, plan: Plan): Promise<void> {
    this.plan = plan;
    this.descriptor = undefined;
    await Promise.resolve(descriptor.close(true)).catch(ignore);
  }

  /** A compressed file that ends early may still be being written. */
  private async atDamage(descriptor: InflatedFile): Promise<BlockOutcome> {
    const place = this.readPlace!;
    const isGrowing = Math.abs(Date.now() - Number((await descriptor.currentStats()).mtimeMs)) < GROWING_MS;
    await this.leave(descriptor, isGrowing ? { to: 'find', place } : { to: 'abandon', place, file: descriptor.file });
    if (isGrowing) await this.pace.changes.wait();
    return 'again';
  }

  /** Until a later file has data, the writer may still be appending to this one, unless it has been deleted. */
  private async atEnd(current: CheckedFile, request: BlockRequest): Promise<BlockOutcome> {
    const { descriptor } = current;
    const { follow, company } = this.settings;
    const live = await entryOf(this.file);
    // Files under /proc give their size as 0, and change without a sign.
    if (descriptor.isFileOf(live?.stats)) return this.pace.rest({ isQuiet: live!.stats.size > 0n });
    const limit = await this.pace.timeToListing(live);
    if (limit > 0) return this.pace.rest({ limit });
    const blank = live ? undefined : await placeBefore(this.file);
    const route = await this.navigator.route({ descriptor, place: this.readPlace!, end: request.position });
    if (descriptor.isFileOf(route.listing.live?.stats)) return 'again';
    const claim = await company?.isPartOfAnother();
    const [next] = claim === 'yes' ? [] : route.entries;
    const isDead = current.isCopy || (await descriptor.currentStats()).nlink === 0n;
    const isLast = claim === 'yes' || (!next && isDead && blank !== undefined);
    if (follow && !next && !isLast) return this.pace.rest({ isQuiet: true, renamed: descriptor });
    this.pace.noteWayOn();
    const timeLeft = current.isCopy && next ? 0 : await this.pace.timeToWait(descriptor, next);
    if (timeLeft > 0) return this.pace.rest({ limit: timeLeft });
    if (claim === 'yes') return (await descriptor.size()) > request.position ? 'again' : 'end';

    const change = claim === 'maybe' ? 'later' : await this.navigator.take(route);
    if (change === 'later') return this.pace.pause(this.navigator.isBlocked);
    const { opened } = change;
    if (opened) return this.finishFile(descriptor, request, { to: 'arrive', change, opened });
    if (!follow || isLast) this.navigator.report(change);
    return follow && isLast ? this.finishFile(descriptor, request, { to: 'wait', place: blank! }) : this.pace.rest();
  }

  /** Leaves a file for good, unless it has grown at the last moment. */
  private async finishFile(descriptor: Descriptor, request: BlockRequest, plan: Plan): Promise<BlockOutcome> {
    try {
      if ((await descriptor.size()) > request.position || request.overtaken) return 'again';
      await this.leave(descriptor, plan);
      return 'boundary';
    } finally {
      if (plan.to === 'arrive' && this.plan !== plan) await plan.opened.descriptor.close(true);
    }
  }
}
