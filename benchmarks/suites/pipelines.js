import fs from 'node:fs';
import os from 'node:os';
import { join } from 'node:path';
import { Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import zlib from 'node:zlib';
import { ours, using } from '../contender.js';
import { TEXT_INPUTS } from '../inputs.js';

/** Makes a contender's timed function of one that reads a file and writes another. */
export const intoFile =
  (program, extension = '') =>
  async (path) => {
    const wrote = join(os.tmpdir(), `iopipe-benchmark-${process.pid}${extension}`);
    await program(path, wrote);
    return { wrote };
  };

const quote = (line) => `> ${line}`;

/** A `Transform` from objects to objects, or to bytes. */
export const mapping = (fn, readableObjectMode = true) =>
  new Transform({
    writableObjectMode: true,
    readableObjectMode,
    transform: (item, _encoding, done) => done(null, fn(item)),
  });

const lines = {
  id: 'pipeline-lines',
  title: 'Reading a file, changing each line, and writing a file',
  inputs: TEXT_INPUTS,
  rounds: 3,
  ours: {
    '`byLine`, `map`, `joinLines`, `writeTo`': ours(({ byLine, joinLines, openFile, writeTo }) =>
      intoFile((from, to) => writeTo(joinLines(byLine(openFile(from)).map(quote)), to)),
    ),
    '`byLineStream`, a `Transform`, `joinLinesStream`': ours(
      ({ byLineStream, joinLinesStream }) =>
        intoFile((from, to) =>
          pipeline(
            fs.createReadStream(from),
            byLineStream(),
            mapping(quote),
            joinLinesStream(),
            fs.createWriteStream(to),
          ),
        ),
      { streams: true },
    ),
  },
  peers: {
    'split2, a `Transform` that adds the line end': using('split2', ({ default: split }) =>
      intoFile((from, to) =>
        pipeline(
          fs.createReadStream(from),
          split(),
          mapping((line) => `${quote(line)}\n`, false),
          fs.createWriteStream(to),
        ),
      ),
    ),
  },
  beside: {
    'split2, as pipes': 'split2, a `Transform` that adds the line end',
    'split2, as twins': {
      subject: '`byLineStream`, a `Transform`, `joinLinesStream`',
      peers: 'split2, a `Transform` that adds the line end',
    },
  },
};

const REASONS = { 200: 'OK', 304: 'Not Modified', 404: 'Not Found', 503: 'Service Unavailable' };

/** A look-up that a cache answers. */
async function lookUp(row) {
  row.reason = REASONS[row.status];
  return row;
}

/** One that has to wait for the event loop. */
async function lookUpLater(row) {
  await nextTurn();
  return lookUp(row);
}

async function* lookUpEach(rows) {
  for await (const row of rows) yield await lookUp(row);
}

/** What a careful user writes, so that zlib gets large chunks. */
async function* joinByHand(rows, enrich) {
  let text = '';
  for await (const row of rows) {
    text += `${JSON.stringify(enrich ? await enrich(row) : row)}\n`;
    if (text.length < 65_536) continue;
    yield text;
    text = '';
  }
  yield text;
}

const byHand = (toText) =>
  using('split2', ({ default: split }) =>
    intoFile(
      (from, to) =>
        pipeline(
          fs.createReadStream(from),
          zlib.createGunzip(),
          split(JSON.parse),
          toText,
          zlib.createGzip(),
          fs.createWriteStream(to),
        ),
      '.gz',
    ),
  );

const asPipes = (enrichAll) =>
  ours(({ byJSONLine, openFile, toJSONLines, unzip, writeTo, zip }) =>
    intoFile((from, to) => writeTo(zip(toJSONLines(enrichAll(byJSONLine(unzip(openFile(from)))))), to), '.gz'),
  );

const generator = {
  id: 'pipeline-generator',
  title: 'Gzipped NDJSON in and out, with a look-up for each row in an async generator',
  inputs: ['entries.ndjson.gz'],
  ours: {
    'Pipes and `writeTo`': asPipes(lookUpEach),
    Twins: ours(
      ({ byJSONLineStream, toJSONLinesStream, unzipStream, zipStream }) =>
        intoFile(
          (from, to) =>
            pipeline(
              fs.createReadStream(from),
              unzipStream(),
              byJSONLineStream(),
              lookUpEach,
              toJSONLinesStream(),
              zipStream(),
              fs.createWriteStream(to),
            ),
          '.gz',
        ),
      { streams: true },
    ),
  },
  peers: { 'zlib, split2, output joined by hand': byHand((rows) => joinByHand(rows, lookUp)) },
  beside: {
    'zlib and split2, as pipes': 'zlib, split2, output joined by hand',
    'zlib and split2, as twins': { subject: 'Twins', peers: 'zlib, split2, output joined by hand' },
  },
};

const concurrent = (id, title, fn) => ({
  id,
  title,
  inputs: ['entries.ndjson.gz'],
  ours: { '`map`': asPipes((rows) => rows.map(fn, { concurrency: 16 })) },
  peers: { "zlib, split2, `Readable`'s `map`": byHand((rows) => joinByHand(rows.map(fn, { concurrency: 16 }))) },
  beside: { "`Readable`'s `map`": "zlib, split2, `Readable`'s `map`" },
});

const zipping = (threads) =>
  ours(({ openFile, writeTo, zip }) => intoFile((from, to) => writeTo(zip(openFile(from), { threads }), to), '.gz'));

const gzip = {
  id: 'pipeline-zip',
  title: 'Compressing a file',
  inputs: ['logs', 'entries.ndjson', 'non-ascii'],
  rounds: 3,
  sizes: true,
  ours: { '`zip` on two threads': zipping(2), '`zip`': zipping(1) },
  peers: {
    '`createGzip`': using([], () =>
      intoFile((from, to) => pipeline(fs.createReadStream(from), zlib.createGzip(), fs.createWriteStream(to)), '.gz'),
    ),
  },
  beside: { '`createGzip`': '`createGzip`' },
};

/** A sink that takes about `bytesPerMs`, which is less than the chain can make. */
function slowSink(bytesPerMs) {
  let owed = 0;
  return new Writable({
    write(chunk, _encoding, done) {
      owed += chunk.length / bytesPerMs;
      if (owed < 10) return done();
      setTimeout(done, owed);
      owed = 0;
    },
  });
}

const scale = {
  id: 'pipeline-scale',
  title: 'Ten times the file, into a slow sink',
  inputs: ['entries.ndjson.gz', 'entries.x10.ndjson.gz'],
  memory: true,
  rounds: 1,
  ours: {
    '`map` with 16 at once, `zip` on two threads': ours(
      ({ byJSONLine, openFile, toJSONLines, unzip, writeTo, zip }) => {
        return (path) => {
          const rows = byJSONLine(unzip(openFile(path))).map(lookUp, { concurrency: 16 });
          return writeTo(zip(toJSONLines(rows), { threads: 2 }), slowSink(3000));
        };
      },
    ),
    Twins: ours(
      ({ byJSONLineStream, toJSONLinesStream, unzipStream, zipStream }) =>
        (path) =>
          pipeline(
            fs.createReadStream(path),
            unzipStream(),
            byJSONLineStream(),
            lookUpEach,
            toJSONLinesStream(),
            zipStream(),
            slowSink(3000),
          ),
      { streams: true },
    ),
  },
};

export default [
  lines,
  generator,
  concurrent('pipeline-map', 'The same by `map`, with 16 look-ups at once', lookUp),
  concurrent('pipeline-map-waiting', 'The same, where each look-up waits for a turn of the event loop', lookUpLater),
  gzip,
  scale,
  {
    ...scale,
    id: 'pipeline-scale-young',
    title: 'The same under `--max-semi-space-size=16`',
    nodeFlags: ['--max-semi-space-size=16'],
  },
];
