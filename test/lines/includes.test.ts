import { expect } from 'chai';
import fc from 'fast-check';
import { byLine, byLineStream, decodeText, openFile } from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { anySizes, cut, sweep } from '../support/sweep.js';
import { encode, UTFS } from '../support/texts.js';
import { rejection } from '../support/time.js';

const PIECES = ['a', 'ab', 'b', 'é', '🍋', '\n', '\n', '\r\n', '\r', 'x'.repeat(70), '\0'];
const anyText = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 300, size: 'max' });
const anyNeedle = fc.string({ unit: fc.constantFrom(...PIECES, '\ud83c'), maxLength: 3 });
const anyOptions = fc.record({
  keepEnds: fc.boolean(),
  newline: fc.constantFrom('any', 'lf', 'crlf', 'cr'),
  maxLength: fc.constantFrom(undefined, 200),
  copy: fc.boolean(),
  invalid: fc.constant('throw'),
});

/** Each line that passes `test`, with its place, and the places of the bad ones. */
async function placed(input, options, test = () => true) {
  const found = [];
  const lines = byLine(input, { ...options, onSkip: (error) => found.push([error.code, error.line]) });
  await lines.forEach((line) => test(line) && found.push([line, lines.line, lines.offset]));
  return found;
}

describe('includes', () => {
  it('property: gives what filtering afterwards gives, in every encoding', () =>
    fc.assert(
      fc.asyncProperty(
        anyText,
        fc.array(anyNeedle, { maxLength: 3 }),
        fc.constantFrom('utf-8', 'utf-8', 'buffer', 'latin1', 'text', ...UTFS),
        anyOptions,
        anySizes,
        async (text, includes, kind, given, sizes) => {
          const bytes = encode(text, UTFS.includes(kind) ? kind : 'utf-8');
          const options = kind === 'text' ? given : { ...given, encoding: kind };
          const open = (chunks) => (kind === 'text' ? decodeText(chunks, { encoding: 'utf-8' }) : chunks);
          const expected = await placed(open(bytes), options, (line) =>
            includes.some((word) => line.includes(kind === 'buffer' ? Buffer.from(word) : word)),
          );
          expect(await placed(open(bytes), { ...options, includes })).to.eql(expected);
          expect(await placed(open(cut(bytes, sizes)), { ...options, includes })).to.eql(expected);
        },
      ),
      { numRuns: Math.max(500, fc.readConfigureGlobal().numRuns) },
    ));

  it('works as a pipe, by sync() and as a twin, however the input is cut', async () => {
    const options = { includes: 'é' };
    const twin = () => byLineStream(options);
    const { output, offsets } = await sweep('\ufeffa\r\né1\r\nb\n2é', (input) => byLine(input, options), twin);
    expect([output, offsets]).to.eql([
      ['é1', '2é'],
      [11, 16],
    ]);
  });

  it('finds needles of any length, in few lines or in all', async () => {
    for (const length of [1, 15, 16, 17, 256, 257]) {
      const needle = `${'n'.repeat(length - 1)}!`;
      const lines = Array.from({ length: 3000 }, (_, i) => `${'n'.repeat(i % 300)}${i % (length + 1) ? '' : '!'} ${i}`);
      const found = await byLine(lines.join('\n'), { includes: needle }).toArray();
      expect(found)
        .to.eql(lines.filter((line) => line.includes(needle)))
        .and.have.length.above(0);
    }
  });

  it('comes before map, whose error follows the items before it', async () => {
    const map = (line) => (line === 'w 900' ? JSON.parse(line) : line.length);
    const seen = [];
    const text = Array.from({ length: 1000 }, (_, i) => `${i % 300 ? '-' : 'w'} ${i}\n`).join('');
    const error = await rejection(byLine(text, { includes: 'w', map }).forEach((item) => seen.push(item)));
    expect([seen, error.name]).to.eql([[3, 5, 5], 'SyntaxError']);
  });

  it('still refuses invalid bytes in a line that is left out', async () => {
    const bytes = Buffer.from(`${'w\n'.repeat(100)}\xff\nw\n`, 'latin1');
    expect(await rejection(byLine(bytes, { includes: 'w', invalid: 'throw' }).toArray())).to.include({ line: 101 });
  });

  it('resumes from a checkpoint, with the numbers of the lines', async () => {
    const file = fileWith('-\n'.repeat(200).concat('w\n').repeat(2));
    await using first = byLine(openFile(file), { includes: 'w' });
    await first.shift();
    expect(await placed(openFile(file, { resume: await first.checkpoint() }), { includes: 'w' })).to.eql([
      ['w', 402, 804],
    ]);
  });

  it('takes only strings', () => {
    for (const includes of [/a/, ['a', 1], null])
      expect(() => byLine('', { includes })).to.throw(TypeError, 'includes');
    expect(() => byLine('', { includes: 'a', keepEnds: true, flushAfter: 1 })).to.throw(RangeError, 'flushAfter');
  });
});
