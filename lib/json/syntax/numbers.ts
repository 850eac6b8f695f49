import { badType } from '../../core/options.js';

/** What a number token has: digits alone, a fraction, or an exponent. */
export type NumberHint = 'integer' | 'float' | 'exponent';

const STRICT = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const JSON5 = /^[+-]?(?:Infinity|NaN|0[xX][\da-fA-F]+|(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)$/;

/** A JSON number as its exact text. `toJSON` and the other writers here put it back unchanged. */
export class RawNumber {
  /** The number's text. The name is that of `JSON.rawJSON`'s objects. */
  readonly rawJSON: string;

  constructor(text: string) {
    if (typeof text !== 'string' || !STRICT.test(text)) throw badType('text', 'a JSON number as a string', text);
    this.rawJSON = text;
  }

  /** The number's text. */
  toString(): string {
    return this.rawJSON;
  }

  /** The nearest ordinary number. */
  valueOf(): number {
    return Number(this.rawJSON);
  }

  /** For `JSON.stringify`: exact from Node 21 on, and the nearest ordinary number before that. */
  toJSON(): unknown {
    return (JSON as { rawJSON?(text: string): unknown }).rawJSON?.(this.rawJSON) ?? this.valueOf();
  }
}

function skipDigits(bytes: Buffer, index: number, end: number): number {
  while (index < end && bytes[index] >= 0x30 && bytes[index] <= 0x39) index++;
  return index;
}

/** What kind of number `bytes[start…end]` is, if it is one. */
export function numberHint(bytes: Buffer, start: number, end: number, json5: boolean): NumberHint | undefined {
  const first = bytes[start] === 0x2d ? start + 1 : start;
  const point = skipDigits(bytes, first, end);
  if (point > first && (bytes[first] !== 0x30 || point === first + 1)) {
    if (point === end) return 'integer';
    if (bytes[point] === 0x2e && point + 1 < end && skipDigits(bytes, point + 1, end) === end) return 'float';
  }
  const text = bytes.toString('latin1', start, end);
  if (!(json5 ? JSON5 : STRICT).test(text)) return undefined;
  if (/^[+-]?(\d+$|0x)/i.test(text)) return 'integer';
  return /e/i.test(text) ? 'exponent' : 'float';
}

/** Whether more characters could make `text` a number. */
export function startsNumber(text: string, json5: boolean): boolean {
  if (!json5) return STRICT.test(`${text}0`);
  return JSON5.test(`${text}0`) || ['Infinity', 'NaN'].some((word) => word.startsWith(text.replace(/^[+-]/, '')));
}

/** Spells a JSON5 number as JSON does, with the same digits. Infinity and NaN have no such spelling. */
export function strictNumber(text: string): string | undefined {
  const sign = text[0] === '-' ? '-' : '';
  const digits = text.replace(/^[+-]/, '');
  if (/^[IN]/.test(digits)) return undefined;
  return sign + (/^0x/i.test(digits) ? BigInt(digits) : digits.replace(/^\./, '0.').replace(/\.(?!\d)/, ''));
}

export function numberValue(
  text: string,
  hint: NumberHint,
  numbers: 'bigint' | 'raw' | undefined,
  json5: boolean,
): unknown {
  // Spelling hexadecimal digits in decimal takes more than linear time, and an ordinary number has no need of it.
  if (json5 && !numbers && hint === 'integer') {
    return text[0] === '-' ? -Number(text.slice(1)) : Number(text.replace('+', ''));
  }
  const strict = json5 ? strictNumber(text) : text;
  if (strict === undefined) return Number(text);
  if (numbers === 'raw') return new RawNumber(strict);
  const value = Number(strict);
  return numbers === 'bigint' && hint === 'integer' && !Number.isSafeInteger(value) ? BigInt(strict) : value;
}
