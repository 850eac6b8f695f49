// When the reader of a log waits, and for how long.
import { warn } from '../core/errors.js';
import type { Descriptor, FileInput } from '../sources/file/descriptor.js';
import { Changes, type Wait } from './changes.js';
import { type Entry, folderStatsOf, nameOf } from './listing.js';

/** While the live file has no data, the time between listings grows with the size of the folder. */
const SHORTEST_MS = 1000;
const LONGEST_MS = 30_000;
const MS_PER_BYTE = 0.2;

/** The pauses while a rotation is under way, and while something that it has left stands in the way. */
const RETRY_MS = 10;
const BLOCKED_RETRY_MS = 200;
/** How long a fault may last in silence. A reader that does not follow then gives up. */
const FAULT_PATIENCE_MS = 1000;

export interface PaceSettings {
  readonly follow: boolean;
  readonly rotateWait: number;
  readonly poll: number | undefined;
}

export class Pace {
  readonly changes: Changes;
  /** Since when a rotated file has had nothing new, while another was waiting. */
  private quietSince: number | undefined;
  private nextListing = 0;
  /** When the present run of faults began. */
  private faultySince: number | undefined;
  private hasWarned = false;

  constructor(
    private readonly log: FileInput,
    private readonly settings: PaceSettings,
  ) {
    this.changes = new Changes(log, settings.poll);
  }

  watch(): void {
    if (this.settings.follow) this.changes.watch();
  }

  /** There is nothing more to read for now. */
  async rest(wait: Wait = {}): Promise<'again' | 'end'> {
    if (!this.settings.follow) return 'end';
    this.noteSuccess();
    await this.changes.wait(wait);
    return 'again';
  }

  /** A rotation is under way. */
  pause(isBlocked: boolean): Promise<'again'> {
    return this.retryAfter(isBlocked ? BLOCKED_RETRY_MS : RETRY_MS);
  }

  /** Waits for a fault to pass, or throws it. One that lasts gets a warning. */
  outlast(error: unknown): Promise<'again'> {
    this.faultySince ??= performance.now();
    const duration = performance.now() - this.faultySince;
    if (duration < FAULT_PATIENCE_MS) return this.retryAfter(duration / 2);
    if (!this.settings.follow) throw error;
    if (!this.hasWarned) warn('IOPIPE_GAP', `Waiting to read on in ${nameOf(this.log)}: ${(error as Error).message}`);
    this.hasWarned = true;
    return this.retryAfter(FAULT_PATIENCE_MS);
  }

  noteSuccess(): void {
    this.faultySince = undefined;
    this.hasWarned = false;
  }

  /** There is new data, or another file. */
  reset(): void {
    this.quietSince = undefined;
    this.nextListing = 0;
  }

  /** How long the next listing has to wait. Listing a large folder is costly, and a log can be without data for days. */
  async timeToListing(live: Entry | undefined): Promise<number> {
    if (!this.settings.follow || (live && (live.stats.size > 0n || !live.stats.isFile()))) return 0;
    const timeLeft = this.nextListing - performance.now();
    if (timeLeft > 0) return timeLeft;
    const size = Number((await folderStatsOf(this.log))?.size ?? 0);
    this.nextListing = performance.now() + Math.min(Math.max(SHORTEST_MS, size * MS_PER_BYTE), LONGEST_MS);
    return 0;
  }

  /** A listing has shown a way to go on, so the next one must not be put off. */
  noteWayOn(): void {
    this.nextListing = 0;
  }

  /** How much of `rotateWait` is left. With a next file, the files' own times can show that it passed before we came. */
  async timeToWait(descriptor: Descriptor, next: Entry | undefined): Promise<number> {
    if (!this.settings.follow) return 0;
    this.quietSince ??= performance.now();
    const { mtimeMs } = await descriptor.currentStats();
    const sinceLastChange = next ? Date.now() - Math.max(Number(mtimeMs), Number(next.stats.mtimeMs)) : 0;
    return this.settings.rotateWait - Math.max(performance.now() - this.quietSince, sinceLastChange);
  }

  private async retryAfter(limit: number): Promise<'again'> {
    this.noteWayOn();
    await this.changes.wait({ limit });
    return 'again';
  }
}
