// Every stage, in every form, meets a source error, an abort and an early exit at every offset of a small input.
import { getEventListeners } from 'node:events';
import fs from 'node:fs';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { pool } from '../../dist/internals.js';
import { fileWith, openFiles } from '../support/files.js';
import { cut, hex, outcome } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { eventually, isPending, rejection, turn } from '../support/time.js';

const TEXT = Buffer.from('é a\r\nbb🍋\nc\n');
const JSON_TEXT = Buffer.from('[1,{"é":[2]},"s"]');
const LINES_OF_JSON = Buffer.from('1\n{"é":2}\n"s"\n');
const CSV = Buffer.from('a;b\r\né;"\n"\n1;2\n');
const EVENTS = Buffer.from(':\nid:1\r\ndata:é\r\n\r\ndata\n\n');
const FRAMES = hex('01 61 00 02 6263');
const firstByte = (window) => ({ item: window[0], length: 1 });
const schema = { '~standard': { validate: async (value) => ({ value }) } };

/** For each stage, an input and a function from a source and options to its pipe. */
const STAGES = {
  bufd: [TEXT, (input, options) => io.bufd(input, options)],
  byElement: [TEXT, (input, options) => io.byElement(io.bufd(input), options)],
  splitWith: [TEXT, (input, options) => io.splitWith(input, firstByte, options)],
  byLine: [TEXT, (input, options) => io.byLine(input, options)],
  byDelim: [TEXT, (input, options) => io.byDelim(input, 'b', options)],
  // Each line is a record, because the lines that are held at an error would be no prefix of the whole.
  byLineGroup: [TEXT, (input, options) => io.byLineGroup(input, { start: /^/, flushAfter: 60_000, ...options })],
  delimitedText: [TEXT, (input, options) => io.delimitedText(input, '\n', options)],
  joinLines: [TEXT, (input, options) => io.joinLines(io.byLine(input), options)],
  decodeText: [TEXT, (input, options) => io.decodeText(input, options)],
  encodeText: [TEXT, (input, options) => io.encodeText(input, { encoding: 'utf-32be', ...options })],
  convertText: [encode('\ufeffé🍋a', 'utf-16le'), (input, options) => io.convertText(input, options)],
  normalizeText: [TEXT, (input, options) => io.normalizeText(input, 'NFD', options)],
  assumeText: [
    encode('é🍋a', 'utf-16be'),
    (input, options) => io.bufd(io.ensureDecodeable(io.assumeText(input, 'utf-16be'), options)),
  ],
  arrayCastPipe: [
    FRAMES,
    (input, options) => io.bufd(io.byteSwapper(io.arrayCastPipe(input, Int16Array, options), 'be')),
  ],
  byRecord: [FRAMES, (input, options) => io.byRecord(input, io.codecs.u16le, options)],
  byFrame: [FRAMES, (input, options) => io.byFrame(input, { prefix: io.codecs.u8, ...options })],
  joinFrames: [TEXT, (input, options) => io.joinFrames(io.byLine(input), options)],
  zip: [TEXT, (input, options) => io.zip(input, options)],
  unzip: [zlib.gzipSync(TEXT), (input, options) => io.unzip(input, options)],
  outputPipe: [TEXT, (input, options) => io.outputPipe(input, new PassThrough(), options)],
  simpleValve: [TEXT, (input, options) => io.simpleValve(input, options)],
  byMatch: [TEXT, (input, options) => io.byMatch(input, /[a-c]+/, options)],
  'byMatch with a literal': [TEXT, (input, options) => io.byMatch(input, 'b', options)],
  replaceText: [TEXT, (input, options) => io.replaceText(input, /b+/, '<$&>', options)],
  'replaceText, awaited': [TEXT, (input, options) => io.replaceText(input, /b+/, (text) => turn(text.length), options)],
  replaceBytes: [encode('\ufeffébb🍋', 'utf-16be'), (input, options) => io.replaceBytes(input, /b+/, '<$&>', options)],
  'replaceBytes, awaited': [
    TEXT,
    (input, options) => io.replaceBytes(input, /b+/, (text) => turn(text.length), options),
  ],
  lexJSON: [JSON_TEXT, (input, options) => io.lexJSON(input, options)],
  byJSONValue: [encode('[1,["é"]]', 'utf-16le'), (input, options) => io.byJSONValue(input, '$[*]', options)],
  byJSONEntry: [JSON_TEXT, (input, options) => io.byJSONEntry(input, ['$[*]'], { schema, ...options })],
  byJSONLine: [LINES_OF_JSON, (input, options) => io.byJSONLine(input, options)],
  toJSON: [LINES_OF_JSON, (input, options) => io.toJSON(io.byJSONLine(input), options)],
  toJSONLines: [JSON_TEXT, (input, options) => io.toJSONLines(io.byJSONValue(input), options)],
  'toJSONLines with a replacer': [
    JSON_TEXT,
    (input, options) => io.toJSONLines(io.byJSONValue(input), { replacer: ['é'], ...options }),
  ],
  toCSV: [TEXT, (input, options) => io.toCSV(io.byLine(input, { map: (line) => ({ line }) }), options)],
  byCSVRow: [CSV, (input, options) => io.byCSVRow(input, options)],
  'byCSVRow with a schema': [CSV, (input, options) => io.byCSVRow(input, { schema, ...options })],
  byServerEvent: [EVENTS, (input, options) => io.byServerEvent(input, options)],
  toServerEvents: [TEXT, (input, options) => io.toServerEvents(io.byLine(input), options)],
  'toServerEvents with keepAlive': [
    TEXT,
    (input, options) => io.toServerEvents(io.byLine(input), { keepAlive: 60_000, ...options }),
  ],
  formatJSON: [JSON_TEXT, (input, options) => io.formatJSON(input, { indent: 1, ...options })],
};

/** A stream that gives `bytes` one at a time, and calls `then` when it is asked for more. */
function sourceOf(bytes, then) {
  const chunks = cut(bytes, [1]);
  const source = new Readable({
    highWaterMark: 0,
    read: () => setImmediate(() => (chunks.length > 0 ? source.push(chunks.shift()) : then(source))),
  });
  return source;
}

/** Each form runs a stage over a source, and resolves to what came out and every error that was reported. */
const FORMS = {
  async pipe(stage, source, signal) {
    const pipe = stage(source, { signal });
    const { output, error } = await outcome(pipe);
    return { output, errors: [error] };
  },
  async Readable(stage, source, signal) {
    const errors = [];
    const stream = io.toReadable(stage(source, { signal })).on('error', (error) => errors.push(error));
    return {
      output: (await outcome(stream, { isItems: stream.readableObjectMode })).output,
      errors: await turn(errors),
    };
  },
  async Duplex(stage, source, signal) {
    const [chunks, errors] = [[], []];
    const stream = io.toDuplex((input) => stage(input, { signal })).on('error', (error) => errors.push(error));
    const sink = new Writable({ objectMode: true, write: (chunk, _encoding, done) => done(void chunks.push(chunk)) });
    expect(await rejection(pipeline(source, stream, sink))).to.be.instanceOf(Error);
    return {
      output: (await outcome(chunks, { isItems: stream.readableObjectMode })).output,
      errors: await turn(errors),
    };
  },
  async writer(stage, source, signal) {
    const chunks = [];
    const asBytes = (pipe) => ('toArray' in pipe ? io.toJSONLines(pipe) : pipe);
    const writer = io.push(
      (chunk) => chunks.push(chunk),
      (input) => asBytes(stage(input, {})),
      { signal },
    );
    const copying = outcome(io.outputPipe(source, writer, { signal }));
    return {
      errors: [(await copying).error, await rejection(writer.end())].filter(
        (error, i, all) => all.indexOf(error) === i,
      ),
      written: Buffer.concat(chunks),
    };
  },
};

function expectPrefix(part, whole, what) {
  expect([...part], what).to.eql([...whole.slice(0, part.length)]);
}

/** `zip` flushes before an error, so it is the decoded bytes that are a prefix. */
function gunzipSoFar(bytes) {
  return zlib.gunzipSync(Buffer.from(bytes), { finishFlush: zlib.constants.Z_SYNC_FLUSH });
}

async function expectNothingLeft(source, signal) {
  await eventually(() => source.destroyed && pool.outstanding === 0);
  expect([source.listenerCount('readable'), getEventListeners(signal, 'abort').length]).to.eql([0, 0]);
}

describe('at every offset', () => {
  for (const [name, [bytes, stage]] of Object.entries(STAGES)) {
    for (const [formName, form] of Object.entries(FORMS)) {
      it(`${name} as a ${formName} gives a prefix and one error after a source error or an abort`, async () => {
        const whole = (await outcome(stage(bytes, {}))).output;
        const wholeAsBytes = Array.isArray(whole) ? (await outcome(io.toJSONLines(whole))).output : Buffer.from(whole);
        for (let offset = 0; offset <= bytes.length; offset++) {
          for (const fault of ['error', 'abort']) {
            const [failure, controller] = [new Error(`${fault} at ${offset}`), new AbortController()];
            const source = sourceOf(bytes.subarray(0, offset), (stream) =>
              fault === 'error' ? stream.destroy(failure) : controller.abort(failure),
            );
            const { output, written, errors } = await form(stage, source, controller.signal);
            expect(errors, failure.message).to.eql([failure]);
            if (name === 'zip') expectPrefix(gunzipSoFar(written ?? output), bytes, failure.message);
            else expectPrefix(written ?? output, written ? wholeAsBytes : whole, failure.message);
            await expectNothingLeft(source, controller.signal);
          }
        }
      });
    }

    it(`${name} leaves nothing behind after an early exit`, async () => {
      const { signal } = new AbortController();
      const file = fileWith(bytes);
      for (let offset = 0; offset <= bytes.length; offset++) {
        let pipe;
        const source = sourceOf(bytes.subarray(0, offset), () => pipe.close());
        expect((await outcome((pipe = stage(source, { signal })))).error).to.equal(undefined);
        await expectNothingLeft(source, signal);

        for (const wrap of [(fromFile) => fromFile, io.toReadable]) {
          const iterator = wrap(stage(io.openFile(file), { signal }))[Symbol.asyncIterator]();
          for (let taken = 0; taken <= Math.min(offset, 4); taken++) await iterator.next();
          await iterator.return();
          await eventually(() => openFiles().length === 0 && pool.outstanding === 0);
        }
      }
    });
  }
});

describe('after a seek from the middle of its input', () => {
  const others = {
    'byMatch under keepOpen': [TEXT, (input) => io.byMatch(input, /[a-c]+/, { keepOpen: true })],
    'byJSONLine with a schema': [LINES_OF_JSON, (input) => io.byJSONLine(input, { schema })],
  };
  // One array cannot start afresh, and a tee has written what it has written.
  const { toJSON, outputPipe, ...stages } = { ...STAGES, ...others };
  for (const [name, [bytes, stage]] of Object.entries(stages)) {
    it(`${name} gives what it gives on a fresh file`, async () => {
      const { output } = await outcome(stage(bytes, {}));
      for (let offset = 0; offset < bytes.length; offset += 3) {
        // The file is followed, so that the stage is left waiting with a partial item.
        const path = fileWith(bytes.subarray(0, offset));
        await using file = io.openFile(path, { follow: true, length: bytes.length });
        const pipe = stage(file, {});
        let extending;
        while (!(await isPending((extending = pipe.extend())))) pipe.release(pipe.window.length);
        fs.writeFileSync(path, bytes);
        await file.seek(0);
        await extending;
        const again = await outcome(pipe);
        expect([again.output, again.error], `at ${offset}`).to.eql([output, undefined]);
      }
    });
  }
});
