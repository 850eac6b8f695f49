import { once } from 'node:events';
import fs from 'node:fs';
import nodeReadline from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { ours, READLINE, sinkTo, SPLIT2, using } from '../contender.js';
import { TEXT_INPUTS as inputs } from '../inputs.js';

const interfaceOver = (module, path) =>
  module.createInterface({ input: fs.createReadStream(path), crlfDelay: Infinity });
const loopOf = (module) => async (path, see) => {
  for await (const line of interfaceOver(module, path)) see(line);
};
const eventsOf = (module) => async (path, see) => {
  await once(interfaceOver(module, path).on('line', see), 'close');
};

const loop = ours(({ byLine, openFile }) => async (path, see) => {
  for await (const line of byLine(openFile(path))) see(line);
});
const blockingLoop = ours(({ byLine, openFile }) => (path, see) => {
  for (const line of byLine(openFile(path)).sync()) see(line);
});
const readlineLoop = using([], () => loopOf(nodeReadline));
const cutting = (cut) => ours((iopipe) => (path, see) => cut(iopipe, iopipe.openFile(path)).forEach(see));
const forEach = cutting(({ byLine }, file) => byLine(file));
const readlineEvents = using([], () => eventsOf(nodeReadline));
const through = (stream) => (path, see) => pipeline(fs.createReadStream(path), stream(path), sinkTo(see));

/** Uses other stages, sources and encodings first, so that V8 has seen many shapes at each call site. */
async function warmUpOnEverything(iopipe) {
  const { byLine, byDelim, byFrame, joinFrames, byJSONValue, byMatch, encodeText, decodeText, zip, unzip } = iopipe;
  const text = 'первая строка\r\nsecond, line\n'.repeat(20_000);
  for (const encoding of ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le']) {
    const bytes = () => encodeText(text, { encoding, bom: true });
    for await (const line of byLine(unzip(zip(bytes())), { keepEnds: true })) line.at(0);
    await byLine(decodeText(bytes()), { map: (line) => line.length }).forEach(() => {});
    await byDelim(bytes(), ',', { copy: true }).toArray();
    await byMatch(bytes(), /\w+/).forEach((match) => match.index);
  }
  for await (const frame of byFrame(joinFrames(byLine(text, { encoding: 'buffer' })))) frame.at(0);
  for await (const row of byJSONValue(JSON.stringify(text.split('\n').map((line) => ({ line }))))) row.line.at(0);
  await pipeline(
    [text],
    iopipe.byLineStream(),
    sinkTo(() => {}),
  );
}
const mixed = ({ modules, setUp }) =>
  using(modules, async (iopipe) => (await warmUpOnEverything(iopipe), setUp(iopipe)));

export default [
  {
    id: 'lines-loop',
    title: '`for await` over the lines of a file',
    inputs,
    ours: { '`byLine(openFile(p))`': loop, 'the same, in a mixed process': mixed(loop) },
    peers: { readline: readlineLoop },
    floors: {
      'floor: a bare `for await`': using([], () => async (_path, see, count) => {
        const next = () => Promise.resolve({ value: 'line', done: count-- === 0 });
        for await (const item of { [Symbol.asyncIterator]: () => ({ next }) }) see(item);
      }),
    },
    beside: { readline: 'readline' },
  },
  {
    id: 'lines-callback',
    title: 'A callback for each line of a file',
    inputs,
    ours: { '`byLine(openFile(p)).forEach`': forEach, 'the same, in a mixed process': mixed(forEach) },
    peers: { "readline's `line` events": readlineEvents },
    floors: {
      'floor: reading alone': ours(
        ({ drain, openFile }) =>
          async (path) =>
            void (await drain(openFile(path))),
      ),
    },
    beside: { readline: "readline's `line` events" },
  },
  {
    id: 'lines-blocking',
    title: 'A plain loop over the lines of a file',
    inputs,
    ours: { '`byLine(openFile(p)).sync()`': blockingLoop, 'the same, in a mixed process': mixed(blockingLoop) },
    peers: {
      "readline's `line` events": readlineEvents,
      'n-readlines': using('n-readlines', ({ default: LineByLine }) => (path, see) => {
        const liner = new LineByLine(path, { readChunk: 64 * 1024 });
        for (let line; (line = liner.next());) see(line.toString());
      }),
      '`readFileSync().split()`': using([], () => (path, see) => {
        const lines = fs.readFileSync(path, 'utf8').split(path.endsWith('crlf') ? '\r\n' : '\n');
        if (lines.at(-1) === '') lines.pop();
        for (const line of lines) see(line);
      }),
    },
    beside: { readline: "readline's `line` events" },
  },
  {
    id: 'lines-stream',
    title: '`pipeline(createReadStream(p), lines, sink)`',
    inputs,
    ours: {
      '`byLineStream()`': ours(({ byLineStream }) => through(() => byLineStream()), { streams: true }),
      '`node-iopipe/split2`': using(SPLIT2, ({ default: split }) => (split().destroy(), through(() => split()))),
    },
    peers: {
      split2: using('split2', ({ default: split2 }) => through(() => split2())),
      byline: using('byline', ({ default: { LineStream } }) => (path, see) => {
        const lines = new LineStream({ keepEmptyLines: true });
        // It takes the end of the last line for the start of one more, and may cut a CRLF in two.
        return pipeline(
          fs.createReadStream(path, 'utf8'),
          lines,
          sinkTo((line) => line !== '' && see(line)),
        );
      }),
      'binary-split': using('binary-split', ({ default: split }) => (path, see) => {
        const lines = split(path.endsWith('crlf') ? '\r\n' : '\n');
        return pipeline(
          fs.createReadStream(path),
          lines,
          sinkTo((line) => see(line.toString())),
        );
      }),
    },
    floors: {
      'floor: `createReadStream` alone': using(
        [],
        () => (path, see) => pipeline(fs.createReadStream(path), sinkTo(see)),
      ),
    },
    beside: {
      'split2: `byLineStream`': 'split2',
      'split2: our entry': { subject: '`node-iopipe/split2`', peers: 'split2' },
    },
  },
  {
    id: 'interface-events',
    title: '`createInterface` over a file stream, with `line` events',
    inputs,
    ours: { 'our `createInterface`': using(READLINE, eventsOf) },
    peers: { readline: readlineEvents },
    beside: { readline: 'readline' },
  },
  {
    id: 'interface-loop',
    title: '`createInterface` over a file stream, with `for await`',
    inputs,
    ours: { 'our `createInterface`': using(READLINE, loopOf) },
    peers: { readline: readlineLoop },
    beside: { readline: 'readline' },
  },
  {
    id: 'lines-options',
    title: 'Other ways to cut a file, each with `forEach`',
    inputs: ['logs', 'english', 'non-ascii'],
    ours: {
      '`byLine`': forEach,
      "`byDelim` at `'\\n'`": cutting(({ byDelim }, file) => byDelim(file, '\n')),
      '`map`': cutting(({ byLine }, file) => byLine(file, { map: (line) => line })),
      '`copy: true`': cutting(({ byLine }, file) => byLine(file, { copy: true })),
      "`encoding: 'buffer'`": cutting(({ byLine }, file) => byLine(file, { encoding: 'buffer' })),
    },
  },
  {
    id: 'lines-count',
    title: 'Counting the lines of a file',
    inputs,
    ours: {
      '`countLines(openFile(p))`': ours(
        ({ countLines, openFile }) =>
          async (path, see) =>
            see(await countLines(openFile(path))),
      ),
    },
    peers: {
      "readline's `line` events": using([], () => async (path, see) => {
        let count = 0;
        await once(
          interfaceOver(nodeReadline, path).on('line', () => count++),
          'close',
        );
        see(count);
      }),
    },
    beside: { readline: "readline's `line` events" },
  },
  {
    id: 'lines-scale',
    title: 'Ten times the file, and ten times the line',
    inputs: ['logs', 'logs.x10', 'english', 'english.x10', 'one-line', 'one-line.x10'],
    memory: true,
    ours: { '`for await` over `byLine`': loop },
    peers: { readline: readlineLoop },
  },
];
