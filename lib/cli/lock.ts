// A lock that the system lifts when its process dies, however that happens: the name of a listening socket.
import { once } from 'node:events';
import fs from 'node:fs';
import type { Server } from 'node:net';
import path from 'node:path';

const { platform } = process;
/** Elsewhere the name is a file, which a kill leaves behind. */
const leavesNoFile = platform === 'linux' || platform === 'win32';

/** Every path to the same file gives the same name. */
function socketNameOf(file: string): string {
  const { dev, ino } = fs.statSync(path.dirname(file), { bigint: true });
  const hash = process.getBuiltinModule('node:crypto').hash('sha256', `${dev} ${ino} ${path.basename(file)}`);
  const name = `iopipe-${hash.slice(0, 32)}`;
  if (platform === 'linux') return `\0${name}`;
  return platform === 'win32' ? `\\\\.\\pipe\\${name}` : path.join(process.getBuiltinModule('node:os').tmpdir(), name);
}

async function listen(name: string): Promise<Server | undefined> {
  const server = process
    .getBuiltinModule('node:net')
    .createServer((socket) => socket.destroy())
    .unref();
  try {
    await once(server.listen({ path: name, exclusive: true }), 'listening');
    return server;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EADDRINUSE') return undefined;
    throw error;
  }
}

async function isAbandoned(name: string): Promise<boolean> {
  const socket = process.getBuiltinModule('node:net').connect(name);
  try {
    await once(socket, 'connect');
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
  } finally {
    socket.destroy();
  }
}

/** Locks `file` against the other processes of this machine, and gives what unlocks it; or nothing if one has it. */
export async function lock(file: string): Promise<(() => void) | undefined> {
  const name = socketNameOf(file);
  let server = await listen(name);
  if (!server && !leavesNoFile && (await isAbandoned(name))) {
    fs.rmSync(name, { force: true });
    server = await listen(name);
  }
  return server?.close.bind(server);
}
