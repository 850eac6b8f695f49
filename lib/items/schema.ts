import type { Failure, PipeError } from '../core/errors.js';
import { badType, isThenable } from '../core/options.js';
import { type Answer, mapAnswer } from '../core/procedure.js';
import type { StepName } from '../core/stage-feed.js';
import type { ItemOutput, ItemStage } from '../core/stage.js';
import { abbreviate } from '../core/strings.js';
import type { Sequence } from '../core/types.js';
import { redirected } from './redirected.js';

/** One complaint of a schema. */
export interface SchemaIssue {
  /** What is wrong. */
  readonly message: string;
  /** Where in the value. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** What a schema says of a value. */
export type SchemaResult<T> =
  { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** The part of the Standard Schema interface that is used here. Zod, Valibot, ArkType and others have it. */
export interface StandardSchema<T = unknown> {
  /** The standard's own property. */
  readonly '~standard': {
    /** Checks a value. */
    readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
  };
}

export function checkSchema<S extends StandardSchema>(schema: S): S {
  if (typeof (schema as Partial<S> | null)?.['~standard']?.validate === 'function') return schema;
  throw badType('schema', 'a Standard Schema, such as one from zod or valibot', schema);
}

/** The keys that lead to the first issue, and the end of a message about it. */
export function describeIssues(issues: readonly SchemaIssue[]): { keys: PropertyKey[]; text: string } {
  const { message, path = [] } = issues.at(0) ?? { message: 'The schema gives no reason.' };
  const more = issues.length > 1 ? ` (and ${issues.length - 1} more: see cause)` : '';
  const keys = path.map((step) => (typeof step === 'object' ? step.key : step));
  return { keys, text: `${abbreviate(String(message), 500)}${more}` };
}

/** A value that is waiting for its schema. `undefined` stands for input that makes no item, such as a blank line. */
export interface Candidate {
  readonly value: unknown;
}

/** What a format has to say about its candidates. */
export interface SchemaUse<C extends Candidate> {
  readonly schema: StandardSchema;
  /** The item for a candidate that fits. Without this, it is the schema's output. */
  itemOf?(candidate: C, output: unknown): unknown;
  /** The error for one that does not. Its input is still in the window, from the end of the input before it to `end`. */
  errorOf(
    candidate: C,
    issues: readonly SchemaIssue[],
    after: { offset: number; line: number | undefined; end: number },
  ): PipeError;
}

/** What the inner stage has put out: a candidate, or a bad item. */
type Entry<C> =
  | { readonly candidate: C; readonly error?: undefined; readonly end: number; readonly line: number | undefined }
  | { readonly error: PipeError; readonly end: number | undefined };

/** One step of the inner stage, while its output is being checked. */
interface Round<C> {
  readonly entries: Entry<C>[];
  next: number;
  /** What a promise of the schema has given for `entries[next]`. */
  result: SchemaResult<unknown> | undefined;
  isAsync: boolean;
  /** How much of the step's window has been consumed for the entries so far. */
  consumed: number;
  /** What the step consumed, or threw. */
  outcome: number | Failure;
}

/** Runs a schema, which may be async, over the items of another stage. That stage waits until they are all out. */
export class SchemaStage<C extends Candidate, In extends Sequence> implements ItemStage<unknown, In> {
  readonly output = 'items';
  readonly resumable: ItemStage<unknown>['resumable'];
  private round: Round<C> | undefined;

  constructor(
    private readonly inner: ItemStage<C, In>,
    private readonly use: SchemaUse<C>,
  ) {
    this.resumable = inner.resumable;
  }

  get pending(): boolean {
    return this.round !== undefined || this.inner.pending === true;
  }

  transform(window: In, out: ItemOutput<unknown>): Answer<number> {
    return this.round ? this.check(this.round, out) : this.collect('transform', window, out);
  }

  flush(window: In, out: ItemOutput<unknown>): Answer<number> {
    return this.collect('flush', window, out);
  }

  beforeError(window: In, out: ItemOutput<unknown>): Answer<number> {
    return this.collect('beforeError', window, out);
  }

  end(window: In, out: ItemOutput<unknown>): Answer<number> {
    return this.collect('end', window, out);
  }

  reset(): void {
    this.round = undefined;
    this.inner.reset?.();
  }

  close(): void | PromiseLike<void> {
    return this.inner.close?.();
  }

  /** Runs a step of the inner stage. The next steps of this one check what it has put out. */
  private collect(step: StepName, window: In, out: ItemOutput<unknown>): Answer<number> {
    const round: Round<C> = { entries: [], next: 0, result: undefined, isAsync: false, consumed: 0, outcome: 0 };
    this.round = round;
    const note = (consumed: number | void): number => {
      round.outcome = consumed ?? (step === 'end' ? window.length : 0);
      return 0;
    };
    try {
      return mapAnswer(this.inner[step]?.(window, collector(round.entries, out)), note);
    } catch (error) {
      round.outcome = { error };
      return 0;
    }
  }

  /** An async check starts only when its item is asked for, so that no item waits for the next one's. */
  private check(round: Round<C>, out: ItemOutput<unknown>): Answer<number> {
    const { entries, next: first, consumed } = round;
    const inWindow = (end: number): number => Math.max(0, end - consumed);
    for (; round.next < entries.length; round.next++) {
      const entry = entries[round.next];
      const start = entries[round.next - 1]?.end ?? consumed;
      if (round.isAsync && round.next > first) return this.pause(round, start);
      if (entry.error) out.skip(entry.error, entry.end === undefined ? undefined : inWindow(entry.end));
      if (entry.error || entry.candidate.value === undefined) continue;
      const { candidate, line } = entry;
      const result = round.result ?? this.use.schema['~standard'].validate(candidate.value);
      round.result = undefined;
      if (isThenable(result)) return this.awaitResult(round, result, start);
      if (result.issues) {
        const after = { offset: out.offsetOf(inWindow(start)), line, end: out.offsetOf(inWindow(entry.end)) };
        out.skip(this.use.errorOf(candidate, result.issues, after), inWindow(entry.end));
      } else {
        out.push(this.use.itemOf ? this.use.itemOf(candidate, result.value) : result.value, inWindow(entry.end), line);
      }
    }
    this.round = undefined;
    if (typeof round.outcome !== 'number') throw round.outcome.error;
    return round.outcome - consumed;
  }

  /** Ends a step before the entry that starts at `start`, and returns how much that consumes. */
  private pause(round: Round<C>, start: number): number {
    const end = typeof round.outcome === 'number' ? Math.min(start, round.outcome) : start;
    const count = Math.max(0, end - round.consumed);
    round.consumed += count;
    return count;
  }

  private async awaitResult(
    round: Round<C>,
    result: PromiseLike<SchemaResult<unknown>>,
    start: number,
  ): Promise<number> {
    round.isAsync = true;
    round.result = await result;
    return this.pause(round, start);
  }
}

function collector<C>(entries: Entry<C>[], out: ItemOutput<unknown>): ItemOutput<C> {
  return redirected(out, {
    skip: (error, end) => entries.push({ error, end }),
    push: (candidate, end, line) => entries.push({ candidate, end, line }),
    pushAll(candidates, endOf, lineOf) {
      for (let index = 0; index < candidates.length; index++) {
        entries.push({ candidate: candidates.at(index)!, end: endOf(index), line: lineOf?.(index) });
      }
    },
  });
}
