// Prints the JSON events of a feed, and reconnects where it left off. Try it with: node examples/event-client.js URL
import { setTimeout as sleep } from 'node:timers/promises';
import { byServerEvent, PipeError } from 'node-iopipe';

/** Resolves to the response, or to nothing if the server cannot be reached. */
function connect(url, lastEventId) {
  const headers = new Headers({ Accept: 'text/event-stream' });
  // `fetch` takes a header as bytes, and the id goes as UTF-8.
  if (lastEventId !== '') headers.set('Last-Event-ID', Buffer.from(lastEventId).toString('latin1'));
  return fetch(url, { headers }).catch(() => undefined);
}

/** Yields the events of one connection after another, until the server answers 204. */
async function* subscribe(url) {
  let lastEventId = '';
  for (let retry = 1000; ; await sleep(retry)) {
    const response = await connect(url, lastEventId);
    if (!response) continue;
    if (response.status === 204) return;
    if (response.status !== 200 || !/^text\/event-stream/i.test(response.headers.get('Content-Type'))) {
      throw new Error(`${url} gives no events (status ${response.status}).`);
    }
    const events = byServerEvent(response, { lastEventId, maxLength: 1024 * 1024 });
    try {
      yield* events;
    } catch (error) {
      // A lost connection is worth another try, but an event that is too long would only come again.
      if (error instanceof PipeError && error.code !== 'ERR_PIPE_TRUNCATED') throw error;
    }
    lastEventId = events.lastEventId;
    retry = Math.min(events.retry ?? retry, 60_000);
  }
}

for await (const { type, data } of subscribe(new URL(process.argv[2]))) console.log(type, JSON.parse(data));
