// Takes server-sent events apart. It copies their values into two texts, one of ASCII and one of all the others, so that a
// rare emoji does not slow down the decoding of its neighbours.

export const CAPACITY: i32 = 32 * 1024;
export const INPUT: usize = memory.data(CAPACITY + 64, 64);
export const ASCII: usize = memory.data(CAPACITY + 64, 64);
export const OTHER: usize = memory.data(CAPACITY + 64, 64);
/** The lengths of the two texts in bytes, and then the `entries` of an `EventTable`. The shortest event has 6 bytes. */
export const OUTPUT: usize = memory.data(4 + 18 * (CAPACITY / 6 + 1), 64);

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
/** Not 0 if `copyLine` has copied a byte that is not ASCII since the last value was listed. */
let highBits = 0;

/** Lists the whole events in `length` bytes at INPUT, which start between two events. Returns how many there are. */
export function list(length: i32): i32 {
  const end = INPUT + length;
  store<u8>(end, LF);
  asciiEnd = ASCII;
  otherEnd = OTHER;
  otherUnits = 0;
  highBits = 0;

  let count = 0;
  /** The data so far is behind `asciiEnd`, with an LF after each line. */
  let dataLength: usize = 0;
  // Where the values of the other fields are in the input, or 0.
  let type: usize = 0;
  let id: usize = 0;
  let retry: usize = 0;
  let typeLength: usize = 0;
  let lastType: usize = 0;
  let lastTypeLength: usize = -1;

  for (let at = INPUT; at < end; ) {
    const head = load<u64>(at);
    if (isLineEnd(<i32>head & 0xff)) {
      if (dataLength > 0) {
        const entry = OUTPUT + 4 + 18 * count;
        count++;
        store<u16>(entry, at + 1 - INPUT);
        inline.always(listCopied(dataLength - 1, entry + 2));
        if (typeLength == lastTypeLength && isSame(type, lastType, typeLength)) store<u16>(entry, UNCHANGED, 6);
        else if (typeLength == 0) store<u32>(entry, 0, 6);
        else listValue(type, entry + 6);
        if (id) listValue(id, entry + 10);
        else store<u16>(entry, UNCHANGED, 10);
        if (retry) listValue(retry, entry + 14);
        else store<u16>(entry, UNCHANGED, 14);
        lastType = type;
        lastTypeLength = typeLength;
        dataLength = 0;
        id = 0;
        retry = 0;
      }
      typeLength = 0;
    } else if (isField(head, DATA, 4)) {
      const value = valueAfter(at + 4);
      const copied = inline.always(copyLine(value, asciiEnd + dataLength));
      store<u8>(asciiEnd + dataLength + copied, LF);
      dataLength += copied + 1;
      at = value + copied;
    } else if (isField(head, EVENT, 5)) {
      type = valueAfter(at + 5);
      at = lineEnd(type);
      typeLength = at - type;
    } else if (isField(head, ID, 2)) {
      const value = valueAfter(at + 2);
      at = lineEnd(value);
      if (!hasNUL(value, at)) id = value;
    } else if (isField(head, RETRY, 5)) {
      const value = valueAfter(at + 5);
      at = lineEnd(value);
      if (isDigits(value, at)) retry = value;
    } else {
      at = lineEnd(at);
    }
    at += load<u16>(at) == (CR | (LF << 8)) ? 2 : 1;
  }
  store<u16>(OUTPUT, asciiEnd - ASCII);
  store<u16>(OUTPUT, otherEnd - OTHER, 2);
  return count;
}

function isLineEnd(byte: i32): bool {
  return byte == LF || byte == CR;
}

/** Whether the line whose first bytes are `head` is of the field whose `name` has `length` bytes. */
function isField(head: u64, name: u64, length: u64): bool {
  if ((head & (((<u64>1) << (8 * length)) - 1)) != name) return false;
  const next = <i32>(head >> (8 * length)) & 0xff;
  return next == COLON || isLineEnd(next);
}

function valueAfter(nameEnd: usize): usize {
  if (load<u8>(nameEnd) != COLON) return nameEnd;
  return nameEnd + (load<u8>(nameEnd, 1) == SPACE ? 2 : 1);
}

function lineEndsIn(bytes: v128): i32 {
  return i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(<i8>LF)), i8x16.eq(bytes, i8x16.splat(<i8>CR))));
}

function lineEnd(at: usize): usize {
  while (lineEndsIn(v128.load(at)) == 0) at += 16;
  return at + ctz(lineEndsIn(v128.load(at)));
}

/** Copies the rest of a line, and up to 16 bytes after it. Returns the length of the former. */
function copyLine(from: usize, to: usize): usize {
  let length: usize = 0;
  let bytes = v128.load(from);
  let passed = i8x16.splat(0);
  while (lineEndsIn(bytes) == 0) {
    v128.store(to + length, bytes);
    passed = v128.or(passed, bytes);
    length += 16;
    bytes = v128.load(from + length);
  }
  v128.store(to + length, bytes);
  const rest = ctz(lineEndsIn(bytes));
  highBits |= i8x16.bitmask(passed) | (i8x16.bitmask(bytes) & ((1 << rest) - 1));
  return length + rest;
}

/** Adds the rest of a line to a text, and writes its place at `entry`. */
function listValue(value: usize, entry: usize): void {
  listCopied(copyLine(value, asciiEnd), entry);
}

/** Adds the `length` bytes behind `asciiEnd` to the text that they belong in, and writes their place at `entry`. */
function listCopied(length: usize, entry: usize): void {
  if (highBits == 0) {
    store<u16>(entry, asciiEnd - ASCII);
    asciiEnd += length;
    store<u16>(entry, asciiEnd - ASCII, 2);
    return;
  }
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
