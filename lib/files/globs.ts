import fs from 'node:fs';
import path from 'node:path';
import { loaded } from '../core/node-internals.js';
import { badType } from '../core/options.js';
import { isPassing } from '../logs/faults.js';
import dependencies from './dependencies.cjs';

/** Opening a folder costs about as much as this many entries. */
const FOLDER_EFFORT = 20;

function checkPatterns(name: string, patterns: string | readonly string[]): string[] {
  const all: unknown[] = [patterns].flat();
  if (all.every((pattern): pattern is string => typeof pattern === 'string' && pattern !== '')) return all;
  throw badType(name, 'a glob or an array of globs', patterns);
}

export const isGlob = (text: string): boolean =>
  /[*?[{(]/.test(text) && loaded(dependencies.tinyglobby).isDynamicPattern(text);

/** A path as a glob that matches nothing else. */
export const literalGlob = (file: string): string => loaded(dependencies.tinyglobby).convertPathToPattern(file);

/** Lists the files that match some globs, as absolute paths. */
export class Globs {
  /** How many entries of folders the last `list` has gone through. */
  effort = 0;
  private readonly patterns: string[];
  private readonly ignore: string[];
  private readonly cwd = process.cwd();

  constructor(patterns: string | readonly string[], exclude: string | readonly string[] = []) {
    this.patterns = checkPatterns('patterns', patterns);
    if (this.patterns.length === 0) throw new RangeError('followFiles needs at least one pattern.');
    this.ignore = checkPatterns('exclude', exclude);
  }

  listNow(): string[] {
    return loaded(dependencies.tinyglobby).globSync(this.patterns, this.options()).map(path.normalize);
  }

  /** The library takes a folder that it cannot list for an empty one, so a passing fault is noted on the way. */
  async list(): Promise<string[]> {
    let fault: unknown;
    let effort = 0;
    const readdir = (folder: string, options: { withFileTypes: true }, done: (...result: unknown[]) => void): void =>
      fs.readdir(folder, options, (error, entries) => {
        if (isPassing(error ?? undefined)) fault = error;
        effort += FOLDER_EFFORT + (error ? 0 : entries.length);
        done(error, entries);
      });
    const options = { ...this.options(), fs: { readdir: readdir as typeof fs.readdir } };
    const files = await loaded(dependencies.tinyglobby).glob(this.patterns, options);
    if (fault) throw fault;
    this.effort = effort;
    return files.map(path.normalize);
  }

  private options(): { cwd: string; ignore: string[]; absolute: true; expandDirectories: false } {
    return { cwd: this.cwd, ignore: this.ignore, absolute: true, expandDirectories: false };
  }
}
