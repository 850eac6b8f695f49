import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { fileWith, openFiles } from '../support/files.js';
import { anySizes, cut, feed, hex, outcome, sweep, swept } from '../support/sweep.js';
import { awkwardBytes, encode, textOf, UTFS } from '../support/texts.js';
import { rejection } from '../support/time.js';

const { assumeText, convertText, encodeText, ensureDecodeable, normalizeText } = io;
const SAMPLE = 'aé日🍋\r\n';
const convert = (input, options) =>
  sweep(
    input,
    (source) => convertText(source, options),
    () => io.convertTextStream(options),
  );

describe('convertText', () => {
  for (const from of UTFS) {
    it(`converts ${from} to every UTF`, async () => {
      for (const to of UTFS) {
        expect((await convert(encode(`\ufeff${SAMPLE}`, from), { to })).output).to.eql(encode(SAMPLE, to));
        const long = SAMPLE.repeat(20_000);
        expect(
          (await buffer(convertText(encode(long, from), { from, to, bom: true }))).equals(encode(`\ufeff${long}`, to)),
        ).to.equal(true);
      }
    });
  }

  it('reads a code page, and writes a BOM even for no text', async () => {
    expect(`${(await convert(hex('80 e9'), { from: 'windows-1252' })).output}`).to.equal('€é');
    expect((await convert('', { to: 'utf-16be', bom: true })).output).to.eql(hex('feff'));
  });

  it('gives all before a bad byte, and its offset', async () => {
    const { output, error } = await convert(hex('fffe 6100 00d8 6200'), { invalid: 'throw' });
    expect([`${output}`, error.code, error.offset]).to.eql(['a', 'ERR_PIPE_ENCODING', 4]);
  });

  it('refuses an unknown encoding', () => {
    expect(() => convertText('', { to: 'nonsense' })).to.throw(RangeError, 'to must be');
    expect(() => convertText('', { from: 'nonsense' })).to.throw(RangeError, 'from must be');
  });

  it('property: replaces bad bytes as TextDecoder does', () =>
    fc.assert(
      fc.asyncProperty(
        awkwardBytes,
        anySizes,
        fc.constantFrom(...UTFS.slice(0, 3)),
        fc.constantFrom(...UTFS),
        async (bytes, sizes, from, to) => {
          expect(await buffer(convertText(cut(bytes, sizes), { from, to, invalid: 'replace' }))).to.eql(
            encode(new TextDecoder(from).decode(bytes), to),
          );
        },
      ),
    ));
});

describe('encodeText', () => {
  it('encodes strings and text pipes, and keeps a leading U+FEFF', async () => {
    const options = { encoding: 'utf-16be', bom: true };
    const halves = ['\ufeff\ud83c', '\udf4b'];
    for (const bytes of [encodeText(halves, options), feed(io.encodeTextStream(options), halves)]) {
      expect(await buffer(bytes)).to.eql(hex('feff feff d83c df4b'));
    }
    expect(await swept(SAMPLE, (input) => encodeText(io.decodeText(input), { encoding: 'utf-32le' }))).to.eql(
      encode(SAMPLE, 'utf-32le'),
    );
  });
});

describe('assumeText and ensureDecodeable', () => {
  const windows = async (pipe) => {
    const { output, error } = await outcome(pipe, { isItems: true });
    return [output.map((units) => [...units]), error?.code];
  };

  it('show code units in native order', async () => {
    const expected = { 'utf-8': [0xf0, 0x9f, 0x8d, 0x8b], 'utf-16': [0xd83c, 0xdf4b], 'utf-32': [0x1f34b] };
    for (const encoding of UTFS) {
      const bytes = cut(encode('🍋', encoding), [1]);
      const units = expected[encoding.replace(/[lb]e/, '')];
      expect((await windows(assumeText(bytes, encoding)))[0].flat()).to.eql(units);
      expect(await windows(ensureDecodeable(assumeText(bytes, encoding)))).to.eql([[units], undefined]);
    }
  });

  it('call a character that the end cuts truncated', async () => {
    expect(await windows(ensureDecodeable(assumeText(hex('61 e2 82'))))).to.eql([[[0x61]], 'ERR_PIPE_TRUNCATED']);
    expect(await windows(ensureDecodeable(assumeText(hex('0061 d83c'), 'utf-16be')))).to.eql([
      [[0x61]],
      'ERR_PIPE_TRUNCATED',
    ]);
    expect(() => ensureDecodeable('text')).to.throw(TypeError);
  });
});

describe('runWithEncoding and runEncoded', () => {
  it('pass the encoding and what follows the BOM', async () => {
    for (const encoding of UTFS) {
      const input = () => cut(encode('\ufeff\ufeffé', encoding), [1]);
      expect(await io.runWithEncoding(input(), async (pipe, found) => [found, await buffer(pipe)])).to.eql([
        encoding,
        encode('\ufeffé', encoding),
      ]);
      expect(
        await io.runEncoded(input(), async (pipe, found) => [found, pipe.encoding, (await outcome(pipe)).output]),
      ).to.eql([encoding, encoding, '\ufeffé']);
    }
    expect(await io.runEncoded('', (_pipe, found) => found)).to.equal('utf-8');
    expect(await io.runEncoded(io.openFile(fileWith(hex('feff 0061 0062')), { start: 4 }), text)).to.equal('b');
  });

  it('close the input when the function throws', async () => {
    expect(await rejection(io.runEncoded(io.openFile(fileWith('abc')), () => Promise.reject('failed')))).to.equal(
      'failed',
    );
    expect(openFiles()).to.eql([]);
  });
});

describe('normalizeText', () => {
  it('joins marks across chunks', async () => {
    expect(await swept('e\u0301\u1100\u1161\u11a8\n', normalizeText, io.normalizeTextStream)).to.equal('é각\n');
  });

  it('does not hold back a whole line', async () => {
    const source = new PassThrough();
    await using pipe = normalizeText(source);
    source.write('é\n');
    expect([await pipe.extend(), pipe.window]).to.eql([2, 'é\n']);
  });

  it('refuses endless marks, and an unknown form', async () => {
    const { output, error } = await sweep(`ab${'\u0301'.repeat(9)}`, (input) =>
      normalizeText(input, 'NFD', { maxLength: 8 }),
    );
    expect([output, error.code, error.offset]).to.eql(['a', 'ERR_PIPE_LIMIT', 1]);
    expect(() => normalizeText('', 'nfc')).to.throw(RangeError);
  });

  it('knows every character that can join the one before it', async () => {
    const decomposed = [];
    for (let point = 0xa0; point < 0x30000; point++) {
      const character = String.fromCodePoint(point);
      if (character.normalize('NFD') !== character && point % (point >= 0xac00 && point < 0xd7a4 ? 29 : 1) === 0)
        decomposed.push(character.normalize('NFD'));
    }
    const whole = decomposed.join('');
    expect((await text(normalizeText([...whole]))) === whole.normalize()).to.equal(true);
  });

  it('property: equals normalize on the whole text', () =>
    fc.assert(
      fc.asyncProperty(
        textOf([
          'e',
          '\n',
          'é',
          '\u0301',
          '\u0323',
          '\u1100',
          '\u1161',
          '\u11a8',
          '가',
          'ㅏ',
          'ｶ',
          '\uff9e',
          'ﬁ',
          '\u0b47',
          '\u0b3e',
          '\u{1d165}',
          '🍋',
        ]),
        anySizes,
        fc.constantFrom('NFC', 'NFD', 'NFKC', 'NFKD'),
        async (content, sizes, form) => {
          expect((await outcome(normalizeText(cut(Buffer.from(content), sizes), form))).output).to.equal(
            content.normalize(form),
          );
        },
      ),
    ));
});
