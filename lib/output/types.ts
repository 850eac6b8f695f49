import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import type { Pipe } from '../core/types.js';

/**
 * Where output goes. A string or a `file:` URL names a file, which is created or emptied. A number is a descriptor. A
 * function gets chunks that it may keep, and is awaited.
 */
export type Sink =
  | string
  | URL
  | Writable
  | NodeJS.WritableStream
  | WritableStream<Uint8Array>
  | { readonly writable: WritableStream<Uint8Array> }
  | FileHandle
  | number
  | Writer
  | ((chunk: Buffer) => unknown);

/**
 * Writes through a chain of stages to a sink. As a pipe it is the chain's inlet: `extend` gets zeroed space, and `release`
 * sends it. What is written goes out by itself, at the latest when your code next waits for I/O. A failure of a stage
 * or the sink makes `write` return false, and `drain`, `flush` and `end` reject.
 */
export interface Writer extends Pipe<Buffer> {
  /** Resolves once the output has ended well. It rejects as soon as a stage or the sink fails, and after `abort`. */
  readonly closed: Promise<void>;
  /** Buffers a copy of `data`, a string as UTF-8. Returns false when you should `await drain()`. */
  write(data: string | Uint8Array): boolean;
  /** Resolves when there is room to write more. */
  drain(): Promise<void>;
  /** Makes every stage give out what it holds, and resolves when the sink has taken it. */
  flush(): Promise<void>;
  /** Writes the rest and any trailer, and ends the sink, unless that is stdout, a bare descriptor or kept open. */
  end(): Promise<void>;
  /** Stops without a trailer, and destroys a sink that `end` would have ended. */
  abort(error?: unknown): Promise<void>;
  /** Aborts, unless `end` came first. So does disposal, since it cannot see whether an exception is on its way. */
  close(): Promise<void>;
}

/** A writer of text. */
export interface TextWriter extends Writer {
  /** Writes a line and its end. Returns false when you should `await drain()`. */
  writeLine(line?: string): boolean;
}

/** A {@link Writer} of items. Its members do what a writer's do, and it has no window. */
export interface ItemWriter<T>
  extends Pick<Writer, 'closed' | 'drain' | 'flush' | 'end' | 'abort' | 'close'>, AsyncDisposable {
  /**
   * Gives an item to the chain. Returns false if the chain could not take it yet: `await drain()` then, before you write
   * more or change the item.
   */
  write(item: T): boolean;
}

/** One face for all sinks. A call waits for the one before it, except for `abort`. */
export interface Outlet {
  /** Is called first. `onFailure` is told if the sink fails or closes, also while nothing is being written. */
  start(onFailure: (error: unknown) => void): void;
  /** Takes what it needs of borrowed bytes before it returns. A promise means "wait before you write more". */
  write(bytes: Buffer): Promise<unknown> | void;
  /** Resolves when the sink has taken all that was written. */
  flush(): Promise<unknown> | void;
  /** Flushes, and then ends the sink if it is ours to end. */
  end(): Promise<unknown> | void;
  /** Gives the sink up, as failed if it is ours to end. */
  abort(error: unknown): Promise<unknown> | void;
}
