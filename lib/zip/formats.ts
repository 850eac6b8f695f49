import type { Transform } from 'node:stream';
import { isUint8Array } from 'node:util/types';
import type * as Zlib from 'node:zlib';
import { badValue } from '../core/errors.js';
import { option, say } from '../core/message.js';
import { badType, checkChoice } from '../core/options.js';

/** A compressed format. `'deflate'` is the zlib format, and `'zstd'` needs Node 22.15 or later. */
export type ZipFormat = 'gzip' | 'deflate' | 'deflate-raw' | 'brotli' | 'zstd';

type Create = (options: object) => Transform & Zlib.Zlib;
type Compress = (data: Buffer, options: object) => Buffer;
type Library = typeof Zlib & {
  createZstdCompress?: Create;
  createZstdDecompress?: Create;
  zstdCompressSync?: Compress;
};

/** `node:zlib`, which is loaded on first use because most programs never need it. */
export const zlib = (): Library => process.getBuiltinModule('node:zlib');

/** The `asyncPart` of both stages. */
export const ZLIB_PART = 'zlib (zip or unzip)';

export const NO_ZSTD = `zstd needs Node 22.15 or later, and this is Node ${process.versions.node}.`;

export function checkFormat(format: ZipFormat | undefined): ZipFormat | undefined {
  checkChoice('format', format, ['gzip', 'deflate', 'deflate-raw', 'brotli', 'zstd']);
  if (format === 'zstd' && !zlib().createZstdCompress) throw badValue(NO_ZSTD);
  return format;
}

/** Returns a copy, since a decoder may be made long after the call. */
export function checkDictionary(dictionary: Uint8Array | undefined, format: ZipFormat | undefined): Buffer | undefined {
  if (dictionary === undefined) return undefined;
  if (!isUint8Array(dictionary)) throw badType('dictionary', 'a Uint8Array', dictionary);
  const refusal = format && dictionaryRefusal(format);
  if (refusal) throw badValue(say`${option('dictionary')} must be left out for ${refusal}`);
  return Buffer.from(dictionary);
}

const takesDictionary = new Map<ZipFormat, boolean>();

/** Why a format cannot have a dictionary, if so. Some releases of Node ignore one without a word, so it is tried out. */
export function dictionaryRefusal(format: ZipFormat): string | undefined {
  if (format === 'gzip') return "gzip, which has none. The format 'deflate' has.";
  if (format !== 'brotli' && format !== 'zstd') return undefined;
  if (!takesDictionary.has(format)) {
    const compress: Compress = format === 'zstd' ? zlib().zstdCompressSync! : zlib().brotliCompressSync;
    const sample = Buffer.from(Array.from({ length: 64 }, (_, i) => 3 * i));
    takesDictionary.set(format, compress(sample, { dictionary: sample }).length < compress(sample, {}).length);
  }
  const refusal = `${format} on Node ${process.versions.node}: it needs a later release.`;
  return takesDictionary.get(format) ? undefined : refusal;
}

/** Whether `bytes` start with a signature, or `undefined` if they are too few to tell. */
export type Signature = (bytes: Buffer) => boolean | undefined;

function startsWith(bytes: Buffer, magic: readonly number[]): boolean | undefined {
  return (
    magic.every((byte, i) => i >= bytes.length || bytes[i] === byte) && (bytes.length >= magic.length || undefined)
  );
}

export const isGzip: Signature = (bytes) => startsWith(bytes, [0x1f, 0x8b]);

/** A frame, or one of the sixteen kinds of skippable frame. */
export const isZstd: Signature = (bytes) =>
  startsWith(bytes, bytes[0] >> 4 === 5 ? [bytes[0], 0x2a, 0x4d, 0x18] : [0x28, 0xb5, 0x2f, 0xfd]);

/** Plain text such as "x^", "HK" or "80" passes this test too. */
export const isZlib: Signature = (bytes) => {
  if (bytes.length > 0 && (bytes[0] & 0x8f) !== 8) return false;
  return bytes.length < 2 ? undefined : bytes.readUInt16BE(0) % 31 === 0;
};

// How much earlier output a decoder has to keep, as the start of its data declares. The formats call this the window.

/** The default of `maxHistory`, which is also the zstd program's. */
export const MAX_HISTORY = 128 * 2 ** 20;

/** The lengths of the fields in a zstd frame's header (RFC 8878), as its fifth byte gives them. */
export function zstdHeader(flags: number): { isSingleSegment: boolean; sizeLength: number; length: number } {
  const isSingleSegment = (flags & 32) > 0;
  const sizeLength = [Number(isSingleSegment), 2, 4, 8][flags >> 6];
  return { isSingleSegment, sizeLength, length: 5 + Number(!isSingleSegment) + [0, 1, 2, 4][flags & 3] + sizeLength };
}

/** `frame` has at least the whole header. */
export function zstdHistory(frame: Buffer): number {
  const { isSingleSegment, sizeLength, length } = zstdHeader(frame[4]);
  if (!isSingleSegment) return 2 ** (10 + (frame[5] >> 3)) * (1 + (frame[5] & 7) / 8);
  if (sizeLength === 8) return Number(frame.readBigUInt64LE(length - 8));
  return frame.readUIntLE(length - sizeLength, sizeLength) + (sizeLength === 2 ? 256 : 0);
}

/** The first byte of brotli data with a large window, whose size is in the second. */
export const BROTLI_LARGE_WINDOW = 0x11;

/** RFC 7932, section 9.1. */
export function brotliHistory(start: Buffer): number {
  const [first, second] = start;
  if (first === BROTLI_LARGE_WINDOW) return 2 ** (second & 63);
  if ((first & 1) === 0) return 2 ** 16;
  const above = (first >> 1) & 7;
  if (above > 0) return 2 ** (17 + above);
  const below = (first >> 4) & 7;
  return 2 ** (below > 0 ? 8 + below : 17);
}
