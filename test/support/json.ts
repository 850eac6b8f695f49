import fc from 'fast-check';
import { textOf } from './texts.js';

const anyString = textOf(
  ['a', 'some longer words', '"', '\\', '\n', '/', 'é', '日', '🍋', '\u2028', '\0', '[', '}', ',', '\ud800'],
  6,
);
/** After a key with a backslash, `JSON.parse` on Node 24 and 26 can misread another: see docs/reference/json.md. */
const anyKey = fc.oneof(
  fc.constantFrom('a', 'b', 'rows', '__proto__', 'constructor', '0'),
  anyString.filter((key) => !key.includes('\\')),
);
const anyNumber = fc.oneof(
  fc.integer(),
  fc.double({ noNaN: true, noDefaultInfinity: true }).filter((number) => !Object.is(number, -0)),
);

export const anyValue = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, true, false),
    anyNumber,
    anyString,
    tie('array'),
    tie('object'),
    tie('array'),
  ),
  array: fc.array(tie('value'), { maxLength: 6, size: 'max' }),
  object: fc.array(fc.tuple(anyKey, tie('value')), { maxLength: 4, size: 'max' }).map(Object.fromEntries),
})).value;

export const anyDocument = fc
  .tuple(anyValue, fc.constantFrom('', '', ' ', '\t', '\r\n    '))
  .map(([value, indent]) => JSON.stringify(value, null, indent));

const SNIPPETS = [
  '',
  ',',
  ':',
  '"',
  '\\',
  '[',
  ']',
  '{',
  '}',
  '0',
  '-',
  '.',
  'e',
  '+',
  '1E-2',
  ' ',
  '\n',
  '\x01',
  'true',
  'nul',
  '\\u12',
  '\\u00e9',
  '/',
];
const JSON5_SNIPPETS = [
  "'",
  "'a'",
  '/*',
  '*/',
  '/**/',
  '//',
  '//é\u2028',
  '0x1F',
  'NaN',
  '-Infinity',
  '\\\n',
  '\\\r\n',
  '\\x41',
  '\\0',
  '\\q',
  '\\é',
  '\xa0',
  '\v',
  'é$:1,',
  '\\u0061:.5,',
];

/** Documents with a few small changes, which leave some of them valid. */
export const mutated = (json5 = false) => {
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(1),
    fc.constantFrom(...SNIPPETS, ...(json5 ? [...JSON5_SNIPPETS, ...JSON5_SNIPPETS] : [])),
  );
  return fc
    .tuple(anyDocument, fc.array(edit, { maxLength: 2 }))
    .map(([text, edits]) =>
      edits
        .reduce(
          (before, [at, removed, added]) =>
            before.slice(0, at % before.length) + added + before.slice((at % before.length) + removed),
          text,
        )
        .toWellFormed(),
    );
};

/** What a parser gives: `{ value }`, or nothing if it throws. */
export function attempt(parse, text) {
  try {
    return { value: parse(text) };
  } catch {
    return undefined;
  }
}
