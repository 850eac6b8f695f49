import { once } from 'node:events';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import split from 'node-iopipe/split2';
import split2 from 'split2';
import { fileWith } from '../support/files.js';
import { anySizes, cut, outcome } from '../support/sweep.js';
import { rejection, turn } from '../support/time.js';

/** Writes the chunks, and gives what came out before each next write, then at the end, then the error. */
async function trace(stream, chunks) {
  const log = [];
  const closed = new Promise((resolve) => stream.on('close', resolve));
  stream.on('data', (item) => log.push(item)).on('error', (error) => log.push({ error: error.message }));
  await turn();
  for (const chunk of chunks) if (stream.writable) log.push({ wrote: stream.write(chunk) && stream.overflow });
  stream.end();
  await closed;
  return log;
}
const items = (log) => log.filter((entry) => entry?.wrote === undefined);

const anyContent = fc
  .array(fc.constantFrom('a', 'bc', 'é', '🍋', ' ', ',', '-', '\n', '\n', '\r', '\r\n', '\0', '\u2028'), {
    maxLength: 60,
  })
  .map((parts) => Buffer.from(`x${parts.join('')}`));
const byComma = { [Symbol.split]: (content) => content.split(',') };
const MATCHERS = [
  undefined,
  /\r?\n/g,
  /\r\n|\n/,
  /\n/,
  /\r\n/,
  /, /,
  /A/i,
  /\s+/,
  /(,)|-/,
  ',',
  '--',
  '🍋',
  '\0',
  byComma,
];

describe('node-iopipe/split2', () => {
  it("property: gives split2's items after each write, for every kind of matcher", () =>
    fc.assert(
      fc.asyncProperty(anyContent, anySizes, fc.constantFrom(...MATCHERS), async (content, sizes, matcher) => {
        const chunks = cut(content, sizes);
        expect(await trace(split(matcher), chunks)).to.eql(await trace(split2(matcher), chunks));
      }),
      { numRuns: 4 * fc.readConfigureGlobal().numRuns },
    ));

  it("property: has split2's maxLength and skipOverflow", () =>
    fc.assert(
      fc.asyncProperty(
        anyContent,
        anySizes,
        fc.constantFrom(undefined, ',', /[,\n]/),
        fc.record({ maxLength: fc.nat(8), skipOverflow: fc.boolean() }),
        async (content, sizes, matcher, options) => {
          // At the end, split2 gives the start of a line that it was stepping over.
          const chunks = [...cut(content, sizes), matcher === ',' ? ',' : '\n'];
          expect(await trace(split(matcher, options), chunks)).to.eql(await trace(split2(matcher, options), chunks));
        },
      ),
    ));

  it('takes its arguments in every order that split2 does, and shows them', async () => {
    const mapper = (line) => `<${line}>`;
    const options = { maxLength: 9, skipOverflow: true, highWaterMark: 3 };
    const forms = [[], [';'], [mapper], [options], [';', mapper], [';', options], [mapper, options]];
    for (const args of [...forms, [';', mapper, options], [null, null, options], [undefined, mapper], ['']]) {
      const describeIn = async (stream) => {
        const { matcher, maxLength, skipOverflow, overflow, readableHighWaterMark } = stream;
        const shown = [matcher, stream.mapper('x'), maxLength, skipOverflow, overflow, readableHighWaterMark];
        return [shown, items(await trace(stream, ['a;b\nc']))];
      };
      expect(await describeIn(split(...args))).to.eql(await describeIn(split2(...args)));
    }
    expect(createRequire(import.meta.url)('node-iopipe/split2')).to.equal(split);
  });

  it('calls the mapper for one line at a time, with the stream as this', async () => {
    const run = async (make) => {
      const log = [];
      const stream = make(function (line) {
        log.push(`map ${line} ${this === stream}`);
        if (line === 'twice') this.push('pushed');
        if (line === 'throw') throw new Error('bad line');
        return line === 'drop' ? undefined : line;
      });
      stream.on('data', (item) => log.push(`data ${item}`));
      return [items(await trace(stream, ['a\ndrop\ntwice\nb\nthrow\nc\n'])), log];
    };
    expect(await run(split)).to.eql(await run(split2));
  });

  it('obeys properties that are changed between writes', async () => {
    const run = async (stream) => {
      stream.write('a\nb,');
      stream.matcher = /[;,]/;
      stream.write('c;d');
      Object.assign(stream, { matcher: '|', mapper: (line) => line.toUpperCase() });
      return stream.end('e|f').toArray();
    };
    expect(await run(split())).to.eql(await run(split2()));
  });

  it('gives every good item before an error to a slow reader, and the error at once to none', async () => {
    const stream = split(JSON.parse);
    const reading = outcome(stream, { isItems: true, slow: true });
    await turn(stream.write('0\n'));
    stream.write('1\n2\n3\n{\n');
    const { output, error } = await reading;
    expect([output, error.name]).to.eql([[0, 1, 2, 3], 'SyntaxError']);
    expect((await once(split(JSON.parse).end('1\n{'), 'error'))[0].name).to.equal('SyntaxError');
  });

  it('reports an error although its reader has paused for good', async () => {
    const stream = split(JSON.parse).pause();
    expect((await once(stream.end('1\n{\n'), 'error'))[0].name).to.equal('SyntaxError');
  });

  it('differs where split2 misreads: a BOM, UTF-16, a cut CRLF and a skipped last line', async () => {
    for (const matcher of [undefined, /\s+/]) {
      for (const encoding of ['utf8', 'utf16le'])
        expect(await split(matcher).end(Buffer.from('\ufeffa\r\né', encoding)).toArray()).to.eql(['a', 'é']);
      const skipping = split(matcher, { maxLength: 2, skipOverflow: true });
      expect(items(await trace(skipping, ['a\nlong', 'er']))).to.eql(['a']);
    }
    expect(items(await trace(split(/\r\n|\r|\n/), ['a\r', '\nb']))).to.eql(['a', 'b']);
  });

  it('searches a long line once, and still finds a long separator', async () => {
    let searched = 0;
    const counting = { [Symbol.split]: (content) => ((searched += content.length), content.split(/-{2000}/)) };
    const content = `${'x'.repeat(1e6)}${'-'.repeat(2000)}y`;
    const lines = items(await trace(split(counting), cut(Buffer.from(content), [500])));
    expect([lines.map((line) => line.length), searched < 5 * content.length]).to.eql([[1e6, 1], true]);
  });

  it('refuses an endless line', async () => {
    for (const matcher of [undefined, /\s+/]) {
      function* endless() {
        for (const chunk = Buffer.alloc(2 ** 20, 'x'); ;) yield chunk;
      }
      expect((await rejection(pipeline(endless, split(matcher).resume()))).code).to.equal('ERR_PIPE_LIMIT');
    }
  });

  it('reads a file with back-pressure, and stops at destroy', async () => {
    const lines = Array.from({ length: 300_000 }, (_, i) => `${i}`);
    const file = fileWith(lines.join('\n'));
    const input = fs.createReadStream(file);
    const stream = input.pipe(split());
    await once(stream, 'readable');
    await turn(await turn());
    expect([input.bytesRead < 1e6, await stream.toArray()]).to.eql([true, lines]);
    let count = 0;
    const stopped = split().on('data', () => ++count === 5 && stopped.destroy());
    await rejection(pipeline(fs.createReadStream(file), stopped));
    expect(count).to.equal(5);
  });
});
