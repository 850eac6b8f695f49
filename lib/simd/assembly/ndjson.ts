// Joins lines of NDJSON with commas. It follows strings and brackets, and leaves all other checks to `JSON.parse`.
import { hasMatch, matches, prefixXor } from './shared/masks';

export const CAPACITY: i32 = 32 * 1024;
/** The byte before is spare. */
export const INPUT: usize = memory.data(CAPACITY + 192, 64) + 64;
/** A u16 for each line that was joined: the index past its terminator. Such a line has two bytes at least. */
export const ENDS: usize = memory.data(CAPACITY, 64);
/** A u16: how many lines there are up to the last of those, with the empty ones. */
export const LINES: usize = memory.data(2, 2);

const LF = 10;
const CR = 13;
const COMMA = 0x2c;

/**
 * Puts a comma in place of the last byte of each line in `length` bytes at INPUT, but for empty lines, and returns how
 * many commas that is. It stops at a line that ends inside a string or a container, or may nest deeper than `maxDepth`.
 */
export function join(length: i32, maxDepth: i32): i32 {
  const lfs16 = i8x16.splat(<i8>LF);
  const crs16 = i8x16.splat(<i8>CR);
  const quotes16 = i8x16.splat(0x22);
  const backslashes16 = i8x16.splat(0x5c);
  /** With this bit set, square brackets read as braces. */
  const fold16 = i8x16.splat(0x20);
  const opens16 = i8x16.splat(0x7b);
  const closes16 = i8x16.splat(0x7d);
  for (let i = 0; i < 64; i += 16) v128.store(INPUT + length + i, i8x16.splat(0));

  let count = 0;
  let lines = 0;
  let lineStart = 0;
  let depth = 0;
  /** What the 64 bytes before these leave: all ones inside a string, and 1 after a backslash that escapes. */
  let wasInside: u64 = 0;
  let wasEscape: u64 = 0;

  for (let index = 0; index < length; index += 64) {
    const a = v128.load(INPUT + index);
    const b = v128.load(INPUT + index, 16);
    const c = v128.load(INPUT + index, 32);
    const d = v128.load(INPUT + index, 48);

    let escaped = wasEscape;
    wasEscape = 0;
    if (inline.always(hasMatch(a, b, c, d, backslashes16))) {
      let backslashes = inline.always(matches(a, b, c, d, backslashes16)) & ~escaped;
      while (backslashes != 0) {
        const first = backslashes & (0 - backslashes);
        escaped |= first << 1;
        wasEscape = first >> 63;
        backslashes &= ~(first | escaped);
      }
    }
    const quotes = inline.always(matches(a, b, c, d, quotes16)) & ~escaped;
    const inside = inline.always(prefixXor(quotes)) ^ wasInside;
    wasInside = 0 - (inside >> 63);

    const e = v128.or(a, fold16);
    const f = v128.or(b, fold16);
    const g = v128.or(c, fold16);
    const h = v128.or(d, fold16);
    let opens = inline.always(matches(e, f, g, h, opens16)) & ~inside;
    let closes = inline.always(matches(e, f, g, h, closes16)) & ~inside;
    let ends = inline.always(matches(a, b, c, d, lfs16));
    if (inline.always(hasMatch(a, b, c, d, crs16))) ends |= inline.always(matches(a, b, c, d, crs16));

    while (ends != 0) {
      const end = ends & (0 - ends);
      const before = end - 1;
      ends ^= end;
      depth += <i32>popcnt(opens & before);
      if (depth > maxDepth) return count;
      depth -= <i32>popcnt(closes & before);
      if (depth != 0 || (inside & end) != 0) return count;
      opens &= ~before;
      closes &= ~before;

      const at = index + <i32>ctz(end);
      if (load<u8>(INPUT + at) == CR) {
        if (at + 1 == length) return count;
        // The CR of a CRLF stays, as white space.
        if (load<u8>(INPUT + at, 1) == LF) continue;
      }
      lines++;
      if (at > lineStart && load<u8>(INPUT + lineStart) != CR) {
        store<u8>(INPUT + at, COMMA);
        store<u16>(ENDS + 2 * count, at + 1);
        store<u16>(LINES, lines);
        count++;
      }
      lineStart = at + 1;
    }
    depth += <i32>popcnt(opens);
    if (depth > maxDepth) return count;
    depth -= <i32>popcnt(closes);
  }
  return count;
}
