// Other programs that tests run. A test whose program is missing is left out, and the run says so at its end.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

// logrotate lives there, and only root has that folder on the path.
process.env.PATH += `${path.delimiter}/usr/sbin`;

// Debian keeps PostgreSQL's server off the path.
const POSTGRESQL = '/usr/lib/postgresql';
for (const version of fs.existsSync(POSTGRESQL) ? fs.readdirSync(POSTGRESQL).reverse() : []) {
  process.env.PATH += `${path.delimiter}${POSTGRESQL}/${version}/bin`;
}

/** The programs whose absence is a failure, as in REQUIRED_PROGRAMS='zstd logrotate'. */
const required = (process.env.REQUIRED_PROGRAMS ?? '').split(' ');

function isInstalled(program, maker) {
  const { error, stdout } = spawnSync(program, [program === 'openssl' ? 'version' : '--version'], {
    encoding: 'utf8',
    input: '',
  });
  return !error && stdout.includes(maker);
}

/** Skips the test unless `program` is installed and its version names `maker`. `context` is the test's `this`. */
export function needs(context, program, maker = '') {
  if (isInstalled(program, maker)) return;
  const reason = `${program}${maker && ` (${maker})`} is not installed`;
  if (required.includes(program)) throw new Error(`${reason}, and REQUIRED_PROGRAMS names it.`);
  fs.appendFileSync(process.env.LEFT_OUT_LIST, `Left out, because ${reason}: ${context.test.fullTitle()}\n`);
  context.skip();
}

/** Prints a line for each test that was left out, after the reporter's summary. Mocha's workers list them in a file. */
export function reportLeftOutAtExit() {
  const list = path.join(os.tmpdir(), `iopipe-left-out-${process.pid}`);
  fs.writeFileSync(list, '');
  process.env.LEFT_OUT_LIST = list;
  process.once('exit', () => {
    process.stdout.write(fs.readFileSync(list));
    fs.rmSync(list);
  });
}
