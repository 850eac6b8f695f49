// When its last byte is read, a stream emits `end`. From then on `unshift` fails, and a socket without `allowHalfOpen`
// ends its writing side under a handler that is still replying. So a stream that may be handed back gets one dummy
// byte, the sentinel, at the moment it would run dry for good, and keeps it until its reader is done.
import type { Readable } from 'node:stream';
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
 * For a stream that has sentinels while its owner may use it too. From now on the owner's `read` and `unshift` first
 * read the sentinel, so that it is neither returned nor buried.
 */
export function hideSentinel(stream: Readable): void {
  // Methods that someone else has put on the stream stay as they are.
  if (!Object.hasOwn(stream, 'read')) stream.read = readPastSentinel;
  if (!Object.hasOwn(stream, 'unshift')) stream.unshift = unshiftPastSentinel;
}

function readPastSentinel(this: Readable, size?: number): unknown {
  if (size !== 0 && hasSentinel(this) && !this.readableFlowing) readSentinel(this);
  return (Object.getPrototypeOf(this) as Readable).read.call(this, size);
}

function unshiftPastSentinel(this: Readable, chunk: unknown, encoding?: BufferEncoding): void {
  if (hasSentinel(this)) readSentinel(this);
  return (Object.getPrototypeOf(this) as Readable).unshift.call(this, chunk, encoding);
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
