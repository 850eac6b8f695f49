import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { type Failure, ignore } from '../core/errors.js';
import { Waiting } from '../core/waiting.js';
import { WindowBuffer } from '../core/window-buffer.js';
import { type FileInput, isPath, statsOf } from '../sources/file/descriptor.js';
import type { Outlet } from './types.js';

const write = promisify(fs.write);

/** How many bytes may wait behind the write that is under way, before their maker has to wait too. */
const MAX_HELD = 256 * 1024;

/** Keeps one write under way, and joins what comes in the meantime into the next. */
export class FileOutlet implements Outlet {
  /** A `FileHandle` is written through its own method. Once its owner has closed it, its descriptor may be another file's. */
  private file: number | FileHandle | undefined;
  private held = new WindowBuffer();
  /** Resolves when the file is open and nothing is held, or after a failure. */
  private writing: Promise<void> | undefined;
  private readonly room = new Waiting();
  private failure: Failure | undefined;
  private onFailure: (error: unknown) => void = ignore;
  private isAborted = false;

  constructor(
    private readonly target: FileInput,
    private readonly isOwned: boolean,
  ) {
    if (!isPath(target)) this.file = target;
  }

  start(onFailure: (error: unknown) => void): void {
    this.onFailure = onFailure;
    if (this.file === undefined) this.writing = this.writeHeld();
  }

  write(bytes: Buffer): Promise<void> | void {
    this.check();
    this.held.append(bytes);
    this.writing ??= this.writeHeld();
    return this.held.hidden < MAX_HELD ? undefined : this.room.next();
  }

  async flush(): Promise<void> {
    await this.writing;
    this.check();
  }

  async end(): Promise<void> {
    await this.flush();
    await this.closeFile();
  }

  /** A write to a full pipe cannot be cancelled, so it is waited for only where it is sure to finish. */
  async abort(): Promise<void> {
    this.isAborted = true;
    this.held.clear();
    const closed = Promise.resolve(this.writing).then(() => this.closeFile());
    if (statsOf(this.target)?.isFile() !== false) await closed;
    else await Promise.race([closed, sleep(100, undefined, { ref: false })]);
  }

  private check(): void {
    if (this.failure) throw this.failure.error;
  }

  private async closeFile(): Promise<void> {
    if (this.isOwned && typeof this.file === 'object') await this.file.close();
  }

  private async writeHeld(): Promise<void> {
    try {
      this.file ??= await fs.promises.open(this.target as string | URL, 'w');
      while (this.held.hidden > 0) {
        const block = this.held;
        this.held = new WindowBuffer();
        this.room.notify();
        await this.writeAll(this.file, block.unread).finally(() => block.clear());
      }
    } catch (error) {
      this.failure = { error };
      this.room.notify();
      this.onFailure(error);
    }
    this.writing = undefined;
  }

  private async writeAll(file: number | FileHandle, bytes: Buffer): Promise<void> {
    for (let at = 0; at < bytes.length && !this.isAborted;) {
      const count = await writeSome(file, bytes, at);
      // A pipe that another process made non-blocking is full.
      if (count === 0) await sleep(1);
      at += count;
    }
  }
}

async function writeSome(file: number | FileHandle, bytes: Buffer, at: number): Promise<number> {
  const length = bytes.length - at;
  try {
    const writing =
      typeof file === 'number' ? write(file, bytes, at, length, null) : file.write(bytes, at, length, null);
    return (await writing).bytesWritten;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
    throw error;
  }
}
