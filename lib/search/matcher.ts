import { types } from 'node:util';
import { isStackOverflow, type PipeError, pipeError } from '../core/errors.js';
import { option, remedy, say } from '../core/message.js';
import { badType, checkChoice, checkMaxLength, checkPipeOptions } from '../core/options.js';
import { abbreviate } from '../core/strings.js';
import { linearEngine } from './linear.js';
import { LITERAL_TRAITS, literalEngine, LONG_LITERAL } from './long-literal.js';
import { Pattern, refuse } from './pattern.js';
import { type Dialect, ProbePrinter } from './probe.js';
import { type Engine, firstThatCompiles, probeByReach, type Program } from './program.js';
import { MatchScanner, type TextMatch } from './scanner.js';

// V8 can take many seconds over a probe before it refuses it. So an exact one is not tried for a pattern with more nodes
// than this, nor a coarse one for a pattern with more unbounded repeats.
const MAX_EXACT_NODES = 20_000;
const MAX_COARSE_REPEATS = 4000;

function program(source: string, flags: string): Program {
  const [searching, sticky] = [new RegExp(source, `${flags}g`), new RegExp(source, `${flags}y`)];
  return (text, from, anchored) => {
    const regexp = anchored ? sticky : searching;
    regexp.lastIndex = from;
    try {
      return regexp.exec(text);
    } catch (error) {
      // V8 compiles a pattern when it is run, and quotes all of one that it finds too large.
      throw error instanceof SyntaxError ? new SyntaxError(abbreviate(error.message)) : error;
    }
  };
}

/** V8's own engine, which backtracks. */
function v8Engine(pattern: Pattern): Engine {
  const { regexp, flags } = pattern;
  const any = '[\\s\\S]';
  // Under `u`, V8 also tries to start inside a surrogate pair, where no character follows although the text goes on.
  // The lookahead is left out where `$` alone will do, since thousands of them take V8 seconds to compile.
  const end = regexp.multiline || pattern.hasModifiers ? `$(?!${any})` : '$';
  const dialect: Dialect = { atom: (atom) => pattern.print(atom), any, end, boundary: ({ raw }) => raw };
  const exact = program(regexp.source, regexp.hasIndices ? `${flags}d` : flags);
  // Printing also refuses the patterns that have no probe, so it is done at the call.
  const source = new ProbePrinter(pattern, dialect).print();
  const probes = pattern.nodes.length > MAX_EXACT_NODES ? [] : [() => program(source, flags)];
  const repeats = pattern.nodes.filter((node) => node.type === 'Quantifier' && node.max === Infinity).length;
  if (repeats > 0 && repeats <= MAX_COARSE_REPEATS) {
    probes.push(() => program(new ProbePrinter(pattern, dialect, true).print(), flags));
  }
  probes.push(() => probeByReach(pattern, exact));
  return { exact, probe: firstThatCompiles(probes), cheapLength: 4096 };
}

/** The options of {@link createMatcher}. */
export interface MatcherOptions {
  /**
   * `'v8'` is fast, but can backtrack badly. `'linear'` is for untrusted patterns, and needs the package re2js.
   * @defaultValue `'v8'`
   */
  engine?: 'v8' | 'linear';
  /** The longest match, and the furthest that an attempt at one may look, in UTF-16 code units. @defaultValue 64 Mi */
  maxLength?: number;
}

/** What a matcher has found. */
export type MatchResult =
  | { readonly kind: 'match'; readonly match: TextMatch }
  | { readonly kind: 'partial'; readonly index: number }
  | { readonly kind: 'no-match' };

/** A search with no I/O: you push text in and ask for matches. It keeps only what a later match could need. */
export interface Matcher {
  /** The index where the next attempt starts. No text before it can be in a later match. */
  readonly position: number;
  /** Adds the next piece of text. */
  addData(text: string): void;
  /** Says that no more text will come. From then on no result is `'partial'`. */
  addEnd(): void;
  /**
   * Gives the next match, and moves past it. `'partial'` means that more text must decide an attempt at `index`, and
   * `'no-match'` that nothing in the text so far can start a match. Each call looks at a partial match anew.
   */
  searchNext(): MatchResult;
  /** The same for a match that starts exactly at `position`, where `'no-match'` is final and moves nothing. */
  match(): MatchResult;
}

/** Makes scanners for one pattern. */
export interface Compiled {
  readonly maxLength: number;
  /** A long literal has none. */
  readonly pattern?: Pattern;
  /** Starts at the pattern's `lastIndex`, as `matchAll` does, unless `start` is given. */
  scanner(start?: number): MatchScanner;
}

export function checkPattern(pattern: RegExp | string, options: MatcherOptions): number {
  checkPipeOptions(options as object);
  if (typeof pattern !== 'string' && !types.isRegExp(pattern)) {
    throw badType('pattern', 'a RegExp or a string', pattern);
  }
  checkChoice('engine', options.engine, ['v8', 'linear']);
  return checkMaxLength(options.maxLength);
}

function analyze(regexp: RegExp, isLinear: boolean): { pattern: Pattern; engine: Engine } {
  try {
    const pattern = new Pattern(regexp);
    return { pattern, engine: isLinear ? linearEngine(pattern) : v8Engine(pattern) };
  } catch (error) {
    // The parser and the printers recurse.
    throw isStackOverflow(error) ? refuse(regexp, 'its groups nest too deeply.') : error;
  }
}

export function compile(source: RegExp | string, options: MatcherOptions): Compiled {
  const maxLength = checkPattern(source, options);
  if (typeof source === 'string' && source.length > LONG_LITERAL) {
    const engine = literalEngine(source);
    return { maxLength, scanner: (start = 0) => new MatchScanner(LITERAL_TRAITS, engine, maxLength, start) };
  }
  const regexp = typeof source === 'string' ? new RegExp(source.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')) : source;
  const { pattern, engine } = analyze(regexp, options.engine === 'linear' && typeof source !== 'string');
  const { lastIndex } = regexp;
  return { maxLength, pattern, scanner: (start = lastIndex) => new MatchScanner(pattern, engine, maxLength, start) };
}

export function matchLimitError(
  limit: 'too-long' | 'too-deep',
  place: string,
  maxLength: number,
  offset: number,
): PipeError {
  const message =
    limit === 'too-deep'
      ? say`A match from ${place} on repeats a group more often than V8 can remember. Repeat a class instead${remedy('linearEngine', ", or use engine: 'linear'")}.`
      : say`A match at ${place} is longer than ${option('maxLength')} (${maxLength}), or takes more text than that to decide. Raise ${option('maxLength')}, or bound the pattern's repeats.`;
  return pipeError('ERR_PIPE_LIMIT', message, { offset });
}

/**
 * Makes a matcher, which gives what `matchAll` gives on the whole text, however that is cut. A string is a literal.
 *
 * @example
 * const matcher = createMatcher(/id=(\d+)/);
 * matcher.addData('id=12');
 * matcher.searchNext(); // { kind: 'partial', index: 0 }
 * matcher.addData('34 ');
 * matcher.searchNext(); // { kind: 'match', match: ['id=1234', '1234'] }
 */
export function createMatcher(pattern: RegExp | string, options: MatcherOptions = {}): Matcher {
  const { maxLength, scanner: create } = compile(pattern, options);
  const scanner = create();
  function next(anchored: boolean): MatchResult {
    const match = scanner.next(anchored);
    const { position: index } = scanner;
    if (match === 'too-long' || match === 'too-deep') throw matchLimitError(match, `index ${index}`, maxLength, index);
    if (match === 'partial') return { kind: match, index };
    return match === 'no-match' ? { kind: match } : { kind: 'match', match };
  }
  return {
    get position() {
      return Math.min(scanner.position, scanner.length);
    },
    addData(text) {
      if (typeof text !== 'string') throw badType('text', 'a string (decodeText makes strings from bytes)', text);
      if (scanner.ended) throw new TypeError('addData cannot follow addEnd.');
      scanner.add(text);
    },
    addEnd() {
      scanner.ended = true;
    },
    searchNext: () => next(false),
    match: () => next(true),
  };
}
