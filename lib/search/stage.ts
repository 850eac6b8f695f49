import { checkPipeOptions } from '../core/options.js';
import type { StringPipe } from '../core/string-pipe.js';
import type { Stage, StageOutput } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { textOf } from '../text/decode.js';
import type { DecodeOptions } from '../text/decoder.js';
import { checkForm, type NormalForm, normalizeText } from '../text/normalize.js';
import { type Compiled, type MatcherOptions, matchLimitError } from './matcher.js';
import type { MatchScanner, Miss } from './scanner.js';
import type { Omissions } from './sieve.js';

/** The options of {@link byMatch} and {@link replaceText}. */
export interface SearchOptions extends DecodeOptions, MatcherOptions {
  /** Searches the text in this normal form. `index` then counts normalized text, and `byteOffset` still the input. */
  normalize?: NormalForm;
}

/** A look that takes less than this costs little more than the read before it. */
const CHEAP_MS = 0.05;

/** Checks the options that say how text is read, and gives a literal in the form that the text will have. */
export function inNormalForm(pattern: RegExp | string, options: SearchOptions): RegExp | string {
  checkPipeOptions(options);
  const form = checkForm('normalize', options.normalize);
  if (form && options.keepOpen) {
    throw new RangeError('normalize reads ahead of the last match, so keepOpen would lose input.');
  }
  return form && typeof pattern === 'string' ? pattern.normalize(form) : pattern;
}

export function searchedText(input: Input, options: SearchOptions): StringPipe {
  const { normalize, encoding, invalid, keepOpen, maxWindow } = options;
  if (!normalize) return textOf(input, options);
  return normalizeText(input, normalize, { encoding, invalid, keepOpen, maxWindow }) as StringPipe;
}

/** The base of the stages that run a scanner over a text pipe. */
export abstract class SearchStage<Out extends StageOutput> implements Stage<string, Out> {
  pending = false;
  private scanner: MatchScanner;
  /** The scanner's index of the window's start, and of the end of the text that it was given. */
  protected start = 0;
  private given = 0;
  protected ended = false;
  /** The scanner's index of a match that `takeMatches` has not finished with. The step ends there, and consumes none of it. */
  protected heldAt: number | undefined;
  /** The scanner has more matches in the text that it has. */
  private unfinished = false;
  /** How long the last step took, in milliseconds. */
  private cost = 0;
  /** When that look ended. */
  private lookedAt = 0;
  /** Set while a look at a long partial match is put off. */
  private timer: NodeJS.Timeout | undefined;

  /** `omissions` has what a sieve leaves out of `input`. */
  constructor(
    protected readonly input: StringPipe,
    private readonly compiled: Compiled,
    protected readonly omissions?: Omissions,
    private readonly from?: number,
  ) {
    this.scanner = compiled.scanner(from);
  }

  /** Takes a step's worth of matches from the scanner, and gives its miss if it gets that far. */
  protected abstract takeMatches(scanner: MatchScanner, window: string, out: Out): Miss | undefined;

  /** No later match can touch `window[…length]`, which is about to be released. */
  protected abstract passed(length: number, window: string, out: Out): void;

  /** How much may be released, if no later match can touch `window[…length]`. */
  protected releasable(length: number, _window: string): number {
    return length;
  }

  transform(window: string, out: Out): number | Promise<number> {
    const { scanner, start, omissions } = this;
    // An omission is little text for many bytes, which an input that retains them would pile up if the look were put off.
    if (omissions && !omissions.isEmpty) this.pending = true;
    const unseen = start + window.length - this.given;
    if (!this.unfinished) {
      if ((unseen === 0 && !this.pending) || this.postpone(unseen)) return 0;
      if (unseen > 0) scanner.add(this.input.since(this.given - start));
      this.given += unseen;
      scanner.ended = this.ended;
    }
    const began = performance.now();
    let miss: Miss | undefined;
    let length;
    try {
      miss = this.takeMatches(scanner, window, out);
    } finally {
      length = this.releasable(Math.min((this.heldAt ?? scanner.position) - start, window.length), window);
      omissions?.unitsBefore(start + length);
      this.passed(length, window, out);
    }
    if (miss === 'too-long' || miss === 'too-deep') {
      const offset = this.input.offsetAt(length);
      throw matchLimitError(miss, `byte ${offset}`, this.compiled.maxLength, offset);
    }
    this.unfinished = miss === undefined;
    this.pending = this.unfinished;
    this.lookedAt = performance.now();
    this.cost = this.lookedAt - began;
    this.start += length;
    return length;
  }

  end(): number {
    this.ended = true;
    this.pending = true;
    return 0;
  }

  flush(): number {
    this.pending = true;
    return 0;
  }

  reset(): void {
    this.close();
    this.scanner = this.compiled.scanner(this.from);
    this.start = 0;
    this.given = 0;
    this.ended = false;
    this.pending = false;
    this.unfinished = false;
    this.heldAt = undefined;
  }

  close(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  /**
   * Looking at a partial match again for each chunk would be quadratic. So a long one waits until it has grown by half,
   * or until a few times the cost of the last look has passed, which delivers a match whose input then falls silent.
   */
  private postpone(unseen: number): boolean {
    const held = this.given - this.scanner.position;
    if (this.pending || unseen >= this.scanner.backlog / 2 || held + unseen > this.compiled.maxLength) {
      this.close();
      return false;
    }
    // No timer can fire in a blocking chain, so there the time is looked at when more comes, and a cheap look is made at once.
    if (this.input.waiting.blocks) return this.cost > CHEAP_MS && performance.now() - this.lookedAt < 8 * this.cost;
    this.timer ??= setTimeout(() => {
      this.pending = true;
      this.input.wake();
    }, 8 * this.cost);
    return true;
  }
}
