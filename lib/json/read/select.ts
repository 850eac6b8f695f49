// The option `select` of `byJSONLine`.
import { badType } from '../../core/options.js';
import type { KeyTree } from '../../simd/members.js';
import { RawNumber } from '../syntax/numbers.js';

/** Some members of an object: each by its key, or by the keys that lead to it. */
export type JSONSelection = readonly (string | readonly string[])[];

type FirstKey<Path> = Path extends string
  ? Path
  : Path extends readonly [infer Key, ...unknown[]]
    ? Key & string
    : string;

/** What is left of the paths that start with `Key`. */
type Below<Path, Key> = Path extends readonly [Key, ...infer Rest] ? Rest : Key extends Path ? [] : never;

type Members<Path> = [] extends Path ? unknown : { [Key in FirstKey<Path>]?: Members<Below<Path, Key>> };

/** The object that this value of `select` gives. */
export type JSONMembers<Select extends JSONSelection> = Members<Select[number]>;

/** A member that is wanted whole takes in those that are wanted in it. */
export function treeOf(paths: readonly (readonly string[])[]): KeyTree {
  const keys = new Set(paths.map(([key]) => key));
  const below = (key: string): KeyTree => {
    const rests = paths.filter((path) => path[0] === key).map((path) => path.slice(1));
    return treeOf(rests.some((rest) => rest.length === 0) ? [] : rests);
  };
  return new Map([...keys].map((key) => [key, below(key)]));
}

export function checkSelect(select: JSONSelection | undefined): KeyTree | undefined {
  if (select === undefined) return undefined;
  const paths = Array.isArray(select) ? select.map((path: unknown) => (Array.isArray(path) ? path : [path])) : [[]];
  const isPath = (path: unknown[]): path is string[] => path.length > 0 && path.every((key) => typeof key === 'string');
  if (!paths.every(isPath)) throw badType('select', 'an array of keys, or of arrays of keys', select);
  return treeOf(paths);
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof RawNumber);

function membersOf(value: unknown, tree: KeyTree): [string, unknown][] {
  const members: [string, unknown][] = [];
  if (!isObject(value)) return members;
  for (const [key, below] of tree) {
    if (!Object.hasOwn(value, key)) continue;
    const inner = membersOf(value[key], below);
    if (below.size === 0) members.push([key, value[key]]);
    else if (inner.length > 0) members.push([key, Object.fromEntries(inner)]);
  }
  return members;
}

/** What the kernel does, for a value that has been built. Without `tree`, or for no value, it changes nothing. */
export function pickMembers(value: unknown, tree: KeyTree | undefined): unknown {
  return tree && value !== undefined ? Object.fromEntries(membersOf(value, tree)) : value;
}
