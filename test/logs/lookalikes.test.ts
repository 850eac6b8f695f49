// Logs whose files are hard to tell apart: empty ones, ones with a header, and ones that are all alike.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'chai';
import { byLine, openFile } from 'node-iopipe';
import { Log, numbered, take, textOf } from '../support/logs.js';
import { isPending, sleep } from '../support/time.js';

const HEADER = 'time,message\n';
/** Lets the file system's clock move on, as it does between real rotations. */
const tick = () => sleep(15);

/** Returns a function that reads what is new, as a job that runs now and then does. */
function jobOn(log) {
  let resume;
  return async () => {
    const lines = byLine(log.open({ resume }));
    const read = await lines.toArray();
    resume = await lines.checkpoint();
    await tick();
    return read.join(' ');
  };
}

describe('a log whose files look alike', () => {
  it('gives the lines after a header, also past a day that had none', async () => {
    const log = new Log(HEADER);
    const job = jobOn(log);
    const lines = log.follow();
    await Promise.all([job(), take(lines, 1)]);
    for (const content of [`${HEADER}a\n`, `${HEADER}b\n`]) log.copytruncate(content);
    const expected = 'time,message a time,message b';
    expect([await job(), (await take(lines, 4)).join(' '), log.gaps]).to.eql([expected, expected, []]);
  });

  it('does not take the next file for its own that is gone', async () => {
    for (const [rest, gaps, remove] of [
      ['a ', [], (log) => log.compress('.2', true)],
      ['', ['missing app.log 13'], (log) => fs.rmSync(`${log.path}.2`)],
    ]) {
      const log = new Log(HEADER);
      const job = jobOn(log);
      await job();
      log.append('a\n');
      for (const line of 'bc') log.rename(`${HEADER}${line}\n`);
      remove(log);
      expect([await job(), log.gapList]).to.eql([`${rest}time,message b time,message c`, gaps]);
    }
  });

  it('does not take the file before for a copy of its own', async () => {
    const header = `${'#'.repeat(70)}\n`;
    const log = new Log(`${header}a\n`);
    log.rename(header + textOf(numbered(0, 20)));
    const job = jobOn(log);
    await job();
    fs.writeFileSync(log.path, `${header}b\n`);
    expect([(await job()).slice(71), log.gaps[0].reason]).to.eql(['b', 'truncated']);
  });

  it('gives the same line again from each new file', async () => {
    const RENEWALS = [(log) => log.copytruncate(), (log) => log.rename(), (log) => fs.rmSync(log.path)];
    for (const renew of RENEWALS) {
      const log = new Log();
      const job = jobOn(log);
      for (let day = 0; day < 3; day++) {
        log.append('backup ok\n');
        expect(await job()).to.equal('backup ok');
        renew(log);
        await tick();
      }
    }
  });

  it('takes no older file that is compressed late for a sign of truncation', async () => {
    const log = new Log('old\n');
    log.rename('a\n');
    const lines = log.follow();
    await take(lines, 1);
    await tick();
    log.compress('.1');
    log.append('b\n');
    expect([await take(lines, 1), log.gaps]).to.eql([['b'], []]);
  });

  it('does not read again a file that was replaced by its copy, nor a backup', async () => {
    const log = new Log('a\n');
    const lines = log.follow();
    await take(lines, 1);
    await tick();
    fs.copyFileSync(log.path, `${log.path}.1`);
    fs.rmSync(log.path);
    log.append('b\n');
    expect(await take(lines, 1)).to.eql(['b']);
    fs.copyFileSync(log.path, `${log.path}.old`);
    await tick();
    log.append('c\n');
    log.copytruncate('d\n');
    expect([await take(lines, 2), log.gaps]).to.eql([['c', 'd'], []]);
  });

  it('keeps its order in a folder that was restored name by name', async () => {
    const [log, restored] = [new Log(textOf(numbered(0, 50))), new Log()];
    log.rename(textOf(numbered(50, 100)));
    const resume = await log.checkpointAfter(49);
    log.rename('new\n');
    for (const name of fs.readdirSync(log.folder).sort()) {
      fs.copyFileSync(log.beside(name), restored.beside(name));
      await tick();
    }
    expect(await restored.resume(resume)).to.eql([...numbered(99, 100), 'new']);
  });
});

describe('a log that was empty', () => {
  it('gives what has been copied out of it since, under a name with the count inside', async () => {
    const log = new Log('');
    const job = jobOn(log);
    await job();
    fs.writeFileSync(log.beside('app.1.log'), 'a\n');
    log.append('b\n');
    expect([await job(), log.gaps]).to.eql(['a b', []]);
  });

  it('reports that its file is gone, but not that empty ones were compressed', async () => {
    const log = new Log('');
    const job = jobOn(log);
    await job();
    for (let day = 0; day < 2; day++) {
      log.rename();
      execFileSync('gzip', [`${log.path}.1`]);
      await tick();
    }
    expect([await job(), log.gaps]).to.eql(['', []]);
    log.append('a\n');
    fs.renameSync(log.path, new Log().path);
    log.append('b\n');
    expect([await job(), log.gapList]).to.eql(['b', ['missing app.log 0']]);
  });

  it('is told of a truncation once, and still steps over a hole after it', async () => {
    const log = new Log('old\n');
    const job = jobOn(log);
    const lines = log.follow({ onGap() {} });
    await Promise.all([job(), take(lines, 1)]);
    fs.truncateSync(log.path);
    expect([await job(), await job(), log.gapList]).to.eql(['', '', ['truncated app.log 4']]);
    const next = lines.shift();
    expect(await isPending(next)).to.equal(true);
    log.append('\0\0\0\0new\n');
    expect(await next).to.equal('new');
  });

  it('is not what a file is that gives its size as 0', async function () {
    if (!fs.existsSync('/proc/version')) this.skip();
    await using lines = byLine(openFile('/proc/version', { follow: true }));
    expect(await lines.shift()).to.equal(fs.readFileSync('/proc/version', 'utf8').trimEnd());
  });
});

describe('a rotation at an awkward moment', () => {
  it('is noticed in a first run, which has no checkpoint yet', async () => {
    const log = new Log(textOf(numbered(0, 5000)));
    const lines = byLine(log.open({ resume: undefined }));
    const first = await lines.shift();
    log.copytruncate(textOf(numbered(5000, 12_000)));
    expect([first, ...(await lines.toArray())].join() === numbered(0, 12_000).join()).to.equal(true);
  });

  for (const rotate of ['rename', 'copytruncate']) {
    it(`is noticed between going to the end and the first read: ${rotate}`, async () => {
      const log = new Log('old\n');
      const sought = log.open({ follow: true });
      await sought.seek(0, 'end');
      const pipes = [log.follow({ start: 'end' }), byLine(sought)];
      log.append('a\n');
      log[rotate]('a long new line\n');
      for (const lines of pipes) expect(await take(lines, 2)).to.eql(['a', 'a long new line']);
    });
  }

  it('gives a gap the offset of the line that it cuts', async () => {
    const log = new Log('a\nhal');
    const lines = log.follow();
    await take(lines, 1);
    log.copytruncate('b\n');
    fs.rmSync(`${log.path}.1`);
    expect([await take(lines, 1), log.gapList]).to.eql([['b'], ['truncated app.log 2']]);
  });
});
