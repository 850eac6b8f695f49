import { createRequire } from 'node:module';
import { type Arguments, parseArguments } from './arguments.js';
import { convert, unzip, zip } from './bytes.js';
import { type Command, EVERYWHERE, helpFor } from './command.js';
import { csv } from './csv.js';
import { formatOfName, hasForeignName } from './formats.js';
import { Job, type StandardFiles } from './job.js';
import { json } from './json.js';
import { count, lines } from './lines.js';
import { complain, describe, UsageError } from './messages.js';
import { Output } from './output.js';
import { search } from './search.js';

const COMMANDS = new Map<string, Command>(Object.entries({ count, lines, convert, zip, unzip, json, csv, search }));

const HELP = `Usage: iopipe COMMAND [options] [FILE...]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(9)}${summary.split(';')[0]}\n`).join('')}
With no FILE, or with -, stdin is read. Input may be gzip or zstd, and in any UTF with a BOM.
"iopipe COMMAND --help" shows options and examples, and "iopipe --version" the version.
`;

async function print(text: string, { stdout }: StandardFiles): Promise<number> {
  const output = new Output(stdout);
  output.writer.write(text);
  await output.finish(true);
  return 0;
}

/** The reader has had enough, as `head` does. */
const isClosedPipe = (error: unknown): boolean =>
  ((error as Error).cause as NodeJS.ErrnoException | undefined)?.code === 'EPIPE';

function warnOfCompressedName(job: Job): void {
  const name = job.text('output') ?? '';
  if (!formatOfName(name) && !hasForeignName(name)) return;
  job.report(`${name}: warning: This command does not compress, whatever the name. Pipe its output to "iopipe zip".`);
}

async function runToEnd(command: Command, job: Job, operands: string[]): Promise<number> {
  let isComplete = false;
  try {
    const code = await command.run(job, operands);
    isComplete = !job.failed;
    if (isComplete && !command.compresses) warnOfCompressedName(job);
    return code ?? 0;
  } finally {
    await job.output.finish(isComplete);
  }
}

async function run(command: Command, { values, operands }: Arguments, files: StandardFiles): Promise<number> {
  const job = new Job(values, files);
  let code = 0;
  try {
    code = await runToEnd(command, job, operands);
  } catch (error) {
    if (!isClosedPipe(error)) throw error;
  }
  return job.failed ? (command.failure ?? 1) : code;
}

function start(name: string, command: Command, args: string[], files: StandardFiles): Promise<number> {
  // Beside a pattern, -h is grep's.
  const isBareHelp = args.length === 1 && args[0] === '-h';
  const parsed = parseArguments({ ...command.flags, ...EVERYWHERE }, isBareHelp ? ['--help'] : args);
  return parsed.values.has('help') ? print(helpFor(name, command), files) : run(command, parsed, files);
}

/** Runs a command line, and resolves to its exit code. */
export async function runCommand([name = '', ...args]: string[], files: StandardFiles): Promise<number> {
  const command = COMMANDS.get(name);
  try {
    if (command) return await start(name, command, args, files);
    if (['--help', '-h', 'help'].includes(name)) return await print(HELP, files);
    if (name !== '--version') throw new UsageError(name ? `Unknown command '${name}'.` : 'A command is needed.');
    const manifest = createRequire(import.meta.url)('node-iopipe/package.json') as { version: string };
    return await print(`${manifest.version}\n`, files);
  } catch (error) {
    if (isClosedPipe(error)) return 0;
    const isUsage = error instanceof UsageError;
    const help = command ? `iopipe ${name} --help` : 'iopipe --help';
    complain(isUsage ? `${error.message} See "${help}".` : describe(error));
    return isUsage ? 2 : (command?.failure ?? 1);
  }
}
