import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { cut, outcome, sweep, swept } from '../support/sweep.js';
import { isPending, rejection, sleep } from '../support/time.js';

const { createPipe, openFile, splitWith } = io;

async function* failingAfter(chunks, error) {
  yield* chunks;
  throw error;
}

describe("a stage's window", () => {
  const viewOf = (window) => (window.length < 5 ? undefined : { item: { view: window.subarray(0, 5) }, length: 5 });
  const stages = {
    splitWith: (input) => splitWith(input, viewOf),
    createPipe: (input) =>
      createPipe(input, {
        output: 'items',
        transform(window, out) {
          const found = viewOf(window);
          if (found) out.push(found.item, 5);
          return found ? 5 : 0;
        },
      }),
  };
  for (const [name, stage] of Object.entries(stages)) {
    it(`can be kept in the items of ${name}`, async () => {
      const content = Array.from({ length: 60_000 }, (_, index) => `${index}`.padStart(5)).join('');
      const joined = (items) => items.map(({ view }) => view).join('');
      expect(joined(await swept(content.slice(0, 100), stage))).to.equal(content.slice(0, 100));
      expect(joined(await stage(openFile(fileWith(content))).toArray()) === content).to.equal(true);
    });
  }

  /** A stage whose first step waits at a gate, and then gives its window. */
  function gated(input, output) {
    const [entered, gate, left] = [0, 1, 2].map(() => {
      const signal = {};
      signal.promise = new Promise((resolve) => (signal.resolve = resolve));
      return signal;
    });
    let isFirst = true;
    const pipe = createPipe(input, {
      output,
      async transform(window, out) {
        if (isFirst) {
          isFirst = false;
          entered.resolve();
          await gate.promise;
          left.resolve(`${window}`);
        }
        out.push(`${window}`, ...(output === 'items' ? [window.length] : []));
        return window.length;
      },
    });
    return { pipe, entered: entered.promise, pass: () => (gate.resolve(), left.promise) };
  }

  for (const output of ['bytes', 'text', 'items']) {
    it(`stays its own while a step that makes ${output} awaits, although the pipe closes`, async () => {
      const { pipe, entered, pass } = gated(openFile(fileWith('mine')), output);
      const reading = outcome(pipe);
      await entered;
      await pipe.close();
      await text(openFile(fileWith('other')));
      expect([await pass(), (await reading).output.length]).to.eql(['mine', 0]);
    });

    it(`gives no ${output} from before a seek`, async () => {
      for (const isLate of [false, true]) {
        const file = openFile(fileWith('old new'));
        const { pipe, entered, pass } = gated(file, output);
        const reading = outcome(pipe);
        await entered;
        await file.seek(4);
        if (isLate) await reading;
        expect([await pass(), `${(await reading).output}`]).to.eql(['old new', 'new']);
      }
    });
  }
});

describe('a batch whose at throws', () => {
  const failure = new Error('cannot be made');
  const readers = {
    'a loop': (items) => items,
    batches: async function* (items) {
      for await (const batch of items.batches()) yield* batch;
    },
    'sync()': (items) => items.sync(),
    toReadable: (items) => io.toReadable(items),
    'another stage': (items) => io.byElement(items),
  };
  for (const [name, read] of Object.entries(readers)) {
    it(`ends ${name} with that error after the items before it, and closes the input`, async () => {
      const batch = {
        length: 4,
        at: (index) =>
          index < 2
            ? index
            : (() => {
                throw failure;
              })(),
      };
      const transform = (window, out) => (out.pushAll(batch, (index) => index + 1), 4);
      const items = createPipe(openFile(fileWith('abcd')), { output: 'items', transform });
      expect(await outcome(read(items), { isItems: true })).to.deep.include({ output: [0, 1], error: failure });
      expect([items.count, items.offset]).to.eql([2, 2]);
    });
  }
});

describe("the input's error", () => {
  const failure = new Error('broken');

  it('comes after what beforeError gives, and what is then pending', async () => {
    const stage = {
      output: 'items',
      pending: false,
      transform(window, out) {
        if (this.pending) out.push('pending', window.length);
        this.pending = false;
        return 0;
      },
      beforeError(window, out) {
        out.push(`${window}`, window.length);
        this.pending = true;
      },
    };
    const result = await outcome(createPipe(failingAfter(['a', 'b'], failure), stage));
    expect(result).to.deep.include({ output: ['ab', 'pending'], error: failure });
  });

  it('comes after a long match whose look was put off', async () => {
    const input = () => failingAfter(['a'.repeat(5000), 'b c'], failure);
    const matches = await outcome(io.byMatch(input(), /a+b/));
    expect([matches.output.map(([match]) => match.length), matches.error]).to.eql([[5001], failure]);
    expect(await outcome(io.replaceText(input(), /a+b/, 'x'))).to.deep.include({ output: 'x c', error: failure });
    expect(`${(await outcome(io.replaceBytes(input(), /a+b/, 'x'))).output}`).to.equal('x c');
  });
});

describe('out.wakeAfter', () => {
  const waking = (input, milliseconds) =>
    createPipe(input, {
      transform(window, out) {
        out.wakeAfter(window.includes('cancel') ? Infinity : milliseconds);
        return window.length;
      },
      wake: (window, out) => out.push('awake'),
    });

  it('calls wake once when the input has nothing, unless it is cancelled', async () => {
    const input = new Readable({ read() {} });
    await using pipe = waking(input, 1);
    input.push('a');
    expect(await pipe.extend()).to.equal(5);
    input.push('cancel');
    const extending = pipe.extend();
    await sleep(20);
    expect(await isPending(extending)).to.equal(true);
    input.push(null);
    expect(await extending).to.equal(0);
  });

  it('refuses a bad time, and a stage without wake', async () => {
    expect(await rejection(text(waking('a', -5)))).to.be.instanceOf(RangeError);
    const pipe = createPipe('a', { transform: (window, out) => (out.wakeAfter(1), 1) });
    expect((await rejection(text(pipe))).message).to.include('stage.wake');
  });
});

describe("createPipe's maxLength", () => {
  /** Takes in all that comes. An item ends at a semicolon, and none starts before a space. */
  const byPart = (input) =>
    createPipe(
      input,
      {
        output: 'items',
        transform(window, out) {
          for (const [index, byte] of window.entries()) {
            if (byte === 0x3b) out.push('item', index + 1);
            if (byte === 0x20) out.startItem(index + 1);
          }
          return window.length;
        },
      },
      { maxLength: 4 },
    );

  it('limits an item from where it starts, finished or not', async () => {
    expect(await swept('abc;ab ab abc;', byPart)).to.have.length(2);
    for (const long of ['abcd;', 'abcde', 'abcd ']) {
      const { output, error } = await sweep(`a;b ${long}`, byPart);
      expect([output.length, error.code, error.offset]).to.eql([1, 'ERR_PIPE_LIMIT', 4]);
    }
  });

  it('limits what a stage of bytes leaves in its window', async () => {
    const pipe = createPipe(['ab', 'cd', 'e', 'f'], { transform: () => 0 }, { maxLength: 4 });
    expect(await rejection(text(pipe))).to.include({ code: 'ERR_PIPE_LIMIT', offset: 0 });
  });
});

describe('a splitter', () => {
  /** An item is parts that each have a length before them, up to an empty one. */
  function byParts(input, options = {}, onCall = () => {}) {
    let parts = [];
    const splitter = (window) => {
      onCall(window);
      if (window.length === 0) return undefined;
      const length = 1 + window[0];
      if (window.length < length) return { need: length };
      if (length > 1) {
        parts.push(`${window.subarray(1, length)}`);
        return { length };
      }
      const item = parts;
      parts = [];
      return { item, length };
    };
    return splitWith(input, splitter, options);
  }

  it('takes an item in parts, and offsets count whole items', async () => {
    const result = await sweep('\x02ab\x01c\0\0\x01d\0', byParts);
    expect(result).to.eql({ output: [['ab', 'c'], [], ['d']], offsets: [6, 7, 10], error: undefined });
  });

  it('has an error at the start of an item that is cut short or too long', async () => {
    const cases = { '\x01a': 'TRUNCATED', '\x01a\x02b': 'TRUNCATED', '\x02ab\x02cd\0': 'LIMIT', '\x01a\x09': 'LIMIT' };
    for (const [rest, code] of Object.entries(cases)) {
      const { output, error } = await sweep(`\0${rest}`, (input) => byParts(input, { maxLength: 6 }));
      expect([output, error.code, error.offset]).to.eql([[[]], `ERR_PIPE_${code}`, 1]);
    }
  });

  it('is shown each part a few times at most, and not before it has what it needs', async () => {
    let calls = 0;
    const input = cut(Buffer.from(`${`\x64${'x'.repeat(100)}`.repeat(500)}\0`), [1]);
    const [parts] = await byParts(input, {}, () => calls++).toArray();
    expect([parts.length, calls]).to.eql([500, 1001]);
  });

  it('can finish an item at the end, after its last part', async () => {
    const stage = (input) => splitWith(input, ({ length }, atEnd) => (atEnd ? { item: 'all', length } : { length }));
    expect(await sweep('abc', stage)).to.deep.include({ output: ['all'], offsets: [3] });
  });

  it('is not shown a long text for every chunk, and still gives its item when the input pauses or fails', async () => {
    let shown = 0;
    const byStatement = (input) =>
      splitWith(io.decodeText(input), (window, atEnd, searched) => {
        shown += window.length;
        const end = window.indexOf(';', searched);
        return end < 0 ? undefined : { item: end, length: end + 1 };
      });
    const chunks = [...cut(Buffer.alloc(4e6, 'a'), [1000]), ';'];
    const failure = new Error('broken');
    expect(await outcome(byStatement(failingAfter(chunks, failure)))).to.deep.include({
      output: [4e6],
      error: failure,
    });
    expect(shown).to.be.below(8 * 4e6);

    const input = new Readable({ read() {} });
    await using statements = byStatement(input);
    input.push(`;${'a'.repeat(50_000)}`);
    await statements.shift();
    const first = statements.shift();
    await sleep(20);
    input.push(';');
    expect(await first).to.equal(50_000);
  });
});
