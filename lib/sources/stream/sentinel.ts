// When its last byte is read, a stream emits `end`. From then on `unshift` fails, and a socket without `allowHalfOpen`
// ends its writing side under a handler that is still replying. So a stream that may be handed back gets one dummy
// byte, the sentinel, at the moment it would run dry for good, and keeps it until its reader is done.
import type { Readable } from 'node:stream';
import { MethodWrapper } from '../../core/method-wrapper.js';
import type { StreamDescription } from './describe-stream.js';

const withSentinel = new WeakSet<Readable>();

/** Whether a stream holds nothing but a sentinel, which a second reader must not take for data. */
export function hasSentinel(stream: Readable): boolean {
  return withSentinel.has(stream);
}

/** The stream must be empty, and not flowing. */
export function addSentinel({ stream, state }: StreamDescription): void {
  if (state.readableEncoding) stream.unshift(' ', state.readableEncoding);
  else stream.unshift(Buffer.from(' '));
  withSentinel.add(stream);
}

/**
 * Keeps the owner's `read` from returning a sentinel, and the owner's `unshift` from burying one, until the result is
 * called. `takeOut` gets rid of the sentinel. While `holdsEnd` says so, a `read` finds nothing and leaves it in place.
 */
export function hideSentinel(stream: Readable, takeOut: () => void, holdsEnd?: () => boolean): () => void {
  const intercept = (name: 'read' | 'unshift', callOriginal: () => unknown, size: unknown): unknown => {
    if (!hasSentinel(stream)) return callOriginal();
    if (name === 'read' && (size === 0 || stream.readableFlowing)) return callOriginal();
    if (name === 'read' && holdsEnd?.()) return null;
    takeOut();
    return callOriginal();
  };
  const wrappers = (['read', 'unshift'] as const).map((name) => new MethodWrapper(stream, name, { intercept }));
  return () => {
    for (const wrapper of wrappers) wrapper.remove();
  };
}

/** Reads the sentinel, which the stream emits as `data`. */
export function readSentinel(stream: Readable): void {
  withSentinel.delete(stream);
  stream.read(1);
  // Only a read that finds nothing lets a stream end.
  stream.read(0);
}

/** Reads the sentinel so that no listener sees it. */
export function removeSentinel(stream: Readable): void {
  const listeners = stream.rawListeners('data') as ((chunk: unknown) => void)[];
  for (const listener of listeners) stream.off('data', listener);
  readSentinel(stream);
  for (const listener of listeners) stream.on('data', listener);
}

/** Notes that the sentinel has left a stream at the start of a chunk, and returns the rest of that chunk. */
export function withoutSentinel(stream: Readable, chunk: string | Buffer): string | Buffer {
  withSentinel.delete(stream);
  return typeof chunk === 'string' ? chunk.slice(1) : chunk.subarray(1);
}
