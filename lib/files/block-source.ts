import type { BigIntStats } from 'node:fs';
import { type Failure, PipeError } from '../core/errors.js';
import { badType, isThenable, MAX_LENGTH } from '../core/options.js';
import { type Answer, type Procedure, wait } from '../core/procedure.js';
import { readSizeAfter } from '../sources/device/device-feed.js';
import { CheckedDevice, type Device, isDevice } from '../sources/device/device.js';
import {
  checkFile,
  Descriptor,
  discard,
  type FileInput,
  isFileHandle,
  isPath,
  statsOf,
} from '../sources/file/descriptor.js';

export const BLOCK_SIZE = 64 * 1024;
/** All the lines of a block are made at once, so this bounds their memory. */
const LARGEST_BLOCK = 1024 * 1024;

/** A regular file or a device, to be read at chosen places. It takes one call at a time. */
export interface BlockSource {
  /** As for a `Feed`. */
  readonly asyncPart?: string;
  /** As for a `Feed`. */
  startBlocking?(): void;
  /** Gives the size. */
  open(): Procedure<number>;
  /** Reads into the start of `buffer`, and gives the count: 0 at the end. */
  read(buffer: Buffer, position: number): Procedure<number>;
  /** How much is best read at once, by one who has used `bytesRead` so far. */
  readSizeAfter(bytesRead: number): number;
  /** Makes calls reject with `error` if they might otherwise never end, the one under way included. */
  interrupt?(error: unknown): void;
  /** Closes the input, opened or not, unless it is the caller's and `keepOpen` is set. */
  close(keepOpen: boolean | undefined): Procedure;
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

function* readWhole(descriptor: Descriptor): Procedure<Buffer> {
  const block = Buffer.allocUnsafe(BLOCK_SIZE);
  const parts: Buffer[] = [];
  for (let offset = 0; offset <= MAX_LENGTH;) {
    const count = yield* wait(descriptor.read(block, 0, block.length, offset));
    if (count === 0) return Buffer.concat(parts);
    parts.push(Buffer.from(block.subarray(0, count)));
    offset += count;
  }
  const message = `The file does not tell its size, and has over ${MAX_LENGTH} bytes. Read it from its start, with byLine.`;
  throw new PipeError('ERR_PIPE_LIMIT', message, { offset: MAX_LENGTH });
}

const notRegular = (): TypeError => new TypeError('This needs a regular file, and not a FIFO, device or folder.');

class FileSource implements BlockSource {
  private descriptor: Descriptor | undefined;
  /** If that left no `descriptor`, there is nothing to close. */
  private triedToOpen = false;
  /** All of the file, if it was read at once. */
  private content: Buffer | undefined;
  private blocks = false;

  constructor(private readonly file: FileInput) {}

  startBlocking(): void {
    this.blocks = true;
    if (this.descriptor) this.descriptor.blocks = true;
  }

  *open(): Procedure<number> {
    // A blocking open of a FIFO would wait for a writer.
    if (this.blocks && statsOf(this.file)?.isFIFO()) throw notRegular();
    this.triedToOpen = true;
    this.descriptor = this.blocks ? Descriptor.openBlocking(this.file) : yield* wait(Descriptor.open(this.file));
    const { stats } = this.descriptor;
    if (!stats.isFile()) throw notRegular();
    if (mayHideItsSize(stats)) this.content = yield* readWhole(this.descriptor);
    return this.content?.length ?? Number(stats.size);
  }

  *read(buffer: Buffer, position: number): Procedure<number> {
    if (this.content) return this.content.subarray(position).copy(buffer);
    return yield* wait(this.descriptor!.read(buffer, 0, buffer.length, position));
  }

  readSizeAfter(): number {
    return BLOCK_SIZE;
  }

  *close(keepOpen: boolean | undefined): Procedure {
    if (this.descriptor) yield* wait(this.descriptor.close(keepOpen));
    else if (!keepOpen && !this.triedToOpen) yield* discard(this.file, this.blocks);
  }
}

class DeviceSource implements BlockSource {
  private size = 0;
  private interruption: Failure | undefined;
  private rejectCall: ((error: unknown) => void) | undefined;

  constructor(private readonly device: CheckedDevice) {
    if (!device.hasSize) throw new TypeError('This needs to know where the device ends. Give it a size method.');
  }

  get asyncPart(): string | undefined {
    return this.device.asyncPart;
  }

  *open(): Procedure<number> {
    this.size = yield* this.call(() => this.device.size());
    return this.size;
  }

  *read(buffer: Buffer, position: number): Procedure<number> {
    const length = Math.min(buffer.length, this.size - position);
    if (length <= 0) return 0;
    const bytes = yield* this.call(() => this.device.read(position, length));
    return bytes.copy(buffer);
  }

  readSizeAfter(bytesRead: number): number {
    return Math.min(readSizeAfter(bytesRead), LARGEST_BLOCK);
  }

  interrupt(error: unknown): void {
    this.interruption = { error };
    this.rejectCall?.(error);
  }

  *close(keepOpen: boolean | undefined): Procedure {
    yield* wait(this.device.close(keepOpen));
  }

  private *call<T>(ask: () => Answer<T>): Procedure<T> {
    if (this.interruption) throw this.interruption.error;
    const answer = ask();
    if (!isThenable(answer)) return answer;
    const interruptible = new Promise<T>((resolve, reject) => {
      this.rejectCall = reject;
      answer.then(resolve, reject);
    });
    return yield* wait(interruptible);
  }
}
