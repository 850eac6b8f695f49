import type { Duplex, Readable, Writable } from 'node:stream';
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { ignore, prematureClose } from '../core/errors.js';
import { MethodWrapper } from '../core/method-wrapper.js';
import { isStandardOutput, stopReadingStdin } from '../core/node-internals.js';
import { badType } from '../core/options.js';
import { EMPTY } from '../core/window-buffer.js';
import { describeStream, isReadable, type StreamDescription } from '../sources/stream/describe-stream.js';
import { LINGER_MS } from '../sources/stream/socket-source.js';
import type { StreamPair } from './types.js';

const WRAPPED = ['write', 'end', 'destroy'] as const;
type Wrapped = (typeof WRAPPED)[number];

interface Owner {
  wake(): void;
  /** With `force`, someone else is about to use the output, and must not overtake or cut off the replies that are ready. */
  flush(force: boolean): void;
}

const isWritable = (value: Writable | undefined): boolean =>
  typeof value?.write === 'function' && typeof value.on === 'function';

/** The streams under a connection: it writes to them, ends them, and knows what has become of them. */
export class Link {
  readonly input: StreamDescription;
  readonly output: Writable;
  /** The output wants no more until its `drain`. */
  isFull = false;
  /** How often it has drained. */
  drains = 0;
  /** Its owner has ended or destroyed it, and so wants no more requests handled. */
  isGivenUp = false;
  isFinished = false;
  isClosed = false;
  /** The first error of the output. */
  error: Error | undefined;
  private readonly isDuplex: boolean;
  private isWriting = false;
  private isEnded = false;
  private lingerTimer: NodeJS.Timeout | undefined;
  private holdsHalfOpen = false;
  private wrappers: MethodWrapper<Wrapped>[] | undefined;

  /** It does not touch the streams before `open`. */
  constructor(
    readonly socket: Duplex | StreamPair,
    private readonly owner: Owner,
  ) {
    const { input, output } = isReadable(socket) ? { input: socket, output: socket } : (Object(socket) as StreamPair);
    if (!isReadable(input) || !isWritable(output)) throw badType('socket', 'a Duplex, or { input, output }', socket);
    this.input = describeStream(input);
    this.output = output;
    this.isDuplex = (input as Readable | Writable) === output;
  }

  get isWritable(): boolean {
    return !this.isEnded && !this.isClosed && !this.output.destroyed && !this.error;
  }

  open(): void {
    const { output } = this;
    const duplex = output as Duplex;
    output.on('error', this.onError).on('drain', this.onDrain).on('finish', this.onFinish).on('close', this.onClose);
    this.isFull = output.writableNeedDrain === true;
    this.isEnded = output.writableEnded === true;
    this.isFinished = output.writableFinished === true;
    this.isGivenUp = this.isEnded || (output.destroyed && !output.errored);
    if (output.destroyed) setImmediate(this.onClose);
    this.wrappers = WRAPPED.map((name) => new MethodWrapper(output, name, this));
    // A peer that has finished sending still gets its replies.
    this.holdsHalfOpen = this.isDuplex && duplex.allowHalfOpen === false;
    if (this.holdsHalfOpen) duplex.allowHalfOpen = true;
  }

  write(data: string | Buffer): void {
    if (!this.isWritable) return;
    this.isWriting = true;
    try {
      if (!this.output.write(data, 'utf8')) this.isFull = true;
    } catch (error) {
      // Other connections are waiting to be written to.
      process.nextTick(this.onError, error);
    } finally {
      this.isWriting = false;
    }
  }

  /** Resolves when all that was written has left, or cannot. */
  written(): Promise<unknown> {
    return new Promise((resolve) => (this.isWritable ? this.output.write(EMPTY, resolve) : resolve(undefined)));
  }

  /** Ends the output. `close` follows once that has finished. */
  end(): void {
    if (!this.isWritable) return;
    if (isStandardOutput(this.output)) this.written().then(this.onFinish, ignore);
    else this.output.end();
  }

  /** Closes a link whose output has finished. A peer that may still be sending gets some time to stop. */
  close(): void {
    if (!this.isDuplex) this.onClose();
    else if (this.input.state.readableEnded) this.destroy();
    else this.lingerTimer ??= setTimeout(() => this.destroy(), LINGER_MS);
  }

  destroy(): void {
    if (!isStandardOutput(this.output) && !this.output.destroyed) this.output.destroy();
    if (!this.isDuplex) this.onClose();
  }

  /** Leaves the streams as they were, but for a listener for an error that may still come. */
  release(): void {
    const { output } = this;
    clearTimeout(this.lingerTimer);
    for (const wrapper of this.wrappers ?? []) wrapper.remove();
    if (this.holdsHalfOpen) (output as Duplex).allowHalfOpen = false;
    output
      .off('error', this.onError)
      .off('drain', this.onDrain)
      .off('finish', this.onFinish)
      .off('close', this.onClose);
    if (this.error || !isStandardOutput(output)) output.on('error', ignore);
    if (this.isDuplex) return;
    if (this.input.isStdin) stopReadingStdin(this.input.stream);
    else this.input.stream.on('error', ignore).destroy();
  }

  /** Gets the calls of the output's methods, by anyone. */
  intercept(name: Wrapped, callOriginal: () => unknown, firstArgument: unknown): unknown {
    if (!this.isWriting) this.owner.flush(true);
    if (name === 'end') this.noteEnd();
    if (name === 'destroy') this.noteDestroy(firstArgument);
    const result = callOriginal();
    if (result === false) this.isFull = true;
    return result;
  }

  private noteEnd(): void {
    this.isEnded = true;
    this.isGivenUp = true;
    process.nextTick(() => this.owner.wake());
  }

  private noteDestroy(error: unknown): void {
    this.isGivenUp ||= !error && !this.output.destroyed;
    // A socket is sure to emit `close`, and another stream may have been told not to.
    if (!this.input.isSocket || !this.isDuplex) setImmediate(this.onClose);
  }

  private readonly onDrain = (): void => {
    this.isFull = false;
    this.drains++;
    this.owner.flush(false);
    this.owner.wake();
  };

  private readonly onFinish = (): void => {
    this.isFinished = true;
    this.owner.wake();
  };

  private readonly onError = (error: Error): void => {
    this.error ??= error;
    if (!this.output.destroyed && !isStandardOutput(this.output)) this.output.destroy(error);
    if (!this.isDuplex) this.onClose();
  };

  private readonly onClose = (): void => {
    if (this.isClosed) return;
    this.isClosed = true;
    this.isFull = false;
    this.owner.wake();
  };

  /** Why nothing more can be sent, once the link has closed. */
  get closeReason(): Error {
    return this.error ?? prematureClose();
  }
}
