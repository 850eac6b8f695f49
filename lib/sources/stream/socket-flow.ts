import type { Readable } from 'node:stream';
import { setFlowing } from '../../core/node-internals.js';

/**
 * Lets a network socket that is read in paused mode flow for one chunk at a time. That chunk skips the stream's buffer
 * and a tick, and a large one does not make the socket stop and start its reading.
 *
 * It is only a short cut. It ends for good when someone else starts to read the socket or removes its listener, and
 * chunks are then announced by `readable` again.
 */
export class SocketFlow {
  private state: 'stopped' | 'flowing' | 'ended' = 'stopped';

  /** The caller has the socket's one `readable` listener, and `take` gets each chunk that flows. */
  constructor(
    private readonly socket: Readable,
    private readonly take: (chunk: unknown) => void,
  ) {
    socket.on('data', this.onData).on('newListener', this.onNewListener).on('removeListener', this.onListenerRemoved);
  }

  /** Lets the next chunk flow. The socket must be empty. */
  start(): void {
    if (this.state !== 'stopped') return;
    this.state = 'flowing';
    setFlowing(this.socket, true);
  }

  /** Must come before each `read`. */
  stop(): void {
    if (this.state === 'ended') return;
    this.state = 'stopped';
    setFlowing(this.socket, false);
  }

  end(): void {
    this.stop();
    this.state = 'ended';
    this.socket.off('removeListener', this.onListenerRemoved).off('newListener', this.onNewListener);
    this.socket.off('data', this.onData);
  }

  private readonly onData = (chunk: unknown): void => {
    // A `read` emits `data` too, and its caller has that chunk. One that flows has nobody else, whoever set it flowing.
    if (this.state !== 'flowing' && !this.socket.readableFlowing) return;
    this.stop();
    this.take(chunk);
  };

  private readonly onNewListener = (event: string | symbol): void => {
    if (event === 'readable') this.end();
  };

  private readonly onListenerRemoved = (_event: string | symbol, listener: unknown): void => {
    if (listener === this.onData) this.end();
  };
}
