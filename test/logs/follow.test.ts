import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fifo, fileWith, freshPath, ROOT } from '../support/files.js';
import { Log, numbered, take, textOf } from '../support/logs.js';
import { encode } from '../support/texts.js';
import { eventually, isPending, rejection, sleep } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

const { byLine, openFile } = io;

describe('following a log', () => {
  for (const rotate of ['rename', 'copytruncate']) {
    describe(`through ${rotate}`, () => {
      it('delivers a last line that has no terminator', async () => {
        const log = new Log('a\nlast');
        const lines = log.follow();
        await take(lines, 1);
        log[rotate]('b\n');
        expect([await take(lines, 2), log.gaps]).to.eql([['last', 'b'], []]);
      });

      it('reads every file that came while the loop was busy, and none from before', async () => {
        const log = new Log('ancient\n');
        log[rotate]('a\n');
        const lines = log.follow();
        await take(lines, 1);
        log.append('b\n');
        for (const content of ['c\n', '', ...textOf(numbered(0, 11)).split(/(?<=\n)/)]) log[rotate](content);
        expect([await take(lines, 13), log.gaps]).to.eql([['b', 'c', ...numbered(0, 11)], []]);
        expect(await isPending(lines.shift())).to.equal(true);
      });

      it('reads the files between while the live one is still empty', async () => {
        const log = new Log('a\n');
        const lines = log.follow();
        await take(lines, 1);
        log[rotate]('b\n');
        log[rotate]();
        expect(await take(lines, 1)).to.eql(['b']);
        log.append('c\n');
        expect(await take(lines, 1)).to.eql(['c']);
      });

      it('misses nothing of a log that was empty or absent when it last looked', async () => {
        for (const content of ['', undefined]) {
          const log = new Log(content);
          const lines = log.follow();
          await lines.checkpoint();
          await sleep(15);
          log.append('a\n');
          log[rotate]('b\n');
          expect([await take(lines, 2), log.gaps]).to.eql([['a', 'b'], []]);
        }
      });

      it('reads each file in its own encoding, with its own offsets', async () => {
        const log = new Log(encode('\ufeffé\nü', 'utf-16le'));
        const lines = byLine(io.decodeText(log.open({ follow: true })));
        await take(lines, 1);
        log[rotate]('ß\n');
        expect([await take(lines, 2), lines.offset]).to.eql([['ü', 'ß'], 3]);
      });

      it('reads a file between that was compressed, and reports one that was deleted', async () => {
        const log = new Log('a\n');
        const lines = log.follow();
        await take(lines, 1);
        for (const content of ['b\n', 'c\n', 'd\n', 'e\n']) log[rotate](content);
        log.compress('.3');
        fs.rmSync(`${log.path}.1`);
        expect(await take(lines, 3)).to.eql(['b', 'c', 'e']);
        expect(log.gapList).to.eql(['missing app.log 0']);
      });
    });
  }

  it('gives a renamed file rotateWait to fall quiet', async () => {
    const log = new Log('a\n');
    const lines = log.follow({ rotateWait: undefined });
    await take(lines, 1);
    log.rename('b\n');
    const rest = take(lines, 2);
    await sleep(400);
    log.append('late\n', '.1');
    expect(await rest).to.eql(['late', 'b']);
  });

  it('finishes a file that was compressed while it was open, and reports no gap', async () => {
    for (const keepsTime of [false, true]) {
      const log = new Log('a\n');
      const lines = log.follow();
      await take(lines, 1);
      log.append('b\n');
      log.rename('c\n');
      log.compress('.1', keepsTime);
      expect([await take(lines, 2), log.gaps]).to.eql([['b', 'c'], []]);
    }
  });

  it('reports that more may be gone when its own file has been rotated out of existence', async () => {
    const log = new Log('a\n');
    const lines = log.follow();
    await take(lines, 1);
    await sleep(15);
    for (const content of ['b\n', 'c\n', 'd\n']) {
      fs.renameSync(log.path, `${log.path}.old`);
      log.append(content);
    }
    expect([await take(lines, 2), log.gapList]).to.eql([['c', 'd'], ['missing app.log 0']]);
  });

  const SCHEMES = {
    'dates after the name': ['app.log-20260130', 'app.log-20260131', 'app.log-20260201'],
    'dates within the name': ['app-2026-01-31.log', 'app-2026-01-31.1.log', 'app-2026-02-01.log'],
    'a count within the name': ['app.3.log', 'app.2.log', 'app.1.log'],
    'two underscores': ['app__2026-01-01_00-00-00.log', 'app__2026-01-02_00-00-00.log', 'app__2026-01-03_00-00-00.log'],
    'an unusual name that its own file has too': ['app.log.3.old', 'app.log.2.old', 'app.log.1.old'],
    'a count that goes up': ['app.log.7', 'app.log.8', 'app.log.9'],
  };
  for (const [scheme, names] of Object.entries(SCHEMES)) {
    it(`orders files with ${scheme}, and leaves other logs alone`, async () => {
      const log = new Log('0\n');
      const lines = log.follow();
      await take(lines, 1);
      for (const [index, name] of names.entries()) {
        await sleep(15);
        fs.renameSync(log.path, log.beside(name));
        log.append(`${index + 1}\n`);
      }
      for (const name of ['app-error.log', 'app2.log.1', 'app.log.state', 'myapp.log.1']) {
        fs.writeFileSync(log.beside(name), 'other\n');
      }
      expect([await take(lines, 3), log.gaps]).to.eql([['1', '2', '3'], []]);
    });
  }

  it("does not take a worker's log for a rotated file", async () => {
    const log = new Log('a\n');
    const lines = log.follow();
    await take(lines, 1);
    await sleep(15);
    for (const name of ['app-1.log', 'app.log-2']) fs.writeFileSync(log.beside(name), 'other\n');
    log.rename('b\n');
    expect(await take(lines, 1)).to.eql(['b']);
  });

  it('goes with a link from one dated file to the next', async () => {
    const log = new Log();
    const link = freshPath('current');
    const point = (day) => {
      fs.writeFileSync(log.beside(`app-2026013${day}.log`), `${day}\n`);
      fs.rmSync(link, { force: true });
      fs.symlinkSync(log.beside(`app-2026013${day}.log`), link);
    };
    point(0);
    await using lines = byLine(openFile(link, { follow: true, rotateWait: 0 }));
    await take(lines, 1);
    point(1);
    point(2);
    expect(await take(lines, 2)).to.eql(['1', '2']);
  });

  it('reads on after lines that the copy is too early for, with no gap', async () => {
    const log = new Log(textOf(numbered(0, 5)));
    const lines = log.follow();
    fs.copyFileSync(log.path, `${log.path}.1`);
    log.append('between\n');
    await take(lines, 6);
    const checkpoint = await lines.checkpoint();
    fs.writeFileSync(log.path, 'new\n');
    expect([await take(lines, 1), await log.resume(checkpoint), log.gaps]).to.eql([['new'], ['new'], []]);
  });

  it('does not read a copy as well as its original, while the truncation is still to come', async () => {
    for (const count of [2, 100]) {
      const log = new Log('a\n');
      const lines = log.follow();
      await take(lines, 1);
      await sleep(15);
      log.copytruncate(textOf(numbered(0, count)));
      log.shift();
      fs.copyFileSync(log.path, `${log.path}.1`);
      const rest = take(lines, count + 1);
      await sleep(100);
      fs.writeFileSync(log.path, 'z\n');
      expect([await rest, log.gaps]).to.eql([[...numbered(0, count), 'z'], []]);
    }
  });

  it('starts over when the file is rewritten with lines much like the old, and says so', async () => {
    const rows = (day) => numbered(0, 3, `day ${day}`).map((line) => line.padEnd(3000, '-'));
    const log = new Log(textOf(rows(1).slice(0, 2)));
    const lines = log.follow();
    await take(lines, 2);
    fs.writeFileSync(log.path, textOf(rows(2)));
    expect([await take(lines, 3), log.gapList]).to.eql([rows(2), ['truncated app.log 6002']]);
  });

  it('steps over the hole that a writer leaves when it keeps its position', async () => {
    for (const position of [4, 70e6]) {
      const log = new Log('old\n');
      const lines = log.follow();
      await take(lines, 1);
      log.copytruncate();
      const writer = fs.openSync(log.path, 'r+');
      fs.writeSync(writer, 'new\n', position);
      expect([await take(lines, 1), lines.offset]).to.eql([['new'], position + 4]);
      fs.writeSync(writer, 'more\n', position + 4);
      fs.closeSync(writer);
      expect(await log.resume(await lines.checkpoint())).to.eql(['more']);
      if (position > 4) expect(await take(log.follow(), 1)).to.eql(['new']);
    }
  });

  it("keeps zeros that are a file's own", async () => {
    const frame = Buffer.from([0, 0, 0, 2, 7, 8]);
    const log = new Log(frame);
    const frames = io.byFrame(log.open({ follow: true }));
    await take(frames, 1);
    log.rename(frame);
    expect(await take(frames, 1)).to.eql([frame.subarray(4)]);
  });

  it('waits for a new file that it may not read yet, and reports a rotated one that it never may', async () => {
    const script = `
      import fs from 'node:fs';
      import { byLine, openFile } from 'node-iopipe';
      if (process.getuid() === 0) process.seteuid(65534);
      const folder = fs.mkdtempSync('/tmp/iopipe-modes-');
      const path = folder + '/app.log';
      fs.writeFileSync(path, 'a\\n');
      const onGap = (gap) => console.log(gap.reason);
      const lines = byLine(openFile(path, { follow: true, rotateWait: 0, onGap }));
      console.log(await lines.shift());
      fs.renameSync(path, path + '.3');
      fs.writeFileSync(path, 'b\\n', { mode: 0 });
      setTimeout(() => fs.chmodSync(path, 0o600), 500);
      fs.renameSync(path + '.3', path + '.1');
      console.log(await lines.shift());
      fs.renameSync(path + '.1', path + '.3');
      fs.renameSync(path, path + '.2');
      fs.writeFileSync(path + '.1', 'c\\n', { mode: 0 });
      fs.writeFileSync(path, 'd\\n');
      console.log(await lines.shift());
      await lines.close();
      fs.rmSync(folder, { recursive: true });`;
    const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT });
    expect(`${stdout}`, `${stderr}`).to.equal('a\nb\nunreadable\nd\n');
  });

  it('warns of a gap without onGap, and ends with what onGap throws', async () => {
    const warnings = catchWarnings();
    const failure = new Error('no gaps');
    const log = new Log('old\n');
    const warning = log.follow({ onGap: undefined });
    const throwing = log.follow({
      onGap() {
        throw failure;
      },
    });
    await Promise.all([take(warning, 1), take(throwing, 1)]);
    fs.writeFileSync(log.path, 'n\n');
    expect([await take(warning, 1), await rejection(throwing.shift())]).to.eql([['n'], failure]);
    expect(warnings).to.have.length(1);
    expect(warnings[0].code).to.equal('IOPIPE_GAP');
    expect(warnings[0].message).to.include(log.path).and.include('byte 4');
  });

  describe('from a start', () => {
    it("skips what is there at the call under 'end'", async () => {
      const log = new Log('old\n');
      const [following, once] = [log.follow({ start: 'end' }), byLine(log.open({ start: 'end' }))];
      log.append('a\n');
      expect(await once.toArray()).to.eql(['a']);
      log.rename('b\n');
      expect(await take(following, 2)).to.eql(['a', 'b']);
    });

    it('reads all of a file that appears later', async () => {
      const log = new Log();
      const sought = log.open({ follow: true });
      expect(await sought.seek(0, 'end')).to.equal(0);
      const pipes = [log.follow({ start: 6 }), log.follow({ start: 'end' }), byLine(sought)];
      log.append('new-first\n');
      for (const lines of pipes) expect(await take(lines, 1)).to.eql(['new-first']);
    });

    it('goes on from where a descriptor stands, whether or not the system tells that', async () => {
      const { readFileSync } = fs;
      for (const tells of [true, false]) {
        const file = fileWith('one\ntwo\n');
        const fd = fs.openSync(file);
        fs.readSync(fd, Buffer.alloc(4));
        await using lines = byLine(openFile(fd, { follow: true, onGap() {} }));
        if (!tells) fs.readFileSync = () => readFileSync(freshPath());
        const first = await lines.shift().finally(() => (fs.readFileSync = readFileSync));
        expect([first, lines.offset]).to.eql(['two', 8]);
        fs.writeFileSync(file, 'x\n');
        expect(await lines.shift()).to.equal('x');
      }
    });
  });

  it('outlasts the writers of a FIFO', async () => {
    const path = fifo();
    await using lines = byLine(openFile(path, { follow: true }));
    for (const line of ['a', 'b']) {
      const next = lines.shift();
      expect(await isPending(next)).to.equal(true);
      await fs.promises.writeFile(path, `${line}\n`);
      expect(await next).to.equal(line);
    }
  });

  describe('under other stages', () => {
    const STAGES = {
      byJSONLine: ['1\n2', '3\n', (file) => io.byJSONLine(file), [1, 2, 3]],
      'byJSONValue with multiple': ['1 2', '3 ', (file) => io.byJSONValue(file, '$', { multiple: true }), [1, 2, 3]],
      byMatch: ['1 2', '3 ', (file) => io.byMatch(file, /\d+/), ['1', '2', '3'], (match) => match[0]],
      'lines of unzip': [
        zlib.gzipSync('1\n2'),
        zlib.gzipSync('3\n'),
        (file) => byLine(io.unzip(file)),
        ['1', '2', '3'],
      ],
      'lines of lines': ['1\n2', '3\n', (file) => byLine(io.joinLines(byLine(file))), ['1', '2', '3']],
    };
    for (const [name, [old, fresh, stage, expected, view = (item) => item]] of Object.entries(STAGES)) {
      it(`ends each file for ${name}`, async () => {
        const log = new Log(old);
        await using items = stage(log.open({ follow: true }));
        const first = await items.shift();
        log.rename(fresh);
        expect([first, ...(await take(items, 2))].map(view)).to.eql(expected);
      });
    }

    it('ends each file for readLine', async () => {
      const log = new Log('a\nthe last line');
      const file = log.open({ follow: true });
      await io.readLine(file);
      log.rename('b\n');
      expect([await io.readLine(file), await io.readLine(file)]).to.eql(['the last line', 'b']);
      log.append('cut short');
      const next = io.readLine(file);
      await eventually(() => file.window.length > 0);
      fs.writeFileSync(log.path, 'c\n');
      expect(await next).to.equal('c');
    });

    it('makes one whole of all the files for a tee, a count and what is made of items', async () => {
      const log = new Log('0\n1\n2');
      const resume = await log.checkpointAfter(1);
      log.rename('3\n');
      const copy = freshPath();
      expect(await io.countLines(io.outputPipe(log.open({ resume }), fs.createWriteStream(copy)))).to.equal(3);
      expect(fs.readFileSync(copy, 'utf8')).to.equal('1\n23\n');
      expect(JSON.parse(`${await buffer(io.toJSON(io.byJSONLine(log.open({ resume }))))}`)).to.eql([1, 2, 3]);
      expect(`${zlib.gunzipSync(await buffer(io.zip(log.open({ resume }))))}`).to.equal('1\n23\n');
    });
  });
});
