import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { bufd, byLine, openFile, readLine } from 'node-iopipe';
import { expectFailure, inShell, iopipe, ok, start } from '../support/cli.js';
import { fifo, fileWith, freshPath } from '../support/files.js';
import { encode } from '../support/texts.js';
import { eventually, sleep } from '../support/time.js';

/** A log in a folder of its own, and the command lines that read it with a state file. */
function logWith(content) {
  const folder = freshPath('logs');
  fs.mkdirSync(folder);
  const [log, state] = [path.join(folder, 'app.log'), path.join(folder, 'place')];
  if (content !== undefined) fs.writeFileSync(log, content);
  const args = (...more) => ['lines', '--state', state, ...more, log];
  return {
    folder,
    log,
    state,
    args,
    run: (...more) => iopipe(args(...more)),
    append: (data) => fs.appendFileSync(log, data),
    storedOffset: () => (fs.existsSync(state) ? JSON.parse(fs.readFileSync(state, 'utf8')).offset : undefined),
  };
}

async function stop(child, signal) {
  child.kill(signal);
  return (await once(child, 'exit'))[1];
}

const MANY_LINES = Array.from({ length: 400_000 }, (_, index) => `line ${index}\n`).join('');

describe('iopipe lines --state', () => {
  it("prints what is new in each run, and stores a checkpoint that the library's resume takes", async () => {
    const { log, state, run, append } = logWith('a\nb\n');
    expect([run(), run()]).to.eql([ok('a\nb\n'), ok('')]);
    append('c\n');
    const resume = JSON.parse(fs.readFileSync(state, 'utf8'));
    expect(await byLine(openFile(log, { resume })).toArray()).to.eql(['c']);
    expect(run('--offsets')).to.eql(ok('6\tc\n'));
  });

  it('applies --from and --last to a first run only', () => {
    for (const flags of [
      ['--from', '2'],
      ['--last', '1'],
    ]) {
      const { run, append } = logWith('a\nb\n');
      expect(run(...flags)).to.eql(ok('b\n'));
      append('c\nd\n');
      expect(run(...flags)).to.eql(ok('c\nd\n'));
    }
  });

  it('keeps the encoding of a BOM', () => {
    const { run, append } = logWith(encode('\ufeffé\r\n', 'utf-16le'));
    expect(run()).to.eql(ok('é\n'));
    append(encode('ü\r\n', 'utf-16le'));
    expect(run()).to.eql(ok('ü\n'));
  });

  it('leaves an unfinished line until it is finished or its file is rotated', () => {
    const { log, run, append } = logWith('a\nha');
    expect(run()).to.eql(ok('a\n'));
    append('lf\r');
    expect(run()).to.eql(ok(''));
    append('\nlast');
    fs.renameSync(log, `${log}.1`);
    append('new\nopen');
    expect([run(), run()]).to.eql([ok('half\nlast\nnew\n'), ok('')]);
  });

  it('stores the place before a bad line', () => {
    const { run } = logWith('a\ntoo long\n');
    const result = run('--max-length', '3');
    expectFailure(result, 1, '--max-length');
    expect([result.out, run()]).to.eql(['a\n', ok('too long\n')]);
  });

  it('reports a gap once', () => {
    const { log, run } = logWith('old\n');
    run();
    fs.writeFileSync(log, 'brand new\n');
    const result = run();
    expectFailure(result, 0, 'warning', 'truncated');
    expect([result.out, run()]).to.eql(['brand new\n', ok('')]);
  });

  it('stores the place once the input is quiet, and then leaves the file alone', async () => {
    const { state, args, append, run, storedOffset } = logWith('a\n');
    const child = start(args('--follow'));
    await eventually(() => storedOffset() === 2);
    append('b\n');
    await eventually(() => storedOffset() === 4);
    const { ctimeMs } = fs.statSync(state);
    await sleep(350);
    expect(fs.statSync(state).ctimeMs).to.equal(ctimeMs);
    await stop(child, 'SIGKILL');
    expect(run()).to.eql(ok(''));
  });

  it('stores the place at a bounded rate under load', async () => {
    const { args, append, storedOffset } = logWith('');
    start(args('--follow')).stdout.resume();
    await eventually(() => storedOffset() === 0);
    const began = performance.now();
    const seen = new Set();
    await eventually(() => {
      append('line\n');
      return seen.add(storedOffset()).size > 6;
    });
    expect(performance.now() - began).to.be.above(450);
  });

  for (const [what, content] of Object.entries({ 'is skipped': 'old\n', 'is empty': '', 'is missing': undefined })) {
    it(`loses nothing to a kill and a rotation before the first line, if the log ${what}`, async () => {
      const { log, args, append, run, storedOffset } = logWith(content);
      const child = start(args('--follow', '--last', '0'));
      await eventually(() => storedOffset() !== undefined);
      await stop(child, 'SIGKILL');
      append('a\n');
      fs.renameSync(log, `${log}.1`);
      append('b\n');
      expect(run()).to.eql(ok('a\nb\n'));
    });
  }

  for (const signal of ['SIGINT', 'SIGTERM']) {
    it(`repeats nothing after ${signal}`, async () => {
      const { args, run } = logWith(MANY_LINES);
      const child = start(args('--follow'));
      await once(child.stdout, 'readable');
      const [endedBy, first] = await Promise.all([stop(child, signal), text(child.stdout)]);
      expect([endedBy, first + run().out === MANY_LINES]).to.eql([signal, true]);
    });
  }

  it('is not ahead of a blocked stdout, for which a second signal does not wait', async () => {
    const { args, storedOffset } = logWith(MANY_LINES);
    const child = start(args('--follow'));
    // With this listener, Node does not throw away the unread output at the exit.
    child.stdout.on('readable', () => {});
    await once(child.stdout, 'readable');
    await sleep(350);
    await eventually(() => {
      child.kill('SIGTERM');
      return child.signalCode === 'SIGTERM';
    });
    const written = await text(child.stdout);
    expect(written.length).to.be.within(storedOffset(), MANY_LINES.length - 1);
  });

  it('does not move past lines that a closed pipe or a full disk lost', async () => {
    const { args, append, run, storedOffset } = logWith('a\n');
    const child = start(args('--follow'));
    await eventually(() => storedOffset() === 2);
    await once(child.stdout.destroy(), 'close');
    append('b\n');
    expect(await once(child, 'exit')).to.eql([0, null]);
    expectFailure(inShell('"$@" > /dev/full', args()), 1, 'no space');
    expect(run()).to.eql(ok('b\n'));
  });

  it('writes to a file as stdout, follows a link, and takes over the temporary file of a kill', () => {
    const { folder, state, args } = logWith('a\n');
    fs.symlinkSync('real', state);
    fs.writeFileSync(path.join(folder, 'real.iopipe-tmp'), '{"vers');
    expect(inShell('"$@" > out; "$@" >> out; cat out', args(), { cwd: folder })).to.eql(ok('a\n'));
    expect(fs.readdirSync(folder).sort()).to.eql(['app.log', 'out', 'place', 'real']);
  });

  it('stops when the place cannot be stored', async () => {
    const { state, args, append, storedOffset } = logWith('a\n');
    const child = start(args('--follow'));
    await eventually(() => storedOffset() === 2);
    fs.mkdirSync(`${state}.iopipe-tmp`);
    append('b\n');
    const [err, [status]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
    expectFailure({ err, status }, 1, state);
  });

  it('names a state file that is empty, damaged or newer, and leaves it as it is', () => {
    const { state, run } = logWith('a\n');
    run();
    const good = fs.readFileSync(state, 'utf8');
    const changed = (fields) => JSON.stringify({ ...JSON.parse(good), ...fields });
    for (const [content, word] of [
      ['', 'is empty'],
      [good.slice(0, 30), 'does not hold a checkpoint'],
      ['2', 'does not hold a checkpoint'],
      ['null', 'does not hold a checkpoint'],
      [MANY_LINES, 'too large'],
      [changed({ offset: 1 }), 'damaged'],
      [changed({ version: 2 }), 'newer'],
    ]) {
      fs.writeFileSync(state, content);
      const result = run();
      expectFailure(result, 1, `${state}: `, word);
      expect([result.out, fs.readFileSync(state, 'utf8') === content]).to.eql(['', true]);
    }
    fs.writeFileSync(state, `\ufeff${good.replace('\n', '\r\n')}`);
    expect(run()).to.eql(ok(''));
  });

  it('refuses what has no place to keep', () => {
    const { log, state, folder } = logWith('a\n');
    const packed = fileWith(zlib.gzipSync('a\n'));
    for (const rest of [[], ['-'], ['/dev/stdin'], [log, log], ['-o', freshPath(), log], [packed], [fifo()]]) {
      expectFailure(iopipe(['lines', '--state', state, ...rest]), 2, '--state');
    }
    for (const name of ['-', '', folder, log]) expectFailure(iopipe(['lines', `--state=${name}`, log]), 2, '--state');
    expectFailure(iopipe(['lines', '--state', path.join(folder, 'no/place'), log]), 1, 'no/place: no such file');
    expect(fs.readdirSync(folder)).to.eql(['app.log']);
  });
});

describe('iopipe lines --follow', () => {
  it('reports a gap', async () => {
    const { log } = logWith('old\n');
    const child = start(['lines', '--follow', log]);
    await using output = bufd(child.stdout);
    await using errors = bufd(child.stderr);
    expect(await readLine(output)).to.equal('old');
    fs.writeFileSync(log, 'brand new\n');
    expect(await readLine(output)).to.equal('brand new');
    expect(await readLine(errors)).to.match(/^iopipe: .*app\.log.* was truncated/);
  });

  it('stays with a renamed file for --rotate-wait', async () => {
    const { log, append } = logWith('a\n');
    await using output = bufd(start(['lines', '--follow', '--rotate-wait', '600000', log]).stdout);
    expect(await readLine(output)).to.equal('a');
    fs.renameSync(log, `${log}.1`);
    append('new\n');
    await sleep(1500);
    fs.appendFileSync(`${log}.1`, 'late\n');
    expect(await readLine(output)).to.equal('late');
    expectFailure(iopipe(['lines', '--rotate-wait', '5', log]), 2, '--follow');
  });
});

describe('iopipe lines --follow with several logs', () => {
  it('takes names and globs, keeps all places in one state file, and reads neither that nor what is excluded', async () => {
    const { folder, log, state, append } = logWith('a\n');
    const beside = (name) => path.join(folder, name);
    const run = async (count, ...operands) => {
      const child = start([
        'lines',
        '-fH',
        '--poll',
        '10',
        '--exclude',
        beside('*.txt'),
        '--state',
        state,
        ...operands,
      ]);
      let out = '';
      child.stdout.on('data', (chunk) => (out += chunk));
      await eventually(() => out.split('\n').length > count);
      await sleep(150);
      await stop(child, 'SIGTERM');
      return out.replaceAll(`${folder}/`, '').split('\n').slice(0, -1).sort();
    };
    // The state of one log is taken over.
    expect(iopipe(['lines', '--state', state, log])).to.eql(ok('a\n'));
    append('b\n');
    for (const name of ['odd[1].log', 'notes.txt']) fs.writeFileSync(beside(name), 'c\n');
    expect(await run(2, log, beside('odd[1].log'))).to.eql(['app.log:b', 'odd[1].log:c']);
    append('d\n');
    fs.renameSync(log, `${log}.1`);
    append('e\n');
    fs.writeFileSync(beside('new'), 'f\n');
    expect(await run(3, beside('*'))).to.eql(['app.log:d', 'app.log:e', 'new:f']);
    expectFailure(iopipe(['lines', '--state', state, log]), 2, 'needs --follow');
  });

  it('names the log of an error, and refuses what it cannot do', () => {
    const { folder, log } = logWith('too long\n');
    const glob = path.join(folder, '*');
    expectFailure(iopipe(['lines', '-f', '--max-length', '3', glob]), 1, `${log}: Line 1`);
    for (const flags of [['--offsets'], ['--from', '1'], ['--last', '1'], ['-'], [folder], ['--rotated', '(']]) {
      expectFailure(iopipe(['lines', '-f', ...flags, glob]), 2);
    }
    expectFailure(inShell('"$@" >> app.log', ['lines', '-f', glob], { cwd: folder }), 1, 'also the output');
  });
});

describe('the lock of a state file', () => {
  it('refuses a second run, by any path, until the first has been killed', async () => {
    const { folder, log, state, args, run, storedOffset } = logWith('a\n');
    const child = start(args('--follow'));
    await eventually(() => storedOffset() === 2);
    fs.symlinkSync(state, path.join(folder, 'link'));
    for (const name of ['place', 'link']) {
      const result = iopipe(['lines', '--state', name, log], '', 'utf8', { cwd: folder });
      expectFailure(result, 1, `${name}: Another iopipe`);
    }
    await stop(child, 'SIGKILL');
    expect(run()).to.eql(ok(''));
  });
});
