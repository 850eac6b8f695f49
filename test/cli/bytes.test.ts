import { spawnSync } from 'node:child_process';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { expectFailure, failureOf, iopipe, ok, peer, TEXT_READERS } from '../support/cli.js';
import { fileWith, freshPath } from '../support/files.js';
import { needs } from '../support/programs.js';

describe('iopipe convert', () => {
  const samples = {
    'UTF-8': 'é😀\r\n',
    'UTF-16': 'é😀\r\n',
    'UTF-32BE': 'é😀\r\n',
    'WINDOWS-1252': 'café €\n',
    'KOI8-R': 'привет\n',
    CP932: '日本語 ｶﾅ\n',
    'ISO-2022-JP': 'a日本語\n',
    GB18030: '中文😀\n',
  };
  for (const [encoding, text] of Object.entries(samples)) {
    it(`agrees with iconv on ${encoding}, in both directions`, function () {
      needs(this, 'iconv', 'Free Software');
      const writing = ['-f', 'UTF-8', '-t', encoding];
      const theirs = peer('iconv', writing, text, 'hex');
      expect(iopipe(['convert', ...writing], text, 'hex')).to.eql(theirs);
      expect(iopipe(['convert', '-f', encoding, '-t', 'UTF-8'], Buffer.from(theirs.out, 'hex'))).to.eql(ok(text));
    });
  }

  it('writes one BOM for several files, and none for a code page', () => {
    const file = fileWith('a');
    expect(iopipe(['convert', '-t', 'utf-16', file, file], '', 'hex')).to.eql(ok('fffe61006100'));
    expectFailure(iopipe(['convert', '-t', 'cp1252', '--bom', file]), 2, '--bom');
  });

  it('fails on a character that the target lacks, unless told to replace it', () => {
    const result = iopipe(['convert', '-t', 'cp1252'], 'aЖb');
    expectFailure(result, 1, 'U+0416', '--invalid replace');
    expect(result.out).to.equal('a');
    expect(iopipe(['convert', '-t', 'cp1252', '--invalid', 'replace'], 'aЖb')).to.eql(ok('a?b'));
  });
});

describe('iopipe --dictionary', () => {
  const dictionary = Buffer.from('a phrase that both sides know');

  it('zips on any number of threads, and at a negative level', () => {
    const text = 'line\n'.repeat(200_000);
    for (const flags of [[], ['--threads', '1'], ['--threads', '5'], ['--level=-1']]) {
      expect(`${zlib.gunzipSync(Buffer.from(iopipe(['zip', ...flags], text, 'hex').out, 'hex'))}` === text).to.equal(
        true,
      );
    }
    expectFailure(iopipe(['zip', '--threads', '0'], text), 2, '--threads');
  });

  it('zips and unzips as zlib does', () => {
    const flags = ['--dictionary', fileWith(dictionary)];
    const packed = Buffer.from(iopipe(['zip', '--format', 'deflate', ...flags], dictionary, 'hex').out, 'hex');
    expect(zlib.inflateSync(packed, { dictionary })).to.eql(dictionary);
    expect(iopipe(['unzip', ...flags], zlib.deflateSync(dictionary, { dictionary }))).to.eql(ok(`${dictionary}`));
  });

  it('is named when it is missing, wrong, unreadable or of no use', () => {
    const packed = zlib.deflateSync(dictionary, { dictionary });
    expectFailure(iopipe(['unzip'], packed), 1, '--dictionary');
    expectFailure(iopipe(['unzip', '--dictionary', fileWith('another')], packed), 1, '--dictionary');
    expectFailure(iopipe(['unzip', '--dictionary', freshPath()], packed), 1, '--dictionary', 'no such file');
    expectFailure(iopipe(['zip', '--dictionary', fileWith(dictionary)], 'text'), 2, '--dictionary');
  });
});

describe('iopipe --max-history', () => {
  const { BROTLI_PARAM_LGWIN } = zlib.constants;
  const params = { [BROTLI_PARAM_LGWIN]: 22 };

  for (const args of [...TEXT_READERS, ['zip'], ['unzip']]) {
    it(`limits the window in ${args[0]}`, () => {
      const file = fileWith(zlib.brotliCompressSync('1\n', { params }), 'data.br');
      expectFailure(iopipe([...args, '--max-history', '100000', file]), failureOf(args), '--max-history');
      expect(iopipe([...args, '--max-history', '5000000', file])).to.include({ err: '', status: 0 });
    });
  }

  it('admits what zstd --long makes of a pipe', function () {
    if (!zlib.zstdDecompressSync) this.skip();
    needs(this, 'zstd');
    const packed = spawnSync('zstd', ['--long=28', '-1'], { input: 'a\n' }).stdout;
    expectFailure(iopipe(['lines'], packed), 1, '--max-history');
    expect(iopipe(['lines', '--max-history', `${2 ** 28}`], packed)).to.eql(ok('a\n'));
  });
});
