import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { ignore } from '../core/errors.js';
import { pool } from '../core/pool.js';
import { statsOf } from '../sources/file/descriptor.js';
import type { Outlet } from './types.js';

const write = promisify(fs.write);

/** Keeps one write under way while the next block is made. */
export class FileOutlet implements Outlet {
  private writing: Promise<void> = Promise.resolve();
  private aborted = false;
  /** The file, if it is ours to close. */
  private readonly owned: FileHandle | undefined;

  /** A `FileHandle` is written through its own method. Once its owner has closed it, its descriptor may be another file's. */
  constructor(
    private readonly file: number | FileHandle,
    isOwned: boolean,
  ) {
    this.owned = isOwned && typeof file !== 'number' ? file : undefined;
  }

  write(bytes: Buffer): Promise<void> {
    const block = pool.take(bytes.length);
    const length = bytes.copy(block);
    const previous = this.writing;
    this.writing = previous.then(() => this.writeAll(block, length)).finally(() => pool.give(block));
    this.writing.catch(ignore);
    return previous;
  }

  flush(): Promise<void> {
    return this.writing;
  }

  async end(): Promise<void> {
    await this.writing;
    await this.owned?.close();
  }

  /** A write to a full pipe cannot be cancelled, so it is waited for only where it is sure to finish. */
  async abort(): Promise<void> {
    this.aborted = true;
    const closed = this.writing.catch(ignore).then(() => this.owned?.close());
    if (statsOf(this.file)?.isFile()) await closed;
    else await Promise.race([closed, sleep(100, undefined, { ref: false })]);
  }

  private async writeAll(block: Buffer, length: number): Promise<void> {
    for (let at = 0; at < length && !this.aborted;) {
      const count = await this.writeSome(block, at, length - at);
      // A pipe that another process made non-blocking is full.
      if (count === 0) await sleep(1);
      at += count;
    }
  }

  private async writeSome(block: Buffer, at: number, length: number): Promise<number> {
    const { file } = this;
    try {
      const writing =
        typeof file === 'number' ? write(file, block, at, length, null) : file.write(block, at, length, null);
      return (await writing).bytesWritten;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
      throw error;
    }
  }
}
