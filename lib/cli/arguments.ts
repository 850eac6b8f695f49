import { parseArgs } from 'node:util';
import { UsageError } from './messages.js';

/** One option of a subcommand. */
export interface Flag {
  readonly short?: string;
  /** What its value is called in the help. Without this it takes none. */
  readonly value?: string;
  /** Its value may start with a dash. After any other option, that is taken for a value that was left out. */
  readonly allowsDash?: boolean;
  /** Its value may be left out, and is then the first of these. Without `=`, only one of them is taken for its value. */
  readonly choices?: readonly string[];
  readonly help: string;
}

export interface Arguments {
  /** The values of each option that was given, by its long name. One that takes no value has empty strings. */
  readonly values: ReadonlyMap<string, readonly string[]>;
  readonly operands: string[];
}

interface GivenOption {
  readonly rawName: string;
  readonly value?: string;
  readonly inlineValue?: boolean;
}

function checkOption(flag: Flag | undefined, { rawName, value, inlineValue }: GivenOption): void {
  if (!flag) throw new UsageError(`Unknown option '${rawName}'.`);
  if (!flag.value) {
    if (value !== undefined) throw new UsageError(`${rawName} takes no value.`);
    return;
  }
  const isAnotherOption = value !== undefined && /^-./s.test(value) && !inlineValue && !flag.allowsDash;
  if (value === undefined || isAnotherOption) throw new UsageError(`${rawName} needs a value.`);
}

/** Writes out the value of each option that has left it out. */
function withValues(flags: ReadonlyMap<string, Flag>, args: string[]): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const takesAnything = (arg = ''): boolean =>
    [...flags].some(([name, { short, allowsDash }]) => allowsDash && (arg === `--${name}` || arg === `-${short}`));
  return args.map((arg, index) => {
    const isOption = index < end && arg.startsWith('--') && !takesAnything(args[index - 1]);
    const choices = isOption ? flags.get(arg.slice(2))?.choices : undefined;
    return choices && !choices.includes(args[index + 1]) ? `${arg}=${choices[0]}` : arg;
  });
}

export function parseArguments(flags: Readonly<Record<string, Flag>>, args: string[]): Arguments {
  const options = Object.entries(flags).map(([name, { short, value }]) => {
    return [name, { type: value ? 'string' : 'boolean', ...(short && { short }) }] as const;
  });
  const known = new Map(Object.entries(flags));
  // Node's strict mode would refuse `-e -x`, which is what grep has -e for.
  const { tokens, positionals } = parseArgs({
    args: withValues(known, args),
    options: Object.fromEntries(options),
    strict: false,
    tokens: true,
  });
  const values = new Map<string, string[]>();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    checkOption(known.get(token.name), token);
    const given = values.get(token.name) ?? [];
    given.push(token.value ?? '');
    values.set(token.name, given);
  }
  return { values, operands: positionals };
}
