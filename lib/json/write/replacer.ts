import { isAsyncFunction, isNumberObject, isStringObject } from 'node:util/types';
import { badType, checkPipeOptions } from '../../core/options.js';
import type { IndentOptions } from './layout.js';

/** What `JSON.stringify` takes as its second argument: a function of each key and value, or the only keys to write. */
export type JSONReplacer = ReplacerMethod['replace'] | readonly (string | number)[];

/** A method is declared here, so that a caller may give `this` and `value` any types, as with `JSON.stringify`. */
interface ReplacerMethod {
  /** Gives what is written in place of `value`, or `undefined` to leave it out. `this` is what holds it. */
  replace(this: unknown, key: string, value: unknown): unknown;
}

/** The options of {@link toJSON}. */
export interface JSONOutputOptions extends IndentOptions {
  /** Applied as by `JSON.stringify`, also to the items of async iterables. */
  replacer?: JSONReplacer | null;
}

/** A checked {@link JSONReplacer}. It has one of the two. */
export interface Replacer {
  readonly replace?: ReplacerMethod['replace'];
  readonly keys?: readonly string[];
}

const isKey = (key: unknown): boolean =>
  typeof key === 'string' || typeof key === 'number' || isStringObject(key) || isNumberObject(key);

/** Refuses a replacer that stands where `JSON.stringify` takes it. To ignore it would write what it is there to hide. */
export function refuseBareReplacer(argument: unknown, takerOfOptions: string): void {
  if (typeof argument !== 'function' && !Array.isArray(argument)) return;
  throw new TypeError(`A replacer is not an argument of its own here. Pass { replacer } to ${takerOfOptions}.`);
}

/** Checks the options of a function that writes values, and gives their replacer if they have one. */
export function checkReplacer(options: JSONOutputOptions): Replacer | undefined {
  refuseBareReplacer(options, 'this function');
  checkPipeOptions(options);
  const { replacer } = options;
  if (replacer === undefined || replacer === null) return undefined;
  if (Array.isArray(replacer)) return { keys: [...new Set(replacer.filter(isKey).map(String))] };
  if (typeof replacer !== 'function') throw badType('replacer', 'a function or an array of keys', replacer);
  if (isAsyncFunction(replacer)) throw new TypeError('replacer must not be async: a promise would be written as {}.');
  return { replace: replacer };
}
