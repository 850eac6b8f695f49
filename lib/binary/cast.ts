import { asPipe } from '../core/any-pipe.js';
import { badType, checkChoice, checkPipeOptions, type PipeOptions } from '../core/options.js';
import {
  cast,
  type CastPipe,
  inNativeOrder,
  type TypedArray,
  type TypedArrayClass,
  type TypedPipe,
} from '../core/typed-pipe.js';
import { bytesOf, type Input } from '../sources/input.js';

/**
 * Shows bytes as a typed array in this machine's byte order, copying only where alignment forces it. Bytes left over at
 * the end are `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * for await (const samples of arrayCastPipe(openFile('audio.raw'), Float32Array)) play(samples);
 */
export function arrayCastPipe<A extends TypedArray>(
  input: Input,
  type: TypedArrayClass<A>,
  options: PipeOptions = {},
): TypedPipe<A> {
  if (typeof type !== 'function' || !type.BYTES_PER_ELEMENT) throw badType('type', 'a typed array class', type);
  return cast(bytesOf(input, options), type, options);
}

/**
 * Puts the elements of a typed pipe, which are stored in `order`, into this machine's byte order.
 *
 * @example
 * const samples = byteSwapper(arrayCastPipe(input, Int16Array), 'be');
 */
export function byteSwapper<A extends TypedArray>(
  pipe: TypedPipe<A>,
  order: 'le' | 'be',
  options: PipeOptions = {},
): TypedPipe<A> {
  checkPipeOptions(options);
  checkChoice('order', order ?? null, ['le', 'be']);
  if (asPipe(pipe)?.kind !== 'typed') throw badType('pipe', 'a pipe from arrayCastPipe', pipe);
  return inNativeOrder(pipe as CastPipe<A>, order, options);
}
