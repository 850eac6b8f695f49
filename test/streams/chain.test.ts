import { once } from 'node:events';
import { compose, Duplex, PassThrough, Readable, Transform, Writable } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { byLineStream, chainStreams, decodeTextStream } from 'node-iopipe';
import { outcome } from '../support/sweep.js';
import { eventually, rejection, turn } from '../support/time.js';

const numbers = Array.from({ length: 20_000 }, (_, i) => `${i}`);
const packed = zlib.gzipSync(numbers.join('\n'));
const gunzipLines = () => chainStreams(zlib.createGunzip(), byLineStream());

describe('chainStreams', () => {
  it('works with for await, compose and toWeb, and closes', async () => {
    const stream = gunzipLines().end(packed);
    expect(await stream.toArray()).to.eql(numbers);
    await eventually(() => stream.closed);
    expect(await compose(new PassThrough(), gunzipLines()).end(packed).toArray()).to.eql(numbers);
    const web = Readable.toWeb(Readable.from([packed])).pipeThrough(Duplex.toWeb(gunzipLines()));
    expect((await outcome(web, { isItems: true })).output).to.eql(numbers);
  });

  it('ends after cork, and passes strings on in their encoding', async () => {
    const stream = chainStreams(new PassThrough(), decodeTextStream());
    stream.cork();
    stream.write('c3', 'hex');
    expect((await stream.end(Buffer.of(0xa9)).toArray()).join('')).to.equal('é');
  });

  it('keeps the encoding of the last stream', async () => {
    for (const [encoding, expected] of [
      ['hex', 'c3a9'],
      ['latin1', 'Ã©'],
    ]) {
      expect(
        (await chainStreams(new PassThrough(), new PassThrough().setEncoding(encoding)).end('é').toArray()).join(''),
      ).to.equal(expected);
    }
  });

  it('fails a pipeline once with the error of any stage, and destroys all', async () => {
    for (const place of [0, 1, 2]) {
      const failure = new Error('broken');
      const stages = [0, 1, 2].map((index) =>
        index === place ? new Transform({ transform: (_chunk, _encoding, done) => done(failure) }) : new PassThrough(),
      );
      const errors = [];
      const chain = chainStreams(...stages).on('error', (error) => errors.push(error));
      expect(
        await rejection(pipeline(['a'], chain, new Writable({ write: (_chunk, _encoding, done) => done() }))),
      ).to.equal(failure);
      expect([await turn(errors), stages.map((stage) => stage.destroyed)]).to.eql([[failure], [true, true, true]]);
    }
  });

  it('destroys every stage when the consumer breaks', async () => {
    const stages = [zlib.createGunzip(), byLineStream()];
    for await (const line of chainStreams(...stages).end(packed)) if (line) break;
    expect(stages.map((stage) => stage.destroyed)).to.eql([true, true]);
  });

  it('does not take a stage that was destroyed for the end', async () => {
    const first = new PassThrough();
    const chain = chainStreams(first, byLineStream());
    chain.write('a\n');
    await once(chain, 'readable');
    first.destroy();
    const { output, error } = await outcome(chain, { isItems: true });
    expect([output, error.code]).to.eql([['a'], 'ERR_STREAM_PREMATURE_CLOSE']);
  });

  it('gives a slow consumer all that the last stage made before its error', async () => {
    const chain = chainStreams(new PassThrough(), byLineStream({ maxLength: 5 })).end(
      `${numbers.slice(0, 100).join('\n')}\ntoo long`,
    );
    const { output, error } = await outcome(chain, { isItems: true, slow: true });
    expect([output.length, error.code]).to.eql([100, 'ERR_PIPE_LIMIT']);
  });

  it('takes one stream, and refuses none or others', async () => {
    await finished(chainStreams(new PassThrough()).end().resume());
    for (const args of [[], [new Readable()], [{}]]) expect(() => chainStreams(...args)).to.throw(TypeError);
  });
});
