import type { Writable } from 'node:stream';
import { setImmediate } from 'node:timers';
import { isUint8Array } from 'node:util/types';
import { wrapMethod } from '../core/node-internals.js';
import { badType } from '../core/options.js';

/** Replies are written as soon as they have this many characters and bytes, without waiting for more. */
const WRITE_SIZE = 64 * 1024;

/** Gathers replies, so that those that are ready together cost one system call. */
export class Replies {
  /** The socket is full, until its `drain`. */
  private isFull = false;
  /** What is not yet written is `parts`, and then `text`. */
  private parts: Buffer[] = [];
  private partsLength = 0;
  private text = '';
  private isFlushDue = false;
  private readonly unwrappers: (() => void)[];

  constructor(
    private readonly socket: Writable,
    private readonly eol: string,
  ) {
    socket.on('drain', this.onDrain);
    // A handler may use the socket itself, and must not overtake or cut off the replies before its own.
    const flushFirst = (callOriginal: () => unknown): unknown => {
      this.flush();
      return callOriginal();
    };
    this.unwrappers = (['write', 'end', 'destroy'] as const).map((name) => wrapMethod(socket, name, flushFirst));
  }

  /** Whether no more replies should be made for now. */
  get isBlocked(): boolean {
    return this.isFull && !this.socket.destroyed;
  }

  add(reply: unknown): void {
    if (typeof reply === 'string') this.text += reply + this.eol;
    else if (isUint8Array(reply)) this.addBytes(reply);
    else if (reply !== undefined && reply !== null) throw badType('A reply', 'a string, bytes or nothing', reply);
    if (this.text.length + this.partsLength >= WRITE_SIZE) this.flush();
  }

  flush(): void {
    const { socket, parts, text } = this;
    if (parts.length === 0 && text === '') return;
    const data = parts.length === 0 ? text : Buffer.concat([...parts, Buffer.from(text)]);
    if (parts.length > 0) this.parts = [];
    this.partsLength = 0;
    this.text = '';
    if (socket.writable && !socket.write(data)) this.isFull = true;
  }

  /** Flushes after the promises that can settle without I/O have done so. */
  flushSoon(): void {
    if (this.isFlushDue || (this.parts.length === 0 && this.text === '')) return;
    this.isFlushDue = true;
    setImmediate(() => {
      this.isFlushDue = false;
      this.flush();
    });
  }

  /** Leaves the socket as it was. */
  close(): void {
    this.socket.off('drain', this.onDrain);
    for (const unwrap of this.unwrappers) unwrap();
  }

  private readonly onDrain = (): void => {
    this.isFull = false;
  };

  /** They are copied, since the caller may refill them for its next reply. */
  private addBytes(bytes: Uint8Array): void {
    if (this.text !== '') this.parts.push(Buffer.from(this.text));
    this.parts.push(Buffer.from(bytes));
    this.partsLength += this.text.length + bytes.length;
    this.text = '';
  }
}
