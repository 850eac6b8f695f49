import type { PipeError } from '../../core/errors.js';
import { MAX_LENGTH } from '../../core/options.js';
import type { JSONSettings } from '../options.js';
import type { Branch, Route, Sight } from '../query/route.js';
import { Fault, overLimit } from '../syntax/faults.js';
import { RawNumber } from '../syntax/numbers.js';
import type { Scalars } from '../syntax/scalars.js';
import type { JSONTokenKind, Tokenizer } from '../syntax/tokenizer.js';

/** Joining this many children at a time keeps a long value in a few flat strings. */
const CHILDREN_PER_JOIN = 4096;

/** An object or array that is built as compact JSON. An object would put keys such as "2" first, and keep one of two equal keys. */
class TextContainer {
  private joined = '';
  private children: string[] = [];

  constructor(private readonly isArray: boolean) {}

  add(key: string | number, json: string): void {
    if (this.children.length === CHILDREN_PER_JOIN) {
      this.joined += `${this.children.join(',')},`;
      this.children = [];
    }
    this.children.push(this.isArray ? json : `${JSON.stringify(key)}:${json}`);
  }

  toString(): string {
    const content = this.joined + this.children.join(',');
    return this.isArray ? `[${content}]` : `{${content}}`;
  }
}

/** The JSON of a scalar that was read with raw numbers from the token at `index`. */
export function scalarText(value: unknown, index: number): string {
  if (value instanceof RawNumber) return value.rawJSON;
  if (typeof value !== 'number') return JSON.stringify(value);
  throw new Fault('ERR_PIPE_JSON', index, `Cannot write ${value}`, 'JSON has no such number.');
}

/** Why a scan stops early: it can go on after its caller has had a turn, or it needs more bytes. */
export type Pause = 'again' | 'more';

/** Finds out what filters and counts from the end need to know of a container's children. */
export interface Lookahead {
  /** Looks at the child that the tokenizer has found. The error says that this takes more than `maxLength`. */
  look(branches: readonly Branch[], key: string | number, kind: JSONTokenKind): Sight | Pause | PipeError;
  /** The lookahead for the children of that child. */
  enter(): Lookahead;
}

/** A value that is being read. */
export interface Frame extends Route {
  /** It is there if branches go on into the value, and the queries may need one. */
  lookahead: Lookahead | undefined;
  /** It is selected, or lies in one that is; and its building has not been put off. */
  built: boolean;
  /** The input byte offset where it starts, if it is selected. */
  offset: number;
  /** The container so far, if it is built. */
  value: unknown;
  /** The key or index of the child that is being read. */
  key: string | number;
  /** How many bytes that key has, together with those of the containers around this one. */
  keyBytes: number;
}

/** An empty container to build a value in. */
export function newContainer(isArray: boolean, asText = false): unknown {
  if (asText) return new TextContainer(isArray);
  return isArray ? [] : {};
}

/** Puts a finished value into the container that is being built. */
export function addChild({ value: container, key }: Frame, value: unknown): void {
  if (container instanceof TextContainer) container.add(key, value as string);
  else if (typeof key === 'number') (container as unknown[]).push(value);
  // Assigning to an inherited name, `__proto__` above all, could run a setter or fail.
  else if (key in Object.prototype) {
    Object.defineProperty(container, key, { value, writable: true, enumerable: true, configurable: true });
  } else (container as Record<string, unknown>)[key] = value;
}

/** Gives the innermost container the key that was just read. All keys on the way to a value are held, for its path. */
export function setKey(open: readonly Frame[], tokenizer: Tokenizer, scalars: Scalars, settings: JSONSettings): void {
  const frame = open[open.length - 1];
  const limit = Math.max(settings.maxLength, MAX_LENGTH);
  frame.keyBytes = (open.length > 1 ? open[open.length - 2].keyBytes : 0) + tokenizer.index - tokenizer.start;
  if (frame.keyBytes > limit) throw overLimit(tokenizer.start, 'The path to a JSON value', 'maxLength', limit);
  frame.key = scalars.value('key', tokenizer) as string;
}
