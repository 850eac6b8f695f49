import { BufferPipe } from '../../core/buffer-pipe.js';
import {
  checkChoice,
  checkCount,
  checkFlag,
  checkLimit,
  checkPipeOptions,
  type PipeOptions,
} from '../../core/options.js';
import type { BytePipe } from '../../core/types.js';
import { checkFile, type FileInput, isPath, statsOf } from './descriptor.js';
import { FileFeed, type FileSettings } from './file-feed.js';
import { descriptorNamedBy } from './special-files.js';

/** The options of {@link openFile}. */
export interface FileOptions extends PipeOptions {
  /** The offset of the first byte to read. Without it, a descriptor or `FileHandle` is read from where it stands. */
  start?: number;
  /** The most bytes to read. */
  length?: number;
  /** Waits for more at the end, as `tail -F` does, and starts over when the file is truncated or replaced. */
  follow?: boolean;
}

/** A byte pipe over a file. Its `position` is an offset in the file. */
export interface FilePipe extends BytePipe {
  /** Whether this is a regular file, so that `seek` works. */
  readonly seekable: boolean;
  /**
   * Moves to `offset`, counted from the file's start, from `position` or from the file's end, and resolves to the new
   * position. The window is emptied, and every stage downstream drops what it has not yet delivered.
   */
  seek(offset: number, whence?: 'start' | 'current' | 'end'): Promise<number>;
}

class FileSourcePipe extends BufferPipe implements FilePipe {
  declare feed: FileFeed;
  private regular: boolean | undefined;

  constructor(
    private readonly file: FileInput,
    private readonly settings: FileSettings,
    private readonly options: PipeOptions,
  ) {
    super(options);
    this.facts.isFile = true;
    this.open(new FileFeed(this, file, settings), options);
  }

  get seekable(): boolean {
    this.regular ||= statsOf(this.file)?.isFile() === true;
    return this.regular;
  }

  async seek(offset: number, whence: 'start' | 'current' | 'end' = 'start'): Promise<number> {
    checkCount('offset', offset, -Number.MAX_SAFE_INTEGER);
    checkChoice('whence', whence, ['start', 'current', 'end']);
    // The end closed the file, but a path can be opened again.
    if (isPath(this.file) && this.life.move('reopen')) {
      const { position } = this;
      this.open(new FileFeed(this, this.file, this.settings), this.options);
      this.position = position;
    }
    this.checkOpen();
    // Asking for the size also brings out the error of a file that is missing.
    const size = whence === 'end' || !this.seekable ? await this.feed.size() : 0;
    if (!this.seekable) throw new TypeError('This file cannot seek: it is a FIFO, a terminal or a device. Use skip.');
    const position = offset + (whence === 'current' ? this.position : size);
    if (position < 0) throw new RangeError(`Cannot seek to ${position}, which is before the start of the file.`);
    this.checkOpen();
    this.feed.jump(position);
    this.wake();
    return position;
  }

  private checkOpen(): void {
    if (this.life.isFeedClosed) throw this.closedError();
  }
}

/**
 * Makes a byte pipe over a file, a FIFO or stdin (descriptor 0). It reads straight into pooled buffers, one read ahead
 * on a regular file. The file is opened at the first read, which is also where an error such as `ENOENT` appears.
 * Closing closes a descriptor or `FileHandle` too, unless `keepOpen` is set, and never waits for a FIFO's writer.
 *
 * @example
 * for await (const line of byLine(openFile('access.log', { start: checkpoint }))) handle(line);
 */
export function openFile(file: FileInput, options: FileOptions = {}): FilePipe {
  checkFile(file);
  checkPipeOptions(options);
  const named = descriptorNamedBy(file);
  const settings = {
    start: options.start === undefined ? undefined : checkCount('start', options.start),
    length: checkLimit('length', options.length, Infinity),
    follow: checkFlag('follow', options.follow),
    keepOpen: named === undefined ? options.keepOpen : true,
  };
  return new FileSourcePipe(named ?? file, settings, options);
}
