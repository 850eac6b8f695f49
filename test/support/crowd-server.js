// Echoes lines until it is asked how it fared. It runs in a process of its own, so that its heap can be capped.
import net from 'node:net';
import { byLine, serveLines } from 'node-iopipe';
import { createInterface } from 'node-iopipe/readline';
import { pool } from '../../dist/internals.js';

let accepted = 0;
let open = 0;
const readers = [
  (socket) => byLine(socket, { maxLength: 16_384, invalid: 'throw' }),
  (input) => createInterface({ input, maxLength: 16_384 }),
];

const server = net.createServer(async (socket) => {
  open++;
  socket.on('error', () => {}).on('close', () => open--);
  if (process.argv[2] === 'serveLines')
    return serveLines(socket, (line) => line, { maxLength: 16_384, invalid: 'throw' });
  try {
    for await (const line of readers[accepted++ % 2](socket)) socket.write(`${line}\n`);
  } catch {
    socket.destroy();
  }
});
server.listen({ port: 0, host: '127.0.0.1', backlog: 2048 }, () => process.send(server.address().port));
process.on('message', () => process.send({ open, buffers: pool.outstanding }));
