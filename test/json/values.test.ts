import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import JSON5 from 'json5';
import * as io from 'node-iopipe';
import * as v from 'valibot';
import { z } from 'zod';
import { fileWith, runScript } from '../support/files.js';
import { anyValue, attempt, mutated } from '../support/json.js';
import { anySizes, cut, hex, outcome, sweep, swept } from '../support/sweep.js';
import { encode, UTFS } from '../support/texts.js';
import { rejection, turn } from '../support/time.js';

const { byJSONEntry, byJSONLine, byJSONValue, parseJSON } = io;
const values = (input, path = undefined, options = undefined) =>
  sweep(
    input,
    (source) => byJSONValue(source, path, options),
    () => io.byJSONValueStream(path, options),
  );
const lines = (input, options = undefined) =>
  sweep(
    input,
    (source) => byJSONLine(source, options),
    () => io.byJSONLineStream(options),
  );
/** Long enough for the kernel to be asked. */
const PAD = `"${'x'.repeat(40)}"`;

describe('byJSONValue', () => {
  it('gives the elements of an array, with the offset past each', async () => {
    expect(await values(`[{"a":1}, null ,${PAD},-2e-3]`)).to.eql({
      output: [{ a: 1 }, null, JSON.parse(PAD), -0.002],
      offsets: [8, 14, 58, 64],
      error: undefined,
    });
    expect((await values('["\\ud83c\\udf4b",2e-3]')).output).to.eql(['🍋', 0.002]);
  });

  it('follows every kind of step', async () => {
    const text = '{"a b":[{"id":1},{"id":[2,3]},4],"é":{"x":5,"\\u0079":6},"0":7}';
    const at = async (path) => (await values(text, path)).output;
    expect([await at("$['a b'][*].id"), await at('$["a b"][1].id[0]'), await at('$.é.*'), await at('$.é.y')]).to.eql([
      [1, [2, 3]],
      [2],
      [5, 6],
      [6],
    ]);
    expect([await at('$.0'), await at('$[0]'), await at('$.none[*]'), await at('$')]).to.eql([
      [7],
      [],
      [],
      [JSON.parse(text)],
    ]);
  });

  it('refuses a path that it cannot follow', () => {
    for (const path of ['', 'rows', '$..', '$[-]', '$[1:2', '$[?(@.a]', '$.', "$['\\u12']"])
      expect(() => byJSONValue('', path), path).to.throw(RangeError, 'A path is');
    expect(() => byJSONValue('', { json5: true })).to.throw(TypeError);
    expect(() => byJSONEntry('', 5)).to.throw(TypeError);
  });

  it('delivers a value as soon as its last byte is there', async () => {
    const source = new PassThrough();
    await using pipe = byJSONValue(source);
    for (const piece of ['[{"a":1}', ',"s"', ',true', ',12,']) {
      source.write(piece);
      expect(await pipe.extend()).to.equal(1);
    }
  });

  it('gives the whole values of input that is cut short, but no number that may be cut', async () => {
    for (const [text, count] of [
      ['[{"a":1},{"a":2}', 2],
      ['[1,23', 1],
      ['[1,"a', 1],
      ['[tr', 0],
      ['', 0],
      ['-', 0],
    ]) {
      const { output, error } = await values(text);
      expect([output.length, error.code, error.offset]).to.eql([count, 'ERR_PIPE_TRUNCATED', text.length]);
    }
  });

  it('skips a huge string with a window of about one chunk', async () => {
    const chunk = Buffer.alloc(65_536, 'A');
    const input = ['{"blob":"', ...Array(1024).fill(chunk), '","id":7}'];
    expect(await byJSONValue(input, '$.id', { maxWindow: 66_000, maxLength: 10 }).toArray()).to.eql([7]);
  });

  it('checks what it skips', async () => {
    for (const bad of ['01', '1.', '"\\x"', '"\t"', '[1,]', '{"a"}', 'nul', '[}', '\xff']) {
      const { output, error } = await values(Buffer.from(`{"skip":[${PAD},${bad},${PAD}],"id":7}`, 'latin1'), '$.id');
      expect([output, error.code], bad).to.eql([[], 'ERR_PIPE_JSON']);
    }
    expect((await values(Buffer.from(`{"skip":[${PAD},"\xe9"],"id":7}`, 'latin1'), '$.id')).error).to.include({
      code: 'ERR_PIPE_ENCODING',
      offset: 53,
    });
  });

  it('says where an error is, and its likely cause', async () => {
    const { output, error } = await values('[\r\n  "é🍋",\n  "🍋" x]');
    expect([output.length, error.offset, error.line, error.column]).to.eql([2, 24, 3, 8]);
    expect(error.message).to.equal("Unexpected 'x' in JSON at line 3, column 8 (byte 24). Expected a comma or ']'.");
    const causes = {
      '[1, // one': 'comment',
      '[1,]': 'trailing comma',
      '{"a":1,}': 'trailing comma',
      '[NaN]': 'NaN',
      '[-Infinity]': 'JSON5',
      '```json': 'code fence',
      '{}\n{}': 'NDJSON',
      "['a']": 'single quotes',
      '{a:1}': 'without quotes',
      '<html>': 'HTML',
      '[True]': 'Python',
      '\x1f': 'unzip',
      '["C:\\dir"]': 'backslash',
    };
    for (const [text, cause] of Object.entries(causes)) expect((await values(text)).error.message).to.include(cause);
  });

  it('refuses deep nesting without overflowing the stack, and reads it if allowed', async () => {
    for (const path of ['$', '$.none'])
      expect(await rejection(byJSONValue('['.repeat(100_000), path).toArray())).to.include({
        code: 'ERR_PIPE_LIMIT',
        offset: 1000,
      });
    expect((await values(`[${PAD},[[]],[[[]]]]`, '$[*]', { maxDepth: 3 })).error).to.include({
      code: 'ERR_PIPE_LIMIT',
      offset: 51,
    });
    const deep = '['.repeat(100_000) + ']'.repeat(100_000);
    expect(
      (await outcome(io.toJSON(await parseJSON(deep, { maxDepth: Infinity })))).output.toString() === deep,
    ).to.equal(true);
  });

  it('limits each value, and can step over a long one', async () => {
    const text = `[12345,{"a":[${PAD}]},"abc",123456,"ab\\x"]`;
    const { output, error } = await values(text, '$[*]', { maxLength: 5 });
    expect([output, error.code, error.offset]).to.eql([[12345], 'ERR_PIPE_LIMIT', 7]);
    for (const size of [1, 99]) {
      const events = [];
      const pipe = byJSONValue(cut(Buffer.from(text.replace(',"ab\\x"', '')), [size]), '$[*]', {
        maxLength: 5,
        onSkip: (skipped) => events.push(skipped.code),
      });
      await pipe.forEach((value) => events.push(value));
      expect(events).to.eql([12345, 'ERR_PIPE_LIMIT', 'abc', 'ERR_PIPE_LIMIT']);
    }
  });

  it('keeps big integers, or every number as it is written', async () => {
    const text = `{"id":9007199254740993,"n":1.50,"pad":${PAD},"safe":-9007199254740991,"e":1e400}`;
    expect((await values(text, '$', { numbers: 'bigint' })).output[0]).to.include({
      id: 9007199254740993n,
      n: 1.5,
      safe: -9007199254740991,
      e: Infinity,
    });
    expect(`${await swept(text, (input) => io.toJSONLines(byJSONValue(input, '$', { numbers: 'raw' })))}`).to.equal(
      `${text}\n`,
    );
    const raw = new io.RawNumber('1.50');
    expect([+raw, `${raw}`, JSON.parse(JSON.stringify(raw))]).to.eql([1.5, '1.50', 1.5]);
    expect(() => new io.RawNumber('1,"injected":2')).to.throw(TypeError);
  });

  it('reads documents one after another', async () => {
    expect((await values('{"a":1}{"a":2}\n3 4"s"', '$', { multiple: true })).output).to.eql([
      { a: 1 },
      { a: 2 },
      3,
      4,
      's',
    ]);
    expect(await values(' ', '$', { multiple: true })).to.deep.include({ output: [], error: undefined });
  });

  it('changes no prototype', async () => {
    const [value] = (await values(`{"__proto__":{"polluted":${PAD}},"constructor":1}`, '$')).output;
    expect([Object.getPrototypeOf(value) === Object.prototype, Object.keys(value), {}.polluted]).to.eql([
      true,
      ['__proto__', 'constructor'],
      undefined,
    ]);
  });

  for (const encoding of UTFS) {
    it(`reads ${encoding} with or without a BOM, with offsets in the input`, async () => {
      for (const bom of ['', '\ufeff']) {
        const length = (text) => encode(bom + text, encoding).length;
        const { output, offsets, error } = await values(encode(`${bom}["é🍋",\n2,x]`, encoding));
        expect([output, offsets, error.offset, error.line]).to.eql([
          ['é🍋', 2],
          [length('["é🍋"'), length('["é🍋",\n2')],
          length('["é🍋",\n2,'),
          2,
        ]);
        expect((await values(encode(`${bom}7`, encoding), '$')).output).to.eql([7]);
        expect((await lines(encode(`${bom}1\r\n["🍋",x]`, encoding))).error).to.include({
          offset: length('1\r\n["🍋",'),
          line: 2,
          column: 7,
        });
      }
    });
  }

  it('reads a code page if told to, and names or replaces bad bytes', async () => {
    const latin = Buffer.from('["a","é"]', 'latin1');
    expect((await values(latin)).error.message).to.include('windows-1252');
    expect([
      (await values(latin, '$[1]', { encoding: 'windows-1252' })).output,
      (await values(latin, '$[1]', { invalid: 'replace' })).output,
    ]).to.eql([['é'], ['\ufffd']]);
    const { output, error } = await values(Buffer.concat([encode('["a","', 'utf-16le'), hex('00dc')]));
    expect([output, error.code, error.offset]).to.eql([['a'], 'ERR_PIPE_ENCODING', 12]);
  });

  it('leaves its input after the last value under keepOpen, in any encoding', async () => {
    for (const encoding of ['utf-8', 'utf-16le']) {
      await using input = io.bufd(encode(`[${PAD},"é",3]`, encoding));
      for await (const value of byJSONValue(input, '$[*]', { keepOpen: true })) if (value === 'é') break;
      expect((await outcome(input)).output).to.eql(encode(',3]', encoding));
    }
  });

  it('reads large documents of every shape as JSON.parse does, with and without the kernel', async () => {
    const rows = Array.from({ length: 20_000 }, (_, id) => ({
      id,
      name: `row é ${id}`,
      tags: id % 5000 ? [id / 7, null] : Array(30_000).fill('wide'),
    }));
    const text = JSON.stringify(
      { rows, byName: Object.fromEntries(rows.slice(1, 4000).map((row) => [row.name, row])) },
      null,
      1,
    );
    const file = fileWith(text);
    expect(JSON.stringify(await parseJSON(io.openFile(file)), null, 1) === text).to.equal(true);
    for (const input of [io.openFile(file), encode(text, 'utf-16be')])
      expect(JSON.stringify(await byJSONValue(input, '$.rows[*]').toArray()) === JSON.stringify(rows)).to.equal(true);
    const script = `console.log(await io.drain(io.toJSON(await io.parseJSON(io.openFile('${file}')), { indent: 1 })))`;
    expect(runScript(script, { flags: ['--jitless'] }).stdout).to.equal(`${Buffer.byteLength(text)}\n`);
  });

  it('property: accepts what JSON.parse does, whether it builds or skips', () =>
    fc.assert(
      fc.asyncProperty(mutated(), anySizes, async (text, sizes) => {
        const expected = attempt(JSON.parse, text);
        const built = await outcome(byJSONValue(cut(Buffer.from(text), sizes), '$', { encoding: 'utf-8' }));
        expect(built.error ? undefined : { value: built.output[0] }).to.eql(expected);
        const wrapped = `{"skip":[${text},${PAD}]}`;
        const skipped = await outcome(byJSONValue(cut(Buffer.from(wrapped), sizes), '$.id'));
        expect(skipped.error === undefined).to.equal(attempt(JSON.parse, wrapped) !== undefined);
      }),
    ));

  it('property: the kernel gives the values, offsets and errors of the tokenizer', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(
          fc.oneof(
            mutated(),
            anyValue.map((value) => JSON.stringify(value)),
          ),
          { maxLength: 4 },
        ),
        fc.constantFrom('$', '$[*]', '$[1]', '$[*][*]', '$[*].a', '$.none'),
        fc.record(
          {
            maxLength: fc.constantFrom(40, 100),
            maxDepth: fc.nat(5),
            numbers: fc.constant('bigint'),
            json5: fc.boolean(),
          },
          { requiredKeys: [] },
        ),
        async (elements, path, options) => {
          const bytes = Buffer.from(`[${[...elements, PAD].join()}]`);
          // A byte at a time, the window never has enough for the kernel to be asked.
          const read = async (input) =>
            outcome(byJSONEntry(input, [path], options)).then(({ error, ...rest }) => ({
              ...rest,
              error: error?.message,
            }));
          expect(await read(bytes)).to.eql(await read(cut(bytes, [1])));
        },
      ),
    ));

  it('property: reads JSON5 as the json5 package does', () =>
    fc.assert(
      fc.asyncProperty(
        fc.oneof(
          mutated(true),
          anyValue.map((value) => JSON5.stringify(value, null, 1).toWellFormed()),
        ),
        anySizes,
        async (text, sizes) => {
          const { warn } = console;
          console.warn = () => {};
          const expected = attempt(JSON5.parse, text);
          console.warn = warn;
          const { output, error } = await outcome(
            byJSONValue(cut(Buffer.from(text), sizes), '$', { json5: true, encoding: 'utf-8' }),
          );
          expect(error ? undefined : { value: output[0] }).to.eql(expected);
        },
      ),
    ));

  it('reads every part of JSON5', async () => {
    const text = `// a comment\u2028{ é$_1: 'a\\\r\nb\\x41\\0\\é\\'"\t', /** é */ \\u0061: [+1, .5, 5., -0x1F, Infinity, NaN,],\xa0\v} // end`;
    expect((await values(text, '$', { json5: true })).output).to.eql([JSON5.parse(text)]);
    for (const bad of ['{a-b:1}', '[,]', '/* open', '{a', '/', '["\\1"]', '+Inf', '//\xff'])
      expect((await values(Buffer.from(bad, 'latin1'), '$', { json5: true })).error, bad).to.be.instanceOf(
        io.PipeError,
      );
  });
});

describe('byJSONEntry', () => {
  const entries = async (text, paths) =>
    (
      await sweep(
        text,
        (input) => byJSONEntry(input, paths),
        () => io.byJSONEntryStream(paths),
      )
    ).output.map(({ path, value }) => [path.join('/'), value]);

  it('follows several paths in one pass', async () => {
    const text = '{"total":2,"rows":[{"i":1},{"i":2}],"next":"c9","padding":"for the kernel"}';
    expect(await entries(text, ['$.next', '$.rows[*]', '$.total'])).to.eql([
      ['total', 2],
      ['rows/0', { i: 1 }],
      ['rows/1', { i: 2 }],
      ['next', 'c9'],
    ]);
  });

  it('gives a value inside another first, and each once', async () => {
    expect(await entries('{"a":[1,2]}', ['$.a', '$.a[1]', '$.*'])).to.eql([
      ['a/1', 2],
      ['a', [1, 2]],
    ]);
  });
});

describe('byJSONLine', () => {
  const text = '{"a":1}\n{oops}\n\nnull\n \t\n{"a":2}';

  it('gives the values before a bad line, or steps over it', async () => {
    const { output, error } = await lines(text);
    expect([output, error.code, error.line, error.column, error.offset]).to.eql([[{ a: 1 }], 'ERR_PIPE_JSON', 2, 2, 9]);
    const skipped = [];
    expect(await byJSONLine(text, { onSkip: (bad) => skipped.push(bad.line) }).toArray()).to.eql([
      { a: 1 },
      null,
      { a: 2 },
    ]);
    expect(skipped).to.eql([2]);
  });

  it('tells a value that spans lines from a last line that is cut short', async () => {
    expect((await lines('{\n"a":1}\n')).error.message).to.include('span lines');
    expect((await lines('1\n{"a":')).error.code).to.equal('ERR_PIPE_TRUNCATED');
    expect((await lines('1 2\n')).error.message).to.include('just one value');
  });

  it('honours the options of values', async () => {
    expect((await lines('9007199254740993\n1\n', { numbers: 'bigint' })).output).to.eql([9007199254740993n, 1]);
    expect((await lines('// note\n{a:1,}\n', { json5: true })).output).to.eql([{ a: 1 }]);
    expect((await lines('[[],[],[]]\n[[[]]]\n', { maxDepth: 2 })).error).to.include({
      code: 'ERR_PIPE_LIMIT',
      line: 2,
    });
    expect((await lines('1\n1234\n', { maxLength: 3 })).error).to.include({ code: 'ERR_PIPE_LIMIT', line: 2 });
  });

  it('property: agrees with JSON.parse on each line', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(mutated().map((line) => line.replace(/[\r\n]/g, ' '))),
        anySizes,
        async (texts, sizes) => {
          const expected = texts.filter((line) => /[^ \t]/.test(line)).map((line) => attempt(JSON.parse, line));
          const found = [];
          const pipe = byJSONLine(cut(Buffer.from(texts.join('\n')), sizes), {
            encoding: 'utf-8',
            onSkip: () => found.push(undefined),
          });
          await pipe.forEach((value) => found.push({ value }));
          expect(found).to.eql(expected);
        },
      ),
    ));
});

describe('a schema', () => {
  const schemas = {
    zod: z.object({ id: z.string().transform(Number) }),
    valibot: v.object({ id: v.pipe(v.string(), v.transform(Number)) }),
    'async zod': z.object({ id: z.string().transform((id) => turn(Number(id))) }),
  };
  for (const [name, schema] of Object.entries(schemas)) {
    it(`from ${name} checks and transforms each value`, async () => {
      const { output, offsets, error } = await values(`[{"id":"1"}, {"id":2},{"id":"3","pad":${PAD}}]`, '$[*]', {
        schema,
      });
      expect([output, offsets, error.code, error.offset]).to.eql([[{ id: 1 }], [11], 'ERR_PIPE_SCHEMA', 13]);
      expect(error.message).to.include('$[1].id');
      expect(await io.deserializeJSON('{"id":"5"}', schema)).to.eql({ id: 5 });
      expect(await byJSONEntry('{"a":{"id":"5"}}', '$.a', { schema }).toArray()).to.eql([
        { path: ['a'], value: { id: 5 } },
      ]);

      const events = [];
      const pipe = byJSONLine('{"id":"1"}\n\n{}\n{\n{"id":"4"}', {
        schema,
        onSkip: (bad) => events.push(`${bad.code} ${bad.line} ${bad.offset}`),
      });
      await pipe.forEach((value) => events.push(value.id));
      expect(events).to.eql([1, 'ERR_PIPE_SCHEMA 3 12', 'ERR_PIPE_JSON 4 16', 4]);
    });
  }

  it('must be one, and parseJSON reads one document', async () => {
    for (const call of [
      () => io.deserializeJSON('1'),
      () => byJSONLine('', { schema: {} }),
      () => parseJSON('1', { multiple: true }),
    ])
      expect(call).to.throw(TypeError);
    expect((await rejection(parseJSON('1 2'))).code).to.equal('ERR_PIPE_JSON');
  });
});
