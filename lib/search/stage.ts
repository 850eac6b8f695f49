import { checkPipeOptions } from '../core/options.js';
import type { Stage, StageOutput } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import { Backoff } from '../items/backoff.js';
import type { Input } from '../sources/input.js';
import { textOf } from '../text/decode.js';
import type { DecodeOptions } from '../text/decoder.js';
import { checkForm, type NormalForm, normalizeText } from '../text/normalize.js';
import { type Compiled, type MatcherOptions, matchLimitError } from './matcher.js';
import type { MatchScanner, Miss } from './scanner.js';
import type { Omissions } from './sieve.js';

/** The options of {@link byMatch} and {@link replaceText}. */
export interface SearchOptions extends DecodeOptions, MatcherOptions {
  /**
   * Searches the text in this normal form. `index` and replaced text are then normalized, and `byteOffset` still counts
   * the input. It does not go with `keepOpen`.
   * @defaultValue none
   */
  normalize?: NormalForm;
}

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
  /** A match whose look was put off comes before the input's error. */
  readonly flushOnError = true;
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
  private backoff = new Backoff();

  /** `omissions` has what a sieve leaves out of `input`. */
  constructor(
    protected readonly input: StringPipe,
    protected readonly compiled: Compiled,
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
      if ((unseen === 0 && !this.pending) || this.postpones(unseen, out)) return 0;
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
    this.backoff.noteLook(began, out);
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

  wake(): number {
    return this.flush();
  }

  reset(): void {
    this.backoff = new Backoff();
    this.scanner = this.compiled.scanner(this.from);
    this.start = 0;
    this.given = 0;
    this.ended = false;
    this.pending = false;
    this.unfinished = false;
    this.heldAt = undefined;
  }

  private postpones(unseen: number, out: Out): boolean {
    const held = this.given - this.scanner.position;
    if (this.pending || held + unseen > this.compiled.maxLength) return false;
    return this.backoff.postpones(this.scanner.backlog, unseen, out);
  }
}
