import type { Failure } from '../core/errors.js';
import type { StringPipe } from '../core/string-pipe.js';
import type { StageOutput } from '../core/types.js';
import type { Compiled } from './matcher.js';
import type { MatchScanner, Miss, TextMatch } from './scanner.js';
import type { Gaps } from './sieve.js';
import { SearchStage } from './stage.js';
import type { Substitute } from './substitute.js';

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
    gaps?: Gaps,
  ) {
    super(input, compiled, gaps, 0);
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
