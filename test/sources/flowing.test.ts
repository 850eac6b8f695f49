// A socket flows for one chunk while a pipe waits for it. None of that may show.
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { bufd, byLine, countLines, readLine } from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import { received, socketPair } from '../support/net.js';
import { eventually, isPending, rejection, sleep, turn } from '../support/time.js';

for (const kind of ['tcp', 'tls']) {
  describe(`a ${kind} socket that is waited for`, () => {
    it('gets back the chunk that came after a read gave up', async () => {
      const { socket, client } = await socketPair(kind);
      const pipe = bufd(socket);
      await rejection(readLine(pipe, { signal: AbortSignal.timeout(1) }));
      client.write('late, ');
      await eventually(() => socket.readableDidRead);
      client.end('and later');
      await sleep(20);
      await pipe.close();
      expect(await received(socket)).to.equal('late, and later');
    });

    it('can be answered when its last chunk and its end come together', async () => {
      const { socket, client } = await socketPair(kind);
      const replies = received(client);
      const loop = byLine(socket).forEach(async (line) => socket.write(await sleep(10, line.toUpperCase())));
      await isPending(loop);
      client.end('a\nb');
      expect(await replies).to.equal('AB');
    });

    it("shows each chunk once to its other listeners, and is not held up by its owner's pause", async () => {
      const { socket, client } = await socketPair(kind);
      const [lines, chunks] = [[], []];
      const loop = byLine(socket).forEach((line) => lines.push(line));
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
      const { socket, client } = await socketPair(kind);
      const copy = socket.pipe(new PassThrough());
      const counting = countLines(socket);
      client.end(Buffer.alloc(5e6, 'line\n'));
      await sleep(50);
      expect(socket.bytesRead).to.be.below(1e6);
      expect([(await buffer(copy)).length, await counting]).to.eql([5e6, 1e6]);
    });

    it('is handed back whole by a listener that closes its interface', async () => {
      const { socket, client } = await socketPair(kind);
      const rl = createInterface(socket).on('line', () => rl.close());
      await turn();
      client.write('head\nbo');
      await once(rl, 'close');
      client.end('dy');
      expect(await received(socket)).to.equal('body');
    });
  });
}
