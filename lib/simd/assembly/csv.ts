// Finds the fields of ordinary CSV rows, and reads the numbers in them.
import { bits, hasMatch, matches, prefixXor } from './shared/masks';
import { NO_MARK, parseNumber } from './shared/numbers';

/** The most UTF-16 code units that the input may stand for. Each has three bytes at most. */
export const CAPACITY: i32 = 32 * 1024;
export const INPUT: usize = memory.data(3 * CAPACITY + 128, 64);
/** Two u16 for each field: where its text starts and ends, in code units. */
export const BOUNDS: usize = memory.data(4 * CAPACITY + 128, 64);
/** Three i32 for each row: the bytes, code units and lines up to its end. A row has two code units at least. */
export const ROWS: usize = memory.data(6 * CAPACITY + 128, 64);
/** An f64 for each of some fields. */
export const NUMBERS: usize = memory.data(8 * CAPACITY + 64, 64);
/** For each column of numbers, in the order of the fields: twice its field's index as a u16, plus 1 for integers. */
export const COLUMNS: usize = memory.data(2 * CAPACITY, 2);

const LF = 10;
const CR = 13;
const SPACE = 32;
const TAB = 9;

/**
 * Lists the rows of `width` fields in `length` bytes of whole lines at INPUT, up to the first that is odd. Returns twice
 * their count, plus 1 if it met an odd one. Doubled quotes are made single in place.
 */
export function find(length: i32, width: i32, delimiter: i32, quote: i32, escape: i32, comment: i32, trim: bool): i32 {
  const delimiters16 = i8x16.splat(<i8>delimiter);
  const quotes16 = i8x16.splat(<i8>quote);
  const lfs16 = i8x16.splat(<i8>LF);
  const crs16 = i8x16.splat(<i8>CR);
  for (let i = 0; i < 80; i += 16) v128.store(INPUT + length + i, i8x16.splat(0));

  let out = BOUNDS;
  let rowOut = ROWS;
  /** Where `out` is when the row has all its fields. */
  let rowFull = BOUNDS + 4 * width;
  let rowStart = 0;
  /** The start of the field in bytes and in code units. */
  let start = 0;
  let unitStart = 0;
  /** Bytes less code units, and lines, before these 64 bytes. */
  let surplus = 0;
  let lines = 0;
  /** What the 64 bytes before these leave: all ones inside quotes, and 1 after a CR, a separator or a closing quote. */
  let wasInside: u64 = 0;
  let wasCR: u64 = 0;
  let wasSeparator: u64 = 1;
  let wasClosing: u64 = 0;
  /** The field has a doubled quote before these 64 bytes. */
  let hadDoubled: u64 = 0;

  for (let index = 0; index < length; index += 64) {
    const a = v128.load(INPUT + index);
    const b = v128.load(INPUT + index, 16);
    const c = v128.load(INPUT + index, 32);
    const d = v128.load(INPUT + index, 48);
    const lfs = inline.always(matches(a, b, c, d, lfs16));
    const delimiters = inline.always(matches(a, b, c, d, delimiters16));
    let crs: u64 = 0;
    let crlfs: u64 = 0;
    if (inline.always(hasMatch(a, b, c, d, crs16))) {
      crs = inline.always(matches(a, b, c, d, crs16));
      crlfs = crs & ((lfs >> 1) | (u64(load<u8>(INPUT + index, 64) == LF) << 63));
    }
    const lineEnds = crs | (lfs & ~((crs << 1) | wasCR));
    let separators = delimiters | lfs | crs;
    let ends = delimiters | lineEnds;
    let doubled: u64 = 0;
    let odd: u64 = 0;
    const hasQuotes = (wasInside | wasClosing) != 0 || inline.always(hasMatch(a, b, c, d, quotes16));
    if (hasQuotes) {
      // An opening quote is inside, and a closing one is not. A doubled quote closes and opens again.
      const quotes = inline.always(matches(a, b, c, d, quotes16));
      const inside = inline.always(prefixXor(quotes)) ^ wasInside;
      const opening = quotes & inside;
      const closing = quotes & ~inside;
      separators &= ~inside;
      const afterClosing = (closing << 1) | wasClosing;
      const afterSeparator = (separators << 1) | wasSeparator;
      doubled = opening & afterClosing;
      odd = (opening & ~(afterSeparator | afterClosing)) | (afterClosing & ~(separators | quotes));
      if (escape != 0xff) odd |= inline.always(matches(a, b, c, d, i8x16.splat(<i8>escape))) & inside;
      ends &= ~inside & ~odd & (odd - 1);
      wasInside = <u64>((<i64>inside) >> 63);
      wasClosing = closing >> 63;
    }

    // A continuation byte adds no code unit, and the first of four bytes adds two.
    let continuations: u64 = 0;
    let astrals: u64 = 0;
    if (i8x16.bitmask(v128.or(v128.or(a, b), v128.or(c, d)))) {
      const x = i8x16.splat(<i8>0xc0);
      const y = i8x16.splat(0x70);
      continuations = inline.always(bits(i8x16.lt_s(a, x), i8x16.lt_s(b, x), i8x16.lt_s(c, x), i8x16.lt_s(d, x)));
      astrals = inline.always(
        bits(i8x16.sub_sat_u(a, y), i8x16.sub_sat_u(b, y), i8x16.sub_sat_u(c, y), i8x16.sub_sat_u(d, y)),
      );
    }

    const firstOut = out;
    const unitIndex = index - surplus;
    if (!hasQuotes && !trim && continuations == 0) {
      for (let left = ends; left != 0; left &= left - 1) {
        const bit = ctz(left);
        const unitEnd = unitIndex + <i32>bit;
        store<u32>(out, unitStart | (unitEnd << 16));
        out += 4;
        unitStart = unitEnd + 1 + ((<i32>(crlfs >> bit)) & 1);
      }
      if (ends != 0) start = unitStart + surplus;
    } else {
      for (let left = ends; left != 0; left &= left - 1) {
        const bit = ctz(left);
        const before = ~left & (left - 1);
        const end = index + <i32>bit;
        const unitEnd = unitIndex + <i32>bit - inline.always(surplusOf(continuations, astrals, before));
        const isQuoted = i32(load<u8>(INPUT + start) == quote);
        let from = unitStart + isQuoted;
        let to = unitEnd - isQuoted;
        if (((doubled & before) | hadDoubled) != 0) {
          to -= undouble(start + 1, end - 1, quote);
          doubled &= ~before;
          hadDoubled = 0;
        }
        if (trim && !isQuoted) {
          const leading = countPadding(start, end, 1);
          from += leading;
          to -= countPadding(end - 1, start + leading - 1, -1);
        }
        store<u32>(out, from | (to << 16));
        out += 4;
        const separator = 1 + ((<i32>(crlfs >> bit)) & 1);
        start = end + separator;
        unitStart = unitEnd + separator;
      }
    }

    for (let left = ends & lineEnds; left != 0; left &= left - 1) {
      const bit = ctz(left);
      const through = left ^ (left - 1);
      const end = index + <i32>bit;
      if (firstOut + 4 * <usize>popcnt(ends & through) != rowFull) return result(rowOut, true);
      const first = <i32>load<u8>(INPUT + rowStart);
      if (first == comment) return result(rowOut, true);
      if (inline.always(isFiller(first, delimiter, quote)) && isAllFiller(rowStart, end, delimiter, quote)) {
        return result(rowOut, true);
      }
      rowStart = end + 1 + ((<i32>(crlfs >> bit)) & 1);
      store<i32>(rowOut, rowStart);
      store<i32>(rowOut, rowStart - surplus - inline.always(surplusOf(continuations, astrals, through)), 4);
      store<i32>(rowOut, lines + <i32>popcnt(lineEnds & through), 8);
      rowOut += 12;
      rowFull += 4 * width;
    }
    if (odd != 0) return result(rowOut, true);

    surplus += <i32>(popcnt(continuations) - popcnt(astrals));
    lines += <i32>popcnt(lineEnds);
    wasCR = crs >> 63;
    wasSeparator = separators >> 63;
    hadDoubled |= doubled;
  }
  return result(rowOut, false);
}

function result(rowOut: usize, metOddRow: bool): i32 {
  return 2 * (<i32>(rowOut - ROWS) / 12) + i32(metOddRow);
}

/** Makes each pair of quotes between two indices one, fills the bytes that this frees, and returns how many they are. */
function undouble(from: i32, to: i32, quote: i32): i32 {
  let write = from;
  for (let read = from; read < to; read++) {
    const byte = <i32>load<u8>(INPUT + read);
    store<u8>(INPUT + write, byte);
    write++;
    if (byte == quote) read++;
  }
  for (let index = write; index < to; index++) store<u8>(INPUT + index, SPACE);
  return to - write;
}

/** Counts spaces and tabs from one index towards another, which is left out. */
function countPadding(from: i32, to: i32, step: i32): i32 {
  let count = 0;
  for (let index = from; index != to; index += step) {
    const byte = <i32>load<u8>(INPUT + index);
    if (byte != SPACE && byte != TAB) break;
    count++;
  }
  return count;
}

/** Whether an empty row can have this byte. */
function isFiller(byte: i32, delimiter: i32, quote: i32): bool {
  return byte <= SPACE || byte == delimiter || byte == quote;
}

function isAllFiller(from: i32, to: i32, delimiter: i32, quote: i32): bool {
  for (let index = from; index < to; index++) {
    if (!inline.always(isFiller(<i32>load<u8>(INPUT + index), delimiter, quote))) return false;
  }
  return true;
}

/** How many more bytes than code units the bytes in `range` have. */
function surplusOf(continuations: u64, astrals: u64, range: u64): i32 {
  return <i32>(popcnt(continuations & range) - popcnt(astrals & range));
}

/**
 * Reads the cells of the `count` COLUMNS in the first `length` rows that `find` has listed, and puts them at NUMBERS, one
 * column after another. An empty cell, and one that it leaves to the caller, is NaN. Returns how many those are.
 */
export function numbers(length: i32, width: i32, count: i32, decimal: i32): i32 {
  const last = ROWS + 12 * (length - 1);
  const isAscii = load<i32>(last) == load<i32>(last, 4);
  if (!isAscii) noteSurpluses(length, width, count);
  let unread = 0;
  for (let index = 0; index < count; index++) {
    const column = <i32>load<u16>(COLUMNS + 2 * index);
    const out = NUMBERS + 8 * index * length;
    const bounds = BOUNDS + 4 * (column >> 1);
    unread += readColumn(bounds, 4 * width, out, out + 8 * length, column & 1 ? NO_MARK : decimal, isAscii ? 0 : -1);
  }
  return unread;
}

/** One column at a time lets the processor learn how long its cells are. `surplusMask` is 0 if none was noted. */
function readColumn(bounds: usize, stride: i32, out: usize, end: usize, decimal: i32, surplusMask: i32): i32 {
  let unread = 0;
  for (; out < end; out += 8) {
    const base = INPUT + (load<i32>(out) & surplusMask);
    const value = inline.always(parseNumber(base + load<u16>(bounds), base + load<u16>(bounds, 2), decimal));
    store<f64>(out, value);
    unread += i32(value != value);
    bounds += stride;
  }
  return unread;
}

/** Notes, in the place of each number, how many more bytes than code units come before its cell. */
function noteSurpluses(length: i32, width: i32, count: i32): void {
  let counted = 0;
  let surplus = 0;
  for (let row = 0; row < length; row++) {
    const rowEnd = load<i32>(ROWS + 12 * row);
    const surplusAtEnd = rowEnd - load<i32>(ROWS + 12 * row, 4);
    for (let index = 0; index < count; index++) {
      const field = (<i32>load<u16>(COLUMNS + 2 * index)) >> 1;
      const start = <i32>load<u16>(BOUNDS + 4 * (row * width + field));
      while (surplus != surplusAtEnd && counted - surplus < start) {
        const size = max(1, clz(~((<i32>load<u8>(INPUT + counted)) << 24)));
        counted += size;
        surplus += min(size - 1, 2);
      }
      store<i32>(NUMBERS + 8 * (index * length + row), surplus);
    }
    counted = rowEnd;
    surplus = surplusAtEnd;
  }
}
