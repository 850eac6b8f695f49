// The order in which the parts of a log were written. The time of the last change tells it, whichever way the names
// count. Names step in where that time is spoilt: by a late write, by compressing, or by restoring the folder.
import { type FilePlace, isBlank } from '../sources/file/checkpoint.js';
import type { Listing, Neighbour } from './listing.js';
import { areSeries, compareLabels, countOf } from './names.js';

const sign = (difference: bigint): number => Math.sign(Number(difference));

/** Some compressors keep a file's time only to the second. */
export const wholeSecond = (time: bigint): bigint => time - (time % 1_000_000_000n);

export class Order {
  /** A higher count is a later file. With logrotate it is an earlier one. */
  readonly countsUp: boolean;

  constructor(
    private readonly parts: readonly Neighbour[],
    private readonly listing: Listing,
  ) {
    this.countsUp = parts.some((part) => part.isLikeTarget) || this.votesForUp() > 0;
  }

  /** Positive if `a` is the later file. */
  readonly compare = (a: Neighbour, b: Neighbour): number => {
    const byModified = sign(a.stats.mtimeNs - b.stats.mtimeNs);
    const byCreated = this.listing.tellsCreation ? sign(a.stats.birthtimeNs - b.stats.birthtimeNs) : 0;
    const isClear = byModified !== -byCreated && !a.isCompressed && !b.isCompressed && !this.areRestored(a, b);
    return (isClear && byModified) || compareLabels(a.label, b.label, this.countsUp) || byModified || byCreated;
  };

  /** Whether `part` came after the file of `place`. That is `own`, if it is still there in some form. */
  isLater(part: Neighbour, place: FilePlace, own: Neighbour | undefined): boolean {
    const { stats } = part;
    if (own) {
      // A compressor keeps a file's time or sets a later one, so an early time proves more than a name.
      const isEarly = stats.mtimeNs < wholeSecond(place.modified);
      return !(part.isCompressed && !own.isCompressed && isEarly) && this.compare(part, own) > 0;
    }
    // The file before an empty one can still be written to, but it was there first.
    if (isBlank(place) && stats.birthtimeNs !== 0n && stats.birthtimeNs <= place.modified) return false;
    // Within one tick of the clock, a file that has been renamed since is more likely the later one.
    const isRenamedSince = !part.isCompressed && stats.mtimeNs === place.modified && stats.ctimeNs > place.modified;
    return stats.mtimeNs > place.modified || isRenamedSince;
  }

  /** Whether a count is left out between two parts. Without `to`, that is between `from` and the live file. */
  hasHole(from: Neighbour, to: Neighbour | undefined): boolean {
    const toLabel = to?.label ?? (from.isLikeTarget ? this.listing.name!.target!.label : undefined);
    const count = countOf(from.label);
    if (count === undefined || (toLabel === undefined ? this.countsUp : !areSeries(from.label, toLabel))) return false;
    const [low, high] = [count, countOf(toLabel ?? '0')!].sort((a, b) => a - b);
    const counts = this.parts.filter((part) => areSeries(part.label, from.label)).map((part) => countOf(part.label)!);
    return counts.filter((between) => between > low && between < high).length < high - low - 1;
  }

  /** Rotation leaves no two parts that were both written after the live file. Copying a folder does. */
  private areRestored(a: Neighbour, b: Neighbour): boolean {
    const live = this.listing.live?.stats.mtimeNs;
    return live !== undefined && a.stats.mtimeNs > live && b.stats.mtimeNs > live;
  }

  /** Each two parts with neighbouring counts have a vote, unless just one has a time that compressing may have set. */
  private votesForUp(): number {
    const counted = this.parts.filter((part) => countOf(part.label) !== undefined);
    counted.sort((a, b) => countOf(a.label)! - countOf(b.label)!);
    let votes = 0;
    for (const [index, high] of counted.slice(1).entries()) {
      const low = counted[index];
      if (!areSeries(low.label, high.label) || this.areRestored(low, high)) continue;
      const vote = sign(high.stats.mtimeNs - low.stats.mtimeNs);
      const [earlier, later] = vote > 0 ? [low, high] : [high, low];
      if (earlier.isCompressed || !later.isCompressed) votes += vote;
    }
    return votes;
  }
}
