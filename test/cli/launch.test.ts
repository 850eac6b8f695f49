import zlib from 'node:zlib';
import { expect } from 'chai';
import { iopipe, launch, TEXT_READERS } from '../support/cli.js';

const RECORDS = '{"a":"é"}\n';

describe('the command in a process of its own, between pipes', () => {
  const inputs = {
    text: RECORDS,
    gzip: zlib.gzipSync(RECORDS),
    'a code page': Buffer.from(RECORDS, 'latin1'),
  };
  for (const args of [...TEXT_READERS, ['zip'], ['unzip']]) {
    it(`does what it does on a thread, for ${args[0]}`, () => {
      for (const input of Object.values(inputs)) expect(launch(args, input, 'hex')).to.eql(iopipe(args, input, 'hex'));
    });
  }

  it('gives its version, and exits with 2 for a wrong command line', () => {
    expect(launch(['--version']).out).to.match(/^\d+\.\d+\.\d+\n$/);
    expect(launch(['count', '--nothing']).status).to.equal(2);
  });
});
