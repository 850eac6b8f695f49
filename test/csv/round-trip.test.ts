import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { byCSVRow, toCSV } from 'node-iopipe';

const piece = fc.constantFrom(...'",;\t|\r\n =-+@\'a1.é漢🍋\ufeff', '\r\n', 'sep=', '__proto__');
const anyText = fc.oneof(fc.string({ unit: piece, maxLength: 6 }), fc.string({ unit: 'binary', maxLength: 4 }));
/** A spreadsheet and `byCSVRow` may obey such a first field, even in quotes. */
const text = anyText.filter((field) => !field.startsWith('sep='));

const tableOf = (field) =>
  fc
    .integer({ min: 1, max: 4 })
    .chain((width) => fc.array(fc.array(field, { minLength: width, maxLength: width }), { minLength: 1 }));

const dialect = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  eol: fc.constantFrom('\r\n', '\n', '\r'),
  bom: fc.boolean(),
  formulas: fc.constant('keep'),
});

/** A first line that ends inside quotes can also be a whole row under another delimiter, so it needs the right one. */
const hintFor = (firstRow, delimiter) => (/[\r\n]/.test(firstRow.join('')) ? { delimiter } : {});

const bytesOf = (rows, options) => Buffer.concat([...toCSV(rows, options).sync()]);

describe('what toCSV writes', () => {
  it('property: reads back as the same arrays, through csv-parse and with the delimiter detected', () => {
    fc.assert(
      fc.property(tableOf(text), dialect, (rows, options) => {
        const bytes = bytesOf(rows, options);
        const { delimiter } = options;
        expect(parse(bytes, { delimiter, bom: true }), 'csv-parse').to.eql(rows);
        const hint = hintFor(rows[0], delimiter);
        expect(
          byCSVRow(bytes, { header: false, encoding: 'utf-8', ...hint })
            .sync()
            .toArray(),
          'byCSVRow',
        ).to.eql(rows);
      }),
    );
  });

  it('property: reads back as the same objects', async () => {
    const names = fc.uniqueArray(text.filter(Boolean), { minLength: 1, maxLength: 4 });
    const objects = names.chain((keys) =>
      fc.array(
        fc.tuple(...keys.map((key) => fc.tuple(fc.constant(key), text))).map((entries) => Object.fromEntries(entries)),
        { minLength: 1 },
      ),
    );
    await fc.assert(
      fc.asyncProperty(objects, dialect, async (rows, options) => {
        const bytes = await buffer(toCSV(rows.values(), options));
        const hint = hintFor(Object.keys(rows[0]), options.delimiter);
        const read = await byCSVRow(bytes, { keepEmpty: true, skipLines: 0, encoding: 'utf-8', ...hint }).toArray();
        expect(read.map(Object.entries)).to.eql(rows.map(Object.entries));
      }),
    );
  });

  it('property: is the same from the fast paths as from the exact one', () => {
    const padding = 'x'.repeat(200);
    const value = fc.oneof(text, fc.integer(), fc.double());
    fc.assert(
      fc.property(fc.array(value), fc.constantFrom(...',\t\\]^ 1-'), (values, delimiter) => {
        const options = { delimiter, formulas: 'keep', ragged: true };
        const fast = bytesOf([[], ['a', 'b', ...values]], options);
        const exact = bytesOf([[], ['a', 'b', ...values.map((field) => `${field}${padding}`)]], options);
        expect(`${fast}`).to.equal(`${exact}`.replaceAll(padding, ''));
      }),
    );
  });

  it('property: has no field that a spreadsheet would run, and differs only by apostrophes', () => {
    fc.assert(
      fc.property(tableOf(anyText), (rows) => {
        const read = parse(bytesOf(rows, {})).flat();
        for (const [index, original] of rows.flat().entries()) {
          expect(read[index]).to.be.oneOf([original, `'${original}`]);
          if (/^[=+\-@\t\r]/.test(read[index])) expect(read[index]).to.match(/^[+-][\d.,]+(e[+-]?\d+)?$/i);
        }
      }),
    );
  });

  it('reads back with its numbers, bigints and booleans under types', () => {
    const rows = [
      { n: -1.5e-7, big: -(2n ** 70n), flag: true },
      { n: 1e21, big: null, flag: false },
    ];
    const types = { n: 'number', big: 'bigint', flag: 'boolean' };
    expect(byCSVRow(bytesOf(rows, {}), { types }).sync().toArray()).to.eql(rows);
  });
});
