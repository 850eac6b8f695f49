import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Worker } from 'node:worker_threads';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fifo, fileWith, freshPath, openFiles, ROOT, runScript } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { encode } from '../support/texts.js';
import { sleep } from '../support/time.js';

const { byLine, openFile } = io;
const numbers = Array.from({ length: 700_000 }, (_, i) => `${i}`);
const large = Buffer.from(`${numbers.join('\n')}\n`);
const deviceOver = (bytes) => ({ read: (buffer, at) => bytes.subarray(at).copy(buffer), size: () => bytes.length });

function startScript(body) {
  const args = ['--input-type=module', '-e', `import * as io from 'node-iopipe';\n${body}`];
  const child = spawn(process.execPath, args, { cwd: ROOT, stdio: ['pipe', 'pipe', 'inherit'] });
  afterTest(() => child.kill());
  return child;
}

describe('sync', () => {
  it('reads a large file, descriptor, FileHandle, device and buffer', async () => {
    const file = fileWith(large);
    const handle = await fs.promises.open(file);
    const inputs = [openFile(file), openFile(fs.openSync(file)), handle, io.openDevice(deviceOver(large)), large];
    for (const input of inputs) expect([...byLine(input).sync()].join() === numbers.join()).to.equal(true);
  });

  it('has the members of the pipe', () => {
    using lines = byLine(openFile(fileWith('a\nb\nc\nd\ne\n'))).sync();
    expect([lines.shift(), lines.extend(2), lines.window]).to.eql(['a', 2, ['b', 'c']]);
    lines.release(1);
    expect([lines.position, lines.count, lines.offset]).to.eql([2, 3, 6]);
    expect([lines.toArray(), lines.shift(), lines.extend()]).to.eql([['c', 'd', 'e'], undefined, 0]);
    expect(() => lines.extend(-1)).to.throw(RangeError);
    expect(() => lines.forEach()).to.throw(TypeError);
  });

  it('gives chunks to keep, and a window that outlasts the end', () => {
    expect(Buffer.concat([...openFile(fileWith(large)).sync()]).equals(large)).to.equal(true);
    expect([...io.decodeText(['é', 'ü']).sync()].join('')).to.equal('éü');
    expect([...io.arrayCastPipe(io.bufd(Buffer.alloc(4, 1)), Uint16Array).sync()]).to.eql([Uint16Array.of(257, 257)]);
    const file = openFile(fileWith(large)).sync();
    while (file.extend() > 0);
    expect([file.window.equals(large), openFiles()]).to.eql([true, []]);
  });

  it('closes the file at once, however the loop ends', () => {
    const file = fileWith(large);
    const failure = new Error('mine');
    const fail = () => {
      throw failure;
    };
    const ENDINGS = {
      break(lines) {
        for (const line of lines) if (line === '5') break;
      },
      destructuring: ([first]) => expect(first).to.equal('0'),
      'the end': (lines) => lines.toArray(),
      'a throw in the loop': (lines) => expect(() => Array.from(lines, fail)).to.throw(failure),
      'a throw in forEach': (lines) => expect(() => lines.forEach(fail)).to.throw(failure),
      'a close in the loop': (lines) => lines.forEach(() => lines.close()),
      using(lines) {
        using held = lines;
        held.shift();
      },
    };
    for (const [name, end] of Object.entries(ENDINGS)) {
      for (const lines of [byLine(openFile(file)), byLine(openFile(fs.openSync(file)))].reverse()) end(lines.sync());
      expect(openFiles(), name).to.eql([]);
    }
    expect(() => [...byLine(openFile(file), { maxLength: 3 }).sync()]).to.throw(io.PipeError, 'Line 1001');
    for (const line of io.byLineReverse(file).sync()) if (line === '699990') break;
    openFile(fs.openSync(file)).sync().close();
    expect(openFiles()).to.eql([]);
  });

  it("throws the system's errors, a signal's reason, and what closing throws", () => {
    expect(() => openFile(freshPath()).sync().extend()).to.throw(/ENOENT/);
    const stopper = new AbortController();
    const lines = byLine(openFile(fileWith(large)), { signal: stopper.signal }).sync();
    expect(() => lines.forEach(() => stopper.abort(new Error('enough')))).to.throw('enough');
    expect([lines.count, openFiles()]).to.eql([1, []]);

    const close = () => {
      throw new Error('cannot close');
    };
    const iterator = { [Symbol.iterator]: () => ({ next: () => ({ value: 'a\n' }), return: close }) };
    const stage = io.createPipe('a\n', { transform: (window, out) => (out.push(window), window.length), close });
    for (const input of [iterator, stage, io.openDevice({ ...deviceOver(large), close })]) {
      const pipe = byLine(input).sync();
      pipe.shift();
      expect(() => pipe.close()).to.throw('cannot close');
      pipe.close();
    }
  });

  it('reads a range in the encoding of the BOM, backwards too', () => {
    const bytes = encode('\ufeffé\nü\nß\n', 'utf-16le');
    expect([...byLine(openFile(fileWith(bytes), { start: 6, length: 4 })).sync()]).to.eql(['ü']);
    for (const input of [fileWith(bytes), deviceOver(bytes)]) {
      expect([...io.byLineReverse(input).sync()]).to.eql(['ß', 'ü', 'é']);
    }
  });

  it('goes on where await stopped, and the other way round', async () => {
    const lines = byLine(openFile(fileWith(large)));
    const seen = [await lines.shift()];
    const blocking = lines.sync();
    while (seen.length < 300_000) seen.push(blocking.shift());
    const resume = await lines.checkpoint();
    expect([resume.offset, resume.samples.length]).to.eql([large.indexOf('\n300000\n') + 1, 3]);
    expect(seen.concat(await lines.toArray()).join() === numbers.join()).to.equal(true);
  });

  it('leaves its input just after the last item under keepOpen', async () => {
    const handle = await fs.promises.open(fileWith('a\nb\nc\nd\n'));
    const [first] = byLine(handle, { keepOpen: true }).sync();
    using file = openFile(handle).sync();
    file.extend();
    expect([first, `${file.window}`]).to.eql(['a', 'b\nc\nd\n']);
  });

  it('writes JSON of what it reads', () => {
    const rows = () => io.byJSONLine(openFile(fileWith('1\n2\n')));
    const written = (pipe) => `${Buffer.concat([...pipe.sync()])}`;
    expect(written(io.toJSONLines(rows()))).to.equal('1\n2\n');
    expect(written(io.toJSON({ near: rows(), late: { toJSON: rows } }))).to.equal('{"near":[1,2],"late":[1,2]}');
  });

  it('finds a long match in small chunks', () => {
    const chunks = ['<', ...Array(20_000).fill('0123456789'), '> <a>'];
    const matches = [...io.byMatch(chunks, /<\w+>/).sync()];
    expect(matches.map((match) => match[0].length)).to.eql([200_002, 3]);
  });

  it('refuses at the call what needs the event loop, by name, and leaves it readable', async () => {
    async function* slowly() {
      yield 'a\n';
    }
    const file = fileWith('a\n');
    const whole = async (window, out) => (out.push(window), window.length);
    const PARTS = {
      'a stream': () => Readable.from(['a\n']),
      'a web stream': () => new Blob(['a\n']),
      'an async iterable': slowly,
      zlib: () => io.unzip(io.zip('a\n')),
      follow: () => openFile(file, { follow: true }),
      'an async stage': () => io.createPipe('a\n', { transform: whole }),
      'an async device': () => io.openDevice({ read: async (...args) => deviceOver(Buffer.from('a\n')).read(...args) }),
      flushAfter: () => io.joinLines(io.byLineGroup('a\n', { start: /a/, flushAfter: 5 })),
      outputPipe: () => io.outputPipe('a\n', fs.createWriteStream(freshPath())),
    };
    for (const [part, make] of Object.entries(PARTS)) {
      await using lines = byLine(make());
      expect(() => lines.sync()).to.throw(TypeError, part);
      expect(await lines.shift()).to.equal('a');
    }
    await using lines = byLine(openFile(file));
    const pending = lines.checkpoint();
    expect(() => lines.sync()).to.throw(TypeError, 'already being read');
    await using resumed = openFile(file, { resume: await pending });
    expect(() => resumed.sync()).to.throw(TypeError, 'resume');
    expect(() => io.toJSON({ rows: byLine(slowly()) }).sync()).to.throw(TypeError, 'an async iterable');
  });

  it('fails clearly, and closes, when a plain function returns a promise', () => {
    const schema = { '~standard': { version: 1, vendor: 'test', validate: (value) => Promise.resolve({ value }) } };
    const values = io.byJSONLine(openFile(fileWith('1\n')), { schema }).sync();
    expect(() => values.toArray()).to.throw(TypeError, 'schema that returned a promise');
    const device = io.openDevice({ read: () => Promise.resolve(0) }).sync();
    expect(() => device.extend()).to.throw(TypeError, 'an async device');
    expect(openFiles()).to.eql([]);
  });

  it('waits for the writer of a FIFO, and gives each line as it comes', async () => {
    const path = fifo();
    const child = startScript(`
      import fs from 'node:fs';
      for (const line of io.byLine(io.openFile('${path}', { start: 2 })).sync()) fs.writeSync(1, line + '\\n');`);
    await using echoed = byLine(child.stdout);
    const writer = await fs.promises.open(path, 'w');
    await writer.write('-\n');
    for (const line of ['a', 'b']) {
      await writer.write(`${line}\n`);
      expect(await echoed.shift()).to.equal(line);
    }
    await writer.close();
    expect(await echoed.shift()).to.equal(undefined);
  });

  for (const [kind, prelude] of Object.entries({ blocking: '', 'non-blocking': 'process.stdin;' })) {
    it(`reads a ${kind} stdin that pauses`, async () => {
      const child = startScript(`${prelude} console.log(io.byLine(io.openFile(0)).sync().toArray().length);`);
      const output = text(child.stdout);
      await new Promise((resolve) => child.stdin.write(large, resolve));
      await sleep(100);
      child.stdin.end('last');
      expect(await output).to.equal('700001\n');
    });
  }

  it('leaves the rest of stdin to the next pipe, and does not pass by what a stream holds', () => {
    const { stdout, stderr } = runScript(
      `const lines = () => io.byLine(io.openFile(0));
      const [a] = lines().sync();
      const [b] = lines().sync();
      const rest = lines();
      console.log(a, b, await rest.shift());
      await rest.close();
      try { lines().sync(); } catch (error) { console.log(error.name); }
      console.log(await lines().toArray());`,
      { input: 'a\nb\nc\nd\n' },
    );
    expect(stdout, stderr).to.equal("a b c\nTypeError\n[ 'd' ]\n");
  });

  it('works in a worker thread', async () => {
    const source = `
      const { parentPort, workerData } = require('node:worker_threads');
      const { byLine, openFile } = require('${ROOT}dist/index.cjs');
      parentPort.postMessage([...byLine(openFile(workerData)).sync()]);`;
    const worker = new Worker(source, { eval: true, workerData: fileWith('a\nb'), execArgv: [] });
    expect(await once(worker, 'message')).to.eql([['a', 'b']]);
  });
});
