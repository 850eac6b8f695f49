import { EventEmitter, once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import compression from 'compression';
import { Minipass } from 'minipass';
import { byLine, byLineReverse, drain, openFile, outputPipe, push } from 'node-iopipe';
import readableStream4 from 'readable-stream';
import readableStream2 from 'readable-stream-2';
import readableStream3 from 'readable-stream-3';
import streamx from 'streamx';
import through from 'through';
import { fifo, fileWith, freshPath, runScript } from '../support/files.js';
import { listen, socketPair } from '../support/net.js';
import { eventually, isPending, rejection, sleep, turn } from '../support/time.js';

/** Pieces that differ, so that a buffer which is reused shows. */
const PIECES = Array.from({ length: 12 }, (_, i) => Buffer.alloc(i < 4 ? 4 : 100_000, 65 + i));
const WHOLE = Buffer.concat(PIECES);

/** A sink that keeps each chunk as it is, and is slow. `make` gets the function that takes one. */
function keeping(make) {
  const chunks = [];
  const sink = make((chunk, done) => setTimeout(() => done(null, chunks.push(chunk)), 1));
  return { sink, result: async () => Buffer.concat(chunks) };
}
const slow = (Class, extras = {}) =>
  keeping((take) => Object.assign(new Class({ write: (chunk, _encoding, done) => take(chunk, done) }), extras));

/** A sink that is read from its other side. */
function passing(sink) {
  const chunks = [];
  const ended = once(sink, 'end');
  sink.on('data', (chunk) => chunks.push(chunk));
  return { sink, result: () => ended.then(() => Buffer.concat(chunks)) };
}

async function response(middleware, encoding) {
  const server = http.createServer();
  const body = fetch(`http://127.0.0.1:${await listen(server)}`, { headers: { 'accept-encoding': encoding } });
  const [request, sink] = await once(server, 'request');
  sink.setHeader('content-type', 'text/plain');
  await new Promise((next) => middleware(request, sink, next));
  const bytes = body.then((answer) => answer.arrayBuffer());
  return { sink, result: async () => Buffer.from(await bytes) };
}

const SINKS = {
  'a Writable': () => slow(Writable),
  "a Writable with a writer's methods": () => slow(Writable, { drain() {}, flush() {}, abort() {}, getWriter() {} }),
  'readable-stream 2': () => slow(readableStream2.Writable),
  'readable-stream 3': () => slow(readableStream3.Writable),
  'readable-stream 4': () => slow(readableStream4.Writable),
  streamx: () => keeping((write) => new streamx.Writable({ write })),
  minipass: () => passing(new Minipass()),
  through: () => passing(through()),
  'a Writable that drops callbacks': () => {
    const made = slow(Writable);
    made.sink.write = (chunk) => Writable.prototype.write.call(made.sink, chunk);
    return made;
  },
  'a bare emitter': () =>
    keeping((take) => {
      const sink = Object.assign(new EventEmitter(), { writable: true });
      let last;
      sink.write = (chunk) => {
        last = new Promise((done) => take(chunk, done)).then(() => sink.emit('drain'));
        return false;
      };
      sink.end = () => last.then(() => sink.emit('finish'));
      return sink;
    }),
  'a web stream': () =>
    keeping((take) => new WritableStream({ write: (chunk) => new Promise((done) => take(chunk, done)) })),
  'a web transform': () => {
    const sink = new TransformStream();
    const bytes = buffer(sink.readable);
    return { sink, result: () => bytes };
  },
  'a socket': async () => {
    const { socket, client } = await socketPair();
    const bytes = buffer(client);
    return { sink: socket, result: () => bytes };
  },
  'a response': () => response((_request, _response, next) => next(), 'identity'),
  'a response that middleware compresses': () => response(compression(), 'gzip'),
  'a response that middleware lets pass': () => response(compression(), 'identity'),
};

const WAYS = {
  pipeline: (sink) => pipeline(Readable.from(PIECES), sink),
  outputPipe: (sink) => drain(outputPipe(PIECES, sink)),
  async push(sink) {
    const out = push(sink);
    for (const [index, piece] of PIECES.entries()) {
      if (!out.write(piece)) await out.drain();
      await (index % 2 === 0 ? turn() : out.flush());
    }
    await out.end();
  },
};

describe('every kind of sink', () => {
  for (const [kind, make] of Object.entries(SINKS)) {
    it(`gets the bytes that pipeline gives it, if it is ${kind}`, async () => {
      for (const [way, write] of Object.entries(WAYS)) {
        const { sink, result } = await make();
        await write(sink);
        expect((await result()).equals(WHOLE), way).to.equal(true);
      }
    });
  }

  it('has taken all after a flush, with or without callbacks', async () => {
    for (const kind of [
      'a Writable',
      'readable-stream 2',
      'streamx',
      'a Writable that drops callbacks',
      'a bare emitter',
    ]) {
      const { sink, result } = SINKS[kind]();
      await using out = push(sink);
      out.write('a');
      await out.flush();
      expect(`${await result()}`, kind).to.equal('a');
    }
  });

  it("gets bytes that it may keep, if it only has a writer's shape", async () => {
    const chunks = [];
    const done = async () => {};
    await WAYS.push({ write: (chunk) => chunks.push(chunk), drain: done, flush: done, end: done, abort: done });
    expect(Buffer.concat(chunks).equals(WHOLE)).to.equal(true);
  });

  it('is ended although it is corked, and gives its error although it is not destroyed', async () => {
    const { sink, result } = slow(Writable);
    const failed = new Writable({ autoDestroy: false, write: (_chunk, _encoding, done) => done(new Error('full')) });
    sink.cork();
    failed.write('x');
    await once(failed, 'error');
    const [corked, failing] = [push(sink), push(failed)];
    await corked.end(corked.write('a'));
    expect([`${await result()}`, (await rejection(failing.end(failing.write('a')))).message]).to.eql(['a', 'full']);
  });

  const STUCK = {
    'a Writable': () => new Writable({ write() {} }),
    'a Duplex': () => new PassThrough(),
    streamx: () => new streamx.Writable({ write() {} }),
    minipass: () => new Minipass(),
    through: () => through().pause(),
    'a web stream': () => new WritableStream({ write: () => new Promise(() => {}) }),
    'a function': () => () => new Promise(() => {}),
    'another writer': () => push(new PassThrough()),
  };
  for (const [kind, make] of Object.entries(STUCK)) {
    it(`holds the writer back, and lets a signal through, if it is ${kind} that is stuck`, async () => {
      const controller = new AbortController();
      const ended = WAYS.push(push(make(), undefined, { signal: controller.signal }));
      ended.catch(() => {});
      await sleep(30);
      expect(await isPending(ended)).to.equal(true);
      controller.abort();
      expect((await rejection(ended)).name).to.equal('AbortError');
    });
  }

  for (const kind of ['descriptor', 'FileHandle']) {
    it(`lets a signal through, if it is the ${kind} of a full pipe`, async () => {
      const handle = await fs.promises.open(fifo(), 'r+');
      const reader = fs.openSync(`/dev/fd/${handle.fd}`, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
      const out = push(kind === 'descriptor' ? handle.fd : handle, undefined, { signal: AbortSignal.timeout(50) });
      out.write(Buffer.alloc(100_000));
      expect((await rejection(out.end())).name).to.equal('TimeoutError');
      // The write that is stuck has to finish before the test does.
      fs.readSync(reader, Buffer.alloc(100_000));
      await sleep(20);
      if (kind === 'descriptor') await handle.close();
      await eventually(() => handle.fd === -1);
      fs.closeSync(reader);
    });
  }

  it("is not ended if it is a worker's stdout or stderr", () => {
    const inWorker = `import('node-iopipe').then(async ({ textOutput }) => {
      for (const sink of [process.stdout, process.stderr]) {
        const out = textOutput(sink);
        out.writeLine('ours');
        await out.end();
        sink.write('theirs');
      }
    })`;
    const { stdout, stderr } = runScript(
      `new (await import('node:worker_threads')).Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [] });`,
    );
    expect([stdout, stderr]).to.eql(['ours\ntheirs', 'ours\ntheirs']);
  });
});

describe('a FileHandle that its owner has closed', () => {
  /** Closes a handle, and opens another file, which gets its descriptor. */
  async function replace(handle, content) {
    const { fd } = handle;
    const path = fileWith(content);
    await handle.close();
    const other = await fs.promises.open(path, 'r+');
    expect(other.fd).to.equal(fd);
    return { path, other };
  }

  it('is an error to write to', async () => {
    const handle = await fs.promises.open(freshPath(), 'w');
    const out = push(handle);
    await out.flush(out.write('first'));
    const { path, other } = await replace(handle, 'precious');
    const error = await rejection(out.end(out.write('second')));
    await other.close();
    expect([error.code, fs.readFileSync(path, 'utf8')]).to.eql(['EBADF', 'precious']);
  });

  const READERS = {
    byLine: (handle) => byLine(handle),
    'a follow': (handle) => byLine(openFile(handle, { follow: true })),
    byLineReverse: (handle) => byLineReverse(handle),
  };
  for (const [name, read] of Object.entries(READERS)) {
    it(`is an error to read from, for ${name}`, async () => {
      const handle = await fs.promises.open(fileWith('ours\n'.repeat(1e6)));
      const lines = read(handle);
      await lines.shift();
      const { other } = await replace(handle, 'else\n'.repeat(1e6));
      const seen = new Set();
      const error = await rejection(lines.forEach((line) => seen.add(line)));
      await other.close();
      expect([error.code, [...seen]]).to.eql(['EBADF', ['ours']]);
    });
  }
});
