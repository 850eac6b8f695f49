import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'iopipe-')));
let serial = 0;
process.once('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

/** A path that nothing uses yet. It starts with a letter, since a tar archive of "80-file" starts as zlib data does. */
export const freshPath = (name = 'file') => path.join(scratch, `f${serial++}-${name}`);

export function fileWith(content, name = 'file') {
  const file = freshPath(name);
  fs.writeFileSync(file, content);
  return file;
}

export function fifo() {
  const file = freshPath('fifo');
  execFileSync('mkfifo', [file]);
  return file;
}

/** The scratch files that this process has open. */
export function openFiles() {
  if (!fs.existsSync('/proc/self/fd')) return [];
  const target = (fd) => {
    try {
      return fs.readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return '';
    }
  };
  return fs
    .readdirSync('/proc/self/fd')
    .map(target)
    .filter((file) => file.startsWith(scratch));
}

/** Runs a script in a process of its own, with the package's exports in `io`. */
export function runScript(body, { flags = [], input = undefined } = {}) {
  const args = [...flags, '--input-type=module', '-e', `import * as io from 'node-iopipe';\n${body}`];
  return spawnSync(process.execPath, args, { cwd: ROOT, input, encoding: 'utf8', timeout: 50_000 });
}
