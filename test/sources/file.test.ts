import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import { buffer, text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { byLine, ensureElems, openFile, readLine } from 'node-iopipe';
import { fifo, fileWith, freshPath, openFiles, ROOT, runScript } from '../support/files.js';
import { outcome } from '../support/sweep.js';
import { encode } from '../support/texts.js';
import { isPending, rejection } from '../support/time.js';

const large = Buffer.from(Array.from({ length: 700_000 }, (_, i) => `${i}\n`).join(''));

describe('openFile', () => {
  it('reads a path, a URL, a descriptor and a FileHandle, and closes each', async () => {
    const file = fileWith(large);
    for (const name of [file, pathToFileURL(file), fs.openSync(file), await fs.promises.open(file)]) {
      expect((await buffer(openFile(name))).equals(large)).to.equal(true);
    }
    expect(openFiles()).to.eql([]);
  });

  it('closes a descriptor that it never read, unless told to keep it', async () => {
    const fd = fs.openSync(fileWith('abc'));
    await openFile(fd, { keepOpen: true }).close();
    expect(await text(openFile(fd, { keepOpen: true, start: 1 }))).to.equal('bc');
    expect(openFiles()).to.have.length(1);
    await openFile(fd).close();
    expect(openFiles()).to.eql([]);
  });

  it('reads a descriptor from where it stands', async () => {
    const fd = fs.openSync(fileWith('abcdef'));
    fs.readSync(fd, Buffer.alloc(2));
    expect(await text(openFile(fd))).to.equal('cdef');
  });

  it('goes on in a large FileHandle after keepOpen, read-ahead included', async () => {
    const handle = await fs.promises.open(fileWith(large));
    let taken = 0;
    for (const count of [1, 300_000, 1]) {
      const lines = byLine(handle, { keepOpen: true });
      for await (const line of lines) if (line !== `${taken++}` || lines.count === count) break;
    }
    expect((await buffer(openFile(handle))).equals(large.subarray(large.indexOf('\n300002\n') + 1))).to.equal(true);
  });

  it('reads a range, at its offsets in the file', async () => {
    const file = fileWith('a\nb\nc\nd\n');
    expect(await outcome(byLine(openFile(file, { start: 2, length: 4 })))).to.deep.include({
      output: ['b', 'c'],
      offsets: [4, 6],
    });
    expect(await text(openFile(file, { start: 99 }))).to.equal('');
    expect(await text(openFile(file, { length: 0 }))).to.equal('');
  });

  it('resumes at the offset of any line, in any encoding', async () => {
    for (const encoding of ['utf-8', 'utf-16le', 'utf-32be']) {
      const file = fileWith(encode('\ufeffé\r\n\ufeffb\npar', encoding));
      const { output, offsets } = await outcome(byLine(openFile(file)));
      expect(output).to.eql(['é', '\ufeffb', 'par']);
      for (const [index, start] of offsets.entries()) {
        expect(await byLine(openFile(file, { start })).toArray()).to.eql(output.slice(index + 1));
      }
    }
  });

  it('holds a whole large file in its window', async () => {
    const pipe = openFile(fileWith(large));
    expect(await ensureElems(pipe, Infinity)).to.equal(large.length);
    expect(pipe.window.equals(large)).to.equal(true);
  });

  it("passes on the system's errors, and refuses bad arguments", async () => {
    expect((await rejection(openFile(freshPath()).extend())).code).to.equal('ENOENT');
    expect((await rejection(openFile(os.tmpdir()).extend())).code).to.equal('EISDIR');
    expect(() => openFile({})).to.throw(TypeError);
    for (const options of [{ start: -1 }, { length: 0.5 }]) expect(() => openFile('x', options)).to.throw(RangeError);
  });

  it('leaves no descriptor open after a break, 50 times', async () => {
    const file = fileWith(large);
    for (let i = 0; i < 50; i++) for await (const line of byLine(openFile(file))) if (line) break;
    expect(openFiles()).to.eql([]);
  });

  it('reads a file in order, and never goes back to its start', async () => {
    const { read } = fs;
    const positions = [];
    fs.read = (...args) => (positions.push(args[4]), read(...args));
    await text(openFile(fileWith('abcdef'))).finally(() => (fs.read = read));
    expect(positions).to.eql([0, 6]);
  });

  it('reads a range of a device', async () => {
    expect(await buffer(openFile('/dev/zero', { start: 5, length: 3 }))).to.eql(Buffer.alloc(3));
  });

  describe('on a FIFO', () => {
    it('waits for a writer, and reads a range to its end', async () => {
      const path = fifo();
      const pipe = openFile(path, { start: 2, length: 4 });
      const lines = byLine(pipe).toArray();
      expect([pipe.seekable, await isPending(lines)]).to.eql([false, true]);
      await fs.promises.writeFile(path, 'a\nb\nc\nd\n');
      expect(await lines).to.eql(['b', 'c']);
    });

    it('closes without waiting for the writer', async () => {
      const path = fifo();
      const writer = fs.openSync(path, 'r+');
      for (const file of [path, fs.openSync(path), await fs.promises.open(path)]) {
        fs.writeSync(writer, 'a\n');
        const pipe = openFile(file);
        expect(await readLine(pipe)).to.equal('a');
        expect(await isPending(readLine(pipe))).to.equal(true);
        await pipe.close();
      }
      fs.closeSync(writer);
    });

    it('closes while it is still being opened', async () => {
      const pipe = openFile(fifo());
      const reading = rejection(pipe.extend());
      await pipe.close();
      expect((await reading).code).to.equal('ERR_PIPE_CLOSED');
    });
  });

  describe('on stdin', () => {
    it('reads a pipe', () => {
      const { stdout } = runScript('console.log(await io.countLines(io.openFile(0)))', { input: large });
      expect(stdout).to.equal('700000\n');
    });

    it('lets the process exit after a break, while the writer stays open', async () => {
      const script =
        "import { byLine, openFile } from 'node-iopipe'; for await (const _ of byLine(openFile(0))) break;";
      const child = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT });
      child.stdin.write('a\n');
      expect(await once(child, 'exit')).to.eql([0, null]);
    });
  });
});
