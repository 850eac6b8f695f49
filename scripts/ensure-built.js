// Lets "npm start" work on a fresh clone. All output goes to stderr, since stdout is the command's.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const run = (command) => execSync(command, { stdio: ['ignore', process.stderr, process.stderr] });

if (!existsSync('node_modules')) run('npm ci --include=dev --no-audit');
if (!existsSync('dist/cli/main.js')) run('npm run build');
