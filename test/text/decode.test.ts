import zlib from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { byElement, decodeText, decodeTextStream, detectBOM } from 'node-iopipe';
import { runScript } from '../support/files.js';
import { anySizes, cut, hex, outcome, sweep } from '../support/sweep.js';
import { anyText, awkwardBytes, encode, UTFS } from '../support/texts.js';

const run = (input, options = undefined) =>
  sweep(
    input,
    (source) => decodeText(source, options),
    () => decodeTextStream(options),
  );
const decoded = async (input, options = undefined) => (await run(input, options)).output;

describe('detectBOM', () => {
  it('names each of the five marks, and nothing else', () => {
    for (const encoding of UTFS) expect(detectBOM(encode('\ufeffa', encoding))).to.equal(encoding);
    expect([detectBOM(hex('')), detectBOM(hex('efbb')), detectBOM(hex('fffe'))]).to.eql([
      undefined,
      undefined,
      'utf-16le',
    ]);
    expect(() => detectBOM('a')).to.throw(TypeError);
  });
});

describe('decodeText', () => {
  it('drops the first BOM only', async () => {
    expect(await decoded(hex('ef bb bf 7b 7d 0a'))).to.equal('{}\n');
    expect(await decoded('\ufeff\ufeffa\n\ufeffb\n')).to.equal('\ufeffa\n\ufeffb\n');
  });

  it('tells UTF-32LE from UTF-16LE, and says which it found', async () => {
    expect(await decoded(hex('ff fe 00 00 41 00 00 00'))).to.equal('A');
    const pipe = decodeText(hex('ff fe 41 00'));
    expect(pipe.encoding).to.equal(undefined);
    expect([(await outcome(pipe)).output, pipe.encoding]).to.eql(['A', 'utf-16le']);
  });

  it('replaces or refuses a character that the end cuts short', async () => {
    expect(await decoded(hex('61 e2 82'), { invalid: 'replace' })).to.equal('a\ufffd');
    const { output, error } = await run(hex('61 e2 82'), { invalid: 'throw' });
    expect([output, error.code, error.offset]).to.eql(['a', 'ERR_PIPE_ENCODING', 1]);
  });

  it('refuses what is no code point in UTF-32', async () => {
    const bytes = hex('00000041 0000d800 00110000 0000');
    expect(await decoded(bytes, { encoding: 'utf-32be', invalid: 'replace' })).to.equal('A\ufffd\ufffd\ufffd');
    expect((await run(bytes, { encoding: 'utf-32be', invalid: 'throw' })).error.offset).to.equal(4);
  });

  it("takes Node's spellings in Node's sense, and TextDecoder's labels in the web's", async () => {
    const as = (encoding) => decoded(hex('80 e9'), { encoding, invalid: 'replace' });
    expect([await as('latin1'), await as('ascii'), await as('ISO-8859-1'), await as('cp1251')]).to.eql([
      '\x80é',
      '\ufffd\ufffd',
      '€é',
      'Ђй',
    ]);
    for (const encoding of ['utf16le', 'ucs2', 'ucs-2', 'UTF-16']) expect(await as(encoding)).to.equal('\ue980');
  });

  const legacy = [
    ['shift_jis', '93fa 61 b1 967b', '日aｱ本', [2, 3, 4, 6]],
    ['euc-jp', 'c6fc 8eb1 8fb0a1 61', '日ｱ丂a', [2, 4, 7, 8]],
    ['gb18030', 'c8d5 81308130 61', '日\x80a', [2, 6, 7]],
    ['big5', 'a4e9 61', '日a', [2, 3]],
    ['euc-kr', 'c7d1 61', '한a', [2, 3]],
    ['iso-2022-jp', '61 1b2442 467c 4b5c 1b2842 62', 'a日本b', [4, 6, 11, 12]],
  ];
  for (const [encoding, bytes, text, offsets] of legacy) {
    it(`decodes ${encoding}, with offsets`, async () => {
      expect(await decoded(hex(bytes), { encoding, invalid: 'throw' })).to.equal(text);
      expect((await outcome(byElement(decodeText(hex(bytes), { encoding })))).offsets).to.eql(offsets);
    });
  }

  it('property: decodes every UTF', () =>
    fc.assert(
      fc.asyncProperty(
        anyText,
        fc.nat(40),
        anySizes,
        fc.constantFrom(...UTFS),
        async (text, repeat, sizes, encoding) => {
          const chunks = cut(encode(`\ufeff${text.repeat(repeat)}`, encoding), sizes);
          expect(await outcome(decodeText(chunks, { invalid: 'throw' }))).to.include({
            output: text.repeat(repeat),
            error: undefined,
          });
        },
      ),
    ));

  it('property: replaces and refuses as TextDecoder does', () =>
    fc.assert(
      fc.asyncProperty(
        awkwardBytes,
        anySizes,
        fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'koi8-r'),
        async (bytes, sizes, encoding) => {
          const expected = new TextDecoder(encoding).decode(bytes);
          expect((await outcome(decodeText(cut(bytes, sizes), { encoding, invalid: 'replace' }))).output).to.equal(
            expected,
          );
          const { output, error } = await outcome(decodeText(cut(bytes, sizes), { encoding, invalid: 'throw' }));
          expect([output, error?.code]).to.eql([
            expected.split('\ufffd')[0],
            expected.includes('\ufffd') ? 'ERR_PIPE_ENCODING' : undefined,
          ]);
        },
      ),
    ));

  it('property: invalid East Asian text reads the same however it is cut', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.constantFrom(0x0a, 0x1b, 0x24, 0x28, 0x30, 0x42, 0x7c, 0x81, 0x8e, 0x8f, 0xa4, 0xc6, 0xfc, 0xff), {
          maxLength: 20,
        }),
        anySizes,
        fc.constantFrom(...legacy.map(([encoding]) => encoding).slice(0, 5)),
        async (list, sizes, encoding) => {
          const read = async (input) => outcome(byElement(decodeText(input, { encoding, invalid: 'replace' })));
          expect(await read(cut(Buffer.from(list), sizes))).to.eql(await read(Buffer.from(list)));
        },
      ),
    ));
});

describe('a misread', () => {
  const warnings = (bytes, call) =>
    runScript(`const input = () => Buffer.from('${bytes.toString('hex')}', 'hex');\n${call}`).stderr;
  const twice = 'for (const _ of [1, 2]) await io.byLine(input()).toArray();';

  it('warns once of a code page, of UTF-16 without a BOM, and of gzip', () => {
    const cases = [
      [Buffer.from('café\nthé\n', 'latin1'), "encoding, such as 'windows-1252'"],
      [encode('plain\ntext\n', 'utf-16le'), "encoding: 'utf-16le'"],
      [encode('привет\n', 'utf-16be'), "encoding: 'utf-16be'"],
      [zlib.gzipSync('a\n'), 'unzip'],
    ];
    for (const [bytes, advice] of cases) {
      const stderr = warnings(bytes, twice);
      expect(stderr).to.include(advice);
      expect(stderr.match(/IOPIPE_ENCODING/g)).to.have.length(1);
    }
    expect(warnings(encode('plain\r\ntext\r\n', 'utf-16le'), 'await io.countLines(input())')).to.include('UTF-16');
  });

  it('is not reported for binary data after the last line that was read', () => {
    const call = "for await (const line of io.byLine(input())) if (line === '') break;";
    expect(warnings(Buffer.from('header\n\n\xff\n', 'latin1'), call)).to.equal('');
  });

  it('is not reported for good input, or when replacing was asked for', () => {
    expect(warnings(Buffer.from('é\ufffd\n'), twice)).to.equal('');
    expect(warnings(Buffer.from('a\0b\0c\0'), "await io.byDelim(input(), '\\0').toArray()")).to.equal('');
    expect(warnings(hex('e9 0a'), "await io.byLine(input(), { invalid: 'replace' }).toArray()")).to.equal('');
  });
});
