import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { bufd, byDelim, byDelimStream, byLine, byLineStream, countLines, decodeText } from 'node-iopipe';
import { ByteFormat, lineSettings, LineScanner } from '../../dist/internals.js';
import { anySizes, cut, hex, outcome, sweep } from '../support/sweep.js';
import { anyText, awkwardBytes, encode, textOf, UTFS } from '../support/texts.js';
import { isPending, rejection, sleep } from '../support/time.js';

const run = (input, options = undefined) =>
  sweep(
    input,
    (source) => byLine(source, options),
    () => byLineStream(options),
  );
const lines = async (input, options = undefined) => {
  const { output, error } = await run(input, options);
  if (error) throw error;
  return output;
};

const TERMINATORS = { any: /\r\n|\n|\r/g, lf: /\r?\n/g, crlf: /\r\n/g, cr: /\r/g };

/** The lines of a text with the index past each, by a regular expression. */
function reference(text, pattern, keepEnds) {
  const found = [];
  let start = 0;
  for (const { 0: terminator, index } of text.matchAll(pattern)) {
    const end = index + terminator.length;
    found.push({ line: text.slice(start, keepEnds ? end : index), end: (start = end) });
  }
  return start < text.length ? [...found, { line: text.slice(start), end: text.length }] : found;
}

describe('byLine', () => {
  it('keeps blank lines, and adds none for a final terminator', async () => {
    const results = [await lines(''), await lines('\n'), await lines('q'), await lines('p\n\nq\n')];
    expect(results).to.eql([[], [''], ['q'], ['p', '', 'q']]);
  });

  it('never ends a line at U+2028 or U+2029', async () => {
    expect(await lines('{"t":"x\u2028y\u2029"}\n')).to.eql(['{"t":"x\u2028y\u2029"}']);
  });

  it('waits after a CR for as long as it takes', async () => {
    async function* slow() {
      yield 'a\r';
      yield await sleep(150, '\nb\r\n');
    }
    expect(await byLine(slow()).toArray()).to.eql(['a', 'b']);
  });

  it('delivers a line as soon as it is whole', async () => {
    for (const [text, options] of [
      ['\n'],
      ['a\r', { eager: true }],
      ['a\r', { newline: 'cr' }],
      ['\xff\n', { encoding: 'latin1' }],
    ]) {
      const source = new PassThrough();
      await using pipe = byLine(source, options);
      source.write(text, 'latin1');
      expect(await pipe.extend()).to.equal(1);
    }
  });

  it('knows each kind of newline', async () => {
    const text = 'a\r\nb\nc\rd\r';
    expect(await lines(text)).to.eql(['a', 'b', 'c', 'd']);
    expect(await lines(text, { newline: 'lf' })).to.eql(['a', 'b', 'c\rd\r']);
    expect(await lines(text, { newline: 'crlf' })).to.eql(['a', 'b\nc\rd\r']);
    expect(await lines(text, { newline: 'cr' })).to.eql(['a', '\nb\nc', 'd']);
  });

  it('loses nothing under keepEnds', async () => {
    expect(await lines('a\r\nb\n10%\r99%', { keepEnds: true })).to.eql(['a\r\n', 'b\n', '10%\r', '99%']);
  });

  it('gives the offset past each line', async () => {
    expect((await run('é\r\nb\npar')).offsets).to.eql([4, 6, 9]);
  });

  it('gives Buffers with nothing decoded or dropped', async () => {
    for (const copy of [false, true]) {
      expect(await lines(hex('efbbbf ff 0d0a 00'), { encoding: 'buffer', copy })).to.eql([hex('efbbbfff'), hex('00')]);
    }
    expect(await byLine(decodeText('é\n'), { encoding: 'buffer' }).toArray()).to.eql([Buffer.from('é')]);
  });

  it('refuses an unterminated last line if asked to', async () => {
    const { output, error } = await run('a\nb', { unterminated: 'error' });
    expect(output).to.eql(['a']);
    expect(error).to.include({ code: 'ERR_PIPE_TRUNCATED', offset: 2, line: 2 });
  });

  it('maps and drops lines, with exact offsets', async () => {
    const map = (line) => (line === '#' ? undefined : JSON.parse(line));
    expect(await run('1\n#\nnull\n#\n', { map })).to.eql({ output: [1, null], offsets: [2, 9], error: undefined });
  });

  it('passes on what map throws, after the lines before it, and maps each line once', async () => {
    const seen = [];
    const { output, error } = await outcome(
      byLine('1\n2\n{\n3\n', { map: (line) => (seen.push(line), JSON.parse(line)) }),
    );
    expect([output, error.name, seen]).to.eql([[1, 2], 'SyntaxError', ['1', '2', '{']]);
  });

  it('refuses bad options at the call, and leaves the input alone', () => {
    const source = new PassThrough();
    const ranges = [
      { newline: 'LF' },
      { encoding: 'hex' },
      { invalid: 'skip' },
      { maxLength: -1 },
      { unterminated: 'drop' },
      { flushAfter: 10 },
      { flushAfter: 10, keepEnds: true, unterminated: 'error' },
    ];
    for (const options of ranges) expect(() => byLine(source, options)).to.throw(RangeError);
    for (const options of [
      'utf8',
      { map: 1 },
      { onSkip: true },
      { keepEnds: 1 },
      { maxLength: '8' },
      { encoding: 8 },
    ]) {
      expect(() => byLine(source, options)).to.throw(TypeError);
    }
    expect(source.listenerCount('error')).to.equal(0);
  });

  describe('maxLength', () => {
    it('counts bytes without the terminator', async () => {
      const { output, error } = await run('éé\r\nabcd\rabcde\nnever\n', { maxLength: 4 });
      expect(output).to.eql(['éé', 'abcd']);
      expect(error).to.include({ code: 'ERR_PIPE_LIMIT', offset: 11, line: 3 });
      expect(error.message).to.equal(
        'Line 3 at byte 11 is longer than maxLength (4 bytes). Raise maxLength, or pass onSkip to step over it.',
      );
    });

    it('refuses a line at the chunk that passes it', async () => {
      const source = new PassThrough();
      const reading = outcome(byLine(source, { maxLength: 8 }));
      source.write('ok\n');
      source.write('xxxxxx');
      expect(await isPending(reading)).to.equal(true);
      source.write('xxxxxx');
      const { output, error } = await reading;
      expect([output, error.code]).to.eql([['ok'], 'ERR_PIPE_LIMIT']);
    });

    it('reports each long line once under onSkip, in order with the loop', async () => {
      for (const sizes of [[1], [3, 6, 6, 8], [99]]) {
        const events = [];
        const input = cut(Buffer.from(`ok\n${'x'.repeat(14)}\r\nnext\n${'y'.repeat(9)}`), sizes);
        await byLine(input, { maxLength: 8, onSkip: (error) => events.push(error.line) }).forEach((line) =>
          events.push(line),
        );
        expect(events).to.eql(['ok', 2, 'next', 4]);
      }
    });

    it('does not hold a line that it skips', async () => {
      const input = [...Array(100).fill('x'.repeat(1000)), '\nnext'];
      expect(await byLine(input, { maxLength: 10, maxWindow: 2000, onSkip() {} }).toArray()).to.eql(['next']);
    });
  });

  it('looks at each byte of a very long line a fixed number of times', () => {
    const work = (size) => {
      const settings = lineSettings({});
      const format = new ByteFormat({ position: 0, facts: {} }, settings);
      const scanner = new LineScanner(format, settings);
      const line = Buffer.alloc(size, 'x');
      scanner.transform(line.subarray(0, 1), {});
      let looked = 0;
      const { terminator } = format;
      const [find, lastEnd] = [terminator.find.bind(terminator), terminator.lastEnd.bind(terminator)];
      terminator.find = (window, from, atEnd) => ((looked += window.length - from), find(window, from, atEnd));
      terminator.lastEnd = (window, limit) => ((looked += limit), lastEnd(window, limit));
      for (let end = 16_384; end <= size; end += 16_384) scanner.transform(line.subarray(0, end), {});
      return looked;
    };
    expect(work(40 << 20) / work(4 << 20)).to.be.within(9, 10);
  });

  it('reads very long lines from bytes and from text', async () => {
    const long = 'é'.repeat(300_000);
    const chunks = cut(Buffer.from(`a\n${long}\r\n${long}\rb`), [16_384]);
    for (const input of [chunks, decodeText(chunks)]) {
      const { output, offsets } = await outcome(byLine(input));
      expect([output.map((line) => line.length), offsets]).to.eql([
        [1, 300_000, 300_000, 1],
        [2, 600_004, 1_200_005, 1_200_006],
      ]);
    }
  });

  it('does not pin the block of a line under copy', async () => {
    const chunk = Buffer.from(`${'k'.repeat(20)}\n${'x'.repeat(65_514)}\n`);
    for (const wrap of [(input) => input, decodeText]) {
      const map = (line) => (line.length === 20 ? line : undefined);
      gc();
      const before = process.memoryUsage().heapUsed;
      const kept = await byLine(wrap(Array(500).fill(chunk)), { copy: true, map }).toArray();
      gc();
      expect([kept.length, process.memoryUsage().heapUsed - before < 3e6]).to.eql([500, true]);
    }
  });

  describe('encodings', () => {
    for (const encoding of UTFS) {
      it(`reads ${encoding} by its BOM or by name`, async () => {
        const expected = ['\u010a', '🍋\u0d0a', '\ufeffb'];
        const text = '\u010a\r\n🍋\u0d0a\r\ufeffb\n';
        expect(await lines(encode(`\ufeff${text}`, encoding))).to.eql(expected);
        expect(await lines(encode(`\ufeff${text}`, encoding), { encoding })).to.eql(expected);
        expect(await lines(encode(text, encoding), { encoding })).to.eql(expected);
        expect(await lines(encode('\ufeff', encoding))).to.eql([]);
      });
    }

    it('reads legacy encodings, with offsets', async () => {
      expect(await run(hex('80 0a e9'), { encoding: 'windows-1252' })).to.deep.include({
        output: ['€', 'é'],
        offsets: [2, 3],
      });
      expect(await run(hex('93fa 0a 967b'), { encoding: 'shift_jis' })).to.deep.include({
        output: ['日', '本'],
        offsets: [3, 5],
      });
      expect(await lines(Buffer.from('\x1b$BF|\x1b(B\na\x1b$BK\\\x1b(B\n'), { encoding: 'iso-2022-jp' })).to.eql([
        '日',
        'a本',
      ]);
    });

    it('names the line and column of a bad byte, and can step over its line', async () => {
      const input = Buffer.concat([Buffer.from('ok\né'), hex('ff'), Buffer.from('\nnext\n')]);
      const { output, error } = await run(input, { invalid: 'throw' });
      expect(output).to.eql(['ok']);
      expect(error).to.include({ code: 'ERR_PIPE_ENCODING', offset: 5, line: 2, column: 2 });
      expect(await lines(input, { invalid: 'throw', onSkip() {} })).to.eql(['ok', 'next']);
      expect(await lines(input, { invalid: 'replace' })).to.eql(['ok', 'é\ufffd', 'next']);
    });

    it('replaces a last code unit that is cut short', async () => {
      expect(await lines(hex('fffe 6100 0d00 0a'), { invalid: 'replace' })).to.eql(['a', '\ufffd']);
    });
  });

  it('property: agrees with readline', () =>
    fc.assert(
      fc.asyncProperty(anyText, anySizes, fc.boolean(), async (text, sizes, eager) => {
        const expected = [];
        for await (const line of createInterface({ input: Readable.from([text]), crlfDelay: Infinity }))
          expected.push(line);
        expect(await byLine(cut(Buffer.from(text), sizes), { eager }).toArray()).to.eql(expected);
      }),
    ));

  it('property: lines, offsets and counts are right for every option, encoding and chunking', () =>
    fc.assert(
      fc.asyncProperty(
        fc.oneof(anyText, textOf(['a', 'some words', '\n', '\r', '\r\n'], 900)),
        anySizes,
        fc.constantFrom('utf-8', 'utf-8', ...UTFS),
        fc.record({
          newline: fc.constantFrom(...Object.keys(TERMINATORS)),
          keepEnds: fc.boolean(),
          copy: fc.constantFrom(false, false, true),
        }),
        fc.boolean(),
        async (text, sizes, encoding, options, viaText) => {
          const chunks = cut(encode(`\ufeff${text}`, encoding), sizes);
          const expected = reference(text, TERMINATORS[options.newline], options.keepEnds);
          expect(await outcome(byLine(viaText ? decodeText(chunks) : chunks, options))).to.eql({
            output: expected.map(({ line }) => line),
            offsets: expected.map(({ end }) => encode(`\ufeff${text.slice(0, end)}`, encoding).length),
            error: undefined,
          });
          expect(await countLines(chunks, options)).to.equal(expected.length);
        },
      ),
    ));

  it('property: replaces bad bytes as TextDecoder does', () =>
    fc.assert(
      fc.asyncProperty(awkwardBytes, anySizes, fc.constantFrom('utf-8', 'utf-16le'), async (bytes, sizes, encoding) => {
        const found = await byLine(cut(bytes, sizes), { encoding, invalid: 'replace', keepEnds: true }).toArray();
        expect(found.join('')).to.equal(new TextDecoder(encoding).decode(bytes));
      }),
    ));
});

describe('byDelim', () => {
  const parts = async (input, delimiter, options = undefined) =>
    sweep(
      input,
      (source) => byDelim(source, delimiter, options),
      () => byDelimStream(delimiter, options),
    );

  it('cuts at a string or at bytes', async () => {
    expect((await parts('a€€b€', '€')).output).to.eql(['a', '', 'b']);
    expect((await parts(hex('61 fffe 62 ff'), hex('fffe'), { encoding: 'buffer' })).output).to.eql([
      hex('61'),
      hex('62ff'),
    ]);
  });

  it('does not count the start of a delimiter towards maxLength', async () => {
    const { output, error } = await parts('abc-->abc--x-->', '-->', { maxLength: 3 });
    expect([output, error.code, error.offset]).to.eql([['abc'], 'ERR_PIPE_LIMIT', 6]);
  });

  it('finds a delimiter in the encoding of the input', async () => {
    expect((await parts(hex('61 80 62'), '€', { encoding: 'windows-1252' })).output).to.eql(['a', 'b']);
    // The second byte of this katakana is that of "|".
    expect(await parts(hex('837c 7c 61'), '|', { encoding: 'shift_jis' })).to.deep.include({
      output: ['ポ', 'a'],
      offsets: [3, 4],
    });
    await using input = bufd(hex('837c 7c 61'));
    for await (const part of byDelim(input, '|', { encoding: 'shift_jis', keepOpen: true })) if (part) break;
    expect(`${input.window}`).to.equal('a');
  });

  it('refuses a bad delimiter', async () => {
    expect(() => byDelim('', '')).to.throw(RangeError);
    expect(() => byDelim('', /x/)).to.throw(TypeError);
    expect((await rejection(byDelim('abc', ',', { unterminated: 'error' }).toArray())).code).to.equal(
      'ERR_PIPE_TRUNCATED',
    );
  });

  it('property: agrees with split, for delimiters that overlap themselves too', () =>
    fc.assert(
      fc.asyncProperty(
        fc.oneof(textOf(['a', 'b', ',', '\r', 'é', '\u6100']), textOf(['a', 'b', ',', '\r', 'word'], 900)),
        fc.constantFrom('a', ',', '\r', 'aa', 'ab', 'aba', 'é,'),
        anySizes,
        fc.constantFrom('utf-8', ...UTFS),
        async (text, delimiter, sizes, encoding) => {
          const expected = reference(text, new RegExp(delimiter, 'g'), false);
          const { output, offsets } = await outcome(
            byDelim(cut(encode(text, encoding), sizes), delimiter, { encoding }),
          );
          expect(output).to.eql(expected.map(({ line }) => line));
          expect(offsets).to.eql(expected.map(({ end }) => encode(text.slice(0, end), encoding).length));
        },
      ),
    ));
});
