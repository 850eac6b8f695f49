import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { byJSONLine, byLine, unzip } from 'node-iopipe';
import { createService } from '../../examples/enrich-service.js';
import { ROOT } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { outcome } from '../support/sweep.js';
import { eventually, sleep, turn } from '../support/time.js';

const orders = (count) => Array.from({ length: count }, (_, id) => `{"id":${id},"customerId":${(id * 7919) % 1009}}\n`);

describe('examples/enrich-service.js', () => {
  async function start(findCustomer) {
    const service = createService(findCustomer, { forceCloseConnections: true });
    afterTest(() => service.close());
    const url = `${await service.listen({ host: '127.0.0.1', port: 0 })}/orders`;
    return (lines) => {
      const request = http.request(url, { method: 'POST', headers: { 'Content-Type': 'application/x-ndjson' } });
      afterTest(() => request.destroy());
      return request.on('error', () => {}).end(zlib.gzipSync(lines.join(''), { level: 0 }));
    };
  }

  it('enriches every row in order, 16 at a time', async () => {
    let running = 0;
    let most = 0;
    const post = await start(async (id) => {
      most = Math.max(most, ++running);
      await turn();
      running--;
      return `c${id}`;
    });
    const [response] = await once(post(orders(5000)), 'response');
    const expected = orders(5000).map((line) => ({ ...JSON.parse(line), customer: `c${JSON.parse(line).customerId}` }));
    expect(await byJSONLine(unzip(response)).toArray()).to.eql(expected);
    expect([response.statusCode, most]).to.eql([200, 16]);
  });

  it('answers a bad first row with a 400 that names the line', async () => {
    const post = await start(async () => 'c');
    for (const bad of ['{oops\n', '{"id":"1"}\n']) {
      const [response] = await once(post(['\n', bad, ...orders(100_000)]), 'response');
      expect([response.statusCode, JSON.parse(await text(response)).line]).to.eql([400, 2]);
    }
  });

  it('ends the answer visibly after the good rows, while much of the upload is unread', async () => {
    const post = await start(async () => 'c');
    const [response] = await once(post([...orders(1000), '{oops\n', ...orders(200_000)]), 'response');
    const { output, error } = await outcome(byJSONLine(unzip(response)));
    expect([output.length, error.message, response.complete]).to.eql([1000, 'aborted', false]);
  });

  for (const answered of [0, 100]) {
    it(`stops when the client leaves after ${answered} rows`, async () => {
      const signals = [];
      const post = await start((_id, signal) => sleep(signals.push(signal) > answered ? 1e6 : 0, 'c', { signal }));
      const request = post(orders(2000));
      await eventually(() => signals.length === answered + 16);
      request.destroy();
      await eventually(() => signals.at(-1).aborted);
      await sleep(20);
      expect(signals).to.have.length(answered + 16);
    });
  }
});

describe('examples/run-together.js', () => {
  function start(...commands) {
    const child = spawn(process.execPath, ['examples/run-together.js', ...commands], { cwd: ROOT });
    afterTest(() => child.kill());
    return child;
  }

  it('keeps the order of each command, and reports how it ended', async () => {
    const child = start('seq 3000', 'echo oops >&2; exit 3');
    const [lines, [code]] = await Promise.all([byLine(child.stdout).toArray(), once(child, 'exit')]);
    const of = (prefix) => lines.filter((line) => line.startsWith(prefix)).map((line) => line.slice(4));
    expect(of('[1]')).to.eql([...Array.from({ length: 3000 }, (_, index) => `${index + 1}`), 'exited with 0']);
    expect([of('[2]'), code]).to.eql([['oops', 'exited with 3'], 1]);
  });

  it('shows progress and prompts while the command waits, and ends with its reader', async () => {
    const child = start(`printf '10%%\\r'; sleep 0.05; printf '\\nSure? '; sleep 0.5; exec yes`);
    const lines = await byLine(child.stdout).take(3).toArray();
    expect(lines.slice(0, 2)).to.eql(['[1] 10%', '[1] Sure? ']);
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).to.eql(['', [0, null]]);
  });
});
