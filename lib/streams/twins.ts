import type { Duplex } from 'node:stream';
import type { Codec } from '../binary/codecs.js';
import { byFrame, type FrameOptions, joinFrames, type PrefixOptions } from '../binary/frames.js';
import { byRecord } from '../binary/records.js';
import type { LimitOptions } from '../core/options.js';
import type { BytePipe, ItemPipe, Pipe, Sequence } from '../core/types.js';
import { byCSVColumns, type CSVColumnOptions } from '../csv/read/by-csv-columns.js';
import { byCSVRow } from '../csv/read/by-csv-row.js';
import type { CSVOptions } from '../csv/read/options.js';
import type {
  CSVColumnBatch,
  CSVHeader,
  CSVNulls,
  CSVRow,
  CSVSelection,
  CSVTypes,
  NoTypes,
} from '../csv/read/row-types.js';
import type { CSVOutputOptions } from '../csv/write/options.js';
import { toCSV } from '../csv/write/to-csv.js';
import { byServerEvent } from '../events/by-server-event.js';
import type { ServerEvent, ServerEventOptions } from '../events/event.js';
import { type OutgoingServerEvent, type ServerEventOutputOptions, toServerEvents } from '../events/to-server-events.js';
import type { StandardSchema } from '../items/schema.js';
import { type Splitter, splitWith } from '../items/split-with.js';
import type { JSONOptions, JSONValueOptions } from '../json/options.js';
import { byJSONLine, type JSONLineOptions } from '../json/read/by-json-line.js';
import type { JSONMembers, JSONSelection } from '../json/read/select.js';
import { type JSONToken, lexJSON } from '../json/read/lex.js';
import { byJSONEntry, byJSONValue, type JSONEntry } from '../json/read/values.js';
import { formatJSON, type FormatOptions } from '../json/write/format.js';
import type { JSONOutputOptions } from '../json/write/layout.js';
import { toJSON, toJSONLines } from '../json/write/to-json.js';
import { byLineGroup, type LineGroupOptions } from '../lines/by-line-group.js';
import { byDelim, byLine } from '../lines/by-line.js';
import { joinLines, type JoinOptions } from '../lines/join.js';
import type { DelimOptions, LineOptions } from '../lines/options.js';
import { byMatch } from '../search/by-match.js';
import { replaceBytes, type ReplaceBytesOptions } from '../search/replace-bytes.js';
import { replaceText } from '../search/replace.js';
import type { Match } from '../search/scanner.js';
import type { SearchOptions } from '../search/stage.js';
import type { Replacement } from '../search/substitute.js';
import { type ConvertOptions, convertText, type EncodeOptions, encodeText } from '../text/convert.js';
import { decodeText, type DecodeTextOptions } from '../text/decode.js';
import { type NormalForm, type NormalizeOptions, normalizeText } from '../text/normalize.js';
import { unzip, type UnzipOptions } from '../zip/unzip.js';
import { createTwin, toDuplex } from './adapters.js';
import type { ItemTwin, StreamOptions } from './options.js';

type Batching = boolean | undefined;

/** A `Duplex` that takes bytes and gives items. */
function toItems<T, B extends Batching>(
  chain: (input: BytePipe) => ItemPipe<T>,
  options: StreamOptions<B> | undefined,
): ItemTwin<T, B> {
  return toDuplex(chain, options);
}

/** A `Duplex` that takes items. */
function takingItems<T>(chain: (input: ItemPipe<T>) => Pipe<Sequence>, options: StreamOptions | undefined): Duplex {
  return createTwin(chain, 'items', options);
}

/** `byLine` as a `Duplex`: bytes in, Buffers out. */
export function byLineStream<T = Buffer, B extends Batching = undefined>(
  options: LineOptions<Buffer, T> & { encoding: 'buffer' } & StreamOptions<B>,
): ItemTwin<T, B>;
/**
 * `byLine` as a `Duplex`: bytes in, lines out.
 *
 * @example
 * await pipeline(fs.createReadStream(path), byLineStream(), sink);
 */
export function byLineStream<T = string, B extends Batching = undefined>(
  options?: LineOptions<string, T> & StreamOptions<B>,
): ItemTwin<T, B>;
export function byLineStream(options?: LineOptions<never, unknown> & StreamOptions): Duplex {
  return toDuplex((input) => byLine(input, options as LineOptions), options);
}

/** `byDelim` as a `Duplex`: bytes in, Buffers out. */
export function byDelimStream<T = Buffer, B extends Batching = undefined>(
  delimiter: string | Uint8Array,
  options: DelimOptions<Buffer, T> & { encoding: 'buffer' } & StreamOptions<B>,
): ItemTwin<T, B>;
/** `byDelim` as a `Duplex`: bytes in, strings out. */
export function byDelimStream<T = string, B extends Batching = undefined>(
  delimiter: string | Uint8Array,
  options?: DelimOptions<string, T> & StreamOptions<B>,
): ItemTwin<T, B>;
export function byDelimStream(
  delimiter: string | Uint8Array,
  options?: DelimOptions<never, unknown> & StreamOptions,
): Duplex {
  return toDuplex((input) => byDelim(input, delimiter, options as DelimOptions), options);
}

/** `byLineGroup` as a `Duplex`: bytes in, records out. */
export function byLineGroupStream<B extends Batching = undefined>(
  options: LineGroupOptions & StreamOptions<B>,
): ItemTwin<string, B> {
  return toItems((input) => byLineGroup(input, options), options);
}

/** `splitWith` as a `Duplex`: bytes in, items out. */
export function splitWithStream<T, B extends Batching = undefined>(
  splitter: Splitter<T>,
  options?: LimitOptions & StreamOptions<B>,
): ItemTwin<T, B>;
/** The same, for a `T` that is named beside `batch`. */
export function splitWithStream<T>(splitter: Splitter<T>, options?: LimitOptions & StreamOptions): Duplex;
export function splitWithStream<T>(splitter: Splitter<T>, options?: LimitOptions & StreamOptions): Duplex {
  return toDuplex((input) => splitWith(input, splitter, options), options);
}

/** `joinLines` as a `Duplex`: lines in, bytes out. */
export function joinLinesStream(options?: JoinOptions & StreamOptions): Duplex {
  return createTwin((lines: ItemPipe<string>) => joinLines(lines, options), 'lines', options);
}

/** `decodeText` as a `Duplex`: bytes in, strings out. */
export function decodeTextStream(options?: DecodeTextOptions & StreamOptions): Duplex {
  return toDuplex((input) => decodeText(input, options), options);
}

/** `encodeText` as a `Duplex`: strings in, bytes out. */
export function encodeTextStream(options?: EncodeOptions & StreamOptions): Duplex {
  return toDuplex((input) => encodeText(input, options), options);
}

/** `convertText` as a `Duplex`: bytes in, bytes out. */
export function convertTextStream(options?: ConvertOptions & StreamOptions): Duplex {
  return toDuplex((input) => convertText(input, options), options);
}

/** `normalizeText` as a `Duplex`: bytes or strings in, strings out. */
export function normalizeTextStream(form?: NormalForm, options?: NormalizeOptions & StreamOptions): Duplex {
  return toDuplex((input) => normalizeText(input, form, options), options);
}

/** `byRecord` as a `Duplex`: bytes in, values out. */
export function byRecordStream<T, B extends Batching = undefined>(
  codec: Codec<T>,
  options?: LimitOptions & StreamOptions<B>,
): ItemTwin<T, B>;
/** The same, for a `T` that is named beside `batch`. */
export function byRecordStream<T>(codec: Codec<T>, options?: LimitOptions & StreamOptions): Duplex;
export function byRecordStream<T>(codec: Codec<T>, options?: LimitOptions & StreamOptions): Duplex {
  return toDuplex((input) => byRecord(input, codec, options), options);
}

/** `byFrame` as a `Duplex`: bytes in, frames out. */
export function byFrameStream<B extends Batching = undefined>(
  options?: FrameOptions & StreamOptions<B>,
): ItemTwin<Buffer, B> {
  return toItems((input) => byFrame(input, options), options);
}

/** `joinFrames` as a `Duplex`: frames in, bytes out. */
export function joinFramesStream(options?: PrefixOptions & StreamOptions): Duplex {
  return takingItems<Uint8Array>((frames) => joinFrames(frames, options), options);
}

/** `unzip` as a `Duplex`: compressed bytes in, bytes out. */
export function unzipStream(options?: UnzipOptions & StreamOptions): Duplex {
  return toDuplex((input) => unzip(input, options), options);
}

/** A `Duplex` with compressed bytes in, and lines out. Every whole line of a damaged input comes before the error. */
export function unzipLinesStream<T = string, B extends Batching = undefined>(
  options?: UnzipOptions & LineOptions<string, T> & StreamOptions<B>,
): ItemTwin<T, B> {
  // In `chainStreams`, an error of the first stream would destroy the lines that the second still holds.
  return toItems((input) => byLine(unzip(input, options), options), options);
}

/** `byMatch` as a `Duplex`: bytes or strings in, matches out. */
export function byMatchStream<B extends Batching = undefined>(
  pattern: RegExp | string,
  options?: SearchOptions & StreamOptions<B>,
): ItemTwin<Match, B> {
  return toItems((input) => byMatch(input, pattern, options), options);
}

/** `replaceText` as a `Duplex`: bytes or strings in, strings out. */
export function replaceTextStream(
  pattern: RegExp | string,
  replacement: Replacement,
  options?: SearchOptions & StreamOptions,
): Duplex {
  return toDuplex((input) => replaceText(input, pattern, replacement, options), options);
}

/** `replaceBytes` as a `Duplex`: bytes in, bytes out. */
export function replaceBytesStream(
  pattern: RegExp | string,
  replacement: Replacement,
  options?: ReplaceBytesOptions & StreamOptions,
): Duplex {
  return toDuplex((input) => replaceBytes(input, pattern, replacement, options), options);
}

/** `lexJSON` as a `Duplex`: bytes in, tokens out. */
export function lexJSONStream<B extends Batching = undefined>(
  options?: JSONOptions & StreamOptions<B>,
): ItemTwin<JSONToken, B> {
  return toItems((input) => lexJSON(input, options), options);
}

/** `byJSONValue` as a `Duplex`: bytes in, values out, with `JSON_NULL` for `null`. */
export function byJSONValueStream<T = unknown, B extends Batching = undefined>(
  path?: string,
  options?: JSONValueOptions<T> & StreamOptions<B>,
): ItemTwin<T, B> {
  return toItems((input) => byJSONValue(input, path, options), options);
}

/** `byJSONEntry` as a `Duplex`: bytes in, entries out. */
export function byJSONEntryStream<T = unknown, B extends Batching = undefined>(
  paths: string | readonly string[],
  options?: JSONValueOptions<T> & StreamOptions<B>,
): ItemTwin<unknown extends T ? unknown : JSONEntry<T>, B> {
  return toDuplex((input) => byJSONEntry(input, paths, options), options);
}

/** `byJSONLine` as a `Duplex`: bytes in, and objects with the selected members out. */
export function byJSONLineStream<const Select extends JSONSelection, B extends Batching = undefined>(
  options: JSONLineOptions & { select: Select; schema?: undefined } & StreamOptions<B>,
): ItemTwin<JSONMembers<Select>, B>;
/** `byJSONLine` as a `Duplex`: bytes in, values out, with `JSON_NULL` for `null`. */
export function byJSONLineStream<T = unknown, B extends Batching = undefined>(
  options?: JSONLineOptions<T> & StreamOptions<B>,
): ItemTwin<T, B>;
export function byJSONLineStream(options?: JSONLineOptions & StreamOptions): Duplex {
  return toItems((input) => byJSONLine(input, options), options);
}

/** `toJSON` as a `Duplex`: values in, with `JSON_NULL` for `null`, and the bytes of one array out. */
export function toJSONStream(options?: JSONOutputOptions & StreamOptions): Duplex {
  return takingItems((values) => toJSON(values, options), options);
}

/** `toJSONLines` as a `Duplex`: values in, with `JSON_NULL` for `null`, and NDJSON out. */
export function toJSONLinesStream(options?: Omit<JSONOutputOptions, 'indent'> & StreamOptions): Duplex {
  return takingItems((values) => toJSONLines(values, options), options);
}

/** `formatJSON` as a `Duplex`: bytes in, bytes out. */
export function formatJSONStream(options?: FormatOptions & StreamOptions): Duplex {
  return toDuplex((input) => formatJSON(input, options), options);
}

/** `byCSVRow` as a `Duplex`: bytes in, and what the schema gives out. */
export function byCSVRowStream<Output, B extends Batching = undefined>(
  options: CSVOptions & { schema: StandardSchema<Output> } & StreamOptions<B>,
): ItemTwin<Output, B>;
/** `byCSVRow` as a `Duplex`: bytes in, rows out. */
export function byCSVRowStream<
  const Header extends CSVHeader = true,
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
  B extends Batching = undefined,
  const Nulls extends CSVNulls | undefined = undefined,
  const Required extends CSVSelection | undefined = undefined,
>(
  options?: CSVOptions<Header, Types, Select, unknown, Nulls, Required> & StreamOptions<B>,
): ItemTwin<CSVRow<Header, Types, Select, Nulls, Required>, B>;
export function byCSVRowStream(options?: CSVOptions & StreamOptions): Duplex {
  return toDuplex((input) => byCSVRow(input, options), options);
}

/** `byCSVColumns` as a `Duplex`: bytes in, batches of columns out. */
export function byCSVColumnsStream<
  const Types extends CSVTypes = NoTypes,
  const Select extends CSVSelection | undefined = undefined,
  const Nulls extends CSVNulls | undefined = undefined,
  B extends Batching = undefined,
>(
  options?: CSVColumnOptions<Types, Select, Nulls> & StreamOptions<B>,
): ItemTwin<CSVColumnBatch<Types, Select, Nulls>, B> {
  return toDuplex((input) => byCSVColumns(input, options), options);
}

/** `toCSV` as a `Duplex`: objects or arrays in, bytes out. */
export function toCSVStream(options?: CSVOutputOptions & StreamOptions): Duplex {
  return takingItems<object>((rows) => toCSV(rows, options), options);
}

/** `byServerEvent` as a `Duplex`: bytes in, events out. */
export function byServerEventStream<B extends Batching = undefined>(
  options?: ServerEventOptions & StreamOptions<B>,
): ItemTwin<ServerEvent, B> {
  return toItems((input) => byServerEvent(input, options), options);
}

/** `toServerEvents` as a `Duplex`: events or strings in, bytes out. */
export function toServerEventsStream(options?: ServerEventOutputOptions & StreamOptions): Duplex {
  return takingItems<OutgoingServerEvent | string>((events) => toServerEvents(events, options), options);
}
