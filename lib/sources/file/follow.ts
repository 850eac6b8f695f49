import fs from 'node:fs';
import { ignore } from '../../core/errors.js';
import { copyOf, EMPTY } from '../../core/window-buffer.js';
import { type BlockOutcome, BlockReader, type BlockRequest, fillBlock, HEADROOM } from './block-reader.js';
import { type Descriptor, isPath } from './descriptor.js';

/** How many bytes already seen each read takes in again. */
const OVERLAP = 64;
/** Change events are lost on network file systems and do not cover a new file, so the file is polled as well. */
const POLL_MS = 200;

/** Reads a file as `tail -F` does: it waits for the file and for more of it, and notices truncation and rotation. */
export class FollowingReader extends BlockReader {
  /** The last bytes read. If the file no longer has them, it was truncated, even if it has grown back since. */
  private tail = EMPTY;
  /** Where `tail` ends. */
  private tailEnd = 0;
  private watcher: fs.FSWatcher | undefined;
  /** There has been an interruption since the last wait ended. */
  private interrupted = false;
  private endWait: (() => void) | undefined;

  override async open(): Promise<void> {
    try {
      await super.open();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      await this.waitForChange();
    }
  }

  override async read(descriptor: Descriptor, request: BlockRequest): Promise<BlockOutcome> {
    if (!descriptor.stats.isFile()) return super.read(descriptor, request);
    this.watch();
    const outcome = await fillBlock(request.length, (buffer) => this.readWithOverlap(descriptor, buffer, request));
    if (outcome !== 'end') return outcome;
    const isRotated = await this.isRotated(descriptor, request.position);
    if (request.overtaken) return 'again';
    if (!isRotated) {
      await this.waitForChange();
      return 'again';
    }
    this.unwatch();
    this.tail = EMPTY;
    this.descriptor = undefined;
    await descriptor.close();
    return 'restart';
  }

  /** Ends the wait that is under way, or else the next one. */
  override interrupt(): void {
    this.interrupted = true;
    this.endWait?.();
  }

  override close(keepOpen: boolean | undefined): Promise<void> {
    this.unwatch();
    return super.close(keepOpen);
  }

  private async readWithOverlap(
    descriptor: Descriptor,
    buffer: Buffer,
    { position, length }: BlockRequest,
  ): Promise<number | 'restart'> {
    const known = position === this.tailEnd ? this.tail : EMPTY;
    const overlap = Math.min(OVERLAP, position);
    const start = HEADROOM - overlap;
    const end = start + (await descriptor.read(buffer, start, overlap + length, position - overlap));
    if (end < HEADROOM || !known.equals(buffer.subarray(HEADROOM - known.length, HEADROOM))) {
      this.tail = EMPTY;
      return 'restart';
    }
    this.tail = copyOf(buffer, Math.max(start, end - OVERLAP), end);
    this.tailEnd = position + end - HEADROOM;
    return end - HEADROOM;
  }

  /**
   * Whether the path now names another file, and the writer has moved on to it. Until the new file has data, the writer
   * may still be appending to the old one.
   */
  private async isRotated(descriptor: Descriptor, position: number): Promise<boolean> {
    if (!isPath(this.file)) return false;
    const now = await fs.promises.stat(this.file).catch(ignore);
    const { ino, dev } = descriptor.stats;
    if (!now || now.size === 0 || (now.ino === ino && now.dev === dev)) return false;
    return (await descriptor.size()) <= position;
  }

  /** Resolves when the file may have changed. */
  private async waitForChange(): Promise<void> {
    if (!this.interrupted) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.endWait = resolve;
        timer = setTimeout(resolve, POLL_MS);
      });
      clearTimeout(timer);
    }
    this.endWait = undefined;
    this.interrupted = false;
  }

  private watch(): void {
    if (this.watcher || !isPath(this.file)) return;
    try {
      this.watcher = fs.watch(this.file, { persistent: false }, () => this.interrupt()).on('error', ignore);
    } catch {
      // The file is gone or the system is out of watches; polling covers both.
    }
  }

  private unwatch(): void {
    this.watcher?.close();
    this.watcher = undefined;
  }
}
