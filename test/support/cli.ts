import { spawn, spawnSync } from 'node:child_process';
import path from 'node:path';
import { ROOT } from './files.js';
import { afterTest } from './net.js';

export const MAIN = path.join(ROOT, 'dist/cli/main.js');

/** Runs the command to its end. */
export function iopipe(args, input = '', encoding = 'utf8') {
  const { stdout, stderr, status } = spawnSync(process.execPath, [MAIN, ...args], {
    input,
    maxBuffer: 1e8,
    timeout: 50_000,
  });
  return { out: stdout.toString(encoding), err: `${stderr}`, status };
}

/** Starts the command, and stops it after the test. */
export function start(args) {
  const child = spawn(process.execPath, [MAIN, ...args]);
  afterTest(() => child.kill());
  return child;
}
