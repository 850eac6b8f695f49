import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { byLine, byLineReverse, lineRanges, openDevice, readLine } from 'node-iopipe';
import { describeObject, httpDevice, Refusal } from '../../examples/http-device.js';
import { sendFile } from '../../examples/range-server.js';
import { fileWith, ROOT } from '../support/files.js';
import { afterTest, listen } from '../support/net.js';
import { outcome } from '../support/sweep.js';
import { eventually, isPending, rejection, sleep } from '../support/time.js';

const LINES = Array.from({ length: 30_000 }, (_, i) => `line ${i}`);
const CONTENT = LINES.join('\n');
const QUICK = { backOffMs: 1 };

/** Serves a file. The next requests go to the handlers in `faults`, and `starts` has the first byte that each asked for. */
async function serve(content) {
  const site = { file: fileWith(content), faults: [], starts: [], url: '' };
  const server = http.createServer((request, response) => {
    const [first, last] = request.headers.range.match(/\d+/g).map(Number);
    site.starts.push(first);
    const fault = site.faults.shift();
    if (fault) fault(response, { first, last, etag: request.headers['if-range'] });
    else sendFile(site.file, request, response);
  });
  site.url = `http://127.0.0.1:${await listen(server)}/`;
  return site;
}

/** The headers of a correct answer. */
const headersFor = ({ first, last, etag }) => ({ etag, 'content-range': `bytes ${first}-${last}/${CONTENT.length}` });

/** A fault that sends the first `count` bytes of the range, and then calls `breakOff`. */
const partly = (count, breakOff) => (response, range) => {
  response.writeHead(206, headersFor(range));
  response.write(CONTENT.slice(range.first, range.first + count), () => breakOff(response));
};
const status = (code) => (response) => response.writeHead(code).end();
const hangUp = (response) => response.socket.destroy();

async function expectRefusal(promise, words) {
  const error = await rejection(promise);
  expect(error).to.be.instanceOf(Refusal);
  expect(error.message).to.include(words);
}

describe('the example http-device', () => {
  it('reads forwards, backwards and in ranges from range-server', async () => {
    const child = spawn(process.execPath, ['examples/range-server.js', fileWith(CONTENT)], { cwd: ROOT });
    afterTest(() => child.kill());
    const object = await describeObject(`http://127.0.0.1:${(await readLine(child.stdout)).match(/\d+/)}/`);
    const ranges = await lineRanges(httpDevice(object), 3);
    const parts = await Promise.all(ranges.map((range) => byLine(openDevice(httpDevice(object), range)).toArray()));
    expect([parts.length, parts.flat()]).to.eql([3, LINES]);
    expect(await byLineReverse(httpDevice(object)).toArray()).to.eql(LINES.toReversed());
  });

  it('reads an empty object, whichever way the server tells of it', async () => {
    const { url, faults } = await serve('');
    faults.push((response) => response.writeHead(200, { 'content-length': 0 }).end());
    for (let i = 0; i < 2; i++) expect(await text(openDevice(httpDevice(await describeObject(url))))).to.equal('');
  });

  it('goes on from the byte that a broken response reached', async () => {
    const { url, faults, starts } = await serve(CONTENT);
    const device = httpDevice(await describeObject(url), QUICK);
    // Bytes that still wait in fetch's queue are lost with the connection, so the break comes when they are in the buffer.
    let lent;
    const read = (buffer, position) => {
      lent = buffer;
      return device.read(buffer, position);
    };
    const whenReceived = (breakOff) => async (response) => {
      await eventually(() => lent.toString('latin1', 0, 1000) === CONTENT.substr(starts.at(-1), 1000));
      breakOff(response);
    };
    const reset = (response) => response.socket.resetAndDestroy();
    const endEarly = (response) => response.end();
    faults.push(...[hangUp, reset, endEarly].map((breakOff) => partly(1000, whenReceived(breakOff))), status(503));
    expect(await text(openDevice({ read }))).to.equal(CONTENT);
    expect(starts.slice(1, 6)).to.eql([0, 1000, 2000, 3000, 3000]);
  });

  it('retries what brings no bytes, and then gives up', async () => {
    const { url, faults, starts } = await serve(CONTENT);
    faults.push(status(500));
    const object = await describeObject(url, QUICK);
    const noBytes = partly(0, (response) => response.end());
    faults.push(hangUp, status(429), partly(0, hangUp), noBytes, status(408));
    expect(await text(openDevice(httpDevice(object, QUICK)))).to.equal(CONTENT);
    starts.length = 0;
    faults.push(...Array(9).fill(status(503)));
    expect((await rejection(text(openDevice(httpDevice(object, QUICK))))).message).to.include('status 503');
    expect(starts).to.have.length(6);
  });

  it('waits before it asks again, until it is closed', async () => {
    const { url, faults, starts } = await serve(CONTENT);
    const device = httpDevice(await describeObject(url), { backOffMs: 1e9 });
    faults.push(status(503));
    const reading = device.read(Buffer.alloc(1), 0);
    await eventually(() => faults.length === 0);
    expect(await isPending(reading)).to.equal(true);
    device.close();
    expect([(await rejection(reading)).name, starts.length]).to.eql(['AbortError', 2]);
  });

  it('ends a request that gets no answer, at its timeout or at a close', async () => {
    const { url, faults } = await serve(CONTENT);
    const object = await describeObject(url);
    const pipe = openDevice(httpDevice(object));
    const reading = rejection(pipe.extend());
    const response = await new Promise((resolve) => faults.push(resolve));
    await Promise.all([once(response, 'close'), pipe.close(), reading]);
    faults.push(() => {});
    const impatient = httpDevice(object, { retries: 0, timeoutMs: 20 });
    expect((await rejection(text(openDevice(impatient)))).message).to.equal('No answer came in 20 ms.');
  });

  it('refuses an object that changes, and gives no line of the new one', async () => {
    const { url, file } = await serve(CONTENT);
    const pipe = openDevice(httpDevice(await describeObject(url)));
    await pipe.extend();
    fs.renameSync(fileWith(CONTENT.toUpperCase()), file);
    const { output, error } = await outcome(byLine(pipe));
    expect(output).to.eql(LINES.slice(0, output.length)).and.have.length.above(1000);
    await expectRefusal(Promise.reject(error), 'has changed');
  });

  it('refuses a wrong answer to a read, and does not ask again', async () => {
    const { url, faults, starts } = await serve(CONTENT);
    const object = await describeObject(url);
    const cases = [
      ['has changed', 206, { etag: '"other"' }],
      ['has changed', 206, { 'content-range': 'bytes 0-9/10' }],
      ['has changed', 416, {}],
      ['ignores Range', 200, {}],
      ['status 404', 404, {}],
      ['in place of 0-9', 206, { 'content-range': `bytes 1-9/${CONTENT.length}` }],
      ['in place of 0-9', 206, { 'content-range': `bytes 0-10/${CONTENT.length}` }],
      ['no Content-Range', 206, { 'content-range': 'bytes 0-9/*' }],
      ['more than its range', 206, {}, 'x'.repeat(11)],
      ['sent as gzip', 206, { 'content-encoding': 'gzip' }, zlib.gzipSync('0123456789')],
    ];
    for (const [words, code, headers, body = '0123456789'] of cases) {
      faults.push((response, range) => response.writeHead(code, { ...headersFor(range), ...headers }).end(body));
      await expectRefusal(text(openDevice(httpDevice(object), { length: 10 })), words);
    }
    expect(starts).to.have.length(1 + cases.length);
  });

  it('takes an ETag without quotes, and status 200 for a range that is the whole object', async () => {
    for (const content of ['x', 'whole']) {
      const { url, faults } = await serve('');
      const answer = (response, { last }) => {
        const range = { 'content-range': `bytes 0-0/${content.length}` };
        if (last + 1 < content.length) return response.writeHead(206, { etag: 'v1', ...range }).end(content[0]);
        response.writeHead(200, { etag: 'v1', 'content-length': content.length }).end(content);
      };
      faults.push(answer, answer);
      expect(await text(openDevice(httpDevice(await describeObject(url))))).to.equal(content);
    }
  });

  it('waits as long as Retry-After says', async () => {
    const { url, faults, starts } = await serve(CONTENT);
    faults.push((response) => response.writeHead(429, { 'retry-after': '1' }).end());
    const described = describeObject(url, QUICK);
    await eventually(() => starts.length > 0);
    expect([await sleep(200).then(() => starts.length), (await described).size]).to.eql([1, CONTENT.length]);
  });

  it('refuses an object that cannot be read safely in parts', async () => {
    const { url, faults, file } = await serve(CONTENT);
    const range = { 'content-range': 'bytes 0-0/5' };
    const cases = [
      ['no strong ETag', 206, range],
      ['no strong ETag', 206, { ...range, etag: 'W/"1"' }],
      ['ignores Range', 200, { etag: '"1"' }],
    ];
    for (const [words, code, headers] of cases) {
      faults.push((response) => response.writeHead(code, headers).end('x'));
      await expectRefusal(describeObject(url), words);
    }
    fs.rmSync(file);
    await expectRefusal(describeObject(url), 'status 404');
  });
});
