// A socket flows for one chunk while a pipe waits for it. None of that may show.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { bufd, byLine, countLines, readLine } from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import { ROOT } from '../support/files.js';
import { received, socketPair } from '../support/net.js';
import { eventually, rejection, sleep, turn } from '../support/time.js';

/** Sends lines one at a time, which a waiting reader must have had before it lets a socket flow. */
async function warmUp(client, socket) {
  for (let i = 0; i < 4; i++) {
    await turn();
    const { bytesRead } = socket;
    client.setNoDelay().write('-\n');
    await eventually(() => socket.bytesRead > bytesRead && socket.readableLength === 0);
  }
  await eventually(() => socket.readableFlowing);
}

async function giveUpReading(pipe, client, socket) {
  const controller = new AbortController();
  const reading = rejection(readLine(pipe, { signal: controller.signal, map: () => undefined }));
  await warmUp(client, socket);
  controller.abort();
  await reading;
}

for (const kind of ['tcp', 'tls']) {
  describe(`a ${kind} socket that is waited for`, () => {
    it('gets back the chunk that came after a read gave up', async () => {
      const { socket, client } = await socketPair(kind, { noDelay: true });
      const pipe = bufd(socket);
      await giveUpReading(pipe, client, socket);
      client.write('late, ');
      await eventually(() => !socket.readableFlowing);
      client.end('and later');
      await sleep(20);
      await pipe.close();
      expect(await received(socket)).to.equal('late, and later');
    });

    it('can be answered when its last chunk and its end come together', async () => {
      const { socket, client } = await socketPair(kind, { noDelay: true });
      const replies = received(client);
      const loop = byLine(socket).forEach(async (line) =>
        socket.write(line === '-' ? line : await sleep(10, line.toUpperCase())),
      );
      await warmUp(client, socket);
      client.end('a\nb');
      await loop;
      expect(await replies).to.equal('----AB');
    });

    it("shows each chunk once to its other listeners, and is not held up by its owner's pause", async () => {
      const { socket, client } = await socketPair(kind, { noDelay: true });
      const [lines, chunks] = [[], []];
      const loop = byLine(socket).forEach((line) => lines.push(line));
      await warmUp(client, socket);
      lines.length = 0;
      socket.on('data', (chunk) => chunks.push(chunk));
      for (const [index, action] of ['pause', 'resume', 'isPaused', 'pause'].entries()) {
        await turn();
        socket[action]();
        client.write(`${index}\n`);
        await eventually(() => lines.length > index);
      }
      client.end();
      await loop;
      expect([lines.join(), chunks.join('')]).to.eql(['0,1,2,3', '0\n1\n2\n3\n']);
    });

    it('waits for a full stream that it is piped to', async () => {
      const { socket, client } = await socketPair(kind, { noDelay: true });
      const copy = socket.pipe(new PassThrough());
      const counting = countLines(socket);
      await warmUp(client, socket);
      client.end(Buffer.alloc(5e6, 'line\n'));
      await sleep(50);
      expect(socket.bytesRead).to.be.below(1e6);
      expect([(await buffer(copy)).length, await counting]).to.eql([5e6 + 8, 1e6 + 4]);
    });

    it('leaves its next chunk to a second reader', async () => {
      const { socket, client } = await socketPair(kind);
      await using pipe = bufd(socket);
      await giveUpReading(pipe, client, socket);
      const line = readLine(socket);
      client.write('a\n');
      expect(await line).to.equal('a');
    });

    it('loses nothing when its owner removes all data listeners, and leaves no listener', async () => {
      const { socket, client } = await socketPair(kind);
      const before = socket.eventNames();
      const lines = byLine(socket)[Symbol.asyncIterator]();
      const first = Promise.all(Array.from({ length: 5 }, () => lines.next()));
      await warmUp(client, socket);
      socket.removeAllListeners('data');
      client.write('a\n');
      expect((await first).at(-1).value).to.equal('a');
      await lines.return();
      expect(socket.eventNames()).to.have.members(before);
    });

    it('property: loses nothing as it is handed from reader to reader', () => {
      const first = async (lines) => {
        for await (const line of lines) return [line];
      };
      const READERS = {
        readLine: async (socket) => [await readLine(socket)],
        loop: (socket) => first(byLine(socket)),
        interface: (socket) => first(createInterface(socket)),
        'long loop': async (socket) => {
          const found = [];
          for await (const line of byLine(socket)) if (found.push(line) === 6) return found;
        },
        tick: () => new Promise((resolve) => process.nextTick(resolve, [])),
        pause: () => sleep(2, []),
      };
      const sent = Array.from({ length: 30 }, (_, i) => `${i}`);
      const readers = fc.array(fc.constantFrom(...Object.keys(READERS)), { maxLength: 4 });
      const property = fc.asyncProperty(readers, fc.constantFrom(1, 4, 30), async (names, perPacket) => {
        const { socket, client } = await socketPair(kind);
        const sending = (async () => {
          for (let i = 0; i < sent.length; i += perPacket) {
            await turn(client.setNoDelay().write(`${sent.slice(i, i + perPacket).join('\n')}\n`));
          }
          client.end();
        })();
        const found = [];
        for (const name of names) found.push(...(await READERS[name](socket)));
        for await (const line of await turn(byLine(socket))) found.push(await turn(line));
        await sending;
        expect(found).to.eql(sent);
      });
      return fc.assert(property, { numRuns: 60 });
    });

    it('is handed back whole by a listener that closes its interface', async () => {
      const { socket, client } = await socketPair(kind, { noDelay: true });
      const rl = createInterface(socket).on('line', (line) => line === 'head' && rl.close());
      await warmUp(client, socket);
      client.write('head\nbo');
      await once(rl, 'close');
      client.end('dy');
      expect(await received(socket)).to.equal('body');
    });
  });
}

describe('a piped stdin that is waited for', () => {
  it("is not stopped by its owner's pause", async () => {
    const script = `
      import { byLine } from 'node-iopipe';
      for await (const line of byLine(process.stdin)) setImmediate(() => console.log(process.stdin.pause() && line));`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT });
    for (let i = 0; i < 6; i++) await once(child.stdin.write(`${i}\n`) && child.stdout, 'data');
    child.stdin.end('last');
    expect(await text(child.stdout)).to.equal('last\n');
  });
});
