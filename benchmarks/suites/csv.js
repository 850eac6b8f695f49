import { once } from 'node:events';
import fs from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { ours, using } from '../contender.js';

const INPUTS = ['numeric', 'wide', 'quoted', 'non-ascii'].map((kind) => `${kind}.csv`);
const SELECTED = ['id', 'field12'];
const OURS = '`byCSVRow` with `forEach`';

/** Every contender's rows go to `see`, which keeps them, and a character is read from each. */
function consumer(see, cellOf) {
  const result = { characters: 0 };
  function take(row) {
    result.characters += cellOf(row).charCodeAt(0);
    see(row);
  }
  return { take, result };
}

/** Makes a function to time from one that gives each row of a file to `take`. */
const reading = (cellOf, read) => async (path, see) => {
  const { take, result } = consumer(see, cellOf);
  await read(path, take);
  return result;
};
const objects = (read) => reading((row) => row.id, read);
const arrays = (read) => reading((row) => row[0], read);

const textOf = (path) => fs.createReadStream(path, { encoding: 'utf8' });
const drain = (stream, take) => once(stream.on('data', take), 'end');

/** Two ways to give a file's text to a function. uDSV is slower with chunks of more than these 64 KiB. */
const CHUNK_SOURCES = {
  uDSV: (path, onChunk) => drain(textOf(path), onChunk),
  'uDSV over `readSync`'(path, onChunk) {
    const [fd, buffer, decoder] = [fs.openSync(path), Buffer.alloc(64 * 1024), new StringDecoder()];
    for (let count; (count = fs.readSync(fd, buffer)) > 0;) onChunk(decoder.write(buffer.subarray(0, count)));
    fs.closeSync(fd);
  },
};

/** uDSV gives each row to a callback, and collects none. `adapt` makes that callback from the consumer. */
function udsv(as, method, adapt = (take) => take) {
  const contender = (source) =>
    using('udsv', ({ inferSchema, initParser }) =>
      as(async (path, take) => {
        const onRow = adapt(take);
        let parser;
        await source(path, (chunk) => {
          parser ??= initParser(inferSchema(chunk));
          parser.chunk(chunk, parser[method], onRow);
        });
        parser.end();
      }),
    );
  return Object.fromEntries(Object.entries(CHUNK_SOURCES).map(([name, source]) => [name, contender(source)]));
}

const BESIDE = { uDSV: Object.keys(CHUNK_SOURCES), PapaParse: 'PapaParse' };

/** PapaParse is fastest with a callback for each chunk. */
const papa = (Papa, path, options, take) =>
  new Promise((complete, error) => {
    const chunk = ({ data }) => data.forEach((row) => take(row));
    Papa.parse(textOf(path), {
      delimiter: ',',
      skipEmptyLines: true,
      ...options,
      chunk,
      complete: () => complete(),
      error,
    });
  });

/** Leaves out the header, for a peer that gives it as a row. */
function afterFirst(take) {
  let isFirst = true;
  return (row) => (isFirst ? (isFirst = false) : take(row));
}

const byCallback = (as, options) =>
  ours(({ byCSVRow, openFile }) => as((path, take) => byCSVRow(openFile(path), options).forEach(take)));

/** Cuts as many rows as the file has from a short text whose fields are known: no reading, decoding or parsing. */
const makingAlone = (asArrays, select) => ({
  'floor: making the rows alone': ours(async ({ byCSVRow, openFile }, path) => {
    const source = byCSVRow(openFile(path), { select });
    await source.extend(20);
    const keys = Object.keys(source.window[0]);
    const cells = source.window.flatMap(Object.values);
    await source.close();
    const text = cells.join('');
    const bounds = new Int32Array(cells.length + 1);
    cells.forEach((cell, index) => (bounds[index + 1] = bounds[index] + cell.length));
    const cuts = keys.map(
      (key, i) => `${asArrays ? '' : `${key}: `}text.substring(bounds[at + ${i}], bounds[at + ${i + 1}])`,
    );
    const make = new Function('text, bounds, at', asArrays ? `return [${cuts}]` : `return {${cuts}}`);
    return (_path, see, count) => {
      const { take } = consumer(see, asArrays ? (row) => row[0] : (row) => row.id);
      for (let row = 0; row < count; row++) take(make(text, bounds, (row * keys.length) % cells.length));
    };
  }),
});

const TOP = 'a,b\n1,2\n';
const names = (count) => Array.from({ length: count }, (_, index) => `c${index}`).join();

/** Inputs that a careless reader takes in one long step. */
const HARD_INPUTS = {
  '2 MB of blank rows': () => [TOP + '\n'.repeat(2e6)],
  'An open quote, then 4 MB of short lines': () => [`${TOP}"${'x\n'.repeat(2e6)}`, { ragged: true }],
  'A line of 60 MB of commas': () => [`${TOP}${','.repeat(6e7)}x\n`],
  'A field of 30 MB of doubled quotes': () => [`${TOP}"${'""'.repeat(15e6)}",1\n`],
  '20,000 columns, and 8,000 short rows': () => [
    `${names(20_000)}\n${'1,2\n'.repeat(8000)}`,
    { ragged: true, types: { c0: 'number' } },
  ],
  '200,000 bad cells': () => [TOP + 'x,y\n'.repeat(2e5), { types: { a: 'number' } }],
};

/** Gives the longest time between two turns of the event loop. */
const stalling = (make) =>
  ours(({ byCSVRow }) => {
    const [text, options] = make();
    const bytes = Buffer.from(text);
    return async () => {
      let last = performance.now();
      let value = 0;
      function turn() {
        value = Math.max(value, performance.now() - last);
        last = performance.now();
      }
      const timer = setInterval(turn, 1);
      await byCSVRow(bytes, { ...options, onSkip() {} }).forEach(() => {});
      clearInterval(timer);
      turn();
      return { value };
    };
  });

export default [
  {
    id: 'csv-objects',
    title: 'Rows as objects',
    inputs: INPUTS,
    ours: {
      [OURS]: byCallback(objects),
      '`for await` over `byCSVRow`': ours(({ byCSVRow, openFile }) =>
        objects(async (path, take) => {
          for await (const row of byCSVRow(openFile(path))) take(row);
        }),
      ),
    },
    peers: {
      ...udsv(objects, 'stringObjs'),
      PapaParse: using('papaparse', ({ default: Papa }) =>
        objects((path, take) => papa(Papa, path, { header: true }, take)),
      ),
      'csv-parser': using('csv-parser', ({ default: csv }) =>
        objects((path, take) => drain(fs.createReadStream(path).pipe(csv()), take)),
      ),
      'csv-parse': using('csv-parse', ({ parse }) =>
        objects((path, take) => drain(fs.createReadStream(path).pipe(parse({ columns: true })), take)),
      ),
    },
    floors: makingAlone(false),
    beside: BESIDE,
  },
  {
    id: 'csv-arrays',
    title: 'Rows as arrays',
    inputs: INPUTS,
    ours: { [OURS]: byCallback(arrays, { header: false, skipLines: 1 }) },
    peers: {
      ...udsv(arrays, 'stringArrs'),
      PapaParse: using('papaparse', ({ default: Papa }) =>
        arrays((path, take) => papa(Papa, path, {}, afterFirst(take))),
      ),
      'csv-parse': using('csv-parse', ({ parse }) =>
        arrays((path, take) => drain(fs.createReadStream(path).pipe(parse({ from: 2 })), take)),
      ),
    },
    floors: makingAlone(true),
    beside: BESIDE,
  },
  {
    id: 'csv-select',
    title: 'Two columns of twenty',
    inputs: ['twenty.csv'],
    ours: { [OURS]: byCallback(objects, { select: SELECTED }) },
    // Those that cannot leave columns out read arrays, which is their fastest way.
    peers: {
      ...udsv(objects, 'stringArrs', (take) => (row) => take({ id: row[0], field12: row[11] })),
      PapaParse: using('papaparse', ({ default: Papa }) =>
        objects((path, take) =>
          papa(
            Papa,
            path,
            {},
            afterFirst((row) => take({ id: row[0], field12: row[11] })),
          ),
        ),
      ),
      'csv-parser': using('csv-parser', ({ default: csv }) => {
        const mapHeaders = ({ header }) => (SELECTED.includes(header) ? header : null);
        return objects((path, take) => drain(fs.createReadStream(path).pipe(csv({ mapHeaders })), take));
      }),
      'csv-parse': using('csv-parse', ({ parse }) => {
        const columns = (names) => names.map((name) => SELECTED.includes(name) && name);
        return objects((path, take) => drain(fs.createReadStream(path).pipe(parse({ columns })), take));
      }),
    },
    floors: makingAlone(false, SELECTED),
    beside: BESIDE,
  },
  {
    id: 'csv-scale',
    title: 'Rows of ten times the file',
    inputs: INPUTS.flatMap((input) => [input, `${input}.x10`]),
    memory: true,
    rounds: 1,
    ours: { [OURS]: byCallback(objects) },
  },
  {
    id: 'csv-stalls',
    title: 'The longest that hard input holds the event loop',
    inputs: ['short'],
    rounds: 3,
    ours: Object.fromEntries(Object.entries(HARD_INPUTS).map(([name, make]) => [name, stalling(make)])),
  },
];
