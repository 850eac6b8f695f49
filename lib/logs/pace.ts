// When a follow may look for the next file, and when it may go on to it.
import type { Descriptor, FileInput } from '../sources/file/descriptor.js';
import { type Entry, folderStatsOf } from './listing.js';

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
