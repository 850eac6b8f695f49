// When a follow may look for the next file, and when it may go on to it.
import fs from 'node:fs';
import { ignore } from '../core/errors.js';
import { type Descriptor, type FileInput, isPath } from '../sources/file/descriptor.js';
import { type Entry, folderStatsOf } from './listing.js';

/** Change events are lost on network file systems and do not cover a new file, so the file is polled as well. */
const POLL_MS = 200;

/** Waits for a file to change. */
export class Changes {
  private watcher: fs.FSWatcher | undefined;
  /** There has been an interruption since the last wait ended. */
  private interrupted = false;
  private endWait: (() => void) | undefined;

  constructor(private readonly file: FileInput) {}

  /** Resolves when the file may have changed, and after `limit` milliseconds at the latest. */
  async wait(limit = POLL_MS): Promise<void> {
    if (!this.interrupted) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.endWait = resolve;
        timer = setTimeout(resolve, Math.min(limit, POLL_MS));
      });
      clearTimeout(timer);
    }
    this.endWait = undefined;
    this.interrupted = false;
  }

  /** Ends the wait that is under way, or else the next one. */
  interrupt(): void {
    this.interrupted = true;
    this.endWait?.();
  }

  /** Watches the file that has the path now, unless one is being watched. */
  watch(): void {
    if (this.watcher || !isPath(this.file)) return;
    try {
      this.watcher = fs.watch(this.file, { persistent: false }, () => this.interrupt()).on('error', ignore);
    } catch {
      // The file is gone or the system is out of watches; polling covers both.
    }
  }

  unwatch(): void {
    this.watcher?.close();
    this.watcher = undefined;
  }
}

/** While the live file has no data, the time between listings grows with the size of the folder. */
const SHORTEST_MS = 1000;
const LONGEST_MS = 30_000;
const MS_PER_BYTE = 0.2;
/** A folder can change again without its time changing, within one tick of the coarsest clock. */
const TICK_MS = 2000;

export class Pace {
  /** Since when a rotated file has had nothing new, while another was waiting. */
  private quietSince: number | undefined;
  private nextListing = 0;
  /** The time of the folder's last change, once a listing is sure to have shown that. */
  private listedChange: bigint | undefined;

  constructor(
    private readonly log: FileInput,
    private readonly rotateWait: number,
  ) {}

  /** There is new data, or another file. */
  reset(): void {
    this.quietSince = undefined;
    this.nextListing = 0;
    this.listedChange = undefined;
  }

  /** Listing a large folder is costly, and a log can be without data for days. */
  async isTimeToList(live: Entry | undefined): Promise<boolean> {
    if (live && (live.stats.size > 0n || !live.stats.isFile())) return true;
    if (performance.now() < this.nextListing) return false;
    const folder = await folderStatsOf(this.log);
    const size = Number(folder?.size ?? 0);
    this.nextListing = performance.now() + Math.min(Math.max(SHORTEST_MS, size * MS_PER_BYTE), LONGEST_MS);
    if (folder && folder.mtimeNs === this.listedChange) return false;
    if (folder && Date.now() - Number(folder.mtimeMs) > TICK_MS) this.listedChange = folder.mtimeNs;
    return true;
  }

  /** A listing has shown a file to go on to, so the next one must not be put off. */
  noteWayOn(): void {
    this.nextListing = 0;
    this.listedChange = undefined;
  }

  /** How much of `rotateWait` is left. The files' own times can show that it passed before we came. */
  async timeToWait(descriptor: Descriptor, next: Entry): Promise<number> {
    this.quietSince ??= performance.now();
    const { mtimeMs } = await descriptor.currentStats();
    const lastChange = Math.max(Number(mtimeMs), Number(next.stats.mtimeMs));
    return this.rotateWait - Math.max(performance.now() - this.quietSince, Date.now() - lastChange);
  }
}
