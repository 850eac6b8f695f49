import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../../core/errors.js';
import type { Marker } from '../../core/links.js';
import { pool } from '../../core/pool.js';
import { toldCursorOf } from './cursor.js';
import { Descriptor, type FileInput } from './descriptor.js';
import { Imprint } from './imprint.js';
import type { Place } from './place.js';

/** Space before a block's data. The unreleased end of the block before is copied there, and nothing else is copied. */
export const HEADROOM = 16 * 1024;
const RETRY_MS = 10;

/** A pooled buffer with `length` bytes of a file from `HEADROOM` on. Whoever has it gives it back to the pool. */
export interface FileBlock {
  readonly buffer: Buffer;
  readonly length: number;
}

/** A wish for up to `length` bytes at `position`. */
export interface BlockRequest {
  readonly position: number;
  readonly length: number;
  /** A seek has overtaken it, so its outcome will be thrown away. */
  overtaken: boolean;
}

/** `'again'` means nothing yet. */
export type BlockOutcome = FileBlock | Marker | 'end' | 'again';

/** A number is where to start afresh, in the file that is open now. */
export type OpenOutcome = number | 'flush' | 'end' | 'again';

/** Lends `read` a block for up to `length` bytes. Gives the block if that put some in it, and else what it returned. */
export async function fillBlock<T>(
  length: number,
  read: (buffer: Buffer) => Promise<number | T>,
): Promise<FileBlock | 'end' | T> {
  const buffer = pool.take(HEADROOM + length);
  let block: FileBlock | undefined;
  try {
    const result = await read(buffer);
    if (typeof result !== 'number') return result;
    if (result > 0) block = { buffer, length: result };
    return block ?? 'end';
  } finally {
    if (!block) pool.give(buffer);
  }
}

/** Opens a file, reads it into blocks, and closes it. */
export class BlockReader {
  /** Nothing until the file is open. */
  descriptor: Descriptor | undefined;
  /** For a FIFO that stays its owner's: a second descriptor, whose reads never block. */
  nonBlocking: Descriptor | undefined;
  /** Nothing unless a regular file has been opened, and positions are offsets in it. */
  private imprint: Imprint | undefined;

  /** With `sequential`, reads use the descriptor's own cursor, which a caller may have moved, and not their position. */
  constructor(
    protected readonly file: FileInput,
    public sequential: boolean,
  ) {}

  /** What is known of which file this is. A place stands in for a file that is not open. */
  get known(): Imprint | Place | undefined {
    return this.imprint;
  }

  /** Tries to set `descriptor`. */
  async open({ position }: BlockRequest): Promise<OpenOutcome> {
    const descriptor = await Descriptor.open(this.file);
    this.descriptor = descriptor;
    const countsFromCursor = this.sequential && (position > 0 || toldCursorOf(descriptor) !== 0);
    if (descriptor.stats.isFile() && !countsFromCursor) {
      this.imprint = position > 0 ? await Imprint.load(descriptor, position) : Imprint.unread(descriptor);
    }
    return 'again';
  }

  async read(descriptor: Descriptor, { position, length }: BlockRequest): Promise<BlockOutcome> {
    const source = this.nonBlocking ?? descriptor;
    const from = this.sequential ? null : position;
    try {
      const block = await fillBlock<never>(length, (buffer) => source.read(buffer, HEADROOM, length, from));
      if (block !== 'end') this.imprint?.noteRead(block.buffer.subarray(HEADROOM, HEADROOM + block.length), position);
      return block;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      return sleep(RETRY_MS, 'again');
    }
  }

  /** The next read is at another offset in the file. */
  seek(): void {
    this.sequential = false;
    if (this.descriptor) this.imprint ??= Imprint.unread(this.descriptor);
  }

  /** Cuts short any waiting, since a close comes next. */
  stop(): void {}

  /** No open or read may be under way. */
  async close(keepOpen: boolean | undefined): Promise<void> {
    await this.nonBlocking?.close();
    if (this.descriptor) await this.descriptor.close(keepOpen);
    else if (!keepOpen) await Descriptor.dispose(this.file).catch(ignore);
  }
}
