import { buffer, text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { socketPair } from '../support/net.js';
import { anySizes, cut, outcome } from '../support/sweep.js';
import { rejection } from '../support/time.js';

const { bufd, take, takeUntil } = io;
const anyText = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom('a', 'b'), minLength, maxLength, size: 'max' });

describe('takeUntil', () => {
  it('property: gives what indexOf finds, and the parent goes on after the delimiter however much is read', () =>
    fc.assert(
      fc.asyncProperty(anyText(0, 60), anyText(1, 4), anySizes, fc.nat(3), async (start, delimiter, sizes, steps) => {
        const content = `${start}${delimiter}rest`;
        const index = content.indexOf(delimiter);
        for (const isWhole of [true, false]) {
          const pipe = bufd(cut(Buffer.from(content), sizes));
          const part = takeUntil(pipe, delimiter);
          if (isWhole) expect(await text(part)).to.equal(content.slice(0, index));
          else for (let step = 0; step < steps; step++) await part.extend();
          expect(await text(pipe)).to.equal(content.slice(index + delimiter.length));
          expect(pipe.position).to.equal(content.length);
        }
      }),
    ));

  it('gives all that came and then an error, if the delimiter never comes', async () => {
    await using pipe = bufd(['xab\r', '\n']);
    await io.skip(pipe, 1);
    const { output, error } = await outcome(takeUntil(pipe, '\r\n.'));
    expect([`${output}`, error.code, error.offset]).to.eql(['ab\r\n', 'ERR_PIPE_TRUNCATED', 1]);
    await using unread = bufd('abc');
    await takeUntil(unread, '.').close();
    expect((await rejection(unread.extend())).code).to.equal('ERR_PIPE_TRUNCATED');
  });

  it('passes a part that is far larger than any window may be', async () => {
    const body = Buffer.alloc(5e6, 'line\r\n.x');
    const file = io.openFile(fileWith(Buffer.concat([body, Buffer.from('\r\n.\r\nQUIT')])), { maxWindow: 100_000 });
    expect((await buffer(takeUntil(file, '\r\n.\r\n', { maxWindow: 100_000 }))).equals(body)).to.equal(true);
    expect(await text(file)).to.equal('QUIT');
  });

  it('holds back only what may be the start of the delimiter', async () => {
    const { socket, client } = await socketPair();
    await using pipe = bufd(socket);
    await using part = takeUntil(pipe, '--end');
    client.write('a-b--e');
    await part.extend();
    expect(`${part.window}`).to.equal('a-b');
  });

  it('leaves the right place to whatever reads on after a part that was not read', async () => {
    const content = `${'x'.repeat(200_000)};ab;cdé1\n`;
    const after = async (read) => {
      await using file = io.openFile(fileWith(content));
      await takeUntil(file, ';').close();
      return await read(file);
    };
    expect(await after((file) => io.skip(file, 3).then(() => text(file)))).to.equal('cdé1\n');
    expect(
      await after((file) =>
        take(file, 1)
          .close()
          .then(() => takeUntil(file, ';').close())
          .then(() => text(file)),
      ),
    ).to.equal('cdé1\n');
    expect(await after((file) => text(io.replaceBytes(file, /\d/, 'N')))).to.equal('ab;cdéN\n');
    expect((await after((file) => outcome(io.byLine(file)))).offsets).to.eql([Buffer.byteLength(content)]);
  });

  it('refuses bad arguments at the call', () => {
    expect(() => takeUntil('text', ';')).to.throw(TypeError, 'pipe must be');
    expect(() => takeUntil(bufd(''), '')).to.throw(RangeError, 'must not be empty');
  });
});
