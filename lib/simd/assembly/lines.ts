// Counts and finds line ends.

export const CAPACITY: i32 = 64 * 1024;
/** The byte just before INPUT is the one that came before the block. */
export const INPUT: usize = memory.data(CAPACITY + 128, 64) + 64;
export const OUTPUT: usize = memory.data(2 * CAPACITY + 128, 64);

/**
 * Counts the line ends in `length` bytes at INPUT. The flags say what ends a line: an LF that follows a CR, any other
 * LF, and a CR.
 */
export function count(length: i32, pairedLF: bool, loneLF: bool, cr: bool): i32 {
  const LF = i8x16.splat(10);
  const CR = i8x16.splat(13);
  const whenPaired = i8x16.splat(pairedLF ? -1 : 0);
  const whenLone = i8x16.splat(loneLF ? -1 : 0);
  const whenCR = i8x16.splat(cr ? -1 : 0);
  const end = INPUT + length;
  v128.store(end, i8x16.splat(0));

  let total = i32x4.splat(0);
  for (let at = INPUT; at < end;) {
    // A lane holds 255 at most.
    const stop = min<usize>(end, at + 255 * 16);
    let lanes = i8x16.splat(0);
    for (; at < stop; at += 16) {
      const bytes = v128.load(at);
      const counted = v128.bitselect(whenPaired, whenLone, i8x16.eq(v128.load(at - 1), CR));
      const ends = v128.or(v128.and(i8x16.eq(bytes, LF), counted), v128.and(i8x16.eq(bytes, CR), whenCR));
      lanes = i8x16.sub(lanes, ends);
    }
    total = i32x4.add(total, i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(lanes)));
  }
  return (
    i32x4.extract_lane(total, 0) +
    i32x4.extract_lane(total, 1) +
    i32x4.extract_lane(total, 2) +
    i32x4.extract_lane(total, 3)
  );
}

/**
 * Lists the line ends in `length` bytes at INPUT, and returns how many there are. Each is a u16 at OUTPUT: the index of
 * the terminator's last byte. `byte` stands for LF, and the other flags are those of `count`.
 */
export function find(length: i32, byte: i32, pairedLF: bool, loneLF: bool, cr: bool): i32 {
  const LF = i8x16.splat(<i8>byte);
  const CR = i8x16.splat(13);
  const whenPaired = pairedLF ? -1 : 0;
  const whenLone = loneLF ? -1 : 0;
  const whenCR = cr ? -1 : 0;
  v128.store(INPUT + length, v128.not(LF));
  v128.store(INPUT + length, v128.not(LF), 16);

  let out = OUTPUT;
  let carry = 0;
  for (let index = 0; index < length; index += 32) {
    const front = v128.load(INPUT + index);
    const back = v128.load(INPUT + index, 16);
    const lfs = i8x16.bitmask(i8x16.eq(front, LF)) | (i8x16.bitmask(i8x16.eq(back, LF)) << 16);
    const crs = i8x16.bitmask(i8x16.eq(front, CR)) | (i8x16.bitmask(i8x16.eq(back, CR)) << 16);
    const paired = lfs & ((crs << 1) | carry) & whenPaired;
    carry = crs >>> 31;
    const beforeLF = (lfs >>> 1) | (i32(load<u8>(INPUT + index, 32) == byte) << 31);
    let ends = paired | (lfs & whenLone) | (crs & ~beforeLF & whenCR);
    // Two entries are written whether they exist or not, because a branch on that would be mispredicted.
    let at = out;
    out += popcnt(ends) << 1;
    do {
      store<u16>(at, index + ctz(ends));
      ends &= ends - 1;
      store<u16>(at, index + ctz(ends), 2);
      ends &= ends - 1;
      at += 4;
    } while (ends != 0);
  }
  return (<i32>(out - OUTPUT)) >> 1;
}

/** Counts the UTF-16 code units that `length` bytes of UTF-8 at INPUT stand for. */
export function units(length: i32): i32 {
  v128.store(INPUT + length, i8x16.splat(<i8>0x80));
  let total = 0;
  for (let at = INPUT; at < INPUT + length; at += 16) {
    const bytes = v128.load(at);
    const starts = i8x16.bitmask(i8x16.gt_s(bytes, i8x16.splat(<i8>0xbf)));
    const pairs = i8x16.bitmask(i8x16.sub_sat_u(bytes, i8x16.splat(0x70)));
    total += popcnt(starts | (pairs << 16));
  }
  return total;
}
