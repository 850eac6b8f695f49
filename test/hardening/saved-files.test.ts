// Files as Windows, spreadsheets and editors save them give the result of the clean file.
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { encode, UTFS } from '../support/texts.js';
import { rejection } from '../support/time.js';

const ROWS = [
  { name: 'Zoë', price: '€5' },
  { name: 'café', price: null },
];
const ndjson = `${ROWS.map((row) => JSON.stringify(row)).join('\n')}\n`;
const json = `${JSON.stringify(ROWS, null, 2)}\n`;
const READERS = {
  byLine: ['Zoë\t€5\n\ncafé\n', (file, options) => io.byLine(io.openFile(file), options).toArray()],
  byLineReverse: ['Zoë\t€5\n\ncafé\n', (file, options) => io.byLineReverse(file, options).toArray()],
  byLineGroup: [
    'Zoë\n\t€5\n\ncafé\n',
    (file, options) => io.byLineGroup(io.openFile(file), { start: /^\S/, ...options }).toArray(),
  ],
  countLines: ['Zoë\t€5\n\ncafé\n', (file, options) => io.countLines(io.openFile(file), options)],
  byMatch: [
    'Zoë\t€5\n\ncafé\n',
    async (file, options) => (await io.byMatch(io.openFile(file), /\S+$/m, options).toArray()).flat(),
  ],
  byJSONLine: [ndjson, (file, options) => io.byJSONLine(io.openFile(file), options).toArray()],
  byJSONValue: [json, (file, options) => io.byJSONValue(io.openFile(file), '$[*]', options).toArray()],
  byCSVRow: ['name,price\nZoë,€5\ncafé,\n', (file, options) => io.byCSVRow(io.openFile(file), options).toArray()],
  parseJSON: [json, (file, options) => io.parseJSON(io.openFile(file), options)],
};
const inCodePage = (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');

describe('a file as people save it', () => {
  for (const [name, [text, read]] of Object.entries(READERS)) {
    it(`reads the same through ${name}`, async () => {
      const expected = await read(fileWith(text));
      for (const eol of ['\n', '\r\n', '\r']) {
        for (const saved of [text.replaceAll('\n', eol), text.trimEnd().replaceAll('\n', eol)]) {
          for (const encoding of UTFS)
            expect(await read(fileWith(encode(`\ufeff${saved}`, encoding))), encoding).to.eql(expected);
          expect(await read(fileWith(inCodePage(saved)), { encoding: 'windows-1252' })).to.eql(expected);
        }
      }
      if (name === 'countLines') return;
      expect((await rejection(read(fileWith(inCodePage(text)), { invalid: 'throw' }))).message).to.include('code page');
    });
  }

  it('stays as it was saved through replaceBytes', async () => {
    const replace = (bytes, options) => buffer(io.replaceBytes(io.openFile(fileWith(bytes)), /é$/m, '€', options));
    for (const eol of ['\n', '\r\n', '\r']) {
      const [before, after] = [`café${eol}Zoë${eol}é`, `caf€${eol}Zoë${eol}€`];
      for (const encoding of UTFS) {
        expect(await replace(encode(`\ufeff${before}`, encoding), {})).to.eql(encode(`\ufeff${after}`, encoding));
      }
      expect(await replace(inCodePage(before), { encoding: 'windows-1252' })).to.eql(inCodePage(after));
    }
  });

  it('reads NDJSON that was joined from files which each have a BOM', async () => {
    expect(await io.byJSONLine(`\ufeff${ndjson}\ufeff${ndjson}`).toArray()).to.eql([...ROWS, ...ROWS]);
  });
});
