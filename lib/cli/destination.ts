import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Sink } from '../index.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The file that a path leads to, even if it does not exist yet. Replacing a link would cut it from its file. */
function followLinks(file: string): string {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  return followLinks(path.resolve(fs.realpathSync(path.dirname(file)), fs.readlinkSync(file)));
}

/** Where the output goes: stdout, or a file that takes the place of its target only when it is complete. */
export class Destination {
  readonly sink: Sink = process.stdout;
  private readonly fd: number | undefined;
  private readonly replacement: { from: string; to: string } | undefined;

  constructor(target: string | undefined) {
    if (target === undefined || target === '-') return;
    const stats = fs.statSync(target, { throwIfNoEntry: false });
    // A device, a FIFO, or a descriptor by a name such as /dev/stdout, cannot be replaced.
    if (stats && (!stats.isFile() || /^\/(dev\/(fd\/|std)|proc\/)/.test(target))) {
      this.fd = fs.openSync(target, 'a');
      this.sink = this.fd;
      return;
    }
    const to = followLinks(target);
    const from = path.join(path.dirname(to), `.iopipe-${randomBytes(6).toString('hex')}.tmp`);
    this.fd = fs.openSync(from, 'wx', stats ? 0o600 : 0o666);
    this.sink = this.fd;
    this.replacement = { from, to };
    if (stats) fs.fchmodSync(this.fd, stats.mode);
    for (const signal of SIGNALS) process.once(signal, this.onSignal);
  }

  close(isComplete: boolean): void {
    const { fd, replacement } = this;
    if (fd === undefined) return;
    try {
      // Without the sync, a crash could leave the new name on an empty file.
      if (replacement && isComplete) fs.fsyncSync(fd);
      fs.closeSync(fd);
      if (replacement && isComplete) fs.renameSync(replacement.from, replacement.to);
    } finally {
      if (replacement) fs.rmSync(replacement.from, { force: true });
      for (const signal of SIGNALS) process.off(signal, this.onSignal);
    }
  }

  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.close(false);
    process.kill(process.pid, signal);
  };
}
