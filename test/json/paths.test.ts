import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { z } from 'zod';
import { runScript } from '../support/files.js';
import { cut, outcome, sweep } from '../support/sweep.js';
import { encode } from '../support/texts.js';

const { byJSONEntry, byJSONValue } = io;
const values = (input, path, options = undefined) =>
  sweep(
    input,
    (source) => byJSONValue(source, path, options),
    () => io.byJSONValueStream(path, options),
  );
async function at(input, path, options = undefined) {
  const { output, error } = await values(input, path, options);
  if (error) throw error;
  return output;
}
/** Long enough for the kernel to be asked. */
const PAD = `"${'x'.repeat(40)}"`;

describe('a path', () => {
  const shop = `{"rows":[{"id":1,"price":5},{"id":2,"price":20,"part":{"id":3}},{"price":11,"id":4}],"id":5}`;

  it('finds a key at any depth, with the offset past each value', async () => {
    expect(await values(shop, '$..id')).to.eql({
      output: [1, 2, 3, 4, 5],
      offsets: [16, 35, 61, 82, 91],
      error: undefined,
    });
  });

  it('filters, and goes on into what passes', async () => {
    expect(await values(shop, '$.rows[?@.price > 10].id')).to.deep.include({ output: [2, 4], offsets: [35, 82] });
    expect(await values(shop, '$.rows[?@.price < 12]')).to.deep.include({
      output: [
        { id: 1, price: 5 },
        { price: 11, id: 4 },
      ],
      offsets: [27, 83],
    });
    expect(await at(shop, '$..[?@.id > 2].id')).to.eql([3, 4]);
  });

  it('gives values in the order in which they end, whatever the order in the path', async () => {
    expect(await at('[0,1,2,3,4,5]', '$[::-2]')).to.eql([1, 3, 5]);
    expect(await at('[0,1,2,3,4,5]', '$[-1,0,2:4]')).to.eql([0, 2, 3, 5]);
    expect(await at('[{"b":1,"2":2,"1":3}]', '$[?@.b]["1","2","b"]')).to.eql([1, 2, 3]);
    expect(await at('{"a":{"a":1}}', '$..a')).to.eql([1, { a: 1 }]);
  });

  it('gives a value as often as one path selects it', async () => {
    expect(await values(`[${PAD},7]`, '$[1,1,-1]')).to.deep.include({ output: [7, 7, 7], offsets: [45, 45, 45] });
    expect(await at('{"a":{"a":{"b":1}}}', '$..a..b')).to.eql([1, 1]);
    const entries = await byJSONEntry('[[1]]', ['$[0,0]', '$[*]']).toArray();
    expect(entries).to.eql(Array(2).fill({ path: [0], value: [1] }));
    expect(entries[0].value).to.equal(entries[1].value);
  });

  it('gives an inner value as the object that the outer one has, and filters on neither', async () => {
    const seen = [];
    for await (const value of byJSONValue(cut(Buffer.from('[{"n":1,"a":{"n":1}}]'), [1]), '$..[?@..n && !@..gone]')) {
      value.gone = true;
      seen.push(value);
    }
    expect([seen.length, seen[1].a === seen[0]]).to.eql([2, true]);
  });

  it('selects each of two equal keys on its own merits, while a filter sees the last', async () => {
    const twice = `{"k":{"ok":false},"k":{"ok":true},"pad":${PAD}}`;
    expect(await at(`[${twice}]`, '$[?@.k.ok == true].k')).to.eql([{ ok: false }, { ok: true }]);
    for (const levels of [1, 12]) {
      expect(await at('['.repeat(levels) + twice + ']'.repeat(levels), '$..[?@.ok == true || @ == 0]')).to.eql([
        { ok: true },
      ]);
    }
  });

  it('may start with names that the standard would quote', async () => {
    expect(await at('{"my-rows":{"0":[1,2]}}', '$.my-rows.0[-1]')).to.eql([2]);
    expect(await at('{"a\u00a0b":1}', '$.a\u00a0b')).to.eql([1]);
  });

  it('works with JSON5, several documents and other encodings', async () => {
    expect(await at("[{n:0x10,/* ] */},{n:NaN},{n:'a'},]", '$[?@.n > 1, -1].n', { json5: true })).to.eql([16, 'a']);
    expect(await at('[1,2] 3 [4,5,6]', '$[-2]', { multiple: true })).to.eql([1, 5]);
    expect(await values(encode('["é","🍋","z"]', 'utf-16le'), '$[?@ > "z", -1]')).to.deep.include({
      output: ['é', '🍋', 'z'],
      offsets: [8, 18, 26],
    });
  });

  it('tells the schema where a value is', async () => {
    const schema = z.object({ id: z.number() });
    const { output, error } = await values(`[{"id":1},${PAD},{"id":"2"}]`, '$[?@.id]', { schema });
    expect([output, error.offset]).to.eql([[{ id: 1 }], 53]);
    expect(error.message).to.include('$[2].id');
    const offsets = [];
    await byJSONValue('[0,1]', '$[1,1]', { schema, onSkip: (bad) => offsets.push(bad.offset) }).toArray();
    expect(offsets).to.eql([3, 3]);
  });

  it('leaves its input just after the last value under keepOpen', async () => {
    for (const path of ['$[?@.b].a', '$[-2].a']) {
      await using input = io.bufd('[{"a":1,"b":2},3]');
      await using pipe = byJSONValue(input, path, { keepOpen: true });
      await pipe.shift();
      await pipe.close();
      expect(`${(await outcome(input)).output}`).to.equal(',"b":2},3]');
    }
  });

  it('gives a value as soon as it is known to be selected', async () => {
    const cases = { '$[?@.a]': '[{"a":1}', '$[:-1]': '[{"a":1},"', '$..a': '[{"a":1,', '$[::-1]': '[{"a":1}' };
    for (const [path, text] of Object.entries(cases)) {
      const source = new PassThrough();
      await using pipe = byJSONValue(source, path);
      source.write(text);
      expect(await pipe.extend(), path).to.equal(1);
    }
  });

  it('gives all that is known to be selected before an error', async () => {
    const cases = [
      ['[1,2,3,x', '$[:-1]', [1, 2]],
      ['[1,2,3', '$[-1]', []],
      ['[1,x', '$[0,-1]', [1]],
      ['[2,23', '$[?@ > 1]', [2]],
      ['{"a":[{"n":1},{"n":2', '$..[?@.n].n', [1]],
      [`${'{"a":'.repeat(12)}[{"n":1},{"n":2`, '$..[?@.n].n', [1]],
    ];
    for (const [text, path, expected] of cases) {
      const { output, error } = await values(text, path);
      expect([output, error.message], path).to.eql([expected, (await values(text, '$.none')).error.message]);
    }
  });

  it('gives the same before an error of its source, or of its encoding', async () => {
    const failure = new Error('The connection broke.');
    function* failing(chunks) {
      yield* chunks;
      throw failure;
    }
    const cases = [
      ['{"data":{"rows":[{"n":1},{"n":2},{"n":3', ['$..[?@.n].n'], [1, 2]],
      [`${'{"a":'.repeat(12)}[{"n":1},{"n":2`, ['$..[?@.n].n'], [1]],
      ['[1,2,3,', ['$[-9:]', '$[*]'], [1, 2, 3]],
      ['[1,2,3,', ['$[-1]'], []],
      ['[{"a":1,', ['$[?!@.b].a'], []],
    ] as const;
    for (const [text, paths, expected] of cases) {
      for (const options of [{}, { schema: z.number() }]) {
        for (const size of [1, 999]) {
          const read = async (input) => {
            const { output, error } = await outcome(byJSONEntry(input, paths, options));
            return [(output as io.JSONEntry[]).map(({ value }) => value), error.code ?? error];
          };
          for (const encoding of ['utf8', 'utf16le'] as const) {
            expect(await read(failing(cut(Buffer.from(text, encoding), [size]))), text).to.eql([expected, failure]);
          }
          const halfPair = Buffer.from(`${text}\udc00  `, 'utf16le');
          expect(await read(cut(halfPair, [size])), text).to.eql([expected, 'ERR_PIPE_ENCODING']);
        }
      }
    }
  });

  it('loads the parser of the standard only when it needs it', () => {
    const script = `
      const { cache } = (await import('node:module')).createRequire(process.cwd() + '/');
      const isLoaded = () => Object.keys(cache).some((file) => file.includes('jsonpath-rfc9535'));
      for (const path of ["$.a['b'][0][*]", '$..a']) console.log(io.byJSONValue('1', path).sync().toArray(), isLoaded());`;
    expect(runScript(script).stdout).to.equal('[] false\n[] true\n');
  });
});

describe('what a path holds', () => {
  const rows = Array.from({ length: 30_000 }, (_, id) => ({ id, tags: ['é', id % 7] }));
  const chunks = cut(Buffer.from(JSON.stringify({ rows })), [4000]);

  it('is a few elements, however long the array', async () => {
    const cases = {
      '$.rows[-3:]': rows.slice(-3),
      '$.rows[:-2].id': rows.slice(0, -2).map(({ id }) => id),
      '$.rows[5:20000]': rows.slice(5, 20_000),
      '$.rows[::-1]': rows,
      '$.rows[1::10000]': [rows[1], rows[10_001], rows[20_001]],
      '$.rows[?@.tags[1] == 3]': rows.filter(({ id }) => id % 7 === 3),
      '$.rows[?@.id > 29997].id': [29_998, 29_999],
      '$..[?@.id == 7]': [rows[7]],
      '$..tags[-1]': rows.map(({ id }) => id % 7),
    };
    for (const [path, expected] of Object.entries(cases)) {
      const found = await byJSONValue(chunks, path, { maxLength: 200, maxWindow: 4300 }).toArray();
      expect(JSON.stringify(found) === JSON.stringify(expected), path).to.equal(true);
    }
  });

  it('may be a long candidate or a whole array, within maxLength', async () => {
    expect(await byJSONValue(chunks, '$[?length(@) == 30000][-29999].id').toArray()).to.eql([1]);
    expect(await byJSONValue(chunks, '$.rows[::-20000].id').toArray()).to.eql([9999, 29_999]);
    for (const [path, what] of [
      ['$[?length(@) > 0].none', 'that a filter must test at byte 8'],
      ['$.rows[::-2]', 'to count from its end at byte 9'],
      ['$.rows[-5000].id', 'to count from its end at byte 9'],
    ]) {
      const { error } = await outcome(byJSONValue(chunks, path, { maxLength: 100_000 }));
      expect([error.code, error.message.includes(what)], error.message).to.eql(['ERR_PIPE_LIMIT', true]);
    }
  });

  it('is stepped over by onSkip when it is too long, in order with the loop', async () => {
    const cases = [
      [`[1,[${PAD}],2]`, '$[?@ != 0]', [1, 'skip 3', 2]],
      [`[1,${PAD},2,3]`, '$[:-1]', [1, 'skip 3', 2]],
      ['[[1,2,3]]', '$..*', [1, 2, 3, 'skip 1']],
    ];
    for (const [text, path, expected] of cases) {
      for (const size of [1, 99]) {
        const events = [];
        const options = { maxLength: 6, onSkip: (error) => events.push(`skip ${error.offset}`) };
        await byJSONValue(cut(Buffer.from(text), [size]), path, options).forEach((value) => events.push(value));
        expect(events, path).to.eql(expected);
      }
    }
  });

  it('is not all the copies of a value that is selected very often', async () => {
    await using pipe = byJSONValue(`${'['.repeat(900)}7${']'.repeat(900)}`, '$..*..*..*..*..*..*');
    for (let i = 0; i < 3000; i++) expect(await pipe.shift()).to.equal(7);
  });

  // Reading each level anew would take minutes here.
  it('is not read once for each level of a deep document', async () => {
    const depth = 50_000;
    const arrays = `${'['.repeat(depth)}7${']'.repeat(depth)}`;
    const objects = `${'{"a":'.repeat(depth)}{"b":7}${'}'.repeat(depth)}`;
    const count = async (text, path) => (await byJSONValue(text, path, { maxDepth: Infinity }).toArray()).length;
    expect([
      await count(arrays, '$..[-1]'),
      await count(arrays, '$..[?@[0] == 7]'),
      await count(objects, '$..[?@.b]'),
      await count(objects, '$..a..a..none'),
      await count(objects, '$..a..b'),
      await count(`[[${arrays},${arrays}]]`, '$[?@[0] == @[1] && count(@..*) > 9]'),
    ]).to.eql([depth, 1, 1, 0, depth, 1]);
  });
});
