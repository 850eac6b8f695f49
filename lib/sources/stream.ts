import type { Readable, Writable } from 'node:stream';
import { ignore } from '../core/base-pipe.js';
import type { Failure, Status } from '../core/links.js';
import type { ChunkSource } from './chunk-source.js';
import { isChildOutput, isSocket, mayBeAnswered } from './connection.js';

/** Whether an input is a `Readable`, from Node or from any version of readable-stream. */
export function isReadable(input: unknown): input is Readable {
  const stream = input as Readable | undefined;
  return typeof stream?.read === 'function' && typeof stream.on === 'function' && typeof stream.unshift === 'function';
}

/** The error that Node gives for a stream that was destroyed without one. */
export function prematureClose(): Error {
  return Object.assign(new Error('Premature close'), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
}

/** The streams that hold nothing but an anchor, so that a second reader does not take it for data. */
const anchoredStreams = new WeakSet<Readable>();

/**
 * Reads a `Readable` in paused mode.
 *
 * When its last byte is read, a stream emits `end`. From then on `unshift` fails, and a socket without `allowHalfOpen`
 * ends its writing side under a handler that is still replying. So a stream that may be handed back gets a dummy byte,
 * the anchor, at the moment it would run dry for good, and keeps it until we are done.
 */
export class StreamSource implements ChunkSource {
  chunk: unknown;
  readonly stable = true;
  readonly returnable: boolean;
  private failure: Failure | undefined;
  private stopWatching: (() => void) | undefined;
  private listening = false;
  private waiting = false;
  private anchored = false;
  /** The size of the next read, while it is still small. */
  private sip = 1024;
  /** The stream has given its last chunk. */
  private exhausted = false;

  constructor(
    private readonly stream: Readable,
    private readonly keepOpen: boolean | undefined,
    private readonly wake: () => void,
    /** How many elements the pipe holds that could still be handed back. */
    private readonly held: () => number,
  ) {
    this.returnable = keepOpen ?? mayBeAnswered(stream);
    stream.on('error', this.onError).on('close', this.onChange).on('end', this.onChange);
    // These move without being asked: a socket sees its peer's end, and a child's exit sets its output flowing.
    if (stream.readableFlowing || isSocket(stream)) this.listen();
  }

  read(): Status {
    const { stream } = this;
    if (!this.listening) this.listen();
    if (this.checkEnd() && !stream.errored) return 'end';
    if (this.isHeldUp()) return 'wait';
    // A destroyed stream still gives what it had buffered.
    this.chunk = this.exhausted ? null : stream.read(this.nextSize());
    if (this.chunk !== null) {
      this.checkEnd();
      return 'data';
    }
    const error = this.failure ?? (stream.errored ? { error: stream.errored } : undefined);
    if (error) throw error.error;
    if (this.checkEnd()) return 'end';
    if (stream.destroyed) throw prematureClose();
    this.waiting = true;
    return 'wait';
  }

  linger(held: number): boolean {
    if (held === 0) this.weighAnchor();
    return this.anchored;
  }

  async close(destroy: boolean, unread: () => unknown[]): Promise<void> {
    const { stream, keepOpen } = this;
    this.weighAnchor();
    this.stopWatching?.();
    stream.off('readable', this.onReadable).off('close', this.onChange).off('end', this.onChange);
    stream.off('error', this.onError);
    if (keepOpen || (this.returnable && !destroy && !isChildOutput(stream))) {
      this.handBack(unread());
      return;
    }
    stream.on('error', ignore);
    // A stream that reached its end closes itself, once its writable side is done too.
    if (!this.exhausted || destroy || keepOpen === false) stream.destroy();
    await fileClosed(stream);
  }

  private listen(): void {
    this.listening = true;
    this.stream.on('readable', this.onReadable);
    this.checkEnd();
  }

  /**
   * Emptying a stream makes it fetch more. If its bytes then go back, as after each `readLine`, its buffer would grow
   * without end. So a stream that stays open is read in small pieces at first.
   */
  private nextSize(): number | undefined {
    const { readableLength, readableHighWaterMark, readableObjectMode } = this.stream;
    if (!this.keepOpen || readableObjectMode || this.sip > Math.max(readableHighWaterMark, 1024)) return undefined;
    const size = Math.min(this.sip, readableHighWaterMark, readableLength);
    this.sip *= 2;
    return size || undefined;
  }

  /** Each read also feeds whatever the stream is piped to, so it waits while one of those is full. */
  private isHeldUp(): boolean {
    const full = stateOf(this.stream)?.pipes?.find?.((destination) => destination.writableNeedDrain);
    if (!full || this.stream.destroyed) return false;
    if (!this.stopWatching) {
      const resume = (): void => (this.stopWatching?.(), this.onChange());
      full.on('drain', resume).on('unpipe', resume);
      this.stopWatching = () => {
        full.off('drain', resume).off('unpipe', resume);
        this.stopWatching = undefined;
      };
    }
    return (this.waiting = true);
  }

  /** Notes whether the stream has run dry for good, and if so anchors it before `end` can fire. */
  private checkEnd(): boolean {
    const { stream } = this;
    this.exhausted ||= anchoredStreams.has(stream);
    if (this.exhausted || stream.readableLength > 0) return this.exhausted;
    this.exhausted = stream.readableEnded || stateOf(stream)?.ended === true;
    if (!this.exhausted || stream.readableEnded || stream.destroyed) return this.exhausted;
    if (this.returnable && !(isFinished(stream) && this.held() === 0 && this.chunk == null)) {
      this.anchored = true;
      anchoredStreams.add(stream);
      stream.unshift(' ', stream.readableEncoding ?? 'latin1');
      stream.on('finish', this.onFinish);
    } else {
      stream.read();
    }
    return true;
  }

  private weighAnchor(): void {
    if (!this.anchored) return;
    const { stream } = this;
    this.anchored = false;
    anchoredStreams.delete(stream);
    stream.off('finish', this.onFinish);
    // `read` also emits `data`, and other listeners must not see the dummy.
    const listeners = stream.rawListeners('data') as ((chunk: unknown) => void)[];
    for (const listener of listeners) stream.off('data', listener);
    stream.read();
    for (const listener of listeners) stream.on('data', listener);
  }

  private handBack(chunks: unknown[]): void {
    const { stream } = this;
    if (stream.readableEnded || stream.destroyed) return;
    const encoding = stream.readableEncoding;
    for (const chunk of chunks.reverse()) {
      // The pipe holds a decoding stream's text as UTF-8.
      if (encoding) stream.unshift(String(chunk), encoding);
      else stream.unshift(chunk);
    }
    if ((stream as { fd?: number }).fd !== 0) return;
    // Node stops reading stdin only on this event, and until it does the process cannot exit.
    process.nextTick(() => stream.readableFlowing === null && stream.emit('pause'));
  }

  private readonly onReadable = (): void => {
    this.checkEnd();
    this.onChange();
  };

  private readonly onChange = (): void => {
    if (!this.waiting) return;
    this.waiting = false;
    this.wake();
  };

  private readonly onError = (error: unknown): void => {
    this.failure ??= { error };
    this.onChange();
  };

  /** No reply can follow, so an anchor with nothing to hand back would only keep the socket open. */
  private readonly onFinish = (): void => void this.linger(this.held());
}

/** What no public property tells: `readableEnded` turns true only with the event, which is too late. */
function stateOf(stream: Readable): { ended: boolean; pipes?: { find?: Writable[]['find'] } | null } | undefined {
  return (stream as { _readableState?: { ended: boolean } })._readableState;
}

function isFinished(stream: Readable): boolean {
  return (stream as { writableFinished?: boolean }).writableFinished === true;
}

/**
 * Resolves when a file stream has let go of its descriptor. Other streams may emit no `close`, and one over a FIFO emits
 * it only when a read that nobody can cancel returns, hence the time limit.
 */
function fileClosed(stream: Readable): Promise<void> | undefined {
  if (stream.closed || (stream as { autoClose?: unknown }).autoClose !== true) return undefined;
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 100);
    stream.once('close', () => resolve(clearTimeout(timer)));
  });
}
