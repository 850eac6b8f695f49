// Work and memory stay bounded, whatever the input. These tests count turns and cells; the benchmarks have the times.
import { expect } from 'chai';
import { byCSVRow } from 'node-iopipe';
import { rejection } from '../support/time.js';

/** Reads all rows, and counts them, the errors and the turns of the event loop. */
async function count(text, options = {}) {
  const counts = { rows: 0, errors: 0, turns: 0 };
  let timer;
  const tick = () => {
    counts.turns++;
    timer = setImmediate(tick);
  };
  timer = setImmediate(tick);
  const rows = byCSVRow(Buffer.from(text), { ...options, onSkip: () => counts.errors++ });
  await rows.forEach(() => counts.rows++).finally(() => clearImmediate(timer));
  return counts;
}

describe('the work of byCSVRow', () => {
  const TOP = 'a,b\n1,2\n';
  const CASES = {
    'blank rows': [TOP + '\n'.repeat(200_000), 1, 0],
    'blank lines above the header': ['\n'.repeat(200_000) + TOP, 1, 0],
    'an open quote before short lines': [`${TOP}"${'x\n'.repeat(200_000)}`, 200_000, 1, { ragged: true }],
    'a line of delimiters': [`${TOP}${','.repeat(1_200_000)}x\n`, 1, 1],
    'a first line of doubled quotes': [`"${'""'.repeat(600_000)}",b\n1,2\n`, 1, 0],
    'bad rows': [TOP + 'x\n'.repeat(5000), 1, 5000],
    'bad cells': [TOP + 'x,y\n'.repeat(5000), 1, 5000, { types: { a: 'number' } }],
    'a search for the footer': [`${TOP}Total${'\n'.repeat(200_000)}`, 1, 0, { footer: 1 }],
  };
  for (const [name, [text, rows, errors, options]] of Object.entries(CASES)) {
    it(`lets the event loop turn during ${name}`, async () => {
      const counts = await count(text, options);
      expect(counts).to.include({ rows, errors });
      expect(counts.turns).to.be.above(2);
    });
  }

  it('gives the same fields where it pauses inside a line', async () => {
    const fields = Array.from({ length: 40_000 }, (_, index) => ['', 'a"b', 'é\n'][index % 3]);
    fields.push('"x'.repeat(50_000));
    const line = fields.map((field) => field && `"${field.replaceAll('"', '""')}"`).join();
    expect(await byCSVRow(`${line}\n${line}`, { header: false }).toArray()).to.eql([fields, fields]);
  });

  it('makes few rows ahead of the loop if each has very many cells', async () => {
    const names = Array.from({ length: 20_000 }, (_, index) => `c${index}`);
    let made = 0;
    await using rows = byCSVRow(`${names}\n${'1,2\n'.repeat(8000)}`, { ragged: true, types: { c0: () => made++ } });
    await rows.shift();
    expect(made).to.be.below(4);
  });

  it('refuses a header with many very long names', async () => {
    const header = (length) => Array.from({ length }, (_, index) => `${'n'.repeat(16_384)}${index}`).join();
    expect(await byCSVRow(header(16)).toArray()).to.eql([]);
    expect(await rejection(byCSVRow(header(17)).toArray())).to.include({ code: 'ERR_PIPE_LIMIT', line: 1 });
  });
});
