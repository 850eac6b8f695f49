import type { BigIntStats } from 'node:fs';
import { type Failure, ignore, PipeError } from '../core/errors.js';
import { badType, MAX_LENGTH } from '../core/options.js';
import { readSizeAfter } from '../sources/device/device-feed.js';
import { type Answer, CheckedDevice, type Device, isDevice } from '../sources/device/device.js';
import { checkFile, Descriptor, type FileInput, isFileHandle, isPath } from '../sources/file/descriptor.js';

export const BLOCK_SIZE = 64 * 1024;
/** All the lines of a block are made at once, so this bounds their memory. */
const LARGEST_BLOCK = 1024 * 1024;

/** A regular file or a device, to be read at chosen places. It takes one call at a time. */
export interface BlockSource {
  /** Resolves to the size. */
  open(): Promise<number>;
  /** Reads into the start of `buffer`, and resolves to the count: 0 at the end. */
  read(buffer: Buffer, position: number): Promise<number>;
  /** How much is best read at once, by one who has used `bytesRead` so far. */
  readSizeAfter(bytesRead: number): number;
  /** Makes calls reject with `error` if they might otherwise never end, the one under way included. */
  interrupt?(error: unknown): void;
  /** Closes the input, opened or not, unless it is the caller's and `keepOpen` is set. */
  close(keepOpen: boolean | undefined): Promise<void>;
}

/** Checks an input, and does not touch it. */
export function blockSourceOf(input: FileInput | Device): BlockSource {
  if (isDevice(input)) return new DeviceSource(new CheckedDevice(input));
  if (typeof input !== 'number' && !isPath(input) && !isFileHandle(input)) {
    throw badType('file', 'a path, a URL, a descriptor, a FileHandle or a device', input);
  }
  checkFile(input);
  return new FileSource(input);
}

/** Files under /proc give their size as 0, and those under /sys as a page. Both are made afresh for each reader. */
function mayHideItsSize({ size, blocks }: BigIntStats): boolean {
  return blocks === 0n && size <= BLOCK_SIZE;
}

async function readWhole(descriptor: Descriptor): Promise<Buffer> {
  const block = Buffer.allocUnsafe(BLOCK_SIZE);
  const parts: Buffer[] = [];
  for (let offset = 0; offset <= MAX_LENGTH;) {
    const count = await descriptor.read(block, 0, block.length, offset);
    if (count === 0) return Buffer.concat(parts);
    parts.push(Buffer.from(block.subarray(0, count)));
    offset += count;
  }
  const message = `The file does not tell its size, and has over ${MAX_LENGTH} bytes. Read it from its start, with byLine.`;
  throw new PipeError('ERR_PIPE_LIMIT', message, { offset: MAX_LENGTH });
}

class FileSource implements BlockSource {
  private descriptor: Descriptor | undefined;
  /** If that left no `descriptor`, there is nothing to close. */
  private triedToOpen = false;
  /** All of the file, if it was read at once. */
  private content: Buffer | undefined;

  constructor(private readonly file: FileInput) {}

  async open(): Promise<number> {
    this.triedToOpen = true;
    this.descriptor = await Descriptor.open(this.file);
    const { stats } = this.descriptor;
    if (!stats.isFile()) throw new TypeError('This needs a regular file, and not a FIFO, device or folder.');
    if (mayHideItsSize(stats)) this.content = await readWhole(this.descriptor);
    return this.content?.length ?? Number(stats.size);
  }

  async read(buffer: Buffer, position: number): Promise<number> {
    if (this.content) return this.content.subarray(position).copy(buffer);
    return this.descriptor!.read(buffer, 0, buffer.length, position);
  }

  readSizeAfter(): number {
    return BLOCK_SIZE;
  }

  async close(keepOpen: boolean | undefined): Promise<void> {
    if (this.descriptor) await this.descriptor.close(keepOpen);
    else if (!keepOpen && !this.triedToOpen) await Descriptor.dispose(this.file).catch(ignore);
  }
}

class DeviceSource implements BlockSource {
  private size = 0;
  private interruption: Failure | undefined;
  private rejectCall: ((error: unknown) => void) | undefined;

  constructor(private readonly device: CheckedDevice) {
    if (!device.hasSize) throw new TypeError('This needs to know where the device ends. Give it a size method.');
  }

  async open(): Promise<number> {
    this.size = await this.call(() => this.device.size());
    return this.size;
  }

  async read(buffer: Buffer, position: number): Promise<number> {
    const length = Math.min(buffer.length, this.size - position);
    if (length <= 0) return 0;
    const bytes = await this.call(() => this.device.read(position, length));
    return bytes.copy(buffer);
  }

  readSizeAfter(bytesRead: number): number {
    return Math.min(readSizeAfter(bytesRead), LARGEST_BLOCK);
  }

  interrupt(error: unknown): void {
    this.interruption = { error };
    this.rejectCall?.(error);
  }

  close(keepOpen: boolean | undefined): Promise<void> {
    return this.device.close(keepOpen);
  }

  private call<T>(ask: () => Answer<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.interruption) throw this.interruption.error;
      this.rejectCall = reject;
      Promise.resolve(ask()).then(resolve, reject);
    });
  }
}
