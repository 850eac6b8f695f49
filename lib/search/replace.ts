import type { Failure } from '../core/errors.js';
import { attach } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import { endsInHighSurrogate } from '../core/strings.js';
import type { StageOutput, TextOutput, TextPipe, TextStage } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { compile, type Compiled } from './matcher.js';
import type { MatchScanner, Miss, TextMatch } from './scanner.js';
import type { Omissions } from './sieve.js';
import { inNormalForm, searchedText, type SearchOptions, SearchStage } from './stage.js';
import { type Replacement, type Substitute, substituteFor } from './substitute.js';

/** It bounds the output of one step. */
const MATCHES_PER_STEP = 1024;

/** A replacement that was promised for a match. It only notes the outcome, so it may settle after a close or a seek. */
class PromisedText {
  outcome: string | Failure | undefined;
  /** Resolves when there is an outcome, to the count that a step which waits for it consumes. */
  readonly settled: Promise<0>;

  constructor(
    readonly matched: string,
    promise: PromiseLike<unknown>,
  ) {
    this.settled = this.settle(promise);
  }

  private async settle(promise: PromiseLike<unknown>): Promise<0> {
    try {
      this.outcome = `${(await promise) as string}`;
    } catch (error) {
      this.outcome = { error };
    }
    return 0;
  }
}

/**
 * The base of the stages that replace matches. A promise ends the step at its match, so that all before the match goes
 * out, and the next step waits for it.
 */
export abstract class ReplacingStage<Out extends StageOutput> extends SearchStage<Out> {
  /** What the match at `heldAt` waits for. */
  private promised: PromisedText | undefined;

  constructor(
    input: StringPipe,
    compiled: Compiled,
    private readonly substitute: Substitute,
    omissions?: Omissions,
  ) {
    super(input, compiled, omissions, 0);
  }

  /** Names what needs the event loop, for the message of `sync()`. */
  get asyncPart(): string | undefined {
    if (this.substitute.isAsync) return 'an async replacer';
    return this.promised && 'a replacer that returned a promise';
  }

  /** Puts `text` in the place of `matched`, which starts at `window[index]`. */
  protected abstract put(text: string, index: number, matched: string, window: string, out: Out): void;

  override transform(window: string, out: Out): number | Promise<number> {
    const { promised } = this;
    if (promised) {
      const { outcome } = promised;
      // Under `sync()` a wait is the error, which must not depend on whether the caller let the promise settle.
      if (outcome === undefined || this.input.waiting.blocks) return promised.settled;
      if (typeof outcome !== 'string') throw outcome.error;
      this.put(outcome, this.heldAt! - this.start, promised.matched, window, out);
      this.promised = undefined;
      this.heldAt = undefined;
    }
    return super.transform(window, out);
  }

  override reset(): void {
    super.reset();
    this.promised = undefined;
  }

  protected takeMatches(scanner: MatchScanner, window: string, out: Out): Miss | undefined {
    for (let count = 0; count < MATCHES_PER_STEP && this.heldAt === undefined; count++) {
      const result = scanner.next(false);
      if (typeof result === 'string') return result;
      this.found(result, result.index - this.start, window, out);
    }
    return undefined;
  }

  /** Takes a match that starts at `window[index]`. */
  protected found(match: TextMatch, index: number, window: string, out: Out): void {
    // If the replacer throws, the output ends just before the match.
    this.heldAt = this.start + index;
    const text = this.substitute.textFor(match);
    if (typeof text === 'string') {
      this.put(text, index, match[0], window, out);
      this.heldAt = undefined;
    } else {
      this.promised = new PromisedText(match[0], text);
    }
  }
}

class ReplaceTextStage extends ReplacingStage<TextOutput> implements TextStage<string> {
  readonly output = 'text';
  /** The output that is not yet pushed, which reaches to `window[copied]`. */
  private text = '';
  private copied = 0;

  protected put(text: string, index: number, matched: string, window: string): void {
    this.text += window.slice(this.copied, index) + text;
    this.copied = index + matched.length;
  }

  protected passed(length: number, window: string, out: TextOutput): void {
    const text = length > this.copied ? this.text + window.slice(this.copied, length) : this.text;
    // Without the `u` flag a step can stop inside a surrogate pair, which a consumer could not encode in halves.
    const isCut = endsInHighSurrogate(text) && !(this.ended && length === window.length);
    out.push(isCut ? text.slice(0, -1) : text);
    this.text = isCut ? text.slice(-1) : '';
    this.copied = 0;
  }

  override reset(): void {
    super.reset();
    this.text = '';
    this.copied = 0;
  }
}

/**
 * Makes a text pipe that equals `replaceAll` on the whole text, in bounded memory. The `g` flag is implied, and a string
 * is a literal. The tokens for all text before or after the match are a `TypeError`.
 *
 * @example
 * await pipeline(replaceText(openFile('app.log'), /(\d+\.\d+)\.\d+\.\d+/, '$1.x.x'), process.stdout);
 */
export function replaceText(
  input: Input,
  pattern: RegExp | string,
  replacement: Replacement,
  options: SearchOptions = {},
): TextPipe {
  const substitute = substituteFor(replacement);
  const compiled = compile(inNormalForm(pattern, options), options);
  const text = searchedText(input, options);
  return attach(text, new ReplaceTextStage(text, compiled, substitute), options);
}
