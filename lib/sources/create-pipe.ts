import { BasePipe } from '../core/base-pipe.js';
import { tooLong, truncated } from '../core/errors.js';
import {
  badType,
  checkCallback,
  checkChoice,
  checkCount,
  checkFunction,
  checkLimit,
  checkPipeOptions,
  type LimitOptions,
  MAX_LENGTH,
  type PipeOptions,
} from '../core/options.js';
import { attach } from '../core/stage.js';
import type {
  BytePipe,
  ByteStage,
  ItemOutput,
  ItemPipe,
  ItemStage,
  Pipe,
  Sequence,
  TextPipe,
  TextStage,
} from '../core/types.js';
import { bytesOf, type Input } from './input.js';

/** The window that a stage sees of an input: a pipe's own, and a `Buffer` for anything else. */
export type WindowOf<I> = I extends Pipe<infer W> ? W : Buffer;

/**
 * Makes a pipe from your own stage. The library does the waiting, closing, limits and offsets, and passes on flushes
 * and resets. The stage's `output` chooses a byte pipe (the default), a text pipe or an item pipe.
 *
 * @example
 * const shout = (input: TextPipe) =>
 *   createPipe(input, {
 *     output: 'text',
 *     transform(window, out) {
 *       out.push(window.toUpperCase());
 *       return window.length;
 *     },
 *   });
 */
export function createPipe<I extends Input | Pipe<Sequence>>(
  input: I,
  stage: ByteStage<WindowOf<I>>,
  options?: PipeOptions,
): BytePipe;
/** Makes a text pipe from your own stage. */
export function createPipe<I extends Input | Pipe<Sequence>>(
  input: I,
  stage: TextStage<WindowOf<I>>,
  options?: PipeOptions,
): TextPipe;
/** Makes an item pipe from your own stage. */
export function createPipe<I extends Input | Pipe<Sequence>, T>(
  input: I,
  stage: ItemStage<T, WindowOf<I>>,
  options?: PipeOptions,
): ItemPipe<T>;
export function createPipe(
  input: Input | Pipe<Sequence>,
  stage: ByteStage<never> | TextStage<never> | ItemStage<unknown, never>,
  options: PipeOptions = {},
): Pipe<Sequence> {
  if (typeof stage !== 'object' || stage === null) throw badType('stage', 'an object', stage);
  const steps = stage as unknown as Record<string, unknown>;
  checkChoice('stage.output', stage.output, ['bytes', 'text', 'items']);
  checkFunction('stage.transform', steps.transform);
  for (const step of ['flush', 'reset', 'end', 'close']) checkCallback(`stage.${step}`, steps[step]);
  return attach(pipeOf(input, options), stage as ByteStage<Sequence>, options);
}

function pipeOf(input: Input | Pipe<Sequence>, options: PipeOptions): BasePipe {
  checkPipeOptions(options);
  return input instanceof BasePipe ? (input as BasePipe) : bytesOf(input as Input, options);
}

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
      out.push(found.item, (start += length));
    }
    return start;
  }
}
