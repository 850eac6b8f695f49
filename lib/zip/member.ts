import { PipeError, truncated } from '../core/errors.js';
import { CHUNK_SIZE, Engine } from './engine.js';
import { NO_ZSTD, type ZipFormat, zlib } from './formats.js';
import type { Routine, RoutineStage } from './routine.js';

/**
 * Decodes one gzip member, zstd frame, or deflate or brotli stream, and consumes exactly its bytes.
 *
 * The framing of gzip and zstd is read here, not by `node:zlib`. Its gunzip drops good output when junk follows a
 * member, and several releases of its zstd accept truncation and drop later frames without a word.
 */
export class Member {
  private readonly offset: number;
  private engine: Engine | undefined;
  private crc = 0;
  private size = 0;

  /** `emit` puts out a chunk. */
  constructor(
    private readonly io: RoutineStage,
    private readonly format: ZipFormat,
    private readonly emit: (chunk: Buffer) => void,
  ) {
    this.offset = io.offset;
  }

  *decode(): Routine {
    try {
      if (this.format === 'gzip') yield* this.gzip();
      else if (this.format === 'zstd') yield* this.zstd();
      else yield* this.selfEnding();
    } catch (error) {
      if (error instanceof PipeError) throw error;
      const { code, message } = error as NodeJS.ErrnoException;
      throw code === 'Z_BUF_ERROR' ? this.cutShort() : this.corrupt(message, error);
    } finally {
      this.engine?.destroy();
    }
  }

  /** RFC 1952. */
  private *gzip(): Routine {
    const header = yield* this.read(10);
    const flags = header[3];
    if (header[2] !== 8 || flags >= 32) throw this.corrupt('its header has an unknown method or flags');
    if (flags & 4) yield* this.pass((yield* this.read(2)).readUInt16LE(0), false);
    if (flags & 8) yield* this.passString();
    if (flags & 16) yield* this.passString();
    if (flags & 2) yield* this.read(2);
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
    const isSingleSegment = (flags & 32) > 0;
    const sizeBytes = [Number(isSingleSegment), 2, 4, 8][flags >> 6];
    // How much of the frame is known and not yet decoded. Blocks that are already here are decoded in one job.
    let known = 5 + Number(!isSingleSegment) + [0, 1, 2, 4][flags & 3] + sizeBytes;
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
    return new Engine(create({ chunkSize: CHUNK_SIZE }));
  }

  /** Waits for `count` bytes, and returns the window. */
  private *peek(count: number): Routine<Buffer> {
    if (!(yield* this.io.need(count))) throw this.cutShort();
    return this.io.window;
  }

  /** Consumes `count` bytes. They are good until the routine next yields. */
  private *read(count: number): Routine<Buffer> {
    const window = yield* this.peek(count);
    this.io.consume(count);
    return window;
  }

  /** Consumes `count` bytes as they come, through the decoder or past it. */
  private *pass(count: number, decode: boolean): Routine {
    for (let length; count > 0; count -= length) {
      length = Math.min(count, (yield* this.peek(1)).length);
      if (!decode) this.io.consume(length);
      else if ((yield* this.feed(length)) < length) throw this.corrupt('a block has the wrong length');
    }
  }

  private *passString(): Routine {
    for (let end = -1; end < 0;) {
      const window = yield* this.peek(1);
      end = window.indexOf(0);
      this.io.consume(end < 0 ? window.length : end + 1);
    }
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
  return truncated(what, { offset }, 'Pass salvage: true to accept what there is.');
}
