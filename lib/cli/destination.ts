import fs from 'node:fs';
import path from 'node:path';
import type { Sink } from '../index.js';
import { describe } from './messages.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Gives an open file the owner and mode of another. Returns false if this user may not. */
function copyOwnerAndMode(fd: number, { uid, gid, mode }: fs.Stats): boolean {
  const own = fs.fstatSync(fd);
  try {
    if (own.uid !== uid || own.gid !== gid) fs.fchownSync(fd, uid, gid);
  } catch {
    return false;
  }
  // The mode comes last, because a write and a change of owner both clear the set-ID bits.
  fs.fchmodSync(fd, mode);
  return true;
}

function copyContent(from: number, to: number): void {
  const block = Buffer.allocUnsafe(1024 * 1024);
  const { size } = fs.fstatSync(from);
  let position = 0;
  while (position < size) {
    const count = fs.readSync(from, block, 0, block.length, position);
    if (count === 0) throw new Error('The temporary file has shrunk');
    position += fs.writeSync(to, block, 0, count, position);
  }
  fs.ftruncateSync(to, size);
  fs.fsyncSync(to);
}

/** A temporary file that takes the place of its target only when it is complete. */
export class Replacement {
  readonly fd: number;
  private readonly temporary: string;
  /** The target is partly overwritten, so the temporary file is the only whole copy. */
  private isOnlyCopy = false;

  /** `target` has no symbolic link in it, and `old` describes the file that is there now. */
  constructor(
    private readonly target: string,
    private readonly old: fs.Stats | undefined,
  ) {
    const { randomBytes } = process.getBuiltinModule('node:crypto');
    this.temporary = path.join(path.dirname(target), `.iopipe-${randomBytes(6).toString('hex')}.tmp`);
    this.fd = fs.openSync(this.temporary, 'wx+', old ? 0o600 : 0o666);
    for (const signal of SIGNALS) process.once(signal, this.onSignal);
  }

  close(isComplete: boolean): void {
    try {
      if (isComplete) this.commit();
    } finally {
      for (const signal of SIGNALS) process.off(signal, this.onSignal);
      fs.closeSync(this.fd);
      if (!this.isOnlyCopy) fs.rmSync(this.temporary, { force: true });
    }
  }

  private commit(): void {
    const mayRename = !this.old || copyOwnerAndMode(this.fd, this.old);
    // Without the sync, a crash could leave the new name on an empty file.
    fs.fsyncSync(this.fd);
    if (mayRename) fs.renameSync(this.temporary, this.target);
    else this.overwrite();
  }

  /** Another user's file stays theirs only if it is written in place. */
  private overwrite(): void {
    const fd = fs.openSync(this.target, fs.constants.O_WRONLY);
    try {
      copyContent(this.fd, fd);
    } catch (cause) {
      this.isOnlyCopy = true;
      throw new Error(`${describe(cause)}. The whole output is in ${this.temporary}.`, { cause });
    } finally {
      fs.closeSync(fd);
    }
  }

  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.close(false);
    process.kill(process.pid, signal);
  };
}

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

/** Loading `node:tty` takes milliseconds, which most runs can do without. */
export function isTerminal(fd: number): boolean {
  return fs.fstatSync(fd).isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(fd);
}

/** Over a file, `process.stdout` takes a short write for a whole one, so a disk that fills up would go unnoticed. */
function stdoutSink(stdout: number): Sink {
  const stats = fs.fstatSync(stdout);
  const isStream = stats.isFIFO() || stats.isSocket() || isTerminal(stdout);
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
