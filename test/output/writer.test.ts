import fs from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fifo, fileWith, freshPath, runScript } from '../support/files.js';
import { socketPair } from '../support/net.js';
import { outcome } from '../support/sweep.js';
import { encode, UTFS } from '../support/texts.js';
import { eventually, isPending, rejection, turn } from '../support/time.js';

const { drain, holdingValve, outputPipe, push, simpleValve, textOutput, zip } = io;
const lines = Array.from({ length: 200_000 }, (_, i) => `line ${i} é\n`);
const all = lines.join('');

async function writeAll(writer) {
  for (const [index, line] of lines.entries())
    if (!writer.write(index % 1000 ? line : Buffer.from(line))) await writer.drain();
  await writer.end();
}

describe('a writer', () => {
  const sinks = {
    'a Writable': (file) => fs.createWriteStream(file),
    'a web stream': (file) => Writable.toWeb(fs.createWriteStream(file)),
    'a FileHandle': (file) => fs.promises.open(file, 'w'),
    'a function': (file) => (chunk) => fs.appendFileSync(file, chunk),
    'an async function': (file) => (chunk) => fs.promises.appendFile(file, chunk),
    'another writer': (file) => push(fs.createWriteStream(file)),
  };
  for (const [name, make] of Object.entries(sinks)) {
    it(`writes everything in order to ${name}, and ends it`, async () => {
      const file = freshPath();
      await writeAll(push(await make(file)));
      expect(fs.readFileSync(file, 'utf8') === all).to.equal(true);
    });

    it(`flushes to ${name}, and lets go of it at an abort`, async () => {
      const file = fileWith('');
      const writer = push(await make(file));
      writer.write('kept');
      await writer.flush();
      await eventually(() => fs.readFileSync(file, 'utf8') === 'kept');
      writer.write('dropped');
      await writer.abort(new Error('stop'));
      expect([(await rejection(writer.flush())).message, fs.readFileSync(file, 'utf8')]).to.eql(['stop', 'kept']);
    });
  }

  it('finishes short writes to a full pipe, and leaves a bare descriptor open', async () => {
    const path = fifo();
    const fd = fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
    const reading = text(io.openFile(path));
    await writeAll(push(fd));
    fs.closeSync(fd);
    expect((await reading) === all).to.equal(true);
  });

  it('leaves stdout, and a sink under keepOpen, open', async () => {
    const script = "const out = io.push(process.stdout); out.write('a'); await out.end(); console.log('b')";
    expect(runScript(script).stdout).to.equal('ab\n');
    const sink = new PassThrough();
    await push(sink, undefined, { keepOpen: true }).end();
    await push(sink, undefined, { keepOpen: true }).abort();
    expect([sink.writable, sink.listenerCount('error'), sink.listenerCount('close')]).to.eql([true, 0, 0]);
  });

  it('sends what is written without being asked', async () => {
    const sink = new PassThrough();
    await using writer = push(sink);
    writer.write('a\ud83c');
    expect(`${await turn().then(() => sink.read())}`).to.equal('a');
    writer.write('\udf4b');
    expect(`${await turn().then(() => sink.read())}`).to.equal('🍋');
  });

  it('holds a bounded amount for a slow sink, and never reuses what the sink has', async () => {
    const sink = new PassThrough();
    const writer = push(sink);
    let count = 0;
    while (writer.write(lines[count++]));
    const draining = writer.drain();
    expect([await isPending(draining), count < 100_000]).to.eql([true, true]);
    const reading = text(sink);
    await draining;
    await writer.end();
    expect((await reading) === lines.slice(0, count).join('')).to.equal(true);
  });

  it('lends zeroed space, in order with write', async () => {
    const chunks = [];
    const writer = push((chunk) => chunks.push(chunk));
    writer.write('a');
    expect(await io.ensureElems(writer, 100_000)).to.be.at.least(100_000);
    expect(writer.window.some((byte) => byte !== 0)).to.equal(false);
    writer.release(writer.window.write('b'));
    writer.write('c');
    await writer.end();
    expect(chunks.join('')).to.equal('abc');
  });

  it('reports a full disk', async function () {
    if (!fs.existsSync('/dev/full')) this.skip();
    for (const sink of [fs.createWriteStream('/dev/full'), await fs.promises.open('/dev/full', 'w')]) {
      expect((await rejection(writeAll(push(sink, zip)))).code).to.equal('ENOSPC');
    }
  });

  it('reports a peer that has gone, and a sink that was destroyed', async () => {
    const { socket, client } = await socketPair();
    client.resetAndDestroy();
    expect((await rejection(writeAll(push(socket)))).code).to.be.oneOf(['EPIPE', 'ECONNRESET']);
    const sink = new PassThrough();
    const writing = rejection(writeAll(push(sink)));
    await turn().then(() => sink.destroy());
    expect((await writing).code).to.equal('ERR_STREAM_PREMATURE_CLOSE');
  });

  it('writes no trailer when it is disposed of without an end', async () => {
    const sink = new PassThrough();
    {
      await using writer = push(sink, zip);
      writer.write('partial');
      await writer.flush();
    }
    const { output, error } = await outcome(io.unzip(sink.read(sink.readableLength)));
    expect([`${output}`, error.code, sink.destroyed]).to.eql(['partial', 'ERR_PIPE_TRUNCATED', true]);
  });

  it('is aborted by a signal', async () => {
    const [controller, sink] = [new AbortController(), new PassThrough()];
    const writing = rejection(writeAll(push(sink, undefined, { signal: controller.signal })));
    controller.abort('enough');
    expect([await writing, sink.destroyed]).to.eql(['enough', true]);
  });

  it('runs through text and item stages, and reports their errors', async () => {
    const sink = new PassThrough();
    await using writer = push(sink, (pipe) =>
      io.normalizeText(io.joinLines(io.byLine(pipe, { maxLength: 5 }), { eol: ';' })),
    );
    writer.write('e\u0301\npar');
    await writer.flush();
    expect(`${sink.read(3)}`).to.equal('é;');
    writer.write('too long');
    expect([(await rejection(writer.flush())).code, writer.write('more')]).to.eql(['ERR_PIPE_LIMIT', false]);
  });

  it('refuses bad arguments, and writes after the end', async () => {
    for (const call of [() => push({}), () => push(null), () => push(() => {}, 5), () => push(() => {}, io.byLine)])
      expect(call).to.throw(TypeError);
    const writer = textOutput(() => {});
    expect(() => writer.write(5)).to.throw(TypeError);
    expect(() => writer.writeLine(5)).to.throw(TypeError);
    await writer.end();
    await writer.flush();
    expect(() => writer.write('late')).to.throw(io.PipeError, 'ended');
  });
});

describe('textOutput', () => {
  it('writes lines in every UTF', async () => {
    for (const encoding of UTFS) {
      const sink = new PassThrough();
      const writer = textOutput(sink, { encoding, bom: true, eol: '\r\n' });
      writer.write('é');
      writer.writeLine('🍋');
      await writer.end();
      expect(await buffer(sink)).to.eql(encode('\ufeffé🍋\r\n', encoding));
    }
  });
});

describe('valves', () => {
  it('let the far end of a chain feed its start', async () => {
    const sink = new PassThrough();
    const chain = outputPipe(zip(holdingValve()), sink);
    const done = drain(chain);
    await chain.valve.extend(5);
    chain.valve.release(chain.valve.window.write('hello'));
    await chain.valve.close();
    expect([await done, `${zlib.gunzipSync(await buffer(sink))}`]).to.eql([25, 'hello']);
  });

  it('make the inlet wait while much is unread, and fail once the outlet has closed', async () => {
    const pipe = holdingValve();
    pipe.valve.release(await pipe.valve.extend(1 << 20));
    const more = pipe.valve.extend();
    expect(await isPending(more)).to.equal(true);
    await pipe.extend();
    expect(await more).to.be.above(0);
    await pipe.close();
    expect((await rejection(pipe.valve.extend())).code).to.equal('ERR_PIPE_CLOSED');
  });

  it('mark a point that every stage forwards', async () => {
    const packed = zlib.gzipSync('a\nb\n');
    const source = io.bufd(packed);
    const items = io.byLine(io.decodeText(io.unzip(simpleValve(source))));
    await items.toArray();
    expect([items.valve === source, items.valve.position, source.valve]).to.eql([true, packed.length, undefined]);
  });
});

describe('outputPipe', () => {
  it('is a tee', async () => {
    const file = freshPath();
    expect(await io.countLines(outputPipe(all, fs.createWriteStream(file)))).to.equal(lines.length);
    expect(fs.readFileSync(file, 'utf8') === all).to.equal(true);
  });

  it('destroys its sink when it is left early, unless told not to end it', async () => {
    for (const end of [true, false]) {
      const sink = new PassThrough();
      for await (const line of io.byLine(outputPipe(['a\n', 'b\n'], sink, { end }))) if (line) break;
      expect(sink.destroyed).to.equal(end);
    }
  });
});
