// For a long run that prints its figures: SOAK_SECONDS=60 SOAK_SEED=7 npx mocha --grep 'under a Node logger'
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { start } from '../support/cli.js';
import { freshPath } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { eventually, sleep } from '../support/time.js';
import { randomFrom, waitAtMost } from './harness.js';
import { WAYS } from './loggers.js';
import { numberOf } from './numbered.js';

const LOGGER = fileURLToPath(new URL('logger.js', import.meta.url));
const seconds = Number(process.env.SOAK_SECONDS ?? 2);
const seed = Number(process.env.SOAK_SEED ?? 1);
const FOREIGN = "another program's line\n";

/** One life of the reader. Its lines are `[path, text]`, and one that a kill has cut counts as not printed. */
function startReader(pattern, state, isGlob) {
  const child = start([
    'lines',
    '--follow',
    '--rotate-wait',
    '200',
    '--state',
    state,
    ...(isGlob ? ['-H'] : []),
    pattern,
  ]);
  const run = { lines: [], stderr: '' };
  let rest = '';
  child.stdout.setEncoding('utf8').on('data', (chunk) => {
    const rows = (rest + chunk).split('\n');
    rest = rows.pop();
    for (const row of rows) run.lines.push(isGlob ? row.split(':') : [pattern, row]);
  });
  const closed = Promise.all([text(child.stderr), once(child, 'close')]);
  run.stop = async (signal) => {
    child.kill(signal);
    [run.stderr] = await closed;
  };
  return run;
}

/** The numbers in the folder's files, and how many files have some. */
function onDisk(folder) {
  const files = fs.readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  const contents = files.map(({ name }) => {
    const bytes = fs.readFileSync(path.join(folder, name));
    return `${name.endsWith('.gz') ? zlib.gunzipSync(bytes, { finishFlush: zlib.constants.Z_SYNC_FLUSH }) : bytes}`;
  });
  const numbers = contents.map((content) => content.split('\n').map(numberOf).filter(Boolean));
  return { numbers: new Set(numbers.flat()), files: numbers.filter((some) => some.length > 0).length };
}

async function soak(way) {
  const { follow, others } = WAYS[way];
  const folder = freshPath('logs');
  fs.mkdirSync(folder);
  const state = freshPath('state');
  const isGlob = follow.includes('*');
  const runs = [];
  const restart = () => runs.push(startReader(path.join(folder, follow), state, isGlob));
  restart();
  await waitAtMost(30, () => fs.existsSync(state));
  const writer = spawn(process.execPath, ['--no-deprecation', LOGGER, folder, way], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  afterTest(() => writer.kill());
  await once(writer.stdout, 'data');
  const ended = Promise.all([text(writer.stdout), once(writer, 'exit')]);
  // Until the reader has been in a file of the log, nothing shows how that is rotated.
  await eventually(() => /"offset":[1-9]/.test(fs.readFileSync(state, 'utf8')));

  const random = randomFrom(seed);
  for (const deadline = Date.now() + 1000 * seconds; Date.now() < deadline || runs.length < 3;) {
    await sleep(random() * 900);
    await runs.at(-1).stop('SIGKILL');
    for (const name of others(runs.length)) fs.writeFileSync(path.join(folder, name), FOREIGN);
    await sleep(random() * 500);
    restart();
  }
  writer.stdin.end();
  await ended;
  const { numbers, files } = onDisk(folder);
  const printed = () => new Set(runs.flatMap((run) => run.lines.map(([, line]) => numberOf(line))));
  const missing = (seen = printed()) => [...numbers].filter((number) => !seen.has(number));
  await waitAtMost(20 + seconds, () => missing().length === 0);
  await runs.at(-1).stop('SIGTERM');

  const faults = missing().map((number) => `Line ${number} is on the disk and was never printed`);
  // A gap is right only if the logger has deleted lines.
  const destroyed = [...printed()].filter((number) => !numbers.has(number)).length;
  for (const [index, { lines, stderr }] of runs.entries()) {
    const last = new Map();
    const seen = new Set();
    for (const [file, line] of lines) {
      const number = numberOf(line);
      if (number === undefined) faults.push(`Run ${index} printed what the logger did not write: ${line}`);
      if (number <= last.get(file) || seen.has(number))
        faults.push(`Run ${index} printed line ${number} after ${last.get(file)}`);
      last.set(file, number);
      seen.add(number);
    }
    const complaints = stderr.split('\n').filter((line) => line !== '' && !(destroyed > 0 && line.includes('is gone')));
    faults.push(...complaints.map((line) => `Run ${index} complained: ${line}`));
  }
  const all = runs.reduce((sum, run) => sum + run.lines.length, 0);
  return {
    faults,
    figures: { lines: printed().size, files, kills: runs.length - 1, destroyed, repeats: all - printed().size },
  };
}

describe('a reader that is killed again and again under a Node logger', () => {
  for (const logger of ['winston', 'pino-roll', 'winston-daily-rotate-file', 'rotating-file-stream']) {
    it(`misses no line and keeps their order, in each way of ${logger}`, async function () {
      this.timeout(1000 * (3 * seconds + 120));
      const ways = Object.keys(WAYS).filter((way) => way.startsWith(`${logger},`));
      const results = await Promise.all(ways.map(soak));
      const faults = results.flatMap((result, index) =>
        result.faults.slice(0, 4).map((fault) => `${ways[index]}: ${fault}`),
      );
      for (const [index, { figures }] of results.entries()) {
        if (process.env.SOAK_SECONDS) console.log(`\n${ways[index]}: ${JSON.stringify(figures)}`);
        expect(figures.files, ways[index]).to.be.above(1);
      }
      expect(faults).to.eql([]);
    });
  }
});
