import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { anyValue } from '../support/json.js';
import { feed, outcome } from '../support/sweep.js';
import { rejection, turn } from '../support/time.js';

const { jsonWriter, toJSON, toJSONLines } = io;
const hideToken = (key, value) => (key === 'token' ? undefined : value);
const keep = (_key, value) => value;

/** What a replacer may do with a value. */
const CHANGES = [
  (value) => value,
  (value) => value,
  (value) => value,
  () => undefined,
  () => Symbol('s'),
  () => new Date(0),
  () => new Number(7),
  (value) => [value, { value }],
  (value) => ({ toJSON: () => 'not asked for', value }),
];

/** A replacer that makes the chosen changes in turn, and then none, and notes all that it is given. */
function recording(choices) {
  const calls = [];
  function replacer(key, value) {
    calls.push([JSON.stringify(this), key, JSON.stringify(value)]);
    return CHANGES[choices[calls.length - 1] ?? 0](value);
  }
  return { calls, replacer };
}

const anyChoices = fc.array(fc.nat(CHANGES.length - 1), { maxLength: 30, size: 'max' });
const anyKeys = fc.array(fc.constantFrom('a', 'b', 'rows', 'constructor', '0', 0, new String('b'), null, true));
const anyIndent = fc.constantFrom(undefined, 2);
const anyDocument = fc.oneof(
  anyValue,
  anyValue.map((value) => ({ a: { toJSON: (key) => [key, value] }, b: [new Date(0), undefined, value] })),
);

describe('a replacer of JSON', () => {
  it('property: a function is called, and obeyed, as by JSON.stringify', () =>
    fc.assert(
      fc.asyncProperty(anyDocument, anyChoices, anyIndent, async (value, choices, indent) => {
        const [ours, native] = [recording(choices), recording(choices)];
        const written = await text(toJSON(value, { indent, replacer: ours.replacer }));
        expect(written).to.equal(JSON.stringify(value, native.replacer, indent) ?? '');
        expect(ours.calls).to.eql(native.calls);
      }),
    ));

  it('property: each line is a document of its own', () =>
    fc.assert(
      fc.asyncProperty(fc.array(anyDocument, { maxLength: 3 }), anyChoices, async (values, choices) => {
        const [ours, native] = [recording(choices), recording(choices)];
        const lines = values.map((value) => `${JSON.stringify(value, native.replacer) ?? 'null'}\n`);
        expect(await text(toJSONLines(values, { replacer: ours.replacer }))).to.equal(lines.join(''));
        expect(ours.calls).to.eql(native.calls);
      }),
    ));

  it('property: an array chooses and orders the keys, in async iterables too', () =>
    fc.assert(
      fc.asyncProperty(anyDocument, anyKeys, anyIndent, async (value, replacer, indent) => {
        const items = (async function* () {
          yield value;
        })();
        expect(await text(toJSON([value, items], { indent, replacer }))).to.equal(
          JSON.stringify([value, [value]], replacer, indent),
        );
      }),
    ));

  it('is given an async iterable, and then its items', async () => {
    const rows = Readable.from([{ token: 1 }, 'b']);
    const root = { rows };
    const calls = [];
    function replacer(key, value) {
      calls.push([this, key, value]);
      return value === 'b' ? undefined : hideToken(key, value);
    }
    expect(await text(toJSON(root, { replacer }))).to.equal('{"rows":[{},null]}');
    expect(calls).to.eql([
      [{ '': root }, '', root],
      [root, 'rows', rows],
      [rows, '0', { token: 1 }],
      [{ token: 1 }, 'token', 1],
      [rows, '1', 'b'],
    ]);
  });

  it('is given bigints and raw numbers as they are, and may return them', async () => {
    const raw = new io.RawNumber('1.50');
    const swap = (_key, value) => {
      if (value === raw) return 2n ** 64n;
      return value === 1n ? raw : value;
    };
    expect(await text(toJSON([raw, 1n], { replacer: swap }))).to.equal('[18446744073709551616,1.50]');
    expect(await text(toJSON({ a: raw, b: 1n, c: 0 }, { replacer: ['b', 'a'] }))).to.equal('{"b":1,"a":1.50}');
  });

  it('may put a pipe in the place of a stream', async () => {
    const replacer = (_key, value) => (value instanceof Readable ? io.byLine(value) : value);
    const stream = () => new PassThrough().end('a\nb');
    expect(await text(toJSON({ lines: stream() }, { replacer }))).to.equal('{"lines":["a","b"]}');
    expect(await text(toJSON(stream(), { replacer }))).to.equal('["a","b"]');
  });

  it('leaves a stream alone that it leaves out', async () => {
    for (const replacer of [hideToken, ['id']]) {
      const token = new PassThrough().end('unread');
      expect(await text(toJSON({ id: 1, token }, { replacer }))).to.equal('{"id":1}');
      expect(await text(await turn(token))).to.equal('unread');
    }
  });

  it('meets odd holders as JSON.stringify does', async () => {
    function growing(key, value) {
      if (Array.isArray(this)) this.push(key);
      return hideToken(key, value);
    }
    const make = () => [1, Object.assign(Object(Symbol('s')), { token: 1, id: 2 })];
    expect(await text(toJSON(make(), { replacer: growing }))).to.equal(JSON.stringify(make(), growing));
  });

  it('gives the text before its error, and cannot nest without end', async () => {
    const failure = new Error('no');
    const replacer = (key, value) => {
      if (key === 'b') throw failure;
      return value;
    };
    const { output, error } = await outcome(toJSON({ a: 1, b: 2 }, { replacer }));
    expect([`${output}`, error]).to.eql(['{"a":1', failure]);
    expect(await rejection(text(toJSON(1, { replacer: () => [1] })))).to.be.instanceOf(RangeError);
    const circle = { list: [] };
    circle.list.push(circle);
    expect((await rejection(text(toJSON(circle, { replacer: keep })))).message).to.include('circular');
  });

  it('works in the twins, without promises, and in a jsonWriter', async () => {
    const user = { id: 1, token: 's' };
    for (const replacer of [hideToken, ['id']]) {
      expect(await text(feed(io.toJSONStream({ replacer }), [user]))).to.equal('[{"id":1}]');
      expect(await text(feed(io.toJSONLinesStream({ replacer }), [user]))).to.equal('{"id":1}\n');
      expect([...toJSONLines([user], { replacer }).sync()].join('')).to.equal('{"id":1}\n');
      const sink = new PassThrough();
      const json = jsonWriter(io.push(sink), { replacer });
      json.beginObject();
      json.key('token');
      json.value(user);
      json.endObject();
      await json.end();
      expect(await text(sink)).to.equal('{"token":{"id":1}}');
    }
  });

  it('is refused where JSON.stringify takes it, and when it is of no use', async () => {
    await using writer = io.push(new PassThrough());
    const takers = [
      (options) => toJSON({}, options),
      (options) => toJSONLines([], options),
      (options) => io.toJSONStream(options),
      (options) => io.toJSONLinesStream(options),
      (options) => jsonWriter(writer, options),
    ];
    for (const take of takers) {
      for (const bare of [hideToken, []]) expect(() => take(bare)).to.throw(TypeError, '{ replacer }');
      for (const replacer of ['id', new Set(['id']), async () => 1]) {
        expect(() => take({ replacer })).to.throw(TypeError, 'replacer must');
      }
    }
    expect(() => jsonWriter(writer).value({}, ['id'])).to.throw(TypeError, '{ replacer }');
    expect(await text(toJSON({ id: 1 }, { replacer: null }))).to.equal('{"id":1}');
  });
});
