// The first lines of a file, where they could be read in more than one way.
import fs from 'node:fs';
import { expect } from 'chai';
import { byCSVRow } from 'node-iopipe';
import { iopipe, ok } from '../support/cli.js';
import { Log } from '../support/logs.js';
import { outcome, sweep } from '../support/sweep.js';
import { eventually } from '../support/time.js';

describe('the top of a CSV file', () => {
  const DOUBTFUL = {
    'a list with commas': ['Address\nMain Street, Springfield\nElm Street, 12\nOak Road, Salem\n', 1],
    'a header with two unnamed columns': ['id,,\nbob,rome,it\nal,oslo,no\n', 1],
    'a header with one unnamed column': ['name,\nbob,x\nal,5\n', 1],
    'a header with an unnamed column and a gap': ['name,city,\n\nBob,Rome,vip\nAl,12,\nEve,Oslo,\n', 2],
    "a bank's statement": ['Konto;DE123;;\nZeitraum;Jan;;\n;;;\nDatum;Text;Betrag;W\n01.01.2024;x;1,5;EUR\n', 3],
    'a sheet that starts in column B': [',Report,,\n,Q1 2024,,\n,,,\n,name,qty,price\n,bolt,4,5\n', 3],
    'a title above years': ['Stand;2024;;\n;;;\nLand;2022;2023;2024\nIT;1;2;3\n', 2],
    'a title with a comma and no gap': ['Sales, 2024\nname,city,land\nBob,Rome,IT\n', 1],
    'a title with a date below it': ['Report,,\nCreated:,2024-01-01,\n,,\nname,qty,price\nbolt,4,5\n', 3],
  };
  for (const [name, [input, skipLines]] of Object.entries(DOUBTFUL)) {
    it(`is not guessed at for ${name}`, async () => {
      const { output, error } = await sweep(input, (bytes) => byCSVRow(bytes, { onSkip() {} }));
      expect([output, error.code]).to.eql([[], 'ERR_PIPE_CSV']);
      expect(error.message).to.include(`Pass skipLines: ${skipLines} if`);
    });
  }

  it('is a header if it has empty names and nothing below it looks more like one', async () => {
    const rows = byCSVRow(',a,,\n1,2,3,4\n5,6,7,8\n');
    expect([(await rows.toArray()).length, rows.header, rows.names]).to.eql([
      2,
      ['column1', 'a', 'column3', 'column4'],
      ['', 'a', '', ''],
    ]);
  });

  it("gives the rows that it has held back before its input's error", async () => {
    const failure = new Error('lost');
    function* failing(text) {
      yield text;
      throw failure;
    }
    const list = await outcome(byCSVRow(failing('a\n1\n2\n3')));
    expect([list.output, list.error]).to.eql([[{ a: '1' }, { a: '2' }], failure]);
    expect((await outcome(byCSVRow(failing('id,,\nbob,rome,it\n')))).error).to.equal(failure);
  });

  it('gives them before a followed file starts over', async () => {
    const log = new Log('a\n1\n');
    const file = log.open({ follow: true });
    await using rows = byCSVRow(file);
    const first = rows.shift();
    await eventually(() => file.window.length > 0);
    fs.writeFileSync(log.path, 'b,c\n2,3\n');
    expect([await first, await rows.shift()]).to.eql([{ a: '1' }, { b: '2', c: '3' }]);
  });

  it('has its blank lines kept by the command, if asked', () => {
    expect(iopipe(['csv', '--keep-empty', '--no-header'], 'a,b\n\n1,2\n')).to.eql(ok('a,b\n""\n1,2\n'));
  });
});
