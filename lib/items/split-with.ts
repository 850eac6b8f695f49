import { attach } from '../core/attach.js';
import type { BasePipe } from '../core/base-pipe.js';
import { tooLong, truncated } from '../core/errors.js';
import { checkCount, checkFunction, checkMaxLength, isMakingRequests, type LimitOptions } from '../core/options.js';
import type { ItemOutput, ItemStage } from '../core/stage.js';
import type { ItemPipe } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { Backoff } from './backoff.js';
import { pipeOf, type WindowOf } from './create-pipe.js';

/**
 * Looks at the start of `window`, and answers in one of four ways.
 *
 * - `{ item, length }`: the item ends after `length` elements.
 * - `{ length }`: it has taken in that much of an item, and is next shown what follows.
 * - `{ need }`: it is not to be called again until the window has that many elements, or the input ends.
 * - `undefined`: it needs more.
 *
 * `searched` is how much of this window it has been shown before. An item may be a view of the window. If the input ends
 * just after a part, it is shown an empty window, and may give the item with a `length` of 0.
 */
export type Splitter<T, W = Buffer> = (
  window: W,
  atEnd: boolean,
  searched: number,
) => { item?: T; length: number } | { need: number } | undefined;

const isNeed = (answer: object): answer is { need: number } => 'need' in answer && !('length' in answer);

const restOf = (window: Buffer | string, start: number): Buffer | string =>
  typeof window === 'string' ? window.slice(start) : window.subarray(start);

/** A text window up to this long is looked at for every chunk, although V8 copies all of it each time. */
const SHORT_TEXT = 16 * 1024;

/**
 * Makes an item pipe from your own framing. Input that is left at the end is `ERR_PIPE_TRUNCATED`. `maxLength` limits
 * the whole of an item, terminator included, since only the splitter knows which part that is.
 *
 * @example
 * const names = splitWith(input, (window, atEnd, searched) => {
 *   const end = window.indexOf(0, searched);
 *   return end < 0 ? undefined : { item: window.toString('utf8', 0, end), length: end + 1 };
 * });
 */
export function splitWith<I extends Input, T>(
  input: I,
  splitter: Splitter<T, WindowOf<I>>,
  options: LimitOptions = {},
): ItemPipe<T> {
  checkFunction('splitter', splitter);
  const maxLength = checkMaxLength(options?.maxLength);
  const stage = new SplitterStage(splitter as Splitter<T, Buffer | string>, maxLength);
  return attach(pipeOf(input, options) as BasePipe<Buffer | string>, stage, options, { isUsers: true });
}

class SplitterStage<T> implements ItemStage<T, Buffer | string> {
  readonly output = 'items';
  readonly flushOnError = true;
  pending = false;
  private searched = 0;
  private need = 0;
  /** How much of the next item the splitter has taken in parts, and where the first of them started. */
  private taken = 0;
  private takenFrom = 0;
  private backoff = new Backoff();
  /** A splitter may have a state, so it must not be shown what a server's handler is going to read as a payload. */
  private readonly stopsAtItem = isMakingRequests();

  constructor(
    private readonly splitter: Splitter<T, Buffer | string>,
    private readonly maxLength: number,
  ) {}

  get hasPart(): boolean {
    return this.taken > 0;
  }

  transform(window: Buffer | string, out: ItemOutput<T>): number {
    const { searched, backoff, pending } = this;
    this.pending = false;
    if (window.length < this.need) return 0;
    if (typeof window !== 'string' || searched <= SHORT_TEXT) return this.split(window, out, false);
    if (window.length === searched) return 0;
    const mayWait = !pending && this.taken + window.length <= this.maxLength;
    if (mayWait && backoff.postpones(searched, window.length - searched, out)) return 0;
    const began = performance.now();
    const consumed = this.split(window, out, false);
    backoff.noteLook(began, out);
    return consumed;
  }

  /** Brings on a look that was put off. */
  flush(window: Buffer | string): void {
    this.pending = window.length > this.searched;
  }

  wake(window: Buffer | string): void {
    this.flush(window);
  }

  end(window: Buffer | string, out: ItemOutput<T>): void {
    const consumed = this.split(window, out, true);
    if (consumed < window.length || this.taken > 0) throw truncated('an item', this.startOfItem(consumed, out));
  }

  rewind(): void {
    this.reset();
  }

  reset(): void {
    this.pending = false;
    this.searched = 0;
    this.need = 0;
    this.taken = 0;
    this.backoff = new Backoff();
  }

  private split(window: Buffer | string, out: ItemOutput<T>, atEnd: boolean): number {
    const stop = atEnd ? window.length : Math.min(window.length, 32 * 1024);
    let start = 0;
    while (start < stop || (atEnd && this.taken > 0)) {
      const rest = start === 0 ? window : restOf(window, start);
      const found = this.splitter(rest, atEnd, this.searched);
      if (!found || isNeed(found)) {
        this.need = found ? checkCount("A splitter's need", found.need, 0, Number.MAX_VALUE) : 0;
        this.checkLength(Math.max(this.need, rest.length), start, out);
        this.searched = rest.length;
        break;
      }
      const isItem = 'item' in found;
      const length = checkCount("A splitter's length", found.length, isItem && this.taken > 0 ? 0 : 1, rest.length);
      this.checkLength(length, start, out);
      if (!isItem && this.taken === 0) this.takenFrom = out.offsetOf(start);
      this.taken = isItem ? 0 : this.taken + length;
      this.searched = 0;
      this.need = 0;
      start += length;
      if (isItem) out.push(found.item!, start);
      if (isItem && this.stopsAtItem && !atEnd) break;
    }
    return start;
  }

  /** Throws if the item is too long with `length` more elements from `window[start]` on. */
  private checkLength(length: number, start: number, out: ItemOutput<T>): void {
    if (this.taken + length > this.maxLength) throw tooLong('The item', this.maxLength, this.startOfItem(start, out));
  }

  private startOfItem(start: number, out: ItemOutput<T>): { offset: number } {
    return { offset: this.taken > 0 ? this.takenFrom : out.offsetOf(start) };
  }
}
