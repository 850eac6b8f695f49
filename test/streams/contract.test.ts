// What a `Duplex` owes its user. Each case runs on every twin, and must come out as it does on a Node `Transform`.
import { once } from 'node:events';
import http from 'node:http';
import { compose, Duplex, PassThrough, Readable, Stream, Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { expect } from 'chai';
import Koa from 'koa';
import * as io from 'node-iopipe';
import split from 'node-iopipe/split2';
import { listen } from '../support/net.js';
import { feed } from '../support/sweep.js';
import { eventually, rejection, sleep, turn } from '../support/time.js';

const FAILURE = new Error('Failed.');
const bytes = (...texts) => texts.map((text) => Buffer.from(text));
const TEXT = bytes('a1\né2\n', 'c3\nd45\n');
const JSON_TEXT = bytes('[{"a":1},{', '"a":2}, 3]');
const ROWS = [{ a: 1 }, { a: 'é' }, { a: 3 }];
const GZIP = [zlib.gzipSync(Buffer.concat(TEXT))];

/** The arguments of each twin before its options, and the chunks that are written to it. */
const TWINS = {
  byCSVColumnsStream: [[], TEXT],
  byCSVRowStream: [[], TEXT],
  byDelimStream: [['\n'], TEXT],
  byFrameStream: [[], [...io.joinFrames(TEXT).sync()]],
  byJSONEntryStream: [['$[*]'], JSON_TEXT],
  byJSONLineStream: [[], bytes('1\n{"a"', ':2}\n3\n')],
  byJSONValueStream: [['$[*]'], JSON_TEXT],
  byLineGroupStream: [[], TEXT, { start: /^[ac]/ }],
  byLineStream: [[], TEXT],
  byMatchStream: [[/\d/], TEXT],
  byRecordStream: [[io.codecs.u16le], TEXT],
  byServerEventStream: [[], bytes('data: a\n\ndata:', ' é\n\n')],
  convertTextStream: [[], TEXT, { to: 'utf-16le' }],
  decodeTextStream: [[], TEXT],
  encodeTextStream: [[], TEXT],
  formatJSONStream: [[], JSON_TEXT],
  joinFramesStream: [[], TEXT],
  joinLinesStream: [[], ['a', 'é', 'c']],
  lexJSONStream: [[], JSON_TEXT],
  normalizeTextStream: [['NFD'], TEXT],
  replaceBytesStream: [[/\d/, '#'], TEXT],
  replaceTextStream: [[/\d/, '#'], TEXT],
  splitWithStream: [[(window) => ({ item: window[0], length: 1 })], TEXT],
  toCSVStream: [[], ROWS],
  toJSONLinesStream: [[], ROWS],
  toJSONStream: [[], ROWS],
  toServerEventsStream: [[], ['a', { type: 'b', data: 'é' }]],
  unzipLinesStream: [[], GZIP],
  unzipStream: [[], GZIP],
  zipLinesStream: [[], ['a', 'é', 'c']],
  zipStream: [[], TEXT],
};

const subjects = Object.entries(TWINS).map(([name, [args, input, options]]) => ({
  name,
  input,
  create: (more) => io[name](...args, { ...options, ...more }),
  hasBatches: true,
}));
subjects.push(
  { name: 'the split2 entry', input: TEXT, create: () => split() },
  { name: 'chainStreams', input: GZIP, create: () => io.chainStreams(zlib.createGunzip(), io.byLineStream()) },
  {
    name: 'toDuplex of a generator',
    input: TEXT,
    create: () =>
      io.toDuplex(async function* (input) {
        for await (const line of io.byLine(input)) yield await turn(line);
      }),
  },
);

/** Items as they are, and chunks of bytes or text joined. */
function joined(chunks, stream) {
  if (stream.readableObjectMode) return chunks;
  return chunks.every((chunk) => typeof chunk === 'string') ? chunks.join('') : Buffer.concat(chunks);
}

/** A `Transform` of the same modes that gives the same output, once it has had the same input. */
async function oracleFor({ create, input }) {
  const twin = create();
  const { writableObjectMode, readableObjectMode } = twin;
  const encoding = twin.readableEncoding ?? undefined;
  const output = await feed(twin, input).toArray();
  const expected = writableObjectMode ? input : Buffer.concat(input);
  return () => {
    const written = [];
    return new Transform({
      ...{ writableObjectMode, readableObjectMode, encoding },
      transform: (chunk, _encoding, done) =>
        setImmediate(done, void written.push(writableObjectMode ? chunk : Buffer.from(chunk))),
      flush(done) {
        expect(writableObjectMode ? written : Buffer.concat(written)).to.eql(expected);
        for (const chunk of output) this.push(chunk);
        done();
      },
    });
  };
}

const readOut = async (stream) => joined(await stream.toArray(), stream);
const closing = (stream) => new Promise((resolve) => stream.on('error', () => {}).once('close', resolve));

/** Each does something to a stream, and resolves to what it has seen. */
const CASES = {
  async 'calls back each write and the end, in order, before it closes'(stream, input) {
    const log = [];
    for (const [index, chunk] of input.entries()) stream.write(chunk, (error) => log.push(error ?? index));
    stream.end((error) => log.push(error ?? 'end')).resume();
    await closing(stream);
    return [log, stream.writableFinished, stream.readableEnded, stream.errored];
  },
  async 'calls back every write and the end once when it is destroyed'(stream, input) {
    const calls = [];
    for (const [index, chunk] of input.entries()) stream.write(chunk, () => calls.push(index));
    stream.end((error) => calls.push(error ? 'end failed' : 'end'));
    stream.destroy();
    await closing(stream);
    await eventually(() => calls.length > input.length);
    await turn();
    return calls.sort();
  },
  async 'emits the error of destroy once, and then close'(stream, input) {
    const log = [];
    for (const event of ['error', 'close', 'end', 'finish']) stream.on(event, (error) => log.push([event, error]));
    stream.write(input[0]);
    await closing(stream.destroy(FAILURE).destroy(new Error('Second.')));
    return log;
  },
  async 'refuses a write after the end, and after destroy'(stream, [chunk]) {
    const write = () => new Promise((resolve) => stream.write(chunk, (error) => resolve(error.code)));
    stream.on('error', () => {}).cork();
    stream.write(chunk);
    const afterEnd = (stream.end(), write());
    return [await afterEnd, await (stream.destroy(), write())];
  },
  async 'holds writes while it is corked'(stream, input) {
    stream.cork();
    let calls = 0;
    for (const chunk of input) stream.write(chunk, () => calls++);
    await turn();
    return [calls, await readOut(stream.end()), calls];
  },
  async 'leaves a buffer alone once its write is called back'(stream, input) {
    const writing = (async () => {
      for (const chunk of input) {
        const own = Buffer.isBuffer(chunk) && !stream.writableObjectMode ? Buffer.from(chunk) : chunk;
        await new Promise((resolve) => stream.write(own, resolve));
        if (own !== chunk) own.fill(0x2a);
      }
      stream.end();
    })();
    return (await Promise.all([readOut(stream), writing]))[0];
  },
  async 'takes strings in any encoding, and any view'(stream, input) {
    if (stream.writableObjectMode) return stream.destroy().destroyed;
    const all = Buffer.concat(input);
    const copy = (start, end) => new Uint8Array(all.subarray(start, end)).buffer;
    stream.write(all.toString('hex', 0, 1), 'hex');
    stream.write(all.toString('latin1', 1, 4), 'latin1');
    stream.write(new Uint16Array(copy(4, 6)));
    stream.write(new DataView(copy(6, 7)));
    return readOut(stream.end(all.toString('base64', 7), 'base64'));
  },
  async 'gives strings after setEncoding'(stream, input) {
    if (stream.readableObjectMode || stream.readableEncoding) return stream.destroy().destroyed;
    const chunks = [];
    await once(
      feed(stream.setEncoding('hex'), input).on('data', (chunk) => chunks.push(chunk)),
      'end',
    );
    return joined(chunks, stream);
  },
  async 'works as a web stream with a slow reader'(stream, input) {
    const { readable, writable } = Duplex.toWeb(stream);
    const writing = ReadableStream.from(input).pipeTo(writable);
    const chunks = [];
    await sleep(5);
    for await (const chunk of readable) chunks.push(await turn(chunk));
    await writing;
    return joined(chunks, stream);
  },
  async 'composes with the streams around it'(stream, input) {
    const through = (objectMode) => new PassThrough({ objectMode });
    const composed = compose(through(stream.writableObjectMode), stream, through(stream.readableObjectMode));
    return readOut(feed(composed, input));
  },
  async "has a compose and a map that give Node's streams"(stream, input) {
    const mapped = feed(stream, input)
      .compose(new PassThrough({ objectMode: true }))
      .map((chunk) => chunk);
    return [mapped instanceof Stream, joined(await mapped.toArray(), stream)];
  },
  async 'is destroyed by a pipeline whose sink fails'(stream, input) {
    const sink = new PassThrough({ objectMode: true, transform: (_chunk, _encoding, done) => done(FAILURE) });
    return [await rejection(pipeline(Readable.from(input), stream, sink)), stream.destroyed];
  },
};

describe('the contract of a Duplex', () => {
  it('is checked on every twin', () => {
    expect(Object.keys(TWINS)).to.eql(Object.keys(io).filter((name) => name.endsWith('Stream')));
  });

  for (const [title, run] of Object.entries(CASES)) {
    it(title, async () => {
      for (const subject of subjects) {
        const oracle = (await oracleFor(subject))();
        // Node's own streams of text throw at the process under toWeb.
        const isBeyondNode = title.includes('web') && oracle.readableEncoding;
        const expected = await (isBeyondNode ? readOut(feed(oracle, subject.input)) : run(oracle, subject.input));
        expect(await run(subject.create(), subject.input), subject.name).to.eql(expected);
      }
    });
  }

  it('gives or takes arrays of the same items under batch', async () => {
    for (const { name, create, input } of subjects.filter((subject) => subject.hasBatches)) {
      const expected = await readOut(feed(create(), input));
      const twin = create({ batch: true });
      const output = await readOut(
        feed(twin, twin.writableObjectMode ? [input.slice(0, 1), [], input.slice(1)] : input),
      );
      expect(twin.readableObjectMode ? output.flat() : output, name).to.eql(expected);
    }
  });

  it('passes batches from a reading twin to a writing one as their items', async () => {
    const pairs = [
      [io.byJSONLineStream, io.toJSONLinesStream, '[1]\nnull\n{"a":2}\n', {}],
      [io.byCSVRowStream, io.toCSVStream, 'a,b\r\n1,2\r\n3,4\r\n', {}],
      [io.byCSVRowStream, io.toCSVStream, '1,2\r\n3,4\r\n', { header: false }],
    ];
    for (const [reader, writer, text, options] of pairs) {
      const output = reader({ ...options, batch: true })
        .end(text)
        .pipe(writer({ batch: true }));
      expect(String(await readOut(output))).to.equal(text);
    }
  });

  it('calls back the writes and the end of a stream that fails by itself', async () => {
    const throwing = () => {
      throw FAILURE;
    };
    const failing = [
      [split(throwing), 'a\n'],
      [io.byJSONLineStream(), '{\n'],
      [io.chainStreams(zlib.createGunzip(), io.byLineStream()), 'no gzip'],
      [io.zipLinesStream(), 7],
      [
        io.toDuplex(async function* () {
          yield throwing();
        }),
        'a',
      ],
    ];
    await Promise.all(
      failing.map(async ([stream, chunk]) => {
        stream.on('error', () => {}).resume();
        const writes = [chunk, chunk].map((data) => new Promise((resolve) => stream.write(data, resolve)));
        expect(await new Promise((resolve) => stream.end(resolve))).to.be.instanceOf(Error);
        await Promise.all(writes);
      }),
    );
  });

  it("fires a generator's signal when its stream is destroyed", async () => {
    let waiting;
    const stream = io.toDuplex(async function* (_input, { signal }) {
      yield await (waiting = sleep(1e6, 'late', { signal }));
    });
    await eventually(() => waiting !== undefined);
    stream.destroy();
    expect((await rejection(waiting)).name).to.equal('AbortError');
  });

  it("gives Koa a body from a twin's map and from the split2 entry's filter", async () => {
    const sources = { '/map': io.byLineStream(), '/filter': split() };
    const app = new Koa().use((context) => {
      const lines = sources[context.path].end('a\nb\n');
      context.body = context.path === '/map' ? lines.map((line) => `${line}!`) : lines.filter((line) => line === 'a');
    });
    const port = await listen(http.createServer(app.callback()));
    const get = async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();
    expect([await get('/map'), await get('/filter')]).to.eql(['a!b!', 'a']);
  });
});
