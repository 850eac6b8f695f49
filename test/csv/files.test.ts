// Reading from the middle of a file, whose header is at byte 0.
import fs from 'node:fs';
import { expect } from 'chai';
import { byCSVRow, decodeText, ensureElems, lineRanges, openDevice, openFile } from 'node-iopipe';
import { deviceOf } from '../support/devices.js';
import { fifo, fileWith } from '../support/files.js';
import { Log, take } from '../support/logs.js';
import { outcome } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { isPending, rejection } from '../support/time.js';

const TOP = '\ufeffsep=;\r\nPrices\r\n\r\nname;"net\nprice"\r\n';
const ROWS = ['é', 'b', 'c', 'd'].map((name, index) => ({ name, 'net\nprice': `${index},5` }));
const TEXT = TOP + ROWS.map((row) => `${Object.values(row).join(';')}\r\n`).join('');

const OPENERS = {
  file: (bytes, options) => openFile(fileWith(bytes), options),
  device: (bytes, options) => openDevice(deviceOf(bytes, { counts: [3, 50] }), options),
  'async device': (bytes, options) => openDevice(deviceOf(bytes, { counts: [7], waits: [true] }), options),
  'text pipe': (bytes, options) => decodeText(openFile(fileWith(bytes), options)),
};

describe('CSV from the middle of a file', () => {
  for (const [name, open] of Object.entries(OPENERS)) {
    it(`of a ${name} goes on at each offset, and at any start before the rows`, async () => {
      for (const [encoding, step] of [
        ['utf-8', 1],
        ['utf-16be', 2],
      ]) {
        const bytes = encode(TEXT, encoding);
        const { output, offsets } = await outcome(byCSVRow(open(bytes, {})));
        expect(output).to.eql(ROWS);
        for (const [index, start] of offsets.entries()) {
          const rest = await outcome(byCSVRow(open(bytes, { start })));
          expect(rest).to.eql({ output: ROWS.slice(index + 1), offsets: offsets.slice(index + 1), error: undefined });
        }
        for (let start = 4; start <= encode(TOP, encoding).length; start += step) {
          expect(await byCSVRow(open(bytes, { start })).toArray(), `at ${start}`).to.eql(ROWS);
        }
      }
    });
  }

  it('needs no promise for a file or a device that needs none', () => {
    for (const open of [OPENERS.file, OPENERS.device]) {
      expect(
        byCSVRow(open(TEXT, { start: Buffer.byteLength(TEXT) - 7 }))
          .sync()
          .toArray(),
      ).to.eql(ROWS.slice(3));
    }
  });

  it('has each row once over all the ranges of lineRanges', async () => {
    const rows = Array.from({ length: 6 }, (_, index) => ({ a: `${index}`, b: 'x' }));
    for (const top of ['a;b\n', 'A long title of a file\nand more\n\na;b\n', 'Title\n"a";b\n']) {
      const file = fileWith(top + rows.map(({ a, b }) => `${a};${b}\n`).join(''));
      for (const count of [1, 2, 5, 50]) {
        const parts = (await lineRanges(file, count)).map((range) => byCSVRow(openFile(file, range)).toArray());
        expect((await Promise.all(parts)).flat(), `${count} ranges`).to.eql(rows);
      }
    }
  });

  it('takes the delimiter and the width of arrays from the top, and the code page of a text pipe', async () => {
    const file = fileWith(Buffer.from('é;b\n1,5;2\n3,5\n', 'latin1'));
    const { output, error } = await outcome(
      byCSVRow(openFile(file, { start: 4 }), { header: false, encoding: 'latin1' }),
    );
    expect(output).to.eql([['1,5', '2']]);
    expect(error).to.include({ code: 'ERR_PIPE_CSV', line: 2, offset: 10 });
    const text = decodeText(openFile(file, { start: 4, length: 6 }), { encoding: 'latin1' });
    expect(await byCSVRow(text).toArray()).to.eql([{ é: '1,5', b: '2' }]);
  });

  it('reads a top of any length, while a device reads ahead', async () => {
    const top = `${'junk\n'.repeat(30_000)}${'a'.repeat(40_000)},b\n`;
    const device = deviceOf(top + '1,2\n'.repeat(100_000), { waits: [true] });
    const pipe = openDevice(device, { start: top.length });
    await ensureElems(pipe, 100_000);
    expect(await byCSVRow(pipe, { skipLines: 30_000, select: ['b'] }).toArray()).to.have.length(100_000);
  });

  it('starts afresh after a seek', async () => {
    for (const open of [OPENERS.file, OPENERS['async device']]) {
      const file = open(TEXT, {});
      await using rows = byCSVRow(file);
      await rows.shift();
      const { offset } = rows;
      await rows.shift();
      await file.seek(offset);
      expect(await take(rows, 2)).to.eql(ROWS.slice(1, 3));
      await file.seek(0);
      expect(await rows.toArray()).to.eql(ROWS);
    }
  });

  it('takes the first row for the header where there is no way back', async () => {
    const path = fifo();
    const rows = byCSVRow(openFile(path, { start: 4 })).toArray();
    await fs.promises.writeFile(path, 'a,b\nc,d\n1,2\n');
    expect(await rows).to.eql([{ c: '1', d: '2' }]);
  });

  it('reports a bad top, and a file that was closed before its top was read', async () => {
    const file = fileWith('a,"b"c\n1,2\n');
    expect(await rejection(byCSVRow(openFile(file, { start: 7 })).toArray())).to.include({ line: 1, offset: 5 });
    const ended = openFile(file, { start: 7 });
    await ensureElems(ended, 100);
    expect(await rejection(byCSVRow(ended).toArray())).to.include({ code: 'ERR_PIPE_CLOSED' });
  });
});

describe('a CSV log', () => {
  it('is resumed with the header of the rotated file, and then with that of each later one', async () => {
    const log = new Log('a;b\n1;2\n3;4');
    const first = byCSVRow(log.open());
    await first.shift();
    const resume = await first.checkpoint();
    await first.close();
    log.rename('c,d\n5,6\n');
    const rows = byCSVRow(log.open({ resume }));
    expect([await rows.shift(), rows.header]).to.eql([{ a: '3', b: '4' }, ['a', 'b']]);
    expect([await rows.toArray(), rows.header, rows.delimiter]).to.eql([[{ c: '5', d: '6' }], ['c', 'd'], ',']);
  });

  it('is followed from its end, even if that is inside the header', async () => {
    const log = new Log('na');
    await using rows = byCSVRow(log.open({ follow: true, start: 'end' }));
    const next = rows.shift();
    await rows.checkpoint();
    log.append('me;ag');
    expect(await isPending(next)).to.equal(true);
    log.append('e\nAl;7\n');
    expect(await next).to.eql({ name: 'Al', age: '7' });
    log.rename('x,y\n1,2\n');
    expect(await rows.shift()).to.eql({ x: '1', y: '2' });
  });
});
