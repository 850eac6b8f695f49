import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { bufd, readLine, readUntil } from 'node-iopipe';
import { expectFailure, iopipe, MAIN, ok, start } from '../support/cli.js';
import { fifo, fileWith, freshPath } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { needs } from '../support/programs.js';
import { encode } from '../support/texts.js';
import { eventually } from '../support/time.js';

describe('iopipe', () => {
  it('has help with examples for each command, and a version', () => {
    const names = iopipe(['--help']).out.match(/(?<=^ {2})\w+/gm);
    expect(names).to.eql(['count', 'lines', 'convert', 'zip', 'unzip', 'json', 'csv', 'search']);
    for (const name of names)
      expect(iopipe([name, '--help']).out).to.match(new RegExp(`Examples:\n {2}iopipe ${name} `));
    expect(iopipe(['--version']).out).to.match(/^\d+\.\d+\.\d+\n$/);
  });

  it('refuses a wrong command line in one line', () => {
    const mistakes = [
      [[], 'command'],
      [['tally'], 'tally'],
      [['count', '--fast'], '--fast'],
      [['lines', '--last', 'few'], '--last'],
      [['count', '--newline', 'x'], '--newline'],
      [['lines', '-f', '-o', 'a', 'b'], 'never ends'],
      [['json', '-p', 'rows'], 'A path is'],
      [['json', '--check', '-p', '$'], 'Only one'],
      [['zip', '--format', 'brotli', 'a', 'b'], 'one file'],
    ];
    for (const [args, word] of mistakes) expectFailure(iopipe(args), 2, word, '--help');
  });

  it('counts files and stdin, compressed or not, and goes on after a bad one', () => {
    const [plain, packed, missing] = [
      fileWith('a\r\nb'),
      fileWith(zlib.gzipSync(encode('\ufeffa\n', 'utf-16le'))),
      freshPath(),
    ];
    expect([iopipe(['count', plain]), iopipe(['count'], zlib.gzipSync('\n\n\n'))]).to.eql([ok('2\n'), ok('3\n')]);
    expect(iopipe(['count', plain, missing, packed, '-'], 'x')).to.eql({
      out: `2 ${plain}\n1 ${packed}\n1 (standard input)\n4 total\n`,
      err: `iopipe: ${missing}: no such file or directory\n`,
      status: 1,
    });
    expect(iopipe(['count', fileWith(zlib.brotliCompressSync('a\n'), 'log.br')])).to.eql(ok('1\n'));
  });

  it('prints lines, from an offset or only the last ones', () => {
    const bytes = encode('\ufeffé\r\nb\rc', 'utf-16be');
    for (const file of [fileWith(bytes), fileWith(zlib.gzipSync(bytes))]) {
      expect(iopipe(['lines', '--offsets', file])).to.eql(ok('8\té\n12\tb\n14\tc\n'));
      expect(['8', '99'].map((from) => iopipe(['lines', '--from', from, file]))).to.eql([ok('b\nc\n'), ok('')]);
      expect([0, 2, 9].map((count) => iopipe(['lines', '--last', `${count}`, file]).out)).to.eql([
        '',
        'b\nc\n',
        'é\nb\nc\n',
      ]);
    }
  });

  it('prints the good lines before an error, and names its own options', () => {
    const result = iopipe(['lines', '--max-length', '3'], 'ok\ntoo long\n');
    expect(result.out).to.equal('ok\n');
    expectFailure(result, 1, '(standard input): Line 2', '--max-length');
    expectFailure(iopipe(['lines'], Buffer.from('café\n', 'latin1')), 0, 'warning', '--encoding windows-1252');
  });

  it('prints the last line of a file that gives no size', function () {
    if (!fs.existsSync('/proc/self/status')) this.skip();
    expect(iopipe(['lines', '--last', '1', '/proc/self/status']).out).to.match(/^.+\n$/);
  });

  it('follows a file', async () => {
    const file = fileWith('a\nb\n');
    await using output = bufd(start(['lines', '--follow', '--last', '1', file]).stdout);
    expect(await readLine(output)).to.equal('b');
    fs.appendFileSync(file, 'c\n');
    expect(await readLine(output)).to.equal('c');
  });

  it('exits quietly when its reader closes the pipe', async () => {
    const child = start(['lines', fileWith('line\n'.repeat(2e6))]);
    const stderr = text(child.stderr);
    await once(child.stdout, 'readable');
    child.stdout.destroy();
    expect([await once(child, 'exit'), await stderr]).to.eql([[0, null], '']);
  });

  it('converts, and fails on invalid or misread input unless told to replace it', () => {
    const latin = fileWith(Buffer.from('café', 'latin1'));
    expect(iopipe(['convert', '--from', 'cp1252', '--to', 'utf-16be', '--bom', latin, latin], '', 'hex')).to.eql(
      ok(encode('\ufeffcafécafé', 'utf-16be').toString('hex')),
    );
    expectFailure(iopipe(['convert', latin]), 1, 'Byte 3', '--from windows-1252');
    expectFailure(iopipe(['convert'], encode('no mark', 'utf-16le')), 1, '--from utf-16le');
    expect(iopipe(['convert', '--invalid', 'replace', latin])).to.eql(ok('caf\ufffd'));
  });

  it('zips and unzips', () => {
    const packed = freshPath('out.br');
    expect(iopipe(['zip', '--format', 'brotli', '--level', '1', '-o', packed], zlib.gzipSync('text'))).to.eql(ok(''));
    expect(iopipe(['unzip', packed])).to.eql(ok('text'));
    const cutShort = Buffer.from(iopipe(['zip'], 'text', 'hex').out, 'hex').subarray(0, -3);
    expectFailure(iopipe(['unzip'], cutShort), 1, '--salvage');
    expect(iopipe(['unzip', '--salvage'], cutShort)).to.eql(ok('text'));
    expectFailure(iopipe(['unzip'], 'plain'), 1, 'not gzip');
  });

  it('reformats, selects and checks JSON, with exact numbers', () => {
    const input = '{"id":9007199254740993,"rows":[1.50,{"a":"é"}]}';
    expect(iopipe(['json', '--indent', '0'], zlib.gzipSync(input))).to.eql(ok(`${input}\n`));
    expect(iopipe(['json', '--multiple'], '[1] 2')).to.eql(ok('[\n  1\n]\n2\n'));
    expect(iopipe(['json', '-p', '$.rows[*]', '-p', '$.id'], input)).to.eql(ok('9007199254740993\n1.50\n{"a":"é"}\n'));
    expect(iopipe(['json', '--check', '--json5'], '[1,]')).to.eql(ok(''));
    expectFailure(iopipe(['json', '--json5', '-p', '$.a'], '{a:NaN}'), 1, 'NaN');
    expectFailure(iopipe(['json', '--check'], '[1,]'), 1, 'line 1, column 4', '--json5');
  });

  describe('--output', () => {
    function alone(content) {
      const folder = freshPath();
      fs.mkdirSync(folder);
      const file = path.join(folder, 'target');
      fs.writeFileSync(file, content, { mode: 0o640 });
      return { file, state: () => [fs.readdirSync(folder), fs.readFileSync(file, 'utf8')] };
    }

    it('replaces its own input, and keeps its mode and links to it', () => {
      const { file, state } = alone('a\r\n');
      const link = freshPath();
      fs.symlinkSync(file, link);
      expect(iopipe(['lines', file, '-o', link])).to.eql(ok(''));
      expect([state(), fs.statSync(file).mode & 0o777]).to.eql([[['target'], 'a\n'], 0o640]);
    });

    it('leaves the old file after an error or a signal', async () => {
      const { file, state } = alone('old');
      expect(iopipe(['json', '-o', file], '[1,2').status).to.equal(1);
      expect(state()).to.eql([['target'], 'old']);
      const child = start(['lines', '-o', file]);
      child.stdin.write('new\n');
      await eventually(() => state()[0].length === 2);
      child.kill('SIGINT');
      expect([await once(child, 'exit'), state()]).to.eql([
        [null, 'SIGINT'],
        [['target'], 'old'],
      ]);
    });

    it('appends to a descriptor that it names, and writes through a link to nothing yet', () => {
      const [log, link, target] = [fileWith('old\n'), freshPath(), freshPath()];
      const fd = fs.openSync(log, 'a');
      spawnSync(process.execPath, [MAIN, 'lines', '-o', '/dev/stdout'], { input: 'new', stdio: ['pipe', fd] });
      fs.closeSync(fd);
      fs.symlinkSync(target, link);
      iopipe(['lines', '-o', link], 'new');
      expect([fs.readFileSync(log, 'utf8'), fs.readFileSync(target, 'utf8')]).to.eql(['old\nnew\n', 'new\n']);
    });

    it('names a file that cannot be written', () => {
      expectFailure(iopipe(['lines', '-o', '/dev/full'], 'a'), 1, '/dev/full: no space left');
      expectFailure(iopipe(['lines', '-o', `${freshPath()}/deep`], 'a'), 1, 'deep: no such file');
    });
  });

  it('shows progress on a terminal during a long job, and erases it', async function () {
    needs(this, 'script', 'util-linux');
    const input = fifo();
    const writer = fs.openSync(input, 'r+');
    const terminal = spawn('script', ['-qec', `'${process.execPath}' '${MAIN}' count '${input}'`, '/dev/null']);
    afterTest(() => terminal.kill());
    fs.writeSync(writer, 'a\n');
    const screen = bufd(terminal.stdout);
    expect(`${await readUntil(screen, 'MB/s')}`).to.include('fifo: 0 MB');
    fs.closeSync(writer);
    expect((await text(screen)).endsWith('\r\x1b[K1\r\n')).to.equal(true);
  });
});
