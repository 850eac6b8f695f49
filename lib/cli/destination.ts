import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Sink } from '../index.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Where the output goes: stdout, or a file that takes the place of its target only when it is complete. */
export class Destination {
  readonly sink: Sink = process.stdout;
  private readonly fd: number | undefined;
  private readonly replacement: { from: string; to: string } | undefined;

  constructor(target: string | undefined) {
    if (target === undefined || target === '-') return;
    const stats = fs.statSync(target, { throwIfNoEntry: false });
    // A device or a FIFO cannot be replaced, and a link should go on pointing to its file.
    if (stats && !stats.isFile()) {
      this.sink = this.fd = fs.openSync(target, 'w');
      return;
    }
    const to = stats ? fs.realpathSync(target) : target;
    const from = path.join(path.dirname(to), `.iopipe-${randomBytes(6).toString('hex')}.tmp`);
    this.sink = this.fd = fs.openSync(from, 'wx', stats ? 0o600 : 0o666);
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
