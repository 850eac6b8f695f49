// Decimal text to the nearest double, where that takes no table of long powers.

/** The powers of ten that a double holds exactly. */
const TENS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);
const LARGEST_POWER = 22;
const MAX_SAFE: u64 = ((<u64>1) << 53) - 1;
const PLUS = 0x2b;
const MINUS = 0x2d;
/** The decimal mark of integers: a byte that UTF-8 never has. */
export const NO_MARK = 0xff;

function tenTo(power: i32): f64 {
  return load<f64>(TENS + 8 * power);
}

/** The digit at an address, or else a number above 9. */
function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) - 0x30;
}

/**
 * Gives what `Number` would for the text between two addresses, but 0 for -0 under `NO_MARK`. Gives NaN for all else than a
 * plain number, and for one that has over 19 digits, is past the safe integers, or is very small.
 */
export function parseNumber(at: usize, end: usize, decimal: i32): f64 {
  const isNegative = load<u8>(at) == MINUS;
  at += usize(isNegative) | usize(load<u8>(at) == PLUS);
  const value = inline.always(parseDigits(at, end, decimal));
  const sign = u64(isNegative & (decimal != NO_MARK || value != 0)) << 63;
  return reinterpret<f64>(reinterpret<u64>(value) | sign);
}

function parseDigits(at: usize, end: usize, decimal: i32): f64 {
  const first = at;
  let digits: u64 = 0;
  for (; digitAt(at) < 10; at++) digits = 10 * digits + digitAt(at);
  let count = <i32>(at - first);
  let power = 0;
  if (<i32>load<u8>(at) == decimal && at < end) {
    const fraction = at + 1;
    for (at = fraction; digitAt(at) < 10; at++) digits = 10 * digits + digitAt(at);
    power = <i32>(fraction - at);
    count -= power;
  }
  if (count == 0 || (count > 19 && count - leadingZeros(first, at, decimal) > 19)) return NaN;
  if (at != end) power += decimal == NO_MARK ? REFUSED : exponentAt(at, end);

  if (digits <= MAX_SAFE && <u32>-power <= <u32>LARGEST_POWER) return <f64>(<i64>digits) / tenTo(-power);
  return scale(digits, power);
}

function leadingZeros(at: usize, end: usize, decimal: i32): i32 {
  let count = 0;
  for (; at < end && (digitAt(at) == 0 || <i32>load<u8>(at) == decimal); at++) count += i32(digitAt(at) == 0);
  return count;
}

/** An exponent that takes any number out of range. */
const REFUSED = 1 << 20;

function exponentAt(at: usize, end: usize): i32 {
  if (at > end || (load<u8>(at) | 0x20) != 0x65) return REFUSED;
  const isNegative = load<u8>(at, 1) == MINUS;
  at += isNegative || load<u8>(at, 1) == PLUS ? 2 : 1;
  if (at >= end || end - at > 3) return REFUSED;
  let exponent = 0;
  for (; at < end; at++) {
    if (digitAt(at) > 9) return REFUSED;
    exponent = 10 * exponent + digitAt(at);
  }
  return isNegative ? -exponent : exponent;
}

function scale(digits: u64, power: i32): f64 {
  if (abs(power) > LARGEST_POWER) return NaN;
  // A result that is a safe integer has been rounded nowhere.
  const value = power >= 0 ? <f64>digits * tenTo(power) : divide(digits, -power);
  return value <= <f64>MAX_SAFE ? value : NaN;
}

/**
 * Divides by ten to a `power`, which is five to it and a shift. Long division gives two bits more than a double has, and
 * the last of them also says whether anything remains. So the one conversion rounds as the exact quotient would be.
 */
function divide(digits: u64, power: i32): f64 {
  let divisor: u64 = 1;
  for (let index = 0; index < power; index++) divisor *= 5;
  let quotient = digits / divisor;
  let remainder = digits % divisor;
  let shift = <u64>power;
  while (quotient < (<u64>1) << 55) {
    const step = min(clz(divisor), clz(quotient));
    remainder <<= step;
    quotient = (quotient << step) | (remainder / divisor);
    remainder %= divisor;
    shift += step;
  }
  return <f64>(quotient | u64(remainder != 0)) * reinterpret<f64>((1023 - shift) << 52);
}
