// Files as people save them give the rows of the clean file, or a message that names the cause and the option.
import { PassThrough } from 'node:stream';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { byCSVRow } from 'node-iopipe';
import { expectRefusal, rowsOf, sweepCSV } from '../support/csv.js';
import { encode } from '../support/texts.js';
import { isPending } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

const ROWS = [
  { name: 'Zoë', city: 'Paris, France', price: 1.5 },
  { name: 'José', city: 'Köln', price: 20 },
];
const TYPES = { types: { price: 'number' } };

for (const [format, d] of Object.entries({ CSV: ',', TSV: '\t', 'CSV with semicolons': ';', 'CSV with bars': '|' })) {
  describe(`a saved file of ${format}`, () => {
    const lines = [
      ['name', 'city', 'price'],
      ['Zoë', d === ',' ? '"Paris, France"' : 'Paris, France', '1.5'],
      ['José', 'Köln', '20'],
    ].map((fields) => fields.join(d));
    const clean = `${lines.join('\n')}\n`;
    const forms = {
      "Excel's BOM and CRLF": `\ufeff${clean.replaceAll('\n', '\r\n')}`,
      'CR, and none at the end': lines.join('\r'),
      'doubled line ends': clean.replaceAll('\n', '\r\r\n'),
      'Unicode text': encode(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf-16le'),
      'a sep= line': `\ufeffsep=${d}\r\n${clean}`,
      'a quoted sep= line': `"sep=${d}"\n${clean}`,
      'a title': `Prices\n${clean}`,
      'a padded title': `Prices${d}${d}\n${d}${d}\n${clean}`,
      'a title of two lines': `Prices\nas of May\n\n${clean}`,
      'a title with a comma': `Prices, in euros\n\n${clean}`,
      'a title with quotes': `"Best" prices\n${clean}`,
      'empty rows': `\n${d}${d}\n${lines.join(`\n${d}${d}\n`)}\n${d}${d}\n \n\n`,
    };
    for (const [name, input] of Object.entries(forms)) {
      it(`reads the same with ${name}`, async () => expect(await rowsOf(input, TYPES)).to.eql(ROWS));
    }

    it('names encoding for a code page', async () => {
      const input = Buffer.from(clean, 'latin1');
      await expectRefusal(input, {}, [], { code: 'ERR_PIPE_ENCODING', line: 2, column: 3 }, 'code page', 'encoding');
      expect(await rowsOf(input, { ...TYPES, encoding: 'windows-1252' })).to.eql(ROWS);
    });

    it('names decimal for decimal commas', async () => {
      const input = clean.replace('1.5', d === ',' ? '"1,5"' : '1,5');
      await expectRefusal(input, TYPES, [], { line: 2 }, "decimal: ','");
      expect(await rowsOf(input, { ...TYPES, decimal: ',' })).to.eql(ROWS);
    });

    it('names ragged for a short last row', () => expectRefusal(`${clean}Total\n`, TYPES, ROWS, { line: 4 }, 'ragged'));

    it('names skipLines for a title that could be a header, even under ragged and onSkip', async () => {
      for (const table of [
        'People\nname,city\nZoë,Paris\n',
        'Sales,,\nland,2023,2024\nFR,1,2\n',
        'Made,today\na,b,c\n1,2,3\n',
      ]) {
        const input = table.replaceAll(',', d);
        await expectRefusal(input, { ragged: true, onSkip() {} }, [], { line: 1, offset: 0 }, 'title', 'skipLines: 1');
        expect(await rowsOf(input, { skipLines: 1 })).to.have.length(1);
      }
    });
  });
}

describe('the top of a CSV file', () => {
  async function delimiterOf(input, options = {}) {
    await sweepCSV(input, options);
    const rows = byCSVRow(input, { ...options, onSkip() {} });
    await rows.toArray();
    return rows.delimiter;
  }

  it('shows the delimiter', async () => {
    const arrays = { header: false };
    const cases = [
      ['a;b\n1,5;2,5\n', {}, ';'],
      ['"a,b";c\n', {}, ';'],
      ['a,"b;"\n', arrays, ','],
      ['a;"b\n,c";d\n', arrays, ';'],
      ['last, first;age\nx;1\n', {}, ';'],
      ['last, first;age\nx, y;1\n', {}, ';'],
      ['1,5;2,5\n3,5;4,5\n', arrays, ';'],
      ['a,b\tc\nd,e\tf\n', arrays, '\t'],
      ['a|b,c,d\ne|f,g,h\n', arrays, ','],
      ['a,b;c;d\n', { header: ['x', 'y'] }, ','],
      ['a;b\n', { header: ['x'] }, ','],
      ['a,b\nc;d\n1,2\n3,4\n', {}, ','],
      ['sep=:\na,b:c\n', {}, ':'],
      ['sep=;\na,b;c\n', { delimiter: ',' }, ','],
    ];
    for (const [input, options, delimiter] of cases)
      expect(await delimiterOf(input, options), input).to.equal(delimiter);
  });

  it('may have one column', async () => {
    expect(await rowsOf('name\nAl\nBo;b\nCy\n')).to.eql([{ name: 'Al' }, { name: 'Bo;b' }, { name: 'Cy' }]);
    expect(await rowsOf('x\n1,5\n2,5\n', { decimal: ',', types: { x: 'number' } })).to.eql([{ x: 1.5 }, { x: 2.5 }]);
    await expectRefusal('name\nAl\nBo\nDoe, Jane\n', {}, [{ name: 'Al' }, { name: 'Bo' }], { line: 4 }, 'delimiter');
    await expectRefusal('name\nDoe, Jane\nRoe, Jo\n', {}, [], { line: 1 }, 'skipLines: 0 and the delimiter');
  });

  it('may have unnamed columns', async () => {
    expect(await rowsOf(',a\n0,x\n')).to.eql([{ column1: '0', a: 'x' }]);
    expect(await rowsOf('a,\n1,\n')).to.eql([{ a: '1', column2: '' }]);
    expect(await rowsOf('a,\n1,2\n', { skipLines: 0 })).to.eql([{ a: '1', column2: '2' }]);
  });

  it('names comment for lines that start with #, and unzip for gzip', async () => {
    await expectRefusal('# notes\na,b\nx,y\n', {}, [], { line: 1 }, "comment: '#'");
    catchWarnings();
    await expectRefusal(zlib.gzipSync('a,b\n1,2\n'), {}, [], { code: 'ERR_PIPE_ENCODING' }, 'unzip');
  });

  /** Whether the first row comes while the input is still open. */
  async function givesRowAfter(start, options = {}) {
    const input = new PassThrough();
    await using rows = byCSVRow(input, options);
    input.write(start);
    return !(await isPending(rows.shift()));
  }

  it('holds no row back once it is clear', async () => {
    expect(await givesRowAfter('a;b\n1,5;2\n')).to.equal(true);
    expect(await givesRowAfter('a,b\n', { header: false })).to.equal(true);
    expect(await givesRowAfter('a,b;c\n1;2\n')).to.equal(true);
    expect(await givesRowAfter('Title\na;b\n1;2\n')).to.equal(true);
    expect(await givesRowAfter('a\n1\n', { delimiter: ',', skipLines: 0 })).to.equal(true);
  });

  it('is judged by 20 records or 64 KiB at most', async () => {
    expect(await givesRowAfter('x\n'.repeat(19))).to.equal(false);
    expect(await givesRowAfter('x\n'.repeat(20))).to.equal(true);
    expect(await givesRowAfter(`x\ny\n${'z'.repeat(65_532)}`)).to.equal(false);
    expect(await givesRowAfter(`x\ny\n${'z'.repeat(65_533)}`)).to.equal(true);
    expect(await delimiterOf(`${'x'.repeat(70_000)};b\n1;2\n`)).to.equal(';');
  });
});
