// The built-in types: what each makes of a cell, or why it cannot.
import { type Message, option, remedy, say } from '../../core/message.js';
import { parseDate } from './dates.js';
import { quoted } from './errors.js';
import type { CSVSettings } from './options.js';
import type { BuiltInType } from './row-types.js';

/** What a type gives for a cell that does not fit. `reason` ends a sentence about that cell. */
export class Misfit {
  constructor(readonly reason: Message) {}
}

const NUMBERS = {
  '.': /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:\d+(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};
const INTEGER = /^[+-]?\d+$/;

/** Each thousands mark, with the characters that are typed or typeset for it. */
export const THOUSANDS = { ',': ',', '.': '.', ' ': ' \u00a0\u2009\u202f', "'": "'’", _: '_' } as const;

type Thousands = keyof typeof THOUSANDS;

/** The whole part of a number in groups of three digits, or of two before the last as in India. */
const GROUPED = new Map(
  Object.entries(THOUSANDS).map(([mark, signs]) => {
    const groups = `(?:\\d{0,2}(?:[${signs}]\\d{3})*|\\d?(?:[${signs}]\\d\\d)+)[${signs}]\\d{3}`;
    return [mark, new RegExp(`^[+-]?[1-9]${groups}(?!\\d)`)];
  }),
);

/** Longer text is no number that people write in groups, and would overflow the pattern's stack. */
const LONGEST_GROUPED = 1000;

function ungroup(text: string, thousands: Thousands | undefined): string {
  if (thousands === undefined || text.length > LONGEST_GROUPED) return text;
  return text.replace(GROUPED.get(thousands)!, (whole) => whole.replace(/[^\d+-]/g, ''));
}

const ANOTHER_SPELLING = remedy('typeFunction', ' For another spelling, give types a function.');

/** The options under which `text` would be a number. */
function adviceForNumber(text: string, { decimal }: CSVSettings, isWhole: boolean): Message {
  const other = decimal === '.' ? ',' : '.';
  const advice: Message[] = [];
  if (!isWhole && NUMBERS[other].test(text)) {
    advice.push(say` If "${other}" is its decimal mark, pass ${option('decimal', other)}.`);
  }
  for (const mark of Object.keys(THOUSANDS) as Thousands[]) {
    const plain = ungroup(text, mark);
    const point = ([decimal, other] as const).find((sign) => sign !== mark && NUMBERS[sign].test(plain));
    if (plain === text || point === undefined || (isWhole && !INTEGER.test(plain))) continue;
    const also = point === decimal ? '' : say` and ${option('decimal', point)}`;
    advice.push(say` If ${quoted(mark)} marks its thousands, pass ${option('thousands', mark)}${also}.`);
  }
  if (!/\d/.test(text)) advice.push(say` If it stands for no value, list it in ${option('nulls')}.`);
  return [advice, ANOTHER_SPELLING];
}

/** Turns text that is not empty and has no spaces around it into a value or a `Misfit`. */
export type Converter = (text: string) => unknown;

function toNumber(settings: CSVSettings): Converter {
  const { decimal, thousands, exactNumber, warnOfRounding } = settings;
  const pattern = NUMBERS[decimal];
  return (cell) => {
    const text = ungroup(cell, thousands);
    if (!pattern.test(text)) return new Misfit(say`is not a number.${adviceForNumber(cell, settings, false)}`);
    const plain = decimal === '.' ? text : text.replace(',', '.');
    if (exactNumber) return exactNumber(plain);
    const value = Number(plain);
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
    if (!Number.isFinite(value)) return new Misfit(say`is not a number that JavaScript can hold.${ANOTHER_SPELLING}`);
    if (INTEGER.test(plain) && BigInt(plain) !== BigInt(value)) {
      warnOfRounding(
        `The cell ${quoted(cell)} is rounded to ${BigInt(value)}. To keep it, give its column the type 'bigint'.`,
      );
    }
    return value;
  };
}

function toWhole(settings: CSVSettings, convert: Converter): Converter {
  return (cell) => {
    const text = ungroup(cell, settings.thousands);
    if (INTEGER.test(text)) return convert(text);
    return new Misfit(say`is not a whole number.${adviceForNumber(cell, settings, true)}`);
  };
}

function toSafeInteger(text: string): number | Misfit {
  // Adding 0 makes 0 of "-0".
  const value = Number(text) + 0;
  return Number.isSafeInteger(value) ? value : new Misfit("is too large for 'integer'. Give it the type 'bigint'.");
}

function toBigInt64(text: string): bigint | Misfit {
  const value = BigInt(text);
  if (value === BigInt.asIntN(64, value)) return value;
  return new Misfit('is too large for a BigInt64Array. For an array of any bigints, give it the type BigInt.');
}

function toBoolean({ booleans }: CSVSettings): Converter {
  const misfit = new Misfit(say`is not true, false, 1 or 0. Name other spellings in ${option('booleans')}.`);
  return (text) => booleans.get(text.toLowerCase()) ?? misfit;
}

/** Names the formats that a cell such as 01.02.2024 may have. */
function adviceForDate(text: string): Message {
  const [, first, mark, second] = /^(\d\d?)([./-])(\d\d?)\2\d{4}$/.exec(text) ?? [];
  if (!mark) return say`Say how it is written with ${option('dateFormat')}.`;
  const [dayFirst, monthFirst] = ['DD.MM.YYYY', 'MM.DD.YYYY'].map((format) =>
    option('dateFormat', format.replaceAll('.', mark)),
  );
  if (Number(first) > 12 || Number(second) > 12) return say`Pass ${Number(first) > 12 ? dayFirst : monthFirst}.`;
  return say`Pass ${dayFirst} if the day comes first, or ${monthFirst} if the month does.`;
}

function toDate({ datePatterns }: CSVSettings): Converter {
  const expected = datePatterns.length > 0 ? say`as ${option('dateFormat')} says` : 'as in ISO 8601';
  return (text) => {
    const date = parseDate(text, datePatterns);
    if (date === 'impossible') return new Misfit(say`is a day or a time that does not exist, if read ${expected}.`);
    return date === 'unknown' ? new Misfit(say`is not a date written ${expected}. ${adviceForDate(text)}`) : date;
  };
}

export const CONVERTERS: Record<BuiltInType, (settings: CSVSettings) => Converter> = {
  number: toNumber,
  integer: (settings) => toWhole(settings, toSafeInteger),
  bigint: (settings) => toWhole(settings, settings.needs64Bits ? toBigInt64 : BigInt),
  boolean: toBoolean,
  date: toDate,
};
