import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { expect } from 'chai';
import { fileWith, freshPath, ROOT } from './files.js';
import { afterTest } from './net.js';

export const MAIN = path.join(ROOT, 'dist/cli/main.js');

/** A command line for each way in which a subcommand reads text. */
export const TEXT_READERS = [['count'], ['lines'], ['convert'], ['json'], ['csv'], ['search', '']];

let thread;

function startThread() {
  const { port1, port2 } = new MessageChannel();
  const done = new Int32Array(new SharedArrayBuffer(4));
  const options = { workerData: { port: port2, done }, transferList: [port2], execArgv: [] };
  new Worker(new URL('command-thread.js', import.meta.url), options).unref();
  return { port: port1, done };
}

/**
 * Runs the command to its end, on a thread of this process, which takes a fraction of the time of a launch. Its stdin and
 * stdout are files. For pipes, terminals and signals, use `launch`, `inShell` or `start`.
 */
export function iopipe(args, input = '', encoding = 'utf8', { cwd = ROOT } = {}) {
  thread ??= startThread();
  const { port, done } = thread;
  const outputPath = freshPath('stdout');
  const cwdBefore = process.cwd();
  process.chdir(cwd);
  Atomics.store(done, 0, 0);
  port.postMessage({ args, inputPath: fileWith(input, 'stdin'), outputPath });
  Atomics.wait(done, 0, 0, 50_000);
  process.chdir(cwdBefore);
  const { status, err, crash } = receiveMessageOnPort(port)?.message ?? { crash: 'The command did not end.' };
  if (crash) {
    thread = undefined;
    throw new Error(crash);
  }
  return { out: fs.readFileSync(outputPath, encoding), err, status };
}

/** `iopipe` in a process of its own, whose stdin and stdout are pipes. */
export function launch(args, input = '', encoding = 'utf8') {
  const options = { input, maxBuffer: 1e8, timeout: 50_000 };
  const { stdout, stderr, status } = spawnSync(process.execPath, [MAIN, ...args], options);
  return { out: stdout.toString(encoding), err: `${stderr}`, status };
}

/** Runs a shell script in which `"$@"` is the command with these arguments. */
export function inShell(script, args, options = {}) {
  const shellArgs = ['-c', script, 'sh', process.execPath, MAIN, ...args];
  const { stdout, stderr, status } = spawnSync('sh', shellArgs, { encoding: 'utf8', timeout: 50_000, ...options });
  return { out: stdout, err: stderr, status };
}

/** Starts the command, and stops it after the test. */
export function start(args) {
  const child = spawn(process.execPath, [MAIN, ...args]);
  afterTest(() => child.kill());
  return child;
}

/** Runs another program in a UTF-8 locale, and gives its result in the form of `iopipe`'s. */
export function peer(program, args, input = '', encoding = 'utf8', options = {}) {
  const env = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' };
  const { stdout, stderr, status } = spawnSync(program, args, { input, env, ...options });
  return { out: stdout.toString(encoding), err: `${stderr}`, status };
}

export const ok = (out) => ({ out, err: '', status: 0 });

/** Checks the exit code, and that stderr is one line with all the words in it. */
export function expectFailure({ err, status }, code, ...words) {
  expect([status, err.split('\n').length], err).to.eql([code, 2]);
  for (const word of words) expect(err).to.include(word);
}

/** The exit code of a command line after an error. */
export const failureOf = ([name]) => (name === 'search' ? 2 : 1);
