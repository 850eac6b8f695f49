/** The keys and indices that lead from a document's root to a value. */
export type JSONPath = (string | number)[];

/** Writes a path as JSONPath. */
export function printPath(path: readonly PropertyKey[]): string {
  const print = (key: PropertyKey): string =>
    typeof key === 'string' && /^[A-Za-z_]\w*$/.test(key)
      ? `.${key}`
      : `[${typeof key === 'string' ? JSON.stringify(key) : String(key)}]`;
  return `$${path.map(print).join('')}`;
}
