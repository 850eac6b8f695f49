// What has become of the file that a place is in: where it is, or why it cannot be read.
import type { FileInput } from '../sources/file/descriptor.js';
import { isBlank, isDistinctive, type Place } from '../sources/file/place.js';
import { findCompressed } from './compressed.js';
import { findFile, type Found, isCommonStart } from './find.js';
import { type Gap, gapIn } from './gaps.js';
import { isSameFile, type Listing } from './listing.js';
import { compareEntries } from './order.js';

/** Without `found` the file is lost. Without `gap` too, it is known to have had nothing more. */
export interface Fate {
  readonly found?: Found;
  readonly gap?: Gap;
}

/** `unused` is the offset of the first byte that has not been used, which can lie before the place. */
export async function fateOf(place: Place, listing: Listing, log: FileInput, unused: number): Promise<Fate> {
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
