// The form of a parsed JSONPath. The terms are those of RFC 9535.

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

export interface IndexSelector {
  readonly kind: 'index';
  readonly index: number;
}

export interface SliceSelector {
  readonly kind: 'slice';
  readonly start: number | null;
  readonly end: number | null;
  readonly step: number;
}

export interface FilterSelector {
  readonly kind: 'filter';
  readonly test: (candidate: unknown) => boolean;
  /** It looks only at members by name, so its answer is the same for all that is not an object. */
  readonly readsOnlyMembers: boolean;
}

export type PathSelector =
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'wildcard' }
  | IndexSelector
  | SliceSelector
  | FilterSelector;

/** Selects among the children of a value, and with `isDescendant` among those of all values in it. */
export interface Segment {
  readonly isDescendant: boolean;
  readonly selectors: readonly PathSelector[];
}

/** Without segments, it selects the root. */
export type Query = readonly Segment[];
