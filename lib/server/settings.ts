import {
  badType,
  checkCallback,
  checkChoice,
  checkFlag,
  checkLimit,
  checkPipeOptions,
  checkTimeout,
} from '../core/options.js';
import { ReplyFormat } from './reply-format.js';
import type { ConnectionOptions, Encoded } from './types.js';

export type AnyOptions = ConnectionOptions<never, never> & Partial<Encoded<never>> & { maxWindow?: number };
type Callback = ((...args: never[]) => unknown) | undefined;

/** Checked options. A server's connections share them. */
export interface Settings {
  readonly signal: AbortSignal | undefined;
  readonly maxLength: number;
  readonly maxWindow: number | undefined;
  readonly format: ReplyFormat;
  readonly concurrency: number;
  readonly ordered: boolean;
  readonly mustTerminate: boolean;
  readonly idleTimeout: number;
  readonly requestTimeout: number;
  readonly maxBacklog: number;
  /** The three callbacks get the connection as their last argument. */
  readonly passesConnection: boolean;
  readonly onSkip: Callback;
  readonly onError: Callback;
  readonly onEnd: Callback;
}

/** With `isLenient`, the rules are those of `serveLines`. */
export function checkSettings(options: AnyOptions, isLenient = false): Settings {
  checkPipeOptions(options);
  const { eol = '\n' } = options;
  if (typeof eol !== 'string') throw badType('eol', 'a string', eol);
  return {
    signal: options.signal,
    maxLength: checkLimit('maxLength', options.maxLength, 64 * 1024),
    maxWindow: options.maxWindow,
    format: new ReplyFormat(eol, isLenient ? undefined : checkCallback('encode', options.encode), isLenient),
    concurrency: checkLimit('concurrency', options.concurrency, 1, 1),
    ordered: checkFlag('ordered', options.ordered, true),
    mustTerminate: checkChoice('unterminated', options.unterminated, ['keep', 'error']) !== 'keep' && !isLenient,
    idleTimeout: checkTimeout('idleTimeout', options.idleTimeout),
    requestTimeout: checkTimeout('requestTimeout', options.requestTimeout),
    maxBacklog: checkLimit('maxBacklog', options.maxBacklog, 16 * 2 ** 20),
    passesConnection: !isLenient,
    onSkip: checkCallback('onSkip', options.onSkip),
    onError: checkCallback('onError', options.onError),
    onEnd: checkCallback('onEnd', options.onEnd),
  };
}
