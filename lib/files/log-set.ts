// Telling which of the files that match are logs, and which are the rotated parts of one that is followed already.
import fs from 'node:fs';
import path from 'node:path';
import { placeNow } from '../logs/find.js';
import { entryOf, type Log, seriesTest } from '../logs/listing.js';
import type { LogReader } from '../logs/log-reader.js';
import type { Company } from '../logs/plan.js';
import { LogName, stemOf, withoutCompression } from '../logs/names.js';
import type { Claim } from '../logs/navigator.js';
import type { FilePlace } from '../sources/file/checkpoint.js';
import { statsOf } from '../sources/file/descriptor.js';
import type { Globs } from './globs.js';
import type { SavedLog } from './places.js';

const SHORTEST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 30_000;
const PAUSE_MS_PER_ENTRY = 2;

/** A log that is followed. */
export interface Member {
  readonly path: string;
  readonly log: Log;
  readonly reader: LogReader;
}

/** The place before a log's first file: all its parts that were written after `time` are read. */
function placeSince(time: number): FilePlace {
  return { offset: 0, inode: 0n, created: 0n, modified: BigInt(time) * 1_000_000n, samples: [] };
}

function realPathOf(file: string): string | undefined {
  try {
    return fs.realpathSync.native(file);
  } catch {
    return undefined;
  }
}

/** Where a link leads in the end, or nothing if the path is no link. */
function linkedPathOf(file: string): string | undefined {
  const real = realPathOf(file);
  return real === path.join(realPathOf(path.dirname(file)) ?? '', path.basename(file)) ? undefined : real;
}

/** The links among `files` that lead to another of them, or to the same file as an earlier link. */
function secondNames(files: readonly string[]): Set<string> {
  const links = new Set(files.filter((file) => linkedPathOf(file) !== undefined));
  const taken = new Set(files.filter((file) => links.size > 0 && !links.has(file)).map(realPathOf));
  for (const link of [...links].sort()) {
    const target = realPathOf(link);
    if (!taken.has(target)) links.delete(link);
    taken.add(target);
  }
  return links;
}

/** Of two logs that could each be a part of the other, this puts first the one that is not. */
const byName = (a: string, b: string): number => a.length - b.length || a.localeCompare(b, 'en');

export class LogSet {
  private readonly members = new Map<string, Member>();
  /** The members that are links, with the folder where their parts lie. */
  private readonly links = new Map<Member, string>();
  /** The logs that the last scan has shown a file of. */
  private present: Set<string> | undefined;
  /** The matching files that are parts, each with its log. */
  private parts = new Map<string, Member>();
  /** The matching links that are not followed, each with its target. */
  private readonly doubles = new Map<string, string>();

  constructor(private readonly globs: Globs) {}

  /** The pause before the next scan grows with the folders, which bounds what scans cost. */
  get scanPause(): number {
    return Math.min(Math.max(SHORTEST_PAUSE_MS, this.globs.effort * PAUSE_MS_PER_ENTRY), LONGEST_PAUSE_MS);
  }

  /** The logs to begin with: those of a checkpoint, or else all that are there. */
  firstLogs(saved: SavedLog[] | undefined, start: 0 | 'end'): SavedLog[] {
    const inodes = saved?.map((log) => statsOf(log.path)?.ino);
    const files = this.globs.listNow();
    const paths = new Set(files.map(withoutCompression));
    if (saved) {
      // A file that was there all through the listing, and is not in it, is no longer wanted.
      const isExcluded = ({ path }: SavedLog, index: number): boolean =>
        !paths.has(path) && inodes![index] !== undefined && statsOf(path)?.ino === inodes![index];
      return saved.filter((log, index) => !isExcluded(log, index));
    }
    const now = Date.now();
    const doubles = secondNames(files);
    return [...paths]
      .filter((file) => !doubles.has(file))
      .map((file) => ({ path: file, place: placeNow(file, start) ?? placeSince(start === 'end' ? now : 0) }));
  }

  /** Gives the logs that have come since the last scan. None of them was there at the time `since`. */
  async scan(since: number): Promise<SavedLog[]> {
    const files = await this.globs.list();
    const found = new Map<string, SavedLog>();
    const present = new Set<string>();
    const parts = new Map<string, Member>();
    for (const file of files) {
      const name = withoutCompression(file);
      present.add(name);
      if (this.members.has(name) || found.has(name)) continue;
      const known = this.parts.get(file);
      const [claim, owner] =
        known && this.members.has(known.path) ? (['yes', known] as const) : await this.claimOf(file);
      if (owner) present.add(owner.path);
      if (claim === 'yes') parts.set(file, owner!);
      if (claim !== 'no' || (await this.isSecondName(file))) continue;
      // A log that is only there in compressed form has kept its old time.
      found.set(name, { path: name, place: placeSince(name === file || files.includes(name) ? since : 0) });
    }
    const gone = [...this.members.values()].filter(
      (member) => !present.has(member.path) && this.present?.has(member.path) !== false,
    );
    this.present = present;
    this.parts = parts;
    for (const link of this.doubles.keys()) if (!present.has(link)) this.doubles.delete(link);
    for (const member of gone) member.reader.wake();
    return [...found.values()];
  }

  add(member: Member): void {
    this.members.set(member.path, member);
    const target = linkedPathOf(member.path);
    if (target) this.links.set(member, path.dirname(target));
  }

  delete(member: Member): void {
    this.members.delete(member.path);
    this.links.delete(member);
  }

  companyOf(file: string): Company {
    return {
      isLog: async (other) => (await this.globs.list()).includes(other),
      isPartOfAnother: async () => (await this.claimOf(file, this.members.get(file)))[0],
      isGone: () => this.present?.has(file) === false,
    };
  }

  /** The verdict on a link stands while it leads to the same file. Its target may be newer than the scan's listing. */
  private async isSecondName(file: string): Promise<boolean> {
    const target = linkedPathOf(file);
    if (target === undefined) return false;
    if (this.doubles.get(file) === target) return true;
    if (secondNames(await this.globs.list()).has(file)) this.doubles.set(file, target);
    return this.doubles.get(file) === target || linkedPathOf(file) !== target;
  }

  /** Asks the logs whose part a file could be. `asker` is the log that has this very path. */
  private async claimOf(file: string, asker?: Member): Promise<[Claim, Member?]> {
    const inode = asker ? undefined : (await entryOf(file))?.stats.ino;
    for (const member of this.members.values()) {
      if (!this.mayOwn(member, file, inode)) continue;
      if (asker && !this.links.has(member) && byName(member.path, file) >= 0) continue;
      const claim = member === asker ? 'no' : await member.reader.claim(file);
      if (claim !== 'no') return [claim, member];
    }
    return ['no'];
  }

  /** This is cheap, and asking is not. */
  private mayOwn(member: Member, file: string, inode: bigint | undefined): boolean {
    const [folder, name] = [path.dirname(file), path.basename(file)];
    const linked = this.links.get(member);
    if (linked !== undefined) return linked === realPathOf(folder);
    if (folder !== path.dirname(member.path)) return false;
    const own = path.basename(member.path);
    return (
      name.includes(stemOf(own)) ||
      member.reader.inode === inode ||
      seriesTest(member.log, new LogName(own, false))(name)
    );
  }
}
