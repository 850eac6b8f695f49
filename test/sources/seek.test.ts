import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import {
  byLine,
  byLineReverse,
  decodeText,
  lineRanges,
  openFile,
  readExactly,
  readLine,
  simpleValve,
  skip,
  unzip,
} from 'node-iopipe';
import { fifo, fileWith, freshPath } from '../support/files.js';
import { outcome } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { eventually, isPending, rejection, sleep } from '../support/time.js';

describe('seek', () => {
  it('counts from the start, the position or the end', async () => {
    await using pipe = openFile(fileWith('0123456789'));
    const next = async () => `${await readExactly(pipe, 2)}`;
    expect([pipe.seekable, await pipe.seek(3), await next()]).to.eql([true, 3, '34']);
    expect([await pipe.seek(-4, 'current'), await next()]).to.eql([1, '12']);
    expect([await pipe.seek(-2, 'end'), await next()]).to.eql([8, '89']);
  });

  it('works after the end has closed the file, but not after close', async () => {
    const pipe = openFile(fileWith('abc'));
    await text(pipe);
    await pipe.seek(-2, 'current');
    expect(await text(pipe)).to.equal('bc');
    await pipe.close();
    expect((await rejection(pipe.seek(0))).code).to.equal('ERR_PIPE_CLOSED');
  });

  it('makes every stage drop what it holds', async () => {
    for (const between of [(pipe) => pipe, decodeText, simpleValve]) {
      const file = openFile(fileWith(encode('\ufeffone\ntwo\nthree\npar', 'utf-16le')));
      const lines = byLine(between(file));
      const seen = [];
      for await (const line of lines) {
        seen.push(`${line}@${lines.offset}`);
        if (seen.length === 1) await file.seek(18);
        if (seen.length === 2) await file.seek(0);
      }
      expect(seen).to.eql(['one@10', 'three@30', 'one@10', 'two@18', 'three@30', 'par@36']);
    }
  });

  it('starts a decompressor afresh', async () => {
    const first = zlib.gzipSync('a\n'.repeat(1e6));
    const file = openFile(fileWith(Buffer.concat([first, zlib.gzipSync('b\n')])));
    const lines = byLine(unzip(file));
    await lines.extend(1);
    await file.seek(first.length);
    expect(await lines.toArray()).to.eql(['a', 'b']);
  });

  it('overtakes a read that is under way', async () => {
    await using pipe = openFile(fileWith('a\nb\n'));
    const line = readLine(pipe);
    await pipe.seek(2);
    expect(await line).to.equal('b');
  });

  it('refuses what cannot be done', async () => {
    await using pipe = openFile(fileWith('abc'));
    await using unseekable = openFile(fifo());
    await using missing = openFile(freshPath());
    for (const args of [[-1], [0.5], [0, 'middle']])
      expect(await rejection(pipe.seek(...args))).to.be.instanceOf(RangeError);
    expect(await rejection(unseekable.seek(0))).to.be.instanceOf(TypeError);
    expect((await rejection(missing.seek(0))).code).to.equal('ENOENT');
  });
});

describe('offsets past 4 GiB', () => {
  it('work for start, seek, skip, offset, byLineReverse and lineRanges', async () => {
    const far = 5 * 2 ** 30;
    const file = fileWith('');
    const fd = fs.openSync(file, 'r+');
    fs.writeSync(fd, '\n', far / 2 + 9);
    fs.writeSync(fd, '\nfar\nend\n', far - 1);
    fs.closeSync(fd);
    expect(await outcome(byLine(openFile(file, { start: far })))).to.deep.include({
      output: ['far', 'end'],
      offsets: [far + 4, far + 8],
    });
    await using pipe = openFile(file);
    await skip(pipe, far);
    expect([await readLine(pipe), await pipe.seek(-4, 'end')]).to.eql(['far', far + 4]);
    await using reversed = byLineReverse(file);
    await reversed.extend(2);
    expect([reversed.window, reversed.offset]).to.eql([['end', 'far'], far]);
    expect((await lineRanges(file, 2))[1]).to.eql({ start: far / 2 + 10, length: far / 2 - 2 });
  });
});

describe('follow', () => {
  function follow(file, options = {}) {
    const seen = [];
    const lines = byLine(openFile(file, { follow: true, onGap() {}, ...options }));
    const loop = lines.forEach((line) => void seen.push(line));
    const stop = async () => (await lines.close(), await loop, seen);
    return { lines, loop, stop, sees: (line) => eventually(() => seen.includes(line)) };
  }

  it('survives truncation and rotation, and gives each line once', async () => {
    const file = fileWith('old\nhal');
    const { sees, stop, lines } = follow(file);
    await sees('old');
    fs.truncateSync(file);
    fs.appendFileSync(file, 'n1\n');
    await sees('n1');
    fs.renameSync(file, `${file}.1`);
    fs.appendFileSync(`${file}.1`, 'n2\n');
    fs.writeFileSync(file, 'n3\n');
    await sees('n3');
    expect(lines.offset).to.equal(3);
    expect(await stop()).to.eql(['old', 'n1', 'n2', 'n3']);
  });

  it('notices a truncation although the file has grown back since', async () => {
    const file = fileWith('old\nhal');
    const { sees, stop } = follow(file);
    await sees('old');
    fs.writeFileSync(file, 'a longer first line\n');
    await sees('a longer first line');
    expect(await stop()).to.have.length(2);
  });

  it('stays with the old file until the new one has data', async () => {
    const file = fileWith('a\n');
    const { sees, stop } = follow(file);
    await sees('a');
    fs.renameSync(file, `${file}.1`);
    fs.writeFileSync(file, '');
    await sleep(20);
    fs.appendFileSync(`${file}.1`, 'late\n');
    await sees('late');
    expect(await stop()).to.eql(['a', 'late']);
  });

  it('waits for a file to appear, and for the rest of a line', async () => {
    const file = freshPath();
    const { sees, stop, loop } = follow(file);
    expect(await isPending(loop)).to.equal(true);
    fs.writeFileSync(file, 'a\nha');
    await sees('a');
    fs.appendFileSync(file, 'lf\n');
    await sees('half');
    expect(await stop()).to.eql(['a', 'half']);
  });

  it('reads the encoding of a new file anew, and starts over if a checkpoint lies past the end', async () => {
    const file = fileWith(encode('\ufeffé\n', 'utf-16le'));
    const { sees, stop } = follow(file, { start: 100 });
    await sees('é');
    fs.writeFileSync(file, 'plain\n');
    await sees('plain');
    expect(await stop()).to.eql(['é', 'plain']);
  });
});
