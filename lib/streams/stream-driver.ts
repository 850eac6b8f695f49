import type { Readable } from 'node:stream';
import type { ArrayPipe } from '../core/array-pipe.js';
import type { BasePipe } from '../core/base-pipe.js';
import { Driver } from '../core/drive.js';
import type { Failure } from '../core/errors.js';
import { JSON_NULL } from './options.js';

/** Destroys a stream with `error` once its consumer has taken all that it holds. */
export function failWhenDrained(stream: Readable, error: unknown): void {
  whenDrained(stream, () => stream.destroy(error as Error));
}

/** Calls `fail` once a stream's consumer has taken all that it holds. Destroying it earlier would drop that. */
export function whenDrained(stream: Readable, fail: () => void): void {
  if (stream.readableLength === 0) return fail();
  const read = stream.read.bind(stream);
  stream.read = (size) => {
    // A consumer who asks for more than there will ever be gets the rest, as at the end of a stream.
    const chunk: unknown = read(size === undefined ? size : Math.min(size, stream.readableLength));
    if (stream.readableLength === 0 && stream.read !== read) {
      stream.read = read;
      fail();
    }
    return chunk;
  };
  stream.emit('readable');
}

/** Moves a pipe's elements into a stream, for as long as the stream wants them. */
export class StreamDriver extends Driver {
  protected wantsMore = false;
  /** The pipe, if its items are emitted one by one. */
  private readonly items: ArrayPipe<unknown> | undefined;

  /** `afterEnd` is called when the stream has been given its end. */
  constructor(
    pipe: BasePipe,
    private readonly stream: Readable,
    batch: boolean,
    private readonly afterEnd?: () => void,
  ) {
    super(pipe);
    this.items = pipe.kind === 'items' && !batch ? (pipe as ArrayPipe<unknown>) : undefined;
    if (batch) this.wanted = Infinity;
  }

  /** The stream's `_read`. */
  request(): void {
    this.wantsMore = true;
    // What is pushed inside `_read` goes through the stream's buffer, while later it goes straight to the listeners.
    if (this.stream.readableFlowing) process.nextTick(() => this.wake());
    else this.wake();
  }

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

  protected onData(): boolean {
    // A listener may ask for more while it is being called, which must not be forgotten.
    this.wantsMore = false;
    const hasRoom = this.items ? this.pushItems(this.items) : this.pushChunk();
    this.wantsMore ||= hasRoom;
    return true;
  }

  protected onEnd(): void {
    this.pipe.close().then(
      () => {
        this.stream.push(null);
        this.afterEnd?.();
      },
      (error: unknown) => failWhenDrained(this.stream, error),
    );
  }

  protected onError(error: unknown): void {
    this.done = true;
    failWhenDrained(this.stream, error);
  }

  private pushChunk(): boolean {
    let chunk;
    try {
      chunk = this.pipe.takeChunk();
    } catch (error) {
      this.onError(error);
      return false;
    }
    // Outside the `try`: what a listener throws is not the pipe's error.
    return this.stream.push(chunk);
  }

  private pushItems(items: ArrayPipe<unknown>): boolean {
    const { stream } = this;
    while (items.hasItem) {
      if (!stream.push(items.takeItem() ?? JSON_NULL)) return false;
      // Only `push` decodes, after a `setEncoding`.
      if (stream.readableEncoding !== null) continue;
      // While a stream flows and holds nothing, `push` comes down to `emit` and some bookkeeping that the last one did.
      while (items.hasItem && stream.readableFlowing && stream.readableLength === 0) {
        stream.emit('data', items.takeItem() ?? JSON_NULL);
      }
    }
    return true;
  }
}
