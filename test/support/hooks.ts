// After every test: no pooled buffer is still on loan, and no file is still open.
import { expect } from 'chai';
import fc from 'fast-check';
import { pool } from '../../dist/internals.js';
import { openFiles } from './files.js';
import { runCleanUps } from './net.js';
import { eventually } from './time.js';

pool.poison = true;
// For a long run: FUZZ_RUNS=20000 FUZZ_SEED=7 npx mocha --timeout 0 --grep property
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 150) });

// Mocha kills a worker that takes a second to exit, as one does that writes its coverage. With a listener, it may finish.
if (process.env.MOCHA_WORKER_ID && process.env.NODE_V8_COVERAGE) process.on('SIGTERM', () => process.exit(1));

export const mochaHooks = {
  async afterEach() {
    await runCleanUps();
    await eventually(() => pool.outstanding === 0 && openFiles().length === 0).catch(() => {});
    const { outstanding } = pool;
    pool.outstanding = 0;
    expect(outstanding, 'pooled buffers on loan').to.equal(0);
    expect(openFiles(), 'open files').to.eql([]);
  },
};

export { reportLeftOutAtExit as mochaGlobalSetup } from './programs.js';
