import { setImmediate } from 'node:timers';
import { isUint8Array } from 'node:util/types';
import type { BasePipe } from '../core/base-pipe.js';
import { Waiting } from '../core/waiting.js';
import { copyOf, WindowBuffer } from '../core/window-buffer.js';
import type { Link } from './link.js';
import { discard, owned, type Piece, type ReplyFormat } from './reply-format.js';

/** Replies are written once they have this many bytes. No write is larger, so a peer's progress shows between them. */
const WRITE_SIZE = 64 * 1024;

/** What a pipe that waits for its turn counts for, since its length is not known. */
const PIPE_LENGTH = 16 * 1024;

/** Something that has to be done at a certain place among the replies. */
type Action = () => Promise<void>;

interface Owner {
  readonly link: Link;
  fail(error: unknown): void;
  wake(): void;
}

let dueOutboxes: Outbox[] = [];

/** Holds a connection's replies in order, so that those that are ready together cost one system call. */
export class Outbox {
  /** What is ready and not yet written is `bytes`, and then `text`. */
  private readonly bytes = new WindowBuffer();
  private text = '';
  /** While a pipe or an action is under way: what waits behind it, and how long the text and bytes in that are. */
  private queue: (Piece | Action)[] | undefined;
  private queuedLength = 0;
  /** The pipes that are queued or being read. */
  private pipes: Set<BasePipe> | undefined;
  private room: Waiting | undefined;
  private isFlushDue = false;
  private isClosed = false;

  constructor(
    private readonly owner: Owner,
    private readonly format: ReplyFormat,
  ) {}

  /** Whether a reply is still being read from its pipe. */
  get isStreaming(): boolean {
    return this.queue !== undefined;
  }

  /** Whether no more replies should be made for now. */
  get isBlocked(): boolean {
    return !this.isClosed && (this.owner.link.isFull || this.queue !== undefined);
  }

  /** About how many bytes have not been given to the socket. */
  get length(): number {
    return this.bytes.hidden + this.text.length + this.queuedLength;
  }

  /** About how many bytes the peer has yet to take. Pipes count only while it is the peer that holds them up. */
  get backlog(): number {
    const { link } = this.owner;
    return this.length + link.output.writableLength + (link.isFull ? PIPE_LENGTH * (this.pipes?.size ?? 0) : 0);
  }

  addReply(reply: unknown): void {
    const { format } = this;
    const isDirect = !format.encode && !this.queue;
    if (isDirect && typeof reply === 'string') this.append(format.line(reply));
    else if (isDirect && isUint8Array(reply)) this.append(reply);
    else if (reply !== undefined) this.add(format.piecesOf(reply));
  }

  add(pieces: readonly (Piece | Action)[]): void {
    if (this.isClosed) return discard(pieces);
    const wasStreaming = this.isStreaming;
    for (const piece of pieces) {
      if (isReady(piece) && !this.queue) this.append(piece);
      else this.enqueue(piece);
    }
    if (wasStreaming || !this.queue) return;
    // A handler may add more before any of the caller's iterators runs.
    Promise.resolve(this.queue)
      .then((queue) => this.sendQueue(queue))
      .catch((error: unknown) => this.giveUp(error));
  }

  /** Writes what is ready, as far as the socket has room; or with `force`, all of it. */
  flush(force = false): void {
    const { bytes, text } = this;
    const { link } = this.owner;
    if (bytes.hidden === 0 && text.length <= WRITE_SIZE && (force || !link.isFull)) {
      this.text = '';
      if (text !== '') link.write(text);
    } else {
      this.encodeText();
      while (bytes.hidden > 0 && (force || !link.isFull)) link.write(this.takeBytes());
    }
    if (this.queue && !link.isFull) this.room?.notify();
  }

  /**
   * Flushes at the end of this turn of the event loop. By then the handlers that need no I/O have answered. And a server
   * that does all its reads and then all its writes takes less time than one that goes back and forth.
   */
  flushSoon(): void {
    if (this.isFlushDue || (this.length === 0 && !this.queue)) return;
    this.isFlushDue = true;
    if (dueOutboxes.push(this) === 1) setImmediate(Outbox.flushDue);
  }

  private static flushDue(this: void): void {
    const outboxes = dueOutboxes;
    dueOutboxes = [];
    for (const outbox of outboxes) {
      outbox.isFlushDue = false;
      outbox.flush();
      if (outbox.owner.link.isFull) outbox.owner.wake();
    }
  }

  /** Drops all that is not written, and all that is added later. */
  close(): void {
    this.isClosed = true;
    this.text = '';
    this.bytes.clear();
    this.queue = undefined;
    this.queuedLength = 0;
    discard(this.pipes ?? []);
    this.pipes = undefined;
    this.room?.notify();
  }

  private append(piece: string | Uint8Array): void {
    if (this.isClosed) return;
    if (typeof piece === 'string') {
      this.text += piece;
    } else {
      this.encodeText();
      this.bytes.append(piece);
    }
    if (this.text.length + this.bytes.hidden >= WRITE_SIZE) this.flush();
  }

  private encodeText(): void {
    if (this.text !== '') this.bytes.appendText(this.text);
    this.text = '';
  }

  private takeBytes(): Buffer {
    const { bytes } = this;
    bytes.reveal(Math.min(bytes.hidden, WRITE_SIZE));
    const chunk = copyOf(bytes.window);
    bytes.release(chunk.length);
    if (bytes.hidden === 0) bytes.clear();
    return chunk;
  }

  private enqueue(piece: Piece | Action): void {
    this.queue ??= [];
    this.queue.push(owned(piece));
    if (isReady(piece)) this.queuedLength += piece.length;
    else if (typeof piece !== 'function') this.track(piece);
  }

  private track(pipe: BasePipe): void {
    this.pipes ??= new Set();
    this.pipes.add(pipe);
  }

  private async sendQueue(queue: (Piece | Action)[]): Promise<void> {
    while (queue.length > 0) {
      for (const piece of queue.splice(0)) {
        if (this.isClosed) return;
        if (isReady(piece)) this.queuedLength -= piece.length;
        if (isReady(piece)) this.append(piece);
        else await (typeof piece === 'function' ? piece() : this.sendPipe(piece));
      }
    }
    this.queue = undefined;
    this.owner.wake();
  }

  private async sendPipe(pipe: BasePipe): Promise<void> {
    this.room ??= new Waiting();
    this.flushSoon();
    for await (const part of pipe as unknown as AsyncIterable<unknown>) {
      const pieces = this.format.piecesOfEncoded(part);
      if (this.isClosed) return discard(pieces);
      for (const piece of pieces) if (!isReady(piece)) this.track(piece);
      for (const piece of pieces) {
        if (isReady(piece)) this.append(piece);
        else await this.sendPipe(piece);
      }
      this.flushSoon();
      while (this.owner.link.isFull && !this.isClosed) await this.room.next();
    }
    this.pipes?.delete(pipe);
  }

  /** A reply has failed halfway, so the peer would take any later one for its rest. */
  private giveUp(error: unknown): void {
    if (this.isClosed) return;
    this.flush(true);
    this.close();
    this.owner.fail(error);
    this.owner.wake();
  }
}

function isReady(piece: Piece | Action): piece is string | Uint8Array {
  return typeof piece === 'string' || isUint8Array(piece);
}
