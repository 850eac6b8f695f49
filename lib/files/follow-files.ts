import path from 'node:path';
import { ArrayPipe } from '../core/array-pipe.js';
import { type Failure, PipeError } from '../core/errors.js';
import type { Status } from '../core/links.js';
import { checkChoice, checkFunction, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { Resumption } from '../core/pipe-window.js';
import type { Checkpoint, ItemPipe } from '../core/types.js';
import { MergeFeed } from '../items/merge.js';
import { isPassing } from '../logs/faults.js';
import type { Log } from '../logs/listing.js';
import { LogReader } from '../logs/log-reader.js';
import { LogName, withoutCompression } from '../logs/names.js';
import { type FilePipe, FileSourcePipe } from '../sources/file/file-pipe.js';
import { itemsOf } from '../sources/input.js';
import { Globs } from './globs.js';
import { LogSet, type Member } from './log-set.js';
import { type RotationOptions, type RotationSettings, rotationSettings } from './open-file.js';
import { type FilesCheckpoint, LogPlace, Places, type SavedLog, savedLogsOf } from './places.js';

/** The file system's clock can be this far behind ours. */
const CLOCK_LAG_MS = 20;

/** An item of {@link followFiles}. */
export interface FileItem<T> {
  /** The absolute path of the log. It stays the same while a rotated part is read. */
  readonly path: string;
  /** What the stage has made. */
  readonly item: T;
}

/** The options of {@link followFiles}. */
export interface FollowOptions extends PipeOptions, Omit<RotationOptions, 'rotated'> {
  /** Globs of files to leave out. @defaultValue none */
  exclude?: string | readonly string[];
  /**
   * With `'end'`, a first run skips what the logs hold at the call. Logs that come later are read from their start.
   * @defaultValue 0
   */
  start?: 0 | 'end';
  /** A checkpoint of `followFiles` to go on from. @defaultValue none */
  resume?: FilesCheckpoint | undefined;
  /**
   * Tells by their names which files are a log's earlier parts. A function gets the log's name too. A RegExp counts for
   * the log whose name the file's starts with, or has with numbers added.
   * @defaultValue the name that the file being read was given shows which they are
   */
  rotated?: RegExp | ((name: string, logName: string) => boolean) | false;
}

/** The byte pipe of one log of {@link followFiles}. */
export interface LogPipe extends FilePipe {
  /** The absolute path of the log. */
  readonly path: string;
}

type Stage<T> = (input: LogPipe) => ItemPipe<T>;

interface Followed<T> extends Member {
  readonly items: ArrayPipe<T>;
  place: LogPlace | undefined;
}

interface Turn<T> {
  readonly log: Followed<T>;
  /** How many items were delivered before it. */
  readonly count: number;
  readonly endOf: (index: number) => number;
}

/** `rotated` for one of several logs. The log's own name with `.gz` always passes, since that may be all there is. */
function rotatedFor(file: string, { rotated }: FollowOptions, test: Log['rotated']): Log['rotated'] {
  if (!test) return undefined;
  const own = path.basename(file);
  const logName = new LogName(own, false);
  return (name) => {
    if (withoutCompression(name) === own) return true;
    if (typeof rotated === 'function') return rotated(name, own) || rotated(withoutCompression(name), own);
    const { isExtension, addsNumbers } = logName.likenessOf(name);
    return (isExtension || addsNumbers) && test(name);
  };
}

/** Merges a changing set of logs, and keeps the place of each as of the last item delivered. */
class FollowFeed<T> extends MergeFeed<T, FileItem<T>> {
  readonly asyncPart = 'follow';
  private readonly followed = new Map<ArrayPipe<T>, Followed<T>>();
  private readonly settings: RotationSettings;
  /** As they are before the present turn. */
  private places: Places;
  private turn: Turn<T> | undefined;
  /** The last checkpoint, which is given again while nothing moves. */
  private last: { readonly places: Places; readonly checkpoint: Promise<FilesCheckpoint> } | undefined;
  /** A time at which there was no log that is not known. */
  private scannedAt: number;
  private isScanDue = true;
  private scanning: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;
  private failure: Failure | undefined;

  constructor(
    pipe: ArrayPipe<FileItem<T>>,
    private readonly set: LogSet,
    private readonly stage: Stage<T>,
    private readonly options: FollowOptions,
  ) {
    super(pipe, undefined);
    const { resume, start } = options;
    const saved = resume === undefined ? undefined : savedLogsOf(resume);
    this.settings = rotationSettings(options as RotationOptions);
    this.scannedAt = resume?.since ?? Date.now() - CLOCK_LAG_MS;
    this.places = new Places(this.scannedAt);
    pipe.sourceResumption = (item) => this.resumptionAfter(item);
    for (const log of set.firstLogs(saved, start ?? 0)) this.follow(log);
  }

  override fill(wanted: number): Status {
    this.endTurn();
    if (this.failure) throw this.failure.error;
    if (this.isScanDue) this.scanning = this.scan();
    const status = super.fill(wanted);
    return status === 'end' ? 'wait' : status;
  }

  override async close(destroy: boolean): Promise<void> {
    clearTimeout(this.timer);
    await super.close(destroy);
    await this.scanning;
  }

  protected override poll(input: ArrayPipe<T>, wanted: number): Status {
    const log = this.followed.get(input)!;
    try {
      const status = input.poll(wanted);
      // A log also moves without an item: past a bad one, or on to its next file.
      if (status === 'wait') this.notePlace(log);
      if (status === 'end') this.drop(log);
      return status;
    } catch (error) {
      this.notePlace(log);
      if (error instanceof PipeError) error.path = log.path;
      throw error;
    }
  }

  protected override beginTurn(input: ArrayPipe<T>, endOf: (index: number) => number): () => FileItem<T> {
    const log = this.followed.get(input)!;
    this.turn = { log, count: this.pipe.count, endOf };
    return () => ({ path: log.path, item: input.takeItem() });
  }

  private endTurn(): void {
    this.pipe.endBatch();
    if (this.turn) this.notePlace(this.turn.log);
    this.turn = undefined;
  }

  private placeOf({ log, items, place }: Followed<T>, index: number): LogPlace {
    const [resumption, offset] = [items.resumptionAt(index), items.offsetAt(index)];
    return place?.resumption === resumption && place.offset === offset ? place : new LogPlace(log, resumption, offset);
  }

  private notePlace(log: Followed<T>, since?: number): void {
    const place = this.placeOf(log, 0);
    if (place !== log.place) this.places = this.places.with(log.path, place, since).compacted();
    log.place = place;
  }

  /** While no later item has been delivered, the places that logs have moved to since count too. */
  private resumptionAfter(item: number): Resumption {
    const { turn, pipe } = this;
    const inTurn = turn && item >= 0 ? this.placeOf(turn.log, turn.endOf(item)) : undefined;
    const places = inTurn ? this.places.with(turn!.log.path, inTurn) : this.places;
    const count = inTurn ? turn!.count + item + 1 : pipe.count;
    return () => {
      const isLatest = pipe.count === count && (this.turn === undefined || this.turn.count === count);
      return this.checkpointOf(isLatest ? this.places : places) as Promise<unknown> as Promise<Checkpoint>;
    };
  }

  private checkpointOf(places: Places): Promise<FilesCheckpoint> {
    if (this.last?.places !== places) this.last = { places, checkpoint: places.checkpoint() };
    return this.last.checkpoint;
  }

  private follow({ path: file, place, rotatedAs }: SavedLog, since?: number): void {
    const { set, settings, options } = this;
    const log = { file, rotated: rotatedFor(file, options, settings.rotated), rotatedAs };
    const reader = new LogReader(log, false, false, { ...settings, follow: true, place, company: set.companyOf(file) });
    const range = { start: undefined, length: Infinity, keepOpen: undefined };
    const bytes = new FileSourcePipe(
      file,
      { ...range, follow: true, place, logReader: () => reader },
      { maxWindow: options.maxWindow },
    );
    const followed = {
      path: file,
      log,
      reader,
      items: itemsOf(this.stage(Object.assign(bytes, { path: file })), {}),
      place: undefined,
    };
    this.followed.set(followed.items, followed);
    set.add(followed);
    this.add(followed.items);
    this.notePlace(followed, since);
  }

  private drop(log: Followed<T>): void {
    this.followed.delete(log.items);
    this.set.delete(log);
    this.places = this.places.with(log.path, undefined, this.scannedAt).compacted();
  }

  /** The next scan waits for a poll too, so a pipe that nobody reads does no work. */
  private async scan(): Promise<void> {
    const { pipe, settings } = this;
    const now = Date.now() - CLOCK_LAG_MS;
    this.isScanDue = false;
    try {
      const found = await this.set.scan(this.scannedAt);
      for (const log of found) if (!pipe.life.isFeedClosed) this.follow(log, log === found.at(-1) ? now : undefined);
      this.scannedAt = now;
    } catch (error) {
      if (!isPassing(error)) this.failure = { error };
    }
    if (pipe.life.isFeedClosed) return;
    this.timer = setTimeout(() => {
      this.isScanDue = true;
      pipe.wake();
    }, settings.poll ?? this.set.scanPause);
    pipe.wake();
  }
}

/**
 * Follows every log that matches the globs, new ones too, through their rotations. `stage` makes the items of one log.
 * Each log keeps its order, and they take turns. A rotated file that also matches is read only once. `checkpoint()`
 * covers all the logs. An error in one of them closes all, and has that log's `path`.
 *
 * @example
 * for await (const { path, item } of followFiles('/var/log/app/*.log', byLine)) console.log(path, item);
 */
export function followFiles<T>(
  patterns: string | readonly string[],
  stage: (input: LogPipe) => ItemPipe<T>,
  options: FollowOptions = {},
): ItemPipe<FileItem<T>, FilesCheckpoint> {
  checkPipeOptions(options);
  checkFunction('stage', stage);
  checkChoice('start', options.start, [0, 'end']);
  const set = new LogSet(new Globs(patterns, options.exclude));
  const pipe = new ArrayPipe<FileItem<T>>(options);
  pipe.open(new FollowFeed(pipe, set, stage, options), options);
  return pipe as ItemPipe<FileItem<T>, unknown> as ItemPipe<FileItem<T>, FilesCheckpoint>;
}
