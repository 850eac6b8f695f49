// Stdin in each of its forms, and files whose size is not what they say.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'chai';
import { byLine, byLineReverse, lineRanges, openFile } from 'node-iopipe';
import { fifo, fileWith, ROOT } from '../support/files.js';

/** Shell commands that run `node` with the file `$DATA` as its stdin. The parent's own pipe is a socket. */
const FORMS = {
  'a socket': '$RUN',
  'a pipe': 'cat "$DATA" | $RUN',
  'a file': '$RUN < "$DATA"',
  'a FIFO whose writer has gone': 'cat "$DATA" > "$FIFO" & exec < "$FIFO"; wait; $RUN',
};

function run(form, content, body) {
  const source = `
    import { text } from 'node:stream/consumers';
    import { byLine, openFile, readLine } from 'node-iopipe';
    import { createInterface } from 'node-iopipe/readline';
    const all = async (lines, found = []) => { for await (const line of lines) found.push(line); return found; };
    const first = async (lines) => { for await (const line of lines) return line; };
    console.log(JSON.stringify(${body}));`;
  const command = form.replace('$RUN', '"$NODE" --input-type=module -e "$SOURCE"');
  const env = { ...process.env, NODE: process.execPath, SOURCE: source, DATA: fileWith(content), FIFO: fifo() };
  const options = { cwd: ROOT, env, input: content, encoding: 'utf8', timeout: 20_000 };
  const { stdout, stderr } = spawnSync('bash', ['-c', command], options);
  expect(stderr).to.equal('');
  return JSON.parse(stdout);
}

for (const [name, form] of Object.entries(FORMS)) {
  describe(`stdin as ${name}`, () => {
    it('is read whole, however it is named', () => {
      const readers = ['byLine(process.stdin)', 'createInterface(process.stdin)', 'byLine(openFile(0))'];
      for (const reader of [...readers, "byLine(openFile('/dev/stdin'))", "byLine(openFile('/dev/fd/0'))"])
        expect(run(form, 'a\nb', `await all(${reader})`), reader).to.eql(['a', 'b']);
    });

    it('goes from reader to reader', () => {
      const body = `[await readLine(process.stdin), await first(createInterface(process.stdin)), await text(process.stdin)]`;
      expect(run(form, 'a\nb\nc', body)).to.eql(['a', 'b', 'c']);
    });

    it('reads on after a part of it was opened', () => {
      const body = `[await text(openFile(0, { length: 4, keepOpen: true })), await text(openFile(0))]`;
      expect(run(form, 'HEADbody', body)).to.eql(['HEAD', 'body']);
    });

    // A file's own cursor has moved past what was read ahead.
    if (name === 'a file') return;
    it('reads on after a break', () => {
      expect(run(form, 'a\nb\n', `[await first(byLine(openFile(0))), await text(openFile(0))]`)).to.eql(['a', 'b\n']);
    });
  });
}

describe('a descriptor', () => {
  it('is empty if it is /dev/null, and is read by its path if it is a socket', () => {
    expect(run('$RUN < /dev/null', '', 'await all(byLine(openFile(0)))')).to.eql([]);
    expect(run('$RUN 3<&0 < /dev/null', 'a\nb', "await all(byLine(openFile('/dev/fd/3')))")).to.eql(['a', 'b']);
  });
});

describe('a file that does not tell its size', () => {
  for (const file of ['/proc/filesystems', '/sys/devices/system/cpu/online'].filter(fs.existsSync)) {
    it(`is read backwards and cut into ranges, as ${file} is`, async () => {
      const lines = fs.readFileSync(file, 'utf8').split('\n').slice(0, -1);
      const ranges = await lineRanges(file, 3);
      const parts = await Promise.all(ranges.map((range) => byLine(openFile(file, range)).toArray()));
      expect([await byLineReverse(file).toArray(), parts.flat()]).to.eql([lines.toReversed(), lines]);
    });
  }
});
