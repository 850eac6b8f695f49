import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { MatchScanner } from '../../dist/internals.js';
import { socketPair, received } from '../support/net.js';
import { anyPattern, anyRegularPattern, anySubject, hitsV8Quirk, shapeOf, unlessRefused } from '../support/patterns.js';
import { anySizes, cut, hex, outcome, sweep } from '../support/sweep.js';
import { anyText, awkwardBytes, encode, textOf, UTFS } from '../support/texts.js';
import { rejection } from '../support/time.js';

const { byMatch, createMatcher, replaceText } = io;
const run = (input, pattern, options = undefined) =>
  sweep(
    input,
    (source) => byMatch(source, pattern, options),
    () => io.byMatchStream(pattern, options),
  );
const matches = async (...args) => (await run(...args)).output.map((match) => `${match[0]}@${match.index}`);
const replaced = (input, pattern, replacement, options = undefined) =>
  sweep(
    input,
    (source) => replaceText(source, pattern, replacement, options),
    () => io.replaceTextStream(pattern, replacement, options),
  );

function pushed(pieces, pattern, options) {
  const matcher = createMatcher(pattern, options);
  const found = [];
  for (const piece of [...pieces, undefined]) {
    if (piece === undefined) matcher.addEnd();
    else matcher.addData(piece);
    for (let result; (result = matcher.searchNext()).kind === 'match';) found.push(shapeOf(result.match));
  }
  return found;
}

describe('createMatcher', () => {
  it('tells a match, a partial match and no match apart', () => {
    const matcher = createMatcher(/id=(?<id>\d+)/d);
    const kinds = ['xx', 'x i', 'd=12', '34 '].map((text) => (matcher.addData(text), matcher.searchNext()));
    expect(kinds.slice(0, 3)).to.eql([
      { kind: 'no-match' },
      { kind: 'partial', index: 4 },
      { kind: 'partial', index: 4 },
    ]);
    const { match } = kinds[3];
    expect([match.index, match.groups.id, match.indices.groups.id, 'input' in match, matcher.position]).to.eql([
      4,
      '1234',
      [7, 11],
      false,
      11,
    ]);
  });

  it('matches at its position, and stays there if it cannot', () => {
    const matcher = createMatcher(/ab|c/);
    expect(matcher.match().kind).to.equal('partial');
    matcher.addData('a');
    expect(matcher.match().kind).to.equal('partial');
    matcher.addData('b-c');
    expect([matcher.match().match[0], matcher.match().kind, matcher.position, matcher.searchNext().match.index]).to.eql(
      ['ab', 'no-match', 2, 3],
    );
    matcher.addEnd();
    expect(matcher.match().kind).to.equal('no-match');
    for (const text of ['late', Buffer.from('bytes')]) expect(() => matcher.addData(text)).to.throw(TypeError);
  });

  it('holds no match back that more text cannot change', () => {
    const cases = [
      [/abc/, 'abc'],
      [/a\d{2}/, 'a12'],
      [/<[^]*?>/, '<\n>'],
      [/(['"]).*?\1/s, '"a"'],
      [/a(?=[^]*?z)/, 'a\nz'],
      [/(?<=a)b/, 'ab'],
      [/a|ab/, 'a'],
    ];
    for (const [pattern, text] of cases) {
      const matcher = createMatcher(pattern);
      matcher.addData(text);
      expect(matcher.searchNext().kind, `${pattern}`).to.equal('match');
    }
  });

  it('keeps only what a later match could need', () => {
    for (const pattern of [/(?<=ab)c\d+/, /(?<=a+)b/, /<[^]*?>/, /(\w+) \1/]) {
      const matcher = createMatcher(pattern);
      const block = `${'ab aa <x> '.repeat(10_000)}\n`;
      gc();
      const before = process.memoryUsage().heapUsed;
      for (let i = 0; i < 100; i++) for (matcher.addData(block); matcher.searchNext().kind === 'match';);
      gc();
      expect([matcher.position, process.memoryUsage().heapUsed - before < 3e6]).to.eql([100 * block.length, true]);
    }
  });

  it('refuses what cannot be exact, with the reason', () => {
    expect(() => createMatcher(/(?<=a[^]*)b/)).to.throw(RangeError, 'lookbehind can reach back');
    expect(() => createMatcher(/(?<=(?=a+)a)b/)).to.throw(RangeError, 'lookahead inside');
    const lacks = [
      [/(a)\1/, 'backreferences'],
      [/a(?=b)/, 'lookahead'],
      [/(a*)+/, 'can be empty'],
      [/(?:(a)|b)+/, 'leave out'],
      [/a{2000}/, 'too large'],
    ];
    for (const [pattern, reason] of lacks)
      expect(() => createMatcher(pattern, { engine: 'linear' })).to.throw(RangeError, reason);
    expect(() => createMatcher(5)).to.throw(TypeError);
    expect(() => createMatcher('a', { engine: 'pcre' })).to.throw(RangeError);
  });

  it('throws at its limit', () => {
    const matcher = createMatcher(/a+/, { maxLength: 3 });
    matcher.addData('-aaaa');
    expect(() => matcher.searchNext()).to.throw(io.PipeError, 'index 1');
  });

  for (const [engine, patterns] of [
    ['v8', anyPattern],
    ['linear', anyRegularPattern],
  ]) {
    it(`property: the ${engine} engine equals matchAll at every cut`, () =>
      fc.assert(
        fc.asyncProperty(patterns, anySubject, (pattern, text) =>
          unlessRefused(pattern, { engine }, () => {
            fc.pre(!hitsV8Quirk(text, pattern));
            const expected = [...text.matchAll(pattern)].map(shapeOf);
            const cuts =
              engine === 'v8' ? Array.from(text.split(''), (_, at) => [text.slice(0, at), text.slice(at)]) : [[text]];
            for (const pieces of [text.split(''), ...cuts])
              expect(pushed(pieces, pattern, { engine }), JSON.stringify(pieces)).to.eql(expected);
          }),
        ),
      ));
  }
});

describe('byMatch', () => {
  it("never takes a chunk's edge for the text's", async () => {
    expect(await matches('id=1234 xid=5 id=6', /\bid=\d+/)).to.eql(['id=1234@0', 'id=6@14']);
    expect([await matches('abcd', /abcd|a/), await matches('abc', /a(?!bc)/), await matches('ab\nb', /^b|a$/m)]).to.eql(
      [['abcd@0'], [], ['b@3']],
    );
  });

  it('advances past empty matches, by whole characters under u', async () => {
    expect([await matches('a🍋', /(?:)/u), await matches('', /x*/), await matches('ab', '')]).to.eql([
      ['@0', '@1', '@3'],
      ['@0'],
      ['@0', '@1', '@2'],
    ]);
  });

  it('starts at lastIndex, stops at a gap under y, and takes classes of strings', async () => {
    expect(await matches('aaa-a', Object.assign(/a/y, { lastIndex: 1 }))).to.eql(['a@1', 'a@2']);
    expect(await matches('abc ab 👍🏽', new RegExp('[\\q{abc|a}]|\\p{RGI_Emoji}', 'v'))).to.eql(['abc@0', 'a@4', '👍🏽@7']);
  });

  for (const encoding of UTFS) {
    it(`gives byte offsets in ${encoding}, for a pattern and for a literal`, async () => {
      const length = (text) => encode(`\ufeff${text}`, encoding).length;
      for (const pattern of [/a🍋/, 'a🍋']) {
        const { output, offsets } = await run(encode('\ufeffé\u6100🍋a🍋a', encoding), pattern);
        expect([output.map(shapeOf), output[0].byteOffset, offsets]).to.eql([
          [...'é\u6100🍋a🍋'.matchAll(/a🍋/g)].map(shapeOf),
          length('é\u6100🍋'),
          [length('é\u6100🍋a🍋')],
        ]);
      }
    });
  }

  it('gives byte offsets after invalid bytes, and in legacy encodings', async () => {
    const cases = [
      ['e282 ff 7c', { invalid: 'replace' }, 2, 3],
      ['837c 7c', { encoding: 'shift_jis' }, 1, 2],
      ['80 7c', { encoding: 'cp1252' }, 1, 1],
    ];
    for (const [bytes, options, index, byteOffset] of cases) {
      for (const pattern of [/\|/, '|'])
        expect((await run(hex(bytes), pattern, options)).output.map((match) => ({ ...match }))).to.eql([
          { 0: '|', index, byteOffset, groups: undefined },
        ]);
    }
    for (const pattern of [/a/, 'a']) {
      const { output, error } = await run(hex('61 62 ff 61'), pattern, { invalid: 'throw' });
      expect([output.length, error.code, error.offset]).to.eql([1, 'ERR_PIPE_ENCODING', 2]);
    }
  });

  it('searches normalized text, with offsets in the original', async () => {
    for (const pattern of [/é/, 'e\u0301']) {
      const { output, offsets } = await run('e\u0301 é ae\u0301', pattern, { normalize: 'NFC' });
      expect([output.map((match) => [match.index, match.byteOffset]), offsets]).to.eql([
        [
          [0, 0],
          [2, 4],
          [5, 8],
        ],
        [3, 6, 11],
      ]);
    }
    expect(() => byMatch('', 'a', { normalize: 'NFC', keepOpen: true })).to.throw(RangeError);
  });

  it('refuses a long match, or a long attempt at one, after the matches before it', async () => {
    for (const text of ['"ab" "abcde" "c"', '"ab" "abcdefg\n"c"']) {
      const { output, error } = await run(text, /"[^"\n]*"/, { maxLength: 6 });
      expect([output.length, error.code, error.offset]).to.eql([1, 'ERR_PIPE_LIMIT', 5]);
    }
    expect((await run('abc', 'abc', { maxLength: 2 })).error.code).to.equal('ERR_PIPE_LIMIT');
  });

  it('reaches the limit with few looks at a growing partial match', async () => {
    const { add } = MatchScanner.prototype;
    let looked = 0;
    MatchScanner.prototype.add = function (text) {
      add.call(this, text);
      looked += this.length;
    };
    const error = await rejection(
      byMatch(['<', ...Array(1000).fill('x'.repeat(16_384))], /<[^]*?>/, { maxLength: 8e6 }).toArray(),
    );
    MatchScanner.prototype.add = add;
    expect([error.code, looked < 20 * 8e6]).to.eql(['ERR_PIPE_LIMIT', true]);
  });

  it('delivers a long match although the input then falls silent', async () => {
    const source = new PassThrough();
    await using pipe = byMatch(source, /<[^]*?>/);
    const reading = pipe.extend();
    await new Promise((resolve) => source.write(`<${'x'.repeat(100_000)}`, resolve));
    source.write('>');
    expect([await reading, pipe.window[0][0].length]).to.eql([1, 100_002]);
  });

  it('leaves a pipe or a socket just after the last match', async () => {
    for (const pattern of [/é\d/, 'é1']) {
      await using input = io.bufd(['\ufeffxé', '1 é1 rest']);
      for await (const match of byMatch(input, pattern, { keepOpen: true })) if (match) break;
      expect(`${(await outcome(input)).output}`).to.equal(' é1 rest');
      const { socket, client } = await socketPair();
      client.end('xé1 é1 rest');
      for await (const match of byMatch(socket, pattern)) if (match) break;
      expect(await received(socket)).to.equal(' é1 rest');
    }
  });

  it('finds every match of a large text, with each engine', async () => {
    const text = 'é word 12\n'.repeat(20_000);
    for (const [pattern, engine] of [['12'], [/\d+$/m], [/(?<=word )[^]{2}/], [/\b\d+/, 'linear']]) {
      const found = await byMatch(text, pattern, { engine }).toArray();
      expect([
        found.length,
        found.every((match, i) => match.index === 10 * i + 7 && match.byteOffset === 11 * i + 8),
      ]).to.eql([20_000, true]);
    }
  });

  it('finds every match under a small maxLength, with each engine', async () => {
    for (const engine of ['v8', 'linear']) {
      expect(
        await io.drain(byMatch('lorem ipsum, dolor\n'.repeat(3500), /[^,]+,/, { engine, maxLength: 1000 })),
      ).to.equal(3500);
    }
  });

  it("reports a match that fills V8's stack as a limit", async () => {
    const { output, error } = await outcome(byMatch(`"" "${'a'.repeat(2e7)}"`, /"(?:([^"\\])|\\.)*"/));
    expect([output.length, error.code]).to.eql([1, 'ERR_PIPE_LIMIT']);
  });

  it('is not slowed by a pattern that makes V8 backtrack for ever, under the linear engine', async () => {
    expect(await byMatch(`${'a'.repeat(5000)}!`, /^(a+)+$/, { engine: 'linear' }).toArray()).to.eql([]);
  });

  it('property: a literal is found in bytes where matchAll finds it in the text', () =>
    fc.assert(
      fc.asyncProperty(
        fc.oneof(
          fc
            .tuple(anyText, fc.constantFrom(...UTFS))
            .map(([text, encoding]) => [encode(text, encoding), encoding, text]),
          awkwardBytes.map((bytes) => [bytes, 'utf-8', `${bytes}`]),
        ),
        fc.oneof(textOf(['a', '\n', 'é', '\u010a', '🍋', 'A'], 2), fc.constant('aa')),
        anySizes,
        async ([bytes, encoding, text], literal, sizes) => {
          const read = (pattern) => outcome(byMatch(cut(bytes, sizes), pattern, { encoding, invalid: 'replace' }));
          const found = await read(literal);
          expect(found.output.map(shapeOf)).to.eql([...text.matchAll(new RegExp(literal, 'g'))].map(shapeOf));
          const byPattern = await read(new RegExp(literal));
          expect([found.offsets, found.output.map((match) => match.byteOffset)]).to.eql([
            byPattern.offsets,
            byPattern.output.map((match) => match.byteOffset),
          ]);
        },
      ),
    ));

  it('property: the limit falls in the same place however the text is cut', () =>
    fc.assert(
      fc.asyncProperty(anyRegularPattern, anySubject, fc.nat(5), async (pattern, text, maxLength) => {
        fc.pre(!hitsV8Quirk(text, pattern));
        const read = async (input) =>
          outcome(byMatch(input, pattern, { maxLength, encoding: 'utf-8' })).then(({ output, error }) => [
            output.map(shapeOf),
            error?.offset,
          ]);
        expect(await read([...text])).to.eql(await read(text));
      }),
    ));
});

describe('replaceText', () => {
  it('knows every token of a template', async () => {
    for (const pattern of [/(a)(?<b>b)?/g, /(a)/g, 'a.']) {
      for (const template of ['[$&|$$|$1|$2|$3|$01|$10|$0|$00]', '$<b>$<none>$<$1>$<', "$$'$"]) {
        expect((await replaced('xab a. é', pattern, template)).output).to.equal(
          'xab a. é'.replaceAll(pattern, template),
        );
      }
    }
    for (const template of ['$`', "a$$$'", 5]) expect(() => replaceText('', 'a', template)).to.throw(TypeError);
  });

  it('calls a function as replaceAll does, without the whole text', async () => {
    const print = (...args) => JSON.stringify(args);
    expect((await replaced('-ab', /(a)/, print)).output).to.equal('-["a","a",1,null]b');
    expect((await replaced('-ab', /(?<n>a)/, print)).output).to.equal('-["a","a",1,null,{"n":"a"}]b');
  });

  it('gives the text before a match whose function throws', async () => {
    const { output, error } = await replaced('1 {x} 2', /\S+/, (text) => JSON.parse(text) + 1);
    expect([output, error.name]).to.eql(['2 ', 'SyntaxError']);
  });

  it('never gives half a surrogate pair', async () => {
    for (const [input, pattern] of [
      [['hi 🍋', ' there'], /.@x/],
      [[`a${'🍋'.repeat(2000)}`], /./],
    ]) {
      const { output } = await outcome(replaceText(input, pattern, '$&'), { isItems: true });
      expect([output.join(''), output.every((piece) => piece.isWellFormed())]).to.eql([input.join(''), true]);
    }
  });

  it('passes a flush on, behind a writer', async () => {
    const sink = new PassThrough();
    await using writer = io.push(sink, (pipe) => replaceText(pipe, /cat/, 'dog'));
    writer.write('a cat, a ca');
    await writer.flush();
    expect(`${sink.read()}`).to.equal('a dog, a ');
  });

  it('property: equals replaceAll', () =>
    fc.assert(
      fc.asyncProperty(anyPattern, anySubject, anySizes, (pattern, text, sizes) =>
        unlessRefused(pattern, {}, async () => {
          fc.pre(!hitsV8Quirk(text, pattern));
          const { output, error } = await outcome(
            replaceText(cut(Buffer.from(text), sizes), pattern, '<$&$1>', { encoding: 'utf-8' }),
          );
          expect([output, error]).to.eql([text.replaceAll(pattern, '<$&$1>'), undefined]);
        }),
      ),
    ));
});
