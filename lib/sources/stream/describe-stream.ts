import fs from 'node:fs';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { belongsToChild } from '../../core/node-internals.js';

/** What kind of stream an input is. It is worked out once, here, and the code that reads the stream goes by it. */
export interface StreamDescription {
  readonly kind: 'stream';
  readonly stream: Readable;
  /** A `net.Socket`: a connection, but also a child's output, a terminal or a piped stdin. It moves without being asked. */
  readonly isSocket: boolean;
  /** A TCP or TLS socket, whose first bytes belong to a protocol and are no BOM. */
  readonly isNetwork: boolean;
  /** It may have a peer who waits for an answer, so it is handed back. This errs towards yes: see `isChildOutput`. */
  readonly isConnection: boolean;
  readonly isStdin: boolean;
  /** The stream again, if it is from `fs.createReadStream`. */
  readonly fileStream: fs.ReadStream | undefined;
  /** It has a descriptor that it closes when it is destroyed. */
  readonly closesFile: boolean;
}

/** Whether a value is a `Readable`, from Node or from any version of readable-stream. */
export function isReadable(value: unknown): value is Readable {
  const stream = value as Readable | undefined;
  return typeof stream?.read === 'function' && typeof stream.on === 'function' && typeof stream.unshift === 'function';
}

export function describeStream(stream: Readable): StreamDescription {
  const socket = typeof (stream as Socket).setNoDelay === 'function' ? (stream as Socket) : undefined;
  const isStdin = (stream as { fd?: unknown }).fd === 0;
  const isLocal = isStdin || 'isTTY' in stream;
  const isRequest = 'httpVersion' in stream && typeof (stream as IncomingMessage).method === 'string';
  const isHttp2Stream = 'sentHeaders' in stream;
  return {
    kind: 'stream',
    stream,
    isSocket: socket !== undefined,
    isNetwork: socket !== undefined && (socket.remoteAddress !== undefined || socket.connecting),
    isConnection: socket ? !isLocal && (socket.writable || socket.writableEnded) : isRequest || isHttp2Stream,
    isStdin,
    fileStream: stream instanceof fs.ReadStream ? stream : undefined,
    closesFile: (stream as { autoClose?: unknown }).autoClose === true,
  };
}

/**
 * Whether a stream that looks like a connection is the output of a running child process, which would block for ever if
 * it were left unread. Finding out takes a look at every open handle, so it is asked only when the answer is needed.
 */
export function isChildOutput({ stream, isSocket, isNetwork }: StreamDescription): boolean {
  if (!isSocket || isNetwork) return false;
  const socket = stream as Socket & { server?: unknown };
  return socket.bytesWritten === 0 && !socket.server && belongsToChild(socket);
}
