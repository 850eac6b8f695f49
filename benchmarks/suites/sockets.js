import { fork } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import readline from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { ours, READLINE, using } from '../contender.js';
import { TEXT_INPUTS } from '../inputs.js';

/** Starts a server and its client before the clock. `run` tells the client to go. */
async function serving(mode, path, count, run) {
  const server = net.createServer({ noDelay: true });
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

const BESIDE_EVENTS = { 'readline: `serveLines`': { subject: '`serveLines`', peers: "readline's `line` events" } };

const IDLE = 5000;

async function memoryInUse() {
  for (let i = 0; i < 3; i++) await sleep(50, globalThis.gc());
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

const idle = (read, path) =>
  serving('idle', path, IDLE, async (server, see, client) => {
    const sockets = [];
    const burst = fs.readFileSync(path).toString('latin1', 0, 65_536).split('\n').length - 1;
    const before = await memoryInUse();
    server.on('connection', (socket) => {
      let left = burst;
      sockets.push(socket);
      read(socket, () => --left === 0 && socket.write('all here')).catch(() => {});
    });
    client.send('go');
    await once(client, 'message');
    const value = ((await memoryInUse()) - before) / IDLE / 1024;
    see(sockets.length);
    for (const socket of sockets) socket.destroy();
    return { value };
  });

/** Keeps nothing, and only says when a line ends. */
async function countingEnds(socket, handle) {
  socket.on('data', (chunk) => {
    for (let end = -1; (end = chunk.indexOf(10, end + 1)) >= 0;) handle();
  });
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
    id: 'socket-reply',
    title: 'One short line per packet, and a reply: 100,000 over 100 connections',
    inputs: ['short'],
    rounds: 9,
    ours: { ...readers(pingPong).ours, '`serveLines`': served('pingPong') },
    peers: readers(pingPong).peers,
    beside: { ...BESIDE_READLINE, ...BESIDE_EVENTS },
  },
  {
    id: 'socket-pipelined',
    title: '16 short lines per packet, and a reply to each: 400,000 over 100 connections',
    inputs: ['short'],
    ours: { '`serveLines`': served('pipelined') },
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
    ...readers(idle),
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
