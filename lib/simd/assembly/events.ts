// Takes server-sent events apart. It copies their values into two texts, one of ASCII and one of all the others, so that a
// rare emoji does not slow down the decoding of its neighbours.
import { hasMatch, matches } from './shared/masks';

export const CAPACITY: i32 = 32 * 1024;
export const INPUT: usize = memory.data(CAPACITY + 128, 64);
export const ASCII: usize = memory.data(CAPACITY + 64, 64);
export const OTHER: usize = memory.data(CAPACITY + 64, 64);
/** The lengths of the two texts in bytes, and then the `entries` of an `EventTable`. The shortest event has 6 bytes. */
export const OUTPUT: usize = memory.data(4 + 20 * (CAPACITY / 6 + 1), 64);
/** The index at which each line ends. */
const ENDS: usize = memory.data(2 * CAPACITY + 64, 64);
/** A stream has few types, in any order. Each slot has the address and length of the last one that fell into it. */
const TYPE_SLOTS = 16;
const TYPES: usize = memory.data(8 * TYPE_SLOTS, 64);

const IN_OTHER = 0x8000;
const UNCHANGED = 0xffff;

const LF = 10;
const CR = 13;
const SPACE = 32;
const COLON = 58;
// The names of the fields, as little-endian numbers.
const DATA: u64 = 0x61746164;
const EVENT: u64 = 0x746e657665;
const ID: u64 = 0x6469;
const RETRY: u64 = 0x7972746572;

/** Where the texts end so far, and how many UTF-16 code units the second has. */
let asciiEnd: usize = 0;
let otherEnd: usize = 0;
let otherUnits = 0;
/** Not 0 if `copy` has copied a byte that is not ASCII since the last value was listed. */
let highBits = 0;

/** Lists the whole events in `length` bytes at INPUT, which start between two events. Returns how many there are. */
export function list(length: i32): i32 {
  const endsEnd = findLineEnds(length);
  asciiEnd = ASCII;
  otherEnd = OTHER;
  otherUnits = 0;
  highBits = 0;
  for (let slot = 0; slot < TYPE_SLOTS; slot++) store<i64>(TYPES + 8 * slot, -1);

  let entry = OUTPUT + 4;
  /** The data so far is behind `asciiEnd`, with an LF after each line. */
  let dataLength: usize = 0;
  // Where the values of the other fields are in the input. An id or a retry at 0 is absent.
  let type = INPUT;
  let typeLength: usize = 0;
  let id: usize = 0;
  let idLength: usize = 0;
  let retry: usize = 0;
  let retryLength: usize = 0;

  let start = INPUT;
  for (let line = ENDS; line < endsEnd; line += 2) {
    const end = INPUT + load<u16>(line);
    const head = load<u64>(start);
    if (start == end) {
      if (dataLength > 0) {
        store<u16>(entry, end + 1 - INPUT);
        inline.always(listCopied(dataLength - 1, entry + 2));
        inline.always(listType(type, typeLength, entry));
        inline.always(listValue(id != 0, id, idLength, entry + 10));
        inline.always(listValue(retry != 0, retry, retryLength, entry + 14));
        entry += 20;
        dataLength = 0;
        id = 0;
        retry = 0;
      }
      type = INPUT;
      typeLength = 0;
    } else if (inline.always(isField(head, DATA, 4))) {
      const value = inline.always(valueAfter(start + 4));
      inline.always(copy(value, end - value, asciiEnd + dataLength));
      dataLength += end - value + 1;
      store<u8>(asciiEnd + dataLength - 1, LF);
    } else if (inline.always(isField(head, EVENT, 5))) {
      type = inline.always(valueAfter(start + 5));
      typeLength = end - type;
    } else if (inline.always(isField(head, ID, 2))) {
      const value = inline.always(valueAfter(start + 2));
      if (!inline.always(hasNUL(value, end))) {
        id = value;
        idLength = end - value;
      }
    } else if (inline.always(isField(head, RETRY, 5))) {
      const value = inline.always(valueAfter(start + 5));
      if (isDigits(value, end)) {
        retry = value;
        retryLength = end - value;
      }
    }
    start = end + (load<u16>(end) == (CR | (LF << 8)) ? 2 : 1);
  }
  store<u16>(OUTPUT, asciiEnd - ASCII);
  store<u16>(OUTPUT, otherEnd - OTHER, 2);
  return <i32>(entry - OUTPUT - 4) / 20;
}

/** Fills ENDS, and returns where that stops. With a search for each line, each would have to wait for the one before. */
function findLineEnds(length: i32): usize {
  for (let i = 0; i < 64; i += 16) v128.store(INPUT + length + i, i8x16.splat(0));
  const allLF = i8x16.splat(<i8>LF);
  const allCR = i8x16.splat(<i8>CR);
  let out = ENDS;
  let afterCR: u64 = 0;
  for (let index = 0; index < length; index += 64) {
    const a = v128.load(INPUT + index);
    const b = v128.load(INPUT + index, 16);
    const c = v128.load(INPUT + index, 32);
    const d = v128.load(INPUT + index, 48);
    const crs = inline.always(hasMatch(a, b, c, d, allCR)) ? inline.always(matches(a, b, c, d, allCR)) : 0;
    let ends = crs | (inline.always(matches(a, b, c, d, allLF)) & ~((crs << 1) | afterCR));
    afterCR = crs >> 63;
    const stop = out + 2 * <usize>popcnt(ends);
    // Four are written whether they exist or not, because a branch for each would be mispredicted.
    do {
      store<u16>(out, index + <i32>ctz(ends));
      ends &= ends - 1;
      store<u16>(out, index + <i32>ctz(ends), 2);
      ends &= ends - 1;
      store<u16>(out, index + <i32>ctz(ends), 4);
      ends &= ends - 1;
      store<u16>(out, index + <i32>ctz(ends), 6);
      ends &= ends - 1;
      out += 8;
    } while (ends != 0);
    out = stop;
  }
  return out;
}

/** Whether the line whose first bytes are `head` is of the field whose `name` has `length` bytes. */
function isField(head: u64, name: u64, length: u64): bool {
  if ((head & (((<u64>1) << (8 * length)) - 1)) != name) return false;
  const next = (<i32>(head >> (8 * length))) & 0xff;
  return next == COLON || next == LF || next == CR;
}

function valueAfter(nameEnd: usize): usize {
  if (load<u8>(nameEnd) != COLON) return nameEnd;
  return nameEnd + (load<u8>(nameEnd, 1) == SPACE ? 2 : 1);
}

/** Copies `length` bytes, and up to 16 after them. */
function copy(from: usize, length: usize, to: usize): void {
  let index: usize = 0;
  let passed = i8x16.splat(0);
  for (; index + 16 < length; index += 16) {
    const bytes = v128.load(from + index);
    v128.store(to + index, bytes);
    passed = v128.or(passed, bytes);
  }
  const last = v128.load(from + index);
  v128.store(to + index, last);
  highBits |= i8x16.bitmask(passed) | (i8x16.bitmask(last) & ((1 << i32(length - index)) - 1));
}

/** Writes the slot of an event's type among its entries, and the type itself unless the slot has it. */
function listType(type: usize, length: usize, entry: usize): void {
  const slot = (length + load<u8>(type + length / 2)) % TYPE_SLOTS;
  const known = TYPES + 8 * slot;
  const isKnown = load<usize>(known, 4) == length && inline.always(isSame(type, load<usize>(known), length));
  store<u16>(entry, slot, 18);
  inline.always(listValue(!isKnown, type, length, entry + 6));
  store<usize>(known, type);
  store<usize>(known, length, 4);
}

/** Adds a value of the input to a text if it is new, and writes its place at `entry`. */
function listValue(isNew: bool, value: usize, length: usize, entry: usize): void {
  if (isNew) {
    inline.always(copy(value, length, asciiEnd));
    inline.always(listCopied(length, entry));
  } else {
    store<u16>(entry, UNCHANGED);
  }
}

/** Adds the `length` bytes behind `asciiEnd` to the text that they belong in, and writes their place at `entry`. */
function listCopied(length: usize, entry: usize): void {
  if (highBits == 0) {
    store<u16>(entry, asciiEnd - ASCII);
    asciiEnd += length;
    store<u16>(entry, asciiEnd - ASCII, 2);
  } else {
    moveToOther(length, entry);
  }
}

function moveToOther(length: usize, entry: usize): void {
  highBits = 0;
  store<u16>(entry, otherUnits | IN_OTHER);
  // A continuation byte adds no code unit, so those pad the value. The first of four bytes adds two.
  v128.store(asciiEnd + length, i8x16.splat(<i8>0x80));
  for (let index: usize = 0; index < length; index += 16) {
    const bytes = v128.load(asciiEnd + index);
    v128.store(otherEnd + index, bytes);
    const starts = i8x16.bitmask(i8x16.gt_s(bytes, i8x16.splat(<i8>0xbf)));
    const pairs = i8x16.bitmask(i8x16.sub_sat_u(bytes, i8x16.splat(0x70)));
    otherUnits += popcnt(starts | (pairs << 16));
  }
  otherEnd += length;
  store<u16>(entry, otherUnits, 2);
}

function isSame(one: usize, other: usize, length: usize): bool {
  for (let index: usize = 0; index < length; index += 16) {
    const differences = i8x16.bitmask(i8x16.ne(v128.load(one + index), v128.load(other + index)));
    if (differences != 0) return index + ctz(differences) >= length;
  }
  return true;
}

function hasNUL(from: usize, to: usize): bool {
  for (let at = from; at < to; at += 16) {
    const zeros = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(0)));
    if (zeros != 0) return at + ctz(zeros) < to;
  }
  return false;
}

function isDigits(from: usize, to: usize): bool {
  for (let at = from; at < to; at++) if (<u32>load<u8>(at) - 0x30 > 9) return false;
  return to > from;
}
