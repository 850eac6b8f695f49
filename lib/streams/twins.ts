import type { Duplex } from 'node:stream';
import { byDelim, byLine } from '../lines/by-line.js';
import { joinLines, type JoinOptions } from '../lines/join.js';
import type { DelimOptions, LineOptions } from '../lines/options.js';
import { type Splitter, splitWith } from '../sources/create-pipe.js';
import type { LimitOptions } from '../core/options.js';
import type { ItemPipe, Pipe, Sequence } from '../core/types.js';
import { decodeText } from '../text/decode.js';
import type { DecodeOptions } from '../text/decoder.js';
import { toDuplex } from './adapters.js';
import type { StreamOptions } from './pump.js';

/** A `Duplex` that takes items. */
function fromItems<T>(chain: (input: ItemPipe<T>) => Pipe<Sequence>, options: StreamOptions | undefined): Duplex {
  return toDuplex(chain, { ...options, writableObjectMode: true });
}

/** `byLine` as a `Duplex`: bytes in, Buffers out. */
export function byLineStream(options: LineOptions<Buffer, unknown> & { encoding: 'buffer' } & StreamOptions): Duplex;
/**
 * `byLine` as a `Duplex`: bytes in, lines out.
 *
 * @example
 * await pipeline(fs.createReadStream(path), byLineStream(), sink);
 */
export function byLineStream(options?: LineOptions<string, unknown> & StreamOptions): Duplex;
export function byLineStream(options?: LineOptions<never, unknown> & StreamOptions): Duplex {
  return toDuplex((input) => byLine(input, options as LineOptions), options);
}

/** `byDelim` as a `Duplex`: bytes in, Buffers out. */
export function byDelimStream(
  delimiter: string | Uint8Array,
  options: DelimOptions<Buffer, unknown> & { encoding: 'buffer' } & StreamOptions,
): Duplex;
/** `byDelim` as a `Duplex`: bytes in, strings out. */
export function byDelimStream(
  delimiter: string | Uint8Array,
  options?: DelimOptions<string, unknown> & StreamOptions,
): Duplex;
export function byDelimStream(
  delimiter: string | Uint8Array,
  options?: DelimOptions<never, unknown> & StreamOptions,
): Duplex {
  return toDuplex((input) => byDelim(input, delimiter, options as DelimOptions), options);
}

/** `splitWith` as a `Duplex`: bytes in, items out. */
export function splitWithStream<T>(splitter: Splitter<T>, options?: LimitOptions & StreamOptions): Duplex {
  return toDuplex((input) => splitWith(input, splitter, options), options);
}

/** `joinLines` as a `Duplex`: lines in, bytes out. */
export function joinLinesStream(options?: JoinOptions & StreamOptions): Duplex {
  return fromItems<string>((lines) => joinLines(lines, options), options);
}

/** `decodeText` as a `Duplex`: bytes in, strings out. */
export function decodeTextStream(options?: DecodeOptions & StreamOptions): Duplex {
  return toDuplex((input) => decodeText(input, options), options);
}
