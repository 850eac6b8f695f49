import fs from 'node:fs';
import path from 'node:path';
import { type CSVPipe, type PipeError } from '../index.js';
import type { InputFile } from './input-file.js';
import type { Job } from './job.js';
import { UsageError } from './messages.js';
import { Output } from './output.js';

/** The file of `iopipe csv --rejects`: the input's header and its bad rows, to be mended and loaded again. */
export class Rejects {
  private readonly output: Output;
  private hasRows = false;

  constructor(
    private readonly job: Job,
    name: string,
    files: readonly string[],
  ) {
    const refusal = new UsageError('--rejects takes one input, and a file that is neither that nor the output.');
    if (files.length > 1 || name === '-' || path.resolve(name) === path.resolve(job.text('output') ?? '')) {
      throw refusal;
    }
    const [rejected, input] = [name, files.at(0) ?? ''].map((file) => fs.statSync(file, { throwIfNoEntry: false }));
    if (input && input.ino === rejected?.ino && input.dev === rejected.dev) throw refusal;
    this.output = new Output(process.stdout.fd, name);
  }

  /** A row whose text cannot be kept as it is stays an error. */
  async add(error: PipeError, file: InputFile, { names, delimiter }: CSVPipe<unknown>): Promise<void> {
    if (error.raw === undefined || error.code === 'ERR_PIPE_ENCODING') throw error;
    const { writer } = this.output;
    if (names && !this.hasRows) writer.writeLine(names.map((name) => this.fieldOf(name)).join(delimiter));
    this.hasRows = true;
    this.job.warn(file, error);
    if (!writer.writeLine(error.raw)) await this.output.drain();
  }

  finish(isComplete: boolean): Promise<void> {
    return this.output.finish(isComplete);
  }

  private fieldOf(name: string): string {
    const quote = this.job.text('quote') ?? '"';
    return quote === 'none' ? name : quote + name.replaceAll(quote, () => quote + quote) + quote;
  }
}
