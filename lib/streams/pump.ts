import type { Readable } from 'node:stream';
import { ArrayPipe } from '../core/array-pipe.js';
import type { BasePipe } from '../core/base-pipe.js';
import type { Failure, Reader } from '../core/links.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import { checkCount, checkFlag, checkPipeOptions } from '../core/options.js';
import { StringPipe } from '../core/string-pipe.js';
import { JSON_NULL } from './null.js';

/** The options of a stream that a pipe feeds. */
export interface StreamOptions {
  /** For an item pipe: emits arrays of the items that are ready, which is much faster than emitting each. */
  batch?: boolean;
  /** The stream's own buffer limit, as in Node. */
  highWaterMark?: number;
}

export function checkStreamOptions(options: StreamOptions): void {
  checkPipeOptions(options as object);
  checkFlag('batch', options.batch);
  if (options.highWaterMark !== undefined) checkCount('highWaterMark', options.highWaterMark);
}

/** How the readable side of a stream over `pipe` is set up. */
export function readableMode(pipe: BasePipe, { batch, highWaterMark }: StreamOptions) {
  const isText = pipe instanceof StringPipe;
  return {
    objectMode: !isText && !(pipe instanceof BufferPipe),
    encoding: isText ? ('utf8' as const) : undefined,
    highWaterMark: highWaterMark ?? (batch ? 1 : undefined),
  };
}

/**
 * Destroys a stream with `error` once its consumer has taken all that it holds. Destroying it earlier would drop that.
 */
export function failWhenDrained(stream: Readable, error: unknown): void {
  if (stream.readableLength === 0) return void stream.destroy(error as Error);
  const read = stream.read.bind(stream);
  stream.read = (size) => {
    // A consumer who asks for more than there will ever be gets the rest, as at the end of a stream.
    const chunk: unknown = read(size === undefined ? size : Math.min(size, stream.readableLength));
    if (stream.readableLength === 0) stream.destroy(error as Error);
    return chunk;
  };
  stream.emit('readable');
}

/** Moves a pipe's elements into a stream, for as long as the stream wants them. */
export class Pump implements Reader {
  private wanted = false;
  private running = false;
  private done = false;

  constructor(
    private readonly pipe: BasePipe,
    private readonly stream: Readable,
    private readonly batch: boolean,
    private readonly onEnd?: () => void,
  ) {
    pipe.claim().reader = this;
  }

  /** The stream's `_read`. */
  request(): void {
    this.wanted = true;
    // What is pushed inside `_read` goes through the stream's buffer, while later it goes straight to the listeners.
    if (this.stream.readableFlowing) process.nextTick(() => this.wake());
    else this.wake();
  }

  wake(): void {
    if (this.running || this.done) return;
    this.running = true;
    try {
      while (this.wanted && !this.done && this.step());
    } finally {
      this.running = false;
    }
  }

  restart(): void {}

  stop(failure: Failure | undefined): void {
    // Without a failure the pipe was closed, and the next poll says so.
    if (failure && !this.done) process.nextTick(() => this.stream.destroy(failure.error as Error));
  }

  /** The stream's `_destroy`. */
  destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.done = true;
    this.pipe.close().then(
      () => callback(error),
      (cause: Error) => callback(error ?? cause),
    );
  }

  /** Returns false when there is nothing to do until the next `wake`. */
  private step(): boolean {
    const { pipe, stream } = this;
    let chunk;
    try {
      const status = pipe.length > 0 ? 'data' : pipe.poll();
      if (status === 'end') this.finish();
      if (status !== 'data') return status === 'flush';
      if (this.batch || !(pipe instanceof ArrayPipe)) chunk = pipe.takeChunk();
    } catch (error) {
      this.done = true;
      failWhenDrained(stream, error);
      return false;
    }
    // Outside the `try`: what a listener throws is not the pipe's error.
    this.wanted = false;
    const wanted = chunk === undefined ? this.pushItems(pipe as ArrayPipe<unknown>) : stream.push(chunk);
    this.wanted ||= wanted;
    return true;
  }

  private pushItems(pipe: ArrayPipe<unknown>): boolean {
    while (pipe.stocked) {
      if (!this.stream.push(pipe.take() ?? JSON_NULL)) return false;
      this.emitItems(pipe);
    }
    return true;
  }

  /** While a stream flows and holds nothing, `push` comes down to `emit` and some bookkeeping that the last one did. */
  private emitItems(pipe: ArrayPipe<unknown>): void {
    const { stream } = this;
    while (pipe.stocked && stream.readableFlowing && stream.readableLength === 0) {
      stream.emit('data', pipe.take() ?? JSON_NULL);
    }
  }

  private finish(): void {
    this.done = true;
    this.pipe.close().then(
      () => {
        this.stream.push(null);
        this.onEnd?.();
      },
      (error: unknown) => failWhenDrained(this.stream, error),
    );
  }
}
