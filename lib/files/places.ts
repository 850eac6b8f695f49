// The places of all the logs of `followFiles`, and their stored form. docs/reference/logs.md describes that, and every later
// release has to read it.
import { badType } from '../core/options.js';
import type { Resumption } from '../core/pipe-window.js';
import type { Checkpoint } from '../core/types.js';
import type { Log } from '../logs/listing.js';
import { checkVersion, damaged, type FilePlace, fromCheckpoint } from '../sources/file/checkpoint.js';

const VERSION = 1;

/** The place in every log of `followFiles`, as plain JSON to store. Give it back unchanged. */
export interface FilesCheckpoint {
  /** The version of this format. Every later release reads it. */
  readonly version: number;
  /** A time at which there was no other log, in milliseconds since 1970. */
  readonly since: number;
  /** By the path of each log: its checkpoint, and the name that a file of it was last rotated to. */
  readonly logs: Readonly<Record<string, Checkpoint & { readonly rotatedAs?: string }>>;
}

export interface SavedLog {
  readonly path: string;
  readonly place: FilePlace;
  readonly rotatedAs?: string | undefined;
}

export function savedLogsOf(checkpoint: FilesCheckpoint): SavedLog[] {
  if (typeof checkpoint !== 'object' || checkpoint === null || 'offset' in checkpoint) {
    throw badType('resume', 'a checkpoint of followFiles, or undefined for none', checkpoint);
  }
  const { version, since, logs } = checkpoint;
  checkVersion(version, VERSION);
  const isValid = {
    version: version === VERSION,
    since: Number.isSafeInteger(since),
    logs: logs?.constructor === Object,
  };
  for (const [field, passes] of Object.entries(isValid)) {
    if (!passes) throw damaged(`its "${field}" is missing or invalid`);
  }
  return Object.entries(logs).map(([path, saved]) => {
    if (typeof (saved?.rotatedAs ?? '') !== 'string' || !saved) throw damaged(`its entry for ${path} is invalid`);
    return { path, place: fromCheckpoint(saved), rotatedAs: saved.rotatedAs };
  });
}

/** Where one log has been delivered to. */
export class LogPlace {
  private made: Promise<Checkpoint> | undefined;

  constructor(
    private readonly log: Log,
    readonly resumption: Resumption,
    readonly offset: number,
  ) {}

  /** It is made once, since most logs have not moved from one checkpoint to the next. */
  async checkpoint(): Promise<FilesCheckpoint['logs'][string]> {
    if (typeof this.resumption === 'string') throw new TypeError(this.resumption);
    this.made ??= this.resumption(this.offset);
    const { rotatedAs } = this.log;
    return rotatedAs === undefined ? this.made : { ...(await this.made), rotatedAs };
  }
}

interface Change {
  readonly path: string;
  /** Without it the log is dropped. */
  readonly place: LogPlace | undefined;
  readonly earlier: Change | undefined;
}

/** The place of each log at one moment. An item keeps that of its delivery, so a change copies nothing. */
export class Places {
  constructor(
    readonly since: number,
    private readonly base: ReadonlyMap<string, LogPlace> = new Map(),
    private readonly change?: Change,
    private readonly changeCount = 0,
  ) {}

  with(path: string, place: LogPlace | undefined, since = this.since): Places {
    return new Places(since, this.base, { path, place, earlier: this.change }, this.changeCount + 1);
  }

  /** The same places, with few enough changes that they take no more memory than the map does. */
  compacted(): Places {
    return this.changeCount > this.base.size + 16 ? new Places(this.since, this.toMap()) : this;
  }

  async checkpoint(): Promise<FilesCheckpoint> {
    const entries = [...this.toMap()].map(async ([path, place]) => [path, await place.checkpoint()] as const);
    return { version: VERSION, since: this.since, logs: Object.fromEntries(await Promise.all(entries)) };
  }

  private toMap(): Map<string, LogPlace> {
    const changes: Change[] = [];
    for (let { change } = this; change; change = change.earlier) changes.push(change);
    const map = new Map(this.base);
    for (const { path, place } of changes.reverse()) {
      if (place) map.set(path, place);
      else map.delete(path);
    }
    return map;
  }
}
