import fs from 'node:fs';
import path from 'node:path';
import { ignore } from '../../../core/errors.js';
import { type BlockOutcome, BlockReader, type BlockRequest, type OpenOutcome } from '../block-reader.js';
import { cursorOf } from '../cursor.js';
import { Descriptor, type FileInput, isPath } from '../descriptor.js';
import { Imprint } from '../imprint.js';
import { identityOf, isBlank, type Place } from '../place.js';
import { isNamedFIFO } from '../special-files.js';
import { Changes } from './changes.js';
import { CheckedFile } from './checked-file.js';
import type { Gap } from './gaps.js';
import { codeOf, type Entry, entryOf, pathOf } from './listing.js';
import { Navigator, type Opened, type Route } from './navigator.js';

/** While the live file has no data, the folder is listed only this often. */
const LISTING_MS = 1000;
const RETRY_MS = 10;

export interface LogSettings {
  readonly follow: boolean;
  /** Where to begin. Without it, that is in whichever file has the path at the first read. */
  readonly place: Place | undefined;
  readonly rotateWait: number;
  readonly onGap: (gap: Gap) => void;
}

interface NextFile {
  readonly opened: Opened;
  /** What is passed over on the way to it. */
  readonly gaps: readonly Gap[];
}

/** The place before a log's first file. Files that the folder gets later are the log's. */
async function placeBefore(file: string | URL): Promise<Place> {
  const folder = await fs.promises.stat(path.dirname(pathOf(file)), { bigint: true }).catch(ignore);
  const modified = folder?.mtimeNs ?? BigInt(Date.now()) * 1_000_000n;
  return { offset: 0, inode: 0n, created: 0n, modified, samples: [] };
}

/**
 * Reads a log through its rotations, as one file after another. With a descriptor it reads, and checks each time that
 * the file is still the one it was. Without one it is between files: it has `next`, or it looks for a way on from `place`.
 */
export class LogReader extends BlockReader {
  private readonly navigator: Navigator;
  private readonly changes: Changes;
  private place: Place | undefined;
  /** The file of `place` is not to be found, and that has been reported. */
  private isLost = false;
  private next: NextFile | undefined;
  /** The regular file that is open, or that was last. */
  private current: CheckedFile | undefined;
  /** Since when a rotated file has had nothing new, while another was waiting. */
  private quietSince: number | undefined;
  private nextListing = 0;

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
    this.place = settings.place;
  }

  override get asyncPart(): string {
    return this.settings.follow ? 'follow' : 'resume';
  }

  override get known(): Imprint | Place | undefined {
    const { current, place } = this;
    if (current?.imprint) return current.imprint;
    // A bare offset is not worth a checkpoint while the file can still tell more.
    return place && (this.isLost || isBlank(place) || place.samples.length > 0) ? place : undefined;
  }

  override async open(request: BlockRequest): Promise<OpenOutcome> {
    const { next, place } = this;
    if (next) return this.arrive(next);
    if (!place) return this.openFirst(request);
    this.watch();
    if (this.isLost || isBlank(place)) {
      if (!this.isTimeToList(await entryOf(this.file))) return this.rest();
    }
    const found = this.isLost ? 'lost' : await this.navigator.find(place);
    if (found === 'later') return this.pause();
    if (found !== 'lost') return this.carryOn(found, request);
    if (this.isLost || isBlank(place)) return this.openAfter(place);
    this.isLost = true;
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
    const outcome = await current.read(request);
    if (typeof outcome === 'object') {
      this.quietSince = undefined;
      return outcome;
    }
    if (request.overtaken) return 'again';
    if (outcome === 'end') return this.atEnd(current, request);
    this.place = current.place;
    await this.leave(descriptor);
    return 'again';
  }

  override seek(): void {
    this.sequential = false;
    this.startsAtCursor = false;
    if (this.current) this.current.hasSought = true;
    if (!this.descriptor && this.place === this.settings.place) this.place = undefined;
    this.changes.interrupt();
  }

  override stop(): void {
    this.navigator.isClosed = true;
    this.changes.interrupt();
  }

  override async close(keepOpen: boolean | undefined): Promise<void> {
    this.changes.unwatch();
    await this.next?.opened.descriptor.close(true);
    await super.close(keepOpen);
  }

  private async openFirst(request: BlockRequest): Promise<OpenOutcome> {
    const { file } = this;
    try {
      this.descriptor = await Descriptor.open(file);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' || !isPath(file) || !this.settings.follow) throw error;
      this.place = await placeBefore(file);
      return 'again';
    }
    const { descriptor } = this;
    if (!descriptor.stats.isFile()) return 'again';
    const start = this.startsAtCursor ? await cursorOf(descriptor) : request.position;
    if (start > 0) return this.carryOn({ descriptor, start, imprint: await Imprint.load(descriptor, start) }, request);
    if (descriptor.stats.size > 0n || !isPath(file)) {
      return this.carryOn(await this.navigator.atStart(descriptor, 0), request);
    }
    // An empty file has no bytes by which to notice that it has been filled, copied and emptied again.
    this.place = { ...identityOf(descriptor.stats), offset: 0, samples: [] };
    await this.leave(descriptor);
    return 'again';
  }

  private async openAfter(place: Place): Promise<OpenOutcome> {
    const route = await this.navigator.route({ place });
    const step = await this.navigator.take(route);
    if (step === 'later') return this.pause();
    if (step.opened) return this.arrive({ opened: step.opened, gaps: step.gaps });
    if (this.settings.follow) return this.rest();
    this.navigator.arrive(step.gaps);
    // With nothing at the path either, the system's own error says most.
    if (!route.listing.live && isPath(this.file)) await fs.promises.access(this.file);
    return 'end';
  }

  /** Reads `opened`, which has the same bytes as were read so far. */
  private carryOn(opened: Opened, request: BlockRequest): OpenOutcome {
    this.adopt(opened, request.overtaken);
    return opened.start === request.position ? 'again' : opened.start;
  }

  /** Reads `opened`, which is another file. */
  private arrive(next: NextFile): OpenOutcome {
    const { opened, gaps } = next;
    // If `onGap` throws, the file is closed as `next`, and the checkpoint stays before the gap.
    this.next = next;
    this.navigator.arrive(gaps);
    this.next = undefined;
    this.current = undefined;
    this.place = undefined;
    this.adopt(opened, false);
    return opened.start;
  }

  private adopt(opened: Opened, hasSought: boolean): void {
    this.changes.unwatch();
    this.descriptor = opened.descriptor;
    // A short copy goes by the imprint of its original.
    this.current = new CheckedFile(opened, opened.imprint ?? this.current?.imprint);
    this.current.hasSought = hasSought;
    this.isLost = false;
    this.quietSince = undefined;
    this.nextListing = 0;
  }

  private async leave(descriptor: Descriptor): Promise<void> {
    this.descriptor = undefined;
    await descriptor.close(true);
  }

  /** Until a later file has data, the writer may still be appending to this one. */
  private async atEnd(current: CheckedFile, request: BlockRequest): Promise<BlockOutcome> {
    const { descriptor } = current;
    const isOurs = (entry: Entry | undefined): boolean => descriptor.isFileOf(entry?.stats);
    const live = await entryOf(this.file);
    if (isOurs(live) || !this.isTimeToList(live)) return this.rest();
    const route = await this.navigator.route({ descriptor, place: current.place ?? this.place! });
    if (isOurs(route.listing.live)) return 'again';
    if (this.settings.follow && route.entries.length === 0) return this.rest();
    const timeLeft = await this.timeToWait(current, route);
    if (timeLeft > 0) return this.rest(timeLeft);

    const step = await this.navigator.take(route);
    if (step === 'later') return this.pause();
    const { opened, gaps } = step;
    if (!opened) {
      if (!this.settings.follow) this.navigator.arrive(gaps);
      return this.rest();
    }
    this.next = { opened, gaps };
    if ((await descriptor.size()) > request.position || request.overtaken) {
      this.next = undefined;
      await opened.descriptor.close(true);
      return 'again';
    }
    await this.leave(descriptor);
    return 'boundary';
  }

  /** How much of `rotateWait` is left. The files' own times can show that it passed before we came. */
  private async timeToWait({ descriptor, isCopy }: CheckedFile, { entries }: Route): Promise<number> {
    const { follow, rotateWait } = this.settings;
    if (!follow || isCopy) return 0;
    this.quietSince ??= performance.now();
    const { mtimeMs } = await descriptor.currentStats();
    const lastChange = Math.max(Number(mtimeMs), Number(entries[0].stats.mtimeMs));
    return rotateWait - Math.max(performance.now() - this.quietSince, Date.now() - lastChange);
  }

  private isTimeToList(live: Entry | undefined): boolean {
    const isIdle = this.settings.follow && (!live || (live.stats.isFile() && live.stats.size === 0n));
    if (isIdle && performance.now() < this.nextListing) return false;
    this.nextListing = performance.now() + LISTING_MS;
    return true;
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
    await this.changes.wait(this.navigator.isBlocked ? undefined : RETRY_MS);
    return 'again';
  }
}
