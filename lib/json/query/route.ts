// Follows queries from a value to its children. The work for a child depends on the queries, and not on its depth.
import type { FilterSelector, IndexSelector, PathSelector, Query, SliceSelector } from './query.js';

/** What is known of an array's length. */
export interface KnownLength {
  /** It has at least this many elements. */
  readonly length: number;
  /** And no more. */
  readonly isWhole: boolean;
}

/** The length from which on more elements no longer change whether `index` is selected. It may be `Infinity`. */
export function decidingLength(selector: IndexSelector | SliceSelector, index: number): number {
  if (selector.kind === 'index') return selector.index < 0 ? index - selector.index + 1 : 0;
  if (selector.step === 0) return 0;
  return selector.step > 0 ? decidingLengthForwards(selector, index) : decidingLengthBackwards(selector, index);
}

function decidingLengthForwards(slice: SliceSelector, index: number): number {
  const start = slice.start ?? 0;
  const end = slice.end ?? Infinity;
  if (end >= 0 && index >= end) return 0;
  if (start < 0) return index - start + 1;
  if (index < start || (index - start) % slice.step !== 0) return 0;
  return end < 0 ? index - end + 1 : 0;
}

function decidingLengthBackwards({ start, end, step }: SliceSelector, index: number): number {
  const first = start ?? -1;
  if (first >= 0 && index > first) return 0;
  if (end !== null && end < 0) return index - end;
  if (end !== null && index <= end) return 0;
  if (step === -1) return first < 0 ? index - first : 0;
  // The steps count from the first element selected, which is the array's last unless the array is longer than `first`.
  return first < 0 ? Infinity : first + 1;
}

function isInSlice({ start, end, step }: SliceSelector, index: number, length: number): boolean {
  const fromStart = (bound: number): number => (bound < 0 ? length + bound : bound);
  if (step === 0) return false;
  if (step > 0) {
    const first = Math.max(fromStart(start ?? 0), 0);
    return index >= first && index < fromStart(end ?? length) && (index - first) % step === 0;
  }
  const first = Math.min(fromStart(start ?? -1), length - 1);
  return index <= first && (end === null || index > fromStart(end)) && (first - index) % step === 0;
}

/** Whether the element at `index` is selected; or `undefined`, if too little is known of the length. */
function selectsIndex(selector: IndexSelector | SliceSelector, index: number, known: KnownLength): boolean | undefined {
  const length = Math.max(known.length, index + 1);
  if (!known.isWhole && length < decidingLength(selector, index)) return undefined;
  if (selector.kind === 'slice') return isInSlice(selector, index, length);
  return index === (selector.index < 0 ? length + selector.index : selector.index);
}

/** A query that has got as far as some value. `query[at]` applies to that value's children. */
export interface Branch {
  readonly query: Query;
  readonly at: number;
  /** In how many ways it got there. The standard selects a value once for each. */
  readonly ways: number;
}

/** What the queries want of one value. */
export interface Route {
  /** Those that go on into it, ordered by query and then by `at`. */
  readonly branches: readonly Branch[];
  /** How often it is selected, by the query that selects it most often. */
  readonly times: number;
}

/** What is known of a child, beyond its key. The length is that of its parent. */
export interface Sight extends KnownLength {
  /** The child as filters see it. Without it, no filter selects the child. */
  readonly candidate: unknown;
}

export const NOWHERE: Route = { branches: [], times: 0 };
export const UNSEEN: Sight = { length: 0, isWhole: false, candidate: undefined };

export function rootRoute(queries: readonly Query[]): Route {
  return {
    branches: queries.filter((query) => query.length > 0).map((query) => ({ query, at: 0, ways: 1 })),
    times: queries.some((query) => query.length === 0) ? 1 : 0,
  };
}

function selects(selector: PathSelector, key: string | number, sight: Sight): boolean {
  if (selector.kind === 'name') return selector.name === key;
  if (selector.kind === 'wildcard') return true;
  if (selector.kind === 'filter') return sight.candidate !== undefined && selector.test(sight.candidate);
  return typeof key === 'number' && selectsIndex(selector, key, sight) === true;
}

/** Appends a branch, or merges it with an equal one, which by their order can only be the last. */
function addBranch(branches: Branch[], branch: Branch): void {
  const last = branches.at(-1);
  if (last?.query !== branch.query || last.at !== branch.at) branches.push(branch);
  else branches[branches.length - 1] = { ...branch, ways: last.ways + branch.ways };
}

function wantsOtherKey(selector: PathSelector, key: string | number): boolean {
  if (selector.kind === 'name') return selector.name !== key;
  return selector.kind === 'index' && selector.index >= 0 && selector.index !== key;
}

/** The route of a child that the only branch passes by, since it wants one other key. Most children are such. */
function routePast(branches: readonly Branch[], key: string | number): Route | undefined {
  if (branches.length !== 1) return undefined;
  const { isDescendant, selectors } = branches[0].query[branches[0].at];
  if (selectors.length !== 1 || !wantsOtherKey(selectors[0], key)) return undefined;
  return isDescendant ? { branches, times: 0 } : NOWHERE;
}

/** The route of the child at `key`, in a value that `parentBranches` have got to. */
export function childRoute(parentBranches: readonly Branch[], key: string | number, sight: Sight): Route {
  return routePast(parentBranches, key) ?? routeOfAll(parentBranches, key, sight);
}

function routeOfAll(parentBranches: readonly Branch[], key: string | number, sight: Sight): Route {
  const branches: Branch[] = [];
  let times = 0;
  for (const branch of parentBranches) {
    const { query, at } = branch;
    const { isDescendant, selectors } = query[at];
    if (isDescendant) addBranch(branches, branch);
    let ways = 0;
    for (const selector of selectors) if (selects(selector, key, sight)) ways += branch.ways;
    if (ways === 0) continue;
    if (at + 1 < query.length) addBranch(branches, { query, at: at + 1, ways });
    else times = Math.max(times, ways);
  }
  return { branches, times };
}

/** Where indices matter, the first elements go one by one. Most such arrays are too short for a run to pay. */
const FIRST_IN_A_RUN = 8;

/** How many elements from `index` on, up to `most`, have the same route and are worth taking as a run. */
export function countAlike(branches: readonly Branch[], index: number, known: KnownLength, most: number): number {
  for (const { query, at } of branches) {
    for (const selector of query[at].selectors) {
      if (selector.kind === 'name' || selector.kind === 'wildcard') continue;
      if (selector.kind === 'filter' || index < FIRST_IN_A_RUN) return 1;
      if (selector.kind === 'slice' && Math.abs(selector.step) > 1) return 1;
      const isSelected = selectsIndex(selector, index, known);
      let count = 1;
      while (count < most && selectsIndex(selector, index + count, known) === isSelected) count++;
      most = count;
    }
  }
  return most;
}

/** The filter, if all that the branches do is to select the children that pass it, once each. */
export function soleFilter(branches: readonly Branch[]): FilterSelector | undefined {
  if (branches.length !== 1) return undefined;
  const { query, at, ways } = branches[0];
  const { isDescendant, selectors } = query[at];
  if (isDescendant || ways > 1 || at + 1 < query.length || selectors.length > 1) return undefined;
  return selectors[0].kind === 'filter' ? selectors[0] : undefined;
}
