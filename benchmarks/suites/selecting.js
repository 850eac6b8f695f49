// Reading only a part: the lines with a word, two members of each record, and columns of numbers.
import { once } from 'node:events';
import fs from 'node:fs';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { ours, using } from '../contender.js';

/** readline is fastest by its events. */
const eachLine = (path, onLine) =>
  once(createInterface({ input: fs.createReadStream(path), crlfDelay: Infinity }).on('line', onLine), 'close');

const withWord = (id, title, word) => ({
  id,
  title,
  inputs: ['service.rare'],
  ours: {
    '`byLine` with `includes`': ours(
      ({ byLine, openFile }) =>
        (path, see) =>
          byLine(openFile(path), { includes: word }).forEach(see),
    ),
    '`byLine`, and a test of each line': ours(
      ({ byLine, openFile }) =>
        (path, see) =>
          byLine(openFile(path)).forEach((line) => line.includes(word) && see(line)),
    ),
  },
  peers: {
    'readline with `includes`': using(
      [],
      () => (path, see) => eachLine(path, (line) => line.includes(word) && see(line)),
    ),
  },
  beside: { readline: 'readline with `includes`' },
  rounds: 9,
});

/** For each kind of record, two of its members, and the function that picks them. */
const MEMBERS = {
  tweets: [['id', 'text'], ({ id, text }) => ({ id, text })],
  entries: [['time', 'status'], ({ time, status }) => ({ time, status })],
  rows: [['id', 'field42'], ({ id, field42 }) => ({ id, field42 })],
};
const membersIn = (path) => MEMBERS[basename(path).split('.')[0]];

const selecting = ours(
  ({ byJSONLine, openFile }) =>
    (path, see) =>
      byJSONLine(openFile(path), { select: membersIn(path)[0] }).forEach(see),
);

const COLUMNS = ['id', 'value', 'field3', 'field4', 'field5', 'field6'];
const types = Object.fromEntries(COLUMNS.map((name) => [name, 'number']));
const newTotals = () => new Float64Array(COLUMNS.length);

/** Every contender adds up each column, and gives the totals as its result. One that makes rows keeps each until the next. */
const overRows = (read) => async (path, see) => {
  const totals = newTotals();
  let kept;
  await read(path, (row) => {
    kept = row;
    totals[0] += row.id;
    totals[1] += row.value;
    totals[2] += row.field3;
    totals[3] += row.field4;
    totals[4] += row.field5;
    totals[5] += row.field6;
  });
  see([...totals]);
  return { last: kept.id };
};

function sum(total, numbers) {
  for (let index = 0; index < numbers.length; index++) total += numbers[index];
  return total;
}

const typedRows = ours(({ byCSVRow, openFile }) =>
  overRows((path, take) => byCSVRow(openFile(path), { types }).forEach(take)),
);
const typedColumns = ours(({ byCSVColumns, openFile }) => async (path, see) => {
  const totals = newTotals();
  for await (const { columns } of byCSVColumns(openFile(path), { types })) {
    COLUMNS.forEach((name, index) => (totals[index] = sum(totals[index], columns[name])));
  }
  see([...totals]);
});

const UDSV = "uDSV's typed rows";

export default [
  withWord('includes-rare', 'Log lines with a word that is in one line of 5,000', 'Exception'),
  withWord('includes-common', 'Log lines with a word that is in four lines of five', 'INFO'),
  {
    id: 'select-members',
    title: 'Two members of each record',
    inputs: Object.keys(MEMBERS).map((kind) => `${kind}.ndjson`),
    ours: { '`byJSONLine` with `select`': selecting },
    peers: {
      'readline with `JSON.parse`': using([], (path) => {
        const pick = membersIn(path)[1];
        return (_path, see) => eachLine(path, (line) => see(pick(JSON.parse(line))));
      }),
    },
    beside: { readline: 'readline with `JSON.parse`' },
    rounds: 7,
  },
  {
    id: 'csv-numbers',
    title: 'Six columns of numbers',
    inputs: ['six.csv'],
    ours: { '`byCSVRow` with `types`': typedRows, '`byCSVColumns`': typedColumns },
    peers: {
      [UDSV]: using('udsv', ({ inferSchema, initParser }) =>
        overRows(async (path, take) => {
          let parser;
          for await (const chunk of fs.createReadStream(path, 'utf8')) {
            parser ??= initParser(inferSchema(chunk));
            parser.chunk(chunk, parser.typedObjs, take);
          }
          parser.end();
        }),
      ),
    },
    beside: { 'uDSV, as rows': UDSV, 'uDSV, as columns': { subject: '`byCSVColumns`', peers: UDSV } },
    rounds: 7,
  },
  {
    id: 'selecting-scale',
    title: 'Those jobs on ten times the file',
    inputs: ['service.rare', 'tweets.ndjson', 'six.csv'].flatMap((input) => [input, `${input}.x10`]),
    memory: true,
    rounds: 1,
    ours: {
      '`includes`, `select` and `byCSVColumns`': ours((iopipe, path) => {
        const { ours: common } = withWord('', '', 'INFO');
        const contender = path.includes('.csv')
          ? typedColumns
          : path.includes('.ndjson')
            ? selecting
            : Object.values(common)[0];
        return contender.setUp(iopipe);
      }),
    },
  },
];
