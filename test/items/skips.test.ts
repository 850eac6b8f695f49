import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { z } from 'zod';
import { fileWith } from '../support/files.js';
import { received, socketPair } from '../support/net.js';
import { cut } from '../support/sweep.js';
import { rejection, sleep } from '../support/time.js';

const LONG = 'x'.repeat(30);
const maxLength = 20;

/** A user's stage: each byte is an item, and a bad one unless it is a digit. */
const byDigit = (input, options) =>
  io.createPipe(
    input,
    {
      output: 'items',
      transform(window, out) {
        for (const [index, byte] of window.entries()) {
          if (byte <= 0x39) out.push(byte - 0x30, index + 1);
          else out.skip(new io.PipeError('ERR_PIPE_CORRUPT', 'No digit.', { offset: out.offsetOf(index) }), index + 1);
        }
        return window.length;
      },
    },
    options,
  );

/** Each input has a good item, a bad one, a good one and a bad one. */
const CASES = {
  lines: [`a\n${LONG}\nb\n${LONG}`, (input, options) => io.byLine(input, { maxLength, ...options })],
  groups: [
    `a\nb\n${' c\n'.repeat(12)}d\n${LONG}\n f\n`,
    (input, options) => io.byLineGroup(input, { start: /^\w/, maxLength, ...options }),
  ],
  NDJSON: ['1\n{\n2\n}\n', io.byJSONLine],
  'a JSON sequence': ['\x1e1\n\x1e{]\n\x1e2\n\x1e}\n', io.byJSONLine],
  'JSON values': [
    `1 ["${LONG}"] 2 "${LONG}"`,
    (input, options) => io.byJSONValue(input, '$', { multiple: true, maxLength, ...options }),
  ],
  'a schema for JSON': ['1\n"a"\n2\n{\n', (input, options) => io.byJSONLine(input, { schema: z.number(), ...options })],
  'an async schema': [
    '1\n0\n2\n0\n',
    (input, options) => io.byJSONLine(input, { schema: z.number().refine(async (n) => n), ...options }),
  ],
  CSV: [
    `a,b\n1,2\n3\n4,5\n"${LONG}\n",6\n`,
    (input, options) => io.byCSVRow(input, { maxLength, delimiter: ',', ...options }),
  ],
  'types and a schema for CSV': [
    'a\n1\nx\n2\n0\n',
    (input, options) =>
      io.byCSVRow(input, { types: { a: 'number' }, schema: z.object({ a: z.number().min(1) }), ...options }),
  ],
  events: [
    `data: a\n\ndata: ${LONG}\n\ndata: b\n\ndata: ${LONG}\n\n`,
    (input, options) => io.byServerEvent(input, { maxLength, ...options }),
  ],
  "a user's stage": ['1a2b', byDigit],
};

describe('a bad item', () => {
  for (const [name, [content, stage]] of Object.entries(CASES)) {
    const inputs = [1, 7, 1000].map((size) => () => cut(Buffer.from(content), [size]));

    it(`in ${name} is reported in order, awaited, and passed by the offset`, async () => {
      for (const input of inputs) {
        const seen = [];
        const items = stage(input(), { onSkip: async () => seen.push(await sleep(2, 'bad')) });
        await items.forEach(() => seen.push('good'));
        expect([seen, items.offset]).to.eql([['good', 'bad', 'good', 'bad'], content.length]);
      }
    });

    it(`in ${name} is the error without onSkip, and so is a rejection of that`, async () => {
      const failure = new Error('stop');
      for (const onSkip of [undefined, () => Promise.reject(failure)]) {
        const items = stage(inputs[2](), { onSkip });
        const error = await rejection(items.toArray());
        expect([items.count, onSkip ? error === failure : error instanceof io.PipeError]).to.eql([1, true]);
      }
    });
  }

  it('is awaited by readLine, byLineReverse and serveLines too', async () => {
    const seen = [];
    const options = { maxLength, onSkip: async () => seen.push(await sleep(2, 'bad')) };
    const content = `a\n${LONG}\nb\n`;
    await using pipe = io.bufd(cut(Buffer.from(content), [7]));
    for (let count = 0; count < 2; count++) seen.push(await io.readLine(pipe, options));
    await io.byLineReverse(fileWith(content), options).forEach((line) => seen.push(line));
    const { socket, client } = await socketPair();
    await Promise.all([io.serveLines(socket, (line) => void seen.push(line), options), received(client.end(content))]);
    expect(seen.join(' ')).to.equal('a bad b b bad a a bad b');
    const failure = new Error('stop');
    await using long = io.bufd(LONG);
    expect(await rejection(io.readLine(long, { maxLength, onSkip: () => Promise.reject(failure) }))).to.equal(failure);
  });

  it('is not awaited under sync(), which cannot wait', () => {
    expect(
      byDigit('1a2', { onSkip: async () => {} })
        .sync()
        .toArray(),
    ).to.eql([1, 2]);
  });

  it('is reported each time, although the error is one object', async () => {
    const error = new io.PipeError('ERR_PIPE_CORRUPT', 'Bad.');
    const seen = [];
    const stage = { output: 'items', transform: (window, out) => (out.skip(error, 1), 1) };
    await io.createPipe('ab', stage, { onSkip: (skipped) => seen.push(skipped) }).toArray();
    expect([seen, error.offset]).to.eql([[error, error], 0]);
  });

  it('stays in an input that is kept open until it has been reported', async () => {
    for (const [count, rest] of [
      [1, 'a2b3'],
      [2, 'b3'],
    ]) {
      const input = Readable.from([Buffer.from('1a2b3')], { objectMode: false });
      const digits = byDigit(input, { keepOpen: true, onSkip() {} });
      while (digits.count < count) await digits.shift();
      await digits.close();
      expect(await text(input)).to.equal(rest);
    }
  });

  it('is forgotten at a seek', async () => {
    const file = io.openFile(fileWith('1ab2'));
    await using digits = byDigit(file, { onSkip: () => expect.fail('reported') });
    await digits.shift();
    await file.seek(3);
    expect(await digits.toArray()).to.eql([2]);
  });
});
