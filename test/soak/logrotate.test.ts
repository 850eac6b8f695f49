// For a long run that prints its figures: SOAK_SECONDS=180 SOAK_SEED=7 npx mocha --grep 'under logrotate'
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { soak } from './harness.js';
import { hashOf, judge } from './judge.js';
import { lineOf } from './numbered.js';

const seconds = Number(process.env.SOAK_SECONDS ?? 3);
const seed = Number(process.env.SOAK_SEED ?? 1);

describe('a reader that is killed again and again under logrotate', () => {
  for (const mode of ['create', 'copytruncate']) {
    it(`misses no line and repeats only from its checkpoint, with ${mode}`, async function () {
      needs(this, 'logrotate');
      this.timeout(1000 * (3 * seconds + 120));
      const { faults, figures } = judge(await soak({ mode, seconds, seed }));
      if (process.env.SOAK_SECONDS) console.log(`\n${mode}: ${JSON.stringify(figures)}`);
      expect(faults.length, faults.slice(0, 10).join('\n')).to.equal(0);
    });
  }
});

describe('the judge of a soak', () => {
  const textOf = (numbers) => numbers.map((number) => `${lineOf(number)}\n`).join('');
  const upTo = (last) => textOf([1, 2, 3, 4].slice(0, last));

  /** A run over one file of four lines, which prints `numbers` and stores the place after the line `stored`. */
  function run(numbers, stored, endedBy, stderr = '') {
    const stdout = numbers.map((number) => `${upTo(number).length}\t${lineOf(number)}\n`).join('');
    const { length } = upTo(stored);
    const checkpoint = { offset: length, samples: [{ start: 0, length, hash: hashOf(upTo(stored)) }] };
    return { stdout, stderr, states: [JSON.stringify(checkpoint)], endedBy };
  }
  const killed = run([1, 2, 3], 2, 'SIGKILL');
  const last = run([3, 4], 4, 'SIGTERM');
  const verdict = (runs, others = {}) =>
    judge({ mode: 'create', written: 4, rotations: 0, runs, files: [upTo(4)], ...others });

  it('accepts a repeat from after the checkpoint, and a line that copytruncate destroyed', () => {
    const figures = { lines: 4, rotations: 0, kills: 1, missing: 0, destroyed: 0, repeats: 1, gaps: 0 };
    expect(verdict([killed, last])).to.eql({ faults: [], figures });
    const copied = { mode: 'copytruncate', files: [textOf([1]), textOf([3, 4])] };
    expect(verdict([run([1, 3, 4], 4, 'SIGTERM')], copied).faults).to.eql([]);
  });

  const gap = 'iopipe: app.log: warning: Whatever it had from byte 5 on is missed.\n';
  const FAULTS = {
    'Line 2 is on the disk and was never printed': [run([1, 3, 4], 4, 'SIGTERM')],
    'Run 0 printed line 2 after line 3': [run([1, 3, 2, 4], 4, 'SIGTERM')],
    'Run 0 printed line 2 after line 2': [run([1, 2, 2, 3, 4], 4, 'SIGTERM')],
    'Run 1 printed line 2, from before its checkpoint': [killed, run([2, 3, 4], 4, 'SIGTERM')],
    'Run 1 moved its checkpoint back to line 1': [killed, run([], 1, 'SIGKILL'), last],
    'Run 1 started inside a file, at line 3': [run([1, 2], 0, 'SIGKILL'), last],
    'where no printed line ends': [run([1], 2, 'SIGKILL'), run([1, 2, 3, 4], 4, 'SIGTERM')],
    'The last checkpoint is after line 3 of 4': [killed, run([3, 4], 3, 'SIGTERM')],
    'Run 0 printed what nobody wrote: xx;': [{ ...killed, stdout: `3\txx;\n${killed.stdout}` }, last],
    'Run 0 ended by itself': [{ ...killed, endedBy: null }, last],
    'Run 0 complained: oh': [{ ...killed, stderr: 'oh\n' }, last],
    'A gap was reported': [{ ...killed, stderr: gap }, last],
  };
  for (const [fault, runs] of Object.entries(FAULTS)) {
    it(`finds "${fault}"`, () => {
      const { faults } = verdict(runs);
      expect(faults).to.have.length(1);
      expect(faults[0]).to.include(fault);
    });
  }
});
