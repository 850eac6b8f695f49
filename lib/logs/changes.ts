import fs from 'node:fs';
import { ignore } from '../core/errors.js';
import { type FileInput, isPath } from '../sources/file/descriptor.js';

/** Change events are lost on network file systems and do not cover a new file, so the file is polled as well. */
const POLL_MS = 200;

/** Waits for a file to change. */
export class Changes {
  private watcher: fs.FSWatcher | undefined;
  /** There has been an interruption since the last wait ended. */
  private interrupted = false;
  private endWait: (() => void) | undefined;

  constructor(private readonly file: FileInput) {}

  /** Resolves when the file may have changed, and after `limit` milliseconds at the latest. */
  async wait(limit = POLL_MS): Promise<void> {
    if (!this.interrupted) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.endWait = resolve;
        timer = setTimeout(resolve, Math.min(limit, POLL_MS));
      });
      clearTimeout(timer);
    }
    this.endWait = undefined;
    this.interrupted = false;
  }

  /** Ends the wait that is under way, or else the next one. */
  interrupt(): void {
    this.interrupted = true;
    this.endWait?.();
  }

  /** Watches the file that has the path now, unless one is being watched. */
  watch(): void {
    if (this.watcher || !isPath(this.file)) return;
    try {
      this.watcher = fs.watch(this.file, { persistent: false }, () => this.interrupt()).on('error', ignore);
    } catch {
      // The file is gone or the system is out of watches; polling covers both.
    }
  }

  unwatch(): void {
    this.watcher?.close();
    this.watcher = undefined;
  }
}
