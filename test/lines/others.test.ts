import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { bufd, byLine, countLines, decodeText, delimitedText, joinLines, joinLinesStream, readLine } from 'node-iopipe';
import { cut, feed, hex, outcome, swept } from '../support/sweep.js';
import { isPending, rejection, turn } from '../support/time.js';

describe('readLine', () => {
  it('reads one line at a time, and null at the end', async () => {
    for (const pipe of [bufd(cut(Buffer.from('\ufeffé\r\n\rb'), [1])), decodeText('é\r\n\rb')]) {
      const lines = [];
      for (let i = 0; i < 5; i++) lines.push(await readLine(pipe));
      expect(lines).to.eql(['é', '', 'b', null, null]);
      await pipe.close();
    }
  });

  it('does not take the first bytes of a protocol for a BOM', async () => {
    await using pipe = bufd(hex('fffe 61 0a'));
    expect(await readLine(pipe, { invalid: 'replace' })).to.equal('\ufffd\ufffda');
  });

  it('consumes nothing when it fails', async () => {
    await using pipe = bufd('too long\n');
    expect((await rejection(readLine(pipe, { maxLength: 3 }))).code).to.equal('ERR_PIPE_LIMIT');
    expect(await readLine(pipe, { encoding: 'buffer' })).to.eql(Buffer.from('too long'));
  });

  it('steps over skipped and dropped lines', async () => {
    await using pipe = bufd(['too ', 'long\n#\nok\n#']);
    const options = { maxLength: 3, onSkip() {}, map: (line) => (line === '#' ? undefined : line) };
    expect([await readLine(pipe, options), await readLine(pipe, options)]).to.eql(['ok', null]);
  });

  it('answers overlapping calls in order, on a pipe or a stream', async () => {
    for (const wrap of [bufd, (stream) => stream]) {
      const stream = new PassThrough();
      const input = wrap(stream);
      const lines = Promise.all([readLine(input), readLine(input), readLine(input)]);
      stream.write('a');
      expect(await isPending(lines)).to.equal(true);
      stream.end('\n\ufeffb\nc\nrest');
      expect([await lines, await text(input)]).to.eql([['a', '\ufeffb', 'c'], 'rest']);
    }
  });

  it('gives up at a signal, and leaves the pipe open', async () => {
    const stream = new PassThrough();
    await using pipe = bufd(stream);
    stream.write('ha');
    expect((await rejection(readLine(pipe, { signal: AbortSignal.abort() }))).name).to.equal('AbortError');
    const controller = new AbortController();
    const reading = readLine(pipe, { signal: controller.signal });
    expect(await isPending(reading)).to.equal(true);
    controller.abort('late');
    expect(await rejection(reading)).to.equal('late');
    stream.write('lf\n');
    expect(await readLine(pipe)).to.equal('half');
  });

  it('gives null at the end of a stream that ended long before', async () => {
    const stream = await turn(new PassThrough().end('a\n'));
    expect([await readLine(stream), await readLine(stream), await readLine(stream)]).to.eql(['a', null, null]);
    expect(await byLine(await turn(new PassThrough().end()), { keepOpen: true }).toArray()).to.eql([]);
  });

  it('does not make a stream read ever further ahead', async () => {
    const stream = new Readable({ read: () => stream.push('a line\n'.repeat(9000)) });
    for (let i = 0; i < 200; i++) expect(await turn(await readLine(stream))).to.equal('a line');
    expect(stream.readableLength).to.be.below(200_000);
  });

  it('gives up at a signal while it waits for its turn', async () => {
    for (const wrap of [bufd, (stream) => stream]) {
      const stream = new PassThrough();
      const input = wrap(stream);
      const controller = new AbortController();
      const [first, second, third] = [readLine(input), readLine(input, { signal: controller.signal }), readLine(input)];
      controller.abort('late');
      expect(await rejection(second)).to.equal('late');
      stream.end('a\nb\n');
      expect([await first, await third, await text(input)]).to.eql(['a', 'b', '']);
    }
  });

  it('refuses an input that it could not go on in', () => {
    expect(() => readLine('a\n')).to.throw(TypeError, 'bufd');
  });
});

describe('delimitedText', () => {
  it('adds exactly one segment at each extend', async () => {
    const pipe = delimitedText('é\r\nb\nc');
    const steps = [];
    while (await pipe.extend()) steps.push([pipe.window, pipe.segments]);
    expect(steps).to.eql([
      ['é\r\n', 1],
      ['é\r\nb\n', 2],
      ['é\r\nb\nc', 3],
    ]);
  });

  it('passes all text through, and offsets with it', async () => {
    expect(await swept('a--é--c', (input) => delimitedText(input, '--'))).to.equal('a--é--c');
    expect((await outcome(byLine(delimitedText('é\nb\n')))).offsets).to.eql([3, 5]);
  });

  it('leaves its input after the last segment under keepOpen', async () => {
    await using input = bufd('a;b;c');
    const pipe = delimitedText(input, ';', { keepOpen: true });
    await pipe.extend();
    await pipe.close();
    expect(await text(input)).to.equal('b;c');
  });
});

describe('countLines', () => {
  it('counts a last line that has no terminator, or only part of one', async () => {
    const counts = [
      countLines(''),
      countLines('a'),
      countLines('a\r\n'),
      countLines('a\r', { newline: 'crlf' }),
      countLines(hex('fffe 0a00 0a')),
    ];
    expect(await Promise.all(counts)).to.eql([0, 1, 1, 1, 2]);
  });

  it('counts a CRLF once wherever it falls in a large input', async () => {
    expect(await countLines(Buffer.alloc(3e6, 'a\r\n'))).to.equal(1e6);
    expect(await countLines(Buffer.alloc(1e6, '\n'))).to.equal(1e6);
  });
});

describe('joinLines', () => {
  it('is the inverse of byLine', async () => {
    expect(`${await swept('é\n\nb', (input) => joinLines(byLine(input), { eol: '\r\n' }))}`).to.equal('é\r\n\r\nb\r\n');
  });

  it('takes strings and bytes, as a pipe or a stream', async () => {
    const lines = ['a', Buffer.from('b'), 'x'.repeat(70_000), 'c'];
    for (const bytes of [joinLines(lines), feed(joinLinesStream(), lines)])
      expect(await text(bytes)).to.equal(`${lines.join('\n')}\n`);
  });

  it('gives the good lines before it refuses a bad one', async () => {
    const { output, error } = await outcome(joinLines(['a', 5]));
    expect([`${output}`, error.name]).to.eql(['a\n', 'TypeError']);
    expect(() => joinLines([], { eol: 10 })).to.throw(TypeError);
  });

  it('holds no line back', async () => {
    const lines = new PassThrough({ objectMode: true });
    await using pipe = joinLines(lines);
    lines.write('a');
    expect(await pipe.extend()).to.equal(2);
  });
});
