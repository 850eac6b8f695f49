// Real connections on loopback, which are all closed after the test that made them.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import tls from 'node:tls';
import { freshPath } from './files.js';

const cleanUps = [];
export const afterTest = (cleanUp) => cleanUps.push(cleanUp);
export const runCleanUps = () => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp()));

/** Starts a server on a free port, and resolves to the port. */
export async function listen(server) {
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 2048 }), 'listening');
  afterTest(() => (server.closeAllConnections?.(), server.close()));
  return server.address().port;
}

export function connect(port) {
  const socket = net.connect({ port, host: '127.0.0.1', allowHalfOpen: true });
  afterTest(() => socket.destroy());
  return socket;
}

/** A key that both ends know, which spares the tests a certificate. */
const PSK = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };
const KEY = Buffer.alloc(32, 7);

/** Resolves to both ends of a new connection: 'tcp', 'tls' or 'unix'. */
export async function socketPair(kind = 'tcp', options = {}) {
  const server =
    kind === 'tls' ? tls.createServer({ ...PSK, ...options, pskCallback: () => KEY }) : net.createServer(options);
  let client;
  if (kind === 'unix') {
    const path = freshPath('socket');
    await once(server.listen(path), 'listening');
    afterTest(() => server.close());
    client = net.connect({ path, allowHalfOpen: true });
  } else if (kind === 'tls') {
    const pskCallback = () => ({ psk: KEY, identity: 'test' });
    client = tls.connect({
      ...PSK,
      port: await listen(server),
      host: '127.0.0.1',
      allowHalfOpen: true,
      pskCallback,
      checkServerIdentity() {},
    });
  } else {
    client = connect(await listen(server));
  }
  const [socket] = await once(server, kind === 'tls' ? 'secureConnection' : 'connection');
  afterTest(() => (socket.destroy(), client.destroy()));
  return { socket, client };
}

/** Resolves to all that a socket receives until its peer ends, and leaves the socket open. */
export async function received(socket, encoding = 'utf8') {
  const chunks = [];
  await once(
    socket.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  return Buffer.concat(chunks).toString(encoding);
}

let certificate;

/** A key and a certificate for localhost, and their files. It needs openssl. */
export function credentials() {
  if (certificate) return certificate;
  const [keyFile, certFile] = [freshPath('key.pem'), freshPath('cert.pem')];
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-keyout', keyFile];
  execFileSync('openssl', ['req', '-x509', ...key, '-subj', '/CN=localhost', '-out', certFile], { stdio: 'ignore' });
  certificate = { keyFile, certFile, key: fs.readFileSync(keyFile), cert: fs.readFileSync(certFile) };
  return certificate;
}

/** Starts TLS as a client of a server that has `credentials`. */
export function secure(socket) {
  const client = tls.connect({ socket, ca: credentials().cert, servername: 'localhost' });
  afterTest(() => client.destroy());
  return client;
}
