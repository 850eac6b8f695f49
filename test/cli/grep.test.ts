import { once } from 'node:events';
import fs from 'node:fs';
import { expect } from 'chai';
import { expectFailure, iopipe, ok, peer, start } from '../support/cli.js';
import { freshPath } from '../support/files.js';
import { needs } from '../support/programs.js';

const TEXT = 'root:x\nchroot rooted\nrooté -x\nroot_1 a|b\nab abab root\n[a\\b] {x} 42\nRoot\nlast root\n';

describe("iopipe search with grep's options", () => {
  const cwd = freshPath();
  before(() => {
    fs.mkdirSync(`${cwd}/d/deep`, { recursive: true });
    fs.mkdirSync(`${cwd}/empty`);
    const files = { a: TEXT, b: 'none\n', cr: 'a\rb\nroot\n', 'd/.hidden': 'root\n', 'd/deep/c': 'a root\n' };
    for (const [name, content] of Object.entries(files)) fs.writeFileSync(`${cwd}/${name}`, content);
    fs.symlinkSync('..', `${cwd}/d/up`);
    fs.symlinkSync('../a', `${cwd}/d/link`);
  });
  const search = (line, input = TEXT) => iopipe(['search', ...line.split(' ')], input, 'utf8', { cwd });

  const cases = [
    '-e -x -e 42',
    'a -e Root b',
    '-o -e ab -e abab -e ba',
    '-o -e (a)b\\1 -e (o)\\1',
    '-F -e a|b\n{x}',
    '-wno root',
    '-wi --color=always -e root -e x',
    '-w -e -x -e x}',
    '-wvc root',
    '-Eno \\<root\\>|\\Bb\\b',
    '-Eo \\w+\\W',
    '-Eo [[:upper:][:digit:]]+|[^[:alnum:][:space:]]',
    '-Eo []a\\]{2,}|.{x}|ro{,1}o',
    '-Ec a\\|b',
    '-l root a b - d/.hidden',
    '-lvc root a b d/.hidden',
    '-q root',
    '-q nothing a b',
    '-m2 -n root a a',
    '-m1 -A2 -n root',
    '-m2 -vc root',
    '-m0 root',
    '-hn root a a',
    '-rw root d a',
    '-rl root',
    '-rc root d/ d/up/d/deep',
    '-r root a',
    '-rh root d',
    '-r root empty',
  ];
  for (const line of cases) {
    it(`agrees with grep on ${JSON.stringify(line)}`, function () {
      needs(this, 'grep', 'GNU');
      const args = line.split(' ');
      const theirs = peer('grep', line.startsWith('-F') ? args : ['-E', ...args], TEXT, 'utf8', { cwd });
      // The order of a folder's files is the disk's in grep, and some releases warn of odd patterns.
      const normal = ({ out, status }) => [line.startsWith('-r') ? out.split('\n').sort() : out, status];
      const ours = search(line);
      expect([...normal(ours), ours.err]).to.eql([...normal(theirs), '']);
    });
  }

  it("numbers lines as grep does under --newline lf, and counts a lone CR's line without it", () => {
    expect([search('-n --newline lf root cr'), search('-n root cr')]).to.eql([ok('2:root\n'), ok('3:root\n')]);
  });

  it('stops reading a live stdin once the answer is known', async () => {
    for (const flag of ['-q', '-l', '-m1']) {
      const child = start(['search', flag, 'a']);
      child.stdin.write('a\n');
      expect(await once(child, 'exit')).to.eql([0, null]);
    }
  });

  it('exits with 0 under -q after an error only if a line is selected', () => {
    expectFailure(search('-q root missing a'), 0, 'missing: no such file');
    expectFailure(search('-q nothing missing a'), 2, 'missing: no such file');
  });

  it('gives a hint when a pattern for plain grep matches nothing', () => {
    for (const pattern of ['\\<root\\>', 'root\\|42', '\\(ab\\)', 'o\\{2\\}', 'ro\\+t', 'ro\\?t']) {
      expectFailure(search(pattern), 1, 'hint', /\\./.exec(pattern)[0]);
    }
    expectFailure(search('-vc root\\|42'), 0, 'hint');
    expect(search('a\\|b')).to.eql(ok('root_1 a|b\n'));
    for (const line of ['z\\\\|y', '-F z\\|y', 'z\\(']) expect(search(line)).to.eql({ out: '', err: '', status: 1 });
  });

  it('takes several patterns and whole words under --multiline', () => {
    expect(search('--multiline -nw -e x\\nchroot -e Roo -e 42').out).to.equal(
      '1:root:x\n2:chroot rooted\n6:[a\\b] {x} 42\n',
    );
    expectFailure(search('--multiline -e (a) -e (o)\\1'), 2, 'backreference');
  });

  it('refuses what it cannot read as grep does', () => {
    for (const line of ['-EF a', '-E [:digit:]', '-E [[:digits:]]', '-E [[=a=]]', '-E []']) {
      expectFailure(search(line), 2, '--help');
    }
  });
});
