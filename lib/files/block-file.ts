import { PipeError } from '../core/errors.js';
import { badType, MAX_LENGTH, type PipeOptions } from '../core/options.js';
import { type Procedure, run, wait } from '../core/procedure.js';
import { EMPTY } from '../core/window-buffer.js';
import { ByteFormat } from '../lines/format.js';
import type { LineSettings } from '../lines/options.js';
import { readSizeAfter } from '../sources/device/device-feed.js';
import { CheckedDevice, type Device, isDevice } from '../sources/device/device.js';
import { DevicePipe } from '../sources/device/open-device.js';
import { checkFile, type FileInput, isFileHandle, isPath } from '../sources/file/descriptor.js';
import { type FileSourcePipe, openPlainFile } from '../sources/file/file-pipe.js';
import type { ByteOrigin } from '../text/decoder.js';
import { SIGNATURE_LENGTH } from '../text/misread.js';

const BLOCK_SIZE = 64 * 1024;
/** All the lines of a block are made at once, so this bounds their memory. */
const LARGEST_BLOCK = 1024 * 1024;

/** The pipe of a file or a device. It is only read by position, and does the opening and closing. */
export type Storage = FileSourcePipe | DevicePipe;

/** Checks an input, and gives the function that makes its pipe. */
export function checkStorage(input: FileInput | Device): (options: PipeOptions) => Storage {
  if (isDevice(input)) {
    const device = new CheckedDevice(input);
    if (!device.hasSize) throw new TypeError('This needs to know where the device ends. Give it a size method.');
    return (options) => new DevicePipe(device, 0, Infinity, options);
  }
  if (typeof input !== 'number' && !isPath(input) && !isFileHandle(input)) {
    throw badType('file', 'a path, a URL, a descriptor, a FileHandle or a device', input);
  }
  checkFile(input);
  return (options) => openPlainFile(input, options);
}

/** Reads from `position` up to `end` or the end of the storage, asking for `most` bytes at a time. */
function* readRange(storage: Storage, position: number, end: number, most = Infinity): Procedure<Buffer> {
  const parts: Buffer[] = [];
  while (position < end) {
    const part = yield* wait(storage.readAt(position, Math.min(end - position, most)));
    if (part.length === 0) break;
    parts.push(part);
    position += part.length;
  }
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

function* readWhole(storage: Storage): Procedure<Buffer> {
  const content = yield* readRange(storage, 0, MAX_LENGTH + 1, BLOCK_SIZE);
  if (content.length <= MAX_LENGTH) return content;
  const message = `The file does not tell its size, and has over ${MAX_LENGTH} bytes. Read it from its start, with byLine.`;
  throw new PipeError('ERR_PIPE_LIMIT', message, { offset: MAX_LENGTH });
}

/** A regular file or a device whose line ends are looked for at chosen places. */
export class BlockFile {
  readonly format: ByteFormat;
  /** Where the window that `format` is shown starts. */
  readonly origin: ByteOrigin = { position: 0, facts: { head: undefined, origin: undefined, resumed: false } };
  /** The first bytes, which tell the format. */
  head: Buffer = EMPTY;
  /** The length of the BOM. */
  start = 0;

  /** `content` is all of a file that does not tell its size. */
  private constructor(
    private readonly storage: Storage,
    private readonly content: Buffer | undefined,
    readonly size: number,
    settings: LineSettings,
  ) {
    this.format = new ByteFormat(this.origin, settings);
  }

  /** The caller closes `storage`, also if this fails. */
  static *open(storage: Storage, settings: LineSettings): Procedure<BlockFile> {
    const size = yield* wait(storage.measure());
    const content = size === undefined ? yield* readWhole(storage) : undefined;
    const file = new BlockFile(storage, content, size ?? content!.length, settings);
    file.head = yield* file.read(0, SIGNATURE_LENGTH);
    file.start = file.format.start(file.head, true);
    return file;
  }

  /** Rounds an offset down to the start of a code unit. */
  align(offset: number): number {
    return offset - (offset % this.format.units.width);
  }

  /** How much is best read at once, by one who has used `bytesRead` so far. */
  readSizeAfter(bytesRead: number): number {
    return this.storage instanceof DevicePipe ? Math.min(readSizeAfter(bytesRead), LARGEST_BLOCK) : BLOCK_SIZE;
  }

  /** Gives `length` bytes from `position` on, or as many as the file has. */
  *read(position: number, length: number): Procedure<Buffer> {
    const end = Math.min(position + length, this.size);
    return this.content?.subarray(position, end) ?? (yield* readRange(this.storage, position, end));
  }

  /** The offset just past the first terminator that ends after `offset`, or the file's size. */
  async nextLineStart(offset: number): Promise<number> {
    const { terminator, units } = this.format;
    // One unit back, in case `offset` lies between a CR and its LF.
    for (let position = Math.max(this.start, this.align(offset) - units.width); ; position += terminator.resume) {
      const bytes = await run(this.read(position, BLOCK_SIZE));
      const atEnd = bytes.length < BLOCK_SIZE;
      const index = terminator.find(bytes, 0, atEnd);
      if (index >= 0) return position + index + terminator.length;
      if (atEnd) return this.size;
    }
  }
}
