import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { byJSONValue } from 'node-iopipe';
import { ROOT, runScript } from '../support/files.js';

describe('a process that is short of something', () => {
  it('loads its packages once it has descriptors again', () => {
    const script = `import fs from 'node:fs';
      import * as io from 'node-iopipe';
      const uses = [io.byLineStream, io.zipLinesStream, () => io.byJSONValue('', '$[?@]'), () => io.byMatch('', /a/),
        () => io.byLine('', { encoding: 'shift_jis' }), () => io.byMatch('', /a/, { engine: 'linear' })];
      const outcomes = () => uses.map((use) => { try { return use() && 'ok'; } catch (error) { return error.code; } });
      const held = [];
      try { for (;;) held.push(fs.openSync('/dev/null')); } catch {}
      const without = outcomes();
      for (const fd of held) fs.closeSync(fd);
      console.log(...new Set(without), '/', ...new Set(outcomes()));`;
    const args = ['-c', 'ulimit -n 100; exec "$0" --input-type=module -e "$1"', process.execPath, script];
    const { stdout, stderr } = spawnSync('sh', args, { cwd: ROOT, encoding: 'utf8' });
    expect(stdout, stderr).to.equal('EMFILE / ok\n');
  });

  it('refuses objects that nest under long keys before its heap is full', async () => {
    const body = `function* nesting() { for (let i = 0; ; i++) yield '{"' + i + 'k'.repeat(1e6) + '":'; }
      await io.byJSONValue(nesting(), '$..x').toArray().catch((error) => console.log(error.code, error.message));`;
    const { stdout } = runScript(body, { flags: ['--max-old-space-size=256'] });
    expect(stdout).to.match(/^ERR_PIPE_LIMIT The path to a JSON value passes maxLength/);
    // Keys that lie beside each other are not held together.
    const members = Array.from({ length: 70 }, (_, index) => `"${index}${'k'.repeat(1e6)}":{"x":1},`);
    expect(await byJSONValue(['{', ...members, '"x":2}'], '$..x').toArray()).to.have.length(71);
  });

  it('lets the event loop turn while a long text moves off its heap', () => {
    const body = `let located = 0, most = 0;
      const look = () => { most = Math.max(most, located); located = 0; setImmediate(look).unref(); };
      look();
      function* endless() { for (;;) yield Buffer.alloc(60_000); }
      // Moving text asks for the offset of each character, so the calls between two turns show how much moved at once.
      const transform = (window, out) => (out.push(window.toString('utf16le').replaceAll('\\0', 'ж'), () => located++), window.length);
      const lines = io.byLine(io.createPipe(endless(), { output: 'text', transform }), { maxLength: 3e7 });
      await lines.toArray().catch((error) => console.log(error.code, most > 1e6, most < 3e6));`;
    expect(runScript(body, { flags: ['--max-old-space-size=256'] }).stdout).to.equal('ERR_PIPE_LIMIT true true\n');
  });
});
