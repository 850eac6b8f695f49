// `iopipe lines --follow` over several logs.
import fs from 'node:fs';
import path from 'node:path';
import { isGlob, literalGlob } from '../files/globs.js';
import {
  byLine,
  type FileItem,
  type FilesCheckpoint,
  followFiles,
  type LineOptions,
  type LogPipe,
  type RotationOptions,
} from '../index.js';
import type { Job } from './job.js';
import { escapeControls, isBadOption, describe, OutputError, UsageError } from './messages.js';
import { PlaceKeeper, type State, type StateFile } from './state-file.js';

const statsOf = (file: string): fs.BigIntStats | undefined =>
  fs.statSync(file, { bigint: true, throwIfNoEntry: false });

/** A file that is there counts as named, whatever characters its name has. */
const isPattern = (operand: string): boolean => statsOf(operand) === undefined && isGlob(operand);

export function namesSeveral(operands: readonly string[]): boolean {
  return operands.length > 1 || operands.some(isPattern);
}

export function rotationOptionsOf(job: Job, name?: string): RotationOptions & { rotated?: RegExp | false } {
  const source = job.text('rotated');
  let rotated: RegExp | false | undefined;
  try {
    if (source !== undefined) rotated = source !== 'none' && new RegExp(source);
  } catch (error) {
    throw new UsageError(`--rotated: ${describe(error)}`);
  }
  return {
    rotated,
    rotateWait: job.number('rotate-wait'),
    poll: job.number('poll'),
    onGap: (gap) => job.report(`${name ?? gap.path}: warning: ${gap.message}`),
  };
}

/** A shell's glob may have matched one log in the last run, and several now. */
function resumeOf(saved: State | undefined, operands: readonly string[]): FilesCheckpoint | undefined {
  if (saved === undefined || 'logs' in saved) return saved;
  const file = operands.find((operand) => `${statsOf(operand)?.ino}` === saved.inode);
  if (file) return { version: 1, since: Date.now(), logs: { [path.resolve(file)]: saved } };
  throw new UsageError('--state holds the place in one log, which is not named here. Run with that log alone first.');
}

function checkFlags(job: Job, operands: readonly string[]): void {
  if (job.has('offsets') || job.has('from') || (job.number('last') ?? 0) > 0) {
    throw new UsageError('With several logs, --follow takes no --offsets or --from, and --last only with 0.');
  }
  const other = operands.find((operand) => operand === '-' || statsOf(operand)?.isFile() === false);
  if (other !== undefined) {
    throw new UsageError(`With several logs, --follow takes only regular files, and not '${other}'.`);
  }
}

export async function followLogs(
  job: Job,
  operands: readonly string[],
  options: LineOptions,
  state?: StateFile,
): Promise<void> {
  checkFlags(job, operands);
  const linesOf = (log: LogPipe) => {
    const stats = statsOf(log.path);
    if (stats && job.output.feedsInto(stats)) throw new OutputError(`${log.path}: This file is also the output.`);
    return byLine(log, options);
  };
  const nameOf = job.output.isTerminal ? escapeControls : String;
  const print = job.has('with-filename')
    ? ({ path, item }: FileItem<string>) => job.print(`${nameOf(path)}:${item}`)
    : ({ item }: FileItem<string>) => job.print(item);
  try {
    const patterns = operands.map((operand) => (isPattern(operand) ? operand : literalGlob(operand)));
    const lines = followFiles(patterns, linesOf, {
      ...rotationOptionsOf(job),
      signal: job.signal,
      exclude: [...job.all('exclude'), ...(state?.files ?? []).map(literalGlob)],
      start: job.has('last') ? 'end' : 0,
      resume: resumeOf(state?.initial, operands),
    });
    await (state ? new PlaceKeeper(lines, job.output, state).run(print) : lines.forEach(print));
  } catch (error) {
    if (error instanceof OutputError || error instanceof UsageError) throw error;
    if (isBadOption(error)) throw new UsageError(describe(error));
    await job.fail((error as NodeJS.ErrnoException).path ?? operands.join(' '), error);
  }
}
