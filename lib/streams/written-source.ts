import type { ReadStream } from 'node:fs';
import { isUint8Array } from 'node:util/types';
import type { BasePipe } from '../core/base-pipe.js';
import type { Status } from '../core/links.js';
import { largeReadSize } from '../core/node-internals.js';
import type { ChunkSource } from '../sources/chunks/chunk-source.js';
import { fileStreamOf } from '../sources/stream/describe-stream.js';

export type Callback = (error?: Error | null) => void;

const LARGE_CHUNK = 16 * 1024;

/** The writable side of a `Duplex`, as the source of its chain. */
export class WrittenSource implements ChunkSource {
  chunk: unknown;
  /** A writer may refill its chunk once the write is acknowledged. */
  readonly stable = false;
  private written = false;
  /** Acknowledges the last write. It waits until the chain asks for more, which is the back-pressure. */
  private acknowledge: Callback | undefined;
  private ended = false;
  /** The chain ended before its input did, so further writes are dropped. */
  private closed = false;
  /** The stream that was last piped to this one, if that reads a file. */
  private fileStream: ReadStream | undefined;

  get asyncPart(): string {
    return 'a stream';
  }

  constructor(private readonly pipe: BasePipe) {}

  pipedFrom(writer: unknown): void {
    this.fileStream = fileStreamOf(writer);
  }

  write(chunk: unknown, callback: Callback): void {
    if (this.closed) return callback();
    this.chunk = chunk;
    this.written = true;
    this.acknowledge = callback;
    // A stream starts its next read a tick after it writes. Waiting for that lets the read overlap with our work.
    if (isUint8Array(chunk) && chunk.length >= LARGE_CHUNK) queueMicrotask(this.takeLargeChunk);
    else this.pipe.wake();
  }

  end(): void {
    this.ended = true;
    this.pipe.wake();
  }

  read(): Status {
    // Acknowledging may bring the next write at once.
    if (!this.written) this.settle();
    if (!this.written) return this.ended ? 'end' : 'wait';
    this.written = false;
    return 'data';
  }

  close(): void {
    this.closed = true;
  }

  settle(error?: Error | null): void {
    const { acknowledge } = this;
    this.acknowledge = undefined;
    acknowledge?.(error);
  }

  private readonly takeLargeChunk = (): void => {
    const size = this.fileStream && largeReadSize(this.fileStream);
    // Whatever this reads is written to us as well.
    if (size) this.fileStream?.read(size);
    this.pipe.wake();
  };
}
