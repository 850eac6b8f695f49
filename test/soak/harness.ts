// Runs a writer, logrotate and `iopipe lines --follow --state` together, and records all that can be seen of them.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { start } from '../support/cli.js';
import { freshPath } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { eventually, sleep } from '../support/time.js';
import { lineOf } from './numbered.js';

const WRITER = fileURLToPath(new URL('writer.js', import.meta.url));
/** The longest pause between two rotations, and the longest life of a reader. Some readers die before they are up. */
const MAX_PAUSE_MS = 700;
const MAX_LIFE_MS = 1000;
/** A run goes on past its time until it has had this many rotations and kills, however slow the machine is. */
const MIN_EVENTS = 5;

/** Gives numbers from 0 up to 1, the same ones for the same seed. */
export function randomFrom(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

async function startWriter(log) {
  const child = spawn(process.execPath, [WRITER, log], { stdio: ['pipe', 'pipe', 'inherit'] });
  afterTest(() => child.kill());
  await once(child.stdout, 'data');
  const output = text(child.stdout);
  async function stop() {
    child.stdin.end();
    return Number(await output);
  }
  return { pid: child.pid, stop };
}

/** Gives a function that rotates the log once. No file is ever deleted. */
function rotatorOf(folder, log, mode, writerPid) {
  const config = path.join(folder, 'rotation.conf');
  const reopen = mode === 'create' ? `postrotate\nkill -HUP ${writerPid}\nendscript\n` : '';
  let count = 0;
  return async () => {
    count++;
    fs.writeFileSync(config, `"${log}" {\nrotate ${count + 1}\n${mode}\n${reopen}}\n`, { mode: 0o644 });
    await promisify(execFile)('logrotate', ['--force', '--state', path.join(folder, 'rotation.status'), config]);
  };
}

/** One life of the reader. `stop` resolves to what it printed, and each content that its state file was seen to have. */
function startReader(log, state) {
  const child = start(['lines', '--follow', '--offsets', '--state', state, log]);
  const states = [];
  const look = () => {
    const content = fs.existsSync(state) ? fs.readFileSync(state, 'utf8') : undefined;
    if (content !== undefined && content !== states.at(-1)) states.push(content);
  };
  const timer = setInterval(look, 20);
  afterTest(() => clearInterval(timer));
  let stdout = '';
  child.stdout.setEncoding('utf8').on('data', (chunk) => (stdout += chunk));
  const closed = Promise.all([text(child.stderr), once(child, 'close')]);
  async function stop(signal) {
    child.kill(signal);
    const [stderr, [, endedBy]] = await closed;
    clearInterval(timer);
    look();
    return { stdout, stderr, states, endedBy };
  }
  return { stop, hasPrinted: (line) => stdout.endsWith(`\t${line}\n`) };
}

/** Waits for a condition, and gives up in silence: the judge then says what is missing. */
export async function waitAtMost(seconds, condition) {
  const deadline = Date.now() + 1000 * seconds;
  while (!condition() && Date.now() < deadline) await sleep(50);
}

/** `mode` is logrotate's `create` or `copytruncate`. Resolves to what `judge` takes. */
export async function soak({ mode, seconds, seed }) {
  const folder = freshPath(mode);
  const logs = path.join(folder, 'logs');
  fs.mkdirSync(logs, { recursive: true, mode: 0o755 });
  const log = path.join(logs, 'app.log');
  const state = path.join(logs, 'app.log.state');
  const writer = await startWriter(log);
  const rotate = rotatorOf(folder, log, mode, writer.pid);
  const runs = [];
  let rotations = 0;
  let reader = startReader(log, state);
  // A first run starts with the file that is there, so the promise holds from its first checkpoint on.
  await eventually(() => fs.existsSync(state));

  const deadline = Date.now() + 1000 * seconds;
  const goesOn = () => Date.now() < deadline || rotations < MIN_EVENTS || runs.length < MIN_EVENTS;
  async function keepRotating(random) {
    while (goesOn()) {
      await sleep(random() * MAX_PAUSE_MS);
      await rotate();
      rotations++;
    }
  }
  async function keepKilling(random) {
    while (goesOn()) {
      await sleep(random() * MAX_LIFE_MS);
      runs.push(await reader.stop('SIGKILL'));
      reader = startReader(log, state);
    }
  }
  await Promise.all([keepRotating(randomFrom(2 * seed)), keepKilling(randomFrom(~(2 * seed)))]);

  // The last line then lies in the live file, where nothing destroys it.
  await eventually(() => fs.statSync(log).size > 0);
  const written = await writer.stop();
  await waitAtMost(20 + seconds, () => reader.hasPrinted(lineOf(written)));
  runs.push(await reader.stop('SIGTERM'));
  const names = fs.readdirSync(logs).filter((name) => /^app\.log(\.\d+)?$/.test(name));
  const files = names.map((name) => fs.readFileSync(path.join(logs, name), 'utf8'));
  return { mode, written, rotations, runs, files };
}
