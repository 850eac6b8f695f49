// Every way out of a connection.
import { once } from 'node:events';
import net from 'node:net';
import { Duplex } from 'node:stream';
import tls from 'node:tls';
import { expect } from 'chai';
import fc from 'fast-check';
import { Duplex as OldDuplex } from 'readable-stream-3';
import { byLine, byLineStream, push, readLine, serve, serveLines } from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import split from 'node-iopipe/split2';
import { connect, credentials, listen, received, runCleanUps, secure, socketPair } from '../support/net.js';
import { printed, startScript } from '../support/script.js';
import { describeBothWays, startServer } from '../support/servers.js';
import { eventually, rejection, sleep, turn } from '../support/time.js';

const echo = (line) => line;
const never = () => new Promise(() => {});

describeBothWays("a connection's life", () => {
  const HANDLERS = {
    quick: (n) => n,
    slow: (n) => sleep(3, n),
    large: (n) => [Buffer.alloc(300_000, ' '), n],
    streamed: async function* (n) {
      yield await turn(n);
    },
  };
  const GENTLE = ['half-close', 'end', 'shutdown', 'idle', 'bad input'];
  const HARSH = ['reset', 'destroy', 'abort', "owner's end"];
  const anyEvent = fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(...Object.keys(HANDLERS), 'part', 'turn', 'pause') },
    { weight: 2, arbitrary: fc.constantFrom(...GENTLE) },
    { weight: 1, arbitrary: fc.constantFrom(...HARSH) },
  );

  /** Resolves to both ends of a connection that `serve` or `createServer` has. */
  async function open(handler, options, isSecure, isOwned) {
    if (isOwned) {
      const { server, client, connections, errors } = await startServer(() => handler, { ...options, isSecure });
      const socket = client();
      await eventually(() => connections.length > 0);
      const [connection] = connections;
      const served = connection.closed.then(() => expect(errors).to.eql([]));
      return { client: socket, socket: connection.socket, end: connection.end, shutdown: server.shutdown, served };
    }
    const server = isSecure ? tls.createServer(credentials()) : net.createServer();
    const raw = connect(await listen(server)).on('error', () => {});
    const client = Object.assign(isSecure ? secure(raw).on('error', () => {}) : raw, { raw });
    const [socket] = await once(server, isSecure ? 'secureConnection' : 'connection');
    let end = () => {};
    const remember = (line, connection) => ((end = connection.end), handler(line));
    const served = serve(socket, byLine, remember, options).catch((error) => expect(error.name).to.equal('AbortError'));
    return { client, socket, end: () => end(), shutdown: () => end(), served };
  }

  it('property: always settles, closes its socket, and gives each reply that is owed', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(anyEvent, { maxLength: 10 }),
        fc.record({ isSecure: fc.boolean(), isOwned: fc.boolean(), concurrency: fc.constantFrom(1, 3) }),
        async (events, { isSecure, isOwned, concurrency }) => {
          const controller = new AbortController();
          const handled = [];
          const handler = (line) => HANDLERS[line.replace(/^x*/, '')](`${handled.push(line)}`);
          const timeout = events.includes('idle') ? 250 : undefined;
          const limits = { maxLength: 50, idleTimeout: timeout, requestTimeout: timeout };
          const options = {
            ...limits,
            concurrency,
            signal: controller.signal,
            onEnd: () => turn('bye'),
            onError: () => 'bye',
          };
          const { client, socket, served, end, shutdown } = await open(handler, options, isSecure, isOwned);
          await eventually(() => !client.raw.connecting);
          let answer = '';
          client.on('data', (chunk) => (answer += chunk)).on('end', () => client.end());
          const clientClosed = new Promise((resolve) => client.once('close', resolve));
          let sent = 0;
          const write = (text) => client.writable && !client.raw.destroyed && (client.write(text), true);
          const ACTIONS = {
            part: () => write('x'),
            turn,
            pause: () => sleep(2),
            'half-close': () => client.end(),
            'bad input': () => write('y'.repeat(99)),
            idle: () => served,
            end: () => end(),
            shutdown: () => void shutdown(),
            reset: () => (client.writableEnded ? client.raw.destroy() : client.raw.resetAndDestroy()),
            destroy: () => void socket.destroy(),
            abort: () => controller.abort(),
            "owner's end": () => void socket.end(),
          };
          for (const event of events) {
            if (event in HANDLERS) sent += Number(write(`${event}\n`));
            else if (!client.raw.destroyed) await ACTIONS[event]();
          }
          client.end();
          await Promise.all([served, clientClosed]);
          expect(socket.destroyed).to.equal(true);

          const owed = `${handled.map((_, index) => `${index + 1}\n`).join('')}bye\n`;
          answer = answer.replaceAll(' ', '');
          if (events.some((event) => HARSH.includes(event)))
            expect(owed.startsWith(answer.replace(/bye\n$/, ''))).to.equal(true);
          else expect(answer).to.equal(owed);
          const isCutShort = events.some((event) => [...HARSH, 'end', 'shutdown', 'idle', 'bad input'].includes(event));
          if (!isCutShort) expect(handled).to.have.length(sent);
          await runCleanUps();
        },
      ),
      { numRuns: Math.max(40, fc.readConfigureGlobal().numRuns / 3), timeout: 5000, endOnFailure: true },
    ));

  it('is over when the peer resets while a handler waits for ever', async () => {
    let signal;
    const { client, connections, faults } = await startServer(
      (connection) => () => ((signal = connection.signal), never()),
    );
    const socket = client();
    socket.write('a\n');
    await eventually(() => signal);
    socket.resetAndDestroy();
    await connections[0].closed;
    expect([signal.reason.code, faults]).to.eql(['ECONNRESET', ['ECONNRESET']]);
  });

  it('still handles the requests that came before a reset, and takes giving up for no error', async () => {
    const seen = [];
    const handler = (line, { signal }) => (
      seen.push(line),
      sleep(line === 'a' ? 150 : 0, line, line === 'c' ? { signal } : {})
    );
    const { client, connections, errors } = await startServer(() => handler);
    const socket = client();
    socket.write('a\nb\nc\n');
    await eventually(() => seen.length > 0);
    socket.resetAndDestroy();
    await connections[0].closed;
    expect([seen.length, errors]).to.eql([3, []]);
  });

  it('runs no payload as a request after a reset', async () => {
    const seen = [];
    async function* readPayload(input) {
      yield await readLine(input);
    }
    async function handler(line, { input, signal }) {
      seen.push(line);
      if (!signal.aborted) await once(signal, 'abort');
      return readPayload(input);
    }
    const { client, connections } = await startServer(() => handler);
    const socket = client();
    socket.write('SET\nDELETE all\n');
    await eventually(() => seen.length > 0);
    socket.resetAndDestroy();
    await connections[0].closed;
    expect(seen).to.eql(['SET']);
  });

  it('has the reply of an end that comes after the input has ended, or from a callback', async () => {
    const handler = (_line, { end }) => sleep(10, 'bye').then(end);
    const { client } = await startServer(() => handler, { concurrency: 4, onError: (_error, { end }) => end('bad') });
    expect(await Promise.all(['a\n', 'a'].map((text) => received(client().end(text))))).to.eql(['bye\n', 'bad\n']);
  });

  it('ends in a TLS handshake that stalls', async () => {
    const { port } = await startServer(() => echo, { isSecure: true, idleTimeout: 20 });
    expect(await received(connect(port))).to.equal('');
  });

  it('ends for a peer that does not read the pipes that are sent to it', async () => {
    const { client, connections, faults } = await startServer(() => echo, { maxBacklog: 1e6 });
    client();
    await eventually(() => connections.length > 0);
    const [{ send, signal, closed }] = connections;
    for (let count = 0; count < 2000 && !signal.aborted; count++) await turn(send(new Set([Buffer.alloc(65_536)])));
    expect([signal.aborted, await closed, faults]).to.eql([true, undefined, ['ERR_PIPE_LIMIT']]);
  });

  for (const isSecure of [false, true]) {
    it(`keeps a client that steadily reads a large reply over ${isSecure ? 'TLS' : 'TCP'}`, async () => {
      const { client, faults } = await startServer(() => () => 'x'.repeat(2 ** 25 - 1), { isSecure, idleTimeout: 400 });
      let length = 0;
      const socket = client().end('a\n');
      socket.on('data', (chunk) => {
        const mebibytes = length >> 20;
        length += chunk.length;
        if (length >> 20 > mebibytes) setTimeout(() => socket.resume(), 25, socket.pause());
      });
      await once(socket, 'end');
      expect([length, faults]).to.eql([2 ** 25, []]);
    });
  }
});

describe('the ways out of serveLines', () => {
  it('include an owner who ends the socket while replies are backed up', async () => {
    const { socket, client } = await socketPair();
    const served = serveLines(socket, () => 'x'.repeat(99_999));
    client.end('a\n'.repeat(1000));
    await eventually(() => socket.writableNeedDrain);
    socket.end();
    expect([(await received(client)).length % 100_000, await served, socket.destroyed]).to.eql([0, undefined, true]);
  });

  it('include a signal while onEnd is pending', async () => {
    const { socket, client } = await socketPair();
    const controller = new AbortController();
    const onEnd = () => (setImmediate(() => controller.abort('stop')), never());
    client.end();
    expect(await rejection(serveLines(socket, echo, { signal: controller.signal, onEnd }))).to.equal('stop');
  });

  it('work on a Duplex with any options, and on one that is destroyed', async () => {
    const SETTINGS = [
      { emitClose: false },
      { autoDestroy: false },
      { allowHalfOpen: false },
      { defaultEncoding: 'hex' },
      { encoding: 'utf8' },
      { objectMode: true },
    ];
    for (const [Class, settings] of [
      ...SETTINGS.map((each) => [Duplex, each]),
      [OldDuplex, { allowHalfOpen: false }],
    ]) {
      for (const finish of [
        (duplex) => duplex.push(null),
        (duplex) => duplex.destroy(),
        (duplex) => duplex.destroy(new Error('Broken.')),
      ]) {
        let answer = '';
        const duplex = new Class({
          ...settings,
          read() {},
          write: (chunk, _encoding, done) => done(void (answer += chunk)),
        });
        const served = serveLines(duplex, (line) => sleep(1, line));
        duplex.push(Buffer.from('é\n'));
        await eventually(() => answer !== '');
        finish(duplex);
        expect([await served, answer], JSON.stringify(settings)).to.eql([undefined, 'é\n']);
        await serveLines(duplex, echo);
      }
    }
  });

  it('leave no timer that keeps a process on stdout alive', async () => {
    const { result } = startScript(`
      import { Readable } from 'node:stream';
      import { byLine, serve } from 'node-iopipe';
      for (const last of ['', 'too long']) {
        const streams = { input: Readable.from(['hi\\n', last]), output: process.stdout };
        await serve(streams, byLine, (line) => line, { maxLength: 4, idleTimeout: 1e6, requestTimeout: 1e6 });
      }`);
    expect(await result).to.eql(printed('hi\nhi\n'));
  });

  it('wait for an onEnd that takes longer than idleTimeout', async () => {
    const { socket, client } = await socketPair();
    const served = serveLines(socket, echo, { idleTimeout: 20, onEnd: () => sleep(100, 'bye') });
    expect([await received(client.end()), await served]).to.eql(['bye\n', undefined]);
  });
});

describe('serveLines', () => {
  it('stops its input while a handler that writes to the socket itself is backed up', async () => {
    const { socket, client } = await socketPair();
    const served = serveLines(socket, () => void socket.write(Buffer.alloc(65_536)));
    client.end('a\n'.repeat(500));
    await eventually(() => socket.writableNeedDrain);
    expect(await sleep(30).then(() => socket.writableLength)).to.be.below(200_000);
    expect([(await received(client)).length, await served]).to.eql([500 * 65_536, undefined]);
  });

  it('sends the reply of onSkip in its place, a line end as it is, and a payload', async () => {
    const { socket, client } = await socketPair();
    const handler = (line, connection) => (line === 'NEXT' ? readLine(connection.input) : `${line}\n.`);
    const served = serveLines(socket, handler, { maxLength: 4, onSkip: () => 'long' });
    expect([await received(client.end('a\n12345\nNEXT\npayload\n')), await served]).to.eql([
      'a\n.\nlong\npayload\n',
      undefined,
    ]);
  });

  it('goes on although its owner pauses the socket, or listens to it too', async () => {
    const [during, before] = [(socket) => socket.pause(), (socket) => socket.on('readable', () => {})];
    for (const meddle of [during, before]) {
      const { socket, client } = await socketPair();
      if (meddle === before) meddle(socket);
      const served = serveLines(socket, (line) => (meddle === during && meddle(socket), line), {
        onEnd: (word = 'bye') => word,
      });
      const answer = received(client);
      await sleep(10, client.write('a\n'));
      client.end('b\n');
      expect([await answer, await served]).to.eql(['a\nb\nbye\n', undefined]);
    }
  });

  it('has an end that can be a listener', async () => {
    const { socket, client } = await socketPair();
    const served = serveLines(socket, (_line, { end }) => void AbortSignal.timeout(1).addEventListener('abort', end));
    client.write('a\n');
    expect([await received(client), client.end() && (await served)]).to.eql(['', undefined]);
  });
});

describeBothWays('a TLS client that resets at once', () => {
  const loopOver = (lines) => async (socket) => {
    for await (const line of lines(socket)) socket.write(await sleep(5, line));
    socket.end();
  };
  const SERVERS = {
    serveLines: (socket) => serveLines(socket, (line) => sleep(5, line)),
    byLine: loopOver(byLine),
    createInterface: loopOver((input) => createInterface({ input })),
    async push(socket) {
      const out = push(socket.resume());
      out.write('a');
      await out.end();
    },
  };

  async function visit(port) {
    const raw = connect(port).on('error', () => {});
    const client = secure(raw).on('error', () => {});
    await once(client, 'secureConnect');
    await new Promise((resolve) => client.write('a\nb\n', resolve));
    raw.resetAndDestroy();
  }

  it('leaves no socket open', async () => {
    const sockets = [];
    for (const run of Object.values(SERVERS)) {
      const server = tls.createServer(credentials(), (socket) => {
        sockets.push(socket.on('error', () => {}));
        run(socket).catch(() => socket.destroy());
      });
      await visit(await listen(server));
    }
    const { port, connections } = await startServer(() => (line) => sleep(5, line), { isSecure: true });
    await visit(port);
    await eventually(() => sockets.length + connections.length === 5);
    await eventually(() => [...sockets, connections[0].socket].every((socket) => socket.destroyed));
  });
});

describe('a peer that starts as UTF-16 does', () => {
  const READERS = {
    byLine: (socket) => byLine(socket, { invalid: 'replace' }).toArray(),
    byLineStream: (socket) => socket.pipe(byLineStream({ invalid: 'replace' })).toArray(),
    split2: (socket) => socket.pipe(split()).toArray(),
    async serveLines(socket) {
      const lines = [];
      await serveLines(socket, (line) => void lines.push(line), { invalid: 'replace' });
      return lines;
    },
  };

  it('is read as UTF-8 by every reader of a connection', async () => {
    for (const kind of ['tcp', 'unix']) {
      for (const [name, read] of Object.entries(READERS)) {
        const { socket, client } = await socketPair(kind);
        client.end(Buffer.from('\xff\xfea\nb\n', 'latin1')).resume();
        expect(await read(socket), `${name} on ${kind}`).to.eql(['\ufffd\ufffda', 'b']);
      }
    }
  });
});
