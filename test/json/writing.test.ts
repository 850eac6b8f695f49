import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { anyValue, attempt, mutated } from '../support/json.js';
import { anySizes, cut, feed, outcome, sweep } from '../support/sweep.js';
import { rejection, turn } from '../support/time.js';

const { formatJSON, jsonWriter, toJSON, toJSONLines } = io;
const anyIndent = fc.constantFrom(undefined, 0, 2, '\t');

/** The same value with each array as an async iterable, so that no part of it can go to JSON.stringify whole. */
function lazily(value) {
  if (Array.isArray(value))
    return (async function* () {
      yield* value.map(lazily);
    })();
  return typeof value === 'object' && value
    ? Object.fromEntries(Object.entries(value).map(([key, child]) => [key, lazily(child)]))
    : value;
}

describe('toJSON', () => {
  it('treats what JSON lacks as JSON.stringify does', async () => {
    const odd = [
      undefined,
      () => {},
      Symbol('s'),
      NaN,
      -0,
      new Date(0),
      new String('s'),
      new Map([[1, 2]]),
      Buffer.of(1),
      { toJSON: (key) => ({ key }) },
      { toJSON() {} },
    ];
    for (const value of [odd, { ...odd }, ...odd]) {
      for (const indent of [0, 2])
        expect(await text(toJSON(value, { indent }))).to.equal(JSON.stringify(value, null, indent) ?? '');
    }
  });

  it('writes bigints as numbers, and async iterables as arrays', async () => {
    const value = { id: 2n ** 70n, rows: Readable.from([1, { inner: io.byLine('a\nb') }]), none: io.byLine('') };
    expect(await text(toJSON(value))).to.equal(
      '{"id":1180591620717411303424,"rows":[1,{"inner":["a","b"]}],"none":[]}',
    );
  });

  it('writes a large value in bounded steps', async () => {
    const value = { rows: Array.from({ length: 50_000 }, (_, id) => ({ id, tags: [id, 'é'] })) };
    for (const indent of [0, 2]) {
      const { output } = await outcome(toJSON(value, { indent }), { isItems: true });
      expect(Math.max(...output.map((chunk) => chunk.length))).to.be.below(200_000);
      expect(`${Buffer.concat(output)}` === JSON.stringify(value, null, indent)).to.equal(true);
    }
  });

  it('holds no item back, and closes its iterables when it is left', async () => {
    const rows = new PassThrough({ objectMode: true });
    rows.write(1);
    const pipe = toJSON({ rows });
    await io.ensureElems(pipe, 10);
    expect(`${pipe.window}`).to.equal('{"rows":[1');
    await pipe.close();
    expect(rows.destroyed).to.equal(true);
  });

  it('hears the error of a stream that waits for its turn, and closes it when it is left', async () => {
    const [first, second, third] = [0, 1, 2].map(() => new PassThrough({ objectMode: true }));
    const failure = new Error('broken');
    const reading = outcome(toJSON({ first, deeper: [{ second }], third }));
    await turn(second.destroy(failure));
    first.end(1);
    const { output, error } = await reading;
    expect([`${output}`, error, third.destroyed]).to.eql(['{"first":[1],"deeper":[{"second":[', failure, true]);
  });

  it('refuses a circular value, and a bad indent', async () => {
    const value = { list: [] };
    value.list.push(value);
    expect((await rejection(text(toJSON(value)))).message).to.include('circular');
    for (const indent of [11, 'x']) expect(() => toJSON(1, { indent })).to.throw(RangeError);
    expect(() => toJSON(1, { indent: true })).to.throw(TypeError);
  });

  it('works as streams, with JSON_NULL for null', async () => {
    const items = [1, io.JSON_NULL, { a: [] }];
    expect([await text(feed(io.toJSONStream(), items)), await text(feed(io.toJSONLinesStream(), items))]).to.eql([
      '[1,null,{"a":[]}]',
      '1\nnull\n{"a":[]}\n',
    ]);
    expect(await text(toJSONLines([undefined, 1n, lazily([1])]))).to.equal('null\n1\n[1]\n');
  });

  it('property: equals JSON.stringify', () =>
    fc.assert(
      fc.asyncProperty(anyValue, anyIndent, async (value, indent) => {
        const expected = JSON.stringify(value, null, indent);
        expect([await text(toJSON(value, { indent })), await text(toJSON(lazily(value), { indent }))]).to.eql([
          expected,
          expected,
        ]);
        expect(await text(toJSON([[value, value, 1n]], { indent }))).to.equal(
          JSON.stringify([[value, value, 1]], null, indent),
        );
      }),
    ));
});

describe('jsonWriter', () => {
  it('writes tokens, and refuses bad grammar without a trace', async () => {
    const sink = new PassThrough();
    const json = jsonWriter(io.push(sink), { indent: 2 });
    const refuse = (...calls) => calls.forEach((call) => expect(call).to.throw(TypeError));
    refuse(
      () => json.key('a'),
      () => json.endArray(),
      () => json.end(),
      () => jsonWriter(sink),
    );
    json.beginObject();
    refuse(
      () => json.value(1),
      () => json.beginArray(),
      () => json.endArray(),
      () => json.key(1),
    );
    json.key('a"');
    refuse(
      () => json.endObject(),
      () => json.value(undefined),
      () => json.value([1, lazily([])]),
    );
    json.beginArray();
    json.value({ b: [1n] });
    json.beginObject();
    json.endObject();
    json.endArray();
    json.endObject();
    refuse(() => json.value(1));
    await json.end();
    expect(await text(sink)).to.equal(JSON.stringify({ 'a"': [{ b: [1] }, {}] }, null, 2));
  });
});

describe('formatJSON', () => {
  async function formatted(json, options = undefined) {
    const { output, error } = await sweep(
      json,
      (input) => formatJSON(input, options),
      () => io.formatJSONStream(options),
    );
    return error ? [`${output}`, error.code] : `${output}`;
  }

  it('changes no number and no string', async () => {
    expect(await formatted('\ufeff{ "\\u0061é" : [1.50, 1E+400, -0], "a":{}}', { indent: 1 })).to.equal(
      '{\n "\\u0061é": [\n  1.50,\n  1E+400,\n  -0\n ],\n "a": {}\n}',
    );
  });

  it('turns JSON5 into JSON, and puts documents on lines', async () => {
    expect(await formatted("{a:'é', /**/ b:[0x10,+.5,5.,],} 7", { json5: true, multiple: true })).to.equal(
      '{"a":"é","b":[16,0.5,5]}\n7\n',
    );
    expect(await formatted('[1,NaN]', { json5: true })).to.eql(['[1', 'ERR_PIPE_JSON']);
    expect(await formatted("['long']", { json5: true, maxLength: 3 })).to.eql(['[', 'ERR_PIPE_LIMIT']);
  });

  it('gives the same start of bad input for any chunking', async () => {
    expect(await formatted('[1, "ab\\x"]')).to.eql(['[1,"ab', 'ERR_PIPE_JSON']);
    expect(await formatted(Buffer.from('"\xff"', 'latin1'), { invalid: 'replace' })).to.equal('"\ufffd"');
  });

  it('passes a huge string through a small window', async () => {
    expect(
      await io.drain(
        formatJSON(['"', ...Array(100).fill('A'.repeat(10_000)), '"'], { maxWindow: 20_000, maxLength: 1 }),
      ),
    ).to.equal(1e6 + 2);
  });

  it('property: lays out as JSON.stringify does, and accepts what JSON.parse does', () =>
    fc.assert(
      fc.asyncProperty(anyValue, mutated(), anyIndent, anySizes, async (value, other, indent, sizes) => {
        const format = (json) => outcome(formatJSON(cut(Buffer.from(json), sizes), { indent, encoding: 'utf-8' }));
        expect(`${(await format(JSON.stringify(value, null, 3))).output}`).to.equal(
          JSON.stringify(value, null, indent),
        );
        const { output, error } = await format(other);
        expect(error ? undefined : attempt(JSON.parse, `${output}`)).to.eql(attempt(JSON.parse, other));
      }),
    ));
});
