import type { Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import { asPipe } from '../core/any-pipe.js';
import { ignore } from '../core/errors.js';
import { isStandardOutput } from '../core/node-internals.js';
import { badType, checkCount, isThenable } from '../core/options.js';
import { copyOf } from '../core/window-buffer.js';
import { type FileInput, isFileHandle, isPath } from '../sources/file/descriptor.js';
import { FileOutlet } from './file-outlet.js';
import { StreamOutlet } from './stream-outlet.js';
import type { Outlet, Sink, Writer } from './types.js';

interface Described<Kind, S> {
  readonly kind: Kind;
  readonly sink: S;
  /** It is ours to end, and to destroy after a failure. */
  readonly owned: boolean;
}

/** What a sink is. */
export type SinkDescription =
  | Described<'function', (chunk: Buffer) => unknown>
  | Described<'file', FileInput>
  | Described<'web', WritableStream<Uint8Array>>
  | Described<'writer', Writer>
  | Described<'stream', Writable>;

/** The one place that tells the kinds of sink apart. It refuses anything else, and does not touch the sink. */
export function describeSink(sink: Sink, mayEnd: boolean): SinkDescription {
  if (typeof sink === 'function') return { kind: 'function', sink, owned: false };
  if (isPath(sink)) return { kind: 'file', sink, owned: true };
  if (typeof sink === 'number') return { kind: 'file', sink: checkCount('A descriptor', sink), owned: false };
  if (asPipe(sink) && has<Writer>(sink, 'drain')) return { kind: 'writer', sink, owned: mayEnd };
  if (isFileHandle(sink)) return { kind: 'file', sink, owned: mayEnd };
  // A stream may have any other method besides, so it is asked for before the shapes below.
  if (has<Writable>(sink, 'write', 'on')) return { kind: 'stream', sink, owned: mayEnd && !isStandardOutput(sink) };
  if (has<Writer>(sink, 'write', 'drain')) return { kind: 'writer', sink, owned: mayEnd };
  const web: unknown = (sink as { writable?: unknown } | undefined)?.writable ?? sink;
  if (has<WritableStream<Uint8Array>>(web, 'getWriter')) return { kind: 'web', sink: web, owned: mayEnd };
  throw badType(
    'sink',
    'a path, a Writable, a WritableStream, a FileHandle, a descriptor, a writer or a function',
    sink,
  );
}

function has<T>(value: unknown, ...methods: (keyof T)[]): value is T {
  return methods.every((method) => typeof (value as T | undefined)?.[method] === 'function');
}

function webOutlet(stream: WritableStream<Uint8Array>, owned: boolean): Outlet {
  const writer = stream.getWriter();
  return {
    start(onFailure) {
      writer.closed.catch(onFailure);
    },
    write: (bytes) => writer.write(copyOf(bytes)),
    flush: ignore,
    async end() {
      if (owned) await writer.close();
      writer.releaseLock();
    },
    abort(error) {
      if (owned) writer.abort(error).catch(ignore);
      writer.releaseLock();
    },
  };
}

function writerOutlet(writer: Writer, owned: boolean): Outlet {
  // Only our own writers are known to copy what they are given.
  const isOurs = asPipe(writer) !== undefined;
  return {
    start(onFailure) {
      if (isOurs) writer.closed.catch(onFailure);
    },
    write: (bytes) => (writer.write(isOurs ? bytes : copyOf(bytes)) ? undefined : writer.drain()),
    flush: () => writer.flush(),
    end: () => (owned ? writer.end() : writer.drain()),
    abort: (error) => (owned ? writer.abort(error) : undefined),
  };
}

function functionOutlet(take: (chunk: Buffer) => unknown): Outlet {
  const write = (bytes: Buffer): Promise<unknown> | void => {
    const result = take(copyOf(bytes));
    return isThenable(result) ? Promise.resolve(result) : undefined;
  };
  return { start: ignore, write, flush: ignore, end: ignore, abort: ignore };
}

/** Takes hold of a sink. */
export function outletFor(description: SinkDescription): Outlet {
  const { owned } = description;
  switch (description.kind) {
    case 'function':
      return functionOutlet(description.sink);
    case 'file':
      return new FileOutlet(description.sink, owned);
    case 'web':
      return webOutlet(description.sink, owned);
    case 'writer':
      return writerOutlet(description.sink, owned);
    case 'stream':
      return new StreamOutlet(description.sink, owned);
  }
}
