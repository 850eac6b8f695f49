import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { freshPath, ROOT } from '../support/files.js';
import { Log } from '../support/logs.js';
import { afterTest, listen } from '../support/net.js';
import { eventually, sleep } from '../support/time.js';

const recordOf = (name, number) => `${name} ${number} failed\n    at handle (app.js:${number})\nCaused by: a test`;

describe('examples/log-shipper.js', () => {
  it('gets every record to the server, through rotations, kills and failures', async () => {
    const log = new Log('');
    const other = log.beside('worker.log');
    const state = freshPath('state');
    const received = new Map([[log.path, []], [other, []]]); // prettier-ignore
    let [requests, failures, child] = [0, 0, undefined];
    const server = http.createServer(async (request, response) => {
      const body = await text(request).catch(() => '');
      requests++;
      if (requests % 5 === 1) return [failures++, response.writeHead(503).end()];
      if (requests % 5 === 3) return [failures++, request.socket.destroy()];
      for (const { path, record } of body.split('\n').slice(0, -1).map(JSON.parse)) received.get(path).push(record);
      response.end();
    });
    const url = `http://127.0.0.1:${await listen(server)}/`;
    const startShipper = () => {
      const args = ['examples/log-shipper.js', log.beside('*.log'), url, state];
      child = spawn(process.execPath, args, { cwd: ROOT, stdio: 'ignore' });
    };
    afterTest(() => child.kill('SIGKILL'));
    startShipper();
    await eventually(() => fs.existsSync(state));

    const written = new Map([[log.path, []], [other, []]]); // prettier-ignore
    const write = () => {
      for (const [file, records] of written) {
        const more = Array.from({ length: 700 }, (_, index) => recordOf(file, records.length + index));
        records.push(...more);
        fs.appendFileSync(file, `${more.join('\n')}\n`);
      }
    };
    for (let round = 0; round < 3; round++) {
      const before = requests;
      write();
      await eventually(() => requests >= before + 3);
      child.kill('SIGKILL');
      await once(child, 'exit');
      write();
      await sleep(15);
      log.rename();
      log.compress('.1');
      startShipper();
    }
    for (const [file, records] of written) {
      const distinct = () => [...new Set(received.get(file))];
      for (let tries = 0; tries < 600 && distinct().length < records.length; tries++) await sleep(50);
      expect(distinct().join() === records.join(), file).to.equal(true);
      // Only a batch that was under way at a kill comes again.
      expect(received.get(file).length).to.be.at.most(records.length + 3 * 500);
    }
    expect(failures).to.be.above(5);
  });
});
