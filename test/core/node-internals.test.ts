// What the library assumes beyond Node's docs, checked on each Node; and what happens where an assumption fails.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { byLine, byLineStream, countLines, joinFrames, joinFramesStream } from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import * as internals from '../../dist/internals.js';
import { fileWith, ROOT, runScript } from '../support/files.js';
import { received, socketPair } from '../support/net.js';
import { turn } from '../support/time.js';

describe("what rests on Node's internals", () => {
  it('sees the last chunk of a stream before its end event, and else at that', async () => {
    const stream = new PassThrough();
    expect(internals.hasLastChunk(stream)).to.equal(false);
    await turn(stream.end('a'));
    expect([internals.hasLastChunk(stream), stream.readableEnded]).to.eql([true, false]);
    expect([false, true].map((readableEnded) => internals.hasLastChunk({ readableEnded }))).to.eql([false, true]);
  });

  it('finds the full stream that another is piped to, and else none', async () => {
    const [source, full] = [new PassThrough(), new Writable({ highWaterMark: 1, write() {} })];
    source.pipe(new PassThrough());
    source.pipe(full);
    expect(internals.fullDestination(source)).to.equal(undefined);
    await turn(source.write('a'));
    expect([internals.fullDestination(source), internals.fullDestination({})]).to.eql([full, undefined]);
  });

  it('gets a chunk at once, and still hears of the end, beside a readable listener', async () => {
    const events = [];
    const stream = new PassThrough().on('readable', () => events.push('readable'));
    await turn(stream.on('data', (chunk) => events.push(`${chunk}`)));
    internals.setFlowing(stream, true);
    stream.push('a');
    stream.push(null);
    expect(events).to.eql(['a', 'readable']);
  });

  it('reads and answers a socket that cannot be set flowing', async () => {
    const { socket, client } = await socketPair();
    Object.defineProperty(socket, 'readableFlowing', { get: () => false });
    const replies = received(client);
    const loop = byLine(socket).forEach((line) => socket.write(line.toUpperCase()));
    for (let i = 0; i < 6; i++) await once(client.write('a\n') && client, 'data');
    client.end('b');
    await loop;
    expect(await replies).to.equal('AAAAAAB');
  });

  it("tells a child's output from a Unix socket, and else takes it for one", async () => {
    const { client } = await socketPair('unix');
    const child = spawn('cat');
    const { _getActiveHandles } = process;
    try {
      expect([child.stdout, client].map(internals.childOf)).to.eql([child, undefined]);
      process._getActiveHandles = undefined;
      expect(internals.childOf(child.stdout)).to.equal(undefined);
    } finally {
      process._getActiveHandles = _getActiveHandles;
      await once(child.stdin.end() && child, 'close');
    }
  });

  it('lets the process exit when stdin has been handed back, while its writer stays open', async () => {
    const script = "import { readLine } from 'node-iopipe'; await readLine(process.stdin);";
    const child = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT });
    child.stdin.write('a\n');
    expect(await once(child, 'exit')).to.eql([0, null]);
  });

  it('knows stdout with and without its mark', () => {
    const script = `
      const { isStandardOutput } = await import('./dist/internals.js');
      const marked = isStandardOutput(process.stdout);
      delete process.stdout._isStdio;
      console.log(marked, isStandardOutput(process.stdout), isStandardOutput({ fd: 1 }));`;
    expect(runScript(script).stdout).to.equal('true true false\n');
  });

  it('makes a view of memory that is a Buffer', () => {
    const { buffer } = Uint8Array.of(1, 2, 3, 4);
    const view = internals.bufferView(buffer, 1, 2);
    expect([Buffer.isBuffer(view), view.buffer === buffer, [...view]]).to.eql([true, true, [2, 3]]);
  });
});

describe('a file stream', () => {
  const content = Array.from({ length: 200_000 }, (_, i) => `${i}\n`).join('');
  const readers = {
    countLines,
    createInterface: async (input) => {
      let count = 0;
      await once(
        createInterface(input).on('line', () => count++),
        'close',
      );
      return count;
    },
    byLineStream: async (input) => {
      let count = 0;
      await pipeline(
        input,
        byLineStream().on('data', () => count++),
      );
      return count;
    },
  };

  for (const [name, read] of Object.entries(readers)) {
    it(`is read by ${name} in larger chunks, unless its owner chose a size`, async () => {
      const file = fileWith(content);
      for (const highWaterMark of [undefined, 50_000]) {
        const sizes = [];
        const watching = { ...fs, read: (...args) => (sizes.push(args[3]), fs.read(...args)) };
        expect(await read(fs.createReadStream(file, { highWaterMark, fs: watching }))).to.equal(200_000);
        expect([sizes[0], sizes.at(-1)]).to.eql(highWaterMark ? [50_000, 50_000] : [65_536, 262_144]);
      }
    });
  }

  it('loses nothing if its reads answer at once', async () => {
    const read = (fd, buffer, at, length, position, done) =>
      done(null, fs.readSync(fd, buffer, at, length, position ?? null), buffer);
    for (const count of Object.values(readers)) {
      expect(await count(fs.createReadStream(fileWith(content), { fs: { ...fs, read } }))).to.equal(200_000);
    }
  });

  it('keeps the size of chunks that are taken as items', async () => {
    const file = fileWith(content);
    for (const frame of [joinFrames, (input) => input.pipe(joinFramesStream())]) {
      const input = fs.createReadStream(file);
      await text(frame(input));
      expect(input.readableHighWaterMark).to.equal(65_536);
    }
  });

  it('keeps its size if it is small, and its range and its other readers if it is large', async () => {
    const small = fs.createReadStream(fileWith('a\n'));
    await countLines(small);
    expect(small.readableHighWaterMark).to.equal(65_536);

    const range = fs.createReadStream(fileWith(content), { start: 5, end: 999_999, encoding: 'utf8' });
    const copy = text(range.pipe(new PassThrough()));
    const lines = await byLine(range, { keepEnds: true }).toArray();
    expect([lines.join(''), await copy].map((found) => found === content.slice(5, 1e6))).to.eql([true, true]);
  });
});
