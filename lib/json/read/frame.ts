import type { Step } from '../path.js';
import { TextContainer } from './text-container.js';

export const NO_PATHS: readonly Step[][] = [];

/** A value that is being read. */
export interface Frame {
  /** The paths that lead through it to something deeper. */
  paths: readonly Step[][];
  selected: boolean;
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
