import fs from 'node:fs';
import path from 'node:path';
import tty from 'node:tty';
import type { Sink } from '../index.js';
import { Replacement } from './replacement.js';

/** The names in these folders stand for descriptors or for the kernel's state, and not for files that can be renamed. */
const KERNEL_FOLDER = /^\/(dev\/fd|proc|sys)\//;

/** Where the output goes: stdout, something that is written in place, or a file that is replaced as a whole. */
export interface Target {
  readonly kind: 'stdout' | 'in place' | 'replaced';
  readonly path: string;
}

const STDOUT: Target = { kind: 'stdout', path: '-' };

/**
 * The file that a path leads to, even if it does not exist yet. Replacing a link would cut it from its file. No path is
 * tidied as text, because `link/..` is the parent of the link's target.
 */
function followLinks(file: string): string {
  if (file.endsWith('/')) return file;
  const folder = fs.realpathSync.native(path.dirname(file));
  const real = path.join(folder, path.basename(file));
  if (KERNEL_FOLDER.test(real) || !fs.lstatSync(real, { throwIfNoEntry: false })?.isSymbolicLink()) return real;
  const next = fs.readlinkSync(real);
  return followLinks(path.isAbsolute(next) ? next : `${folder}${path.sep}${next}`);
}

/** Finds out what the value of `--output` names. It opens nothing. */
export function targetOf(name: string | undefined): Target {
  if (name === undefined || name === '-') return STDOUT;
  // This also brings out a loop of links, and a link that the kernel refuses to follow.
  const stats = fs.statSync(name, { throwIfNoEntry: false });
  const real = followLinks(name);
  if (real === `/proc/${process.pid}/fd/1` || real === '/dev/fd/1') return STDOUT;
  const isSpecial = (stats && !stats.isFile()) || KERNEL_FOLDER.test(real) || real.endsWith('/');
  return isSpecial ? { kind: 'in place', path: name } : { kind: 'replaced', path: real };
}

/** Whether a reader of `input` would meet what is written to `target`. A terminal or a socket has two directions. */
export function feedsInto(target: Target, stdout: number, input: fs.BigIntStats): boolean {
  if (target.kind === 'replaced' || !(input.isFile() || input.isFIFO())) return false;
  const output =
    target.kind === 'stdout'
      ? fs.fstatSync(stdout, { bigint: true })
      : fs.statSync(target.path, { bigint: true, throwIfNoEntry: false });
  return input.ino !== 0n && output?.ino === input.ino && output.dev === input.dev;
}

/** An open target. */
export interface Destination {
  readonly sink: Sink;
  close(isComplete: boolean): void;
}

/** Over a file, `process.stdout` takes a short write for a whole one, so a disk that fills up would go unnoticed. */
function stdoutSink(stdout: number): Sink {
  const stats = fs.fstatSync(stdout);
  const isStream = stats.isFIFO() || stats.isSocket() || tty.isatty(stdout);
  return isStream && stdout === 1 ? process.stdout : stdout;
}

export function openDestination(target: Target, stdout: number): Destination {
  if (target.kind === 'stdout') return { sink: stdoutSink(stdout), close() {} };
  if (target.kind === 'in place') {
    const fd = fs.openSync(target.path, 'a');
    return { sink: fd, close: () => fs.closeSync(fd) };
  }
  const replacement = new Replacement(target.path, fs.statSync(target.path, { throwIfNoEntry: false }));
  return { sink: replacement.fd, close: (isComplete) => replacement.close(isComplete) };
}
