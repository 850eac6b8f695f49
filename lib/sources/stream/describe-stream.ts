import fs from 'node:fs';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { belongsToChild, isStreamx, oldStreamState, type StreamState } from '../../core/node-internals.js';

/**
 * How a stream is read.
 *
 * - `node`: Node's own and those of readable-stream 4, in paused mode.
 * - `old`: those of readable-stream 2 and 3, likewise, although they tell less of their state.
 * - `emitter`: anything else that emits `data` and `end`, such as streamx, minipass and classic streams. Whatever else
 *   a `Readable` has, it may lack.
 */
type StreamFamily = 'node' | 'old' | 'emitter';

/** What kind of stream an input is. It is worked out once, here, and the code that reads the stream goes by it. */
export interface StreamDescription {
  readonly kind: 'stream';
  readonly family: StreamFamily;
  readonly stream: Readable;
  /** Where its state is read. That is the stream itself, but for an old one. */
  readonly state: StreamState;
  /** A `net.Socket`: a connection, but also a child's output, a terminal or a piped stdin. It moves without being asked. */
  readonly isSocket: boolean;
  /** A TCP or TLS socket. */
  readonly isNetwork: boolean;
  /** It may have a peer who waits for an answer, so it is handed back. This errs towards yes: see `isChildOutput`. */
  readonly isConnection: boolean;
  readonly isStdin: boolean;
  /** The stream again, if it is from `fs.createReadStream`. */
  readonly fileStream: fs.ReadStream | undefined;
  /** It has a descriptor that it closes when it is destroyed. */
  readonly closesFile: boolean;
}

/** Whether a value has the methods of a `Readable`. */
export function isReadable(value: unknown): value is Readable {
  const stream = value as Readable | undefined;
  return typeof stream?.read === 'function' && typeof stream.on === 'function' && typeof stream.unshift === 'function';
}

/** Whether a value may emit `data` and `end`. A `Writable` and a child process are emitters that are known not to. */
export function isStream(value: unknown): value is Readable {
  if (isReadable(value)) return true;
  const emitter = value as (Readable & { write?: unknown }) | undefined;
  if (typeof emitter?.on !== 'function' || typeof emitter.removeListener !== 'function') return false;
  const isWritableOnly = 'writableEnded' in emitter && !('readable' in emitter);
  return !isWritableOnly && !('stdio' in emitter);
}

export function fileStreamOf(value: unknown): fs.ReadStream | undefined {
  return value instanceof fs.ReadStream ? value : undefined;
}

export function describeStream(stream: Readable): StreamDescription {
  const isEmitter = !isReadable(stream) || isStreamx(stream);
  const oldState = isEmitter ? undefined : oldStreamState(stream);
  const readableFamily = oldState ? 'old' : 'node';
  const socket = typeof (stream as Socket).setNoDelay === 'function' ? (stream as Socket) : undefined;
  const isStdin = (stream as { fd?: unknown }).fd === 0;
  const isLocal = isStdin || 'isTTY' in stream;
  const isRequest = 'httpVersion' in stream && typeof (stream as IncomingMessage).method === 'string';
  const isHttp2Stream = 'sentHeaders' in stream;
  return {
    kind: 'stream',
    family: isEmitter ? 'emitter' : readableFamily,
    stream,
    state: oldState ?? stream,
    isSocket: socket !== undefined,
    isNetwork: socket !== undefined && (socket.remoteAddress !== undefined || socket.connecting),
    isConnection: socket ? !isLocal && (socket.writable || socket.writableEnded) : isRequest || isHttp2Stream,
    isStdin,
    fileStream: fileStreamOf(stream),
    closesFile: (stream as { autoClose?: unknown }).autoClose === true,
  };
}

/** Whether a stream is the output of a child process, although it looks like a connection. */
export function isChildOutput({ stream, isSocket, isNetwork }: StreamDescription): boolean {
  return isSocket && !isNetwork && (stream as Socket).bytesWritten === 0 && belongsToChild(stream);
}

/** Whether a stream's first bytes belong to a protocol, and so are no BOM: Telnet can start as UTF-16 does. */
export function isProtocol(description: StreamDescription): boolean {
  const { isNetwork, isSocket, isConnection } = description;
  return isNetwork || (isSocket && isConnection && !belongsToChild(description.stream));
}

export function isProtocolStream(value: unknown): boolean {
  return isReadable(value) && isProtocol(describeStream(value));
}

/** The streams that a `SocketSource` reads, each with that. Any other reader would get only some of their bytes. */
export const reservedStreams = new WeakMap<Readable, object>();
