import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { z } from 'zod';
import { fileWith } from '../support/files.js';
import { Log, take } from '../support/logs.js';
import { doubling, doublingAroundSkip, doublingInSteps, filtering, lagging, triples } from '../support/stages.js';
import { sweep } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { rejection, turn } from '../support/time.js';

const { byLine, createPipe, openFile } = io;

const upperCase = (input, isLocated) => {
  const text = io.decodeText(input);
  return createPipe(text, {
    output: 'text',
    transform(window, out) {
      out.push(window.toUpperCase(), isLocated ? text.locator(0, window.length) : undefined);
      return window.length;
    },
  });
};

/** The stages before a reader. `refuses` marks a chain that need not have a checkpoint. */
const FRONTS = {
  none: { stage: (input) => input },
  bufd: { stage: (input) => io.bufd(input, { maxWindow: 2 ** 20 }) },
  decodeText: { stage: io.decodeText, isText: true },
  normalizeText: { stage: (input) => io.normalizeText(input, 'NFD'), isText: true },
  "a user's text stage": { stage: (input) => upperCase(input, true), isText: true },
  replaceText: {
    stage: (input) => io.replaceText(input, /é+|1/, (found) => (found === '1' ? '' : 'e\n')),
    isText: true,
    refuses: true,
  },
};

const json = (word) => (word.startsWith('é') ? `{${word}` : word && JSON.stringify(word));
const short = z.string().max(3);
const textsOf = (input, pattern) => {
  const transform = (matches, out) => {
    out.pushAll(
      matches.map(([text]) => text),
      (index) => index + 1,
    );
    return matches.length;
  };
  return createPipe(io.byMatch(input, pattern), { output: 'items', transform });
};

/** Each reads a file that has `top` and then a line for each word. Those with `needsBytes` follow no text stage. */
const READERS = {
  byLine: { stage: (input, onSkip) => byLine(input, { maxLength: 6, onSkip }) },
  'byLine with a map': { stage: (input) => byLine(input, { map: (line) => line || undefined }) },
  byLineGroup: { stage: (input, onSkip) => io.byLineGroup(input, { start: /^a/i, maxLength: 12, onSkip }) },
  byJSONLine: {
    stage: (input, onSkip) => io.byJSONLine(input, { onSkip, schema: short }),
    line: json,
    needsBytes: true,
  },
  'an async schema': {
    stage: (input, onSkip) => io.byJSONLine(input, { onSkip, schema: short.refine(async (text) => text) }),
    line: json,
    needsBytes: true,
  },
  'a JSON sequence': {
    stage: (input, onSkip) => io.byJSONLine(input, { onSkip }),
    line: (word) => `\x1e${json(word)}`,
    needsBytes: true,
    isUtf8: true,
  },
  'JSON documents': {
    stage: (input, onSkip) => io.byJSONValue(input, '$', { multiple: true, maxLength: 8, onSkip }),
    line: (word) => JSON.stringify([word]),
    needsBytes: true,
  },
  'a JSONPath': {
    stage: (input) => io.byJSONValue(input, '$[*]', { multiple: true }),
    line: (word) => JSON.stringify([word, 1]),
    needsBytes: true,
    refuses: true,
  },
  byCSVRow: {
    stage: (input, onSkip) => io.byCSVRow(input, { maxLength: 14, onSkip, schema: z.object({ a: short }) }),
    top: 'a,b\n',
    line: (word) => `${word},"\n"`,
    needsBytes: true,
  },
  byMatch: { stage: (input) => textsOf(input, /[a1]+/i) },
  'byMatch that looks back': { stage: (input) => textsOf(input, /^[a1]/im), refuses: true },
};

const BACKS = {
  ...{ triples, lagging, filtering, doubling, doublingAroundSkip, doublingInSteps, byElement: io.byElement },
  map: (items) => items.map((item) => [item]),
  'map, several at once': (items) => items.map((item) => turn([item]), { concurrency: 3 }),
  'filtering by filter': (items) => items.filter((item) => JSON.stringify(item).length % 3),
  'doubling by flatMap': (items) => items.flatMap((item) => [item, item]),
  'doubling by an iterator': (items) => items.flatMap((item) => [item, item].values()),
  batches: (items) => items.batches({ size: 2 }),
};

const anyOf = (table) => fc.constantFrom(...Object.keys(table));
const anyChain = fc.record({
  words: fc.array(fc.string({ unit: fc.constantFrom(...'aa1é😀'), maxLength: 5 }), { maxLength: 25, size: 'max' }),
  encoding: fc.constantFrom('utf-8', 'utf-16le'),
  eol: fc.constantFrom('\n', '\r\n'),
  front: anyOf(FRONTS),
  reader: anyOf(READERS),
  backs: fc.array(anyOf(BACKS), { maxLength: 3 }),
  maxWindow: fc.integer({ min: 100, max: 150 }),
  stop: fc.nat(),
});

/** Reads all items, with the place after each and how many bad ones had been reported by then. */
async function readAll(chain, file) {
  const read = { items: [], places: [], checkpoints: [], skips: 0 };
  const pipe = chain(file, () => read.skips++);
  for await (const item of pipe) {
    read.items.push(item);
    read.places.push([pipe.offset, pipe.line]);
    read.checkpoints.push(await pipe.checkpoint().catch((error) => error));
  }
  return { ...read, last: await pipe.checkpoint().catch((error) => error) };
}

describe("an item's place", () => {
  it('property: is the same however a chain is fed, and a checkpoint there gives the rest exactly once or is refused', () =>
    fc.assert(
      fc.asyncProperty(anyChain, async ({ words, encoding, eol, backs, maxWindow, stop, ...names }) => {
        const reader = READERS[names.reader];
        const front = reader.needsBytes && FRONTS[names.front].isText ? FRONTS.none : FRONTS[names.front];
        const { top = '', line = (word) => word } = reader;
        const text = top + words.map((word) => line(word) + eol).join('');
        const path = fileWith(encode(`\ufeff${text}`, reader.isUtf8 ? 'utf-8' : encoding));
        const chain = (file, onSkip) =>
          backs.reduce((pipe, back) => BACKS[back](pipe), reader.stage(front.stage(file), onSkip));

        const whole = await readAll(chain, openFile(path));
        const inPieces = await readAll(chain, openFile(path, { maxWindow }));
        expect([inPieces.items, inPieces.places]).to.eql([whole.items, whole.places]);
        if (whole.items.length === 0) return;

        const index = stop % whole.items.length;
        for (const resume of [whole.checkpoints[index], inPieces.checkpoints[index]]) {
          if (resume instanceof Error) {
            expect(resume).to.be.instanceOf(TypeError);
            expect(front.refuses || reader.refuses || /doubling/.test(backs.join()), resume.message).to.equal(true);
            continue;
          }
          expect(resume.offset).to.equal(whole.places[index][0]);
          const rest = await readAll(chain, openFile(path, { resume }));
          expect(rest.items).to.eql(whole.items.slice(index + 1));
        }
        if (whole.last instanceof Error) return;
        const again = await readAll(chain, openFile(path, { resume: whole.last }));
        // A stage that drops the last items leaves the place before them, and so before the bad ones among them.
        expect([again.items, /filtering/.test(backs.join()) ? 0 : again.skips]).to.eql([[], 0]);
      }),
      { numRuns: Math.max(400, fc.readConfigureGlobal().numRuns) },
    ));

  it('has the line where the item starts', async () => {
    const linesOf = async (pipe) => {
      const lines = [pipe.line];
      await pipe.forEach(() => lines.push(pipe.line));
      return lines.slice(lines[0] === undefined ? 1 : 0);
    };
    const padding = ' '.repeat(200);
    expect(await linesOf(byLine(`a\n\nb${padding}\r\nc`))).to.eql([1, 2, 3, 4]);
    expect(await linesOf(byLine(`a\n\nb${padding}\nc`, { map: (line) => line || undefined }))).to.eql([1, 3, 4]);
    expect(await linesOf(io.byLineGroup('a\n 1\n 2\nb\nc\n 3', { start: /^\w/ }))).to.eql([1, 4, 5]);
    expect(await linesOf(io.byJSONLine(`1\n\n\r\n"${padding}"\n\n3\n4\n`))).to.eql([1, 4, 6, 7]);
    expect(await linesOf(io.byJSONLine('1\n\n2\n', { schema: z.number() }))).to.eql([1, 3]);
    for (const options of [{}, { types: { a: 'number' } }, { schema: z.object({}) }]) {
      expect(await linesOf(io.byCSVRow(`a,b\n1,"\n\n"\n\n2,${padding}\n3,x\n`, options))).to.eql([2, 6, 7]);
    }
    expect(await linesOf(lagging(triples(byLine('a\n'.repeat(7)))))).to.eql([3, 6, 7]);
    expect(await linesOf(io.byMatch('a\na', /a/))).to.eql([undefined, undefined]);
    using blocking = byLine('a\nb').sync();
    expect([blocking.shift(), blocking.shift(), blocking.line]).to.eql(['a', 'b', 2]);
  });

  it('is in the input behind replaceText, however that is cut', async () => {
    const offsetsOf = async (text, ...args) =>
      (await sweep(text, (input) => byLine(io.replaceText(input, ...args)))).offsets;
    expect(await offsetsOf('a1\nb2\nc3\n', /\d/, 'N')).to.eql([3, 6, 9]);
    expect(await offsetsOf('\ufeff11é\n22\n3', /\d/, '')).to.eql([8, 11]);
    expect(await offsetsOf('a;b;c', ';', '\n\n')).to.eql([1, 2, 3, 4, 5]);
  });

  it('is its own behind a stage that waits for several items', async () => {
    const { offsets } = await sweep('a\nb\nc\nd\ne\nf\ng', (input) => lagging(triples(byLine(input))));
    expect(offsets).to.eql([6, 12, 13]);
    const skipping = (input) => lagging(byLine(input, { maxLength: 4, onSkip() {} }));
    expect((await sweep('1\nxxxxxxxx\n2\n', skipping)).offsets).to.eql([2, 13]);
    const slow = byLine('1\nxxxxxxxx\n', { maxLength: 4, onSkip() {} }).map((line) => turn(line), { concurrency: 3 });
    expect([await slow.shift(), slow.offset, await slow.toArray(), slow.offset]).to.eql(['1', 2, [], 11]);
  });

  it('stays in its own file while a stage holds it across a rotation', async () => {
    const log = new Log('a\nb\n');
    const pairs = (input) =>
      createPipe(input, {
        output: 'items',
        transform(window, out) {
          if (window.length < 3) return 0;
          out.push(window[0], 1);
          return 1;
        },
      });
    await using items = pairs(log.follow());
    const first = take(items, 1);
    await items.checkpoint();
    log.rename('c\nd\n');
    expect(await first).to.eql(['a']);
    const resume = await items.checkpoint();
    expect([items.offset, await log.resume(resume), log.gaps]).to.eql([2, ['b', 'c', 'd'], []]);
  });

  it('has no checkpoint where reading could not go on, and says why', async () => {
    const file = (text) => openFile(fileWith(text));
    const unresumable = (input) =>
      createPipe(input, { output: 'items', resumable: false, transform: (window, out) => (out.push(1, 1), 1) });
    const cases = [
      [byLine(upperCase(file('a\nb\n'), false)), 'changes text'],
      [byLine(io.decodeText(file('a\nb\n'), { detect: () => 'latin1' })), 'changes text'],
      [io.byJSONValue(file('[1,2]')), 'needs input from before'],
      [io.lexJSON(file('[1,2]')), 'needs input from before'],
      [io.byMatch(file('12\n'), /^\d/m), 'needs input from before'],
      [io.byMatch(file('ab'), /a*/), 'needs input from before'],
      [unresumable(file('ab')), 'needs input from before'],
      [doubling(byLine(file('a\nb\n'))), 'the same input'],
      [io.byElement(io.decodeText(file('😀'))), 'the same input'],
    ];
    for (const [items, reason] of cases) {
      await items.shift();
      expect((await rejection(items.checkpoint())).message).to.include(reason);
      await items.close();
    }
    await using anchored = io.byMatch(file('ERROR a\nERROR b\n'), /^ERROR.*/m);
    await anchored.shift();
    expect((await anchored.checkpoint()).offset).to.equal(7);
  });
});
