import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { serveLines } from 'node-iopipe';
import { received, socketPair } from '../support/net.js';
import { anySizes, cut } from '../support/sweep.js';
import { eventually, isPending, rejection, sleep, turn } from '../support/time.js';

/** Serves one connection. `writes` gets the size of each write. */
async function serve(handler, options = {}, kind = 'tcp') {
  const { socket, client } = await socketPair(kind);
  const writes = [];
  const write = socket.write.bind(socket);
  socket.write = (data) => (writes.push(data.length), write(data));
  return { socket, client: client.on('error', () => {}), writes, served: serveLines(socket, handler, options) };
}

/** Sends a request, and resolves to the whole answer once the connection has closed. */
async function exchange(request, ...args) {
  const { socket, client, served } = await serve(...args);
  const [answer] = await Promise.all([received(client.end(request)), served]);
  expect(socket.destroyed).to.equal(true);
  return answer;
}

const shout = (line) => line.toUpperCase();
const reportCode = (error) => `ERROR ${error.code}`;

describe('serveLines', () => {
  for (const kind of ['tcp', 'tls', 'unix']) {
    it(`answers a ${kind} client that has half-closed, however slowly`, async () => {
      expect(await exchange('a\r\nb', shout, {}, kind)).to.equal('A\nB\n');
      expect(await exchange('a\r\nb', (line) => sleep(10, line), { eol: '\r\n' }, kind)).to.equal('a\r\nb\r\n');
    });
  }

  it('property: keeps replies of every kind in order, however the requests are cut', () => {
    const scratch = Buffer.alloc(1);
    const HANDLERS = {
      text: (n) => `${n}`,
      bytes: (n) => scratch.fill(48 + (n % 10)),
      nothing: () => undefined,
      promised: async (n) => `${n}`,
      late: (n) => turn(`${n}`),
    };
    const expected = { bytes: (n) => `${n % 10}`, nothing: () => '' };
    const property = fc.asyncProperty(
      fc.array(fc.constantFrom(...Object.keys(HANDLERS))),
      anySizes,
      async (kinds, sizes) => {
        let count = 0;
        const { client, served } = await serve((kind) => HANDLERS[kind](count++));
        const answer = received(client.setNoDelay());
        for (const chunk of cut(Buffer.from(kinds.join('\n')), sizes)) await turn(client.write(chunk));
        await Promise.all([client.end(), served]);
        expect(await answer).to.equal(kinds.map((kind, n) => expected[kind]?.(n) ?? `${n}\n`).join(''));
      },
    );
    return fc.assert(property, { numRuns: 40 });
  });

  it('writes replies that are ready together at once, and holds none back for a slow one', async () => {
    for (const handler of [shout, async (line) => shout(line)]) {
      const { client, writes } = await serve(handler);
      await once(client.write('a\n'.repeat(16)) && client, 'data');
      expect(writes).to.eql([32]);
    }
    const { client } = await serve((line) => (line === 'slow' ? new Promise(() => {}) : line));
    expect(`${await once(client.write('fast\nslow\n') && client, 'data')}`).to.equal('fast\n');
  });

  it("takes byLine's options", async () => {
    const hex = (line) => line.toString('hex');
    expect(await exchange('a\rb\n', hex, { encoding: 'buffer', newline: 'lf' })).to.equal('610d62\n');
    expect(await exchange('1\n22\n3', (n) => `${n + 1}`, { map: Number, maxLength: 1, onSkip() {} })).to.equal(
      '2\n4\n',
    );
  });

  it('stops after the reply of a handler that ends the connection, which a flooding client still gets', async () => {
    const handler = async (line, connection) => (line === 'QUIT' && connection.end(), `bye to ${line}`);
    expect(await exchange(`a\nQUIT\n${'ignored\n'.repeat(500_000)}`, handler)).to.equal('bye to a\nbye to QUIT\n');
  });

  it('gives the last reply of onEnd, unless there was a fault', async () => {
    const handler = (line, connection) => (line === 'QUIT' ? connection.end() : line);
    const answerTo = (request) => exchange(request, handler, { maxLength: 4, onEnd: async () => 'BYE' });
    expect(await Promise.all(['a', 'QUIT\nb\n', 'a\ntoo long'].map(answerTo))).to.eql(['a\nBYE\n', 'BYE\n', 'a\n']);
  });

  it('can be ended between lines, and closes on a client that does not', async () => {
    let saved;
    const { socket, client, served } = await serve((_line, connection) => void (saved = connection));
    client.write('a\n');
    await eventually(() => saved);
    saved.end();
    expect([await received(client), await served, socket.destroyed]).to.eql(['', undefined, true]);
  });

  it('handles no line after its owner has ended or destroyed the socket', async () => {
    for (const method of ['end', 'destroy']) {
      const seen = [];
      const { socket, client, served } = await serve((line) => void (seen.push(line) && socket[method]()));
      await Promise.all([client.end('a\nb\n').resume(), served]);
      expect(seen).to.eql(['a']);
    }
  });

  it('stops reading from a client that does not read, until it does', async () => {
    let count = 0;
    const reply = 'x'.repeat(9999);
    const { socket, client, served } = await serve(() => (count++, reply));
    client.end('a\n'.repeat(5000));
    await eventually(() => socket.writableNeedDrain);
    await sleep(30);
    expect([count < 2500, socket.writableLength < 200_000]).to.eql([true, true]);
    expect([(await received(client)).length, await served]).to.eql([5e7, undefined]);
  });

  it('gives bad input to onError after the good lines, and limits a line to 64 KiB', async () => {
    const long = (length) => `a\n${'x'.repeat(length)}\n`;
    const options = { onError: async (error) => reportCode(error), invalid: 'throw' };
    const measure = (line) => `${line.length}`;
    expect(await exchange(long(65_536), measure, options)).to.equal('1\n65536\n');
    expect(await exchange(long(65_537), measure, options)).to.equal('1\nERROR ERR_PIPE_LIMIT\n');
    expect(await exchange(Buffer.of(97, 10, 255, 10), measure, options)).to.equal('1\nERROR ERR_PIPE_ENCODING\n');
    expect(await exchange(long(1e6), measure)).to.equal('1\n');
  });

  it('resolves after a reset, of which onError is told', async () => {
    for (const handler of [shout, (line) => sleep(20, line)]) {
      const errors = [];
      const { client, served } = await serve(handler, { onError: (error) => `${errors.push(error.code)}` });
      await sleep(5, client.write('a\nhal'));
      client.resetAndDestroy();
      expect([await served, errors]).to.eql([undefined, ['ECONNRESET']]);
    }
  });

  it('drops a client that is idle or does not read, but not one that waits for us', async () => {
    const options = { idleTimeout: 40, onError: reportCode };
    const waiting = await serve((line) => sleep(120, line), options);
    waiting.client.write('a\n');
    expect(await received(waiting.client)).to.equal('a\nERROR ERR_PIPE_LIMIT\n');
    const deaf = await serve(() => 'x'.repeat(1e6), options);
    deaf.client.write('a\n'.repeat(100));
    expect([await deaf.served, deaf.socket.destroyed]).to.eql([undefined, true]);
  });

  it('waits for a client that is steadily reading one large reply', async () => {
    const { client, served } = await serve(() => Buffer.alloc(30e6), { idleTimeout: 500 });
    let length = 0;
    for await (const chunk of client.end('a\n')) {
      length += chunk.length;
      await sleep(3);
    }
    expect([length, await served]).to.eql([30e6, undefined]);
  });

  it('sends earlier replies before a handler uses the socket itself', async () => {
    for (const [method, last] of Object.entries({ write: 'own', end: 'own', destroy: undefined })) {
      const { socket, client, served } = await serve((line) => (line === 'q' ? void socket[method](last) : line));
      expect(await received(client.end('a\nb\nq\n'))).to.equal(`a\nb\n${last ?? ''}`);
      await served;
    }
  });

  it('obeys its signal while a handler hangs', async () => {
    const controller = new AbortController();
    const hang = () => new Promise(() => setImmediate(() => controller.abort()));
    const { client, served } = await serve(hang, { signal: controller.signal });
    client.write('a\n');
    expect((await rejection(served)).name).to.equal('AbortError');
  });

  it("rejects with the caller's own errors, after the replies before them", async () => {
    const failure = new Error('a bug');
    const throwing = (line) => {
      if (line === 'b') throw failure;
      return line;
    };
    const cases = [
      [throwing, {}, 'a bug'],
      [async (line) => throwing(line), {}, 'a bug'],
      [(line) => line, { map: throwing }, 'a bug'],
      [(line) => (line === 'b' ? 5 : line), {}, 'A reply must be'],
      [
        (line) => line.replace('b', '').slice(0, 1) || undefined,
        { maxLength: 1, onError: () => throwing('b') },
        'a bug',
      ],
    ];
    for (const [handler, options, message] of cases) {
      const { client, served } = await serve(handler, options);
      const [answer, error] = await Promise.all([received(client.end('a\nb\nlong\n')), rejection(served)]);
      expect([answer, error.message.slice(0, message.length)]).to.eql(['a\n', message]);
    }
  });

  it('destroys the connection at a signal, and rejects with its reason', async () => {
    const controller = new AbortController();
    const running = await serve(shout, { signal: controller.signal });
    expect(await isPending(running.served)).to.equal(true);
    controller.abort('shutdown');
    const outcomeOf = async ({ served, socket }) => [await rejection(served), socket.destroyed];
    expect(await outcomeOf(running)).to.eql(['shutdown', true]);
    expect(await outcomeOf(await serve(shout, { signal: controller.signal }))).to.eql(['shutdown', true]);
  });

  it('serves any Duplex, and refuses bad arguments', async () => {
    let answer = '';
    const duplex = new Duplex({ read() {}, write: (chunk, _encoding, done) => done(void (answer += chunk)) });
    for (const args of [[{}, shout], [duplex], [duplex, shout, { eol: 5 }], [duplex, shout, { onError: 'no' }]])
      expect(() => serveLines(...args)).to.throw(TypeError);
    expect(() => serveLines(duplex, shout, { idleTimeout: 0 })).to.throw(RangeError);
    for (const chunk of ['a\nb', null]) duplex.push(chunk);
    expect([await serveLines(duplex, shout), answer]).to.eql([undefined, 'A\nB\n']);
  });
});
