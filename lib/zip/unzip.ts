import { attach } from '../core/attach.js';
import { type PipeError, pipeError, raise } from '../core/errors.js';
import { option, remedy, say } from '../core/message.js';
import { checkChoice, checkFlag, checkLimit, checkPipeOptions, type PipeOptions } from '../core/options.js';
import type { BytePipe } from '../core/types.js';
import { bytesOf, type Input } from '../sources/input.js';
import { describeForeignFormat, mayBecomeForeignFormat } from '../text/misread.js';
import {
  checkDictionary,
  checkFormat,
  isGzip,
  isZlib,
  isZstd,
  MAX_HISTORY,
  type Signature,
  type ZipFormat,
} from './formats.js';
import { InflatedPlaces } from './inflated.js';
import { cutShort, Member } from './member.js';
import { type Routine, RoutineStage } from './routine.js';

/** The options of {@link unzip}. */
export interface UnzipOptions extends PipeOptions {
  /**
   * The input's format. `'deflate'` also takes raw deflate, as some HTTP servers send it.
   * @defaultValue gzip, zlib and zstd are detected
   */
  format?: ZipFormat;
  /**
   * Lets input through unchanged unless it starts as gzip or zstd does. A zlib header is too weak a sign to go by,
   * since text such as `x^` or `80` is one.
   * @defaultValue `false`
   */
  passThrough?: boolean;
  /**
   * What to do with other bytes after the compressed data. `'error'` gives `ERR_PIPE_CORRUPT` for all but zero padding,
   * `'ignore'` drops them, and `'keep'` leaves the input open at the first of them.
   * @defaultValue `'error'`
   */
  trailing?: 'error' | 'ignore' | 'keep';
  /** Takes input that is cut short for a normal end. @defaultValue `false` */
  salvage?: boolean;
  /** The most bytes to put out. More is `ERR_PIPE_LIMIT`. @defaultValue none */
  maxOutputLength?: number;
  /** The dictionary that the data was made with. @defaultValue none */
  dictionary?: Uint8Array;
  /**
   * The largest window of zstd or brotli to allocate. A larger one is `ERR_PIPE_LIMIT`. The output of `zstd --long=31`
   * needs `2 ** 31`.
   * @defaultValue 128 MiB
   */
  maxHistory?: number;
}

const SIGNATURES = { gzip: isGzip, zstd: isZstd, deflate: isZlib } as const;

class Unzipper {
  private written = 0;
  /** Where the member that is being read starts. */
  private offset = 0;

  constructor(
    private readonly io: RoutineStage,
    private readonly options: UnzipOptions,
    private readonly places: InflatedPlaces,
  ) {}

  *run(): Routine {
    try {
      const format = yield* this.detect();
      if (!format) return yield* this.copy();
      // These two have no signature, so only a failure shows that the data is something else.
      const likeness = format === 'brotli' || format === 'deflate-raw' ? yield* this.describeOtherFormat() : undefined;
      do {
        this.offset = this.io.offset;
        yield* new Member(this.io, format, this.options, this.emit).decode(likeness);
      } while (yield* this.another(format));
    } catch (error) {
      if (!this.options.salvage || (error as PipeError).code !== 'ERR_PIPE_TRUNCATED') throw error;
    }
  }

  /** Returns the format, or nothing for input to pass through. */
  private *detect(): Routine<ZipFormat | undefined> {
    const { format, passThrough } = this.options;
    const { offset } = this.io;
    this.offset = offset;
    if (format === 'brotli' || format === 'deflate-raw') return format;
    const candidates = format ? [format] : (['gzip', 'zstd', 'deflate'] as const).slice(0, passThrough ? 2 : 3);
    let undecided = false;
    for (const candidate of candidates) {
      const found = yield* this.sniff(SIGNATURES[candidate]);
      if (found) return candidate;
      undecided ||= found === undefined;
    }
    if (passThrough) return undefined;
    if (undecided) throw cutShort('compressed data', offset);
    if (format === 'deflate') return 'deflate-raw';
    const advice =
      (yield* this.describeOtherFormat()) ??
      remedy('rightFormat', 'Pass the right format, or passThrough: true if it may be uncompressed.');
    const message = say`The input at byte ${offset} is not ${format ?? 'gzip, zlib or zstd'} data. ${advice}`;
    throw pipeError('ERR_PIPE_CORRUPT', message, { offset });
  }

  /** A sentence that names the format of the input by its signature, if it has one. */
  private *describeOtherFormat(): Routine<string | undefined> {
    const { io } = this;
    for (const format of ['gzip', 'zstd'] as const) {
      if (yield* this.sniff(SIGNATURES[format])) {
        return `The input looks like ${format} data: pass format: '${format}'.`;
      }
    }
    while (mayBecomeForeignFormat(io.window) && !io.atEnd) yield 'input';
    return describeForeignFormat(io.window);
  }

  /** Waits only while the bytes so far could still be the signature. Returns `undefined` if they end that way. */
  private *sniff(signature: Signature): Routine<boolean | undefined> {
    const { io } = this;
    while (signature(io.window) === undefined && !io.atEnd) yield 'input';
    return signature(io.window);
  }

  /** Deals with what follows a member, and returns whether that is another. */
  private *another(format: ZipFormat): Routine<boolean> {
    const { io } = this;
    const { trailing } = this.options;
    const hasMembers = format === 'gzip' || format === 'zstd';
    if (!hasMembers && trailing !== 'error') return false;
    while (trailing !== 'keep' && (yield* io.need(1)) && io.window[0] === 0) {
      const other = io.window.findIndex((byte) => byte !== 0);
      io.consume(other < 0 ? io.window.length : other);
    }
    if (!(yield* io.need(1))) return false;
    const found = hasMembers && (yield* this.sniff(SIGNATURES[format]));
    if (found || trailing !== 'error') return found === true;
    const { offset } = io;
    if (found === undefined) throw cutShort(`${format} data`, offset);
    const message = say`Other bytes follow the ${format} data, at byte ${offset}. ${remedy('acceptTrailing', "Pass trailing: 'ignore' or 'keep'")} to accept them.`;
    throw pipeError('ERR_PIPE_CORRUPT', message, { offset });
  }

  private *copy(): Routine {
    const { io } = this;
    this.places.noteCopying();
    while (yield* io.need(1)) {
      this.emit(io.window);
      io.consume(io.window.length);
    }
  }

  private readonly emit = (chunk: Buffer): void => {
    const { maxOutputLength = Infinity } = this.options;
    const room = maxOutputLength - this.written;
    this.places.noteOutput(chunk);
    this.io.out.push(chunk.length > room ? chunk.subarray(0, room) : chunk);
    this.written += chunk.length;
    if (this.written <= maxOutputLength) return;
    const message = say`The data at byte ${this.offset} inflates to more than ${option('maxOutputLength')} (${maxOutputLength} bytes). ${raise('maxOutputLength')}`;
    throw pipeError('ERR_PIPE_LIMIT', message, { offset: this.offset });
  };
}

/**
 * Makes a byte pipe of the decompressed input, in bounded memory, inflating on the thread pool while you work. It reads
 * every member. Input that is cut short gives all that can be decoded, and then `ERR_PIPE_TRUNCATED`.
 *
 * @example
 * for await (const line of byLine(unzip(openFile('access.log.gz')))) handle(line);
 */
export function unzip(input: Input, options: UnzipOptions = {}): BytePipe {
  checkPipeOptions(options);
  const checked: UnzipOptions = {
    format: checkFormat(options.format),
    passThrough: checkFlag('passThrough', options.passThrough),
    trailing: checkChoice('trailing', options.trailing, ['error', 'ignore', 'keep']) ?? 'error',
    salvage: checkFlag('salvage', options.salvage),
    maxOutputLength: checkLimit('maxOutputLength', options.maxOutputLength, Infinity),
    dictionary: checkDictionary(options.dictionary, options.format),
    maxHistory: checkLimit('maxHistory', options.maxHistory, MAX_HISTORY),
  };
  if (checked.passThrough && checked.format && checked.format !== 'gzip' && checked.format !== 'zstd') {
    throw new RangeError(
      `passThrough cannot tell ${checked.format} data from plain data. It goes only with gzip and zstd.`,
    );
  }
  const life = checked.trailing === 'keep' ? { ...options, keepOpen: true } : options;
  const source = bytesOf(input, life);
  const places = new InflatedPlaces(source, (chunks) => unzip(chunks, checked));
  const stage = new RoutineStage((io) => new Unzipper(io, checked, places).run(), places);
  return places.serve(attach(source, stage, life));
}
