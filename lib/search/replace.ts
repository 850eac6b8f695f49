import { attach } from '../core/attach.js';
import type { Failure } from '../core/errors.js';
import type { Locate } from '../core/piece-list.js';
import type { StageOutput, TextOutput, TextStage } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import { endsInHighSurrogate } from '../core/strings.js';
import type { TextPipe } from '../core/types.js';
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
      if (outcome === undefined || out.isSync) return promised.settled;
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

/** Where each replacement starts and ends in a step's output, and where its match does in the window: four numbers each. */
type Splices = number[];

/**
 * Maps an index in a step's output to the end of the input that the text before it came from, or inside a replacement to
 * the start of its match. So an offset depends on nothing that follows it, and not on where steps end.
 */
function locateSpliced(splices: Splices, start: number, locateInWindow: Locate): Locate {
  return (index) => {
    if (index === 0) return start;
    let before = 0;
    for (let high = splices.length / 4; before < high;) {
      const middle = (before + high) >> 1;
      if (splices[4 * middle] < index) before = middle + 1;
      else high = middle;
    }
    if (before === 0) return locateInWindow(index);
    const [, end, matchStart, matchEnd] = splices.slice(4 * before - 4, 4 * before);
    return locateInWindow(index < end ? matchStart : matchEnd + index - end);
  };
}

class ReplaceTextStage extends ReplacingStage<TextOutput> implements TextStage<string> {
  readonly output = 'text';
  /** A match can depend on the text before it, and a replacement can hold the end of an item. */
  readonly resumable = false;
  /** The output that is not yet pushed, which reaches to `window[copied]`. */
  private text = '';
  private copied = 0;
  private splices: Splices = [];
  /** The offset at the end of the output so far. */
  private offset: number | undefined;

  protected put(text: string, index: number, matched: string, window: string): void {
    this.text += window.slice(this.copied, index) + text;
    this.copied = index + matched.length;
    this.splices.push(this.text.length - text.length, this.text.length, index, this.copied);
  }

  protected passed(length: number, window: string, out: TextOutput): void {
    const text = length > this.copied ? this.text + window.slice(this.copied, length) : this.text;
    // Without the `u` flag a step can stop inside a surrogate pair, which a consumer could not encode in halves.
    const isCut = endsInHighSurrogate(text) && !(this.ended && length === window.length);
    const whole = isCut ? text.slice(0, -1) : text;
    const locate = locateSpliced(this.splices, this.offset ?? out.offsetOf(0), this.input.locator(0, length));
    out.push(whole, locate);
    this.offset = locate(whole.length);
    this.text = isCut ? text.slice(-1) : '';
    this.copied = 0;
    this.splices = isCut ? [0, 1, 0, 0] : [];
  }

  override reset(): void {
    super.reset();
    this.text = '';
    this.copied = 0;
    this.splices = [];
    this.offset = undefined;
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
