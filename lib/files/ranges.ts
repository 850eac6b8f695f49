import { PipeError } from '../core/errors.js';
import { checkCount } from '../core/options.js';
import { run } from '../core/procedure.js';
import type { CountOptions } from '../lines/count.js';
import { checkNewline, lineSettings, type LineSettings } from '../lines/options.js';
import type { Device } from '../sources/device/device.js';
import type { FileInput } from '../sources/file/descriptor.js';
import { describeForeignFormat } from '../text/misread.js';
import { isGzip, isZstd } from '../zip/formats.js';
import { BlockFile, checkStorage, type Storage } from './block-file.js';

/** A part of a file, in the form that `openFile` and `openDevice` take as options. */
export interface LineRange {
  /** The offset of its first byte. */
  start: number;
  /** Its size in bytes. */
  length: number;
}

/**
 * Cuts a file or a device into at most `count` ranges of about equal size that end on line ends, and together cover it.
 * It reads only around the cuts. No range is empty, so a small file gives fewer. It closes a descriptor, a `FileHandle`
 * or a device, unless `keepOpen` is set.
 *
 * @example
 * for (const range of await lineRanges(path, 8)) pool.run({ path, range });
 * // In the worker: byLine(openFile(path, range))
 */
export function lineRanges(file: FileInput | Device, count: number, options: CountOptions = {}): Promise<LineRange[]> {
  const openStorage = checkStorage(file);
  checkCount('count', count, 1);
  checkNewline(options?.newline);
  const settings = lineSettings(options);
  const { signal, keepOpen } = options;
  return cut(openStorage({ signal, keepOpen }), count, settings);
}

/** Refuses a file that cannot be cut into ranges. */
export async function openPlainText(storage: Storage, settings: LineSettings): Promise<BlockFile> {
  const file = await run(BlockFile.open(storage, settings));
  const { head } = file;
  const isCompressed = isGzip(head) || isZstd(head);
  const finding = isCompressed ? 'The input is compressed. Decompress it first.' : describeForeignFormat(head);
  if (finding) throw new PipeError('ERR_PIPE_CORRUPT', `Only plain text can be cut into ranges. ${finding}`);
  return file;
}

async function cut(storage: Storage, count: number, settings: LineSettings): Promise<LineRange[]> {
  try {
    const file = await openPlainText(storage, settings);
    const ranges: LineRange[] = [];
    for (let start = 0; start < file.size;) {
      const share = Math.ceil((file.size - start) / (count - ranges.length));
      const end = await file.nextLineStart(Math.max(start + share, start + file.format.units.width));
      ranges.push({ start, length: end - start });
      start = end;
    }
    return ranges;
  } finally {
    await storage.close();
  }
}
