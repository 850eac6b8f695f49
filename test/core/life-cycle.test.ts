import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { expect } from 'chai';
import { bufd, byLine, createPipe, ensureElems, openFile, toReadable } from 'node-iopipe';
import { LifeCycle } from '../../dist/internals.js';
import { fileWith } from '../support/files.js';
import { socketPair } from '../support/net.js';
import { outcome } from '../support/sweep.js';
import { rejection, turn } from '../support/time.js';

describe('the life cycle', () => {
  it('refuses a move that is not legal, and keeps the first error', () => {
    const life = new LifeCycle();
    expect([life.move('closeFeed'), life.move('reopen'), life.state]).to.eql([false, false, 'open']);
    life.fail('first');
    life.fail('second');
    expect([life.state, life.failure]).to.eql(['ended', { error: 'first' }]);
    expect(['stop', 'stop', 'restart', 'closeFeed', 'closeFeed', 'reopen'].map((move) => life.move(move))).to.eql([
      true,
      false,
      false,
      true,
      false,
      false,
    ]);
  });

  it('takes a chain where the architecture says, at the end, an error, a break and a close from upstream', async () => {
    async function statesAfter(use, options = {}) {
      const bytes = bufd('a\nlong\n');
      const lines = byLine(bytes, options);
      await use(lines, bytes);
      const states = [bytes.life.state, lines.life.state];
      await bytes.close();
      return states;
    }
    const leave = async (lines) => {
      for await (const line of lines) if (line) break;
    };
    expect(await statesAfter(outcome)).to.eql(['closed', 'finished']);
    expect(await statesAfter(outcome, { maxLength: 2 })).to.eql(['closed', 'finished']);
    expect(await statesAfter(leave)).to.eql(['closed', 'closed']);
    expect(await statesAfter(leave, { keepOpen: true })).to.eql(['open', 'closed']);
    expect(await statesAfter((_lines, bytes) => bytes.close())).to.eql(['closed', 'stopped']);
  });

  it('lets a file that has finished seek, and stays at the end if the seek is refused', async () => {
    await using file = openFile(fileWith('abc'));
    await ensureElems(file, 9);
    expect(await rejection(file.seek(-9))).to.be.instanceOf(RangeError);
    expect([await file.extend(), await file.seek(1), await file.extend(), `${file.window}`]).to.eql([0, 1, 2, 'bc']);
  });

  it("closes a stage once, and makes every caller wait for that, even the stage's own", async () => {
    const events = [];
    const pipe = createPipe('a', {
      transform: () => 0,
      async close() {
        pipe.close().then(() => events.push('inner'));
        events.push(await turn('freed'));
      },
    });
    await Promise.all([pipe.close(), pipe.close()]);
    expect(await turn(events)).to.eql(['freed', 'inner']);
  });

  it('destroys a connection at a signal, under a waiting stream too', async () => {
    const { socket } = await socketPair();
    const controller = new AbortController();
    const failed = once(toReadable(byLine(socket, { signal: controller.signal })).resume(), 'error');
    await turn();
    controller.abort();
    expect([(await failed)[0].name, socket.destroyed]).to.eql(['AbortError', true]);
  });
});

describe('a loop', () => {
  it("runs in its caller's async context, and never before it has returned its promise", async () => {
    const { socket, client } = await socketPair();
    const storage = new AsyncLocalStorage();
    const seen = [];
    const loop = storage.run('mine', () => byLine(socket).forEach(() => seen.push(storage.getStore())));
    await turn();
    client.end('a\n');
    await loop;
    const inMemory = byLine('a\n').forEach(() => seen.push('line'));
    seen.push('returned');
    await inMemory;
    expect(seen).to.eql(['mine', 'returned', 'line']);
  });
});
