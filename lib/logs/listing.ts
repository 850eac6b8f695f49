// A look at the files of a log, while rotation may be renaming them.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Identity } from '../sources/file/checkpoint.js';
import { Descriptor, type FileInput, isPath, readStats } from '../sources/file/descriptor.js';
import { canInflate, InflatedFile } from './compressed.js';
import { codeOf, unlessPassing } from './faults.js';
import { areSeries, type Likeness, LogName, withoutCompression } from './names.js';

/** A log, and what is known of the names of its parts. */
export interface Log {
  readonly file: FileInput;
  /** The user's word on which names are those of its parts. */
  readonly rotated: ((name: string) => boolean) | undefined;
  /** The name that one of its files was last found under, other than the log's own. */
  rotatedAs: string | undefined;
}

/** A file, and its status when it was listed. */
export interface Entry {
  readonly file: FileInput;
  readonly stats: fs.BigIntStats;
  readonly isCompressed?: boolean;
}

/** A file in the log's folder that is not the live one. */
export interface Neighbour extends Entry, Likeness {
  readonly file: string;
  /** Its name is `rotatedAs` with other digits. */
  readonly isInSeries: boolean;
}

/** The files of a log. One that was given by its descriptor has only `live`. */
export interface Listing {
  readonly log: Log;
  readonly name?: LogName;
  /** The file that has the log's own name. */
  readonly live: Entry | undefined;
  /** Those whose names are like the log's, or like that of a part. Under `rotated`, it is those that pass it. */
  readonly related: readonly Neighbour[];
  /** Makes the paths of all else in the folder. It is a function because they can be many, and are seldom needed. */
  readonly others: () => string[];
  /** Where the system does not tell when a file was created, Node gives the time of its last change in place of that. */
  readonly tellsCreation: boolean;
  /** The folder, if it may not be listed. */
  readonly unlisted?: string;
}

/** The folder has changed since it was listed, so what was concluded from that is void. */
export const CHANGED = Symbol('changed');

export const pathOf = (file: string | URL): string => (typeof file === 'string' ? file : fileURLToPath(file));

export function nameOf(file: FileInput): string {
  return isPath(file) ? pathOf(file) : `descriptor ${typeof file === 'number' ? file : file.fd}`;
}

export async function entryOf(file: FileInput): Promise<Entry | undefined> {
  const stats = await readStats(file).catch(unlessPassing);
  return stats && { file, stats };
}

/** Where a link leads, or nothing if the path is none. */
async function targetOf(file: string): Promise<string | undefined> {
  const link = await fs.promises.readlink(file).catch(unlessPassing);
  return link && ((await fs.promises.realpath(file).catch(unlessPassing)) ?? path.resolve(path.dirname(file), link));
}

/** The folder of a log's parts. Those of a link lie beside its target. */
export async function folderStatsOf(file: FileInput): Promise<fs.BigIntStats | undefined> {
  if (!isPath(file)) return undefined;
  return (await entryOf(path.dirname((await targetOf(pathOf(file))) ?? pathOf(file))))?.stats;
}

/** Whether an entry is that very file. A new file can get the inode of a deleted one, but not its time of creation. */
export function isSameFile(entry: Entry | undefined, { inode, created }: Identity, listing: Listing): boolean {
  if (entry?.stats.ino !== inode) return false;
  return created === 0n || !listing.tellsCreation || entry.stats.birthtimeNs === created;
}

/** Whether a file was created at `time` or later, or may have been. */
export function isCreatedSince({ stats }: Entry, time: bigint, listing: Listing): boolean {
  return stats.birthtimeNs >= time || stats.birthtimeNs === 0n || !listing.tellsCreation;
}

const showsCreation = (entry: Entry | undefined): boolean => entry?.stats.birthtimeNs !== entry?.stats.ctimeNs;

/** Gives a test for the names that are the log's `rotatedAs` with other digits. */
export function seriesTest({ rotatedAs }: Log, logName: LogName): (name: string) => boolean {
  if (rotatedAs === undefined) return () => false;
  const { label } = logName.likenessOf(rotatedAs);
  const [start] = rotatedAs.split(/\d|\./);
  return (name) => name.startsWith(start) && areSeries(logName.likenessOf(name).label, label);
}

export async function list(log: Log): Promise<Listing> {
  const live = await entryOf(log.file);
  const alone = { log, live, related: [], others: () => [], tellsCreation: showsCreation(live) };
  if (!isPath(log.file)) return alone;
  const target = await targetOf(pathOf(log.file));
  const { dir, base } = path.parse(target ?? pathOf(log.file));
  const folder = dir || '.';
  let names: string[];
  try {
    names = await fs.promises.readdir(folder);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return alone;
    if (codeOf(error) === 'EACCES') return { ...alone, unlisted: folder };
    throw error;
  }
  const logName = new LogName(base, target !== undefined);
  const isInSeries = seriesTest(log, logName);
  const isRelated = log.rotated ?? ((name: string) => logName.resembles(name) || isInSeries(name));
  const alike = new Set(names.filter((name) => name !== base && isRelated(name)));
  const neighbourOf = async (name: string): Promise<Neighbour[]> => {
    const isCompressed = logName.isCompressed(name);
    // A file that is being compressed is there in both forms.
    if (isCompressed && alike.has(withoutCompression(name))) return [];
    const file = path.join(folder, name);
    const stats = (await entryOf(file))?.stats;
    if (!stats?.isFile() || stats.ino === live?.stats.ino) return [];
    return [{ file, stats, isCompressed, isInSeries: isInSeries(name), ...logName.likenessOf(name) }];
  };
  return {
    log,
    name: logName,
    live,
    related: (await Promise.all([...alike].map(neighbourOf))).flat(),
    others: () => (log.rotated ? [] : names.filter((name) => !alike.has(name)).map((name) => path.join(folder, name))),
    tellsCreation: alone.tellsCreation || showsCreation(await entryOf(folder)),
  };
}

/** Whether rotation could have given a file its name. Others, such as a state file, may come and go at any time. */
export function mayBePart(entry: Neighbour, { log }: Listing): boolean {
  return log.rotated !== undefined || entry.isInSeries || entry.isUsual || entry.addsNumbers || entry.isLikeTarget;
}

/** All of a listing that rotation changes, and that writing more to a file does not. */
function outlineOf(listing: Listing): string {
  const parts = listing.related.filter((entry) => mayBePart(entry, listing));
  return [listing.live?.stats.ino, ...parts.map(({ file, stats }) => `${file} ${stats.ino} ${stats.size > 0n}`)].join(
    '\n',
  );
}

/** Whether no rotation has taken a step between two listings. */
export function areAlike(before: Listing, after: Listing): boolean {
  return outlineOf(before) === outlineOf(after);
}

export const isReadable = (entry: Entry): boolean => !entry.isCompressed || canInflate(nameOf(entry.file));

/** Opens an entry, unless its name has gone to another file or to none. A compressed one reads as what it holds. */
export async function openEntry({ file, stats, isCompressed }: Entry): Promise<Descriptor | typeof CHANGED> {
  try {
    const descriptor = await Descriptor.open(file);
    if (descriptor.stats.ino === stats.ino) return isCompressed ? new InflatedFile(descriptor) : descriptor;
    await descriptor.close(true);
    return CHANGED;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return CHANGED;
    throw error;
  }
}

/** Calls `use` with an entry's file. Gives nothing if that has gone or cannot be read. */
export async function withEntry<T>(entry: Entry, use: (descriptor: Descriptor) => Promise<T>): Promise<T | undefined> {
  if (!isReadable(entry)) return undefined;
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

/** Whether a file is known to have no bytes. A quiet log leaves many such. */
export async function isEmpty(entry: Entry): Promise<boolean> {
  if (entry.stats.size === 0n || !entry.isCompressed) return entry.stats.size === 0n;
  const hasNoBytes = async (file: Descriptor): Promise<boolean> =>
    (await file.readRange(0, 1)).length === 0 && !(file as InflatedFile).isDamaged;
  return (await withEntry(entry, hasNoBytes)) === true;
}
