import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { promisify } from 'node:util';
import { ignore } from '../../core/errors.js';
import { badType, checkCount } from '../../core/options.js';
import { type Answer, mapAnswer, type Procedure, wait } from '../../core/procedure.js';

/** A file to read: its path or `file:` URL, a descriptor, or a `FileHandle`. */
export type FileInput = string | URL | number | FileHandle;

const open = promisify(fs.open);
const close = promisify(fs.close);

/** An inode can have more bits than a number holds. */
const EXACT = { bigint: true } as const;

export function isFileHandle(input: unknown): input is FileHandle {
  const handle = input as FileHandle | undefined;
  return typeof handle?.fd === 'number' && typeof handle.stat === 'function' && typeof handle.read === 'function';
}

export function isPath(file: unknown): file is string | URL {
  return typeof file === 'string' || Object.prototype.toString.call(file) === '[object URL]';
}

export function checkFile(file: FileInput): void {
  if (typeof file === 'number') checkCount('A descriptor', file);
  else if (!isPath(file) && !isFileHandle(file)) {
    throw badType('file', 'a path, a URL, a descriptor or a FileHandle', file);
  }
}

function closeFd(fd: number, blocks: boolean): Answer<void> {
  return blocks ? fs.closeSync(fd) : close(fd);
}

function fdOf(file: number | FileHandle): number {
  return typeof file === 'number' ? file : file.fd;
}

/** A file's status, or nothing if that fails: the next read then reports why. */
export function statsOf(file: FileInput): fs.BigIntStats | undefined {
  try {
    return isPath(file) ? fs.statSync(file, EXACT) : fs.fstatSync(fdOf(file), EXACT);
  } catch {
    return undefined;
  }
}

export function readStats(file: FileInput): Promise<fs.BigIntStats> {
  if (isPath(file)) return fs.promises.stat(file, EXACT);
  // A closed FileHandle has the descriptor -1, and its own `stat` says so clearly.
  return isFileHandle(file) ? file.stat(EXACT) : promisify(fs.fstat)(file, EXACT);
}

/** An open file, whichever way it was named. */
export class Descriptor {
  protected constructor(
    private readonly openedFd: number,
    /** As they were when the file was opened. */
    readonly stats: fs.BigIntStats,
    readonly file: FileInput,
    /** `read` and `close` block, and give no promise. Only a `FileHandle` cannot be closed without one. */
    public blocks = false,
  ) {}

  static async open(file: FileInput): Promise<Descriptor> {
    // Without O_NONBLOCK, opening a FIFO holds a pool thread until a writer comes.
    const flags = fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0);
    const fd = isPath(file) ? await open(file, flags) : fdOf(file);
    try {
      return new Descriptor(fd, await readStats(isPath(file) ? fd : file), file);
    } catch (error) {
      if (isPath(file)) await close(fd).catch(ignore);
      throw error;
    }
  }

  /** Opening a FIFO blocks until it has a writer. */
  static openBlocking(file: FileInput): Descriptor {
    const fd = isPath(file) ? fs.openSync(file, 'r') : fdOf(file);
    return new Descriptor(fd, fs.fstatSync(fd, EXACT), file, true);
  }

  /** It is -1 once the owner of a `FileHandle` has closed that, since the number may then be another file's. */
  get fd(): number {
    return isPath(this.file) ? this.openedFd : fdOf(this.file);
  }

  /** Closes a file that was never opened through `open`. */
  static dispose(file: FileInput, blocks: boolean): Answer<void> {
    if (isFileHandle(file)) return file.close();
    return typeof file === 'number' && file > 2 ? closeFd(file, blocks) : undefined;
  }

  /** Reads into `buffer[at…]` from `position`, or from the file's own cursor if that is `null`. */
  read(buffer: Buffer, at: number, length: number, position: number | null): Answer<number> {
    const { file } = this;
    if (this.blocks) return readBlocking(this.fd, buffer, at, length, position);
    if (isFileHandle(file)) return file.read(buffer, at, length, position).then(({ bytesRead }) => bytesRead);
    return new Promise((resolve, reject) => {
      fs.read(this.fd, buffer, at, length, position, (error, count) => (error ? reject(error) : resolve(count)));
    });
  }

  /** Reads a few bytes at `position`, or as many of them as there are. */
  readRange(position: number, length: number): Answer<Buffer> {
    const bytes = Buffer.alloc(length);
    return length === 0 ? bytes : mapAnswer(this.read(bytes, 0, length, position), (count) => bytes.subarray(0, count));
  }

  currentStats(): Promise<fs.BigIntStats> {
    return readStats(isPath(this.file) ? this.fd : this.file);
  }

  async size(): Promise<number> {
    return Number((await this.currentStats()).size);
  }

  /** Whether `stats` are of this file. While it is open, no other can get its inode. */
  isFileOf(stats: fs.BigIntStats | undefined): boolean {
    return stats?.ino === this.stats.ino && stats.dev === this.stats.dev;
  }

  /** Closes the file, unless it is a standard stream, or it is the caller's and `keepOpen` is set. */
  close(keepOpen = false): Answer<void> {
    if (isPath(this.file)) return closeFd(this.fd, this.blocks);
    return keepOpen ? undefined : Descriptor.dispose(this.file, this.blocks);
  }
}

/** Closes the caller's file, of which nothing has been read. */
export function* discard(file: FileInput, blocks: boolean): Procedure {
  try {
    yield* wait(Descriptor.dispose(file, blocks));
  } catch {
    // Nobody could act on the error.
  }
}

/** The waits for a non-blocking descriptor start short, so that a busy writer is not slowed, and double up to a limit. */
const FIRST_WAIT_MS = 0.05;
const LONGEST_WAIT_MS = 10;

function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** Reads, and blocks until there is something. Stdin is non-blocking if any process that shares it has made it so. */
function readBlocking(fd: number, buffer: Buffer, at: number, length: number, position: number | null): number {
  for (let ms = FIRST_WAIT_MS; ; ms = Math.min(2 * ms, LONGEST_WAIT_MS)) {
    try {
      return fs.readSync(fd, buffer, at, length, position);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // That is how a pipe ends on Windows.
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN' && code !== 'EINTR') throw error;
    }
    sleep(ms);
  }
}

// Node has no lseek, so the place where a descriptor stands has to be found in other ways.

/** Where the descriptor stands, if the system tells. Linux does, from memory, so that this never blocks. */
export function toldCursorOf({ fd }: Descriptor): number | undefined {
  try {
    const match = /^pos:\s*(\d+)/.exec(fs.readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'));
    return match ? Number(match[1]) : undefined;
  } catch {
    return undefined;
  }
}

/** Where the descriptor of a regular file stands. If the system does not tell, it is moved to the end to find out. */
export async function cursorOf(descriptor: Descriptor): Promise<number> {
  const told = toldCursorOf(descriptor);
  if (told !== undefined) return told;
  const buffer = Buffer.allocUnsafe(256 * 1024);
  let passed = 0;
  for (;;) {
    // The size is taken first, so it is the cursor's place if the read then finds nothing more.
    const size = await descriptor.size();
    const count = await descriptor.read(buffer, 0, buffer.length, null);
    if (count === 0) return Math.max(0, size - passed);
    passed += count;
  }
}
