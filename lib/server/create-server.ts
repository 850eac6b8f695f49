import type { Server as NetServer, ServerOpts, Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import { clearTimeout, setTimeout } from 'node:timers';
import { inspect } from 'node:util';
import { type Failure, warn } from '../core/errors.js';
import { badType, checkFunction, checkTimeout } from '../core/options.js';
import { onAbort } from '../core/waiting.js';
import { Exchange } from './exchange.js';
import { type AnyOptions, checkSettings } from './settings.js';
import type { Connection, ConnectionOptions, Encoded, Framing, Handler, Replies, RequestOf } from './types.js';

/** The options of {@link createServer}. `noDelay` is true by default. */
export interface ServerOptions<R = Replies>
  extends ConnectionOptions<R>, Pick<ServerOpts, 'noDelay' | 'keepAlive' | 'keepAliveInitialDelay'> {
  /** Aborting closes the server, and destroys its connections. @defaultValue none */
  signal?: AbortSignal;
  /** Makes it a `tls.Server` with these options. @defaultValue none */
  tls?: TlsOptions;
}

/** A `net.Server` or `tls.Server` that serves its connections. What a handler throws is its `connectionError` event. */
export interface Server extends NetServer {
  /**
   * Stops accepting, ends every connection as its `end` does, and resolves when all have closed. Those that are still open
   * after `timeout` milliseconds are destroyed. Without it, they are waited for.
   */
  shutdown(options?: { timeout?: number }): Promise<void>;
}

/** Is called for each new connection, and gives its handler. Requests wait for a promise. */
export type OnConnection<T, R = Replies> = (connection: Connection<R>) => Handler<T, R> | PromiseLike<Handler<T, R>>;

/** Makes a server whose replies `encode` turns into text or bytes. */
export function createServer<F extends Framing, R = unknown>(
  stage: F,
  onConnection: OnConnection<RequestOf<F>, R>,
  options: ServerOptions<R> & Encoded<R>,
): Server;
/**
 * Makes a server that runs `serve` on every connection. It owns its sockets, and reads them in the cheapest way, so they
 * emit no `data`. What a handler throws ends that connection alone, and is the server's `connectionError` event, with the
 * error and the socket; or a warning, if nothing listens.
 *
 * @example
 * createServer(byLine, (connection) => (line) => (line === 'QUIT' ? connection.end('bye') : line)).listen(7000);
 */
export function createServer<F extends Framing>(
  stage: F,
  onConnection: OnConnection<RequestOf<F>>,
  options?: ServerOptions & Partial<Encoded<Replies>>,
): Server;
export function createServer(
  stage: Framing<unknown>,
  onConnection: (connection: never) => unknown,
  options: Omit<ServerOptions, keyof AnyOptions> & Pick<ServerOptions, 'signal'> = {},
): Server {
  checkFunction('stage', stage);
  checkFunction('onConnection', onConnection);
  const settings = { ...checkSettings(options), signal: undefined };
  const server = createNodeServer(options, Math.min(settings.idleTimeout, settings.requestTimeout));
  const exchanges = new Set<Exchange>();
  /** Under TLS, all TCP sockets, since some have not finished their handshake. */
  const rawSockets = new Set<Socket>();
  let isShuttingDown = false;

  function report({ error }: Failure, socket: Socket): void {
    if (server.emit('connectionError', error, socket)) return;
    warn('IOPIPE_HANDLER', `A connection has failed. Listen for connectionError to handle that. ${inspect(error)}`);
  }

  function accept(socket: Socket): void {
    try {
      const exchange = new Exchange(socket, stage, settings);
      exchange.outcome.onSettled = (failure) => {
        exchanges.delete(exchange);
        if (failure) report(failure, socket);
      };
      exchanges.add(exchange);
      exchange.start(onConnection, true);
    } catch (error) {
      socket.destroy();
      report({ error }, socket);
    }
  }

  function destroyAll(): void {
    for (const exchange of exchanges) exchange.destroy();
    for (const socket of rawSockets) socket.destroy();
  }

  async function shutdown({ timeout }: { timeout?: number } = {}): Promise<void> {
    const milliseconds = timeout === 0 ? 0 : checkTimeout('timeout', timeout);
    const timer = milliseconds === Infinity ? undefined : setTimeout(destroyAll, milliseconds);
    const closed = new Promise((resolve) => server.close(resolve));
    isShuttingDown = true;
    const open = [...exchanges];
    for (const exchange of open) exchange.end();
    await Promise.all(open.map((exchange) => exchange.outcome.closed));
    destroyAll();
    await closed;
    clearTimeout(timer);
  }

  if (options.tls) {
    server.on('connection', (socket) => rawSockets.add(socket.once('close', () => rawSockets.delete(socket))));
    server.on('tlsClientError', (_error: Error, socket: Socket) => socket.destroy());
    server.on('secureConnection', (socket: Socket) => (isShuttingDown ? socket.destroy() : accept(socket)));
  } else {
    server.on('connection', accept);
  }
  server.on('listening', () => {
    isShuttingDown = false;
    closeAtAbort(server, options.signal, destroyAll);
  });
  return Object.assign(server, { shutdown });
}

function createNodeServer(options: ServerOptions, timeout: number): NetServer {
  const { tls, noDelay = true, keepAlive, keepAliveInitialDelay } = options;
  const shared = { noDelay, keepAlive, keepAliveInitialDelay, allowHalfOpen: true };
  if (tls === undefined) return process.getBuiltinModule('node:net').createServer(shared);
  if (typeof tls !== 'object' || tls === null) throw badType('tls', "an object with tls.createServer's options", tls);
  const handshakeTimeout = timeout === Infinity ? undefined : timeout;
  // A client that ends in the middle of its handshake would stay half open. Each connection sets this for itself.
  return process
    .getBuiltinModule('node:tls')
    .createServer({ ...shared, handshakeTimeout, ...tls, allowHalfOpen: false });
}

function closeAtAbort(server: NetServer, signal: AbortSignal | undefined, destroyAll: () => void): void {
  const abort = (): void => {
    server.close();
    destroyAll();
  };
  if (signal?.aborted) abort();
  else if (signal) server.once('close', onAbort(signal, abort));
}
