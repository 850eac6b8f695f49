import { text } from 'node:stream/consumers';
import v8 from 'node:v8';
import { expect } from 'chai';
import * as io from '../../dist/index.js';
import { afterTest } from '../support/net.js';
import { rejection } from '../support/time.js';

function* chunksOf(bytes: Buffer, size: number): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Makes the heap look full for the rest of the test, and counts how often the library asks. */
function fillHeap(): { asked: number } {
  const { getHeapStatistics } = v8;
  const calls = { asked: 0 };
  v8.getHeapStatistics = () => {
    calls.asked++;
    const statistics = getHeapStatistics();
    return { ...statistics, used_heap_size: statistics.heap_size_limit };
  };
  afterTest(() => Object.assign(v8, { getHeapStatistics }));
  return calls;
}

describe('with a tight heap', () => {
  const rows = Array.from({ length: 30_000 }, (_, id) => ({ id, name: `я "${id}"`, at: [id / 4, null] }));
  const document = { before: 1, pages: [{ rows, last: 'x' }, { rows }], after: [true] };
  const json = JSON.stringify(document);

  for (const encoding of ['utf8', 'utf16le'] as const) {
    it(`gives the same nested values in the same order and at the same offsets, in ${encoding}`, async () => {
      const paths = ['$', '$.pages', '$.pages[*].rows', '$.pages[*].rows[29000]', '$.after'];
      async function read(): Promise<string[]> {
        const entries = io.byJSONEntry(chunksOf(Buffer.from(json, encoding), 50_001), paths);
        const seen = [];
        for await (const entry of entries) seen.push(JSON.stringify([entry, entries.offset]));
        return seen;
      }
      const expected = await read();
      const calls = fillHeap();
      const seen = await read();
      expect([seen.length, calls.asked > 1, seen.join() === expected.join()]).to.eql([7, true, true]);
    });
  }

  it('gives the same values for filters, descendants and repeats', async () => {
    const paths = ['$.pages[?@.last].rows[-1]', '$..[?@.rows]', '$.pages[0,0]', '$..last'];
    const read = async () => JSON.stringify(await io.byJSONEntry(chunksOf(Buffer.from(json), 50_001), paths).toArray());
    const expected = await read();
    const calls = fillHeap();
    expect([(await read()) === expected, JSON.parse(expected).length, calls.asked > 1]).to.eql([true, 5, true]);
  });

  it('builds JSON5 and raw numbers, and reads on after the value', async () => {
    const calls = fillHeap();
    const list = `[${"{a:0x10,/* , */'b':'\\v'},".repeat(60_000)}]`;
    await using reader = io.jsonReader(chunksOf(Buffer.from(`[${list},7]`), 4099), { json5: true, numbers: 'raw' });
    await reader.next();
    const value = await reader.readValue();
    expect((await text(io.toJSON(value))) === JSON.stringify(Array(60_000).fill({ a: 16, b: '\v' }))).to.equal(true);
    expect([String(await reader.readValue()), calls.asked]).to.eql(['7', 1]);
  });

  it('reports the same fault, and steps over a value that is too long', async () => {
    const broken = `${json.slice(0, -1)}]`;
    const expected = await rejection(io.parseJSON(broken));
    fillHeap();
    expect((await rejection(io.parseJSON(broken))).message).to.equal(expected.message);
    const skipped: number[] = [];
    const options = { maxLength: 2e6, onSkip: (error: io.PipeError) => skipped.push(error.offset) };
    const values = await io.byJSONValue(`[${json},${JSON.stringify(rows)},2]`, '$[*]', options).toArray();
    expect([skipped, JSON.stringify(values) === JSON.stringify([rows, 2])]).to.eql([[1], true]);
  });

  it('keeps the text and the offsets of a long window', async () => {
    const calls = fillHeap();
    const filler = 'aя🍋'.repeat(1_200_000);
    const found = await io
      .byMatch(chunksOf(Buffer.from(`<${filler}!${filler.slice(0, 4e5)}`), 65_537), /<[^]*>|!/)
      .toArray();
    expect(found.map((match) => [match[0], match.index, match.byteOffset])).to.eql([['!', 4_800_001, 8_400_001]]);
    expect(calls.asked).to.be.above(0);
  });
});

describe('a window of many small pieces', () => {
  it('keeps every offset', async () => {
    const subject = `<${'aя🍋!'.repeat(2000)}`;
    const found = await io.byMatch(chunksOf(Buffer.from(subject), 1), /<[^]*>|!/).toArray();
    expect(found.map((match) => match.byteOffset)).to.eql(Array.from({ length: 2000 }, (_, index) => 8 * index + 8));
  });

  it('keeps the place of a fault in JSON that is not UTF-8', async () => {
    const bytes = Buffer.from(`["${'aя🍋'.repeat(2000)}\\x"]`, 'utf16le');
    const { offset, column } = await rejection(io.parseJSON(chunksOf(bytes, 1)));
    expect([offset, column]).to.eql([16_004, 8003]);
  });
});

describe('values at the edge of what V8 can do', () => {
  function* longString(): Generator<Buffer | string> {
    const block = Buffer.alloc(2 ** 20, 'x');
    yield Buffer.from('"');
    for (let count = 0; count < 520; count++) yield block;
    yield Buffer.from('"\n');
  }

  it('refuses a JSON string or a line that no string can hold', async () => {
    const inJSON = await rejection(io.parseJSON(longString()));
    const inLine = await rejection(io.byLine(longString(), { maxLength: Infinity }).toArray());
    expect([inJSON.code, inJSON.offset, inLine.code, inLine.line]).to.eql(['ERR_PIPE_LIMIT', 0, 'ERR_PIPE_LIMIT', 1]);
  }).timeout(240_000);

  it('refuses toJSON methods and getters that nest without end', async () => {
    const first = { toJSON: (): object => ({ second }) };
    const second = { toJSON: (): object => [first] };
    const endless = (): object => ({
      get next() {
        return endless();
      },
    });
    for (const value of [first, endless()]) {
      expect(() => JSON.stringify(value)).to.throw(RangeError);
      expect(await rejection(text(io.toJSON(value)))).to.be.instanceOf(RangeError);
    }
  });

  it('writes a boxed bigint as its number', async () => {
    const boxed = Object(2n ** 64n) as object;
    expect(await text(io.toJSONLines([boxed, { a: [boxed] }]))).to.equal(
      '18446744073709551616\n{"a":[18446744073709551616]}\n',
    );
  });

  it('reports a schema that fails without issues, or with a very long one', async () => {
    for (const issues of [[], [{ message: 'm'.repeat(1e5), path: ['k'.repeat(1e5)] }]]) {
      const error = await rejection(io.deserializeJSON('1', { '~standard': { validate: () => ({ issues }) } }));
      expect([error.code, error.cause === issues, error.message.length < 1000]).to.eql(['ERR_PIPE_SCHEMA', true, true]);
    }
  });
});
