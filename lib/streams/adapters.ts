import type { Duplex, Readable } from 'node:stream';
import { checkPipe } from '../core/any-pipe.js';
import { ArrayPipe } from '../core/array-pipe.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import { checkFlag, checkFunction } from '../core/options.js';
import type { BytePipe, ItemPipe, Pipe, Sequence } from '../core/types.js';
import { ByteFeed } from '../sources/chunks/byte-feed.js';
import { ItemFeed } from '../sources/chunks/item-feed.js';
import { createDuplex, createReadable } from './classes.js';
import { checkStreamOptions, JSON_NULL, readableMode, type StreamOptions } from './options.js';
import { StreamDriver } from './stream-driver.js';
import { type Callback, WrittenSource } from './written-source.js';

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
  input.open(input.kind === 'bytes' ? new ByteFeed(input, source) : new ItemFeed(input, source), {});
  const pipe = checkPipe(chain(input as never));

  /** `finish` waits for the chain's end, so that an error in the last item comes first. */
  let finish: Callback | 'done' | undefined;
  const { objectMode, encoding, highWaterMark } = readableMode(pipe, options);
  const stream = createDuplex({
    readableObjectMode: objectMode,
    readableHighWaterMark: highWaterMark,
    encoding,
    writableObjectMode: takesItems,
    writableHighWaterMark: options.highWaterMark,
    // Encoding strings one by one would break a surrogate pair that is cut between two writes.
    decodeStrings: false,
    read: () => driver.request(),
    write(chunk: unknown, charset, callback) {
      const isEncoded = !takesItems && typeof chunk === 'string' && charset !== 'utf8' && charset !== 'utf-8';
      if (isEncoded) source.write(Buffer.from(chunk, charset), callback);
      else source.write(chunk === JSON_NULL ? null : chunk, callback);
    },
    final(callback) {
      if (finish === 'done') return callback();
      finish = callback;
      source.end();
    },
    destroy(error, callback) {
      driver.destroy(error, (outcome) => {
        callback(outcome);
        source.settle(outcome);
      });
    },
  });
  const driver = new StreamDriver(pipe, stream, options.batch ?? false, () => {
    if (typeof finish === 'function') finish();
    finish = 'done';
    source.settle();
  });
  // Chunks that are items must keep their size.
  if (!takesItems) stream.on('pipe', (writer: unknown) => source.pipedFrom(writer));
  driver.request();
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
  const stream = createReadable({
    ...readableMode(base, options),
    read: () => driver.request(),
    destroy: (error, callback) => driver.destroy(error, callback),
  });
  const driver = new StreamDriver(base, stream, options.batch ?? false);
  return stream;
}
