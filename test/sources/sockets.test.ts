import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { bufd, byLine, countLines, ensureElems, push, readExactly, readLine, unzip, zip } from 'node-iopipe';
import { pool } from '../../dist/internals.js';
import { runScript } from '../support/files.js';
import { listen, received, socketPair } from '../support/net.js';
import { hex, outcome } from '../support/sweep.js';
import { eventually, isPending, rejection, sleep } from '../support/time.js';

const listeners = (stream) =>
  ['readable', 'data', 'end', 'close', 'error', 'finish'].map((event) => stream.listenerCount(event));

for (const kind of ['tcp', 'tls', 'unix']) {
  describe(`lines from a ${kind} socket`, () => {
    for (const allowHalfOpen of [false, true]) {
      it(`can be answered slowly after the client has half-closed, with allowHalfOpen ${allowHalfOpen}`, async () => {
        const { socket, client } = await socketPair(kind, { allowHalfOpen });
        client.end('a\nb\r\nlast');
        const replies = received(client);
        for await (const line of byLine(socket)) socket.write(await sleep(5, `${line.toUpperCase()}\n`));
        if (allowHalfOpen) socket.end(await sleep(5, 'bye\n'));
        expect(await replies).to.equal(`A\nB\nLAST\n${allowHalfOpen ? 'bye\n' : ''}`);
        await eventually(() => socket.closed);
      });
    }

    it('can be answered after a line that is too long', async () => {
      const { socket, client } = await socketPair(kind);
      client.write(`ok\n${'x'.repeat(100)}`);
      const { output, error } = await outcome(byLine(socket, { maxLength: 10 }));
      socket.end(`${output} ${error.code}`);
      expect(await received(client)).to.equal('ok ERR_PIPE_LIMIT');
    });

    for (const halfClosed of [false, true]) {
      it(`leave exactly the unread bytes and no listeners after a break${halfClosed ? ', even after the end' : ''}`, async () => {
        const { socket, client } = await socketPair(kind);
        const before = listeners(socket);
        client.write(Buffer.concat([Buffer.from('HTTP/1.1 101 OK\r\n\r\n'), hex('82 02 ff')]));
        if (halfClosed) client.end(hex('0a'));
        for await (const line of byLine(socket)) if ((await sleep(10, line)) === '') break;
        expect(listeners(socket)).to.eql(before);
        if (!halfClosed) client.end(hex('0a'));
        expect(await received(socket, 'hex')).to.equal('8202ff0a');
      });
    }

    it("leave the client's end open too", async () => {
      const { socket, client } = await socketPair(kind);
      socket.write('220 ready\n');
      for await (const line of byLine(client)) if (line) break;
      client.end('hello');
      expect(await received(socket)).to.equal('hello');
    });

    it('stop the sender while the consumer is slow', async () => {
      const { socket, client } = await socketPair(kind);
      await using lines = byLine(socket);
      const block = Buffer.alloc(1 << 20, 'line\n');
      for (let i = 0; i < 64; i++) client.write(block);
      await lines.extend(1);
      await sleep(50);
      expect(socket.bytesRead).to.be.below(1 << 20);
      expect(client.writableLength).to.be.above(16 << 20);
      client.destroy();
    });
  });
}

describe('a connection', () => {
  it('rejects the loop when it is reset', async () => {
    const { socket, client } = await socketPair();
    const lines = byLine(socket);
    client.write('ok\npar');
    await lines.extend();
    client.resetAndDestroy();
    const { output, error } = await outcome(lines);
    expect([output, error.code]).to.eql([['ok'], 'ECONNRESET']);
  });

  it('gets all of a compressed reply after it has half-closed', async () => {
    const { socket, client } = await socketPair();
    const reply = text(unzip(client.end('a\nb\n')));
    const out = push(socket, zip);
    for await (const line of byLine(socket)) out.write(line);
    await out.end();
    expect(await reply).to.equal('ab');
  });

  it('is destroyed by a signal, or under keepOpen: false', async () => {
    const [first, second] = [await socketPair(), await socketPair()];
    await rejection(byLine(first.socket, { signal: AbortSignal.timeout(1) }).toArray());
    await byLine(bufd(second.socket), { keepOpen: false }).close();
    expect([first.socket.destroyed, second.socket.destroyed]).to.eql([true, true]);
  });

  it('is not sniffed for a BOM, since Telnet can start like one', async () => {
    const { socket, client } = await socketPair();
    client.end(hex('ff fe 01 68 69 0a'));
    expect(await byLine(socket, { invalid: 'replace' }).toArray()).to.eql(['\ufffd\ufffd\x01hi']);
  });

  it('goes from lines to binary on one pipe', async () => {
    const { socket, client } = await socketPair();
    await using pipe = bufd(socket);
    client.write(Buffer.concat([Buffer.from('HTTP/1.1 101 OK\r\n\r\n'), hex('82 02 ff')]));
    for await (const line of byLine(pipe, { keepOpen: true })) if (line === '') break;
    client.write(hex('0a'));
    expect(await readExactly(pipe, 4)).to.eql(hex('82 02 ff 0a'));
  });

  it('shows what was sent ahead of STARTTLS, so that it can be refused', async () => {
    const { socket, client } = await socketPair();
    await using pipe = bufd(socket);
    client.write('220 go\r\n250-OLD');
    expect([await readLine(pipe), `${pipe.window}`]).to.eql(['220 go', '250-OLD']);
  });

  it('closes by itself when a pipe that nobody closes has been read to the end, or was answered', async () => {
    for (const finish of [(pipe) => readLine(pipe), (_pipe, socket) => socket.end()]) {
      const { socket, client } = await socketPair();
      client.end('a\n').resume();
      const pipe = bufd(socket);
      await sleep(10, await readLine(pipe));
      await finish(pipe, socket);
      await eventually(() => socket.closed);
    }
  });

  it('can be answered after extend has met the end with bytes still in the window', async () => {
    const { socket, client } = await socketPair();
    client.end('abc');
    const pipe = bufd(socket);
    await sleep(10, await ensureElems(pipe, 10));
    socket.write(`got ${pipe.window}`);
    pipe.release(3);
    await pipe.close();
    expect(await received(client)).to.equal('got abc');
  });

  it('holds only its half line while it is idle', async () => {
    const { socket, client } = await socketPair();
    const bytes = bufd(socket);
    await using lines = byLine(bytes);
    const loop = lines.forEach(() => {});
    client.write(`${'line\n'.repeat(13_000)}half`);
    await eventually(() => lines.count === 13_000);
    expect([await isPending(loop), bytes.window.buffer.byteLength, pool.outstanding]).to.eql([true, 256, 1]);
  });
});

describe("a server's request", () => {
  it('can be answered after a break or an error', async () => {
    const port = await listen(
      http.createServer(async (request, response) => {
        const { output, error } = await outcome(byLine(request, { maxLength: 5 }));
        response.writeHead(413).end(`${output} ${error.code} ${(await text(request)).length}`);
      }),
    );
    const [response] = await once(
      http.request({ port, host: '127.0.0.1', method: 'POST' }).end(`ok\n${'x'.repeat(1e6)}`),
      'response',
    );
    expect(await byLine(response).toArray()).to.eql(['ok ERR_PIPE_LIMIT 1000000']);
  });

  it('has no lines if it is empty, however late it is read', async () => {
    const port = await listen(
      http.createServer(async (request, response) => response.end(`${await countLines(await sleep(10, request))}`)),
    );
    const [response] = await once(http.request({ port, host: '127.0.0.1', method: 'POST' }).end(), 'response');
    expect(await text(response)).to.equal('0');
  });

  it('rejects the loop when the client goes away', async () => {
    const server = http.createServer();
    const client = http
      .request({ port: await listen(server), host: '127.0.0.1', method: 'POST' })
      .on('error', () => {});
    client.write('ok\npar');
    const lines = byLine((await once(server, 'request'))[0]);
    await lines.extend();
    client.destroy();
    const { output, error } = await outcome(lines);
    expect([output, error.code]).to.eql([['ok'], 'ECONNRESET']);
  });
});

describe("a child's output", () => {
  it('is not lost when the child exits before the loop starts', async () => {
    const child = spawn('printf', ['a\\nb\\n']);
    const lines = byLine(child.stdout);
    await sleep(10, await once(child, 'exit'));
    expect(await lines.toArray()).to.eql(['a', 'b']);
  });

  it('is closed by a break, so that the child stops', async () => {
    const child = spawn('yes');
    for await (const line of byLine(child.stdout)) if (line === 'y') break;
    expect(child.stdout.destroyed).to.equal(true);
    await once(child, 'close');
  });
});

describe('process.stdin', () => {
  it('can be read line by line with readLine', () => {
    const script = 'console.log(await io.readLine(process.stdin), await io.readLine(process.stdin))';
    expect(runScript(script, { input: 'a\nb\nc\n' }).stdout).to.equal('a b\n');
  });
});
