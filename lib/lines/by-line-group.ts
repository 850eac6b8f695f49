import { isRegExp } from 'node:util/types';
import type { PipeError } from '../core/errors.js';
import { badType, checkPipeOptions, type LimitOptions } from '../core/options.js';
import { checkFlushAfter } from '../core/silence.js';
import { attach } from '../core/stage.js';
import type { ItemPipe } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { type DecodeOptions, decodeSettings } from '../text/decoder.js';
import { lineInput } from './by-line.js';
import { ByteGroupStage, type GroupSettings, TextGroupStage } from './group-stage.js';
import { lineSettings, type NewlineMode } from './options.js';

/** The options of {@link byLineGroup}. */
export interface LineGroupOptions extends LimitOptions, DecodeOptions {
  /** Tells a record's first line. A function is called once for each line, up to a block ahead of the consumer. */
  start: RegExp | ((line: string) => boolean);
  /** Gives the open record once the input has been silent for this many milliseconds. Later lines are a new record. */
  flushAfter?: number;
  /** What ends a line: `'any'` by default. */
  newline?: NewlineMode;
  /** What a last line without a terminator gives: a line (the default), or `ERR_PIPE_TRUNCATED`. */
  unterminated?: 'keep' | 'error';
  /**
   * Is told of a record that is too long, which is then stepped over. A line that is too long by itself, invalid or
   * unterminated counts as the first of such a record.
   */
  onSkip?: (error: PipeError) => void;
}

function firstLineTest(start: LineGroupOptions['start']): (line: string) => unknown {
  if (typeof start === 'function') return (line) => start(line);
  if (!isRegExp(start)) throw badType('start', 'a RegExp or a function', start);
  const pattern = new RegExp(start.source, start.flags.replace(/[gy]/g, ''));
  return (line) => pattern.test(line);
}

function groupSettings(options: LineGroupOptions): GroupSettings {
  checkPipeOptions(options);
  const { newline, unterminated, maxLength, onSkip } = options;
  return {
    ...lineSettings({ newline, unterminated, maxLength, onSkip }),
    ...decodeSettings(options),
    isFirst: firstLineTest(options.start),
    flushAfter: checkFlushAfter('flushAfter', options.flushAfter),
  };
}

/**
 * Makes an item pipe of records of several lines, joined with LF. Lines before the first `start` are a record of their
 * own. A record is complete at the next one's first line, or at the end; before an error, the whole lines that are held
 * are delivered. A record past `maxLength` is `ERR_PIPE_LIMIT`.
 *
 * @example
 * const log = openFile('app.log', { follow: true });
 * for await (const entry of byLineGroup(log, { start: /^\d{4}-/, flushAfter: 1000 })) ship(entry);
 */
export function byLineGroup(input: Input, options: LineGroupOptions): ItemPipe<string> {
  const settings = groupSettings(options);
  const pipe = lineInput(input, settings, options);
  if (pipe.kind === 'text') return attach(pipe, new TextGroupStage(pipe, settings), options);
  return attach(pipe, new ByteGroupStage(pipe, settings), options);
}
