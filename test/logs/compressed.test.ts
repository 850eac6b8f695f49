// Rotated files that were compressed, and places behind unzip.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import zlib from 'node:zlib';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { Log, numbered, take, textOf } from '../support/logs.js';
import { needs } from '../support/programs.js';
import { encode } from '../support/texts.js';
import { isPending, rejection, sleep } from '../support/time.js';

const { byLine, openFile, unzip } = io;
const stored = async (items) => JSON.parse(JSON.stringify(await items.checkpoint()));

describe('a rotated file that was compressed', () => {
  for (const [program, ...flags] of [['gzip'], ['zstd', '--rm', '-q']]) {
    it(`is read and resumed in, wherever the place is: ${program}`, async function () {
      needs(this, program);
      const all = numbered(0, 9000);
      const log = new Log(textOf(all.slice(0, 3000)));
      let resume = await log.checkpointAfter(1);
      for (const from of [3000, 6000]) log.rename(textOf(all.slice(from, from + 3000)));
      execFileSync(program, [...flags, `${log.path}.1`, `${log.path}.2`]);
      if (program === 'zstd' && !zlib.createZstdDecompress) {
        expect((await log.resume(resume)).length).to.equal(3000);
        return expect(log.gaps.map((gap) => gap.reason)).to.eql(['compressed', 'compressed']);
      }
      const read = [all[0]];
      for (const count of [10, 2989, 1, 2000, 1500, 2499]) {
        await using lines = byLine(log.open({ resume }));
        read.push(...(await take(lines, count)));
        resume = await stored(lines);
      }
      expect([read.join() === all.join(), log.gaps]).to.eql([true, []]);
    });
  }

  it('finishes the line that a copy has cut', async () => {
    const log = new Log('a\nhal');
    const lines = log.follow();
    await take(lines, 1);
    log.append('f\n');
    log.copytruncate('b\n');
    log.compress('.1');
    expect([await take(lines, 2), log.gaps]).to.eql([['half', 'b'], []]);
  });

  it('gives CSV its header, and UTF-16 its BOM', async () => {
    const log = new Log(encode('\ufeffid;é\n1;2\n3;4\n', 'utf-16le'));
    await using first = io.byCSVRow(log.open());
    await first.shift();
    log.rename();
    log.compress('.1');
    const rest = io.byCSVRow(log.open({ resume: await first.checkpoint() }));
    expect(await rest.toArray()).to.eql([{ id: '3', é: '4' }]);
  });

  it('is a gap from where it is damaged, and in a format that cannot be read', async () => {
    const log = new Log('a\nb\n');
    const resume = await log.checkpointAfter(1);
    await sleep(15);
    for (const content of ['c\nhalf of a line\n', 'x\n', 'd\n']) log.rename(content);
    log.compressAsXz('.3');
    log.compressAsXz('.1');
    const cut = zlib.gzipSync(fs.readFileSync(`${log.path}.2`), { level: 0 }).subarray(0, -15);
    fs.writeFileSync(`${log.path}.2.gz`, cut);
    fs.rmSync(`${log.path}.2`);
    expect(await log.resume(resume)).to.eql(['c', 'd']);
    expect(log.gapList).to.eql(['compressed app.log.3.xz 2', 'compressed app.log.2.gz 2', 'compressed app.log.1.xz 0']);
  });

  it('is waited for while it is being written, and is not read beside its original', async () => {
    const log = new Log('a\n');
    const lines = log.follow();
    await take(lines, 1);
    log.rename(textOf(numbered(0, 500)));
    await sleep(15);
    log.shift();
    const packed = zlib.gzipSync(fs.readFileSync(log.path), { level: 0 });
    fs.writeFileSync(`${log.path}.1.gz`, packed.subarray(0, 9000));
    const resume = await stored(lines);
    expect(await take(lines, 500)).to.eql(numbered(0, 500));
    fs.rmSync(log.path);
    log.append('z\n');
    const resumed = log.resume(resume);
    expect(await isPending(resumed)).to.equal(true);
    fs.appendFileSync(`${log.path}.1.gz`, packed.subarray(9000));
    expect([await resumed, await take(lines, 1), log.gaps]).to.eql([[...numbered(0, 500), 'z'], ['z'], []]);
  });
});

describe('a checkpoint behind unzip', () => {
  const ROWS = Array.from({ length: 30_000 }, (_, index) => `${index},é`);
  const text = textOf(['id,name', ...ROWS]);
  const half = text.indexOf('15000,') + 3;
  const CASES = {
    gzip: [zlib.gzipSync(text)],
    'two members': [Buffer.concat([zlib.gzipSync(text.slice(0, half)), zlib.gzipSync(text.slice(half))])],
    'UTF-16': [zlib.gzipSync(encode(`\ufeff${text}`, 'utf-16le'))],
    brotli: [
      zlib.brotliCompressSync(text, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 1 } }),
      { format: 'brotli' },
    ],
    'plain bytes': [text, { passThrough: true }],
  };
  for (const [name, [bytes, options]] of Object.entries(CASES)) {
    it(`gives each row once, with its line: ${name}`, async () => {
      const file = fileWith(bytes);
      const read = [];
      let resume;
      for (const count of [0, 1, 0, 14_999, 15_000]) {
        await using rows = io.byCSVRow(unzip(openFile(file, resume && { resume }), options));
        read.push(...(await take(rows, count)).map(({ id, name }) => `${id},${name}`));
        if (count > 0) expect(rows.line).to.equal(read.length + 1);
        resume = await stored(rows);
      }
      expect([read.join() === ROWS.join(), resume.offset]).to.eql([true, 0]);
      expect(await byLine(unzip(openFile(file, { resume }), options)).toArray()).to.eql([]);
    });
  }

  it('skips nothing of a file that has replaced its own, and is refused without unzip', async () => {
    const log = new Log(zlib.gzipSync('a\nb\n'));
    await using first = byLine(unzip(log.open()));
    await first.shift();
    const resume = await stored(first);
    expect((await rejection(log.resume(resume))).message).to.include('behind unzip');
    expect(() => log.open({ resume: { ...resume, inflated: 1 } })).to.throw('has been changed');
    log.rename(zlib.gzipSync('c\nd\n'));
    await using second = byLine(unzip(log.open({ resume })));
    expect([await take(second, 2), second.offset]).to.eql([['b', 'c'], 2]);
    expect(await byLine(unzip(log.open({ resume: await stored(second) }))).toArray()).to.eql(['d']);
    fs.rmSync(`${log.path}.1`);
    expect([await byLine(unzip(log.open({ resume }))).toArray(), log.gaps.length]).to.eql([['c', 'd'], 1]);
  });
});

describe('a line after a resume', () => {
  const STAGES = {
    byLine: ['a\r\n\nb\nc\n', 'x'.repeat(30), (file, options) => byLine(file, options)],
    byJSONLine: ['1\n\n2\n\n\n3\n', '{', (file, options) => io.byJSONLine(file, options)],
    byLineGroup: [
      'E\n 1\nE\nE\n 2\n 3\n',
      `E${'x'.repeat(30)}`,
      (file, options) => io.byLineGroup(file, { start: /E/, ...options }),
    ],
    byCSVRow: ['a,b\n1,"x\ny"\n\n2,z\n3,"\n"\n', '4', (file, options) => io.byCSVRow(file, options)],
  };
  for (const [name, [good, bad, stage]] of Object.entries(STAGES)) {
    it(`is the file's own, for items and errors of ${name}`, async () => {
      const body = good.slice(name === 'byCSVRow' ? 4 : 0);
      const file = fileWith(`${good}${bad}\n${body}${bad}\n${body}`);
      /** The line of each item and error, when reading stops after `step` items at a time. */
      async function linesBy(step, firstOptions) {
        const lines = [];
        for (let options = firstOptions, isOver = false; !isOver;) {
          const onSkip = (error) => lines.push(`${error.line} ${error.message}`);
          await using items = stage(openFile(file, options), { maxLength: 20, onSkip });
          for (let count = 0; count < step && !isOver; count++) {
            isOver = (await items.shift()) === undefined;
            if (!isOver) lines.push(items.line);
          }
          options = { resume: await stored(items) };
          if ('resume' in firstOptions) expect(options.resume.linesBefore).to.be.above(0);
        }
        return lines;
      }
      const whole = await linesBy(Infinity, {});
      expect(whole.filter((line) => typeof line === 'string')).to.have.length(2);
      for (const options of [{}, { resume: undefined }]) expect(await linesBy(1, options)).to.eql(whole);
    });
  }
});

describe('lineRanges', () => {
  it('refuses a compressed file', async () => {
    for (const bytes of [zlib.gzipSync('a\nb\n'), Buffer.from('\xfd7zXZ\0\n\n', 'latin1')]) {
      expect((await rejection(io.lineRanges(fileWith(bytes), 2))).message).to.include('Only plain text');
    }
  });
});

describe('a part that its logger began to compress before its last write', () => {
  it('is found under a name that only the link shows to be a part', async () => {
    const log = new Log('');
    const [first, second] = ['job.1.log', 'job.2.log'].map((name) => log.beside(name));
    const linkTo = (target) => {
      fs.rmSync(log.path);
      fs.symlinkSync(target, log.path);
    };
    fs.writeFileSync(`${first}.gz`, '');
    await sleep(15);
    fs.writeFileSync(first, 'a\nb\n');
    linkTo(first);
    const resume = await log.checkpointAfter(1);
    await sleep(15);
    fs.writeFileSync(`${first}.gz`, zlib.gzipSync('a\nb\n'));
    fs.writeFileSync(second, 'c\n');
    linkTo(second);
    fs.rmSync(first);
    expect([await log.resume(resume), log.gapList]).to.eql([['b', 'c'], []]);
  });
});
