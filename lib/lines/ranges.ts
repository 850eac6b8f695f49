import { checkCount } from '../core/options.js';
import { checkFile, type FileInput } from '../sources/file/descriptor.js';
import { BlockFile } from './block-file.js';
import type { CountOptions } from './count.js';
import { lineSettings, type LineSettings } from './options.js';

/** A part of a file, in the form that `openFile` takes as options. */
export interface LineRange {
  /** The offset of its first byte. */
  start: number;
  /** Its size in bytes. */
  length: number;
}

/**
 * Cuts a file into at most `count` ranges of about equal size that end on line ends, and together cover it. It reads
 * only around the cuts. No range is empty, so a small file gives fewer.
 *
 * @example
 * for (const range of await lineRanges(path, 8)) pool.run({ path, range });
 * // In the worker: byLine(openFile(path, range))
 */
export function lineRanges(file: FileInput, count: number, options: CountOptions = {}): Promise<LineRange[]> {
  checkFile(file);
  checkCount('count', count, 1);
  return cut(file, count, lineSettings(options), options);
}

async function cut(
  input: FileInput,
  count: number,
  settings: LineSettings,
  options: CountOptions,
): Promise<LineRange[]> {
  const file = await BlockFile.open(input, settings, options.keepOpen);
  try {
    const ranges: LineRange[] = [];
    for (let start = 0; start < file.size;) {
      options.signal?.throwIfAborted();
      const share = Math.ceil((file.size - start) / (count - ranges.length));
      const end = await file.nextLineStart(Math.max(start + share, start + file.format.units.width));
      ranges.push({ start, length: end - start });
      start = end;
    }
    return ranges;
  } finally {
    await file.descriptor.close(options.keepOpen);
  }
}
