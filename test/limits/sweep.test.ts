// Most of the sweep runs at a fraction of the real sizes. To run all of it at full size, which takes minutes:
// LIMITS_SCALE=1 npm run test:limits -- --timeout 0
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { afterTest } from '../support/net.js';
import { CASES } from './cases.js';

const CHILD = fileURLToPath(new URL('child.js', import.meta.url));
const scaleFor = (usual: number): number => Number(process.env.LIMITS_SCALE ?? usual);

/** Runs a check in one process, whose heap is 256 MB at full scale, and expects one outcome of all the cases. */
async function runChild(check: string, names: string[], scale: number, expected: string): Promise<void> {
  if (names.length === 0) return;
  // Node itself needs some of the heap, whatever the scale.
  const heap = `--max-old-space-size=${Math.max(256 / scale, 32)}`;
  // Coverage would slow the child down, and take the counts that it measures.
  const env = { ...process.env, LIMITS_SCALE: String(scale), NODE_V8_COVERAGE: '' };
  const child = spawn(process.execPath, [heap, CHILD, check, ...names], { env });
  afterTest(() => child.kill());
  const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  const outcomes = stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
  expect(outcomes, stderr.slice(0, 1000)).to.eql(names.map((name) => [name, expected]));
}

/** Shares the cases out among three processes, one of them for those that are slow. */
async function sweep(check: string, cases: typeof CASES, expected: string): Promise<void> {
  expect(cases).not.to.eql([]);
  const slow = cases.filter((item) => item.slow).map((item) => item.name);
  const others = cases.filter((item) => !item.slow).map((item) => item.name);
  const half = (parity: number): string[] => others.filter((_, index) => index % 2 === parity);
  await Promise.all([
    runChild(check, half(0), scaleFor(4), expected),
    runChild(check, half(1), scaleFor(4), expected),
    runChild(check, slow, scaleFor(16), expected),
  ]);
}

describe('the limits of every stage', function () {
  if (this.timeout() > 0) this.timeout(240_000);
  const finite = CASES.filter((item) => !item.endlessOnly);

  it('does linear work on chunks of one byte', () => sweep('linear', finite, 'linear'));

  it('refuses endless input before the heap is full', () =>
    sweep(
      'endless',
      CASES.filter((item) => !item.streams && !item.neverEndless),
      'ERR_PIPE_LIMIT',
    ));

  it('delivers an item of a third of the limit', () =>
    sweep(
      'third',
      finite.filter((item) => !item.valueTooLarge),
      'delivered',
    ));

  it('delivers a large item that comes in chunks of one byte', () =>
    sweep(
      'trickle',
      finite.filter((item) => item.keepsPieces),
      'delivered',
    ));

  it('refuses the most costly endless inputs with default options and a heap of 256 MB', async () => {
    await Promise.all([
      runChild('endless', ['byMatch'], 1, 'ERR_PIPE_LIMIT'),
      runChild('endless', ['byJSONValue, rows', 'byJSONValue, empty objects', 'byLine, text'], 1, 'ERR_PIPE_LIMIT'),
    ]);
  });
});
