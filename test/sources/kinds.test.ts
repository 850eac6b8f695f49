// Every kind of stream that people have, read in every way.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import vm from 'node:vm';
import zlib from 'node:zlib';
import { expect } from 'chai';
import CombinedStream from 'combined-stream';
import { Minipass } from 'minipass';
import { Response as FetchResponse } from 'node-fetch';
import * as io from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import stream4 from 'readable-stream';
import stream2 from 'readable-stream-2';
import stream3 from 'readable-stream-3';
import streamx from 'streamx';
import * as tar from 'tar';
import through from 'through';
import through2 from 'through2';
import { fileWith } from '../support/files.js';
import { afterTest, socketPair } from '../support/net.js';
import { outcome } from '../support/sweep.js';
import { eventually, rejection, sleep, turn } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

const { bufd, byLine, readLine } = io;

const LINES = ['one', 'twö', '', 'four', 'five'];
/** Cut inside a line, a character and a CRLF. */
const CHUNKS = ['one\ntw\xc3', '\xb6\r', '\n\nfour\nfi', 've'].map((part) => Buffer.from(part, 'latin1'));

const duplex = (input, fail = (error) => input.destroy(error)) => ({
  input,
  write: (chunk) => input.write(chunk),
  end: () => input.end(),
  fail,
});
const emitting = (input) => duplex(input, (error) => input.emit('error', error));

function web(wrap = (stream) => stream) {
  let controller;
  const stream = new ReadableStream({ start: (given) => void (controller = given) });
  const guarded = (action) => (value) => controller.desiredSize !== null && tryTo(() => action(value));
  return {
    input: wrap(stream),
    write: guarded((chunk) => controller.enqueue(chunk)),
    end: guarded(() => controller.close()),
    fail: (error) => controller.error(error),
  };
}

/** A web stream that was cancelled refuses what is written. */
function tryTo(action) {
  try {
    action();
  } catch (error) {
    if (error.code !== 'ERR_INVALID_STATE') throw error;
  }
}

function behind(wrap) {
  const source = new PassThrough().on('error', () => {});
  return { ...duplex(source), input: wrap(source) };
}

/** Each makes an input and the means to feed it. One that `drops` does not keep what comes before its reader, and one
 * that `needsOneReader` does not keep its end for the next. */
const KINDS = {
  Node: () => duplex(new PassThrough()),
  'Node, decoding': () => duplex(new PassThrough().setEncoding('utf8')),
  'Node, ended by hand': () => {
    const input = new PassThrough();
    return { ...duplex(input), end: () => input.emit('end'), drops: true, needsOneReader: true };
  },
  'readable-stream 2': () => duplex(new stream2.PassThrough()),
  'readable-stream 2, decoding': () => duplex(new stream2.PassThrough({ encoding: 'utf8' })),
  'readable-stream 3': () => duplex(new stream3.PassThrough()),
  'readable-stream 4': () => duplex(new stream4.PassThrough()),
  through2: () => duplex(through2()),
  streamx: () => duplex(new streamx.PassThrough()),
  'streamx, decoding': () => duplex(new streamx.PassThrough().setEncoding('utf8')),
  minipass: () => duplex(new Minipass()),
  'minipass, async': () => duplex(new Minipass({ async: true })),
  through: () => emitting(through().pause()),
  'combined-stream': () =>
    behind((source) => {
      const combined = CombinedStream.create();
      combined.append(source);
      return combined;
    }),
  'a bare emitter': () => {
    const input = new EventEmitter();
    const scratch = Buffer.alloc(16);
    const write = (chunk) => input.emit('data', scratch.subarray(0, chunk.copy(scratch)));
    return { ...emitting(input), write, end: () => input.emit('end'), drops: true };
  },
  'a socket': async () => {
    const { socket, client } = await socketPair('tcp', { noDelay: true });
    client.on('error', () => {});
    return { ...duplex(client, (error) => socket.destroy(error)), input: socket, isConnection: true };
  },
  "a child's output": () => {
    const child = spawn('cat');
    afterTest(() => child.kill());
    child.stdin.on('error', () => {});
    return { ...duplex(child.stdin, (error) => child.stdout.destroy(error)), input: child.stdout, drops: true };
  },
  'a web stream': () => web(),
  'a Response': () => web((stream) => new Response(stream)),
  "node-fetch's Response": () => behind((source) => new FetchResponse(source)),
  'an iterable of arrays': () =>
    behind(async function* (source) {
      for await (const chunk of source) yield [chunk.subarray(0, 2), '', chunk.subarray(2)];
    }),
};

const isEmitter = (input) => typeof input.on === 'function';

/** Each reads all lines, and gives them with the error that stopped it. */
const READERS = {
  byLine: (input, slow) => outcome(byLine(input), { slow }),
  'a chain': (input, slow) => outcome(byLine(io.decodeText(io.unzip(input, { passThrough: true }))), { slow }),
  createInterface: (input, slow) => outcome(createInterface({ input }), { isItems: true, slow }),
  'a stage for each line': (input, slow) => oneByOne(slow, () => firstLine(byLine(input, { keepOpen: true }))),
  readLine: (input, slow) => oneByOne(slow, () => readLine(input)),
  'an interface for each line': (input, slow) => oneByOne(slow, () => firstLine(createInterface({ input }))),
};
const ONE_BY_ONE = ['a stage for each line', 'readLine', 'an interface for each line'];
const NEEDS_EMITTER = ['createInterface', 'readLine', 'an interface for each line'];

async function firstLine(lines) {
  for await (const line of lines) return line;
  return null;
}

async function oneByOne(slow, read) {
  const output = [];
  try {
    for (let line = await read(); line !== null; line = await read()) output.push(slow ? await sleep(2, line) : line);
    return { output };
  } catch (error) {
    return { output, error };
  }
}

async function send({ write, end }, isLive) {
  for (const chunk of CHUNKS) {
    write(chunk);
    if (isLive) await sleep(1);
  }
  end();
}

for (const [kind, make] of Object.entries(KINDS)) {
  describe(`as an input, ${kind}`, () => {
    async function eachReader(check) {
      for (const [name, read] of Object.entries(READERS)) {
        for (const slow of [false, true]) {
          const source = await make();
          const isUnfit = isEmitter(source.input)
            ? source.needsOneReader && ONE_BY_ONE.includes(name)
            : NEEDS_EMITTER.includes(name);
          if (!isUnfit) {
            await check(source, () => read(source.input, slow), `${name}${slow ? ', slowly' : ''}`);
          } else source.end();
        }
      }
    }

    for (const timing of ['ended before', 'sent at once', 'live']) {
      it(`gives every line to every reader, if ${timing}`, () =>
        eachReader(async (source, read, about) => {
          if (timing === 'ended before' && !source.drops) await sleep(2, await send(source, false));
          const reading = read();
          if (timing !== 'ended before' || source.drops) await send(source, timing === 'live');
          const { output, error } = await reading;
          expect([output, error], about).to.eql([LINES, undefined]);
        }));
    }

    it('gives its error after the good lines', () =>
      eachReader(async ({ input, write, fail }, read, about) => {
        const failure = new Error('broken');
        // As for any stream, an error between two reads is its owner's to hear.
        if (isEmitter(input)) input.on('error', () => {});
        const reading = read();
        write(Buffer.from('a\nb\nhal'));
        await sleep(kind.includes('child') ? 100 : 25);
        fail(failure);
        const { output, error } = await reading;
        expect([output, error], about).to.eql([['a', 'b'], failure]);
      }));

    it('is closed at an early exit', async () => {
      const { input, write, end, isConnection = false } = await make();
      let isClosed = false;
      if (isEmitter(input)) input.on('close', () => (isClosed = true));
      const reading = firstLine(byLine(input));
      write(Buffer.from('a\nb\n'));
      expect(await reading).to.equal('a');
      await sleep(5);
      if (typeof input.destroy === 'function') expect(isClosed || input.destroyed).to.equal(!isConnection);
      if (isEmitter(input)) expect(input.listenerCount('data') + input.listenerCount('readable')).to.equal(0);
      if (input instanceof ReadableStream) expect(await input.getReader().read()).to.include({ done: true });
      if (isConnection) end();
    });
  });
}

describe('a stream that is destroyed without an error', () => {
  const kinds = ['Node', 'readable-stream 2', 'readable-stream 3', 'through2', 'streamx', 'minipass', 'through'];
  for (const kind of kinds) {
    it(`is cut short, if it is of ${kind}`, async () => {
      for (const name of ['byLine', 'createInterface']) {
        const [early, late] = [KINDS[kind](), KINDS[kind]()];
        const reading = READERS[name](late.input, false);
        await sleep(5, late.write(Buffer.from('a\nhal')));
        for (const { input } of [early, late]) input.destroy();
        expect((await reading).output, name).to.eql(['a']);
        expect((await reading).error?.code, name).to.equal('ERR_STREAM_PREMATURE_CLOSE');
        // Afterwards, nothing tells these from a stream that has ended.
        if (kind === 'through' || kind === 'readable-stream 2') continue;
        expect((await READERS[name](early.input, false)).error, name).to.be.an('error');
      }
    });
  }
});

describe('what a header leaves of a stream', () => {
  for (const kind of ['Node', 'readable-stream 2', 'readable-stream 3', 'readable-stream 4', 'through2', 'streamx']) {
    it(`goes back to one of ${kind}, for any reader`, async () => {
      const { input, write, end } = KINDS[kind]();
      write(Buffer.from('header\nbo'));
      expect(await readLine(input)).to.equal('header');
      write(Buffer.from('dy'));
      end();
      expect(await text(input.pipe(new PassThrough()))).to.equal('body');
    });
  }

  it('is warned of where another reader misses it', async () => {
    const warnings = catchWarnings();
    const readers = [(input) => input.concat(), (input) => text(input.pipe(new PassThrough()))];
    for (const read of readers) {
      const input = new Minipass();
      input.write('header\nbo');
      await readLine(input);
      expect(`${await read(input.end('dy'))}`).to.equal('dy');
    }
    expect(warnings.map(({ code }) => code)).to.eql(['IOPIPE_UNREAD', 'IOPIPE_UNREAD']);
  });

  it('is kept while a child exits, which still closes', async () => {
    const child = spawn('seq', ['3']);
    const lines = [await readLine(child.stdout)];
    await once(child, 'close');
    for (let i = 0; i < 3; i++) lines.push(await sleep(5).then(() => readLine(child.stdout)));
    expect(lines).to.eql(['1', '2', '3', null]);
  });
});

describe('a stream that does not pause', () => {
  it('is refused once it is too far ahead of its reader, after what was held', async () => {
    const input = new EventEmitter();
    const lines = byLine(input, { maxWindow: 1000 });
    for (let i = 0; i < 100; i++) input.emit('data', `${'x'.repeat(99)}\n`);
    const { output, error } = await outcome(lines);
    expect([output.length, error.code, input.listenerCount('data')]).to.eql([12, 'ERR_PIPE_LIMIT', 0]);
  });

  it('is kept between two reads only up to a limit', async () => {
    const input = new EventEmitter();
    await Promise.all([readLine(input), turn().then(() => input.emit('data', 'header\n'))]);
    const chunk = Buffer.alloc(2 ** 20);
    for (let i = 0; i < 70; i++) input.emit('data', chunk);
    expect((await rejection(io.drain(bufd(input)))).code).to.equal('ERR_PIPE_LIMIT');
  });
});

describe('other inputs', () => {
  it('include a Blob, a File, a Request and a Response without a body', async () => {
    const request = new Request('http://localhost/', { method: 'POST', body: 'a\nb' });
    for (const input of [new Blob(['a\n', 'b']), new File(['a\nb'], 'name'), request])
      expect(await byLine(input).toArray()).to.eql(['a', 'b']);
    expect(await byLine(new Response(null)).toArray()).to.eql([]);
  });

  it('include the entries of a tar archive, which goes on after a break', async () => {
    const files = [fileWith('a\n'.repeat(100_000)), fileWith('b\nc\n')];
    const archive = await tar
      .create(
        { cwd: '/' },
        files.map((file) => file.slice(1)),
      )
      .concat();
    const results = [];
    const readers = [
      (entry) => firstLine(byLine(entry)),
      (entry) => outcome(createInterface(entry), { isItems: true }),
    ];
    const parser = new tar.Parser({ onReadEntry: (entry) => results.push(readers[results.length](entry)) });
    for (let start = 0; start < archive.length; start += 4096)
      await turn(parser.write(archive.subarray(start, start + 4096)));
    await eventually(() => results.length === 2);
    expect([await results[0], (await results[1]).output]).to.eql(['a', ['b', 'c']]);
  });

  it('include object streams of other packages, as items', async () => {
    const minipass = new Minipass({ objectMode: true });
    minipass.write(1);
    for (const items of [minipass.end({ a: 2 }), streamx.Readable.from([1, { a: 2 }])])
      expect(await text(io.toJSONLines(items))).to.equal('1\n{"a":2}\n');
  });

  it('do not throw at a break for a failure further on', async () => {
    const { input, write, fail } = web((stream) => new Response(stream));
    write(Buffer.from('a\nb\n'));
    for await (const line of byLine(input)) {
      await turn(fail(new Error('cut off')));
      expect(line).to.equal('a');
      break;
    }
  });

  it('are refused if they can give no data', async () => {
    const child = spawn('true');
    const used = new Response('a');
    await used.text();
    for (const input of [new Writable(), child, used]) expect(() => byLine(input)).to.throw(TypeError);
    expect(() => io.joinLines(new Blob([]))).to.throw(TypeError);
  });

  it('may be bytes of another realm, wherever bytes are taken', async () => {
    const foreign = (content) => vm.runInNewContext('Uint8Array').from(Buffer.from(content));
    const written = new PassThrough();
    const writer = io.push(written);
    await writer.write(foreign('a'));
    await writer.end();
    expect([
      await byLine(io.unzip(foreign(zlib.gzipSync('a\nb')))).toArray(),
      await io.byDelim([foreign('a;b')], foreign(';')).toArray(),
      await Readable.from([foreign('a\nb')])
        .pipe(io.byLineStream())
        .toArray(),
      await text(io.joinLines([foreign('a')])),
      await text(io.joinFrames([foreign('a')], { prefix: io.codecs.u8 })),
      await text(written),
      io.detectBOM(foreign('\ufeff')),
    ]).to.eql([['a', 'b'], ['a', 'b'], ['a', 'b'], 'a\n', '\x01a', 'a', io.detectBOM(Buffer.from('\ufeff'))]);
  });
});
