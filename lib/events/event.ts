import type { PipeError } from '../core/errors.js';
import {
  badType,
  checkChoice,
  checkFlag,
  checkMaxLength,
  checkOnSkip,
  checkPipeOptions,
  type LimitOptions,
} from '../core/options.js';
import type { OnSkip } from '../core/stage-output.js';

/** A server-sent event that has been read. */
export interface ServerEvent {
  /** Its `event` field, or `'message'`. */
  type: string;
  /** Its `data` fields, joined with LF. */
  data: string;
  /** The last `id` that the stream has had, in this event or before it. Until then, the option `lastEventId` or `''`. */
  id: string;
}

export const DEFAULT_TYPE = 'message';

/** What a client needs to reconnect. An event changes it only when it is delivered, so that a reconnect loses none. */
export interface Reconnection {
  lastEventId: string;
  retry: number | undefined;
}

/** The options of {@link byServerEvent}. */
export interface ServerEventOptions extends LimitOptions {
  /**
   * The `lastEventId` of the connection before this one, which holds until the stream has an `id`.
   * @defaultValue `''`
   */
  lastEventId?: string;
  /**
   * Input that ends inside an event is `ERR_PIPE_TRUNCATED`. With `'keep'`, that event is delivered.
   * @defaultValue `'error'`
   */
  unterminated?: 'keep' | 'error';
  /**
   * Invalid UTF-8 gives U+FFFD under `'replace'`, and `ERR_PIPE_ENCODING` under `'throw'`.
   * @defaultValue `'replace'`, as the standard says
   */
  invalid?: 'replace' | 'throw';
  /**
   * Is told of an event that is too long, invalid or unterminated, which is then stepped over with its `id`.
   * @defaultValue none
   */
  onSkip?: (error: PipeError) => unknown;
  /**
   * Makes each event stand alone. Otherwise one that you keep holds the text of up to 32 KiB of its neighbours.
   * @defaultValue `false`
   */
  copy?: boolean;
}

/** Checked options. */
export interface EventSettings {
  readonly lastEventId: string;
  readonly mustTerminate: boolean;
  readonly mustBeValid: boolean;
  readonly copy: boolean;
  readonly maxLength: number;
  readonly onSkip: OnSkip | undefined;
}

export function eventSettings(options: ServerEventOptions): EventSettings {
  checkPipeOptions(options);
  const { lastEventId = '' } = options;
  if (typeof lastEventId !== 'string') throw badType('lastEventId', 'a string', lastEventId);
  return {
    lastEventId,
    mustTerminate: checkChoice('unterminated', options.unterminated, ['keep', 'error']) !== 'keep',
    mustBeValid: checkChoice('invalid', options.invalid, ['replace', 'throw']) === 'throw',
    copy: checkFlag('copy', options.copy),
    maxLength: checkMaxLength(options.maxLength),
    onSkip: checkOnSkip(options.onSkip),
  };
}
