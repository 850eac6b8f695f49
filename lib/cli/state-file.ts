import fs from 'node:fs';
import { ignore } from '../core/errors.js';
import { type Checkpoint, openFile } from '../index.js';
import { targetOf } from './destination.js';
import { OutputError, UsageError } from './errors.js';
import { describe } from './messages.js';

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
