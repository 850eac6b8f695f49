import { attach } from '../core/attach.js';
import { checkCount, checkPipeOptions, type PipeOptions } from '../core/options.js';
import { checkFlushAfter } from '../core/silence.js';
import type { BytePipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { BlockCompressor, StreamCompressor } from './compressors.js';
import { CHUNK_SIZE } from './engine.js';
import { checkDictionary, checkFormat, type ZipFormat, zlib } from './formats.js';
import { type ZipSettings, ZipStage } from './zip-stage.js';

/** The options of {@link zip}. */
export interface ZipOptions extends PipeOptions {
  /** The format to write. @defaultValue `'gzip'` */
  format?: ZipFormat;
  /**
   * From -1 to 9 for gzip and deflate, 0 to 11 for brotli, and -131,072 to 22 for zstd.
   * @defaultValue that of `node:zlib`
   */
  level?: number;
  /**
   * Bytes that are like the data, which `unzip` then needs too. It goes with any format but gzip.
   * @defaultValue none
   */
  dictionary?: Uint8Array;
  /**
   * How many threads of Node's pool compress gzip or deflate at once. brotli and zstd always use one.
   * @defaultValue 1
   */
  threads?: number;
  /**
   * Lets the peer decode input this many milliseconds after it came, if no more is ready by then.
   * @defaultValue none
   */
  flushAfter?: number;
}

/** The most that libuv's pool can have. */
const MAX_THREADS = 1024;
const MIN_ZSTD_LEVEL = -(2 ** 17);

export function zipSettings(options: ZipOptions): ZipSettings {
  checkPipeOptions(options);
  const format = checkFormat(options.format) ?? 'gzip';
  const threads = checkCount('threads', options.threads ?? 1, 1, MAX_THREADS);
  const flushAfter = checkFlushAfter('flushAfter', options.flushAfter);
  const dictionary = checkDictionary(options.dictionary, format);
  const library = zlib();
  const constants: Record<string, number> = { ...library.constants };
  const { level } = options;
  const levelParam = (key: string, min: number, max: number): Record<number, number> =>
    level === undefined ? {} : { [constants[key]]: checkCount('level', level, min, max) };
  const shared = { chunkSize: CHUNK_SIZE, dictionary };

  if (format === 'brotli') {
    const settings = { ...shared, params: levelParam('BROTLI_PARAM_QUALITY', 0, 11) };
    const createCompressor = (): StreamCompressor => new StreamCompressor(library.createBrotliCompress(settings));
    return { createCompressor, threads: 1, flushKinds: [constants.BROTLI_OPERATION_FLUSH], flushAfter };
  }
  if (format === 'zstd') {
    // Without a checksum, which the zstd program adds too, damage could go unnoticed.
    const params = { ...levelParam('ZSTD_c_compressionLevel', MIN_ZSTD_LEVEL, 22), [constants.ZSTD_c_checksumFlag]: 1 };
    const createCompressor = (): StreamCompressor =>
      new StreamCompressor(library.createZstdCompress!({ ...shared, params }));
    return { createCompressor, threads: 1, flushKinds: [constants.ZSTD_e_flush], flushAfter };
  }
  if (level !== undefined) checkCount('level', level, -1, 9);
  const create = { gzip: library.createGzip, deflate: library.createDeflate, 'deflate-raw': library.createDeflateRaw };
  return {
    createCompressor: () =>
      threads > 1
        ? new BlockCompressor(format, level, dictionary)
        : new StreamCompressor(create[format]({ ...shared, level })),
    threads,
    flushKinds: [constants.Z_SYNC_FLUSH, constants.Z_FULL_FLUSH, constants.Z_PARTIAL_FLUSH, constants.Z_BLOCK],
    flushAfter,
  };
}

/**
 * Makes a byte pipe of the compressed input, with the work done on the thread pool. Behind a writer, `flush` lets the
 * peer decode all that was written. If the input fails, all that came before can be decoded, and no trailer is written.
 *
 * @example
 * await writeTo(zip(openFile('access.log'), { threads: 4 }), 'access.log.gz');
 */
export function zip(input: Input, options: ZipOptions = {}): BytePipe {
  const stage = new ZipStage(zipSettings(options));
  return attach(bytesOf(input, options), stage, options);
}
