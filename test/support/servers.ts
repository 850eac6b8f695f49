// Servers on loopback, and the ways in which they read their sockets.
import { byLine, createServer } from 'node-iopipe';
import { onreadSupport } from '../../dist/internals.js';
import { afterTest, connect, credentials, listen, secure } from './net.js';
import { needs } from './programs.js';

/** Declares a suite twice: as Node is, and as on a version where accepted sockets cannot have `onread`. */
export function describeBothWays(title, declare) {
  for (const hasOnread of [true, false]) {
    describe(`${title}, ${hasOnread ? 'with' : 'without'} onread`, () => {
      const { isProven } = onreadSupport;
      beforeEach(function () {
        onreadSupport.isProven = isProven && hasOnread;
      });
      before(function () {
        needs(this, 'openssl');
      });
      afterEach(() => (onreadSupport.isProven = isProven));
      declare(hasOnread && isProven);
    });
  }
}

/**
 * Starts a server. `client()` connects to it, and has the TCP socket as `raw`. `connections` has each connection, `faults`
 * the code of each error for `onError`, and `errors` each `connectionError`.
 */
export async function startServer(onConnection, { stage = byLine, isSecure = false, ...options } = {}) {
  const [connections, faults, errors] = [[], [], []];
  const controller = new AbortController();
  const server = createServer(stage, (connection) => (connections.push(connection), onConnection(connection)), {
    tls: isSecure ? credentials() : undefined,
    signal: controller.signal,
    onError: (error) => (faults.push(error.code), `ERROR ${error.code}`),
    ...options,
  });
  server.on('connectionError', (error) => errors.push(error));
  const port = await listen(server);
  afterTest(() => controller.abort());
  function client() {
    const raw = connect(port).on('error', () => {});
    return Object.assign(isSecure ? secure(raw).on('error', () => {}) : raw, { raw });
  }
  return { server, port, client, connections, faults, errors };
}
