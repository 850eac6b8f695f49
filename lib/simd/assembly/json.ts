// Checks whole JSON values against RFC 8259, and finds where they end. It does not check UTF-8.
import {
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  FAILED,
  QUOTE,
  skipLiteral,
  skipNumber,
  skipString,
} from './shared/json-tokens';

export const CAPACITY: i32 = 60 * 1024;
/** A zero byte must follow the data. No token can hold one, so every scan stops there. The byte before is spare. */
export const INPUT: usize = memory.data(CAPACITY + 128, 64) + 64;
export const OUTPUT: usize = memory.data(CAPACITY + 64, 64);
export const TOKENS: usize = memory.data(8 * CAPACITY, 64);
export const SCALARS: usize = memory.data(CAPACITY + 64, 64);
/** An i32: how far `values` looked, or how many bytes `tokens` wrote to SCALARS. */
export const REACH: usize = memory.data(4, 4);

const MAX_DEPTH = 1024;
/** For each open container, the byte that closes it. */
const STACK: usize = memory.data(MAX_DEPTH + 1);

/**
 * Checks the value at `from`, and with `many` those that follow it after commas, as long as they are valid and end by
 * `limit`. Returns how many passed, and lists the index past each as a u16 at OUTPUT. A value fails if it nests deeper
 * than `maxDepth`, or has more than `maxDigits` digits before a point.
 */
export function values(from: i32, limit: i32, many: bool, maxDepth: i32, maxDigits: i32): i32 {
  const end = INPUT + limit;
  const deepest = min(maxDepth, MAX_DEPTH);
  let at = INPUT + from;
  let count = 0;
  let depth = 0;
  let closer = 0;

  while (at < end) {
    if (closer == CLOSE_OBJECT) {
      if (load<u8>(at) != QUOTE) break;
      at = inline.always(skipSpace(inline.always(skipString(at))));
      if (load<u8>(at) != COLON) break;
      at = inline.always(skipSpace(at + 1));
    }

    const first = <i32>load<u8>(at);
    let next: usize;
    if (first == QUOTE) {
      next = inline.always(skipString(at));
    } else if (first <= 0x39) {
      next = inline.always(skipNumber(at, maxDigits));
      // At the top, nothing else makes sure that the number is over.
      if (depth == 0 && !(next < end && endsNumber(load<u8>(next)))) break;
    } else if ((first | 0x20) == 0x7b) {
      if (depth >= deepest) break;
      next = inline.always(skipSpace(at + 1));
      if (<i32>load<u8>(next) != first + 2) {
        store<u8>(STACK + depth++, closer);
        closer = first + 2;
        at = next;
        continue;
      }
      next++;
    } else {
      next = skipLiteral(at);
    }
    if (next == FAILED) break;
    at = next;

    while (depth > 0) {
      at = inline.always(skipSpace(at));
      if (<i32>load<u8>(at) != closer) break;
      closer = load<u8>(STACK + --depth);
      at++;
    }
    if (depth == 0) {
      if (at > end) break;
      store<u16>(OUTPUT + 2 * count++, at - INPUT);
      if (!many) break;
      at = inline.always(skipSpace(at));
    }
    if (load<u8>(at) != COMMA) break;
    at = inline.always(skipSpace(at + 1));
  }
  // A scan that failed does not say where, so it counts as having looked at everything.
  store<i32>(REACH, at == FAILED || load<u8>(at) == QUOTE ? limit : <i32>(at - INPUT));
  return count;
}

/**
 * Lists the tokens between `from` and `end`, which `values` has passed, and returns how many there are. Each is four u16
 * at TOKENS: its start, its length, its first byte (a colon for a key), and its hint (1 for escapes or a fraction, 2 for
 * an exponent). The keys and scalars are also written to SCALARS, as one JSON array.
 */
export function tokens(from: i32, end: i32): i32 {
  let entry = TOKENS;
  let out = SCALARS;
  store<u8>(out, 0x5b);
  for (let at = INPUT + from; at < INPUT + end; at = inline.always(skipSpace(at))) {
    const start = at;
    const first = <i32>load<u8>(at++);
    if (first == COLON) store<u16>(entry - 8, COLON, 4);
    if (first == COLON || first == COMMA) continue;
    let hint = 0;
    if ((first | 0x20) != 0x7b && (first | 0x20) != CLOSE_OBJECT) {
      if (first == QUOTE) {
        at = inline.always(skipString(start));
      } else if (first > 0x39) {
        at = skipLiteral(start);
      } else {
        at = inline.always(skipNumber(start, CAPACITY));
      }
      for (let i: usize = 0; i < at - start; i += 16) {
        const bytes = v128.load(start + i);
        const left = <i32>(at - start - i);
        const inside = left < 16 ? (1 << left) - 1 : -1;
        v128.store(out + i, bytes, 1);
        if (i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>(first == QUOTE ? BACKSLASH : 0x2e)))) & inside)
          hint = max(hint, 1);
        if (first != QUOTE && i8x16.bitmask(i8x16.gt_s(bytes, i8x16.splat(0x39))) & inside) hint = 2;
      }
      out += at - start + 1;
      store<u8>(out, COMMA);
    }
    store<u16>(entry, start - INPUT);
    store<u16>(entry, at - start, 2);
    store<u16>(entry, first, 4);
    store<u16>(entry, hint, 6);
    entry += 8;
  }
  if (out == SCALARS) out++;
  store<u8>(out, CLOSE_ARRAY);
  store<i32>(REACH, out + 1 - SCALARS);
  return (<i32>(entry - TOKENS)) >> 3;
}

function isSpace(byte: u32): bool {
  return byte == 0x20 || byte == 10 || byte == 13 || byte == 9;
}

function endsNumber(byte: u32): bool {
  return byte == COMMA || byte == CLOSE_ARRAY || byte == CLOSE_OBJECT || isSpace(byte);
}

function skipSpace(at: usize): usize {
  while (load<u8>(at) <= 0x20) {
    const bytes = v128.load(at);
    // Each white space character is the entry that its own low four bits select.
    const spaces = i8x16.swizzle(
      i8x16(0x20, -1, -1, -1, -1, -1, -1, -1, -1, 9, 10, -1, -1, 13, -1, -1),
      v128.and(bytes, i8x16.splat(15)),
    );
    const others = i8x16.bitmask(v128.or(i8x16.ne(bytes, spaces), bytes));
    if (others != 0) return at + ctz(others);
    at += 16;
  }
  return at;
}
