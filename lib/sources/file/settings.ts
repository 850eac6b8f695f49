import { checkCallback, checkCount, checkFlag, checkLimit, type PipeOptions } from '../../core/options.js';
import type { Checkpoint } from '../../core/types.js';
import { fromCheckpoint } from './checkpoint.js';
import { type FileInput, isPath, statsOf } from './descriptor.js';
import { type Gap, warnOfGap } from './log/gaps.js';
import type { LogSettings } from './log/log-reader.js';
import { placeNow } from './log/origin.js';

/** The options of {@link openFile}. */
export interface FileOptions extends PipeOptions {
  /**
   * The offset of the first byte to read, or `'end'` to skip what is there now. Without it, a descriptor or `FileHandle`
   * is read from where it stands. It does not apply to a followed file that appears later.
   */
  start?: number | 'end';
  /** The most bytes to read, counted from `start`. */
  length?: number;
  /** Waits for more at the end, and goes on through rotations by renaming or by copying and truncating. */
  follow?: boolean;
  /**
   * A checkpoint to go on from, in place of `start`; `undefined` is none. If the log has been rotated since, the rest of
   * the old file comes first, then any files between, and then the new one.
   */
  resume?: Checkpoint | undefined;
  /** How many milliseconds a renamed file must be quiet before `follow` goes on to the next: 1,000 by default. */
  rotateWait?: number;
  /** Is told of a part of a log that cannot be read. Without it there is a process warning. */
  onGap?: (gap: Gap) => void;
}

/** Checked {@link FileOptions}. */
export interface FileSettings extends LogSettings {
  /** Rotation is watched for. A first run, which has no checkpoint to give as `resume`, needs that as much as any. */
  readonly isLog: boolean;
  readonly start: number | undefined;
  readonly length: number;
  readonly keepOpen: boolean | undefined;
}

export function fileSettings(file: FileInput, options: FileOptions): FileSettings {
  const follow = checkFlag('follow', options.follow);
  const given =
    options.start === undefined || options.start === 'end' ? options.start : checkCount('start', options.start);
  const settings = {
    start: given === 'end' ? undefined : given,
    length: checkLimit('length', options.length, Infinity),
    follow,
    isLog: follow || 'resume' in options,
    place: options.resume === undefined ? undefined : fromCheckpoint(options.resume),
    rotateWait: checkCount('rotateWait', options.rotateWait ?? 1000),
    onGap: checkCallback('onGap', options.onGap) ?? warnOfGap,
    keepOpen: options.keepOpen,
  };
  if (settings.place || !given) return settings;

  // The start is meant for the file that is there now, and the first read may be much later.
  if (!settings.isLog) return given === 'end' ? { ...settings, start: regularSize(file) } : settings;
  const place = placeNow(file, given);
  if (place) return { ...settings, start: place.offset, place };
  return follow && isPath(file) && !statsOf(file) ? { ...settings, start: undefined } : settings;
}

function regularSize(file: FileInput): number | undefined {
  const stats = statsOf(file);
  return stats?.isFile() ? Number(stats.size) : undefined;
}
