import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { expectFailure, iopipe, MAIN, ok } from '../support/cli.js';
import { fileWith, freshPath } from '../support/files.js';
import { needs } from '../support/programs.js';

const HOSTILE = '\x1b[31m\x07\r\n\x7f\x85\x9b\u061c\u200f\u2028\u202e\u2066';
const ESCAPED = '\\u001b[31m\\u0007\\u000d\\u000a\\u007f\\u0085\\u009b\\u061c\\u200f\\u2028\\u202e\\u2066';

describe("the command's messages", () => {
  const places = {
    'a command': () => [HOSTILE],
    'an option': () => ['count', `--${HOSTILE}`],
    'a number': () => ['lines', '--last', HOSTILE],
    'a missing file': () => ['count', freshPath(HOSTILE)],
    'a file with a warning': () => ['lines', fileWith(Buffer.of(0xe9, 10), HOSTILE)],
    'the output': () => ['lines', '-o', `${freshPath(HOSTILE)}/file`],
    'an encoding': () => ['count', '--encoding', HOSTILE],
    'a path': () => ['json', '-p', HOSTILE],
    'a pattern': () => ['search', `(${HOSTILE}`],
    JSON: () => ['json', '--json5', fileWith('{a\x9b\u202e:1}')],
  };
  for (const [place, argsOf] of Object.entries(places)) {
    it(`escape the controls in ${place}`, () => {
      expect(iopipe(argsOf()).err).to.match(/^iopipe: [ -~]*\\u009b[ -~]*\n$/);
    });
  }

  it('escape a name in the output only for a terminal', function () {
    needs(this, 'script', 'util-linux');
    const file = fileWith('a\n', HOSTILE);
    expect(iopipe(['search', '-l', 'a', file])).to.eql(ok(`${file}\n`));
    const env = { ...process.env, FILE: file, NO_COLOR: '1' };
    for (const args of ['search -l a', 'count "$FILE"']) {
      const line = `'${process.execPath}' '${MAIN}' ${args} "$FILE"`;
      const { stdout } = spawnSync('script', ['-qec', line, '/dev/null'], { env, encoding: 'utf8' });
      expect(stdout).to.include(ESCAPED).and.not.include('\x1b');
    }
  });

  it('name an option that lacks its value, or has one too many', () => {
    expectFailure(iopipe(['lines', '-o']), 2, '-o needs a value');
    expectFailure(iopipe(['lines', '-o', '--offsets']), 2, '-o needs a value');
    expectFailure(iopipe(['lines', '--offsets=no']), 2, '--offsets takes no value');
    expectFailure(iopipe(['lines', '--constructor']), 2, 'Unknown option');
  });

  it("speak of flags, and leave the user's text as it is", () => {
    const args = ['csv', '--select', 'maxLength'];
    expectFailure(iopipe(args, 'skipLines,b\n1,2\n'), 1, '--select names the column "maxLength"', 'has "skipLines"');
    expectFailure(iopipe(['csv'], 'a,b\n"x\\"y",1\n'), 1, "pass --escape '\\'.");
    expectFailure(iopipe(['lines', '--max-length', '1'], 'ab'), 1, 'than --max-length (1 bytes). Raise --max-length.');
    expectFailure(iopipe(['csv', '--output-delimiter', 'ab']), 2, '--output-delimiter must be');
  });

  it('give the help for a bare -h', () => {
    for (const name of ['search', 'count']) expect(iopipe([name, '-h']).out).to.include(`Usage: iopipe ${name} `);
  });
});
