// Waiting for a log to change. All the follows of a process share one watcher for each folder, and one timer. The timer
// is needed because network file systems send no events.
import fs from 'node:fs';
import path from 'node:path';
import { type Descriptor, type FileInput, isPath, statsOf } from '../sources/file/descriptor.js';
import { pathOf } from './listing.js';

/** Without `poll`, the time between looks grows with the number of files that wait, which bounds their cost. */
const SHORTEST_POLL_MS = 200;
const LONGEST_POLL_MS = 2000;
const POLL_MS_PER_FILE = 4;
/** A file can change again without its times changing, within one tick of the coarsest clock. */
const TICK_MS = 2000;

type Listener = () => void;

/** By the folder's inode and path, since a watcher stays with a folder that is deleted or moved. */
const watchers = new Map<string, FolderWatcher>();

class FolderWatcher {
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly watcher: fs.FSWatcher;

  private constructor(
    private readonly key: string,
    folder: string,
  ) {
    this.watcher = fs.watch(folder, { persistent: false }, (_event, name) => this.tell(name));
    this.watcher.on('error', () => this.tell(null));
    watchers.set(key, this);
  }

  /** Calls `listener` when `file` changes, until the result is called. It throws if the folder cannot be watched. */
  static subscribe(file: string, listener: Listener): () => void {
    const [folder, name] = [path.dirname(path.resolve(file)), path.basename(file)];
    const key = `${statsOf(folder)?.ino} ${folder}`;
    const watcher = watchers.get(key) ?? new FolderWatcher(key, folder);
    watcher.listeners.set(name, (watcher.listeners.get(name) ?? new Set<Listener>()).add(listener));
    return () => watcher.unsubscribe(name, listener);
  }

  private unsubscribe(name: string, listener: Listener): void {
    const { listeners } = this;
    listeners.get(name)?.delete(listener);
    if (listeners.get(name)?.size === 0) listeners.delete(name);
    if (listeners.size > 0) return;
    this.watcher.close();
    watchers.delete(this.key);
  }

  /** Some systems do not name the file. */
  private tell(name: string | null): void {
    const groups = name === null ? this.listeners.values() : [this.listeners.get(name) ?? []];
    for (const group of groups) for (const listener of group) listener();
  }
}

/** By their `poll`. */
const pollers = new Map<number | undefined, Poller>();

/** Calls its listeners again and again. Its timer keeps the process alive while there are any. */
class Poller {
  private readonly listeners = new Set<Listener>();
  private timer: NodeJS.Timeout | undefined;

  private constructor(private readonly poll: number | undefined) {
    pollers.set(poll, this);
    this.schedule();
  }

  static subscribe(poll: number | undefined, listener: Listener): () => void {
    const poller = pollers.get(poll) ?? new Poller(poll);
    poller.listeners.add(listener);
    return () => poller.unsubscribe(listener);
  }

  private unsubscribe(listener: Listener): void {
    this.listeners.delete(listener);
    if (this.listeners.size > 0) return;
    clearTimeout(this.timer);
    pollers.delete(this.poll);
  }

  private schedule(): void {
    const byCount = Math.min(Math.max(SHORTEST_POLL_MS, POLL_MS_PER_FILE * this.listeners.size), LONGEST_POLL_MS);
    this.timer = setTimeout(() => {
      this.schedule();
      for (const listener of this.listeners) listener();
    }, this.poll ?? byCount);
  }
}

/** Text that differs whenever the file does, or nothing if it has changed too lately to be sure of that. */
function signatureOf(file: string | number): Promise<string | undefined> {
  return new Promise((resolve) => {
    const onStats = (error: NodeJS.ErrnoException | null, stats: fs.Stats): void => {
      if (error) resolve(error.code);
      else if (Math.abs(Date.now() - stats.ctimeMs) < TICK_MS) resolve(undefined);
      else resolve(`${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`);
    };
    if (typeof file === 'number') fs.fstat(file, onStats);
    else fs.stat(file, onStats);
  });
}

/** What a wait is for. */
export interface Wait {
  /** The most milliseconds that it takes. */
  readonly limit?: number;
  /** Nothing can happen that the status of the log's path, or of `renamed`, would not show. Else each poll ends it. */
  readonly isQuiet?: boolean;
  /** The file that is open, if it is not at the path. */
  readonly renamed?: Descriptor | undefined;
}

/** Waits for one log to change. */
export class Changes {
  private readonly path: string | undefined;
  private unsubscribers: (() => void)[] = [];
  /** There has been an interruption since the last wait ended. */
  private interrupted = false;
  private endWait: (() => void) | undefined;
  /** What the last look found. The reader has seen at least that much. */
  private signature: string | undefined;
  private isLooking = false;

  constructor(
    file: FileInput,
    private readonly poll: number | undefined,
  ) {
    this.path = isPath(file) ? pathOf(file) : undefined;
  }

  /** Resolves when the log may have changed. */
  async wait(wait: Wait = {}): Promise<void> {
    if (!this.interrupted) {
      const stopPolling = Poller.subscribe(this.poll, () => this.onPoll(wait));
      const timer = wait.limit === undefined ? undefined : setTimeout(this.interrupt, Math.min(wait.limit, 60_000));
      await new Promise<void>((resolve) => {
        this.endWait = resolve;
      });
      clearTimeout(timer);
      stopPolling();
    }
    this.endWait = undefined;
    this.interrupted = false;
  }

  /** Ends the wait that is under way, or else the next one. */
  readonly interrupt = (): void => {
    this.interrupted = true;
    this.endWait?.();
  };

  /** Watches the path, and where it leads now, unless that is being done. */
  watch(): void {
    if (this.unsubscribers.length > 0 || this.path === undefined) return;
    try {
      this.unsubscribers.push(FolderWatcher.subscribe(this.path, this.interrupt));
      if (!fs.lstatSync(this.path, { throwIfNoEntry: false })?.isSymbolicLink()) return;
      this.unsubscribers.push(FolderWatcher.subscribe(fs.realpathSync(this.path), () => this.interrupt()));
    } catch {
      // The folder is not there or the system is out of watches; polling covers both.
    }
  }

  unwatch(): void {
    for (const unsubscribe of this.unsubscribers.splice(0)) unsubscribe();
  }

  private onPoll({ isQuiet, renamed }: Wait): void {
    if (!isQuiet || this.path === undefined) return this.interrupt();
    if (!this.isLooking) this.look(this.path, renamed).catch(this.interrupt);
  }

  /** A look costs a fraction of what a round of the reader does. */
  private async look(file: string, renamed: Descriptor | undefined): Promise<void> {
    this.isLooking = true;
    const parts = [await signatureOf(file)];
    if (parts[0] === 'ENOENT') parts.push(await signatureOf(path.dirname(file)));
    if (renamed) parts.push(await signatureOf(renamed.fd));
    this.isLooking = false;
    const signature = parts.includes(undefined) ? undefined : parts.join();
    if (signature === undefined || signature !== this.signature) this.interrupt();
    this.signature = signature;
  }
}
