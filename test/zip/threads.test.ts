import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { byJSONLine, byLine, joinLines, toJSONLines, unzip, zip, zipLinesStream, zipStream } from 'node-iopipe';
import { cut, outcome } from '../support/sweep.js';
import { rejection, sleep } from '../support/time.js';

const BLOCK = 256 * 1024;
const SAMPLE = Buffer.from(
  Array.from({ length: 60_000 }, (_, id) => `{"id":${id},"n":${(id * id) % 9973}}\n`).join(''),
);
/** Noise of few letters, in which deflate follows up many matches. It takes far longer than a block of zeros. */
const SLOW_BLOCK = createHash('shake128', { outputLength: BLOCK })
  .digest()
  .map((byte) => byte & 3);
const INFLATE = { gzip: zlib.gunzipSync, deflate: zlib.inflateSync, 'deflate-raw': zlib.inflateRawSync };
const SETTINGS = [{}, { threads: 3 }, { format: 'brotli', level: 1 }];
if (zlib.createZstdCompress) SETTINGS.push({ format: 'zstd' });

describe('zip on several threads', () => {
  it('writes one member that gzip accepts, at most 1% larger than that of one thread', async () => {
    const zipped = await buffer(zip(SAMPLE, { threads: 4 }));
    execFileSync('gzip', ['-t'], { input: zipped });
    // A raw inflater stops at the end of the first member.
    expect(zlib.inflateRawSync(zipped.subarray(10)).equals(SAMPLE)).to.equal(true);
    expect(zipped.length).to.be.at.most(1.01 * zlib.gzipSync(SAMPLE).length);
  });

  it('property: gives the same bytes for any chunks and number of threads, which zlib reads back', () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...Object.keys(INFLATE)),
        fc.constantFrom(0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK, 3 * BLOCK + 77),
        fc.array(fc.integer({ min: 500, max: 400_000 }), { minLength: 1, maxLength: 3 }),
        fc.integer({ min: 3, max: 9 }),
        fc.constantFrom(0, 1),
        fc.constantFrom(undefined, SAMPLE.subarray(0, 50), SAMPLE.subarray(0, 40_000)),
        async (format, length, sizes, threads, level, words) => {
          const bytes = SAMPLE.subarray(0, length);
          const dictionary = format === 'gzip' ? undefined : words;
          const zipped = await buffer(zip(bytes, { format, level, dictionary, threads: 2 }));
          const other = await buffer(zip(cut(bytes, sizes), { format, level, dictionary, threads }));
          expect([other.equals(zipped), INFLATE[format](zipped, { dictionary }).equals(bytes)]).to.eql([true, true]);
        },
      ),
      { numRuns: 40 },
    ));

  it('loses nothing at the end, a flush or an error when later blocks are done before the first', async () => {
    const bytes = Buffer.concat([SLOW_BLOCK, Buffer.alloc(9 * BLOCK + 77)]);
    const lengthOf = async (zipped) => (await buffer(unzip(zipped, { salvage: true }))).length;
    async function* failing() {
      yield bytes;
      throw new Error('The input failed.');
    }
    for (const threads of [2, 3]) {
      const twin = zipStream({ threads });
      const flushed = [];
      twin.on('data', (chunk) => flushed.push(chunk)).write(bytes);
      await promisify(twin.flush)();
      await sleep(0);
      twin.destroy();
      const ended = await buffer(zip(bytes, { threads }));
      const failed = await outcome(zip(failing(), { threads }));
      const lengths = await Promise.all([flushed, ended, failed.output].map(lengthOf));
      expect(lengths).to.eql([bytes.length, bytes.length, bytes.length]);
      expect(zlib.gunzipSync(ended).equals(bytes)).to.equal(true);
    }
  });

  it("takes zlib's whole range of levels, and refuses bad numbers of threads", async () => {
    const zstd = zlib.createZstdCompress ? [0, -3].map((level) => ({ format: 'zstd', level })) : [];
    for (const options of [{ level: -1 }, { level: -1, threads: 2 }, ...zstd]) {
      expect(await text(unzip(zip('text', options)))).to.equal('text');
    }
    for (const threads of [0, 1.5, 2000]) expect(() => zip('', { threads })).to.throw(RangeError);
  });
});

for (const settings of SETTINGS) {
  describe(`zip's flushes, with ${JSON.stringify(settings)}`, () => {
    const { format } = settings;

    it("come before the input's error, with no trailer", async () => {
      for (const count of [1000, 50_000]) {
        const rows = byJSONLine(`${'{"a":1}\n'.repeat(count)}{oops`);
        const { output, error } = await outcome(zip(toJSONLines(rows), settings));
        const back = await outcome(byLine(unzip(output, { format })));
        expect([error.line, back.output.length, back.error.code]).to.eql([count + 1, count, 'ERR_PIPE_TRUNCATED']);
      }
    });

    it('come after flushAfter, also while items keep trickling in', async () => {
      const input = new PassThrough({ objectMode: true });
      const timer = setInterval(() => input.write('tick'), 2);
      await using lines = byLine(unzip(zip(joinLines(input), { ...settings, flushAfter: 20 }), { format }));
      expect(await lines.shift().finally(() => clearInterval(timer))).to.equal('tick');
    });

    it("come at a twin's flush, before its callback", async () => {
      for (const [twin, chunk] of [
        [zipStream(settings), 'a\n'],
        [zipLinesStream(settings), 'a'],
      ]) {
        const chunks = [];
        twin.on('data', (data) => chunks.push(data));
        for (const expected of ['a\n', 'a\na\n']) {
          twin.write(chunk);
          await promisify(twin.flush)();
          await sleep(0);
          expect(await text(unzip(chunks, { format, salvage: true }))).to.equal(expected);
        }
        await promisify(twin.end().flush)();
        await sleep(0);
        expect(await text(unzip(chunks, { format }))).to.equal('a\na\n');
      }
    });
  });
}

describe("zipStream's flush", () => {
  it('lets a reader start after Z_FULL_FLUSH, and refuses a kind that would end the stream', async () => {
    for (const threads of [1, 2]) {
      const twin = zipStream({ format: 'deflate-raw', threads });
      expect(() => twin.flush(zlib.constants.Z_FINISH)).to.throw(RangeError);
      twin.write('the same words');
      await promisify(twin.flush)(zlib.constants.Z_FULL_FLUSH);
      twin.read();
      expect(zlib.inflateRawSync(await buffer(twin.end('the same words'))).toString()).to.equal('the same words');
    }
  });

  it('calls back with an error when the stream is destroyed', async () => {
    const twin = zipStream();
    twin.write(SAMPLE);
    const flushed = promisify(twin.flush)();
    twin.destroy();
    expect((await rejection(flushed)).code).to.equal('ERR_STREAM_DESTROYED');
  });
});
