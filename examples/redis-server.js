// A small server for the Redis protocol, with pipelining and publish/subscribe.
// Try it with: node examples/redis-server.js 7001, and then: redis-cli -p 7001 set greeting hello
import { pathToFileURL } from 'node:url';
import { createPipe, createServer, PipeError } from 'node-iopipe';

const [CR, LF, STAR, DOLLAR, ZERO] = Buffer.from('\r\n*$0');
const MAX_WORDS = 1024;
const MAX_LINE = 4096;

const corrupt = (message) => new PipeError('ERR_PIPE_CORRUPT', message);

/** The number in a line such as "*3" or "$5", whose LF is at `end`. */
function countIn(bytes, start, end, mark) {
  let count = bytes[start] === mark && bytes[end - 1] === CR && end > start + 2 ? 0 : NaN;
  for (let index = start + 1; index < end - 1; index++) {
    const digit = bytes[index] - ZERO;
    count = digit >= 0 && digit <= 9 ? 10 * count + digit : NaN;
  }
  if (!Number.isSafeInteger(count)) throw corrupt(`expected ${String.fromCharCode(mark)} and a number`);
  return count;
}

function lineEnd(bytes, start) {
  let end = start;
  while (end < bytes.length && bytes[end] !== LF) end++;
  if (end - start > MAX_LINE) throw corrupt(`a line is longer than ${MAX_LINE} bytes`);
  return end;
}

/**
 * Gives the command at `start` and its end, if it is whole. Its words are Latin-1 strings, which have a character for
 * each byte of binary data.
 */
export function parseCommand(bytes, start) {
  let end = lineEnd(bytes, start);
  if (end === bytes.length) return undefined;
  if (bytes[start] !== STAR)
    return { words: bytes.toString('latin1', start, end).match(/[^ \t\r]+/g) ?? [], end: end + 1 };
  const count = countIn(bytes, start, end, STAR);
  if (count > MAX_WORDS) throw corrupt(`a command has more than ${MAX_WORDS} words`);
  const bounds = [];
  while (bounds.length < count) {
    const headerEnd = lineEnd(bytes, end + 1);
    if (headerEnd === bytes.length) return undefined;
    end = headerEnd + countIn(bytes, end + 1, headerEnd, DOLLAR) + 2;
    if (end >= bytes.length) return undefined;
    if (bytes[end - 1] !== CR || bytes[end] !== LF) throw corrupt('a value is longer than its length says');
    bounds.push({ from: headerEnd + 1, to: end - 1 });
  }
  return { words: bounds.map(({ from, to }) => bytes.toString('latin1', from, to)), end: end + 1 };
}

const COMMAND_STAGE = {
  output: 'items',
  transform(window, out) {
    let start = 0;
    for (let command; (command = parseCommand(window, start)); start = command.end)
      out.push(command.words, command.end);
    return start;
  },
};

const bulk = (word) => `$${word.length}\r\n${word}\r\n`;
const bytesOf = (reply) => Buffer.from(reply, 'latin1');

/** Each key's value, as the reply to GET. */
const store = new Map();
/** Each channel's subscribers. */
const channels = new Map();

function subscribe(client, channel) {
  channels.set(channel, (channels.get(channel) ?? new Set()).add(client));
  client.channels.add(channel);
  return `*3\r\n${bulk('subscribe')}${bulk(channel)}:${client.channels.size}\r\n`;
}

function unsubscribe(client, channel) {
  channels.get(channel)?.delete(client);
  if (channels.get(channel)?.size === 0) channels.delete(channel);
  client.channels.delete(channel);
  return `*3\r\n${bulk('unsubscribe')}${bulk(channel)}:${client.channels.size}\r\n`;
}

/** A subscriber that falls too far behind is dropped by `send`. */
function publish(_client, [, channel, text]) {
  const message = bytesOf(`*3\r\n${bulk('message')}${bulk(channel)}${bulk(text)}`);
  const subscribers = [...(channels.get(channel) ?? [])];
  for (const { connection } of subscribers) connection.send(message);
  return `:${subscribers.length}\r\n`;
}

function set(_client, [, key, value]) {
  store.set(key, bytesOf(bulk(value)));
  return '+OK\r\n';
}

const forEachChannel = (change) => (client, words) =>
  bytesOf(words.slice(1).reduce((replies, channel) => replies + change(client, channel), ''));

/** For each command: the least and the most words that follow its name, and its function. */
const COMMANDS = new Map([
  ['PING', [0, 0, () => '+PONG\r\n']],
  ['INFO', [0, 1, () => bulk('loading:0')]],
  ['QUIT', [0, 0, ({ connection }) => connection.end('+OK\r\n')]],
  ['ECHO', [1, 1, (_client, [, text]) => bytesOf(bulk(text))]],
  ['GET', [1, 1, (_client, [, key]) => store.get(key) ?? '$-1\r\n']],
  ['SET', [2, 2, set]],
  ['DEL', [1, 1, (_client, [, key]) => `:${Number(store.delete(key))}\r\n`]],
  ['PUBLISH', [2, 2, publish]],
  ['SUBSCRIBE', [1, MAX_WORDS, forEachChannel(subscribe)]],
  ['UNSUBSCRIBE', [1, MAX_WORDS, forEachChannel(unsubscribe)]],
]);

export function onConnection(connection) {
  const client = { connection, channels: new Set() };
  connection.closed.then(() => client.channels.forEach((channel) => unsubscribe(client, channel)));
  return (words) => {
    if (words.length === 0) return undefined;
    const command = COMMANDS.get(words[0].toUpperCase());
    if (!command) return '-ERR unknown command\r\n';
    const [least, most, run] = command;
    return words.length > least && words.length <= most + 1 ? run(client, words) : '-ERR wrong number of arguments\r\n';
  };
}

export const createRedisServer = () =>
  createServer((input) => createPipe(input, COMMAND_STAGE), onConnection, {
    eol: '',
    maxLength: 16 * 1024 * 1024,
    onError: (error) => `-ERR Protocol error: ${error.message}\r\n`,
  });

if (process.argv[1] && import.meta.url === pathToFileURL(process.argv[1]).href) {
  const server = createRedisServer();
  server.listen(Number(process.argv[2] ?? 0), '127.0.0.1', () =>
    console.log(`Listening on port ${server.address().port}`),
  );
}
