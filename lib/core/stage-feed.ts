// Running a stage over a pipe.
import { isAsyncFunction } from 'node:util/types';
import { type BasePipe, LinkedFeed } from './base-pipe.js';
import { type Failure, ignore, tooLong, truncated } from './errors.js';
import type { Marker, Status } from './links.js';
import { checkCount, checkFunction, isThenable } from './options.js';
import { Silence } from './silence.js';
import type { Output, OutputHost } from './stage-output.js';
import type { Stage } from './stage.js';
import type { Sequence } from './types.js';

export type StepName = 'transform' | 'flush' | 'beforeError' | 'wake' | 'end';

/** Calls a stage's steps, and does all the waiting, releasing and closing for it. */
export class StageFeed<In extends Sequence, P extends BasePipe, Out> extends LinkedFeed<In, P> implements OutputHost {
  /** Input that the last step consumed and that is not yet released. */
  protected consumed = 0;
  /** What a step has thrown, if the poll that ran it could not throw that on. */
  protected failure: Failure | undefined;
  private out: (Out & Output<P>) | undefined;
  /** The last step consumed or pushed something, so the stage may do more with the same window. */
  private progressed = true;
  /** The input's marker or end, to pass on once the stage has nothing pending. */
  private due: Marker | 'end' | undefined;
  /** The step that returned a promise, until it settles or a restart or close disowns it. */
  private running: PromiseLike<unknown> | undefined;
  /** The input's error, to throw once the stage has nothing pending. */
  private inputFailure: Failure | undefined;
  /** The timers of `flushAfter` and of `out.wakeAfter`, for a stage that uses them. */
  private flushTimer: Silence | undefined;
  private wakeTimer: Silence | undefined;

  /** `maxLength` is the most that the stage may leave in the window while it waits for more. */
  constructor(
    input: BasePipe<In>,
    pipe: P,
    protected readonly stage: Stage<In, Out>,
    private readonly createOutput: (host: OutputHost) => Out & Output<P>,
    keepOpen: boolean | undefined,
    private readonly maxLength = Infinity,
  ) {
    super(input, pipe, keepOpen);
    if (stage.flushAfter !== undefined) this.flushTimer = new Silence(pipe);
  }

  get asyncPart(): string | undefined {
    const { stage } = this;
    if (stage.asyncPart !== undefined) return stage.asyncPart;
    if (this.flushTimer) return 'a stage with flushAfter';
    if (this.running) return 'a stage or schema that returned a promise';
    return [stage.transform, stage.flush, stage.end].some(isAsyncFunction) ? 'an async stage' : undefined;
  }

  /** At a boundary the output ends anyway. */
  finish(): void {
    if (this.due !== 'boundary') this.due = 'end';
  }

  wakeAfter(milliseconds: number, ref: boolean): void {
    checkFunction('stage.wake', this.stage.wake);
    this.wakeTimer ??= new Silence(this.pipe);
    this.wakeTimer.start(milliseconds, ref);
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
    this.checkLength();
    let status: Status;
    try {
      status = input.poll(Infinity);
      if (status === 'data') input.reveal();
    } catch (error) {
      return this.runBefore(error);
    }
    if (status === 'wait') return this.wait();
    if (status !== 'data') return this.runAt(status);
    this.flushTimer?.start(stage.flushAfter!);
    return this.run('transform');
  }

  restart(): void {
    if (this.running) this.disownStep();
    this.consumed = 0;
    this.forgetOutcome();
    this.input.release(this.input.length);
    this.stage.reset?.();
  }

  override async close(destroy: boolean): Promise<void> {
    this.disownStep();
    this.cancelTimers();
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

  /** Called when the stage has done all that it can with the window. */
  protected checkLength(): void {
    const { input, maxLength } = this;
    if (input.length > maxLength) throw tooLong('The item', maxLength, { offset: input.offsetAt(0) });
  }

  /** Forgets how the input or the last step has come out. */
  protected forgetOutcome(): void {
    this.progressed = true;
    this.due = undefined;
    this.failure = undefined;
    this.inputFailure = undefined;
    this.cancelTimers();
  }

  protected releaseInput(): void {
    // An input that was closed under us has dropped its window already.
    if (this.consumed > 0) this.input.release(Math.min(this.consumed, this.input.length));
    this.consumed = 0;
  }

  protected run(step: StepName): Status {
    const { stage } = this;
    const { window } = this.input;
    this.out ??= this.createOutput(this);
    const { out } = this;
    const hiddenBefore = this.pipe.hidden;
    const result = step === 'transform' ? stage.transform(window, out) : stage[step]!(window, out);
    if (typeof result !== 'number' && isThenable(result)) {
      this.awaitStep(step, result, hiddenBefore);
      return 'wait';
    }
    if (!out.isVoid) this.takeResult(step, result, hiddenBefore);
    return 'data';
  }

  private wait(): Status {
    if (this.flushTimer?.noteWait()) return this.run('flush');
    if (this.wakeTimer?.noteWait()) return this.run('wake');
    this.pipe.shrink();
    return 'wait';
  }

  /** Runs the step for a marker or the end. */
  private runAt(status: Marker | 'end'): Status {
    const { input, stage } = this;
    this.flushTimer?.cancel();
    this.due = status;
    const step = status === 'flush' || (status === 'boundary' && stage.spansFiles) ? 'flush' : 'end';
    if (stage[step]) return this.run(step);
    if (step === 'end' && input.length > 0) throw truncated('an item', { offset: input.offsetAt(0) });
    return 'data';
  }

  /** Runs the step whose output must come before the input's error, or throws that if there is none. */
  private runBefore(error: unknown): Status {
    const { stage } = this;
    if (!stage.beforeError && !stage.flushOnError) throw error;
    this.inputFailure = { error };
    return this.run(stage.beforeError ? 'beforeError' : 'flush');
  }

  /** The step may look at its window until it is over, even if the input has moved on or closed by then. */
  private awaitStep(step: StepName, running: PromiseLike<number | void>, hiddenBefore: number): void {
    const unpin = this.input.pinWindow();
    const settle = (takeOutcome: () => void): void => {
      unpin();
      if (this.running !== running) return;
      this.running = undefined;
      try {
        takeOutcome();
      } catch (error) {
        this.failure = { error };
      }
      this.pipe.wake();
    };
    const fail = (error: unknown): void => {
      this.failure = { error };
    };
    this.running = this.pipe.life.isFeedClosed ? undefined : running;
    running.then(
      (result) => settle(() => this.takeResult(step, result, hiddenBefore)),
      (error: unknown) => settle(() => fail(error)),
    );
  }

  /** A later step gets a new output. */
  private disownStep(): void {
    if (this.out) this.out.isVoid = true;
    this.out = undefined;
    this.running = undefined;
  }

  private cancelTimers(): void {
    this.flushTimer?.cancel();
    this.wakeTimer?.cancel();
  }

  private takeResult(step: StepName, result: number | void, hiddenBefore: number): void {
    const { length } = this.input;
    if (result === undefined && step !== 'transform') this.consumed = step === 'end' ? length : 0;
    else this.consumed = checkCount("A step's result (the count it consumed)", result as number, 0, length);
    this.progressed = this.consumed > 0 || this.pipe.hidden !== hiddenBefore;
    this.afterStep();
  }
}
