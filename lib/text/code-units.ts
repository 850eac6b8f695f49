import { asPipe } from '../core/any-pipe.js';
import { truncated } from '../core/errors.js';
import { badType, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { ByteStage } from '../core/stage.js';
import {
  bytesIn,
  cast,
  inNativeOrder,
  NATIVE_ORDER,
  recast,
  type TypedArray,
  type TypedPipe,
} from '../core/typed-pipe.js';
import type { BytePipe } from '../core/types.js';
import { bufd, bytesOf, type Input, passOn } from '../sources/input.js';
import type { UTFType } from './charset.js';
import { utfFor } from './labels.js';
import { utf8 } from './utf.js';

/** The array that holds the code units of an encoding. */
export type CodeUnit<E extends UTFType> = E extends 'utf-8'
  ? Buffer
  : E extends 'utf-16le' | 'utf-16be'
    ? Uint16Array
    : Uint32Array;

/**
 * Shows bytes as the code units of `encoding`, in this machine's byte order. Nothing is decoded, checked or dropped.
 *
 * @example
 * const units = assumeText(openFile('notes.txt'), 'utf-16be'); // units.window is a Uint16Array
 */
export function assumeText<E extends UTFType = 'utf-8'>(
  input: Input,
  encoding?: E,
  options?: PipeOptions,
): TypedPipe<CodeUnit<E>>;
export function assumeText(input: Input, encoding?: UTFType, options: PipeOptions = {}): TypedPipe<TypedArray> {
  const { width, bigEndian } = utfFor(encoding);
  if (width === 1) return bufd(input, options);
  const type = width === 2 ? Uint16Array : Uint32Array;
  const order = bigEndian ? 'be' : 'le';
  const bytes = bytesOf(input, options);
  if (order === NATIVE_ORDER) return cast<TypedArray>(bytes, type, options);
  const units = cast<TypedArray>(bytes, type, { keepOpen: options.keepOpen });
  units.implicit = true;
  return inNativeOrder(units, order, options);
}

/** The stage that passes on as much as `whole` allows. */
function wholeCharacters<A extends TypedArray>(whole: (window: A) => number): ByteStage<A> {
  return {
    transform(window, out) {
      const length = whole(window);
      out.push(bytesIn(window.subarray(0, length)));
      return length;
    },
    end(window, out) {
      if (window.length > 0) throw truncated('a character', { offset: out.offsetOf(0) });
    },
  };
}

/** Hides a UTF-8 character that is cut at the window's end until it is whole. */
export function ensureDecodeable(pipe: BytePipe, options?: PipeOptions): BytePipe;
/**
 * Hides a character that is cut at the window's end until it is whole, in a pipe from `assumeText`. One that the end of
 * the input cuts is `ERR_PIPE_TRUNCATED`.
 */
export function ensureDecodeable<A extends Uint16Array | Uint32Array>(
  pipe: TypedPipe<A>,
  options?: PipeOptions,
): TypedPipe<A>;
export function ensureDecodeable(pipe: TypedPipe<TypedArray>, options: PipeOptions = {}): TypedPipe<TypedArray> {
  checkPipeOptions(options);
  const input = asPipe(pipe);
  if (input?.kind === 'bytes') {
    const stage = wholeCharacters<Buffer>((window) => utf8.whole(window));
    return passOn(input, options, stage);
  }
  if (input?.kind !== 'typed') throw badType('pipe', 'a byte pipe or a pipe from assumeText', pipe);
  const endsInHalf = (window: TypedArray): boolean => input.width === 2 && (Number(window.at(-1)) & 0xfc00) === 0xd800;
  const stage = wholeCharacters((window) => window.length - Number(endsInHalf(window)));
  return recast(input, stage, options);
}
