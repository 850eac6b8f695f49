import type { Duplex, Readable } from 'node:stream';
import { isGeneratorFunction } from 'node:util/types';
import { asPipe, checkPipe } from '../core/any-pipe.js';
import { ArrayPipe } from '../core/array-pipe.js';
import type { BasePipe } from '../core/base-pipe.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import { ignore, prematureClose } from '../core/errors.js';
import { badType, checkFlag, checkFunction } from '../core/options.js';
import type { BytePipe, ItemPipe, Pipe, Sequence } from '../core/types.js';
import { ByteFeed } from '../sources/chunks/byte-feed.js';
import { itemsOf } from '../sources/input.js';
import { createDuplex, createReadable, destroyedError } from './classes.js';
import { checkStreamOptions, readableMode, type StreamOptions } from './options.js';
import { StreamDriver } from './stream-driver.js';
import { type Callback, WrittenBytes, WrittenItems, type WrittenSource } from './written-source.js';

/** The options of {@link toDuplex}. */
export interface DuplexOptions extends StreamOptions {
  /** Takes items and not bytes, so that the chain starts from an item pipe. @defaultValue `false` */
  writableObjectMode?: boolean;
}

type PipeChain<Input> = (input: Input) => Pipe<Sequence> | AsyncIterable<unknown>;
type GeneratorChain<Input> = (input: Input, context: { readonly signal: AbortSignal }) => AsyncGenerator<unknown>;
type DuplexChain<Input> = PipeChain<Input> | GeneratorChain<Input>;
type ItemDuplexOptions = DuplexOptions & { writableObjectMode: true };

/** Turns an async generator function over items into a `Duplex` that takes objects. */
export function toDuplex<T>(generator: GeneratorChain<ItemPipe<T>>, options: ItemDuplexOptions): Duplex;
/** Turns a chain that starts from items into a `Duplex` that takes objects. */
export function toDuplex<T>(chain: PipeChain<ItemPipe<T>>, options: ItemDuplexOptions): Duplex;
/**
 * Turns an async generator function into a `Duplex` that emits what it yields. Its `signal` fires when the stream is
 * destroyed.
 */
export function toDuplex(generator: GeneratorChain<BytePipe>, options?: DuplexOptions): Duplex;
/**
 * Turns any function from pipe to pipe into a `Duplex`, with back-pressure. It emits Buffers, strings or items,
 * whichever the chain ends in, and every good one before an error of its own.
 *
 * @example
 * await pipeline(request, toDuplex((input) => byJSONLine(unzip(input))), sink);
 */
export function toDuplex(chain: PipeChain<BytePipe>, options?: DuplexOptions): Duplex;
export function toDuplex(chain: DuplexChain<never>, options: DuplexOptions = {}): Duplex {
  checkFunction('chain', chain);
  checkStreamOptions(options);
  return createTwin(chain, checkFlag('writableObjectMode', options.writableObjectMode) ? 'items' : 'bytes', options);
}

/** What is written to a twin. Lines are items of which a string is never a bad one. */
export type Intake = 'bytes' | 'items' | 'lines';

function openSource(intake: Intake): { input: BasePipe; source: WrittenSource } {
  if (intake === 'bytes') {
    const input = new BufferPipe({});
    const source = new WrittenBytes(input);
    return { input: input.open(new ByteFeed(input, source), {}), source };
  }
  const input = new ArrayPipe({});
  const source = new WrittenItems(input, intake === 'lines');
  return { input: input.open(source, {}), source };
}

function pipeOfChain(result: unknown): BasePipe {
  const pipe = asPipe(result);
  if (pipe) return pipe;
  if (Symbol.asyncIterator in Object(result)) return itemsOf(result as AsyncIterable<unknown>, {});
  throw badType("The chain's result", 'a pipe or an async iterable', result);
}

export function createTwin(chain: DuplexChain<never>, intake: Intake, options: StreamOptions = {}): Duplex {
  const takesItems = intake !== 'bytes';
  const { input, source } = openSource(intake);
  // Any other function may be a stage, to which a second argument means something else.
  const controller = isGeneratorFunction(chain) ? new AbortController() : undefined;
  const args = controller ? [input, { signal: controller.signal }] : [input];
  const pipe = pipeOfChain(Reflect.apply(chain, undefined, args));
  // A stage has more to say about options that are no object, and so it goes first.
  checkStreamOptions(options);
  const batch = options.batch ?? false;
  const isWriting = takesItems && pipe.kind !== 'items';
  if (source instanceof WrittenItems) source.takesBatches = batch && isWriting;

  /** `finish` waits for the chain's end, so that an error in the last item comes first. */
  let finish: Callback | 'done' | undefined;
  const settle = (error?: Error): void => {
    const callback = finish;
    finish = 'done';
    // A generator is no link of a chain, so nothing else closes the pipe that it loops over.
    input.closeChain({ failure: { error: error ?? prematureClose() } }).catch(ignore);
    source.settle(error);
    if (typeof callback === 'function') callback(error);
  };
  const { objectMode, encoding, highWaterMark } = readableMode(pipe, options);
  const stream = createDuplex({
    readableObjectMode: objectMode,
    readableHighWaterMark: highWaterMark,
    encoding,
    writableObjectMode: takesItems,
    writableHighWaterMark: options.highWaterMark ?? (batch && isWriting ? 1 : undefined),
    // Encoding strings one by one would break a surrogate pair that is cut between two writes.
    decodeStrings: false,
    read: () => driver.request(),
    write(chunk: unknown, charset, callback) {
      const isEncoded = !takesItems && typeof chunk === 'string' && charset !== 'utf8' && charset !== 'utf-8';
      source.write(isEncoded ? Buffer.from(chunk, charset) : chunk, callback);
    },
    final(callback) {
      if (finish === 'done') return callback();
      finish = callback;
      source.end();
    },
    destroy(error, callback) {
      controller?.abort(error ?? undefined);
      driver.destroy(error, (outcome) => {
        callback(outcome);
        settle(outcome ?? destroyedError());
      });
    },
  });
  const driver = new StreamDriver(pipe, stream, batch, settle);
  if (source instanceof WrittenBytes) stream.on('pipe', (writer: unknown) => source.pipedFrom(writer));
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
