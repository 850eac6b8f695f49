import {
  checkCallback,
  checkCount,
  checkFlag,
  checkLimit,
  checkPipeOptions,
  checkTextTest,
  MAX_TIMER_MS,
  type PipeOptions,
} from '../core/options.js';
import type { Checkpoint } from '../core/types.js';
import { placeNow } from '../logs/find.js';
import { type Gap, warnOfGap } from '../logs/gaps.js';
import type { Log } from '../logs/listing.js';
import { isCompressedName, withoutCompression } from '../logs/names.js';
import { LogReader } from '../logs/log-reader.js';
import type { LogSettings } from '../logs/plan.js';
import type { FileSettings } from '../sources/file/block-reader.js';
import { fromCheckpoint } from '../sources/file/checkpoint.js';
import { checkFile, type FileInput, isPath, statsOf } from '../sources/file/descriptor.js';
import { type FilePipe, FileSourcePipe } from '../sources/file/file-pipe.js';
import { descriptorNamedBy } from '../sources/file/special-files.js';

/** The options for reading a log through its rotations. */
export interface RotationOptions {
  /**
   * Tells by their names which files in the log's folder are its earlier parts. With `false`, none is.
   * @defaultValue the name that the file being read was given shows which they are
   */
  rotated?: RegExp | ((name: string) => boolean) | false;
  /** How many milliseconds a renamed or deleted file must be quiet before a follow leaves it. @defaultValue 1,000 */
  rotateWait?: number;
  /**
   * The longest wait between two looks at a quiet file, in milliseconds. It matters where the file system sends no
   * events.
   * @defaultValue 200, which rises to 2,000 as a process follows from 50 to 500 files
   */
  poll?: number;
  /**
   * Is told of a part of a log that cannot be read. What it throws is the pipe's error.
   * @defaultValue a process warning
   */
  onGap?: (gap: Gap) => void;
}

/** The options of {@link openFile}. */
export interface FileOptions extends PipeOptions, RotationOptions {
  /**
   * The offset of the first byte to read, or `'end'` to skip what is there at the call. It does not apply to a followed
   * file that appears later.
   * @defaultValue 0, or where a descriptor or `FileHandle` stands
   */
  start?: number | 'end';
  /** The most bytes to read, counted from `start`. @defaultValue all */
  length?: number;
  /**
   * Waits for more at the end, and goes on through rotations. It also waits for a file that does not exist yet, and for
   * the next writer of a named FIFO.
   * @defaultValue `false`
   */
  follow?: boolean;
  /**
   * A checkpoint to go on from, in place of `start`. If the log has been rotated since, the rest of the old file comes
   * first, then any files between, and then the new one. Without `follow`, reading ends at the end of the newest.
   * @defaultValue none
   */
  resume?: Checkpoint | undefined;
}

export type RotationSettings = Pick<LogSettings, 'rotateWait' | 'poll' | 'onGap'> & Pick<Log, 'rotated'>;
type CheckedOptions = FileSettings & LogSettings & RotationSettings & { readonly isLog: boolean };

/** A name passes with or without the ending that compression has added. */
function checkRotated(rotated: RotationOptions['rotated']): Log['rotated'] {
  if (rotated === undefined) return undefined;
  if (rotated === false) return () => false;
  const test = checkTextTest('rotated', rotated);
  return (name) => test(name) || (isCompressedName(name) && test(withoutCompression(name)));
}

export function rotationSettings(options: RotationOptions): RotationSettings {
  return {
    rotated: checkRotated(options.rotated),
    rotateWait: checkCount('rotateWait', options.rotateWait ?? 1000),
    poll: options.poll === undefined ? undefined : checkCount('poll', options.poll, 1, MAX_TIMER_MS),
    onGap: checkCallback('onGap', options.onGap) ?? warnOfGap,
  };
}

function checkOptions(file: FileInput, options: FileOptions): CheckedOptions {
  const follow = checkFlag('follow', options.follow);
  const given =
    options.start === undefined || options.start === 'end' ? options.start : checkCount('start', options.start);
  const settings = {
    start: given === 'end' ? undefined : given,
    length: checkLimit('length', options.length, Infinity),
    follow,
    // A first run, which has no checkpoint to give as `resume`, has to watch for rotation as much as any.
    isLog: follow || 'resume' in options,
    place: options.resume === undefined ? undefined : fromCheckpoint(options.resume),
    ...rotationSettings(options),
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

function fileSettings(file: FileInput, options: FileOptions): FileSettings {
  const checked = checkOptions(file, options);
  if (!checked.isLog) return checked;
  const log = { file, rotated: checked.rotated, rotatedAs: undefined };
  return {
    ...checked,
    logReader: (sequential, startsAtCursor) => new LogReader(log, sequential, startsAtCursor, checked),
  };
}

/**
 * Makes a byte pipe over a file, a FIFO or stdin (descriptor 0). It reads straight into pooled buffers, one read ahead
 * on a regular file. The file is opened at the first read, which is also where an error such as `ENOENT` appears.
 * Closing closes a descriptor or `FileHandle` too, unless `keepOpen` is set, and never waits for a FIFO's writer.
 *
 * @example
 * for await (const line of byLine(openFile('access.log', { follow: true, resume: checkpoint }))) handle(line);
 */
export function openFile(file: FileInput, options: FileOptions = {}): FilePipe {
  checkFile(file);
  checkPipeOptions(options);
  const named = descriptorNamedBy(file);
  const settings =
    named === undefined ? fileSettings(file, options) : fileSettings(named, { ...options, keepOpen: true });
  return new FileSourcePipe(named ?? file, settings, options);
}
