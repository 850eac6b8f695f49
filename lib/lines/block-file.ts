import { pool } from '../core/pool.js';
import { Descriptor, type FileInput } from '../sources/file/descriptor.js';
import type { ByteOrigin } from '../text/decoder.js';
import { ByteFormat } from './format.js';
import type { LineSettings } from './options.js';

export const BLOCK_SIZE = 64 * 1024;

/** A regular file whose line ends are looked for at chosen places. */
export class BlockFile {
  readonly format: ByteFormat;
  /** Where the window that `format` is shown starts. */
  readonly origin: ByteOrigin = { position: 0, facts: { head: undefined, origin: undefined, resumed: false } };
  /** The length of the BOM. */
  readonly start: number;
  readonly size: number;

  private constructor(
    readonly descriptor: Descriptor,
    head: Buffer,
    settings: LineSettings,
  ) {
    this.format = new ByteFormat(this.origin, settings);
    this.start = this.format.start(head, true);
    this.size = descriptor.stats.size;
  }

  static async open(file: FileInput, settings: LineSettings, keepOpen?: boolean): Promise<BlockFile> {
    const descriptor = await Descriptor.open(file);
    try {
      if (!descriptor.stats.isFile()) {
        throw new TypeError('This needs a regular file, and not a FIFO, device or folder.');
      }
      return new BlockFile(descriptor, await descriptor.readHead(), settings);
    } catch (error) {
      await descriptor.close(keepOpen);
      throw error;
    }
  }

  /** Rounds an offset down to the start of a code unit. */
  align(offset: number): number {
    return offset - (offset % this.format.units.width);
  }

  /** Fills `buffer` from `position`, or as much of it as the file has, and returns that part. */
  async read(buffer: Buffer, position: number): Promise<Buffer> {
    let length = 0;
    for (let count = 1; count > 0 && length < buffer.length; length += count) {
      count = await this.descriptor.read(buffer, length, buffer.length - length, position + length);
    }
    return buffer.subarray(0, length);
  }

  /** The offset just past the first terminator that ends after `offset`, or the file's size. */
  async nextLineStart(offset: number): Promise<number> {
    const { terminator, units } = this.format;
    const block = pool.take(BLOCK_SIZE);
    try {
      // One unit back, in case `offset` lies between a CR and its LF.
      for (let position = Math.max(this.start, this.align(offset) - units.width); ; position += terminator.resume) {
        const bytes = await this.read(block, position);
        const atEnd = bytes.length < block.length;
        const index = terminator.find(bytes, 0, atEnd);
        if (index >= 0) return Math.min(this.size, position + index + terminator.length);
        if (atEnd) return this.size;
      }
    } finally {
      pool.give(block);
    }
  }
}
