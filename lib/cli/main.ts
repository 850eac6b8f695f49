#!/usr/bin/env node
import os from 'node:os';
import { runCommand } from './run.js';

// Node's pool has four threads, unless this is set before its first use. Node 20 has used it already, to load this file.
if (process.argv[2] === 'zip') process.env.UV_THREADPOOL_SIZE ??= String(os.availableParallelism() + 3);

process.exitCode = await runCommand(process.argv.slice(2), { stdin: 0, stdout: 1 });
