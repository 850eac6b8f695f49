// A line-protocol server that answers each line in capitals. Try it with: node examples/line-server.js 7000
import { byLine, createServer } from 'node-iopipe';

const options = {
  maxLength: 1024,
  unterminated: 'keep',
  idleTimeout: Number(process.env.IDLE_MS ?? 60_000),
  onEnd: () => 'BYE',
  onError: (error) => `ERROR ${error.code}`,
};

const lines = (input) => byLine(input, { invalid: 'replace' });
const answer = (line, connection) => (line === 'QUIT' ? connection.end() : line.toUpperCase());

const server = createServer(lines, () => answer, options);
server.listen(Number(process.argv[2] ?? 0), '127.0.0.1', () =>
  console.log(`Listening on port ${server.address().port}`),
);
