import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { ROOT } from './files.js';
import { afterTest } from './net.js';

/** Starts a module in a process of its own. `result` resolves when that has exited. */
export function startScript(source, { flags = [], ...options } = {}) {
  const child = spawn(process.execPath, [...flags, '--input-type=module', '-e', source], { cwd: ROOT, ...options });
  afterTest(() => child.kill());
  child.stdin?.on('error', () => {});
  const result = Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]).then(
    ([stdout, stderr, [code]]) => ({ stdout, stderr, code }),
  );
  return { child, result };
}

/** The result of a script that went well. */
export const printed = (stdout) => ({ stdout, stderr: '', code: 0 });
