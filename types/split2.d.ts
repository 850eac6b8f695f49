// Generated from lib/ by "npm run build:types".
/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
import { Transform, TransformOptions } from 'node:stream';

/** What separates lines: anything that `String.prototype.split` takes. */
type Matcher =
  | string
  | RegExp
  | {
      [Symbol.split](text: string, limit?: number): string[];
    };

/** Turns a line into an item; `undefined` drops the line. */
type Mapper = (this: SplitStream, line: string) => unknown;
/** The options of {@link split}. The others go to the stream. */
interface SplitOptions extends TransformOptions {
  /**
   * The most UTF-16 code units that an unfinished line may have after a write.
   * @defaultValue none, but an endless line is `ERR_PIPE_LIMIT` at 64 MiB
   */
  maxLength?: number | undefined;
  /** Steps over a line past `maxLength`, which is otherwise an error. @defaultValue `false` */
  skipOverflow?: boolean | undefined;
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
/**
 * Makes a `Transform` from bytes to lines that stands in for split2's. Lines end at `matcher`, which is `/\r?\n/` by
 * default.
 *
 * @example
 * fs.createReadStream(path).pipe(split(JSON.parse)).on('data', handle);
 */
declare function split(
  matcher: Matcher | null | undefined,
  mapper?: Mapper | null,
  options?: SplitOptions,
): SplitStream;
/** The same, without a mapper. */
declare function split(matcher: Matcher | null | undefined, options: SplitOptions): SplitStream;
/** The same, with the default matcher. */
declare function split(mapper: Mapper, options?: SplitOptions): SplitStream;
/** The same, with neither. */
declare function split(options?: SplitOptions): SplitStream;
/** The types of the arguments, by the names that `@types/split2` gives them. */
declare namespace split {
  export type { Mapper, Matcher, SplitOptions as Options, SplitStream };
}

export { split as default };
