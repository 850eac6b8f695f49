import { isUtf8 } from 'node:buffer';
import { MAX_LENGTH } from '../../core/options.js';
import { ValueFinder } from '../../simd/json.js';
import type { JSONSettings } from '../options.js';
import type { KnownLength } from '../query/positions.js';
import { type Branch, countAlike } from '../query/route.js';
import type { Tokenizer } from '../syntax/tokenizer.js';
import type { Places } from './found.js';
import type { SourceView } from './source.js';
import { maxDigits, parseArray, valueAfter } from './whole-values.js';

/** Whole values that follow one another. */
export interface Run extends Places {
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
