import type { Duplex } from 'node:stream';
import type { ArrayPipe } from '../core/array-pipe.js';
import { Driver } from '../core/drive.js';
import { type Failure, ignore, PipeError } from '../core/errors.js';
import { unsentBytes } from '../core/node-internals.js';
import { badType, checkCallback, checkCount, checkFunction, isThenable } from '../core/options.js';
import { Silence } from '../core/silence.js';
import { onAbort } from '../core/waiting.js';
import { split } from '../lines/by-line.js';
import { type LineOptions, lineSettings } from '../lines/options.js';
import { isReadable } from '../sources/stream/describe-stream.js';
import { Replies } from './replies.js';

/** What a line is answered with: a string, which gets `eol`; bytes as they are; or nothing. */
export type Reply = string | Uint8Array | undefined | null | void;

/** A connection, as a handler of {@link serveLines} sees it. */
export interface LineConnection {
  /** Handles no more lines, and ends the connection after the reply that is being made. */
  end(): void;
}

/** Answers one line. The next line waits for a promise. */
export type LineHandler<T = string> = (line: T, connection: LineConnection) => Reply | PromiseLike<Reply>;

/** The options of {@link serveLines}. */
export interface ServeOptions<Line = string, T = Line> extends Omit<LineOptions<Line, T>, 'flushAfter' | 'keepOpen'> {
  /** The longest line, in bytes without its terminator: 64 KiB by default. */
  maxLength?: number;
  /** What follows each reply that is a string: `'\n'` by default. */
  eol?: string;
  /** Ends the connection, with `ERR_PIPE_LIMIT`, when the peer has kept us waiting for this many milliseconds. */
  idleTimeout?: number;
  /** Is told of the peer's fault that ends the connection: bad input, a timeout or a reset. It may give a last reply. */
  onError?: (error: Error) => Reply | PromiseLike<Reply>;
  /** Is called when the peer has finished sending, or after `connection.end`. It may give a last reply. */
  onEnd?: () => Reply | PromiseLike<Reply>;
}

const MAX_LINE = 64 * 1024;

/** Closing with unread input resets a connection and can lose the last reply, so input is discarded for this long first. */
const LINGER_MS = 2000;

/** Runs a line protocol on one connection, with lines as Buffers. */
export function serveLines<T = Buffer>(
  socket: Duplex,
  handler: LineHandler<T>,
  options: ServeOptions<Buffer, T> & { encoding: 'buffer' },
): Promise<void>;
/**
 * Runs a line protocol on one connection, and resolves when that has closed. Replies keep their order, and those that
 * are ready together leave in one write. A client that does not read stops its own input. A peer's faults go to
 * `onError`; what `handler` throws ends the connection too, and rejects.
 *
 * @example
 * net.createServer((socket) => serveLines(socket, (line) => line.toUpperCase(), { idleTimeout: 60_000 }));
 */
export function serveLines<T = string>(
  socket: Duplex,
  handler: LineHandler<T>,
  options?: ServeOptions<string, T>,
): Promise<void>;
export function serveLines(
  socket: Duplex,
  handler: LineHandler<never>,
  options: ServeOptions<never, unknown> = {},
): Promise<void> {
  if (!isReadable(socket) || typeof socket.write !== 'function') throw badType('socket', 'a Duplex', socket);
  checkFunction('handler', handler);
  const settings = lineSettings(options);
  const { eol = '\n', idleTimeout = Infinity, maxLength = MAX_LINE, maxWindow } = options;
  if (typeof eol !== 'string') throw badType('eol', 'a string', eol);
  if (idleTimeout !== Infinity) checkCount('idleTimeout', idleTimeout, 1, 2 ** 31 - 1);
  checkCallback('onError', options.onError);
  checkCallback('onEnd', options.onEnd);
  const { encoding, invalid } = options;
  const lines = split(socket, { ...settings, maxLength }, { encoding, invalid, maxWindow, keepOpen: true });
  return new Promise((resolve, reject) => {
    const settle = (failure: Failure | undefined): void => (failure ? reject(failure.error) : resolve());
    new LineServer(lines, socket, handler as LineHandler<unknown>, { ...options, eol, idleTimeout }, settle).start();
  });
}

type Settings = Pick<ServeOptions, 'onError' | 'onEnd' | 'signal'> & { eol: string; idleTimeout: number };

class LineServer extends Driver<ArrayPipe<unknown>> {
  private readonly replies: Replies;
  private readonly connection: LineConnection = { end: () => this.stopAfterReply() };
  /** A promise of a reply is pending. */
  private isBusy = false;
  private isStopping = false;
  /** What the promise of `serveLines` is to reject with. */
  private failure: Failure | undefined;
  private peerError: unknown;
  /** Only under `idleTimeout`, and until the last reply has left. */
  private silence: Silence | undefined;
  /** What the socket had yet to send when the silence began. */
  private unsent = 0;
  private unwatchSignal: (() => void) | undefined;

  constructor(
    lines: ArrayPipe<unknown>,
    private readonly socket: Duplex,
    private readonly handler: LineHandler<unknown>,
    private readonly settings: Settings,
    private readonly settle: (failure: Failure | undefined) => void,
  ) {
    super(lines);
    this.replies = new Replies(socket, settings.eol);
  }

  start(): void {
    const { socket } = this;
    const { idleTimeout, signal } = this.settings;
    const wake = (): void => this.wake();
    socket.on('drain', wake).on('close', wake);
    socket.on('error', (error) => {
      this.peerError ??= error;
    });
    if (idleTimeout !== Infinity) this.silence = new Silence({ wake: () => this.lookAtSilence() });
    if (signal?.aborted) this.abort();
    else this.unwatchSignal = signal && onAbort(signal, () => this.abort());
    process.nextTick(wake);
  }

  protected get wantsMore(): boolean {
    return !this.isBusy && !this.mustStop && !this.replies.isBlocked;
  }

  protected onData(): boolean {
    const { pipe, replies } = this;
    try {
      do {
        const reply = this.handler(pipe.takeItem(), this.connection);
        if (typeof reply === 'object' && isThenable(reply)) return this.awaitReply(reply);
        replies.add(reply);
      } while (pipe.hasItem && !this.mustStop && !replies.isBlocked);
    } catch (error) {
      this.failure ??= { error };
    }
    return true;
  }

  protected onEnd(): void {
    this.finish();
  }

  protected onError(error: unknown): void {
    const isPeerFault = error instanceof PipeError || error === this.peerError || this.socket.destroyed;
    // Anything else comes from the caller's `map` or `onSkip`.
    if (!isPeerFault) this.failure ??= { error };
    this.finish(isPeerFault ? (error as Error) : undefined);
  }

  protected override onRest(): void {
    if (this.isBusy) return this.replies.flushSoon();
    if (this.mustStop) return this.finish();
    this.replies.flush();
    this.restartTimer();
  }

  /** An owner who ends or destroys the socket wants no more lines handled. After a peer's reset, those that came are. */
  private get mustStop(): boolean {
    const { socket } = this;
    const isClosedByOwner = socket.writableEnded || (socket.destroyed && !socket.errored);
    return this.isStopping || this.failure !== undefined || isClosedByOwner;
  }

  private stopAfterReply(): void {
    this.isStopping = true;
    this.wake();
  }

  private awaitReply(promise: PromiseLike<Reply>): false {
    this.isBusy = true;
    const goOn = (): void => {
      this.isBusy = false;
      this.wake();
    };
    this.addWhenReady(promise).then(goOn, goOn);
    return false;
  }

  private async addWhenReady(reply: PromiseLike<Reply>): Promise<void> {
    try {
      this.replies.add(await reply);
    } catch (error) {
      this.failure ??= { error };
    }
  }

  private restartTimer(): void {
    const { silence } = this;
    if (!silence) return;
    this.unsent = unsentBytes(this.socket);
    silence.start(this.settings.idleTimeout);
    silence.noteWait();
  }

  private stopTimer(): void {
    this.silence?.cancel();
    this.silence = undefined;
  }

  private lookAtSilence(): void {
    if (this.silence?.noteWait()) this.onIdle();
  }

  private onIdle(): void {
    if (unsentBytes(this.socket) < this.unsent) {
      this.restartTimer();
    } else if (this.done) {
      this.socket.destroy();
    } else if (!this.isBusy) {
      const { offset } = this.pipe;
      const message = `The peer has done nothing since byte ${offset} for idleTimeout (${this.settings.idleTimeout} ms). Raise idleTimeout to wait longer.`;
      this.finish(new PipeError('ERR_PIPE_LIMIT', message, { offset }));
    }
  }

  private abort(): void {
    this.failure ??= { error: this.settings.signal?.reason };
    this.isBusy = false;
    this.socket.destroy();
  }

  private finish(fault?: Error): void {
    this.done = true;
    this.endConnection(fault).then(
      () => this.settle(this.failure),
      (error: unknown) => this.settle({ error }),
    );
  }

  private async endConnection(fault: Error | undefined): Promise<void> {
    const { socket } = this;
    this.restartTimer();
    this.replies.flush();
    await this.addWhenReady(this.lastReply(fault));
    this.replies.flush();
    this.restartTimer();
    // Until now the input was kept from ending, which could have ended the socket under the replies.
    this.pipe.close().catch(ignore);
    if (!socket.destroyed) await this.linger();
    this.stopTimer();
    this.replies.close();
    this.unwatchSignal?.();
  }

  private async lastReply(fault: Error | undefined): Promise<Reply> {
    const { onError, onEnd } = this.settings;
    if (fault) return onError?.(fault);
    return this.failure || !this.socket.writable ? undefined : onEnd?.();
  }

  private async linger(): Promise<void> {
    const { socket } = this;
    let timer: NodeJS.Timeout | undefined;
    const startTimer = (): void => {
      this.stopTimer();
      if (!socket.destroyed) timer = setTimeout(() => socket.destroy(), LINGER_MS);
    };
    if (socket.writableFinished) startTimer();
    else socket.once('finish', startTimer);
    if (!socket.writableEnded) socket.end();
    socket.resume();
    await new Promise((resolve) => socket.once('close', resolve));
    clearTimeout(timer);
  }
}
