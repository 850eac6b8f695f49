import type { Duplex, Readable } from 'node:stream';
import { ArrayPipe } from '../core/array-pipe.js';
import type { BasePipe } from '../core/base-pipe.js';
import type { Status } from '../core/links.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import { checkPipe } from '../core/elements.js';
import { checkFlag, checkFunction } from '../core/options.js';
import type { BytePipe, ItemPipe, Pipe, Sequence } from '../core/types.js';
import { ByteFeed, type ChunkSource, ItemFeed } from '../sources/chunk-source.js';
import dependencies from './dependencies.cjs';
import { JSON_NULL } from './null.js';
import { checkStreamOptions, Pump, readableMode, type StreamOptions } from './pump.js';

type Callback = (error?: Error | null) => void;

const LARGE_CHUNK = 16 * 1024;

/** The writable side of a `Duplex`, as the source of its chain. */
class WrittenSource implements ChunkSource {
  chunk: unknown;
  /** A writer may refill its chunk once the write is acknowledged. */
  readonly stable = false;
  private written = false;
  /** Acknowledges the last write. It waits until the chain asks for more, which is the back-pressure. */
  private acknowledge: Callback | undefined;
  private ended = false;
  /** The chain ended before its input did, so further writes are dropped. */
  private closed = false;

  constructor(private readonly pipe: BasePipe) {}

  write(chunk: unknown, callback: Callback): void {
    if (this.closed) return callback();
    this.chunk = chunk;
    this.written = true;
    this.acknowledge = callback;
    // A stream starts its next read a tick after it writes. Waiting for that lets the read overlap with our work.
    if (chunk instanceof Uint8Array && chunk.length >= LARGE_CHUNK) queueMicrotask(() => this.pipe.wake());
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
}

/** The options of {@link toDuplex}. */
export interface DuplexOptions extends StreamOptions {
  /** Takes items and not bytes, so that the chain starts from an item pipe. */
  writableObjectMode?: boolean;
}

/** Turns a chain that starts from items into a `Duplex` that takes objects. */
export function toDuplex<T>(
  chain: (input: ItemPipe<T>) => Pipe<Sequence>,
  options: DuplexOptions & { writableObjectMode: true },
): Duplex;
/**
 * Turns any function from pipe to pipe into a `Duplex`, with back-pressure. It emits Buffers, strings or items,
 * whichever the chain ends in, and every good one before an error of its own.
 *
 * @example
 * await pipeline(request, toDuplex((input) => byJSONLine(unzip(input))), sink);
 */
export function toDuplex(chain: (input: BytePipe) => Pipe<Sequence>, options?: DuplexOptions): Duplex;
export function toDuplex(chain: (input: never) => Pipe<Sequence>, options: DuplexOptions = {}): Duplex {
  checkFunction('chain', chain);
  checkStreamOptions(options);
  const takesItems = checkFlag('writableObjectMode', options.writableObjectMode);
  const input = takesItems ? new ArrayPipe({}) : new BufferPipe({});
  const source = new WrittenSource(input);
  input.open(input instanceof BufferPipe ? new ByteFeed(input, source) : new ItemFeed(input, source), {});
  const pipe = checkPipe(chain(input as never));

  /** `finish` waits for the chain's end, so that an error in the last item comes first. */
  let finish: Callback | 'done' | undefined;
  const { objectMode, encoding, highWaterMark } = readableMode(pipe, options);
  const stream = new (dependencies.readableStream().Duplex)({
    readableObjectMode: objectMode,
    readableHighWaterMark: highWaterMark,
    encoding,
    writableObjectMode: takesItems,
    writableHighWaterMark: options.highWaterMark,
    // Encoding strings one by one would break a surrogate pair that is cut between two writes.
    decodeStrings: false,
    read: () => pump.request(),
    write(chunk: unknown, charset, callback) {
      const isEncoded = !takesItems && typeof chunk === 'string' && charset !== 'utf8' && charset !== 'utf-8';
      source.write(isEncoded ? Buffer.from(chunk, charset) : chunk === JSON_NULL ? null : chunk, callback);
    },
    final(callback) {
      if (finish === 'done') return callback();
      finish = callback;
      source.end();
    },
    destroy(error, callback) {
      pump.destroy(error, (outcome) => {
        callback(outcome);
        source.settle(outcome);
      });
    },
  });
  const pump = new Pump(pipe, stream, options.batch ?? false, () => {
    if (typeof finish === 'function') finish();
    finish = 'done';
    source.settle();
  });
  pump.request();
  return stream;
}

/**
 * Turns any pipe into a `Readable`. Its end, its error or `destroy` closes the chain.
 *
 * @example
 * toReadable(byLine(openFile('access.log'))).on('data', handle);
 */
export function toReadable(pipe: Pipe<Sequence>, options: StreamOptions = {}): Readable {
  checkStreamOptions(options);
  const base = checkPipe(pipe);
  const stream = new (dependencies.readableStream().Readable)({
    ...readableMode(base, options),
    read: () => pump.request(),
    destroy: (error, callback) => pump.destroy(error, callback),
  });
  const pump = new Pump(base, stream, options.batch ?? false);
  return stream;
}
