import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { needs } from '../support/programs.js';
import { anySizes, cut, feed, hex, outcome, sweep } from '../support/sweep.js';
import { encode, textOf } from '../support/texts.js';
import { sleep } from '../support/time.js';

const { bufd, byLine, unzip, zip } = io;
const gz = zlib.gzipSync;
const FORMATS = {
  gzip: [gz, zlib.gunzipSync],
  deflate: [zlib.deflateSync, zlib.inflateSync],
  'deflate-raw': [zlib.deflateRawSync, zlib.inflateRawSync],
  brotli: [zlib.brotliCompressSync, zlib.brotliDecompressSync],
  ...(zlib.zstdCompressSync && { zstd: [zlib.zstdCompressSync, zlib.zstdDecompressSync] }),
};
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const large = Buffer.from(Array.from({ length: 600_000 }, (_, i) => `${(i * 7919) % 100_003}\n`).join(''));

async function run(input, options = undefined) {
  const { output, error } = await sweep(
    input,
    (source) => unzip(source, options),
    () => io.unzipStream(options),
  );
  return error ? [`${output}`, error.code, error.offset] : [`${output}`];
}

describe('unzip', () => {
  it('reads every gzip member, empty ones too', async () => {
    expect(await run(join(gz('a\n'), gz(''), gz('b\n')))).to.eql(['a\nb\n']);
  });

  it('reads every optional field of a gzip header', async () => {
    expect(
      await run(join(hex('1f8b081e 00000000 0003 0200 abcd'), 'name\0comment\0', hex('bc25'), gz('a').subarray(10))),
    ).to.eql(['a']);
  });

  it('gives the lines before a missing trailer', async () => {
    const input = gz('one\ntwo\n').subarray(0, -8);
    const { output, error } = await sweep(input, (source) => byLine(unzip(source)), io.unzipLinesStream);
    expect([output, error.code]).to.eql([['one', 'two'], 'ERR_PIPE_TRUNCATED']);
    expect(await run(input, { salvage: true })).to.eql(['one\ntwo\n']);
  });

  it("detects zlib, and takes raw deflate under 'deflate'", async () => {
    expect(await run(zlib.deflateSync('hi\n'))).to.eql(['hi\n']);
    for (const input of [zlib.deflateSync('hi\n'), zlib.deflateRawSync('hi\n')])
      expect(await run(input, { format: 'deflate' })).to.eql(['hi\n']);
  });

  it('refuses plain or empty input, unless it may pass through', async () => {
    expect([await run('plain'), await run(''), await run(hex('1f'))].map((result) => result[1])).to.eql([
      'ERR_PIPE_CORRUPT',
      'ERR_PIPE_TRUNCATED',
      'ERR_PIPE_TRUNCATED',
    ]);
    for (const plain of ['', '\x1f', '(', 'x^ looks like zlib', 'HK', '80', 'P*M'])
      expect(await run(plain, { passThrough: true })).to.eql([plain]);
    expect(await run(gz('a'), { passThrough: true })).to.eql(['a']);
  });

  it('passes plain input through without waiting for more', async () => {
    const source = new PassThrough();
    await using pipe = unzip(source, { passThrough: true });
    source.write('a');
    expect(await pipe.extend()).to.equal(1);
  });

  for (const [format, [compress, decompress]] of Object.entries(FORMATS)) {
    describe(format, () => {
      const body = compress('body');

      it('gives all the data before junk, and accepts zero padding', async () => {
        expect(await run(join(body, 'junk'), { format })).to.eql(['body', 'ERR_PIPE_CORRUPT', body.length]);
        expect(await run(join(body, 'junk'), { format, trailing: 'ignore' })).to.eql(['body']);
        expect(await run(join(body, hex('000000')), { format })).to.eql(['body']);
      });

      it("leaves what follows in its input under trailing: 'keep'", async () => {
        for (const size of [1, body.length, 99]) {
          await using input = bufd(cut(join(body, 'NEXT\n'), [size]));
          expect([await text(unzip(input, { format, trailing: 'keep' })), await text(input)]).to.eql([
            'body',
            'NEXT\n',
          ]);
        }
      });

      it('is truncated at every byte, with the same output for any chunking', async () => {
        const original = 'one line\nand another line\n'.repeat(3);
        const whole = compress(original);
        for (let length = 0; length < whole.length; length++) {
          const read = async (size) => outcome(unzip(cut(whole.subarray(0, length), [size]), { format }));
          const [{ output, error }, bytewise] = [await read(999), await read(1)];
          expect([error.code, bytewise.error.code, bytewise.output]).to.eql([
            'ERR_PIPE_TRUNCATED',
            'ERR_PIPE_TRUNCATED',
            output,
          ]);
          expect(original.startsWith(`${output}`)).to.equal(true);
          if (length > 2 && format.match(/gzip|deflate/))
            expect(output).to.eql(decompress(whole.subarray(0, length), { finishFlush: zlib.constants.Z_SYNC_FLUSH }));
        }
      });

      it('goes both ways with a large input', async () => {
        const packed = await buffer(zip(io.openFile(fileWith(large)), { format, level: 1 }));
        expect(decompress(packed).equals(large)).to.equal(true);
        expect((await buffer(unzip(io.openFile(fileWith(packed)), { format }))).equals(large)).to.equal(true);
        expect(decompress(await buffer(zip('', { format })))).to.have.length(0);
      });

      it('lets a peer read all that was flushed, with no further input', async () => {
        const wire = new PassThrough();
        await using writer = io.push(wire, (pipe) => zip(pipe, { format }));
        await using peer = unzip(wire, { format });
        for (const line of ['tick', 'tock']) {
          writer.write(`${line}\n`);
          await writer.flush();
          expect(await io.readLine(peer)).to.equal(line);
        }
      });

      it('property: agrees with node:zlib', () =>
        fc.assert(
          fc.asyncProperty(textOf(['a', 'some words ', 'é', '\n'], 200), anySizes, async (content, sizes) => {
            expect(await text(unzip(cut(compress(content), sizes), { format }))).to.equal(content);
            expect(`${decompress(await buffer(zip(cut(Buffer.from(content), sizes), { format })))}`).to.equal(content);
          }),
          { numRuns: 20 },
        ));
    });
  }

  it('reads a member that follows zero padding', async () => {
    expect(await run(join(gz('a'), hex('0000'), gz('b')))).to.eql(['ab']);
    expect(await run(join(gz('a'), hex('1f')))).to.eql(['a', 'ERR_PIPE_TRUNCATED', 21]);
  });

  it('finds damage in the header, the data and the trailer', async () => {
    const good = gz('some text that is long enough');
    for (const index of [2, 3, 10, 15, good.length - 8, good.length - 1]) {
      const damaged = Buffer.from(good);
      damaged[index] ^= 0xe6;
      const { output, error } = await outcome(unzip(join(gz('first '), damaged)));
      expect([`${output}`.slice(0, 6), error.offset]).to.eql(['first ', gz('first ').length]);
      expect(error.code).to.be.oneOf(index === 15 ? ['ERR_PIPE_CORRUPT', 'ERR_PIPE_TRUNCATED'] : ['ERR_PIPE_CORRUPT']);
    }
  });

  it('stops at maxOutputLength', async () => {
    expect(await run(gz('0'.repeat(5000)), { maxOutputLength: 100 })).to.eql(['0'.repeat(100), 'ERR_PIPE_LIMIT', 0]);
    expect(await run(gz('0'.repeat(100)), { maxOutputLength: 100 })).to.have.length(1);
  });

  it('inflates only a little ahead of its consumer', async () => {
    const bomb = gz(Buffer.alloc(2e8), { level: 1 });
    await using pipe = unzip(bomb);
    const before = process.memoryUsage().arrayBuffers;
    await sleep(150, await pipe.extend());
    expect(process.memoryUsage().arrayBuffers - before).to.be.below(1e7);
  });

  it('refuses bad options', () => {
    const bad = [
      { format: 'zip' },
      { trailing: 'drop' },
      { maxOutputLength: -1 },
      { format: 'brotli', passThrough: true },
    ];
    for (const options of bad) expect(() => unzip('', options)).to.throw(RangeError);
    for (const options of [{ level: 10 }, { format: 'brotli', level: 12 }])
      expect(() => zip('', options)).to.throw(RangeError);
  });

  it('reads zstd frames one after another, or says which Node it needs', async () => {
    const frame = hex('28b52ffd 2001 090000 61');
    const result = await outcome(unzip(cut(join(hex('502a4d18 02000000 abcd'), frame, frame), [5])));
    if (FORMATS.zstd) return expect(result).to.deep.include({ output: Buffer.from('aa'), error: undefined });
    expect(result.error.message).to.include('Node 22.15');
    expect(() => zip('', { format: 'zstd' })).to.throw(RangeError, 'Node 22.15');
  });
});

describe('zip', () => {
  for (const format of ['gzip', 'zstd']) {
    it(`goes both ways with the ${format} program`, async function () {
      if (!FORMATS[format]) this.skip();
      needs(this, format);
      const program = (args, input) => execFileSync(format, args, { input, maxBuffer: 1e8 });
      expect(program(['-dc'], await buffer(zip(large, { format }))).equals(large)).to.equal(true);
      const [fromFile, fromPipe] = [program(['-c', fileWith(large)]), program(['-c'], Buffer.alloc(500_000))];
      expect(
        (await buffer(unzip(cut(join(fromFile, fromPipe), [70_001])))).equals(join(large, Buffer.alloc(500_000))),
      ).to.equal(true);
    });
  }

  it('writes no trailer when its input fails', async () => {
    function* failing() {
      yield large;
      throw new Error('broken');
    }
    const { output, error } = await outcome(zip(failing()));
    expect([error.message, (await outcome(unzip(output))).error.code]).to.eql(['broken', 'ERR_PIPE_TRUNCATED']);
  });

  it('works as streams of bytes and of lines', async () => {
    expect(`${zlib.gunzipSync(await buffer(io.zipStream().end('a')))}`).to.equal('a');
    expect(await feed(io.zipLinesStream(), ['a', '', 'é']).pipe(io.unzipLinesStream()).toArray()).to.eql([
      'a',
      '',
      'é',
    ]);
  });

  it('writes and reads a gzipped UTF-16 file with the same stages', async () => {
    const file = fileWith('');
    const out = io.textOutput(io.push(fs.createWriteStream(file), zip), {
      encoding: 'utf-16le',
      bom: true,
      eol: '\r\n',
    });
    out.writeLine('é🍋');
    out.writeLine();
    await out.end();
    expect(zlib.gunzipSync(await buffer(io.openFile(file)))).to.eql(encode('\ufeffé🍋\r\n\r\n', 'utf-16le'));
    expect(await byLine(unzip(io.openFile(file))).toArray()).to.eql(['é🍋', '']);
  });
});
