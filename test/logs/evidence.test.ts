// Which files are taken for the parts of a log, and in what order.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { byCSVRow, byLine, openFile } from 'node-iopipe';
import { Log, take } from '../support/logs.js';
import { afterTest } from '../support/net.js';
import { eventually, isPending, rejection, sleep } from '../support/time.js';

const tick = () => sleep(15);

/** Reads the first line, and gives a function for the next `count` lines, by a busy follow and by a resume. */
async function readersOf(log, options = {}) {
  const lines = log.follow(options);
  await take(lines, 1);
  const resume = await lines.checkpoint();
  return async (count) => {
    const followed = await take(lines, count);
    expect(await log.resume(resume, options)).to.eql(followed);
    return followed.join(' ');
  };
}

async function renameTo(log, names) {
  for (const [index, name] of names.entries()) {
    await tick();
    fs.renameSync(log.path, log.beside(name));
    log.append(`${index + 1}\n`);
  }
}

/** Makes every time of creation unknown, as some file systems do. */
function hideCreation() {
  const { fstat, promises } = fs;
  const { stat } = promises;
  const hide = (stats) => Object.assign(stats, { birthtimeNs: 0n });
  fs.fstat = (...args) => fstat(...args.slice(0, -1), (error, stats) => args.at(-1)(error, stats && hide(stats)));
  promises.stat = (...args) => stat(...args).then(hide);
  afterTest(() => {
    fs.fstat = fstat;
    promises.stat = stat;
  });
}

describe('the parts of a log', () => {
  const SERIES = {
    "winston's": ['app3.log', 'app2.log', 'app1.log'],
    "rotating-file-stream's": ['20260131-1200-01-app.log', '20260131-1200-02-app.log', '20260131-1201-01-app.log'],
    'a count that goes up past 999': ['app.999.log', 'app.1000.log', 'app.1001.log'],
    'the day first': ['app-31-01-2026.log', 'app-01-02-2026.log', 'app-02-02-2026.log'],
    "nothing of the log's": ['archive-7.txt', 'archive-8.txt', 'archive-9.txt'],
  };
  for (const [scheme, names] of Object.entries(SERIES)) {
    for (const tellsCreation of [true, false]) {
      it(`come in order under names with ${scheme}${tellsCreation ? '' : ', with no times of creation'}`, async () => {
        if (!tellsCreation) hideCreation();
        const log = new Log('0\n');
        const rest = await readersOf(log);
        await renameTo(log, names);
        expect([await rest(3), log.gaps]).to.eql(['1 2 3', []]);
      });
    }
  }

  const TARGETS = {
    'pino-roll': ['app.9.log', 'app.10.log', 'app.11.log', 'app.12.log'],
    'winston-daily-rotate-file': ['a-2026-01-31.log', 'a-2026-01-31.log.1', 'a-2026-02-01.log', 'a-2026-02-01.log.1'],
    'a worker': ['w-1-2026-01-29.log', 'w-1-2026-01-30.log', 'w-1-2026-01-31.log', 'w-1-2026-02-01.log'],
  };
  for (const [logger, names] of Object.entries(TARGETS)) {
    for (const isDeleted of [false, true]) {
      it(`are the targets of the link of ${logger}${isDeleted ? ', also once ours is deleted' : ''}`, async () => {
        const log = new Log();
        log.path = log.beside('current.log');
        const point = async (index) => {
          await tick();
          fs.writeFileSync(log.beside(names[index]), `${index}\n`);
          fs.writeFileSync(log.beside(`w-2-2026-01-3${index}.log`), 'other\n');
          fs.rmSync(log.path, { force: true });
          fs.symlinkSync(names[index], log.path);
        };
        await point(0);
        const rest = await readersOf(log);
        for (const index of [1, 2, 3]) await point(index);
        if (isDeleted) fs.rmSync(log.beside(names[0]));
        expect(await rest(3)).to.equal('1 2 3');
        expect(log.gaps.map((gap) => gap.reason)).to.eql(isDeleted ? ['missing', 'missing'] : []);
      });
    }
  }

  it("are not the files beside a link's target, if that is renamed", async () => {
    const log = new Log();
    const link = log.path;
    log.path = log.beside('worker-1.log');
    log.append('0\n');
    fs.symlinkSync(log.path, link);
    await using lines = byLine(openFile(link, { follow: true, rotateWait: 0 }));
    await take(lines, 1);
    await tick();
    for (const name of ['worker-0.log', 'worker-2.log', 'worker-2.log.1'])
      fs.writeFileSync(log.beside(name), 'other\n');
    await renameTo(log, ['worker-1.log.2', 'worker-1.log.1']);
    expect(await take(lines, 2)).to.eql(['1', '2']);
  });

  for (const own of ['app.log.1', 'app.2026-01-11.log', 'app-2026-01-11.log', '20260111-app.log']) {
    it(`are not another program's, when ours is ${own}`, async () => {
      const log = new Log('0\n');
      const rest = await readersOf(log);
      await tick();
      const others = ['app-2.2026-01-11.log', 'app-2-2026-01-11.log', 'app-2.log.1', '20260111-app-2.log', 'app2.log'];
      for (const name of others) fs.writeFileSync(log.beside(name), 'other\n');
      await renameTo(log, [own]);
      expect([await rest(1), log.gaps]).to.eql(['1', []]);
    });
  }

  it('are not a log that starts with the same banner', async () => {
    for (const name of ['app-debug.log', 'app-2.log']) {
      const log = new Log();
      fs.writeFileSync(log.beside(name), 'banner\n');
      await tick();
      log.append('banner\n');
      const rest = await readersOf(log);
      fs.appendFileSync(log.beside(name), 'other\n');
      fs.writeFileSync(log.path, 'new\n');
      expect([await rest(1), log.gapList]).to.eql(['new', ['truncated app.log 7', 'truncated app.log 7']]);
    }
  });

  describe('where the evidence does not settle it', () => {
    const CASES = {
      'names of days': [['app.log.Mon', 'app.log.Tue'], /\.(Mon|Tue)$/, () => {}],
      'a file of ours that is deleted': [
        ['app2.log', 'app1.log'],
        /^app\d/,
        (log) => fs.rmSync(log.beside('app2.log')),
      ],
    };
    for (const [name, [names, rotated, change]] of Object.entries(CASES)) {
      it(`are a gap that names rotated, which then settles it: ${name}`, async () => {
        const log = new Log('0\n');
        const resume = await log.checkpointAfter(1);
        await renameTo(log, names);
        change(log);
        expect(await log.resume(resume)).to.eql(['2']);
        const { reason, path: file, message } = log.gaps.at(-1);
        expect([reason, path.basename(file), message.includes('rotated')]).to.eql(['doubtful', names[1], true]);
        for (const rule of [rotated, (other) => rotated.test(other)]) {
          expect(await log.resume(resume, { rotated: rule })).to.eql(['1', '2']);
        }
      });
    }
  });

  it('are not in doubt if they were made after the last change to the log', async () => {
    const log = new Log('');
    const resume = await log.checkpointAfter(0);
    fs.renameSync(log.path, log.beside('kept'));
    log.append('a\n');
    await tick();
    fs.writeFileSync(log.beside('app-2.log'), 'other\n');
    expect(await log.resume(resume)).to.eql(['a']);
    expect(log.gaps.map((gap) => gap.reason)).not.to.include('doubtful');
  });

  it('are none under rotated: false', async () => {
    const log = new Log('a\nb\n');
    const resume = await log.checkpointAfter(1);
    await renameTo(log, ['app-2024-01-30.log', 'app-2024-01-31.log']);
    expect([await log.resume(resume, { rotated: false }), log.gapList]).to.eql([['2'], ['missing app.log 2']]);
    for (const rotated of [true, 'app', null]) expect(() => log.open({ rotated })).to.throw(TypeError, 'rotated');
    expect(() => log.open({ poll: 0 })).to.throw(RangeError, 'poll');
  });
});

describe('a log that is deleted', () => {
  const openFiles = () => fs.readdirSync('/proc/self/fd').length;

  it('is finished after rotateWait and closed, and a later one is still read', async () => {
    const log = new Log('a\n');
    const lines = log.follow({ rotateWait: 300 });
    await take(lines, 1);
    const writer = fs.openSync(log.path, 'a');
    fs.rmSync(log.path);
    const last = lines.shift();
    expect(await isPending(last)).to.equal(true);
    fs.writeSync(writer, 'last');
    fs.closeSync(writer);
    const before = openFiles();
    expect(await last).to.equal('last');
    await eventually(() => openFiles() < before);
    const next = lines.shift();
    expect(await isPending(next)).to.equal(true);
    const resume = await lines.checkpoint();
    log.append('b\n');
    expect([await next, await log.resume(resume), log.gaps]).to.eql(['b', ['b'], []]);
  });
});

describe('a CSV file that is copied and truncated', () => {
  it('is an error if its writer goes on with rows, and not if it repeats the header', async () => {
    const log = new Log('id,name\n1,a\n');
    const rows = byCSVRow(log.open({ follow: true }));
    await rows.shift();
    log.copytruncate('id,name\n2,b\n');
    expect(await rows.shift()).to.eql({ id: '2', name: 'b' });
    log.copytruncate('3,c\n4,d\n');
    const error = await rejection(rows.shift());
    expect([error.code, error.message.includes('header with the names ["id","name"]')]).to.eql(['ERR_PIPE_CSV', true]);
  });
});
