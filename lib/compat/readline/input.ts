import { setImmediate } from 'node:timers';
import { isUint8Array } from 'node:util/types';
import { ignore } from '../../core/errors.js';
import type { Status } from '../../core/links.js';
import { readAhead, setFlowing, stopReadingStdin } from '../../core/node-internals.js';
import { asBuffer } from '../../core/window-buffer.js';
import { CR, LF } from '../../lines/terminator.js';
import type { ChunkSource } from '../../sources/chunks/chunk-source.js';
import {
  canTakeBack,
  endListenerCount,
  handBack,
  keepInbox,
  listenAfterKept,
  readerCount,
} from '../../sources/stream/hand-back.js';
import { Inbox } from '../../sources/stream/inbox.js';
import { addSentinel, hideSentinel, readSentinel, withoutSentinel } from '../../sources/stream/sentinel.js';
import { closeFileOnceRead } from './leftovers.js';
import { MAX_LINES_AHEAD } from './limits.js';

/**
 * The input of an interface. It is read through `data` and `end`, as by readline, so its owner and its other listeners
 * notice no difference. While lines wait it can be held, which also keeps it from ending, so that they can go back.
 */
export class InterfaceInput extends Inbox implements ChunkSource {
  readonly stable = true;
  /** Another `data` listener has had a chunk, and must not get it again. */
  isShared = false;
  /** Someone has set the input going although we hold it, or it cannot be held. */
  isOverrun = false;
  /** The lines in the chunks that came since this was set to 0, as far as `MAX_LINES_AHEAD`; or nothing, to not count. */
  linesAhead: number | undefined;
  private isHeld = false;
  private isCutOff = false;
  /** We paused it, and so are the ones to resume it. */
  private hasPaused = false;
  private hasSentinel = false;
  private unhideSentinel: (() => void) | undefined;
  /** The chunks from `insert`, which are not the stream's and so do not go back. */
  private inserted: Set<unknown> | undefined;

  get asyncPart(): string {
    return 'a stream';
  }

  /** Starts the input, beginning with what an earlier reader left of it. */
  start(): void {
    const { onChange } = this;
    // A minipass stream repeats its `end` for a new listener, which would come before what was kept.
    this.onChange = ignore;
    listenAfterKept(this);
    this.onChange = onChange;
    this.stream.resume?.();
  }

  /** Adds a chunk, as if it had just arrived. */
  insert(chunk: Buffer): void {
    this.inserted ??= new Set();
    this.inserted.add(chunk);
    this.push(chunk);
  }

  override read(): Status {
    const status = super.read();
    if (status !== 'data') return status;
    this.inserted?.delete(this.chunk);
    if (this.afterCR) this.chunk = this.withoutLF(this.chunk);
    return status;
  }

  /** Takes all that one poll for I/O brings, and makes that the end. Another process may keep the stream open for good. */
  cutOff(): void {
    if (this.isOver || this.isCutOff) return;
    this.resume(false);
    this.isCutOff = true;
    setImmediate(() => setImmediate(() => this.endHere()));
  }

  /** Stops the input. With `keepsEnd`, it cannot emit `end` either. */
  hold(keepsEnd: boolean): void {
    const { stream, description } = this;
    const { family, state } = description;
    if (this.isCutOff) return;
    this.isHeld = true;
    if (family === 'emitter' || state.readableFlowing) {
      this.hasPaused = true;
      stream.pause?.();
    }
    if (!keepsEnd) this.letEnd();
    else if (this.canTakeSentinel) {
      this.hasSentinel = true;
      this.unhideSentinel ??= hideSentinel(stream, () => this.letEnd());
      addSentinel(description);
    }
  }

  /** Undoes `hold`. */
  release(): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    this.isOverrun = false;
    this.letEnd();
    if (!this.hasPaused) return;
    this.hasPaused = false;
    this.stream.resume?.();
  }

  /** What the interface's own `pause` does. */
  pause(keepsEnd: boolean): void {
    this.hold(keepsEnd);
    if (this.description.isStdin) stopReadingStdin(this.stream);
  }

  /** What the interface's own `resume` does: it also undoes a pause that was not ours. */
  resume(keepsHeld: boolean): void {
    this.hasPaused = true;
    if (!keepsHeld) this.release();
  }

  /** Takes out the sentinel, if there is one. */
  letEnd(): void {
    if (!this.hasSentinel) return;
    // We are the only `data` listener while there is one, and `receive` drops it.
    readSentinel(this.stream);
    this.hasSentinel = false;
  }

  /** Whether a listener other than ours gets the input's chunks. */
  get hasOtherReader(): boolean {
    return readerCount(this.stream) > (this.listening ? 1 : 0);
  }

  /** Whether a listener other than ours waits for the input's end. A socket has one of its own. */
  get hasOtherEndListener(): boolean {
    return endListenerCount(this.description) > (this.listening ? 2 : 0);
  }

  /** Stops reading and leaves the input paused, with what is unread. */
  close(_destroy: boolean, unread: () => unknown[]): void {
    const { stream, description } = this;
    this.onChange = ignore;
    if (this.isCutOff) this.ended = description.state.readableEnded;
    this.stream.pause?.();
    this.letEnd();
    this.unhideSentinel?.();
    // What cannot be paused goes on into the inbox, for the next reader.
    if (typeof stream.pause === 'function') this.stopListening();
    const chunks = [...unread(), ...this.removeAll().filter((chunk) => !this.inserted?.has(chunk))];
    if (this.afterCR && chunks.length > 0) chunks[0] = this.withoutLF(chunks[0]);
    const { hasOtherReader } = this;
    // Unlike one that is paused, a stream that has never flowed starts when it gets a `data` listener.
    if (!hasOtherReader && description.family !== 'emitter') setFlowing(stream, null);
    if (description.isStdin) stopReadingStdin(stream);
    if (!this.isOver && canTakeBack(description) && !(this.isShared && hasOtherReader)) handBack(description, chunks);
    else this.prepend(chunks);
    const isEndUntold = this.isOver && !description.state.readableEnded && !description.state.destroyed;
    if (this.size > 0 || this.afterCR || this.listening || isEndUntold) keepInbox(this);
    if (description.fileStream) closeFileOnceRead(description.fileStream);
  }

  protected override receive(chunk: unknown): void {
    const { stream } = this;
    const { fileStream } = this.description;
    if (this.hasSentinel) {
      this.hasSentinel = false;
      const rest = withoutSentinel(stream, chunk as Buffer | string);
      if (rest.length === 0) return;
      chunk = rest;
    }
    this.isOverrun = this.isHeld;
    this.isShared ||= stream.listenerCount('data') > 1;
    if (this.linesAhead !== undefined) this.linesAhead += countLines(chunk);
    if (fileStream) readAhead(fileStream);
    super.receive(chunk);
  }

  protected override gatherBuffer(): void {
    this.letEnd();
    super.gatherBuffer();
  }

  private endHere(): void {
    if (this.isOver || !this.listening) return;
    this.stream.pause();
    this.ended = true;
    this.onChange();
  }

  private get canTakeSentinel(): boolean {
    const { family, state } = this.description;
    if (this.hasSentinel || family === 'emitter' || this.isOver || state.readableLength > 0) return false;
    return canTakeBack(this.description) && !this.hasOtherReader;
  }

  private withoutLF(chunk: unknown): unknown {
    if (typeof chunk !== 'string' && !isUint8Array(chunk)) return chunk;
    this.afterCR = chunk.length === 0;
    if (typeof chunk === 'string') return chunk.startsWith('\n') ? chunk.slice(1) : chunk;
    return chunk[0] === LF ? chunk.subarray(1) : chunk;
  }
}

/** Counts the LFs of a chunk, or else its CRs, but stops once they are too many. */
function countLines(chunk: unknown): number {
  if (typeof chunk !== 'string' && !isUint8Array(chunk)) return 0;
  const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : asBuffer(chunk);
  const end = bytes.includes(LF) ? LF : CR;
  let count = 0;
  for (let index = bytes.indexOf(end); index >= 0 && count <= MAX_LINES_AHEAD; index = bytes.indexOf(end, index + 1)) {
    count++;
  }
  return count;
}
