import type { Transform } from 'node:stream';
import type * as Zlib from 'node:zlib';
import { isUint8Array } from 'node:util/types';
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

export const NO_ZSTD = `zstd needs Node 22.15 or later, and this is Node ${process.versions.node}.`;

export function checkFormat(format: ZipFormat | undefined): ZipFormat | undefined {
  checkChoice('format', format, ['gzip', 'deflate', 'deflate-raw', 'brotli', 'zstd']);
  if (format === 'zstd' && !zlib().createZstdCompress) throw new RangeError(NO_ZSTD);
  return format;
}

/** Returns a copy, since a decoder may be made long after the call. */
export function checkDictionary(dictionary: Uint8Array | undefined, format: ZipFormat | undefined): Buffer | undefined {
  if (dictionary === undefined) return undefined;
  if (!isUint8Array(dictionary)) throw badType('dictionary', 'a Uint8Array', dictionary);
  const refusal = format && dictionaryRefusal(format);
  if (refusal) throw new RangeError(refusal);
  return Buffer.from(dictionary);
}

const takesDictionary = new Map<ZipFormat, boolean>();

/** Why a format cannot have a dictionary, if so. Some releases of Node ignore one without a word, so it is tried out. */
export function dictionaryRefusal(format: ZipFormat): string | undefined {
  if (format === 'gzip') return "dictionary must be left out for gzip, which has none. The format 'deflate' has.";
  if (format !== 'brotli' && format !== 'zstd') return undefined;
  if (!takesDictionary.has(format)) {
    const compress: Compress = format === 'zstd' ? zlib().zstdCompressSync! : zlib().brotliCompressSync;
    const sample = Buffer.from(Array.from({ length: 64 }, (_, i) => 3 * i));
    takesDictionary.set(format, compress(sample, { dictionary: sample }).length < compress(sample, {}).length);
  }
  const refusal = `dictionary must be left out for ${format} on Node ${process.versions.node}: it needs a later release.`;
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
