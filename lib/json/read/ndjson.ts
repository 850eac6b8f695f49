// NDJSON, as the line stage with a map.
import { type PipeError, pipeError } from '../../core/errors.js';
import { remedy } from '../../core/message.js';
import type { ItemStage } from '../../core/stage.js';
import type { Candidate } from '../../items/schema.js';
import { LINE_ENDS } from '../../lines/count.js';
import { ByteFormat } from '../../lines/format.js';
import { type BadLine, type LineSettings, lineSettings, type MappedBlock } from '../../lines/options.js';
import { LineScanner } from '../../lines/scanner.js';
import { countEnds } from '../../simd/lines.js';
import { MemberPicker } from '../../simd/members.js';
import { linesAsArray } from '../../simd/ndjson.js';
import type { ByteOrigin } from '../../text/decoder.js';
import { decodeValidUtf8, utf8 } from '../../text/utf.js';
import type { JSONSettings } from '../options.js';
import { Fault } from '../syntax/faults.js';
import { Tokenizer } from '../syntax/tokenizer.js';
import { allowsNative, parseNatively, parseShallow } from './native.js';
import { pickMembers } from './select.js';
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
  return pickMembers(value === undefined ? parseExactly(line, settings) : value, settings.members);
}

/** Gives a block of lines to one `JSON.parse`, which then takes the shape of each object from the one before. */
function parseBlock(bytes: Buffer, limit: number, settings: JSONSettings): MappedBlock | undefined {
  const joined = linesAsArray(bytes, limit, settings.maxDepth);
  if (!joined) return undefined;
  const { array, count, lines, endOf } = joined;
  const text = utf8.decode(array, 0, array.length);
  const items = text === undefined ? undefined : (parseShallow(text, settings) as unknown[] | undefined);
  if (items?.length !== count) return undefined;
  const linesThrough = (index: number): number => {
    if (lines === count) return index + 1;
    return index === count - 1 ? lines : countEnds(bytes.subarray(0, endOf(index)), 0, LINE_ENDS.any);
  };
  return { items, linesThrough, endOf };
}

/** The same for the members that the kernel has copied. */
function pickBlock(
  bytes: Buffer,
  limit: number,
  settings: JSONSettings,
  picker: MemberPicker,
): MappedBlock | undefined {
  const picked = picker.pick(bytes, limit);
  if (!picked?.count) return undefined;
  const { output, ends } = picked;
  const items = parseShallow(decodeValidUtf8(output), settings) as unknown[] | undefined;
  return items && { items, linesThrough: (index) => ends[2 * index + 1], endOf: (index) => ends[2 * index] };
}

/** A candidate starts where the one before it ended, so a block that leaves out blank lines is of no use. */
function asCandidates(block: MappedBlock | undefined): MappedBlock | undefined {
  if (!block || block.linesThrough(block.items.length - 1) > block.items.length) return undefined;
  return { ...block, items: block.items.map((value): Candidate => ({ value })) };
}

function blockParser(settings: JSONSettings): LineSettings['mapBlock'] {
  const { members, maxDepth, inclusion, schema } = settings;
  if (inclusion || !allowsNative(settings)) return undefined;
  const picker = members && new MemberPicker(members, maxDepth);
  return (bytes, limit) => {
    const block = picker ? pickBlock(bytes, limit, settings, picker) : parseBlock(bytes, limit, settings);
    return schema ? asCandidates(block) : block;
  };
}

function toError(cause: unknown, { text, number: line, terminated, offsetOf }: BadLine): PipeError {
  if (!(cause instanceof Fault)) throw cause;
  const column = Buffer.from(text).toString('utf8', 0, cause.index).length + 1;
  const offset = offsetOf(column - 1);
  const isUnfinished = cause.code === 'ERR_PIPE_TRUNCATED' && terminated;
  if (isUnfinished) {
    cause.advice = [
      'Each line must hold a whole value.',
      remedy('byJSONValue', ' For values that span lines, use byJSONValue.'),
    ];
  }
  if (cause.suggestsRecords) cause.advice = 'Each line must hold just one value.';
  const code = isUnfinished ? 'ERR_PIPE_JSON' : cause.code;
  const error = pipeError(code, cause.at(offset, line, column), { offset, line, column });
  error.raw = text;
  return error;
}

/** The stage that gives the value of each line, or under a schema its `Candidate`. */
export function ndjsonStage(input: ByteOrigin, settings: JSONSettings): ItemStage<unknown> {
  const { schema, charset, invalid, maxLength, inclusion, members } = settings;
  const ofLine = { ...settings, charset: utf8, multiple: false, maxLength: Infinity };
  const lines: LineSettings = {
    ...lineSettings({ maxLength }),
    charset,
    invalid,
    startsAscii: true,
    // Under a schema, a line that is left out must be a candidate too.
    inclusion: schema ? undefined : inclusion,
    map: schema
      ? (text: string): Candidate => ({ value: inclusion?.holds(text) === false ? undefined : parseLine(text, ofLine) })
      : (text: string) => parseLine(text, ofLine),
    mapBlock: blockParser(ofLine),
    hasSmallItems: members !== undefined,
    toError,
  };
  return new LineScanner(new ByteFormat(input, lines), lines);
}
