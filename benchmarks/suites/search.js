import { once } from 'node:events';
import fs from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { ours, sinkTo, using } from '../contender.js';

const ADDRESS = /\b\d{1,3}\.\d{1,3}\.\d{1,3}\.\d{1,3}\b/g;
/** A failed request, and the address on the line after it. */
const SPANNING = /" 503 \d+ "[^"]*"\n\S+/g;
const EXCEPTION = /(\w+)Exception: .*/g;
const LITERAL = 'HTTP/1.1" 503';
const MASK_ADDRESS = [/(\d+\.\d+)\.\d+\.\d+ /g, '$1.x.x '];
const MASK_EXCEPTION = [EXCEPTION, '$1Exception: hidden'];
const REPLACE_ALL = '`replaceAll` on the whole file';
const READLINE = 'readline, with `matchAll` on each line';

const searching = (pattern, options) =>
  ours(
    ({ byMatch, openFile }) =>
      (path, see) =>
        byMatch(openFile(path), pattern, options).forEach((match) => see(match[0])),
  );
const wholeFile = (pattern) =>
  using([], () => (path, see) => {
    for (const match of fs.readFileSync(path, 'utf8').matchAll(pattern)) see(match[0]);
  });
const lineByLine = (pattern) =>
  using([], () => async (path, see) => {
    const lines = createInterface({ input: fs.createReadStream(path), crlfDelay: Infinity }).on('line', (line) => {
      for (const match of line.matchAll(pattern)) see(match[0]);
    });
    await once(lines, 'close');
  });
const execAlone = (pattern) =>
  using([], (path) => {
    const text = fs.readFileSync(path, 'utf8');
    return (_path, see) => {
      for (let match = pattern.exec(text); match; match = pattern.exec(text)) see(match[0]);
    };
  });

const replacing = (replace, pattern, replacement) => (path, see) =>
  pipeline(fs.createReadStream(path), replace(pattern, replacement), sinkTo(see, false));
const ourReplacers = (...args) => ({
  '`replaceTextStream`': ours(({ replaceTextStream }) => replacing(replaceTextStream, ...args), { streams: true }),
  '`replaceBytesStream`': ours(({ replaceBytesStream }) => replacing(replaceBytesStream, ...args), { streams: true }),
});

export default [
  {
    id: 'search-address',
    title: 'Finding IP addresses',
    inputs: ['logs'],
    ours: { '`byMatch`': searching(ADDRESS) },
    peers: {
      [READLINE]: lineByLine(ADDRESS),
      '`matchAll` on the whole file': wholeFile(ADDRESS),
    },
    floors: { 'floor: `exec` alone, over text in memory': execAlone(ADDRESS) },
    beside: { readline: READLINE },
  },
  {
    id: 'search-linear',
    title: 'Finding IP addresses with the linear engine',
    inputs: ['logs.tenth'],
    rounds: 3,
    ours: { "`engine: 'linear'`": searching(ADDRESS, { engine: 'linear' }), "`engine: 'v8'`": searching(ADDRESS) },
  },
  {
    id: 'search-rare',
    title: 'Finding `/(\\w+)Exception: .*/`, which is in one line of 5,000',
    inputs: ['logs.rare', 'english.rare', 'non-ascii.rare'],
    ours: { '`byMatch`': searching(EXCEPTION) },
    peers: { [READLINE]: lineByLine(EXCEPTION) },
    beside: { readline: READLINE },
  },
  {
    id: 'search-spanning',
    title: 'A pattern that spans lines',
    inputs: ['logs'],
    ours: { '`byMatch`': searching(SPANNING) },
    peers: { '`matchAll` on the whole file': wholeFile(SPANNING) },
    beside: { 'the whole file': '`matchAll` on the whole file' },
  },
  {
    id: 'search-literal',
    title: 'Finding a literal',
    inputs: ['logs'],
    ours: { '`byMatch`': searching(LITERAL) },
    peers: {
      streamsearch: using('streamsearch', ({ default: StreamSearch }) => async (path, see) => {
        const search = new StreamSearch(LITERAL, (isMatch) => isMatch && see(LITERAL));
        await once(
          fs.createReadStream(path).on('data', (chunk) => search.push(chunk)),
          'end',
        );
      }),
    },
    beside: { streamsearch: 'streamsearch' },
  },
  {
    id: 'search-replace',
    title: '`pipeline(createReadStream(p), replace, sink)`, masking IP addresses',
    inputs: ['logs'],
    chunks: true,
    ours: ourReplacers(...MASK_ADDRESS),
    peers: { replacestream: using('replacestream', ({ default: replace }) => replacing(replace, ...MASK_ADDRESS)) },
    beside: { replacestream: 'replacestream' },
  },
  {
    id: 'search-replace-rare',
    title: '`pipeline(createReadStream(p), replace, sink)`, with a match in one line of 5,000',
    inputs: ['logs.rare', 'non-ascii.rare'],
    chunks: true,
    ours: ourReplacers(...MASK_EXCEPTION),
    // replacestream gives another result here.
    peers: {
      [REPLACE_ALL]: using(
        [],
        () => (path, see) => see(Buffer.from(fs.readFileSync(path, 'utf8').replaceAll(...MASK_EXCEPTION))),
      ),
    },
    beside: { 'the whole file': { subject: '`replaceBytesStream`', peers: REPLACE_ALL } },
  },
  {
    id: 'search-scale',
    title: 'Finding IP addresses in ten times the file',
    inputs: ['logs', 'logs.x10'],
    memory: true,
    ours: { '`byMatch`': searching(ADDRESS) },
  },
];
