import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import ts from 'typescript';
import * as io from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import { fileWith, ROOT } from '../support/files.js';
import { catchWarnings } from '../support/warnings.js';

describe('an option that a function does not know', () => {
  it('gives one warning with the nearest name, and changes nothing', async () => {
    const warnings = catchWarnings();
    for (let i = 0; i < 2; i++) expect(await io.byLine('abc', { maxlenght: 1 }).toArray()).to.eql(['abc']);
    expect(await text(io.openFile(fileWith('abc'), { strat: 1 }))).to.equal('abc');
    createInterface({ input: new PassThrough(), crlfdelay: 5 }).close();
    expect(warnings).to.eql([
      { code: 'IOPIPE_OPTION', message: 'byLine has no option "maxlenght". The nearest is "maxLength".' },
      { code: 'IOPIPE_OPTION', message: 'openFile has no option "strat". The nearest is "start".' },
      { code: 'IOPIPE_OPTION', message: 'createInterface has no option "crlfdelay". The nearest is "crlfDelay".' },
    ]);
  });

  it('gives none where the library passes options on', async () => {
    const warnings = catchWarnings();
    const lines = io.unzipLinesStream({ batch: true, passThrough: true, keepEnds: true });
    expect([await lines.end('a\n').toArray(), warnings]).to.eql([[['a\n']], []]);
  });

  it('is noticed by every function that is declared with options', () => {
    const warnings = catchWarnings();
    const source = ts.createSourceFile(
      'index.d.ts',
      ts.sys.readFile(`${ROOT}/types/index.d.ts`),
      ts.ScriptTarget.Latest,
    );
    const declared = source.statements
      .filter(ts.isFunctionDeclaration)
      .map(({ name, parameters }) => [
        name.text,
        parameters.findIndex((parameter) => parameter.name.text === 'options'),
      ]);
    const positions = new Map(declared.filter(([, position]) => position >= 0));
    for (const [name, position] of positions) {
      const args = Object.assign(Array(position).fill(null), { [position]: { [`not${name}`]: 1, signal: 'bad' } });
      // Each refuses these arguments, after its look at the names.
      Promise.resolve((async () => io[name](...args))()).catch(() => {});
    }
    const warned = warnings
      .filter(({ message }) => message.includes('"not'))
      .map(({ message }) => message.split(' ')[0]);
    expect(warned)
      .to.eql([...positions.keys()])
      .and.have.length.above(70);
  });
});
