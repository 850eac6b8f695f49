import { type Beginning, BufferPipe, type PositionalReader } from '../../core/buffer-pipe.js';
import { checkChoice, checkCount, type PipeOptions } from '../../core/options.js';
import type { Detail } from '../../core/pipe-window.js';
import { type Answer, mapAnswer, run } from '../../core/procedure.js';
import type { BytePipe, Checkpoint } from '../../core/types.js';
import type { FileSettings } from './block-reader.js';
import { type FilePlace, toCheckpoint } from './checkpoint.js';
import { type Descriptor, type FileInput, isPath, statsOf } from './descriptor.js';
import { FileFeed } from './file-feed.js';
import { Imprint, Tail, type Trace } from './imprint.js';

/** What the offset of a `seek` is counted from. */
export type Whence = 'start' | 'current' | 'end';

/** Checks the arguments of a `seek`. Call it before any I/O, so that a refusal leaves no trace. */
export function checkSeek(offset: number, whence: Whence): void {
  checkCount('offset', offset, -Number.MAX_SAFE_INTEGER);
  checkChoice('whence', whence, ['start', 'current', 'end']);
}

/** Where a `seek` from `position` leads. `size` matters only for `'end'`. */
export function seekTarget(offset: number, whence: Whence, position: number, size: number): number {
  const target = offset + { start: 0, current: position, end: size }[whence];
  if (target < 0) throw new RangeError(`Cannot seek to ${target}, which is before the start of the file.`);
  return target;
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

export class FileSourcePipe extends BufferPipe implements FilePipe, PositionalReader {
  declare feed: FileFeed;
  trace!: Trace;
  private regular: boolean | undefined;

  constructor(
    private readonly file: FileInput,
    private readonly settings: FileSettings,
    private readonly options: PipeOptions,
  ) {
    super(options);
    this.facts.isFile = true;
    this.facts.endsEarly = settings.length !== Infinity && !settings.follow;
    this.facts.storage = () => (this.feed.reader.sequential || !this.seekable ? undefined : this);
    this.open(new FileFeed(this, file, settings), options);
  }

  get seekable(): boolean {
    this.regular ||= (this.feed.reader.descriptor?.stats ?? statsOf(this.file))?.isFile() === true;
    return this.regular;
  }

  async seek(offset: number, whence: Whence = 'start'): Promise<number> {
    checkSeek(offset, whence);
    // The end closed the file, but a path can be opened again.
    if (isPath(this.file) && this.life.move('reopen')) {
      const { position } = this;
      this.open(new FileFeed(this, this.file, this.settings), this.options);
      this.position = position;
    }
    this.checkOpen();
    // A followed file that appears later is read from its start.
    if (this.settings.follow && !this.seekable && isPath(this.file) && !statsOf(this.file)) return 0;
    // Asking for the size also brings out the error of a file that is missing.
    const size = whence === 'end' || !this.seekable ? await this.feed.size() : 0;
    if (!this.seekable) throw new TypeError('This file cannot seek: it is a FIFO, a terminal or a device. Use skip.');
    const position = seekTarget(offset, whence, this.position, size);
    this.checkOpen();
    this.feed.seek(position);
    this.wake();
    return position;
  }

  measure(): Answer<number | undefined> {
    // A blocking open of a FIFO would wait for a writer.
    if (statsOf(this.file)?.isFile() === false) {
      throw new TypeError('This needs a regular file, and not a FIFO, device or folder.');
    }
    return mapAnswer(run(this.feed.untilOpen()), () => {
      const { size, blocks } = this.openDescriptor().stats;
      // Files under /proc give their size as 0, and those under /sys as a page. Both are made afresh for each reader.
      return blocks === 0n && size <= 64 * 1024 ? undefined : Number(size);
    });
  }

  readAt(position: number, length: number): Answer<Buffer> {
    return this.feed.readAside(this.openDescriptor(), position, length);
  }

  startTrace(beginning: Beginning): void {
    const trace: Trace = { beginning, known: undefined, released: new Tail() };
    trace.released.end = beginning.offset;
    this.trace = trace;
    this.facts.checkpoint = (offset, detail) => this.checkpointAt(offset, detail, trace);
    this.facts.beginning = beginning;
    if (beginning.offset === 0 && beginning.inflated === undefined) this.noteLines(0);
  }

  noteLines(linesBefore: number): void {
    this.trace.beginning = { ...this.trace.beginning, linesBefore };
    this.facts.beginning = this.trace.beginning;
  }

  protected override drop(count: number): void {
    this.trace.released.add(this.window, 0, count, this.position);
    super.drop(count);
  }

  /** Once the file is open nothing is awaited, so the place is that of the call. */
  private async checkpointAt(offset: number, detail: Detail | undefined, trace: Trace): Promise<Checkpoint> {
    const { known, beginning } = trace;
    if (known) {
      const place = known instanceof Imprint ? this.placeAt(offset, known, trace) : known;
      const { inflated, linesBefore } = detail ?? (offset === beginning.offset ? beginning : {});
      const keepsLines = linesBefore !== 0 && (this.settings.logReader !== undefined || inflated !== undefined);
      return toCheckpoint({ ...place, inflated, linesBefore: keepsLines ? linesBefore : undefined });
    }
    // Nothing has been read yet, and opening the file may move the start.
    await this.feed.identify();
    if (this.trace.known) return this.checkpointAt(this.trace.beginning.offset, detail, this.trace);
    if (!this.feed.reader.descriptor) this.checkOpen();
    throw new TypeError(
      this.seekable
        ? 'These offsets count from where the descriptor stood, so they make no checkpoint. Give openFile a start.'
        : 'A checkpoint needs a regular file, and not a FIFO, a terminal or a device.',
    );
  }

  private placeAt(offset: number, imprint: Imprint, trace: Trace): FilePlace {
    const { released } = trace;
    // The offset is in the window, unless a stage has released more than it has delivered, or the pipe has moved on.
    const isInWindow = trace === this.trace && released.end === this.position;
    const unreleased = isInWindow ? Math.max(0, offset - this.position) : 0;
    return imprint.placeAt(offset, released.sample(this.window.subarray(0, unreleased)));
  }

  private openDescriptor(): Descriptor {
    const { descriptor } = this.feed.reader;
    if (descriptor && !this.life.isFeedClosed) return descriptor;
    throw this.life.failure?.error ?? this.closedError();
  }

  private checkOpen(): void {
    if (this.life.isFeedClosed) throw this.closedError();
  }
}

/** A byte pipe over all of a file, or the rest of an open one. The arguments have been checked. */
export function openPlainFile(file: FileInput, options: PipeOptions): FileSourcePipe {
  const settings = { start: undefined, length: Infinity, follow: false, place: undefined, keepOpen: options.keepOpen };
  return new FileSourcePipe(file, settings, options);
}
