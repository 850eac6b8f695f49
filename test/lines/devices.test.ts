import { expect } from 'chai';
import fc from 'fast-check';
import { byLineReverse, lineRanges } from 'node-iopipe';
import { deviceOf, manualDevice } from '../support/devices.js';
import { fileWith } from '../support/files.js';
import { anySizes, outcome } from '../support/sweep.js';
import { anyText, encode, UTFS } from '../support/texts.js';
import { isPending, rejection } from '../support/time.js';

const READERS = [
  (device, options) => lineRanges(device, 2, options),
  (device, options) => byLineReverse(device, options).toArray(),
];

describe('lineRanges and byLineReverse over a device', () => {
  it('property: give what they give for a file', () => {
    const anyManner = fc.record({ counts: anySizes, waits: fc.array(fc.boolean(), { minLength: 1, maxLength: 3 }) });
    const resultsOf = async (input, count) => [await lineRanges(input, count), await outcome(byLineReverse(input))];
    return fc.assert(
      fc.asyncProperty(anyText, fc.constantFrom(...UTFS), fc.nat(5), anyManner, async (text, utf, cuts, manner) => {
        const bytes = encode(utf === 'utf-8' ? text : `\ufeff${text}`, utf);
        expect(await resultsOf(deviceOf(bytes, manner), cuts + 1)).to.eql(await resultsOf(fileWith(bytes), cuts + 1));
      }),
    );
  });

  it('make few reads', async () => {
    const lines = Array.from({ length: 40_000 }, (_, i) => `${i}`.padEnd(99));
    const device = deviceOf(lines.join('\n'));
    expect(await lineRanges(device, 4)).to.have.length(4);
    expect(device.reads.splice(0)).to.have.length(5);
    expect((await byLineReverse(device).toArray()).join()).to.equal(lines.reverse().join());
    expect(device.reads).to.have.length(7);
  });

  it('close it once, read or not, unless keepOpen is set', async () => {
    const error = new Error('Bad sector');
    for (const keepOpen of [undefined, true]) {
      for (const read of [...READERS, (device, options) => byLineReverse(device, options).close()]) {
        const device = deviceOf('a\nb');
        await read(device, { keepOpen });
        expect(device.closes).to.equal(keepOpen ? 0 : 1);
      }
      for (const read of READERS) {
        for (const method of ['read', 'size']) {
          const device = { ...deviceOf('a\nb'), [method]: () => Promise.reject(error) };
          expect(await rejection(read(device, { keepOpen }))).to.equal(error);
          expect(device.closes).to.equal(keepOpen ? 0 : 1);
        }
      }
    }
  });

  it('obey a signal although a read never ends', async () => {
    for (const read of READERS) {
      const [device, controller] = [manualDevice(), new AbortController()];
      const reading = read(device, { signal: controller.signal });
      expect(await isPending(reading)).to.equal(true);
      controller.abort();
      expect(await rejection(reading)).to.equal(controller.signal.reason);
      expect(await rejection(read(device, { signal: controller.signal }))).to.equal(controller.signal.reason);
      expect([device.pending.length, device.closes]).to.eql([1, 2]);
    }
  });

  it('refuse one without a size at the call, and notice one that is shorter than it says', async () => {
    for (const read of READERS) {
      expect(() => read(deviceOf('a', { sized: false }))).to.throw(TypeError, 'Give it a size method');
      expect(() => read({})).to.throw(TypeError, 'a FileHandle or a device');
    }
    const short = { ...deviceOf('a\nb'), size: () => 9 };
    expect((await rejection(byLineReverse(short).toArray())).code).to.equal('ERR_PIPE_TRUNCATED');
  });
});
