// NDJSON, as the line stage with a map.
import { PipeError } from '../../core/errors.js';
import type { ItemStage } from '../../core/types.js';
import { ByteFormat } from '../../lines/format.js';
import { type BadLine, type LineSettings, lineSettings, type MappedBlock } from '../../lines/options.js';
import { LineScanner } from '../../lines/scanner.js';
import { linesAsArray } from '../../simd/ndjson.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { utf8 } from '../../text/utf.js';
import type { JSONSettings } from '../options.js';
import { Fault } from '../syntax/faults.js';
import { Tokenizer } from '../syntax/tokenizer.js';
import type { Candidate } from './checked-stage.js';
import { allowsNative, parseNatively, parseShallow } from './native.js';
import { Selector } from './selector.js';
import { Source } from './source.js';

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

function parseLine(line: string, settings: JSONSettings): unknown {
  if (line === '') return undefined;
  const value = parseNatively(line, settings);
  return value === undefined ? parseExactly(line, settings) : value;
}

/** Gives a block of lines to one `JSON.parse`, which then takes the shape of each object from the one before. */
function parseBlock(bytes: Buffer, limit: number, passed: number, settings: JSONSettings): MappedBlock | undefined {
  const joined = linesAsArray(bytes, limit, settings.maxDepth);
  if (!joined) return undefined;
  const { array, count, lines, endOf } = joined;
  // A candidate starts where the one before it ended, so blank lines must be candidates too.
  if (settings.schema && lines > count) return undefined;
  const text = utf8.decode(array, 0, array.length);
  const values = text === undefined ? undefined : (parseShallow(text, settings) as unknown[] | undefined);
  if (values?.length !== count) return undefined;
  const items = settings.schema
    ? values.map((value, index): Candidate => ({ value, line: passed + index + 1 }))
    : values;
  return { items, lines, endOf };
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

/** The stage that gives the value of each line, or under a schema its `Candidate`. */
export function ndjsonStage(input: ByteOrigin, settings: JSONSettings): ItemStage<unknown> {
  const { schema, onSkip, charset, invalid, maxLength } = settings;
  const ofLine = { ...settings, charset: utf8, multiple: false, maxLength: Infinity, onSkip: undefined };
  const lines: LineSettings = {
    ...lineSettings({ maxLength, onSkip }),
    charset,
    invalid,
    startsAscii: true,
    map: schema
      ? (text: string, line: number): Candidate => ({ value: parseLine(text, ofLine), line })
      : (text: string) => parseLine(text, ofLine),
    mapBlock: allowsNative(settings) ? (bytes, limit, passed) => parseBlock(bytes, limit, passed, ofLine) : undefined,
    toError,
  };
  return new LineScanner(new ByteFormat(input, lines), lines);
}
