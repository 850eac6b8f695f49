// Converts between UTF-16LE and UTF-8 or UTF-32LE, from INPUT to OUTPUT.

export const CAPACITY: i32 = 128 * 1024;
export const INPUT: usize = memory.data(CAPACITY + 64, 64);
export const OUTPUT: usize = memory.data(2 * CAPACITY + 64, 64);

/** For each 8-bit mask, the shuffle that packs the 16-bit lanes it selects. */
const PACK_UNITS: usize = memory.data(256 * 16, 16);
/** For each 8-bit mask, the shuffle that packs the bytes it selects. */
const PACK_BYTES: usize = memory.data(256 * 8, 16);

for (let mask = 0; mask < 256; mask++) {
  for (let lane = 0, kept = 0; lane < 8; lane++) {
    if (((mask >> lane) & 1) == 0) continue;
    store<u16>(PACK_UNITS + mask * 16 + kept * 2, lane * 0x0202 + 0x0100);
    store<u8>(PACK_BYTES + mask * 8 + kept, lane);
    kept++;
  }
}

/**
 * Converts `length` bytes of valid UTF-8, and returns the bytes written.
 *
 * Each of 16 bytes is decoded as though a character began there, and a shuffle keeps those where one does. The input
 * always advances by 16, so no block waits for the one before it.
 */
export function utf8ToUtf16(length: i32): i32 {
  const end = INPUT + length;
  // Continuation bytes begin no character, so this padding adds nothing to the output.
  v128.store(end, i8x16.splat(<i8>0x80));
  let out = OUTPUT;
  for (let at = INPUT; at < end; at += 16) {
    const first = v128.load(at);
    if (i8x16.bitmask(first) == 0) {
      v128.store(out, i16x8.extend_low_i8x16_u(first));
      v128.store(out, i16x8.extend_high_i8x16_u(first), 16);
      out += 32;
    } else if (v128.any_true(i8x16.sub_sat_u(first, i8x16.splat(<i8>0xef)))) {
      out = decodeSlowly(at, out);
    } else {
      const second = v128.load(at, 1);
      const isMulti = i8x16.lt_s(first, i8x16.splat(0));
      const isTriple = i8x16.gt_s(first, i8x16.splat(<i8>0xdf));
      const last = v128.bitselect(v128.load(at, 2), second, isTriple);
      const middle = v128.bitselect(second, first, isTriple);
      const multiLow = v128.bitselect(last, i16x8.shl(middle, 6), i8x16.splat(0x3f));
      const multiHigh = v128.bitselect(
        i16x8.shr_u(middle, 2),
        v128.and(i16x8.shl(first, 4), isTriple),
        i8x16.splat(0x0f),
      );
      const low = v128.bitselect(multiLow, first, isMulti);
      const high = v128.and(multiHigh, isMulti);
      const starts = i8x16.bitmask(i8x16.gt_s(first, i8x16.splat(<i8>0xbf)));
      const front = i8x16.shuffle(low, high, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
      const back = i8x16.shuffle(low, high, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
      v128.store(out, i8x16.swizzle(front, v128.load(PACK_UNITS + ((starts & 0xff) << 4))));
      out += popcnt(starts & 0xff) << 1;
      v128.store(out, i8x16.swizzle(back, v128.load(PACK_UNITS + ((starts >> 8) << 4))));
      out += popcnt(starts >> 8) << 1;
    }
  }
  return <i32>(out - OUTPUT);
}

/** Decodes the characters that begin in the 16 bytes at `from`, some of which need a surrogate pair. */
function decodeSlowly(from: usize, out: usize): usize {
  for (let at = from; at < from + 16; at++) {
    const lead = <u32>load<u8>(at);
    if ((lead & 0xc0) == 0x80) continue;
    const second = (<u32>load<u8>(at, 1)) & 0x3f;
    const third = (<u32>load<u8>(at, 2)) & 0x3f;
    let unit = lead;
    if (lead >= 0xf0) {
      const point = (((lead & 7) << 18) | (second << 12) | (third << 6) | ((<u32>load<u8>(at, 3)) & 0x3f)) - 0x10000;
      store<u16>(out, 0xd800 | (point >> 10));
      out += 2;
      unit = 0xdc00 | (point & 0x3ff);
    } else if (lead >= 0xe0) {
      unit = (lead << 12) | (second << 6) | third;
    } else if (lead >= 0xc0) {
      unit = ((lead & 0x1f) << 6) | second;
    }
    store<u16>(out, unit);
    out += 2;
  }
  return out;
}

/** Converts `length` bytes of UTF-16LE, and returns the bytes written, or -1 if there is a lone surrogate. */
export function utf16ToUtf8(length: i32): i32 {
  const end = INPUT + length;
  let out = OUTPUT;
  for (let at = INPUT; at < end;) {
    const units = v128.load(at);
    const top = v128.and(units, i16x8.splat(<i16>0xf800));
    if (at + 16 > end || hasSurrogate(units)) {
      for (const stop = min<usize>(end, at + 16); at < stop; at += 2) {
        let point = <u32>load<u16>(at);
        if ((point & 0xf800) == 0xd800) {
          at += 2;
          const trail = <u32>load<u16>(at);
          if (point >= 0xdc00 || at >= end || (trail & 0xfc00) != 0xdc00) return -1;
          point = 0x10000 + ((point & 0x3ff) << 10) + (trail & 0x3ff);
        }
        out = encodeSlowly(point, out);
      }
      continue;
    }
    at += 16;
    if (!v128.any_true(v128.and(units, i16x8.splat(<i16>0xff80)))) {
      v128.store64_lane(out, i8x16.narrow_i16x8_u(units, units), 0);
      out += 8;
      continue;
    }
    // Each unit is laid out as the three bytes it could need, and shuffles keep the last one, two or three of them.
    const isSingle = i16x8.eq(v128.and(units, i16x8.splat(<i16>0xff80)), i16x8.splat(0));
    const isShort = i16x8.eq(top, i16x8.splat(0));
    const six = i16x8.splat(0x3f);
    const trailing = i16x8.splat(0x80);
    const lead = v128.or(i16x8.shr_u(units, 12), i16x8.splat(0xe0));
    const middle = v128.or(
      v128.or(v128.and(i16x8.shr_u(units, 6), six), trailing),
      v128.and(isShort, i16x8.splat(0x40)),
    );
    const last = v128.bitselect(units, v128.or(v128.and(units, six), trailing), isSingle);
    const front = v128.or(lead, i16x8.shl(middle, 8));
    const keepFront = v128.not(v128.bitselect(isShort, isSingle, i16x8.splat(0xff)));
    const keepLast = i16x8.splat(0xff);
    out = inline.always(pack(interleaveLow(front, last), interleaveLow(keepFront, keepLast), out));
    out = inline.always(pack(interleaveHigh(front, last), interleaveHigh(keepFront, keepLast), out));
  }
  return <i32>(out - OUTPUT);
}

function interleaveLow(a: v128, b: v128): v128 {
  return v128.shuffle<u16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function interleaveHigh(a: v128, b: v128): v128 {
  return v128.shuffle<u16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Writes the bytes whose lane in `keep` is set. */
function pack(bytes: v128, keep: v128, out: usize): usize {
  const mask = i8x16.bitmask(keep);
  v128.store64_lane(out, i8x16.swizzle(bytes, v128.load64_zero(PACK_BYTES + ((mask & 0xff) << 3))), 0);
  out += popcnt(mask & 0xff);
  const upper = v128.shuffle<u64>(bytes, bytes, 1, 1);
  v128.store64_lane(out, i8x16.swizzle(upper, v128.load64_zero(PACK_BYTES + ((mask >> 8) << 3))), 0);
  return out + popcnt(mask >> 8);
}

function encodeSlowly(point: u32, out: usize): usize {
  if (point < 0x80) {
    store<u8>(out, point);
    return out + 1;
  }
  const trailing: u32 = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  store<u8>(out, (0xff80 >> trailing) | (point >> (6 * trailing)));
  for (let i: u32 = 1; i <= trailing; i++) store<u8>(out + i, 0x80 | ((point >> (6 * (trailing - i))) & 0x3f));
  return out + 1 + trailing;
}

/** Converts `length` bytes of valid UTF-16LE to UTF-32LE, and returns the bytes written. */
export function utf16ToUtf32(length: i32): i32 {
  const end = INPUT + length;
  let out = OUTPUT;
  for (let at = INPUT; at < end;) {
    const units = v128.load(at);
    if (at + 16 <= end && !hasSurrogate(units)) {
      v128.store(out, i32x4.extend_low_i16x8_u(units));
      v128.store(out, i32x4.extend_high_i16x8_u(units), 16);
      at += 16;
      out += 32;
    } else {
      const unit = <u32>load<u16>(at);
      const isPair = (unit & 0xfc00) == 0xd800;
      store<u32>(out, isPair ? ((unit - 0xd7c0) << 10) | (load<u16>(at, 2) & 0x3ff) : unit);
      at += isPair ? 4 : 2;
      out += 4;
    }
  }
  return <i32>(out - OUTPUT);
}

/** Converts `length` bytes of UTF-32LE to UTF-16LE, and returns the bytes written, or -1 if one is no code point. */
export function utf32ToUtf16(length: i32): i32 {
  const end = INPUT + length;
  let out = OUTPUT;
  for (let at = INPUT; at < end;) {
    const front = v128.load(at);
    const back = v128.load(at, 16);
    const units = i16x8.narrow_i32x4_u(front, back);
    if (at + 32 <= end && !v128.any_true(i32x4.shr_u(v128.or(front, back), 16)) && !hasSurrogate(units)) {
      v128.store(out, units);
      at += 32;
      out += 16;
    } else {
      const point = load<u32>(at);
      if (point > 0x10ffff || point - 0xd800 < 0x800) return -1;
      store<u32>(out, point > 0xffff ? (0xd7c0 + (point >> 10)) | ((0xdc00 | (point & 0x3ff)) << 16) : point);
      at += 4;
      out += point > 0xffff ? 4 : 2;
    }
  }
  return <i32>(out - OUTPUT);
}

function hasSurrogate(units: v128): bool {
  return v128.any_true(i16x8.eq(v128.and(units, i16x8.splat(<i16>0xf800)), i16x8.splat(<i16>0xd800)));
}
