import { once } from 'node:events';
import http from 'node:http';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { listen } from '../support/net.js';
import { outcome } from '../support/sweep.js';
import { rejection, sleep } from '../support/time.js';

const idleTimeout = 15;
const isTimeout = (error) => error?.code === 'ERR_PIPE_LIMIT' && error.message.includes('idleTimeout');
const words = (names) => names.split(/\s+/);

/** The arguments of each reader between its input and its options. */
const BYTE_READERS = {
  ...Object.fromEntries(
    words(`bufd byLine countLines decodeText encodeText convertText ensureDecodeable byFrame unzip zip simpleValve
      byJSONLine formatJSON lexJSON parseJSON byCSVRow byServerEvent readLine`).map((name) => [name, []]),
  ),
  ...Object.fromEntries(words('byDelim delimitedText readUntil takeUntil byMatch').map((name) => [name, ['x']])),
  ...Object.fromEntries(words('readExactly skip take').map((name) => [name, [2]])),
  ...Object.fromEntries(words('byJSONValue byJSONEntry').map((name) => [name, ['$[*]']])),
  ...Object.fromEntries(words('replaceText replaceBytes').map((name) => [name, ['x', 'y']])),
  ...Object.fromEntries(words('readAs byRecord').map((name) => [name, [io.codecs.u8]])),
  assumeText: ['utf-8'],
  normalizeText: ['NFC'],
  arrayCastPipe: [Uint16Array],
  readInto: [Buffer.alloc(1)],
  splitWith: [() => undefined],
  createPipe: [{ transform: () => 0 }],
  outputPipe: [() => {}],
  runWithEncoding: [() => {}],
  runEncoded: [io.drain],
  deserializeJSON: [{ '~standard': { version: 1, vendor: 'test', validate: (value) => ({ value }) } }],
};
const ITEM_READERS = words('fromItems joinLines joinFrames toJSONLines toCSV toServerEvents');

describe('idleTimeout', () => {
  it('ends every reader whose source has nothing', async () => {
    const options = { idleTimeout };
    const silent = () => io.bufd(new PassThrough());
    const items = () => new PassThrough({ objectMode: true });
    const readers = {
      ...Object.fromEntries(
        Object.entries(BYTE_READERS).map(([name, args]) => [name, () => io[name](silent(), ...args, options)]),
      ),
      ...Object.fromEntries(ITEM_READERS.map((name) => [name, () => io[name](items(), options)])),
      byLineGroup: () => io.byLineGroup(silent(), { ...options, start: /a/ }),
      byteSwapper: () => io.byteSwapper(io.arrayCastPipe(silent(), Uint16Array), 'be', options),
      byElement: () => io.byElement(silent(), options),
      jsonReader: () => io.jsonReader(silent(), options).next(),
      mergeItems: () => io.mergeItems([items(), items()], options),
      map: () => io.byLine(silent()).map(String, options),
      batches: () => io.byLine(silent()).batches(options),
      openFile: () => io.openFile(fileWith(''), { ...options, follow: true }),
      openDevice: () => io.openDevice({ size: () => 9, read: () => new Promise(() => {}) }, options),
      byLineStream: () => io.byLineStream(options),
    };
    const results = await Promise.all(
      Object.entries(readers).map(async ([name, read]) => {
        const result = read();
        const ended = result.then ? rejection(result) : outcome(result).then(({ error }) => error);
        return isTimeout(await Promise.race([ended, sleep(3000, undefined, { ref: false })])) ? [] : [name];
      }),
    );
    expect(results.flat()).to.eql([]);
  });

  it('does not count a slow consumer, a slow stage, or a long item that keeps coming', async () => {
    async function* trickle() {
      for (let count = 0; count < 30; count++) yield await sleep(5, 'x');
      yield '\na\n';
    }
    const options = { idleTimeout: 80 };
    const lengths = io.byLine(trickle()).map((line) => sleep(120, line.length), options);
    const seen = [];
    for await (const length of lengths) seen.push(await sleep(120, length));
    expect(seen).to.eql([30, 1]);
  });

  it('comes after what a stage holds, and leaves the input of a read open', async () => {
    const input = new PassThrough();
    expect(isTimeout(await rejection(io.readLine(input, { idleTimeout })))).to.equal(true);
    input.write('a\n');
    const { output, error } = await outcome(io.zip(input, { idleTimeout }));
    expect([await io.byLine(io.unzip(output, { salvage: true })).toArray(), error.offset]).to.eql([['a'], 2]);
  });

  it('ends a response of events that stalls, and closes its connection', async () => {
    let closed;
    const server = http.createServer(
      (_request, response) => ((closed = once(response, 'close')), response.write('data: a\n\n')),
    );
    const response = await fetch(`http://127.0.0.1:${await listen(server)}`);
    const { output, error } = await outcome(io.byServerEvent(response, { idleTimeout: 50 }));
    expect([output.length, isTimeout(error), await closed]).to.eql([1, true, []]);
  });

  it('is refused by sync(), and if it is no time', () => {
    expect(() => io.byLine('a', { idleTimeout }).sync()).to.throw(TypeError, 'idleTimeout');
    expect(() => io.byLine('a', { idleTimeout: 0 })).to.throw(RangeError);
  });
});
