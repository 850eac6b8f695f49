import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { bufd, byLine, ensureElems, openFile } from 'node-iopipe';
import { fileWith, openFiles } from '../support/files.js';
import { rejection, turn } from '../support/time.js';

describe('an item pipe', () => {
  it('adds one item or all that are ready, and keeps what is not released', async () => {
    await using lines = byLine('a\nb\nc\nd\n');
    expect([await lines.extend(1), lines.window.join(), lines.count, lines.offset]).to.eql([1, 'a', 1, 2]);
    expect([await ensureElems(lines, 2), lines.offset]).to.eql([2, 4]);
    lines.release(1);
    expect([await lines.extend(), lines.window.join(), lines.position, lines.count]).to.eql([2, 'b,c,d', 1, 4]);
  });

  it('starts a loop with the items in the window', async () => {
    const lines = byLine(['a\nb\n', 'c\n']);
    await lines.extend(1);
    const batches = [];
    for await (const batch of lines.batches()) batches.push(batch);
    expect(batches).to.eql([['a', 'b'], ['c']]);
  });

  it('awaits a promise from forEach before the next item', async () => {
    const steps = [];
    await byLine('a\nb\n').forEach(async (line) => {
      steps.push(line);
      steps.push(await turn('done'));
    });
    expect(steps).to.eql(['a', 'done', 'b', 'done']);
  });

  it('closes the chain when the callback throws', async () => {
    const failure = new Error('no');
    expect(await rejection(byLine(openFile(fileWith('a\nb\n'))).forEach(() => Promise.reject(failure)))).to.equal(
      failure,
    );
    expect(openFiles()).to.eql([]);
  });

  it('ends a loop quietly when it is closed, from inside or outside', async () => {
    const seen = [];
    const lines = byLine('a\nb\n');
    await lines.forEach((line) => void (seen.push(line), lines.close()));
    const idle = byLine(new PassThrough());
    const loop = idle.toArray();
    await idle.close();
    expect([seen, await loop]).to.eql([['a'], []]);
  });

  it('answers overlapping calls of next in order', async () => {
    const iterator = byLine(['a\n', 'b\nc\n', 'd'])[Symbol.asyncIterator]();
    const results = await Promise.all(Array.from({ length: 6 }, () => iterator.next()));
    expect(results.map((result) => result.value)).to.eql(['a', 'b', 'c', 'd', undefined, undefined]);
  });

  it('is done after its one error', async () => {
    const iterator = byLine('long\n', { maxLength: 1 })[Symbol.asyncIterator]();
    expect((await rejection(iterator.next())).code).to.equal('ERR_PIPE_LIMIT');
    expect((await iterator.next()).done).to.equal(true);
  });

  it('leaves its input just after the last item delivered under keepOpen', async () => {
    const text = 'é line\n'.repeat(500);
    for (const taken of [1, 2, 499, 500]) {
      await using pipe = bufd(text);
      const lines = byLine(pipe, { keepOpen: true });
      for await (const line of lines) if (line && lines.count === taken) break;
      expect([pipe.position, lines.offset]).to.eql([taken * 8, taken * 8]);
      expect(await byLine(pipe).toArray()).to.have.length(500 - taken);
    }
  });
});

describe('shift', () => {
  it('takes a header and leaves the rest, with exact counts', async () => {
    const lines = byLine(['na', 'me\na\nb']);
    expect([await lines.shift(), lines.count, lines.offset]).to.eql(['name', 1, 5]);
    expect([await lines.toArray(), await lines.shift()]).to.eql([['a', 'b'], undefined]);
  });

  it('starts with the window, and answers overlapping calls in order', async () => {
    async function* slowly() {
      for (const chunk of ['a\nb\n', 'c\n']) yield chunk;
    }
    const lines = byLine(slowly());
    await lines.extend(1);
    expect(await Promise.all([1, 2, 3, 4].map(() => lines.shift()))).to.eql(['a', 'b', 'c', undefined]);
  });

  it('rejects for as long as the pipe has failed', async () => {
    const lines = byLine('a\ntoo long', { maxLength: 3 });
    const next = () => lines.shift().catch((error) => error.code);
    expect([await next(), await next(), await next()]).to.eql(['a', 'ERR_PIPE_LIMIT', 'ERR_PIPE_LIMIT']);
  });
});
