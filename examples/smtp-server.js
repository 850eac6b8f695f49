// An SMTP server that stores each mail as a file. It offers STARTTLS, and finishes the mail in hand when it is stopped.
// Try it with: node examples/smtp-server.js FOLDER key.pem cert.pem 2525
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import tls from 'node:tls';
import { byLine, createServer, joinLines, PipeError, writeTo } from 'node-iopipe';

const [folder, keyFile, certFile, port = 0] = process.argv.slice(2);
const secureContext = tls.createSecureContext({ key: await fs.readFile(keyFile), cert: await fs.readFile(certFile) });

const BODY_LINES = { newline: 'crlf', encoding: 'buffer', maxLength: 65_536, unterminated: 'error', keepOpen: true };
const DOT = '.'.charCodeAt(0);

/** A body ends at a line that is just a dot. Any other line that starts with one has had it doubled. */
async function* linesOfBody(input) {
  for await (const line of byLine(input, BODY_LINES)) {
    if (line[0] !== DOT) yield line;
    else if (line.length > 1) yield line.subarray(1);
    else return;
  }
  throw new PipeError('ERR_PIPE_TRUNCATED', 'The input ends inside a mail.', { offset: input.position });
}

/** The file gets its name only when it is whole. */
async function storeMail(input) {
  const id = randomUUID();
  const partial = path.join(folder, `${id}.part`);
  try {
    await writeTo(joinLines(linesOfBody(input), { eol: '\r\n' }), partial);
    await fs.rename(partial, path.join(folder, `${id}.eml`));
  } finally {
    await fs.rm(partial, { force: true });
  }
  return `250 Stored as ${id}`;
}

function onConnection(connection) {
  /** How far the present mail has got: nowhere, to its sender, or to a recipient. */
  let step = 'none';
  const moveTo = (next, reply = '250 OK') => {
    step = next;
    return reply;
  };
  const outOfOrder = '503 Bad sequence of commands';
  const commands = {
    HELO: () => moveTo('none'),
    EHLO: () => moveTo('none', ['250-Hello', connection.socket.encrypted ? null : '250-STARTTLS', '250 8BITMIME']),
    RSET: () => moveTo('none'),
    NOOP: () => '250 OK',
    QUIT: () => connection.end('221 Bye'),
    MAIL: () => (step === 'none' ? moveTo('sender') : outOfOrder),
    RCPT: () => (step === 'none' ? outOfOrder : moveTo('recipient')),
    DATA() {
      if (step !== 'recipient') return outOfOrder;
      connection.send(moveTo('none', '354 End with a dot on a line of its own'));
      return storeMail(connection.input);
    },
    STARTTLS() {
      if (connection.socket.encrypted) return outOfOrder;
      const wrap = (socket) => new tls.TLSSocket(socket, { isServer: true, secureContext });
      return connection.upgrade(moveTo('none', '220 Go ahead'), wrap);
    },
  };
  connection.send('220 Ready');
  return (line) => {
    const verb = line.split(' ', 1)[0].toUpperCase();
    return Object.hasOwn(commands, verb) ? commands[verb]() : '502 Unknown command';
  };
}

const server = createServer((input) => byLine(input, { newline: 'crlf', encoding: 'latin1' }), onConnection, {
  eol: '\r\n',
  maxLength: 1000,
  idleTimeout: 300_000,
  onSkip: () => '500 Line too long',
  onError: (error) => `421 ${error.code}`,
  onEnd: () => (server.listening ? undefined : '421 Shutting down'),
});
server.on('connectionError', console.error);
server.listen(Number(port), '127.0.0.1', () => console.log(`Listening on port ${server.address().port}`));
process.once('SIGTERM', () => server.shutdown({ timeout: 30_000 }));
