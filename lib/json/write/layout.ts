import { isAsyncFunction, isNumberObject, isStringObject } from 'node:util/types';
import { badValue } from '../../core/errors.js';
import { option, say } from '../../core/message.js';
import { badType, checkCount, checkPipeOptions, type PipeOptions } from '../../core/options.js';

/** The options of everything that writes JSON. */
export interface IndentOptions extends PipeOptions {
  /** The number of spaces (0 to 10), or the string of white space, for each level. @defaultValue compact output */
  indent?: number | string;
}

export function checkIndent(indent: number | string = ''): string {
  if (typeof indent === 'number') return ' '.repeat(checkCount('indent', indent, 0, 10));
  if (typeof indent !== 'string') throw badType('indent', 'a number or a string', indent);
  if (!/^[ \t]{0,10}$/.test(indent)) throw badValue(say`${option('indent')} must be at most 10 spaces or tabs.`);
  return indent;
}

/** Gives the punctuation and white space between tokens, as `JSON.stringify` places it. */
export class Layout {
  /** The line break and indentation for the present depth. */
  margin: string;
  depth = 0;
  private first = true;
  private afterKey = false;

  constructor(readonly indent: string) {
    this.margin = indent && '\n';
  }

  /** What goes before a key or a value. Documents are parted by a line break. */
  next(): string {
    const { first, afterKey } = this;
    this.first = false;
    this.afterKey = false;
    if (afterKey) return this.indent ? ': ' : ':';
    if (this.depth === 0) return first ? '' : '\n';
    return first ? this.margin : `,${this.margin}`;
  }

  /** The line break after a document, if one has been written since the last. */
  endDocument(): string {
    const { first } = this;
    this.first = true;
    return first ? '' : '\n';
  }

  /** Notes that the last token was a key. */
  keyed(): void {
    this.afterKey = true;
  }

  open(bracket: string): string {
    const text = this.next() + bracket;
    this.depth++;
    this.margin += this.indent;
    this.first = true;
    return text;
  }

  close(bracket: string): string {
    const { first } = this;
    this.depth--;
    this.margin = this.margin.slice(0, this.margin.length - this.indent.length);
    this.first = false;
    return first ? bracket : this.margin + bracket;
  }
}

/** What `JSON.stringify` takes as its second argument: a function of each key and value, or the only keys to write. */
export type JSONReplacer = ReplacerMethod['replace'] | readonly (string | number)[];

/** A method is declared here, so that a caller may give `this` and `value` any types, as with `JSON.stringify`. */
interface ReplacerMethod {
  /** Gives what is written in place of `value`, or `undefined` to leave it out. `this` is what holds it. */
  replace(this: unknown, key: string, value: unknown): unknown;
}

/** The options of {@link toJSON}. */
export interface JSONOutputOptions extends IndentOptions {
  /** Applied as by `JSON.stringify`, also to the items of async iterables. @defaultValue none */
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
