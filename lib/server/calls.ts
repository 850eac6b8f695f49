import { isThenable } from '../core/options.js';
import type { Outbox } from './outbox.js';
import { discard, owned, type Piece } from './reply-format.js';
import type { Settings } from './settings.js';

interface Call {
  /** It is `'failed'` if the handler threw, and missing while that runs. */
  reply: Piece[] | 'failed' | undefined;
}

interface Owner {
  fail(error: unknown): void;
  wake(): void;
}

/** The calls of a connection's handler whose replies are not yet in the outbox. */
export class Calls {
  count = 0;
  /** Those calls in the order of their requests, unless `ordered` is false. */
  private queue: Call[] = [];
  /** A reply is missing, so each later one would seem to answer the wrong request. */
  private hasGap = false;

  constructor(
    private readonly owner: Owner,
    private readonly outbox: Outbox,
    private readonly settings: Settings,
  ) {}

  /** Takes what a handler has returned. It throws for a bad reply. */
  add(result: unknown): void {
    if (typeof result === 'object' && isThenable(result)) this.awaitReply(result);
    else if (this.queue.length === 0) this.outbox.addReply(result);
    else this.hold(this.settings.format.piecesOf(result));
  }

  /** Frees the replies that wait for their turn, and all that come later. */
  close(): void {
    this.hasGap = true;
    for (const { reply } of this.queue) if (Array.isArray(reply)) discard(reply);
  }

  private hold(pieces: Piece[]): void {
    this.start().reply = pieces.map(owned);
  }

  private start(): Call {
    const call: Call = { reply: undefined };
    this.count++;
    if (this.settings.ordered) this.queue.push(call);
    return call;
  }

  private awaitReply(promise: PromiseLike<unknown>): void {
    const call = this.start();
    const fail = (error: unknown): void => {
      this.owner.fail(error);
      this.settle(call, 'failed');
    };
    const succeed = (reply: unknown): void => {
      let pieces;
      try {
        pieces = this.settings.format.piecesOf(reply);
      } catch (error) {
        return fail(error);
      }
      this.settle(call, pieces);
    };
    Promise.resolve(promise).then(succeed, fail);
  }

  private settle(call: Call, reply: Piece[] | 'failed'): void {
    const { queue } = this;
    if (!this.settings.ordered) {
      this.count--;
      if (reply !== 'failed') this.outbox.add(reply);
    } else {
      call.reply = call === queue[0] || reply === 'failed' ? reply : reply.map(owned);
      while (queue.at(0)?.reply) this.send(queue.shift()!.reply!);
    }
    this.owner.wake();
  }

  private send(reply: Piece[] | 'failed'): void {
    this.count--;
    if (reply === 'failed') this.hasGap = true;
    else if (this.hasGap) discard(reply);
    else this.outbox.add(reply);
    // No request is taken after a failure, so what comes once the queue is empty is a last reply.
    if (this.queue.length === 0) this.hasGap = false;
  }
}
