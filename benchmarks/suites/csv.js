import { once } from 'node:events';
import fs from 'node:fs';
import { ours, using } from '../contender.js';

const INPUTS = ['numeric', 'wide', 'quoted', 'non-ascii'].map((kind) => `${kind}.csv`);
const SELECTED = ['id', 'field12'];
const OURS = '`byCSVRow` with `forEach`';
const BESIDE = { uDSV: 'uDSV', PapaParse: 'PapaParse' };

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

/** uDSV gives each row to a callback and collects none. It leaves out its handling of quotes if the file has none. */
async function udsv({ inferSchema, initParser }, path, method, take) {
  let parser;
  await drain(textOf(path), (chunk) => {
    parser ??= initParser(inferSchema(chunk));
    parser.chunk(chunk, parser[method], take);
  });
  parser.end();
}

/** PapaParse is fastest with a callback for each chunk. */
const papa = (Papa, path, options, take) =>
  new Promise((complete, error) => {
    const chunk = ({ data }) => data.forEach((row) => take(row));
    Papa.parse(textOf(path), { delimiter: ',', skipEmptyLines: true, ...options, chunk, complete: () => complete(), error });
  });

/** Leaves out the header, for a peer that gives it as a row. */
function afterFirst(take) {
  let isFirst = true;
  return (row) => (isFirst ? (isFirst = false) : take(row));
}

const byCallback = (as, options) =>
  ours(({ byCSVRow, openFile }) => as((path, take) => byCSVRow(openFile(path), options).forEach(take)));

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
      uDSV: using('udsv', (module) => objects((path, take) => udsv(module, path, 'stringObjs', take))),
      PapaParse: using('papaparse', ({ default: Papa }) => objects((path, take) => papa(Papa, path, { header: true }, take))),
      'csv-parser': using('csv-parser', ({ default: csv }) =>
        objects((path, take) => drain(fs.createReadStream(path).pipe(csv()), take)),
      ),
      'csv-parse': using('csv-parse', ({ parse }) =>
        objects((path, take) => drain(fs.createReadStream(path).pipe(parse({ columns: true })), take)),
      ),
    },
    beside: BESIDE,
  },
  {
    id: 'csv-arrays',
    title: 'Rows as arrays',
    inputs: INPUTS,
    ours: { [OURS]: byCallback(arrays, { header: false, skipLines: 1 }) },
    peers: {
      uDSV: using('udsv', (module) => arrays((path, take) => udsv(module, path, 'stringArrs', take))),
      PapaParse: using('papaparse', ({ default: Papa }) => arrays((path, take) => papa(Papa, path, {}, afterFirst(take)))),
      'csv-parse': using('csv-parse', ({ parse }) =>
        arrays((path, take) => drain(fs.createReadStream(path).pipe(parse({ from: 2 })), take)),
      ),
    },
    beside: BESIDE,
  },
  {
    id: 'csv-select',
    title: 'Two columns of twenty',
    inputs: ['twenty.csv'],
    ours: { [OURS]: byCallback(objects, { select: SELECTED }) },
    // Those that cannot leave columns out read arrays, which is their fastest way.
    peers: {
      uDSV: using('udsv', (module) =>
        objects((path, take) => udsv(module, path, 'stringArrs', (row) => take({ id: row[0], field12: row[11] }))),
      ),
      PapaParse: using('papaparse', ({ default: Papa }) =>
        objects((path, take) => papa(Papa, path, {}, afterFirst((row) => take({ id: row[0], field12: row[11] })))),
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
];
