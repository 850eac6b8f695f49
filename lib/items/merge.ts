import { ArrayPipe } from '../core/array-pipe.js';
import { unlinkInput } from '../core/base-pipe.js';
import { ignore } from '../core/errors.js';
import type { Feed, Status } from '../core/links.js';
import { badType, checkPipeOptions, type PipeOptions } from '../core/options.js';
import { NOT_RESUMABLE } from '../core/pipe-window.js';
import type { ItemPipe } from '../core/types.js';
import { describeItems, type Items, itemsOf } from '../sources/input.js';

/** The most items that one input gives before the next has its turn. */
const TURN_LENGTH = 16;

/** An item leaves its input only when it is asked for, so each input's own place stays exact. */
export class MergeFeed<T, Out = T> implements Feed {
  private readonly open = new Set<ArrayPipe<T>>();
  /** The inputs that are worth a poll, in the order of their turns. One that waits comes back by its `wake`. */
  private readonly awake = new Set<ArrayPipe<T>>();
  /** Settles when the inputs that have ended are closed. */
  private closing: Promise<unknown> | undefined;

  constructor(
    protected readonly pipe: ArrayPipe<Out>,
    private readonly keepOpen: boolean | undefined,
  ) {}

  get inputs(): ArrayPipe<T>[] {
    return [...this.open];
  }

  get keepsInputOpen(): boolean {
    return this.keepOpen === true;
  }

  add(input: ArrayPipe<T>): void {
    const { pipe, awake } = this;
    this.open.add(input);
    awake.add(input);
    input.reader = {
      wake() {
        awake.add(input);
        pipe.wake();
      },
      restart: () => pipe.endBatch(),
      stop: (failure) => pipe.stop(failure),
      giveWay: () => pipe.giveWay(),
    };
  }

  fill(wanted: number): Status {
    const { awake } = this;
    this.pipe.endBatch();
    if (this.open.size === 0) return 'end';
    const [input] = awake;
    if (!input) return 'wait';
    awake.delete(input);
    const status = input.hasItem ? 'data' : this.poll(input, Math.min(wanted, TURN_LENGTH));
    if (status === 'end') this.remove(input, false);
    else if (status !== 'wait') awake.add(input);
    if (status === 'data') this.offer(input, Math.min(input.length + input.hidden, TURN_LENGTH));
    return status === 'flush' ? status : 'data';
  }

  async close(destroy: boolean): Promise<void> {
    for (const input of this.open) this.remove(input, destroy);
    await this.closing;
  }

  protected poll(input: ArrayPipe<T>, wanted: number): Status {
    return input.poll(wanted);
  }

  /** Starts an input's turn, and gives the function that takes its next item. */
  protected beginTurn(input: ArrayPipe<T>, _endOf: (index: number) => number): () => Out {
    return () => input.takeItem() as unknown as Out;
  }

  private offer(input: ArrayPipe<T>, count: number): void {
    const { position: first } = input;
    /** The index in the input's window just past an item, which is 0 or less once that has been taken. */
    const endOf = (index: number): number => first + index + 1 - input.position;
    this.pipe.pushAll(
      this.pipe.guarded({ length: count, at: this.beginTurn(input, endOf) }),
      (index) => input.offsetAt(endOf(index)),
      (index) => input.lineAt(endOf(index)),
    );
  }

  protected remove(input: ArrayPipe<T>, destroy: boolean): void {
    this.open.delete(input);
    this.awake.delete(input);
    this.closing = Promise.all([this.closing, unlinkInput(input, destroy, this.keepOpen)]).then(ignore);
    this.closing.catch(ignore);
  }
}

/** The type of the items of an input. */
type ItemOf<I> = I extends Items<infer T> ? T : never;

/**
 * Makes one item pipe of the items of several, as they come. Each input keeps its order, and they take turns. It ends
 * when all have ended, and an error or a `break` closes them all. `offset` and `line` are those of the last item in its
 * own input. For a checkpoint, ask each input.
 *
 * @example
 * for await (const line of mergeItems([byLine(child.stdout), byLine(child.stderr)])) console.log(line);
 */
export function mergeItems<I extends Items<unknown>>(
  inputs: Iterable<I>,
  options: PipeOptions = {},
): ItemPipe<ItemOf<I>> {
  checkPipeOptions(options);
  if (typeof inputs?.[Symbol.iterator] !== 'function') throw badType('inputs', 'an array of item pipes', inputs);
  const all = [...inputs];
  for (const input of all) describeItems(input);
  const pipes = all.map((input) => itemsOf(input as Items<ItemOf<I>>, options));
  if (new Set(pipes).size < pipes.length) throw new TypeError('mergeItems was given the same pipe twice.');
  const pipe = new ArrayPipe<ItemOf<I>>(options);
  const feed = new MergeFeed(pipe, options.keepOpen);
  pipe.sourceResumption = () => NOT_RESUMABLE.merged;
  for (const input of pipes) feed.add(input);
  return pipe.open(feed, options);
}
