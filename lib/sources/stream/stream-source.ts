import type { Readable, Writable } from 'node:stream';
import { setImmediate } from 'node:timers';
import type { BasePipe } from '../../core/base-pipe.js';
import { type Failure, ignore, prematureClose } from '../../core/errors.js';
import type { Status } from '../../core/links.js';
import {
  fullDestination,
  hasLastChunk,
  isSilentlyReset,
  largeReadSize,
  type StreamState,
} from '../../core/node-internals.js';
import type { ChunkSource } from '../chunks/chunk-source.js';
import { isChildOutput, type StreamDescription } from './describe-stream.js';
import { collectInbox, handBack } from './hand-back.js';
import { addSentinel, hasSentinel, hideSentinel, removeSentinel } from './sentinel.js';
import { SocketFlow } from './socket-flow.js';

const FIRST_READ_SIZE = 1024;

/**
 * A socket flows only once it has ended this many waits. A brief reader would gain nothing, and until then Node may have
 * ticks to run for the reader before, which set a stream flowing for good if they find a `data` listener.
 */
const WAKES_BEFORE_FLOW = 3;

/** Reads a `Readable` in paused mode, so that nothing leaves it unasked and the rest can be handed back. */
export class StreamSource implements ChunkSource {
  chunk: unknown;
  readonly stable = true;
  /** The stream is to get back what is unread at the close. */
  readonly returnable: boolean;
  private readonly stream: Readable;
  private readonly state: StreamState;
  /** Chunks that have left the stream, and that the pipe has not had yet. The next one is last. */
  private flowed: unknown[] = [];
  private failure: Failure | undefined;
  private listening = false;
  /** The last read gave `'wait'`. */
  private waiting = false;
  private wakes = 0;
  private flow: SocketFlow | undefined;
  /** The stream has given its last chunk. */
  private exhausted = false;
  /** It has emitted `end`, which some code does by hand. */
  private endEmitted = false;
  /** Set while the stream has our sentinel. */
  private unhideSentinel: (() => void) | undefined;
  /** The size of the next read, while reads are kept small. */
  private readSize: number | undefined;
  private stopAwaitingDrain: (() => void) | undefined;

  get asyncPart(): string {
    return 'a stream';
  }

  constructor(
    private readonly description: StreamDescription,
    private readonly pipe: BasePipe,
    private readonly keepOpen: boolean | undefined,
  ) {
    const { stream, state } = description;
    this.stream = stream;
    this.state = state;
    this.returnable = keepOpen ?? description.isConnection;
    if (keepOpen && !state.readableObjectMode) this.readSize = FIRST_READ_SIZE;
    stream.on('error', this.onError).on('close', this.onChange).on('end', this.onEnd);
    // These move without being asked: a socket sees its peer's end, and a child's exit sets its output flowing.
    if (state.readableFlowing || description.isSocket) this.listen();
  }

  get inputFile(): string | undefined {
    return this.description.fileStream?.path?.toString();
  }

  read(): Status {
    if (!this.listening) this.listen();
    if (this.flowed.length === 0) return this.readStream();
    this.chunk = this.flowed.pop();
    return 'data';
  }

  endSeen(): boolean {
    if (this.pipe.length === 0) this.dropSentinel();
    return this.unhideSentinel !== undefined;
  }

  async close(destroy: boolean, unread: () => unknown[]): Promise<void> {
    const { stream, keepOpen } = this;
    this.stopListening();
    if (keepOpen || (this.returnable && !destroy && !isChildOutput(this.description))) {
      handBack(this.description, [...unread(), ...this.flowed.reverse()]);
      return;
    }
    stream.on('error', ignore);
    // A stream that reached its end closes itself, once its writable side is done too.
    if (!this.exhausted || destroy || keepOpen === false) stream.destroy();
    if (this.description.closesFile && !stream.closed) await fileClosed(stream);
  }

  /** Whether something has left the stream that could still be answered or handed back. */
  private get holdsInput(): boolean {
    return this.pipe.length + this.pipe.hidden + this.flowed.length > 0 || this.chunk !== undefined;
  }

  private readStream(): Status {
    const { stream, state } = this;
    this.flow?.stop();
    if (this.description.family === 'old' && this.awaitsError()) return 'wait';
    if (this.checkEnd() && !state.errored && !this.failure) return 'end';
    if (this.awaitsDrain()) return 'wait';
    // A destroyed stream still gives what it had buffered.
    const chunk: unknown = this.exhausted ? null : stream.read(this.nextReadSize());
    if (chunk !== null) {
      this.chunk = chunk;
      this.checkEnd();
      return 'data';
    }
    if (this.failure) throw this.failure.error;
    if (state.errored) throw state.errored;
    if (this.checkEnd()) return 'end';
    if (state.destroyed) throw prematureClose();
    this.waiting = true;
    this.flow?.start();
    return 'wait';
  }

  private listen(): void {
    const { stream } = this;
    this.listening = true;
    this.collectKept();
    stream.on('readable', this.onReadable);
    // In readable-stream 2, that listener does not stop the flow.
    if (this.description.family === 'old' && this.state.readableFlowing) stream.pause();
    // An interface that was left by `break` lets go of the stream when it sees the listener.
    this.collectKept();
    this.checkEnd();
  }

  private collectKept(): void {
    const inbox = collectInbox(this.stream);
    if (!inbox) return;
    inbox.stopListening();
    this.flowed = inbox.removeAll().reverse();
    this.failure ??= inbox.failure;
    this.endEmitted ||= inbox.ended;
  }

  /** An old stream that is destroyed may seem to have ended, and tells of its error only some ticks later. */
  private awaitsError(): boolean {
    if (this.failure || !this.state.destroyed || this.state.readableEnded) return false;
    this.waiting = true;
    setImmediate(() => this.onError(prematureClose()));
    return true;
  }

  private stopListening(): void {
    const { stream } = this;
    this.flow?.end();
    this.dropSentinel();
    this.stopAwaitingDrain?.();
    stream.removeListener('readable', this.onReadable);
    stream.off('error', this.onError).off('close', this.onChange).off('end', this.onEnd);
  }

  /**
   * Emptying a stream makes it fetch more. If its bytes then go back, as after each `readLine`, its buffer would grow
   * without end. So a stream that stays open is read in small pieces at first.
   */
  private nextReadSize(): number | undefined {
    const { readSize } = this;
    const { fileStream } = this.description;
    // Chunks that are items must keep their size.
    if (readSize === undefined) return fileStream && this.pipe.kind === 'bytes' ? largeReadSize(fileStream) : undefined;
    const { readableLength, readableHighWaterMark } = this.state;
    this.readSize = 2 * readSize <= readableHighWaterMark ? 2 * readSize : undefined;
    return Math.min(readSize, readableHighWaterMark, readableLength) || undefined;
  }

  /** Each read also feeds whatever the stream is piped to, so it waits while one of those is full. */
  private awaitsDrain(): boolean {
    const full = fullDestination(this.stream);
    if (!full || this.state.destroyed) return false;
    this.waiting = true;
    if (!this.stopAwaitingDrain) this.awaitDrain(full);
    return true;
  }

  private awaitDrain(full: Writable): void {
    const resume = (): void => {
      this.stopAwaitingDrain?.();
      this.onChange();
    };
    full.on('drain', resume).on('unpipe', resume);
    this.stopAwaitingDrain = () => {
      full.off('drain', resume).off('unpipe', resume);
      this.stopAwaitingDrain = undefined;
    };
  }

  /** Notes whether the stream has run dry for good. If so, it gets a sentinel before `end` can fire, or is let end. */
  private checkEnd(): boolean {
    const { stream, state } = this;
    if (this.exhausted) return true;
    if (!this.endEmitted && !hasLastChunk(stream)) return false;
    if (state.readableLength > 0) {
      this.exhausted = hasSentinel(stream);
      return this.exhausted;
    }
    this.exhausted = true;
    if (isSilentlyReset(stream)) stream.destroy();
    if (this.endEmitted || state.readableEnded || state.destroyed) return true;
    const canReply = (stream as { writableFinished?: boolean }).writableFinished !== true;
    if (this.returnable && (canReply || this.holdsInput)) {
      addSentinel(this.description);
      // Another listener for `readable` is a reader that waits for the end.
      const holdsEnd = (): boolean => stream.listenerCount('readable') <= 1;
      this.unhideSentinel = hideSentinel(stream, () => this.dropSentinel(), holdsEnd);
      stream.on('finish', this.onFinish);
    } else {
      stream.read();
    }
    return true;
  }

  private dropSentinel(): void {
    if (!this.unhideSentinel) return;
    this.unhideSentinel();
    this.unhideSentinel = undefined;
    this.stream.off('finish', this.onFinish);
    removeSentinel(this.stream);
  }

  private considerFlow(): void {
    this.wakes++;
    if (this.wakes < WAKES_BEFORE_FLOW || !this.description.isNetwork) return;
    if (this.stream.listenerCount('readable') > 1) return;
    this.flow = new SocketFlow(this.stream, (chunk) => {
      this.flowed.unshift(chunk);
      this.onChange();
    });
  }

  private readonly onReadable = (): void => {
    this.flow?.stop();
    this.checkEnd();
    if (this.waiting && !this.flow) this.considerFlow();
    this.onChange();
  };

  private readonly onChange = (): void => {
    if (!this.waiting) return;
    this.waiting = false;
    this.pipe.wake();
  };

  private readonly onEnd = (): void => {
    this.endEmitted = true;
    this.onChange();
  };

  private readonly onError = (error: unknown): void => {
    this.failure ??= { error };
    this.onChange();
  };

  /** No reply can follow, so a sentinel with nothing to hand back would only keep the socket open. */
  private readonly onFinish = (): void => {
    if (!this.holdsInput) this.dropSentinel();
  };
}

/** Resolves when a file stream has let go of its descriptor. Over a FIFO that waits for a read, hence the time limit. */
function fileClosed(stream: Readable): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 100);
    stream.once('close', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}
