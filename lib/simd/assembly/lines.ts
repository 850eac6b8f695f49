// Counts and finds line ends, and the lines that hold a text.
import { bits } from './shared/masks';
import { areEqual } from './shared/bytes';

export const CAPACITY: i32 = 272 * 1024;
/** The byte just before INPUT is the one that came before the block. */
export const INPUT: usize = memory.data(CAPACITY + 256, 64) + 64;
export const OUTPUT: usize = memory.data(8 * CAPACITY + 128, 64);
export const NEEDLE: usize = memory.data(256 + 16, 16);
/** A byte for each line: 1 from `mark` until `listMarked`. */
const MARKS: usize = memory.data(CAPACITY + 16, 16);
export const MARKED: usize = memory.data(4 * CAPACITY, 16);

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
 * Lists the line ends in `length` bytes at INPUT, and returns how many there are. `byte` stands for LF, and the next
 * three flags are those of `count`. Without `atEnd`, a CR in the last place ends no line.
 *
 * At OUTPUT come the `entries` of a `LineTable`, and then its `nonAscii`. Without `utf8`, all lines count as ASCII.
 */
export function find(length: i32, byte: i32, pairedLF: bool, loneLF: bool, cr: bool, utf8: bool, atEnd: bool): i32 {
  const LF = i8x16.splat(<i8>byte);
  const CR = i8x16.splat(13);
  const whenCRMatters = i8x16.splat(pairedLF ? -1 : 0);
  const whenUtf8 = i8x16.splat(utf8 ? -1 : 0);
  const whenLone: u64 = loneLF ? -1 : 0;
  const whenCR: u64 = cr ? -1 : 0;
  const padding = i8x16.splat(byte == 0 ? 1 : 0);
  for (let i = 0; i < 80; i += 16) v128.store(INPUT + length + i, padding);

  const first = OUTPUT + 8;
  let out = first;
  let afterCR: u64 = 0;
  /** Bytes less UTF-16 code units: so far, and at the last line end. */
  let surplus = 0;
  let surplusAtEnd = 0;
  let nonAsciiLines = 0;
  let sawNonAscii = 0;
  for (let index = 0; index < length; index += 64) {
    const at = INPUT + index;
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const lfs = inline.always(bits(i8x16.eq(a, LF), i8x16.eq(b, LF), i8x16.eq(c, LF), i8x16.eq(d, LF)));
    const high = v128.and(inline.always(any(a, b, c, d)), whenUtf8);
    const anyCR = v128.and(any(i8x16.eq(a, CR), i8x16.eq(b, CR), i8x16.eq(c, CR), i8x16.eq(d, CR)), whenCRMatters);
    if ((i8x16.bitmask(v128.or(high, anyCR)) | (<i32>afterCR) | (surplus ^ surplusAtEnd)) == 0) {
      out = inline.always(listPlain(lfs & whenLone, entry(index + 1, 0, surplus), out));
      continue;
    }

    let ends = lfs & whenLone;
    let paired: u64 = 0;
    if (i8x16.bitmask(anyCR) | (<i32>afterCR)) {
      const crs = inline.always(bits(i8x16.eq(a, CR), i8x16.eq(b, CR), i8x16.eq(c, CR), i8x16.eq(d, CR)));
      const beforeLF = (lfs >> 1) | (u64(load<u8>(at, 64) == byte) << 63);
      paired = lfs & ((crs << 1) | afterCR);
      afterCR = crs >> 63;
      const lastPlace: u64 = !atEnd && length - index <= 64 ? (<u64>1) << (length - index - 1) : 0;
      ends |= paired | (crs & ~(beforeLF | lastPlace) & whenCR);
    }
    if (ends == paired && (i8x16.bitmask(high) | (surplus ^ surplusAtEnd)) == 0) {
      out = inline.always(listPlain(ends, entry(index + 1, 1, surplus), out));
      continue;
    }
    // A continuation byte adds no code unit, and the first of four bytes adds two.
    let continuations: u64 = 0;
    let astrals: u64 = 0;
    if (i8x16.bitmask(high)) {
      const x = i8x16.splat(<i8>0xc0);
      const y = i8x16.splat(0x70);
      continuations = inline.always(bits(i8x16.lt_s(a, x), i8x16.lt_s(b, x), i8x16.lt_s(c, x), i8x16.lt_s(d, x)));
      astrals = inline.always(
        bits(i8x16.sub_sat_u(a, y), i8x16.sub_sat_u(b, y), i8x16.sub_sat_u(c, y), i8x16.sub_sat_u(d, y)),
      );
      sawNonAscii = 1;
    }
    for (; ends != 0; ends &= ends - 1) {
      const bit = ctz(ends);
      const before = ~ends & (ends - 1);
      const here = surplus + <i32>(popcnt(continuations & before) - popcnt(astrals & before));
      store<u64>(out, entry(index + <i32>bit + 1, (<i32>(paired >> bit)) & 1, here));
      out += 8;
      nonAsciiLines += i32(here != surplusAtEnd);
      surplusAtEnd = here;
    }
    surplus += <i32>(popcnt(continuations) - popcnt(astrals));
  }
  store<i32>(out, max(nonAsciiLines, sawNonAscii));
  return (<i32>(out - first)) >> 3;
}

/** The two numbers of a line in a `LineTable`. */
function entry(next: i32, isCRLF: i32, surplus: i32): u64 {
  return (<u64>((next << 1) | isCRLF)) | ((<u64>surplus) << 32);
}

/** Lists a line for each bit of `ends` from `out` on, and returns where that stops. `base` is the entry for bit 0. */
function listPlain(ends: u64, base: u64, out: usize): usize {
  const stop = out + ((<usize>popcnt(ends)) << 3);
  // Four entries are written whether they exist or not, because a branch for each would be mispredicted.
  do {
    store<u64>(out, base + (ctz(ends) << 1));
    ends &= ends - 1;
    store<u64>(out, base + (ctz(ends) << 1), 8);
    ends &= ends - 1;
    store<u64>(out, base + (ctz(ends) << 1), 16);
    ends &= ends - 1;
    store<u64>(out, base + (ctz(ends) << 1), 24);
    ends &= ends - 1;
    out += 32;
  } while (ends != 0);
  return stop;
}

function any(a: v128, b: v128, c: v128, d: v128): v128 {
  return v128.or(v128.or(a, b), v128.or(c, d));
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

/** Marks those of the `lines` that `find` has listed which hold the `size` bytes at NEEDLE. `trim` is 0 if their ends count. */
export function mark(lines: i32, size: i32, trim: i32): void {
  const first = v128.load8_splat(NEEDLE);
  const last = v128.load8_splat(NEEDLE + size - 1);
  const end = load<i32>(OUTPUT + 8 * lines) >> 1;
  let line = 0;
  for (let index = 0; index < end;) {
    const front = INPUT + index;
    const back = front + size - 1;
    const a = v128.and(i8x16.eq(v128.load(front), first), i8x16.eq(v128.load(back), last));
    const b = v128.and(i8x16.eq(v128.load(front, 16), first), i8x16.eq(v128.load(back, 16), last));
    const c = v128.and(i8x16.eq(v128.load(front, 32), first), i8x16.eq(v128.load(back, 32), last));
    const d = v128.and(i8x16.eq(v128.load(front, 48), first), i8x16.eq(v128.load(back, 48), last));
    let next = index + 64;
    let starts = v128.any_true(inline.always(any(a, b, c, d))) ? inline.always(bits(a, b, c, d)) : 0;
    for (; starts != 0; starts &= starts - 1) {
      const start = index + <i32>ctz(starts);
      if (start >= end) return;
      if (!inline.always(areEqual(INPUT + start, NEEDLE, size))) continue;
      while (load<i32>(OUTPUT + 8 * line, 8) >> 1 <= start) line++;
      const lineEnd = load<i32>(OUTPUT + 8 * line, 8);
      if (start + size <= (lineEnd >> 1) - trim - (lineEnd & trim)) store<u8>(MARKS + line, 1);
      next = lineEnd >> 1;
      break;
    }
    index = next;
  }
}

/** Lists the index of each marked line as an i32 at MARKED, and returns how many there are. */
export function listMarked(lines: i32): i32 {
  let out = MARKED;
  for (let line = 0; line < lines; line += 16) {
    for (let marks = i8x16.bitmask(i8x16.neg(v128.load(MARKS + line))); marks != 0; marks &= marks - 1) {
      store<i32>(out, line + ctz(marks));
      out += 4;
    }
    v128.store(MARKS + line, i8x16.splat(0));
  }
  return (<i32>(out - MARKED)) >> 2;
}
