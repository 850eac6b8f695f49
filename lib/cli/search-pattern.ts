import { Pattern } from '../search/pattern.js';
import { literalsIn } from '../search/sieve.js';
import { UsageError } from './messages.js';

// The extended regular expressions of grep -E, as JavaScript for the `u` flag.

/** What grep takes for a part of a word in a UTF-8 locale, as the inside of a class. */
const WORD_CHARACTERS = '\\p{Alphabetic}\\p{Nd}_';

const WORD = `[${WORD_CHARACTERS}]`;
const WORD_START = `(?<!${WORD})(?=${WORD})`;
const WORD_END = `(?<=${WORD})(?!${WORD})`;

const ESCAPES = new Map([
  ['<', WORD_START],
  ['>', WORD_END],
  ['b', `(?:${WORD_START}|${WORD_END})`],
  ['B', `(?!${WORD_START}|${WORD_END})`],
  ['w', WORD],
  ['W', `[^${WORD_CHARACTERS}]`],
  ['`', '^'],
  ["'", '$'],
]);

const VISIBLE = '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}';

const CLASSES = new Map([
  ['alnum', '\\p{Alphabetic}\\p{Nd}'],
  ['alpha', '\\p{Alphabetic}'],
  ['blank', '\\t\\p{Zs}'],
  ['cntrl', '\\p{Cc}'],
  ['digit', '0-9'],
  ['graph', VISIBLE],
  ['lower', '\\p{Lowercase}'],
  ['print', `${VISIBLE}\\p{Zs}`],
  ['punct', '\\p{P}\\p{S}'],
  ['space', '\\s'],
  ['upper', '\\p{Uppercase}'],
  ['xdigit', '0-9A-Fa-f'],
]);

/** A bracket expression, a property, an escape, a count, a parenthesis, or a bracket or brace that is plain text. */
const TOKEN = /\[(\^?)(\]?(?:\[:\w+:\]|[^\]])*)\]|\\[pPu]\{[^}]*\}|\\(.)|\{(\d+|\d*,\d*)\}|[\]{}()]/gsu;

const literal = (character: string): string => `\\u{${character.codePointAt(0)!.toString(16)}}`;

/** Between brackets a backslash is a character like any other, and so is a `]` that comes first. */
function translateBrackets(negation: string, members: string): string {
  if (/^:\w+:$/.test(members)) throw new UsageError(`A class is written [[${members}]], not [${members}].`);
  if (members === '' || /\[[.=].+[.=]$/su.test(members)) {
    throw new UsageError(`Cannot search for [${negation}${members}]: it is not a list of characters.`);
  }
  const inside = members.replace(/\[:(\w+):\]|[\\[\]]/g, (text, name: string | undefined) => {
    if (name === undefined) return literal(text);
    const characters = CLASSES.get(name);
    if (!characters) throw new UsageError(`There is no class ${text}.`);
    return characters;
  });
  return `[${negation}${inside}]`;
}

/** Escaped letters and digits that grep gives no meaning keep JavaScript's, so `\d` is a digit. */
function translateEscape(character: string): string {
  return ESCAPES.get(character) ?? (/[A-Za-z\d]/.test(character) ? `\\${character}` : literal(character));
}

function fromExtended(pattern: string): string {
  let depth = 0;
  return pattern.replace(TOKEN, (text, negation: string, members?: string, escaped?: string, count?: string) => {
    if (members !== undefined) return translateBrackets(negation, members);
    if (escaped !== undefined) return translateEscape(escaped);
    if (count !== undefined) return count.startsWith(',') ? `{0${count}}` : text;
    // A parenthesis that closes no group is plain text too.
    if (text === '(' || (text === ')' && depth > 0)) {
      depth += text === '(' ? 1 : -1;
      return text;
    }
    return text.length === 1 ? literal(text) : text;
  });
}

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

function textsIn(pattern: RegExp): readonly string[] | undefined {
  // This spares a plain word the loading of the parser.
  if (/^[\w :=-]+$/.test(pattern.source) && !pattern.ignoreCase) return [pattern.source];
  try {
    return literalsIn(new Pattern(pattern));
  } catch {
    // What a search of a stream refuses can still be tried on a line.
    return undefined;
  }
}

/** Each text costs a pass over the bytes. */
const MOST_TEXTS = 8;

/** A few texts of which each line that matches holds one, if there are such. */
export function requiredTexts(patterns: readonly RegExp[]): string[] | undefined {
  const texts = patterns.length <= MOST_TEXTS ? patterns.flatMap(textsIn) : [undefined];
  return texts.length <= MOST_TEXTS && texts.every((text) => text !== undefined) ? texts : undefined;
}

/** Why nothing matched, if one of these JavaScript patterns looks as if it was typed for grep. */
export function grepHint(texts: readonly string[]): string | undefined {
  const escape = texts.map((text) => GREP_OPERATOR.exec(text)?.[1]).find((found) => found !== undefined);
  if (escape === undefined) return undefined;
  const advice = /[<>]/.test(escape) ? 'For the edges of a word, pass -E or -w.' : "For grep's meaning, drop the \\.";
  return `Nothing matched. Patterns are JavaScript, where ${escape} is a plain ${escape[1]}. ${advice}`;
}
