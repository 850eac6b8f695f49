// Putting a stage on a pipe.
import { ArrayPipe } from './array-pipe.js';
import type { BasePipe } from './base-pipe.js';
import { BufferPipe } from './buffer-pipe.js';
import { JoiningPipe } from './joining-pipe.js';
import type { Status } from './links.js';
import type { PipeOptions } from './options.js';
import { NOT_RESUMABLE } from './pipe-window.js';
import { StageFeed, type StepName } from './stage-feed.js';
import {
  ByteStageOutput,
  ItemLimit,
  ItemStageOutput,
  type OnSkip,
  type OutputHost,
  SkipQueue,
  TextStageOutput,
} from './stage-output.js';
import type { ByteStage, ItemOutput, ItemStage, TextStage } from './stage.js';
import { StringPipe } from './string-pipe.js';
import type { Sequence } from './types.js';

/** What the library does for a stage, besides running it. */
interface StageSettings {
  readonly maxLength?: number;
  readonly onSkip?: OnSkip;
  /** It is a user's. Its items may be views of its window, so that memory is never used again, and its batches may throw. */
  readonly isUsers?: boolean;
  /** Lets checkpoints keep the count of lines. */
  readonly linesThrough?: ArrayPipe<unknown>['linesThrough'];
}

/** A step's input stays in the window until all its items are delivered, and so until the next step. */
export class ItemStageFeed<In extends Sequence, T> extends StageFeed<In, ArrayPipe<T>, ItemOutput<T>> {
  declare protected readonly stage: ItemStage<T, In>;
  private readonly skips: SkipQueue<T>;
  private readonly limit: ItemLimit | undefined;
  private readonly isUsers: boolean;
  /** How much of the window the last step has finished with. It is not known of one that still runs, or that threw. */
  private finishedWith = Infinity;

  constructor(
    input: BasePipe<In>,
    pipe: ArrayPipe<T>,
    stage: ItemStage<T, In>,
    keepOpen: boolean | undefined,
    { maxLength = Infinity, onSkip, isUsers = false, linesThrough }: StageSettings,
  ) {
    const skips = new SkipQueue(pipe, onSkip);
    const limit = maxLength === Infinity ? undefined : new ItemLimit(input, maxLength);
    super(input, pipe, stage, (host) => new ItemStageOutput(host, pipe, skips, limit, isUsers), keepOpen);
    this.skips = skips;
    this.limit = limit;
    this.isUsers = isUsers;
    pipe.linesThrough = linesThrough;
    pipe.objectionAt = (end) => this.objectionAt(end, stage);
  }

  /** Whether the stage has consumed a part of its next item. */
  get hasPart(): boolean {
    return this.stage.hasPart ?? this.limit?.hasPart ?? false;
  }

  /** Leaves the input to another reader until `resume`, just after the last item delivered. Returns false if it cannot. */
  suspend(): boolean {
    const { pipe, stage } = this;
    if (!stage.rewind || pipe.life.isStopped || this.skips.isReporting) return false;
    stage.rewind(pipe.line);
    this.consumed = pipe.deliveredInput;
    this.beforeStep();
    this.skips.clear();
    this.forgetOutcome();
    // What the stage has made of the other reader's bytes may have been an error.
    pipe.life.move('restart');
    pipe.life.failure = undefined;
    this.input.reader = undefined;
    return true;
  }

  resume(): void {
    this.input.claim().reader = this.pipe;
    this.limit?.startAt(0);
  }

  override fill(): Status {
    const { skips } = this;
    if (!skips.isEmpty) return skips.fill();
    try {
      const status = super.fill();
      if (status === 'end') this.passLastSkips();
      return status;
    } catch (error) {
      if (skips.isEmpty) throw error;
      this.failure = { error };
      return 'data';
    }
  }

  override restart(): void {
    this.skips.clear();
    super.restart();
    this.limit?.startAt(0);
  }

  /** The input is left just after the last item delivered, which is where `keepOpen` needs it. */
  override close(destroy: boolean): Promise<void> {
    this.consumed = this.pipe.deliveredInput;
    this.pipe.endBatch();
    return super.close(destroy);
  }

  protected override beforeStep(): void {
    this.pipe.endBatch(this.consumed);
    this.limit?.locate();
    this.releaseInput();
  }

  protected override afterStep(): void {
    this.finishedWith = this.consumed;
  }

  protected override checkLength(): void {
    this.limit?.check(this.input.length);
  }

  protected override run(step: StepName): Status {
    if (this.isUsers) this.input.giveUpWindow();
    this.finishedWith = Infinity;
    return super.run(step);
  }

  /** Input that is not consumed is shown again, and so more items may come of it. */
  private objectionAt(end: number, stage: ItemStage<T, In>): string | undefined {
    const isResumable = typeof stage.resumable === 'function' ? stage.resumable(end) : stage.resumable;
    if (isResumable === false) return NOT_RESUMABLE.stage;
    return end > this.finishedWith || end === this.skips.nextEnd ? NOT_RESUMABLE.sharedInput : undefined;
  }

  /** Bad items at the end of an earlier stage's input have been reported, so a later run must not meet them again. */
  private passLastSkips(): void {
    const { input } = this;
    if (input instanceof ArrayPipe && input.endsInSkip && input.length === 0) this.pipe.passTo(0);
  }
}

/** Makes the pipe of a stage. The arguments have been checked. */
export function attach<In extends Sequence>(
  input: BasePipe<In>,
  stage: ByteStage<In>,
  options: PipeOptions,
  settings?: StageSettings,
): BufferPipe;
export function attach<In extends Sequence>(
  input: BasePipe<In>,
  stage: TextStage<In>,
  options: PipeOptions,
): StringPipe;
export function attach<In extends Sequence, T>(
  input: BasePipe<In>,
  stage: ItemStage<T, In>,
  options: PipeOptions,
  settings?: StageSettings,
): ArrayPipe<T>;
export function attach<In extends Sequence, T>(
  input: BasePipe<In>,
  stage: ByteStage<In> | TextStage<In> | ItemStage<T, In>,
  options: PipeOptions,
  settings: StageSettings = {},
): BasePipe {
  const { keepOpen } = options;
  if (stage.output === 'items') {
    const pipe = new ArrayPipe<T>(options);
    return pipe.open(new ItemStageFeed(input, pipe, stage, keepOpen, settings), options);
  }
  if (stage.output === 'text') {
    const pipe = new StringPipe(options);
    const createOutput = (host: OutputHost): TextStageOutput => new TextStageOutput(host, pipe);
    pipe.isResumable = stage.resumable ?? true;
    return pipe.open(new StageFeed(input, pipe, stage, createOutput, keepOpen, settings.maxLength), options);
  }
  const pipe = input.kind === 'items' ? new JoiningPipe(options) : new BufferPipe(options);
  const createOutput = (host: OutputHost): ByteStageOutput => new ByteStageOutput(host, pipe);
  return pipe.open(new StageFeed(input, pipe, stage, createOutput, keepOpen, settings.maxLength), options);
}
