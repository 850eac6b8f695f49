import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { expectFailure, failureOf, inShell, iopipe, ok, TEXT_READERS } from '../support/cli.js';
import { fileWith, freshPath } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { encode } from '../support/texts.js';

const NOBODY = 65534;

function folderWith(files) {
  const folder = freshPath();
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

describe("the command's output", () => {
  it('is not given a compressed name in silence', () => {
    const file = freshPath('out.gz');
    expectFailure(iopipe(['lines', '-o', file], 'a'), 0, 'out.gz: warning', 'iopipe zip');
    expect(fs.readFileSync(file, 'utf8')).to.equal('a\n');
  });

  describe('after a misread', () => {
    const latin = Buffer.from('"café"\n', 'latin1');
    const unmarked = encode('no mark\n', 'utf-16le');
    const cases = [
      [['lines'], latin, 'windows-1252'],
      [['lines', '--last', '1'], latin, 'windows-1252'],
      [['lines'], zlib.gzipSync(latin), 'windows-1252'],
      [['convert'], latin, 'windows-1252'],
      [['json'], latin, 'UTF-8'],
      [['json', '-p', '$'], latin, 'UTF-8'],
      [['lines'], unmarked, 'utf-16le'],
      [['lines', '--last', '1'], unmarked, 'utf-16le'],
      [['count'], unmarked, 'utf-16le'],
      [['convert'], unmarked, 'utf-16le'],
    ];
    for (const [args, content, word] of cases) {
      it(`leaves the file alone in ${args.join(' ')}, on ${content.toString('hex', 0, 4)}`, () => {
        const folder = folderWith({ f: content });
        expectFailure(iopipe([...args, 'f', '-o', 'f'], '', 'utf8', { cwd: folder }), 1, word);
        expect([fs.readdirSync(folder), fs.readFileSync(`${folder}/f`)]).to.eql([['f'], content]);
      });
    }

    it('replaces the file once the encoding or the loss is chosen', () => {
      const [named, lossy] = [fileWith(latin), fileWith(latin)];
      expect(iopipe(['lines', '--encoding', 'latin1', named, '-o', named])).to.eql(ok(''));
      expect(iopipe(['lines', '--invalid', 'replace', lossy, '-o', lossy])).to.eql(ok(''));
      expect([named, lossy].map((file) => fs.readFileSync(file, 'utf8'))).to.eql(['"café"\n', '"caf\ufffd"\n']);
    });

    it('says that its one warning does not clear the later files', () => {
      const first = fileWith(latin);
      expectFailure(iopipe(['lines', first, fileWith(latin)]), 0, `${first}: warning`, 'Later files');
    });
  });

  const document = JSON.stringify('x'.repeat(3000));
  const everyCommand = [...TEXT_READERS, ['zip', '--level', '0'], ['unzip']];
  const inputFor = ([name]) => fileWith(name === 'unzip' ? zlib.gzipSync(document) : document);

  for (const args of everyCommand) {
    it(`fails when the last write of ${args[0]} is cut short`, () => {
      // The limit is one block, of 512 or 1024 bytes, and count needs many files to pass it.
      const inputs = Array(args[0] === 'count' ? 60 : 1).fill(inputFor(args));
      const result = inShell(`ulimit -f 1; "$@" > '${freshPath()}'`, [...args, ...inputs]);
      expectFailure(result, failureOf(args), '(standard output): file too large');
    });

    it(`does not let ${args[0]} read its own output`, () => {
      const file = inputFor(args);
      const [before, link] = [fs.readFileSync(file), freshPath()];
      fs.linkSync(file, link);
      expectFailure(inShell(`"$@" >> '${file}'`, [...args, link]), failureOf(args), link, 'also the output');
      expect(fs.readFileSync(file)).to.eql(before);
    });
  }

  it('knows its output on stdin, in a folder and behind a descriptor, and reads the other files', () => {
    const cwd = folderWith({ 'a.log': 'x\n', 'out.log': 'x\n' });
    expectFailure(inShell('"$@" < out.log >> out.log', ['lines'], { cwd }), 1, 'also the output');
    expectFailure(inShell('"$@" 3>> out.log', ['lines', 'out.log', '-o', '/dev/fd/3'], { cwd }), 1, 'also the output');
    expectFailure(inShell('"$@" > out.log', ['search', '-r', 'x'], { cwd }), 2, 'out.log', 'also the output');
    expect(fs.readFileSync(`${cwd}/out.log`, 'utf8')).to.equal('a.log:x\n');
    expect(inShell('"$@" >> out.log', ['search', '-q', 'x', 'out.log'], { cwd })).to.eql(ok(''));
  });

  it('fails when the help, or a file for --output, is cut short', () => {
    expectFailure(inShell(`ulimit -f 1; "$@" > '${freshPath()}'`, ['search', '--help']), 2, 'file too large');
    const cwd = folderWith({ f: document });
    expectFailure(inShell('ulimit -f 1; "$@"', ['lines', 'f', '-o', 'f'], { cwd }), 1, 'f: file too large');
    expect([fs.readdirSync(cwd), fs.readFileSync(`${cwd}/f`, 'utf8')]).to.eql([['f'], document]);
  });

  for (const target of ['link', 'cur/../f', 'chain', 'dangling', 'cur/back', 'loop', 'new/', 'f/', 'none/../f']) {
    it(`writes to ${target} where the shell does`, () => {
      const outcome = (script) => {
        const cwd = folderWith({ f: 'outer', 'deep/f': 'inner', 'deep/release/other': '' });
        const links = {
          cur: 'deep/release',
          link: 'cur/../f',
          chain: `${cwd}/link`,
          dangling: 'cur/../new',
          'deep/release/back': '../f',
          loop: 'loop',
        };
        for (const [name, to] of Object.entries(links)) fs.symlinkSync(to, `${cwd}/${name}`);
        const { status } = inShell(script, ['lines', '-o', target], { cwd, input: 'written\n' });
        const files = inShell('find . -type f | sort | xargs grep "" /dev/null; find . | sort', [], { cwd }).out;
        return [status === 0, files];
      };
      expect(outcome('"$@"')).to.eql(outcome(`cat > ${target}`));
    });
  }

  it('takes a link to /dev/stdout for stdout', () => {
    const link = freshPath();
    fs.symlinkSync('/dev/stdout', link);
    expect(iopipe(['lines', '-o', link], 'a')).to.eql(ok('a\n'));
  });

  describe("on another user's file", () => {
    beforeEach(function () {
      if (process.getuid() !== 0) this.skip();
    });

    it('keeps its owner and mode, as root', () => {
      const file = fileWith('a\r\n');
      fs.chownSync(file, NOBODY, NOBODY);
      fs.chmodSync(file, 0o6750);
      expect(iopipe(['lines', file, '-o', file])).to.eql(ok(''));
      expect(fs.statSync(file)).to.include({ uid: NOBODY, gid: NOBODY, mode: 0o106750, size: 2 });
    });

    it('writes in place if it may, as a user who cannot give files away', function () {
      // That user cannot reach the scratch folder, and perhaps not the project.
      const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'iopipe-shared-'));
      afterTest(() => fs.rmSync(cwd, { recursive: true }));
      fs.chmodSync(cwd, 0o777);
      const asNobody = (args) => inShell('unset NODE_V8_COVERAGE; "$@"', args, { cwd, uid: NOBODY, gid: NOBODY });
      if (asNobody(['--version']).status !== 0) this.skip();
      for (const name of ['open', 'shut']) fs.writeFileSync(`${cwd}/${name}`, 'a\r\n', { mode: 0o644 });
      fs.chmodSync(`${cwd}/open`, 0o666);
      expect(asNobody(['lines', 'open', '-o', 'open'])).to.eql(ok(''));
      expectFailure(asNobody(['lines', 'shut', '-o', 'shut']), 1, 'shut: permission denied');
      const state = (name) => [fs.statSync(`${cwd}/${name}`).uid, fs.readFileSync(`${cwd}/${name}`, 'utf8')];
      expect(fs.readdirSync(cwd).map(state)).to.eql([
        [0, 'a\n'],
        [0, 'a\r\n'],
      ]);
    });
  });

  it("zips in the format of the output's name", () => {
    const readers = { 'a.gz': zlib.gunzipSync, a: zlib.gunzipSync, 'a.br': zlib.brotliDecompressSync };
    Object.assign(
      readers,
      { 'a.zz': zlib.inflateSync },
      zlib.zstdDecompressSync && { 'a.ZST': zlib.zstdDecompressSync },
    );
    for (const [name, read] of Object.entries(readers)) {
      const file = freshPath(name);
      expect(iopipe(['zip', '-o', file], 'text\n')).to.eql(ok(''));
      expect([`${read(fs.readFileSync(file))}`, iopipe(['lines', file])]).to.eql(['text\n', ok('text\n')]);
    }
    const foreign = freshPath('a.xz');
    expectFailure(iopipe(['zip', '-o', foreign], 'text'), 2, '--format');
    expect(iopipe(['zip', '--format', 'gzip', '-o', foreign], 'text')).to.eql(ok(''));
    expect(`${zlib.gunzipSync(fs.readFileSync(foreign))}`).to.equal('text');
  });
});
