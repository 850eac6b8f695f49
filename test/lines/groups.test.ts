import fs from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { bufd, byLineGroup, byLineGroupStream, decodeText, joinLines, openFile, push } from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { anySizes, cut, outcome, sweep } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { isPending, rejection, turn } from '../support/time.js';

const start = /^S/;
const swept = (input, options = {}) =>
  sweep(
    input,
    (source) => byLineGroup(source, { start, ...options }),
    () => byLineGroupStream({ start, ...options }),
  );

/** Records with their offsets, and errors as `onSkip` gets them, in the order in which they come. */
async function eventsOf(input, options) {
  const events = [];
  const onSkip = ({ code, offset, line }) => events.push({ code, offset, line });
  const records = byLineGroup(input, { start, onSkip, ...options });
  for await (const record of records) events.push([record, records.offset]);
  return events;
}

/** What `eventsOf` should give for lines with their terminators. `sizeOf` measures a text against `maxLength`. */
function oracle(lines, bytesOf, sizeOf, maxLength) {
  const groups = [];
  let offset = bytesOf('\ufeff');
  for (const [index, [content, eol]] of lines.entries()) {
    if (index === 0 || start.test(content) || sizeOf(content) > maxLength) {
      groups.push({ offset, line: index + 1, contents: [], raw: '' });
    }
    const group = groups.at(-1);
    offset += bytesOf(content + eol);
    group.contents.push(content);
    group.size = sizeOf(group.raw + content);
    group.raw += content + eol;
    group.end = offset;
  }
  return groups.map(({ offset, line, contents, size, end }) =>
    size > maxLength ? { code: 'ERR_PIPE_LIMIT', offset, line } : [contents.join('\n'), end],
  );
}

describe('byLineGroup', () => {
  it('joins lines with LF, and makes a record of those before the first start', async () => {
    expect(await swept('\ufeffé\n\nS1\r\n a\r b\nS2\nS3\n\n c')).to.eql({
      output: ['é\n', 'S1\n a\n b', 'S2', 'S3\n\n c'],
      offsets: [7, 17, 20, 26],
      error: undefined,
    });
    expect([(await swept('')).output, (await swept('\n')).output]).to.eql([[], ['']]);
  });

  it('delivers a record that spans many blocks', async () => {
    const record = `S${Array.from({ length: 100_000 }, (_, index) => `\né ${index}`).join('')}`;
    const records = await byLineGroup(openFile(fileWith(`${record}\n${record}\nS`)), { start }).toArray();
    expect(records).to.eql([record, record, 'S']);
  });

  it('takes newline and encoding', async () => {
    expect((await swept('S\rS\r\n a\nS', { newline: 'lf' })).output).to.eql(['S\rS\n a', 'S']);
    expect((await swept(encode('S\n é\r\nS', 'utf-16be'), { encoding: 'utf-16be' })).output).to.eql(['S\n é', 'S']);
    const shifted = Buffer.from('S\r\n\x1b$B$"\x1b(B\r\nS\r\n', 'latin1');
    expect((await swept(shifted, { encoding: 'iso-2022-jp', newline: 'crlf' })).output).to.eql(['S\nあ', 'S']);
  });

  it('pays no heed to the flags g and y, or to lastIndex', async () => {
    const pattern = Object.assign(/s/giy, { lastIndex: 5 });
    expect(await byLineGroup('S\nS\n a\n S\n', { start: pattern }).toArray()).to.eql(['S', 'S\n a', ' S']);
    expect(pattern.lastIndex).to.equal(5);
  });

  it('calls a function once for each line, and not after it has thrown', async () => {
    const failure = new Error('no');
    for (const size of [1, 100]) {
      const calls = [];
      const isFirst = (...args) => {
        calls.push(args);
        if (args[0] === 'bad') throw failure;
        return args[0] === 'S';
      };
      const input = cut(Buffer.from('S\na\nS\nb\nbad\nc\n'), [size]);
      const { output, error } = await outcome(byLineGroup(input, { start: isFirst, onSkip() {} }));
      expect([output, error, calls]).to.eql([['S\na', 'S\nb'], failure, [['S'], ['a'], ['S'], ['b'], ['bad']]]);
    }
  });

  it('limits a whole record, without its last terminator', async () => {
    const { output, error } = await swept('S\r\nab\r\nS\r\nabc\r\nS\n', { maxLength: 5 });
    expect([output, error.code, error.offset, error.line]).to.eql([['S\nab'], 'ERR_PIPE_LIMIT', 7, 3]);
    expect(error.message).to.include('The record from line 3 at byte 7 is longer than maxLength (5 bytes)');
  });

  it('holds none of a record that it steps over', async () => {
    const chunks = ['S1\n', ...Array(1000).fill('more\n'), ...Array(1000).fill('long'), '\nS2\n'];
    const events = await eventsOf(bufd(chunks, { maxWindow: 40 }), { maxLength: 10 });
    expect(events.map((event) => event.line ?? event[0])).to.eql([1, 1002, 'S2']);
  });

  const badLines = {
    ERR_PIPE_LIMIT: ['S\n a\n0123456789\n b\nS2\n', { maxLength: 9 }, ['S2']],
    ERR_PIPE_ENCODING: ['S\n a\n\xff\n b\nS2\n', { invalid: 'throw' }, ['S2']],
    ERR_PIPE_TRUNCATED: ['S\n a\n b', { unterminated: 'error' }, []],
  };
  for (const [code, [latin1, options, later]] of Object.entries(badLines)) {
    it(`ends a record before a line that is ${code}, and steps from there to the next start`, async () => {
      const input = Buffer.from(latin1, 'latin1');
      const { output, error } = await swept(input, options);
      expect([output, error.code, error.line]).to.eql([['S\n a'], code, 3]);
      const events = await eventsOf(input, options);
      expect(events.map((event) => event.code ?? event[0])).to.eql(['S\n a', code, ...later]);
    });
  }

  it("delivers the whole lines that it holds before a source's error", async () => {
    const failure = new Error('gone');
    async function* source() {
      yield await turn('S1\nS2\n a\n b');
      throw failure;
    }
    const result = await outcome(byLineGroup(source(), { start }));
    expect(result).to.eql({ output: ['S1', 'S2\n a'], offsets: [3, 9], error: failure });
  });

  it('gives the whole lines that it holds at a flush', async () => {
    let written = '';
    const writer = push(
      (chunk) => (written += chunk),
      (input) => joinLines(byLineGroup(input, { start }), { eol: '\r\n' }),
    );
    writer.write('S\n a\n b');
    await writer.flush();
    expect(written).to.equal('S\n a\r\n');
    writer.write('c\n d\n');
    await writer.end();
    expect(written).to.equal('S\n a\r\n bc\n d\r\n');
  });

  it('leaves an input just after the last record delivered', async () => {
    const input = 'S1\n a\nS2\n b\nS3\n c\n';
    for (const make of [bufd, decodeText, (chunks) => Readable.from(chunks, { objectMode: false })]) {
      for (const size of [1, 4, 100]) {
        const source = make(cut(Buffer.from(input), [size]));
        const records = byLineGroup(source, { start, keepOpen: true });
        expect(await records.shift()).to.equal('S1\n a');
        await records.close();
        expect(await text(source)).to.equal(input.slice(6));
      }
    }
  });

  it('hands back the open record when it is closed while it waits', async () => {
    const source = new PassThrough();
    const records = byLineGroup(source, { start, keepOpen: true });
    source.write('S1\nS2\n a\n b');
    expect(await records.shift()).to.equal('S1');
    expect(await isPending(records.shift())).to.equal(true);
    await records.close();
    expect(await text(source.end())).to.equal('S2\n a\n b');
  });

  it('goes on from an offset, and drops the open record at a seek', async () => {
    const path = fileWith(encode('\ufeffS1\n a\nS2\n b\n', 'utf-16le'));
    await using file = openFile(path, { follow: true, start: 14 });
    const records = byLineGroup(file, { start });
    const next = records.shift();
    expect(await isPending(next)).to.equal(true);
    await file.seek(0);
    expect([await next, records.offset]).to.eql(['S1\n a', 14]);
    fs.appendFileSync(path, encode('S3\n', 'utf-16le'));
    expect([await records.shift(), records.offset]).to.eql(['S2\n b', 26]);
  });

  it('resumes from a checkpoint at the next record, and ends a record with its file', async () => {
    const path = fileWith('S1\n a\nS2\n b\n', 'app.log');
    const records = byLineGroup(openFile(path), { start });
    await records.shift();
    const resume = await records.checkpoint();
    await records.close();
    fs.appendFileSync(path, ' c');
    fs.renameSync(path, `${path}.1`);
    fs.writeFileSync(path, ' d\nS3\n');
    expect(await byLineGroup(openFile(path, { resume }), { start }).toArray()).to.eql(['S2\n b\n c', ' d', 'S3']);
  });

  it('keeps its checkpoint before the open record while it waits', async () => {
    const path = fileWith('S1\nS2\n a\n');
    await using records = byLineGroup(openFile(path, { follow: true }), { start });
    await records.shift();
    expect(await isPending(records.shift())).to.equal(true);
    const resume = await records.checkpoint();
    expect(await byLineGroup(openFile(path, { resume }), { start }).toArray()).to.eql(['S2\n a']);
  });

  it('gives the lines that it holds when a followed file is truncated', async () => {
    const path = fileWith('S1\nS2\n a\n');
    await using records = byLineGroup(openFile(path, { follow: true, onGap() {} }), { start });
    await records.shift();
    fs.writeFileSync(path, 'S3\nS\n');
    expect([await records.shift(), await records.shift()]).to.eql(['S2\n a', 'S3']);
  });

  it('refuses bad options at the call', async () => {
    expect(() => byLineGroup('')).to.throw(TypeError, 'options must be');
    expect(() => byLineGroup('', { start: 'S' })).to.throw(TypeError, 'start must be a RegExp or a function');
    expect(() => byLineGroup('', { start, flushAfter: 2 ** 31 })).to.throw(RangeError, 'flushAfter');
    expect(() => byLineGroup('', { start, encoding: 'buffer' })).to.throw(RangeError, 'encoding');
    const error = await rejection(byLineGroup('S\n a\n', { start, maxWindow: 3 }).toArray());
    expect(error.message).to.include('maxWindow');
  });

  it('agrees with a plain oracle (property)', async () => {
    const content = fc.tuple(fc.constantFrom('S', 'Sé', ' a', '🍋', 'x'), fc.oneof(fc.constant(1), fc.nat(40)));
    // A blank line after a CR would make a CRLF of it.
    const line = fc
      .tuple(content, fc.constantFrom('\n', '\r\n', '\r'))
      .map(([[unit, count], eol]) => [unit.repeat(count), count === 0 ? '\r\n' : eol]);
    const anyCase = fc.record({
      lines: fc.array(line, { maxLength: 200, size: 'max' }),
      encoding: fc.constantFrom('utf-8', 'utf-16le'),
      maxLength: fc.oneof(fc.integer({ min: 0, max: 400 }), fc.constant(Infinity)),
      isText: fc.boolean(),
      sizes: anySizes,
    });
    const property = fc.asyncProperty(anyCase, async ({ lines, encoding, maxLength, isText, sizes }) => {
      const bytesOf = (part) => encode(part, encoding).length;
      const chunks = cut(encode(`\ufeff${lines.flat().join('')}`, encoding), sizes);
      const expected = oracle(lines, bytesOf, isText ? (part) => part.length : bytesOf, maxLength);
      expect(await eventsOf(isText ? decodeText(chunks) : chunks, { maxLength })).to.eql(expected);
    });
    await fc.assert(property);
  });
});

describe('the end and maxLines of byLineGroup', () => {
  const CASES = [
    ['a\nb;\nc;\nd', { start: undefined, end: /;$/ }, ['a\nb;', 'c;', 'd']],
    ['S1\nS2\nx;\ny\nS3;\n', { end: (line) => line.endsWith(';') }, ['S1', 'S2\nx;', 'y', 'S3;']],
    ['S\n1\n2\n3\n4\nS\n', { maxLines: 2 }, ['S\n1', '2\n3', '4', 'S']],
    ['S\n1\n', { maxLines: 1 }, ['S', '1']],
  ];
  for (const [input, options, items] of CASES) {
    it(`cut ${JSON.stringify(input)}`, async () => expect((await swept(input, options)).output).to.eql(items));
  }

  it('deliver a record without waiting for the next, and end one that is stepped over', async () => {
    const input = new PassThrough();
    const skipped = [];
    const onSkip = (error) => skipped.push(error.line);
    await using records = byLineGroup(input, { end: /;$/, maxLength: 6, onSkip });
    input.write('long\nlonger\nx;\na\nb;\n');
    expect([await records.shift(), records.line, skipped]).to.eql(['a\nb;', 4, [1]]);
  });

  it('are checked at the call', () => {
    expect(() => byLineGroup('', { end: ';' })).to.throw(TypeError, 'end');
    expect(() => byLineGroup('', { maxLines: 2 })).to.throw(TypeError, 'start');
    expect(() => byLineGroup('', { start, maxLines: 0 })).to.throw(RangeError, 'maxLines');
  });
});
