import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { TextDecoder as StandardDecoder } from '@exodus/bytes/encoding.js';
import { expect } from 'chai';
import fc from 'fast-check';
import { byLine, convertText, decodeText, encodeText, openFile, readLine, textOutput } from 'node-iopipe';
import LABELS from '../../node_modules/@exodus/bytes/fallback/encoding.labels.js';
import { fileWith, runScript } from '../support/files.js';
import { anySizes, cut, hex, sweep, swept } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { rejection } from '../support/time.js';

const MULTI_BYTE = ['big5', 'euc-jp', 'euc-kr', 'gb18030', 'gbk', 'iso-2022-jp', 'shift_jis'];
const CODE_PAGES = Object.keys(LABELS).filter((name) => !/^(utf|replacement)/.test(name));

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);
const standard = (encoding, bytes) => new StandardDecoder(encoding).decode(bytes);
const decode = (chunks, encoding) => text(decodeText(chunks, { encoding, invalid: 'replace' }));
const pairs = (leads, trails, before = []) => leads.flatMap((lead) => trails.map((trail) => [...before, lead, trail]));

/** Every sequence that can be a character, but for the four-byte ones of gb18030 past the first plane. */
function sequencesOf(encoding) {
  const single = range(0, 255).map((byte) => [byte]);
  const [digits, high, jis] = [range(0x30, 0x39), range(0x81, 0xfe), range(0x21, 0x7e)];
  if (!MULTI_BYTE.includes(encoding)) return single;
  if (encoding === 'iso-2022-jp') return [[...hex('1b 24 42')], ...pairs(jis, jis), [...hex('1b 28 49')], ...single];
  const longer = {
    'euc-jp': () => pairs(range(0xa1, 0xfe), range(0xa1, 0xfe), [0x8f]),
    gb18030: () => pairs(range(0x81, 0x84), digits).flatMap((start) => pairs(high, digits, start)),
  };
  return [...single.map((byte) => [...byte, 32]), ...pairs(high, range(0x40, 0xfe)), ...(longer[encoding]?.() ?? [])];
}

describe('code pages', () => {
  it('have the characters that some releases of Node get wrong', async () => {
    const cases = [
      ['windows-949', '8c 63', '\ub620'],
      ['big5', '9d ef', '\u5605'],
      ['big5', '88 62', '\u00ca\u0304'],
      ['shift_jis', '80 1a 7f', '\x80\x1a\x7f'],
      ['gbk', '80 90 30 81 30', '€\u{10000}'],
      ['gb18030', 'a6 d9', '\ufe10'],
      ['windows-1252', '80 81', '€\x81'],
      ['iso-8859-16', 'aa', 'Ș'],
      ['koi8-u', 'ae', 'ў'],
      ['x-user-defined', '80', '\uf780'],
    ];
    for (const [encoding, bytes, expected] of cases) {
      expect(await swept(hex(bytes), (input) => decodeText(input, { encoding, invalid: 'throw' }))).to.equal(expected);
    }
  });

  it('are known by every label of the standard, and by their numbers', async () => {
    const nameOf = async (encoding) => {
      await using pipe = decodeText([], { encoding });
      return pipe.encoding;
    };
    for (const [name, labels] of Object.entries(LABELS)) {
      for (const label of [name, ...labels]) {
        if (name === 'replacement') expect(() => decodeText([], { encoding: label })).to.throw(RangeError);
        else expect(await nameOf(` ${label.toUpperCase()}`)).to.equal(/^(ascii|latin1)$/.test(label) ? label : name);
      }
    }
    const numbered = { cp932: 'shift_jis', cp936: 'gbk', cp949: 'euc-kr', cp950: 'big5', win1251: 'windows-1251' };
    for (const [label, name] of Object.entries(numbered)) expect(await nameOf(label)).to.equal(name);
  });

  for (const encoding of CODE_PAGES) {
    it(`${encoding} reads every character whole and byte by byte, and writes what it can read back`, async () => {
      const bytes = Buffer.from(sequencesOf(encoding).flat());
      const expected = standard(encoding, bytes);
      expect((await decode([bytes], encoding)) === expected, 'whole').to.equal(true);
      expect((await decode(cut(bytes, [1]), encoding)) === expected, 'byte by byte').to.equal(true);

      // The standard writes these as other characters.
      const characters = [...expected.replace(/[?\u00a5\u203e\u2212\ue78d-\ue864\uff61-\uff9f]/g, '')];
      const written = await buffer(
        encodeText(cut(Buffer.from(characters.join('')), [999]), { encoding, invalid: 'replace' }),
      );
      const back = [...standard(encoding, written)];
      expect(back.filter((character, i) => character !== '?' && character !== characters[i])).to.eql([]);
      expect(back.filter((character) => character !== '?').length).to.be.above(characters.length / 4);
    });
  }

  it('property: give the same text and lines however bad bytes are cut', () => {
    const bytes = hex('0a 0d 1b 21 24 28 30 42 49 5c 80 81 8e 8f a1 b0 fe ff');
    const pieces = [
      ...[...bytes].map((byte) => Buffer.of(byte)),
      ...['(B', '(J', '(I', '$B'].map((to) => Buffer.from(`\x1b${to}`)),
    ];
    const inputs = fc
      .array(fc.constantFrom(...pieces), { maxLength: 30, size: 'max' })
      .map((parts) => Buffer.concat(parts));
    return fc.assert(
      fc.asyncProperty(fc.constantFrom(...MULTI_BYTE), inputs, anySizes, async (encoding, input, sizes) => {
        const expected = standard(encoding, input);
        expect(await decode(cut(input, sizes), encoding)).to.equal(expected);
        const linesOf = (chunks) => byLine(chunks, { encoding, invalid: 'replace' }).toArray();
        const lines = await linesOf(cut(input, sizes));
        expect(lines).to.eql(await linesOf([input]));
        if (encoding !== 'iso-2022-jp') expect(lines).to.eql(await byLine(expected).toArray());
      }),
    );
  });

  it('property: write the same bytes however text with shift states is cut', () =>
    fc.assert(
      fc.asyncProperty(fc.string({ unit: fc.constantFrom(...'a\\~¥‾あ語\n') }), anySizes, async (content, sizes) => {
        const options = { encoding: 'iso-2022-jp', invalid: 'throw' };
        const bytes = await buffer(encodeText(cut(Buffer.from(content), sizes), options));
        expect([bytes, standard('iso-2022-jp', bytes)]).to.eql([await buffer(encodeText(content, options)), content]);
        expect(await byLine(bytes, options).toArray()).to.eql(await byLine(content).toArray());
      }),
    ));

  it('refuse a character that they lack with its place, after all before it, or write a question mark', async () => {
    const input = encode('\ufeffé\nж🍋x', 'utf-16be');
    const { output, error } = await sweep(input, (chunks) => convertText(chunks, { to: 'latin1' }));
    expect([output, { ...error }]).to.containSubset([
      hex('e9 0a'),
      { code: 'ERR_PIPE_ENCODING', offset: 6, line: 2, column: 1 },
    ]);
    expect(error.message).to.match(/U\+0436.*latin1.*'replace'/);
    const replaced = (to) => swept(input, (chunks) => convertText(chunks, { to, invalid: 'replace' }));
    expect([await replaced('ascii'), await replaced('cp1251')]).to.eql([hex('3f 0a 3f 3f 78'), hex('3f 0a e6 3f 78')]);
    expect(() => encodeText('', { encoding: 'latin1', bom: true })).to.throw(RangeError, 'no byte order mark');
  });

  it('are written by textOutput', async () => {
    const chunks = [];
    const write = (line, options) => {
      const out = textOutput((chunk) => chunks.push(chunk), { encoding: 'cp932', ...options });
      out.writeLine(line);
      return out.end();
    };
    await write('日é', { invalid: 'replace' });
    expect(Buffer.concat(chunks)).to.eql(hex('93 fa 3f 0a'));
    expect((await rejection(write('é', {}))).code).to.equal('ERR_PIPE_ENCODING');
  });

  it('load their library only when one is named', () => {
    const script = `
      const { cache } = (await import('node:module')).createRequire(process.cwd() + '/');
      for (const encoding of ['utf-16', 'latin1', 'koi8-r']) {
        await io.byLine(Buffer.of(65, 0), { encoding }).toArray();
        console.log(Object.keys(cache).some((file) => file.includes('exodus')));
      }`;
    expect(runScript(script).stdout).to.equal('false\nfalse\ntrue\n');
  });
});

describe('a UTF without a byte order', () => {
  for (const encoding of ['utf-16', 'utf-32']) {
    it(`${encoding} follows the BOM, is else little-endian, and is written with a BOM`, async () => {
      const inputs = [
        encode('\ufeffA\nb', `${encoding}be`),
        encode('\ufeffA\nb', `${encoding}le`),
        encode('A\nb', `${encoding}le`),
      ];
      for (const input of inputs)
        expect(await swept(input, (chunks) => byLine(chunks, { encoding }))).to.eql(['A', 'b']);
      expect(await buffer(encodeText('A\nb', { encoding }))).to.eql(inputs[1]);
      expect(await buffer(convertText('A\nb', { to: encoding.toUpperCase(), bom: false }))).to.eql(inputs[2]);
    });
  }

  it('is remembered by a stream from one read to the next', async () => {
    const stream = new PassThrough().end(encode('\ufeffid\na\nb\n', 'utf-16be'));
    const options = { encoding: 'utf-16' };
    const read = [
      await readLine(stream, options),
      await readLine(stream, options),
      await byLine(stream, options).toArray(),
    ];
    expect(read).to.eql(['id', 'a', ['b']]);
  });

  it('is found by readLine in a file, for the stages that follow too', async () => {
    await using file = openFile(fileWith(encode('\ufeffhead\r\nsecond\na\nb', 'utf-16be')));
    expect([await readLine(file), await readLine(file), await byLine(file).toArray()]).to.eql([
      'head',
      'second',
      ['a', 'b'],
    ]);
  });
});
