// The connection that a handler sees.
import type { Duplex } from 'node:stream';
import { PipeError } from '../core/errors.js';
import { checkFunction } from '../core/options.js';
import type { BytePipe } from '../core/types.js';
import type { Link } from './link.js';
import type { Outbox } from './outbox.js';
import type { Outcome } from './outcome.js';
import type { Piece } from './reply-format.js';
import type { Requests } from './requests.js';
import type { Settings } from './settings.js';
import type { Connection, StreamPair } from './types.js';

/** What is needed of the connection's `Exchange`. */
interface Exchange {
  readonly link: Link;
  readonly requests: Requests;
  readonly outbox: Outbox;
  readonly outcome: Outcome;
  readonly settings: Settings;
  readonly isInSoleCall: boolean;
  wake(): void;
  finish(fault: Error): void;
  end(lastReply: Piece[]): void;
  drop(fault: Error): void;
  switchTo(wrap: (socket: Duplex | StreamPair) => Duplex): Promise<void>;
}

export class PublicConnection implements Connection<unknown, Duplex | StreamPair> {
  readonly #exchange: Exchange;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
  }

  get socket(): Duplex | StreamPair {
    return this.#exchange.link.socket;
  }

  get signal(): AbortSignal {
    return this.#exchange.outcome.signal;
  }

  get closed(): Promise<void> {
    return this.#exchange.outcome.closed;
  }

  get input(): BytePipe {
    return this.#lendInput('input');
  }

  readonly send = (reply: unknown): boolean => {
    const exchange = this.#exchange;
    const { outbox, link, settings } = exchange;
    if (outbox.backlog > settings.maxBacklog && link.isWritable) {
      const message = `The peer is more than maxBacklog (${settings.maxBacklog} bytes) behind in reading. Raise maxBacklog to keep more for it.`;
      exchange.drop(new PipeError('ERR_PIPE_LIMIT', message, { offset: exchange.requests.items.offset }));
    }
    outbox.addReply(reply);
    outbox.flushSoon();
    return link.isWritable && !outbox.isBlocked;
  };

  readonly end = (reply?: unknown): void => {
    const { format } = this.#exchange.settings;
    this.#exchange.end(format.piecesOf(format.optional(reply)));
  };

  upgrade(reply: unknown, wrap: (socket: Duplex | StreamPair) => Duplex): void {
    const exchange = this.#exchange;
    const { outbox, requests, link } = exchange;
    checkFunction('wrap', wrap);
    if (link.socket !== link.output) {
      throw new TypeError('connection.upgrade needs a socket, and not a pair of streams.');
    }
    const { position: offset } = this.#lendInput('upgrade');
    if (requests.hasUnread) {
      const message = `The peer has sent more at byte ${offset} without waiting for the upgrade. Anyone could have put that in, so it is not read.`;
      return exchange.finish(new PipeError('ERR_PIPE_CORRUPT', message, { offset }));
    }
    outbox.addReply(reply);
    requests.source.stop();
    outbox.add([() => exchange.switchTo(wrap)]);
  }

  #lendInput(member: string): BytePipe {
    const input = this.#exchange.isInSoleCall ? this.#exchange.requests.lend() : undefined;
    if (input) return input;
    throw new TypeError(
      `connection.${member} is only for a running handler, with one request at a time, and where the stage is just byLine without eager, byDelim, byFrame, byRecord or splitWith.`,
    );
  }
}
