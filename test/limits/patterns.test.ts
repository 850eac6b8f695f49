import { expect } from 'chai';
import fc from 'fast-check';
import { byMatch, createMatcher, replaceText } from '../../dist/index.js';
import { anyPattern, anySubject, shapeOf } from '../support/patterns.js';
import { rejection } from '../support/time.js';

/** Different words of eight letters. */
const wordsOf = (count: number): string[] =>
  Array.from({ length: count }, (_, index) => `w${(36 ** 6 + index * 7_654_321).toString(36)}`);

const piecesOf = (text: string, size: number): string[] => text.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [];

async function expectAsMatchAll(text: string, pattern: RegExp, size: number, options = {}): Promise<number> {
  const expected = [...text.matchAll(pattern)].map(shapeOf);
  const found = await byMatch(piecesOf(text, size), pattern, options).toArray();
  expect(found.map(shapeOf)).to.eql(expected);
  return expected.length;
}

describe('long patterns', () => {
  const words = wordsOf(6000);
  const some = words.slice(0, 3000);
  const text = `${words.filter((_, index) => index % 97 === 0).join(' ')} я ${words[1]}`;
  const sentence = some.join(' ');

  for (const [name, source, flags, subject] of [
    ['a choice of 3,000 words', some.join('|'), 'g', text],
    ['6,000 whole words in a group', `\\b(${words.join('|')})\\b`, 'gimu', text],
    ['6,000 words and an unbounded tail', `(?:${words.join('|')})[^я]*я`, 'g', text],
    ['6,000 words that each have a repeat', words.map((word) => `${word}\\s+`).join('|'), 'g', text],
    ['a long run of characters', sentence, 'g', `${text} ${sentence}${sentence}`],
    ['a long run and an unbounded tail', `${sentence}[^]*?я`, 'g', `${sentence} ${text}`],
  ]) {
    it(`gives what matchAll gives for ${name}`, async () => {
      expect(await expectAsMatchAll(subject, new RegExp(source, flags), 101)).to.be.above(0);
    });
  }

  it('takes 3,000 words under the linear engine', async () => {
    expect(await expectAsMatchAll(text, new RegExp(some.join('|'), 'g'), 301, { engine: 'linear' })).to.be.above(0);
  });

  it('property: a branch too large for an exact probe changes no match', async () => {
    const ballast = 'z'.repeat(20_001);
    const check = async (pattern: RegExp, subject: string, size: number): Promise<void> => {
      try {
        createMatcher(pattern);
      } catch {
        fc.pre(false);
      }
      // V8 drops a part that repeats no times, so only the analysis sees its size.
      await expectAsMatchAll(subject, new RegExp(`(?:${ballast}){0}(?:${pattern.source})`, pattern.flags), size);
    };
    const numRuns = Math.ceil(fc.readConfigureGlobal().numRuns! / 6);
    await fc.assert(fc.asyncProperty(anyPattern, anySubject, fc.integer({ min: 1, max: 3 }), check), { numRuns });
  });

  it('keeps its messages short', async () => {
    expect(() => createMatcher(new RegExp(`(?=a)${sentence}`), { engine: 'linear' }))
      .to.throw(RangeError)
      .with.property('message')
      .with.lengthOf.below(400);
    expect(() => createMatcher(new RegExp(`${'(?:a'.repeat(3000)}${')?'.repeat(3000)}`))).to.throw(
      /^.{0,400}too deeply/,
    );
    const tooLarge = new RegExp(`${'ab'.repeat(20_000)}.`, 'g');
    expect(() => tooLarge.test('ab')).to.throw(SyntaxError);
    const error = await rejection(byMatch('ab', tooLarge).toArray());
    expect([error.name, error.message.length < 400]).to.eql(['SyntaxError', true]);
  });
});

describe('long literals', () => {
  it('finds and replaces one that no regular expression can hold', async () => {
    const literal = 'я.('.repeat(50_000);
    const text = `я.${literal}я.(!${literal}`;
    const found = await byMatch(piecesOf(text, 999), literal).toArray();
    expect(found.map(({ index, byteOffset }) => [index, byteOffset])).to.eql([
      [2, 3],
      [150_006, 200_008],
    ]);
    let replaced = '';
    for await (const piece of replaceText(piecesOf(text, 999), literal, '-')) replaced += piece;
    expect(replaced).to.equal('я.-я.(!-');
  });

  it('property: gives what matchAll gives where the literal overlaps itself', async () => {
    const runs = (minLength: number, maxLength: number) =>
      fc
        .array(fc.constantFrom('a'.repeat(130), `${'a'.repeat(129)}b`), { minLength, maxLength })
        .map((parts) => parts.join(''));
    const check = async (literal: string, text: string, size: number): Promise<void> => {
      const found = await byMatch(piecesOf(text, size), literal).toArray();
      expect(found.map(shapeOf)).to.eql([...text.matchAll(new RegExp(literal, 'g'))].map(shapeOf));
    };
    await fc.assert(fc.asyncProperty(runs(2, 3), runs(0, 12), fc.integer({ min: 1, max: 400 }), check));
  });

  it('tells a partial match from none, anchored too', () => {
    const literal = `${'ab'.repeat(200)}c`;
    const matcher = createMatcher(literal);
    matcher.addData('xabab');
    expect([matcher.match(), matcher.searchNext()]).to.eql([{ kind: 'no-match' }, { kind: 'partial', index: 1 }]);
    expect(matcher.match()).to.eql({ kind: 'partial', index: 1 });
    matcher.addData(literal.slice(4));
    expect(matcher.match()).to.have.nested.property('match.index', 1);
  });
});
