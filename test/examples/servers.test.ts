// The example servers, under real clients.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect } from 'chai';
import { Redis } from 'ioredis';
import nodemailer from 'nodemailer';
import rpc from 'vscode-jsonrpc/node';
import { byLine, readLine } from 'node-iopipe';
import { createRedisServer } from '../../examples/redis-server.js';
import { freshPath, ROOT } from '../support/files.js';
import { afterTest, connect, credentials, listen, received } from '../support/net.js';
import { needs } from '../support/programs.js';
import { eventually, rejection } from '../support/time.js';

function start(name, ...args) {
  const child = spawn(process.execPath, [`examples/${name}.js`, ...args], { cwd: ROOT });
  afterTest(() => child.kill('SIGKILL'));
  return Object.assign(child, { result: Promise.all([text(child.stderr), once(child, 'exit')]) });
}

describe('examples/redis-server.js', () => {
  it('serves pipelines, binary values and subscribers of ioredis', async () => {
    const port = await listen(createRedisServer());
    const [client, subscriber] = [0, 1].map(() => new Redis({ port, host: '127.0.0.1', protocol: 2 }));
    afterTest(() => (client.disconnect(), subscriber.disconnect()));
    const value = Buffer.alloc(3e6, Buffer.from([0, 13, 10, 255]));
    const pipeline = client.pipeline().set('big', value);
    for (let n = 0; n < 5000; n++) pipeline.set(`k${n}`, `é${n}`).get(`k${n}`);
    const results = (await pipeline.exec()).slice(1).map(([error, result]) => error ?? result);
    expect(results).to.eql(Array.from({ length: 5000 }, (_, n) => ['OK', `é${n}`]).flat());
    expect((await client.getBuffer('big')).equals(value)).to.equal(true);

    expect(await subscriber.subscribe('news', 'other')).to.equal(2);
    const [message, count] = await Promise.all([once(subscriber, 'message'), client.publish('news', 'a\r\nb')]);
    expect([message, count, await subscriber.quit()]).to.eql([['news', 'a\r\nb'], 1, 'OK']);
    await eventually(async () => (await client.publish('news', 'nobody')) === 0);
  });

  it('serves redis-benchmark', async function () {
    needs(this, 'redis-benchmark');
    const port = await listen(createRedisServer());
    const args = ['-h', '127.0.0.1', '-p', port, '-t', 'ping,set,get', '-n', 4000, '-P', 8, '--csv'];
    const { stdout } = await promisify(execFile)('redis-benchmark', args);
    expect(stdout.match(/^"[A-Z_]+"/gm)).to.eql(['"PING_INLINE"', '"PING_MBULK"', '"SET"', '"GET"']);
  });
});

describe('examples/smtp-server.js', () => {
  before(function () {
    needs(this, 'openssl');
  });

  async function startSMTP() {
    const folder = freshPath('mail');
    fs.mkdirSync(folder);
    const child = start('smtp-server', folder, credentials().keyFile, credentials().certFile);
    const port = Number((await readLine(child.stdout)).match(/\d+/));
    const mails = () => fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'utf8'));
    return { child, port, mails };
  }
  const ENVELOPE = 'HELO a\r\nMAIL FROM:<a@example.com>\r\nRCPT TO:<b@example.com>\r\nDATA\r\n';

  it('takes a large mail from nodemailer over STARTTLS', async () => {
    const { port, mails } = await startSMTP();
    const tls = { ca: credentials().cert, servername: 'localhost' };
    const transport = nodemailer.createTransport({ host: '127.0.0.1', port, requireTLS: true, tls });
    const raw = `Subject: Dots\r\n\r\n.\r\n..two\r\n${`${'é'.repeat(35)}\r\n`.repeat(100_000)}`;
    const { response } = await transport.sendMail({ envelope: { from: 'a@example.com', to: 'b@example.com' }, raw });
    expect([response.slice(0, 3), mails()[0] === raw]).to.eql(['250', true]);
  });

  it('steps over a long line, takes an empty mail, and keeps none that is cut short', async () => {
    const { port, mails } = await startSMTP();
    const answer = await received(
      connect(port).end(`${'x'.repeat(5000)}\r\nDATA\r\n${ENVELOPE}.\r\n${ENVELOPE}half\r\n`),
    );
    expect(answer.match(/^\d+/gm).join(' ')).to.equal('220 500 503 250 250 250 354 250 250 250 250 354 421');
    expect(mails()).to.eql(['']);
  });

  it('finishes the mail in hand when it is stopped', async () => {
    const { child, port, mails } = await startSMTP();
    const [busy, idle] = [connect(port), connect(port)];
    busy.write(`${ENVELOPE}first\r\n`);
    await Promise.all([byLine(busy).take(5).toArray(), readLine(idle)]);
    child.kill('SIGTERM');
    expect(await received(idle)).to.equal('421 Shutting down\r\n');
    idle.end();
    expect((await received(busy.end('second\r\n.\r\n'))).match(/^\d+/gm)).to.eql(['250', '421']);
    expect([await child.result, mails()]).to.eql([['', [0, null]], ['first\r\nsecond\r\n']]);
  });
});

describe('examples/json-rpc.js', () => {
  it("serves the Model Context Protocol's client, with calls in flight together and one cancelled", async () => {
    const client = new Client({ name: 'test', version: '1.0.0' });
    const errors = [];
    client.onerror = (error) => errors.push(error);
    afterTest(() => client.close());
    await client.connect(
      new StdioClientTransport({ command: process.execPath, args: ['examples/json-rpc.js'], cwd: ROOT }),
    );
    const wait = (ms, signal) => client.callTool({ name: 'wait', arguments: { ms } }, undefined, { signal });
    const controller = new AbortController();
    const slow = rejection(wait(1e6, controller.signal));
    expect([(await client.listTools()).tools[0].name, (await wait(1)).content[0].text]).to.eql([
      'wait',
      'Waited 1 ms.',
    ]);
    controller.abort();
    await Promise.all([slow, client.ping(), wait(5)]);
    expect(errors).to.eql([]);
  });

  it('serves vscode-jsonrpc by Content-Length, and exits at the end of its input', async () => {
    const child = start('json-rpc', '--content-length');
    const client = rpc.createMessageConnection(
      new rpc.StreamMessageReader(child.stdout),
      new rpc.StreamMessageWriter(child.stdin),
    );
    afterTest(() => client.dispose());
    client.listen();
    const cancellation = new rpc.CancellationTokenSource();
    const slow = rejection(client.sendRequest('wait', { ms: 1e6 }, cancellation.token));
    expect([await client.sendRequest('wait', { ms: 1 }), await client.sendRequest('inFlight')]).to.eql([
      'Waited 1 ms.',
      1,
    ]);
    cancellation.cancel();
    expect([(await slow).code, (await rejection(client.sendRequest('é'))).code]).to.eql([-32800, -32601]);
    child.stdin.end();
    expect(await child.result).to.eql(['', [0, null]]);
  });

  it('answers a bad line and goes on, and answers what is in flight when its input ends', async () => {
    const child = start('json-rpc');
    child.stdin.end('{"id":1,"method":"wait","params":{"ms":50}}\n{oops\n7\n');
    const replies = (await byLine(child.stdout).toArray()).map((line) => JSON.parse(line));
    expect(replies.map(({ id, error }) => id ?? error.code)).to.eql([-32700, -32600, 1]);
  });

  it('stops its work and exits when its reader has gone, although its input is open', async () => {
    const child = start('json-rpc');
    child.stdout.destroy();
    child.stdin.write('{"id":1,"method":"wait","params":{"ms":1000000}}\n{"id":2,"method":"ping"}\n');
    expect(await child.result).to.eql(['', [0, null]]);
  });
});
