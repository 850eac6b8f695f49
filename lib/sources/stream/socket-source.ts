import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { BufferPipe } from '../../core/buffer-pipe.js';
import type { Status } from '../../core/links.js';
import { fullDestination, setOnread } from '../../core/node-internals.js';
import { copyOf } from '../../core/window-buffer.js';
import type { ChunkSource } from '../chunks/chunk-source.js';
import { reservedStreams, type StreamDescription } from './describe-stream.js';
import { listenAfterKept } from './hand-back.js';
import { Inbox } from './inbox.js';

/** The socket is paused while this many bytes wait for the pipe. Until then it is read, so that a reset is noticed. */
const READ_AHEAD = 64 * 1024;

/** Closing with unread input resets a connection and can lose what was written, so input is discarded for this long first. */
export const LINGER_MS = 2000;

/** A packet up to this size is copied into Node's shared slab, which costs less than a pooled buffer. */
const SMALL_PACKET = 2048;

/** All sockets with `onread` read into this, so that one which is idle holds no buffer. */
let sharedBuffer: Buffer | undefined;

interface Listener {
  wake(): void;
  /** Is called when the source is found to have nothing, or to have ended. What it throws is the source's error. */
  onDry(status: 'wait' | 'end'): void;
}

/** The `onread` option of a socket. Its callback must copy the bytes before it returns. */
export function onreadOption(callback: (length: number) => void): {
  buffer: Buffer;
  callback(length: number): boolean;
} {
  sharedBuffer ??= Buffer.allocUnsafeSlow(252 * 1024);
  return { buffer: sharedBuffer, callback: callback as (length: number) => boolean };
}

function resumeSoon(this: Readable): void {
  process.nextTick(() => (reservedStreams.get(this) as SocketSource | undefined)?.resume());
}

/**
 * Reads a stream that is ours until it closes. Nothing has to be handed back, so the stream can simply flow, or skip its
 * own machinery by `onread`.
 */
export class SocketSource extends Inbox implements ChunkSource {
  readonly stable = true;
  /** The last read gave `'wait'`, and nothing has come since. */
  isWaiting = false;
  private isPaused = false;
  private isDiscarding = false;

  constructor(
    description: StreamDescription,
    protected readonly pipe: BufferPipe,
    private readonly listener?: Listener,
  ) {
    super(description);
  }

  get asyncPart(): string {
    return 'a socket';
  }

  /** With `ownsSocket`, nobody else pauses it or expects its `data` events. */
  start(ownsSocket: boolean): void {
    const { stream } = this;
    reservedStreams.set(stream, this);
    if (ownsSocket) {
      setOnread(stream as Socket, onreadOption(this.receiveShared.bind(this)));
    }
    listenAfterKept(this);
    this.onChange = this.wakeReader;
    if (!ownsSocket) stream.on('pause', resumeSoon);
    // Another listener for this keeps a stream from flowing.
    if (stream.listenerCount('readable') > 0) stream.on('readable', resumeSoon);
    stream.resume();
  }

  /** Leaves the stream paused. */
  stop(): void {
    this.stopListening();
    this.stream.off('pause', resumeSoon).off('readable', resumeSoon).pause();
    reservedStreams.delete(this.stream);
  }

  override read(): Status {
    const status = super.read();
    if (this.isPaused && this.size === 0) this.resume();
    this.isWaiting = status === 'wait';
    if (status === 'wait' || status === 'end') this.listener?.onDry(status);
    return status;
  }

  /** What arrives from now on is discarded, until `stop`. */
  close(_destroy: boolean): void {
    this.isDiscarding = true;
    this.isWaiting = false;
    this.removeAll();
    if (this.isPaused) this.resume();
  }

  /** Takes the bytes that `onread` has put in the shared buffer. */
  receiveShared(length: number): void {
    if (this.isDiscarding) return;
    if (length <= SMALL_PACKET || !this.isWaiting) return this.receive(copyOf(sharedBuffer!, 0, length));
    const { bytes } = this.pipe;
    // A stage may have been woken by a timer in the meantime, and its items may look at the window.
    const unpin = bytes.pin();
    bytes.append(sharedBuffer!.subarray(0, length));
    unpin();
    this.wakeReader();
  }

  protected override receive(chunk: unknown): void {
    if (this.isDiscarding) return;
    this.push(chunk);
    this.wakeReader();
    if (this.size < READ_AHEAD) return;
    this.isPaused = true;
    this.stream.pause();
  }

  protected override onSilentReset(): void {
    const error = Object.assign(new Error('read ECONNRESET'), { code: 'ECONNRESET' });
    this.stream.destroy(error);
    this.fail(error);
  }

  /** Undoes anyone's pause, unless the pipe or a stream that this one is piped to has enough. */
  resume(): void {
    const { stream } = this;
    if (!this.listening || this.size >= READ_AHEAD || fullDestination(stream)) return;
    this.isPaused = false;
    if (stream.resume().readableFlowing === false) stream.read();
  }

  private wakeReader(): void {
    const { isWaiting } = this;
    this.isWaiting = false;
    if (isWaiting) this.pipe.wake();
    else if (this.isOver) this.listener?.wake();
  }
}
