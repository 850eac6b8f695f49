import fs from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { IOPIPE, using } from '../contender.js';

const SMALL_EVENTS = ['tokens.sse', 'feed.sse', 'non-ascii.sse'];
const PEER = "eventsource-parser's `feed`";
const PEER_STREAM = "eventsource-parser's stream";

const inChunksOf = (size) =>
  function* (bytes) {
    for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
  };

function* eventByEvent(bytes) {
  const blankLine = bytes.includes('\r\n') ? '\r\n\r\n' : '\n\n';
  for (let start = 0, count = 0; count < 200_000; count++) {
    const end = bytes.indexOf(blankLine, start) + blankLine.length;
    yield bytes.subarray(start, end);
    start = end;
  }
}

/** The chunks are in memory before the clock starts, and come one at a time through a web stream, as from `fetch`. */
const reader = (module, cut, read) =>
  using(module, (exports, path) => {
    const chunks = [...cut(fs.readFileSync(path))].values();
    const body = new ReadableStream({
      pull(controller) {
        const { value, done } = chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    });
    const consumer = { event: undefined };
    return async (_path, see) => {
      await read(exports, body, (event) => {
        consumer.event = event;
        see(event.data);
      });
    };
  });

const OPTIONS = { maxLength: Infinity };

const forEach = (cut) =>
  reader(IOPIPE, cut, ({ byServerEvent }, body, see) => byServerEvent(body, OPTIONS).forEach(see));

const loop = (cut) =>
  reader(IOPIPE, cut, async ({ byServerEvent }, body, see) => {
    for await (const event of byServerEvent(body, OPTIONS)) see(event);
  });

/** Its fastest form: a callback, and `StringDecoder`, which is quicker than the `TextDecoder` of its docs. */
const peerFeed = (cut) =>
  reader('eventsource-parser', cut, async ({ createParser }, body, see) => {
    const parser = createParser({ onEvent: see });
    const decoder = new StringDecoder();
    const chunks = body.getReader();
    for (let step = await chunks.read(); !step.done; step = await chunks.read()) parser.feed(decoder.write(step.value));
  });

const peerStream = (cut) =>
  reader('eventsource-parser/stream', cut, async ({ EventSourceParserStream }, body, see) => {
    const events = body.pipeThrough(new TextDecoderStream()).pipeThrough(new EventSourceParserStream());
    for await (const event of events) see(event);
  });

const chunksAlone = (cut) =>
  reader('node:stream/web', cut, async (_exports, body) => {
    const chunks = body.getReader();
    while (!(await chunks.read()).done);
  });

const smallEvents = (id, title, cut) => ({
  id,
  title,
  inputs: SMALL_EVENTS,
  ours: { '`byServerEvent`, `forEach`': forEach(cut), '`byServerEvent`, `for await`': loop(cut) },
  peers: { [PEER]: peerFeed(cut), [PEER_STREAM]: peerStream(cut) },
  floors: { 'floor: reading the chunks alone': chunksAlone(cut) },
  beside: { [PEER]: PEER, [PEER_STREAM]: { subject: '`byServerEvent`, `for await`', peers: PEER_STREAM } },
});

export default [
  smallEvents('events-small', 'Events of 100 bytes, in chunks of 64 KiB', inChunksOf(64 * 1024)),
  smallEvents('events-packets', '200,000 events, each in a chunk of its own', eventByEvent),
  {
    id: 'events-large',
    title: 'One event of 10 MB and one of 100 MB, in chunks of 1 KiB',
    inputs: ['one-event', 'one-event.x10'],
    ours: { '`byServerEvent`': forEach(inChunksOf(1024)) },
    peers: { [PEER]: peerFeed(inChunksOf(1024)) },
    beside: { [PEER]: PEER },
  },
];
