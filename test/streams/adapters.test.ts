import { once } from 'node:events';
import fs from 'node:fs';
import { compose, Duplex, PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import {
  bufd,
  byLine,
  byLineStream,
  createPipe,
  decodeText,
  JSON_NULL,
  openFile,
  toDuplex,
  toReadable,
} from 'node-iopipe';
import { fileWith, openFiles } from '../support/files.js';
import { outcome } from '../support/sweep.js';
import { rejection, sleep, turn } from '../support/time.js';

const numbers = Array.from({ length: 30_000 }, (_, i) => `${i}`);
const collector = (into, slow = false) =>
  new Writable({
    objectMode: true,
    write(item, _encoding, done) {
      into.push(item);
      if (slow && into.length % 100 === 0) setImmediate(done);
      else done();
    },
  });

describe('a stream twin', () => {
  const source = () => fs.createReadStream(fileWith(numbers.join('\n')));

  it('works with pipeline, to fast and slow sinks', async () => {
    for (const slow of [false, true]) {
      const lines = [];
      await pipeline(source(), byLineStream(), collector(lines, slow));
      expect(lines).to.eql(numbers);
    }
  });

  it('works with pipe, to two sinks at once', async () => {
    const [fast, slow] = [[], []];
    const stream = source().pipe(byLineStream());
    await Promise.all([
      once(stream.pipe(collector(fast)), 'finish'),
      once(stream.pipe(collector(slow, true)), 'finish'),
    ]);
    expect([fast, slow]).to.eql([numbers, numbers]);
  });

  it('works with compose and Duplex.toWeb', async () => {
    expect(await source().pipe(compose(new PassThrough(), byLineStream())).toArray()).to.eql(numbers);
    const web = Readable.toWeb(source()).pipeThrough(Duplex.toWeb(byLineStream()));
    expect((await outcome(web, { isItems: true })).output).to.eql(numbers);
  });

  it('emits arrays under batch', async () => {
    const batches = await source()
      .pipe(byLineStream({ batch: true }))
      .toArray();
    expect(batches.length).to.be.below(20);
    expect(batches.flat()).to.eql(numbers);
  });

  it('stops at pause, and at destroy, in the middle of a chunk', async () => {
    const seen = [];
    const stream = byLineStream().on('data', (line) =>
      seen.push(line) === 2 ? stream.pause() : line === 'd' && stream.destroy(),
    );
    await turn();
    stream.write('a\nb\nc\nd\ne\n');
    await turn();
    expect(seen).to.eql(['a', 'b']);
    await once(stream.resume(), 'close');
    expect(seen.slice(0, 4)).to.eql([...'abcd']);
  });

  it('stops its source while nobody reads', async () => {
    let made = 0;
    const endless = new Readable({ read: () => endless.push(`${made++}\n`.repeat(1000)) });
    const stream = endless.pipe(byLineStream());
    await sleep(30);
    expect(made).to.be.below(200);
    endless.destroy();
    stream.destroy();
  });

  it('emits every good line before its error, to a slow consumer', async () => {
    const stream = byLineStream({ maxLength: 5 }).end(`${numbers.slice(0, 100).join('\n')}\ntoo long\n`);
    const { output, error } = await outcome(stream, { isItems: true, slow: true });
    expect([output.length, error.code]).to.eql([100, 'ERR_PIPE_LIMIT']);
  });

  it('gives the last bytes before an error to a consumer who asks for more', async () => {
    const failing = (window, out) => {
      out.push(window);
      throw new Error('broken');
    };
    const stream = toDuplex((input) => createPipe(input, { transform: failing })).end('abc');
    const closed = rejection(once(stream, 'close'));
    expect([`${stream.read(10)}`, (await closed).message]).to.eql(['abc', 'broken']);
  });

  it('fails a pipeline that it ends when its last line is bad', async () => {
    const error = await rejection(pipeline(['a\nb'], byLineStream({ unterminated: 'error' }).resume()));
    expect(error.code).to.equal('ERR_PIPE_TRUNCATED');
  });

  it('takes strings in any encoding, and pairs cut between writes', async () => {
    const stream = byLineStream();
    stream.write('610a', 'hex');
    stream.write('\ud83c');
    expect(await stream.end('\udf4b').toArray()).to.eql(['a', '🍋']);
  });

  it('is destroyed by a signal', async () => {
    const controller = new AbortController();
    const failed = once(byLineStream({ signal: controller.signal }), 'error');
    controller.abort();
    expect((await failed)[0].name).to.equal('AbortError');
  });

  it('finishes when its chain ends before its input', async () => {
    const firstByte = (window, out) => (out.push(window.subarray(0, 1)), out.finish(), 1);
    const chunks = [];
    await pipeline(
      ['ab', 'c', 'd'],
      toDuplex((input) => createPipe(input, { transform: firstByte })),
      collector(chunks),
    );
    expect(chunks.join()).to.equal('a');
  });

  it('carries null as JSON_NULL', async () => {
    expect(await byLineStream({ map: JSON.parse }).end('1\nnull\n2').toArray()).to.eql([1, JSON_NULL, 2]);
  });

  it('refuses bad arguments at the call', () => {
    for (const call of [() => toDuplex(), () => toDuplex(() => 5), () => byLineStream({ batch: 1 })])
      expect(call).to.throw(TypeError);
    expect(() => byLineStream({ highWaterMark: -1 })).to.throw(RangeError);
  });
});

describe('toReadable', () => {
  it('emits bytes, text or items', async () => {
    expect(await toReadable(bufd('é')).toArray()).to.eql([Buffer.from('é')]);
    expect(await toReadable(decodeText('é')).toArray()).to.eql(['é']);
    expect(await toReadable(byLine('a\n\nb')).toArray()).to.eql(['a', '', 'b']);
  });

  it('closes the chain when it is destroyed', async () => {
    const stream = toReadable(byLine(openFile(fileWith(numbers.join('\n')))));
    await once(stream, 'readable');
    await once(stream.destroy(), 'close');
    expect(openFiles()).to.eql([]);
  });

  it('fails when its pipe is closed under it', async () => {
    const pipe = bufd(new PassThrough());
    const reading = rejection(toReadable(pipe).toArray());
    await pipe.close();
    expect((await reading).code).to.equal('ERR_PIPE_CLOSED');
  });
});
