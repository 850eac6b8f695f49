import { type FileBlock, fillBlock, HEADROOM } from './block-reader.js';

/** What a `FileHandle` that is kept open leaves to its next pipe. */
export interface HandleLeftover {
  /** The offset of the first byte not used. */
  readonly position: number;
  readonly head: Buffer | undefined;
  /** Nothing if the file was read by offset. */
  readonly unread: UnreadBytes | undefined;
}

/** Bytes that were read and not used, up to the handle's own cursor. The last of them may still be on their way. */
export class UnreadBytes {
  constructor(public bytes: Promise<Buffer>) {}

  /** Removes up to `length` bytes, and gives `'end'` if there are none. */
  takeBlock(length: number): Promise<FileBlock | 'end'> {
    return fillBlock<never>(length, async (buffer) => {
      const bytes = await this.bytes;
      const count = bytes.copy(buffer, HEADROOM, 0, length);
      this.bytes = Promise.resolve(bytes.subarray(count));
      return count;
    });
  }
}
