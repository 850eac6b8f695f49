import fs from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { finished, type Writable } from 'node:stream';
import type { WritableStream } from 'node:stream/web';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Failure, ignore, prematureClose } from '../core/errors.js';
import { isThenable } from '../core/options.js';
import { pool } from '../core/pool.js';
import { Waiting } from '../core/waiting.js';
import { copyOf } from '../core/window-buffer.js';
import type { SinkDescription } from './describe-sink.js';
import type { Writer } from './types.js';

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
  private readonly waiting = new Waiting();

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
    while (this.unacknowledged > 0 && !this.failure) await this.waiting.next();
    if (this.failure) throw this.failure.error;
  }

  async end(): Promise<void> {
    const { stream } = this;
    await this.flush();
    stream.off('close', this.onClose);
    if (this.owned) {
      await new Promise<void>((resolve, reject) => {
        const cleanUp = finished(stream, { readable: false }, (error) => {
          if (error) return reject(error);
          cleanUp();
          resolve();
        });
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
    else if (this.unacknowledged === 0) this.waiting.notify();
  };

  private readonly onError = (error: unknown): void => {
    this.failure ??= { error };
    this.waiting.notify();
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

/** Takes hold of a sink. */
export function outletFor(description: SinkDescription): Outlet {
  const { owned } = description;
  switch (description.kind) {
    case 'function':
      return functionOutlet(description.sink);
    case 'descriptor':
      return new FileOutlet(description.sink, undefined);
    case 'handle':
      return new FileOutlet(description.sink.fd, owned ? description.sink : undefined);
    case 'web':
      return webOutlet(description.sink, owned);
    case 'writer':
      return writerOutlet(description.sink, owned);
    case 'stream':
      return new StreamOutlet(description.sink, owned);
  }
}
