import fs from 'node:fs';
import {
  type BlockOutcome,
  BlockReader,
  type BlockRequest,
  type OpenOutcome,
  type OpenRequest,
} from '../sources/file/block-reader.js';
import { type FilePlace, isBlank } from '../sources/file/checkpoint.js';
import { cursorOf, Descriptor, type FileInput, isPath } from '../sources/file/descriptor.js';
import { Imprint } from '../sources/file/imprint.js';
import { isNamedFIFO } from '../sources/file/special-files.js';
import { CheckedFile, type Opened } from './checked-file.js';
import { blankPlace, placeBefore, placeNow } from './find.js';
import type { Gap } from './gaps.js';
import { codeOf, type Entry, entryOf, isSameFile } from './listing.js';
import { type FileChange, Navigator } from './navigator.js';
import { Changes, Pace } from './pace.js';

const RETRY_MS = 10;

export interface LogSettings {
  readonly follow: boolean;
  /** Where to begin. Without it, that is in whichever file has the path at the first read. */
  readonly place: FilePlace | undefined;
  readonly rotateWait: number;
  readonly onGap: (gap: Gap) => void;
}

/** What the reader does when it next has no file open. */
type Plan =
  /** Open whichever file has the path. */
  | { readonly to: 'begin' }
  /** Look for the file that the place is in. */
  | { readonly to: 'find'; readonly place: FilePlace }
  /** That file is lost, which has been reported. Look for the one after it. */
  | { readonly to: 'pass'; readonly place: FilePlace }
  /** Start on the next file, which is open. */
  | { readonly to: 'arrive'; readonly change: FileChange; readonly opened: Opened };

/** Reads a log through its rotations, as one file after another. */
export class LogReader extends BlockReader {
  private readonly navigator: Navigator;
  private readonly changes: Changes;
  private readonly pace: Pace;
  private plan: Plan;
  /** The regular file that is open, or that was last. */
  private current: CheckedFile | undefined;
  /** Stands in for the imprint of `current`, if there is none. */
  private place: FilePlace | undefined;
  /** Where the last file that was lost had been read to. */
  private lastEnd = 0;

  /** With `startsAtCursor`, a regular file is read from where its descriptor stands. */
  constructor(
    file: FileInput,
    sequential: boolean,
    private startsAtCursor: boolean,
    private readonly settings: LogSettings,
  ) {
    super(file, sequential);
    this.navigator = new Navigator(file, settings.follow, settings.onGap);
    this.changes = new Changes(file);
    this.pace = new Pace(file, settings.rotateWait);
    this.plan = { to: 'begin' };
    if (settings.place) this.standAt(settings.place);
  }

  override get asyncPart(): string {
    return this.settings.follow ? 'follow' : 'resume';
  }

  override get known(): Imprint | FilePlace | undefined {
    return this.current?.imprint ?? this.place;
  }

  override async open(request: OpenRequest): Promise<OpenOutcome> {
    const { plan } = this;
    if (plan.to === 'arrive') return this.arrive(plan.change, plan.opened, request);
    if (plan.to === 'begin') return this.begin(request);
    const { place } = plan;
    this.watch();
    const isWaiting = plan.to === 'pass' || isBlank(place);
    if (isWaiting && !(await this.isTimeToList(await entryOf(this.file)))) return this.rest();
    if (plan.to === 'pass') return this.openAfter(place, request);

    const change = await this.navigator.find(place, Math.min(request.unused, place.offset));
    if (change === 'later') return this.pause();
    if (change.opened) return this.carryOn(change.opened, request);
    if (request.overtaken) return 'again';
    // While a blank place has its file, that can still be renamed, and so is looked for each time.
    if (isBlank(place) && change.gaps.length === 0) return this.openAfter(place, request);
    this.navigator.report(change);
    this.plan = { to: 'pass', place };
    this.lastEnd = place.offset;
    // No more of that file will come, so stages give out the whole items that they hold.
    return 'flush';
  }

  override async read(descriptor: Descriptor, request: BlockRequest): Promise<BlockOutcome> {
    if (!descriptor.stats.isFile()) {
      const outcome = await super.read(descriptor, request);
      return outcome === 'end' && isNamedFIFO(descriptor, this.file) ? this.rest() : outcome;
    }
    this.watch();
    const current = this.current!;
    const doubtful = await current.doubtfulPlace();
    const isRefilled = doubtful && (await this.navigator.isRefilled(descriptor, doubtful));
    // The first read after a seek takes new bearings, so it must be one at the new position.
    if (request.overtaken) return 'again';
    const outcome = isRefilled ? 'truncated' : await current.read(request);
    if (typeof outcome === 'object') {
      this.pace.reset();
      return outcome;
    }
    if (request.overtaken) return 'again';
    if (outcome === 'end') return this.atEnd(current, request);
    await this.leave(descriptor, { to: 'find', place: current.place! });
    return 'again';
  }

  override seek(position: number): void {
    this.sequential = false;
    this.startsAtCursor = false;
    this.changes.interrupt();
    if (this.current) this.current.hasSought = true;
    const place = this.descriptor || this.plan.to === 'arrive' ? undefined : placeNow(this.file, position);
    if (place) this.standAt(place);
  }

  override stop(): void {
    this.navigator.isClosed = true;
    this.changes.interrupt();
  }

  override async close(keepOpen: boolean | undefined): Promise<void> {
    this.changes.unwatch();
    if (this.plan.to === 'arrive') await this.plan.opened.descriptor.close(true);
    await super.close(keepOpen);
  }

  private standAt(place: FilePlace): void {
    this.current = undefined;
    this.place = place;
    this.plan = { to: 'find', place };
    this.pace.reset();
  }

  private async begin(request: OpenRequest): Promise<OpenOutcome> {
    const { file } = this;
    try {
      this.descriptor = await Descriptor.open(file);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' || !this.settings.follow) throw error;
      this.standAt(await placeBefore(file));
      return 'again';
    }
    const { descriptor } = this;
    if (!descriptor.stats.isFile()) return 'again';
    const start = this.startsAtCursor ? await cursorOf(descriptor) : request.position;
    if (start > 0) return this.carryOn({ descriptor, start, imprint: await Imprint.load(descriptor, start) }, request);
    const opened = await this.navigator.atStart(descriptor, 0);
    if (opened.imprint!.hasHead || !isPath(file)) return this.carryOn(opened, request);
    // An empty file has no bytes by which to notice that it has been filled, copied and emptied again.
    this.standAt(blankPlace(descriptor.stats));
    await this.leave(descriptor, this.plan);
    return 'again';
  }

  private async openAfter(place: FilePlace, request: OpenRequest): Promise<OpenOutcome> {
    const route = await this.navigator.route({ place, end: this.lastEnd });
    const change = await this.navigator.take(route);
    if (change === 'later') return this.pause();
    if (change.opened) return this.arrive(change, change.opened, request);
    const { live } = route.listing;
    if (request.overtaken) return 'again';
    // Going on to the empty live file keeps a gap from being reported again, after the next checkpoint too.
    const movesOn =
      live !== undefined &&
      (this.plan.to === 'pass' || change.gaps.length > 0 || !isSameFile(live, place, route.listing));
    if (movesOn || !this.settings.follow) this.navigator.report(change);
    if (movesOn) {
      this.standAt(blankPlace(live.stats));
      return 0;
    }
    // With nothing at the path either, the system's own error says most.
    if (!live && !this.settings.follow && isPath(this.file)) await fs.promises.access(this.file);
    return this.rest();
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
    this.changes.unwatch();
    this.pace.reset();
    this.plan = { to: 'begin' };
    this.descriptor = opened.descriptor;
    // A short copy goes by the imprint of its original.
    this.current = new CheckedFile(opened, opened.imprint ?? this.current?.imprint);
    this.current.hasSought = request.overtaken;
  }

  private async leave(descriptor: Descriptor, plan: Plan): Promise<void> {
    this.plan = plan;
    this.descriptor = undefined;
    await descriptor.close(true);
  }

  /** Until a later file has data, the writer may still be appending to this one. */
  private async atEnd(current: CheckedFile, request: BlockRequest): Promise<BlockOutcome> {
    const { descriptor } = current;
    const { follow } = this.settings;
    const live = await entryOf(this.file);
    if (descriptor.isFileOf(live?.stats) || !(await this.isTimeToList(live))) return this.rest();
    const route = await this.navigator.route({
      descriptor,
      place: current.place ?? this.place!,
      end: request.position,
    });
    if (descriptor.isFileOf(route.listing.live?.stats)) return 'again';
    if (follow && route.entries.length === 0) return this.rest();
    this.pace.noteWayOn();
    const timeLeft = follow && !current.isCopy ? await this.pace.timeToWait(descriptor, route.entries[0]) : 0;
    if (timeLeft > 0) return this.rest(timeLeft);

    const change = await this.navigator.take(route);
    if (change === 'later') return this.pause();
    const { opened } = change;
    if (!opened) {
      if (!follow) this.navigator.report(change);
      return this.rest();
    }
    this.plan = { to: 'arrive', change, opened };
    if ((await descriptor.size()) > request.position || request.overtaken) {
      this.plan = { to: 'begin' };
      await opened.descriptor.close(true);
      return 'again';
    }
    await this.leave(descriptor, this.plan);
    return 'boundary';
  }

  private async isTimeToList(live: Entry | undefined): Promise<boolean> {
    return !this.settings.follow || this.pace.isTimeToList(live);
  }

  private watch(): void {
    if (this.settings.follow) this.changes.watch();
  }

  /** There is nothing more to read for now. */
  private async rest(limit?: number): Promise<'again' | 'end'> {
    if (!this.settings.follow) return 'end';
    await this.changes.wait(limit);
    return 'again';
  }

  /** A rotation is under way. */
  private async pause(): Promise<'again'> {
    this.pace.noteWayOn();
    await this.changes.wait(this.navigator.isBlocked ? undefined : RETRY_MS);
    return 'again';
  }
}
