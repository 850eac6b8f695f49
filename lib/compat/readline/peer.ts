import type { ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { setImmediate } from 'node:timers';
import { childOf } from '../../core/node-internals.js';
import { isChildOutput, type StreamDescription } from '../../sources/stream/describe-stream.js';

/** What a loop does about the other end of its input: a client that may want replies, or a child process. */
export class Peer {
  /** The child is emitting `exit`, or has done so in this turn of the event loop. */
  isExiting = false;
  private unwatchChild: (() => void) | undefined;
  /** `allowHalfOpen` is set, so that replies reach a client that has finished sending. */
  private keepsHalfOpen = false;
  private closeListenersAtStart = 0;
  private readonly socket: Duplex;

  constructor(private readonly description: StreamDescription) {
    this.socket = description.stream as Duplex;
  }

  /** Someone has begun to wait for the socket to close, which it cannot while it is half open. */
  get isCloseAwaited(): boolean {
    return this.keepsHalfOpen && this.socket.listenerCount('close') > this.closeListenersAtStart;
  }

  startLoop(): void {
    const { socket, description } = this;
    if (!description.isConnection || socket.allowHalfOpen !== false || socket.readableEnded) return;
    const child = isChildOutput(description) ? childOf(socket) : undefined;
    if (child) return this.watch(child);
    socket.allowHalfOpen = true;
    this.keepsHalfOpen = true;
    this.closeListenersAtStart = socket.listenerCount('close');
  }

  /** Does what the socket would have done at its end, once the code after the loop has had its turn. */
  endLoop(): void {
    const { socket } = this;
    this.unwatchChild?.();
    if (!this.keepsHalfOpen) return;
    this.keepsHalfOpen = false;
    socket.allowHalfOpen = false;
    if (socket.readableEnded) setImmediate(() => socket.writable && socket.end());
  }

  private watch(child: ChildProcess): void {
    const onExit = (): void => {
      this.isExiting = true;
      setImmediate(() => {
        this.isExiting = false;
      });
    };
    child.prependOnceListener('exit', onExit);
    this.unwatchChild = () => child.off('exit', onExit);
  }
}
