import type { ReadStream } from 'node:fs';
import type { Transform, TransformCallback, TransformOptions } from 'node:stream';
import { isRegExp } from 'node:util/types';
import { readAhead } from '../../core/node-internals.js';
import { MAX_LENGTH } from '../../core/options.js';
import { fileStreamOf, isProtocolStream } from '../../sources/stream/describe-stream.js';
import { createTransform } from '../../streams/classes.js';
import { whenDrained } from '../../streams/stream-driver.js';
import { type Cutter, cutterFor, Matcher, NO_LINE } from './cutters.js';

/** Turns a line into an item; `undefined` drops the line. */
type Mapper = (this: SplitStream, line: string) => unknown;

/** The options of {@link split}. The others go to the stream. */
interface SplitOptions extends TransformOptions {
  /**
   * The most UTF-16 code units that an unfinished line may have after a write.
   * @defaultValue none, but an endless line is `ERR_PIPE_LIMIT` at 64 MiB
   */
  maxLength?: number;
  /** Steps over a line past `maxLength`, which is otherwise an error. @defaultValue `false` */
  skipOverflow?: boolean;
}

/** A stream of lines. Its properties may be changed between writes. */
interface SplitStream extends Transform {
  /** What separates lines. */
  matcher: Matcher;
  /** Is called with each line. */
  mapper: Mapper;
  /** As in the options. */
  maxLength: number | undefined;
  /** As in the options. */
  skipOverflow: boolean;
  /** Whether the unfinished line is past `maxLength`. */
  overflow: boolean;
}

/** An error waits this long for a reader to take its next line. */
const PATIENCE_MS = 1000;

const identity = (line: string): string => line;

/** What one stream remembers between writes. */
class Splitter {
  private cutter: Cutter | undefined;
  /** The stream that was last piped to this one, if that reads a file. */
  private fileStream: ReadStream | undefined;
  private isProtocol = false;

  constructor(private readonly stream: SplitStream) {
    stream.on('pipe', (writer: unknown) => {
      this.fileStream = fileStreamOf(writer);
      this.isProtocol ||= isProtocolStream(writer);
    });
    stream.on('close', () => this.dropCutter());
  }

  transform(chunk: unknown, callback: TransformCallback): void {
    if (this.fileStream) readAhead(this.fileStream);
    try {
      const cutter = this.currentCutter();
      cutter.write(chunk);
      this.pushLines(cutter);
      this.checkOverflow(cutter);
    } catch (error) {
      return this.fail(error, callback);
    }
    callback();
  }

  flush(callback: TransformCallback): void {
    try {
      const cutter = this.currentCutter();
      cutter.end();
      this.pushLines(cutter);
    } catch (error) {
      return this.fail(error, callback);
    }
    this.dropCutter();
    callback();
  }

  private currentCutter(): Cutter {
    const { matcher, maxLength } = this.stream;
    if (this.cutter?.matcher === matcher) return this.cutter;
    const rest = this.cutter?.rest;
    this.dropCutter();
    // A code unit takes up to four bytes.
    this.cutter = cutterFor(matcher, Math.max(MAX_LENGTH, 4 * Math.ceil(maxLength || 0)));
    if (this.isProtocol) this.cutter.bytes.facts.origin = 'protocol';
    if (rest?.length) {
      this.cutter.write(rest);
      this.pushLines(this.cutter);
    }
    return this.cutter;
  }

  private dropCutter(): void {
    this.cutter?.close();
    this.cutter = undefined;
  }

  /** Maps and pushes one line at a time, so that a mapper never runs ahead of a listener. */
  private pushLines(cutter: Cutter): void {
    const { stream } = this;
    let hasPushed = false;
    for (let line = cutter.next(); line !== NO_LINE && !stream.destroyed; line = cutter.next()) {
      const item = stream.mapper(line);
      if (item === undefined) continue;
      // While a stream flows and holds nothing, `push` comes down to `emit` and some bookkeeping that the last one did.
      if (hasPushed && item !== null && stream.readableFlowing && stream.readableLength === 0) {
        stream.emit('data', item);
      } else {
        hasPushed = stream.push(item) && stream.readableEncoding === null;
      }
    }
  }

  private checkOverflow(cutter: Cutter): void {
    const { stream } = this;
    if (stream.destroyed) return;
    stream.overflow = cutter.isSkipping || cutter.restExceeds(stream.maxLength ?? Infinity);
    if (!stream.overflow) return;
    if (!stream.skipOverflow) throw new Error('maximum buffer reached');
    cutter.skipLine();
  }

  /** Whoever is reading gets the good lines first. split2 fails at once, so a reader who has stopped is not waited for. */
  private fail(error: unknown, callback: TransformCallback): void {
    const { stream } = this;
    this.dropCutter();
    if (stream.readableFlowing === null) return callback(error as Error);
    let left = stream.readableLength;
    let isReported = false;
    const timer = setInterval(() => {
      if (stream.readableLength === left || stream.destroyed) report();
      left = stream.readableLength;
    }, PATIENCE_MS);
    const report = (): void => {
      clearInterval(timer);
      if (isReported) return;
      isReported = true;
      callback(error as Error);
    };
    whenDrained(stream, report);
  }
}

/**
 * Makes a `Transform` from bytes to lines that stands in for split2's. Lines end at `matcher`, which is `/\r?\n/` by
 * default.
 *
 * @example
 * fs.createReadStream(path).pipe(split(JSON.parse)).on('data', handle);
 */
function split(matcher: Matcher | null | undefined, mapper?: Mapper | null, options?: SplitOptions): SplitStream;
/** The same, without a mapper. */
function split(matcher: Matcher | null | undefined, options: SplitOptions): SplitStream;
/** The same, with the default matcher. */
function split(mapper: Mapper, options?: SplitOptions): SplitStream;
/** The same, with neither. */
function split(options?: SplitOptions): SplitStream;
function split(...args: unknown[]): SplitStream {
  const [first] = args;
  const isMatcher = isRegExp(first) || typeof first !== 'object' || first === null || Symbol.split in first;
  const matcher = isMatcher && typeof first !== 'function' ? args.shift() : undefined;
  const mapper = typeof args[0] === 'object' && args[0] !== null ? undefined : args.shift();
  const options = (args[0] ?? {}) as SplitOptions;
  const stream = createTransform({
    ...options,
    autoDestroy: true,
    readableObjectMode: true,
    transform: (chunk, _encoding, callback) => splitter.transform(chunk, callback),
    flush: (callback) => splitter.flush(callback),
  }) as SplitStream;
  stream.matcher = (matcher || /\r?\n/) as Matcher;
  stream.mapper = (mapper || identity) as Mapper;
  stream.maxLength = options.maxLength;
  stream.skipOverflow = options.skipOverflow || false;
  stream.overflow = false;
  const splitter = new Splitter(stream);
  return stream;
}

/** The types of the arguments, by the names that `@types/split2` gives them. */
// eslint-disable-next-line @typescript-eslint/no-namespace -- `require` gives the function, so its types hang on it.
declare namespace split {
  export { Mapper, Matcher, SplitOptions as Options, SplitStream };
}

export default split;
