// Counts line ends.

export const CAPACITY: i32 = 32 * 1024;
/** The byte just before INPUT is the one that came before the block. */
export const INPUT: usize = memory.data(CAPACITY + 128, 64) + 64;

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
  for (let at = INPUT; at < end; ) {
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
