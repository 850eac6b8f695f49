import type { PipeError } from '../../core/errors.js';
import type { Branch, Route, Sight } from '../query/route.js';
import type { JSONTokenKind } from '../syntax/tokenizer.js';
import { TextContainer } from './text-container.js';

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
