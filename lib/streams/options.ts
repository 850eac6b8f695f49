import type { Duplex } from 'node:stream';
import type { BasePipe } from '../core/base-pipe.js';
import { checkCount, checkFlag, checkPipeOptions } from '../core/options.js';

/** Stands for a `null` (or `undefined`) item in an object stream, where `null` itself would mean the end. */
export const JSON_NULL: unique symbol = Symbol.for('node-iopipe.JSON_NULL');

/** The options of a stream that a pipe feeds. */
export interface StreamOptions<Batch extends boolean | undefined = boolean | undefined> {
  /**
   * A stream that gives items emits arrays of those that are ready, which saves the work of emitting each. A stream
   * that writes items as bytes takes such arrays.
   * @defaultValue `false`
   */
  batch?: Batch;
  /** The stream's own buffer limit, as in Node. @defaultValue 16 items, 16 KiB, or under `batch` one array */
  highWaterMark?: number;
}

export function checkStreamOptions(options: StreamOptions): void {
  checkPipeOptions(options as object);
  checkFlag('batch', options.batch);
  if (options.highWaterMark !== undefined) checkCount('highWaterMark', options.highWaterMark);
}

/** How the readable side of a stream over `pipe` is set up. */
export function readableMode(pipe: BasePipe, { batch, highWaterMark }: StreamOptions) {
  const isText = pipe.kind === 'text';
  return {
    objectMode: !isText && pipe.kind !== 'bytes',
    encoding: isText ? ('utf8' as const) : undefined,
    highWaterMark: highWaterMark ?? (batch ? 1 : undefined),
  };
}

interface DuplexIterator<T> extends AsyncIterableIterator<T>, AsyncDisposable {
  [Symbol.asyncIterator](): DuplexIterator<T>;
}

interface IterableDuplex<T> extends Duplex {
  [Symbol.asyncIterator](): DuplexIterator<T>;
}

interface DataEvents<T> {
  on(event: 'data', listener: (item: T) => void): this;
  once(event: 'data', listener: (item: T) => void): this;
}

/** A `Duplex` whose loops and `data` listeners get a `T`. */
export type DuplexOf<T> = DataEvents<T> & IterableDuplex<T>;

type Streamed<T> = T extends null | undefined ? typeof JSON_NULL : T;

/** The twin of a stage with items of type `T`, under this value of `batch`. Where either is not known, it is a `Duplex`. */
export type ItemTwin<T, Batch> = unknown extends T
  ? Duplex
  : [Batch] extends [true]
    ? DuplexOf<T[]>
    : true extends Batch
      ? Duplex
      : DuplexOf<Streamed<T>>;
