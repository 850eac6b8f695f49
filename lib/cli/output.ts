import fs from 'node:fs';
import { promisify } from 'node:util';
import { textOutput, type TextWriter } from '../index.js';
import { type Destination, feedsInto, isTerminal, openDestination, type Target, targetOf } from './destination.js';
import { describe, OutputError } from './messages.js';

/** All that the command prints, but for its messages. It opens at the first write, and its errors name it. */
export class Output {
  private readonly target: Target;
  private destination: Destination | undefined;
  private opened: TextWriter | undefined;

  /** `name` is the value of `--output`. */
  constructor(
    private readonly stdout: number,
    private readonly name?: string,
  ) {
    this.target = this.attempt(() => targetOf(name));
  }

  get isTerminal(): boolean {
    return this.target.kind === 'stdout' && isTerminal(this.stdout);
  }

  get replacesFile(): boolean {
    return this.target.kind === 'replaced';
  }

  get writer(): TextWriter {
    this.destination ??= this.attempt(() => openDestination(this.target, this.stdout));
    this.opened ??= textOutput(this.destination.sink);
    return this.opened;
  }

  feedsInto(input: fs.BigIntStats): boolean {
    return feedsInto(this.target, this.stdout, input);
  }

  /** Resolves when there is room to write more. */
  async drain(): Promise<void> {
    await this.writer.drain().catch((cause: unknown) => Promise.reject(this.toError(cause)));
  }

  /** Sends what is buffered, so that a message comes after it. A failure shows at the next `drain` or at the end. */
  async flush(): Promise<void> {
    await this.opened?.flush().catch(() => {});
  }

  /** Resolves once all that was written has left the process, and is on the disk if it goes to a file. */
  async confirm(): Promise<void> {
    const sink = this.destination?.sink;
    try {
      await this.opened?.flush();
      if (typeof sink === 'number' && fs.fstatSync(sink).isFile()) await promisify(fs.fdatasync)(sink);
    } catch (cause) {
      throw this.toError(cause);
    }
  }

  /** Writes the rest. With `isComplete`, an output file takes its target's place, even if nothing was written. */
  async finish(isComplete: boolean): Promise<void> {
    const writer = isComplete ? this.writer : this.opened;
    let isWritten = false;
    try {
      await writer?.end();
      isWritten = true;
    } catch (cause) {
      throw this.toError(cause);
    } finally {
      this.attempt(() => this.destination?.close(isComplete && isWritten));
    }
  }

  private attempt<T>(step: () => T): T {
    try {
      return step();
    } catch (cause) {
      throw this.toError(cause);
    }
  }

  private toError(cause: unknown): OutputError {
    return new OutputError(`${this.name ?? '(standard output)'}: ${describe(cause)}`, { cause });
  }
}
