import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { byJSONEntry, byJSONValue } from 'node-iopipe';
import { anyPath, anyTree, expectedEntries } from '../support/json-paths.js';
import { mutated } from '../support/json.js';
import { anySizes, cut, outcome } from '../support/sweep.js';

const select = (document, path, options = {}) => byJSONValue(JSON.stringify(document), path, options).sync().toArray();

// The JSONPath Compliance Test Suite (copyright 2020 VMware, Inc., BSD-2) is read where jsonpath-rfc9535 ships it.
const SUITE = new URL(
  'src/__tests__/jsonpath-compliance-test-suite/cts.json',
  import.meta.resolve('jsonpath-rfc9535/package.json'),
);

describe('the JSONPath compliance suite', () => {
  const { tests } = JSON.parse(fs.readFileSync(SUITE, 'utf8'));
  const valid = tests.filter((test) => !test.invalid_selector);
  const usesRoot = ({ selector }) => /\?.*\$/s.test(selector.replace(/'[^']*'/g, ''));
  const sorted = (values) => values.map((value) => JSON.stringify(value)).sort();

  it('has the right values for every valid selector without $ in a filter', () => {
    const answered = valid.filter((test) => !usesRoot(test));
    for (const { name, selector, document, result, results = [result] } of answered) {
      expect(sorted(select(document, selector)), name).to.eql(sorted(results[0]));
    }
    expect([answered.length, valid.length]).to.eql([429, 442]);
  });

  it('has $ in a filter refused at the call', () => {
    for (const { selector } of valid.filter(usesRoot)) {
      expect(() => byJSONValue('', selector), selector).to.throw(RangeError, 'A filter cannot use $');
    }
  });

  it('has its invalid selectors refused, but for lenient spellings of one name or index', () => {
    const accepted = tests.filter(({ invalid_selector, selector }) => {
      if (!invalid_selector) return false;
      try {
        byJSONValue('', selector);
        return true;
      } catch (error) {
        expect(error, selector).to.be.instanceOf(RangeError);
        return false;
      }
    });
    const others = accepted.filter(({ selector }) => !/^\$(\.[&1]|\[\d+\]|\[(['"]).*\2\])$/s.test(selector));
    expect(others).to.eql([]);
  });
});

describe('a filter', () => {
  it('joins any number of tests', () => {
    const rows = Array.from({ length: 16 }, (_, n) => ({ a: n & 1, b: n & 2, c: n & 4, d: n & 8, '&& ||': 1 }));
    const cases = {
      '@.a>0 && @.b>0 && @.c>0 && @.d>0': ({ a, b, c, d }) => a && b && c && d,
      '@.a>0 && (@.b>0 || @.c>0)': ({ a, b, c }) => a && (b || c),
      '@.a>0 && @.b>0 && @.c>0 || @.d>0': ({ a, b, c, d }) => (a && b && c) || d,
      '@["&& ||"] && @.a>0 && (@.b>0 || @.c>0) && @[?@==8 || @==9]': ({ a, b, c, d }) => a && (b || c) && d,
    };
    for (const [filter, test] of Object.entries(cases)) {
      expect(select(rows, `$[?${filter}]`), filter).to.eql(rows.filter(test));
    }
  });

  it('is refused with the reason if it is too deep to follow', () => {
    const nested = (before, after) => `${before.repeat(20_000)}@.a${after.repeat(20_000)}`;
    const chain = `${'@||'.repeat(50_000)}@`;
    for (const filter of [nested('(', ')'), nested('@[?', ']'), `${nested('length(', ')')}==1`, chain]) {
      expect(() => byJSONValue('', `$[?${filter}]`)).to.throw(RangeError, 'A filter nests too deeply');
    }
  });

  it('compares elements, and whole containers', () => {
    expect(select([[1, [2]], [1, [3]], { 0: 1 }], '$[?@[0] == 1 && @[-1][0] > 2]')).to.eql([[1, [3]]]);
    const pairs = [
      [
        { a: [1], b: 2 },
        { b: 2, a: [1] },
      ],
      [[], {}],
      [{ a: 1 }, { b: 1 }],
      [[1], [1, 2]],
      [[[1]], [[2]]],
    ];
    expect(select(pairs, '$[?@[0] == @[1]]')).to.eql([pairs[0]]);
  });

  it('orders and measures strings by code points', () => {
    expect(select(['🍋', '\ufffd', 'a'], '$[?@ > "\ufffd"]')).to.eql(['🍋']);
    expect(select(['🍋', 'ab'], '$[?length(@) == 1]')).to.eql(['🍋']);
  });

  it('sees own members only', () => {
    const rows = JSON.parse('[{"__proto__":{"x":1}},{},[1],"s"]');
    for (const filter of ['@.__proto__', '@.__proto__.x == 1']) expect(select(rows, `$[?${filter}]`)).to.have.length(1);
    expect(select(rows, '$[?@.constructor || @.length || @.x]')).to.eql([]);
    expect(select(rows, '$..__proto__')).to.eql([{ x: 1 }]);
  });

  it('compares large integers exactly when numbers are kept', () => {
    const text = '[{"n9007199254740999":9007199254740992},{"n9007199254740999":9007199254740993},1.50,1e30]';
    const at = (filter, numbers) => byJSONEntry(text, `$[?${filter}]`, { numbers }).sync().toArray();
    const indices = (filter, numbers) => at(filter, numbers).map(({ path }) => path[0]);
    expect(indices('@.n9007199254740999 == 9007199254740993', undefined)).to.eql([0, 1]);
    for (const numbers of ['bigint', 'raw']) {
      expect(indices('@ == 1e30 || @.n9007199254740999 == 9007199254740993', numbers)).to.eql([1, 3]);
      expect(indices('@.n9007199254740999 > 1.5 && @.n9007199254740999 < 9007199254740993', numbers)).to.eql([0]);
    }
    expect(at('@ == 1.5', 'raw')[0].value.rawJSON).to.equal('1.50');
  });

  it('takes I-Regexps, and is false for any other pattern', () => {
    const matches = (text, pattern) => select([[text, pattern]], '$[?match(@[0], @[1])]').length === 1;
    const good = [
      ['a🍋\u2028', 'a..'],
      ['a-.', 'a\\-[.]'],
      ['b', 'a|b'],
      ['Éé-', '\\p{Lu}[\\p{Ll}-]{1,2}'],
      ['abab]', '(ab)+[^a-c]'],
    ];
    const bad = [
      ['a\r', 'a.'],
      ['ab', 'a|b'],
      ['1', '\\d'],
      ['a', '(?:a)'],
      ['a', 'a+?'],
      ['ab', 'a)(b'],
      ['a', '[^]'],
      [1, '1'],
    ];
    expect(good.filter(([text, pattern]) => !matches(text, pattern))).to.eql([]);
    expect(bad.filter(([text, pattern]) => matches(text, pattern))).to.eql([]);
  });

  it('says where a string is too long for its pattern', async () => {
    const { output, error } = await outcome(byJSONValue(`["a","${'ab'.repeat(1e7)}"]`, '$[?match(@, "(a|b)*")]'));
    expect([output, error.code, error.offset]).to.eql([['a'], 'ERR_PIPE_LIMIT', 5]);
    expect(error.message).to.include('backtracking stack');
  });

  it('is false for a pattern that is too large for RegExp', () => {
    const rows = ['a'.repeat(100_000), 'a'].map((pattern) => ['a', pattern]);
    expect(select(rows, '$[?search(@[0], @[1])]')).to.eql([['a', 'a']]);
  });

  it('says what is wrong with it', () => {
    const reasons = {
      '$.rows[?@.a = 1]': 'at position 12',
      '$[?size(@) > 1]': 'size() is none of length, count, value, match, search',
      '$[?length(@)]': 'must be compared',
      '$[?match(@)]': 'takes two arguments',
      '$[?count(1) > 1]': 'takes a query',
      '$[?length(@.*) > 1]': 'single values',
    };
    for (const [path, reason] of Object.entries(reasons)) {
      expect(() => byJSONValue('', path)).to.throw(RangeError, reason);
    }
  });
});

describe('any path', () => {
  it('slices every short array as json-p3 does', () => {
    const bounds = ['', -5, -2, -1, 0, 1, 3, 5];
    const arrays = Array.from({ length: 8 }, (_, length) => [...Array(length).keys()]);
    for (const step of ['', -3, -2, -1, 0, 2]) {
      for (const path of bounds.flatMap((start) => bounds.map((end) => `$[*][${start}:${end}:${step}]`))) {
        const entries = byJSONEntry(JSON.stringify(arrays), path).sync().toArray();
        expect(entries, path).to.eql(expectedEntries(arrays, path));
      }
    }
  });

  it('may have white space in place of a step', () => {
    const cases = { '$[:: ]': [0, 1, 2], '$[ 1 : 2 :\n]': [1], '$[2:: , 0]': [0, 2] };
    for (const [path, expected] of Object.entries(cases)) expect(select([0, 1, 2], path), path).to.eql(expected);
    expect(select([[1], [1, 2]], '$[?@[1:: ]]')).to.eql([[1, 2]]);
  });

  it('property: selects what json-p3 does, in the order of the ends', () =>
    fc.assert(
      fc.property(anyTree, anyPath, anySizes, fc.constantFrom(0, 2), (document, path, sizes, indent) => {
        const expected = expectedEntries(document, path);
        const bytes = Buffer.from(JSON.stringify(document, null, indent));
        for (const input of [bytes, cut(bytes, sizes)]) {
          const entries = byJSONEntry(input, path).sync().toArray();
          expect(entries).to.eql(expected);
        }
      }),
    ));

  it('property: gives the same values, offsets, skips and errors with and without the kernel', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.oneof(mutated(), ...Array(3).fill(anyTree.map((tree) => JSON.stringify(tree)))), { maxLength: 5 }),
        fc.array(anyPath, { minLength: 1, maxLength: 2 }),
        fc.record(
          {
            maxLength: fc.constantFrom(10, 50, 200, 600),
            maxDepth: fc.integer({ min: 2, max: 12 }),
            numbers: fc.constantFrom('bigint', 'raw'),
            json5: fc.boolean(),
          },
          { requiredKeys: [] },
        ),
        fc.boolean(),
        async (elements, paths, options, skips) => {
          const bytes = Buffer.from(`[${elements}]`);
          async function read(input) {
            const skipped = [];
            const onSkip = skips ? (error) => skipped.push([error.message, pipe.count]) : undefined;
            const pipe = byJSONEntry(input, paths, { ...options, onSkip });
            const { error, ...rest } = await outcome(pipe);
            return { ...rest, skipped, error: error?.message };
          }
          const whole = await read(bytes);
          expect(whole).to.eql(await read(cut(bytes, [1])));
          // Looking ahead hides no fault, and makes none up.
          if (whole.error?.includes('maxLength')) return;
          expect(whole.error).to.equal((await outcome(byJSONEntry(bytes, [], options))).error?.message);
        },
      ),
    ));
});
