import type { Readable } from 'node:stream';
import type { BasePipe } from '../../core/base-pipe.js';
import { ignore, PipeError } from '../../core/errors.js';
import type { Status } from '../../core/links.js';
import type { ChunkSource } from '../chunks/chunk-source.js';
import type { StreamDescription } from './describe-stream.js';
import { canTakeBack, handBack, keepInbox, listenAfterKept } from './hand-back.js';
import { Inbox } from './inbox.js';

/** Reads whatever emits `data` and `end`. It is paused while nobody waits, and what it emits all the same is held. */
export class EmitterSource implements ChunkSource {
  chunk: unknown;
  readonly stable = true;
  /** The stream is to get back what is unread at the close. */
  readonly returnable: boolean;
  private readonly stream: Partial<Readable>;
  private readonly inbox: Inbox;
  /** The last read gave `'wait'`. */
  private waiting = false;
  /** What the inbox held when the stream was paused, or 0 since it was resumed. */
  private sizeAtPause = 0;
  private closed = false;

  get asyncPart(): string {
    return 'a stream';
  }

  constructor(
    private readonly description: StreamDescription,
    private readonly pipe: BasePipe,
    private readonly keepOpen: boolean | undefined,
  ) {
    this.stream = description.stream;
    this.returnable = keepOpen ?? description.isConnection;
    this.inbox = new Inbox(description);
    this.inbox.onChange = this.onChange;
    // A classic stream emits whether or not anyone listens.
    listenAfterKept(this.inbox);
    this.stream.pause?.();
  }

  read(): Status {
    const { inbox } = this;
    // After an error too, since a paused stream may hold good chunks.
    if (inbox.size === 0 && !inbox.ended) {
      this.sizeAtPause = 0;
      this.stream.resume?.();
    }
    const status = inbox.read();
    this.waiting = status === 'wait';
    this.chunk = inbox.chunk;
    inbox.chunk = undefined;
    return status;
  }

  close(destroy: boolean, unread: () => unknown[]): void {
    const { inbox, stream, keepOpen } = this;
    this.closed = true;
    inbox.onChange = ignore;
    if (keepOpen || (this.returnable && !destroy)) {
      this.leaveOpen(unread());
      return;
    }
    inbox.stopListening();
    stream.on?.('error', ignore);
    if (inbox.ended && !destroy && keepOpen !== false) return;
    // The archive of a tar entry goes on only when the entry has been read.
    if ('startBlockSize' in stream) stream.resume?.();
    else if (stream.destroy) stream.destroy();
    else stream.pause?.();
  }

  private leaveOpen(unread: unknown[]): void {
    const { inbox, description } = this;
    this.stream.pause?.();
    inbox.prepend(unread);
    if (canTakeBack(description)) {
      inbox.stopListening();
      handBack(description, inbox.removeAll());
    } else {
      keepInbox(inbox);
    }
  }

  private readonly onChange = (): void => {
    const { inbox, pipe } = this;
    // One chunk may be of any size. It is those that follow a pause that have no bound.
    const isOverrun = this.sizeAtPause > 0 && inbox.size - this.sizeAtPause > pipe.maxWindow;
    if (isOverrun && !inbox.isOver) return this.refuse();
    if (this.waiting) {
      this.waiting = false;
      pipe.wake();
    }
    if (inbox.size === 0 || this.closed) return;
    this.sizeAtPause ||= inbox.size;
    this.stream.pause?.();
  };

  private refuse(): void {
    const { inbox, pipe } = this;
    const offset = pipe.offsetAt(pipe.length) + inbox.size;
    const message = `The input does not pause, and at byte ${offset} is over maxWindow (${pipe.maxWindow}) ahead of its reader. Read faster, or raise maxWindow.`;
    inbox.stopListening();
    inbox.fail(new PipeError('ERR_PIPE_LIMIT', message, { offset }));
  }
}
