// The places where a log's reading can begin.
import fs, { type BigIntStats } from 'node:fs';
import { Descriptor, type FileInput, isPath, statsOf } from '../sources/file/descriptor.js';
import { Imprint } from '../sources/file/imprint.js';
import { identityOf, type Place, sampleOf } from '../sources/file/place.js';
import { folderStatsOf } from './listing.js';

/** The place in an empty file. */
export function blankPlace(stats: BigIntStats): Place {
  return { ...identityOf(stats), offset: 0, samples: [] };
}

/** The place before a log's first file. Files that the folder gets later are the log's. */
export async function placeBefore(log: FileInput): Promise<Place> {
  const modified = (await folderStatsOf(log))?.mtimeNs ?? BigInt(Date.now()) * 1_000_000n;
  return { offset: 0, inode: 0n, created: 0n, modified, samples: [] };
}

/**
 * The place at an offset of the regular file that is there at this moment, if one is. The first read may come much later,
 * when the path has another file, so this blocks for two small reads.
 */
export function placeNow(file: FileInput, start: number | 'end'): Place | undefined {
  const stats = statsOf(file);
  if (!stats?.isFile()) return undefined;
  const offset = start === 'end' ? Number(stats.size) : start;
  const bare = { ...blankPlace(stats), offset };
  if (offset > stats.size) return bare;
  let descriptor: Descriptor | undefined;
  try {
    descriptor = Descriptor.openBlocking(file);
    const imprint = Imprint.load(descriptor, offset) as Imprint;
    return imprint.placeAt(offset, sampleOf(imprint.lead, offset - imprint.lead.length));
  } catch {
    // The first read reports why.
    return bare;
  } finally {
    if (descriptor && isPath(file)) fs.closeSync(descriptor.fd);
  }
}
