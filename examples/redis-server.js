// A small server for the Redis protocol, which mixes lines and binary data on one connection.
// Try it with: node examples/redis-server.js 7001, and then: redis-cli -p 7001 set greeting hello
import net from 'node:net';
import { bufd, push, readExactly, readLine } from 'node-iopipe';

const LINE = { newline: 'crlf', encoding: 'latin1', maxLength: 4096, unterminated: 'error' };
const VALUE = { maxLength: 16 * 1024 * 1024 };
const MAX_WORDS = 1024;
const store = new Map();

/** The number in a line such as "*3" or "$5". */
function countIn(line, mark, max) {
  if (line?.[0] === mark && /^.\d+$/.test(line) && Number(line.slice(1)) <= max) return Number(line.slice(1));
  throw new Error(`expected ${mark} and a number up to ${max}`);
}

/** Resolves to the words of a command as Buffers, or to null when the client is done. */
async function readCommand(pipe) {
  const line = await readLine(pipe, LINE);
  if (line === null) return null;
  if (!line.startsWith('*')) return (line.match(/\S+/g) ?? []).map((word) => Buffer.from(word, 'latin1'));
  const words = [];
  for (let left = countIn(line, '*', MAX_WORDS); left > 0; left--) {
    words.push(await readExactly(pipe, countIn(await readLine(pipe, LINE), '$', VALUE.maxLength), VALUE));
    if ((await readLine(pipe, LINE)) !== '') throw new Error('a value is longer than its length says');
  }
  return words;
}

const bulk = (value) => (value ? [`$${value.length}\r\n`, value, '\r\n'] : ['$-1\r\n']);
const keyOf = (word) => word.toString('latin1');

/** Each command takes as many words as its function does, and returns the parts of its reply. */
const COMMANDS = new Map(
  Object.entries({
    PING: () => ['+PONG\r\n'],
    ECHO: (text) => bulk(text),
    GET: (key) => bulk(store.get(keyOf(key))),
    SET: (key, value) => (store.set(keyOf(key), value), ['+OK\r\n']),
    DEL: (key) => [`:${Number(store.delete(keyOf(key)))}\r\n`],
  }),
);

function run([name, ...words]) {
  const command = COMMANDS.get(keyOf(name).toUpperCase());
  if (!command) return ['-ERR unknown command\r\n'];
  return words.length === command.length ? command(...words) : ['-ERR wrong number of arguments\r\n'];
}

async function serve(socket) {
  socket.on('error', () => {});
  const pipe = bufd(socket);
  // The writer joins the replies to pipelined commands into one packet.
  const out = push(socket);
  try {
    for (let words; (words = await readCommand(pipe));) {
      const written = words.length > 0 ? run(words).map((part) => out.write(part)) : [];
      if (written.includes(false)) await out.drain();
    }
  } catch (error) {
    out.write(`-ERR Protocol error: ${error.message}\r\n`);
  } finally {
    await out.end().catch(() => {});
    await pipe.close();
    socket.destroy();
  }
}

const server = net.createServer({ noDelay: true }, serve);
server.listen(Number(process.argv[2] ?? 0), '127.0.0.1', () =>
  console.log(`Listening on port ${server.address().port}`),
);
