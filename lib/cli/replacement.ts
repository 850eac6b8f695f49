import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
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
