import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import type { Failure } from '../core/errors.js';
import { Waiting } from '../core/waiting.js';

/** Each chunk costs a round trip to the thread pool. Larger ones are no faster, and linger longer as garbage. */
export const CHUNK_SIZE = 128 * 1024;
/** How many chunks of output may wait for the consumer, so that the thread pool works while the consumer does. */
const AHEAD = 4;

/** A `node:zlib` stream, seen as a machine that is given a job and then emptied. */
export class Engine {
  private readonly output: Buffer[] = [];
  private busy = false;
  private failure: Failure | undefined;
  private readonly waiting = new Waiting();

  constructor(private readonly stream: Transform & Zlib) {
    stream.on('data', (chunk: Buffer) => {
      if (this.output.push(chunk) >= AHEAD) stream.pause();
      this.waiting.notify();
    });
    stream.on('error', this.settle);
  }

  /** How many bytes of input it has consumed. A decoder takes none past the end of its data. */
  get consumed(): number {
    return this.stream.bytesWritten;
  }

  /** Gives it `bytes`, which must stay as they are until the job is done. */
  write(bytes: Buffer): void {
    this.busy = true;
    this.stream.write(bytes, this.settle);
  }

  end(): void {
    this.busy = true;
    this.stream.once('end', this.settle).end();
  }

  /** Yields each chunk of the job's output, and a promise whenever there is none yet. Throws what zlib reported. */
  *results(): Generator<Buffer | Promise<void>, void> {
    for (;;) {
      const chunk = this.output.shift();
      this.stream.resume();
      if (chunk) yield chunk;
      else if (this.failure) throw this.failure.error;
      else if (this.busy || this.stream.readableLength > 0) yield this.waiting.next();
      else return;
    }
  }

  destroy(): void {
    this.stream.destroy();
  }

  private readonly settle = (error?: Error | null): void => {
    if (error) this.failure ??= { error };
    this.busy = false;
    this.waiting.notify();
  };
}
