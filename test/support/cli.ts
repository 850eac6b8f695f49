import { spawn, spawnSync } from 'node:child_process';
import path from 'node:path';
import { expect } from 'chai';
import { ROOT } from './files.js';
import { afterTest } from './net.js';

export const MAIN = path.join(ROOT, 'dist/cli/main.js');

/** A command line for each way in which a subcommand reads text. */
export const TEXT_READERS = [['count'], ['lines'], ['convert'], ['json'], ['csv'], ['search', '']];

/** Runs the command to its end. `options` are those of `spawnSync`. */
export function iopipe(args, input = '', encoding = 'utf8', options = {}) {
  const { stdout, stderr, status } = spawnSync(process.execPath, [MAIN, ...args], {
    input,
    maxBuffer: 1e8,
    timeout: 50_000,
    ...options,
  });
  return { out: stdout?.toString(encoding), err: `${stderr}`, status };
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
