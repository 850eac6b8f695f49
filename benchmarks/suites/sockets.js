import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import readline from 'node:readline';
import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { ours, READLINE, using } from '../contender.js';
import { TEXT_INPUTS } from '../inputs.js';

/** Starts a server and its client before the clock. `run` tells the client to go. */
export async function serving(mode, path, count, run, server = net.createServer({ noDelay: true })) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = fork(new URL('../client.js', import.meta.url), [mode, server.address().port, path, count], {
    execArgv: [],
  });
  await once(client, 'message');
  return async (_path, see) => {
    const figures = await run(server, see, client);
    client.disconnect();
    server.close();
    return figures;
  };
}

/** Resolves when `serve` has finished with `count` connections. */
function serveAll(server, client, count, serve) {
  client.send('go');
  return new Promise((resolve) => server.on('connection', (socket) => serve(socket).then(() => --count || resolve())));
}

const loopOver = (lines) => async (socket, handle) => {
  for await (const line of lines(socket)) handle(line);
};
const interfaceOf = (module) => (input) => module.createInterface({ input, crlfDelay: Infinity });
const eventsOf = (module) => (socket, handle) => once(interfaceOf(module)(socket).on('line', handle), 'close');

/** The same ways of reading a socket, each set to a job by `job(read, path)`. */
const readers = (job) => ({
  ours: {
    '`for await` over `byLine`': ours(({ byLine }, path) => job(loopOver(byLine), path)),
    '`for await` over our `createInterface`': using(READLINE, (module, path) =>
      job(loopOver(interfaceOf(module)), path),
    ),
    '`line` events of our `createInterface`': using(READLINE, (module, path) => job(eventsOf(module), path)),
  },
  peers: {
    '`for await` over readline': using([], (path) => job(loopOver(interfaceOf(readline)), path)),
    "readline's `line` events": using([], (path) => job(eventsOf(readline), path)),
  },
});

const BESIDE_READLINE = {
  'readline: `byLine`': '`for await` over readline',
  'readline: our interface, `for await`': {
    subject: '`for await` over our `createInterface`',
    peers: '`for await` over readline',
  },
  'readline: our interface, events': {
    subject: '`line` events of our `createInterface`',
    peers: "readline's `line` events",
  },
};

export const bulk = (read, path) =>
  serving('bulk', path, 1, (server, see, client) => serveAll(server, client, 1, (socket) => read(socket, see)));

/** `serve` echoes the lines of a connection, and tells `count` of each. */
const echoing = (mode, path, serve) =>
  serving(mode, path, 100, async (server, see, client) => {
    let total = 0;
    await serveAll(server, client, 100, (socket) => serve(socket, (line) => (total += line.length)));
    see(total);
  });

const writingEach = (mode) => (read, path) =>
  echoing(mode, path, (socket, count) => read(socket, (line) => (count(line), socket.write(`${line}\n`))));

export const pingPong = writingEach('pingPong');

const served = (mode) =>
  ours(({ serveLines }, path) =>
    echoing(mode, path, (socket, count) => serveLines(socket, (line) => (count(line), line))),
  );

/** `create(handler, onClose)` makes a server that answers each line with what `handler` gives. */
export function echoingServer(mode, path, create) {
  let [open, total, onAllClosed] = [100, 0, undefined];
  const server = create(
    (line) => ((total += line.length), line),
    () => --open || onAllClosed(),
  );
  const run = async (_server, see, client) => {
    client.send('go');
    await new Promise((resolve) => (onAllClosed = resolve));
    see(total);
  };
  return serving(mode, path, 100, run, server);
}

const ownServer =
  ({ byLine, createServer }) =>
  (handler, onClose) =>
    createServer(byLine, (connection) => (connection.closed.then(onClose), handler));

const created = (mode) => ours((iopipe, path) => echoingServer(mode, path, ownServer(iopipe)));

const BESIDE_EVENTS = {
  'readline: `createServer`': { subject: '`createServer`', peers: "readline's `line` events" },
  'readline: `serveLines`': { subject: '`serveLines`', peers: "readline's `line` events" },
};

/** The other process is the server here. `read(port, see)` connects to it, and reads all that it sends. */
export async function fetching(path, read) {
  const sender = fork(new URL('../client.js', import.meta.url), ['listen', 0, path, 1], { execArgv: [] });
  await once(sender, 'message');
  sender.send('go');
  const [port] = await once(sender, 'message');
  return async (_path, see) => {
    await read({ port, host: '127.0.0.1' }, see);
    sender.disconnect();
  };
}

/** Knows only LF, and has no limits, errors or back-pressure. */
async function readBare(address, see) {
  const buffer = Buffer.allocUnsafe(256 * 1024);
  const decoder = new StringDecoder();
  let [text, start, hasEnded, wake] = ['', 0, false, undefined];
  const callback = (length) => {
    text = text.slice(start) + decoder.write(buffer.subarray(0, length));
    start = 0;
    wake();
  };
  net.connect({ ...address, onread: { buffer, callback } }).on('end', () => wake((hasEnded = true)));
  function next() {
    const end = text.indexOf('\n', start);
    if (end < 0) return hasEnded ? { done: true } : new Promise((resolve) => (wake = resolve)).then(next);
    const value = text.substring(start, end);
    start = end + 1;
    return Promise.resolve({ value, done: false });
  }
  for await (const line of { [Symbol.asyncIterator]: () => ({ next }) }) see(line);
}

const IDLE = 5000;

async function memoryInUse() {
  for (let i = 0; i < 3; i++) await sleep(50, globalThis.gc());
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** `createServer(onConnection)` makes a server. `onConnection(socket)` gives the function to call for each line. */
function idleServer(path, createServer) {
  const sockets = [];
  const burst = fs.readFileSync(path).toString('latin1', 0, 65_536).split('\n').length - 1;
  const server = createServer((socket) => {
    let left = burst;
    sockets.push(socket);
    return () => void (--left === 0 && socket.write('all here'));
  });
  const run = async (_server, see, client) => {
    const before = await memoryInUse();
    client.send('go');
    await once(client, 'message');
    const value = ((await memoryInUse()) - before) / IDLE / 1024;
    see(sockets.length);
    for (const socket of sockets) socket.destroy();
    return { value };
  };
  return serving('idle', path, IDLE, run, server);
}

const idle = (read, path) =>
  idleServer(path, (onConnection) => net.createServer((socket) => read(socket, onConnection(socket)).catch(() => {})));

const IDLE_SERVERS = {
  '`serveLines`': ours(({ serveLines }, path) => idle(serveLines, path)),
  '`createServer`': ours(({ byLine, createServer }, path) =>
    idleServer(path, (onConnection) => createServer(byLine, ({ socket }) => onConnection(socket))),
  ),
};

/** Measures the heap that is left of many connections, and fails if a descriptor or a timer is. */
const churning = ours(({ byLine, createServer }, path) => {
  const server = createServer(byLine, () => (line) => line, { idleTimeout: 60_000, requestTimeout: 60_000 });
  const run = async (_server, _see, client) => {
    const resources = () => process.getActiveResourcesInfo().sort().join();
    const [before, resourcesBefore] = [await memoryInUse(), resources()];
    client.send('go');
    await once(client, 'message');
    const value = ((await memoryInUse()) - before) / 1024;
    if (resources() !== resourcesBefore) throw new Error(`These are left: ${resources()}`);
    return { value };
  };
  return serving('churn', path, 100_000, run, server);
});

/** Keeps nothing, and only says when a line ends. */
async function countingEnds(socket, handle) {
  socket.on('data', (chunk) => {
    for (let end = -1; (end = chunk.indexOf(10, end + 1)) >= 0;) handle();
  });
}

const REDIS = new URL('../../examples/redis-server.js', import.meta.url).href;

/** The example's own parser and commands, with one write for each packet, and back-pressure. */
const plainRedisServer = ({ onConnection, parseCommand }) =>
  net.createServer({ noDelay: true }, (socket) => {
    const answer = onConnection({ closed: once(socket, 'close') });
    let rest;
    socket.on('drain', () => socket.resume());
    socket.on('data', (chunk) => {
      const replies = [];
      const bytes = rest ? Buffer.concat([rest, chunk]) : chunk;
      let start = 0;
      for (let command; (command = parseCommand(bytes, start)); start = command.end)
        replies.push(answer(command.words));
      rest = start < bytes.length ? bytes.subarray(start) : undefined;
      if (replies.length === 0) return;
      const isText = replies.every((reply) => typeof reply === 'string');
      const toBytes = (reply) => (typeof reply === 'string' ? Buffer.from(reply) : reply);
      if (!socket.write(isText ? replies.join('') : Buffer.concat(replies.map(toBytes)))) socket.pause();
    });
  });

async function underRedisBenchmark(server, depth) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return async () => {
    const count = depth === 1 ? 200_000 : 1_600_000;
    const args = ['-h', '127.0.0.1', '-p', server.address().port, '-t', 'set,get', '-n', count, '-P', depth, '-q'];
    const before = process.cpuUsage();
    await promisify(execFile)('redis-benchmark', args);
    const { user, system } = process.cpuUsage(before);
    server.close();
    return { value: (user + system) / 1000 };
  };
}

export default [
  {
    id: 'socket-bulk',
    title: 'Bulk lines over a TCP socket',
    inputs: TEXT_INPUTS,
    ...readers(bulk),
    beside: BESIDE_READLINE,
  },
  {
    id: 'socket-client',
    title: 'Bulk lines for a client',
    inputs: TEXT_INPUTS,
    ours: {
      '`for await` over `byLine(openSocket(…))`': ours(({ byLine, openSocket }, path) =>
        fetching(path, (address, see) => loopOver(byLine)(openSocket(address), see)),
      ),
      '`for await` over `byLine(net.connect(…))`': ours(({ byLine }, path) =>
        fetching(path, (address, see) => loopOver(byLine)(net.connect(address), see)),
      ),
    },
    peers: {
      '`for await` over readline': using([], (path) =>
        fetching(path, (address, see) => loopOver(interfaceOf(readline))(net.connect(address), see)),
      ),
    },
    floors: { 'by hand: `onread`, and a promise for each line': using([], (path) => fetching(path, readBare)) },
    beside: { readline: '`for await` over readline' },
  },
  {
    id: 'socket-reply',
    title: 'One short line per packet, and a reply: 100,000 over 100 connections',
    inputs: ['short'],
    rounds: 9,
    ours: { ...readers(pingPong).ours, '`serveLines`': served('pingPong'), '`createServer`': created('pingPong') },
    peers: readers(pingPong).peers,
    beside: { ...BESIDE_READLINE, ...BESIDE_EVENTS },
  },
  {
    id: 'socket-pipelined',
    title: '16 short lines per packet, and a reply to each: 400,000 over 100 connections',
    inputs: ['short'],
    ours: { '`serveLines`': served('pipelined'), '`createServer`': created('pipelined') },
    peers: readers(writingEach('pipelined')).peers,
    beside: BESIDE_EVENTS,
  },
  {
    id: 'socket-idle',
    title: 'Heap and buffers for each of 5,000 idle connections, each with half a line after a burst of 64 KiB',
    inputs: ['logs'],
    unit: 'KiB',
    rounds: 1,
    nodeFlags: ['--expose-gc'],
    ours: { ...readers(idle).ours, ...IDLE_SERVERS },
    peers: readers(idle).peers,
    floors: { 'floor: the socket alone': using([], (path) => idle(countingEnds, path)) },
  },
  {
    id: 'socket-idle-no-opt',
    title: 'The same under `--no-opt`, where a suspended loop keeps all its variables',
    inputs: ['logs'],
    unit: 'KiB',
    rounds: 1,
    nodeFlags: ['--expose-gc', '--no-opt'],
    ...readers(idle),
  },
  {
    id: 'socket-churn',
    title: 'Heap and buffers that are left after 100,000 short connections, compiled code included',
    inputs: ['short'],
    unit: 'KiB',
    rounds: 1,
    nodeFlags: ['--expose-gc'],
    ours: { '`createServer`': churning },
  },
  ...[1, 16].map((depth) => ({
    id: `socket-redis-${depth}`,
    oneNode: true,
    rounds: 3,
    title: `CPU time of a Redis server for SET and GET from \`redis-benchmark\`, ${depth} to a packet`,
    inputs: ['short'],
    ours: {
      'examples/redis-server.js': using(REDIS, (redis) => underRedisBenchmark(redis.createRedisServer(), depth)),
    },
    peers: { 'the same in plain Node': using(REDIS, (redis) => underRedisBenchmark(plainRedisServer(redis), depth)) },
    beside: { 'plain Node': 'the same in plain Node' },
  })),
  {
    id: 'frames',
    title: 'Small frames with a varint prefix, over a TCP socket',
    inputs: ['short.frames', 'crlf.frames'],
    ours: {
      '`byFrame(socket).forEach`': ours(({ byFrame, codecs }, path) =>
        bulk((socket, see) => byFrame(socket, { prefix: codecs.varint }).forEach(see), path),
      ),
      '`for await` over `byFrame`': ours(({ byFrame, codecs }, path) =>
        bulk(
          loopOver((socket) => byFrame(socket, { prefix: codecs.varint })),
          path,
        ),
      ),
    },
    peers: {
      "length-prefixed-stream's `data` events": using('length-prefixed-stream', ({ default: { decode } }, path) =>
        bulk((socket, see) => once(socket.pipe(decode()).on('data', see), 'end'), path),
      ),
      '`for await` over it-length-prefixed': using('it-length-prefixed', ({ decode }, path) =>
        bulk((socket, see) => loopOver(decode)(socket, (list) => see(list.subarray())), path),
      ),
    },
    beside: {
      'length-prefixed-stream, both with callbacks': "length-prefixed-stream's `data` events",
      'it-length-prefixed, both with `for await`': {
        subject: '`for await` over `byFrame`',
        peers: '`for await` over it-length-prefixed',
      },
    },
  },
];
