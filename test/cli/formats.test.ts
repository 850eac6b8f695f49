import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { bufd, readExactly, readLine } from 'node-iopipe';
import { expectFailure, failureOf, iopipe, launch, ok, start, TEXT_READERS } from '../support/cli.js';
import { fileWith } from '../support/files.js';
import { needs } from '../support/programs.js';

const PACKERS = { xz: ['-c'], bzip2: ['-c'], lz4: ['-c'], zip: ['-q', '-'], tar: ['-cf', '-'] };

/** What a real program makes of a small file. It skips the test if that program is missing. */
function packed(test, program) {
  needs(test, program);
  const file = fileWith('[1]\n');
  return spawnSync(program, [...PACKERS[program], path.basename(file)], { cwd: path.dirname(file) }).stdout;
}

describe('the command on a format that it does not read', () => {
  for (const program of Object.keys(PACKERS)) {
    it(`names ${program} in a file, on stdin and inside gzip`, function () {
      const bytes = packed(this, program);
      const { out, err, status } = iopipe(['count', fileWith(bytes), '-', fileWith(zlib.gzipSync(bytes))], bytes);
      expect([out, status]).to.eql(['0 total\n', 1]);
      expect(err.match(new RegExp(`looks like (a )?${program} `, 'g'))).to.have.length(3);
    });
  }

  const others = [
    ['lines', '--last', '1'],
    ['lines', '--from', '9'],
    ['lines', '-f'],
    ['json', '--check'],
  ];
  for (const args of [...TEXT_READERS, ...others, ['json', '-p', '$.a'], ['unzip']]) {
    it(`names it in ${args.join(' ')}`, function () {
      const bytes = packed(this, 'xz');
      // Following needs a pipe, which only a process of its own has for stdin.
      const piped = args.includes('-f') ? launch : iopipe;
      for (const result of [iopipe([...args, fileWith(bytes)]), piped(args, bytes)]) {
        expectFailure(result, failureOf(args), 'xz -dc');
        expect(result.out).to.equal('');
      }
    });
  }

  it('zips and unzips an archive as any other bytes', function () {
    const archive = packed(this, 'tar');
    const zipped = Buffer.from(iopipe(['zip', fileWith(archive)], '', 'hex').out, 'hex');
    expect(iopipe(['unzip'], zipped, 'hex')).to.eql(ok(archive.toString('hex')));
  });

  it('names gzip inside gzip, and gzip under --follow', () => {
    expectFailure(iopipe(['count'], zlib.gzipSync(zlib.gzipSync('a\n'))), 1, 'compressed twice');
    expectFailure(iopipe(['lines', '--follow', fileWith(zlib.gzipSync('a\n'))]), 1, 'cannot be followed');
  });

  it('finds the mark of tar after the first bytes have passed', async function () {
    const archive = packed(this, 'tar');
    const child = start(['convert', '--from', 'latin1']);
    const [stderr, exit] = [text(child.stderr), once(child, 'exit')];
    await using output = bufd(child.stdout);
    child.stdin.write(archive.subarray(0, 4));
    await readExactly(output, 4);
    child.stdin.end(archive.subarray(4, 512));
    expectFailure({ err: await stderr, status: (await exit)[0] }, 1, 'a tar archive');
  });

  it('holds back no line of a live stdin, and loses no text that starts as a signature does', async () => {
    const child = start(['lines']);
    await using output = bufd(child.stdout);
    child.stdin.write('BZh\n');
    expect(await readLine(output)).to.equal('BZh');
    expect(['P', 'BZh91'].map((input) => iopipe(['lines'], input))).to.eql([ok('P\n'), ok('BZh91\n')]);
  });
});
