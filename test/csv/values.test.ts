import { expect } from 'chai';
import { z } from 'zod';
import { byCSVRow } from 'node-iopipe';
import { expectRefusal, rowsOf, skipping, sweepCSV } from '../support/csv.js';
import { typeErrors } from '../support/types.js';
import { cut } from '../support/sweep.js';
import { rejection, turn } from '../support/time.js';

describe('the types of CSV columns', () => {
  it('convert cells, and make null of empty ones', async () => {
    const types = { n: 'number', i: 'bigint', b: 'boolean', f: (cell) => cell.length };
    expect(await rowsOf('n,i,b,f,s\n -1.5e3 ,9007199254740993,TRUE,abc,007\n,,,,x\n.5,-1,0, ,\n', { types })).to.eql([
      { n: -1500, i: 9007199254740993n, b: true, f: 3, s: '007' },
      { n: null, i: null, b: null, f: null, s: 'x' },
      { n: 0.5, i: -1n, b: false, f: 1, s: '' },
    ]);
    const options = { header: false, types: { 0: 'boolean', 2: 'number' } };
    expect(await rowsOf('x,2,3\n', { ...options, select: [2, 1] })).to.eql([[3, '2']]);
    expect(await rowsOf('1,2,3\n0,2\n', { ...options, ragged: true })).to.eql([
      [true, '2', 3],
      [false, '2'],
    ]);
  });

  it('refuse a cell that does not fit, at its own place', async () => {
    const input = 'a,b\nx,1\n"é\né",1 234\n';
    await expectRefusal(
      input,
      { types: { b: 'number' } },
      [{ a: 'x', b: 1 }],
      { line: 4, column: 4, offset: 16 },
      '"1 234"',
      '"b"',
    );
    const misfits = {
      number: ['0x10', 'NaN', 'Infinity', '1e999', '1.2.3', '-', '5%'],
      bigint: ['1.0', '0b1'],
      boolean: ['yes'],
    };
    for (const [type, cells] of Object.entries(misfits)) {
      for (const cell of cells) {
        const error = await rejection(byCSVRow(`a,b\n1,${cell}\n`, { types: { b: type } }).toArray());
        expect(error, cell).to.include({ code: 'ERR_PIPE_CSV', line: 2, column: 3 });
      }
    }
    await expectRefusal('a;b\n1;1.234\n', { decimal: ',', types: { b: 'number' } }, [], { line: 2 }, "decimal: '.'");
  });

  it('call a function once for each cell, and give what it throws as the cause', async () => {
    const seen = [];
    const failure = new Error('taken');
    const unique = (cell) => {
      if (seen.includes(cell)) throw failure;
      return seen.push(cell);
    };
    const events = await skipping('a,b\nx,\ny,\nx,\nz,\n', { types: { a: unique }, select: ['a'] });
    expect(events).to.eql([{ a: 1 }, { a: 2 }, 'ERR_PIPE_CSV 4', { a: 3 }]);
    const error = await rejection(byCSVRow('a,b\nx,\n', { types: { a: unique } }).toArray());
    expect(error).to.include({ cause: failure });
    expect(error.message).to.include('taken');
  });
});

describe('a schema for CSV rows', () => {
  const schema = z.object({ a: z.string().transform((a) => a.toUpperCase()), b: z.number().max(5) });
  const slow = { '~standard': { validate: (value) => turn(schema['~standard'].validate(value)) } };
  const input = 'a,b\nx,1\ny,9\nz,2\n1\nw,3';

  for (const [name, given] of Object.entries({ sync: schema, async: slow })) {
    const options = { schema: given, types: { b: 'number' } };

    it(`that is ${name} replaces each row, or refuses it at the cell`, async () => {
      const { output, offsets, error } = await sweepCSV(input, options);
      expect([output, offsets]).to.eql([[{ a: 'X', b: 1 }], [8]]);
      expect(error).to.include({ code: 'ERR_PIPE_SCHEMA', line: 3, column: 3, offset: 10 });
      expect(error.cause[0].path).to.eql(['b']);
    });

    it(`that is ${name} keeps onSkip in order with the loop`, async () => {
      for (const sizes of [[1], [100]]) {
        expect(await skipping(cut(Buffer.from(input), sizes), options)).to.eql([
          { a: 'X', b: 1 },
          'ERR_PIPE_SCHEMA 3',
          { a: 'Z', b: 2 },
          'ERR_PIPE_CSV 5',
          { a: 'W', b: 3 },
        ]);
      }
    });
  }

  it('gives the place of the row for an issue that names no column of it', async () => {
    for (const refusing of [z.string(), z.object({ c: z.string() })]) {
      await expectRefusal('a,b\n1,2\n', { schema: refusing }, [], { code: 'ERR_PIPE_SCHEMA', line: 2, column: 1 });
    }
  });
});

describe('the type of a CSV row', () => {
  const CASES = {
    '': 'Record<string, string>',
    '{ delimiter: ";" }': 'Record<string, string>',
    '{ header: false }': 'string[]',
    '{ header: flag }': 'string[] | Record<string, string>',
    '{ header: ["a", "b"] }': '{ a: string; b: string }',
    '{ header: names }': 'Record<string, string>',
    '{ header: ["a", "b"], types: { b: "boolean" } }': '{ a: string; b: boolean | null }',
    '{ select: ["a", "b"], types: { a: "bigint" } }': '{ a: bigint | null; b: string }',
    '{ select: ["a"], types: { a: (cell) => new Date(cell) } }': '{ a: Date | null }',
    '{ types: { a: "number" } }': '{ a: number | null } & Record<string, string>',
    '{ header: false, select: [2, 0], types: { 2: "number" } }': '[number | null, string]',
    '{ header: false, types: { 1: "number" } }': '{ 1: number | null } & (string | number | null)[]',
    '{ types: chosen }': 'Record<string, string | number | null>',
    '{ select: ["a", "b"], types: { a: "date", b: "integer" }, required: ["a"] }': '{ a: Date; b: number | null }',
    '{ select: ["a", "b"], nulls: "unquoted", required: ["b"] }': '{ a: string | null; b: string }',
    '{ header: false, nulls: ["-"] }': '(string | null)[]',
    '{ header: (name) => name.trim() }': 'Record<string, string>',
    '{ schema, types: { a: "number" } }': 'Date',
  };

  it('follows from header, select, types and schema', () => {
    const checks = Object.entries(CASES).map(
      ([options, type]) => `same<${type}>()(await first(byCSVRow('', ${options})), true);`,
    );
    const code = `import { byCSVRow, type StandardSchema } from 'node-iopipe';
      declare const flag: boolean, names: string[], chosen: Record<string, 'number'>, schema: StandardSchema<Date>;
      ${checks.join('\n')}
      const row = await first(byCSVRow('', { types: { a: 'number' } }));
      same<number | null>()(row.a, true);
      same<string>()(row.other, true);
      // @ts-expect-error
      byCSVRow('', { types: { a: 'day' } });
      // @ts-expect-error
      byCSVRow('', { delimeter: ';' });
      // @ts-expect-error
      byCSVRow('', { select: ['name', 'price'], types: { name: String, prise: 'number' } });
      interface Order { id: string; total: number }
      same<Order>()(await first(byCSVRow<Order>('')), true);
      same<Order>()(await first(byCSVRow<Order>('', { types: { total: 'number' } })), true);`;
    expect(typeErrors(code)).to.equal('');
  });
});
