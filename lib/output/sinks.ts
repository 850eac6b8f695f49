import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { finished, type Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../core/base-pipe.js';
import type { Failure } from '../core/links.js';
import { badType, checkCount, isThenable } from '../core/options.js';
import { pool } from '../core/pool.js';
import { copyOf } from '../core/window-buffer.js';
import { isFileHandle } from '../sources/descriptor.js';
import { prematureClose } from '../sources/stream.js';
import type { Writer } from './writer.js';

/** Where output goes. A function gets chunks that it may keep, and is awaited. A number is a descriptor. */
export type Sink = Writable | WritableStream<Uint8Array> | FileHandle | number | Writer | ((chunk: Buffer) => unknown);

/** One face for all sinks. A call waits for the one before it, except for `abort`. */
export interface Outlet {
  /** Takes what it needs of borrowed bytes before it returns. A promise means "wait before you write more". */
  write(bytes: Buffer): Promise<unknown> | void;
  /** Resolves when the sink has taken all that was written. */
  flush(): Promise<unknown> | void;
  /** Flushes, and then ends the sink if it is ours to end. */
  end(): Promise<unknown> | void;
  /** Gives the sink up, as failed if it is ours to end. */
  abort(error: unknown): Promise<unknown> | void;
}

class StreamOutlet implements Outlet {
  private failure: Failure | undefined;
  private unacknowledged = 0;
  private resume: (() => void) | undefined;

  constructor(
    private readonly stream: Writable,
    private readonly owned: boolean,
  ) {
    stream.on('error', this.onError).on('close', this.onClose);
    // We end it, so it must not end itself when its peer does, with our stages still at work.
    if (owned && 'allowHalfOpen' in stream) stream.allowHalfOpen = true;
  }

  write(bytes: Buffer): Promise<void> | void {
    this.check();
    // A stream may hold on to a chunk even after its callback, so it gets one that is never reused.
    this.unacknowledged++;
    return this.stream.write(copyOf(bytes), this.onWritten) ? undefined : this.flush();
  }

  async flush(): Promise<void> {
    while (this.unacknowledged > 0 && !this.failure) await new Promise<void>((resolve) => (this.resume = resolve));
    if (this.failure) throw this.failure.error;
  }

  async end(): Promise<void> {
    const { stream } = this;
    await this.flush();
    stream.off('close', this.onClose);
    if (this.owned) {
      await new Promise<void>((resolve, reject) => {
        const cleanUp = finished(stream, { readable: false }, (error) => (error ? reject(error) : resolve(cleanUp())));
        stream.end();
      });
    }
    stream.off('error', this.onError);
  }

  abort(error: unknown): void {
    const { stream } = this;
    stream.off('close', this.onClose);
    if (this.owned) stream.destroy(error instanceof Error ? error : undefined);
    // The listener stays on a stream that has an `error` event to come.
    else if (!this.failure && this.unacknowledged === 0) stream.off('error', this.onError);
  }

  private check(): void {
    if (this.stream.destroyed) this.onClose();
    if (this.failure) throw this.failure.error;
  }

  private readonly onWritten = (error: Error | null | undefined): void => {
    this.unacknowledged--;
    if (error) this.onError(this.stream.errored ?? error);
    else if (this.unacknowledged === 0) this.resume?.();
  };

  private readonly onError = (error: unknown): void => {
    this.failure ??= { error };
    this.resume?.();
  };

  private readonly onClose = (): void => this.onError(this.stream.errored ?? prematureClose());
}

/** Keeps one write under way while the next block is made. */
class FileOutlet implements Outlet {
  private writing: Promise<void> = Promise.resolve();
  private aborted = false;

  constructor(
    private readonly fd: number,
    private readonly handle: FileHandle | undefined,
  ) {}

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
    await this.handle?.close();
  }

  async abort(): Promise<void> {
    this.aborted = true;
    await this.writing.catch(ignore);
    await this.handle?.close();
  }

  private async writeAll(block: Buffer, length: number): Promise<void> {
    for (let at = 0; at < length && !this.aborted;) {
      const count = await new Promise<number>((resolve, reject) => {
        fs.write(this.fd, block, at, length - at, null, (error, written) => {
          if (error && error.code !== 'EAGAIN') reject(error);
          else resolve(error ? 0 : written);
        });
      });
      // A pipe that another process made non-blocking is full.
      if (count === 0) await sleep(1);
      at += count;
    }
  }
}

function webOutlet(stream: WritableStream<Uint8Array>, owned: boolean): Outlet {
  const writer = stream.getWriter();
  return {
    write: (bytes) => writer.write(copyOf(bytes)),
    flush: ignore,
    end: async () => (owned && (await writer.close()), writer.releaseLock()),
    abort: (error) => (owned && writer.abort(error).catch(ignore), writer.releaseLock()),
  };
}

function writerOutlet(writer: Writer, owned: boolean): Outlet {
  return {
    write: (bytes) => (writer.write(bytes) ? undefined : writer.drain()),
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

/** Checks a sink, and returns a function that takes hold of it. Without `owned`, it is never ended or destroyed. */
export function outletFor(sink: Sink, owned: boolean): () => Outlet {
  if (typeof sink === 'function') return () => functionOutlet(sink);
  if (typeof sink === 'number') return (checkCount('A descriptor', sink), () => new FileOutlet(sink, undefined));
  if (isFileHandle(sink)) return () => new FileOutlet(sink.fd, owned ? sink : undefined);
  if (typeof sink === 'object' && sink !== null) {
    if ('getWriter' in sink) return () => webOutlet(sink, owned);
    if ('drain' in sink) return () => writerOutlet(sink, owned);
    // Asking for process.stdout would create it, so the standard streams are known by this mark.
    if ('write' in sink && 'on' in sink) return () => new StreamOutlet(sink, owned && !('_isStdio' in sink));
  }
  throw badType('sink', 'a Writable, a WritableStream, a FileHandle, a descriptor, a writer or a function', sink);
}
