// The life of one connection.
import { AsyncResource } from 'node:async_hooks';
import type { Duplex } from 'node:stream';
import { clearTimeout, setTimeout } from 'node:timers';
import { type Failure, ignore, PipeError, truncated } from '../core/errors.js';
import { checkFunction, isThenable } from '../core/options.js';
import { onAbort, Waiting } from '../core/waiting.js';
import { Calls } from './calls.js';
import { PublicConnection } from './connection.js';
import { Link } from './link.js';
import { Outbox } from './outbox.js';
import { Outcome } from './outcome.js';
import { discard, owned, type Piece } from './reply-format.js';
import { Requests } from './requests.js';
import type { Settings } from './settings.js';
import { Timeouts } from './timeouts.js';
import type { Framing, StreamPair } from './types.js';

/**
 * A connection goes through these in order, and `proceed` alone takes it from one to the next.
 *
 * - `serving`: it takes requests.
 * - `finishing`: it takes no more, and waits for the handlers that run.
 * - `parting`: it waits for the last reply, and for the socket to take all replies.
 * - `closing`: the socket has been ended or destroyed.
 */
type State = 'serving' | 'finishing' | 'parting' | 'closing' | 'closed';

/** How long a handler is waited for once the socket has closed; and how long if input would be lost by giving up. */
const GRACE_MS = 500;
const GRACE_WITH_INPUT_MS = 5000;

export type AnyHandler = (request: never, connection: never) => unknown;

export class Exchange {
  link: Link;
  readonly requests: Requests;
  readonly outbox: Outbox;
  readonly outcome = new Outcome();
  private state: State = 'serving';
  private readonly connection = new PublicConnection(this) as never;
  private readonly calls: Calls;
  private readonly timeouts: Timeouts | undefined;
  private readonly context = new AsyncResource('IOPIPE_CONNECTION');
  private handler!: AnyHandler;
  /** What the peer has done wrong. */
  private fault: Error | undefined;
  /** `onEnd` is to be called, since nothing has gone wrong. */
  private endsWell = true;
  private lastReply: Piece[] | undefined;
  private activity: 'resting' | 'proceeding' | 'calling' = 'resting';
  private isWakeDue = false;
  /** Is notified when another request could be taken. */
  private room: Waiting | undefined;
  private graceTimer: NodeJS.Timeout | undefined;
  private unwatchSignal: (() => void) | undefined;

  constructor(
    socket: Duplex | StreamPair,
    framing: Framing<unknown>,
    readonly settings: Settings,
  ) {
    this.link = new Link(socket, this);
    const onSkip = settings.onSkip && ((error: PipeError): unknown => this.skip(error));
    this.requests = new Requests(this, this.link.input, framing, settings, onSkip);
    this.outbox = new Outbox(this, settings.format);
    this.calls = new Calls(this, this.outbox, settings);
    if (Math.min(settings.idleTimeout, settings.requestTimeout) < Infinity) {
      this.timeouts = new Timeouts(this, settings);
    }
  }

  /** Whether a handler is running, and no other can be. */
  get isInSoleCall(): boolean {
    const isInCall = this.activity === 'calling' || this.calls.count > 0;
    return isInCall && this.settings.concurrency === 1 && this.state !== 'parting';
  }

  /** `onConnection` gives the handler, or a promise of it. `ownsSocket` allows the cheapest way to read it. */
  start(onConnection: (connection: never) => unknown, ownsSocket: boolean): void {
    const { signal } = this.settings;
    const adopt = (handler: unknown): void => {
      if (this.state === 'serving') this.handler = checkFunction("onConnection's result", handler as AnyHandler);
    };
    this.activity = 'proceeding';
    this.link.open();
    this.requests.source.start(ownsSocket);
    this.call((_request, connection) => {
      const handler = onConnection(connection);
      return isThenable(handler) ? handler.then(adopt) : adopt(handler);
    }, undefined);
    this.activity = 'resting';
    if (signal?.aborted) this.destroy({ error: signal.reason });
    else this.unwatchSignal = signal && onAbort(signal, () => this.destroy({ error: signal.reason }));
    process.nextTick(() => this.wake());
  }

  /** Something has changed. */
  wake(): void {
    if (this.activity === 'resting') this.context.runInAsyncScope(this.run, this);
    else this.isWakeDue = true;
  }

  /** Takes no more requests. `fault` is what the peer has done wrong. */
  finish(fault?: Error): void {
    if (this.state === 'serving') this.state = 'finishing';
    if (fault && this.endsWell) this.fault = fault;
    if (fault) this.endsWell = false;
  }

  end(lastReply: Piece[] = []): void {
    if (this.state !== 'serving' && this.state !== 'finishing') this.outbox.add(lastReply);
    else if (this.lastReply?.length) discard(lastReply);
    else this.lastReply = lastReply.map(owned);
    this.finish();
    this.wake();
  }

  /** Takes what the caller's code has thrown. While that reads a payload, the input's errors are the peer's. */
  fail(error: unknown): void {
    if (this.requests.isLent && this.isPeerFault(error)) return this.finish(error);
    this.outcome.fail(error);
    this.endsWell = false;
    this.finish();
  }

  /** Gives up on a peer that does not read. */
  drop(fault: Error): void {
    this.finish(fault);
    this.outcome.noteGone(fault);
    this.outbox.close();
    this.link.destroy();
  }

  /** Closes at once, and calls nothing more. */
  destroy(failure?: Failure): void {
    if (this.state === 'closed') return;
    this.outcome.failure ??= failure;
    this.outcome.noteGone(failure ? failure.error : this.link.closeReason);
    this.startClosing();
    this.link.destroy();
    this.wake();
  }

  flush(force: boolean): void {
    this.outbox.flush(force);
  }

  onDry(status: 'wait' | 'end'): void {
    const { requests, link } = this;
    if (status === 'wait') return requests.isLent ? this.wake() : undefined;
    if (link.error) throw link.error;
    if (this.settings.mustTerminate && !requests.isLent && requests.isInsideRequest) {
      throw truncated('a request', { offset: requests.items.offset }, "Pass unterminated: 'keep' to accept it.");
    }
  }

  /** Goes on over the socket that `wrap` makes, once all that was written to the present one has left. */
  async switchTo(wrap: (socket: Duplex | StreamPair) => Duplex): Promise<void> {
    const old = this.link;
    this.flush(true);
    await old.written();
    if (!old.isWritable) return;
    this.link = new Link(wrap(old.socket), this);
    old.release();
    this.link.open();
    this.requests.readFrom(this.link.input);
    this.requests.source.start(false);
  }

  private run(): void {
    this.activity = 'proceeding';
    try {
      do {
        this.isWakeDue = false;
        this.proceed();
      } while (this.isWakeDue);
    } finally {
      this.activity = 'resting';
    }
  }

  private proceed(): void {
    const { link, outbox, calls } = this;
    if (this.state === 'closed') return;
    if (!link.isWritable) outbox.close();
    // The reply that was to read a payload is gone, and so is the knowledge of where the next request starts.
    if (!link.isWritable && this.requests.isLent) this.finish(link.error);
    if (link.isClosed) this.noteClosed();
    if (this.state === 'serving') this.serve();
    if (this.state === 'finishing' && calls.count === 0) this.part();
    if (this.state === 'serving') outbox.flushSoon();
    else outbox.flush();
    if (this.state === 'parting' && calls.count === 0 && outbox.length === 0 && !outbox.isStreaming) {
      this.startClosing();
      link.end();
    }
    if (this.state === 'closing' && link.isFinished && !link.isClosed) link.close();
    if (this.state === 'closing' && link.isClosed) this.close();
    else if (this.timeouts && !link.isClosed) this.checkTimeouts(this.timeouts);
  }

  private get hasRoom(): boolean {
    return this.calls.count < this.settings.concurrency && !this.outbox.isBlocked;
  }

  private serve(): void {
    const { requests, link } = this;
    try {
      while (this.state === 'serving' && !link.isGivenUp && this.hasRoom) {
        this.room?.notify();
        const status = requests.poll();
        if (status === 'wait') return;
        if (status === 'end') this.finish();
        else if (this.state === 'serving') this.call(this.handler, requests.items.takeItem());
      }
    } catch (error) {
      // Anything else comes from the caller's own part of the stage.
      if (this.isPeerFault(error)) this.finish(error);
      else this.fail(error);
    }
    if (link.isGivenUp) this.finish();
  }

  private call(handler: AnyHandler, request: unknown): void {
    this.activity = 'calling';
    try {
      this.calls.add(handler(request as never, this.connection));
    } catch (error) {
      this.fail(error);
    }
    this.activity = 'proceeding';
  }

  /** Reading waits for the result, so that a flood of bad requests is held back as one of good ones is. */
  private skip(error: PipeError): unknown {
    const { onSkip, format } = this.settings;
    const awaitRoom = (): Promise<void> | undefined => {
      this.wake();
      if (this.hasRoom && this.state === 'serving') return undefined;
      this.room ??= new Waiting();
      return this.room.next();
    };
    const result = this.callBack(onSkip!, error);
    // A rejection is the input's error.
    this.calls.add(
      isThenable(result) ? result.then((reply) => format.optional(reply), ignore) : format.optional(result),
    );
    return isThenable(result) ? result.then(awaitRoom) : awaitRoom();
  }

  private part(): void {
    const { onEnd, onError } = this.settings;
    const { fault, lastReply = [] } = this;
    this.state = 'parting';
    // A peer may read its last replies only once it has sent all it has. But a reply may be made of a payload.
    if (!this.requests.isLent) this.requests.close();
    if (this.outcome.failure) discard(lastReply);
    else this.outbox.add(lastReply);
    if (onEnd && this.endsWell && this.link.isWritable) this.call(() => this.callBack(onEnd), undefined);
    if (!onError || !fault) return;
    const tell = (): unknown => this.callBack(onError, fault);
    // A reply that cannot be sent is not checked either, since the peer may have had a hand in its text.
    this.call(this.link.isWritable ? tell : () => Promise.resolve(tell()).then(ignore), undefined);
  }

  private callBack(callback: (...args: never[]) => unknown, ...args: unknown[]): unknown {
    return callback(...(args as never[]), ...(this.settings.passesConnection ? [this.connection] : []));
  }

  private isPeerFault(error: unknown): error is Error {
    return error instanceof PipeError || (error !== undefined && error === this.requests.source.failure?.error);
  }

  private checkTimeouts(timeouts: Timeouts): void {
    const { link, requests, outbox, state } = this;
    const awaitsPayload = requests.isLent && state !== 'closing';
    const awaitsRequest = state === 'serving' && this.calls.count === 0 && !outbox.isStreaming;
    const awaitsInput = requests.source.isWaiting && (awaitsPayload || awaitsRequest);
    const awaitsReader = state === 'closing' || !link.isWritable ? !link.isFinished : link.isFull;
    const idle = timeouts.checkIdle(awaitsInput || awaitsReader, requests, link);
    if (idle && awaitsReader) return this.drop(idle);
    const error = idle ?? (awaitsPayload || state === 'serving' ? timeouts.checkRequest(requests) : undefined);
    if (error) requests.source.fail(error);
  }

  /** The requests that came before a reset are still handled, but no handler can hold up the outcome for ever. */
  private noteClosed(): void {
    const { link, requests } = this;
    this.outcome.noteGone(link.closeReason);
    requests.source.fail(link.closeReason);
    this.timeouts?.cancel();
    clearTimeout(this.graceTimer);
    const hasInput = this.state === 'serving' && requests.hasUnread;
    this.graceTimer = setTimeout(() => this.giveUpCalls(), hasInput ? GRACE_WITH_INPUT_MS : GRACE_MS);
  }

  private giveUpCalls(): void {
    this.finish(this.link.error);
    if (this.state === 'finishing') this.part();
    this.activity = 'resting';
    this.destroy();
  }

  private startClosing(): void {
    this.state = 'closing';
    this.outbox.close();
    this.calls.close();
    this.requests.close();
  }

  private close(): void {
    this.state = 'closed';
    this.timeouts?.cancel();
    clearTimeout(this.graceTimer);
    this.unwatchSignal?.();
    this.requests.source.stop();
    this.link.release();
    this.outcome.settle();
  }
}
