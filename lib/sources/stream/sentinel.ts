// When its last byte is read, a stream emits `end`. From then on `unshift` fails, and a socket without `allowHalfOpen`
// ends its writing side under a handler that is still replying. So a stream that may be handed back gets one dummy
// byte, the sentinel, at the moment it would run dry for good, and keeps it until its reader is done.
import type { Readable } from 'node:stream';

const withSentinel = new WeakSet<Readable>();

/** Whether a stream holds nothing but a sentinel, which a second reader must not take for data. */
export function hasSentinel(stream: Readable): boolean {
  return withSentinel.has(stream);
}

export function addSentinel(stream: Readable): void {
  withSentinel.add(stream);
  stream.unshift(' ', stream.readableEncoding ?? 'latin1');
}

export function removeSentinel(stream: Readable): void {
  withSentinel.delete(stream);
  // `read` also emits `data`, and no listener must see the dummy.
  const listeners = stream.rawListeners('data') as ((chunk: unknown) => void)[];
  for (const listener of listeners) stream.off('data', listener);
  stream.read();
  for (const listener of listeners) stream.on('data', listener);
}
