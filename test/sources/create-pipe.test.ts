import { expect } from 'chai';
import { bufd, byLine, createPipe, decodeText, splitWith, splitWithStream } from 'node-iopipe';
import { hex, outcome, sweep, swept } from '../support/sweep.js';
import { rejection, turn } from '../support/time.js';

describe('createPipe', () => {
  const swapPairs = (input) =>
    createPipe(input, {
      transform(window, out) {
        const even = window.length & ~1;
        const space = out.reserve(even);
        window.copy(space, 0, 0, even);
        space.swap16();
        out.commit(even);
        return even;
      },
    });

  it('makes a byte stage that is shown its leftovers again', async () => {
    expect(`${await swept('abcdef', swapPairs)}`).to.equal('badcfe');
  });

  it('calls leftovers truncated when there is no end step', async () => {
    const { output, error } = await sweep('abc', swapPairs);
    expect([`${output}`, error.code, error.offset]).to.eql(['ba', 'ERR_PIPE_TRUNCATED', 2]);
  });

  it('makes an async text stage with an end step', async () => {
    const shout = (input) =>
      createPipe(decodeText(input), {
        output: 'text',
        async transform(window, out) {
          out.push(await turn(window.toUpperCase()));
          return window.length;
        },
        end: (_window, out) => out.push('!'),
      });
    expect(await swept('héllo', shout)).to.equal('HÉLLO!');
  });

  it('makes an item stage over items, with offsets in the bytes', async () => {
    const pairs = (input) =>
      createPipe(byLine(input), {
        output: 'items',
        transform(lines, out) {
          const even = lines.length & ~1;
          for (let i = 0; i < even; i += 2) out.push(lines[i] + lines[i + 1], i + 2);
          return even;
        },
      });
    expect(await sweep('a\nb\nc\nd\n', pairs)).to.eql({ output: ['ab', 'cd'], offsets: [4, 8], error: undefined });
  });

  it('keeps the order of items pushed singly and in batches', async () => {
    const stage = {
      output: 'items',
      transform(window, out) {
        out.pushAll(['a', 'b'], (index) => index + 1);
        out.push('c', 3);
        out.pushAll(['d'], () => 4);
        return window.length;
      },
    };
    expect(await outcome(createPipe('1234', stage))).to.deep.include({ output: [...'abcd'], offsets: [1, 2, 3, 4] });
  });

  it('delivers what a step pushed before it threw or rejected, and closes once', async () => {
    const failure = new Error('broken');
    const fail = (_window, out) => {
      out.push('good');
      throw failure;
    };
    for (const transform of [fail, async (window, out) => fail(window, await turn(out))]) {
      let closed = 0;
      const pipe = createPipe('x', { transform, close: () => void closed++ });
      const { output, error } = await outcome(pipe);
      await pipe.close();
      expect([`${output}`, error, closed]).to.eql(['good', failure, 1]);
    }
  });

  it('lets a stage give output in bounded steps, and finish early', async () => {
    let left = 0;
    await using input = bufd([hex('03'), 'rest']);
    const stage = {
      get pending() {
        return left > 0;
      },
      transform(window, out) {
        if (left === 0) return ((left = window[0]), 1);
        out.push('x');
        if (--left === 0) out.finish();
        return 0;
      },
    };
    expect(`${(await outcome(createPipe(input, stage, { keepOpen: true }))).output}`).to.equal('xxx');
    expect(await byLine(input).toArray()).to.eql(['rest']);
  });

  it('drops the output of a step that outlives its pipe', async () => {
    let late;
    const pipe = createPipe('x', { transform: (_window, out) => new Promise(() => (late = out)) });
    const reading = rejection(pipe.extend());
    await pipe.close();
    late.push('too late');
    late.reserve(10);
    late.commit(10);
    expect([(await reading).code, pipe.window.length]).to.eql(['ERR_PIPE_CLOSED', 0]);
  });

  it('names the mistakes of a stage', async () => {
    for (const stage of [null, {}, { transform() {}, end: 1 }])
      expect(() => createPipe('x', stage)).to.throw(TypeError, 'stage');
    expect(() => createPipe('x', { output: 'words', transform() {} })).to.throw(RangeError);
    const mistakes = [
      [{ transform() {} }, 'consumed'],
      [{ transform: async () => 5 }, 'consumed'],
      [{ transform: (_window, out) => out.push(5) }, 'a byte pipe'],
      [{ output: 'text', transform: (window, out) => out.push(window) }, 'a text pipe'],
      [{ output: 'items', transform: (_window, out) => out.push('no end') }, "item's end"],
    ];
    for (const [stage, words] of mistakes)
      expect((await rejection(createPipe('x', stage).extend())).message).to.include(words);
  });
});

describe('splitWith', () => {
  const names = (window, _atEnd, searched) => {
    const end = window.indexOf('\0', searched);
    return end < 0 ? undefined : { item: `${window.slice(0, end)}`, length: end + 1 };
  };
  const run = (input, options) =>
    sweep(
      input,
      (source) => splitWith(source, names, options),
      () => splitWithStream(names, options),
    );

  it('cuts by a splitter, with offsets', async () => {
    expect(await run('é\0\0bc\0')).to.eql({ output: ['é', '', 'bc'], offsets: [3, 4, 7], error: undefined });
    expect(await splitWith(decodeText('é\0b\0'), names).toArray()).to.eql(['é', 'b']);
  });

  it('refuses leftovers and long items, after the good ones', async () => {
    expect((await run('a\0bc')).error).to.include({ code: 'ERR_PIPE_TRUNCATED', offset: 2 });
    const { output, error } = await run('a\0bcde\0', { maxLength: 3 });
    expect([output, error.code, error.offset]).to.eql([['a'], 'ERR_PIPE_LIMIT', 2]);
  });

  it('tells the splitter what it has seen, and of the end', async () => {
    const calls = [];
    const whole = (window, atEnd, searched) => {
      calls.push([window.length, atEnd, searched]);
      return atEnd ? { item: `${window}`, length: window.length } : undefined;
    };
    expect(await splitWith(['ab', 'c'], whole).toArray()).to.eql(['abc']);
    expect(calls).to.eql([
      [2, false, 0],
      [3, false, 2],
      [3, true, 3],
    ]);
  });

  it('refuses an item of no length, which would never end', async () => {
    expect(await rejection(splitWith('a', () => ({ item: 1, length: 0 })).toArray())).to.be.instanceOf(RangeError);
  });
});
