import { expect } from 'chai';
import { createParser } from 'eventsource-parser';
import fc from 'fast-check';
import { byServerEvent, byServerEventStream, toServerEvents } from 'node-iopipe';
import { runScript } from '../support/files.js';
import { anySizes, cut, swept } from '../support/sweep.js';
import { textOf } from '../support/texts.js';

const value = textOf(['a', 'b', '7', '42', ' ', ':', '\0', 'é', '日', '🍋', '\ufeff', 'sixteen letters.'], 4);
const name = fc.constantFrom('data', 'data', 'data', 'event', 'id', 'retry', '', 'dat', 'ids', 'Event');
const field = fc.tuple(name, fc.constantFrom(': ', ': ', ':', ''), value).map((parts) => parts.join(''));
const line = fc.tuple(fc.oneof(field, field, fc.constant('')), fc.constantFrom('\n', '\n', '\r\n', '\r'));
const streamOf = (maxLength) => fc.array(line, { maxLength, size: 'max' }).map((lines) => lines.flat().join(''));

/** What eventsource-parser reads, with the id and the type as the standard fills them in. */
function expected(text) {
  const events = [];
  let id = '';
  let retry;
  // It tells of no id without data, so each block gets a last line of data, which is taken off again.
  const lines = text.split(/\r\n|\r|\n/).slice(0, -1);
  const parser = createParser({
    onRetry: (delay) => (retry = delay),
    onEvent(event) {
      id = event.id ?? id;
      if (event.data !== 'END')
        events.push({ type: event.event ?? 'message', data: event.data.slice(0, -4), id, retry });
    },
  });
  parser.feed(lines.map((each) => (each === '' ? 'data: END\n\n' : `${each}\n`)).join(''));
  return { events, id, retry };
}

/** All that a reader can see. */
function observe(chunks, options) {
  const seen = [];
  const pipe = byServerEvent(chunks, { onSkip: (error) => seen.push(error.message), ...options });
  const events = pipe.sync();
  for (const event of events) seen.push([event, events.offset, pipe.lastEventId, pipe.retry]);
  return [seen, pipe.lastEventId, pipe.retry];
}

describe('server-sent events', () => {
  it('property: are those of eventsource-parser, over every chunking', async () => {
    const agrees = async (text) => {
      const theirs = [];
      createParser({ onEvent: ({ event, data }) => theirs.push([event ?? 'message', data]) }).feed(text);
      const ours = await swept(text, byServerEvent, byServerEventStream);
      expect(ours.map(({ type, data }) => [type, data])).to.eql(theirs);
    };
    const whole = streamOf(8).map((text) => `:\n${text}\n\n`);
    await fc.assert(fc.asyncProperty(whole, agrees), { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 5) });
  });

  it('property: have its ids and retries, in long streams', () => {
    fc.assert(
      fc.property(streamOf(400), anySizes, (body, sizes) => {
        const text = `:\n${body}`;
        for (const chunks of [[text], cut(Buffer.from(text), sizes)]) {
          const pipe = byServerEvent(chunks, { onSkip() {} });
          const events = Array.from(pipe.sync(), (event) => ({ ...event, retry: pipe.retry }));
          expect({ events, id: pipe.lastEventId, retry: pipe.retry }).to.eql(expected(text));
        }
      }),
    );
  });

  it('property: are the same by the fast path and the exact one, with bad input too', () => {
    const anyOptions = fc.record({
      maxLength: fc.constantFrom(20, 600, Infinity),
      invalid: fc.constantFrom('replace', 'throw'),
      unterminated: fc.constantFrom('keep', 'error'),
    });
    const spoilt = fc.array(fc.nat(), { maxLength: 2 });
    fc.assert(
      fc.property(streamOf(400), spoilt, anySizes, anyOptions, (text, places, sizes, options) => {
        const bytes = Buffer.from(text);
        for (const place of places) bytes[place % bytes.length] = 0xe2;
        const exact = observe([bytes], { ...options, copy: true });
        expect(observe([bytes], options)).to.eql(exact);
        expect(observe(cut(bytes, sizes), options)).to.eql(exact);
      }),
    );
  });

  it('are the same by both paths in blocks that are full', () => {
    const types = Array.from({ length: 99 }, (_, i) => `event: a type with the number ${i % 40}\ndata\n\n`).join('');
    for (const unit of [
      'data\n\n',
      'data:🍋🍋🍋\r\r',
      `${'\n'.repeat(999)}data\n\n`,
      `data:${'я'.repeat(16_380)}\n\n`,
      types,
    ]) {
      const text = unit.repeat(Math.ceil(70_000 / unit.length));
      const bytes = Buffer.from(text);
      expect(observe([bytes], {})).to.eql(observe([bytes], { copy: true }));
    }
  });

  it('property: come back from toServerEvents as they were', () => {
    const oneLine = textOf(['a', ' ', ':', 'é', '🍋', '\u2028'], 5);
    const data = textOf(['a', ' ', ':', '\n', '\r', '\r\n', '\0', '🍋', 'data: ', '\n\nid: x'], 8);
    const event = fc.record({ type: oneLine.map((type) => type || 'message'), data, id: oneLine });
    fc.assert(
      fc.property(fc.array(event, { maxLength: 40, size: 'max' }), (events) => {
        const back = byServerEvent(toServerEvents(events)).sync().toArray();
        expect(back).to.eql(events.map((each) => ({ ...each, data: each.data.replace(/\r\n?/g, '\n') })));
      }),
    );
  });

  it('are read under --jitless, where WebAssembly is absent', () => {
    const script = `console.log(io.byServerEvent('id: 1\\ndata: é\\n\\n'.repeat(99)).sync().toArray()[98]);`;
    expect(runScript(script, { flags: ['--jitless'] }).stdout).to.equal("{ type: 'message', data: 'é', id: '1' }\n");
  });

  it('keep no block alive under copy, nor as the last of a chunk', () => {
    const script = `
      const chunk = Buffer.from(\`event: a-rather-long-type\\nid: a-rather-long-id\\ndata: \${'x'.repeat(200)}\\n\\n\`.repeat(120));
      function bytesHeld(index, options) {
        gc();
        const before = process.memoryUsage().heapUsed;
        const kept = Array.from({ length: 300 }, () => io.byServerEvent(chunk, options).sync().toArray().at(index));
        return new Promise(setImmediate).then(() => (gc(), (process.memoryUsage().heapUsed - before) / kept.length));
      }
      for (const [index, options] of [[5, {}], [5, { copy: true }], [-1, {}]]) {
        console.log((await bytesHeld(index, options)) > 12_000);
      }`;
    expect(runScript(script, { flags: ['--expose-gc'] }).stdout).to.equal('true\nfalse\nfalse\n');
  });
});
