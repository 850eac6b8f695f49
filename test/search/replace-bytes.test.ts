import { PassThrough } from 'node:stream';
import { buffer, text as readAll } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { fileWith, runScript } from '../support/files.js';
import { Log } from '../support/logs.js';
import { anyPattern, anySubject, hitsV8Quirk, unlessRefused } from '../support/patterns.js';
import { anySizes, cut, hex, outcome, sweep } from '../support/sweep.js';
import { encode, UTFS } from '../support/texts.js';
import { eventually } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

const { replaceBytes } = io;
const UTF8 = { encoding: 'utf-8' };
const latin1 = (text) => Buffer.from(text, 'latin1');
const run = (input, pattern, replacement, options = undefined) =>
  sweep(
    input,
    (source) => replaceBytes(source, pattern, replacement, options),
    () => io.replaceBytesStream(pattern, replacement, options),
  );
async function replaced(...args) {
  const { output, error } = await run(...args);
  if (error) throw error;
  return output;
}

/** Bytes that are invalid wherever they stand between characters. */
const INVALID = {
  'utf-8': hex('ff'),
  'utf-16le': hex('00dc'),
  'utf-16be': hex('dc00'),
  'utf-32le': hex('ffffff7f'),
  'utf-32be': hex('7fffffff'),
};
/** Encodes with the invalid bytes in the place of each `#`. */
const withInvalid = (text, encoding) =>
  Buffer.concat(text.split(/(#)/).map((part) => (part === '#' ? INVALID[encoding] : encode(part, encoding))));

describe('replaceBytes', () => {
  it('keeps the BOM, line ends and invalid bytes of every UTF', async () => {
    for (const encoding of UTFS) {
      const input = withInvalid('\ufeffa=1#\r\né=🍋#\r\ufeff\n', encoding);
      const output = await replaced(input, /^(.)=(.*)/m, '$2:$1€', { invalid: 'replace' });
      expect(output, encoding).to.eql(withInvalid('\ufeff1#:a€\r\n🍋#:é€\r\ufeff\n', encoding));
    }
  });

  it('keeps a character that the end cuts short', async () => {
    for (const [encoding, end] of [
      ['utf-8', 'f09f8d'],
      ['utf-16le', '3cd84b'],
      ['utf-32be', '0001'],
      ['gb18030', '8130'],
    ]) {
      const ending = (text) => Buffer.concat([encode(text, encoding.replace('gb18030', 'utf-8')), hex(end)]);
      expect(await replaced(ending('a0'), /\d/, '1', { encoding }), encoding).to.eql(ending('a1'));
    }
  });

  it('starts the text after the BOM, even where there is no text', async () => {
    for (const encoding of UTFS) {
      for (const text of ['', 'ab']) {
        const output = await replaced(encode(`\ufeff${text}`, encoding), /^/, '>');
        expect(output).to.eql(encode(`\ufeff>${text}`, encoding));
      }
      expect(await replaced(encode('\ufeff', encoding), /\ufeff/, '')).to.eql(encode('\ufeff', encoding));
    }
    expect(`${await replaced('', /^/, '>')}`).to.equal('>');
  });

  it('tells invalid bytes from U+FFFD, and writes them back from a function too', async () => {
    const input = Buffer.concat([latin1('\xe9a\xfc'), Buffer.from('\ufffd')]);
    expect(await replaced(input, '\ufffd', '-', UTF8)).to.eql(latin1('\xe9a\xfc-'));
    expect(`${await replaced(input, /\p{Cs}/u, '?', UTF8)}`).to.equal('?a?\ufffd');
    const reversed = (match) => [...match.toUpperCase()].reverse().join('');
    for (const engine of ['v8', 'linear']) {
      const output = await replaced(input, /.+/, reversed, { ...UTF8, engine });
      expect(output).to.eql(Buffer.concat([Buffer.from('\ufffd'), latin1('\xfcA\xe9')]));
    }
    expect(await replaced(latin1('a\xe9'), /a(?=(.))/, '$1', UTF8)).to.eql(latin1('\xe9\xe9'));
  });

  it("stops at an invalid byte under invalid: 'throw', and else warns of it unless the encoding is named", async () => {
    const { output, error } = await run(latin1('a b\xe9 a'), 'a', 'A', { invalid: 'throw' });
    expect([`${output}`, error.code, error.offset]).to.eql(['A b', 'ERR_PIPE_ENCODING', 3]);
    const warning = (options) =>
      runScript(`[...io.replaceBytes(Buffer.of(0xe9, 32), 'a', 'b', ${options}).sync()];`).stderr;
    expect(warning('{}')).to.match(/legacy code page.*kept as they are/);
    for (const options of ["{ encoding: 'utf-8' }", "{ invalid: 'replace' }"]) expect(warning(options)).to.equal('');
  });

  it('writes code pages, and refuses a character that one lacks', async () => {
    const options = { encoding: 'windows-1252' };
    expect(await replaced(latin1('caf\xe9 5$'), /é (\d)\$/, 'è $1€', options)).to.eql(latin1('caf\xe8 5\x80'));
    const { output, error } = await run(latin1('\xe9 a'), 'a', 'я', options);
    expect([output, error.code, error.offset]).to.eql([latin1('\xe9 '), 'ERR_PIPE_ENCODING', 2]);
    expect(error.message).to.match(/byte 2 gives U\+044F.*windows-1252.*question mark/);
    expect(`${await replaced('a', 'a', 'bя🍋\ud800', { ...options, invalid: 'replace' })}`).to.equal('b???');
  });

  it('keeps the spelling of what an East Asian code page reads, outside matches and in those left as they are', async () => {
    // 0x5c is a backslash, and the second byte of 表. The two others both spell ≒.
    const options = { encoding: 'shift_jis' };
    expect(await replaced(hex('955c 5c 8790 81e0'), '\\', '日', options)).to.eql(hex('955c 93fa 8790 81e0'));
    const unlessAscii = (match) => (match < '\x80' ? '/' : match);
    expect(await replaced(hex('955c 5c 8790 81e0'), /./, unlessAscii, options)).to.eql(hex('955c 2f 8790 81e0'));
    expect(await replaced(hex('8790'), /./, '$&!', options)).to.eql(hex('81e0 21'));
    // Big5 reads these as Ê with a macron and as a character beyond U+FFFF, and writes neither.
    for (const pattern of [/a/, /Êx|\ud85cx|a/]) {
      expect(await replaced(hex('8862 61 8745 61'), pattern, 'b', { encoding: 'big5' })).to.eql(hex('8862 62 8745 62'));
    }
  });

  it('lets matches cut a surrogate pair, if what they leave is whole', async () => {
    for (const encoding of UTFS) {
      for (const [pattern, replacement] of [
        [/[^\0-\x7f]/g, '?'],
        [/\udf4b/g, '\udf4c'],
        [/a\ud83c/g, '\ud83d'],
        [/../g, (match) => match.toUpperCase()],
      ]) {
        const text = 'a🍋b🍋🍋c';
        const output = await replaced(encode(text, encoding), pattern, replacement, { encoding });
        expect(output, `${pattern} in ${encoding}`).to.eql(encode(text.replaceAll(pattern, replacement), encoding));
      }
    }
  });

  it('refuses to write part of a character, and never takes one for an invalid byte', async () => {
    // The second half of this emoji is what the invalid byte 0xa9 would be.
    for (const pattern of [/\ud83d/, /\udca9/, /\ud83d(.)/]) {
      const { output, error } = await run('é💩', pattern, pattern.source.includes('(') ? '$1' : '');
      expect([`${output}`, error.code, error.offset]).to.eql(['é', 'ERR_PIPE_ENCODING', 2]);
      expect(error.message).to.include('the u flag');
    }
    expect(`${await replaced('é💩', /\ud83d/, '', { invalid: 'replace' })}`).to.equal('é\ufffd');
    const both = Buffer.concat([Buffer.from('💩'), hex('a9')]);
    expect(await replaced(both, /.+/, '$&!', UTF8)).to.eql(Buffer.concat([both, latin1('!')]));
    const { output, error } = await run(withInvalid('a#b', 'utf-16le'), /./, '$&-', { encoding: 'utf-16le' });
    expect([output, error.code, error.offset]).to.eql([encode('a-', 'utf-16le'), 'ERR_PIPE_ENCODING', 2]);
  });

  it('refuses at the call what it cannot do exactly, and leaves the input alone', async () => {
    catchWarnings();
    await using input = io.bufd('a');
    expect(() => replaceBytes(input, 'a', 'b', { encoding: 'iso-2022-jp' })).to.throw(RangeError, 'shift states');
    expect(() => io.replaceBytesStream('a', 'b', { normalize: 'NFC' })).to.throw(RangeError, 'normalize');
    expect(() => replaceBytes(input, 'a', '$`')).to.throw(TypeError);
    expect(await readAll(input)).to.equal('a');
  });

  it('gives UTF-8 for text', async () => {
    for (const input of [['é', 'a'], io.decodeText(encode('\ufefféa', 'utf-16be'))]) {
      expect(await buffer(replaceBytes(input, 'a', 'я', { encoding: 'latin1' }))).to.eql(Buffer.from('éя'));
    }
  });

  it('gives the bytes before a match that is too long', async () => {
    const { output, error } = await run('é <aaaaaaaa>', /<a*>/, '', { maxLength: 5 });
    expect([`${output}`, error.code, error.offset]).to.eql(['é ', 'ERR_PIPE_LIMIT', 3]);
  });

  it('holds few bytes and gives exact indices where a sieve leaves text out', async () => {
    const filler = 'всё 🍋 is well\n'.repeat(3000);
    const text = `\ufeff${`${filler}é IOException: disk\n`.repeat(8)}${filler}`;
    const pattern = /(\w+)Exception: .*/g;
    const replacer = (_match, kind, index) => `${kind}@${index}`;
    for (const replacement of [replacer, async (...args) => replacer(...args)]) {
      const chunks = cut(Buffer.from(text), [9000, 20_001]);
      const { output } = await outcome(replaceBytes(chunks, pattern, replacement, { maxWindow: 30_000 }), {
        isItems: true,
      });
      expect(`${Buffer.concat(output)}` === `\ufeff${text.slice(1).replaceAll(pattern, replacer)}`).to.equal(true);
    }
  });

  it('keeps what a sieve leaves out between two matches of one block', async () => {
    for (const length of [510, 511, 512, 513, 514, 515, 2000]) {
      const text = `\n${`cat${'.'.repeat(length)}`.repeat(3)}cat`;
      expect(await readAll(replaceBytes(text, 'cat', 'é'))).to.equal(text.replaceAll('cat', 'é'));
    }
  });

  it('passes a flush on, also one that comes before the BOM', async () => {
    const sink = new PassThrough();
    await using writer = io.push(sink, (pipe) => replaceBytes(pipe, /^|cat/, 'dog'));
    await writer.flush();
    writer.write(encode('\ufeff cat, a ca', 'utf-16be'));
    await writer.flush();
    expect(sink.read()).to.eql(encode('\ufeffdog dog, a ', 'utf-16be'));
  });

  it('hands back what it has not put out, under keepOpen', async () => {
    const source = new PassThrough();
    source.write(latin1('\xe9 cat, a ca'));
    const pipe = replaceBytes(source, 'cat', 'dog', { ...UTF8, keepOpen: true });
    await pipe.extend();
    expect(pipe.window).to.eql(latin1('\xe9 dog, a '));
    await pipe.close();
    expect(await readAll(source.end('t'))).to.equal('cat');
  });

  it('takes the encoding of part of a file from its BOM', async () => {
    const file = io.openFile(fileWith(encode('\ufeffa b a', 'utf-16be')), { start: 4 });
    expect(await buffer(replaceBytes(file, 'a', 'é'))).to.eql(encode(' b é', 'utf-16be'));
  });

  it('follows a log from its end into a file of another encoding', async () => {
    const log = new Log('old a\n');
    const chunks = [];
    const file = io.openFile(log.path, { follow: true, start: 'end', rotateWait: 0 });
    const pipe = replaceBytes(file, /a+/, 'é');
    const reading = (async () => {
      for await (const chunk of pipe) chunks.push(chunk);
    })();
    await eventually(() => file.position > 0);
    log.append('new a');
    await eventually(() => chunks.length > 0);
    log.rename(encode('\ufeffa\n', 'utf-16le'));
    const expected = Buffer.concat([Buffer.from('new é'), encode('\ufeffé\n', 'utf-16le')]);
    await eventually(() => Buffer.concat(chunks).length >= expected.length);
    await pipe.close();
    await reading;
    expect(Buffer.concat(chunks)).to.eql(expected);
  });

  it('property: equals replaceAll, in every UTF', () =>
    fc.assert(
      fc.asyncProperty(
        anyPattern,
        anySubject,
        anySizes,
        fc.constantFrom(...UTFS),
        fc.constantFrom('<$&$1>', '', '$1$&'),
        (pattern, text, sizes, encoding, template) =>
          unlessRefused(pattern, {}, async () => {
            fc.pre(!hitsV8Quirk(text, pattern));
            const expected = text.replaceAll(pattern, template);
            const input = cut(encode(`\ufeff${text}`, encoding), sizes);
            const { output, error } = await outcome(replaceBytes(input, pattern, template, { encoding }));
            if (expected.isWellFormed())
              expect([output, error]).to.eql([encode(`\ufeff${expected}`, encoding), undefined]);
            else expect([error?.code, pattern.unicode]).to.eql(['ERR_PIPE_ENCODING', false]);
          }),
      ),
    ));

  it('property: treats an invalid byte of UTF-8 as a character like any other', () =>
    fc.assert(
      fc.asyncProperty(anyPattern, anySubject, anySizes, (pattern, subject, sizes) =>
        unlessRefused(pattern, {}, async () => {
          const text = subject.replace(/🍋|1/g, '#');
          const input = cut(withInvalid(text, 'utf-8'), sizes);
          const { output, error } = await outcome(replaceBytes(input, pattern, '<$1$&>', UTF8));
          expect([output, error]).to.eql([withInvalid(text.replaceAll(pattern, '<$1$&>'), 'utf-8'), undefined]);
        }),
      ),
    ));

  it('property: in any bytes, finds the letters that decoding finds, and moves invalid bytes whole', () => {
    const BYTES = [0, 0, 0x30, 0x41, 0x41, 0x62, 0x81, 0x84, 0x88, 0x8f, 0xa1, 0xbf, 0xd8, 0xdc, 0xe2, 0xf0, 0xff];
    const anyBytes = fc.array(fc.constantFrom(...BYTES), { maxLength: 30, size: 'max' }).map(Buffer.from);
    const CODE_PAGES = ['ascii', 'windows-1253', 'shift_jis', 'euc-jp', 'euc-kr', 'big5', 'gb18030'];
    return fc.assert(
      fc.asyncProperty(anyBytes, anySizes, fc.constantFrom(...UTFS, ...CODE_PAGES), async (bytes, sizes, encoding) => {
        const replace = (...args) => buffer(replaceBytes(cut(bytes, sizes), ...args, { encoding }));
        const decode = (input) => readAll(io.decodeText(input, { encoding, invalid: 'replace' }));
        const output = await replace(/A/, '\x7f');
        const changes = [...output].flatMap((byte, index) => (byte === bytes[index] ? [] : [[bytes[index], byte]]));
        const letters = (await decode(bytes)).match(/A/g) ?? [];
        expect([output.length, changes]).to.eql([bytes.length, letters.map(() => [0x41, 0x7f])]);

        if (UTFS.includes(encoding) && bytes.length % 4 > 0) return;
        const marked = await replace(/\p{Cs}+/u, '$&\x01');
        const mark = encode('\x01', UTFS.includes(encoding) ? encoding : 'utf-8').toString('latin1');
        expect(latin1(marked.toString('latin1').replaceAll(mark, ''))).to.eql(bytes);
      }),
    );
  });
});
