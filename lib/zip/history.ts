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
