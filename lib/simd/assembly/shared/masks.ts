// Masks with a bit for each of 64 bytes, which are given as four vectors.

/** Sets each bit that has an odd number of set bits at or below it. */
export function prefixXor(mask: u64): u64 {
  mask ^= mask << 1;
  mask ^= mask << 2;
  mask ^= mask << 4;
  mask ^= mask << 8;
  mask ^= mask << 16;
  return mask ^ (mask << 32);
}

/** A bit for each of 64 bytes that equals the one in `wanted`. */
export function matches(a: v128, b: v128, c: v128, d: v128, wanted: v128): u64 {
  return inline.always(bits(i8x16.eq(a, wanted), i8x16.eq(b, wanted), i8x16.eq(c, wanted), i8x16.eq(d, wanted)));
}

export function hasMatch(a: v128, b: v128, c: v128, d: v128, wanted: v128): bool {
  const front = v128.or(i8x16.eq(a, wanted), i8x16.eq(b, wanted));
  const back = v128.or(i8x16.eq(c, wanted), i8x16.eq(d, wanted));
  return v128.any_true(v128.or(front, back));
}

/** The top bit of each of 64 bytes. */
export function bits(a: v128, b: v128, c: v128, d: v128): u64 {
  const front = <u32>(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const back = <u32>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return (<u64>front) | ((<u64>back) << 32);
}
