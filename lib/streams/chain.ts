import { type Duplex, finished } from 'node:stream';
import { isUint8Array } from 'node:util/types';
import { ignore } from '../core/errors.js';
import { loaded } from '../core/node-internals.js';
import { badType } from '../core/options.js';
import { isReadable } from '../sources/stream/describe-stream.js';
import { createDuplex, destroyedError } from './classes.js';
import dependencies from './dependencies.cjs';
import { failWhenDrained } from './stream-driver.js';
import type { Callback } from './written-source.js';

/**
 * Joins streams into one `Duplex` that writes to the first and reads from the last. If any fails or is destroyed, all are
 * destroyed, and the error comes once, after what the last had already made. What the others held is lost, as in
 * `pipeline`; a chain of pipes in `toDuplex` loses nothing, and is faster.
 *
 * @example
 * await pipeline(source, chainStreams(crypto.createDecipheriv(algorithm, key, iv), byLineStream()), sink);
 */
export function chainStreams(...streams: Duplex[]): Duplex {
  if (streams.length === 0) throw new TypeError('chainStreams needs at least one stream.');
  for (const stream of streams) {
    if (!isReadable(stream) || typeof stream.write !== 'function') throw badType('Each stream', 'a Duplex', stream);
  }
  const [first] = streams;
  const last = streams[streams.length - 1];
  if (streams.length === 1) return last;
  const modes = {
    writableObjectMode: first.writableObjectMode,
    readableObjectMode: last.readableObjectMode,
    encoding: last.readableEncoding ?? undefined,
    decodeStrings: false,
  };

  // A bare pumpify ends as a success when a stream inside it is destroyed, emits no `close`, hangs on `cork` and `end`,
  // and breaks `compose` and `toWeb`. So it does the piping, and the shell around it is what callers see.
  const Pumpify = loaded(dependencies.pumpify).ctor({
    ...modes,
    // In object mode it passes chunks on as they are, and encodes no string a second time.
    readableObjectMode: true,
    readableHighWaterMark: last.readableObjectMode ? undefined : 1,
    encoding: undefined,
    autoDestroy: false,
    destroy: false,
  });
  const inner = new Pumpify(streams).on('error', ignore);

  /** The callback of the write or the end that is under way. An error for it would destroy the shell too early. */
  let waiting: Callback | undefined;
  const settle = (error?: Error): void => {
    const callback = waiting;
    waiting = undefined;
    callback?.(error);
  };
  const settleOnSuccess = (error?: Error | null): void => {
    if (!error && !shell.destroyed) settle();
  };
  const shell = createDuplex({
    ...modes,
    read: () => inner.resume(),
    // pumpify would acknowledge a write before the first stream has. And that may pass on the very bytes that it was
    // given, which their writer is then free to change.
    write(chunk: unknown, encoding, callback) {
      waiting = callback;
      const isEncoded = !modes.writableObjectMode && typeof chunk === 'string' && encoding !== 'utf8';
      const owned = isUint8Array(chunk) ? Buffer.from(chunk) : chunk;
      first.write(isEncoded ? Buffer.from(chunk, encoding) : owned, settleOnSuccess);
    },
    final(callback) {
      waiting = callback;
      finished(last, { readable: false }, settleOnSuccess);
      inner.end();
    },
    destroy(error, callback) {
      for (const stream of streams) stream.destroy();
      callback(error);
      settle(error ?? destroyedError());
    },
  });

  let failed = false;
  const forward = (chunk: unknown): void => {
    if (!shell.push(chunk, modes.encoding)) inner.pause();
  };
  const fail = (error: Error | null | undefined): void => {
    if (!error || failed || shell.destroyed) return;
    failed = true;
    inner.off('data', forward).pause();
    for (const stream of [inner, last]) {
      for (let chunk: unknown = stream.read(); chunk !== null; chunk = stream.read()) shell.push(chunk, modes.encoding);
    }
    failWhenDrained(shell, error);
  };
  // A stream that pumpify destroys reports a premature close, so the error that began it all must be seen first.
  for (const stream of streams) finished(stream.prependListener('error', fail), fail);
  inner.on('data', forward).on('end', () => {
    if (!failed) shell.push(null);
  });
  return shell;
}
