import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { asPipe } from '../core/any-pipe.js';
import { ignore } from '../core/errors.js';
import { isStandardOutput } from '../core/node-internals.js';
import { badType, checkCount, isThenable } from '../core/options.js';
import { copyOf, pool } from '../core/window-buffer.js';
import { isFileHandle, statsOf } from '../sources/file/descriptor.js';
import { StreamOutlet } from './stream-outlet.js';
import type { Outlet, Sink, Writer } from './types.js';

interface Described<Kind, S> {
  readonly kind: Kind;
  readonly sink: S;
  /** It is ours to end, and to destroy after a failure. */
  readonly owned: boolean;
}

/** What a sink is. */
type SinkDescription =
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

const write = promisify(fs.write);

/** Keeps one write under way while the next block is made. */
class FileOutlet implements Outlet {
  private writing: Promise<void> = Promise.resolve();
  private aborted = false;
  /** The file, if it is ours to close. */
  private readonly owned: FileHandle | undefined;

  /** A `FileHandle` is written through its own method. Once its owner has closed it, its descriptor may be another file's. */
  constructor(
    private readonly file: number | FileHandle,
    isOwned: boolean,
  ) {
    this.owned = isOwned && typeof file !== 'number' ? file : undefined;
  }

  write(bytes: Buffer): Promise<void> {
    const block = pool.take(bytes.length);
    const length = bytes.copy(block);
    const previous = this.writing;
    this.writing = previous.then(() => this.writeAll(block, length)).finally(() => pool.give(block));
    this.writing.catch(ignore);
    return previous;
  }

  flush(): Promise<void> {
    return this.writing;
  }

  async end(): Promise<void> {
    await this.writing;
    await this.owned?.close();
  }

  /** A write to a full pipe cannot be cancelled, so it is waited for only where it is sure to finish. */
  async abort(): Promise<void> {
    this.aborted = true;
    const closed = this.writing.catch(ignore).then(() => this.owned?.close());
    if (statsOf(this.file)?.isFile()) await closed;
    else await Promise.race([closed, sleep(100, undefined, { ref: false })]);
  }

  private async writeAll(block: Buffer, length: number): Promise<void> {
    for (let at = 0; at < length && !this.aborted;) {
      const count = await this.writeSome(block, at, length - at);
      // A pipe that another process made non-blocking is full.
      if (count === 0) await sleep(1);
      at += count;
    }
  }

  private async writeSome(block: Buffer, at: number, length: number): Promise<number> {
    const { file } = this;
    try {
      const writing =
        typeof file === 'number' ? write(file, block, at, length, null) : file.write(block, at, length, null);
      return (await writing).bytesWritten;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
      throw error;
    }
  }
}

function webOutlet(stream: WritableStream<Uint8Array>, owned: boolean): Outlet {
  const writer = stream.getWriter();
  return {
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
  return { write, flush: ignore, end: ignore, abort: ignore };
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
