// The `out` of a stage's steps.
import { isUint8Array } from 'node:util/types';
import type { ArrayPipe } from './array-pipe.js';
import type { BasePipe } from './base-pipe.js';
import type { BufferPipe } from './buffer-pipe.js';
import { ignore, type PipeError, tooLong } from './errors.js';
import type { Status } from './links.js';
import { badType, checkCount, isThenable, MAX_TIMER_MS } from './options.js';
import type { Locate } from './piece-list.js';
import type { Batch, ByteOutput, ItemOutput, StageOutput, TextOutput } from './stage.js';
import { fixedAt, type StringPipe } from './string-pipe.js';
import { FeedWork } from './waiting.js';

/** Is told of a bad item, which is then stepped over. Reading waits for a promise, and ends with what is thrown. */
export type OnSkip = (error: PipeError) => unknown;

/** An item; or a bad one, whose `error` is gone once `onSkip` has had it. */
type Queued<T> =
  | { readonly isBad: false; readonly item: T; readonly end: number; readonly line: number | undefined }
  | { readonly isBad: true; error: PipeError | undefined; readonly end: number | undefined; readonly line?: number };

/** Holds the rest of a step's output from its first bad item on, so that `onSkip` runs in order among the items. */
export class SkipQueue<T> {
  isEmpty = true;
  /** What is left starts at `next`, with a bad item. */
  private queue: Queued<T>[] = [];
  private next = 0;
  /** The error of a bad item whose end is still to come. */
  private unfinished: PipeError | undefined;
  /** The promise that `onSkip` gave. */
  private work: FeedWork | undefined;

  constructor(
    private readonly pipe: ArrayPipe<T>,
    private readonly onSkip: OnSkip | undefined,
  ) {}

  get isReporting(): boolean {
    return this.work?.running !== undefined;
  }

  /** Where the first of what is left ends. */
  get nextEnd(): number | undefined {
    return this.queue.at(this.next)?.end;
  }

  /** As `out.skip`. */
  add(error: PipeError, end: number | undefined): void {
    if (!this.onSkip) throw error;
    this.queue.push({ isBad: true, error: error === this.unfinished ? undefined : error, end, line: error.line });
    this.unfinished = end === undefined ? error : undefined;
    this.isEmpty = false;
  }

  /** Adds an item behind the bad ones, of which there must be one. */
  addItem(item: T, end: number, line: number | undefined): void {
    this.queue.push({ isBad: false, item, end, line });
  }

  /** A feed's `fill` while the queue is not empty: it reports the first bad item, or else moves the pipe past that. */
  fill(): Status {
    const { pipe, queue, work } = this;
    if (work?.running) return 'wait';
    if (work?.failure) throw work.failure.error;
    const bad = queue[this.next];
    if (bad.isBad && bad.error) return this.report(bad, bad.error);
    this.next++;
    if (bad.end !== undefined) pipe.passTo(bad.end, bad.line);
    for (; this.next < queue.length; this.next++) {
      const queued = queue[this.next];
      if (queued.isBad) return 'data';
      pipe.push(queued.item, queued.end, queued.line);
    }
    this.empty();
    return 'data';
  }

  clear(): void {
    this.empty();
    this.unfinished = undefined;
    this.work = undefined;
  }

  private empty(): void {
    this.isEmpty = true;
    this.queue = [];
    this.next = 0;
  }

  /** Under `sync()` a promise cannot be waited for, and is ignored as that of `forEach`'s function is. */
  private report(bad: { error: PipeError | undefined }, error: PipeError): Status {
    const { pipe, onSkip } = this;
    bad.error = undefined;
    const result = onSkip!(error);
    if (isThenable(result) && !pipe.waiting.blocks) {
      this.work = new FeedWork(pipe);
      this.work.start(Promise.resolve(result).then(ignore));
    }
    return 'data';
  }
}

/** What an output needs of the feed that runs its stage. */
export interface OutputHost {
  readonly input: BasePipe;
  finish(): void;
  wakeAfter(milliseconds: number, ref: boolean): void;
}

export abstract class Output<P extends BasePipe> implements StageOutput {
  /** A close or a seek has overtaken the step that has this output, so nothing that it does counts. */
  isVoid = false;

  constructor(
    protected readonly host: OutputHost,
    protected readonly pipe: P,
  ) {}

  get isSync(): boolean {
    return this.pipe.waiting.blocks;
  }

  offsetOf(index: number): number {
    return this.host.input.offsetAt(index);
  }

  finish(): void {
    if (!this.isVoid) this.host.finish();
  }

  wakeAfter(milliseconds: number, options?: { ref?: boolean }): void {
    if (milliseconds !== Infinity) checkCount('milliseconds', Math.ceil(milliseconds), 0, MAX_TIMER_MS);
    if (!this.isVoid) this.host.wakeAfter(milliseconds, options?.ref ?? true);
  }

  notify(): void {
    if (!this.isVoid) this.pipe.wake();
  }
}

export class ByteStageOutput extends Output<BufferPipe> implements ByteOutput {
  private reserved = 0;

  push(data: Uint8Array | string): void {
    if (this.isVoid) return;
    if (typeof data === 'string') this.pipe.bytes.appendText(data);
    else if (isUint8Array(data)) this.pipe.bytes.append(data);
    else throw badType('Data for a byte pipe', 'a string or a Uint8Array', data);
  }

  reserve(size: number): Buffer {
    this.reserved = checkCount('size', size);
    return this.isVoid ? Buffer.alloc(size) : this.pipe.bytes.reserve(size);
  }

  commit(count: number): void {
    checkCount('count', count, 0, this.reserved);
    this.reserved = 0;
    if (!this.isVoid) this.pipe.bytes.commit(count);
  }
}

export class TextStageOutput extends Output<StringPipe> implements TextOutput {
  push(text: string, locate?: Locate): void {
    if (typeof text !== 'string') throw badType('Data for a text pipe', 'a string', text);
    if (this.isVoid || text === '') return;
    if (!locate) this.pipe.isResumable = false;
    this.pipe.push(text, locate ?? fixedAt(this.offsetOf(0)));
  }
}

/** The `maxLength` of `createPipe`. An item starts where the one before it ended, unless its stage says otherwise. */
export class ItemLimit {
  /** The index in the input's stream where the next item starts, and its byte offset once that has been asked for. */
  private start = 0;
  private offset: number | undefined;

  constructor(
    private readonly input: BasePipe,
    private readonly maxLength: number,
  ) {
    this.startAt(0);
  }

  startAt(index: number): void {
    this.start = this.input.position + index;
    this.offset = undefined;
  }

  /** Whether some of the next item has left the window. */
  get hasPart(): boolean {
    return this.start < this.input.position;
  }

  /** The item's offset. It must be asked for before the input is released. */
  locate(): number {
    this.offset ??= this.input.offsetAt(Math.max(0, this.start - this.input.position));
    return this.offset;
  }

  /** Throws if the item is too long once it reaches to `window[end]`. */
  check(end: number): void {
    if (this.input.position + end - this.start <= this.maxLength) return;
    throw tooLong('The item', this.maxLength, { offset: this.locate() });
  }
}

export class ItemStageOutput<T> extends Output<ArrayPipe<T>> implements ItemOutput<T> {
  constructor(
    host: OutputHost,
    pipe: ArrayPipe<T>,
    private readonly skips: SkipQueue<T>,
    private readonly limit: ItemLimit | undefined,
    private readonly isUsers: boolean,
  ) {
    super(host, pipe);
  }

  push(item: T, end: number, line?: number): void {
    if (typeof end !== 'number') throw badType("An item's end", 'an index in the window', end);
    if (this.isVoid) return;
    if (this.limit) this.startItem(end);
    if (this.skips.isEmpty) this.pipe.push(item, end, line);
    else this.skips.addItem(item, end, line);
  }

  pushAll(items: Batch<T>, endOf: (index: number) => number, lineOf?: (index: number) => number): void {
    if (this.isVoid) return;
    const { pipe } = this;
    const mayThrow = this.isUsers && !Array.isArray(items);
    if (this.skips.isEmpty && !this.limit) return pipe.pushAll(mayThrow ? pipe.guarded(items) : items, endOf, lineOf);
    for (let index = 0; index < items.length; index++) this.push(items.at(index) as T, endOf(index), lineOf?.(index));
  }

  skip(error: PipeError, end?: number): void {
    if (this.isVoid) return;
    if (end !== undefined) this.startItem(checkCount("A skipped item's end", end));
    this.skips.add(error, end);
  }

  startItem(index: number): void {
    if (this.isVoid) return;
    this.limit?.check(index);
    this.limit?.startAt(index);
  }
}
