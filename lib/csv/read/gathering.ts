import { isThenable } from '../../core/options.js';
import type { Answer } from '../../core/procedure.js';
import type { StepName } from '../../core/stage-feed.js';
import type { ItemOutput, ItemStage } from '../../core/stage.js';
import type { Sequence } from '../../core/types.js';
import { type ItemTaker, redirected } from '../../items/redirected.js';
import type { Row } from './columns.js';

/** A stage that takes the rows of another as its `ItemTaker`, and puts out items that each stand for many of them. */
export abstract class GatheringStage<T> implements ItemStage<T, Sequence> {
  readonly output = 'items';
  /** The output of the present step. */
  protected out!: ItemOutput<T>;
  /** No more input will come. */
  private isEnding = false;

  constructor(private readonly rows: ItemStage<unknown, Sequence>) {}

  abstract push(...row: Parameters<ItemTaker<Row>['push']>): void;
  abstract pushAll(...rows: Parameters<ItemTaker<Row>['pushAll']>): void;
  abstract skip(...bad: Parameters<ItemTaker<Row>['skip']>): void;
  /** Puts out what it holds, at the end or before an error. */
  protected abstract finish(): void;

  get pending(): boolean {
    return this.rows.pending === true;
  }

  transform(window: Sequence, out: ItemOutput<T>): Answer<number> {
    return this.run('transform', window, out);
  }

  beforeError(window: Sequence, out: ItemOutput<T>): Answer<number> {
    this.isEnding = true;
    return this.run('beforeError', window, out);
  }

  end(window: Sequence, out: ItemOutput<T>): Answer<number> {
    this.isEnding = true;
    return this.run('end', window, out);
  }

  reset(): void {
    this.isEnding = false;
    this.rows.reset?.();
  }

  private run(step: StepName, window: Sequence, out: ItemOutput<T>): Answer<number> {
    const fail = (error: unknown): never => {
      this.finish();
      throw error;
    };
    const proceed = (consumed: number | void): number => {
      if (this.isEnding && !this.pending) this.finish();
      return consumed ?? 0;
    };
    this.out = out;
    try {
      const answer = this.rows[step]!(window, redirected<Row>(out, this));
      return isThenable(answer) ? Promise.resolve(answer).then(proceed, fail) : proceed(answer);
    } catch (error) {
      return fail(error);
    }
  }
}
