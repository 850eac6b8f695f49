import { PassThrough } from 'node:stream';
import { text as readAll } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { barrenParts, compile, requiredLiteralsOf } from '../../dist/internals.js';
import { fileWith } from '../support/files.js';
import { anyPattern, anySubject, shapeOf } from '../support/patterns.js';
import { cut, outcome } from '../support/sweep.js';
import { encode } from '../support/texts.js';

const { byMatch } = io;
const meshOf = (pattern, options = {}) => requiredLiteralsOf(compile(pattern, options));
const placed = (match) => ({ ...shapeOf(match), byteOffset: match.byteOffset });
const oracle = (text, pattern, encoding = 'utf-8') =>
  [...text.matchAll(pattern)].map((match) => ({
    ...shapeOf(match),
    byteOffset: encode(text.slice(0, match.index), encoding).length,
  }));

describe('a search for a pattern that needs a literal', () => {
  const PATTERN = /(?<kind>\w+)Exception: .*/dg;
  const FILLER = 'всё 🍋 is well\n'.repeat(300);
  const TEXT = `${FILLER}é IOException: disk\n${FILLER}Exception: no kind\n${FILLER}AException: end`.repeat(12);

  it('finds the literals of which every match has one', () => {
    const cases = [
      [/(\w+)Exception: .*/, ['Exception: ']],
      [/a\d+(?:longer)+/, ['longer']],
      [/\b(ERROR|FATAL)\b \d/, ['ERROR', 'FATAL']],
      [/ab?(?!long)(longer)*/, ['a']],
      [/\w+@\w+/, ['@']],
      [/x🍋/, ['x🍋']],
      [/xy🍋+/, undefined],
      [/error|\d/, undefined],
      [/a|b|c|d|e|f|g|h|i/, undefined],
      [/error/i, undefined],
      [/error/y, undefined],
      [/error[^]/, undefined],
      [Object.assign(/error/g, { lastIndex: 3 }), undefined],
    ];
    for (const [pattern, literals] of cases)
      expect(meshOf(pattern)?.literals.map(String), `${pattern}`).to.eql(literals);
  });

  it('leaves out all but the lines with the literal, and those at the edges of a block', () => {
    const block = Buffer.from(`head\n${FILLER}an Exception: x\n${FILLER}tail`);
    const kept = [0, ...[...barrenParts(block, meshOf(PATTERN))].flat(), block.length];
    const parts = [0, 2, 4].map((index) => block.toString('utf8', kept[index], kept[index + 1]));
    expect(parts).to.eql(['head\n', '\nan Exception: x\n', '\ntail']);
  });

  it('gives the indices and offsets of the whole text', async () => {
    for (const encoding of ['utf-8', 'utf-16le']) {
      const bytes = encode(TEXT, encoding);
      const expected = oracle(TEXT, PATTERN, encoding);
      for (const input of [bytes, cut(bytes, [4001, 1, 777]), io.openFile(fileWith(bytes))]) {
        expect((await byMatch(input, PATTERN, { encoding }).toArray()).map(placed)).to.eql(expected);
      }
      expect([...byMatch(bytes, PATTERN, { encoding, engine: 'linear' }).sync()].map(placed)).to.eql(expected);
    }
  });

  it('meets invalid bytes and a low limit in text that has no literal', async () => {
    const bytes = Buffer.concat([Buffer.from(TEXT.slice(0, 9000)), Buffer.of(0xff), Buffer.from(TEXT)]);
    const replaced = await byMatch(bytes, PATTERN, { invalid: 'replace' }).toArray();
    expect(replaced.map(shapeOf)).to.eql([...`${bytes}`.matchAll(PATTERN)].map(shapeOf));
    const { output, error } = await outcome(byMatch(bytes, PATTERN, { invalid: 'throw' }));
    expect([output.length, error.code, error.offset]).to.eql([1, 'ERR_PIPE_ENCODING', bytes.indexOf(0xff)]);
    const long = `${FILLER}${'x'.repeat(99)}\n${FILLER}`;
    expect((await outcome(byMatch(long, PATTERN, { maxLength: 50 }))).error.code).to.equal('ERR_PIPE_LIMIT');
  });

  it('leaves an input that stays open just after the last match', async () => {
    const input = new PassThrough().end(TEXT);
    for await (const match of byMatch(input, PATTERN, { keepOpen: true })) if (match.groups.kind === 'IO') break;
    expect(await readAll(input)).to.equal(TEXT.slice(TEXT.indexOf('disk') + 4));
  });

  it('holds no more of an input that stays open when a long partial match has failed', async () => {
    const chunks = [`=${'a'.repeat(50_000)}`, ...new Array(40).fill('no such thing\n'.repeat(4000)), '=Z'];
    const input = io.bufd(chunks, { maxWindow: 400_000 });
    const found = await byMatch(input, /=[a-z]*Z/, { keepOpen: true }).toArray();
    expect(found.map((match) => match.index)).to.eql([chunks.join('').length - 2]);
  });

  it('counts afresh after a seek', async () => {
    const file = io.openFile(fileWith(TEXT));
    await using matches = byMatch(file, PATTERN);
    const first = await matches.shift();
    await matches.shift();
    await file.seek(0);
    expect(placed(await matches.shift())).to.eql(placed(first));
  });

  it('property: equals matchAll', () => {
    const isSieved = (pattern) => {
      try {
        return meshOf(pattern) !== undefined;
      } catch {
        return false;
      }
    };
    const anyFiller = fc.constantFrom('', '\n', ...['-\n', '日\n', '#\r', '𝄞\n'].map((line) => line.repeat(300)));
    const anyParts = fc.array(fc.tuple(anySubject, anyFiller), { minLength: 2, maxLength: 8 });
    return fc.assert(
      fc.asyncProperty(anyPattern.filter(isSieved), anyParts, fc.nat(3000), async (pattern, parts, size) => {
        // Over a filler that it can consume, a pattern with nested repeats would take for ever.
        const { barriers } = meshOf(pattern);
        fc.pre(barriers[10] === 1 && barriers[13] === 1);
        const text = parts.flat().join('');
        const found = await byMatch(cut(Buffer.from(text), [size + 600]), pattern, { encoding: 'utf-8' }).toArray();
        expect(found.map(shapeOf)).to.eql([...text.matchAll(pattern)].map(shapeOf));
      }),
    );
  });
});
