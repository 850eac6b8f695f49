import { PipeError } from '../../core/errors.js';
import { abbreviate } from '../../core/strings.js';
import { type Candidate, describeIssues, type SchemaUse } from '../../items/schema.js';
import { type JSONPath, printPath } from '../query/query.js';

/** Where some selected values are. */
export interface ValueSpans {
  /** The index in the source's bytes just past a value. */
  endOf(index: number): number;
  /** The input byte offset where a value starts. It must be asked for before the source moves on. */
  offsetOf(index: number): number;
}

/** Selected values of one container, in their order. */
export interface Found extends ValueSpans {
  readonly values: unknown[];
  /** It must be asked for before the selector moves on. */
  pathOf(index: number): JSONPath;
}

/** Those of the values that pass a test. */
export function passing({ values, endOf, offsetOf, pathOf }: Found, test: (value: unknown) => boolean): Found {
  const kept: number[] = [];
  for (let index = 0; index < values.length; index++) if (test(values[index])) kept.push(index);
  return {
    values: kept.map((index) => values[index]),
    endOf: (index) => endOf(kept[index]),
    offsetOf: (index) => offsetOf(kept[index]),
    pathOf: (index) => pathOf(kept[index]),
  };
}

/** How many copies of a value are given at once. Under several `..`, one value can be selected billions of times. */
const COPIES_AT_ONCE = 1024;

/** The further copies of a value that is selected more than once. */
export class Repetition {
  private readonly value: unknown;
  private readonly offset: number;
  private readonly path: () => JSONPath;

  /** `found` has the one value, and `left` is how many copies are still to be given. */
  constructor(
    found: Found,
    public left: number,
  ) {
    [this.value] = found.values;
    this.offset = found.offsetOf(0);
    this.path = () => found.pathOf(0);
  }

  /** The next copies. `end` is the index in the source's bytes that is now just past the value. */
  take(end: number): Found {
    const values = new Array<unknown>(Math.min(this.left, COPIES_AT_ONCE)).fill(this.value);
    this.left -= values.length;
    return { values, endOf: () => end, offsetOf: () => this.offset, pathOf: this.path };
  }
}

/** A value that is waiting for its schema, and where it was found. */
export interface JSONCandidate extends Candidate {
  /** Without it, the value starts where the candidate before it ended. */
  readonly offset?: number;
  readonly path?: JSONPath;
}

export const schemaError: SchemaUse<JSONCandidate>['errorOf'] = (candidate, issues, after) => {
  const { path = [], offset = after.offset } = candidate;
  const { line } = after;
  const { keys, text } = describeIssues(issues);
  const where = `${line ? `line ${line}, ` : ''}byte ${offset}`;
  const message = `The JSON value at ${where} does not fit the schema. ${abbreviate(printPath([...path, ...keys]))}: ${text}`;
  return new PipeError('ERR_PIPE_SCHEMA', message, { offset, line, cause: issues });
};

/** As `out.skip`, with `end` as an index in the source's bytes. */
export type Skip = (error: PipeError, end?: number) => void;

export function neverSkip(error: PipeError): never {
  throw error;
}
