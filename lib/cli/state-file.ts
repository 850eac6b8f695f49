import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../core/errors.js';
import { type Checkpoint, type ItemPipe, openFile } from '../index.js';
import { targetOf } from './destination.js';
import { describe, OutputError, UsageError } from './messages.js';
import type { Output } from './output.js';

/** A checkpoint is far smaller, so a larger file is some other one and is not read into memory. */
const MAX_SIZE = 64 * 1024;

function parse(text: string): Checkpoint {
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
  return value as Checkpoint;
}

/** The file of `--state`, which holds one checkpoint. Its errors name it. */
export class StateFile {
  /** Nothing on a first run. */
  readonly initial: Checkpoint | undefined;
  /** It has no symbolic link in it. */
  private readonly path: string;
  /** What was last written. */
  private stored = '';

  constructor(private readonly name: string) {
    const target = this.attempt(() => targetOf(name));
    if (target.kind !== 'replaced' || name === '') throw new UsageError('--state needs the name of a regular file.');
    this.path = target.path;
    this.initial = this.attempt(() => this.read());
  }

  holds(checkpoint: Checkpoint): boolean {
    return JSON.stringify(checkpoint) === this.stored;
  }

  /** Replaces the file as a whole. The temporary file has a fixed name, so that kills leave one at most. */
  async write(checkpoint: Checkpoint): Promise<void> {
    const json = JSON.stringify(checkpoint);
    const temporary = `${this.path}.iopipe-tmp`;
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
    this.stored = json;
  }

  private read(): Checkpoint | undefined {
    const stats = fs.statSync(this.path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (stats.size > MAX_SIZE) throw new Error('This file is too large to be a state file. Name another.');
    // The decoder drops the BOM that an editor may have added.
    const resume = parse(new TextDecoder().decode(fs.readFileSync(this.path)));
    // The library checks a checkpoint at this call, and opens nothing before a read.
    openFile(this.path, { resume }).close().catch(ignore);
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
export class PlaceKeeper {
  /** The signal that stopped the lines. */
  private signal: NodeJS.Signals | undefined;

  constructor(
    private readonly lines: ItemPipe<string>,
    private readonly output: Output,
    private readonly state: StateFile,
  ) {}

  /** Calls `print` for each line. It must hand the line to the output before it returns. */
  async run(print: (line: string) => unknown): Promise<void> {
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
