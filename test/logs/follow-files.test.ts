import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { byJSONLine, byJSONValue, byLine, followFiles, openFile } from 'node-iopipe';
import { Log, numbered, take, textOf } from '../support/logs.js';
import { afterTest } from '../support/net.js';
import { eventually, rejection, sleep } from '../support/time.js';

/** A folder of logs. */
class Folder extends Log {
  write(name, content) {
    fs.mkdirSync(path.dirname(this.beside(name)), { recursive: true });
    fs.appendFileSync(this.beside(name), content);
  }

  followAll(glob, options = {}, stage = byLine) {
    const defaults = { rotateWait: 0, poll: 5, onGap: (gap) => this.gaps.push(gap) };
    const pipe = followFiles(this.beside(glob), stage, { ...defaults, ...options });
    afterTest(() => pipe.close());
    return pipe;
  }

  /** Reads all the time. `expectNew` waits for these items, in any order, and then sees that no others come. */
  collect(glob, options) {
    const pipe = this.followAll(glob, options);
    const seen = [];
    const loop = pipe.forEach((entry) => seen.push(`${path.relative(this.folder, entry.path)} ${entry.item}`));
    return {
      pipe,
      async expectNew(...expected) {
        await eventually(() => seen.length >= expected.length).catch(() => {});
        await sleep(80);
        expect(seen.splice(0).sort()).to.eql(expected.sort());
      },
      async stop() {
        await Promise.all([pipe.close(), loop]);
        return stored(pipe);
      },
    };
  }
}

const stored = async (pipe) => JSON.parse(JSON.stringify(await pipe.checkpoint()));

describe('followFiles', () => {
  it('follows the logs that match and those that come, and leaves out the rest', async () => {
    const folder = new Folder('a\n');
    for (const name of ['notes.txt', 'debug.log', 'x/debug.log']) folder.write(name, 'no\n');
    const run = folder.collect('**/*.log', { exclude: folder.beside('**/debug.log') });
    await run.expectNew('app.log a');
    folder.write('x/y/new.log', 'b\n');
    folder.write('app-2.log', 'c\n');
    folder.append('d\n');
    await run.expectNew('x/y/new.log b', 'app-2.log c', 'app.log d');
  });

  it("skips under start: 'end' only what is there at the call of a first run", async () => {
    const folder = new Folder('old\n');
    folder.write('old.log.gz', zlib.gzipSync('old\n'));
    await sleep(15);
    const resume = await stored(folder.followAll('*', { start: 'end' }));
    folder.append('a\n');
    folder.write('new.log', 'b\n');
    await folder.collect('*', { start: 'end', resume }).expectNew('app.log a', 'new.log b');
  });

  it('lets a busy log starve no other', async () => {
    const folder = new Folder(textOf(numbered(0, 50_000)));
    folder.write('quiet.log', 'hello\n');
    const items = folder.followAll('*');
    let count = 0;
    for await (const { item } of items) {
      if (item === 'hello') break;
      if (++count % 100 === 0) await sleep(1);
    }
    expect(count).to.be.below(25_000);
  });

  const ROTATIONS = {
    rename: (folder, content) => folder.rename(content),
    copytruncate: (folder, content) => folder.copytruncate(content),
    compress: (folder, content) => [folder.rename(content), folder.compress('.1')],
  };
  for (const [name, rotate] of Object.entries(ROTATIONS)) {
    it(`reads each rotated file that matches once, those of before the first run too: ${name}`, async () => {
      const folder = new Folder('oldest\n');
      for (const content of ['older\n', 'a\n']) {
        await sleep(15);
        rotate(folder, content);
      }
      let run = folder.collect('app*');
      await run.expectNew('app.log.2 oldest', 'app.log.1 older', 'app.log a');
      rotate(folder, 'b\n');
      await run.expectNew('app.log b');
      const resume = await run.stop();
      folder.append('c\n');
      for (const content of ['d\n', 'e\n']) rotate(folder, content);
      run = folder.collect('app*', { resume });
      await run.expectNew('app.log c', 'app.log d', 'app.log e');
      expect([Object.keys((await run.stop()).logs), folder.gaps]).to.eql([[folder.path], []]);
    });
  }

  it('does not read a copy whose original is yet to be truncated', async () => {
    const folder = new Folder('a\n');
    const run = folder.collect('*');
    await run.expectNew('app.log a');
    fs.copyFileSync(folder.path, `${folder.path}.1`);
    await run.expectNew();
    fs.writeFileSync(folder.path, 'b\n');
    await run.expectNew('app.log b');
  });

  it('reads a link and its target once, whichever of them match', async () => {
    for (const [glob, ...names] of [
      ['*.log', 'app.1.log', 'app.2.log'],
      ['current*', 'current.log', 'current.log'],
    ]) {
      const folder = new Folder();
      const point = (count) => {
        folder.write(`app.${count}.log`, `${count}\n`);
        fs.rmSync(folder.beside('current.log'), { force: true });
        fs.symlinkSync(`app.${count}.log`, folder.beside('current.log'));
      };
      point(1);
      const run = folder.collect(glob);
      await run.expectNew(`${names[0]} 1`);
      point(2);
      await run.expectNew(`${names[1]} 2`);
    }
  });

  it('keeps in its checkpoint only the logs that still have a file', async () => {
    const folder = new Folder();
    const run = folder.collect('*');
    const count = async () => Object.keys((await run.pipe.checkpoint()).logs).length;
    for (let day = 10; day < 30; day++) folder.write(`job-2026-01-${day}.log`, 'x\nlast');
    await eventually(async () => (await count()) === 20);
    await run.expectNew(...fs.readdirSync(folder.folder).map((name) => `${name} x`));
    const names = fs.readdirSync(folder.folder);
    folder.write(`${names[0]}.gz`, zlib.gzipSync('x\nlast'));
    for (const name of names) fs.rmSync(folder.beside(name));
    await run.expectNew(...names.map((name) => `${name} last`));
    await eventually(async () => (await count()) === 1);
    await folder.collect('*', { resume: await run.stop() }).expectNew();
    expect(folder.gaps).to.eql([]);
  });

  it('reads the parts of a log that came and was rotated while it was stopped, and drops one that is excluded', async () => {
    const folder = new Folder();
    folder.write('unwanted.log', 'x\n');
    const resume = await stored(folder.followAll('*.log'));
    await sleep(15);
    folder.append('a\n');
    folder.rename('b\n');
    await folder.collect('*.log', { resume, exclude: folder.beside('un*') }).expectNew('app.log a', 'app.log b');
  });

  it('applies a RegExp for rotated to each log by its name', async () => {
    const folder = new Folder('');
    folder.write('myapp.log', '');
    const resume = await stored(folder.followAll('*.log'));
    await sleep(15);
    for (const name of ['app', 'myapp']) folder.write(`${name}.log.Mon`, `of ${name}\n`);
    await folder.collect('*.log', { resume, rotated: /\.Mon$/ }).expectNew('app.log of app', 'myapp.log of myapp');
  });

  it('names the log of an error, and keeps the place before it', async () => {
    const folder = new Folder('1\n{\n2\n');
    const items = folder.followAll('*', {}, byJSONLine);
    await items.shift();
    expect(await rejection(items.shift())).to.include({ code: 'ERR_PIPE_JSON', path: folder.path, line: 2 });
    const skipped = [];
    const stage = (log) => byJSONLine(log, { onSkip: (error) => skipped.push([log.path, error.line]) });
    const rest = folder.followAll('*', { resume: await stored(items) }, stage);
    expect([await rest.shift(), skipped]).to.eql([{ path: folder.path, item: 2 }, [[folder.path, 2]]]);
  });

  it('refuses bad arguments and checkpoints at the call, and a checkpoint that a stage cannot give', async () => {
    const folder = new Folder('[1,2]');
    const good = await stored(folder.followAll('*'));
    const own = good.logs[folder.path];
    for (const patterns of [undefined, '', [1]])
      expect(() => followFiles(patterns, byLine)).to.throw(TypeError, 'patterns');
    expect(() => followFiles([], byLine)).to.throw(RangeError, 'pattern');
    expect(() => followFiles('*')).to.throw(TypeError, 'stage');
    expect(() => folder.followAll('*', { start: 5 })).to.throw(RangeError, 'start');
    expect(() => folder.followAll('*').sync()).to.throw(TypeError, 'follow');
    expect(() => folder.followAll('*', { resume: own })).to.throw(TypeError, 'a checkpoint of followFiles');
    expect(() => openFile(folder.path, { resume: good })).to.throw(TypeError, 'a checkpoint of followFiles');
    expect(() => folder.followAll('*', { resume: { version: 2 } })).to.throw(RangeError, 'Upgrade');
    for (const change of [
      { since: 'x' },
      { logs: [] },
      { logs: { a: null } },
      { logs: { a: { ...own, offset: 1 } } },
    ]) {
      expect(() => folder.followAll('*', { resume: { ...good, ...change } })).to.throw(TypeError, 'damaged');
    }
    const elements = folder.followAll('*', {}, (log) => byJSONValue(log, '$[*]'));
    await elements.shift();
    expect((await rejection(elements.checkpoint())).message).to.include('no place here');
  });

  // This file never changes: every release has to resume from it.
  it('takes the stored checkpoint of version 1', async () => {
    const read = (name) => fs.readFileSync(new URL(`version-1/${name}`, import.meta.url), 'utf8');
    const folder = new Folder(read('log.txt'));
    const resume = JSON.parse(read('files-checkpoint.json').replace('/logs/app.log', folder.path));
    folder.write('app7.log', 'a part that has been read\n');
    fs.utimesSync(folder.beside('app7.log'), 1, 1);
    const rest = read('log.txt').split('\n').slice(50, -1);
    await folder.collect('*', { resume }).expectNew(...rest.map((line) => `app.log ${line}`));
  });

  it('property: gives each line once and in order, through batches, wherever it stops and whatever rotates', async () => {
    const which = fc.constantFrom(0, 1, 2);
    const step = fc.oneof(
      fc.tuple(fc.constant('write'), fc.constantFrom(1, 3, 40), which),
      fc.tuple(fc.constant('read'), fc.constantFrom(1, 2, 20)),
      fc.tuple(fc.constant('rotate'), fc.constant(0), which),
      fc.tuple(fc.constant('restart')),
    );
    const property = fc.asyncProperty(
      fc.constantFrom('*.log', '*'),
      fc.constantFrom('rename', 'copytruncate'),
      fc.array(step, { maxLength: 16, size: 'max' }),
      async (glob, rotate, steps) => {
        const folder = new Folder();
        const logs = ['x', 'y', 'z'].map((name) => Object.assign(new Log(), { name, written: 0, read: 0 }));
        for (const log of logs) {
          Object.assign(log, { folder: folder.beside(log.name), path: folder.beside(`${log.name}/app.log`) });
          folder.write(`${log.name}/app.log`, textOf(numbered(0, (log.written = 1), log.name)));
        }
        const open = (resume) => folder.followAll(`*/${glob}`, { resume }).batches({ size: 7, wait: 1 });
        const unread = () => logs.reduce((sum, log) => sum + log.written - log.read, 0);
        let batches = open(undefined);
        for (const [action, count, index] of [...steps, ['read', Infinity]]) {
          const log = logs[index];
          if (action === 'write') log.append(textOf(numbered(log.written, (log.written += count), log.name)));
          if (action === 'rotate') log[rotate]();
          for (let left = action === 'read' ? count : 0; left > 0 && unread() > 0; left--) {
            for (const { path: file, item } of (await take(batches, 1))[0]) {
              const from = logs.find((other) => other.path === file);
              expect(item).to.equal(numbered(from?.read, ++from.read, from.name)[0]);
            }
          }
          if (action === 'restart') {
            await batches.close();
            batches = open(await stored(batches));
          }
        }
        await batches.close();
        expect(folder.gaps).to.eql([]);
      },
    );
    await fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 3) });
  });
});
