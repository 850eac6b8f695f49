import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import { asPipe } from '../core/any-pipe.js';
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
  | Described<'file', number | FileHandle>
  | Described<'web', WritableStream<Uint8Array>>
  | Described<'writer', Writer>
  | Described<'stream', Writable>;

/** The one place that tells the kinds of sink apart. It refuses anything else, and does not touch the sink. */
export function describeSink(sink: Sink, mayEnd: boolean): SinkDescription {
  if (typeof sink === 'function') return { kind: 'function', sink, owned: false };
  if (typeof sink === 'number') return { kind: 'file', sink: checkCount('A descriptor', sink), owned: false };
  if (asPipe(sink) && has<Writer>(sink, 'drain')) return { kind: 'writer', sink, owned: mayEnd };
  if (isFileHandle(sink)) return { kind: 'file', sink, owned: mayEnd };
  // A stream may have any other method besides, so it is asked for before the shapes below.
  if (has<Writable>(sink, 'write', 'on')) return { kind: 'stream', sink, owned: mayEnd && !isStandardOutput(sink) };
  if (has<Writer>(sink, 'write', 'drain')) return { kind: 'writer', sink, owned: mayEnd };
  const web: unknown = (sink as { writable?: unknown } | undefined)?.writable ?? sink;
  if (has<WritableStream<Uint8Array>>(web, 'getWriter')) return { kind: 'web', sink: web, owned: mayEnd };
  throw badType('sink', 'a Writable, a WritableStream, a FileHandle, a descriptor, a writer or a function', sink);
}

function has<T>(value: unknown, ...methods: (keyof T)[]): value is T {
  return methods.every((method) => typeof (value as T | undefined)?.[method] === 'function');
}
