import { isAsyncFunction } from 'node:util/types';
import { type BasePipe, LinkedFeed } from './base-pipe.js';
import { type Failure, ignore, truncated } from './errors.js';
import type { Feed, Marker, Status } from './links.js';
import { checkCount, isThenable } from './options.js';
import { Silence } from './silence.js';
import type { Sequence, Stage } from './types.js';

type StepName = 'transform' | 'flush' | 'end';

/** For a stage that holds back output while it looks ahead. */
export interface LooksAhead {
  /** The input has failed. The stage may set `pending`, and what it then pushes comes before that error. */
  cutOff?(): void;
}

/** Runs a stage's steps. It is also the `out` that they get; a subclass adds the ways to push. */
export abstract class StageFeed<In extends Sequence, P extends BasePipe, Out> extends LinkedFeed<In, P> {
  /** Input that the last step consumed and that is not yet released. */
  protected consumed = 0;
  /** The last step consumed or pushed something, so the stage may do more with the same window. */
  private progressed = true;
  /** The input's marker or end, to pass on once the stage has nothing pending. */
  private due: Marker | 'end' | undefined;
  /** The step that returned a promise, until it settles or a restart or close disowns it. */
  private running: PromiseLike<unknown> | undefined;
  /** What that promise was rejected with. */
  private failure: Failure | undefined;
  /** Under `flushOnError` or after `cutOff`, the input's error, to throw once the stage has nothing pending. */
  private inputFailure: Failure | undefined;
  /** Only a stage with `flushAfter` has one. */
  private readonly silence: Silence | undefined;
  protected closed = false;

  constructor(
    input: BasePipe<In>,
    pipe: P,
    private readonly stage: Stage<In, Out> & Pick<Feed, 'asyncPart'> & LooksAhead,
    keepOpen: boolean | undefined,
  ) {
    super(input, pipe, keepOpen);
    if (stage.flushAfter !== undefined) this.silence = new Silence(stage.flushAfter, pipe);
  }

  get asyncPart(): string | undefined {
    const { stage } = this;
    if (stage.asyncPart !== undefined) return stage.asyncPart;
    if (this.silence) return 'a stage with flushAfter';
    if (this.running) return 'a stage or schema that returned a promise';
    return [stage.transform, stage.flush, stage.end].some(isAsyncFunction) ? 'an async stage' : undefined;
  }

  offsetOf(index: number): number {
    return this.input.offsetAt(index);
  }

  /** The `finish` of a stage's `out`: the output ends, although the input goes on. At a boundary it ends anyway. */
  finish(): void {
    if (this.due !== 'boundary') this.due = 'end';
  }

  fill(): Status {
    const { input, stage, due } = this;
    if (this.running) return 'wait';
    if (this.failure) throw this.failure.error;
    this.beforeStep();
    if (stage.pending || (!due && this.progressed && input.length > 0)) return this.run('transform');
    if (due) {
      if (due !== 'end') this.due = undefined;
      return due;
    }
    if (this.inputFailure) throw this.inputFailure.error;
    let status: Status;
    try {
      status = input.poll();
      if (status === 'data') input.reveal();
    } catch (error) {
      return this.runBefore(error);
    }
    if (status === 'wait') {
      if (this.silence?.noteWait()) return this.run('flush');
      this.pipe.shrink();
      return status;
    }
    if (status === 'data') {
      this.silence?.noteData();
      return this.run('transform');
    }
    this.silence?.cancel();
    this.due = status;
    const step = status === 'flush' || (status === 'boundary' && stage.spansFiles) ? 'flush' : 'end';
    if (stage[step]) return this.run(step);
    if (step === 'end' && input.length > 0) throw truncated('an item', { offset: input.offsetAt(0) });
    return 'data';
  }

  restart(): void {
    this.consumed = 0;
    this.due = undefined;
    this.running = undefined;
    this.failure = undefined;
    this.inputFailure = undefined;
    this.silence?.cancel();
    this.input.release(this.input.length);
    this.stage.reset?.();
  }

  override async close(destroy: boolean): Promise<void> {
    this.closed = true;
    this.running = undefined;
    this.silence?.cancel();
    this.releaseInput();
    const stageClosed = this.pipe.life.attemptToClose(() => this.stage.close?.());
    stageClosed.catch(ignore);
    await super.close(destroy);
    await stageClosed;
  }

  /** Called before the input moves or the stage runs again. */
  protected beforeStep(): void {}

  /** Called with a step's result, before anyone sees its output. */
  protected afterStep(): void {
    this.releaseInput();
  }

  protected releaseInput(): void {
    // An input that was closed under us has dropped its window already.
    if (this.consumed > 0) this.input.release(Math.min(this.consumed, this.input.length));
    this.consumed = 0;
  }

  /** Runs the step whose output must come before the input's error, or throws that if there is none. */
  private runBefore(error: unknown): Status {
    const { input, stage } = this;
    // An input that was closed under us has dropped its window.
    if (input.length > 0) stage.cutOff?.();
    if (!stage.flushOnError && !stage.pending) throw error;
    this.inputFailure = { error };
    return this.run(stage.flushOnError ? 'flush' : 'transform');
  }

  private run(step: StepName): Status {
    const { stage } = this;
    const { window } = this.input;
    const out = this as unknown as Out;
    const hiddenBefore = this.pipe.hidden;
    const result = step === 'transform' ? stage.transform(window, out) : stage[step]!(window, out);
    if (typeof result !== 'number' && isThenable(result)) {
      this.awaitStep(step, result, hiddenBefore);
      return 'wait';
    }
    this.takeResult(step, result, hiddenBefore);
    return 'data';
  }

  private awaitStep(step: StepName, running: PromiseLike<number | void>, hiddenBefore: number): void {
    this.running = running;
    const onResult = (result: number | void): void => {
      try {
        if (this.running === running) this.takeResult(step, result, hiddenBefore);
      } catch (error) {
        this.failure = { error };
      }
      this.endStep(running);
    };
    const onError = (error: unknown): void => {
      if (this.running === running) this.failure = { error };
      this.endStep(running);
    };
    running.then(onResult, onError);
  }

  private endStep(running: PromiseLike<unknown>): void {
    if (this.running !== running) return;
    this.running = undefined;
    this.pipe.wake();
  }

  private takeResult(step: StepName, result: number | void, hiddenBefore: number): void {
    if (this.closed) return;
    const { length } = this.input;
    if (result === undefined && step !== 'transform') this.consumed = step === 'end' ? length : 0;
    else this.consumed = checkCount("A step's result (the count it consumed)", result as number, 0, length);
    this.progressed = this.consumed > 0 || this.pipe.hidden !== hiddenBefore;
    this.afterStep();
  }
}
