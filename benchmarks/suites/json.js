import { once } from 'node:events';
import fs from 'node:fs';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { ours, sinkTo, using } from '../contender.js';

const KINDS = ['text', 'numbers', 'nested'];
const isKeyed = (path) => path.includes('.keyed');
const WHOLE = '`JSON.parse(readFileSync(p))`';
const BATCHES = 'floor: `JSON.parse` over ready-made batches';
const STREAMERS = ['stream-json', 'JSONStream', '@streamparser/json'];

/** The peers that stream values, each picking `next` if `small` is set, and else the elements. */
const streamers = (small) => ({
  'stream-json': using(
    [
      'stream-chain',
      'stream-json',
      'stream-json/filters/pick.js',
      'stream-json/streamers/stream-array.js',
      'stream-json/streamers/stream-values.js',
    ],
    ({ default: chain }, { parser }, { pick }, { streamArray }, { streamValues }) =>
      async (path, see) => {
        const picked = isKeyed(path) ? [pick({ filter: small ? 'next' : 'rows' })] : [];
        const values = chain([
          fs.createReadStream(path),
          parser({ streamValues: false }),
          ...picked,
          small ? streamValues() : streamArray(),
        ]);
        await once(
          values.on('data', ({ value }) => see(value)),
          'end',
        );
      },
  ),
  JSONStream: using('JSONStream', ({ default: JSONStream }) => async (path, see) => {
    const values = fs.createReadStream(path).pipe(JSONStream.parse(small ? 'next' : isKeyed(path) ? 'rows.*' : '*'));
    await once(values.on('data', see), 'end');
  }),
  '@streamparser/json': using('@streamparser/json', ({ JSONParser }) => async (path, see) => {
    const parser = new JSONParser({ paths: [small ? '$.next' : isKeyed(path) ? '$.rows.*' : '$.*'], keepStack: false });
    parser.onValue = ({ value }) => see(value);
    for await (const chunk of fs.createReadStream(path)) parser.write(chunk);
  }),
});

const elements = ours(({ byJSONValue, openFile }) => async (path, see) => {
  for await (const value of byJSONValue(openFile(path), isKeyed(path) ? '$.rows[*]' : '$[*]')) see(value);
});
const seeAll = (document, see) => (document.rows ?? document).forEach((value) => see(value));

/** A floor: the texts of a file's values are joined into arrays of 32 KiB before the clock starts. */
const readyBatches = (textsIn) =>
  using([], (path) => {
    const batches = [];
    let texts = [];
    let size = 0;
    const cut = () => batches.push(Buffer.from(`[${texts}]`).toString());
    for (const text of textsIn(fs.readFileSync(path, 'utf8'), path)) {
      texts.push(text);
      size += Buffer.byteLength(text);
      if (size < 32 * 1024) continue;
      cut();
      texts = [];
      size = 0;
    }
    cut();
    globalThis.gc();
    return (_path, see) => batches.forEach((batch) => seeAll(JSON.parse(batch), see));
  });

function elementTexts(json, path) {
  const document = JSON.parse(json);
  return (document.rows ?? document).map((value) => JSON.stringify(value, null, path.includes('.indented') ? 2 : 0));
}

const atPath = (jsonPath) => ({
  '`for await` over `byJSONValue`': ours(({ byJSONValue, openFile }) => async (path, see) => {
    for await (const value of byJSONValue(openFile(path), jsonPath)) see(value);
  }),
});

const QUERIED = '`JSON.parse`, then jsonpath-rfc9535';
const queried = (jsonPath) =>
  using(
    'jsonpath-rfc9535',
    ({ exec }) =>
      (path, see) =>
        exec(JSON.parse(fs.readFileSync(path, 'utf8')), jsonPath, (value) => see(value)),
  );

/** The filter of `json-filter`, for a peer that has none. */
const ifStrong = (see) => (value) => value.properties.mag > 4 && see(value);

function writing(path, write) {
  const value = JSON.parse(fs.readFileSync(path, 'utf8'));
  const wrote = `${path}.${process.pid}.out`;
  return async () => (await write(value, wrote), { wrote });
}

export default [
  {
    id: 'json-elements',
    title: 'The elements of a big array',
    inputs: [...KINDS, ...KINDS.map((kind) => `${kind}.indented.keyed`)],
    ours: { '`for await` over `byJSONValue`': elements },
    peers: {
      ...streamers(false),
      'json-ext, whole': using(
        '@discoveryjs/json-ext',
        ({ parseChunked }) =>
          async (path, see) =>
            seeAll(await parseChunked(fs.createReadStream(path)), see),
      ),
      [WHOLE]: using([], () => (path, see) => seeAll(JSON.parse(fs.readFileSync(path, 'utf8')), see)),
    },
    floors: { [BATCHES]: readyBatches(elementTexts) },
    nodeFlags: ['--expose-gc'],
    beside: { 'the fastest streaming peer': STREAMERS, '`JSON.parse`': WHOLE },
  },
  {
    id: 'json-scale',
    title: 'The elements of ten times the array',
    inputs: ['nested', 'nested.x10'],
    memory: true,
    ours: { '`for await` over `byJSONValue`': elements },
  },
  {
    id: 'json-skip',
    title: 'One small field after 50 MB that is skipped',
    inputs: KINDS.map((kind) => `${kind}.keyed`),
    ours: {
      '`byJSONValue`': ours(
        ({ byJSONValue, openFile }) =>
          (path, see) =>
            byJSONValue(openFile(path), '$.next').forEach(see),
      ),
    },
    peers: streamers(true),
    beside: { 'the fastest peer': STREAMERS },
  },
  {
    id: 'json-descendants',
    title: 'A key at any depth, `$..mag`',
    inputs: ['nested'],
    ours: atPath('$..mag'),
    peers: {
      JSONStream: using('JSONStream', ({ default: JSONStream }) => async (path, see) => {
        await once(
          fs
            .createReadStream(path)
            .pipe(JSONStream.parse([{ recurse: true }, 'mag']))
            .on('data', see),
          'end',
        );
      }),
      [QUERIED]: queried('$..mag'),
    },
    beside: { JSONStream: 'JSONStream', 'the whole file in memory': QUERIED },
  },
  {
    id: 'json-filter',
    title: 'A filter over a big array, `$[?@.properties.mag > 4]`',
    inputs: ['nested'],
    ours: atPath('$[?@.properties.mag > 4]'),
    peers: {
      'JSONStream, then an `if`': using('JSONStream', ({ default: JSONStream }) => async (path, see) => {
        await once(fs.createReadStream(path).pipe(JSONStream.parse('*')).on('data', ifStrong(see)), 'end');
      }),
      [QUERIED]: queried('$[?@.properties.mag > 4]'),
    },
    beside: { JSONStream: 'JSONStream, then an `if`', 'the whole file in memory': QUERIED },
  },
  {
    id: 'json-lines',
    title: 'NDJSON',
    inputs: ['numbers', 'entries', 'text', 'nested', 'pages'].map((kind) => `${kind}.ndjson`),
    ours: {
      '`for await` over `byJSONLine`': ours(({ byJSONLine, openFile }) => async (path, see) => {
        for await (const value of byJSONLine(openFile(path))) see(value);
      }),
    },
    peers: {
      'readline with `JSON.parse`': using([], () => async (path, see) => {
        for await (const line of createInterface({ input: fs.createReadStream(path), crlfDelay: Infinity }))
          see(JSON.parse(line));
      }),
      ndjson: using(
        'ndjson',
        ({ default: ndjson }) =>
          (path, see) =>
            pipeline(fs.createReadStream(path), ndjson.parse(), sinkTo(see)),
      ),
    },
    floors: { [BATCHES]: readyBatches((text) => text.trimEnd().split('\n')) },
    nodeFlags: ['--expose-gc'],
    beside: { readline: 'readline with `JSON.parse`' },
  },
  {
    id: 'json-tokens',
    title: 'Tokens, with their values',
    inputs: KINDS,
    ours: {
      '`lexJSON` in batches': ours(({ lexJSON, openFile }) => async (path, see) => {
        for await (const tokens of lexJSON(openFile(path)).batches())
          for (const { value } of tokens) see(value ?? null);
      }),
    },
    peers: {
      "stream-json's parser": using('stream-json', ({ parserStream }) => async (path, see) => {
        const tokens = fs.createReadStream(path).pipe(parserStream({ streamValues: false }));
        await once(
          tokens.on('data', ({ name, value }) => see(name === 'numberValue' ? Number(value) : (value ?? null))),
          'end',
        );
      }),
    },
    beside: { 'stream-json': "stream-json's parser" },
  },
  {
    id: 'json-write',
    title: 'Writing a big array to a file',
    inputs: KINDS,
    ours: {
      '`toJSON`': ours(({ toJSON }, path) =>
        writing(path, (value, file) => pipeline(toJSON(value), fs.createWriteStream(file))),
      ),
    },
    peers: {
      "json-ext's `stringifyChunked`": using('@discoveryjs/json-ext', ({ stringifyChunked }, path) =>
        writing(path, (value, file) => pipeline(stringifyChunked(value), fs.createWriteStream(file))),
      ),
      '`writeFileSync(JSON.stringify(value))`': using([], (path) =>
        writing(path, (value, file) => fs.writeFileSync(file, JSON.stringify(value))),
      ),
    },
    beside: { 'json-ext': "json-ext's `stringifyChunked`" },
  },
];
