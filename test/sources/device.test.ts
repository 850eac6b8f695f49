import fs from 'node:fs';
import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { byLine, countLines, openDevice, openFile, readExactly, readLine, skip } from 'node-iopipe';
import { deviceOf, manualDevice } from '../support/devices.js';
import { fileWith } from '../support/files.js';
import { anySizes, outcome } from '../support/sweep.js';
import { anyText, encode, UTFS } from '../support/texts.js';
import { isPending, rejection, turn } from '../support/time.js';

const KiB = 1024;
const MiB = 1024 * KiB;
const anyWaits = fc.array(fc.boolean(), { minLength: 1, maxLength: 3 });
const anyManner = fc.record({ counts: anySizes, waits: anyWaits });
const anyRange = fc.record({ start: fc.nat(40), length: fc.nat(200) }, { requiredKeys: [] });

describe('openDevice', () => {
  it('property: gives the lines and offsets that openFile does, in the encoding of the BOM at byte 0', () =>
    fc.assert(
      fc.asyncProperty(anyText, fc.constantFrom(...UTFS), anyRange, anyManner, async (content, utf, range, manner) => {
        const bytes = encode(`\ufeff${content}`, utf);
        const linesOf = (pipe) => outcome(byLine(pipe, { invalid: 'replace' }));
        const device = deviceOf(bytes, manner);
        expect(await linesOf(openDevice(device, range))).to.eql(await linesOf(openFile(fileWith(bytes), range)));
        expect(device.closes).to.equal(1);
      }),
    ));

  it('property: reads, skips and seeks as openFile does', () => {
    const bytes = Buffer.from(Array.from({ length: 150 }, (_, i) => i));
    const file = fileWith(bytes);
    const anyStep = fc.oneof(
      fc.nat(60).map((count) => ['read', count]),
      fc.nat(160).map((count) => ['skip', count]),
      fc.tuple(fc.constantFrom('start', 'current', 'end'), fc.integer({ min: -100, max: 160 })),
    );
    const run = async (pipe, [name, count]) => {
      if (name === 'read') return readExactly(pipe, count);
      return name === 'skip' ? skip(pipe, count) : pipe.seek(count, name);
    };
    const traceOf = async (pipe, steps) => {
      const trace = [];
      for (const step of steps) trace.push(await run(pipe, step).catch(String), pipe.position);
      return [trace, await buffer(pipe)];
    };
    return fc.assert(
      fc.asyncProperty(fc.array(anyStep), anyRange, anyManner, fc.boolean(), async (all, range, manner, sized) => {
        const steps = all.filter(([name]) => sized || name !== 'end');
        const ours = await traceOf(openDevice(deviceOf(bytes, { ...manner, sized }), range), steps);
        expect(ours).to.eql(await traceOf(openFile(file, range), steps));
      }),
    );
  });

  it('finds a BOM that comes in short reads, wherever the text starts', async () => {
    const bytes = encode('\ufeffé\n', 'utf-16le');
    for (const count of [1, 2, 3]) {
      expect(await byLine(openDevice(deviceOf(bytes, { counts: [count] }), { start: 2 })).toArray()).to.eql(['é']);
      const pipe = openDevice(deviceOf(bytes, { counts: [count] }));
      await readExactly(pipe, 2);
      expect(await byLine(pipe).toArray()).to.eql(['é']);
    }
  });

  it('reads nothing until asked, one small block for a peek, and nothing outside its range but the BOM', async () => {
    const device = deviceOf(Buffer.alloc(MiB, 'a\n'), { waits: [true] });
    await using pipe = openDevice(device);
    await turn();
    expect([pipe.seekable, device.reads]).to.eql([true, []]);
    await readLine(pipe);
    expect(device.reads.splice(0)).to.eql([{ position: 0, length: 64 * KiB }]);
    await text(openDevice(device, { start: 100, length: 10 }));
    expect(device.reads).to.eql([
      { position: 0, length: 4 },
      { position: 100, length: 10 },
    ]);
  });

  it('makes few large reads, and is one ahead at most', async () => {
    const device = deviceOf(Buffer.alloc(20 * MiB, 'abc\n'), { waits: [true] });
    expect(await countLines(openDevice(device))).to.equal(5 * MiB);
    expect(device.reads.splice(0).map(({ length }) => length / KiB)).to.eql([64, 256, 1280, ...Array(6).fill(4096)]);
    await using pipe = openDevice(device);
    await readExactly(pipe, 65 * KiB);
    for (let i = 0; i < 5; i++) await turn();
    expect(device.reads).to.have.length(3);
  });

  it('serves a synchronous device without a wait', () => {
    const pipe = openDevice(deviceOf('0123456789', { counts: [1] }), { start: 7 });
    const statuses = Array.from({ length: 4 }, () => {
      const status = pipe.poll();
      pipe.reveal();
      return status;
    });
    expect([statuses, `${pipe.window}`]).to.eql([['data', 'data', 'data', 'end'], '789']);
    return pipe.close();
  });

  it('skips without reading, past 4 GiB too, with a size or without', async () => {
    const far = 5 * 2 ** 30;
    for (const size of [() => 2 * far, async () => 2 * far, undefined]) {
      const positions = [];
      const read = async (target, position) => {
        positions.push(position);
        return target.write(`${position}\n`.padEnd(4));
      };
      await using pipe = openDevice({ read, size });
      await skip(pipe, far);
      expect(await readLine(pipe)).to.equal(`${far}`);
      expect(positions).to.eql(size ? [0, far] : [far - 1, 0, far]);
    }
  });

  it('makes a stage start afresh at a seek', async () => {
    const pipe = openDevice(deviceOf(encode('\ufeffone\ntwo\nthree', 'utf-16le'), { waits: [true] }));
    const seen = [];
    for await (const line of byLine(pipe)) if (seen.push(line) === 1) await pipe.seek(-10, 'end');
    expect(seen).to.eql(['one', 'three']);
  });

  it('lets a seek overtake a read, and makes the next one only when that is over', async () => {
    for (const settle of [(read) => read.resolve(read.buffer.write('old\n')), (read) => read.reject(new Error())]) {
      const device = manualDevice();
      await using pipe = openDevice(device);
      const line = readLine(pipe);
      await turn();
      await pipe.seek(0);
      await turn();
      expect(device.pending).to.have.length(1);
      settle(device.pending.pop());
      await turn();
      device.pending[0].resolve(device.pending[0].buffer.write('new\n'));
      expect(await line).to.equal('new');
    }
  });

  it('seeks after its end only if that has not closed the device', async () => {
    const [closed, kept, unclosable] = [
      openDevice(deviceOf('abc')),
      openDevice(deviceOf('abc'), { keepOpen: true }),
      openDevice({ ...deviceOf('abc'), close: undefined }),
    ];
    await text(closed);
    expect((await rejection(closed.seek(0))).code).to.equal('ERR_PIPE_CLOSED');
    for (const pipe of [kept, unclosable]) {
      expect([await text(pipe), await pipe.seek(-2, 'current'), await text(pipe)]).to.eql(['abc', 1, 'bc']);
      await pipe.close();
      expect((await rejection(pipe.seek(0))).code).to.equal('ERR_PIPE_CLOSED');
    }
  });

  it('refuses bad arguments, and leaves the device alone', async () => {
    const device = deviceOf('abc', { sized: false });
    await using handle = await fs.promises.open(fileWith(''));
    for (const bad of [null, 'path', {}, handle, new PassThrough(), { ...device, size: 3 }, { ...device, close: 1 }])
      expect(() => openDevice(bad)).to.throw(TypeError, /^device\S* must be/);
    for (const bad of [{ start: -1 }, { length: 0.5 }]) expect(() => openDevice(device, bad)).to.throw(RangeError);
    await using pipe = openDevice(device);
    for (const args of [[-1], [0.5], [0, 'middle']])
      expect(await rejection(pipe.seek(...args))).to.be.instanceOf(RangeError);
    expect(`${await rejection(pipe.seek(0, 'end'))}`).to.match(/^TypeError.*Give it a size method/);
    expect([device.reads, device.closes]).to.eql([[], 0]);
  });
});

describe('closing a pipe over a device', () => {
  it('closes the device once however it ends, unless keepOpen is set', async () => {
    const endings = [
      (pipe) => text(pipe),
      (pipe) => pipe.close(),
      (pipe) => rejection(byLine(pipe, { maxLength: 1 }).toArray()),
      (_pipe, controller) => controller.abort(),
    ];
    for (const keepOpen of [undefined, true]) {
      for (const end of endings) {
        const [device, controller] = [deviceOf('abc'), new AbortController()];
        const pipe = openDevice(device, { keepOpen, signal: controller.signal });
        await end(pipe, controller);
        expect(device.closes).to.equal(keepOpen ? 0 : 1);
        await pipe.close();
        expect(device.closes).to.equal(keepOpen ? 0 : 1);
      }
    }
  });

  it('does not wait for a read or a size that never comes', async () => {
    const reason = new Error('Enough');
    for (const wait of [text, (pipe) => pipe.seek(0, 'end'), (pipe) => skip(pipe, 5)]) {
      const device = { ...manualDevice(), size: () => new Promise(() => {}) };
      const controller = new AbortController();
      const pipe = openDevice(device, { signal: controller.signal });
      const waiting = wait(pipe);
      expect(await isPending(waiting)).to.equal(true);
      controller.abort(reason);
      expect(await rejection(waiting)).to.equal(reason);
      await pipe.close();
      expect(device.closes).to.equal(1);
    }
  });

  it('works from inside a read', async () => {
    const controller = new AbortController();
    const read = (target) => {
      controller.abort();
      return target.length;
    };
    expect((await rejection(text(openDevice({ read }, { signal: controller.signal })))).name).to.equal('AbortError');
  });
});

describe('a faulty device', () => {
  const error = new Error('Bad sector');
  const throwers = [
    () => {
      throw error;
    },
    () => Promise.reject(error),
  ];

  it('has its own error reach the consumer, after every good line', async () => {
    for (const fail of throwers) {
      const good = deviceOf('a\n'.repeat(50_000), { waits: [true] });
      const device = { ...good, read: (target, position) => (position < 1e5 ? good.read(target, position) : fail()) };
      const result = await outcome(byLine(openDevice(device)));
      expect([result.output.length, device.closes]).to.eql([50_000, 1]);
      expect(result.error).to.equal(error);
      await using pipe = openDevice({ ...good, size: fail });
      expect(await rejection(pipe.seek(0, 'end'))).to.equal(error);
      expect(await rejection(skip(pipe, 5))).to.equal(error);
      expect(await rejection(openDevice({ ...good, close: fail }).close())).to.equal(error);
    }
  });

  it('has a bad count or size refused', async () => {
    for (const bad of [-1, 0.5, NaN, Infinity, undefined, '1', 1n, { bytesRead: 1 }]) {
      for (const give of [() => bad, async () => bad]) {
        await using pipe = openDevice({ read: give, size: give });
        expect((await rejection(pipe.seek(0, 'end'))).message).to.include('The result of device.size must be');
        expect((await rejection(text(pipe))).message).to.include('The count that device.read gave for byte 0 must be');
      }
    }
    expect((await rejection(text(openDevice({ read: () => 4 }, { length: 3 })))).message).to.include('0 to 3, not 4');
  });

  it("is not shown another pipe's bytes, and cannot pass them on by a false count", async () => {
    await text(openFile(fileWith(Buffer.alloc(MiB, 'secret'))));
    await text(openDevice(deviceOf(Buffer.alloc(MiB, 'secret'))));
    const read = (target) => {
      expect(new Uint8Array(target.buffer).some(Boolean)).to.equal(false);
      return target.length;
    };
    expect((await buffer(openDevice({ read }, { length: MiB }))).equals(Buffer.alloc(MiB))).to.equal(true);
  });

  it('spoils nothing by writing after a close, after its answer, or after a failure', async () => {
    const device = manualDevice();
    const closed = openDevice(device);
    const abandoned = rejection(closed.extend());
    await closed.close();
    await abandoned;
    await using pipe = openDevice(device);
    const failed = rejection(readLine(pipe));
    await turn();
    device.pending[1].reject(error);
    await failed;
    await pipe.seek(0);
    const extended = pipe.extend();
    const [afterClose, afterFailure, current] = device.pending;
    current.resolve(current.buffer.write('good'));
    afterClose.resolve(afterClose.buffer.fill('!').length);
    afterFailure.buffer.fill('!');
    await extended;
    current.buffer.fill('!');
    expect(`${pipe.window}`).to.equal('good');
  });
});
