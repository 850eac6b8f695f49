import { run, type Procedure } from '../core/procedure.js';
import { pool } from '../core/window-buffer.js';
import { ByteFormat } from '../lines/format.js';
import type { LineSettings } from '../lines/options.js';
import type { ByteOrigin } from '../text/decoder.js';
import { BLOCK_SIZE, type BlockSource } from './block-source.js';

/** Fills `buffer` from `position`, or as much of it as the source has, and returns that part. */
function* readFully(source: BlockSource, buffer: Buffer, position: number): Procedure<Buffer> {
  let length = 0;
  for (let count = 1; count > 0 && length < buffer.length; length += count) {
    count = yield* source.read(buffer.subarray(length), position + length);
  }
  return buffer.subarray(0, length);
}

/** A regular file or a device whose line ends are looked for at chosen places. */
export class BlockFile {
  readonly format: ByteFormat;
  /** Where the window that `format` is shown starts. */
  readonly origin: ByteOrigin = { position: 0, facts: { head: undefined, origin: undefined, resumed: false } };
  /** The length of the BOM. */
  readonly start: number;

  private constructor(
    private readonly source: BlockSource,
    head: Buffer,
    readonly size: number,
    settings: LineSettings,
  ) {
    this.format = new ByteFormat(this.origin, settings);
    this.start = this.format.start(head, true);
  }

  /** The caller closes `source`, also if this fails. */
  static *open(source: BlockSource, settings: LineSettings): Procedure<BlockFile> {
    const size = yield* source.open();
    const head = yield* readFully(source, Buffer.alloc(4), 0);
    return new BlockFile(source, head, size, settings);
  }

  /** Rounds an offset down to the start of a code unit. */
  align(offset: number): number {
    return offset - (offset % this.format.units.width);
  }

  /** Fills `buffer` from `position`, or as much of it as the file has, and returns that part. */
  read(buffer: Buffer, position: number): Procedure<Buffer> {
    return readFully(this.source, buffer, position);
  }

  /** The offset just past the first terminator that ends after `offset`, or the file's size. */
  async nextLineStart(offset: number): Promise<number> {
    const { terminator, units } = this.format;
    const block = pool.take(BLOCK_SIZE);
    try {
      // One unit back, in case `offset` lies between a CR and its LF.
      for (let position = Math.max(this.start, this.align(offset) - units.width); ; position += terminator.resume) {
        const bytes = await run(this.read(block, position));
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
