import type { BasePipe } from '../core/base-pipe.js';
import { checkCount, checkFlag, checkPipeOptions } from '../core/options.js';

/** Stands for a `null` (or `undefined`) item in an object stream, where `null` itself would mean the end. */
export const JSON_NULL: unique symbol = Symbol.for('node-iopipe.JSON_NULL');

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
  const isText = pipe.kind === 'text';
  return {
    objectMode: !isText && pipe.kind !== 'bytes',
    encoding: isText ? ('utf8' as const) : undefined,
    highWaterMark: highWaterMark ?? (batch ? 1 : undefined),
  };
}
