import { PipeError } from '../../core/errors.js';
import { attach } from '../../core/stage.js';
import type { ItemPipe } from '../../core/types.js';
import { ByteFormat } from '../../lines/format.js';
import { type BadLine, type LineSettings, lineSettings } from '../../lines/options.js';
import { LineScanner } from '../../lines/scanner.js';
import { bytesOf, type Input } from '../../sources/input.js';
import { utf8 } from '../../text/utf.js';
import { type JSONSettings, jsonSettings, type JSONValueOptions } from '../options.js';
import { Fault } from '../syntax/faults.js';
import { Tokenizer } from '../syntax/tokenizer.js';
import { type Candidate, CheckedStage } from './checked-stage.js';
import { Selector } from './selector.js';
import { Source } from './source.js';

/** The options of {@link byJSONLine}. */
export type JSONLineOptions<T = unknown> = Omit<JSONValueOptions<T>, 'multiple'>;

/** Parses one line with the tokenizer. Gives `undefined` for a line with no value, and throws a `Fault`. */
function parseExactly(line: string, settings: JSONSettings): unknown {
  const source = new Source({ position: 0, facts: { head: undefined, origin: 'strings', resumed: true } }, settings);
  // Files that were joined each bring their own BOM. Three spaces in its place keep the indices right.
  source.show(Buffer.from(line.replace(/^\ufeff/, '   ')), true, true);
  if (new Tokenizer({ ...settings, multiple: true }).seek(source.bytes, source.bytes.length, true) === 'end') {
    return undefined;
  }
  let value: unknown;
  const selector = new Selector(source, new Tokenizer(settings), [[]], settings, (found) => {
    [value] = found.values;
  });
  let canGoOn = true;
  while (canGoOn) canGoOn = selector.scan();
  return value;
}

/** Whether a line has more than `count` opening brackets, without which it cannot nest deeper than that. */
function hasMoreBrackets(line: string, count: number): boolean {
  for (const bracket of '[{') {
    for (let at = line.indexOf(bracket); at >= 0 && count >= 0; at = line.indexOf(bracket, at + 1)) count--;
  }
  return count < 0;
}

function lineParser(settings: JSONSettings): (line: string) => unknown {
  const { numbers, json5, maxDepth } = settings;
  if (numbers === 'raw' || json5) return (line) => parseExactly(line, settings);
  return (line) => {
    if (line === '') return undefined;
    if (numbers && /\d{16}/.test(line)) return parseExactly(line, settings);
    if (line.length > 2 * maxDepth && hasMoreBrackets(line, maxDepth)) return parseExactly(line, settings);
    try {
      return JSON.parse(line) as unknown;
    } catch {
      return parseExactly(line, settings);
    }
  };
}

function toError(cause: unknown, { text, number: line, terminated, offsetOf }: BadLine): PipeError {
  if (!(cause instanceof Fault)) throw cause;
  const column = Buffer.from(text).toString('utf8', 0, cause.index).length + 1;
  const offset = offsetOf(column - 1);
  const isUnfinished = cause.code === 'ERR_PIPE_TRUNCATED' && terminated;
  if (isUnfinished) cause.advice = 'Each line must hold a whole value. For values that span lines, use byJSONValue.';
  if (cause.advice.includes('byJSONLine')) cause.advice = 'Each line must hold just one value.';
  return new PipeError(isUnfinished ? 'ERR_PIPE_JSON' : cause.code, cause.at(offset, line, column), {
    offset,
    line,
    column,
  });
}

/**
 * Makes an item pipe of the values in NDJSON, one to a line. Blank lines are passed over. With `onSkip`, so is any line
 * that is bad.
 *
 * @example
 * for await (const event of byJSONLine(unzip(openFile('events.ndjson.gz')))) handle(event);
 */
export function byJSONLine<T = unknown>(input: Input, options: JSONLineOptions<T> = {}): ItemPipe<T> {
  const settings = jsonSettings(options);
  const { schema, onSkip, charset, invalid, maxLength } = settings;
  const parse = lineParser({ ...settings, charset: utf8, multiple: false, maxLength: Infinity, onSkip: undefined });
  const map = schema ? (text: string, line: number): Candidate => ({ value: parse(text), line }) : parse;
  const lines: LineSettings = {
    ...lineSettings({ maxLength, onSkip }),
    charset,
    invalid,
    startsAscii: true,
    map,
    toError,
  };
  const bytes = bytesOf(input, options);
  const scanner = new LineScanner(new ByteFormat(bytes, lines), lines);
  const stage = schema ? new CheckedStage(scanner, schema, onSkip, (_line, value) => value) : scanner;
  return attach(bytes, stage, options) as ItemPipe<T>;
}
