import { UsageError } from './errors.js';
import { fromExtended, WORD_CHARACTERS } from './search-posix.js';

/** How the text of a pattern is read. */
export interface PatternOptions {
  readonly syntax: 'javascript' | 'extended' | 'fixed';
  readonly ignoreCase: boolean;
  readonly wholeWords: boolean;
  readonly multiline: boolean;
}

/** The escapes that are operators to a plain grep, and characters to JavaScript. */
const GREP_OPERATOR = /^(?:\\.|[^\\])*?(\\[<>|+?]|\\\{(?=[\d,])|\\\((?=.*\\\)))/s;

function sourceOf(text: string, syntax: PatternOptions['syntax']): string {
  if (syntax === 'fixed') return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  if (syntax === 'extended') return fromExtended(text);
  if (/\[:\w+:\]/.test(text)) {
    throw new UsageError(
      'Patterns are JavaScript, which has no classes such as [:digit:]. Use \\d, \\s, \\w or \\p{L}, or pass -E.',
    );
  }
  return text;
}

function compile(source: string, flags: string): RegExp {
  // Under `u`, harmless escapes such as \- and \" are errors, so they are spelt in another way.
  const strict = source.replace(/\\(.)/gs, (escape, character: string) =>
    /[ !"#%&',:;<=>@_`~-]/.test(character) ? `\\x${character.charCodeAt(0).toString(16)}` : escape,
  );
  // So is a bare brace. Without `u` that is text, but \p{L} would be too.
  const attempts = [[strict, `${flags}u`], ...(/\\[pPu]\{/.test(source) ? [] : [[source, flags]])];
  let reason;
  for (const [body, letters] of attempts) {
    try {
      return new RegExp(body, letters);
    } catch (error) {
      reason = (error as Error).message;
    }
  }
  throw new UsageError(`${reason}.`);
}

/** A pattern without the `u` flag cannot name a property, so it gets the characters themselves. */
function listWordCharacters(): string {
  const all = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).join('');
  return all.replace(new RegExp(`[^${WORD_CHARACTERS}]`, 'gu'), '');
}

function asWholeWord({ source, flags, unicode }: RegExp): RegExp {
  const word = `[${unicode ? WORD_CHARACTERS : listWordCharacters()}]`;
  return new RegExp(`(?<!${word})(?:${source})(?!${word})`, flags);
}

/** A multiline search runs one pattern. Joining renumbers the groups of all but the first. */
function joinSources(sources: string[], flags: string): string {
  for (const source of sources) compile(source, flags);
  if (sources.slice(1).some((source) => /^(?:\\.|[^\\])*?\\[1-9]/s.test(source))) {
    throw new UsageError('With --multiline, only the first pattern can have a numbered backreference.');
  }
  return sources.join('|');
}

/** The patterns of which a line must match one. Under `multiline` there is only one. */
export function patternsOf(texts: readonly string[], options: PatternOptions): RegExp[] {
  const { syntax, multiline } = options;
  // A line has no terminator in it, so there a dot may match anything, U+2028 included.
  const flags = `${options.ignoreCase ? 'i' : ''}${multiline ? 'm' : 's'}`;
  // To grep, each line of a pattern is a pattern.
  const listed = multiline || syntax === 'javascript' ? texts : texts.flatMap((text) => text.split('\n'));
  const sources = listed.map((text) => sourceOf(text, syntax));
  const patterns = (multiline ? [joinSources(sources, flags)] : sources).map((source) => compile(source, flags));
  return options.wholeWords ? patterns.map(asWholeWord) : patterns;
}

/** Why nothing matched, if one of these JavaScript patterns looks as if it was typed for grep. */
export function grepHint(texts: readonly string[]): string | undefined {
  const escape = texts.map((text) => GREP_OPERATOR.exec(text)?.[1]).find((found) => found !== undefined);
  if (escape === undefined) return undefined;
  const advice = /[<>]/.test(escape) ? 'For the edges of a word, pass -E or -w.' : "For grep's meaning, drop the \\.";
  return `Nothing matched. Patterns are JavaScript, where ${escape} is a plain ${escape[1]}. ${advice}`;
}
