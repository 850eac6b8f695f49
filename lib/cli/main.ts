#!/usr/bin/env node
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { convert, unzip, zip } from './bytes.js';
import { type Command, EVERYWHERE, type Flag, helpFor } from './command.js';
import { json } from './json.js';
import { count, lines } from './lines.js';
import { describe } from './messages.js';
import { search } from './search.js';
import { Job, UsageError } from './job.js';

const COMMANDS = new Map<string, Command>(Object.entries({ count, lines, convert, zip, unzip, json, search }));

const HELP = `Usage: iopipe COMMAND [options] [FILE...]

Commands:
${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(9)}${summary.split(';')[0]}\n`).join('')}
With no FILE, or with -, stdin is read. Input may be gzip or zstd, and in any UTF with a BOM.
"iopipe COMMAND --help" shows options and examples, and "iopipe --version" the version.
`;

function parse(command: Command, args: string[]): { job: Job; operands: string[] } {
  const options = Object.entries<Flag>({ ...command.flags, ...EVERYWHERE }).map(([name, { short, value }]) => {
    return [name, { type: value ? 'string' : 'boolean', multiple: true, ...(short && { short }) }] as const;
  });
  try {
    const { values, positionals } = parseArgs({ args, options: Object.fromEntries(options), allowPositionals: true });
    return { job: new Job(values), operands: positionals };
  } catch (error) {
    throw new UsageError(`${(error as Error).message.split(/\.\s/)[0].replace(/\.$/, '')}.`);
  }
}

function print(text: string): number {
  process.stdout.on('error', () => {}).write(text);
  return 0;
}

async function run(name: string, command: Command, args: string[]): Promise<number> {
  const { job, operands } = parse(command, args);
  if (job.has('help')) return print(helpFor(name, command));
  let isComplete = false;
  try {
    const code = await command.run(job, operands);
    isComplete = !job.failed;
    return isComplete ? (code ?? 0) : (command.failure ?? 1);
  } finally {
    await job.finish(isComplete);
  }
}

async function main([name = '', ...args]: string[]): Promise<number> {
  const command = COMMANDS.get(name);
  try {
    if (command) return await run(name, command, args);
    if (['--help', '-h', 'help'].includes(name)) return print(HELP);
    if (name !== '--version') throw new UsageError(name ? `Unknown command '${name}'.` : 'A command is needed.');
    const manifest = fs.readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
    return print(`${(JSON.parse(manifest) as { version: string }).version}\n`);
  } catch (error) {
    // The reader has had enough, as `head` does.
    if (((error as Error).cause as NodeJS.ErrnoException | undefined)?.code === 'EPIPE') return 0;
    const isUsage = error instanceof UsageError;
    process.stderr.write(
      `iopipe: ${describe(error)}${isUsage ? ` See "iopipe ${command ? `${name} ` : ''}--help".` : ''}\n`,
    );
    return isUsage ? 2 : (command?.failure ?? 1);
  }
}

process.exitCode = await main(process.argv.slice(2));
