// NDJSON, as the line stage with a map.
import { attach } from '../../core/attach.js';
import { type PipeError, pipeError } from '../../core/errors.js';
import { remedy } from '../../core/message.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import { withoutLineEnd } from '../../core/strings.js';
import type { ItemPipe } from '../../core/types.js';
import { type Candidate, SchemaStage, type SchemaUse } from '../../items/schema.js';
import { LINE_ENDS } from '../../lines/count.js';
import { ByteFormat } from '../../lines/format.js';
import { type BadLine, type LineSettings, lineSettings, type MappedBlock } from '../../lines/options.js';
import { LineScanner } from '../../lines/scanner.js';
import { unitsOf } from '../../lines/units.js';
import { countEnds } from '../../simd/lines.js';
import { linesAsArray } from '../../simd/ndjson.js';
import { bytesOf, type Input } from '../../sources/input.js';
import type { Charset } from '../../text/charset.js';
import { type ByteOrigin, Decoder } from '../../text/decoder.js';
import { matchBOM, type UTF, utf8 } from '../../text/utf.js';
import { type JSONSettings, jsonSettings, type JSONValueOptions } from '../options.js';
import { Fault } from '../syntax/faults.js';
import { isSpace, Tokenizer } from '../syntax/tokenizer.js';
import { type JSONCandidate, schemaError } from './found.js';
import { allowsNative, parseNatively, parseShallow } from './native.js';
import { Selector } from './selector.js';
import { RS, SequenceStage } from './sequence.js';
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
function parseBlock(bytes: Buffer, limit: number, settings: JSONSettings): MappedBlock | undefined {
  const joined = linesAsArray(bytes, limit, settings.maxDepth);
  if (!joined) return undefined;
  const { array, count, lines, endOf } = joined;
  // A candidate starts where the one before it ended, so blank lines must be candidates too.
  if (settings.schema && lines > count) return undefined;
  const text = utf8.decode(array, 0, array.length);
  const values = text === undefined ? undefined : (parseShallow(text, settings) as unknown[] | undefined);
  if (values?.length !== count) return undefined;
  const items = settings.schema ? values.map((value): Candidate => ({ value })) : values;
  const linesThrough = (index: number): number => {
    if (lines === count) return index + 1;
    return index === count - 1 ? lines : countEnds(bytes.subarray(0, endOf(index)), 0, LINE_ENDS.any);
  };
  return { items, linesThrough, endOf };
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
function ndjsonStage(input: ByteOrigin, settings: JSONSettings): ItemStage<unknown> {
  const { schema, charset, invalid, maxLength } = settings;
  const ofLine = { ...settings, charset: utf8, multiple: false, maxLength: Infinity };
  const lines: LineSettings = {
    ...lineSettings({ maxLength }),
    charset,
    invalid,
    startsAscii: true,
    map: schema
      ? (text: string): Candidate => ({ value: parseLine(text, ofLine) })
      : (text: string) => parseLine(text, ofLine),
    mapBlock: allowsNative(settings) ? (bytes, limit) => parseBlock(bytes, limit, ofLine) : undefined,
    toError,
  };
  return new LineScanner(new ByteFormat(input, lines), lines);
}

/** The options of {@link byJSONLine}. */
export type JSONLineOptions<T = unknown> = Omit<JSONValueOptions<T>, 'multiple'>;

/** How many characters of white space may come before the first RS. A resumed sequence starts with a line end. */
const LEADING_SPACE = 16;

/** Whether the first bytes of a file, as far as they are known, are those of a sequence. */
function startsWithRS(head: Buffer | undefined, charset: Charset): boolean {
  if (!head) return false;
  const units = unitsOf(charset);
  const index = matchBOM(head, true) === charset ? (charset as UTF).bom.length : 0;
  return index + units.width <= head.length && units.at(head, index) === RS;
}

/** Hands each file to the stage for NDJSON, or to that for sequences if it starts with an RS. */
class RecordStage implements ItemStage<unknown> {
  readonly output = 'items';
  private chosen: ItemStage<unknown> | undefined;
  private charset: Charset = utf8;

  constructor(
    private readonly input: ByteOrigin & { readonly window: Buffer },
    private readonly settings: JSONSettings,
  ) {}

  get pending(): boolean {
    return this.chosen?.pending === true;
  }

  readonly linesThrough = (_end: number, line: number | undefined): number | undefined =>
    this.chosen instanceof LineScanner ? this.chosen.linesThrough(line) : undefined;

  readonly schemaError: SchemaUse<JSONCandidate>['errorOf'] = (candidate, issues, after) => {
    const error = schemaError(candidate, issues, after);
    const { window, position } = this.input;
    const text = this.charset.repair(window.subarray(error.offset - position, after.end - position), false);
    error.raw = withoutLineEnd(text).replace(/^\ufeff/, '');
    return error;
  };

  transform(window: Buffer, out: ItemOutput<unknown>): number | PromiseLike<number> {
    this.chosen ??= this.choose(window, false);
    return this.chosen ? this.chosen.transform(window, out) : 0;
  }

  end(window: Buffer, out: ItemOutput<unknown>): number | void | PromiseLike<number | void> {
    this.chosen ??= this.choose(window, true)!;
    return this.chosen.end!(window, out);
  }

  reset(): void {
    this.chosen?.reset?.();
    this.chosen = undefined;
  }

  close(): void | PromiseLike<void> {
    return this.chosen?.close?.();
  }

  /** Gives nothing if more input must tell. */
  private choose(window: Buffer, atEnd: boolean): ItemStage<unknown> | undefined {
    const { input, settings } = this;
    const decoder = new Decoder(input, settings);
    const bom = decoder.sniff(window, atEnd);
    if (bom < 0) return undefined;
    this.charset = decoder.charset;
    // A start further on may be inside a record, where the window would pass for NDJSON.
    if (startsWithRS(input.facts.head, decoder.charset)) return new SequenceStage(input, settings);
    const units = unitsOf(decoder.charset);
    for (let count = 0; count <= LEADING_SPACE; count++) {
      const index = bom + count * units.width;
      if (index + units.width > window.length) return atEnd ? ndjsonStage(input, settings) : undefined;
      const unit = units.at(window, index);
      if (unit === RS) return new SequenceStage(input, settings);
      if (!isSpace(unit)) break;
    }
    return ndjsonStage(input, settings);
  }
}

/**
 * Makes an item pipe of the values in NDJSON, one to a line, or in an RFC 7464 sequence. Blank lines are passed over.
 * With `onSkip`, so is any line or record that is bad.
 *
 * @example
 * for await (const event of byJSONLine(unzip(openFile('events.ndjson.gz')))) handle(event);
 */
export function byJSONLine<T = unknown>(input: Input, options: JSONLineOptions<T> = {}): ItemPipe<T> {
  const settings = jsonSettings(options);
  const { schema, onSkip } = settings;
  const bytes = bytesOf(input, options);
  const records = new RecordStage(bytes, settings);
  const stage = schema
    ? new SchemaStage<JSONCandidate, Buffer>(records, { schema, errorOf: records.schemaError })
    : records;
  return attach(bytes, stage, options, { onSkip, linesThrough: records.linesThrough }) as ItemPipe<T>;
}
