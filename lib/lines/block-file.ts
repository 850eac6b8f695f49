import type { BigIntStats } from 'node:fs';
import { PipeError } from '../core/errors.js';
import { MAX_LENGTH } from '../core/options.js';
import { pool } from '../core/pool.js';
import { Descriptor, type FileInput } from '../sources/file/descriptor.js';
import type { ByteOrigin } from '../text/decoder.js';
import { ByteFormat } from './format.js';
import type { LineSettings } from './options.js';

export const BLOCK_SIZE = 64 * 1024;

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

/** A regular file whose line ends are looked for at chosen places. */
export class BlockFile {
  readonly format: ByteFormat;
  /** Where the window that `format` is shown starts. */
  readonly origin: ByteOrigin = { position: 0, facts: { head: undefined, origin: undefined, resumed: false } };
  /** The length of the BOM. */
  readonly start: number;

  private constructor(
    readonly descriptor: Descriptor,
    head: Buffer,
    readonly size: number,
    /** All of the file, if it was read at once. */
    private readonly content: Buffer | undefined,
    settings: LineSettings,
  ) {
    this.format = new ByteFormat(this.origin, settings);
    this.start = this.format.start(head, true);
  }

  static async open(file: FileInput, settings: LineSettings, keepOpen?: boolean): Promise<BlockFile> {
    const descriptor = await Descriptor.open(file);
    try {
      if (!descriptor.stats.isFile()) {
        throw new TypeError('This needs a regular file, and not a FIFO, device or folder.');
      }
      const content = mayHideItsSize(descriptor.stats) ? await readWhole(descriptor) : undefined;
      const head = content?.subarray(0, 4) ?? (await descriptor.readHead());
      return new BlockFile(descriptor, head, content?.length ?? Number(descriptor.stats.size), content, settings);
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
    if (this.content) return buffer.subarray(0, this.content.subarray(position).copy(buffer));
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
