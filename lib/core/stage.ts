// Putting a stage on a pipe: the three kinds of output, and `attach`, which chooses one.
import { isUint8Array } from 'node:util/types';
import { ArrayPipe } from './array-pipe.js';
import type { BasePipe } from './base-pipe.js';
import { BufferPipe } from './buffer-pipe.js';
import { badType, checkCount, type PipeOptions } from './options.js';
import { StageFeed } from './stage-feed.js';
import { type Locate, StringPipe } from './string-pipe.js';
import type { Batch, ByteOutput, ByteStage, ItemOutput, ItemStage, Sequence, TextOutput, TextStage } from './types.js';

/** Items often come one at a time, so their bytes are gathered up to this size while no waiting is needed. */
const GATHER = 32 * 1024;

class ByteStageFeed<In extends Sequence> extends StageFeed<In, BufferPipe, ByteOutput> implements ByteOutput {
  private reserved = 0;

  push(data: Uint8Array | string): void {
    if (this.closed) return;
    if (typeof data === 'string') this.pipe.bytes.appendText(data);
    else if (isUint8Array(data)) this.pipe.bytes.append(data);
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

  /** The input is left just after the last item delivered, which is where `keepOpen` needs it. */
  override close(destroy: boolean): Promise<void> {
    this.consumed = this.pipe.deliveredInput;
    this.pipe.endBatch();
    return super.close(destroy);
  }

  /** A step's input stays until all its items are delivered, and so until the next step. */
  protected override beforeStep(): void {
    this.pipe.endBatch();
    this.releaseInput();
  }

  protected override afterStep(): void {}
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
  if (input.kind === 'items') pipe.gather = GATHER;
  return pipe.open(new ByteStageFeed(input, pipe, stage, options.keepOpen), options);
}
