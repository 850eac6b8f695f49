// Random paths and documents, and what the package json-p3 selects with them. It shares no code with us, while
// jsonpath-rfc9535 shares its parser, and gets slices with a bound before the array's start wrong.
import fc from 'fast-check';
import { JSONPathEnvironment } from 'json-p3';

const oracle = new JSONPathEnvironment();
// Its `match` turns any value into a string, where the standard has it fail.
const match = oracle.functionRegister.get('match');
oracle.functionRegister.set('match', {
  ...match,
  call: (text, pattern) => typeof text === 'string' && match.call(text, pattern),
});

const small = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer({ min: -14, max: 14 }));
const bound = fc.option(small, { nil: '', freq: 3 });
const slice = fc.tuple(bound, bound, bound).map((parts) => parts.join(':'));

const comparable = fc.constantFrom('@', '@', '@.a', '@.b', "@['a'].b", 'length(@)', 'count(@..*)', 'value(@.*)');
const literal = fc.constantFrom('0', '1', '2', '1.5', '"a"', 'null', 'true');
const test = fc.oneof(
  fc
    .tuple(comparable, fc.constantFrom('==', '!=', '<', '<=', '>', '>='), fc.oneof(literal, literal, comparable))
    .map((parts) => parts.join(' ')),
  fc.constantFrom('@.a', '!@.b', '@.*', '@..a', '@[-1]', '@[1:]', '@[?@ > 0]', 'match(@, "a.*")', 'search(@.a, "b")'),
);
const filter = fc.oneof(
  test,
  fc.tuple(test, fc.constantFrom('&&', '||'), test).map((parts) => parts.join(' ')),
  test.map((inner) => `!(${inner})`),
);
const selector = fc.oneof(
  fc.constantFrom("'a'", '"b"', '*', '*'),
  small,
  slice,
  filter.map((text) => `?${text}`),
);
const segment = fc
  .tuple(
    fc.constantFrom('', '', '..'),
    fc.oneof(selector, selector, fc.array(selector, { minLength: 2, maxLength: 3 })),
  )
  .map(([dots, selectors]) => `${dots}[${selectors}]`);

export const anyPath = fc.array(segment, { minLength: 1, maxLength: 3 }).map((segments) => `$${segments.join('')}`);

const tree = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(0, 1, 2, 1.5, null, true, 'a', 'ab', 'a string that is long enough for the kernel'),
    tie('array'),
    tie('longArray'),
    tie('object'),
  ),
  array: fc.array(tie('value'), { maxLength: 7, size: 'max' }),
  longArray: fc.array(fc.constantFrom(0, 1, 2, 'a longer string', [1, 2], { a: 1 }), { minLength: 9, maxLength: 30 }),
  // No object is empty, since json-p3 takes {} for equal to [].
  object: fc.dictionary(fc.constantFrom('a', 'b', 'c'), tie('value'), { minKeys: 1, noNullPrototype: true }),
}));
/** Some are wrapped so deep that the lookahead stops reading each level anew. */
export const anyTree = fc
  .tuple(fc.oneof(tree.array, tree.longArray, tree.object), fc.constantFrom(0, 0, 0, 5, 8))
  .map(([inner, levels]) => Array.from({ length: levels }).reduce((value) => [1, value], inner));

/** The paths of all values in a document, in the order in which they end. */
function pathsByEnd(value, path = []) {
  const keys = Array.isArray(value) ? [...value.keys()] : Object.keys(typeof value === 'object' ? (value ?? {}) : {});
  return [...keys.flatMap((key) => pathsByEnd(value[key], [...path, key])), path];
}

/** The entries that json-p3 selects, in the order in which they end. */
export function expectedEntries(document, path) {
  const ranks = new Map(pathsByEnd(document).map((keys, rank) => [keys.join(), rank]));
  const entries = oracle.query(path, document).nodes.map(({ location, value }) => ({ path: location, value }));
  return entries.sort((one, other) => ranks.get(one.path.join()) - ranks.get(other.path.join()));
}
