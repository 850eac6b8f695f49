import { ArrayPipe } from './array-pipe.js';
import { type BasePipe, ignore } from './base-pipe.js';
import type { Failure, Feed, Status } from './links.js';
import { BufferPipe } from './buffer-pipe.js';
import { truncated } from './errors.js';
import { badType, checkCount, isThenable, type PipeOptions } from './options.js';
import { type Locate, StringPipe } from './string-pipe.js';
import type {
  Batch,
  ByteOutput,
  ByteStage,
  ItemOutput,
  ItemStage,
  Sequence,
  Stage,
  TextOutput,
  TextStage,
} from './types.js';

/** Items often come one at a time, so their bytes are gathered up to this size while no waiting is needed. */
const GATHER = 32 * 1024;

/** Stops reading a pipe, and closes it unless `keepOpen` says otherwise. */
export function letGo(input: BasePipe, destroy: boolean, keepOpen: boolean | undefined): Promise<void> | undefined {
  input.reader = undefined;
  return keepOpen && !input.implicit ? undefined : input.shut(destroy || keepOpen === false);
}

/** A feed that reads another pipe: it links the two, and decides at the close what becomes of the input. */
export abstract class LinkedFeed<In extends Sequence, P extends BasePipe> implements Feed {
  constructor(
    protected readonly input: BasePipe<In>,
    protected readonly pipe: P,
    private readonly keepOpen: boolean | undefined,
  ) {
    input.claim().reader = pipe;
    pipe.input = input;
    if (keepOpen) pipe.evict = () => void pipe.shut(false).catch(ignore);
  }

  abstract fill(): Status;

  close(destroy: boolean): void | Promise<void> {
    return letGo(this.input, destroy, this.keepOpen);
  }
}

/** Runs a stage's steps. It is also the `out` that they get; a subclass adds the ways to push. */
abstract class StageFeed<In extends Sequence, P extends BasePipe, Out> extends LinkedFeed<In, P> {
  /** Input that the last step consumed and that is not yet released. */
  protected consumed = 0;
  /** The stage has not yet declined the input's window as it stands. */
  private fresh = true;
  /** The mark to pass on once the stage has nothing pending. */
  private mark: 'flush' | 'end' | undefined;
  /** The step that returned a promise, until it settles or a reset or close disowns it. */
  private running: PromiseLike<unknown> | undefined;
  private failure: Failure | undefined;
  protected closed = false;

  constructor(
    input: BasePipe<In>,
    pipe: P,
    private readonly stage: Stage<In, Out>,
    keepOpen: boolean | undefined,
  ) {
    super(input, pipe, keepOpen);
  }

  offsetOf(index: number): number {
    return this.input.offsetAt(index);
  }

  finish(): void {
    this.mark = 'end';
  }

  fill(): Status {
    const { input, stage, mark } = this;
    if (this.running) return 'wait';
    if (this.failure) throw this.failure.error;
    this.pipe.retire();
    this.releaseInput();
    if (stage.pending || (!mark && this.fresh && input.length > 0)) return this.run('transform');
    if (mark) {
      if (mark === 'flush') this.mark = undefined;
      return mark;
    }
    const status = input.poll();
    if (status === 'wait') {
      this.pipe.shrink();
      return status;
    }
    if (status === 'data') {
      input.reveal();
      return this.run('transform');
    }
    this.mark = status;
    if (stage[status]) return this.run(status);
    if (status === 'end' && input.length > 0) throw truncated('an item', { offset: input.offsetAt(0) });
    return 'data';
  }

  restart(): void {
    this.consumed = 0;
    this.mark = this.running = this.failure = undefined;
    this.input.release(this.input.length);
    this.stage.reset?.();
  }

  override async close(destroy: boolean): Promise<void> {
    this.closed = true;
    this.running = undefined;
    this.releaseInput();
    const own = (async () => this.stage.close?.())();
    own.catch(ignore);
    await super.close(destroy);
    await own;
  }

  /** Called with a step's result, before anyone sees its output. */
  protected stepped(): void {
    this.releaseInput();
  }

  private releaseInput(): void {
    // An input that was closed under us has dropped its window already.
    if (this.consumed > 0) this.input.release(Math.min(this.consumed, this.input.length));
    this.consumed = 0;
  }

  private run(step: 'transform' | 'flush' | 'end'): Status {
    const before = this.pipe.hidden;
    const result = this.stage[step]!(this.input.window, this as unknown as Out);
    if (!isThenable(result)) {
      this.account(step, result, before);
      return 'data';
    }
    this.running = result;
    const settle = (outcome: () => void): void => {
      if (this.running !== result) return;
      this.running = undefined;
      try {
        outcome();
      } catch (error) {
        this.failure = { error };
      }
      this.pipe.wake();
    };
    result.then(
      (consumed) => settle(() => this.account(step, consumed, before)),
      (error: unknown) => settle(() => (this.failure = { error })),
    );
    return 'wait';
  }

  private account(step: string, result: number | void, hiddenBefore: number): void {
    if (this.closed) return;
    const { length } = this.input;
    if (result === undefined && step !== 'transform') this.consumed = step === 'end' ? length : 0;
    else this.consumed = checkCount("A step's result (the count it consumed)", result as number, 0, length);
    this.fresh = this.consumed > 0 || this.pipe.hidden !== hiddenBefore;
    this.stepped();
  }
}

class ByteStageFeed<In extends Sequence> extends StageFeed<In, BufferPipe, ByteOutput> implements ByteOutput {
  private reserved = 0;

  push(data: Uint8Array | string): void {
    if (this.closed) return;
    if (typeof data === 'string') this.pipe.bytes.appendText(data);
    else if (data instanceof Uint8Array) this.pipe.bytes.append(data);
    else throw badType('Data for a byte pipe', 'a string or a Uint8Array', data);
  }

  reserve(size: number): Buffer {
    this.reserved = checkCount('size', size);
    return this.closed ? Buffer.alloc(size) : this.pipe.bytes.reserve(size);
  }

  commit(count: number): void {
    checkCount('count', count, 0, this.reserved);
    this.reserved = 0;
    if (!this.closed) this.pipe.bytes.commit(count);
  }
}

class TextStageFeed<In extends Sequence> extends StageFeed<In, StringPipe, TextOutput> implements TextOutput {
  push(text: string, locate?: Locate): void {
    if (typeof text !== 'string') throw badType('Data for a text pipe', 'a string', text);
    if (!this.closed) this.pipe.push(text, locate ?? constant(this.offsetOf(0)));
  }
}

const constant = (offset: number) => () => offset;

class ItemStageFeed<In extends Sequence, T>
  extends StageFeed<In, ArrayPipe<T>, ItemOutput<T>>
  implements ItemOutput<T>
{
  push(item: T, end: number): void {
    if (typeof end !== 'number') throw badType("An item's end", 'an index in the window', end);
    if (!this.closed) this.pipe.push(item, end);
  }

  pushAll(items: Batch<T>, endOf: (index: number) => number): void {
    if (!this.closed) this.pipe.pushAll(items, endOf);
  }

  override close(destroy: boolean): Promise<void> {
    this.consumed = this.pipe.covered;
    this.pipe.retire();
    return super.close(destroy);
  }

  /** The input stays until its items are delivered. */
  protected override stepped(): void {}
}

/** Makes the pipe of a stage. The arguments have been checked. */
export function attach<In extends Sequence>(
  input: BasePipe<In>,
  stage: ByteStage<In>,
  options: PipeOptions,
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
): ArrayPipe<T>;
export function attach<In extends Sequence, T>(
  input: BasePipe<In>,
  stage: ByteStage<In> | TextStage<In> | ItemStage<T, In>,
  options: PipeOptions,
): BasePipe {
  if (stage.output === 'items') {
    const pipe = new ArrayPipe<T>(options);
    return pipe.open(new ItemStageFeed(input, pipe, stage, options.keepOpen), options);
  }
  if (stage.output === 'text') {
    const pipe = new StringPipe(options);
    return pipe.open(new TextStageFeed(input, pipe, stage, options.keepOpen), options);
  }
  const pipe = new BufferPipe(options);
  if (input instanceof ArrayPipe) pipe.gather = GATHER;
  return pipe.open(new ByteStageFeed(input, pipe, stage, options.keepOpen), options);
}
