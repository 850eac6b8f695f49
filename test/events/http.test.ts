import { execFile } from 'node:child_process';
import { EventEmitter, on, once } from 'node:events';
import http from 'node:http';
import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { byServerEvent, toReadable, toServerEvents } from 'node-iopipe';
import { Agent, EventSource } from 'undici';
import { ROOT } from '../support/files.js';
import { afterTest, listen } from '../support/net.js';
import { outcome, sweep, swept } from '../support/sweep.js';
import { eventually, rejection, sleep } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

const HEADERS = { 'Content-Type': 'text/event-stream' };

/** Starts a server that answers each request with the next of `answers`, and then with 204. */
async function serve(...answers) {
  const lastEventIds = [];
  const server = http.createServer((request, response) => {
    const id = request.headers['last-event-id'];
    lastEventIds.push(id && Buffer.from(id, 'latin1').toString());
    const answer = answers.shift();
    if (!answer) return response.writeHead(204).end();
    response.writeHead(200, HEADERS).flushHeaders();
    answer(response);
  });
  return { url: `http://127.0.0.1:${await listen(server)}/`, lastEventIds };
}

const sending = (items, options) => (response) =>
  pipeline(toReadable(toServerEvents(items, options)), response).catch(() => {});

describe('server-sent events over HTTP', () => {
  it("reach undici's EventSource one by one, and tell it how to reconnect", async () => {
    const items = new PassThrough({ objectMode: true });
    const { url, lastEventIds } = await serve(sending(items, { keepAlive: 1 }), sending(['again']));
    // undici warns that its EventSource is experimental.
    catchWarnings();
    const dispatcher = new Agent();
    const client = new EventSource(url, { dispatcher });
    afterTest(() => (client.close(), dispatcher.destroy()));
    const next = async (type) => {
      const [{ data, lastEventId }] = await once(client, type);
      return [data, lastEventId];
    };

    items.write({ comment: 'hello\ndata: no', retry: 1 });
    items.write(' é\r\n\n🍋');
    expect(await next('message')).to.eql([' é\n\n🍋', '']);
    items.write({ type: 'tick', id: 7, data: '{}' });
    expect(await next('tick')).to.eql(['{}', '7']);
    items.end();
    expect((await next('message'))[0]).to.equal('again');
    expect(lastEventIds.slice(0, 2)).to.eql([undefined, '7']);
  });

  it('close a silent source when the client goes away', async () => {
    const emitter = new EventEmitter();
    const { url } = await serve(sending(on(emitter, 'never')));
    const response = await fetch(url);
    expect(emitter.listenerCount('never')).to.equal(1);
    await response.body.cancel();
    await eventually(() => emitter.listenerCount('never') === 0);
  });

  it('close a generator once its wait is over, also without toReadable', async () => {
    let isClosed = false;
    async function* ticks() {
      try {
        for (;;) yield await sleep(1, 'tick');
      } finally {
        isClosed = true;
      }
    }
    const { url } = await serve((response) => pipeline(toServerEvents(ticks()), response).catch(() => {}));
    await (await fetch(url)).body.cancel();
    await eventually(() => isClosed);
  });

  it('close the connection when the loop is left', async () => {
    const items = new PassThrough({ objectMode: true });
    const { url } = await serve(sending(items));
    items.write('a');
    for await (const { data } of byServerEvent(await fetch(url))) if (data === 'a') break;
    await eventually(() => items.destroyed);
  });

  it('all come before a reset through node:http, also to a slow loop', async () => {
    const { url } = await serve((response) => response.write('data: a\n\n'.repeat(100), () => response.destroy()));
    const response = await new Promise((resolve) => http.get(url, resolve));
    const { output, error } = await outcome(byServerEvent(response), { slow: true });
    expect([output.length, error.code]).to.eql([100, 'ECONNRESET']);
  });

  it('are an error that shows the body, where that is something else', async () => {
    const body = '{"error":"Bad key é"}';
    for (const [end, options] of [
      ['', { unterminated: 'keep' }],
      ['\n\n', {}],
      ['\r\n\r\n\n', { unterminated: 'keep' }],
    ]) {
      const { error } = await sweep(body + end, (input) => byServerEvent(input, options));
      expect([error.code, error.message.includes('Bad key é')]).to.eql(['ERR_PIPE_CORRUPT', true]);
    }
    for (const quiet of ['', '\n\n', ': ping\n', 'retry: x\n\n', 'other: 1\nid\n\n']) {
      expect(await swept(quiet, byServerEvent)).to.eql([]);
    }
  });

  describe('the example event-client', () => {
    const runClient = (url) => promisify(execFile)(process.execPath, ['examples/event-client.js', url], { cwd: ROOT });

    it('loses and repeats nothing over connections that end, break or are cut short', async () => {
      const { url, lastEventIds } = await serve(
        (response) => response.end('retry: 1\nid: 1\ndata: {"n":1}\n\nid: 2\ndata: {"n"'),
        (response) => response.write(': no event\n', () => response.destroy()),
        sending([{ type: 'tick', id: 'я2', data: '{"n":2}' }]),
      );
      expect((await runClient(url)).stdout).to.equal('message { n: 1 }\ntick { n: 2 }\n');
      expect(lastEventIds).to.eql([undefined, '1', '1', 'я2']);
    });

    it('takes its content type in any case', async () => {
      let count = 0;
      const server = http.createServer((_request, response) =>
        response.writeHead(count++ ? 204 : 200, { 'Content-Type': 'Text/Event-Stream' }).end('retry: 1\ndata: 1\n\n'),
      );
      expect((await runClient(`http://127.0.0.1:${await listen(server)}/`)).stdout).to.equal('message 1\n');
    });

    it('gives up on an event that is too long', async () => {
      const { url } = await serve((response) => response.write(`data: ${'x'.repeat(2 ** 20)}`));
      expect((await rejection(runClient(url))).stderr).to.include('ERR_PIPE_LIMIT');
    });
  });
});
