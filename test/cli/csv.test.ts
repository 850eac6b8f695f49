import fs from 'node:fs';
import zlib from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { bufd, readLine } from 'node-iopipe';
import { expectFailure, iopipe, ok, start } from '../support/cli.js';
import { fileWith, freshPath } from '../support/files.js';
import { encode } from '../support/texts.js';

const csv = (line, input = '', ...files) => iopipe(['csv', ...line.split(' ').filter(Boolean), ...files], input);

const FORMS = {
  csv: 'name,2024\n"Zoë, ""Z""",1.50\n"a\tb\nc",\n',
  tsv: 'name\t2024\n"Zoë, ""Z"""\t1.50\n"a\tb\nc"\t\n',
  ndjson: '{"name":"Zoë, \\"Z\\"","2024":"1.50"}\n{"name":"a\\tb\\nc","2024":""}\n',
};

describe('iopipe csv', () => {
  for (const [from, input] of Object.entries(FORMS)) {
    it(`converts ${from} to each format`, () => {
      for (const [to, output] of Object.entries(FORMS)) expect(csv(`--to ${to}`, input)).to.eql(ok(output));
    });
  }

  it('takes the format to write from the name, and writes it as Excel likes on request', () => {
    const [tsv, ndjson] = [freshPath('out.TSV'), freshPath('out.jsonl')];
    expect([csv('-o', FORMS.csv, tsv), csv('-o', FORMS.csv, ndjson)]).to.eql([ok(''), ok('')]);
    expect([tsv, ndjson].map((file) => fs.readFileSync(file, 'utf8'))).to.eql([FORMS.tsv, FORMS.ndjson]);
    const file = fileWith('a,b\n"1,5",2\n');
    expect(csv('--bom --crlf --output-delimiter ;', '', file, file)).to.eql(ok('\ufeffa;b\r\n1,5;2\r\n1,5;2\r\n'));
  });

  it('reads compressed input, other encodings and what spreadsheets save', () => {
    expect(csv('', zlib.gzipSync(encode(`\ufeff${FORMS.ndjson}`, 'utf-16be')))).to.eql(ok(FORMS.csv));
    expect(csv('', encode(`\ufeff${FORMS.tsv}`, 'utf-16le'))).to.eql(ok(FORMS.csv));
    const saved = Buffer.from('Prices;;\r\n;;\r\nname;n;m\r\ncafé;1,5;2\r\n;;\r\n', 'latin1');
    expect(csv('--encoding cp1252', saved)).to.eql(ok('name,n,m\ncafé,"1,5",2\n'));
    expectFailure(csv('', saved), 1, '--encoding windows-1252');
  });

  it('passes the dialect on to the reader', () => {
    const input = "junk\n-- note\n a :: b \n'1\\'' :: 2\n::\n";
    const flags = "--skip-lines 1 --comment -- -d :: --quote ' --escape \\ --trim --keep-empty";
    expect(csv(flags, input)).to.eql(ok("a,b\n1',2\n,\n"));
    expect(csv('-d tab --quote none', 'a,b\tc\n"1\t2\n')).to.eql(ok('"a,b",c\n"""1",2\n'));
    expect(csv('--from tsv -t ndjson', 'a,b\n1,2\n')).to.eql(ok('{"a,b":"1,2"}\n'));
    expect(csv('--json5', '{"a":0x10,} // note')).to.eql(ok('a\n16\n'));
    expectFailure(csv('', '[1],b\n1,2\n'), 1, '--from csv');
    expect(csv('--from csv', '[1],b\n1,2\n')).to.eql(ok('[1],b\n1,2\n'));
  });

  it('keeps a header without rows, and makes nothing of nothing', () => {
    expect([csv('', 'a;b\n'), csv('-t ndjson', 'a;b\n'), csv(''), csv('-f ndjson')]).to.eql(
      ['a,b\n', '', '', ''].map(ok),
    );
  });

  it('prints each row as soon as it is whole', async () => {
    const child = start(['csv', '-t', 'tsv']);
    await using output = bufd(child.stdout);
    child.stdin.write('{"a":1,"b":2}\n');
    expect([await readLine(output), await readLine(output)]).to.eql(['a\tb', '1\t2']);
  });

  describe('--check', () => {
    it('is silent for a good file, and names the place of the first fault in each bad one', () => {
      expect(csv('--check', FORMS.csv)).to.eql(ok(''));
      const bad = fileWith('a,b\n1,2\n3,"4\n5,6\n');
      const result = csv('--check', FORMS.tsv, bad, '-');
      expectFailure(result, 1, `${bad}: `, 'line 3, column 3', '--quote none');
      expect(result.out).to.equal('');
      expectFailure(csv('--check', '{"a":1}\n{"a":,}\n'), 1, 'line 2, column 6');
    });

    it("names the command's flags, and none of the library's options", () => {
      const cases = [
        ['', 'a,b\n1,2\n3\n', 'line 3', '--ragged', '--skip-lines', '--delimiter'],
        ['', 'a,b\n1,2\n"3" ,4\n', '--trim', '--quote none'],
        ['', 'a,b\n1,2\n"3\\"x",4\n', "--escape '\\'"],
        ['-d ,', '"a";"b"\n', 'as --delimiter'],
        ['', 'Title\na,b\nc,d\n', '--skip-lines 1', '--delimiter'],
        ['-s c', 'a, b\n1, 2\n', '--select names'],
        ['', 'a,b\n1,2\n"3"x,4\n', '--loose-quotes'],
        ['--types a=date', 'a,b\n01.02.2024,2\n', "--date-format 'DD.MM.YYYY'"],
        ['--types a=number', 'a;b\n1.234,5;2\n', "--thousands '.' and --decimal ','"],
        ['--types a=boolean', 'a,b\nja,2\n', '--true and --false'],
        ['--required a', 'a,b\n,2\n', '--required'],
        ['--unterminated error', 'a,b\n1,2', '--unterminated keep'],
        ['--max-length 4', 'a,b\n1,2\n123,456\n', '--max-length'],
      ];
      for (const [flags, input, ...words] of cases) {
        const result = csv(`--check ${flags}`, input);
        expectFailure(result, 1, ...words);
        expect(result.err).not.to.match(/onSkip|skipLines|maxLength|: true|: false/);
      }
    });
  });

  describe('--select', () => {
    it('takes names in any order, quoted as in CSV', () => {
      const input = 'a,"b,c",d\n1,2,3\n';
      expect(csv('-s d,"b,c" -s a,d', input)).to.eql(ok('d,"b,c",a\n3,2,1\n'));
      expectFailure(csv('-s e', input), 1, '"e"', '"b,c"');
    });

    it('takes keys of NDJSON, and warns of one that no row has', () => {
      const input = '{"a":1,"x":0}\n{"b":[2],"a":3}\n';
      expect(csv('-s b,a', input)).to.eql(ok('b,a\n,1\n[2],3\n'));
      expect(csv('-s b,a -t ndjson', input)).to.eql(ok('{"a":1}\n{"b":[2],"a":3}\n'));
      expectFailure(csv('-s a,typo', input), 0, 'warning', '"typo"');
    });

    it('takes numbers without a header', () => {
      expect(csv('--no-header -s 3,1 -t ndjson', 'a,b,c\n')).to.eql(ok('["c","a"]\n'));
      expect(csv('--no-header --ragged -s 2,1', '[1,null]\n[2]\n')).to.eql(ok(',1\n,2\n'));
      expectFailure(csv('--no-header -s 4', 'a,b,c\n'), 1, 'column 4', 'only 3');
    });
  });

  describe('changes no text unnoticed:', () => {
    it('a formula is escaped with a warning, unless a flag decides', () => {
      const input = 'a,@b\n=1+1,-2\n';
      const escaped = "a,'@b\n'=1+1,-2\n";
      const result = csv('', input);
      expectFailure(result, 0, 'warning', '2 fields', '"@b" in the header', '--formulas keep');
      expect(result.out).to.equal(escaped);
      expect([csv('--formulas escape', input), csv('--formulas keep', input)]).to.eql([ok(escaped), ok(input)]);
      expect(csv('-t ndjson', input)).to.eql(ok('{"a":"=1+1","@b":"-2"}\n'));
      expect(csv('-t tsv --formulas escape', '{"sep=;":"=1"}').out).to.equal(`"'sep=;"\n'=1\n`);
    });

    it('numbers and nested values stay as they are written', () => {
      const input = '{"id":9007199254740993,"2":-1.50e400,"1":{"b":[1.0,"]"],"0":null},"t":true,"n":null}\n';
      const output = 'id,2,1,t,n\n9007199254740993,-1.50e400,"{""b"":[1.0,""]""],""0"":null}",true,\n';
      expect([csv('', input), csv('-t ndjson', input)]).to.eql([ok(output), ok(input)]);
    });

    it('empty and repeated names stay in CSV, and get keys with a warning in NDJSON', () => {
      const input = ',a,a,a_2,column5\n1,2,3,4,5\n';
      expect([csv('', `Title\n\n${input}`), csv('-s a_3,column1', input)]).to.eql([ok(input), ok('a,\n3,1\n')]);
      const result = csv('-t ndjson', input);
      expectFailure(result, 0, 'warning', '"column1" and 1 more');
      expect(result.out).to.equal('{"column1":"1","a":"2","a_3":"3","a_2":"4","column5":"5"}\n');
    });

    it('a key that comes late is an error, or a column under --all-columns', () => {
      const file = fileWith('{"a":1,"__proto__":2}\n{"__proto__":3}\n{"c":4,"a":5}\n', 'rows.ndjson');
      const result = csv('', '', file);
      expectFailure(result, 1, 'Row 3', '"c"', '--all-columns');
      expect(result.out).to.equal('a,__proto__\n1,2\n,3\n');
      expect(csv('--all-columns', '', file)).to.eql(ok('a,__proto__,c\n1,2,\n,3,\n5,,4\n'));
      expectFailure(csv('', '{}\n{"a":1}'), 1, 'Row 1', '--all-columns');
      expectFailure(csv('', '{"a":1,"a":2}'), 1, '"a" twice');
    });

    it('the columns of several files are matched by name', () => {
      const files = ['a,b\n1,2\n', 'b;c\n3;4\n', 'b\ta\n5\t6\n'].map((content) => fileWith(content));
      const result = csv('', '', ...files);
      expectFailure(result, 1, files[1], '"c"', '--all-columns');
      expect(result.out).to.equal('a,b\n1,2\n6,5\n');
      expect(csv('--all-columns', '', ...files)).to.eql(ok('a,b,c\n1,2,\n,3,4\n6,5,\n'));
    });

    it('a ragged row keeps its extra fields', () => {
      const input = 'a,2\n1\n1,2,3\n';
      expect(csv('--ragged', input)).to.eql(ok('a,2\n1,\n1,2,3\n'));
      expect(csv('--ragged -t ndjson', input).out).to.equal('{"a":"1","2":""}\n{"a":"1","2":"2","column3":"3"}\n');
      expectFailure(csv('--no-header', '[1,2]\n[3]\n'), 1, 'Row 2', '--ragged');
    });

    it('half a surrogate pair is an error unless it may be replaced', () => {
      expectFailure(csv('', '{"a":"\\ud800"}'), 1, 'row 1', '--invalid replace');
      expect(csv('--invalid replace', '{"a":"\\ud800"}')).to.eql(ok('a\n\ufffd\n'));
    });

    it('JSON that is no rows is refused', () => {
      expectFailure(csv('', '[\n {"a":1}\n]'), 1, 'iopipe json');
      expectFailure(csv('', '{"a":1}\n2'), 1, 'Row 2 is not a JSON object');
      expectFailure(csv('--no-header', '{"a":1}'), 1, 'Row 1 is not an array');
    });

    it('any strings come back from CSV and TSV', () => {
      const field = fc.string({ unit: fc.constantFrom(...'",;\t\r\n\\ =[]{}:a1é🍋') });
      const rows = fc.sample(fc.record({ a: field, b: field }), { numRuns: 2000, seed: 1 });
      const ndjson = rows.map((row) => `${JSON.stringify(row)}\n`).join('');
      for (const format of ['csv', 'tsv']) {
        const { out } = csv(`--formulas keep -t ${format}`, ndjson);
        expect(csv('--keep-empty -t ndjson', out)).to.eql(ok(ndjson));
      }
    });
  });

  it('refuses a wrong command line', () => {
    const mistakes = [
      ['--to xml', '--to must'],
      ['--from latin1', '--encoding'],
      [`-o ${freshPath('rows.json')}`, '--to ndjson'],
      ['--check -t tsv', '--check'],
      ['-t ndjson --bom', '--bom'],
      ['--formulas drop', '--formulas must'],
      ['--output-delimiter ab', '--output-delimiter must'],
      ['--quote ab', '--quote must'],
      ['-d "', '--delimiter must'],
      ['-s "a', '--select must'],
      ['--no-header -s a', 'numbers from 1'],
      ['--all-columns', 'regular files'],
      ['--all-columns -s a', 'together'],
    ];
    for (const [line, word] of mistakes) expectFailure(csv(line, 'a,b\n'), 2, word, '--help');
  });
});

describe('iopipe csv on an export', () => {
  const EXPORT =
    'Day;Sum;Ok;Note\n01.05.2023;+1.234,50;ja;n/a\n31.04.2023;1;ja;x\n02.05.2023;,12345678901234567890;nein;"a" b\nTotal\n';
  const FLAGS =
    '--types Day=date,Sum=number,Ok=boolean --date-format DD.MM.YYYY --decimal , --thousands . --true ja --false nein --nulls n/a --footer 1 --loose-quotes';

  it('converts cells without rounding them, and sets bad rows aside', () => {
    const rejects = freshPath();
    const { status, out, err } = csv(`${FLAGS} --to ndjson --rejects`, EXPORT, rejects);
    expect([status, out]).to.eql([
      0,
      '{"Day":"2023-05-01T00:00:00.000Z","Sum":1234.50,"Ok":true,"Note":null}\n' +
        '{"Day":"2023-05-02T00:00:00.000Z","Sum":0.12345678901234567890,"Ok":false,"Note":"\\"a\\" b"}\n',
    ]);
    expect(err).to.match(/^iopipe: .*warning: The cell "31.04.2023" .* line 3.* does not exist.*\n$/);
    expect(fs.readFileSync(rejects, 'utf8')).to.equal('"Day";"Sum";"Ok";"Note"\n31.04.2023;1;ja;x\n');
    expect(csv(`${FLAGS} --quote-all -s sum,note`, EXPORT.replace('31.', '30.')).out).to.match(
      /^"Sum","Note"\n"1234.50",""\n/,
    );
  });

  it('keeps null and the empty string apart, to and from NDJSON', () => {
    const [table, json] = ['a,b\n,""\n,\n', '{"a":null,"b":""}\n{"a":null,"b":null}\n'];
    expect([csv('--nulls unquoted -t ndjson', table), csv('--nulls unquoted', json)]).to.eql([ok(json), ok(table)]);
  });

  it('counts typed columns from 1 under --no-header', () => {
    expect(csv('--no-header --types 2=integer --nulls - -s 2,1 -t ndjson', '-,07\n')).to.eql(ok('[7,null]\n'));
  });

  it('refuses flags that it cannot honour, and never writes rejects over its input', () => {
    const file = fileWith('a,b\n1\n');
    for (const flags of [
      '--types a',
      '--types a=day',
      '--thousands .',
      '--date-format DD.MM.YY',
      '--nulls unquoted,x',
    ]) {
      expectFailure(csv(flags, 'a\n1\n'), 2);
    }
    expectFailure(csv('--types a=number --from ndjson', '{"a":1}\n'), 2, '--types');
    expectFailure(csv('--rejects', '', file, file), 2, '--rejects');
    expect(fs.readFileSync(file, 'utf8')).to.equal('a,b\n1\n');
  });
});
