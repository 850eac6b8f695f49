// Runs the queries inside a filter over a value that is built, and compares their results. `undefined` is the standard's
// "Nothing".
import type { Query } from './query.js';
import { childRoute, rootRoute } from './route.js';

export const isContainer = (value: unknown): value is Record<string | number, unknown> =>
  typeof value === 'object' && value !== null;

const isNumeric = (value: unknown): value is number | bigint => typeof value === 'number' || typeof value === 'bigint';

/** `==` compares a bigint with a number by their values. */
const isSameScalar = (left: unknown, right: unknown): boolean =>
  isNumeric(left) && isNumeric(right) ? left == right : left === right;

function isEqual(left: unknown, right: unknown): boolean {
  if (!isContainer(left)) return isSameScalar(left, right);
  // Values may nest deeper than the stack allows.
  const pairs: [unknown, unknown][] = [[left, right]];
  while (pairs.length > 0) {
    const [one, other] = pairs.pop()!;
    if (!isContainer(one) || !isContainer(other)) {
      if (isSameScalar(one, other)) continue;
      return false;
    }
    const keys = Object.keys(one);
    if (Array.isArray(one) !== Array.isArray(other) || keys.length !== Object.keys(other).length) return false;
    for (const key of keys) {
      if (!Object.hasOwn(other, key)) return false;
      pairs.push([one[key], other[key]]);
    }
  }
  return true;
}

/** Strings are ordered by code points. `<` goes by code units, and so would put an emoji before U+FFFD. */
function isLess(left: unknown, right: unknown): boolean {
  if (isNumeric(left) && isNumeric(right)) return left < right;
  if (typeof left !== 'string' || typeof right !== 'string') return false;
  let index = 0;
  while (index < left.length && left.charCodeAt(index) === right.charCodeAt(index)) index++;
  return (left.codePointAt(index) ?? -1) < (right.codePointAt(index) ?? -1);
}

export const COMPARISONS = {
  '==': isEqual,
  '!=': (left, right) => !isEqual(left, right),
  '<': isLess,
  '>': (left, right) => isLess(right, left),
  '<=': (left, right) => isLess(left, right) || isEqual(left, right),
  '>=': (left, right) => isLess(right, left) || isEqual(left, right),
} satisfies Record<string, (left: unknown, right: unknown) => boolean>;

/** The number of a string's code points, an array's elements or an object's members. */
export function lengthOf(value: unknown): number | undefined {
  if (Array.isArray(value)) return value.length;
  if (isContainer(value)) return Object.keys(value).length;
  if (typeof value !== 'string') return undefined;
  let count = 0;
  for (let index = 0; index < value.length; index += value.codePointAt(index)! > 0xffff ? 2 : 1) count++;
  return count;
}

/** The value that these names and indices lead to. */
export function valueAt(root: unknown, keys: readonly (string | number)[]): unknown {
  let value = root;
  for (const key of keys) {
    if (typeof key === 'number') value = Array.isArray(value) ? value.at(key) : undefined;
    else if (isContainer(value) && !Array.isArray(value) && Object.hasOwn(value, key)) value = value[key];
    else return undefined;
  }
  return value;
}

/** Counts the values that a query selects, until there are `enough`, and gives one of them. It makes no list of them. */
export function tally(root: unknown, query: Query, enough: number): { count: number; value: unknown } {
  const found = { count: 0, value: undefined as unknown };
  const waiting = [{ value: root, route: rootRoute([query]) }];
  while (waiting.length > 0 && found.count < enough) {
    const { value, route } = waiting.pop()!;
    found.count += route.times;
    if (route.times > 0) found.value = value;
    if (route.branches.length === 0 || !isContainer(value)) continue;
    const length = Array.isArray(value) ? value.length : 0;
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const candidate = value[key];
      const next = childRoute(route.branches, key, { length, isWhole: true, candidate });
      if (next.times > 0 || next.branches.length > 0) waiting.push({ value: candidate, route: next });
    }
  }
  return found;
}
