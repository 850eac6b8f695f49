import type { Readable } from 'node:stream';
import { setImmediate } from 'node:timers';
import { isUint8Array } from 'node:util/types';
import { type Failure, ignore, prematureClose } from '../../core/errors.js';
import type { Status } from '../../core/links.js';
import { isSilentlyReset, streamxOutcome } from '../../core/node-internals.js';
import { asBuffer, copyOf } from '../../core/window-buffer.js';
import type { StreamDescription } from './describe-stream.js';

/** What a chunk counts for at least, since a tiny one takes more memory than its bytes. */
const MIN_CHUNK_SIZE = 64;

/** A minipass stream says nothing when it is destroyed, but for rejecting this. */
interface Minipass {
  readonly emittedEnd?: boolean;
  promise?(): Promise<void>;
}

/** The last inbox of each minipass stream. They share one promise, since each leaves listeners behind. */
const minipassInboxes = new WeakMap<Minipass, Inbox>();

function sizeOf(chunk: unknown): number {
  const length = typeof chunk === 'string' || isUint8Array(chunk) ? chunk.length : 0;
  return Math.max(length, MIN_CHUNK_SIZE);
}

/** What a stream has emitted and no pipe has had yet: its chunks in order, and then its end or its error. */
export class Inbox {
  /** The chunk that the last `read` removed. */
  chunk: unknown;
  /** About how many bytes the chunks have. */
  size = 0;
  ended = false;
  /** An interface has delivered its last line at a CR, so for the next one an LF that comes first belongs to that. */
  afterCR = false;
  failure: Failure | undefined;
  /** Is called when any of the above has changed. */
  onChange: () => void = ignore;
  listening = false;
  protected readonly stream: Readable;
  /** The chunks are those from `head` on. */
  private chunks: unknown[] = [];
  private head = 0;
  /** A classic stream has no buffer of its own, and passes on chunks that their writer may refill. */
  private readonly mustCopy: boolean;

  constructor(readonly description: StreamDescription) {
    this.stream = description.stream;
    this.mustCopy = typeof this.stream.read !== 'function';
  }

  /** The stream has nothing more to give. */
  get isOver(): boolean {
    return this.ended || this.failure !== undefined;
  }

  /** Starts to gather what the stream emits. That sets most streams flowing. */
  listen(): void {
    const { stream } = this;
    if (this.listening) return;
    this.listening = true;
    this.noteEarlierOutcome();
    stream.on('error', this.onError);
    stream.on('end', this.onEnd);
    stream.on('close', this.onClose);
    stream.on('data', this.onData);
    this.salvage();
    if ((stream as Minipass).emittedEnd === false) this.watchMinipass();
  }

  stopListening(): void {
    const { stream } = this;
    if (!this.listening) return;
    this.listening = false;
    stream.removeListener('data', this.onData);
    stream.removeListener('close', this.onClose);
    stream.removeListener('end', this.onEnd);
    stream.removeListener('error', this.onError);
  }

  /** As for a `ChunkSource`. */
  read(): Status {
    if (this.size === 0) {
      if (this.failure) throw this.failure.error;
      return this.ended ? 'end' : 'wait';
    }
    this.chunk = this.chunks.length === 1 ? this.chunks.pop() : this.removeFirst();
    this.size -= sizeOf(this.chunk);
    return 'data';
  }

  push(chunk: unknown): void {
    this.chunks.push(chunk);
    this.size += sizeOf(chunk);
  }

  /** Puts chunks before those that are here. */
  prepend(chunks: readonly unknown[]): void {
    for (const chunk of [...chunks, ...this.removeAll()]) this.push(chunk);
  }

  removeAll(): unknown[] {
    const chunks = this.chunks.slice(this.head);
    this.chunks = [];
    this.head = 0;
    this.size = 0;
    return chunks;
  }

  /** Takes the place of an earlier inbox of the same stream. */
  takeOver(earlier: Inbox): void {
    this.afterCR = earlier.afterCR;
    earlier.stopListening();
    this.prepend(earlier.removeAll());
    this.ended ||= earlier.ended;
    this.failure ??= earlier.failure;
  }

  /** Makes an error the stream's outcome, unless it has one. */
  fail(error: unknown): void {
    if (this.isOver) return;
    this.failure = { error };
    this.salvage();
    this.onChange();
  }

  /** Is called with each chunk that the stream emits. */
  protected receive(chunk: unknown): void {
    this.push(this.mustCopy && isUint8Array(chunk) ? copyOf(asBuffer(chunk)) : chunk);
    this.onChange();
  }

  protected onSilentReset(): void {
    this.stream.destroy();
  }

  /** Moves what a `Readable` holds to the inbox, without waiting for `data`. */
  protected gatherBuffer(): void {
    const { stream } = this;
    if (this.description.family === 'emitter' || !this.listening) return;
    stream.removeListener('data', this.onData);
    for (let chunk: unknown = stream.read(); chunk !== null; chunk = stream.read()) this.push(chunk);
  }

  /** `shift` would take time in proportion to the length of a long array. */
  private removeFirst(): unknown {
    const { chunks } = this;
    const chunk = chunks[this.head];
    chunks[this.head++] = undefined;
    if (2 * this.head >= chunks.length) {
      this.chunks = chunks.slice(this.head);
      this.head = 0;
    }
    return chunk;
  }

  /** A `Readable` that is destroyed emits no more `data`, but `read` still gives what it holds. */
  private salvage(): void {
    const { state } = this.description;
    if (state.destroyed && state.readableLength > 0) this.gatherBuffer();
  }

  private watchMinipass(): void {
    const minipass = this.stream as Minipass;
    if (!minipassInboxes.has(minipass)) minipass.promise?.().catch(() => minipassInboxes.get(minipass)?.onClose());
    minipassInboxes.set(minipass, this);
  }

  /** The event that told of it has passed, or is about to come. */
  private noteEarlierOutcome(): void {
    const { stream } = this;
    const { family, state } = this.description;
    const isEmitter = family === 'emitter';
    const outcome = isEmitter ? streamxOutcome(stream) : undefined;
    const error: unknown = outcome?.error ?? state.errored;
    const hasEnded = outcome?.ended ?? (state.readableEnded || (isEmitter && stream.readable === false));
    if (error) queueMicrotask(() => this.onError(error));
    else if (hasEnded) this.ended = !this.failure;
    else if (state.destroyed) setImmediate(() => this.fail(prematureClose()));
  }

  readonly onData = (chunk: unknown): void => this.receive(chunk);

  private readonly onEnd = (): void => {
    // A stream of readable-stream 2 ends when it is destroyed.
    if (this.description.family === 'old' && this.description.state.destroyed) return this.onClose();
    // Some code emits `end` by hand when it has written all, and takes it that nothing is held back.
    if (this.description.state.readableLength > 0) this.gatherBuffer();
    if (isSilentlyReset(this.stream)) this.onSilentReset();
    this.ended = !this.failure;
    this.onChange();
  };

  private readonly onError = (error: unknown): void => this.fail(error);

  /** An error or the end may still follow, and the stream's owner may be about to close its reader. */
  private readonly onClose = (): void => {
    if (this.isOver) return;
    this.salvage();
    setImmediate(() => this.fail(prematureClose()));
  };
}
