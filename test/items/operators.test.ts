import { Readable } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { byJSONLine, byLine, fromItems, mergeItems, openFile, toReadable } from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { outcome, sweep } from '../support/sweep.js';
import { eventually, isPending, rejection, sleep, turn } from '../support/time.js';
import { typeErrors } from '../support/types.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);
const FAILURE = new Error('Failed.');

/** An item pipe that gives what the test puts in. */
function live() {
  const stream = new Readable({ objectMode: true, read() {} });
  return { stream, items: fromItems(stream) };
}

async function turns(count) {
  for (let done = 0; done < count; done++) await turn();
}

describe('map, filter, flatMap and take', () => {
  const FUNCTIONS = { map: (n) => n + 1, filter: (n) => n % 3, flatMap: (n) => range(n % 3).map((i) => n + i) };
  const anyStep = fc.record({
    name: fc.constantFrom('map', 'filter', 'flatMap', 'take'),
    concurrency: fc.integer({ min: 1, max: 5 }),
    timing: fc.constantFrom('sync', 'async', 'mixed'),
    count: fc.nat(30),
  });

  function apply(items, { name, concurrency, timing, count }) {
    if (name === 'take') return items.take(count);
    const later = (n) => turns(n % 4).then(() => FUNCTIONS[name](n));
    const fn = { sync: FUNCTIONS[name], async: later, mixed: (n) => (n % 2 ? later(n) : FUNCTIONS[name](n)) }[timing];
    return items[name](fn, { concurrency });
  }

  it("property: give what Readable's methods give", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.nat(50), { maxLength: 30 }),
        fc.array(anyStep, { maxLength: 4 }),
        async (all, steps) => {
          const expected = await steps.reduce(apply, Readable.from(all)).toArray();
          expect(await steps.reduce(apply, fromItems(all)).toArray()).to.eql(expected);
          expect(await steps.reduce(apply, byJSONLine(all.join('\n'))).toArray()).to.eql(expected);
        },
      ),
    ));

  it('keep the place of each item, as pipes, under sync() and as streams', async () => {
    const chain = (input) =>
      byLine(input)
        .filter((line) => line !== '')
        .map((line) => line.toUpperCase())
        .flatMap((line) => line.split(','))
        .take(4);
    const { output, offsets } = await sweep('a\n\nb,c\nd\ne\n', chain);
    expect([output, offsets]).to.eql([
      ['A', 'B', 'C', 'D'],
      [2, 7, 7, 9],
    ]);
  });

  it('have the line of the item delivered, although calls run ahead', async () => {
    const items = byLine('a\nb\nc\nd').map((line) => turn(line), { concurrency: 4 });
    const lines = [];
    await items.forEach(() => lines.push(items.line));
    expect(lines).to.eql([1, 2, 3, 4]);
  });

  it('call the function only as items are asked for', async () => {
    for (const [wrap, concurrency, most] of [
      [(n) => n, 1, 2],
      [async (n) => n, 1, 2],
      [async (n) => n, 4, 8],
    ]) {
      let calls = 0;
      await using items = fromItems(range(1000)).map((n) => (calls++, wrap(n)), { concurrency });
      await turn();
      expect(calls).to.equal(0);
      expect([await items.shift(), await items.shift()]).to.eql([0, 1]);
      await turns(3);
      expect(calls).to.be.within(2, most);
    }
  });

  it('run no more calls at once than concurrency, and go only highWaterMark past a slow one', async () => {
    const started = [];
    const items = fromItems(range(100)).map(
      (n, { signal }) => (started.push(n) === 1 ? sleep(1e6, n, { signal }) : turn(n)),
      { concurrency: 3, highWaterMark: 5 },
    );
    const first = rejection(items.shift());
    expect(started.length).to.be.at.most(3);
    await eventually(() => started.length === 8);
    await turns(5);
    expect(started).to.eql(range(8));
    await items.close();
    await first.catch(() => {});
  });

  it("put an error in its item's place, and close the chain", async () => {
    const failing = {
      throws: (n) => {
        if (n === 3) throw FAILURE;
        return n;
      },
      'rejects early': (n) => (n === 3 ? Promise.reject(FAILURE) : turns(3).then(() => n)),
      'rejects twice': (n) => (n >= 3 ? turns(8 - n).then(() => Promise.reject(n > 3 ? 0 : FAILURE)) : n),
    };
    for (const [name, fn] of Object.entries(failing)) {
      const items = byJSONLine(openFile(fileWith(range(8).join('\n')))).map(fn, { concurrency: 8 });
      expect(await outcome(items), name).to.eql({ output: [0, 1, 2], offsets: [2, 4, 6], error: FAILURE });
    }
  });

  it("deliver the running calls before the input's error", async () => {
    const { output, error } = await outcome(byJSONLine('1\n2\n{oops\n').map((n) => sleep(2, n), { concurrency: 8 }));
    expect([output, error.line]).to.eql([[1, 2], 3]);
  });

  it('fire the signal at a break, and at an abort', async () => {
    const signals = [];
    const wait = (n, { signal }) => (signals.push(signal), sleep(n && 1e6, n, { signal }));
    for await (const n of fromItems(range(9)).map(wait, { concurrency: 3 })) if (n === 0) break;
    const controller = new AbortController();
    const all = fromItems([1]).map(wait, { signal: controller.signal }).toArray();
    await turn();
    controller.abort(FAILURE);
    expect(await rejection(all)).to.equal(FAILURE);
    expect(signals.map((signal) => signal.aborted)).to.not.include(false);
  });

  it('refuse sync() for an async function', () => {
    expect(() =>
      fromItems([1])
        .map(async (n) => n)
        .sync(),
    ).to.throw(TypeError, 'async function');
    expect(() => [
      ...fromItems([1])
        .map((n) => Promise.resolve(n))
        .sync(),
    ]).to.throw(TypeError, 'async function');
  });

  it('leave their input just after the last item delivered, under keepOpen', async () => {
    const lines = byLine('a\nb\nc\nd\ne\nf');
    expect(await lines.take(2, { keepOpen: true }).toArray()).to.eql(['a', 'b']);
    for await (const line of lines.map((text) => turn(text), { concurrency: 3, keepOpen: true }))
      if (line === 'c') break;
    expect(await lines.toArray()).to.eql(['d', 'e', 'f']);
  });

  it('take ends without waiting for a further item', async () => {
    const { stream, items } = live();
    stream.push('a');
    expect([await items.take(1).toArray(), stream.destroyed]).to.eql([['a'], true]);
  });

  it('flatMap reads iterables, streams and pipes, and closes those that it has opened', async () => {
    const makers = [
      (path) => byLine(openFile(path)),
      (path) => toReadable(byLine(openFile(path))),
      async function* (path) {
        yield* byLine(openFile(path));
      },
      async (path) => new Set(await byLine(openFile(path)).toArray()),
    ];
    const paths = ['a\nb', '', 'c\nd', 'e'].map((text) => fileWith(text));
    for (const make of makers) {
      expect((await fromItems(paths).flatMap(make).toArray()).join('')).to.equal('abcde');
      expect(await fromItems(paths).flatMap(make, { concurrency: 3 }).take(3).toArray()).to.eql(['a', 'b', 'c']);
    }
    expect([...fromItems(paths).flatMap(makers[0]).sync()].join('')).to.equal('abcde');
    expect(
      await rejection(
        fromItems([1])
          .flatMap((n) => n)
          .toArray(),
      ),
    ).to.be.instanceOf(TypeError);
  });

  it('refuse bad arguments at the call, and leave the pipe usable', async () => {
    const items = fromItems([1]);
    expect(() => items.map('fn')).to.throw(TypeError);
    expect(() => items.filter(Boolean, { concurrency: 0 })).to.throw(RangeError);
    expect(() => items.take(-1)).to.throw(RangeError);
    expect(() => items.batches({ size: 0 })).to.throw(RangeError);
    expect(() => fromItems(7)).to.throw(TypeError);
    expect(await items.toArray()).to.eql([1]);
  });

  it('are typed through the chain', () => {
    const code = `
      import { byLine, fromItems, mergeItems, pushItems, toCSV, toDuplex } from 'node-iopipe';
      const lengths = byLine('').map(async (line, { signal }) => (signal.aborted ? undefined : line.length));
      const defined = lengths.filter((length): length is number => length !== undefined);
      same<number[]>()(await first(defined.take(1).batches({ size: 2 })), true);
      same<boolean>()(await first(fromItems([1]).flatMap((n) => [n > 0])), true);
      same<string>()(await first(fromItems([1]).flatMap(async (n) => byLine(String(n)))), true);
      same<string | number>()(await first(mergeItems([byLine(''), defined])), true);
      pushItems<{ id: number }>('out.csv', toCSV).write({ id: 1 });
      // @ts-expect-error
      pushItems<{ id: number }>('out.csv', toCSV).write('text');
      toDuplex(async function* (input, { signal }) { yield [input.window.length, signal.aborted]; });`;
    expect(typeErrors(code)).to.equal('');
  });
});

describe('batches with a size', () => {
  it('are full but for the last, have the place of their last item, and come before an error', async () => {
    const { output, offsets, error } = await sweep('1\n2\n3\n4\n5\n{\n', (input) =>
      byJSONLine(input).batches({ size: 2 }),
    );
    expect([output, offsets, error.line]).to.eql([[[1, 2], [3, 4], [5]], [4, 8, 10], 6]);
  });

  it('come short once their first item has waited, although more keep coming', async () => {
    const { stream, items } = live();
    await using batches = items.batches({ size: 1e6, wait: 30 });
    const next = batches.shift();
    await sleep(40);
    const timer = setInterval(() => stream.push(1), 2);
    expect((await next.finally(() => clearInterval(timer))).length).to.be.within(1, 40);
  });

  it('give their input the place after the last batch, while items wait for the next', async () => {
    const path = fileWith('a\nb\nc\n');
    const lines = byLine(openFile(path, { follow: true }));
    await using batches = lines.batches({ size: 2 });
    await batches.shift();
    expect(await isPending(batches.shift())).to.equal(true);
    expect([lines.offset, (await lines.checkpoint()).offset, (await batches.checkpoint()).offset]).to.eql([4, 4, 4]);
  });
});

describe('fromItems', () => {
  it('reads iterables and object streams, with null and undefined as items', async () => {
    const all = [1, null, undefined, 'a'];
    expect(await fromItems(all).toArray()).to.eql(all);
    expect([...fromItems(new Set(all)).sync()]).to.eql(all);
    expect(await fromItems(Readable.from([1, 'a'])).toArray()).to.eql([1, 'a']);
    expect(await fromItems(ReadableStream.from(all)).toArray()).to.eql(all);
  });

  it('has no checkpoint', async () => {
    expect(await rejection(fromItems([1]).checkpoint())).to.be.instanceOf(TypeError);
  });
});

describe('mergeItems', () => {
  it('property: gives every item once, and each input in its order', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.array(fc.nat(2), { maxLength: 40 }), { maxLength: 5 }), async (delays) => {
        const inputs = delays.map((waits, input) =>
          fromItems(waits.entries()).map(([index, wait]) =>
            wait ? turns(wait).then(() => [input, index]) : [input, index],
          ),
        );
        const seen = delays.map(() => []);
        await mergeItems(inputs).forEach(([input, index]) => seen[input].push(index));
        expect(seen).to.eql(delays.map((waits) => range(waits.length)));
      }),
    ));

  it('lets no input starve another', async () => {
    function* endless() {
      for (;;) yield 'busy';
    }
    const late = fromItems(['late']).map((item) => sleep(2, item));
    const others = mergeItems([endless(), byLine('ready'), late]).filter((item) => item !== 'busy');
    expect(await others.take(2).toArray()).to.eql(['ready', 'late']);
  });

  it('closes every input at an error, and at a break', async () => {
    for (const leaves of [false, true]) {
      const [one, two] = [live(), live()];
      one.stream.push('a');
      const merged = mergeItems([one.items, two.items, byLine(openFile(fileWith(''), { follow: true }))]);
      expect(await merged.shift()).to.equal('a');
      if (leaves) await merged.close();
      else expect(await rejection((one.stream.destroy(FAILURE), merged.shift()))).to.equal(FAILURE);
      expect([one.stream.destroyed, two.stream.destroyed]).to.eql([true, true]);
    }
  });

  it("leaves each input's checkpoint after its last item delivered", async () => {
    const inputs = ['a\nb\nc\n', 'd\ne\n'].map((text) => byLine(openFile(fileWith(text))));
    await using merged = mergeItems(inputs);
    const item = await merged.shift();
    const offsets = await Promise.all(inputs.map(async (input) => (await input.checkpoint()).offset));
    expect([item, merged.offset, merged.line, offsets]).to.eql(['a', 2, 1, [2, 0]]);
    expect((await rejection(merged.checkpoint())).message).to.include('each');
  });
});
