export { byElement, drain, ensureElems } from './items/elements.js';
export { PipeError, type PipeErrorCode, type PipeErrorDetails } from './core/errors.js';
export type { LimitOptions, PipeOptions } from './core/options.js';
export type { TypedArray, TypedArrayClass, TypedPipe } from './core/typed-pipe.js';
export type {
  Batch,
  ByteOutput,
  ByteStage,
  ItemOutput,
  ItemStage,
  Stage,
  StageOutput,
  TextOutput,
  TextStage,
} from './core/stage.js';
export type {
  BatchOptions,
  BatchPipe,
  BytePipe,
  Checkpoint,
  ItemFunction,
  ItemPipe,
  MapOptions,
  Pipe,
  Sequence,
  SyncChunkPipe,
  SyncItemPipe,
  SyncPipe,
  TextPipe,
} from './core/types.js';

export { createPipe, type StageOptions, type WindowOf } from './items/create-pipe.js';
export { mergeItems } from './items/merge.js';
export { type Splitter, splitWith } from './items/split-with.js';
export type { Device } from './sources/device/device.js';
export { type DeviceOptions, openDevice } from './sources/device/open-device.js';
export type { FileInput } from './sources/file/descriptor.js';
export type { Gap } from './logs/gaps.js';
export type { FilePipe } from './sources/file/file-pipe.js';
export { type FileOptions, openFile, type RotationOptions } from './files/open-file.js';
export { type FileItem, followFiles, type FollowOptions, type LogPipe } from './files/follow-files.js';
export type { FilesCheckpoint } from './files/places.js';
export { bufd, fromItems, type Input, type Items } from './sources/input.js';
export type { ReadInput, ReadOptions } from './sources/read.js';

export { detectBOM } from './text/utf.js';
export type { Encoding, UTFType } from './text/charset.js';
export { assumeText, type CodeUnit, ensureDecodeable } from './text/code-units.js';
export { type ConvertOptions, convertText, type EncodeOptions, encodeText } from './text/convert.js';
export { type DecodedPipe, decodeText, type DecodeTextOptions } from './text/decode.js';
export type { DecodeOptions } from './text/decoder.js';
export { type NormalForm, type NormalizeOptions, normalizeText } from './text/normalize.js';
export { runEncoded, runWithEncoding } from './text/run.js';

export { byDelim, byLine } from './lines/by-line.js';
export { byLineGroup, type LineGroupOptions } from './lines/by-line-group.js';
export { countLines, type CountOptions } from './lines/count.js';
export { type DelimitedPipe, delimitedText } from './lines/delimited-text.js';
export { joinLines, type JoinOptions } from './lines/join.js';
export type { DelimOptions, LineOptions, NewlineMode } from './lines/options.js';
export { type LineRange, lineRanges } from './files/ranges.js';
export { readLine, type ReadLineOptions } from './lines/read-line.js';
export { byLineReverse, type ReverseOptions } from './files/reverse.js';
export { createServer, type OnConnection, type Server, type ServerOptions } from './server/create-server.js';
export { type LineConnection, type LineHandler, serve, serveLines, type ServeOptions } from './server/serve.js';
export type { Connection, ConnectionOptions, Framing, Handler, Replies, Reply, StreamPair } from './server/types.js';
export { openSocket, type SocketOptions, type SocketPipe } from './sources/stream/open-socket.js';

export { arrayCastPipe, byteSwapper } from './binary/cast.js';
export { type Codec, type Codecs, codecs, type CodecValue, type LengthCodec } from './binary/codecs.js';
export { byFrame, type FrameOptions, joinFrames, type PrefixOptions } from './binary/frames.js';
export { readExactly, readInto, type ReadLimitOptions, readUntil, type ReadUntilOptions, skip } from './binary/read.js';
export { take, takeUntil } from './binary/take.js';
export { byRecord, readAs, writeAs } from './binary/records.js';

export type { ZipFormat } from './zip/formats.js';
export { unzip, type UnzipOptions } from './zip/unzip.js';
export { zip, type ZipOptions } from './zip/zip.js';

export { type OutputOptions, outputPipe } from './output/output-pipe.js';
export type { Sink } from './output/types.js';
export { holdingValve, simpleValve, type ValvePipe } from './output/valves.js';
export { type Chain, push, textOutput, type TextOutputOptions, type WriterOptions } from './output/writer.js';
export { type ItemChain, pushItems } from './output/item-writer.js';
export type { ItemWriter, TextWriter, Writer } from './output/types.js';
export { type WriteOptions, writeTo } from './output/write-to.js';

export { byMatch } from './search/by-match.js';
export { type Match } from './search/scanner.js';
export { createMatcher, type Matcher, type MatcherOptions, type MatchResult } from './search/matcher.js';
export { replaceText } from './search/replace.js';
export { replaceBytes, type ReplaceBytesOptions } from './search/replace-bytes.js';
export type { TextMatch } from './search/scanner.js';
export type { SearchOptions } from './search/stage.js';
export type { Replacement } from './search/substitute.js';

export { byJSONLine, type JSONLineOptions } from './json/read/by-json-line.js';
export type { JSONMembers, JSONSelection } from './json/read/select.js';
export { formatJSON, type FormatOptions } from './json/write/format.js';
export type { IndentOptions } from './json/write/layout.js';
export { type JSONToken, lexJSON, type StringHint } from './json/read/lex.js';
export { type NumberHint, RawNumber } from './json/syntax/numbers.js';
export type { JSONOptions, JSONValueOptions } from './json/options.js';
export { type ParsedString, parseString, type ParseStringOptions } from './json/read/parse-string.js';
export type { JSONPath } from './json/query/query.js';
export { type JSONReader, jsonReader } from './json/read/reader.js';
export type { SchemaIssue, SchemaResult, StandardSchema } from './items/schema.js';
export type { JSONOutputOptions, JSONReplacer } from './json/write/layout.js';
export { toJSON, toJSONLines } from './json/write/to-json.js';
export type { JSONTokenKind } from './json/syntax/tokenizer.js';
export {
  byJSONEntry,
  byJSONValue,
  deserializeJSON,
  type JSONEntry,
  parseJSON,
  type ParseOptions,
} from './json/read/values.js';
export { type JSONWriter, jsonWriter } from './json/write/writer.js';

export { byCSVColumns, type CSVColumnOptions } from './csv/read/by-csv-columns.js';
export { csvRanges } from './csv/read/ranges.js';
export { byCSVRow, type CSVPipe } from './csv/read/by-csv-row.js';
export type { CSVOptions } from './csv/read/options.js';
export type { CSVColumnBatch, CSVRow, CSVType } from './csv/read/row-types.js';
export type { CSVOutputOptions } from './csv/write/options.js';
export { toCSV } from './csv/write/to-csv.js';

export { byServerEvent, type ServerEventPipe } from './events/by-server-event.js';
export type { ServerEvent } from './events/event.js';
export type { OutgoingServerEvent } from './events/to-server-events.js';
export type { ServerEventOptions } from './events/event.js';
export { type ServerEventOutputOptions, toServerEvents } from './events/to-server-events.js';

export { type DuplexOptions, toDuplex, toReadable } from './streams/adapters.js';
export { chainStreams } from './streams/chain.js';
export { JSON_NULL } from './streams/options.js';
export type { DuplexOf, StreamOptions } from './streams/options.js';
export * from './streams/twins.js';
export { zipLinesStream, type ZipStream, zipStream } from './streams/zip-twins.js';
