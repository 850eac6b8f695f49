import { createHash } from 'node:crypto';
import fs from 'node:fs';
import zlib from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { fifo, fileWith } from '../support/files.js';
import { Log, numbered, take, textOf } from '../support/logs.js';
import { encode } from '../support/texts.js';
import { rejection, sleep } from '../support/time.js';

const { byLine, openFile } = io;
const hash = (data) => createHash('sha256').update(data).digest('hex').slice(0, 16);
const BANNER = `${'#'.repeat(5000)}\n`;

describe('checkpoint', () => {
  it('is what the manual says, at every line of several blocks', async () => {
    const bytes = Buffer.from(textOf(numbered(0, 3000)));
    const file = fileWith(bytes);
    const { ino, birthtimeNs, mtimeNs } = fs.statSync(file, { bigint: true });
    const lines = byLine(openFile(file));
    await lines.forEach(async () => {
      const { offset } = lines;
      const ranges = [[0, 64], [0, 1024], [offset - 1024, offset]]; // prettier-ignore
      const ends = ranges.map(([start, end]) => [start, Math.min(end, offset)]);
      const samples = ends
        .filter(([, end], index) => index === 0 || end > ends[index - 1][1])
        .map(([start, end]) => ({ start, length: end - start, hash: hash(bytes.subarray(start, end)) }));
      const fields = { version: 1, offset, inode: `${ino}`, created: `${birthtimeNs}`, modified: `${mtimeNs}` };
      const check = hash([...Object.values(fields), ...samples.flatMap(Object.values)].join(' '));
      expect(await lines.checkpoint()).to.eql({ ...fields, samples, check });
    });
    expect(lines.count).to.equal(3000);
  });

  it('is the place at the call, also after a break, the end or an abort', async () => {
    const log = new Log('a\nb\nc\n');
    const lines = byLine(log.open());
    const checkpoints = [];
    await lines.forEach(() => void checkpoints.push(lines.checkpoint()));
    checkpoints.push(lines.checkpoint());

    const broken = byLine(log.open());
    for await (const line of broken) if (line === 'b') break;
    const stopper = new AbortController();
    const aborted = log.follow({ signal: stopper.signal });
    await aborted.shift();
    stopper.abort();
    checkpoints.push(broken.checkpoint(), aborted.checkpoint());

    log.rename('d\n');
    const rests = await Promise.all(checkpoints.map(async (resume) => (await log.resume(await resume)).join('')));
    expect([rests, log.gaps]).to.eql([['bcd', 'cd', 'd', 'd', 'cd', 'bcd'], []]);
  });

  it('can be taken before the first read', async () => {
    const log = new Log('a\nb\n');
    const starts = [{}, { follow: true }, { start: 2 }, { start: 'end', follow: true }];
    const checkpoints = await Promise.all(starts.map((options) => log.checkpointAfter(0, options)));
    expect(await log.checkpointAfter(0, { resume: checkpoints[2] })).to.eql(checkpoints[2]);
    await sleep(15);
    log.copytruncate('a longer line\n');
    const rests = await Promise.all(checkpoints.map(async (resume) => (await log.resume(resume)).join()));
    expect(rests).to.eql(['a,b,a longer line', 'a,b,a longer line', 'b,a longer line', 'a longer line']);
  });

  const STAGES = {
    byJSONLine: (file) => io.byJSONLine(file),
    byMatch: (file) => io.byMatch(file, /\d+/),
    'byLine over text': (file) => byLine(io.decodeText(file)),
    'byLine over a valve': (file) => byLine(io.simpleValve(file)),
    'byLine with a filter': (file) => byLine(file, { map: (line) => (line.endsWith('7') ? line : undefined) }),
  };
  for (const [name, stage] of Object.entries(STAGES)) {
    it(`resumes ${name} in UTF-16, before and after a rotation`, async () => {
      const part = (from) => encode(`\ufeff${textOf(Array.from({ length: 30_000 }, (_, i) => from + i))}`, 'utf-16le');
      const text = async (items) => (await items.toArray()).map((item) => (item.index >= 0 ? item[0] : item)).join();
      const log = new Log(part(0));
      const origin = await log.checkpointAfter(0, { follow: true });
      log.copytruncate(part(30_000));
      const all = (await text(stage(log.open({ resume: origin })))).split(',');
      for (const count of [1, all.length / 2 - 5, all.length / 2, all.length / 2 + 1]) {
        await using items = stage(log.open({ resume: origin }));
        await take(items, count);
        const rest = await text(stage(log.open({ resume: await items.checkpoint() })));
        expect(rest === all.slice(count).join(), `after ${count}`).to.equal(true);
      }
      expect([all.at(-1) >= '59997', log.gaps]).to.eql([true, []]);
    });
  }

  it('works on a descriptor and a FileHandle', async () => {
    const file = fileWith('a\nb\n');
    await using lines = byLine(await fs.promises.open(file));
    await lines.shift();
    expect(await byLine(openFile(fs.openSync(file), { resume: await lines.checkpoint() })).toArray()).to.eql(['b']);
  });

  it('is refused where offsets are not those of a regular file', async () => {
    const moved = fs.openSync(fileWith('a\nb\n'));
    fs.readSync(moved, Buffer.alloc(2));
    const cases = [
      [byLine('a\n'), 'straight from openFile'],
      [byLine(io.unzip(zlib.gzipSync('a\n'))), 'straight from openFile'],
      [io.byLineReverse(fileWith('a\n')), 'straight from openFile'],
      [byLine(openFile(fifo())), 'regular file'],
      [byLine(openFile(moved)), 'Give openFile a start'],
    ];
    for (const [items, words] of cases) {
      expect(await rejection(items.checkpoint()))
        .to.be.instanceOf(TypeError)
        .with.property('message')
        .that.includes(words);
      await items.close();
    }
    expect((await rejection(byLine(new Log().open()).checkpoint())).code).to.equal('ENOENT');
  });
});

describe('resume', () => {
  for (const rotate of ['rename', 'copytruncate']) {
    it(`finishes the old file after ${rotate}, then those between, then the new one`, async () => {
      const log = new Log('ancient\n');
      log[rotate]('first\nsecond');
      const checkpoint = await log.checkpointAfter(1);
      log[rotate]('new-first\n');
      expect(await log.resume(checkpoint)).to.eql(['second', 'new-first']);
      log[rotate]('newer\n');
      log[rotate]();
      expect([await log.resume(checkpoint), log.gaps]).to.eql([['second', 'new-first', 'newer'], []]);
    });

    it(`is not fooled by a long header that every file has, after ${rotate}`, async () => {
      for (const count of [1, 2]) {
        const log = new Log(`${BANNER}a\nb\n`);
        const checkpoint = await log.checkpointAfter(count);
        await sleep(15);
        log[rotate](`${BANNER}c\nd\n`);
        log[rotate](`${BANNER}e\nf\n`);
        const rest = (await log.resume(checkpoint)).map((line) => line[0]).join('');
        expect([rest, log.gaps]).to.eql(['ab#cd#ef'.slice(count - 1), []]);
      }
    });

    it(`reads the rest of a file that was compressed after ${rotate}`, async () => {
      for (const keepsTime of [false, true]) {
        const log = new Log('a\nb\n');
        const checkpoints = [await log.checkpointAfter(1), await log.checkpointAfter(2)];
        log[rotate]('c\n');
        log[rotate]('d\n');
        log.compress('.2', keepsTime);
        expect(await log.resume(checkpoints[0])).to.eql(['b', 'c', 'd']);
        expect([await log.resume(checkpoints[1]), log.gaps]).to.eql([['c', 'd'], []]);
      }
    });
  }

  it('finds the old file under any name', async () => {
    const log = new Log('a\nb\n');
    const checkpoint = await log.checkpointAfter(1);
    fs.renameSync(log.path, log.beside('yesterday'));
    expect(await log.resume(checkpoint)).to.eql(['b']);
    log.append('c\n');
    expect([await log.resume(checkpoint), log.gaps]).to.eql([['b', 'c'], []]);
  });

  it('reports a file that is gone, even if a new one has its inode and starts as it did', async () => {
    const log = new Log('started\nold\n');
    const checkpoint = await log.checkpointAfter(1);
    fs.rmSync(log.path);
    expect((await rejection(log.resume(checkpoint))).code).to.equal('ENOENT');
    await sleep(15);
    log.append('started\n');
    await sleep(15);
    log.append('new\n');
    expect(await log.resume(checkpoint)).to.eql(['started', 'new']);
    expect(log.gapList).to.eql(['missing app.log 8', 'missing app.log 8']);
  });

  it('tells apart inodes that are the same as numbers', async () => {
    const log = new Log('a\nb\n');
    const { fstat, promises } = fs;
    const { stat } = promises;
    const real = fs.statSync(log.path, { bigint: true }).ino;
    let inode = 2n ** 60n;
    const enlarge = (stats) => Object.assign(stats, stats.ino === real && { ino: inode });
    fs.fstat = (fd, options, done) => fstat(fd, options, (error, stats) => done(error, stats && enlarge(stats)));
    promises.stat = (...args) => stat(...args).then(enlarge);
    try {
      const checkpoint = await log.checkpointAfter(1);
      expect([checkpoint.inode, await log.resume(checkpoint)]).to.eql([`${inode}`, ['b']]);
      inode++;
      expect([await log.resume(checkpoint), log.gapList]).to.eql([['a', 'b'], ['missing app.log 2']]);
    } finally {
      fs.fstat = fstat;
      promises.stat = stat;
    }
  });

  it('goes on in a folder that was restored elsewhere', async () => {
    const resume = await new Log(textOf(numbered(0, 100))).checkpointAfter(60);
    const restored = new Log(textOf(numbered(0, 100)));
    expect([await restored.resume(resume), restored.gaps]).to.eql([numbered(60, 100), []]);
  });

  it('wins over start, and keeps the end of a range', async () => {
    const log = new Log('a\nb\nc\nd\n');
    const range = { start: 2, length: 4 };
    const checkpoint = await log.checkpointAfter(1, range);
    expect(await log.resume(checkpoint, range)).to.eql(['c']);
    expect(await log.resume(checkpoint, { start: 'end' })).to.eql(['c', 'd']);
    expect(await log.resume(undefined, range)).to.eql(['b', 'c']);
    const file = log.open({ resume: checkpoint });
    await file.seek(2);
    expect(await byLine(file).toArray()).to.eql(['b', 'c', 'd']);
  });

  it('refuses a damaged or newer checkpoint, and bad options, at the call', async () => {
    const log = new Log('a\nb\n');
    const good = await log.checkpointAfter(1);
    const opening = (resume) => () => log.open({ resume });
    for (const field of Object.keys(good)) {
      for (const value of [undefined, null, -1, 'x', [{}]]) {
        expect(opening({ ...good, [field]: value })).to.throw(TypeError, `damaged: its "${field}"`);
      }
    }
    for (const change of [{ offset: 3 }, { inode: '1' }, { samples: [] }]) {
      expect(opening({ ...good, ...change })).to.throw(TypeError, 'has been changed');
    }
    for (const other of [null, 2, JSON.stringify(good)]) expect(opening(other)).to.throw(TypeError, 'resume must be');
    expect(opening({ version: 2 })).to.throw(RangeError, 'Upgrade');
    expect(() => log.open({ rotateWait: -1 })).to.throw(RangeError, 'rotateWait');
    expect(() => log.open({ onGap: true })).to.throw(TypeError, 'onGap');
    const reordered = Object.fromEntries([['note', 'mine'], ...Object.entries(good).reverse()]);
    expect(await log.resume(reordered)).to.eql(['b']);
  });

  // These files never change: every release has to resume from them.
  it('takes the stored checkpoint of version 1', async () => {
    const stored = (name) => fs.readFileSync(new URL(`version-1/${name}`, import.meta.url), 'utf8');
    const checkpoint = JSON.parse(stored('checkpoint.json'));
    const log = new Log(stored('log.txt'));
    const rest = stored('log.txt').split('\n').slice(50, -1);
    expect([rest.length, await log.resume(checkpoint)]).to.eql([10, rest]);
    log.rename('new\n');
    expect([await log.resume(checkpoint), log.gaps]).to.eql([[...rest, 'new'], []]);
  });

  it('property: gives each line once and in order, whenever it stops and however the log is rotated', async () => {
    const step = fc.oneof(
      fc.tuple(fc.constant('write'), fc.constantFrom(1, 2, 30, 1500)),
      fc.tuple(fc.constant('read'), fc.constantFrom(1, 5, 40, 5000)),
      fc.tuple(fc.constantFrom('rotate', 'restart')),
    );
    const property = fc.asyncProperty(
      fc.constantFrom('rename', 'copytruncate'),
      fc.array(step, { maxLength: 25, size: 'max' }),
      async (rotate, steps) => {
        const log = new Log(textOf(numbered(0, 1)));
        let [written, read] = [1, 0];
        let lines = log.follow();
        await lines.checkpoint();
        for (const [action, count] of [...steps, ['write', 1], ['read', Infinity]]) {
          if (action === 'write') log.append(textOf(numbered(written, (written += count))));
          if (action === 'rotate') log[rotate]();
          if (action === 'read') {
            const expected = numbered(read, (read = Math.min(written, read + count)));
            expect(await take(lines, expected.length)).to.eql(expected);
          }
          if (action === 'restart') {
            await lines.close();
            lines = log.follow({ resume: await lines.checkpoint() });
          }
        }
        await lines.close();
        expect(log.gaps).to.eql([]);
      },
    );
    await fc.assert(property);
  });
});
