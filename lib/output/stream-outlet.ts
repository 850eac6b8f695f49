import { type Duplex, finished, type Writable } from 'node:stream';
import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import { type Failure, ignore, prematureClose } from '../core/errors.js';
import { bufferedLength, isSilentlyReset } from '../core/node-internals.js';
import { Waiting } from '../core/waiting.js';
import { copyOf } from '../core/window-buffer.js';
import type { Outlet } from './types.js';

/** How often a flush looks at a stream that has never called back. */
const POLL_MS = 5;

/** streamx tells of a write that is under way only through this function of its `Writable`. */
function streamxDrained(stream: Writable): unknown {
  return (stream.constructor as { drained?(stream: Writable): unknown } | undefined)?.drained?.(stream);
}

function destroyIfReset(this: Writable): void {
  if (isSilentlyReset(this)) this.destroy();
}

/**
 * Writes to whatever `pipeline` can write to. That needs only `write`, `drain` and `end` of a stream, and streamx and some
 * middleware drop the callback of a write. So callbacks are relied on only once one has come.
 */
export class StreamOutlet implements Outlet {
  private failure: Failure | undefined;
  private unacknowledged = 0;
  private hasCalledBack = false;
  private needsDrain = false;
  private readonly holdsHalfOpen: boolean;
  private readonly waiting = new Waiting();
  private onFailure: (error: unknown) => void = ignore;

  constructor(
    private readonly stream: Writable,
    private readonly owned: boolean,
  ) {
    stream.on('error', this.onError);
    stream.on('close', this.onClose);
    stream.on('drain', this.onDrain);
    // We end it, so it must not end itself when its peer does, with our stages still at work.
    this.holdsHalfOpen = owned && (stream as Partial<Duplex>).allowHalfOpen === false;
    if (this.holdsHalfOpen) (stream as Duplex).allowHalfOpen = true;
    if ('encrypted' in stream) stream.once('end', destroyIfReset);
  }

  start(onFailure: (error: unknown) => void): void {
    this.onFailure = onFailure;
    if (this.failure) onFailure(this.failure.error);
    else this.noteEarlierClose();
  }

  write(bytes: Buffer): Promise<void> | void {
    this.noteEarlierClose();
    this.check();
    this.unacknowledged++;
    // A stream may hold on to a chunk even after its callback, so it gets one that is never reused.
    const hasRoom: unknown = this.stream.write(copyOf(bytes), this.onWritten);
    if (hasRoom) return undefined;
    this.needsDrain = hasRoom === false;
    return this.flush();
  }

  async flush(): Promise<void> {
    // A callback that comes at once, and the error that it may bring, have come after this.
    if (!this.hasCalledBack) await Promise.all([turn(), streamxDrained(this.stream)]);
    while (!this.failure && !this.isIdle) {
      await (this.hasCalledBack || this.needsDrain ? this.waiting.next() : sleep(POLL_MS));
    }
    this.check();
  }

  async end(): Promise<void> {
    const { stream } = this;
    // Ending a stream waits for its writes too, and a corked one starts them only then.
    if (this.owned) this.check();
    else await this.flush();
    this.stopWatching();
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
    stream.removeListener('error', this.onError);
  }

  abort(error: unknown): void {
    const { stream } = this;
    this.stopWatching();
    if (this.owned) stream.destroy?.(error instanceof Error ? error : undefined);
    // The listener stays on a stream that has an `error` event to come.
    else if (!this.failure && this.isIdle) stream.removeListener('error', this.onError);
    this.onError(error);
  }

  /** Whether the stream has taken all that was written, and has room. */
  private get isIdle(): boolean {
    const { stream } = this;
    if (!this.hasCalledBack) return !this.needsDrain && (this.unacknowledged === 0 || bufferedLength(stream) === 0);
    // A minipass stream calls back when it has buffered a chunk. Of the others, some owe no `drain` once all is written.
    const isHoldingChunks = this.needsDrain && 'bufferLength' in stream;
    return this.unacknowledged === 0 && !isHoldingChunks;
  }

  private noteEarlierClose(): void {
    if (this.stream.destroyed || this.stream.errored) this.onClose();
  }

  private stopWatching(): void {
    if (this.holdsHalfOpen) (this.stream as Duplex).allowHalfOpen = false;
    this.stream.removeListener('close', this.onClose);
    this.stream.removeListener('drain', this.onDrain);
    this.stream.removeListener('end', destroyIfReset);
  }

  private check(): void {
    if (this.failure) throw this.failure.error;
  }

  private readonly onWritten = (error: Error | null | undefined): void => {
    this.unacknowledged--;
    this.hasCalledBack = true;
    if (error) this.onError(this.stream.errored ?? error);
    else if (this.unacknowledged === 0) this.waiting.notify();
  };

  private readonly onDrain = (): void => {
    this.needsDrain = false;
    this.waiting.notify();
  };

  private readonly onError = (error: unknown): void => {
    this.failure ??= { error };
    this.waiting.notify();
    this.onFailure(this.failure.error);
  };

  private readonly onClose = (): void => this.onError(this.stream.errored ?? prematureClose());
}
