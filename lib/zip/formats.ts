import type { Transform } from 'node:stream';
import type * as Zlib from 'node:zlib';
import { checkChoice } from '../core/options.js';

/** A compressed format. `'deflate'` is the zlib format, and `'zstd'` needs Node 22.15 or later. */
export type ZipFormat = 'gzip' | 'deflate' | 'deflate-raw' | 'brotli' | 'zstd';

type Create = (options: object) => Transform & Zlib.Zlib;
type Library = typeof Zlib & { createZstdCompress?: Create; createZstdDecompress?: Create };

/** `node:zlib`, which is loaded on first use because most programs never need it. */
export const zlib = (): Library => process.getBuiltinModule('node:zlib');

export const NO_ZSTD = `zstd needs Node 22.15 or later, and this is Node ${process.versions.node}.`;

export function checkFormat(format: ZipFormat | undefined): ZipFormat | undefined {
  checkChoice('format', format, ['gzip', 'deflate', 'deflate-raw', 'brotli', 'zstd']);
  if (format === 'zstd' && !zlib().createZstdCompress) throw new RangeError(NO_ZSTD);
  return format;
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
