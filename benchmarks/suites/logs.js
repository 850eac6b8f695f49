import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ours } from '../contender.js';

const LOGS = 500;
const QUIET_MS = 10_000;

/** Follows 500 logs by `follow(iopipe, files, onLine)`, lets them settle, and gives what `measure` finds. */
const following = (follow, measure) =>
  ours((iopipe) => async () => {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'iopipe-logs-'));
    const files = Array.from({ length: LOGS }, (_, index) => path.join(folder, `service-${index}.log`));
    for (const file of files) fs.writeFileSync(file, 'started\n');
    const listener = { onLine() {} };
    const pipes = follow(iopipe, files);
    const loops = pipes.map((pipe) => pipe.forEach(() => listener.onLine()));
    await sleep(5000);
    const value = await measure(files, listener);
    await Promise.all([...pipes.map((pipe) => pipe.close()), ...loops]);
    fs.rmSync(folder, { recursive: true });
    return { value };
  });

const contenders = (measure) => ({
  '`followFiles`': following(
    ({ byLine, followFiles }, files) => [followFiles(path.join(path.dirname(files[0]), '*.log'), byLine)],
    measure,
  ),
  '`openFile` with `follow`, for each': following(
    ({ byLine, openFile }, files) => files.map((file) => byLine(openFile(file, { follow: true }))),
    measure,
  ),
});

async function shareOfCore() {
  const before = process.cpuUsage();
  await sleep(QUIET_MS);
  const { user, system } = process.cpuUsage(before);
  return (100 * (user + system)) / 1000 / QUIET_MS;
}

async function longestDelay(files, listener) {
  let longest = 0;
  for (let count = 0; count < 100; count++) {
    await sleep(37);
    const arrived = new Promise((resolve) => (listener.onLine = resolve));
    const began = performance.now();
    fs.appendFileSync(files[(count * 131) % LOGS], 'news\n');
    await arrived;
    longest = Math.max(longest, performance.now() - began);
  }
  return longest;
}

export default [
  {
    id: 'logs-quiet',
    title: 'The share of one core that 500 quiet logs take',
    inputs: ['short'],
    unit: '%',
    rounds: 3,
    ours: contenders(shareOfCore),
  },
  {
    id: 'logs-delay',
    title: 'The longest of 100 delays from writing a line in one of 500 logs to its delivery',
    inputs: ['short'],
    rounds: 3,
    ours: contenders(longestDelay),
  },
];
