// Steps over the tokens of RFC 8259. Each function takes the address of a token, and gives the one after it.

/** What a scan returns for a token that is bad or cut short. The byte at this address is zero, so nothing follows it. */
export const FAILED: usize = 0;

export const QUOTE = 0x22;
export const BACKSLASH = 0x5c;
export const COMMA = 0x2c;
export const COLON = 0x3a;
export const MINUS = 0x2d;
export const CLOSE_ARRAY = 0x5d;
export const CLOSE_OBJECT = 0x7d;

function isDigit(byte: u32): bool {
  return byte - 0x30 < 10;
}

function isHex(byte: u32): bool {
  return isDigit(byte) || (byte | 0x20) - 0x61 < 6;
}

/** A bit for each byte that is no plain text in a string. */
export function stopsIn(bytes: v128): i32 {
  const isControl = i8x16.eq(v128.and(bytes, i8x16.splat(<i8>0xe0)), i8x16.splat(0));
  const isMark = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
  return i8x16.bitmask(v128.or(isControl, isMark));
}

export function skipString(at: usize): usize {
  at++;
  while (true) {
    const stops = inline.always(stopsIn(v128.load(at)));
    if (stops == 0) {
      at += 16;
      continue;
    }
    at += ctz(stops);
    if (load<u8>(at) == QUOTE) return at + 1;
    at = skipEscape(at);
    if (at == FAILED) return FAILED;
  }
}

function skipEscape(at: usize): usize {
  if (load<u8>(at) != BACKSLASH) return FAILED;
  const byte = load<u8>(at, 1);
  if (byte == QUOTE || byte == BACKSLASH || byte == 0x2f) return at + 2;
  if (byte == 0x6e || byte == 0x74 || byte == 0x72 || byte == 0x62 || byte == 0x66) return at + 2;
  const isUnit = isHex(load<u8>(at, 2)) && isHex(load<u8>(at, 3)) && isHex(load<u8>(at, 4)) && isHex(load<u8>(at, 5));
  return byte == 0x75 && isUnit ? at + 6 : FAILED;
}

/** Steps over one digit or more. */
function skipDigits(at: usize): usize {
  const from = at;
  let count: i32;
  do {
    // Digits are moved to the bottom of the signed range, so that one comparison finds all else.
    count = ctz(i8x16.bitmask(i8x16.gt_s(i8x16.add(v128.load(at), i8x16.splat(0x50)), i8x16.splat(-119))) | 0x10000);
    at += count;
  } while (count == 16);
  return at == from ? FAILED : at;
}

export function skipNumber(at: usize, maxDigits: i32): usize {
  const from = at + usize(load<u8>(at) == MINUS);
  at = load<u8>(from) == 0x30 ? from + 1 : inline.always(skipDigits(from));
  if (<i32>(at - from) > maxDigits) return FAILED;
  if (load<u8>(at) == 0x2e) at = inline.always(skipDigits(at + 1));
  if ((load<u8>(at) | 0x20) == 0x65)
    at = skipDigits(at + 1 + usize(load<u8>(at, 1) == 0x2b || load<u8>(at, 1) == MINUS));
  return at;
}

export function skipLiteral(at: usize): usize {
  const word = load<u32>(at);
  if (word == 0x65757274 || word == 0x6c6c756e) return at + 4; // true, null
  return word == 0x736c6166 && load<u8>(at, 4) == 0x65 ? at + 5 : FAILED; // false
}
