import type { PatternTraits } from './pattern.js';
import { type Engine, plainMatch, type Program } from './program.js';

/** A longer literal is searched for by `literalEngine`. As a regular expression, it may be too large for V8. */
export const LONG_LITERAL = 256;

export const LITERAL_TRAITS: PatternTraits = {
  unicode: false,
  sticky: false,
  barriers: undefined,
  lookback: 0,
  backBarriers: undefined,
};

/** Searches for a literal of any length in linear time, by the method of Knuth, Morris and Pratt. */
export function literalEngine(literal: string): Engine {
  /** For each length of a prefix, that of the longest shorter prefix with which it ends. */
  const borders = new Uint32Array(literal.length + 1);

  /** How long a prefix has matched, if `unit` follows one of the length `matched`. */
  function extend(matched: number, unit: number): number {
    while (matched > 0 && literal.charCodeAt(matched) !== unit) matched = borders[matched];
    return literal.charCodeAt(matched) === unit ? matched + 1 : 0;
  }

  for (let length = 1; length < literal.length; length++) {
    borders[length + 1] = extend(borders[length], literal.charCodeAt(length));
  }
  const head = literal.slice(0, 16);

  /** The first index from `from` on where the text agrees with the literal, as far as either goes before `end`. */
  function firstCandidate(text: string, from: number, end: number): number {
    let matched = 0;
    let index = from;
    while (index < end && matched < literal.length) {
      if (matched === 0 && index < end - head.length) {
        // V8 skips ahead far faster than this loop.
        const found = text.indexOf(head, index);
        index = found < 0 ? end - head.length : Math.min(found, end - head.length);
      }
      matched = extend(matched, text.charCodeAt(index));
      index++;
    }
    return index - matched;
  }

  const exact: Program = (text, from, anchored) => {
    const start = anchored ? from : firstCandidate(text, from, text.length);
    return text.startsWith(literal, start) ? plainMatch(text, start, start + literal.length) : null;
  };
  const probe: Program = (text, from, anchored) => {
    const end = text.length - 1;
    if (anchored && !literal.startsWith(text.slice(from, Math.min(end, from + literal.length)))) return null;
    const start = anchored ? from : firstCandidate(text, from, end);
    return plainMatch(text, start, start + literal.length);
  };
  return { exact, probe, cheapLength: LONG_LITERAL };
}
