import { getEventListeners } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { bufd, byElement, byLine, decodeText, drain, ensureElems, openFile, PipeError, readLine } from 'node-iopipe';
import { fileWith, openFiles } from '../support/files.js';
import { swept } from '../support/sweep.js';
import { isPending, rejection } from '../support/time.js';

describe('a pipe', () => {
  it('shows one contiguous window over several chunks', async () => {
    const pipe = bufd(['ab', 'cd', 'e']);
    expect(pipe.window.length).to.equal(0);
    expect([await pipe.extend(), await pipe.extend()]).to.eql([2, 2]);
    pipe.release(1);
    expect([`${pipe.window}`, pipe.position]).to.eql(['bcd', 1]);
    expect([await pipe.extend(), await pipe.extend(), await pipe.extend()]).to.eql([1, 0, 0]);
    expect(`${pipe.window}`).to.equal('bcde');
  });

  it('closes its source at the end, and keeps the window for the next reader', async () => {
    const pipe = openFile(fileWith('a\nb'));
    expect(await ensureElems(pipe, 10)).to.equal(3);
    expect(openFiles()).to.eql([]);
    expect(await byLine(pipe).toArray()).to.eql(['a', 'b']);
  });

  it('adopts a chunk without copying it', async () => {
    const chunk = Buffer.alloc(100, 1);
    await using pipe = bufd(chunk);
    await pipe.extend();
    expect(pipe.window.buffer).to.equal(chunk.buffer);
  });

  it('keeps every byte while the window grows and slides', async () => {
    const data = Buffer.from(Array.from({ length: 600_000 }, (_, i) => i).join());
    const pipe = bufd(
      Array.from({ length: Math.ceil(data.length / 999) }, (_, i) => data.subarray(i * 999, i * 999 + 999)),
    );
    for (let turn = 0; await pipe.extend(); turn++) {
      if (turn % 300 === 0)
        expect(pipe.window.equals(data.subarray(pipe.position, pipe.position + pipe.window.length))).to.equal(true);
      pipe.release(Math.min(pipe.window.length, turn < 1000 ? 990 : 10));
    }
    expect(pipe.window.equals(data.subarray(pipe.position))).to.equal(true);
  });

  it('refuses to grow past maxWindow', async () => {
    const pipe = bufd(Buffer.alloc(100), { maxWindow: 40 });
    expect(await pipe.extend()).to.equal(40);
    const error = await rejection(pipe.extend());
    expect(error).to.be.instanceOf(PipeError).and.include({ code: 'ERR_PIPE_LIMIT', offset: 0, name: 'PipeError' });
    expect(error.message).to.include('maxWindow');
  });

  it('refuses bad arguments at the call', async () => {
    const pipe = bufd('abc');
    expect(() => pipe.release(1)).to.throw(RangeError);
    expect(() => pipe.release('1')).to.throw(TypeError);
    expect(await rejection(pipe.extend(-1))).to.be.instanceOf(RangeError);
    for (const input of [undefined, null, 5, {}]) expect(() => bufd(input)).to.throw(TypeError, 'input must be');
    for (const options of [null, { signal: 1 }, { keepOpen: 'yes' }])
      expect(() => bufd('', options)).to.throw(TypeError);
    expect(() => byElement('abc')).to.throw(TypeError, 'bufd');
    expect(await rejection(drain(bufd([1])))).to.be.instanceOf(TypeError);
  });

  it('rejects a waiting extend, and later ones, when it is closed', async () => {
    const pipe = bufd(new PassThrough());
    const waiting = rejection(pipe.extend());
    await pipe.close();
    expect((await waiting).code).to.equal('ERR_PIPE_CLOSED');
    expect((await rejection(pipe.extend())).code).to.equal('ERR_PIPE_CLOSED');
  });

  it('never passes off a source that is closed under a stage as the end', async () => {
    const source = new PassThrough();
    const pipe = bufd(source);
    const lines = byLine(pipe).toArray();
    source.write('whole\npart');
    expect(await isPending(lines)).to.equal(true);
    await pipe.close();
    expect((await rejection(lines)).code).to.equal('ERR_PIPE_CLOSED');
  });

  it('has one reader at a time', async () => {
    await using pipe = bufd('a\nb\n');
    byLine(pipe);
    expect(() => byLine(pipe)).to.throw(TypeError, 'keepOpen');
  });

  it('takes its input back from a keepOpen stage, which then fails loudly', async () => {
    await using pipe = bufd('a\nb\nc\n');
    const lines = byLine(pipe, { keepOpen: true });
    await lines.extend(1);
    expect(await readLine(pipe)).to.equal('b');
    expect((await rejection(lines.extend())).code).to.equal('ERR_PIPE_CLOSED');
  });

  it('reads left to right with through', async () => {
    expect(await bufd('a\r\nb').through(decodeText).through(byLine, { keepEnds: true }).toArray()).to.eql([
      'a\r\n',
      'b',
    ]);
  });

  it('is a body for Response', async () => {
    expect(await new Response(bufd(['a', 'é'])).text()).to.equal('aé');
  });

  it('gives chunks that are safe to keep', async () => {
    const data = Buffer.from(Array.from({ length: 500_000 }, (_, i) => i).join());
    const chunks = [];
    for await (const chunk of openFile(fileWith(data))) chunks.push(chunk);
    expect(Buffer.concat(chunks).equals(data)).to.equal(true);
  });

  it('lets the event loop turn during long work on data in memory', async () => {
    for (const input of [Buffer.alloc(8e6, 'line\n'), Array(50_000).fill('')]) {
      let turned = false;
      setImmediate(() => (turned = true));
      await byLine(input).forEach(() => {});
      expect(turned).to.equal(true);
    }
  });

  it('iterates by element, and drains', async () => {
    expect(await swept('hé', (input) => byElement(bufd(input)))).to.eql([0x68, 0xc3, 0xa9]);
    expect(await byElement(decodeText('hé')).toArray()).to.eql(['h', 'é']);
    expect([await drain(bufd('hé')), await drain(decodeText('hé')), await drain(byLine('a\nb'))]).to.eql([3, 2, 2]);
  });

  describe('with a signal', () => {
    it('rejects a waiting loop with the reason, and destroys the source', async () => {
      const controller = new AbortController();
      const source = new PassThrough();
      const lines = rejection(byLine(source, { signal: controller.signal }).toArray());
      controller.abort('enough');
      expect([await lines, source.destroyed]).to.eql(['enough', true]);
    });

    it('delivers nothing more, even from the same chunk, when the source has the signal', async () => {
      const controller = new AbortController();
      const seen = [];
      const lines = byLine(bufd('a\nb\nc\n', { signal: controller.signal }));
      const error = await rejection(lines.forEach((line) => (seen.push(line), controller.abort())));
      expect([seen, error.name, lines.offset]).to.eql([['a'], 'AbortError', 2]);
    });

    it('is closed from the start if it has fired already', async () => {
      expect(await rejection(byLine('a\n', { signal: AbortSignal.abort('early') }).toArray())).to.equal('early');
    });

    it('shares one listener among pipes, and leaves none', async () => {
      const { signal } = new AbortController();
      const pipes = Array.from({ length: 20 }, () => byLine('a', { signal }));
      expect(getEventListeners(signal, 'abort')).to.have.length(1);
      await Promise.all(pipes.map((pipe) => pipe.toArray()));
      expect(getEventListeners(signal, 'abort')).to.have.length(0);
    });
  });
});
