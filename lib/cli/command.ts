import type { Flag } from './arguments.js';
import type { Job } from './job.js';

export interface Command {
  readonly summary: string;
  /** What follows the options. */
  readonly operands: string;
  readonly flags: Readonly<Record<string, Flag>>;
  readonly examples: readonly string[];
  /** The exit code for an error, where that is not 1. */
  readonly failure?: number;
  /** Its output may be compressed, as the name after `--output` may say. */
  readonly compresses?: boolean;
  /** Resolves to the exit code, where that is not 0. */
  run(job: Job, operands: string[]): Promise<number | void>;
}

export const OUTPUT = {
  output: { short: 'o', value: 'FILE', help: 'write to FILE, which is replaced only when the output is complete' },
} as const;

export const ENCODING = {
  encoding: { value: 'NAME', help: 'the encoding of the input (default: by its BOM, else UTF-8)' },
} as const;

export const DECODING = {
  ...ENCODING,
  invalid: { value: 'MODE', help: 'for invalid bytes: replace or throw' },
  'max-length': { value: 'BYTES', help: 'the limit for one item (default: 64 MiB)' },
} as const;

export const DECOMPRESSING = {
  'max-history': { value: 'BYTES', help: 'the largest window of zstd or brotli input (default: 128 MiB)' },
} as const;

export const NEWLINE = { newline: { value: 'KIND', help: 'what ends a line: any (default), lf, crlf or cr' } } as const;

export const EVERYWHERE = { help: { help: 'show this help' } } as const;

export function helpFor(name: string, { summary, operands, flags, examples }: Command): string {
  const rows = Object.entries<Flag>({ ...flags, ...EVERYWHERE }).map(([long, { short, value, help }]) => {
    const spelling = `${short ? `-${short}, ` : '    '}--${long}${value ? ` ${value}` : ''}`;
    return `  ${spelling.padEnd(28)}${help}\n`;
  });
  const shown = examples.map((example) => `  ${example}\n`).join('');
  return `Usage: iopipe ${name} [options] ${operands}\n\n${summary}.\n\nOptions:\n${rows.join('')}\nExamples:\n${shown}`;
}
