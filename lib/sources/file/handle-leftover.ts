// What a file that stays open, and cannot take bytes back, leaves to its next pipe.
import { type Answer, type Steps, wait } from '../../core/steps.js';
import { collectLeftover, saveLeftover } from '../leftovers.js';
import { type FileBlock, fillBlock, HEADROOM } from './block-reader.js';
import { type FileInput, isFileHandle } from './descriptor.js';

export interface HandleLeftover {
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
  *settle(): Steps<Buffer> {
    const { bytes } = this;
    const settled = yield* wait(bytes);
    if (this.bytes === bytes) this.bytes = settled;
    return this.bytes as Buffer;
  }

  /** Removes up to `length` bytes, and gives `'end'` if there are none. */
  *takeBlock(length: number): Steps<FileBlock | 'end'> {
    const bytes = yield* this.settle();
    this.bytes = bytes.subarray(length);
    return yield* fillBlock<never>(length, (buffer) => bytes.copy(buffer, HEADROOM, 0, length));
  }
}
