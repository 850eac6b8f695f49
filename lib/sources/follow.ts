import fs from 'node:fs';
import { ignore } from '../core/base-pipe.js';
import { copyOf, EMPTY } from '../core/window-buffer.js';
import type { Descriptor } from './descriptor.js';
import { type FileInput, isPath } from './descriptor.js';

/** How many bytes already seen each read takes in again. */
const OVERLAP = 64;
/** Change events are lost on network file systems and do not cover a new file, so the file is polled as well. */
const POLL_MS = 200;

/** Reads a file as `tail -F` does: it notices truncation and rotation, and waits for more at the end. */
export class Follower {
  /** The last bytes read. If the file no longer has them, it was truncated, even if it has grown back since. */
  private tail = EMPTY;
  /** Where `tail` ends. */
  private tailEnd = 0;
  private watcher: fs.FSWatcher | undefined;
  private changed = false;
  private resume: (() => void) | undefined;

  constructor(private readonly file: FileInput) {}

  /** Reads into `block[at…]`, with `OVERLAP` bytes before it as scratch. Resolves to -1 if the file was truncated. */
  async read(descriptor: Descriptor, block: Buffer, at: number, length: number, position: number): Promise<number> {
    this.watch();
    this.changed = false;
    const known = position === this.tailEnd ? this.tail : EMPTY;
    const overlap = Math.min(OVERLAP, position);
    const end = at - overlap + (await descriptor.read(block, at - overlap, overlap + length, position - overlap));
    if (end < at || !known.equals(block.subarray(at - known.length, at))) {
      this.tail = EMPTY;
      return -1;
    }
    this.tail = copyOf(block, Math.max(at - overlap, end - OVERLAP), end);
    this.tailEnd = position + end - at;
    return end - at;
  }

  /**
   * Whether the path now names another file, and the writer has moved on to it. Until the new file has data, the writer
   * may still be appending to the old one.
   */
  async rotated(descriptor: Descriptor, position: number): Promise<boolean> {
    if (!isPath(this.file)) return false;
    const now = await fs.promises.stat(this.file).catch(ignore);
    const { ino, dev } = descriptor.stats;
    if (!now || now.size === 0 || (now.ino === ino && now.dev === dev)) return false;
    if ((await descriptor.size()) > position) return false;
    this.unwatch();
    this.tail = EMPTY;
    return true;
  }

  /** Resolves when the file may have changed. */
  wait(): Promise<void> | undefined {
    if (this.changed) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.resume?.(), POLL_MS);
      this.resume = () => {
        clearTimeout(timer);
        this.resume = undefined;
        resolve();
      };
    });
  }

  /** Ends the wait that is under way, or else the next one. */
  readonly interrupt = (): void => {
    this.changed = true;
    this.resume?.();
  };

  unwatch(): void {
    this.watcher?.close();
    this.watcher = undefined;
  }

  private watch(): void {
    if (this.watcher || !isPath(this.file)) return;
    try {
      this.watcher = fs.watch(this.file, { persistent: false }, this.interrupt).on('error', ignore);
    } catch {
      // The file is gone or the system is out of watches; polling covers both.
    }
  }
}
