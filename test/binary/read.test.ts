import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import {
  bufd,
  byLine,
  codecs,
  openFile,
  readAs,
  readExactly,
  readInto,
  readLine,
  readUntil,
  skip,
  take,
} from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { cut, hex, outcome } from '../support/sweep.js';
import { rejection } from '../support/time.js';

/** Runs `use` on a pipe over `input`, for several ways of cutting it. */
async function each(input, use) {
  for (const sizes of [[1], [3, 4, 99], [2], [1e7]]) {
    await using pipe = bufd(cut(Buffer.from(input), sizes));
    await use(pipe);
  }
}

describe('the read functions', () => {
  it('mix lines and binary data', () =>
    each('$4\r\na\r\nb\r\n+OK\r\n', async (pipe) => {
      const payload = await readExactly(pipe, Number((await readLine(pipe)).slice(1)));
      expect([await readLine(pipe), await readLine(pipe), `${payload}`]).to.eql(['', '+OK', 'a\r\nb']);
    }));

  it('consume nothing when they fail', () =>
    each('abc', async (pipe) => {
      const target = Buffer.alloc(4);
      const reads = [
        readExactly(pipe, 4),
        readInto(pipe, target),
        skip(pipe, 4),
        readUntil(pipe, '\n'),
        readAs(pipe, codecs.u32be),
      ];
      for (const error of await Promise.all(reads.map(rejection)))
        expect(error).to.include({ code: 'ERR_PIPE_TRUNCATED', offset: 0 });
      expect([target, `${await readExactly(pipe, 3)}`]).to.eql([Buffer.alloc(4), 'abc']);
    }));

  it('refuse a size past maxLength without waiting for it', async () => {
    const stream = new PassThrough();
    await using pipe = bufd(stream);
    stream.write(hex('ffffffff'));
    const reads = [
      readExactly(pipe, 2 ** 60),
      readAs(pipe, codecs.prefixed(codecs.u32be)),
      readUntil(pipe, '\n', { maxLength: 3 }),
    ];
    for (const error of await Promise.all(reads.map(rejection))) expect(error.code).to.equal('ERR_PIPE_LIMIT');
  });

  it('read up to a delimiter, and give null at the end', () =>
    each('a\r\n\r\nb\r\n\r\nc', async (pipe) => {
      const parts = [await readUntil(pipe, '\r\n\r\n'), await readUntil(pipe, hex('0d0a0d0a'), { keepEnds: true })];
      parts.push(await readUntil(pipe, '!', { unterminated: 'keep' }), await readUntil(pipe, '!'));
      expect(parts.map(String)).to.eql(['a', 'b\r\n\r\n', 'c', 'null']);
    }));

  it('fill any view', () =>
    each(hex('01 00 00 01 ff'), async (pipe) => {
      const target = new Uint8Array(6);
      expect(await readInto(pipe, new DataView(target.buffer, 1, 4))).to.equal(4);
      expect([...target, pipe.position]).to.eql([0, 1, 0, 0, 1, 0, 4]);
    }));

  it('read a stream directly, and give it back the rest', async () => {
    const stream = new PassThrough().end('\x00\x02hirest');
    expect([`${await readAs(stream, codecs.prefixed(codecs.u16be))}`, await text(stream)]).to.eql(['hi', 'rest']);
  });

  it('refuse bad arguments at the call', () => {
    const pipe = bufd('');
    for (const call of [
      () => readExactly(pipe, -1),
      () => readExactly(pipe, NaN),
      () => skip(pipe, 1.5),
      () => readUntil(pipe, ''),
    ]) {
      expect(call).to.throw(RangeError);
    }
    for (const call of [() => readInto(pipe, []), () => readAs(pipe, 'u8'), () => take('abc', 1)])
      expect(call).to.throw(TypeError);
  });
});

describe('skip', () => {
  it('drops a long stretch of a stream as it comes', async () => {
    await using pipe = bufd([...Array(50).fill(Buffer.alloc(1e5)), 'end'], { maxWindow: 2e5 });
    await skip(pipe, 5e6);
    expect(await readLine(pipe)).to.equal('end');
    expect((await rejection(skip(pipe, 5e6))).code).to.equal('ERR_PIPE_TRUNCATED');
  });

  it('stays inside the range of a file, and consumes nothing past it', async () => {
    await using pipe = openFile(fileWith(`${'x'.repeat(3e6)}endmore`), { length: 3e6 + 3 });
    expect((await rejection(skip(pipe, 3e6 + 4))).code).to.equal('ERR_PIPE_TRUNCATED');
    await skip(pipe, 3e6);
    expect(await text(pipe)).to.equal('end');
  });
});

describe('take', () => {
  it('gives the next bytes, and leaves the parent after them', () =>
    each('a\nb\nnext\n', async (pipe) => {
      expect(await outcome(byLine(take(pipe, 3)))).to.deep.include({ output: ['a', 'b'], offsets: [2, 3] });
      expect([await text(take(pipe, 0)), await text(pipe)]).to.eql(['', '\nnext\n']);
    }));

  it('steps over what was not read, whether or not it is closed', async () => {
    for (const leave of [(body) => body.close(), (body) => readExactly(body, 1), () => {}]) {
      await each('body of itnext\n', async (pipe) => {
        await leave(take(pipe, 10));
        expect([await readLine(pipe), pipe.position]).to.eql(['next', 15]);
      });
    }
  });

  it('is an error when the input ends inside it, read or not', () =>
    each('abcdef', async (pipe) => {
      await take(pipe, 3).close();
      const { output, error } = await outcome(take(pipe, 5));
      expect([`${output}`, error.code, error.offset]).to.eql(['def', 'ERR_PIPE_TRUNCATED', 3]);
      await take(pipe, 1).close();
      expect((await rejection(readLine(pipe))).code).to.equal('ERR_PIPE_TRUNCATED');
    }));
});
