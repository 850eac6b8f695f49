import { withGetters } from '../core/any-pipe.js';
import { checkFunction, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { BytePipe } from '../core/types.js';
import { bytesOf, type Input, passOn } from '../sources/input.js';
import { MORE, read } from '../sources/read.js';
import type { UTFType } from './charset.js';
import { type DecodedPipe, decodeText } from './decode.js';
import { type DecodeOptions, Decoder, decodeSettings } from './decoder.js';

/**
 * Finds the encoding from the BOM (UTF-8 without one), calls `fn` with the bytes after the BOM, and closes the input
 * when `fn` is done. Resolves to what `fn` returns.
 *
 * @example
 * const units = await runWithEncoding(openFile(path), (pipe, encoding) => drain(assumeText(pipe, encoding)));
 */
export function runWithEncoding<R>(
  input: Input,
  fn: (pipe: BytePipe, encoding: UTFType) => R | PromiseLike<R>,
  options: PipeOptions = {},
): Promise<R> {
  checkFunction('fn', fn);
  const pipe = passOn(bytesOf(input, options), options);

  async function run(): Promise<R> {
    try {
      const decoder = new Decoder(pipe, { charset: undefined, invalid: undefined });
      await read(pipe, {}, () => (atEnd) => {
        // A file that is read from the middle learns its first bytes with its first read.
        const bom = pipe.length > 0 || atEnd ? decoder.sniff(pipe.window, atEnd) : -1;
        return bom < 0 ? MORE : pipe.release(bom);
      });
      return await fn(pipe, decoder.charset.name as UTFType);
    } finally {
      await pipe.close();
    }
  }
  return run();
}

/**
 * Finds the encoding as `runWithEncoding` does, calls `fn` with the decoded text, and closes the input when `fn` is done.
 *
 * @example
 * const lines = await runEncoded(openFile(path), (text) => byLine(text).toArray());
 */
export function runEncoded<R>(
  input: Input,
  fn: (pipe: DecodedPipe, encoding: UTFType) => R | PromiseLike<R>,
  options: Omit<DecodeOptions, 'encoding'> = {},
): Promise<R> {
  checkFunction('fn', fn);
  checkPipeOptions(options);
  const { invalid } = decodeSettings(options);
  return runWithEncoding(
    input,
    (bytes, encoding) => fn(withGetters(decodeText(bytes, { invalid }), { encoding: () => encoding }), encoding),
    options,
  );
}
