// A look at the files of a log, while rotation may be renaming them, and the order in which they were written.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { ignore } from '../core/errors.js';
import { type Identity, isBlank, type FilePlace } from '../sources/file/checkpoint.js';
import { Descriptor, type FileInput, isPath, readStats } from '../sources/file/descriptor.js';
import {
  compareRanks,
  isCompressedName,
  type Rank,
  rankOf,
  stemOf,
  withoutCompression,
  withoutStamp,
} from './names.js';

/** A file, and its status when it was listed. */
export interface Entry {
  readonly file: FileInput;
  readonly stats: fs.BigIntStats;
  readonly rank?: Rank;
  readonly isCompressed?: boolean;
  /** It was created after the live file, as a copy of that is. */
  readonly isYounger?: boolean;
}

/** The files of a log. One that was given by its descriptor has only `live`. */
export interface Listing {
  /** The file that has the log's own name. */
  readonly live: Entry | undefined;
  /** Those that have the name of a rotated file. */
  readonly rotated: readonly Entry[];
  /** Those that have some other name with the log's in it. */
  readonly related: readonly Entry[];
  /** The paths of all else in the folder. */
  readonly others: readonly string[];
  /** Where the system does not tell when a file was created, Node gives the time of its last change in place of that. */
  readonly tellsCreation: boolean;
  /** The folder, if it may not be listed. */
  readonly unlisted?: string;
}

/** The folder has changed since it was listed, so what was concluded from that is void. */
export const CHANGED = Symbol('changed');

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

const pathOf = (file: string | URL): string => (typeof file === 'string' ? file : fileURLToPath(file));

export function nameOf(file: FileInput): string {
  return isPath(file) ? pathOf(file) : `descriptor ${typeof file === 'number' ? file : file.fd}`;
}

export async function entryOf(file: FileInput): Promise<Entry | undefined> {
  const stats = await readStats(file).catch(ignore);
  return stats ? { file, stats } : undefined;
}

/** A link's older files lie beside its target. If the link moves from one dated name to the next, so does the log. */
async function locate(file: string): Promise<{ folder: string; logName: string }> {
  const link = await fs.promises.readlink(file).catch(ignore);
  if (!link) return { folder: path.dirname(file), logName: path.basename(file) };
  const target = (await fs.promises.realpath(file).catch(ignore)) ?? path.resolve(path.dirname(file), link);
  const name = path.basename(target);
  const isDated = rankOf(name, withoutStamp(name))?.scheme === 'time';
  return { folder: path.dirname(target), logName: isDated ? withoutStamp(name) : name };
}

export async function folderStatsOf(log: FileInput): Promise<fs.BigIntStats | undefined> {
  return isPath(log) ? (await entryOf((await locate(pathOf(log))).folder))?.stats : undefined;
}

/** Whether an entry is that very file. A new file can get the inode of a deleted one, but not its time of creation. */
export function isSameFile(entry: Entry | undefined, { inode, created }: Identity, listing: Listing): boolean {
  if (entry?.stats.ino !== inode) return false;
  return created === 0n || !listing.tellsCreation || entry.stats.birthtimeNs === created;
}

const showsCreation = (entry: Entry | undefined): boolean => entry?.stats.birthtimeNs !== entry?.stats.ctimeNs;

export async function list(file: FileInput): Promise<Listing> {
  const live = await entryOf(file);
  const listing = {
    live,
    rotated: [] as Entry[],
    related: [] as Entry[],
    others: [] as string[],
    tellsCreation: showsCreation(live),
  };
  if (!isPath(file)) return listing;
  const { folder, logName } = await locate(pathOf(file));
  listing.tellsCreation ||= showsCreation(await entryOf(folder));
  let names: string[];
  try {
    names = await fs.promises.readdir(folder);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return listing;
    if (codeOf(error) === 'EACCES') return { ...listing, unlisted: folder };
    throw error;
  }
  const present = new Set(names);
  const stem = stemOf(logName);
  const alike = names.filter((name) => name.includes(stem));
  const entries = await Promise.all(alike.map((name) => entryOf(path.join(folder, name))));
  for (const [index, entry] of entries.entries()) {
    const name = alike[index];
    const isCompressed = isCompressedName(name);
    // A file that is being compressed is there in both forms.
    const isDouble = isCompressed && present.has(withoutCompression(name));
    if (!entry?.stats.isFile() || entry.stats.ino === live?.stats.ino || isDouble) continue;
    const rank = rankOf(name, logName);
    const isYounger = live && entry.stats.birthtimeNs > live.stats.birthtimeNs;
    (rank?.isUsual ? listing.rotated : listing.related).push({ ...entry, rank, isCompressed, isYounger });
  }
  listing.others = names.filter((name) => !name.includes(stem)).map((name) => path.join(folder, name));
  return listing;
}

/** All of a listing that rotation changes, and that writing more to a file does not. */
function outlineOf({ live, rotated, related }: Listing): string {
  const parts = [...rotated, ...related.filter((entry) => entry.rank)].map(
    ({ file, stats }) => `${nameOf(file)} ${stats.ino} ${stats.size > 0n}`,
  );
  return [live?.stats.ino, ...parts].join('\n');
}

/** Whether no rotation has taken a step between two listings. */
export function areAlike(before: Listing, after: Listing): boolean {
  return outlineOf(before) === outlineOf(after);
}

/** Opens an entry, unless its name has gone to another file or to none. */
export async function openEntry({ file, stats }: Entry): Promise<Descriptor | typeof CHANGED> {
  try {
    const descriptor = await Descriptor.open(file);
    if (descriptor.stats.ino === stats.ino) return descriptor;
    await descriptor.close(true);
    return CHANGED;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return CHANGED;
    throw error;
  }
}

/** Calls `use` with an entry's file. Gives nothing if that has gone or may not be read. */
export async function withEntry<T>(entry: Entry, use: (descriptor: Descriptor) => Promise<T>): Promise<T | undefined> {
  const descriptor = await openEntry(entry).catch((error: unknown) => {
    if (codeOf(error) !== 'EACCES') throw error;
  });
  if (descriptor === undefined || descriptor === CHANGED) return undefined;
  try {
    return await use(descriptor);
  } finally {
    await descriptor.close(true);
  }
}

const sign = (difference: bigint): number => Math.sign(Number(difference));

/**
 * Positive if `a` is the later file. Neither times nor names do alone: a file is written to after it was renamed, clocks
 * tick in milliseconds, and some tools count up where logrotate counts down. So times decide where both kinds agree.
 */
export function compareEntries(a: Entry, b: Entry): number {
  const byModified = sign(a.stats.mtimeNs - b.stats.mtimeNs);
  const byCreated = sign(a.stats.birthtimeNs - b.stats.birthtimeNs);
  // A compressed file was created long after it was written, and copies may come from restoring the folder in any order.
  const isClear = byModified === byCreated && !a.isCompressed && !b.isCompressed && !(a.isYounger && b.isYounger);
  return (isClear && byModified) || compareRanks(a.rank, b.rank) || byModified || byCreated;
}

/** Some compressors keep a file's time only to the second. */
export const wholeSecond = (time: bigint): bigint => time - (time % 1_000_000_000n);

/** A compressor either keeps a file's time or sets a later one, so an early time proves more than a late one. */
function isCompressedLater({ stats, rank }: Entry, place: FilePlace, own: Entry | undefined): boolean {
  const byName = compareRanks(rank, own?.rank);
  if (byName > 0) return stats.mtimeNs >= wholeSecond(place.modified);
  if (byName < 0) return own!.isCompressed === true && stats.mtimeNs > own!.stats.mtimeNs;
  return stats.mtimeNs > place.modified;
}

/** Whether `entry` came after the file of `place`. That is `own`, if it is still there in some form. */
export function isLater(entry: Entry, place: FilePlace, own: Entry | undefined): boolean {
  const { stats } = entry;
  if (own && !own.isCompressed && !entry.isCompressed) return compareEntries(entry, own) > 0;
  // The file before an empty one can still be written to, but it was there first.
  if (!own && isBlank(place) && stats.birthtimeNs !== 0n && stats.birthtimeNs <= place.modified) return false;
  if (entry.isCompressed) return isCompressedLater(entry, place, own);
  if (stats.mtimeNs > place.modified) return true;
  const byName = compareRanks(entry.rank, own?.rank);
  // Within one tick of the clock, a file that has been renamed since is more likely the later one.
  return byName === 0 ? stats.mtimeNs === place.modified && stats.ctimeNs > place.modified : byName > 0;
}
