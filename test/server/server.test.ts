import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { PassThrough, Readable } from 'node:stream';
import tls from 'node:tls';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { connect, credentials, listen, received, secure } from '../support/net.js';
import { describeBothWays, startServer } from '../support/servers.js';
import { anySizes, cut } from '../support/sweep.js';
import { eventually, isPending, rejection, sleep, turn } from '../support/time.js';

const { byFrame, byJSONLine, byLine, codecs, readExactly, readLine, take, takeUntil } = io;
const FAILURE = new Error('Failed.');
const echo = (line) => line;
const never = () => new Promise(() => {});

/** Sends a request to a new server, and resolves to the whole answer once the connection has closed. */
async function exchange(request, handler, options = {}) {
  const { client, connections, errors } = await startServer(() => handler, options);
  const answer = await received(client().end(request));
  await connections[0].closed;
  return errors.length > 0 ? [answer, ...errors] : answer;
}

describeBothWays('createServer', (hasOnread) => {
  it('greets, keeps a state for each connection, and ends with a last reply', async () => {
    for (const isSecure of [false, true]) {
      let chunks = 0;
      const { server, client } = await startServer(
        (connection) => {
          connection.socket.on('data', () => chunks++);
          connection.send('220 ready');
          let count = 0;
          return (line) => (line === 'QUIT' ? connection.end('221 bye') : `250 ${++count}`);
        },
        { isSecure, eol: '\r\n' },
      );
      const answers = await Promise.all(['a\nb\nQUIT\nc\n', 'a\n'].map((lines) => received(client().end(lines))));
      expect(answers).to.eql(['220 ready\r\n250 1\r\n250 2\r\n221 bye\r\n', '220 ready\r\n250 1\r\n']);
      expect([server instanceof (isSecure ? tls.Server : net.Server), chunks === 0]).to.eql([true, hasOnread]);
    }
  });

  it("keeps each connection's bytes apart, while their handlers wait", async () => {
    for (const isSecure of [false, true]) {
      const { client } = await startServer(() => (line) => (line.endsWith('00') ? turn(line) : line), { isSecure });
      const texts = [...'abcé'].map((mark) => Array.from({ length: 40_000 }, (_, n) => `${mark}${n}\n`).join(''));
      const answers = await Promise.all(texts.map((text) => received(client().end(text))));
      expect(answers.map((answer, index) => answer === texts[index])).to.not.include(false);
    }
  });

  it('holds requests until onConnection has given a handler', async () => {
    const { client } = await startServer((connection) => sleep(10).then(() => (connection.send('hi'), echo)));
    expect(await received(client().end('a\n'))).to.equal('hi\na\n');
  });

  it("ends one connection alone for its handler's error, which is an event or a warning", async () => {
    const handler = (line) => (line === 'bad' ? Promise.reject(FAILURE) : line);
    const { server, client, errors } = await startServer(() => handler);
    const other = client();
    expect(await received(client().end('a\nbad\nb\n'))).to.equal('a\n');
    await eventually(() => errors.length > 0);
    expect([errors, await received(other.end('c\n'))]).to.eql([[FAILURE], 'c\n']);
    server.removeAllListeners('connectionError');
    const { emitWarning } = process;
    const warning = await new Promise((resolve) => {
      process.emitWarning = (message, { code }) => resolve([code, message.includes('Failed.')]);
      client().end('bad\n').resume();
    }).finally(() => (process.emitWarning = emitWarning));
    expect(warning).to.eql(['IOPIPE_HANDLER', true]);
  });

  it('reports a stage or an onConnection that fails', async () => {
    for (const [onConnection, stage] of [
      [() => undefined, byLine],
      [() => echo, (input) => input],
    ]) {
      const { client, errors } = await startServer(onConnection, { stage });
      await once(client().end().resume(), 'close');
      await eventually(() => errors[0] instanceof TypeError);
    }
  });

  it('counts its connections, so that maxConnections and close work', async () => {
    const { server, client, connections } = await startServer(() => echo);
    server.maxConnections = 1;
    const first = client();
    await eventually(() => connections.length === 1);
    await Promise.all([once(server, 'drop'), client()]);
    const closed = once(server.close(), 'close');
    expect([await isPending(closed), await received(first.end('a\n')), await closed]).to.eql([true, 'a\n', []]);
  });

  it('shuts down after the running handlers have answered, and drops a handshake that hangs', async () => {
    for (const isSecure of [false, true]) {
      let started = 0;
      const handler = (line) => (started++, sleep(30, line));
      const options = { isSecure, concurrency: 2, onEnd: () => 'bye' };
      const { server, port, client, connections } = await startServer(() => handler, options);
      const [busy, idle] = [client(), client()].map((socket) => socket.on('end', () => socket.end()));
      if (isSecure) connect(port);
      busy.write('a\nb\nc\n');
      await eventually(() => started === 2 && connections.length === 2);
      const [answers] = await Promise.all([Promise.all([received(busy), received(idle)]), server.shutdown()]);
      expect([answers, server.listening]).to.eql([['a\nb\nbye\n', 'bye\n'], false]);
    }
  });

  it('destroys what is left of a shutdown at its timeout', async () => {
    let signal;
    const { server, client } = await startServer((connection) => () => ((signal = connection.signal), never()));
    client().write('a\n');
    await eventually(() => signal);
    await server.shutdown({ timeout: 20 });
    expect(signal.aborted).to.equal(true);
  });

  it('refuses bad arguments at the call', () => {
    const create = (options) => () => io.createServer(byLine, () => echo, options);
    for (const options of [{ concurrency: 0 }, { requestTimeout: 0 }, { unterminated: 'x' }, { maxBacklog: -1 }]) {
      expect(create(options)).to.throw(RangeError);
    }
    for (const options of [{ encode: 1 }, { tls: true }, { ordered: 1 }]) expect(create(options)).to.throw(TypeError);
    expect(() => io.createServer(byLine)).to.throw(TypeError);
  });
});

describeBothWays('replies', () => {
  it('may be arrays, iterables, pipes and streams, which keep their order', async () => {
    const file = fileWith('file\n');
    const REPLIES = {
      array: () => ['a', null, [Buffer.from('b')], 'c'],
      async *generator() {
        yield await turn('d');
        yield [io.openFile(file), 'e'];
      },
      lines: () => byLine('f\r\ng'),
      text: () => io.decodeText('h\n'),
      stream: () => fs.createReadStream(file),
      objects: () => Readable.from(['i', 'j']),
      blob: () => new Blob(['k\n']),
      plain: () => 'l',
    };
    const request = `${Object.keys(REPLIES).join('\n')}\n`;
    for (const concurrency of [1, 4]) {
      const handler = (name) => (name.length % 2 ? REPLIES[name]() : turn(REPLIES[name]()));
      expect(await exchange(request, handler, { concurrency })).to.equal(
        'a\nbc\nd\nfile\ne\nf\ng\nh\nfile\ni\nj\nk\nl\n',
      );
    }
  });

  it('are read only as fast as the peer takes them, and closed when it is gone', async () => {
    let count = 0;
    let isClosed = false;
    function* endless() {
      try {
        for (;;) yield `${count++}`.padEnd(1000);
      } finally {
        isClosed = true;
      }
    }
    const { client, errors } = await startServer(() => endless);
    const socket = client();
    socket.write('a\n');
    let before;
    await eventually(async () => ((before = count), await sleep(50), count > 0 && count === before));
    expect(count).to.be.below(30_000);
    socket.resetAndDestroy();
    await eventually(() => isClosed);
    expect(errors).to.eql([]);
  });

  it('end the connection after what came before the error of one', async () => {
    async function* failing() {
      yield 'part';
      throw FAILURE;
    }
    const handler = (line) => (line === 'b' ? failing() : line);
    expect(await exchange('a\nb\nc\n', handler, { concurrency: 3 })).to.eql(['a\npart\n', FAILURE]);
  });

  it("cannot be forged by a user's text with a line end in it", async () => {
    for (const wrap of [(text) => text, (text) => ['first', text], async (text) => new Set([text])]) {
      for (const forged of ['"x\\n250 OK"', '"x\\r"']) {
        const [answer, error] = await exchange(`${forged}\n`, wrap, { stage: byJSONLine });
        expect([answer, error.name]).to.eql(['', 'TypeError']);
      }
    }
    expect(await exchange('"a\\nb"\n', echo, { stage: byJSONLine, eol: '' })).to.equal('a\nb');
  });

  it('are any value but undefined under encode', async () => {
    const handler = (value, connection) =>
      value === 0 ? connection.end({ bye: 'a\n' }) : value === 1 ? undefined : value;
    const options = { stage: byJSONLine, encode: JSON.stringify };
    expect(await exchange('null\n1\n[2]\n0\n', handler, options)).to.equal('null\n[2]\n{"bye":"a\\n"}\n');
  });

  it('keep the order of concurrent requests, unless ordered is false', async () => {
    let [running, most] = [0, 0];
    const scratch = Buffer.alloc(1);
    async function handler(line) {
      most = Math.max(most, ++running);
      await sleep(line === '0' ? 30 : 1);
      running--;
      return scratch.fill(line);
    }
    expect([await exchange('0\n1\n2\n3\n4\n', handler, { concurrency: 3 }), most]).to.eql(['01234', 3]);
    expect(await exchange('0\n1\n2\n', handler, { concurrency: 2, ordered: false })).to.equal('120');
  });

  it('stop at a failed one under concurrency, since later ones would answer the wrong requests', async () => {
    const handler = (line) => ({ a: () => sleep(10, line), b: () => Promise.reject(FAILURE), c: () => line })[line]();
    expect(await exchange('a\nb\nc\n', handler, { concurrency: 3 })).to.eql(['a\n', FAILURE]);
    expect(await exchange('a\nb\nc\n', handler, { concurrency: 3, ordered: false })).to.eql(['c\na\n', FAILURE]);
  });

  it('come from send at any time, which tells when the peer is behind and drops it past maxBacklog', async () => {
    const { client, connections, faults } = await startServer(() => echo, { maxBacklog: 1e6 });
    const socket = client();
    await eventually(() => connections.length > 0);
    const [connection] = connections;
    expect([connection.send('news'), await readLine(socket)]).to.eql([true, 'news']);
    let sent = 0;
    while (connection.send('x'.repeat(999))) sent++;
    expect(connection.signal.aborted).to.equal(false);
    for (; !connection.signal.aborted; sent++) connection.send('x'.repeat(999));
    await connection.closed;
    expect([sent > 1000, faults, connection.send('late')]).to.eql([true, ['ERR_PIPE_LIMIT'], false]);
    expect(connection.signal.reason.message).to.include('maxBacklog');
  });
});

describeBothWays('requests', () => {
  const lengthOf = (request) => `${request.length}`;
  const upToZero = (window) =>
    window.includes(0) ? { item: window.subarray(1), length: window.indexOf(0) + 1 } : undefined;
  /** A stage, and a request for it of a given length. */
  const STAGES = {
    byLine: [byLine, (length) => `${'x'.repeat(length)}\n`],
    'behind decodeText': [(input) => byLine(io.decodeText(input)), (length) => `${'x'.repeat(length)}\n`],
    'with a larger limit': [(input) => byLine(input, { maxLength: 1e9 }), (length) => `${'x'.repeat(length)}\n`],
    byJSONLine: [byJSONLine, (length) => `"${'x'.repeat(length - 2)}"\n`],
    byCSVRow: [(input) => io.byCSVRow(input, { header: false, delimiter: ',' }), (length) => `${'x'.repeat(length)}\n`],
    byFrame: [byFrame, (length) => Buffer.concat([...io.joinFrames([Buffer.alloc(length)]).sync()])],
    splitWith: [(input) => io.splitWith(input, upToZero), (length) => `${'x'.repeat(length - 1)}\0`],
  };

  for (const [name, [stage, requestOf]] of Object.entries(STAGES)) {
    it(`are held to maxLength, and not run if only the end completes them: ${name}`, async () => {
      const answerTo = (request, options) => exchange(request, () => 'OK', { stage, ...options });
      expect(await answerTo(requestOf(65_536))).to.equal('OK\n');
      expect(await answerTo(requestOf(65_537))).to.equal('ERROR ERR_PIPE_LIMIT\n');
      expect(await answerTo(requestOf(100_000), { maxLength: 100_000 })).to.equal('OK\n');
      expect(await answerTo(requestOf(9).slice(0, -1))).to.equal('ERROR ERR_PIPE_TRUNCATED\n');
    });
  }

  it("run at the end under unterminated: 'keep', but never after a reset", async () => {
    expect(await exchange('a\nb', echo, { unterminated: 'keep' })).to.equal('a\nb\n');
    for (const isSecure of [false, true]) {
      const seen = [];
      const { client, connections, faults } = await startServer(() => (line) => void seen.push(line), {
        unterminated: 'keep',
        isSecure,
      });
      const socket = client();
      socket.write('a\nDELETE /');
      await eventually(() => seen.length > 0);
      socket.raw.resetAndDestroy();
      await connections[0].closed;
      expect([seen, faults]).to.eql([['a'], ['ECONNRESET']]);
    }
  });

  it('get the reply of onSkip in their place', async () => {
    for (const onSkip of [(error) => `bad ${error.line}`, (error) => sleep(5, `bad ${error.line}`)]) {
      const options = { stage: byJSONLine, maxLength: 5, concurrency: 3, onSkip };
      const answer = await exchange(`1\n{\n3\n${'4'.repeat(200_000)}\n5\n`, (n) => sleep(10 - n, `${n}`), options);
      expect(answer).to.equal('1\nbad 2\n3\nbad 4\n5\n');
    }
  });

  it('are not read on while the replies of onSkip are backed up', async () => {
    let count = 0;
    const { client } = await startServer(() => echo, { maxLength: 1, onSkip: () => (count++, 'x'.repeat(9999)) });
    const socket = client().end('ab\n'.repeat(4000));
    await eventually(() => count > 0);
    await sleep(60);
    expect([count < 2500, (await received(socket)).length]).to.eql([true, 4e7]);
  });

  it('end at requestTimeout when they trickle, and not when the peer rests between them', async () => {
    const options = { idleTimeout: 5000, requestTimeout: 60 };
    const payload = async (line, connection) =>
      line === 'SET' ? lengthOf(await readExactly(connection.input, 999)) : line;
    for (const start of ['', 'SET\n']) {
      const { client } = await startServer(() => payload, options);
      const socket = client();
      socket.write('a');
      await sleep(5, socket.write('b\n'));
      await sleep(150);
      socket.write(`c\n${start}`);
      const timer = setInterval(() => socket.write('x'), 5);
      expect(await received(socket).finally(() => clearInterval(timer))).to.equal('ab\nc\nERROR ERR_PIPE_LIMIT\n');
    }
  });

  it('end at idleTimeout in a payload, and not while a handler works', async () => {
    const handler = (line, connection) => (line === 'SET' ? readExactly(connection.input, 9) : sleep(120, line));
    for (const [request, concurrency] of [
      ['a\nSET\n123', 1],
      ['a\n', 4],
    ]) {
      const { client, errors } = await startServer(() => handler, { idleTimeout: 40, concurrency });
      const socket = client();
      socket.write(request);
      expect([await received(socket), errors]).to.eql(['a\nERROR ERR_PIPE_LIMIT\n', []]);
    }
  });

  it("have the async context of the connection's start", async () => {
    const storage = new AsyncLocalStorage();
    const server = net.createServer((socket) => {
      storage.run('store', () => io.serveLines(socket, () => storage.getStore(), { onEnd: () => storage.getStore() }));
    });
    const client = connect(await listen(server));
    client.write('a\n');
    await sleep(10);
    expect(await received(client.end('b\n'))).to.equal('store\nstore\nstore\n');
  });
});

describeBothWays("a connection's input", () => {
  /** Each makes the bytes of a request that is followed by a payload of `length` bytes, and gives its length back. */
  const FRAMINGS = {
    lines: [byLine, (length) => `${length}\r\n`, Number],
    frames: [
      (input) => byFrame(input, { prefix: codecs.u8, maxLength: 1 }),
      (length) => [1, length],
      (frame) => frame[0],
    ],
    records: [(input) => io.byRecord(input, codecs.u8), (length) => [length], Number],
    splitter: [
      (input) => {
        let part;
        return io.splitWith(input, ([byte]) => {
          const item = part;
          part = item === undefined ? byte : undefined;
          return item === undefined ? { length: 1 } : { item, length: 1 };
        });
      },
      (length) => [length, 0],
      Number,
    ],
  };
  const READERS = {
    readExactly: async (input, length) => (await readExactly(input, length)).toString('hex'),
    'take as a reply': (input, length) =>
      io.byElement(take(input, length)).map((byte) => Buffer.from(Buffer.of(byte).toString('hex'))),
    'take that is left unread': (input, length) => void take(input, length),
  };

  it('property: gives the payload after any request, however the bytes are cut', () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...Object.keys(FRAMINGS)),
        fc.array(fc.tuple(fc.uint8Array({ maxLength: 200 }), fc.constantFrom(...Object.keys(READERS))), {
          maxLength: 6,
        }),
        anySizes,
        async (name, parts, sizes) => {
          const [stage, requestOf, lengthIn] = FRAMINGS[name];
          let index = 0;
          const handler = (request, { input }) => READERS[parts[index++][1]](input, lengthIn(request));
          const { client, errors } = await startServer(() => handler, { stage, eol: '' });
          const socket = client().setNoDelay();
          const answer = received(socket);
          const bytes = Buffer.concat(parts.flatMap(([payload]) => [Buffer.from(requestOf(payload.length)), payload]));
          for (const chunk of cut(bytes, sizes)) await turn(socket.write(chunk));
          socket.end();
          const read = parts.filter(([, reader]) => !reader.includes('unread')).map(([payload]) => payload);
          expect([await answer, index, errors]).to.eql([Buffer.concat(read).toString('hex'), parts.length, []]);
        },
      ),
      { numRuns: 60 },
    ));

  it('keeps the count of lines, and takes a payload past maxLength', async () => {
    const handler = (line, { input }) => (line === 'DATA' ? io.drain(takeUntil(input, '\n.\n')).then(String) : line);
    const request = `a\nDATA\n${'x\n'.repeat(1e6)}.\nb\ntoo long\n`;
    const options = { maxLength: 5, onError: (error) => `line ${error.line}` };
    expect(await exchange(request, handler, options)).to.equal('a\n1999999\nb\nline 4\n');
  });

  it("gives a payload that is cut short to onError, as the peer's fault", async () => {
    expect(await exchange('SET\n12', (_line, { input }) => readExactly(input, 4))).to.equal(
      'ERROR ERR_PIPE_TRUNCATED\n',
    );
  });

  it('is refused where its place is not known, and so is reading the socket itself', async () => {
    const usesInput = (_request, { input }) => readExactly(input, 1);
    const cases = [
      [usesInput, { concurrency: 2 }],
      [usesInput, { stage: (input) => io.byCSVRow(input, { header: false }) }],
      [usesInput, { stage: (input) => byLine(input).map(echo) }],
      [usesInput, { stage: (input) => byLine(input, { eager: true }) }],
      [(_line, { socket }) => readExactly(socket, 1), {}],
    ];
    for (const [handler, options] of cases) {
      const [, error] = await exchange('a\nb\n', handler, options);
      expect([error.name, error.message.includes('connection.input')]).to.eql(['TypeError', true]);
    }
    const { client, connections } = await startServer(() => echo);
    await once(client().end('a\n'), 'data');
    expect(() => connections[0].input).to.throw(TypeError);
  });
});

describeBothWays('an upgrade', () => {
  const wrap = (socket) => new tls.TLSSocket(socket, { isServer: true, ...credentials() });
  function handler(line, connection) {
    if (line === 'BIG') return 'x'.repeat(5e6);
    if (line !== 'STARTTLS') return `${line} ${connection.socket.encrypted === true}`;
    connection.upgrade('go', wrap);
    return 'first secret';
  }

  it('goes on over TLS after all replies in the clear', async () => {
    for (const answer of [handler, (...args) => turn().then(() => handler(...args))]) {
      const { server, client, connections } = await startServer(() => answer);
      const socket = client();
      socket.write('a\nBIG\nSTARTTLS\n');
      const lines = await byLine(socket).take(3).toArray();
      expect([lines[0], lines[1].length, lines[2]]).to.eql(['a false', 5e6, 'go']);
      expect(await received(secure(socket).end('b\n'))).to.equal('first secret\nb true\n');
      await Promise.all([connections[0].closed, server.shutdown()]);
    }
  });

  it('is refused if input was sent ahead in the clear', async () => {
    for (const ahead of ['RSET\n', 'R']) {
      const answer = await exchange(`STARTTLS\n${ahead}`, (_line, connection) => connection.upgrade('go', wrap));
      expect(answer).to.equal('ERROR ERR_PIPE_CORRUPT\n');
    }
  });

  it('closes the connection if the handshake fails, stalls or is abandoned', async () => {
    for (const goOn of [(socket) => socket.write('no handshake\n'), () => {}, (socket) => socket.end()]) {
      const { server, client, connections, errors } = await startServer(() => handler, {
        idleTimeout: 50,
        onError: (error) => error.message,
      });
      const socket = client();
      await once(socket.write('STARTTLS\n') && socket, 'data');
      goOn(socket);
      await Promise.all([connections[0].closed, server.shutdown()]);
      expect(errors).to.eql([]);
    }
  });
});

describe('serve on a pair of streams', () => {
  it('answers what is in flight at the end of the input, and then ends the output', async () => {
    const [input, output] = [new PassThrough().end('20\n1\n'), new PassThrough()];
    const options = { concurrency: 2, ordered: false, encode: JSON.stringify };
    await io.serve({ input, output }, byJSONLine, (ms) => sleep(ms, { ms }), options);
    expect(await received(output)).to.equal('{"ms":1}\n{"ms":20}\n');
  });

  it('resolves and lets go of the input when the output fails, and rejects at a signal', async () => {
    const [input, output] = [new PassThrough(), new PassThrough()];
    const faults = [];
    const served = io.serve({ input, output }, byLine, echo, { onError: (error) => void faults.push(error) });
    output.destroy(FAILURE);
    expect([await served, faults, input.destroyed]).to.eql([undefined, [FAILURE], true]);
    const pair = { input: new PassThrough(), output: new PassThrough() };
    const error = await rejection(io.serve(pair, byLine, echo, { signal: AbortSignal.abort(FAILURE) }));
    expect([error, pair.input.destroyed, pair.output.destroyed]).to.eql([FAILURE, true, true]);
  });
});
