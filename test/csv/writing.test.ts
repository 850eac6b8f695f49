import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { byJSONLine, RawNumber, toCSV, toCSVStream } from 'node-iopipe';
import { runScript } from '../support/files.js';
import { feed, outcome, swept } from '../support/sweep.js';
import { isPending } from '../support/time.js';

const written = async (rows, options = {}) => (await buffer(toCSV(rows, { eol: '\n', ...options }))).toString();

/** The field that a value gives in the middle of a file. */
const fieldOf = async (value, options = {}) =>
  (await written([['a', value]], { header: ['x', 'y'], ...options })).slice('x,y\na,'.length, -1);

/** Checks that `rows` give `good` and then a `TypeError` with all the words, from an array, a generator and the twin. */
async function expectRefusal(rows, options, good, ...words) {
  const settings = { eol: '\n', ...options };
  for (const bytes of [toCSV(rows, settings), toCSV(rows.values(), settings), feed(toCSVStream(settings), rows)]) {
    const { output, error } = await outcome(bytes, { isItems: false });
    expect([`${output}`, error?.name]).to.eql([good, 'TypeError']);
    for (const word of words) expect(error.message).to.include(word);
  }
}

describe('toCSV', () => {
  it('writes objects under a header, and arrays without one, with CRLF', async () => {
    expect(`${await buffer(toCSV([{ a: 1, b: 'x' }]))}`).to.equal('a,b\r\n1,x\r\n');
    expect(`${await buffer(toCSV([[1, 'x']]))}`).to.equal('1,x\r\n');
  });

  it('takes a delimiter, a line end and a BOM', async () => {
    const options = { delimiter: ';', eol: '\r', bom: true };
    expect(await written([{ a: '1,5', b: 'x;y' }], options)).to.equal('\ufeffa;b\r1,5;"x;y"\r');
    expect(await written([[-10, 1.5, true]], { delimiter: '-' })).to.equal('"-10"-1.5-true\n');
  });

  it('refuses bad options at the call, and leaves the input alone', () => {
    const input = new PassThrough({ objectMode: true });
    const bad = {
      header: ['a', [], [1], Array(1), null],
      delimiter: ['', ',,', '"', '\n', '§', 9],
      eol: ['', ';'],
      bom: [1],
      formulas: [true],
      extraKeys: ['keep'],
      ragged: ['yes'],
    };
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values) expect(() => toCSV(input, { [name]: value })).to.throw(`${name} must be`);
    }
    expect(() => toCSV('a,b')).to.throw(TypeError, 'items must be');
    expect(input.listenerCount('readable')).to.equal(0);
  });

  describe('columns', () => {
    it('follow the header, whatever the order of the keys, and a missing key is empty', async () => {
      const rows = [{ a: 1, b: 2 }, { b: 4, a: 3 }, { a: 5 }, { b: 6, c: undefined }, [7, 8]];
      expect(await written(rows)).to.equal('a,b\n1,2\n3,4\n5,\n,6\n7,8\n');
      expect(await written(rows, { header: false })).to.equal('1,2\n3,4\n5,\n,6\n7,8\n');
      expect(await written(rows, { header: ['b', 'a'] })).to.equal('b,a\n2,1\n4,3\n,5\n6,\n7,8\n');
    });

    it('are written without rows only if they are named', async () => {
      expect(await written([])).to.equal('');
      expect(await written([], { header: true, bom: true })).to.equal('\ufeff');
      expect(await written([], { header: ['a', 'b'] })).to.equal('a,b\n');
    });

    it('lose no key unless told to', async () => {
      const rows = [{ a: 1 }, { a: 2, b: null }];
      await expectRefusal(rows, {}, 'a\n1\n', 'Row 2', '"b"', 'extraKeys');
      await expectRefusal(rows, { header: ['c'] }, 'c\n', 'Row 1', '"a"');
      expect(await written(rows, { extraKeys: 'ignore' })).to.equal('a\n1\n2\n');
    });

    it('keep one width unless ragged', async () => {
      await expectRefusal([[1, 2], [3]], {}, '1,2\n', 'Row 2', 'the first row', 'ragged');
      await expectRefusal([[1, 2]], { header: ['a'] }, 'a\n', 'Row 1', 'the header');
      expect(await written([[], [1], [2, 3]], { ragged: true })).to.equal('\n1\n2,3\n');
    });

    it('need names for objects and for a header', async () => {
      await expectRefusal([[1]], { header: true }, '', 'Row 1', 'header');
      await expectRefusal([[1], { a: 1 }], {}, '1\n', 'Row 2', 'header');
      await expectRefusal([{}], {}, '', 'Row 1 has no keys');
      await expectRefusal([[]], {}, '', 'Row 1 has no fields');
    });

    it('may be named as what every object inherits', async () => {
      const rows = [JSON.parse('{"__proto__":1,"constructor":2,"a":3}'), { a: 4 }, Object.create(null)];
      expect(await written(rows)).to.equal('__proto__,constructor,a\n1,2,3\n,,4\n,,\n');
    });

    it('have an inherited key only if the header names it', async () => {
      class Item {
        price = 2;
        get double() {
          return 2 * this.price;
        }
      }
      expect(await written([new Item()])).to.equal('price\n2\n');
      expect(await written([new Item()], { header: ['double', 'price'] })).to.equal('double,price\n4,2\n');
      expect(await written([Object.assign(Object.create({ b: 1 }), { a: 2 })])).to.equal('a\n2\n');
    });

    it('are not sought in what is no row', async () => {
      for (const row of ['a', 1, undefined, new Map([['a', 1]]), new Date(), Buffer.of(1)]) {
        await expectRefusal([{ a: 1 }, row], {}, 'a\n1\n', 'Row 2 must be an object or an array');
      }
      expect((await outcome(toCSV([[1], null]))).error.message).to.match(/^Row 2 .* null/);
      expect((await outcome(toCSV([Promise.resolve({ a: 1 })]))).error.message).to.match(/^Row 1 .* Promise/);
    });
  });

  describe('fields', () => {
    it('have quotes only where they are needed', async () => {
      for (const text of ['', ' a ', "it's", 'a;b\tc|d', 'é漢🍋', '\0', '\ufeff', 'sep=;']) {
        expect(await fieldOf(text)).to.equal(text);
      }
      for (const text of ['a,b', 'a\nb', 'a\rb', 'é,', '🍋,']) expect(await fieldOf(text)).to.equal(`"${text}"`);
      expect(await fieldOf('5" é "')).to.equal('"5"" é """');
    });

    it('have quotes where a reader would guess wrong, or pass over the row', async () => {
      expect(await written([['\ufeffa', '\ufeffb']])).to.equal('"\ufeffa",\ufeffb\n');
      expect(await written([['sep=', '']], { formulas: 'keep' })).to.equal('"sep=",\n');
      expect(await written([{ 'a;b': 'c;d', e: 1 }])).to.equal('"a;b",e\nc;d,1\n');
      expect(await written([['a'], ['b|c'], [''], [null], [' ']])).to.equal('a\n"b|c"\n""\n""\n" "\n');
    });

    it('property: hold decimals as String gives them', () => {
      const edges = [1e-6, 5e-7, -0.5, 0.1 + 0.2, 1.005, 0.999999, 0.9999999, 999999999.999999, 1e9 + 0.5];
      const anyDecimal = fc
        .tuple(fc.maxSafeInteger(), fc.integer({ min: 1, max: 17 }), fc.nat(8))
        .map(([digits, length, places]) => Number(`${digits % 10 ** length}e-${places}`));
      return fc.assert(
        fc.asyncProperty(fc.array(fc.oneof(anyDecimal, fc.double()), { size: 'large' }), async (numbers) => {
          const row = [...edges, ...numbers];
          expect(await written([row])).to.equal(`${row.join()}\n`);
        }),
      );
    });

    it('quote a decimal whose point is the delimiter', async () => {
      expect(await written([[-1.5, 2]], { delimiter: '.' })).to.equal('"-1.5".2\n');
    });

    it('hold numbers as String gives them', async () => {
      const numbers = [0, -0, 9, 10, -1, 1e9, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), 0.1, -1e-7, 1e21, NaN, -Infinity];
      for (const value of [...numbers, -(2n ** 64n), true, false]) expect(await fieldOf(value)).to.equal(`${value}`);
      expect(await fieldOf(new RawNumber('-1.10e400'))).to.equal('-1.10e400');
    });

    it('hold what toJSON gives, and the JSON of nested values', async () => {
      expect([await fieldOf(null), await fieldOf(undefined)]).to.eql(['', '']);
      expect(await fieldOf(new Date(0))).to.equal('1970-01-01T00:00:00.000Z');
      expect(await fieldOf(new URL('file:///a,b'))).to.equal('"file:///a,b"');
      expect(await fieldOf({ a: [2n ** 64n, 'x'] })).to.equal('"{""a"":[18446744073709551616,""x""]}"');
      expect(await fieldOf(Array(20_000).fill(1))).to.equal(`"[${Array(20_000).fill(1)}]"`);
    });

    it('refuse a value that would be lost, and nothing of its row is written', async () => {
      const circle = [];
      circle.push(circle);
      const cases = [
        [Buffer.of(1), 'base64'],
        [new ArrayBuffer(1), 'bytes'],
        [new Date(NaN), 'invalid Date'],
        [new Set([1]), 'Set'],
        [() => 1, 'function'],
        [Symbol(), 'symbol'],
        [circle, 'circular'],
        ['a\ud800', 'surrogate'],
        [`\udc00${'a'.repeat(1000)}`, 'toWellFormed'],
      ];
      for (const [value, word] of cases) {
        const rows = [[1, 2], { a: 3, b: value }];
        await expectRefusal(rows, { header: ['a', 'b'] }, 'a,b\n1,2\n', 'Row 2, column "b",', word);
      }
      await expectRefusal([[1, Symbol()]], {}, '', 'Row 1, column 2,');
      await expectRefusal([], { header: ['\ud800'] }, '', 'The header');
    });

    it('may be far longer than a buffer', async () => {
      const long = 'é"'.repeat(1e6);
      expect(await fieldOf(long)).to.equal(`"${'é""'.repeat(1e6)}"`);
      const wide = Array(100_000).fill('漢');
      expect(await written([wide, wide])).to.equal(`${wide}\n${wide}\n`);
    });

    it('take no heap for their quotes', () => {
      const script = `console.log(await io.drain(io.toCSV([['"'.repeat(1e7)]])));`;
      expect(runScript(script, { flags: ['--max-old-space-size=64'] }).stdout).to.equal('20000004\n');
    });
  });

  describe('formulas', () => {
    it('get an apostrophe, unless they are kept', async () => {
      for (const text of ['=1+1', '+A1', '-1+1', '@SUM(A1)', '\t=1', '-', '+1 555', '-1e']) {
        expect([await fieldOf(text), await fieldOf(text, { formulas: 'keep' })]).to.eql([`'${text}`, text]);
      }
      expect(await fieldOf('\r=1')).to.equal(`"'\r=1"`);
      expect(await fieldOf({ toJSON: () => '=1' })).to.equal("'=1");
    });

    it('are not plain numbers, nor text with a sign further in', async () => {
      for (const text of ['-1', '+49301234', '-.5', '-1.5E-3', 'a=1', "'=1"])
        expect(await fieldOf(text)).to.equal(text);
      expect(await fieldOf('-1.234,5')).to.equal('"-1.234,5"');
    });

    it('include a first field that would name the delimiter', async () => {
      expect(await written([['sep=;'], ['sep=:']])).to.equal(`"'sep=;"\nsep=:\n`);
      expect(await written([['sep=', 'sep=']])).to.equal("'sep=,sep=\n");
    });

    it('are escaped in the header too', async () => {
      expect(await written([{ '=a': 1 }])).to.equal("'=a\n1\n");
      expect(await written([{ '@a': 1 }], { header: ['@a'] })).to.equal("'@a\n1\n");
    });
  });

  describe('as a stage', () => {
    it('gives the same however its rows arrive', async () => {
      const output = await swept('{"a":"é","b":1}\n{"b":"x,y"}\n', (input) => toCSV(byJSONLine(input), { bom: true }));
      expect(`${output}`).to.equal('\ufeffa,b\r\né,1\r\n,"x,y"\r\n');
    });

    it('holds back neither a named header nor a row', async () => {
      const rows = new PassThrough({ objectMode: true });
      await using pipe = toCSV(rows, { header: ['a'] });
      await pipe.extend();
      expect(`${pipe.window}`).to.equal('a\r\n');
      const extending = pipe.extend();
      expect(await isPending(extending)).to.equal(true);
      rows.write({ a: 1 });
      await extending;
      expect(`${pipe.window}`).to.equal('a\r\n1\r\n');

      const twin = toCSVStream();
      twin.write([1]);
      expect(`${await once(twin, 'data')}`).to.equal('1\r\n');
      twin.destroy();
    });

    it('lets a generator reuse its object', async () => {
      function* reusing() {
        const row = { n: 0, list: [0] };
        for (; row.n < 3; row.list[0] = ++row.n) yield row;
      }
      async function* reusingLater() {
        yield* reusing();
      }
      for (const rows of [reusing(), reusingLater()])
        expect(await written(rows)).to.equal('n,list\n0,[0]\n1,[1]\n2,[2]\n');
    });

    it('reads a bounded way ahead, and ends a generator at a break', async () => {
      const seen = { rows: 0, isClosed: false };
      function* endless() {
        try {
          for (;;) yield [seen.rows++];
        } finally {
          seen.isClosed = true;
        }
      }
      for await (const chunk of toCSV(endless())) if (chunk.length > 0) break;
      expect([seen.rows < 20_000, seen.isClosed]).to.eql([true, true]);
    });

    it("gives every good row of many before a getter's own error", async () => {
      const failure = new Error('from a getter');
      const good = Array.from({ length: 30_000 }, (_, a) => ({ a }));
      const bad = {
        get a() {
          throw failure;
        },
      };
      for (const wrap of [(rows) => rows, (rows) => Readable.from(rows)]) {
        const { output, error } = await outcome(toCSV(wrap([...good, bad]), { header: false }));
        expect([`${output}`, error]).to.eql([good.map(({ a }) => `${a}\r\n`).join(''), failure]);
      }
    });
  });
});
