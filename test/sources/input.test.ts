import { once } from 'node:events';
import fs from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { bufd, byLine, decodeText, joinLines } from 'node-iopipe';
import { fileWith, freshPath, openFiles } from '../support/files.js';
import { outcome } from '../support/sweep.js';
import { rejection, sleep, turn } from '../support/time.js';

const TEXT = 'é\n🍋\nlast';
const bytes = () => [Buffer.from(TEXT).subarray(0, 4), Buffer.from(TEXT).subarray(4)];
const halves = () => [TEXT.slice(0, 3), TEXT.slice(3)];

async function first(input, options) {
  for await (const line of byLine(input, options)) return line;
}

describe('inputs', () => {
  const inputs = {
    'a string': () => TEXT,
    'a Uint8Array': () => new TextEncoder().encode(TEXT),
    'strings that part a surrogate pair': halves,
    'a generator': () => bytes().values(),
    'an async generator': async function* () {
      yield* bytes();
    },
    'an object-mode Readable': () => Readable.from(halves()),
    'a file stream': () => fs.createReadStream(fileWith(TEXT), { highWaterMark: 3 }),
    'a stream that decodes': () => fs.createReadStream(fileWith(Buffer.from(TEXT, 'utf16le')), 'utf16le'),
    'a web stream': () => Readable.toWeb(Readable.from(bytes())),
    'a FileHandle': () => fs.promises.open(fileWith(TEXT)),
    'a byte pipe with options of its own': () => bufd(bufd(TEXT), { maxWindow: 99 }),
    'a text pipe': () => decodeText(bytes()),
    'a text pipe as bytes': () => bufd(decodeText(bytes())),
  };
  for (const [name, make] of Object.entries(inputs)) {
    it(`reads ${name}`, async () => {
      expect(await outcome(byLine(await make()))).to.eql({
        output: ['é', '🍋', 'last'],
        offsets: [3, 8, 12],
        error: undefined,
      });
    });
  }

  for (const name of [
    'a generator',
    'an async generator',
    'an object-mode Readable',
    'a file stream',
    'a stream that decodes',
    'a web stream',
    'a FileHandle',
  ]) {
    it(`goes on in ${name} after keepOpen`, async () => {
      const input = await inputs[name]();
      expect(await first(input, { keepOpen: true })).to.equal('é');
      expect(await first(input, { keepOpen: true })).to.equal('🍋');
      expect(await byLine(input).toArray()).to.eql(['last']);
    });
  }

  it('takes strings as text, whatever encoding is named', async () => {
    expect(await byLine(['é\n'], { encoding: 'latin1' }).toArray()).to.eql(['é']);
  });

  it('turns half a surrogate pair into U+FFFD, and loses nothing after it', async () => {
    expect(await text(bufd(['a\ud83c', Buffer.from('b'), '\ud83c']))).to.equal('a\ufffdb\ufffd');
  });

  it('reads a long string whole', async () => {
    const long = `x${'🍋'.repeat(400_000)}`;
    expect((await text(bufd(long))) === long).to.equal(true);
  });

  it('reads nothing until asked', async () => {
    let reads = 0;
    const stream = new Readable({ read: () => reads++ });
    await using lines = byLine(stream);
    await sleep(5);
    expect([reads, lines.count]).to.eql([0, 0]);
  });

  it('loses no line that came before the loop started', async () => {
    const stream = new PassThrough().resume();
    const lines = byLine(stream);
    stream.write('a\nb\n');
    stream.end('c\n');
    await sleep(20);
    expect(await lines.toArray()).to.eql(['a', 'b', 'c']);
  });

  it('gives the good lines and then the error of a destroyed stream, never the partial line', async () => {
    for (const failure of [new Error('broken'), undefined]) {
      for (const early of [true, false]) {
        const stream = new Readable({ read() {} });
        const lines = byLine(stream);
        stream.push('ok\npar');
        const reading = early ? undefined : outcome(lines);
        if (!early) await turn();
        stream.destroy(failure);
        await turn();
        const { output, error } = await (reading ?? outcome(lines));
        expect(output).to.eql(['ok']);
        if (failure) expect(error).to.equal(failure);
        else expect(error.code).to.equal('ERR_STREAM_PREMATURE_CLOSE');
      }
    }
  });

  it('reports an error that was raised before the stage was made', async () => {
    const stream = fs.createReadStream(freshPath());
    await once(stream, 'error');
    expect((await rejection(byLine(stream).toArray())).code).to.equal('ENOENT');
  });

  it('passes on the error of an iterator, and ends one that is left early', async () => {
    const failure = new Error('broken');
    let ended = 0;
    function* source() {
      try {
        yield 'a\n';
        throw failure;
      } finally {
        ended++;
      }
    }
    async function* asyncSource() {
      yield* source();
    }
    for (const make of [source, asyncSource]) {
      expect(await outcome(byLine(make())))
        .to.include({ error: failure })
        .and.deep.include({ output: ['a'] });
      await first(make());
    }
    expect(ended).to.equal(4);
  });

  it('closes without waiting for an iterator that hangs, and cancels a web stream', async () => {
    let cancelled = false;
    const web = new ReadableStream({ cancel: () => void (cancelled = true) });
    async function* hanging() {
      yield await new Promise(() => {});
    }
    for (const input of [web, hanging()]) {
      const lines = byLine(input);
      const loop = lines.toArray();
      await lines.close();
      expect(await loop).to.eql([]);
    }
    expect([cancelled, web.locked]).to.eql([true, false]);
  });

  it('keeps the chunk that was on its way when a keepOpen reader was closed', async () => {
    async function* slow() {
      yield await sleep(10, 'late\n');
    }
    const input = slow();
    const lines = byLine(input, { keepOpen: true });
    const loop = lines.toArray();
    await lines.close();
    expect([await loop, await byLine(input).toArray()]).to.eql([[], ['late']]);
  });

  it('leaves no descriptor open after a break, 50 times', async () => {
    const file = fileWith('line\n'.repeat(300_000));
    for (let i = 0; i < 50; i++) await first(fs.createReadStream(file));
    expect(openFiles()).to.eql([]);
  });

  it('hands unread bytes back to a stream that has ended, unseen by its other listeners', async () => {
    const stream = new PassThrough().end('a\nrest');
    await turn();
    expect(await first(stream, { keepOpen: true })).to.equal('a');
    expect(await text(stream)).to.equal('rest');

    const watched = new PassThrough().end('a\nb\n');
    const seen = [];
    watched.on('data', (chunk) => seen.push(chunk));
    await byLine(watched, { keepOpen: true }).toArray();
    await once(watched, 'end');
    expect(seen.join('')).to.equal('a\nb\n');
  });

  it('reads items from an object stream, and refuses what is not items', async () => {
    expect(await text(joinLines(Readable.from(['a', 'b'])))).to.equal('a\nb\n');
    for (const items of ['ab', Buffer.from('ab'), 5])
      expect(() => joinLines(items)).to.throw(TypeError, 'items must be');
  });
});
