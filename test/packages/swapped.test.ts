// Real packages, with our entries in place of the readline and split2 that they require.
import { once } from 'node:events';
import Module, { createRequire } from 'node:module';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { afterTest } from '../support/net.js';
import { sleep, turn } from '../support/time.js';

const require = createRequire(import.meta.url);
const OURS = {
  readline: 'node-iopipe/readline',
  'node:readline': 'node-iopipe/readline',
  split2: 'node-iopipe/split2',
};

/** Loads a package afresh, as it is or with our entries. */
function load(name, isSwapped) {
  const cached = Object.keys(require.cache).filter((file) => /node_modules.(pino|ndjson|prompts|tinyexec)/.test(file));
  for (const file of cached) delete require.cache[file];
  const original = Module.prototype.require;
  let swaps = 0;
  Module.prototype.require = function (id) {
    return isSwapped && OURS[id] ? (swaps++, require(OURS[id])) : original.call(this, id);
  };
  try {
    const loaded = require(name);
    expect(swaps > 0, `${name} uses our entry`).to.equal(isSwapped);
    return loaded;
  } finally {
    Module.prototype.require = original;
  }
}

/** Runs `use` on the package both ways, and checks that each gives `expected`. */
async function bothWays(name, use, expected) {
  for (const isSwapped of [false, true])
    expect(await use(load(name, isSwapped)), `swapped: ${isSwapped}`).to.eql(expected);
}

describe('with node-iopipe/split2', () => {
  it('pino-pretty formats records and passes other lines on', () =>
    bothWays(
      'pino-pretty',
      async (pretty) => {
        const destination = new PassThrough();
        const stream = pretty({ destination, colorize: false, ignore: 'time' });
        await turn(stream.write('{"level":30,"msg":"héllo"}\nplain text\n{"level":50,'));
        stream.end('"msg":"bad"}\n');
        return text(destination);
      },
      'INFO: héllo\nplain text\nERROR: bad\n',
    ));

  it('pino-abstract-transport has the metadata of each record when that is emitted', () =>
    bothWays(
      'pino-abstract-transport',
      async (build) => {
        const log = [];
        const watch = (source) =>
          void source
            .on('data', ({ msg }) => log.push([msg, source.lastLevel]))
            .on('unknown', (line) => log.push(line));
        const stream = build(watch, { close: async () => log.push('closed') && undefined });
        await turn();
        await once(stream.end('{"level":30,"msg":"a"}\nodd\n{"level":40,"msg":"b"}\n'), 'close');
        return log;
      },
      [['a', 30], 'odd', ['b', 40], 'closed'],
    ));

  it('pino-abstract-transport feeds a slow loop', () =>
    bothWays(
      'pino-abstract-transport',
      async (build) => {
        const seen = [];
        const stream = build(async (source) => {
          for await (const { n } of source) seen.push(await turn(n));
        });
        await once(stream.end(Array.from({ length: 100 }, (_, n) => `{"n":${n}}\n`).join('')), 'close');
        return sleep(5, seen);
      },
      Array.from({ length: 100 }, (_, n) => n),
    ));

  it('ndjson parses, and reports a bad row in its place', () =>
    bothWays(
      'ndjson',
      async (ndjson) => {
        const log = [];
        const stream = ndjson.parse().on('data', (row) => log.push(row));
        await turn(stream.on('error', (error) => log.push(error.message)));
        await new Promise((resolve) => stream.end('{"a":1}\r\n\nbad\n[2]').on('end', resolve));
        return log;
      },
      [{ a: 1 }, 'Could not parse row bad...', [2]],
    ));
});

describe('with node-iopipe/readline', () => {
  it('prompts asks one question after another', () =>
    bothWays(
      'prompts',
      async (prompts) => {
        const streams = { stdin: new PassThrough(), stdout: new PassThrough().resume() };
        const answers = prompts([
          { type: 'text', name: 'name', message: 'Name?', ...streams },
          { type: 'number', name: 'age', message: 'Age?', ...streams },
        ]);
        for (const keys of ['Ann\r', '42\r']) await sleep(30).then(() => streams.stdin.write(keys));
        return answers;
      },
      { name: 'Ann', age: 42 },
    ));

  it('tinyexec gives the lines of both outputs, to a fast loop and a slow one', () =>
    bothWays(
      'tinyexec',
      async ({ x }) => {
        const read = async (delay) => {
          const lines = [];
          for await (const line of x('sh', ['-c', 'seq 2; sleep 0.02; echo 3 >&2; sleep 0.02; printf 4']))
            lines.push(delay ? await sleep(delay, line) : line);
          return lines.join();
        };
        return [await read(0), await read(60)];
      },
      ['1,2,3,4', '1,2,3,4'],
    ));

  it('mock-stdin answers a question and ends', async () => {
    for (const name of ['node:readline', 'node-iopipe/readline']) {
      const stdin = require('mock-stdin').stdin();
      afterTest(() => stdin.restore());
      const log = [];
      const rl = require(name).createInterface({ input: process.stdin });
      rl.on('line', (line) => log.push(line)).on('close', () => log.push('close'));
      rl.question('', (answer) => log.push(`answer ${answer}`));
      await turn();
      stdin.send('a\nb').send(['', 'c']).end().restore();
      expect(log, name).to.eql(['answer a', 'b', 'c', 'close']);
    }
  });
});
