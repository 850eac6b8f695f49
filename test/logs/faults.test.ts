// A follow under faults of the system, and where the file system sends no events.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'chai';
import { byLine, followFiles } from 'node-iopipe';
import { ROOT } from '../support/files.js';
import { Log, take } from '../support/logs.js';
import { afterTest } from '../support/net.js';
import { eventually, isPending, rejection, sleep } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

const FAULTS = {
  EMFILE: { code: 'EMFILE', errno: -24 },
  EBUSY: { code: 'EBUSY', errno: -16 },
  ESTALE: { code: 'Unknown system error -116', errno: -116 },
};
const errorOf = (name) => Object.assign(new Error(name), FAULTS[name]);

function replace(object, name, make) {
  const original = object[name];
  object[name] = make(original);
  afterTest(() => (object[name] = original));
}

/** Makes the calls of the file system fail for which `faultFor()` gives an error. */
function injectFaults(faultFor) {
  for (const name of ['open', 'read', 'fstat', 'stat', 'readdir']) {
    replace(fs, name, (original) => (...args) => {
      const error = faultFor();
      return error ? process.nextTick(args.at(-1), error) : original(...args);
    });
  }
  for (const name of ['stat', 'readdir', 'readlink', 'realpath']) {
    replace(fs.promises, name, (original) => async (...args) => {
      const error = faultFor();
      return error ? Promise.reject(error) : original(...args);
    });
  }
}

describe('a follow under passing faults', () => {
  /** Goes through a rename, a copy and a compression, and gives the lines and the gaps. */
  async function rotateUnder(open) {
    const log = new Log('a\n');
    await using lines = open(log, { rotateWait: 0, poll: 5, onGap: (gap) => log.gaps.push(gap) });
    const read = await take(lines, 1);
    log.append('b\n');
    log.rename('c\n');
    log.rename('d\n');
    log.compress('.1');
    read.push(...(await take(lines, 3)));
    log.append('e\n');
    log.copytruncate('f\n');
    read.push(...(await take(lines, 2)));
    return [read.join(''), log.gaps];
  }
  const OPENERS = {
    openFile: (log, options) => log.follow(options),
    followFiles: (log, options) => followFiles(log.beside('*'), byLine, options).map(({ item }) => item),
  };

  for (const [opener, open] of Object.entries(OPENERS)) {
    for (const name of ['EMFILE', 'ESTALE']) {
      it(`loses nothing, whichever call of ${opener} fails with ${name}`, async () => {
        let [calls, failing] = [0, 0];
        injectFaults(() => ++calls === failing && errorOf(name));
        do {
          calls = 0;
          failing += opener === 'openFile' ? 1 : 3;
          expect(await rotateUnder(open), `call ${failing}`).to.eql(['abcdef', []]);
        } while (calls >= failing);
        expect(failing).to.be.above(50);
      });
    }
  }

  it('warns once of a fault that lasts, and fails without follow', async () => {
    const warnings = catchWarnings();
    const log = new Log('a\n');
    const [lines, resume] = [log.follow(), await log.checkpointAfter(0)];
    let isFailing = true;
    injectFaults(() => isFailing && errorOf('EBUSY'));
    const first = lines.shift();
    expect((await rejection(log.resume(resume))).code).to.equal('EBUSY');
    await eventually(() => warnings.length > 0);
    await sleep(250);
    isFailing = false;
    expect([await first, warnings.map(({ message }) => message)]).to.eql([
      'a',
      [`Waiting to read on in ${log.path}: EBUSY`],
    ]);
  });

  it('ends with what onGap throws, even if that looks like one', async () => {
    const log = new Log('old\n');
    const failure = errorOf('EMFILE');
    const lines = log.follow({ onGap: refuse });
    function refuse() {
      throw failure;
    }
    await take(lines, 1);
    fs.writeFileSync(log.path, 'n\n');
    expect(await rejection(lines.shift())).to.equal(failure);
  });

  it('goes on after descriptors have really run out', () => {
    const log = new Log('a\n');
    const script = `
      import fs from 'node:fs';
      import { byLine, openFile } from 'node-iopipe';
      const path = process.argv[1];
      const lines = byLine(openFile(path, { follow: true, rotateWait: 0 }));
      console.log(await lines.shift());
      fs.renameSync(path, path + '.1');
      fs.writeFileSync(path, 'b\\n');
      const held = [];
      try { for (;;) held.push(fs.openSync(path)); } catch {}
      setTimeout(() => held.forEach((fd) => fs.closeSync(fd)), 300);
      console.log(await lines.shift());
      await lines.close();`;
    const args = [
      '-c',
      'ulimit -n 64; exec "$@"',
      'sh',
      process.execPath,
      '--input-type=module',
      '-e',
      script,
      log.path,
    ];
    const { stdout, stderr } = spawnSync('sh', args, { cwd: ROOT, encoding: 'utf8' });
    expect([stdout, stderr]).to.eql(['a\nb\n', '']);
  });
});

describe('many follows', () => {
  it('share one watcher and one timer, and leave neither behind', async () => {
    const count = (kind) => process.getActiveResourcesInfo().filter((name) => name === kind).length;
    const watchers = new Set();
    replace(fs, 'watch', (watch) => (...args) => {
      const watcher = watch(...args).on('close', () => watchers.delete(watcher));
      watchers.add(watcher);
      return watcher;
    });
    const log = new Log();
    await sleep(1);
    const timers = count('Timeout');
    const pipes = Array.from({ length: 20 }, (_, index) => {
      log.path = log.beside(`${index}.log`);
      log.append('a\n');
      return log.follow({ poll: 60_000 });
    });
    await Promise.all(pipes.map((lines) => lines.shift()));
    const next = pipes.map((lines) => lines.shift());
    await sleep(100);
    expect([watchers.size, count('Timeout') - timers]).to.eql([1, 1]);
    log.append('b\n');
    expect(await next.at(-1)).to.equal('b');
    await Promise.allSettled([...next, ...pipes.map((lines) => lines.close())]);
    await eventually(() => watchers.size === 0);
    expect(count('Timeout')).to.equal(timers);
  });

  it('see every change by polling alone, also after a long quiet', async () => {
    replace(fs, 'watch', () => () => {
      throw errorOf('EMFILE');
    });
    // Files then seem to have been quiet for long, so only a changed status wakes their reader.
    replace(Date, 'now', (now) => () => now() + 60_000);
    const log = new Log();
    const lines = log.follow({ poll: 5 });
    const STEPS = [
      () => log.append('0\n'),
      () => log.append('1\n'),
      () => log.copytruncate('2\n'),
      () => [log.rename(), log.append('3\n', '.1')],
      () => log.append('4\n', '.1'),
      () => log.append('5\n'),
    ];
    for (const [index, step] of STEPS.entries()) {
      const next = lines.shift();
      await sleep(40);
      expect(await isPending(next)).to.equal(true);
      step();
      expect(await next).to.equal(`${index}`);
    }
  });
});
