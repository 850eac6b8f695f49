import { expect } from 'chai';
import { byCSVRow } from 'node-iopipe';
import { runScript } from '../support/files.js';

describe('the properties that a stage gives its pipe', () => {
  it('belong to each pipe', async () => {
    const pipes = [byCSVRow('a,b\n1,2\n'), byCSVRow('c;d\n1;2\n')];
    for (const pipe of pipes) await pipe.toArray();
    expect(pipes.map(({ header, delimiter }) => header.join(delimiter))).to.eql(['a,b', 'c;d']);
  });

  it('leave every pipe of a process with the fast layout in V8', () => {
    const script = `
      for (const stage of [io.byCSVRow, io.byServerEvent, io.decodeText]) {
        console.log([stage(''), stage(''), stage('')].every((pipe) => %HasFastProperties(pipe)));
      }`;
    expect(runScript(script, { flags: ['--allow-natives-syntax'] }).stdout).to.equal('true\ntrue\ntrue\n');
  });
});
