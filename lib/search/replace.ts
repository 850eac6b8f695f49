import { badType } from '../core/options.js';
import { attach } from '../core/stage.js';
import type { StringPipe } from '../core/string-pipe.js';
import { endsInHighSurrogate } from '../core/strings.js';
import type { TextOutput, TextPipe, TextStage } from '../core/types.js';
import type { Input } from '../sources/input.js';
import { compile, type Compiled } from './matcher.js';
import type { TextMatch } from './scanner.js';
import { inNormalForm, searchedText, type SearchOptions, SearchStage } from './stage.js';

/**
 * A template as for `replaceAll`; or a function of the match, its groups, its index, `undefined` where the whole text
 * would be, and any named groups.
 */
export type Replacement = string | Replacer['replace'];

/** A method is declared here, so that a caller may give the later parameters any types, as with `replaceAll`. */
interface Replacer {
  /** Gives the text for one match. */
  replace(match: string, ...rest: unknown[]): string;
}

type Substitute = (match: TextMatch) => string;

/** Text, or the number or the name of a group. */
type Part = string | number | { name: string };

/** Cuts a template into parts. What means a group depends on what a match has. */
function parseTemplate(template: string, { length, groups }: TextMatch): Part[] {
  return template
    .split(groups ? /(\$(?:[$&`']|\d\d?|<[^>]*>))/ : /(\$(?:[$&`']|\d\d?))/)
    .flatMap((part, index): Part[] => {
      if (index % 2 === 0) return part === '' ? [] : [part];
      if (part === '$$' || part === '$&') return [part === '$$' ? '$' : 0];
      if (part[1] === '<') return [{ name: part.slice(2, -1) }];
      const digits = Number(part.slice(1)) < length ? part.length - 1 : 1;
      const group = Number(part.slice(1, 1 + digits));
      return group >= 1 && group < length ? [group, part.slice(1 + digits)] : [part];
    });
}

function substituteFor(replacement: Replacement): Substitute {
  if (typeof replacement === 'function') {
    const call = replacement as (...args: unknown[]) => unknown;
    return (match) =>
      `${(match.groups ? call(...match, match.index, undefined, match.groups) : call(...match, match.index, undefined)) as string}`;
  }
  if (typeof replacement !== 'string') throw badType('replacement', 'a string or a function', replacement);
  if (/\$[`']/.test(replacement.replaceAll('$$', ''))) {
    throw new TypeError(
      "$` and $' stand for all the text before or after a match, which a stream does not keep. Write $$ for a dollar sign.",
    );
  }
  let parts: Part[] | undefined;
  return (match) => {
    let text = '';
    parts ??= parseTemplate(replacement, match);
    for (const part of parts) {
      if (typeof part === 'string') text += part;
      else text += (typeof part === 'number' ? match[part] : match.groups![part.name]) ?? '';
    }
    return text;
  };
}

class ReplaceStage extends SearchStage<TextOutput> implements TextStage<string> {
  readonly output = 'text';
  /** The output that is not yet pushed, which reaches to `window[copied]`. */
  private text = '';
  private copied = 0;

  constructor(
    input: StringPipe,
    compiled: Compiled,
    private readonly substitute: Substitute,
  ) {
    super(input, compiled, 0);
  }

  protected found(match: TextMatch, index: number, window: string): void {
    this.text += window.slice(this.copied, index);
    // If the replacer throws, the match is neither copied nor replaced.
    this.copied = index + match[0].length;
    this.text += this.substitute(match);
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
  return attach(text, new ReplaceStage(text, compiled, substitute), options);
}
