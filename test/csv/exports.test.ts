// What real exports have: dates, grouped digits, nulls, totals, stray quotes and bad rows.
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { byCSVRow, byJSONLine, decodeText, openFile, toCSV } from 'node-iopipe';
import { z } from 'zod';
import { eventsOf, expectRefusal, rowsOf, skipping, sweepCSV } from '../support/csv.js';
import { fileWith, runScript } from '../support/files.js';
import { anySizes, cut } from '../support/sweep.js';
import { encode, textOf } from '../support/texts.js';

/** What one cell gives, or the message of its error. */
function cell(content, type, options = {}) {
  try {
    return byCSVRow(`x\n${content}\n`, { delimiter: '|', types: { x: type }, ...options })
      .sync()
      .toArray()[0].x;
  } catch (error) {
    expect(error).to.include({ code: 'ERR_PIPE_CSV', key: 'x', raw: content });
    return error.message;
  }
}

describe('numbers in CSV', () => {
  it('are whole and safe under integer', () => {
    expect(['7', '-0', '+12', '9007199254740991'].map((given) => cell(given, 'integer'))).to.eql([
      7,
      0,
      12,
      2 ** 53 - 1,
    ]);
    for (const given of ['1.0', '1e3', '0x1']) expect(cell(given, 'integer')).to.include('whole number');
    expect(cell('9007199254740993', 'integer')).to.include("'bigint'");
  });

  it('property: are read as Intl writes them', () => {
    const LOCALES = {
      'en-US': { thousands: ',' },
      'en-IN': { thousands: ',' },
      'de-DE': { thousands: '.', decimal: ',' },
      'fr-FR': { thousands: ' ', decimal: ',' },
      'de-CH': { thousands: "'" },
    };
    fc.assert(
      fc.property(fc.constantFrom(...Object.entries(LOCALES)), fc.integer(), ([locale, options], cents) => {
        expect(cell((cents / 100).toLocaleString(locale), 'number', options)).to.equal(cents / 100);
        const large = BigInt(cents) ** 3n;
        expect(cell(large.toLocaleString(locale), 'bigint', options)).to.equal(large);
      }),
    );
  });

  it('have thousands marks only between groups, and only if the option says so', () => {
    for (const given of ['1,5', '1,23', '0,123', '1234,567', '1,2345', '1,234,56', ',123', '1.234,567']) {
      expect(cell(given, 'number', { thousands: ',' }), given).to.include('is not a number');
    }
    expect(cell('1,234', 'number')).to.include("decimal: ','").and.include("thousands: ','");
    expect(cell('1.234,5', 'number')).to.include("thousands: '.' and decimal: ','");
  });
});

describe('dates in CSV', () => {
  const iso = (content, dateFormat) => {
    const value = cell(content, 'date', { dateFormat });
    return value instanceof Date ? value.toISOString() : value;
  };

  it('property: are read as toISOString writes them, and as a format says', () => {
    const anyDate = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    fc.assert(
      fc.property(anyDate, (date) => {
        const written = date.toISOString();
        expect(iso(written)).to.equal(written);
        expect(iso(written.replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, '$2/$3/$1 $4'), 'MM/DD/YYYY HH:mm:ss.SSS')).to.equal(
          written,
        );
      }),
    );
  });

  it('take zones, names of months, a clock of 12 hours and several formats', () => {
    for (const [content, format, expected] of [
      ['2024-05-01 05:45:00.123456+05:45', undefined, '2024-05-01T00:00:00.123Z'],
      ['2024-05-01T23:00-01', undefined, '2024-05-02T00:00:00.000Z'],
      ['1.5.2024', 'DD.MM.YYYY', '2024-05-01T00:00:00.000Z'],
      ['20240501', 'YYYYMMDD', '2024-05-01T00:00:00.000Z'],
      ['MAY 1, 2024 12:05 am', 'MMM D, YYYY h:mm A', '2024-05-01T00:05:00.000Z'],
      ['1 September 2024', ['DD.MM.YYYY', 'D MMM YYYY'], '2024-09-01T00:00:00.000Z'],
      ['2024-05-01', 'DD.MM.YYYY', '2024-05-01T00:00:00.000Z'],
    ]) {
      expect(iso(content, format), content).to.equal(expected);
    }
  });

  it('must exist', () => {
    const times = ['24:00', '12:60', '12:00:60', '12:00+24'].map((time) => `2024-01-01T${time}`);
    for (const given of ['2023-02-29', '2024-13-01', '2024-00-10', '2024-04-00', '2024-04-31', ...times]) {
      expect(iso(given), given).to.include('does not exist');
    }
    expect(iso('1/1/2024 13:00 PM', 'D/M/YYYY hh:mm A')).to.include('does not exist');
  });

  it('are never guessed', () => {
    expect(iso('01/02/2024')).to.include("dateFormat: 'DD/MM/YYYY'").and.include("dateFormat: 'MM/DD/YYYY'");
    expect(iso('13.02.2024')).to.include("dateFormat: 'DD.MM.YYYY'").and.not.include('MM.DD');
    expect(iso('2024111', 'YYYYMD')).to.include('dateFormat');
    for (const dateFormat of ['DD.MM.YY', 'DD.MM', 'DD.MM.YYYY hh:mm', 'DD.DD.MM.YYYY', 'DD.MM.YYYY Q']) {
      expect(() => byCSVRow('', { dateFormat }), dateFormat).to.throw(RangeError, 'dateFormat');
    }
  });

  it("do not depend on the machine's zone", () => {
    const script = `process.env.TZ = 'America/Sao_Paulo';
      const rows = await io.byCSVRow('d\\n2018-11-04\\n2018-11-04 00:30', { types: { d: 'date' } }).toArray();
      console.log(new Date(0).getTimezoneOffset(), ...rows.map(({ d }) => d));`;
    expect(runScript(script).stdout).to.equal('180 2018-11-04T00:00:00.000Z 2018-11-04T00:30:00.000Z\n');
  });
});

describe('booleans, nulls and required cells in CSV', () => {
  it('have the spellings that the options give', async () => {
    const options = { types: { b: 'boolean' }, booleans: { true: ['Ja'], false: ['nein'] }, nulls: ['n/a', '-'] };
    expect(await rowsOf('b,s\nJA, n/a\nnein,N/A\nt,\n-,-1\n', options)).to.eql([
      { b: true, s: null },
      { b: false, s: 'N/A' },
      { b: true, s: '' },
      { b: null, s: '-1' },
    ]);
    expect(cell('yes', 'boolean')).to.include('booleans');
  });

  it('refuse a required cell that is empty, null or missing', async () => {
    const options = { required: ['b'], nulls: ['-'], ragged: true };
    const lines = [2, 3, 4, 5].map((line) => `ERR_PIPE_CSV ${line}`);
    expect(await skipping('a,b\n1,\n2, \n3,-\n4\n5,x\n', options)).to.eql([...lines, { a: '5', b: 'x' }]);
    await expectRefusal('1,\n', { header: false, required: [1] }, [], { column: 3, key: 1 }, 'required');
    expect(await rowsOf('a\n""\n', { required: ['a'], nulls: 'unquoted' })).to.eql([{ a: '' }]);
  });

  it('refuse bad options at the call', () => {
    for (const options of [{ nulls: 'n/a' }, { booleans: ['y'] }, { required: 'a' }, { dateFormat: 1 }]) {
      expect(() => byCSVRow('', options)).to.throw(TypeError);
    }
    const both = { booleans: { true: ['x'], false: ['X'] } };
    for (const options of [both, { thousands: '.' }, { select: ['a'], required: ['b'] }, { footer: -1 }]) {
      expect(() => byCSVRow('', options)).to.throw(RangeError);
    }
  });

  it('property: null and the empty string come back as they were written', () => {
    const value = fc.constantFrom(null, null, '', '', ' ', 'a', '"', '\\.', 'é\n');
    const table = fc
      .integer({ min: 1, max: 3 })
      .chain((width) => fc.array(fc.array(value, { minLength: width, maxLength: width })));
    return fc.assert(
      fc.asyncProperty(table, fc.constantFrom('needed', 'all'), anySizes, async (rows, quote, sizes) => {
        const options = { header: false, delimiter: ',', nulls: 'unquoted' };
        const bytes = Buffer.from(await text(toCSV(rows, { ...options, quote })));
        for (const input of [bytes, cut(bytes, sizes)]) expect(await byCSVRow(input, options).toArray()).to.eql(rows);
      }),
    );
  });

  it('keep an empty string in a table of one column', async () => {
    const rows = [{ a: 'x' }, { a: '' }, { a: 'y' }];
    expect(await rowsOf(await text(toCSV(rows)))).to.eql(rows);
    expect(await text(toCSV([[1, null, 'a']], { quote: 'all' }))).to.equal('"1","","a"\r\n');
  });
});

describe('the end of a CSV file', () => {
  const ROWS = [
    { a: '1', b: 'x\ny' },
    { a: '2', b: 'é' },
  ];
  const TABLE = 'a;b\r\n1;"x\ny"\r\n2;é\r\n';

  it('loses its footer, whatever is in it and whatever empty lines follow', async () => {
    for (const [end, footer] of [
      ['Total;3', 1],
      ['"Total\r\n;\r\n\r\n', 1],
      ['\nTotal;3;4\n\nPrinted\n', 4],
    ]) {
      for (const encoding of ['utf-8', 'utf-16le']) {
        expect(await rowsOf(encode(`\ufeff${TABLE}${end}`, encoding), { footer })).to.eql(ROWS);
      }
      expect(await byCSVRow(decodeText(cut(Buffer.from(TABLE + end), [2])), { footer }).toArray()).to.eql(ROWS);
    }
    expect(await rowsOf(TABLE, { footer: 9 })).to.eql([]);
  });

  it('loses it after a later start too, and refuses to take it from a range', async () => {
    const file = fileWith(`${TABLE}Total\n`);
    expect(await byCSVRow(openFile(file, { start: 14 }), { footer: 1 }).toArray()).to.eql(ROWS.slice(1));
    await using range = openFile(file, { length: 14 });
    expect(() => byCSVRow(range, { footer: 1 })).to.throw(RangeError, 'range');
  });

  it('does not hold a line past maxLength for a footer', async () => {
    const input = Buffer.from(`a,b\n1,2\n${'x'.repeat(50)}\n3,4\nTotal\n`);
    for (const sizes of [[1], [100]]) {
      expect(await skipping(cut(input, sizes), { footer: 1, maxLength: 9 })).to.eql([
        { a: '1', b: '2' },
        'ERR_PIPE_LIMIT 3',
        { a: '3', b: '4' },
      ]);
    }
  });

  it("is an error without its line end under unterminated: 'error'", async () => {
    const options = { unterminated: 'error' };
    expect(await rowsOf(TABLE, options)).to.eql(ROWS);
    await expectRefusal(
      `${TABLE}3;4`,
      options,
      ROWS,
      { code: 'ERR_PIPE_TRUNCATED', line: 5, raw: '3;4' },
      'unterminated',
    );
  });
});

describe('a stray quote in CSV', () => {
  it('is text under looseQuotes, and takes no other row with it', async () => {
    const input = '"Best" prices,"x"\n"5" nail",1\n"say "hi" now",2\n"open,3\n"a\nb",4\n"c\nd","open\nlast,""\n';
    expect(await rowsOf(input, { header: false, delimiter: ',', looseQuotes: true })).to.eql([
      ['"Best" prices', 'x'],
      ['5" nail', '1'],
      ['say "hi" now', '2'],
      ['"open', '3'],
      ['a\nb', '4'],
      ['c\nd', '"open'],
      ['last', ''],
    ]);
    await expectRefusal('a,b\n"open,x\n1,2\n', { looseQuotes: true, types: { b: 'integer' } }, [], {
      column: 7,
      key: 'b',
    });
  });

  it('costs one row if rows follow it past maxLength', async () => {
    const input = Buffer.from(`a,b\n"0,0\n${'1,""\n'.repeat(50)}`);
    const rows = Array(50).fill({ a: '1', b: '' });
    for (const sizes of [[1], [1000]]) {
      expect(await skipping(cut(input, sizes), { maxLength: 100 })).to.eql(['ERR_PIPE_LIMIT 2', ...rows]);
      expect(await skipping(cut(input, sizes), { maxLength: 100, looseQuotes: true })).to.eql([
        { a: '"0', b: '0' },
        ...rows,
      ]);
    }
  });

  const anyText = textOf(['a', 'é', ',', ',', '"', '"', ' ', '\n', '\n', '\r\n'], 60);

  it('property: looseQuotes refuses nothing, and changes nothing that is well formed', () => {
    fc.assert(
      fc.property(anyText, (input) => {
        const read = (more) =>
          byCSVRow(input, { header: false, delimiter: ',', ragged: true, ...more })
            .sync()
            .toArray();
        const [loose, errors] = [read({ looseQuotes: true }), []];
        const strict = read({ onSkip: (error) => errors.push(error) });
        if (errors.length === 0) expect(loose).to.eql(strict);
        expect(loose.flat().join('').replace(/[^aé]/g, '')).to.equal(input.replace(/[^aé]/g, ''));
      }),
    );
  });

  it('property: no option for messy files lets the chunking show', () => {
    const anyOptions = fc.record(
      {
        header: fc.boolean(),
        looseQuotes: fc.boolean(),
        footer: fc.nat(3),
        nulls: fc.constant('unquoted'),
        unterminated: fc.constant('error'),
        maxLength: fc.integer({ min: 5, max: 40 }),
      },
      { requiredKeys: [] },
    );
    return fc.assert(
      fc.asyncProperty(anyText, anyOptions, anySizes, fc.boolean(), async (rest, options, sizes, asText) => {
        const bytes = Buffer.from(`x,y\n${rest}`);
        const chunks = cut(bytes, sizes);
        expect(await eventsOf(asText ? decodeText(chunks) : chunks, options)).to.eql(await eventsOf(bytes, options));
      }),
    );
  });
});

describe('a rejected row', () => {
  it('of CSV has its text and its column, so that it can be loaded again', async () => {
    const bad = ['"x\r\ny";z', '1;2;3', '"open;4', 'é;9'];
    const schema = z.object({ a: z.string(), b: z.number().max(5) });
    const input = encode(`\ufeffa;b\r\n${bad.map((row) => `${row}\r\n"ok";1\r\n`).join('')}`, 'utf-16le');
    for (const sizes of [[1], [1000]]) {
      const errors = [];
      const options = { types: { b: 'integer' }, schema, onSkip: ({ raw, key }) => errors.push([raw, key]) };
      expect(await byCSVRow(cut(input, sizes), options).toArray()).to.have.length(4);
      expect(errors).to.eql(bad.map((raw, index) => [raw, index % 3 === 0 ? 'b' : undefined]));
    }
    expect((await sweepCSV('a,b\n1,2\n3', {})).error.raw).to.equal('3');
  });

  it('of NDJSON has its text', async () => {
    const bad = [' {"n": "é"} ', '{"n":', '{"n":true}'];
    for (const encoding of ['utf-8', 'utf-16be']) {
      for (const sizes of [[1], [1000]]) {
        const input = encode(`\ufeff${bad.join('\r\n\r\n{"n":1}\r\n')}`, encoding);
        const raws = [];
        const options = { schema: z.object({ n: z.number() }), onSkip: ({ raw }) => raws.push(raw) };
        expect([(await byJSONLine(cut(input, sizes), options).toArray()).length, raws]).to.eql([2, bad]);
      }
    }
  });
});
