import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { expect } from 'chai';
import { byFrame, byLine, countLines, joinFrames, openSocket, readLine } from 'node-iopipe';
import { freshPath } from '../support/files.js';
import { afterTest, credentials, listen, received } from '../support/net.js';
import { needs } from '../support/programs.js';
import { sweep, swept } from '../support/sweep.js';
import { eventually, rejection, sleep, turn } from '../support/time.js';
import { typeErrors } from '../support/types.js';

describe('openSocket', () => {
  before(function () {
    needs(this, 'openssl');
  });

  /** Resolves to a pipe and the server's end of its connection. */
  async function open(kind = 'tcp', options = {}) {
    const server =
      kind === 'tls'
        ? tls.createServer({ ...credentials(), allowHalfOpen: true })
        : net.createServer({ allowHalfOpen: true });
    const path = freshPath('socket');
    const address = kind === 'unix' ? { path } : { host: '127.0.0.1', port: await listen(server) };
    if (kind === 'unix') await once(server.listen(path), 'listening');
    const secure = kind === 'tls' && { ca: credentials().cert, servername: 'localhost' };
    const pipe = openSocket({ ...address, ...options, tls: secure });
    const [peer] = await once(server, secure ? 'secureConnection' : 'connection');
    afterTest(() => (server.close(), peer.destroy()));
    return { pipe, peer: peer.on('error', () => {}) };
  }

  for (const kind of ['tcp', 'tls', 'unix']) {
    it(`reads all that ${kind} peers send, also for loops that wait`, async () => {
      const run = async (mark) => {
        const { pipe, peer } = await open(kind);
        peer.end(Array.from({ length: 200_000 }, (_, n) => `${mark}${n}\n`).join(''));
        let count = 0;
        await byLine(pipe).forEach((line) => {
          if (line !== `${mark}${count++}`) throw new Error(`Line ${count} is ${line}.`);
          return count % 5000 === 0 ? turn() : undefined;
        });
        return count;
      };
      expect(await Promise.all(['a', 'é'].map(run))).to.eql([200_000, 200_000]);
    });

    it(`sends what the loop writes to a ${kind} peer that has finished sending, and then closes`, async () => {
      const { pipe, peer } = await open(kind);
      const answer = received(peer.end('a\nb\n'));
      for await (const line of byLine(pipe)) pipe.socket.write(await sleep(5, line));
      expect(await answer).to.equal('ab');
      await eventually(() => pipe.socket.destroyed);
    });

    it(`stops a ${kind} peer while nothing is asked for`, async () => {
      const { pipe, peer } = await open(kind);
      peer.end(Buffer.alloc(30e6, '\n'));
      await sleep(60);
      expect([pipe.socket.bytesRead < 2e6, await countLines(pipe)]).to.eql([true, 30e6]);
    });
  }

  it('gives a failure to connect, and a reset after the lines before it', async () => {
    expect((await rejection(readLine(openSocket({ path: freshPath() })))).code).to.equal('ENOENT');
    const { pipe, peer } = await open();
    peer.write('a\nhalf');
    await eventually(() => pipe.socket.bytesRead > 0);
    peer.resetAndDestroy();
    const lines = byLine(pipe);
    expect([await lines.shift(), (await rejection(lines.shift())).code]).to.eql(['a', 'ECONNRESET']);
  });

  it('sends all that was written before a break, although the peer goes on sending', async () => {
    const { pipe, peer } = await open();
    let length = 0;
    peer.on('data', (chunk) => ((length += chunk.length), peer.write('got some\n'))).write('hello\n');
    pipe.socket.write(Buffer.alloc(2 ** 23));
    await Promise.all([byLine(pipe).take(1).toArray(), once(peer, 'end')]);
    expect(length).to.equal(2 ** 23);
  });

  it('is destroyed by its signal and by idleTimeout', async () => {
    for (const options of [() => ({ signal: AbortSignal.timeout(100) }), () => ({ idleTimeout: 10 })]) {
      const { pipe } = await open('tcp', options());
      const error = await rejection(byLine(pipe).toArray());
      expect([/timeout/i.test(error.message), pipe.socket.destroyed]).to.eql([true, true]);
    }
  });

  it('refuses another reader of its socket', async () => {
    await using pipe = (await open()).pipe;
    expect(() => byLine(pipe.socket)).to.throw(TypeError, 'openSocket');
  });
});

describe("newline: 'telnet'", () => {
  it('ends a line at its CR, and drops a NUL or an LF after that, wherever the input is cut', async () => {
    const bytes = Buffer.from(`look\r\0quit\r\nb\rc\n\0d\r\0\0${'e'.repeat(300)}\r\0\r\0`);
    const expected = ['look', 'quit', 'b', 'c', '\0d', `\0${'e'.repeat(300)}`, ''];
    for (let at = 0; at < bytes.length; at++) {
      const lines = byLine([bytes.subarray(0, at), bytes.subarray(at)], { newline: 'telnet', invalid: 'replace' });
      expect(await lines.toArray(), `cut at ${at}`).to.eql(expected);
    }
  });

  it('is refused where it cannot work', () => {
    expect(() => byLine('', { newline: 'telnet', keepEnds: true })).to.throw(RangeError);
    expect(() => countLines('', { newline: 'telnet' })).to.throw(RangeError);
  });
});

describe("prefix: 'content-length'", () => {
  const options = { prefix: 'content-length' };
  const frames = (input) => byFrame(input, { ...options, maxLength: 100 });

  it('reads what joinFrames writes, and headers with other fields in any case', async () => {
    const written = Buffer.concat([...joinFrames(['"é"', ''], options).sync()]);
    expect(`${written}`).to.equal('Content-Length: 4\r\n\r\n"é"Content-Length: 0\r\n\r\n');
    const other = 'Content-Type: a; charset=utf-8\r\ncontent-length:2 \r\n\r\n\n\n';
    expect((await swept(written + other, frames)).map(String)).to.eql(['"é"', '', '\n\n']);
  });

  it('refuses a bad header after the frames before it', async () => {
    const cases = [
      ['Content-Length: 101\r\n\r\n', 'maxLength'],
      ['Content-Length: 3\r\n\r\nab', 'ends inside'],
      ['Content-Length: -1\r\n\r\n', 'whole number'],
      ['Content-Length: 1\r\nContent-Length: 2\r\n\r\nab', 'one Content-Length'],
      ['Content-Type: a\r\n\r\n', 'one Content-Length'],
      ['{"id":1}\n', 'not in CRLF'],
      ['Starting up\r\nContent-Length: 1\r\n\r\na', 'Starting up'],
      [`A: ${'x'.repeat(9000)}`, 'longer than 8192'],
    ];
    for (const [bad, words] of cases) {
      const { output, error } = await sweep(`Content-Length: 1\r\n\r\na${bad}`, frames);
      expect([output.length, error.offset, error.message.includes(words)], error.message).to.eql([1, 22, true]);
    }
  });
});

describe('the types of servers', () => {
  it('follow from the stage, the socket and encode', () => {
    const code = `
      import net from 'node:net';
      import tls from 'node:tls';
      import { byFrame, byJSONLine, byLine, createServer, type LineHandler, openSocket, serve, serveLines } from 'node-iopipe';
      const server = createServer(byLine, (connection) => (line) => {
        same<string>()(line, true);
        connection.upgrade('go', (socket) => new tls.TLSSocket(socket));
        return line === 'QUIT' ? connection.end(['a', 'b']) : line;
      });
      server.listen(0).shutdown({ timeout: 1 });
      createServer(byFrame, () => (frame) => void same<Buffer>()(frame, true));
      createServer((input) => byJSONLine<{ id: number }>(input), () => async ({ id }) => ({ id }), { encode: JSON.stringify });
      // @ts-expect-error
      createServer(byLine, () => () => ({ id: 1 }));
      const stdio = { input: process.stdin, output: process.stdout };
      serve(stdio, byJSONLine, (request) => (same<unknown>()(request, true), { request }), { encode: JSON.stringify });
      serve(new net.Socket(), byLine, (line, { socket }) => line.toUpperCase() + socket.remoteAddress);
      const released: LineHandler = (line, connection) => (line ? line : connection.end());
      released('', { end() {} });
      serveLines(new net.Socket(), released, { onSkip: (error) => error.line, onError: (error) => error.message });
      byLine(openSocket({ port: 1, tls: true, idleTimeout: 1 }));`;
    expect(typeErrors(code)).to.equal('');
  });
});
