import { expect } from 'chai';
import fc from 'fast-check';
import { createMatcher } from 'node-iopipe';
import { textOf } from './texts.js';

const ATOMS = [
  'a',
  'a',
  'b',
  'b',
  'c',
  'A',
  '.',
  '\\d',
  '\\w',
  '\\s',
  '\\S',
  '[ab]',
  '[^a]',
  '[\\s\\S]',
  '\\n',
  ' ',
  'é',
  '🍋',
  '\\0',
];
const REPEATS = ['*', '+', '?', '{2}', '{1,2}', '{2,}', '{0,3}', '{0}'];

/** Node 20 has faults of its own under the `v` flag, so there `matchAll` is no oracle for it. */
const SETS = Number.parseInt(process.versions.node) > 20 ? 'v' : 'u';

function patterns(withLookaround) {
  const { body } = fc.letrec((tie) => ({
    body: fc
      .array(
        fc.array(tie('term'), { maxLength: 4 }).map((terms) => terms.join('')),
        { minLength: 1, maxLength: 2 },
      )
      .map((parts) => parts.join('|')),
    unit: fc.oneof(
      { maxDepth: 2, depthIdentifier: 'pattern' },
      { weight: 5, arbitrary: fc.constantFrom(...ATOMS, ...(withLookaround ? ['\\1', '\\2', '\\k<n>'] : [])) },
      {
        weight: 2,
        arbitrary: fc
          .tuple(fc.constantFrom('(', '(', '(?:', '(?<n>'), tie('body'))
          .map(([open, inside]) => `${open}${inside})`),
      },
    ),
    term: fc.oneof(
      { maxDepth: 2, depthIdentifier: 'pattern' },
      { weight: 3, arbitrary: fc.constantFrom(...ATOMS) },
      { weight: 3, arbitrary: tie('unit') },
      {
        weight: 4,
        arbitrary: fc
          .tuple(tie('unit'), fc.constantFrom(...REPEATS), fc.constantFrom('', '', '?'))
          .map((parts) => parts.join('')),
      },
      { weight: 1, arbitrary: fc.constantFrom('^', '$', '\\b', '\\B') },
      {
        weight: withLookaround ? 2 : 0,
        arbitrary: fc
          .tuple(fc.constantFrom('(?=', '(?!', '(?<=', '(?<!'), tie('body'))
          .map(([open, inside]) => `${open}${inside})`),
      },
    ),
  }));
  const flags = fc.tuple(
    fc.subarray(['d', 'i', 'm', 's']),
    fc.constantFrom('', '', 'u', SETS),
    fc.constantFrom('', '', '', '', 'y'),
  );
  const compile = ([source, [letters, mode, sticky]]) => {
    // Node 24 lets through some repeated names that the standard forbids.
    if (source.split('(?<n>').length > 2) return undefined;
    try {
      return new RegExp(source, `g${letters.join('')}${mode}${sticky}`);
    } catch {
      return undefined;
    }
  };
  return fc.tuple(body, flags).map(compile).filter(Boolean);
}

export const anyPattern = patterns(true);
export const anyRegularPattern = patterns(false);
export const anySubject = textOf(['a', 'a', 'b', 'b', 'ab', 'c', 'A', '1', ' ', '\n', '\r', 'é', '🍋', '\0'], 10);

/** A match in a form that can be compared. */
export const shapeOf = (match) => ({
  texts: [...match],
  index: match.index,
  groups: match.groups,
  indices: match.indices && [[...match.indices], match.indices.groups],
});

/** Calls `use` unless the pattern is one that is refused with a reason. */
export async function unlessRefused(pattern, options, use) {
  try {
    createMatcher(pattern, options);
  } catch (error) {
    expect(error)
      .to.be.instanceOf(RangeError)
      .and.have.property('message')
      .that.matches(/lookbehind|linear engine has no/);
    fc.pre(false);
  }
  await use();
}

/** V8 finds an empty match inside a surrogate pair under `u`, where the standard has none. */
export const hitsV8Quirk = (text, pattern) =>
  /[uv]/.test(pattern.flags) && [...text.matchAll(pattern)].some((match) => text.codePointAt(match.index - 1) > 0xffff);
