#!/usr/bin/env node
// Node's pool has four threads, unless this is set before its first use. Node 20 has used it already, to load this file.
if (process.argv[2] === 'zip') {
  process.env.UV_THREADPOOL_SIZE ??= String(process.getBuiltinModule('node:os').availableParallelism() + 3);
}

// From Node 22 on, what has been compiled is kept for the next run. Coverage would be less exact for that.
const loader = process.getBuiltinModule('node:module') as { enableCompileCache?: () => void };
if (!process.env.NODE_V8_COVERAGE) loader.enableCompileCache?.();

const { runCommand } = await import('./run.js');
process.exitCode = await runCommand(process.argv.slice(2), { stdin: 0, stdout: 1 });
