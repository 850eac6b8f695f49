import { asPipe } from '../core/any-pipe.js';
import { attach } from '../core/attach.js';
import type { BasePipe } from '../core/base-pipe.js';
import type { PipeError } from '../core/errors.js';
import {
  badType,
  checkCallback,
  checkChoice,
  checkFlag,
  checkFunction,
  checkMaxLength,
  checkOnSkip,
  checkPipeOptions,
  type PipeOptions,
} from '../core/options.js';
import { checkFlushAfter } from '../core/silence.js';
import type { ByteStage, ItemStage, TextStage } from '../core/stage.js';
import type { BytePipe, ItemPipe, Pipe, Sequence, TextPipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';

/** The window that a stage sees of an input: a pipe's own, and a `Buffer` for anything else. */
export type WindowOf<I> = I extends Pipe<infer W> ? W : Buffer;

/** The options of {@link createPipe}. */
export interface StageOptions extends PipeOptions {
  /**
   * The longest item, in elements of the window, counted from the end of the item before it or from `out.startItem`. A
   * longer one is `ERR_PIPE_LIMIT`, which `onSkip` does not step over. For a stage that makes bytes or text, it is the
   * most that may be left unconsumed.
   * @defaultValue none
   */
  maxLength?: number;
  /** Is told of each item that the stage reports with `out.skip`. Reading waits for a promise. @defaultValue none */
  onSkip?: (error: PipeError) => unknown;
}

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
  options?: StageOptions,
): BytePipe;
/** Makes a text pipe from your own stage. */
export function createPipe<I extends Input | Pipe<Sequence>>(
  input: I,
  stage: TextStage<WindowOf<I>>,
  options?: StageOptions,
): TextPipe;
/** Makes an item pipe from your own stage. */
export function createPipe<I extends Input | Pipe<Sequence>, T>(
  input: I,
  stage: ItemStage<T, WindowOf<I>>,
  options?: StageOptions,
): ItemPipe<T>;
export function createPipe(
  input: Input | Pipe<Sequence>,
  stage: ByteStage<never> | TextStage<never> | ItemStage<unknown, never>,
  options: StageOptions = {},
): Pipe<Sequence> {
  if (typeof stage !== 'object' || stage === null) throw badType('stage', 'an object', stage);
  const steps = stage as unknown as Record<string, unknown>;
  checkChoice('stage.output', stage.output, ['bytes', 'text', 'items']);
  checkFunction('stage.transform', steps.transform);
  for (const step of ['flush', 'beforeError', 'reset', 'end', 'close']) checkCallback(`stage.${step}`, steps[step]);
  const flushAfter = checkFlushAfter('stage.flushAfter', stage.flushAfter);
  const flushOnError = checkFlag('stage.flushOnError', stage.flushOnError);
  if (flushAfter !== undefined || flushOnError) checkFunction('stage.flush', steps.flush);
  const maxLength = checkMaxLength(options?.maxLength, Infinity);
  const settings = { maxLength, onSkip: checkOnSkip(options?.onSkip), isUsers: true };
  return attach(pipeOf(input, options), stage as ByteStage<Sequence>, options, settings);
}

/** The pipe that a user's stage reads: one of any kind as it is, and else bytes. */
export function pipeOf(input: Input | Pipe<Sequence>, options: PipeOptions): BasePipe {
  checkPipeOptions(options);
  return asPipe(input)?.claim() ?? bytesOf(input as Input, options);
}
