import type { BasePipe } from '../core/base-pipe.js';
import { tooLong, truncated } from '../core/errors.js';
import { checkCount, checkFunction, checkLimit, type LimitOptions, MAX_LENGTH } from '../core/options.js';
import { attach } from '../core/stage.js';
import type { ItemOutput, ItemPipe, ItemStage } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { pipeOf, type WindowOf } from './create-pipe.js';

/**
 * Finds the item at the start of `window`, and says how many elements it takes up; or returns `undefined` to ask for
 * more. `searched` is how much of this window it has been shown before. A byte window is borrowed, so copy what you keep.
 */
export type Splitter<T, W = Buffer> = (
  window: W,
  atEnd: boolean,
  searched: number,
) => { item: T; length: number } | undefined;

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
  const maxLength = checkLimit('maxLength', options?.maxLength, MAX_LENGTH);
  const stage = new SplitterStage(splitter as Splitter<T, Buffer | string>, maxLength);
  return attach(pipeOf(input, options) as BasePipe<Buffer | string>, stage, options);
}

class SplitterStage<T> implements ItemStage<T, Buffer | string> {
  readonly output = 'items';
  private searched = 0;

  constructor(
    private readonly splitter: Splitter<T, Buffer | string>,
    private readonly maxLength: number,
  ) {}

  transform(window: Buffer | string, out: ItemOutput<T>): number {
    return this.split(window, out, false, 32 * 1024);
  }

  end(window: Buffer | string, out: ItemOutput<T>): void {
    const consumed = this.split(window, out, true, Infinity);
    if (consumed < window.length) throw truncated('an item', { offset: out.offsetOf(consumed) });
  }

  reset(): void {
    this.searched = 0;
  }

  private split(window: Buffer | string, out: ItemOutput<T>, atEnd: boolean, enough: number): number {
    let start = 0;
    while (start < window.length && start < enough) {
      const rest = typeof window === 'string' ? window.slice(start) : window.subarray(start);
      const found = this.splitter(rest, atEnd, this.searched);
      const length = found ? checkCount("A splitter's length", found.length, 1, rest.length) : rest.length;
      if (length > this.maxLength) throw tooLong('The item', this.maxLength, { offset: out.offsetOf(start) });
      this.searched = found ? 0 : length;
      if (!found) break;
      start += length;
      out.push(found.item, start);
    }
    return start;
  }
}
