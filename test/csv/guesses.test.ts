// What is guessed about a file is said, and what the caller says settles it.
import zlib from 'node:zlib';
import { expect } from 'chai';
import { byCSVRow, openFile, unzip } from 'node-iopipe';
import { iopipe } from '../support/cli.js';
import { expectRefusal, rowsOf } from '../support/csv.js';
import { fileWith } from '../support/files.js';
import { rejection } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

/** The rows, which are the same over every chunking, and the warnings of one pipe. */
async function read(input, options = {}) {
  const warnings = catchWarnings();
  const rows = await rowsOf(input, options);
  warnings.length = 0;
  await byCSVRow(input, options).toArray();
  for (const { code } of warnings) expect(code).to.equal('IOPIPE_GUESS');
  return [rows, warnings.map(({ message }) => message)];
}

describe('a guess about a CSV file', () => {
  const GUESSES = {
    'a header with unnamed columns': [
      'Name,,\nAnn,Leeds,n/a\nBob,York,4',
      ['Ann', 'skipLines: 1', 'skipLines: 0'],
      [{ skipLines: 0 }, { select: ['name'] }, { types: { Name: String } }, { required: ['Name'] }],
      /^name$/i,
    ],
    'one column with semicolons': [
      'tags\nred;blue\nsale;2024\nnew;hot',
      ['red', 'one column', 'delimiter'],
      [{ delimiter: ',' }, { select: ['tags'] }],
      /^tags$/,
    ],
    'a title of two cells above text': [
      'Sales,May,\nname,city,land\nBob,Rome,IT\n',
      ['Sales', 'may be a title', 'skipLines: 1'],
      [{ skipLines: 1 }, { types: { city: String } }],
      /^name$/,
    ],
    'two delimiters that both make a table': [
      'a;b,c\nd;e,f\n',
      ['a;b', '","', '";"', 'delimiter'],
      [{ delimiter: ';' }, { select: ['a'] }],
      /^a$/,
    ],
  };
  for (const [name, [input, [firstKey, ...words], settlers, settledKey]] of Object.entries(GUESSES)) {
    it(`gives one warning for ${name}, and none once an option settles it`, async () => {
      const [[row], warnings] = await read(input);
      expect([Object.keys(row)[0], warnings.length]).to.eql([firstKey, 1]);
      for (const word of words) expect(warnings[0]).to.include(word);
      for (const options of settlers) {
        const [[settled], none] = await read(input, options);
        expect([Object.keys(settled)[0].match(settledKey) !== null, none], JSON.stringify(options)).to.eql([true, []]);
      }
    });
  }

  it('is none for an ordinary file', async () => {
    const inputs = [
      'a,b\n1,2\n',
      'name\nAl\nBo\n',
      'name,tags\nAl,x;y\nBo,y;z\n',
      'Date;Amount, EUR\n01.05.2023;-500,00\n02.05.2023;887,70\n',
      'a,b,\n1,2,\n3,4,\n',
      ',a\n0,x\n',
      'Prices\n\nname,city\nAl,Rome\n',
    ];
    for (const input of inputs) expect((await read(input))[1], input).to.eql([]);
  });

  it('does not take decimal commas for the delimiter because of a total', async () => {
    const input = 'Date;Payee;Ref;Amount, EUR\n01.05.2023;Rent;R1;-500,00\n02.05.2023;Pay;R2;887,70\nTotal;387,70';
    const [rows, warnings] = await read(input, { footer: 1 });
    expect([rows.map((row) => row['Amount, EUR']), warnings]).to.eql([['-500,00', '887,70'], []]);
    await expectRefusal(input, {}, rows, { line: 4 }, 'footer');
  });

  it("is refused for a statement's top, unless names settle it", async () => {
    const input = 'Account:,Everyday,\nBalance:,10.00,\n,,\nDate,Type,Sum\n2024-01-02,Card,5';
    await expectRefusal(input, {}, [], { line: 1 }, '"Account:"', 'skipLines: 3');
    for (const top of [input, input.replace(/,+$/gm, '')]) {
      expect(await read(top, { select: ['sum'], types: { sum: 'integer' } })).to.eql([[{ sum: 5 }], []]);
    }
    await expectRefusal('\n\n\n,Report,,\n,,,\n,name,qty,price\n,bolt,4,5\n', {}, [], { line: 4 }, 'Line 4 ("Report")');
  });

  it('is not settled by a name that the title has too', async () => {
    await expectRefusal(
      'Sum,1,,\n\nDay,Kind,Sum,Note\nMo,x,5,\n',
      { select: ['Sum'] },
      [],
      { line: 1 },
      'skipLines: 2',
    );
  });

  it('gives one warning for numbers that are rounded, which names bigint', async () => {
    const types = { n: 'number' };
    expect((await read('n\n9007199254740992\n1e30\n0.1\n', { types }))[1]).to.eql([]);
    const [, warnings] = await read('n\n9007199254740993\n9007199254740995\n', { types });
    expect([warnings.length, warnings[0].includes("'bigint'")]).to.eql([1, true]);
  });

  it('is said by the command in its own words', () => {
    const { status, err } = iopipe(['csv'], 'Name,,\nAnn,Leeds,n/a\nBob,York,4');
    expect(status).to.equal(0);
    expect(err).to.match(/warning: Line 1 .* --skip-lines 0 .*\n$/);
  });
});

describe('the names of CSV columns', () => {
  it("match whatever their case and outer spaces, and the key is the caller's spelling", async () => {
    const input = 'ID, Price ,Cafe\u0301\n1,2,3\n';
    const rows = byCSVRow(input, { types: { price: 'number' }, required: ['id', 'café'] });
    expect([await rows.toArray(), rows.header, rows.names]).to.eql([
      [{ id: '1', price: 2, café: '3' }],
      ['id', 'price', 'café'],
      ['ID', ' Price ', 'Cafe\u0301'],
    ]);
    expect(await rowsOf(input, { select: ['PRICE'], types: { price: 'number' } })).to.eql([{ PRICE: 2 }]);
  });

  it('must be exact where several fit', async () => {
    expect(await rowsOf('ab,AB\n1,2\n', { select: ['AB'] })).to.eql([{ AB: '2' }]);
    await expectRefusal('ab,AB\n1,2\n', { select: ['Ab'] }, [], { line: 1 }, 'exactly', '"ab" and "AB"');
  });

  it('are renamed by a function', async () => {
    const header = (name, index) => name.replaceAll(' ', '_') || `extra${index}`;
    expect(await rowsOf('a b,\n1,2\n', { header, skipLines: 0, types: { a_b: 'integer' } })).to.eql([
      { a_b: 1, extra1: '2' },
    ]);
    expect(await rejection(byCSVRow('a,b\n', { header: () => 1 }).toArray())).to.be.instanceOf(TypeError);
  });

  it('turn on trim if they have a space before their quotes', async () => {
    const input = '"Name", "Team, club", n\n"Ann", "Red, dark", 5\n';
    expect(await read(input)).to.eql([[{ Name: 'Ann', 'Team, club': 'Red, dark', n: '5' }], []]);
    expect(await rowsOf('a, "b"\n1, 2\n', { trim: false })).to.eql([{ a: '1', ' "b"': ' 2' }]);
  });

  it('turn on trim if each has a space before it, and the caller names one without', async () => {
    const input = 'id, name\n1, Ann\n';
    expect(await rowsOf(input, { select: ['name'] })).to.eql([{ name: 'Ann' }]);
    expect(await rowsOf(input, { select: [' name'] })).to.eql([{ ' name': ' Ann' }]);
    expect(await rowsOf(input, { select: ['name'], trim: false })).to.eql([{ name: ' Ann' }]);
  });

  it('are not taken from a row where the top is out of reach', async () => {
    const text = 'a,b\n1,2\n3,4\n';
    const open = (bytes, options) => unzip(openFile(fileWith(bytes), options), { passThrough: true });
    expect((await rejection(byCSVRow(open(text, { start: 4 })).toArray())).message).to.include('header');
    expect(await byCSVRow(open(text, { start: 8 }), { header: ['a', 'b'] }).toArray()).to.eql([{ a: '3', b: '4' }]);
    for (const file of [fileWith(text), fileWith(zlib.gzipSync(text))]) {
      const rowsFrom = (resume) => byCSVRow(unzip(openFile(file, { resume }), { passThrough: true }));
      await using first = rowsFrom();
      await first.shift();
      expect(await rowsFrom(await first.checkpoint()).toArray()).to.eql([{ a: '3', b: '4' }]);
    }
  });
});

describe('a delimiter at the end of CSV rows', () => {
  const ROW = { a: '1', b: '2' };

  it('is no column if the header or the first rows lack it', async () => {
    for (const input of ['a,b\n1,2,\n1,2,\n', 'a;b;\n1;2\n1;2\n']) expect(await read(input)).to.eql([[ROW, ROW], []]);
    expect(await rowsOf('1,2,\n', { header: ['a', 'b'] })).to.eql([ROW]);
  });

  it('does not hide a field, or a row that is too wide among others', async () => {
    const rows = `a,b\n${'1,2,\n'.repeat(30)}`;
    await expectRefusal(`${rows}1,2\n1,2,3\n1,2,\n`, {}, Array(31).fill(ROW), { line: 33 }, '3 fields');
    await expectRefusal('name,note\nDoe, Jane,\nAl,x\n', {}, [], { line: 2 }, '3 fields');
  });

  it('is known from the top when reading starts later', async () => {
    expect(await byCSVRow(openFile(fileWith('a,b\n3,4,\n1,2,\n'), { start: 9 })).toArray()).to.eql([ROW]);
  });
});
