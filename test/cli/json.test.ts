import { expect } from 'chai';
import fc from 'fast-check';
import { byJSONEntry } from 'node-iopipe';
import { expectFailure, iopipe, ok, peer } from '../support/cli.js';
import { needs } from '../support/programs.js';
import { encode } from '../support/texts.js';

const json = (line, input) => iopipe(['json', ...line.split(' ')], input);

describe('iopipe json', () => {
  const input = '{"a":{"b":1,"2":[3,{},[]],"1":"x"},"s":["é\\n\\"q\\"","",null,true]} "top\\tlevel" [ "in" ]';
  const cases = [
    ['-c', '-c .'],
    ['-r', '-r .'],
    ['-rc', '-rc .'],
    ['-c -p $', '-c .'],
    ['-p $.a', '-c .a?'],
    ['-r -p $.s[*]', '-r .s?[]'],
    ['-r -p $.s[0]', '-r .s?[0]'],
    ['-p $.s[-1]', '-c .s?[-1]'],
    ['-p $.s[1:3]', '-c .s?[1:3][]'],
    ['-p $..[?@>1]', '-c ..|numbers|select(.>1)'],
    ['-r -p $.*.*', '-rc .[]?|.[]?'],
  ];
  for (const [ours, theirs] of cases) {
    it(`agrees with jq on ${ours}`, function () {
      needs(this, 'jq');
      expect(json(`--multiple ${ours}`, input)).to.eql(peer('jq', theirs.split(' '), input));
    });
  }

  it('keeps the keys of a selected value as they are written', () => {
    const value = '{"b":1.0,"2":3,"b":{"__proto__":-0,"0":1e400}}';
    for (const path of ['$.a', '$.*']) {
      expect(json(`-p ${path}`, encode(`{ "a": ${value} }`, 'utf-16le'))).to.eql(ok(`${value}\n`));
      expect(json(`--json5 -p ${path}`, "{a:{b:0x10,/* } */'2':.5,}}")).to.eql(ok('{"b":16,"2":0.5}\n'));
    }
  });

  it('filters on exact integers, and prints what passes as it is written', () => {
    const rows = '[{"id":9007199254740992},{"2":1.50,"id":9007199254740993}]';
    expect(json('-p $[?@.id==9007199254740993]', rows)).to.eql(ok('{"2":1.50,"id":9007199254740993}\n'));
    expectFailure(json('-p $[?@.id==$[0].id]', rows), 2, 'A filter cannot use $');
  });

  it('fails on NaN only where it is selected', () => {
    for (const path of ['$[0][0]', '$[*][0]']) expect(json(`--json5 -p ${path}`, '[[1,NaN]]')).to.eql(ok('1\n'));
    const result = json('--json5 -p $[*]', '[1,-Infinity]');
    expectFailure(result, 1, '-Infinity', 'byte 3');
    expect(result.out).to.equal('1\n');
  });

  it('selects what the library does, in its order', async () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(1, 'x', null),
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(fc.constantFrom('a', 'b'), tie('value')),
      ),
    }));
    const documents = fc.sample(value, { numRuns: 500, seed: 1 }).map((item) => JSON.stringify(item));
    for (const paths of [
      ['$.a', '$.a[1]', '$[2].b', '$[0]'],
      ['$', '$.*', '$[*].a', '$[1]'],
    ]) {
      const entries = await byJSONEntry(documents.join('\n'), paths, { multiple: true }).toArray();
      const expected = entries.map((entry) => `${JSON.stringify(entry.value)}\n`).join('');
      expect(json(`--multiple -p ${paths.join(' -p ')}`, documents.join('\n'))).to.eql(ok(expected));
    }
  });

  it('limits the values that it selects, and checks those that it does not', () => {
    const long = JSON.stringify(Array(5000).fill(1));
    expect(json('-p $.*', `{"a":${long}}`)).to.eql(ok(`${long}\n`));
    for (const path of ['$[0].a', '$[*].a']) {
      expect(json(`--max-length 5 -p ${path}`, '[{"a":[1,2],"b":"far too long"}]')).to.eql(ok('[1,2]\n'));
      expectFailure(json(`--max-length 4 -p ${path}`, '[{"a":[1,2]}]'), 1, 'byte 6', '--max-length');
      expectFailure(json(`-p ${path}`, '[{"a":1},[2,]]'), 1, 'column 13');
      expectFailure(json(`-p ${path}`, '[{"a":1}'), 1, 'cut short');
    }
  });

  it('skips a string of any length under a wildcard', () => {
    expect(json('-p $[*].a', `[{"b":"${'x'.repeat(2 ** 26 + 1)}","a":1}]`)).to.eql(ok('1\n'));
  });

  it('does not spoil half a surrogate pair under -r unless told to', () => {
    expectFailure(json('-r', '"\\ud800"'), 1, '--invalid replace');
    expect(json('-r --invalid replace', '"\\ud800"')).to.eql(ok('\ufffd\n'));
  });

  it('refuses options that contradict each other', () => {
    for (const line of ['-c --indent 2', '--check -r']) expectFailure(json(line, '1'), 2, '--help');
  });
});
