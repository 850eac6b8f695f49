import type { BlockList, Socket, TcpNetConnectOpts } from 'node:net';
import { setTimeout } from 'node:timers';
import type { ConnectionOptions } from 'node:tls';
import { withGetters } from '../../core/any-pipe.js';
import { BufferPipe } from '../../core/buffer-pipe.js';
import { ignore } from '../../core/errors.js';
import { checkPipeOptions, type PipeOptions } from '../../core/options.js';
import type { BytePipe } from '../../core/types.js';
import { ByteFeed } from '../chunks/byte-feed.js';
import { describeStream } from './describe-stream.js';
import { LINGER_MS, onreadOption, SocketSource } from './socket-source.js';

type AddressOption = 'port' | 'host' | 'localAddress' | 'localPort' | 'family' | 'hints' | 'lookup';
type TuningOption =
  'noDelay' | 'keepAlive' | 'keepAliveInitialDelay' | 'timeout' | 'autoSelectFamily' | 'autoSelectFamilyAttemptTimeout';

/** The options of {@link openSocket}: those of `net.connect`, and those of a pipe. */
export interface SocketOptions
  extends Partial<Pick<TcpNetConnectOpts, AddressOption | TuningOption>>, Omit<PipeOptions, 'keepOpen'> {
  /** The path of a Unix socket, in place of `port`. @defaultValue none */
  path?: string;
  /** Addresses that must not be connected to, from Node 22 on. @defaultValue none */
  blockList?: BlockList;
  /**
   * Connects by TLS. Give the options of `tls.connect`, or `true` for none. `host` is sent as the server's name.
   * @defaultValue `false`
   */
  tls?: ConnectionOptions | boolean;
}

/** A byte pipe over a connection of its own. */
export interface SocketPipe extends BytePipe {
  /** The socket to write to. It emits no `data`. */
  readonly socket: Socket;
}

class ClientSource extends SocketSource {
  /** What has been written is still sent, unless something has gone wrong. */
  override close(destroy: boolean): void {
    const socket = this.stream as Socket;
    super.close(destroy);
    socket.on('error', ignore);
    if (destroy || this.pipe.life.failure || socket.bytesWritten === 0) socket.destroy();
    else socket.end(() => setTimeout(() => socket.destroy(), LINGER_MS).unref());
  }
}

function connect(options: SocketOptions, callback: (length: number) => void): Socket {
  const net = process.getBuiltinModule('node:net');
  const { tls, host } = options;
  // What is written inside the loop reaches a peer that has finished sending.
  const shared = { ...options, signal: undefined, allowHalfOpen: true, onread: onreadOption(callback) };
  if (!tls) return net.connect(shared as TcpNetConnectOpts);
  const servername = host && !net.isIP(host) ? host : undefined;
  return process.getBuiltinModule('node:tls').connect({ servername, ...shared, ...(tls === true ? {} : tls) });
}

/**
 * Connects, and makes a byte pipe of what the peer sends. The bytes skip the socket's stream, so read only
 * through the pipe. A failure to connect is the error of the first read. Closing the pipe closes the connection, after what has
 * been written to `socket` is sent.
 *
 * @example
 * const feed = openSocket({ host: 'localhost', port: 7000, idleTimeout: 30_000 });
 * feed.socket.write('SUBSCRIBE\n');
 * for await (const line of byLine(feed)) console.log(line);
 */
export function openSocket(options: SocketOptions): SocketPipe {
  checkPipeOptions(options);
  const socket = connect(options, (length) => source.receiveShared(length));
  const pipe = new BufferPipe(options);
  const source = new ClientSource(describeStream(socket), pipe);
  pipe.facts.origin = 'protocol';
  source.start(false);
  const bytes: BytePipe = pipe.open(new ByteFeed(pipe, source), options);
  return withGetters(bytes, { socket: () => socket });
}
