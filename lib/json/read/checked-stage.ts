import { type Failure, PipeError } from '../../core/errors.js';
import { isThenable } from '../../core/options.js';
import type { LooksAhead } from '../../core/stage-feed.js';
import { abbreviate } from '../../core/strings.js';
import type { ItemOutput, ItemStage } from '../../core/types.js';
import type { SchemaResult, StandardSchema } from '../../items/schema.js';
import { type JSONPath, printPath } from '../query/query.js';

/** A value that is waiting for its schema, and where it was found. `undefined` stands for a blank line. */
export interface Candidate {
  readonly value: unknown;
  /** Without it, the value starts where the candidate before it ended. */
  readonly offset?: number;
  readonly line?: number;
  readonly path?: JSONPath;
}

/** Runs a schema, which may be async, over the items of another stage. That stage waits until they are all out. */
export class CheckedStage implements ItemStage<unknown>, LooksAhead {
  readonly output = 'items';
  private queue: { candidate: Candidate; end: number }[] = [];
  private next = 0;
  /** What the inner stage's last step consumed or threw, until its items are out. */
  private outcome: number | Failure | undefined;
  /** The error of `queue[next]`, while the items before it are delivered. */
  private refusal: PipeError | undefined;

  /** `make` gives the item for a candidate and the schema's output. */
  constructor(
    private readonly inner: ItemStage<Candidate> & LooksAhead,
    private readonly schema: StandardSchema,
    private readonly onSkip: ((error: PipeError) => void) | undefined,
    private readonly make: (candidate: Candidate, output: unknown) => unknown,
  ) {}

  get pending(): boolean {
    return this.outcome !== undefined || this.inner.pending === true;
  }

  transform(window: Buffer, out: ItemOutput<unknown>): number | Promise<number> {
    if (this.outcome === undefined) this.collect('transform', window, out);
    return this.check(out, false);
  }

  end(window: Buffer, out: ItemOutput<unknown>): number | Promise<number> {
    this.collect('end', window, out);
    return this.check(out, false);
  }

  cutOff(): void {
    this.inner.cutOff?.();
  }

  reset(): void {
    this.queue = [];
    this.outcome = undefined;
    this.refusal = undefined;
    this.inner.reset?.();
  }

  close(): void | PromiseLike<void> {
    return this.inner.close?.();
  }

  private collect(step: 'transform' | 'end', window: Buffer, out: ItemOutput<unknown>): void {
    const queue: typeof this.queue = [];
    this.queue = queue;
    this.next = 0;
    const collector: ItemOutput<Candidate> = {
      offsetOf: (index) => out.offsetOf(index),
      finish: () => out.finish(),
      push: (candidate, end) => queue.push({ candidate, end }),
      pushAll(candidates, endOf) {
        for (let i = 0; i < candidates.length; i++) queue.push({ candidate: candidates.at(i)!, end: endOf(i) });
      },
    };
    try {
      this.outcome = this.inner[step]!(window, collector) as number;
    } catch (error) {
      this.outcome = { error };
    }
  }

  /** Goes on through the queue. It pauses before a refusal, so that `onSkip` runs in order with the consumer. */
  private check(out: ItemOutput<unknown>, pushed: boolean): number | Promise<number> {
    const { queue } = this;
    while (this.next < queue.length) {
      const { refusal } = this;
      const { candidate } = queue[this.next];
      if (refusal && pushed) return 0;
      if (refusal || candidate.value === undefined) {
        if (refusal && !this.onSkip) throw refusal;
        this.refusal = undefined;
        this.next++;
        if (refusal) this.onSkip!(refusal);
        continue;
      }
      const result = this.schema['~standard'].validate(candidate.value);
      // Each async result is a step of its own, so that no value waits for the next one's check.
      if (isThenable(result)) {
        return result.then((settled) => {
          if (queue === this.queue) this.settle(settled, out);
          return 0;
        });
      }
      pushed = this.settle(result, out) || pushed;
    }
    const outcome = this.outcome!;
    this.outcome = undefined;
    if (typeof outcome !== 'number') throw outcome.error;
    return outcome;
  }

  /** Pushes the next candidate and returns true, or notes its refusal. */
  private settle(result: SchemaResult<unknown>, out: ItemOutput<unknown>): boolean {
    const { queue, next } = this;
    const { candidate, end } = queue[next];
    if (!result.issues) {
      out.push(this.make(candidate, result.value), end);
      this.next++;
      return true;
    }
    const { line, path = [], offset = out.offsetOf(next > 0 ? queue[next - 1].end : 0) } = candidate;
    const { issues } = result;
    const { message, path: within = [] } = issues.at(0) ?? { message: 'The schema gives no reason.' };
    const where = printPath([...path, ...within.map((step) => (typeof step === 'object' ? step.key : step))]);
    const more = issues.length > 1 ? ` (and ${issues.length - 1} more: see cause)` : '';
    const text = `The JSON value at ${line ? `line ${line}, ` : ''}byte ${offset} does not fit the schema. ${abbreviate(where)}: ${abbreviate(String(message), 500)}${more}`;
    this.refusal = new PipeError('ERR_PIPE_SCHEMA', text, { offset, line, cause: issues });
    return false;
  }
}
