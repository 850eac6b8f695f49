import { BasePipe } from './base-pipe.js';
import { type Failure, ignore } from './errors.js';
import type { Jump } from './links.js';
import { NOT_RESUMABLE, type Place, type Resumption } from './pipe-window.js';
import type { Batch } from './stage.js';

/** Gives a number for the item at an index of a batch. */
type OfItem<N = number> = (index: number) => N;

/** A batch that is made item by item. */
interface List<T> {
  readonly items: T[];
  readonly ends: number[];
  readonly lines: (number | undefined)[];
}

const NO_ITEMS: Batch<never> = [];
const NO_ENDS: OfItem = () => 0;
const NO_RESUMPTION: OfItem<Resumption> = () => NOT_RESUMABLE.source;

/** The place just before `pipe.window[index]`. */
function placeIn(pipe: BasePipe, index: number): Place {
  return { offset: pipe.offsetAt(index), line: pipe.lineAt(index), resumption: pipe.resumptionAt(index) };
}

/**
 * The half of an item pipe that holds items and knows their places. A stage's step makes one batch, whose input stays
 * unreleased until the whole batch is delivered. So a place is worked out only when it is asked for, and is kept only
 * for the last item of a batch, and for those that are still in the window when their batch ends.
 */
export abstract class ItemWindow<T> extends BasePipe<readonly T[]> {
  /** Gives the stage's reason, if it has one, why reading could not go on from an item's end. */
  objectionAt: ((end: number) => string | undefined) | undefined;
  /** Gives how many lines of the file lie before an item's end, if the stage knows. The item starts on `line`. */
  linesThrough: ((end: number, line: number | undefined) => number | undefined) | undefined;
  /** For a pipe with no `input`: how to go on after the item at an index of the batch, or at -1 before the batch. */
  sourceResumption: OfItem<Resumption> = NO_RESUMPTION;
  /** The items of the batch from `firstHidden` up to `size` are hidden. */
  private batch: Batch<T> = NO_ITEMS;
  private firstHidden = 0;
  private size = 0;
  private endOf = NO_ENDS;
  private lineOf: OfItem<number | undefined> | undefined;
  private list: List<T> | undefined;
  /** How much of the input's window has been delivered or stepped over before the batch. */
  private passed = 0;
  /** The place before the batch, and those of the items before that one, as far back as the window needs. */
  private latest: Place | undefined;
  private earlier: Place[] = [];
  /** The place past the bad items that follow `latest`. It counts while the window is empty, until the next item is shown. */
  private afterSkip: Place | undefined;
  /** `held[released…]` is the window. */
  private held: T[] = [];
  private released = 0;
  /** `deliveredInput` as it was when the pipe stopped. */
  private deliveredAtStop: number | undefined;

  get kind(): 'items' {
    return 'items';
  }

  get window(): readonly T[] {
    this.shrink();
    return this.held;
  }

  get length(): number {
    return this.held.length - this.released;
  }

  get hidden(): number {
    return this.size - this.firstHidden;
  }

  /** How much of the input's window the delivered items came from. */
  get deliveredInput(): number {
    return this.deliveredAtStop ?? (this.firstHidden > 0 ? this.endAt(this.firstHidden - 1) : this.passed);
  }

  /** Whether `takeItem` has an item to give. */
  get hasItem(): boolean {
    return this.firstHidden < this.size || this.released < this.held.length;
  }

  /** Whether the last thing that the pipe has passed is a bad item. */
  get endsInSkip(): boolean {
    return this.afterSkip !== undefined && this.firstHidden === 0;
  }

  offsetAt(index: number): number {
    const item = this.itemBefore(index);
    if (item < 0) return this.placeBeforeBatch(item).offset;
    return this.input ? this.input.offsetAt(this.endAt(item)) : this.endAt(item);
  }

  override lineAt(index: number): number | undefined {
    const item = this.itemBefore(index);
    if (item < 0) return this.placeBeforeBatch(item).line;
    return (this.list ? this.list.lines[item] : this.lineOf?.(item)) ?? this.input?.lineAt(this.endAt(item));
  }

  resumptionAt(index: number): Resumption {
    const item = this.itemBefore(index);
    if (item < 0) return this.placeBeforeBatch(item).resumption;
    if (!this.input) return this.sourceResumption(item);
    const end = this.endAt(item);
    const resumption = this.resumptionAfter(end, this.lineAt(index));
    const isShared = typeof resumption !== 'string' && item + 1 < this.size && this.endAt(item + 1) === end;
    return isShared ? NOT_RESUMABLE.sharedInput : resumption;
  }

  push(item: T, end: number, line?: number): void {
    // A packet often has one item, and an array that is pushed to makes room for 17.
    if (this.size === 0) return this.useList({ items: [item], ends: [end], lines: [line] });
    const { items, ends, lines } = this.list ?? this.startList();
    this.size = items.push(item);
    ends.push(end);
    lines.push(line);
  }

  pushAll(items: Batch<T>, endOf: OfItem, lineOf?: OfItem<number | undefined>): void {
    if (this.size > 0) {
      for (let i = 0; i < items.length; i++) this.push(items.at(i) as T, endOf(i), lineOf?.(i));
    } else {
      this.batch = items;
      this.size = items.length;
      this.endOf = endOf;
      this.lineOf = lineOf;
    }
  }

  /**
   * Makes what a batch's `at` throws end the pipe at that item, ahead of any error of its step. Our own batches go without
   * this, since a `try` in `takeItem` makes lines as Buffers about 15% slower.
   */
  guarded(items: Batch<T>): Batch<T> {
    const at = (index: number): T | undefined => {
      try {
        return items.at(index);
      } catch (error) {
        if (this.batch === batch) this.failAt(index, error);
        throw error;
      }
    };
    const batch = { length: items.length, at };
    return batch;
  }

  /** Forgets the batch. The first `consumed` elements of the input's window are about to be released. */
  endBatch(consumed = Infinity): void {
    const { firstHidden, length } = this;
    this.passed = Math.max(0, this.deliveredInput - consumed);
    this.latest ??= this.placeInInput(0);
    if (this.batch === NO_ITEMS) return;
    if (firstHidden > 0) {
      if (length > 0) this.keepPlacesOfWindow(this.latest);
      this.latest = placeIn(this, length);
      this.afterSkip = undefined;
    }
    this.dropBatch();
  }

  /** Moves the place past a bad item, which starts on `line` and ends at `end`. The batch must be used up. */
  passTo(end: number, line?: number): void {
    this.endBatch();
    this.passed = end;
    const { offset } = this.placeInInput(end);
    this.afterSkip = { offset, line: this.latest!.line, resumption: this.resumptionAfter(end, line) };
    // An item that the next stage still holds keeps its own place.
    if (this.length === 0) this.latest = this.afterSkip;
  }

  /** Removes the first item. The pipe must have one. */
  takeItem(): T {
    const item =
      this.released < this.held.length ? this.held[this.released++] : (this.batch.at(this.firstHidden++) as T);
    this.position++;
    return item;
  }

  /** Moves one hidden item to the window, and returns it. The pipe must have one. */
  showItem(): T {
    const item = this.batch.at(this.firstHidden++) as T;
    this.held.push(item);
    return item;
  }

  takeChunk(): T[] {
    const items = new Array<T>(this.length + this.hidden);
    let count = 0;
    try {
      for (; count < items.length; count++) items[count] = this.takeItem();
    } catch (error) {
      // The next poll throws it.
      if (count === 0) throw error;
      items.length = count;
    }
    return items;
  }

  override stop(failure: Failure | undefined): void {
    this.deliveredAtStop ??= this.deliveredInput;
    this.endBatch();
    super.stop(failure);
  }

  /** The input has moved already, so the batch has no places any more. The next file starts after the last item. */
  override restart(jump: Jump): void {
    if (this.life.isStopped) return;
    const line = jump === 'nextFile' ? this.latest?.line : undefined;
    this.dropBatch();
    this.passed = 0;
    this.afterSkip = undefined;
    this.latest = { ...this.placeInInput(this.input?.kind === 'items' ? this.input.length : 0), line };
    super.restart(jump);
  }

  override shrink(): void {
    if (this.released === 0) return;
    this.held = this.held.slice(this.released);
    this.released = 0;
  }

  protected show(count: number): void {
    this.shrink();
    const { length } = this.held;
    try {
      for (let i = 0; i < count; i++) this.showItem();
    } catch (error) {
      // The next poll throws it.
      if (this.held.length === length) throw error;
    }
  }

  protected drop(count: number): void {
    this.released += count;
  }

  /** The items in the window are whole, so they outlast a restart. */
  protected clear(): void {
    this.endBatch();
  }

  protected override revealLimit(hint: number): number {
    return hint || Infinity;
  }

  private failAt(index: number, error: unknown): void {
    this.firstHidden = index;
    this.size = index;
    this.life.failure = { error };
    this.life.move('end');
    this.finish().catch(ignore);
  }

  /** The index in the batch of the item before `window[index]`. It is negative for one of an earlier batch. */
  private itemBefore(index: number): number {
    return this.firstHidden - (this.length - index) - 1;
  }

  /** A source has no input, and its items' ends are offsets. */
  private placeInInput(end: number): Place {
    return this.input
      ? placeIn(this.input, end)
      : { offset: end, line: undefined, resumption: this.sourceResumption(-1) };
  }

  private placeBeforeBatch(item: number): Place {
    if (this.length === 0 && this.endsInSkip) return this.afterSkip!;
    return (item < -1 ? this.earlier.at(item + 1) : undefined) ?? this.latest ?? this.placeInInput(0);
  }

  private resumptionAfter(end: number, line: number | undefined): Resumption {
    const resumption = this.input?.resumptionAt(end) ?? NOT_RESUMABLE.source;
    if (typeof resumption === 'string') return resumption;
    const linesBefore = this.linesThrough?.(end, line);
    return this.objectionAt?.(end) ?? (linesBefore ? (offset) => resumption(offset, { linesBefore }) : resumption);
  }

  /** Adds to `earlier` the place before each of the batch's items that is still in the window. */
  private keepPlacesOfWindow(latest: Place): void {
    const { length, firstHidden } = this;
    const places = length < firstHidden ? [] : [latest];
    for (let index = Math.max(0, length - firstHidden + 1); index < length; index++) places.push(placeIn(this, index));
    if (this.earlier.length > 2 * length) this.earlier = this.earlier.slice(-length);
    for (const place of places) this.earlier.push(place);
  }

  private dropBatch(): void {
    this.batch = NO_ITEMS;
    this.firstHidden = 0;
    this.size = 0;
    this.endOf = NO_ENDS;
    this.lineOf = undefined;
    this.list = undefined;
  }

  /** Turns the batch into one that can be added to. */
  private startList(): List<T> {
    const { batch, size, endOf, lineOf } = this;
    const list: List<T> = { items: [], ends: [], lines: [] };
    for (let i = 0; i < size; i++) {
      list.items.push((i < this.firstHidden ? undefined : batch.at(i)) as T);
      list.ends.push(endOf(i));
      list.lines.push(lineOf?.(i));
    }
    this.useList(list);
    return list;
  }

  private useList(list: List<T>): void {
    this.list = list;
    this.batch = list.items;
    this.size = list.items.length;
  }

  private endAt(item: number): number {
    return this.list ? this.list.ends[item] : this.endOf(item);
  }
}
