// Builds, unless dist is newer than all that it is made of. All output goes to stderr, since under "npm start" stdout is
// the command's.
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const FOLDERS = ['lib', 'scripts', 'types'];
const FILES = ['test/support/internals.js', 'tsconfig.json', 'package-lock.json'];
/** The build writes this last. */
const PRODUCT = 'dist/split2/index.d.cts';

const run = (command) => execSync(command, { stdio: ['ignore', process.stderr, process.stderr] });
const changedAt = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const contentsOf = (folder) => fs.readdirSync(folder, { recursive: true }).map((name) => path.join(folder, name));

if (!fs.existsSync('node_modules')) run('npm ci --include=dev --no-audit');
const sources = [...FILES, ...FOLDERS, ...FOLDERS.flatMap(contentsOf)];
if (sources.some((file) => changedAt(file) > changedAt(PRODUCT))) run('npm run -s build');
