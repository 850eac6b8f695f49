import { spawnSync } from 'node:child_process';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { iopipe } from '../support/cli.js';
import { fileWith, freshPath } from '../support/files.js';
import { needs } from '../support/programs.js';
import { encode } from '../support/texts.js';

const TEXT = 'one\nTwo two\n\nthree 3.5\nfour\nfive\nsix\ntwo again\nseven é\neight\ntwo at the end';

describe('iopipe search', () => {
  const cases = [
    'two',
    '-i -n two',
    '-c two',
    '-v -c two',
    '-o -n -i t[a-z]o',
    '-F 3.5',
    '-F t.o',
    '-v -n e',
    '-n ^$',
    '-o x*',
    '-A 1 two',
    '-n -B2 two',
    '-n -C 1 f',
    '-A0 two',
    '-v -C1 -n o',
    '-o -C1 two',
    '-n -A 2 -B 1 three|eight',
    '--color=always -n -i -A1 two',
    'nothing',
    'n..$',
    '\\.5',
  ];
  for (const line of cases) {
    it(`agrees with grep on ${line}`, function () {
      needs(this, 'grep', 'GNU');
      const args = line.split(' ');
      const files = line.includes('-n') || line.includes('-c') ? [fileWith(TEXT), fileWith('two\nlast\n')] : [];
      const env = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' };
      const { stdout, status } = spawnSync('grep', [...(args.includes('-F') ? [] : ['-E']), ...args, ...files], {
        input: TEXT,
        encoding: 'utf8',
        env,
      });
      expect(iopipe(['search', ...args, ...files], TEXT)).to.eql({ out: stdout, err: '', status });
    });
  }

  it('reads compressed UTF-16 with CRLF', () => {
    expect(iopipe(['search', '-n', 'é$'], zlib.gzipSync(encode('\ufeffa\r\ncafé\r\n', 'utf-16le'))).out).to.equal(
      '2:café\n',
    );
  });

  it('exits with 2 after an error, even if something matched', () => {
    expect(iopipe(['search', 'a', '-', freshPath()], 'a\n')).to.include({ out: '(standard input):a\n', status: 2 });
    for (const args of [[], ['('], ['[[:digit:]]'], ['--color', 'red', 'a']])
      expect(iopipe(['search', ...args]).status).to.equal(2);
  });

  it('takes harmless escapes and bare braces, and never reads a property as text', () => {
    expect(['\\p{L}\\-x', '}-'].map((pattern) => iopipe(['search', pattern], 'é-x\np{L}-x\n').out)).to.eql([
      'é-x\n',
      'p{L}-x\n',
    ]);
    expect(iopipe(['search', '\\p{L}{']).status).to.equal(2);
  });

  it('selects every line that a match touches under --multiline', () => {
    const search = (...args) => iopipe(['search', '--multiline', ...args], TEXT).out;
    expect(iopipe(['search', '--multiline', '-n', '^$|a\\nb'], 'a\r\nb\r\nc\r\n\r\n').out).to.equal('1:a\n2:b\n4:\n');
    expect(search('-n', 'two\\n\\nthree|end$')).to.equal('2:Two two\n3:\n4:three 3.5\n11:two at the end\n');
    expect([search('-on', 'r\\nfi'), search('-c', 'four[^]*six\\n'), search('-vc', '$')]).to.eql([
      '5:r\nfi\n',
      '3\n',
      '0\n',
    ]);
    expect(iopipe(['search', '--multiline', '-c', '<[^]*?>'], `a\n<${'line\n'.repeat(200_000)}>\nb`).out).to.equal(
      '200001\n',
    );
  });
});
