// The command beside jq, Miller and grep, which must be installed. These times include starting the program.
import { spawnSync } from 'node:child_process';
import os from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { using } from '../contender.js';

const IOPIPE = [process.execPath, fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))];

/** Runs a command line on the input, with its output going to a file. Gives the time that has passed, or else that of the CPU. */
const running = (command, measure) =>
  using([], () => (path) => {
    const wrote = join(os.tmpdir(), `iopipe-command-${process.pid}`);
    const script = 'TIMEFORMAT="%3R %3U %3S"; time "$@" >"$0"';
    const { status, stderr } = spawnSync('bash', ['-c', script, wrote, ...command, path], { encoding: 'utf8' });
    if (status !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}`);
    const [real, user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
    return { wrote, value: 1000 * (measure === 'cpu' ? user + system : real) };
  });

const race = (id, title, inputs, args, peer, command, measure) => ({
  id,
  title,
  inputs,
  ours: { [`\`iopipe ${args.join(' ')}\``]: running([...IOPIPE, ...args], measure) },
  peers: { [peer]: running(command, measure) },
  floors: { 'floor: starting Node': running([process.execPath, '-e', '0'], measure) },
  beside: { [peer]: peer },
  hidesMemory: true,
  rounds: 7,
});

export default [
  race(
    'command-json',
    'CPU time to print one member of each record',
    ['tweets.ndjson', 'rows.ndjson'],
    ['json', '-p', '$.id'],
    'jq',
    ['jq', '.id'],
    'cpu',
  ),
  race(
    'command-json-short',
    'The same for short records',
    ['entries.ndjson'],
    ['json', '-p', '$.url'],
    'jq',
    ['jq', '.url'],
    'cpu',
  ),
  race('command-csv', 'Two columns of CSV', ['twenty.csv', 'six.csv'], ['csv', '--select', 'id,field4'], 'Miller', [
    'mlr',
    '--csv',
    'cut',
    '-o',
    '-f',
    'id,field4',
  ]),
  race('command-search', 'The lines with a rare word', ['service.rare', 'logs.rare'], ['search', 'Exception'], 'grep', [
    'grep',
    'Exception',
  ]),
];
