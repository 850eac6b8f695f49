import { attach } from '../core/stage.js';
import { endsInHighSurrogate } from '../core/strings.js';
import type { TextOutput, TextPipe, TextStage } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { compile } from './matcher.js';
import { ReplacingStage } from './replacing-stage.js';
import { inNormalForm, searchedText, type SearchOptions } from './stage.js';
import { type Replacement, substituteFor } from './substitute.js';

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
