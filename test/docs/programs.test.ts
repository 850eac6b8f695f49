import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { fileWith, ROOT } from '../support/files.js';

const SPEC = `
  import { needs } from '${pathToFileURL(ROOT)}test/support/programs.ts';
  describe('a suite', () => {
    it('runs', function () { needs(this, process.execPath); });
    it('waits', function () { needs(this, 'no-such-program'); });
  });`;

function runSpec(required) {
  const options = ['--no-config', '--require', 'test/support/hooks.ts', '--node-option', 'import=tsx/esm'];
  const args = ['node_modules/mocha/bin/mocha.js', ...options, fileWith(SPEC, 'spec.mjs')];
  const env = { ...process.env, REQUIRED_PROGRAMS: required };
  return spawnSync(process.execPath, args, { cwd: ROOT, env, encoding: 'utf8' });
}

describe('a test whose program is missing', () => {
  it('is left out, and named at the end of the run', () => {
    const { status, stdout } = runSpec('');
    expect(status).to.equal(0);
    expect(stdout).to.match(/1 passing[^]*\nLeft out, because no-such-program is not installed: a suite waits\n$/);
  });

  it('fails if REQUIRED_PROGRAMS names the program', () => {
    const { status, stdout } = runSpec('zstd no-such-program');
    expect(status).to.equal(1);
    expect(stdout).to.include('no-such-program is not installed, and REQUIRED_PROGRAMS names it');
  });
});
