import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import nodeReadline from 'node:readline';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { byLine, push, serveLines } from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import { fileWith } from '../support/files.js';
import { received, socketPair } from '../support/net.js';
import { sleep } from '../support/time.js';

/** Node itself gives a socket a `write` of its own when the peer has ended it. */
const ownMethods = (stream) =>
  ['read', 'unshift', 'write', 'end', 'destroy'].filter(
    (name) => Object.hasOwn(stream, name) && stream[name].name !== 'writeAfterFIN',
  );

describe('a stream that is not ours', () => {
  const uses = {
    byLine: async (socket) => {
      for await (const line of byLine(socket)) if (await sleep(10, line)) break;
    },
    createInterface: async (socket) => {
      const rl = createInterface({ input: socket });
      for await (const line of rl) if (await sleep(10, line)) break;
      rl.close();
    },
    serveLines: (socket) => serveLines(socket, (line) => sleep(10, line)),
    push: (socket) => push(socket).end(),
  };
  for (const [name, use] of Object.entries(uses)) {
    it(`is as it was after ${name}`, async () => {
      const { socket, client } = await socketPair();
      client.end('a\nb\n').resume();
      await use(socket);
      expect([ownMethods(socket), socket.allowHalfOpen]).to.eql([[], false]);
    });
  }

  it('keeps the methods that its owner has put on it, before or during serveLines', async () => {
    const { socket, client } = await socketPair('tcp', { allowHalfOpen: true });
    const wrap = (name) => {
      const original = socket[name].bind(socket);
      return (socket[name] = (...args) => original(...args));
    };
    const write = wrap('write');
    const served = serveLines(socket, (line) => line);
    const end = wrap('end');
    const [answer] = await Promise.all([received(client.end('a\n')), served]);
    expect([answer, socket.write, socket.end]).to.eql(['a\n', write, end]);
  });

  it('has nothing to read inside a loop after a half-close, and can still be answered', async () => {
    const { socket, client } = await socketPair();
    const answer = received(client.end('a\n'));
    for await (const line of byLine(socket)) {
      await sleep(20);
      expect(socket.read()).to.equal(null);
      await sleep(5);
      socket.write(line);
    }
    expect(await answer).to.equal('a');
  });

  it('ends for another reader inside such a loop', async () => {
    const { socket, client } = await socketPair();
    client.end('a\n').resume();
    for await (const line of byLine(socket)) expect([line, await text(await sleep(20, socket))]).to.eql(['a', '']);
  });

  it('closes after the loop of an interface, as a file stream does under readline', async () => {
    for (const count of [3, 100_000]) {
      const input = fs.createReadStream(fileWith('line\n'.repeat(count)));
      let lines = 0;
      for await (const line of createInterface({ input })) lines += line.length / 4;
      expect([lines, input.closed]).to.eql([count, false]);
      await once(input, 'close');
    }
  });

  it("drops the LF of a CRLF for a later interface, although a child's exit came between", async () => {
    const child = spawn('cat');
    const firstLine = async () => {
      for await (const line of createInterface({ input: child.stdout })) return line;
    };
    child.stdin.write('a\r');
    expect(await firstLine()).to.equal('a');
    child.stdin.end('\nb\n');
    await once(child, 'exit');
    expect(await firstLine()).to.equal('b');
  });

  it("is refused with Node's own error beside a bad signal", () => {
    const errorOf = (create) => {
      try {
        return create({ input: new PassThrough(), signal: {} });
      } catch ({ code, message }) {
        return { code, message };
      }
    };
    expect(errorOf(createInterface))
      .to.eql(errorOf(nodeReadline.createInterface))
      .and.include({ code: 'ERR_INVALID_ARG_TYPE' });
  });
});
