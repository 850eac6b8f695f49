import { attach } from '../core/attach.js';
import { checkCount, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { BytePipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { CHUNK_SIZE, Engine } from './engine.js';
import { checkDictionary, checkFormat, type ZipFormat, zlib } from './formats.js';
import { type Routine, RoutineStage } from './routine.js';

/** The options of {@link zip}. */
export interface ZipOptions extends PipeOptions {
  /** `'gzip'` by default. */
  format?: ZipFormat;
  /** From 0 to 9 for gzip and deflate, 0 to 11 for brotli, and 1 to 22 for zstd. The default is that of `node:zlib`. */
  level?: number;
  /** Bytes that are like the data, which `unzip` then needs too. It goes with any format but gzip. */
  dictionary?: Uint8Array;
}

/** Returns a function that makes an encoder, and the kind of flush that lets a peer decode all that came before. */
function encoderFor(format: ZipFormat, { level, dictionary }: ZipOptions): [() => Engine, number] {
  const library = zlib();
  const shared = { chunkSize: CHUNK_SIZE, dictionary: checkDictionary(dictionary, format) };
  const constants: Record<string, number> = { ...library.constants };
  const params = (key: string, min: number, max: number) =>
    level === undefined ? {} : { [constants[key]]: checkCount('level', level, min, max) };
  if (format === 'brotli') {
    const options = { ...shared, params: params('BROTLI_PARAM_QUALITY', 0, 11) };
    return [() => new Engine(library.createBrotliCompress(options)), constants.BROTLI_OPERATION_FLUSH];
  }
  if (format === 'zstd') {
    // Without a checksum, which the zstd program adds too, damage could go unnoticed.
    const options = {
      ...shared,
      params: { ...params('ZSTD_c_compressionLevel', 1, 22), [constants.ZSTD_c_checksumFlag]: 1 },
    };
    return [() => new Engine(library.createZstdCompress!(options)), constants.ZSTD_e_flush];
  }
  const options = { ...shared, level: level === undefined ? level : checkCount('level', level, 0, 9) };
  const create = { gzip: library.createGzip, deflate: library.createDeflate, 'deflate-raw': library.createDeflateRaw }[
    format
  ];
  return [() => new Engine(create(options)), constants.Z_SYNC_FLUSH];
}

function* compress(io: RoutineStage, engine: Engine, flushKind: number): Routine {
  try {
    for (let ended = false; !ended;) {
      const { length } = io.window;
      if (length > 0) {
        engine.write(io.window);
      } else if (io.flushing) {
        io.flushing = false;
        engine.flush(flushKind);
      } else if (io.atEnd) {
        ended = true;
        engine.end();
      } else {
        yield 'input';
      }
      for (const result of engine.results()) {
        if (Buffer.isBuffer(result)) io.out.push(result);
        yield Buffer.isBuffer(result) ? 'output' : result;
      }
      io.consume(length);
    }
  } finally {
    engine.destroy();
  }
}

/**
 * Makes a byte pipe of the compressed input, with the work done on the thread pool. Behind a writer, `flush` lets the
 * peer decode all that was written. If the input fails, no trailer is written.
 *
 * @example
 * await pipeline(zip(openFile('access.log')), fs.createWriteStream('access.log.gz'));
 */
export function zip(input: Input, options: ZipOptions = {}): BytePipe {
  checkPipeOptions(options);
  const [create, flushKind] = encoderFor(checkFormat(options.format) ?? 'gzip', options);
  return attach(bytesOf(input, options), new RoutineStage((io) => compress(io, create(), flushKind)), options);
}
