// Turning the text of a cell into a value.
import type { CSVType } from './row-types.js';

/** What a built-in type gives for a cell that does not fit. */
export const MISFIT = Symbol('misfit');

const NUMBERS = {
  '.': /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:\d+(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};
const INTEGER = /^[+-]?\d+$/;
const BOOLEANS = new Map([
  ['true', true],
  ['false', false],
  ['1', true],
  ['0', false],
]);

type Decimal = keyof typeof NUMBERS;
type BuiltIn = Extract<CSVType, string>;

function toNumber(text: string, decimal: Decimal): number | typeof MISFIT {
  if (!NUMBERS[decimal].test(text)) return MISFIT;
  const value = Number(decimal === '.' ? text : text.replace(',', '.'));
  return Number.isFinite(value) ? value : MISFIT;
}

const BUILT_IN: Record<BuiltIn, (text: string, decimal: Decimal) => unknown> = {
  number: toNumber,
  bigint: (text) => (INTEGER.test(text) ? BigInt(text) : MISFIT),
  boolean: (text) => BOOLEANS.get(text.toLowerCase()) ?? MISFIT,
};

/** Makes the function that converts a column's cells. Spaces around a value of a built-in type mean nothing. */
export function converterFor(type: CSVType, decimal: Decimal): (cell: string) => unknown {
  if (typeof type === 'function') return (cell) => (cell === '' ? null : type(cell));
  const convert = BUILT_IN[type];
  return (cell) => {
    const text = cell.trim();
    return text === '' ? null : convert(text, decimal);
  };
}

/** The end of a sentence that says why a cell does not fit, and what to do. */
export function describeMisfit(cell: string, type: BuiltIn, decimal: Decimal): string {
  const advice = 'For another spelling, give types a function.';
  if (type === 'boolean') return `is not true, false, 1 or 0. ${advice}`;
  if (type === 'bigint') return `is not a whole number. ${advice}`;
  const other = decimal === '.' ? ',' : '.';
  if (toNumber(cell.trim(), other) === MISFIT) return `is not a number. ${advice}`;
  return `is not a number. If "${other}" is its decimal mark, pass decimal: '${other}'. ${advice}`;
}
