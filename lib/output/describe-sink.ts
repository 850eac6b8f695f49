import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import { isStandardOutput } from '../core/node-internals.js';
import { badType, checkCount } from '../core/options.js';
import { isFileHandle } from '../sources/file/descriptor.js';
import type { Sink, Writer } from './types.js';

interface Described<Kind, S> {
  readonly kind: Kind;
  readonly sink: S;
  /** It is ours to end, and to destroy after a failure. */
  readonly owned: boolean;
}

/** What a sink is. */
export type SinkDescription =
  | Described<'function', (chunk: Buffer) => unknown>
  | Described<'descriptor', number>
  | Described<'handle', FileHandle>
  | Described<'web', WritableStream<Uint8Array>>
  | Described<'writer', Writer>
  | Described<'stream', Writable>;

/** The one place that tells the kinds of sink apart. It refuses anything else, and does not touch the sink. */
export function describeSink(sink: Sink, mayEnd: boolean): SinkDescription {
  if (typeof sink === 'function') return { kind: 'function', sink, owned: false };
  if (typeof sink === 'number') return { kind: 'descriptor', sink: checkCount('A descriptor', sink), owned: false };
  if (isFileHandle(sink)) return { kind: 'handle', sink, owned: mayEnd };
  if (typeof sink === 'object' && sink !== null) {
    if ('getWriter' in sink) return { kind: 'web', sink, owned: mayEnd };
    if ('drain' in sink) return { kind: 'writer', sink, owned: mayEnd };
    if ('write' in sink && 'on' in sink) return { kind: 'stream', sink, owned: mayEnd && !isStandardOutput(sink) };
  }
  throw badType('sink', 'a Writable, a WritableStream, a FileHandle, a descriptor, a writer or a function', sink);
}
