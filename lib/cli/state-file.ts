import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../core/errors.js';
import { savedLogsOf } from '../files/places.js';
import { type Checkpoint, type FilesCheckpoint, type ItemPipe, openFile } from '../index.js';
import { targetOf } from './destination.js';
import { lock } from './lock.js';
import { describe, OutputError, UsageError } from './messages.js';
import type { Output } from './output.js';

export type State = Checkpoint | FilesCheckpoint;

/** Only a checkpoint of many logs is larger than this. Any other large file is not read into memory. */
const HEAD_SIZE = 64 * 1024;

function startsAsState(file: string): boolean {
  const head = Buffer.alloc(HEAD_SIZE);
  const fd = fs.openSync(file, 'r');
  try {
    return head.subarray(0, fs.readSync(fd, head)).includes('"since"');
  } finally {
    fs.closeSync(fd);
  }
}

function parse(text: string): State {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    value = undefined;
  }
  if (typeof value !== 'object' || value === null) {
    const finding = text === '' ? 'is empty' : 'does not hold a checkpoint';
    throw new Error(`This state file ${finding}. Restore it, or delete it to start afresh.`);
  }
  return value as State;
}

/** The file of `--state`, which holds one checkpoint. Its errors name it. */
export class StateFile {
  /** Nothing on a first run. */
  initial: State | undefined;
  /** It has no symbolic link in it. */
  private readonly path: string;
  /** What was last written, and as which text. */
  private stored: State | undefined;
  private storedText = '';

  constructor(private readonly name: string) {
    const target = this.attempt(() => targetOf(name));
    if (target.kind !== 'replaced' || name === '') throw new UsageError('--state needs the name of a regular file.');
    this.path = target.path;
  }

  /** Its own paths, which are no logs. */
  get files(): string[] {
    return [path.resolve(this.name), this.path, this.temporary];
  }

  private get temporary(): string {
    return `${this.path}.iopipe-tmp`;
  }

  /** Reads the file and calls `work`, while no other run can. */
  async whileLocked(work: () => Promise<void>): Promise<void> {
    const unlock = await lock(this.path).catch((cause: unknown) => Promise.reject(this.toError(cause)));
    if (!unlock) {
      throw new OutputError(`${this.name}: Another iopipe is using this state file. Stop it, or name another file.`);
    }
    try {
      this.initial = this.attempt(() => this.read());
      await work();
    } finally {
      unlock();
    }
  }

  holds(checkpoint: State): boolean {
    if (checkpoint !== this.stored && JSON.stringify(checkpoint) !== this.storedText) return false;
    this.stored = checkpoint;
    return true;
  }

  /** Replaces the file as a whole. The temporary file has a fixed name, so that kills leave one at most. */
  async write(checkpoint: State): Promise<void> {
    const json = JSON.stringify(checkpoint);
    const { temporary } = this;
    try {
      await fs.promises.rm(temporary, { force: true });
      const file = await fs.promises.open(temporary, 'wx');
      try {
        await file.writeFile(`${json}\n`);
        // Without the sync, a crash could leave the name on an empty file.
        await file.sync();
      } finally {
        await file.close();
      }
      await fs.promises.rename(temporary, this.path);
    } catch (cause) {
      throw this.toError(cause);
    }
    this.stored = checkpoint;
    this.storedText = json;
  }

  private read(): State | undefined {
    const stats = fs.statSync(this.path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (stats.size > HEAD_SIZE && !startsAsState(this.path)) {
      throw new Error('This file is too large to be a state file. Name another.');
    }
    // The decoder drops the BOM that an editor may have added.
    const resume = parse(new TextDecoder().decode(fs.readFileSync(this.path)));
    // The library checks a checkpoint at this call, and opens nothing before a read.
    if ('logs' in resume) savedLogsOf(resume);
    else openFile(this.path, { resume }).close().catch(ignore);
    return resume;
  }

  private attempt<T>(step: () => T): T {
    try {
      return step();
    } catch (cause) {
      throw this.toError(cause);
    }
  }

  private toError(cause: unknown): OutputError {
    return new OutputError(`${this.name}: ${describe(cause)}`, { cause });
  }
}

/** The pause between two looks at the place, which also moves without a line when the log goes on to another file. */
const SAVE_INTERVAL_MS = 100;
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Keeps the checkpoint of `lines` in a state file, never ahead of what has been written. */
export class PlaceKeeper<T> {
  /** The signal that stopped the lines. */
  private signal: NodeJS.Signals | undefined;

  constructor(
    private readonly lines: ItemPipe<T, State>,
    private readonly output: Output,
    private readonly state: StateFile,
  ) {}

  /** Calls `print` for each line. It must hand the line to the output before it returns. */
  async run(print: (line: T) => unknown): Promise<void> {
    await this.save();
    for (const signal of SIGNALS) process.on(signal, this.onSignal);
    try {
      const over = new AbortController();
      const printing = this.lines.forEach(print).finally(() => over.abort());
      const results = await Promise.allSettled([this.saveUntil(over.signal), printing]);
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    } finally {
      this.unwatchSignals();
    }
    if (this.signal) process.kill(process.pid, this.signal);
  }

  /** Saves again and again, and once more when the lines are over, however they ended. */
  private async saveUntil(signal: AbortSignal): Promise<void> {
    try {
      while (!signal.aborted) {
        await this.save();
        await sleep(SAVE_INTERVAL_MS, undefined, { signal }).catch(ignore);
      }
      await this.save();
    } finally {
      await this.lines.close();
    }
  }

  /** The place is taken first, so the lines before it are among those that are then confirmed. */
  private async save(): Promise<void> {
    const checkpoint = await this.lines.checkpoint();
    if (this.state.holds(checkpoint)) return;
    await this.output.confirm();
    await this.state.write(checkpoint);
  }

  private unwatchSignals(): void {
    for (const signal of SIGNALS) process.off(signal, this.onSignal);
  }

  /** A second signal ends the process at once, in case nobody takes the output. */
  private readonly onSignal = (signal: NodeJS.Signals): void => {
    this.signal = signal;
    this.unwatchSignals();
    this.lines.close().catch(ignore);
  };
}
