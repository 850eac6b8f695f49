// The patterns of `match` and `search`, which are I-Regexps (RFC 9485).

const ESCAPE = String.raw`\\[()*+\-.?[\\\]^nrt{|}]`;
const CATEGORY = String.raw`\\[pP]\{(?:L[lmotu]?|M[cen]?|N[dlo]?|P[c-fios]?|Z[lps]?|S[ckmo]?|C[cfno]?)\}`;
const IN_CLASS = String.raw`(?:[^\-[\\\]\p{Cs}]|${ESCAPE})`;
const CLASS = String.raw`\[(?!\^\])\^?(?!\])-?(?:${IN_CLASS}(?:-${IN_CLASS})?|${CATEGORY})*-?\]`;
const ATOM = String.raw`[^(*+?[\\\]{|}\p{Cs}]|${ESCAPE}|${CATEGORY}|${CLASS}`;
const QUANTIFIER = String.raw`[*+?]|\{\d+(?:,\d*)?\}`;
/** A closing parenthesis counts as an atom here. `RegExp` checks that it has an opening one. */
const PIECE = new RegExp(`[(|]|(${ATOM})(${QUANTIFIER})?`, 'uy');

/** The atoms that JavaScript spells otherwise. `^` and `$` stay anchors, as the compliance suite has them. */
const SPELLINGS = new Map([
  ['.', '[^\\n\\r]'],
  ['\\-', '-'],
]);

function toRegExp(pattern: string, isWhole: boolean): RegExp | undefined {
  let source = '';
  for (let index = 0; index < pattern.length; index = PIECE.lastIndex) {
    PIECE.lastIndex = index;
    const match = PIECE.exec(pattern);
    if (!match) return undefined;
    const [piece, atom, quantifier = ''] = match;
    source += SPELLINGS.has(atom) ? SPELLINGS.get(atom) + quantifier : piece;
  }
  try {
    // It is checked by itself, since a group around it would make `a)(b` valid.
    const anywhere = new RegExp(source, 'u');
    return isWhole ? new RegExp(`^(?:${source})$`, 'u') : anywhere;
  } catch {
    return undefined;
  }
}

/** A match has filled V8's backtracking stack. Whoever knows where the candidate is makes a `PipeError` of it. */
export class PatternOverflow extends Error {}

function matches(regExp: RegExp, text: string): boolean {
  try {
    return regExp.test(text);
  } catch (error) {
    // V8 compiles a pattern at its first use, and only then finds it too large.
    if (error instanceof SyntaxError) return false;
    throw new PatternOverflow("A pattern has filled V8's backtracking stack.", { cause: error });
  }
}

/** Makes `match` if `isWhole`, and else `search`. They are false for all but a string and a valid pattern. */
export function patternTest(isWhole: boolean): (text: unknown, pattern: unknown) => boolean {
  let lastPattern: string | undefined;
  let regExp: RegExp | undefined;
  return (text, pattern) => {
    if (typeof text !== 'string' || typeof pattern !== 'string') return false;
    if (pattern !== lastPattern) regExp = toRegExp(pattern, isWhole);
    lastPattern = pattern;
    return regExp !== undefined && matches(regExp, text);
  };
}
