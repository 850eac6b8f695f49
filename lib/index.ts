export { byElement, drain, ensureElems } from './core/elements.js';
export { PipeError, type PipeErrorCode, type PipeErrorDetails } from './core/errors.js';
export type { LimitOptions, PipeOptions } from './core/options.js';
export type {
  Batch,
  ByteOutput,
  BytePipe,
  ByteStage,
  ItemOutput,
  ItemPipe,
  ItemStage,
  Pipe,
  Sequence,
  Stage,
  StageOutput,
  TextOutput,
  TextPipe,
  TextStage,
} from './core/types.js';

export { createPipe, type Splitter, splitWith, type WindowOf } from './sources/create-pipe.js';
export type { FileInput } from './sources/descriptor.js';
export { type FileOptions, type FilePipe, openFile } from './sources/file.js';
export { bufd, type Input, type Items } from './sources/input.js';
export type { ReadInput, ReadOptions } from './sources/read.js';

export { detectBOM } from './text/bom.js';
export type { Encoding, UTFType } from './text/charset.js';
export { type DecodedPipe, decodeText } from './text/decode.js';
export type { DecodeOptions } from './text/decoder.js';

export { byDelim, byLine } from './lines/by-line.js';
export { countLines, type CountOptions } from './lines/count.js';
export { type DelimitedPipe, delimitedText } from './lines/delimited-text.js';
export { joinLines, type JoinOptions } from './lines/join.js';
export type { DelimOptions, LineOptions, NewlineMode } from './lines/options.js';
export { readLine, type ReadLineOptions } from './lines/read-line.js';

export { type DuplexOptions, toDuplex, toReadable } from './streams/adapters.js';
export { JSON_NULL } from './streams/null.js';
export type { StreamOptions } from './streams/pump.js';
export * from './streams/twins.js';
