// Inputs that are long enough for the kernel's blocks, and for several pieces of text in each.
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { bufd, byDelim, byLine, decodeText } from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import { runScript } from '../support/files.js';
import { cut, hex, outcome } from '../support/sweep.js';
import { encode, textOf } from '../support/texts.js';
import { eventually } from '../support/time.js';

const TERMINATORS = { any: /\r\n|\n|\r/g, lf: /\r?\n/g, crlf: /\r\n/g, cr: /\r/g };

/** The lines of a text and the byte offset past each, by a regular expression. */
function reference(text, pattern, keepEnds = false) {
  const [output, offsets] = [[], []];
  let [start, offset] = [0, 0];
  for (const { 0: terminator, index } of [...text.matchAll(pattern), { 0: '', index: text.length }]) {
    const end = index + terminator.length;
    if (end === start) break;
    offset += Buffer.byteLength(text.slice(start, end));
    output.push(text.slice(start, keepEnds ? end : index));
    offsets.push(offset);
    start = end;
  }
  return { output, offsets };
}

/** As `outcome`, in a form that is quick to compare. */
async function summary(pipe) {
  const [output, offsets] = [[], []];
  await pipe.forEach((line) => {
    output.push(line.toString());
    offsets.push(pipe.offset);
  });
  return JSON.stringify({ output, offsets });
}

const ascii = textOf(['a', 'some words, ', 'x'.repeat(150), '\0', '\n', '\n', '\r', '\r\n'], 40);
const other = textOf(['é', '♪', '🍋', 'я'.repeat(70), 'a', '\n', '\r\n', '\r', ','], 12);

/** Runs of ASCII and of other text in any proportion, so that blocks come out plain, sparse and dense. */
const longText = fc
  .array(fc.tuple(ascii, fc.nat(60), other, fc.constantFrom(0, 1, 1, 150)), { minLength: 1, maxLength: 6 })
  .map((runs) => runs.map(([plain, times, rest, again]) => plain.repeat(times) + rest.repeat(again)).join(''));
const sizes = fc.array(fc.oneof(fc.integer({ min: 60, max: 300 }), fc.integer({ min: 1, max: 400_000 })), {
  minLength: 1,
  maxLength: 4,
});

describe('lines in blocks', () => {
  it('property: have the right text and offsets for every mix of ASCII and other text, in every form', () =>
    fc.assert(
      fc.asyncProperty(
        longText,
        sizes,
        fc.record({
          newline: fc.constantFrom(...Object.keys(TERMINATORS)),
          keepEnds: fc.boolean(),
          copy: fc.constantFrom(false, false, false, true),
          encoding: fc.constantFrom(undefined, undefined, 'buffer'),
          map: fc.constantFrom(undefined, undefined, (line) => line),
          invalid: fc.constant('replace'),
        }),
        async (text, chunkSizes, options) => {
          const expected = reference(text, TERMINATORS[options.newline], options.keepEnds);
          const found = await summary(byLine(cut(Buffer.from(text), chunkSizes), options));
          expect(found === JSON.stringify(expected)).to.equal(true);
        },
      ),
    ));

  it('property: are right between one-byte delimiters, given as text or as a byte', () =>
    fc.assert(
      fc.asyncProperty(longText, sizes, fc.constantFrom(',', '\0', '\n', '\r'), fc.boolean(), async (...args) => {
        const [text, chunkSizes, delimiter, asByte] = args;
        const input = cut(Buffer.from(text), chunkSizes);
        const found = await summary(
          byDelim(input, asByte ? Buffer.from(delimiter) : delimiter, { invalid: 'replace' }),
        );
        expect(found === JSON.stringify(reference(text, new RegExp(delimiter, 'g')))).to.equal(true);
      }),
    ));

  it('keep their offsets over a text pipe that waits in the middle of a line', async () => {
    const text = 'ab é 🍋 я\r\n'.repeat(2000);
    async function* slowly() {
      yield* cut(Buffer.from(text), [3001]);
    }
    expect((await summary(byLine(decodeText(slowly())))) === JSON.stringify(reference(text, /\r\n/g))).to.equal(true);
  });

  it('are right around lines that are longer than a piece or a block', async () => {
    for (const character of ['x', 'é']) {
      const lines = [5, 32_767, 32_768, 3, 40_000, 0, 278_527, 278_528, 9, 600_000, 1].map((n) => character.repeat(n));
      const text = `${lines.join('\r\n')}\r\n`;
      expect((await summary(byLine(Buffer.from(text)))) === JSON.stringify(reference(text, /\r\n/g))).to.equal(true);
    }
  });

  it('keep a CRLF whole wherever it falls in a vector, or at the end of a block', async () => {
    for (const length of [...Array(70).keys()].flatMap((n) => [130 + n, 272 * 1024 - 35 + n])) {
      const found = await byLine(Buffer.from(`a\n${'x'.repeat(length)}\r\nb\rc\n`)).toArray();
      expect(found.map((line) => line.length)).to.eql([1, length, 1, 1]);
    }
  });

  it('treat a rare invalid byte as they do in a short text', async () => {
    const plain = Buffer.from('a plain line\n'.repeat(5000));
    for (const bad of ['e9', '80', 'f0 9f', 'c3 a9 a9', 'f0 80', 'ed a0 80']) {
      const bytes = Buffer.concat([plain, hex(bad), plain, Buffer.from('é\n'), plain]);
      const replaced = await byLine(bytes, { invalid: 'replace', keepEnds: true }).toArray();
      expect(replaced.join('') === new TextDecoder().decode(bytes)).to.equal(true);
      const { output, error } = await outcome(byLine(bytes, { invalid: 'throw' }));
      expect([output.length, error.code, error.line]).to.eql([5000, 'ERR_PIPE_ENCODING', 5001]);
    }
  });

  it('leave binary data after a header alone', async () => {
    await using pipe = bufd(Buffer.concat([Buffer.from(`${'Héader: x\r\n'.repeat(30)}\r\n`), hex('ff 0a'.repeat(99))]));
    for await (const line of byLine(pipe, { keepOpen: true, invalid: 'throw' })) if (line === '') break;
    expect(pipe.window).to.eql(hex('ff 0a'.repeat(99)));
  });

  it('stay right while other pipes use the kernel in between', async () => {
    const texts = ['first é\n', 'the second\r\n', '3\n'].map((line) => line.repeat(300));
    const pipes = texts.map((text) => byLine(Buffer.from(text)));
    const found = texts.map(() => ({ output: [], offsets: [] }));
    for (let round = 0; round < 300; round++) {
      for (const [index, pipe] of pipes.entries()) {
        await pipe.extend(1);
        found[index].output.push(pipe.window.at(-1));
        found[index].offsets.push(pipe.offset);
      }
    }
    expect(found).to.eql(texts.map((text) => reference(text, TERMINATORS.any)));
    await Promise.all(pipes.map((pipe) => pipe.close()));
  });

  it('give Buffers that outlast the pooled memory they were cut from', async () => {
    const text = Array.from({ length: 30_000 }, (_, i) => `${i}\n`).join('');
    const lines = await byLine(cut(Buffer.from(text), [9999]), { encoding: 'buffer', keepEnds: true }).toArray();
    expect(Buffer.concat(lines).toString() === text).to.equal(true);
  });

  it('are the same without WebAssembly', () => {
    const script = `
      const text = ('plain line\\r\\n'.repeat(50) + 'é\\r♪,\\n').repeat(200);
      for (const options of [{}, { encoding: 'buffer' }, { copy: true }, { encoding: 'latin1' }, { newline: 'lf' }]) {
        const lines = await io.byLine(Buffer.from(text), options).toArray();
        console.log(lines.length, new Set(lines.map(String)));
      }`;
    const { stdout } = runScript(script);
    expect(runScript(script, { flags: ['--jitless'] }).stdout)
      .to.equal(stdout)
      .and.include("10400 Set(3) { 'plain line', 'é', '♪,' }");
  });
});

describe('a loop that waits', () => {
  // Up to Node 22, a `for await` that V8 optimizes in mid-loop can keep an earlier item in its own frame. This has none.
  function loop(iterable, see) {
    const iterator = iterable[Symbol.asyncIterator]();
    return new Promise((resolve, reject) => {
      const step = () =>
        iterator.next().then(({ done, value }) => (done ? resolve() : (see(value), void step())), reject);
      step();
    });
  }

  const readers = {
    'ASCII lines': ['a line that is long enough to be a substring\n', 'utf-8', byLine],
    'other lines': ['строка, длинная для подстроки\n', 'utf-8', byLine],
    'Latin-1 lines': ['a line that is long enough\n', 'utf-8', (input) => byLine(input, { encoding: 'latin1' })],
    'UTF-16 lines': ['a line that is long enough\n', 'utf-16le', (input) => byLine(input, { encoding: 'utf-16le' })],
    'lines of a text pipe': ['строка, длинная для подстроки\n', 'utf-8', (input) => byLine(decodeText(input))],
    Buffers: ['a line of bytes\n', 'utf-8', (input) => byLine(input, { encoding: 'buffer' })],
    createInterface: ['a line that is long enough to be a substring\n', 'utf-8', createInterface],
  };
  for (const [name, [line, encoding, read]] of Object.entries(readers)) {
    it(`keeps no block of ${name} alive, even if it keeps the last line`, async () => {
      const count = Math.floor(30_000 / encode(line, encoding).length);
      const inUse = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
      const inputs = Array.from({ length: 400 }, () => new PassThrough());
      const kept = [];
      let total = 0;
      const loops = inputs.map((input, index) =>
        loop(read(input), (item) => {
          kept[index] = item;
          total++;
        }),
      );
      const before = inUse();
      for (const input of inputs) input.write(encode(`${line.repeat(count)}half`, encoding));
      await eventually(() => total === count * inputs.length);
      const growth = (inUse() - before) / inputs.length;
      for (const input of inputs) input.end();
      await Promise.all(loops);
      expect(growth).to.be.below(8000);
    });
  }
});
