// The other end of the socket benchmarks, in a process of its own. It starts when it is sent a message.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';

const [mode, port, path, count] = process.argv.slice(2);
const connect = () => net.connect({ port: Number(port), host: '127.0.0.1', noDelay: true });
const data = fs.readFileSync(path);

const MODES = {
  /** Sends the whole input over one connection. */
  bulk: () => connect().end(data).resume(),

  /** On each connection, sends one line and waits for the reply, 1,000 times. */
  pingPong() {
    const lines = data.toString('latin1', 0, 100_000).split('\n');
    for (let i = 0; i < Number(count); i++) {
      const socket = connect();
      let sent = 0;
      const next = () => (sent < 1000 ? socket.write(`${lines[sent++]}\n`) : socket.end());
      socket.on('connect', next).on('data', next);
    }
  },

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
