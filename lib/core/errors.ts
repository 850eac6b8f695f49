import { errorWith, type Message, option, remedy, say } from './message.js';

/** What went wrong, in a form that a program can switch on. */
export type PipeErrorCode =
  | 'ERR_PIPE_LIMIT'
  | 'ERR_PIPE_TRUNCATED'
  | 'ERR_PIPE_ENCODING'
  | 'ERR_PIPE_CORRUPT'
  | 'ERR_PIPE_JSON'
  | 'ERR_PIPE_CSV'
  | 'ERR_PIPE_SCHEMA'
  | 'ERR_PIPE_CLOSED';

/** Where a {@link PipeError} happened, and why. */
export interface PipeErrorDetails {
  /** Byte offset in the nearest byte pipe upstream. */
  offset: number;
  /** Line number, from 1. */
  line?: number;
  /** Column, from 1. */
  column?: number;
  /** The error behind this one. */
  cause?: unknown;
}

/**
 * Bad input, a passed limit, or a read from a closed pipe. A source's own errors are never wrapped in one.
 * `cause` has the error behind it, or a schema's issues.
 */
export class PipeError extends Error {
  /** What went wrong. */
  readonly code: PipeErrorCode;
  /** Byte offset in the nearest byte pipe upstream, or 0 if whoever made the error gave none. */
  readonly offset: number;
  /** Line number, from 1, where the stage counts lines. */
  declare readonly line?: number;
  /** Column, from 1, where the stage counts columns. */
  declare readonly column?: number;
  /** Under `followFiles`: the log that it is in. */
  declare path?: string;
  /** For a row of CSV or a line of NDJSON: its text as the file has it, without the last line end. */
  declare raw?: string;
  /** For a cell of CSV: the key of its column, or under `header: false` its index. */
  declare key?: string | number;

  constructor(code: PipeErrorCode, message: string, details: Partial<PipeErrorDetails> = {}) {
    const { offset = 0, line, column, cause } = details;
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.offset = offset;
    if (line !== undefined) this.line = line;
    if (column !== undefined) this.column = column;
  }
}
PipeError.prototype.name = 'PipeError';

export function pipeError(code: PipeErrorCode, message: Message, details: PipeErrorDetails): PipeError {
  return errorWith(message, (text) => new PipeError(code, text, details));
}

/** The error for an argument whose value cannot be used. */
export function badValue(message: Message): RangeError {
  return errorWith(message, (text) => new RangeError(text));
}

/** The sentence that names the option of a limit. */
export const raise = (limit: string): Message => say`Raise ${option(limit)} to read it.`;

/** The error for one item past `maxLength`. `what` opens the sentence, as in "Line 18". */
export function tooLong(what: string, maxLength: number, where: PipeErrorDetails, skippable = false): PipeError {
  const limit = option('maxLength');
  const advice = skippable
    ? say`Raise ${limit}${remedy('onSkip', ', or pass onSkip to step over it')}.`
    : raise('maxLength');
  const message = say`${what} at byte ${where.offset} is longer than ${limit} (${maxLength} bytes). ${advice}`;
  return pipeError('ERR_PIPE_LIMIT', message, where);
}

/** The error for input that ends inside `what`, which starts at `where`. */
export function truncated(
  what: string,
  where: PipeErrorDetails,
  advice: Message = 'The input is cut short.',
): PipeError {
  const message = say`The input ends inside ${what}, which starts at byte ${where.offset}. ${advice}`;
  return pipeError('ERR_PIPE_TRUNCATED', message, where);
}

/** The error that Node gives for a stream that was destroyed without one. */
export function prematureClose(): Error {
  return Object.assign(new Error('Premature close'), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
}

export function isPrematureClose(error: unknown): boolean {
  return (error as { code?: unknown } | undefined)?.code === 'ERR_STREAM_PREMATURE_CLOSE';
}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.startsWith('Maximum call stack');
}

/** A thrown value, boxed because `undefined` can be thrown too. */
export interface Failure {
  readonly error: unknown;
}

/** Handles an error that is reported elsewhere, or that nobody could act on. */
export function ignore(): void {}

/** The `code` of a process warning. */
type WarningCode =
  'IOPIPE_ENCODING' | 'IOPIPE_GAP' | 'IOPIPE_GUESS' | 'IOPIPE_HANDLER' | 'IOPIPE_OPTION' | 'IOPIPE_UNREAD';

export function warn(code: WarningCode, message: string): void {
  process.emitWarning(message, { code });
}
