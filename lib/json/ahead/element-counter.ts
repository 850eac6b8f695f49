import type { JSONSettings } from '../options.js';
import type { KnownLength } from '../query/route.js';
import type { Pause } from '../read/frame.js';
import { RunFinder } from '../read/native.js';
import { STRIDE } from '../read/selector.js';
import type { SourceView } from '../read/source.js';
import { Fault } from '../syntax/faults.js';
import { startsValue, Tokenizer } from '../syntax/tokenizer.js';

const OPEN_ARRAY = Buffer.from('[');
/** The kernel is asked only after this many bytes, since it copies its input and most arrays are short. */
const KERNEL_AFTER = 128;

/** Counts the elements of an array ahead of the selector. It builds nothing, and goes on where it stopped. */
export class ElementCounter implements KnownLength {
  /** How many elements have been seen to start. */
  length: number;
  isWhole = false;
  /** It has met a fault. The selector reports that when it gets there. */
  private isBroken = false;
  /** The value that the tokenizer has found is counted already. */
  private isCounted = false;
  private readonly tokenizer: Tokenizer;
  private readonly runs: RunFinder;
  /** The source position that the tokenizer's indices count from. */
  private position: number;
  private readonly kernelFrom: number;

  /** It starts at the element that `from` has found, which has this `index`. */
  constructor(
    private readonly source: SourceView,
    from: Tokenizer,
    index: number,
    settings: JSONSettings,
  ) {
    const inArray = { ...settings, maxDepth: settings.maxDepth - from.depth + 1 };
    this.tokenizer = new Tokenizer(inArray);
    this.tokenizer.seek(OPEN_ARRAY, 1, false);
    this.tokenizer.read(OPEN_ARRAY, 1, false);
    this.tokenizer.index = from.start;
    this.runs = new RunFinder(source, this.tokenizer, inArray);
    this.length = index;
    this.position = source.position;
    this.kernelFrom = source.position + from.start + KERNEL_AFTER;
  }

  /** Counts until there are `wanted` elements or no more can be counted. It looks at no byte after `bytes[limit]`. */
  countTo(wanted: number, limit: number): Pause | 'too long' | 'done' {
    if (this.length >= wanted || this.isWhole || this.isBroken) return 'done';
    this.tokenizer.shift(this.source.position - this.position);
    this.position = this.source.position;
    this.runs.refresh();
    try {
      return this.countStride(wanted, limit);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      this.isBroken = true;
      return 'done';
    }
  }

  private countStride(wanted: number, limit: number): Pause | 'too long' | 'done' {
    const { tokenizer, source } = this;
    const { bytes } = source;
    const end = Math.min(bytes.length, limit + 1);
    const atEnd = source.atEnd && end <= limit;
    const starved = end > limit ? 'too long' : 'more';
    const stop = tokenizer.index + STRIDE;
    while (this.length < wanted && !this.isWhole) {
      if (tokenizer.index >= stop) return 'again';
      const kind = tokenizer.seek(bytes, end, atEnd);
      if (kind === 'more' || kind === 'end') return starved;
      if (startsValue(kind) && !this.isCounted) {
        this.countValues(limit);
        continue;
      }
      if (!tokenizer.read(bytes, end, atEnd)) return starved;
      this.isCounted = false;
      this.isWhole = tokenizer.depth === 0;
    }
    return 'done';
  }

  /** Takes note of the value that starts here. Where the kernel can, it steps over that and its siblings. */
  private countValues(limit: number): void {
    const { tokenizer } = this;
    const isWorthwhile = this.position + tokenizer.start >= this.kernelFrom;
    const run = isWorthwhile ? this.runs.find(limit, tokenizer.inArray ? 'all' : 'one', false) : undefined;
    if (tokenizer.depth === 1) this.length += run?.count ?? 1;
    if (run) tokenizer.skipTo(run.endOf(run.count - 1));
    else this.isCounted = true;
  }
}
