// The writable side of a `Duplex`, as the source of its chain.
import type { ReadStream } from 'node:fs';
import { isUint8Array } from 'node:util/types';
import type { ArrayPipe } from '../core/array-pipe.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import type { Status } from '../core/links.js';
import { largeReadSize } from '../core/node-internals.js';
import type { ChunkSource } from '../sources/chunks/chunk-source.js';
import { ItemQueue } from '../sources/chunks/item-queue.js';
import { fileStreamOf, isProtocolStream } from '../sources/stream/describe-stream.js';
import { JSON_NULL } from './options.js';

export type Callback = (error?: Error | null) => void;

const LARGE_CHUNK = 16 * 1024;

/** Written to a `Duplex`, this sends a flush down its chain. */
export const FLUSH: Buffer = Buffer.alloc(0);

export interface WrittenSource {
  write(chunk: unknown, callback: Callback): void;
  end(): void;
  /** Acknowledges the last write, which otherwise waits until the chain asks for more. That is the back-pressure. */
  settle(error?: Error | null): void;
}

export class WrittenBytes implements WrittenSource, ChunkSource {
  chunk: unknown;
  /** A writer may refill its chunk once the write is acknowledged. */
  readonly stable = false;
  private written = false;
  private acknowledge: Callback | undefined;
  private ended = false;
  /** The chain ended before its input did, so further writes are dropped. */
  private closed = false;
  /** The stream that was last piped to this one, if that reads a file. */
  private fileStream: ReadStream | undefined;

  get asyncPart(): string {
    return 'a stream';
  }

  constructor(private readonly pipe: BufferPipe) {}

  pipedFrom(writer: unknown): void {
    this.fileStream = fileStreamOf(writer);
    if (isProtocolStream(writer)) this.pipe.facts.origin ??= 'protocol';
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
    return this.chunk === FLUSH ? 'flush' : 'data';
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

/** Strings are acknowledged ahead of the chain up to about this many characters. Each counts for some more than it has. */
const MAX_AHEAD = 32 * 1024;
const STRING_COST = 32;

export class WrittenItems extends ItemQueue<unknown> implements WrittenSource {
  /** An array that is written stands for its items. */
  takesBatches = false;
  private acknowledge: Callback | undefined;
  private ahead = 0;
  private isWakeScheduled = false;

  /**
   * A writer may change an item once it is acknowledged, and learns from the callback whether it was bad. Neither applies
   * to a line, so with `takesLines`, strings are acknowledged at once and reach the chain in batches.
   */
  constructor(
    pipe: ArrayPipe<unknown>,
    private readonly takesLines: boolean,
  ) {
    super(pipe);
  }

  write(chunk: unknown, callback: Callback): void {
    if (this.isClosed) return callback();
    if (this.takesLines && typeof chunk === 'string' && this.ahead < MAX_AHEAD) {
      this.add(chunk);
      this.ahead += chunk.length + STRING_COST;
      if (!this.isWakeScheduled) this.scheduleWake();
      return callback();
    }
    if (chunk === FLUSH) this.addFlush();
    else if (this.takesBatches && Array.isArray(chunk)) for (const item of chunk) this.addItem(item);
    else this.addItem(chunk);
    this.acknowledge = callback;
    this.pipe.wake();
  }

  settle(error?: Error | null): void {
    const { acknowledge } = this;
    this.acknowledge = undefined;
    acknowledge?.(error);
  }

  protected onIdle(): void {
    this.ahead = 0;
    this.settle();
  }

  private addItem(item: unknown): void {
    this.add(item === JSON_NULL ? null : item);
  }

  private scheduleWake(): void {
    this.isWakeScheduled = true;
    process.nextTick(() => {
      this.isWakeScheduled = false;
      this.pipe.wake();
    });
  }
}
