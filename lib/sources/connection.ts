import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';

/** Whether a stream is a `net.Socket`: a connection, but also a child's output, a terminal or a piped stdin. */
export function isSocket(stream: Readable): stream is Socket {
  return typeof (stream as Socket).setNoDelay === 'function';
}

/** Whether a stream is a TCP or TLS socket, whose first bytes belong to a protocol and are no BOM. */
export function isNetworkSocket(stream: Readable): boolean {
  return isSocket(stream) && (stream.remoteAddress !== undefined || stream.connecting);
}

/** Whether a stream may have a peer who waits for an answer. It is cheap, and errs towards yes for a child's output. */
export function mayBeAnswered(stream: Readable): boolean {
  if (isSocket(stream)) {
    const isLocal = 'isTTY' in stream || (stream as { fd?: number }).fd === 0;
    return !isLocal && (stream.writable || stream.writableEnded);
  }
  const isRequest = 'httpVersion' in stream && typeof (stream as IncomingMessage).method === 'string';
  const isHttp2Stream = 'sentHeaders' in stream;
  return isRequest || isHttp2Stream;
}

/**
 * Whether a stream is the output of a running child process, which would block for ever if it were left unread.
 * Nothing on the socket tells it from the client end of a Unix socket, so this looks at the children instead.
 */
export function isChildOutput(stream: Readable): boolean {
  if (!isSocket(stream) || isNetworkSocket(stream) || stream.bytesWritten > 0) return false;
  if ((stream as { server?: unknown }).server) return false;
  const handles = (process as { _getActiveHandles?(): { stdio?: unknown[] }[] })._getActiveHandles?.() ?? [];
  return handles.some((handle) => handle.stdio?.includes(stream));
}
