import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { IOPIPE, sinkTo, using } from '../contender.js';

const INPUTS = ['numeric', 'wide', 'quoted', 'non-ascii'].map((kind) => `${kind}.csv`);
const REPEATS = 10;
/** The peers make one string of an array of rows. Slices of this many are about their fastest. */
const SLICE = 100;
const STRINGIFY = { record_delimiter: '\r\n', quote_record_delimiter: true };
/** The peers escape no formulas unless asked to, and then by other rules. */
const OPTIONS = { formulas: 'keep' };

/**
 * The rows of the first tenth of a file, ten times over, with numbers in the numeric one. Strings are trimmed, since
 * PapaParse alone would quote a space at either end, and go through JSON so that none is a slice of another.
 */
async function load({ byCSVRow, openFile }, path, asArrays) {
  const convert = path.endsWith('numeric.csv') ? Number : (text) => text.trim();
  const size = fs.statSync(path).size / REPEATS;
  const sample = [];
  const source = byCSVRow(openFile(path));
  for await (const row of source) {
    for (const key in row) row[key] = convert(row[key]);
    sample.push(asArrays ? Object.values(row) : row);
    if (source.offset >= size) break;
  }
  return [].concat(...Array(REPEATS).fill(JSON.parse(JSON.stringify(sample))));
}

function eachSlice(rows, see, toText) {
  for (let start = 0; start < rows.length; start += SLICE) {
    see(Buffer.from(toText(rows.slice(start, start + SLICE), start === 0)));
  }
}

async function each(chunks, see) {
  for await (const chunk of chunks) see(chunk);
}

function* oneByOne(rows) {
  for (let index = 0; index < rows.length; index++) yield rows[index];
}

/** A floor: has V8 make the text of each value, and reads its characters, but writes none. */
function readAsText(rows, see) {
  let sum = 0;
  const read = (value) => {
    const text = `${value}`;
    for (let index = 0; index < text.length; index++) sum |= text.charCodeAt(index);
  };
  for (const row of rows) {
    if (Array.isArray(row)) for (const value of row) read(value);
    else for (const key in row) read(row[key]);
  }
  see(sum);
}

function group(shape) {
  const asArrays = shape === 'arrays';
  /** The rows are in memory before the clock starts. `write` turns them into UTF-8, and gives that to `see`. */
  const writer = (module, write) =>
    using([IOPIPE, module], async (iopipe, exports, path) => {
      const rows = await load(iopipe, path, asArrays);
      globalThis.gc();
      return (_path, see) => write(exports, rows, see);
    });
  return {
    id: `csv-write-${shape}`,
    title: `Writing ${shape} as CSV`,
    inputs: INPUTS,
    chunks: true,
    rounds: 3,
    nodeFlags: ['--expose-gc'],
    ours: {
      '`toCSV` of an array': writer(IOPIPE, ({ toCSV }, rows, see) => each(toCSV(rows, OPTIONS), see)),
      '`toCSV` of a generator': writer(IOPIPE, ({ toCSV }, rows, see) => each(toCSV(oneByOne(rows), OPTIONS), see)),
      '`toCSVStream`': writer(IOPIPE, ({ toCSVStream }, rows, see) =>
        pipeline(Readable.from(rows), toCSVStream(OPTIONS), sinkTo(see, false)),
      ),
    },
    peers: {
      "PapaParse's `unparse`": writer('papaparse', ({ default: Papa }, rows, see) =>
        eachSlice(rows, see, (slice, isFirst) => `${Papa.unparse(slice, { header: isFirst })}\r\n`),
      ),
      'csv-stringify, sync': writer('csv-stringify/sync', ({ stringify }, rows, see) =>
        eachSlice(rows, see, (slice, isFirst) => stringify(slice, { ...STRINGIFY, header: isFirst && !asArrays })),
      ),
      "csv-stringify's stream": writer('csv-stringify', ({ stringify }, rows, see) =>
        pipeline(Readable.from(rows), stringify({ ...STRINGIFY, header: !asArrays }), sinkTo(see, false)),
      ),
    },
    floors: { 'floor: reading each value as text': writer(IOPIPE, (_iopipe, rows, see) => readAsText(rows, see)) },
    beside: {
      'the faster peer': ["PapaParse's `unparse`", 'csv-stringify, sync'],
      "csv-stringify's stream": { subject: '`toCSVStream`', peers: "csv-stringify's stream" },
    },
  };
}

export default [group('objects'), group('arrays')];
