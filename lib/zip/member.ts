import { PipeError, pipeError, raise, truncated } from '../core/errors.js';
import { type Message, option, remedy, say } from '../core/message.js';
import { CHUNK_SIZE, Engine } from './engine.js';
import {
  BROTLI_LARGE_WINDOW,
  brotliHistory,
  dictionaryRefusal,
  MAX_HISTORY,
  NO_ZSTD,
  type ZipFormat,
  zlib,
  zstdHeader,
  zstdHistory,
} from './formats.js';
import type { Routine, RoutineStage } from './routine.js';

/** The errors by which zlib and zstd say that data names a dictionary other than the one given. */
const WRONG_DICTIONARY = /^(Z_NEED_DICT|ZSTD_error_dictionary_)/;

/** The errors that damage gives, but also the lack of a dictionary that data does not name. */
const MAY_LACK_DICTIONARY = /too far back|ERROR_FORMAT_DICTIONARY|ERROR_FORMAT_TRANSFORM|corruption_detected/;

/**
 * Decodes one gzip member, zstd frame, or deflate or brotli stream, and consumes exactly its bytes.
 *
 * The framing of gzip and zstd is read here, not by `node:zlib`. Its gunzip drops good output when junk follows a
 * member, and several releases of its zstd accept truncation and drop later frames without a word.
 */
export class Member {
  private readonly offset: number;
  private engine: Engine | undefined;
  /** The checksum of gzip's header so far, until that is over. */
  private headerCrc: number | undefined;
  private crc = 0;
  private size = 0;

  /** `emit` puts out a chunk. */
  constructor(
    private readonly io: RoutineStage,
    private readonly format: ZipFormat,
    private readonly settings: { readonly dictionary?: Uint8Array; readonly maxHistory?: number },
    private readonly emit: (chunk: Buffer) => void,
  ) {
    this.offset = io.offset;
  }

  /** `likeness` names another format whose signature the data has. */
  *decode(likeness: string | undefined): Routine {
    try {
      if (this.format === 'gzip') yield* this.gzip();
      else if (this.format === 'zstd') yield* this.zstd();
      else if (this.format === 'brotli') yield* this.brotli();
      else yield* this.selfEnding();
    } catch (error) {
      throw error instanceof PipeError ? error : this.explain(error as NodeJS.ErrnoException, likeness);
    } finally {
      this.engine?.destroy();
    }
  }

  /** RFC 1952. */
  private *gzip(): Routine {
    this.headerCrc = 0;
    const header = yield* this.read(10);
    const flags = header[3];
    if (header[2] !== 8 || flags >= 32) throw this.corrupt('its header has an unknown method or flags');
    if (flags & 4) yield* this.pass((yield* this.read(2)).readUInt16LE(0), false);
    if (flags & 8) yield* this.passString();
    if (flags & 16) yield* this.passString();
    const expected = this.headerCrc & 0xffff;
    this.headerCrc = undefined;
    if (flags & 2 && (yield* this.read(2)).readUInt16LE(0) !== expected) {
      throw this.corrupt("its header's checksum is wrong");
    }
    yield* this.selfEnding();
    const trailer = yield* this.read(8);
    if (trailer.readUInt32LE(0) !== this.crc) throw this.corrupt('its checksum is wrong');
    if (trailer.readUInt32LE(4) !== this.size % 2 ** 32) throw this.corrupt('its length is wrong');
  }

  /** RFC 8878. */
  private *zstd(): Routine {
    const start = yield* this.peek(5);
    if (start[0] !== 0x28) return yield* this.pass((yield* this.read(8)).readUInt32LE(4), false);
    if (!zlib().createZstdDecompress) throw new PipeError('ERR_PIPE_CORRUPT', NO_ZSTD, { offset: this.offset });
    const flags = start[4];
    // How much of the frame is known and not yet decoded. Blocks that are already here are decoded in one job.
    let known = zstdHeader(flags).length;
    this.checkHistory(zstdHistory(yield* this.peek(known)));
    const refusal = this.settings.dictionary && dictionaryRefusal('zstd');
    if (refusal) throw new PipeError('ERR_PIPE_CORRUPT', refusal, { offset: this.offset });
    for (let isLast = false; !isLast;) {
      if (known + 3 > this.io.window.length) {
        yield* this.pass(known, true);
        yield* this.peek(3);
        known = 0;
      }
      const header = this.io.window.readUIntLE(known, 3);
      const isRepeatedByte = (header & 6) === 2;
      known += 3 + (isRepeatedByte ? 1 : header >> 3);
      isLast = (header & 1) > 0;
    }
    yield* this.pass(known + (flags & 4), true);
  }

  private *brotli(): Routine {
    const isLarge = (yield* this.peek(1))[0] === BROTLI_LARGE_WINDOW;
    const history = brotliHistory(yield* this.peek(isLarge ? 2 : 1));
    // The decoder refuses what the format does not allow.
    if (history <= 2 ** 30) this.checkHistory(history);
    yield* this.selfEnding();
  }

  /** Deflate and brotli mark their own end. The decoder shows that it is there by leaving input unconsumed. */
  private *selfEnding(): Routine {
    const { io } = this;
    while (yield* io.need(1)) {
      const { length } = io.window;
      if ((yield* this.feed(length)) < length) return;
    }
    if (this.format === 'gzip' || !this.engine) throw this.cutShort();
    this.engine.end();
    yield* this.collect(this.engine);
  }

  /** Gives the decoder `length` bytes of the window, puts out all it makes, and returns how many it consumed. */
  private *feed(length: number): Routine<number> {
    this.engine ??= this.createEngine();
    const { engine } = this;
    const before = engine.consumed;
    engine.write(this.io.window.subarray(0, length));
    yield* this.collect(engine);
    this.io.consume(engine.consumed - before);
    return engine.consumed - before;
  }

  private *collect(engine: Engine): Routine {
    for (const result of engine.results()) {
      if (!Buffer.isBuffer(result)) {
        yield result;
      } else {
        if (this.format === 'gzip') this.crc = zlib().crc32(result, this.crc);
        this.size += result.length;
        this.emit(result);
        yield 'output';
      }
    }
  }

  private createEngine(): Engine {
    const library = zlib();
    const create = {
      gzip: library.createInflateRaw,
      'deflate-raw': library.createInflateRaw,
      deflate: library.createInflate,
      brotli: library.createBrotliDecompress,
      zstd: library.createZstdDecompress!,
    }[this.format];
    const constants = library.constants as unknown as Record<string, number>;
    // `checkHistory` has set the limit, so the decoders' own are lifted.
    const params =
      this.format === 'zstd'
        ? { [constants.ZSTD_d_windowLogMax]: 31 }
        : { [constants.BROTLI_DECODER_PARAM_LARGE_WINDOW]: 1 };
    const dictionary = this.format === 'gzip' ? undefined : this.settings.dictionary;
    return new Engine(create({ chunkSize: CHUNK_SIZE, params, dictionary }));
  }

  private checkHistory(history: number): void {
    const { format, offset } = this;
    const { maxHistory = MAX_HISTORY } = this.settings;
    if (history <= maxHistory) return;
    const message = say`The ${format} data that starts at byte ${offset} needs a window of ${history} bytes, which is over ${option('maxHistory')} (${maxHistory}). ${raise('maxHistory')}`;
    throw pipeError('ERR_PIPE_LIMIT', message, { offset });
  }

  /** Consumes bytes that do not go through the decoder. */
  private skip(count: number): void {
    if (this.headerCrc !== undefined) this.headerCrc = zlib().crc32(this.io.window.subarray(0, count), this.headerCrc);
    this.io.consume(count);
  }

  /** Waits for `count` bytes, and returns the window. */
  private *peek(count: number): Routine<Buffer> {
    if (!(yield* this.io.need(count))) throw this.cutShort();
    return this.io.window;
  }

  /** Consumes `count` bytes. They are good until the routine next yields. */
  private *read(count: number): Routine<Buffer> {
    const window = yield* this.peek(count);
    this.skip(count);
    return window;
  }

  /** Consumes `count` bytes as they come, through the decoder or past it. */
  private *pass(count: number, decode: boolean): Routine {
    for (let length; count > 0; count -= length) {
      length = Math.min(count, (yield* this.peek(1)).length);
      if (!decode) this.skip(length);
      else if ((yield* this.feed(length)) < length) throw this.corrupt('a block has the wrong length');
    }
  }

  private *passString(): Routine {
    for (let end = -1; end < 0;) {
      const window = yield* this.peek(1);
      end = window.indexOf(0);
      this.skip(end < 0 ? window.length : end + 1);
    }
  }

  /** Our error for one of a decoder. */
  private explain(cause: NodeJS.ErrnoException, likeness: string | undefined): PipeError {
    const { format, offset } = this;
    const { code = '', message } = cause;
    const unreadable = (text: Message): PipeError => pipeError('ERR_PIPE_CORRUPT', text, { offset, cause });
    const data = `The ${format} data that starts at byte ${offset}`;
    if (likeness) return unreadable(`The input at byte ${offset} is not ${format} data. ${likeness}`);
    if (code === 'Z_BUF_ERROR') return this.cutShort();
    if (WRONG_DICTIONARY.test(code)) {
      return unreadable(
        say`${data} needs the dictionary that it was made with. ${remedy('passDictionary', 'Pass that as dictionary')}.`,
      );
    }
    const mayLackDictionary =
      format !== 'gzip' && format !== 'deflate' && MAY_LACK_DICTIONARY.test(`${code} ${message}`);
    if (mayLackDictionary) {
      return unreadable(
        say`${data} is corrupt, or else needs ${remedy('rightDictionary', 'the right dictionary')}: ${message}.`,
      );
    }
    return this.corrupt(message, cause);
  }

  private cutShort(): PipeError {
    return cutShort(`${this.format} data`, this.offset);
  }

  private corrupt(reason: string, cause?: unknown): PipeError {
    const { format, offset } = this;
    const message = `The ${format} data that starts at byte ${offset} is corrupt: ${reason}.`;
    return new PipeError('ERR_PIPE_CORRUPT', message, { offset, cause });
  }
}

export function cutShort(what: string, offset: number): PipeError {
  return truncated(what, { offset }, say`${remedy('salvage', 'Pass salvage: true')} to accept what there is.`);
}
