import { expect } from 'chai';
import fc from 'fast-check';
import { byJSONLine, byJSONLineStream, RawNumber } from 'node-iopipe';
import { z } from 'zod';
import { iopipe } from '../support/cli.js';
import { runScript } from '../support/files.js';
import { anySizes, cut, sweep } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { rejection } from '../support/time.js';
import { typeErrors } from '../support/types.js';

const KEYS = ['a', 'b', 'é', '', '__proto__', 'a key of more than sixteen bytes', '0', 'q"'];
const anyKey = fc.constantFrom(...KEYS);
const anyGap = fc.constantFrom('', '', '', '', ' ', '\t');
const escaped = (key) => `"${key.replace(/[^]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`)}"`;
const anyKeyText = fc.tuple(anyKey, fc.nat(30)).map(([key, roll]) => (roll === 7 ? escaped(key) : JSON.stringify(key)));
const SCALARS = ['1', '-0.5e3', '12345678901234567890', 'true', 'null', '""', '"}\\"é"', '"\\u0041\\/"', '"a b\\n"'];

/** The text of objects with repeated keys, escapes and white space. */
const { object: anyObject, value: anyValue } = fc.letrec((tie) => ({
  object: fc
    .array(fc.tuple(anyGap, anyKeyText, anyGap, fc.constant(':'), anyGap, tie('value'), anyGap), { maxLength: 4 })
    .map((members) => `{${members.map((parts) => parts.join('')).join()}}`),
  array: fc.tuple(anyGap, fc.array(tie('value'), { maxLength: 3 })).map(([gap, values]) => `[${gap}${values.join()}]`),
  value: fc.oneof({ maxDepth: 4 }, fc.constantFrom(...SCALARS), tie('object'), tie('object'), tie('array')),
}));
const anyDamaged = fc
  .tuple(anyObject, fc.nat(), fc.constantFrom('', ...'{}[]",:\\0-.e\x01'), fc.nat(1))
  .map(
    ([text, at, mark, dropped]) => text.slice(0, at % text.length) + mark + text.slice((at % text.length) + dropped),
  );
const weighted = (weight, arbitrary) => ({ weight, arbitrary });
const anyLines = fc
  .array(
    fc.tuple(
      fc.oneof(weighted(8, anyObject), weighted(3, anyDamaged), anyValue, anyGap),
      fc.constantFrom('\n', '\n', '\r\n', '\r'),
    ),
  )
  // The padding takes short input past the path for a single line.
  .map((lines) => `{"pad":"${'-'.repeat(130)}"}\n${lines.flat().join('')}`);
const anySelect = fc.array(fc.oneof(anyKey, fc.array(anyKey, { minLength: 1, maxLength: 3 })), { maxLength: 4 });

const isObject = (value) => Object.prototype.toString.call(value) === '[object Object]';

/** The oracle: it copies one path after another. */
function pick(record, select) {
  const picked = {};
  const define = (object, key, value) =>
    Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true })[key];
  for (const path of select.map((entry) => [entry].flat())) {
    const value = path.reduce((at, key) => (isObject(at) && Object.hasOwn(at, key) ? at[key] : undefined), record);
    if (value === undefined) continue;
    const step = (at, key) => (Object.hasOwn(at, key) ? at[key] : define(at, key, {}));
    define(path.slice(0, -1).reduce(step, picked), path.at(-1), value);
  }
  return picked;
}

async function placed(input, options, change = (value) => value) {
  const found = [];
  const values = byJSONLine(input, { ...options, onSkip: ({ message, raw }) => found.push([message, raw]) });
  await values.forEach((value) => found.push([change(value), values.line, values.offset]));
  return found;
}

const runs = () => ({ numRuns: Math.max(400, fc.readConfigureGlobal().numRuns) });

describe('the select of byJSONLine', () => {
  it('property: gives what parsing and picking gives, with the same errors and places', () => {
    const anyOptions = fc.record({
      maxDepth: fc.constantFrom(1000, 1, 2, 3),
      numbers: fc.constantFrom(undefined, 'bigint'),
    });
    return fc.assert(
      fc.asyncProperty(anyLines, anySelect, anyOptions, anySizes, async (text, select, options, sizes) => {
        const expected = await placed(text, options, (value) => pick(value, select));
        expect(await placed(text, { ...options, select })).to.eql(expected);
        expect(await placed(cut(Buffer.from(text), sizes), { ...options, select })).to.eql(expected);
      }),
      runs(),
    );
  });

  it('keeps a nested member in its place, and leaves out what is missing', async () => {
    const options = { select: ['id', ['user', 'name']] };
    const text = '{"user":{"name":"A","x":1},"id":1}\n{"user":{"name":"B"},"user":{}}\n[1]\n{"\\u0069d":2}';
    const { output } = await sweep(
      text,
      (input) => byJSONLine(input, options),
      () => byJSONLineStream(options),
    );
    expect(JSON.stringify(output)).to.equal('[{"id":1,"user":{"name":"A"}},{},{},{"id":2}]');
  });

  it('refuses bad JSON and invalid bytes in what it skips', async () => {
    const good = '{"a":1}\n'.repeat(50);
    for (const [bad, code] of [
      ['{"a":1,"b":[01]}', 'ERR_PIPE_JSON'],
      ['{"a":1,"b":"\xff"}', 'ERR_PIPE_ENCODING'],
    ]) {
      const values = byJSONLine(Buffer.from(`${good}${bad}\n${good}`, 'latin1'), { select: ['a'] });
      expect(await rejection(values.toArray())).to.include({ code, line: 51 });
    }
  });

  it('goes with the other options, encodings and sequences', async () => {
    const text = '{"a":1,"b":{"c":2}}\n'.repeat(20);
    const firstOf = async (input, options) => (await byJSONLine(input, { select: ['a'], ...options }).toArray())[0];
    expect(await firstOf(encode(text, 'utf-16le'))).to.eql({ a: 1 });
    expect(await firstOf(text.replaceAll('{"a"', '\x1e{"a"'))).to.eql({ a: 1 });
    expect(await firstOf(text, { numbers: 'raw', select: ['a', ['b', 'c', 'rawJSON']] })).to.eql({
      a: new RawNumber('1'),
    });
    expect(await firstOf(text, { schema: z.strictObject({ a: z.number() }).transform(({ a }) => a) })).to.equal(1);
    expect(await firstOf(text, { select: Array.from({ length: 900 }, (_, i) => (i ? `key${i}` : 'a')) })).to.eql({
      a: 1,
    });
  });

  it('works under --jitless, where WebAssembly is absent', () => {
    const script = `console.log(await io.byJSONLine('{"a":1,"b":2}\\n{"a":3}\\n'.repeat(20), { select: ['a'], includes: 'b' }).shift());`;
    expect(runScript(script, { flags: ['--jitless'] }).stdout).to.equal('{ a: 1 }\n');
  });

  it('takes only keys and arrays of them', () => {
    for (const select of ['a', [[]], [1], [['a', 0]]])
      expect(() => byJSONLine('', { select })).to.throw(TypeError, 'select');
  });

  it('gives the type of an item', () => {
    const code = `import { byJSONLine } from 'node-iopipe';
      same<{ id?: unknown; user?: { name?: unknown } }>()(await first(byJSONLine('', { select: ['id', ['user', 'name']] })), true);
      same<{ user?: unknown }>()(await first(byJSONLine('', { select: ['user', ['user', 'name']] })), true);
      same<{ id: number }>()(await first(byJSONLine<{ id: number }>('', { select: ['id'] })), true);
      same<unknown>()(await first(byJSONLine('', { includes: 'a' })), true);`;
    expect(typeErrors(code)).to.equal('');
  });
});

describe('the includes of byJSONLine', () => {
  const text = '{"level":"info"}\nno JSON\n{"level":"error","n":"x"}\n'.repeat(10);

  it('parses only the lines that hold the text', async () => {
    const found = await placed(text, { includes: ['error', 'warn'], select: ['level'] });
    expect([found.length, found[1]]).to.eql([10, [{ level: 'error' }, 6, 102]]);
  });

  it("has the right place in a schema's error", async () => {
    const values = byJSONLine(text, { includes: 'error', schema: z.object({ n: z.number() }) });
    expect(await rejection(values.toArray())).to.include({ line: 3, offset: 25, raw: '{"level":"error","n":"x"}' });
  });

  it('refuses a sequence, which has no lines', async () => {
    expect((await rejection(byJSONLine('\x1e1\n', { includes: '1' }).toArray())).message).to.include('sequence');
  });
});

describe('iopipe json --path over lines', () => {
  it('property: prints what the tokenizer alone prints', () =>
    fc.assert(
      fc.property(anyLines, fc.array(anyKey, { maxLength: 2 }), (text, keys) => {
        const path = `$${keys.map((key) => `[${JSON.stringify(key)}]`).join('')}`;
        // With a second path, which selects nothing, the kernel has no part.
        const print = (...more) => iopipe(['json', '--multiple', '-p', path, ...more], text);
        expect(print()).to.eql(print('-p', '$.none'));
      }),
    ));
});
