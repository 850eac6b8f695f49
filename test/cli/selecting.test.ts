import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { expectFailure, iopipe, MAIN, ok, peer } from '../support/cli.js';
import { fileWith, freshPath } from '../support/files.js';
import { needs } from '../support/programs.js';

/** Runs a line of bash in which `iopipe` is the command and `$1` a file. */
const bash = (line, file) =>
  execFileSync('bash', ['-c', `iopipe() { timeout 30 "${process.execPath}" "${MAIN}" "$@"; }; ${line}`, '-', file], {
    encoding: 'utf8',
  });

describe('iopipe json over records', () => {
  const text = '{"level":"info","id":1}\n{"level": "error", "id": 9007199254740993}\n{"level":"error","id":3.0}\n';

  it('reads a file that is named as NDJSON without --multiple', () => {
    for (const name of ['a.ndjson', 'a.JSONL']) {
      expect(iopipe(['json', '-p', '$.id', fileWith(text, name)])).to.eql(ok('1\n9007199254740993\n3.0\n'));
    }
    expectFailure(iopipe(['json', '--check', fileWith(text, 'a.json')]), 1, '--multiple');
  });

  it('prints those that pass every --where', () => {
    const where = (...args) => iopipe(['json', '--where', '@.level == "error"', ...args], text);
    expect(where('-p', '$.id')).to.eql(ok('9007199254740993\n3.0\n'));
    expect(where('-c', '--where', '@.id > 9007199254740992')).to.eql(ok('{"level":"error","id":9007199254740993}\n'));
    expect(where('--where', '@.id == 3')).to.eql(ok('{\n  "level": "error",\n  "id": 3.0\n}\n'));
    expect(where('--where', '@.none')).to.eql(ok(''));
  });

  it('names the line of a bad record after the good ones, and refuses a bad test', () => {
    const result = iopipe(['json', '--where', '@.id == 1', '-c'], `${text}{"id":}\n`);
    expect(result.out).to.equal('{"level":"info","id":1}\n');
    expectFailure(result, 1, 'line 4');
    for (const test of ['level == error', '@.a][?@.b', '@.a,0'])
      expectFailure(iopipe(['json', '--where', test], text), 2, '--where');
  });
});

describe('iopipe search', () => {
  const text = Array.from(
    { length: 500 },
    (_, i) => `${i} ${['ok', 'error', '(it failed)', 'ERROR é', 'ok'][i % 97] ?? '-'}\n`,
  ).join('');
  const CASES = [
    ['--color', 'error'],
    ['--color', '-n', '-m', '2', 'error'],
    ['-n', '-e', '--color', '-e', 'é'],
    ['-E', 'failed)'],
    ['-nE', '(it|is) fail(ed))?'],
    ['-cE', '^[0-9]+ (error|ok)$'],
    ['-nw', 'ok'],
    ['-ni', 'error'],
    ['-n', '-A0', 'ok'],
  ];
  for (const args of CASES) {
    it(`agrees with grep on ${args.join(' ')}`, function () {
      needs(this, 'grep');
      expect(iopipe(['search', ...args], text)).to.eql(peer('grep', args, text));
    });
  }

  it('still takes the value of --color as the next argument', () => {
    expect(iopipe(['search', '--color', 'never', 'b'], 'a\nb\n')).to.eql(ok('b\n'));
  });
});

describe('iopipe csv', () => {
  it('cuts a file that is named .tsv at tabs, unless a flag says otherwise', () => {
    const file = fileWith('a,b\n1,2\n', 'list.tsv');
    expect(iopipe(['csv', '--to', 'ndjson', file])).to.eql(ok('{"a,b":"1,2"}\n'));
    expect(iopipe(['csv', '--to', 'ndjson', '--from', 'csv', file])).to.eql(ok('{"a":"1","b":"2"}\n'));
  });
});

describe('the command in a pipeline', () => {
  it('stops following a quiet log when its reader has left', () => {
    const file = fileWith('ready\n');
    for (const flags of ['', '-H', `--state ${freshPath()}`]) {
      expect(bash(`iopipe lines -f ${flags} "$1" 2>&1 | grep -c -m1 ready; echo \${PIPESTATUS[0]}`, file)).to.equal(
        '1\n0\n',
      );
    }
  });

  it("has the job's own status if nobody reads its warning", () => {
    const line = 'exec 3> >(true); wait $!; iopipe lines "$1" 2>&3; echo $?';
    expect(bash(line, fileWith(Buffer.from('a\xff\n', 'latin1')))).to.equal('a\ufffd\n0\n');
  });
});
