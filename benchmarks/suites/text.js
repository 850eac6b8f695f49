import { once } from 'node:events';
import fs from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { ours, sinkTo, using } from '../contender.js';
import { TEXT_INPUTS } from '../inputs.js';

const conversion = (id, input, from, to) => ({
  id,
  title: `Converting non-ASCII text from ${from.toUpperCase()} to ${to.toUpperCase()}`,
  inputs: [input],
  chunks: true,
  ours: {
    '`convertText(openFile(p))`': ours(
      ({ convertText, openFile }) =>
        (path, see) =>
          pipeline(convertText(openFile(path), { from, to }), sinkTo(see, false)),
    ),
  },
  peers: {
    "iconv-lite's streams": using(
      'iconv-lite',
      ({ default: iconv }) =>
        (path, see) =>
          pipeline(fs.createReadStream(path), iconv.decodeStream(from), iconv.encodeStream(to), sinkTo(see, false)),
    ),
  },
  floors: {
    'floor: the same without making chunks to keep': ours(
      ({ convertText, drain, openFile }) =>
        async (path) =>
          void (await drain(convertText(openFile(path), { from, to }))),
    ),
  },
  beside: { 'iconv-lite': "iconv-lite's streams" },
});

/** Sets `write(file, lines, rounds)` to write about as much as the input has, from a sample of its lines. */
function writing(path, write) {
  const sample = Buffer.alloc(1e6);
  fs.readSync(fs.openSync(path), sample);
  const lines = sample.toString().split('\n').slice(0, -1);
  const wrote = `${path}.${process.pid}.out`;
  return async () => (await write(wrote, lines, 100), { wrote });
}

export default [
  {
    id: 'gzip-lines',
    title: '`for await` over the lines of a gzipped file',
    inputs: TEXT_INPUTS.map((name) => `${name}.gz`),
    ours: {
      '`byLine(unzip(openFile(p)))`': ours(({ byLine, openFile, unzip }) => async (path, see) => {
        for await (const line of byLine(unzip(openFile(path)))) see(line);
      }),
    },
    peers: {
      'readline over `createGunzip`': using([], () => async (path, see) => {
        for await (const line of createInterface({
          input: fs.createReadStream(path).pipe(zlib.createGunzip()),
          crlfDelay: Infinity,
        }))
          see(line);
      }),
    },
    floors: {
      'floor: inflating alone': ours(
        ({ drain, openFile, unzip }) =>
          async (path) =>
            void (await drain(unzip(openFile(path)))),
      ),
    },
    beside: { readline: 'readline over `createGunzip`' },
  },
  conversion('utf8-to-16', 'non-ascii', 'utf-8', 'utf-16le'),
  conversion('utf16-to-8', 'non-ascii.utf16', 'utf-16le', 'utf-8'),
  conversion('utf8-to-32', 'non-ascii', 'utf-8', 'utf-32le'),
  conversion('utf32-to-8', 'non-ascii.utf32', 'utf-32le', 'utf-8'),
  {
    id: 'write-lines',
    title: 'Writing short lines to a file',
    inputs: ['short'],
    ours: {
      '`textOutput`': ours(({ textOutput }, path) =>
        writing(path, async (file, lines, rounds) => {
          const out = textOutput(fs.createWriteStream(file));
          while (rounds-- > 0) for (const line of lines) if (!out.writeLine(line)) await out.drain();
          await out.end();
        }),
      ),
    },
    peers: {
      '`createWriteStream` with `write` and `drain`': using([], (path) =>
        writing(path, async (file, lines, rounds) => {
          const out = fs.createWriteStream(file);
          while (rounds-- > 0) for (const line of lines) if (!out.write(`${line}\n`)) await once(out, 'drain');
          await once(out.end(), 'close');
        }),
      ),
    },
    beside: { '`createWriteStream`': '`createWriteStream` with `write` and `drain`' },
  },
];
