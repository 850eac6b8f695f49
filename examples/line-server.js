// A line-protocol server that answers each line in capitals. Try it with: node examples/line-server.js 7000
import net from 'node:net';
import { byLine, PipeError } from 'node-iopipe';

const IDLE_MS = Number(process.env.IDLE_MS ?? 60_000);
const MAX_LINE = 1024;

/** Resolves when the client has taken what is queued for it, or has gone. */
const drained = (socket) =>
  new Promise((resolve) => {
    const done = () => (socket.off('drain', done).off('close', done), resolve());
    socket.on('drain', done).on('close', done);
  });

async function serve(socket) {
  // The loop reports errors while it runs. This listener is for those that come after it.
  socket.on('error', () => {});
  socket.setTimeout(IDLE_MS, () => socket.destroy());
  try {
    for await (const line of byLine(socket, { maxLength: MAX_LINE, invalid: 'replace' })) {
      if (line === 'QUIT') break;
      // Waiting here stops a client that sends and never reads.
      if (!socket.write(`${line.toUpperCase()}\n`) && !socket.destroyed) await drained(socket);
    }
    socket.write('BYE\n');
  } catch (error) {
    // Anything else is a reset or a timeout, and nobody is left to answer.
    if (error instanceof PipeError) socket.write(`ERROR ${error.code}\n`);
  } finally {
    // Closing with unread input would reset the connection and lose the reply, so the rest is discarded for a while.
    socket.end().resume();
    setTimeout(() => socket.destroy(), 5000).unref();
  }
}

// With allowHalfOpen, the goodbye also reaches a client that has finished sending.
const server = net.createServer({ allowHalfOpen: true }, serve);
server.listen(Number(process.argv[2] ?? 0), '127.0.0.1', () =>
  console.log(`Listening on port ${server.address().port}`),
);
