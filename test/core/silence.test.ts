import fs from 'node:fs';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { byLineGroup, byLineGroupStream, createPipe, joinLines, openFile } from 'node-iopipe';
import { fileWith, runScript } from '../support/files.js';
import { outcome } from '../support/sweep.js';
import { eventually, isPending, sleep } from '../support/time.js';

const start = /^S/;
const block = (milliseconds) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

/** A stage that gives all that it holds at each flush, even if that is nothing. */
const holding = (traits) => ({
  output: 'items',
  transform: () => 0,
  flush(window, out) {
    out.push(window.toString(), window.length);
    return window.length;
  },
  ...traits,
});

describe('flushAfter', () => {
  it('gives the whole lines of the open record, and makes a new one of what follows', async () => {
    const source = new PassThrough();
    const records = byLineGroup(source, { start, flushAfter: 5 });
    source.write('S\n a\n b');
    expect([await records.shift(), records.offset]).to.eql(['S\n a', 5]);
    source.end('c\n d\nS\n');
    expect(await records.toArray()).to.eql([' bc\n d', 'S']);
  });

  it('works in a twin', async () => {
    const stream = byLineGroupStream({ start, flushAfter: 0 });
    stream.write('S\n a\n');
    expect(await stream.take(1).toArray()).to.eql(['S\n a']);
  });

  it("calls a user's flush once for each silence that follows data", async () => {
    const source = new PassThrough();
    await using items = createPipe(source, holding({ flushAfter: 1 }));
    for (const data of ['a', 'b']) {
      const next = items.shift();
      await sleep(40);
      source.write(data);
      expect(await next).to.equal(data);
    }
  });

  it('does not count the time that a consumer takes', async () => {
    const path = fileWith('S1\nS2\n');
    // joinLines reads ahead, so the input has answered that it has nothing before the consumer goes away.
    await using bytes = joinLines(byLineGroup(openFile(path, { follow: true }), { start, flushAfter: 300 }));
    await bytes.extend();
    await sleep(600);
    fs.appendFileSync(path, ' a\nS3\n');
    await bytes.extend();
    expect(bytes.window.toString()).to.equal('S1\nS2\n a\n');
  });

  it('does not split a record whose rest came while the event loop was blocked', async () => {
    const path = fileWith('S1\nS2\n');
    await using records = byLineGroup(openFile(path, { follow: true }), { start, flushAfter: 300 });
    await records.shift();
    const next = records.shift();
    await sleep(5);
    fs.appendFileSync(path, ' a\n');
    block(600);
    expect(await next).to.equal('S2\n a');
  });

  it('comes although the event loop is always held up', async () => {
    const source = new PassThrough();
    await using records = byLineGroup(source, { start, flushAfter: 1 });
    source.write('S\n');
    const next = records.shift();
    await eventually(() => {
      block(30);
      return records.count > 0;
    });
    expect(await next).to.equal('S');
  });

  it('leaves no timer behind a pipe that has closed or ended', () => {
    const { stdout, status } = runScript(`
      import { PassThrough } from 'node:stream';
      import { setTimeout as sleep } from 'node:timers/promises';
      for (const stop of [(records) => records.close(), (_, source) => source.end()]) {
        const source = new PassThrough();
        const records = io.byLineGroup(source, { start: /^S/, flushAfter: 1e9 });
        source.write('S\\n');
        const all = records.toArray();
        await sleep(10);
        stop(records, source);
        process.stdout.write(JSON.stringify(await all));
      }`);
    expect([stdout, status]).to.eql(['[]["S"]', 0]);
  });

  it('is needed for the open record to come before the end', async () => {
    const source = new PassThrough();
    await using records = byLineGroup(source, { start });
    source.write('S\n');
    expect(await isPending(records.shift())).to.equal(true);
  });

  it('is checked at the call', () => {
    expect(() => createPipe('', holding({ flushAfter: -1 }))).to.throw(RangeError, 'stage.flushAfter');
    expect(() => createPipe('', holding({ flushAfter: 1, flush: undefined }))).to.throw(TypeError, 'stage.flush');
  });
});

describe('flushOnError', () => {
  it("puts what a user's stage holds before the input's error", async () => {
    const failure = new Error('gone');
    function* source() {
      yield 'held';
      throw failure;
    }
    for (const flushOnError of [true, false]) {
      const { output, error } = await outcome(createPipe(source(), holding({ flushOnError })));
      expect([output, error]).to.eql([flushOnError ? ['held'] : [], failure]);
    }
  });
});
