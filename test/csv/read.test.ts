import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { bufd, byCSVRow, byLine, decodeText, encodeText } from 'node-iopipe';
import { expectRefusal, rowsOf, skipping, sweepCSV } from '../support/csv.js';
import { runScript } from '../support/files.js';
import { cut, outcome, sweep } from '../support/sweep.js';
import { encode, UTFS } from '../support/texts.js';
import { isPending, rejection } from '../support/time.js';

const ARRAYS = { header: false };

describe('byCSVRow', () => {
  it('reads quotes, delimiters and every line end inside fields, with the offset of each row', async () => {
    const { output, offsets } = await sweepCSV('a,b\r\n"x,""y""",é\n"1\r\n2\r3\n",\r5" nail,""');
    expect(output).to.eql([
      { a: 'x,"y"', b: 'é' },
      { a: '1\r\n2\r3\n', b: '' },
      { a: '5" nail', b: '' },
    ]);
    expect(offsets).to.eql([18, 29, 39]);
  });

  it('gives arrays under header: false, and takes names for a file that has none', async () => {
    expect(await rowsOf('1,2\n3,4\n', ARRAYS)).to.eql([
      ['1', '2'],
      ['3', '4'],
    ]);
    expect(await rowsOf('1;2,5\n', { header: ['a', 'b'], delimiter: ';' })).to.eql([{ a: '1', b: '2,5' }]);
  });

  it('has header and delimiter once they are known', async () => {
    const rows = byCSVRow('a;b\n1;2\n', { select: ['b'] });
    expect([rows.header, rows.delimiter]).to.eql([undefined, undefined]);
    await rows.shift();
    expect([rows.header, rows.delimiter]).to.eql([['a', 'b'], ';']);
    await rows.close();
    for (const [input, options, header] of [
      ['a\tb', {}, ['a', 'b']],
      ['', {}, undefined],
      ['a,b', ARRAYS, undefined],
    ]) {
      const pipe = byCSVRow(input, options);
      await pipe.toArray();
      expect(pipe.header).to.eql(header);
    }
    expect(byCSVRow('', { delimiter: '::' }).delimiter).to.equal('::');
  });

  it('gives repeated and empty names keys that no other column has', async () => {
    const [row] = await rowsOf('a,a,,a_2,column3,a\n1,2,3,4,5,6\n');
    expect(Object.keys(row)).to.eql(['a', 'a_3', 'column3_2', 'a_2', 'column3', 'a_4']);
  });

  it('keeps any name as text, and __proto__ as a column', async () => {
    const names = ['__proto__', 'constructor', '"}; throw 1; //', '\\', '\u2028${x}`', 'then'];
    const input = `${names.map((name) => `"${name.replaceAll('"', '""')}"`)}\n1,2,3,4,5,6\n1,2,3,4,5,6`;
    for (const row of await rowsOf(input)) {
      expect(Object.entries(row)).to.eql(names.map((name, index) => [name, `${index + 1}`]));
      expect(Object.getPrototypeOf(row)).to.equal(Object.prototype);
    }
    const typed = await rowsOf(input, { select: ['__proto__'], types: { ['__proto__']: (cell) => ({ cell }) } });
    expect(typed.map(Object.entries)).to.eql(Array(2).fill([['__proto__', { cell: '1' }]]));
  });

  it('passes over blank lines, and under a header over empty rows, unless keepEmpty is set', async () => {
    const input = '\na,b\n\n,\n"",""\n \n1,2\n\n';
    const empty = { a: '', b: '' };
    expect(await rowsOf(input)).to.eql([{ a: '1', b: '2' }]);
    expect(await rowsOf(input, { keepEmpty: true })).to.eql([
      empty,
      empty,
      empty,
      { a: ' ', b: '' },
      { a: '1', b: '2' },
      empty,
    ]);
    expect(await rowsOf('\n,\n\n1,2\n', ARRAYS)).to.eql([
      ['', ''],
      ['1', '2'],
    ]);
    expect(await rowsOf('\n1;2\n\n', { ...ARRAYS, keepEmpty: true })).to.eql([[''], ['1', '2'], ['']]);
    expect(await rowsOf('""\n\nx\n', ARRAYS)).to.eql([[''], ['x']]);
  });

  it('loses no field of a ragged row', async () => {
    const input = 'a,b\n1\n2,3,4\n';
    expect(await rowsOf(input, { ragged: true })).to.eql([
      { a: '1', b: '' },
      { a: '2', b: '3', column3: '4' },
    ]);
    expect(await rowsOf(input, { ...ARRAYS, ragged: true })).to.eql([['a', 'b'], ['1'], ['2', '3', '4']]);
    expect(await rowsOf(input, { ...ARRAYS, ragged: true, select: [2, 0] })).to.eql([
      ['', 'a'],
      ['', '1'],
      ['4', '2'],
    ]);
  });

  it('makes only the selected columns, in the order of select', async () => {
    expect((await rowsOf('a,b,c\n1,2,3\n4,5,6', { select: ['c', 'a'] })).map(Object.entries).flat(2).join('')).to.equal(
      'c3a1c6a4',
    );
    expect(await rowsOf('1,2,3\n', { ...ARRAYS, select: [2, 2, 0] })).to.eql([['3', '3', '1']]);
    await expectRefusal('a, b\n1,2\n', { select: ['c'] }, [], { line: 1 }, 'select', '"a", " b"');
    await expectRefusal('1,2\n', { ...ARRAYS, types: { 2: 'number' } }, [], { line: 1 }, 'types', '2 fields');
  });

  it('takes another quote, an escape, comments, padding and a long delimiter', async () => {
    expect(await rowsOf("'a,''b',\"c\n", { ...ARRAYS, quote: "'" })).to.eql([["a,'b", '"c']]);
    expect(await rowsOf('"a\t"b"\n', { ...ARRAYS, quote: false })).to.eql([['"a', '"b"']]);
    expect(await rowsOf('"\\"a\\\\","C:\\x""",\\\n', { ...ARRAYS, escape: '\\' })).to.eql([['"a\\', 'C:\\x"', '\\']]);
    expect(await rowsOf('//"\na,b\n// c,d\n"\n//",/\n', { comment: '//' })).to.eql([{ a: '\n//', b: '/' }]);
    expect(await rowsOf(' a\t, b \n " 1 " ,\t2\n  ,\n3 , 4\n', { trim: true, delimiter: ',' })).to.eql([
      { a: ' 1 ', b: '2' },
      { a: '3', b: '4' },
    ]);
    expect(await rowsOf(' a \t\t b\n', { ...ARRAYS, trim: true })).to.eql([['a', '', 'b']]);
    expect(await rowsOf('a→→b\n"→→"→→→\n', { delimiter: '→→' })).to.eql([{ a: '→→', b: '→' }]);
  });

  it('reads every UTF, with or without a BOM, with exact offsets', async () => {
    const lines = ['a,b\r\n', '🍋,"\u0a2c\n\u2c22"\r\n', 'é,\u0d0a\r', 'x,y'];
    for (const encoding of UTFS) {
      for (const bom of ['', '\ufeff']) {
        const { output, offsets } = await sweepCSV(encode(bom + lines.join(''), encoding));
        expect(output).to.eql([
          { a: '🍋', b: '\u0a2c\n\u2c22' },
          { a: 'é', b: '\u0d0a' },
          { a: 'x', b: 'y' },
        ]);
        expect(offsets).to.eql([2, 3, 4].map((count) => encode(bom + lines.slice(0, count).join(''), encoding).length));
      }
    }
  });

  // The second bytes of these characters are a bar, a backslash, and in ISO-2022-JP a comma and a quote.
  for (const [encoding, cell] of [
    ['shift_jis', 'ポ表'],
    ['big5', '咽功'],
    ['gbk', '亅乗'],
    ['iso-2022-jp', 'がア'],
    ['koi8-r', 'яю'],
  ]) {
    it(`takes no byte of a character in ${encoding} for a mark`, async () => {
      const bytesOf = async (content) => (await outcome(encodeText(content, { encoding }))).output;
      const [first, second] = [await bytesOf(`a|b\n${cell}|"${cell}"\n`), await bytesOf(`"${cell}\n"|${cell}\n`)];
      const { output, offsets } = await sweepCSV(Buffer.concat([first, second]), { encoding, escape: '\\' });
      expect(output).to.eql([
        { a: cell, b: cell },
        { a: `${cell}\n`, b: cell },
      ]);
      expect(offsets).to.eql([first.length, first.length + second.length]);
    });
  }

  it('reads a text pipe, and counts in its bytes', async () => {
    const input = encode('\ufeffa;b\né;"1\n2"\n3;4;5\n', 'utf-16le');
    const { output, offsets, error } = await sweep(input, (chunks) => byCSVRow(decodeText(chunks)));
    expect([output, offsets]).to.eql([[{ a: 'é', b: '1\n2' }], [26]]);
    expect(error).to.include({ line: 4, offset: 26 });
  });

  it('leaves its input just after the last row under keepOpen', async () => {
    for (const options of [{}, { types: { a: 'number' } }]) {
      for (const sizes of [[1], [100]]) {
        const input = bufd(cut(Buffer.from('a,b\n1,"x\ny"\n\n2,3\nrest'), sizes));
        const rows = byCSVRow(input, { ...options, keepOpen: true });
        await rows.shift();
        await rows.close();
        expect(await text(input)).to.equal('\n2,3\nrest');
      }
    }
    const input = bufd('a,b\n1,2\n\nEND\n');
    expect((await outcome(byCSVRow(input, { keepOpen: true }))).error).to.include({ line: 4 });
    expect(await byLine(input).toArray()).to.eql(['', 'END']);
  });

  it('keeps the rows of two pipes apart when they are read in turn', async () => {
    const [first, second] = ['a,b\n1,2\n33,44\n', 'c;d;e\n555;6;7\n8;9;0\n'].map((input) => byCSVRow(input).sync());
    const rows = [first.shift(), second.shift(), first.shift(), second.shift()];
    expect(rows.map((row) => Object.values(row).join())).to.eql(['1,2', '555,6,7', '33,44', '8,9,0']);
    expect([first.offset, first.shift(), second.shift()]).to.eql([14, undefined, undefined]);
  });

  it('keeps the rest of a block while another pipe uses the kernel', () => {
    const inputOf = (name) => `a,b\n${Array.from({ length: 2000 }, (_, index) => `${name}${index},"é"""\n`).join('')}`;
    const [first, second] = ['x', 'yy'].map((name) => byCSVRow(inputOf(name)).sync());
    for (let index = 0; index < 2000; index++) {
      expect([first.shift(), second.shift()]).to.eql(['x', 'yy'].map((name) => ({ a: name + index, b: 'é"' })));
    }
    expect([first.shift(), second.shift()]).to.eql([undefined, undefined]);
  });

  it('reads more columns than it generates code for', async () => {
    const cells = Array.from({ length: 1500 }, (_, index) => `c${index}`);
    const rows = await byCSVRow(`${cells}\n${cells}\n`).toArray();
    expect(rows).to.eql([Object.fromEntries(cells.map((cell) => [cell, cell]))]);
  });

  for (const flag of ['--jitless', '--disallow-code-generation-from-strings']) {
    it(`gives the same rows under ${flag}`, () => {
      const script = `const input = '__proto__,b\\n' + '1,"é""x"\\n'.repeat(5000);
        for (const options of [{}, { select: ['b'] }, { header: false }]) {
          const rows = await io.byCSVRow(input, options).toArray();
          console.log(rows.length, JSON.stringify(rows.at(-1)));
        }`;
      expect(runScript(script, { flags: [flag] }).stdout).to.equal(
        '5000 {"__proto__":"1","b":"é\\"x"}\n5000 {"b":"é\\"x"}\n5001 ["1","é\\"x"]\n',
      );
    });
  }

  it('refuses bad options at the call', () => {
    const types = [
      { header: 'a' },
      { header: [1] },
      { delimiter: 9 },
      { select: 'a' },
      { select: [0] },
      { types: 'number' },
    ];
    const more = [
      { ...ARRAYS, select: ['a'] },
      { ...ARRAYS, types: { a: 'number' } },
      { schema: {} },
      { trim: 1 },
      { onSkip: 1 },
    ];
    for (const options of [...types, ...more]) expect(() => byCSVRow('', options)).to.throw(TypeError);
    const ranges = [
      { header: [] },
      { delimiter: '' },
      { delimiter: '\n' },
      { delimiter: '"' },
      { quote: 'ab' },
      { decimal: ';' },
    ];
    for (const options of [...ranges, { skipLines: -1 }, { types: { a: 'day' } }, { ...ARRAYS, select: [-1] }]) {
      expect(() => byCSVRow('', options)).to.throw(RangeError);
    }
  });
});

describe('bad CSV', () => {
  const GOOD = [{ a: '1', b: '2' }];

  it('gives the good rows, and then the place of a row of the wrong width', async () => {
    await expectRefusal(
      'a,b\n1,2\n3\n4,5\n',
      {},
      GOOD,
      { line: 3, column: 1, offset: 8 },
      '1 field,',
      'ragged',
      'onSkip',
    );
    await expectRefusal('1,2\n"\n",4,5\n', ARRAYS, [['1', '2']], { line: 2 }, 'on to line 3', 'first row has 2');
    await expectRefusal('a,b\n1,2\n3, "4,5"\n', {}, GOOD, { line: 3 }, 'trim: true');
  });

  it('names where an unclosed quote opened', async () => {
    await expectRefusal('a,b\n1,2\né,"4\n5,6\n', {}, GOOD, { line: 3, column: 3, offset: 11 }, 'never closed');
    await expectRefusal('a,"b\n1,2\n', { onSkip() {} }, [], { line: 1, column: 3, offset: 2 });
  });

  it('refuses text after a closing quote, which is how a stray quote shows', async () => {
    await expectRefusal('a,b\n1,2\n3,"4"x\n', {}, GOOD, { line: 3, column: 6, offset: 13 }, 'quote: false');
    await expectRefusal('a,b\n1,2\n3,"4\n5,"6"\n', {}, GOOD, { line: 3, column: 3, offset: 10 }, 'line 4, column 4');
    await expectRefusal('a,b\n1,2\n"3" ,4\n', {}, GOOD, { line: 3 }, 'trim: true');
    await expectRefusal('a,b\n1,2\n"\\"3\\"",4\n', {}, GOOD, { line: 3 }, 'escape');
    await expectRefusal('"a"x,b\n1,2\n3,4\n', {}, [], { line: 1, column: 4 });
  });

  it('refuses invalid bytes unless told to replace them', async () => {
    const input = Buffer.from('a,b\n1,2\n3,"\ncaf\xe9"\n5,6\n', 'latin1');
    await expectRefusal(input, {}, GOOD, { code: 'ERR_PIPE_ENCODING', line: 4, column: 4, offset: 15 }, 'encoding');
    expect((await rowsOf(input, { invalid: 'replace' }))[1]).to.eql({ a: '3', b: '\ncaf\ufffd' });
    expect(await skipping(input)).to.eql([...GOOD, 'ERR_PIPE_ENCODING 4', { a: '5', b: '6' }]);
  });

  it('tells onSkip in order with the loop, and loses one row to a stray quote', async () => {
    const input = Buffer.from('a,b\n1,2\n3\n1,2\n"4,5\n1,2\n"1",2\n6,"7\n1,2');
    for (const sizes of [[1], [100]]) {
      const events = await skipping(cut(input, sizes));
      expect(events).to.eql(
        [GOOD, 'ERR_PIPE_CSV 3', GOOD, 'ERR_PIPE_CSV 5', GOOD, GOOD, 'ERR_PIPE_CSV 8', GOOD].flat(),
      );
    }
    const failure = new Error('enough');
    const { output, error } = await outcome(
      byCSVRow(input, {
        onSkip: () => {
          throw failure;
        },
      }),
    );
    expect([output, error]).to.eql([GOOD, failure]);
  });

  it('measures a row against maxLength without its terminator', async () => {
    expect(await rowsOf('a,b\r\n1,"2\n"\r\n', { maxLength: 6 })).to.have.length(1);
    const limit = { code: 'ERR_PIPE_LIMIT', line: 3, offset: 8 };
    await expectRefusal('a,b\n1,2\n1,"2\n3"\n', { maxLength: 6 }, GOOD, limit, 'maxLength', 'line 3, column 3');
    await expectRefusal('a,b\n1,2\n1234,56', { maxLength: 6 }, GOOD, limit);
    await expectRefusal('1234567\na,b\n', { maxLength: 6, skipLines: 1 }, [], { ...limit, line: 1, offset: 0 });
  });

  it('refuses a long row as soon as it passes maxLength', async () => {
    for (const start of ['', 'a,b\n', 'a,b\n1,2\n']) {
      const input = new PassThrough();
      const rows = byCSVRow(input, { maxLength: 8 }).toArray();
      input.write(`${start}"1\n2\n345`);
      expect(await isPending(rows)).to.equal(true);
      input.write('6');
      expect(await rejection(rows)).to.include({ code: 'ERR_PIPE_LIMIT', offset: start.length });
    }
  });

  it('steps over a long row without taking the lines of its fields for rows', async () => {
    const long = `${'é'.repeat(20_000)}::x":: "${'7::8\n""'.repeat(5000)}\\"\n9::9\n"`;
    const options = { maxLength: 100, delimiter: '::', escape: '\\', trim: true, comment: '#' };
    const input = `a::b\n${long}\n1::2\n#::"${'x'.repeat(200)}\n1::2\n${'x'.repeat(200)}`;
    for (const encoding of ['utf-8', 'utf-16be']) {
      for (const wrap of [(chunks) => chunks, decodeText]) {
        const events = await skipping(wrap(cut(encode(`\ufeff${input}`, encoding), [777])), options);
        expect(events).to.eql(['ERR_PIPE_LIMIT 2', GOOD, 'ERR_PIPE_LIMIT 5006', GOOD, 'ERR_PIPE_LIMIT 5008'].flat());
      }
    }
    expect(await skipping(`a,b\n"${'text\n'.repeat(50)}`, { maxLength: 100 })).to.eql([
      'ERR_PIPE_LIMIT 2',
      'ERR_PIPE_CSV 2',
    ]);
  });

  it('refuses a row of over a million fields', async () => {
    for (const options of [{}, ARRAYS]) {
      const error = await rejection(byCSVRow(`a${','.repeat(2 ** 20)}\n`, options).toArray());
      expect(error).to.include({ code: 'ERR_PIPE_LIMIT', line: 1 });
    }
  });
});
