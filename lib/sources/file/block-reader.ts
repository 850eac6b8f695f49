import { setTimeout as sleep } from 'node:timers/promises';
import type { Marker } from '../../core/links.js';
import { type Answer, type Procedure, run, wait } from '../../core/procedure.js';
import { pool } from '../../core/window-buffer.js';
import { collectLeftover, saveLeftover } from '../chunks/chunk-source.js';
import type { FilePlace } from './checkpoint.js';
import { Descriptor, discard, type FileInput, isFileHandle, toldCursorOf } from './descriptor.js';
import { Imprint } from './imprint.js';

/** Space before a block's data. The unreleased end of the block before is copied there, and nothing else is copied. */
export const HEADROOM = 16 * 1024;
const RETRY_MS = 10;

/** Which part of a file to read, and how. */
export interface FileSettings {
  readonly start: number | undefined;
  readonly length: number;
  readonly follow: boolean;
  /** Where to begin, in place of `start`. */
  readonly place: FilePlace | undefined;
  readonly keepOpen: boolean | undefined;
  /** For a log: makes the reader that watches for rotation. */
  readonly logReader?: (sequential: boolean, startsAtCursor: boolean) => BlockReader;
}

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

/** A wish for a file in which to read at `position`. The pipe's reader has not used the bytes from `unused` on. */
export interface OpenRequest extends Omit<BlockRequest, 'length'> {
  readonly unused: number;
}

/** `'again'` means nothing yet. */
export type BlockOutcome = FileBlock | Marker | 'end' | 'again';

/** A number is where to start afresh, in the file that is open now. */
export type OpenOutcome = number | 'flush' | 'end' | 'again';

/** Lends `read` a block for up to `length` bytes. Gives the block if that put some in it, and else what it returned. */
export function* fillBlock<T>(
  length: number,
  read: (buffer: Buffer) => Answer<number | T>,
): Procedure<FileBlock | 'end' | T> {
  const buffer = pool.take(HEADROOM + length);
  let block: FileBlock | undefined;
  try {
    const result = yield* wait(read(buffer));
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
  /** A file of the log has been copied and truncated. */
  followsCopy = false;
  /** How many lines come before the place where it began, if it has counted them. */
  countedLines: number | undefined;
  /** Its methods block, and give no promise. */
  blocks = false;

  /** With `sequential`, reads use the descriptor's own cursor, which a caller may have moved, and not their position. */
  constructor(
    protected readonly file: FileInput,
    public sequential: boolean,
  ) {}

  /** What is known of which file this is. A place stands in for a file that is not open. */
  get known(): Imprint | FilePlace | undefined {
    return this.imprint;
  }

  /** As for a `Feed`. */
  get asyncPart(): string | undefined {
    return undefined;
  }

  startBlocking(): void {
    this.blocks = true;
    if (this.descriptor) this.descriptor.blocks = true;
    if (this.nonBlocking) this.nonBlocking.blocks = true;
  }

  /** Tries to set `descriptor`. */
  open(request: OpenRequest): Answer<OpenOutcome> {
    return run(this.openFile(request));
  }

  read(descriptor: Descriptor, request: BlockRequest): Answer<BlockOutcome> {
    return run(this.readBlock(descriptor, request));
  }

  /** The bytes where a BOM would be. */
  readHead(descriptor: Descriptor): Answer<Buffer | undefined> {
    return descriptor.readRange(0, 4);
  }

  /** The next read is at another offset in the file. */
  seek(_position: number): void {
    this.sequential = false;
    if (this.descriptor) this.imprint ??= Imprint.unread(this.descriptor);
  }

  /** Cuts short any waiting, since a close comes next. */
  stop(): void {}

  /** No open or read may be under way. */
  close(keepOpen: boolean | undefined): Answer<void> {
    return run(this.closeFile(keepOpen));
  }

  private *openFile({ position }: OpenRequest): Procedure<OpenOutcome> {
    const descriptor = this.blocks ? Descriptor.openBlocking(this.file) : yield* wait(Descriptor.open(this.file));
    this.descriptor = descriptor;
    const countsFromCursor = this.sequential && (position > 0 || toldCursorOf(descriptor) !== 0);
    if (descriptor.stats.isFile() && !countsFromCursor) {
      this.imprint = position > 0 ? yield* wait(Imprint.load(descriptor, position)) : Imprint.unread(descriptor);
    }
    return 'again';
  }

  private *readBlock(descriptor: Descriptor, { position, length }: BlockRequest): Procedure<BlockOutcome> {
    const source = this.nonBlocking ?? descriptor;
    const from = this.sequential ? null : position;
    try {
      const block = yield* fillBlock<never>(length, (buffer) => source.read(buffer, HEADROOM, length, from));
      if (block !== 'end') this.imprint?.noteRead(block.buffer.subarray(HEADROOM, HEADROOM + block.length), position);
      return block;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      return yield* wait(sleep(RETRY_MS, 'again' as const));
    }
  }

  private *closeFile(keepOpen: boolean | undefined): Procedure {
    yield* wait(this.nonBlocking?.close());
    if (this.descriptor) yield* wait(this.descriptor.close(keepOpen));
    else if (!keepOpen) yield* discard(this.file, this.blocks);
  }
}

// What a file that stays open, and cannot take bytes back, leaves to its next pipe.

interface HandleLeftover {
  /** The offset of the first byte not used. */
  readonly position: number;
  readonly head: Buffer | undefined;
  /** Nothing if the file was read by offset. */
  readonly unread: UnreadBytes | undefined;
}

/** Stands for descriptor 0 among the leftovers, which are kept by object. */
const STDIN = {};

export function collectFileLeftover(file: FileInput): HandleLeftover | undefined {
  if (file === 0) return collectLeftover(STDIN);
  return isFileHandle(file) ? collectLeftover(file) : undefined;
}

export function saveFileLeftover(file: object | 0, leftover: HandleLeftover): void {
  saveLeftover(file || STDIN, leftover);
}

/** Bytes that were read and not used, up to the file's own cursor. The last of them may still be on their way. */
export class UnreadBytes {
  constructor(public bytes: Answer<Buffer>) {}

  /** Waits until they have all come. */
  *settle(): Procedure<Buffer> {
    const { bytes } = this;
    const settled = yield* wait(bytes);
    if (this.bytes === bytes) this.bytes = settled;
    return this.bytes as Buffer;
  }

  /** Removes up to `length` bytes, and gives `'end'` if there are none. */
  *takeBlock(length: number): Procedure<FileBlock | 'end'> {
    const bytes = yield* this.settle();
    this.bytes = bytes.subarray(length);
    return yield* fillBlock<never>(length, (buffer) => bytes.copy(buffer, HEADROOM, 0, length));
  }
}
