// The fast paths, where `JSON.parse` stands in for the tokenizer.
import { isUtf8 } from 'node:buffer';
import { MAX_LENGTH } from '../../core/options.js';
import { ValueFinder } from '../../simd/json.js';
import { utf8 } from '../../text/utf.js';
import type { JSONSettings } from '../options.js';
import { type Branch, countAlike, type KnownLength } from '../query/route.js';
import type { Tokenizer } from '../syntax/tokenizer.js';
import type { ValueSpans } from './found.js';
import type { SourceView } from './source.js';

/** Whether `JSON.parse` gives what these settings ask for, at least for most texts. */
export const allowsNative = ({ numbers, json5 }: JSONSettings): boolean => numbers !== 'raw' && !json5;

/** Whether a text has more than `count` opening brackets, without which it cannot nest deeper than that. */
function hasMoreBrackets(text: string, count: number): boolean {
  for (const bracket of '[{') {
    for (let at = text.indexOf(bracket); at >= 0 && count >= 0; at = text.indexOf(bracket, at + 1)) count--;
  }
  return count < 0;
}

/** The value of a text whose depth is known to be allowed; or `undefined`, if it is invalid or may need a bigint. */
export function parseShallow(text: string, { numbers }: JSONSettings): unknown {
  if (numbers && /\d{16}/.test(text)) return undefined;
  try {
    return JSON.parse(text) as unknown;
  } catch {
    return undefined;
  }
}

/** The value of a text; or `undefined`, if the tokenizer has to decide. */
export function parseNatively(text: string, settings: JSONSettings): unknown {
  const { maxDepth } = settings;
  if (!allowsNative(settings) || (text.length > 2 * maxDepth && hasMoreBrackets(text, maxDepth))) return undefined;
  return parseShallow(text, settings);
}

/** The most digits of an integer that `JSON.parse` may be given. */
export const maxDigits = ({ numbers }: JSONSettings): number => (numbers === 'bigint' ? 15 : MAX_LENGTH);

/** Builds an array whose JSON the kernel has checked, unless its UTF-8 is invalid. */
export function parseArray(bytes: Buffer): unknown[] | undefined {
  const text = utf8.decode(bytes, 0, bytes.length);
  return text === undefined ? text : (JSON.parse(text) as unknown[]);
}

/** Steps over the white space and the comma after a value. */
function valueAfter(bytes: Buffer, index: number): number {
  while (bytes[index] <= 0x20 || bytes[index] === 0x2c) index++;
  return index;
}

/** Whole values that follow one another. */
export interface Run extends ValueSpans {
  readonly count: number;
  /** It is empty unless they were built. */
  readonly values: unknown[];
}

/** How far a run may go: one value, all elements that follow, or as many of those as a function allows. */
export type Extent = 'one' | 'all' | ((count: number) => number);

/** The extent of the elements from `index` on that have its route. */
export function extentOfAlike(branches: readonly Branch[], index: number, known: KnownLength): Extent {
  return countAlike(branches, index, known, 2) === 2 ? (count) => countAlike(branches, index, known, count) : 'one';
}

/** The fast path: the kernel checks whole values ahead of a tokenizer, and one `JSON.parse` builds them. */
export class RunFinder {
  private readonly finder = new ValueFinder();

  constructor(
    private readonly source: SourceView,
    private readonly tokenizer: Tokenizer,
    private readonly settings: JSONSettings,
  ) {}

  /** It must be called whenever the source's bytes may have changed. */
  refresh(): void {
    this.finder.show(this.source.bytes, this.source.position);
  }

  /** The run that starts with the value that the tokenizer has found, and ends by `limit`. The tokenizer stays. */
  find(limit: number, extent: Extent, build: boolean): Run | undefined {
    const { source, tokenizer, finder, settings } = this;
    const { bytes } = source;
    const { start } = tokenizer;
    if (build && settings.numbers === 'raw') return undefined;
    const whole = finder.find(
      start,
      Math.min(bytes.length, limit),
      extent !== 'one',
      settings.maxDepth - tokenizer.depth,
      build ? maxDigits(settings) : MAX_LENGTH,
    );
    if (whole === 0) return undefined;

    const count = typeof extent === 'function' ? extent(whole) : whole;
    const { endOf } = finder;
    const end = endOf(count - 1);
    const values = build ? finder.asArray(start, end, parseArray) : isUtf8(bytes.subarray(start, end)) && [];
    if (!values || count < whole) finder.decline();
    if (!values) return undefined;
    const offsetOf = (index: number): number =>
      source.offsetOf(index === 0 ? start : valueAfter(bytes, endOf(index - 1)));
    return { count, values, endOf, offsetOf };
  }
}
