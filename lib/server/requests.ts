import { checkPipe } from '../core/any-pipe.js';
import type { ArrayPipe } from '../core/array-pipe.js';
import { ItemStageFeed } from '../core/attach.js';
import { chainOf } from '../core/base-pipe.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import type { Reader } from '../core/links.js';
import { ignore } from '../core/errors.js';
import { withRequestRules } from '../core/options.js';
import type { OnSkip } from '../core/stage-output.js';
import { ByteFeed } from '../sources/chunks/byte-feed.js';
import type { StreamDescription } from '../sources/stream/describe-stream.js';
import { SocketSource } from '../sources/stream/socket-source.js';
import type { Settings } from './settings.js';
import type { Framing } from './types.js';

interface Owner extends Reader {
  /** Is called when the input is found to have nothing, or to have ended. What it throws is the input's error. */
  onDry(status: 'wait' | 'end'): void;
}

/** The reading side of a connection: its bytes, and the requests that a stage makes of them. */
export class Requests {
  readonly input: BufferPipe;
  readonly items: ArrayPipe<unknown>;
  source!: SocketSource;
  /** The stage's feed, while a handler has its input. */
  private suspended: ItemStageFeed<Buffer, unknown> | undefined;

  /** It does not touch the stream before `source.start`. */
  constructor(
    private readonly owner: Owner,
    stream: StreamDescription,
    framing: Framing<unknown>,
    { maxLength, maxWindow }: Settings,
    onSkip: OnSkip | undefined,
  ) {
    this.input = new BufferPipe({ maxWindow });
    this.input.facts.origin = 'protocol';
    this.readFrom(stream);
    const items = checkPipe(withRequestRules({ maxLength, onSkip }, () => framing(this.input)));
    if (items.kind !== 'items') throw new TypeError('stage must make an item pipe, as byLine and byFrame do.');
    this.items = items.claim() as ArrayPipe<unknown>;
    this.items.reader = owner;
  }

  get isLent(): boolean {
    return this.suspended !== undefined;
  }

  /** How many bytes have arrived. */
  get received(): number {
    const { input } = this;
    return input.position + input.length + input.hidden + this.source.size;
  }

  /** Whether a part of a request has come. It is known while the source is waited for. */
  get isInsideRequest(): boolean {
    return chainOf(this.items).some(
      (pipe) => (pipe.kind !== 'items' && pipe.length > 0) || (pipe.feed instanceof ItemStageFeed && pipe.feed.hasPart),
    );
  }

  /** Whether anything has arrived after the current request, or after its payload. */
  get hasUnread(): boolean {
    const used = this.isLent ? this.input.position : this.items.offset;
    return this.received > used || this.source.description.state.readableLength > 0;
  }

  readFrom(stream: StreamDescription): void {
    this.source = new SocketSource(stream, this.input, this.owner);
    this.input.open(new ByteFeed(this.input, this.source), {});
  }

  /** Gives the input, just after the current request; or nothing if the stage cannot step back to there. */
  lend(): BufferPipe | undefined {
    const { feed, input } = this.items;
    if (!this.suspended && input === this.input && feed instanceof ItemStageFeed && feed.suspend()) {
      this.suspended = feed;
    }
    return this.suspended && this.input;
  }

  /** Returns `'data'` when `items` has a request to take. It throws the input's error. */
  poll(): 'data' | 'wait' | 'end' {
    this.suspended?.resume();
    this.suspended = undefined;
    for (;;) {
      const status = this.items.hasItem ? 'data' : this.items.poll();
      if (status !== 'flush' && status !== 'boundary') return status;
    }
  }

  /** What arrives from now on is discarded. */
  close(): void {
    this.items.reader = undefined;
    // The stage may have `keepOpen`, or be suspended, so the input is closed by itself.
    this.input.closeChain().catch(ignore);
    this.items.closeChain().catch(ignore);
  }
}
