import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { byLine, openFile, unzip, zip } from 'node-iopipe';
import { fileWith, runScript } from '../support/files.js';
import { needs } from '../support/programs.js';
import { hex, sweep, swept } from '../support/sweep.js';
import { rejection } from '../support/time.js';

const TEXT = 'GET /index.html 200 and a few more words\n';
const hasZstd = zlib.zstdCompressSync !== undefined;
const failure = async (input, options) => (await sweep(input, (chunks) => unzip(chunks, options))).error;

describe('a dictionary', () => {
  const dictionary = Buffer.from(TEXT.repeat(2));
  const COMPRESS = {
    deflate: zlib.deflateSync,
    'deflate-raw': zlib.deflateRawSync,
    brotli: zlib.brotliCompressSync,
    ...(hasZstd && { zstd: zlib.zstdCompressSync }),
  };
  for (const [format, compress] of Object.entries(COMPRESS)) {
    it(`works for ${format} in both directions, or is refused where Node ignores it`, async () => {
      const options = { format, dictionary };
      const theirs = compress(TEXT, { dictionary });
      if (theirs.equals(compress(TEXT))) {
        for (const stage of [zip, unzip]) expect(() => stage('', options)).to.throw(RangeError, 'a later release');
        return;
      }
      const ours = await buffer(zip(TEXT, options));
      expect(ours.length).to.be.below(compress(TEXT).length);
      for (const data of [ours, theirs])
        expect(`${await swept(data, (input) => unzip(input, options))}`).to.equal(TEXT);
      expect((await failure(ours, { format })).message).to.include('dictionary');
    });
  }

  it('is asked for by zlib data that has the wrong one, without calling that corrupt', async () => {
    const data = zlib.deflateSync(TEXT, { dictionary });
    expect(await text(unzip(data, { dictionary }))).to.equal(TEXT);
    for (const options of [{}, { dictionary: Buffer.from('other') }]) {
      expect((await failure(data, options)).message)
        .to.include('needs the dictionary')
        .and.not.include('corrupt');
    }
  });

  it('is bytes, and does not go with gzip', async () => {
    expect(() => zip('', { dictionary })).to.throw(RangeError, 'gzip');
    expect(() => unzip('', { dictionary: 'text' })).to.throw(TypeError, 'dictionary');
    expect(await text(unzip(zlib.gzipSync(TEXT), { dictionary }))).to.equal(TEXT);
  });
});

describe('maxHistory', () => {
  async function expectHistory(data, format, size) {
    const error = await failure(data, { format, maxHistory: size - 1 });
    expect([error.code, error.offset]).to.eql(['ERR_PIPE_LIMIT', 0]);
    expect(error.message).to.include(`${size} bytes`).and.include('maxHistory');
    expect(await text(unzip(data, { format, maxHistory: size }))).to.match(/^GET/);
  }

  it('limits every window of brotli, to 128 MiB by default', async () => {
    const { BROTLI_PARAM_LARGE_WINDOW, BROTLI_PARAM_LGWIN } = zlib.constants;
    const withWindow = (bits) =>
      zlib.brotliCompressSync('GET', {
        params: { [BROTLI_PARAM_LARGE_WINDOW]: bits > 24, [BROTLI_PARAM_LGWIN]: bits },
      });
    for (let bits = 10; bits <= 30; bits++) await expectHistory(withWindow(bits), 'brotli', 2 ** bits);
    expect(await failure(withWindow(27), { format: 'brotli' })).to.equal(undefined);
    expect((await failure(withWindow(28), { format: 'brotli' })).code).to.equal('ERR_PIPE_LIMIT');
  });

  it('limits the window of zstd, and the content of a frame that has none', async function () {
    if (!hasZstd) this.skip();
    needs(this, 'zstd');
    const long = execFileSync('zstd', ['--long=31'], { input: TEXT });
    expect((await failure(long, {})).code).to.equal('ERR_PIPE_LIMIT');
    await expectHistory(long, undefined, 2 ** 31);
    for (const count of [1, 10, 2000]) {
      await expectHistory(execFileSync('zstd', ['-c', fileWith(TEXT.repeat(count))]), 'zstd', count * TEXT.length);
    }
  });
});

describe("a gzip header's checksum", () => {
  it('is checked, over every field', async () => {
    const header = Buffer.concat([hex('1f 8b 08 1e 00 00 00 00 00 03 02 00'), Buffer.from('XYname\0comment\0')]);
    const memberWith = (crc) => Buffer.concat([header, Buffer.of(crc, crc >> 8), zlib.gzipSync(TEXT).subarray(10)]);
    const [good, bad] = [memberWith(zlib.crc32(header)), memberWith(zlib.crc32(header) ^ 1)];
    expect([`${zlib.gunzipSync(good)}`, `${await swept(good, unzip)}`]).to.eql([TEXT, TEXT]);
    expect((await failure(bad, {})).message).to.include("header's checksum");
  });
});

describe('a format that is not read', () => {
  const MAKERS = { xz: ['-c'], bzip2: ['-c'], lz4: ['-c'], zip: ['-q', '-'], tar: ['-cf', '-'] };
  for (const [program, args] of Object.entries(MAKERS)) {
    it(`is named by unzip and by readers of text if it is ${program}`, async function () {
      needs(this, program);
      const source = fileWith(TEXT);
      const data = execFileSync(program, [...args, path.basename(source)], { cwd: path.dirname(source) });
      const file = fileWith(data);
      const name = new RegExp(`looks like (a )?${program} `);
      for (const format of [undefined, 'gzip', 'deflate']) {
        // Only tar is told by more than its first few bytes, and so needs them in one chunk.
        const error = await (program === 'tar'
          ? rejection(text(unzip(openFile(file), { format })))
          : failure(data, { format }));
        expect(error.message).to.match(name).and.not.include('corrupt');
      }
      for (const read of ['io.byLine(file).toArray()', 'io.countLines(file)', 'io.drain(io.decodeText(file))']) {
        const { stderr } = runScript(`const file = io.openFile(${JSON.stringify(file)}); await ${read};`);
        expect(stderr).to.match(name).and.not.include('windows-1252');
      }
    });
  }

  it('is named when it is one that another option reads', async () => {
    for (const format of ['brotli', 'deflate-raw']) {
      expect((await failure(zlib.gzipSync(TEXT), { format })).message).to.include("format: 'gzip'");
    }
    expect(await byLine(unzip('BZh is text', { passThrough: true })).toArray()).to.eql(['BZh is text']);
  });
});
