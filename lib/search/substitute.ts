import { isAsyncFunction } from 'node:util/types';
import { badType, isThenable } from '../core/options.js';
import type { TextMatch } from './scanner.js';

/**
 * A template as for `replaceAll`; or a function of the match, its groups, its index, `undefined` where the whole text
 * would be, and any named groups. The function may return a promise, which is awaited before the next call.
 */
export type Replacement = string | Replacer['replace'];

/** A method is declared here, so that a caller may give the later parameters any types, as with `replaceAll`. */
interface Replacer {
  /** Gives the text for one match. */
  replace(match: string, ...rest: unknown[]): string | PromiseLike<string>;
}

/** A checked {@link Replacement}. */
export interface Substitute {
  /** Gives the text for a match, or a promise of what is to be made its text. */
  readonly textFor: (match: TextMatch) => string | PromiseLike<unknown>;
  /** It is declared `async`. */
  readonly isAsync: boolean;
}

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

function fromFunction(call: (...args: unknown[]) => unknown): Substitute['textFor'] {
  return (match) => {
    const { index, groups } = match;
    const result = groups ? call(...match, index, undefined, groups) : call(...match, index, undefined);
    return typeof result === 'string' || isThenable(result) ? result : `${result as string}`;
  };
}

function fromTemplate(template: string): Substitute['textFor'] {
  if (/\$[`']/.test(template.replaceAll('$$', ''))) {
    throw new TypeError(
      "$` and $' stand for all the text before or after a match, which a stream does not keep. Write $$ for a dollar sign.",
    );
  }
  let parts: Part[] | undefined;
  return (match) => {
    let text = '';
    parts ??= parseTemplate(template, match);
    for (const part of parts) {
      if (typeof part === 'string') text += part;
      else text += (typeof part === 'number' ? match[part] : match.groups![part.name]) ?? '';
    }
    return text;
  };
}

export function substituteFor(replacement: Replacement): Substitute {
  if (typeof replacement === 'string') return { textFor: fromTemplate(replacement), isAsync: false };
  if (typeof replacement !== 'function') throw badType('replacement', 'a string or a function', replacement);
  const textFor = fromFunction(replacement as (...args: unknown[]) => unknown);
  return { textFor, isAsync: isAsyncFunction(replacement) };
}
