// Numbers from the bytes, as typed rows and as columns; and ranges.
import fs from 'node:fs';
import { makeData, makeTable, makeVector, Float64, util } from 'apache-arrow';
import { expect } from 'chai';
import fc from 'fast-check';
import { byCSVColumns, byCSVColumnsStream, byCSVRow, csvRanges, openDevice, openFile } from 'node-iopipe';
import { z } from 'zod';
import { deviceOf } from '../support/devices.js';
import { fileWith } from '../support/files.js';
import { anySizes, cut, outcome, sweep } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { eventually, rejection } from '../support/time.js';
import { typeErrors } from '../support/types.js';

const digits = (maxLength) => fc.string({ unit: fc.constantFrom(...'00123456789'), maxLength, size: 'max' });
const anyDecimal = fc.oneof(
  fc.double({ min: -1e15, max: 1e15, noNaN: true }).map(String),
  fc.tuple(fc.nat(), fc.integer({ min: 1, max: 2 ** 30 })).map(([a, b]) => String(a / b)),
  fc
    .tuple(
      fc.constantFrom('', '-', '+'),
      digits(15),
      digits(24),
      fc.constantFrom('', '', '', 'e-3', 'E+0', 'e-20', 'e-400'),
    )
    .map(([sign, whole, fraction, exponent]) => `${sign}${whole}.${whole ? fraction : `${fraction}5`}${exponent}`),
  // These lie just at, or beside, the middle between two doubles.
  fc.tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 2n), fc.constantFrom('5', '49', '501')).map((parts) => parts.join('.')),
);
const ODD_CELLS = [
  '',
  ' 7 ',
  '"8"',
  '""',
  '-0',
  '1e',
  '.',
  '-',
  '1.2.3',
  '0x1',
  'n/a',
  '1é',
  '"1,5"',
  '1 000',
  '1e400',
  '5e2',
  '1e15',
];
const anyCell = fc.oneof(
  { weight: 12, arbitrary: fc.integer().map(String) },
  anyDecimal,
  fc.constantFrom(...ODD_CELLS),
);
const anyWord = fc.constantFrom('', 'x', 'é', '🍋中', '"a ""é"" b"', '"1\n2"', 'n/a');
const anyTable = fc
  .array(fc.tuple(anyWord, anyCell, anyWord, anyCell), { maxLength: 12 })
  .map((rows) => `s,a,t,b\n${rows.map((cells) => `${cells.join()}\n`).join('')}`);
const anyOptions = fc.record(
  {
    types: fc.constantFrom({ a: 'number', b: 'integer' }, { b: 'number' }, { a: 'number', t: (cell) => [cell] }),
    select: fc.constantFrom(['b', 'a'], ['t', 'b', 'a']),
    nulls: fc.constantFrom('unquoted', ['n/a'], ['0']),
    required: fc.constant(['a']),
    decimal: fc.constant(','),
    thousands: fc.constant(' '),
    trim: fc.boolean(),
  },
  { requiredKeys: ['types'] },
);

async function read(reader, input, options) {
  const errors = [];
  const onSkip = (error) => errors.push(error.message);
  return {
    items: await reader(input, { ...options, delimiter: options.delimiter ?? ',', skipLines: 0, onSkip }).toArray(),
    errors,
  };
}

function rowsOf({ length, columns, nulls }) {
  const cellsAt = (row) => Object.entries(columns).map(([key, cells]) => [key, nulls[key]?.[row] ? null : cells[row]]);
  return Array.from({ length }, (_, row) => Object.fromEntries(cellsAt(row)));
}

const runs = () => ({ numRuns: Math.max(300, fc.readConfigureGlobal().numRuns) });

describe('numbers that are read from the bytes', () => {
  it('property: equal those of Number in every bit', () =>
    fc.assert(
      fc.property(fc.array(anyDecimal, { minLength: 100, maxLength: 200 }), (cells) => {
        const rows = byCSVRow(`s,n\n${cells.map((cell) => `é,${cell}\n`).join('')}`, { types: { n: 'number' } });
        expect(
          rows
            .map(({ n }) => n)
            .sync()
            .toArray(),
        ).to.eql(cells.map(Number));
      }),
      runs(),
    ));

  it('property: give the rows and the errors of the exact path', () =>
    fc.assert(
      fc.asyncProperty(anyTable, anyOptions, fc.constantFrom('utf-8', 'utf-16le'), async (text, options, encoding) => {
        const bytes = encode(`\ufeff${text}`, encoding);
        // The kernel takes no escape that is not ASCII.
        expect(await read(byCSVRow, bytes, options)).to.eql(await read(byCSVRow, bytes, { ...options, escape: '§' }));
      }),
      runs(),
    ));

  it('stay with their own rows while another pipe is read, and fill wide rows', async () => {
    const keys = Array.from({ length: 40 }, (_, index) => `c${index}`);
    const types = Object.fromEntries(keys.slice(1).map((key) => [key, 'number']));
    const open = (cell) => byCSVRow(`${keys}\n${`x,,${keys.slice(2).fill(cell)}\n`.repeat(3)}`, { types });
    const [first, second] = [open(1), open(2)];
    const rows = [await first.shift(), await second.shift(), ...(await first.toArray()), ...(await second.toArray())];
    expect(rows.map(({ c0, c1, c39 }) => `${c0} ${c1} ${c39}`)).to.eql([1, 2, 1, 1, 2, 2].map((n) => `x null ${n}`));
  });
});

describe('byCSVColumns', () => {
  it('property: has the cells and the errors of byCSVRow, in batches of the size', () =>
    fc.assert(
      fc.asyncProperty(
        anyTable,
        anyOptions,
        fc.constantFrom(1, 2, 5, Infinity),
        anySizes,
        async (text, options, size, sizes) => {
          const { items, errors } = await read(byCSVColumns, cut(Buffer.from(text), sizes), { ...options, size });
          expect({ items: items.flatMap(rowsOf), errors }).to.eql(await read(byCSVRow, text, options));
          expect(items.slice(0, -1).filter(({ length }) => length !== size)).to.eql([]);
        },
      ),
      runs(),
    ));

  it('gives typed arrays, and the place of the last row of each batch', async () => {
    const options = { types: { n: 'number', id: 'bigint', k: 'integer' }, size: 2 };
    const { output, offsets } = await sweep(
      'n,id,k,s\n1.5,,1,a\n,2,,\n3,4,5,b\n',
      (input) => byCSVColumns(input, options),
      () => byCSVColumnsStream(options),
    );
    expect([output[0], output[1].length, offsets]).to.eql([
      {
        length: 2,
        columns: { n: Float64Array.of(1.5, NaN), id: BigInt64Array.of(0n, 2n), k: [1, null], s: ['a', ''] },
        nulls: { n: Uint8Array.of(0, 1), id: Uint8Array.of(1, 0), k: Uint8Array.of(0, 1) },
      },
      1,
      [23, 31],
    ]);
  });

  it('hands its columns to apache-arrow without a copy', async () => {
    const text = `x,id\n${Array.from({ length: 25_000 }, (_, i) => `${i % 5 ? i / 4 : ''},${i}\n`).join('')}`;
    const batches = await byCSVColumns(text, { types: { x: 'number', id: 'bigint' } }).toArray();
    expect(batches.map(({ length }) => length)).to.eql([10_000, 10_000, 5000]);
    const { length, columns, nulls } = batches[2];
    const table = makeTable(columns);
    expect([table.numRows, table.get(1).toJSON()]).to.eql([5000, { x: 5000.25, id: 20_001n }]);
    expect(table.getChild('id').data[0].values.buffer).to.equal(columns.id.buffer);
    const nullBitmap = util.packBools(nulls.x.map((isNull) => 1 - isNull));
    const x = makeVector(makeData({ type: new Float64(), length, data: columns.x, nullBitmap, nullCount: -1 }));
    expect([x.nullCount, x.get(0), x.get(1)]).to.eql([1000, null, 5000.25]);
    expect(x.data[0].values.buffer).to.equal(columns.x.buffer);
  });

  it("gives the rows that it holds before an error, its own or its source's", async () => {
    async function* failing() {
      yield 'n\n1\n2\n';
      throw new Error('Gone.');
    }
    const schema = z.object({ n: z.number().refine(async (n) => n < 3) });
    for (const [input, options] of [['n\n1\n2\nx\n'], [failing()], ['n\n1\n2\n3\n', { schema }]]) {
      const { output, error } = await outcome(byCSVColumns(input, { types: { n: 'number' }, ...options }));
      expect([output.flatMap(rowsOf), error instanceof Error]).to.eql([[{ n: 1 }, { n: 2 }], true]);
    }
  });

  it('resumes after a batch, although a later row has been stepped over', async () => {
    const file = fileWith('n,s\n1,a\n2,a\n3,a\nx,a\n4,a\n5,a\n');
    const open = (resume) =>
      byCSVColumns(openFile(file, { resume }), {
        types: { n: 'integer' },
        size: 2,
        onSkip: () => places.push(first.offset),
      });
    const places = [];
    await using first = open();
    await first.shift();
    const resume = await first.checkpoint();
    await first.shift();
    expect(places).to.eql([resume.offset]);
    expect((await open(resume).toArray()).map(({ columns }) => columns.n)).to.eql([[3, 4], [5]]);
  });

  it('keeps the rows that it holds when a followed file is truncated, and drops them at a seek', async () => {
    const path = fileWith('n,s\n1,a\n2,a\n');
    const options = { select: ['n'], delimiter: ',', skipLines: 0, size: 3 };
    const log = openFile(path, { follow: true, poll: 5, onGap() {} });
    await using followed = byCSVColumns(log, options);
    const first = followed.shift();
    await eventually(() => log.position === 12);
    fs.writeFileSync(path, 'n\n7\n8\n9\n');
    expect([(await first).columns.n, (await followed.shift()).columns.n]).to.eql([
      ['1', '2'],
      ['7', '8', '9'],
    ]);

    const file = openFile(fileWith('n,s\n1,a\n2,a\n3,a\n4,a\n5,a\n'));
    await using sought = byCSVColumns(file, options);
    await sought.shift();
    await file.seek(20);
    expect((await sought.shift()).columns.n).to.eql(['5']);
  });

  it('names columns by their index where there is no header', async () => {
    const [{ columns }] = await byCSVColumns('a,1,x\nb,2,y\n', {
      header: false,
      select: [1, 0],
      types: { 1: 'number' },
    }).toArray();
    expect(columns).to.eql({ 0: ['a', 'b'], 1: Float64Array.of(1, 2) });
  });

  it('refuses what its arrays cannot hold', async () => {
    const failure = (text, options) => rejection(byCSVColumns(text, options).toArray());
    expect((await failure(`n\n${2n ** 63n}\n`, { types: { n: 'bigint' } })).message).to.include('BigInt64Array');
    const schema = z.object({ n: z.number().transform(String) });
    expect(await failure('n\n1\n', { types: { n: 'number' }, schema })).to.be.instanceOf(TypeError);
    const renaming = z.object({ n: z.string() }).transform(({ n }) => ({ id: n }));
    expect((await failure('n\n1\n', { schema: renaming })).message).to.include('"id", which is no column');
    for (const options of [{ size: 0 }, { size: 1.5 }, { ragged: true }])
      expect(() => byCSVColumns('', options)).to.throw();
  });

  it('has a type that follows from the options', () => {
    const code = `import { byCSVColumns } from 'node-iopipe';
      const batch = await first(byCSVColumns('', { select: ['a', 'b', 'c'], types: { a: 'number', b: 'date' } }));
      same<{ a: Float64Array; b: (Date | null)[]; c: string[] }>()(batch.columns, true);
      same<{ a: Uint8Array; b: Uint8Array }>()(batch.nulls, true);
      const open = await first(byCSVColumns('', { types: { id: 'bigint' } }));
      same<BigInt64Array>()(open.columns.id, true);
      same<string[]>()(open.columns.other, true);`;
    expect(typeErrors(code)).to.equal('');
  });
});

describe('csvRanges', () => {
  const anyField = fc.constantFrom('x', '"a\nb,c\n"', '"\r\n""x"', '5" nail', 'é');
  const anyRows = fc.array(
    fc.oneof({ weight: 9, arbitrary: fc.tuple(anyField, anyField).map(String) }, fc.constantFrom('', 'bad')),
    { maxLength: 30, size: 'max' },
  );

  it('property: cover the file, and give its rows exactly once', () =>
    fc.assert(
      fc.asyncProperty(
        anyRows,
        fc.constantFrom('\n', '\r\n'),
        fc.constantFrom('utf-8', 'utf-16be'),
        fc.integer({ min: 1, max: 9 }),
        async (rows, eol, encoding, count) => {
          const bytes = encode(`\ufeffa,b${eol}${rows.join(eol)}`, encoding);
          const options = { delimiter: ',', skipLines: 0, onSkip() {} };
          const ranges = await csvRanges(deviceOf(bytes), count, options);
          expect(ranges.length).to.be.within(1, count);
          expect(Buffer.concat(ranges.map(({ start, length }) => bytes.subarray(start, start + length)))).to.eql(bytes);
          const parts = ranges.map((range) => byCSVRow(openDevice(deviceOf(bytes), range), options).toArray());
          expect((await Promise.all(parts)).flat()).to.eql(await byCSVRow(bytes, options).toArray());
        },
      ),
    ));

  it('are of about equal size, and the last is not read', async () => {
    const device = deviceOf(`a,b\n${'1,"2\n3"\n'.repeat(1_000_000)}`);
    const ranges = await csvRanges(device, 2, { types: { a: () => expect.fail() } });
    expect(ranges.map(({ length }) => length)).to.eql([4_000_004, 4_000_000]);
    expect(Math.max(...device.reads.map(({ position }) => position))).to.be.below(7_000_000);
  });

  it('are cut in the last block of a file too', async () => {
    const ranges = await csvRanges(fileWith(`a,b\n${'1,2\n'.repeat(7)}`), 4);
    expect(ranges.map(({ length }) => length)).to.eql([8, 8, 8, 8]);
  });

  it('leave out a footer, and are none for an empty file', async () => {
    const ranges = await csvRanges(fileWith('a,b\n1,2\n3,4\n5,6\nTotal\n'), 2, { footer: 1 });
    expect(ranges).to.eql([
      { start: 0, length: 12 },
      { start: 12, length: 4 },
    ]);
    expect(await csvRanges(fileWith(''), 2)).to.eql([]);
  });

  it('refuse a compressed file, and bad arguments at the call', async () => {
    expect((await rejection(csvRanges(fileWith(Buffer.from('1f8b0800', 'hex')), 2))).message).to.include('compressed');
    expect(() => csvRanges('x', 0)).to.throw(RangeError);
    expect(() => csvRanges('x', 2, { delimiter: '' })).to.throw(RangeError);
  });

  it('close a device once, unless keepOpen is set', async () => {
    for (const keepOpen of [false, true]) {
      let closes = 0;
      await csvRanges({ ...deviceOf('a,b\n1,2\n3,4\n'), close: () => closes++ }, 2, { keepOpen });
      expect(closes).to.equal(keepOpen ? 0 : 1);
    }
  });
});
