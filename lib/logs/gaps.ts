import { warn } from '../core/errors.js';
import type { FileInput } from '../sources/file/descriptor.js';
import { nameOf } from './listing.js';

/** A part of a log that cannot be read. It may have had lines, and it may have been empty: often nothing tells. */
export interface Gap {
  /**
   * What became of it. `'missing'` is deleted, or moved to another folder. `'doubtful'` is a file that may as well be
   * another program's.
   */
  readonly reason: 'compressed' | 'doubtful' | 'missing' | 'truncated' | 'unreadable';
  /** The file that has the part, or else the log's own path. */
  readonly path: string;
  /** Where the part starts in that file, before any compression. It goes on to the file's end. */
  readonly offset: number;
  /** All this in a sentence. */
  readonly message: string;
}

const MESSAGES: Record<Gap['reason'], (path: string, offset: number) => string> = {
  compressed: (path, offset) =>
    `${path} is damaged, or compressed in a format that cannot be read. It is skipped from byte ${offset} on.`,
  doubtful: (path) =>
    `${path} may be a part of this log or of another, and is skipped. Say which with the rotated option.`,
  missing: (path, offset) => `A rotated file of ${path} is gone. Whatever it had from byte ${offset} on is missed.`,
  truncated: (path, offset) =>
    `${path} was truncated, and no copy is beside it. Whatever it had from byte ${offset} on is missed.`,
  unreadable: (path) => `${path} cannot be read. Whatever it has of the log is skipped.`,
};

export function gapIn(file: FileInput, reason: Gap['reason'], offset = 0): Gap {
  const path = nameOf(file);
  return { reason, path, offset, message: MESSAGES[reason](path, offset) };
}

export function warnOfGap(gap: Gap): void {
  warn('IOPIPE_GAP', gap.message);
}
