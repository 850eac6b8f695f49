// The other end of the socket benchmarks, in a process of its own. It starts when it is sent a message.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';

const [mode, port, path, count] = process.argv.slice(2);
const connect = () => net.connect({ port: Number(port), host: '127.0.0.1', noDelay: true });
const data = fs.readFileSync(path);

/** On each connection, sends a packet of lines and waits for all their replies, `packetCount` times. */
function converse(perPacket, packetCount) {
  const lines = data.toString('latin1', 0, 100_000).split('\n');
  const packets = Array.from({ length: packetCount }, (_, i) =>
    Buffer.from(`${lines.slice(i * perPacket, (i + 1) * perPacket).join('\n')}\n`),
  );
  for (let i = 0; i < Number(count); i++) {
    const socket = connect();
    let sent = 0;
    let awaited = 0;
    const next = () => {
      if (sent === packets.length) return socket.end();
      awaited = packets[sent].length;
      socket.write(packets[sent++]);
    };
    socket.on('connect', next).on('data', (reply) => (awaited -= reply.length) === 0 && next());
  }
}

const MODES = {
  /** Sends the whole input over one connection. */
  bulk: () => connect().end(data).resume(),

  /** Sends it to whoever connects. */
  listen() {
    const server = net.createServer((socket) => socket.end(data).resume());
    server.listen(0, '127.0.0.1', () => process.send(server.address().port));
  },

  /** Makes many connections, 50 at a time, with a request on each. Most are reset, which spares the client's ports. */
  async churn() {
    let made = 0;
    async function visit() {
      while (made++ < Number(count)) {
        const socket = connect();
        socket.write('line\nhalf');
        await once(socket, 'data');
        await once(made % 10 ? socket.resetAndDestroy() : socket.end(), 'close');
      }
    }
    await Promise.all(Array.from({ length: 50 }, visit));
    process.send('sent');
  },

  pingPong: () => converse(1, 1000),
  pipelined: () => converse(16, 250),

  /** On each connection in turn, sends 64 KiB that end in half a line, and then nothing more. */
  async idle() {
    for (let i = 0; i < Number(count); i++) {
      const socket = connect().on('error', () => {});
      socket.write(data.subarray(0, 65_536));
      await once(socket, 'data');
    }
    process.send('sent');
  },
};

process.once('message', MODES[mode]).once('disconnect', () => process.exit());
process.send('ready');
