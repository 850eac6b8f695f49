import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { byLine, byLineReverse, lineRanges, openFile } from 'node-iopipe';
import { fifo, fileWith, freshPath } from '../support/files.js';
import { outcome } from '../support/sweep.js';
import { anyText, encode, UTFS } from '../support/texts.js';
import { rejection } from '../support/time.js';

const anyNewline = fc.constantFrom('any', 'lf', 'crlf', 'cr');

describe('byLineReverse', () => {
  it('property: gives the lines of byLine backwards, with the offset where each starts', () =>
    fc.assert(
      fc.asyncProperty(
        anyText,
        fc.nat(40),
        fc.constantFrom(...UTFS),
        anyNewline,
        fc.boolean(),
        async (text, shift, encoding, newline, keepEnds) => {
          // The filler puts the edge of a block somewhere in the text.
          const filler = shift % 2 ? 'x'.repeat(65_536 / encode('x', encoding).length - shift) : '';
          const file = fileWith(encode(`\ufeff${text}${filler}`, encoding));
          const forward = await outcome(byLine(openFile(file), { newline, keepEnds }));
          const starts = [encode('\ufeff', encoding).length, ...forward.offsets].slice(0, -1);
          expect(await outcome(byLineReverse(file, { newline, keepEnds }))).to.eql({
            output: forward.output.reverse(),
            offsets: starts.reverse(),
            error: undefined,
          });
        },
      ),
    ));

  it('gives the later lines and then refuses a long one, or steps over it', async () => {
    for (const length of [20, 300_000]) {
      const file = fileWith(`a\r\n${'x'.repeat(length)}\r\nb\r\n`);
      const { output, error } = await outcome(byLineReverse(file, { maxLength: 10 }));
      expect([output, error.code, error.offset]).to.eql([['b'], 'ERR_PIPE_LIMIT', 3]);
      const events = [];
      await byLineReverse(file, { maxLength: 10, onSkip: () => events.push('skip') }).forEach((line) =>
        events.push(line),
      );
      expect(events).to.eql(['b', 'skip', 'a']);
    }
  });

  it('closes a FileHandle, read or not, and refuses what is no regular file', async () => {
    const file = fileWith('a\nb');
    expect(await byLineReverse(await fs.promises.open(file)).toArray()).to.eql(['b', 'a']);
    await byLineReverse(await fs.promises.open(file)).close();
    expect(await rejection(byLineReverse(fifo()).toArray())).to.be.instanceOf(TypeError);
    expect((await rejection(byLineReverse(freshPath()).toArray())).code).to.equal('ENOENT');
  });

  it('fails if the file shrinks under it', async () => {
    const file = fileWith('line\n'.repeat(50_000));
    const lines = byLineReverse(file);
    await lines.extend(1);
    fs.truncateSync(file);
    expect((await rejection(lines.toArray())).code).to.equal('ERR_PIPE_TRUNCATED');
  });
});

describe('lineRanges', () => {
  it('property: gives ranges that cover the file, and have its lines', () =>
    fc.assert(
      fc.asyncProperty(
        anyText,
        fc.integer({ min: 1, max: 30 }),
        fc.constantFrom(...UTFS),
        anyNewline,
        async (text, count, encoding, newline) => {
          const bytes = encode(`\ufeff${text}`, encoding);
          const file = fileWith(bytes);
          const ranges = await lineRanges(file, count, { newline });
          expect(ranges.length).to.be.at.most(count);
          expect(
            ranges.reduce((end, { start, length }) => (start === end && length > 0 ? end + length : NaN), 0),
          ).to.equal(bytes.length);
          const parts = await Promise.all(ranges.map((range) => byLine(openFile(file, range), { newline }).toArray()));
          expect(parts.flat()).to.eql(await byLine(bytes, { newline }).toArray());
        },
      ),
    ));

  it('makes them equal where it can, and steps over long lines', async () => {
    expect((await lineRanges(fileWith('123\n'.repeat(1000)), 4)).map((range) => range.length)).to.eql([
      1000, 1000, 1000, 1000,
    ]);
    expect(await lineRanges(fileWith(`${'x'.repeat(300_000)}\na`), 2)).to.eql([
      { start: 0, length: 300_001 },
      { start: 300_001, length: 1 },
    ]);
    expect(await lineRanges(fileWith(''), 3)).to.eql([]);
    expect(() => lineRanges('x', 0)).to.throw(RangeError);
  });
});
