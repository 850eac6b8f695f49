import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { byLine } from 'node-iopipe';
import { freshPath } from './files.js';
import { afterTest, listen } from './net.js';

/** Starts a program, which is gone when the test is over. */
export function start(program, args, options) {
  const child = spawn(program, args, options);
  const exited = once(child, 'exit');
  afterTest(() => {
    child.kill('SIGKILL');
    return exited;
  });
  return Object.assign(child, { exited });
}

export async function freePort() {
  const probe = net.createServer();
  const port = await listen(probe);
  await once(probe.close(), 'close');
  return port;
}

/** Resolves to the URL of a new Redis that stores nothing on disk. */
export async function startRedis() {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--appendonly', 'no'];
  const redis = start('redis-server', args, { cwd: path.dirname(freshPath()) });
  const log = [];
  for await (const line of byLine(redis.stdout, { keepOpen: true })) {
    if (line.includes('Ready to accept connections')) return `redis://127.0.0.1:${port}`;
    log.push(line);
  }
  throw new Error(`Redis did not start:\n${log.join('\n')}`);
}
