import fs from 'node:fs';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { z } from 'zod';
import { linesAsArray } from '../../dist/internals.js';
import { fileWith, runScript } from '../support/files.js';
import { anyDocument, anyValue, mutated } from '../support/json.js';
import { anySizes, cut, sweep } from '../support/sweep.js';
import { encode, UTFS } from '../support/texts.js';

const { byJSONLine } = io;
const run = (input, options = undefined) =>
  sweep(
    input,
    (source) => byJSONLine(source, options),
    () => io.byJSONLineStream(options),
  );

/** Each value with its offset, and each error that was stepped over, in the order in which they came. */
async function history(input, options = {}) {
  const events = [];
  const onSkip = ({ code, line, column, offset }) => events.push({ code, line, column, offset });
  const pipe = byJSONLine(input, { encoding: 'utf-8', ...options, onSkip });
  for await (const value of pipe) events.push({ value, offset: pipe.offset });
  return events;
}

describe('NDJSON in blocks', () => {
  const GOOD = '{"id":1,"tags":["a","b"]}\n'.repeat(8);

  it('joins the lines that may hold one value, and no others', () => {
    const joined = (text, maxDepth = 9) => {
      const lines = linesAsArray(Buffer.from(text), text.length, maxDepth);
      return lines && [`${lines.array}`, lines.endOf(lines.count - 1), lines.lines];
    };
    expect(joined('1\n\n"]\\"\\\\"\r\n\r\n[{}]\r2')).to.eql(['[1,\n"]\\"\\\\"\r,\r\n[{}]]', 19, 5]);
    for (const rest of ['[2\n3]\n', '"a\nb"\n', '"a\\"\n"\n', '2]\n', '2\r', '2', '[[[]]]\n']) {
      expect(joined(`1\n${rest}`, 2), rest).to.eql(['[1]', 2, 1]);
    }
    expect(joined('\n\r\n')).to.equal(undefined);
  });

  it('refuses lines that would be valid if they were joined', async () => {
    for (const bad of ['[1\n2]\n3,4\n', '"a\nb"\n3,4\n', '1],[2\n', '1,2\n', '{\r}\n', '1,2\n \n']) {
      const { output, error } = await run(GOOD + bad + GOOD);
      expect([output.length, error.code, error.line], bad).to.eql([8, 'ERR_PIPE_JSON', 9]);
    }
  });

  it('keeps the limits, bigints and line numbers of a schema', async () => {
    const deep = await run(`${GOOD}[[[]]]\n${GOOD}`, { maxDepth: 2 });
    expect([deep.output.length, deep.error.code, deep.error.line]).to.eql([8, 'ERR_PIPE_LIMIT', 9]);
    expect((await run(`${GOOD}9007199254740993\n`, { numbers: 'bigint' })).output[8]).to.equal(9007199254740993n);
    const { error } = await run(`${GOOD}\n\r\n{"id":"x"}\n${GOOD}`, { schema: z.object({ id: z.number() }) });
    expect(error).to.include({ code: 'ERR_PIPE_SCHEMA', line: 11 });
  });

  it('property: gives the values, offsets and errors of a line at a time', () => {
    const anyLine = fc.oneof(
      { weight: 30, arbitrary: anyValue.map((value) => JSON.stringify(value)) },
      { weight: 3, arbitrary: fc.constantFrom('', ' ', '[1', '2]', '3,4', '"', '\ufeff1', `"${'\\'.repeat(70)}"`) },
      { weight: 1, arbitrary: mutated() },
    );
    const anyLines = fc.array(fc.tuple(anyLine, fc.constantFrom('\n', '\n', '\r\n', '\r')), {
      maxLength: 40,
      size: 'max',
    });
    return fc.assert(
      fc.asyncProperty(anyLines, anySizes, fc.constantFrom(3, 1000), async (lines, sizes, maxDepth) => {
        const bytes = Buffer.from(lines.flat().join(''));
        const expected = await history(cut(bytes, [3]), { maxDepth });
        expect(await history(bytes, { maxDepth })).to.eql(expected);
        expect(await history(cut(bytes, sizes), { maxDepth })).to.eql(expected);
      }),
    );
  });

  it('gives the same without WebAssembly', () => {
    const script = `console.log((await io.byJSONLine(${JSON.stringify(GOOD)}).toArray()).length);`;
    expect(runScript(script, { flags: ['--jitless'] }).stdout).to.equal('8\n');
  });
});

describe('a JSON text sequence', () => {
  const TEXT = '\x1e{\n  "a": "é"\n}\n\x1enull\n\x1e\x1e\n\x1e12\r\n\x1e"x"';
  const VALUES = [{ a: 'é' }, null, 12, 'x'];

  it('gives the value of each record, however many lines it has', async () => {
    expect(await run(TEXT)).to.eql({ output: VALUES, offsets: [16, 22, 29, 35], error: undefined });
  });

  it('is read in every UTF, with a BOM or without', async () => {
    for (const encoding of UTFS) {
      for (const bom of ['', '\ufeff']) expect((await run(encode(bom + TEXT, encoding))).output).to.eql(VALUES);
    }
  });

  it('gives a value before the next record starts', async () => {
    const input = new PassThrough();
    await using values = byJSONLine(input);
    for (const value of [{ a: 1 }, true, 12]) {
      input.write(`\x1e${JSON.stringify(value, null, 2)}\n`);
      expect(await values.shift()).to.eql(value);
    }
  });

  it('refuses a record that is cut short, and a number or literal that may be', async () => {
    for (const record of ['{"a":', '"a', '12', 'true', 'nul']) {
      for (const rest of ['', '\x1e2\n']) {
        const { output, error } = await run(`\x1e1\n\x1e${record}${rest}`);
        expect([output, error.code, error.line, error.offset]).to.eql([
          [1],
          'ERR_PIPE_TRUNCATED',
          2,
          4 + record.length,
        ]);
      }
    }
  });

  it('gives no number or literal that other bytes follow, such as the zeros that a crash leaves', async () => {
    for (const record of ['12\0\0\0', 'truefalse', 'truel', 'null,', '1"a"']) {
      const { output, error } = await run(`\x1e1\n\x1e${record}\n`);
      expect([output, error.code]).to.eql([[1], 'ERR_PIPE_TRUNCATED']);
    }
    expect((await run('\x1e1// one\n\x1etrue\xa0', { json5: true })).output).to.eql([1, true]);
  });

  it('says that a second value in a record lacks its RS', async () => {
    const { error } = await run('\x1e{}\n{}\n');
    expect(error.message).to.match(/\(byte 4\)\. In a JSON sequence, each value must have an RS/);
  });

  it('steps over a bad record to the next RS, in order with the values', async () => {
    const text = '\x1e1\n\x1e{oops\n"x"}\n\x1e[2] 3\n\x1e[1,2,3,4,5,6]\n\x1e[[[]]]\n\x1e4\x1e5\n';
    for (const size of [1, 2, 7, 100]) {
      const events = await history(cut(Buffer.from(text), [size]), { maxLength: 9, maxDepth: 2 });
      expect(events.map((event) => event.code?.slice(9) ?? event.value)).to.eql([
        ...[1, 'JSON', [2], 'JSON'],
        ...['LIMIT', 'LIMIT', 'TRUNCATED', 5],
      ]);
    }
  });

  it('honours the options of values', async () => {
    expect((await run('\x1e9007199254740993\n\x1e1\n', { numbers: 'bigint' })).output).to.eql([9007199254740993n, 1]);
    expect((await run("\x1e// note\n{a:'b',}\n\x1e'c'", { json5: true })).output).to.eql([{ a: 'b' }, 'c']);
    const { output, error } = await run('\x1e1\n\x1e "a"\n\x1e2\n', { schema: z.number() });
    expect([output, error.code, error.offset]).to.eql([[1], 'ERR_PIPE_SCHEMA', 5]);
  });

  it('resumes from a checkpoint', async () => {
    const file = fileWith(TEXT);
    const values = [];
    for (let resume; values.length < VALUES.length;) {
      await using pipe = byJSONLine(io.openFile(file, { resume }));
      values.push(await pipe.shift());
      resume = await pipe.checkpoint();
    }
    expect(values).to.eql(VALUES);
  });

  it('is still a sequence after a checkpoint that no RS follows at once', async () => {
    const RESTS = { [' '.repeat(40)]: 0, ' // note': 0, ' junk': 1, ' [9]': 1 };
    for (const [rest, skips] of Object.entries(RESTS)) {
      const text = `\x1e[1]${rest}\n\x1e[\n2]\n`;
      for (const bytes of [text, `\ufeff${text}`, encode(`\ufeff${text}`, 'utf-16be')]) {
        const file = fileWith(bytes);
        await using first = byJSONLine(io.openFile(file), { json5: true });
        await first.shift();
        const resumed = io.openFile(file, { resume: await first.checkpoint() });
        const events = await history(resumed, { json5: true, encoding: undefined });
        expect(events.map((event) => event.code ?? event.value)).to.eql([
          ...new Array(skips).fill('ERR_PIPE_JSON'),
          [2],
        ]);
      }
    }
  });

  it('takes no part of a record for a value when it starts inside one', async () => {
    const events = await history(io.openFile(fileWith('\x1e123\n\x1e4\n'), { start: 2 }));
    expect(events.map((event) => event.code ?? event.value)).to.eql(['ERR_PIPE_JSON', 4]);
  });

  it('reads records longer than a block from a file', async () => {
    const values = [Array.from({ length: 99_999 }, (_, id) => ({ id })), 'é'.repeat(300_000), 7];
    const file = fileWith(values.map((value) => `\x1e${JSON.stringify(value, null, 1)}\n`).join(''));
    expect(await byJSONLine(fs.createReadStream(file)).toArray()).to.eql(values);
  });

  it('is named by the readers of documents', async () => {
    const { error } = await sweep(TEXT, (input) => io.byJSONValue(input));
    expect(error.message).to.include('RFC 7464 sequence. Use byJSONLine');
  });

  it('property: agrees with JSON.parse on each record', () =>
    fc.assert(
      fc.asyncProperty(fc.array(anyDocument), anySizes, async (texts, sizes) => {
        const bytes = Buffer.from(texts.map((text) => `\x1e${text}\n`).join(''));
        expect(await byJSONLine(cut(bytes, sizes)).toArray()).to.eql(texts.map((text) => JSON.parse(text)));
      }),
    ));

  it('property: gives the same for bad records however they are cut', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(mutated(), fc.constantFrom('\n', ''))), anySizes, async (records, sizes) => {
        const bytes = Buffer.from(records.map(([text, end]) => `\x1e${text}${end}`).join(''));
        expect(await history(cut(bytes, sizes))).to.eql(await history(bytes));
      }),
    ));
});
