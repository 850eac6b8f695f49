import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { PassThrough, Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import zlib from 'node:zlib';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fileWith, freshPath } from '../support/files.js';
import { afterTest, listen } from '../support/net.js';
import { outcome } from '../support/sweep.js';
import { eventually, isPending, rejection, sleep, turn } from '../support/time.js';

const { byJSONLine, byLine, fromItems, joinLines, openFile, pushItems, toCSV, toJSONLines, writeTo, zip } = io;
const FAILURE = new Error('Failed.');
const range = (count) => Array.from({ length: count }, (_, index) => index);
const read = (path) => fs.readFileSync(path, 'utf8');

/** A stream that keeps its chunks, and takes each in a turn of its own. */
function slowSink() {
  const chunks = [];
  const write = (chunk, _encoding, done) => setImmediate(() => (chunks.push(chunk), done()));
  return Object.assign(new Writable({ write }), { chunks });
}

describe('writeTo', () => {
  it('writes to a path, a URL, a handle, a descriptor, a stream, a web stream, a writer and a function', async () => {
    const content = range(200_000).join('é');
    const sinks = {
      path: (path) => path,
      url: (path) => pathToFileURL(path),
      handle: (path) => fs.promises.open(path, 'w'),
      descriptor: (path) => fs.openSync(path, 'w'),
      stream: (path) => fs.createWriteStream(path),
      web: (path) => Writable.toWeb(fs.createWriteStream(path)),
      writer: (path) => io.push(path),
      function: (path) => (chunk) => fs.promises.appendFile(path, chunk),
    };
    for (const [name, open] of Object.entries(sinks)) {
      const path = freshPath();
      const sink = await open(path);
      await writeTo(io.decodeText(openFile(fileWith(content))), sink);
      expect(read(path) === content, name).to.equal(true);
      if (name === 'descriptor') fs.closeSync(sink);
    }
  });

  it('makes an empty file of no input, and leaves a sink open under end: false', async () => {
    const path = fileWith('old');
    await writeTo('', path);
    const sink = new PassThrough();
    await writeTo('a', sink, { end: false });
    await writeTo('b', sink);
    expect([read(path), await text(sink)]).to.eql(['', 'ab']);
  });

  it("writes what came before the input's error, and then destroys the sink", async () => {
    const good = range(30_000).join('\n');
    const [path, sink] = [freshPath(), slowSink()];
    for (const target of [path, sink]) {
      expect((await rejection(writeTo(toJSONLines(byJSONLine(`${good}\n{oops`)), target))).line).to.equal(30_001);
    }
    expect([read(path), Buffer.concat(sink.chunks).toString()]).to.eql([`${good}\n`, `${good}\n`]);
    expect([sink.destroyed, sink.writableFinished]).to.eql([true, false]);
  });

  it('stops the look-ups at once when a client leaves', async () => {
    let lookUps = 0;
    async function* lookUp() {
      for (const row of range(2000)) yield await sleep(1, { row, count: ++lookUps });
    }
    let written;
    const server = http.createServer((_request, response) => {
      written = rejection(writeTo(zip(toJSONLines(lookUp())), response));
      response.once('close', () => (lookUps = 0));
    });
    const request = http.get({ host: '127.0.0.1', port: await listen(server) }).on('error', () => {});
    await eventually(() => lookUps > 10);
    request.destroy();
    expect((await written).code).to.equal('ERR_STREAM_PREMATURE_CLOSE');
    await sleep(30);
    expect(lookUps).to.be.at.most(1);
  });

  it('stops for a sink that fails or cannot be opened, and for a signal, while the input is silent', async () => {
    const cases = [
      [() => new PassThrough().destroy(FAILURE), {}, 'Failed.'],
      [() => `${freshPath()}/missing`, {}, 'ENOENT'],
      [() => freshPath(), { signal: AbortSignal.timeout(20) }, 'timeout'],
    ];
    for (const [sink, options, message] of cases) {
      const input = new PassThrough();
      const [error] = await Promise.all([rejection(writeTo(zip(input), sink(), options)), sleep(30)]);
      expect([error.message.includes(message), input.destroyed], message).to.eql([true, true]);
    }
  });

  it('reads only a bounded amount ahead of a sink that takes nothing', async () => {
    let count = 0;
    function* endless() {
      for (;;) yield `${Math.sin(count++)}`;
    }
    const sink = new PassThrough();
    const written = rejection(writeTo(zip(joinLines(fromItems(endless()).map(String)), { threads: 2 }), sink));
    let before;
    await eventually(async () => ((before = count), await sleep(100), before === count));
    expect(count).to.be.below(200_000);
    sink.destroy();
    await written;
  });

  it('refuses items, and a path that is its own input', async () => {
    const path = fileWith('a\n');
    expect((await rejection(writeTo(byLine('a'), freshPath()))).message).to.include('joinLines');
    for (const input of [openFile(path), fs.createReadStream(path)]) {
      expect((await rejection(writeTo(joinLines(byLine(input)), path))).message).to.include('both the input');
      await sleep(20);
    }
    expect(read(path)).to.equal('a\n');
  });
});

describe('pushItems', () => {
  it('writes items through a chain, and takes a changed item for a new one', async () => {
    const path = freshPath();
    const out = pushItems(path, (rows) => zip(toCSV(rows)));
    const row = { id: 0 };
    for (; row.id < 100_000; row.id++) if (!out.write(row)) await out.drain();
    await out.end();
    await out.closed;
    expect(zlib.gunzipSync(fs.readFileSync(path)).toString()).to.equal(`id\r\n${range(100_000).join('\r\n')}\r\n`);
    expect(() => out.write(row)).to.throw('ended');
  });

  it('flushes through an async map and a generator', async () => {
    async function* doubled(items) {
      for await (const item of items) yield 2 * item;
    }
    for (const middle of [(items) => items.map((n) => sleep(2, 2 * n), { concurrency: 2 }), doubled]) {
      const path = freshPath();
      await using out = pushItems(path, (items) => zip(toJSONLines(middle(items))));
      for (const n of [1, 2, 3]) out.write(n);
      await out.flush();
      expect(await text(io.unzip(fs.readFileSync(path), { salvage: true }))).to.equal('2\n4\n6\n');
    }
  });

  it('reports a bad item by closed, drain and end, after the good ones', async () => {
    const path = freshPath();
    const out = pushItems(path, joinLines);
    out.write('a');
    out.write(7);
    const error = await rejection(out.closed);
    expect([error.name, read(path), out.write('b')]).to.eql(['TypeError', 'a\n', false]);
    expect([await rejection(out.drain()), await rejection(out.end())]).to.eql([error, error]);
  });
});

describe("a writer's closed", () => {
  it('settles at the end, at an abort, and when an idle sink closes', async () => {
    for (const open of [io.push, io.textOutput, (sink) => pushItems(sink, joinLines)]) {
      const sink = new PassThrough();
      const [ended, aborted, left] = [open(freshPath()), open(freshPath()), open(sink)];
      expect(await isPending(ended.closed)).to.equal(true);
      await Promise.all([ended.end(), aborted.abort(FAILURE), sink.destroy()]);
      expect([await ended.closed, await rejection(aborted.closed)]).to.eql([undefined, FAILURE]);
      expect((await rejection(left.closed)).code).to.equal('ERR_STREAM_PREMATURE_CLOSE');
    }
  });
});

describe('the output of items', () => {
  const WRITERS = {
    joinLines: String,
    joinFrames: (n) => Buffer.from(`${n}`),
    toJSONLines: (n) => ({ n }),
    toCSV: (n) => [n],
    toServerEvents: String,
  };

  for (const [name, itemOf] of Object.entries(WRITERS)) {
    it(`is joined by ${name} and its twin when they come in one turn`, async () => {
      const items = range(5000).map(itemOf);
      async function* oneByOne() {
        yield* items;
      }
      const whole = (await outcome(io[name](items))).output;
      const outputs = [io[name](oneByOne()), io[name](Readable.from(items))];
      for (const output of [...outputs, Readable.from(items).pipe(io[`${name}Stream`]())]) {
        const sink = slowSink();
        await pipeline(output, sink);
        expect(Buffer.concat(sink.chunks)).to.eql(whole);
        expect(sink.chunks.length).to.be.below(500);
      }
    });

    it(`leaves ${name} and its twin at once when they come slowly`, async () => {
      for (const open of [io[name], (source) => source.pipe(io[`${name}Stream`]())]) {
        const source = new Readable({ objectMode: true, read() {} });
        const chunks = [];
        const written = writeTo(open(source), (chunk) => chunks.push(chunk));
        for (const n of range(3)) {
          source.push(itemOf(n));
          await eventually(() => chunks.length === n + 1);
        }
        source.push(null);
        await written;
      }
    });
  }

  it('is not held back behind a slow sync generator or function', async () => {
    const events = [];
    const slowly = (n) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      events.push('made');
      return `${n}`;
    };
    function* lines() {
      for (const n of range(3)) yield slowly(n);
    }
    for (const items of [lines(), fromItems(range(3)).map(slowly)]) {
      await writeTo(joinLines(items), () => events.push('sent'));
      expect(events.splice(0).join(' ')).to.equal('made sent made sent made sent');
    }
  });
});

describe('the live output of a child process', () => {
  function start(script) {
    const child = spawn('sh', ['-c', script]);
    afterTest(() => child.kill());
    return child;
  }

  it('gives an unfinished line after flushAfter, and its rest later', async () => {
    const child = start(`printf 'one\\nName? '; read name; echo $name`);
    const lines = byLine(child.stdout, { keepEnds: true, flushAfter: 10 });
    expect([await lines.shift(), await lines.shift(), lines.line]).to.eql(['one\n', 'Name? ', 2]);
    child.stdin.write('Ann\n');
    expect([await lines.shift(), lines.line, await lines.shift()]).to.eql(['Ann\n', 2, undefined]);
  });

  it('never cuts a character after flushAfter', async () => {
    const input = new PassThrough();
    const lines = byLine(input, { keepEnds: true, flushAfter: 1 });
    input.write(Buffer.from('a€').subarray(0, 3));
    expect(await lines.shift()).to.equal('a');
    input.end(Buffer.from('€\n').subarray(2));
    expect(await lines.toArray()).to.eql(['€\n']);
  });

  it('gives a progress line at its CR, and a late LF as an item', async () => {
    const child = start(`printf '1%%\\r2%%\\r'; read _; printf '\\ndone\\r\\n'`);
    const lines = byLine(child.stdout, { newline: 'any', eager: true, keepEnds: true });
    expect([await lines.shift(), await lines.shift()]).to.eql(['1%\r', '2%\r']);
    child.stdin.write('\n');
    expect(await lines.toArray()).to.eql(['\n', 'done\r\n']);
  });

  it('needs keepEnds for flushAfter, which changes nothing in input that is not slow', async () => {
    expect(() => byLine('', { flushAfter: 1 })).to.throw('keepEnds');
    expect(await byLine('a\nb', { keepEnds: true, flushAfter: 0 }).toArray()).to.eql(['a\n', 'b']);
  });

  it('is closed by a break, also if the child is unrefed', async () => {
    const child = start('exec yes');
    child.unref();
    for await (const line of byLine(child.stdout)) if (line === 'y') break;
    expect(child.stdout.destroyed).to.equal(true);
    await Promise.all([once(child, 'exit'), turn(child.ref())]);
  });
});
