// Runs the queries inside a filter, over a value that is built. `undefined` is the standard's "Nothing".
import { isContainer } from './compare.js';
import type { Query } from './query.js';
import { childRoute, rootRoute } from './route.js';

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
