import { inspect } from 'node:util';
import { isRegExp } from 'node:util/types';
import { badValue, type PipeError, warn } from './errors.js';
import { type Message, option, say, textOfMessage } from './message.js';

/** The options that every source and stage takes. */
export interface PipeOptions {
  /**
   * Aborting it closes the chain, connections included, and rejects reads with the signal's reason.
   * @defaultValue none
   */
  signal?: AbortSignal;
  /**
   * With `true`, the direct input stays open when this pipe closes, and goes on just after the last item that was
   * delivered. With `false`, the input is closed even if it is a connection.
   * @defaultValue a connection is handed back, and any other input is closed
   */
  keepOpen?: boolean;
  /**
   * The most elements that the window may hold. A text window never holds more than V8's longest string.
   * @defaultValue 1 GiB
   */
  maxWindow?: number;
  /**
   * A source that has nothing for this many milliseconds, while it is waited for, gives `ERR_PIPE_LIMIT`. The time that
   * your own code takes does not count.
   * @defaultValue none
   */
  idleTimeout?: number;
}

/** The options of a stage that cuts its input into items. */
export interface LimitOptions extends PipeOptions {
  /** The longest item, in input bytes without its terminator. @defaultValue 64 MiB */
  maxLength?: number;
}

export const MAX_TIMER_MS = 2 ** 31 - 1;
export const MAX_WINDOW = 2 ** 30;
export const MAX_LENGTH = 64 * 2 ** 20;

/** The error for an argument of the wrong type. */
export function badType(name: string, expected: string, value: unknown): TypeError {
  return new TypeError(textOfMessage(mustBe(name, expected, value)));
}

function mustBe(name: string, expected: string, value: unknown): Message {
  const shown = inspect(value, { depth: -1, maxStringLength: 40, breakLength: Infinity });
  return say`${option(name)} must be ${expected}, not ${shown}.`;
}

/** Checks a whole number from `min` to `max`. */
export function checkCount(name: string, value: number, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  if (typeof value !== 'number') throw badType(name, 'a number', value);
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw badValue(mustBe(name, `a whole number ${range}`, value));
}

/** Checks a limit, which may be left out or `Infinity`. */
export function checkLimit(name: string, value: number | undefined, fallback: number, min = 0): number {
  if (value === undefined) return fallback;
  return value === Infinity ? value : checkCount(name, value, min);
}

/** Checks that a value, if given, is one of `choices`. */
export function checkChoice<T>(name: string, value: T, choices: readonly NonNullable<T>[]): T {
  if (value === undefined || (choices as readonly T[]).includes(value)) return value;
  throw badValue(mustBe(name, `one of ${choices.map((choice) => inspect(choice)).join(', ')}`, value));
}

/** Checks that a value, if given, is a boolean. */
export function checkFlag(name: string, value: boolean | undefined, fallback = false): boolean {
  if (value === undefined) return fallback;
  if (typeof value !== 'boolean') throw badType(name, 'true or false', value);
  return value;
}

/** Checks a function. */
export function checkFunction<F>(name: string, value: F): F {
  if (typeof value !== 'function') throw badType(name, 'a function', value);
  return value;
}

/** Checks that a value, if given, is a function. */
export function checkCallback<F>(name: string, value: F): F {
  return value === undefined ? value : checkFunction(name, value);
}

/** Checks the options that every stage takes. Call it before touching the input, so that a refusal leaves no trace. */
/** Makes a function of an option that tells some texts from others. A RegExp's `lastIndex` plays no part. */
export function checkTextTest(
  name: string,
  test: RegExp | ((text: string) => unknown) | undefined,
): (text: string) => boolean {
  if (typeof test === 'function') return (text) => Boolean(test(text));
  if (!isRegExp(test)) throw badType(name, 'a RegExp or a function', test);
  const pattern = new RegExp(test.source, test.flags.replace(/[gy]/g, ''));
  return (text) => pattern.test(text);
}

export function checkPipeOptions(options: PipeOptions): void {
  if (typeof options !== 'object' || options === null) throw badType('options', 'an object', options);
  const { signal, keepOpen, maxWindow } = options;
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw badType('signal', 'an AbortSignal', signal);
  }
  checkFlag('keepOpen', keepOpen);
  checkLimit('maxWindow', maxWindow, MAX_WINDOW, 1);
  checkTimeout('idleTimeout', options.idleTimeout);
}

/** Checks a time limit in milliseconds, which may be left out or `Infinity`. */
export function checkTimeout(name: string, value: number = Infinity): number {
  return value === Infinity ? value : checkCount(name, value, 1, MAX_TIMER_MS);
}

type OnSkip = (error: PipeError) => unknown;

/** What a server asks of the stages that make its requests. */
interface RequestRules {
  readonly maxLength: number;
  readonly onSkip: OnSkip | undefined;
}

let requestRules: RequestRules | undefined;

/**
 * Gives `rules` to every stage that `makeChain` makes. That is a user's function, which passes options of its own to any
 * number of stages, so an argument could not reach them.
 */
export function withRequestRules<T>(rules: RequestRules, makeChain: () => T): T {
  const outer = requestRules;
  requestRules = rules;
  try {
    return makeChain();
  } finally {
    requestRules = outer;
  }
}

/** Whether the stage that is being made is a server's. */
export function isMakingRequests(): boolean {
  return requestRules !== undefined;
}

/** Checks the `maxLength` of a stage. */
export function checkMaxLength(value: number | undefined, fallback = MAX_LENGTH): number {
  if (!requestRules) return checkLimit('maxLength', value, fallback);
  return Math.min(checkLimit('maxLength', value, Infinity), requestRules.maxLength);
}

/** Checks the `onSkip` of a stage. */
export function checkOnSkip(value: OnSkip | undefined): OnSkip | undefined {
  return checkCallback('onSkip', value) ?? requestRules?.onSkip;
}

/** Whether `await` would wait for a value. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

const reported = new Set<string>();

/** Warns of each option name that `caller` does not know, once a process. A released program may pass one, so it is no error. */
export function warnOfUnknown(caller: string, options: unknown, known: ReadonlySet<string>): void {
  if (typeof options !== 'object' || options === null) return;
  for (const name of Object.keys(options)) {
    if (known.has(name) || reported.has(name)) continue;
    reported.add(name);
    warn('IOPIPE_OPTION', `${caller} has no option ${JSON.stringify(name)}. The nearest is "${nearest(name, known)}".`);
  }
}

function nearest(name: string, known: ReadonlySet<string>): string {
  const distanceTo = (other: string): number => editDistance(name.slice(0, 64).toLowerCase(), other.toLowerCase());
  return [...known].reduce((best, other) => (distanceTo(other) < distanceTo(best) ? other : best));
}

/** How many characters have to be added, removed or replaced to turn one string into the other. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (from[i] === to[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[to.length];
}
