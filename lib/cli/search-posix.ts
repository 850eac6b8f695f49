// The extended regular expressions of grep -E, as JavaScript for the `u` flag.
import { UsageError } from './errors.js';

/** What grep takes for a part of a word in a UTF-8 locale, as the inside of a class. */
export const WORD_CHARACTERS = '\\p{Alphabetic}\\p{Nd}_';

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

/** A bracket expression, a property, an escape, a count, or a bracket or brace that is plain text. */
const TOKEN = /\[(\^?)(\]?(?:\[:\w+:\]|[^\]])*)\]|\\[pPu]\{[^}]*\}|\\(.)|\{(\d+|\d*,\d*)\}|[\]{}]/gsu;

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

export function fromExtended(pattern: string): string {
  return pattern.replace(TOKEN, (text, negation: string, members?: string, escaped?: string, count?: string) => {
    if (members !== undefined) return translateBrackets(negation, members);
    if (escaped !== undefined) return translateEscape(escaped);
    if (count !== undefined) return count.startsWith(',') ? `{0${count}}` : text;
    return text.length === 1 ? literal(text) : text;
  });
}
