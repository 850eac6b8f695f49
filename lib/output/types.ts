import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import type { Pipe } from '../core/types.js';

/** Where output goes. A function gets chunks that it may keep, and is awaited. A number is a descriptor. */
export type Sink =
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

/** One face for all sinks. A call waits for the one before it, except for `abort`. */
export interface Outlet {
  /** Takes what it needs of borrowed bytes before it returns. A promise means "wait before you write more". */
  write(bytes: Buffer): Promise<unknown> | void;
  /** Resolves when the sink has taken all that was written. */
  flush(): Promise<unknown> | void;
  /** Flushes, and then ends the sink if it is ours to end. */
  end(): Promise<unknown> | void;
  /** Gives the sink up, as failed if it is ours to end. */
  abort(error: unknown): Promise<unknown> | void;
}
