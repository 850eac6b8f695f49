import { expect } from 'chai';
import { typeErrors } from '../support/types.js';

describe('the declarations', () => {
  it("give a twin's items their type, and leave it a Duplex", () => {
    const code = `import type { Duplex } from 'node:stream';
      import { pipeline } from 'node:stream/promises';
      import * as io from 'node-iopipe';
      declare const flag: boolean, schema: io.StandardSchema<Date | null>;
      same<string>()(await first(io.byLineStream()), true);
      same<string[]>()(await first(io.byLineStream({ batch: true })), true);
      same<Buffer>()(await first(io.byDelimStream(',', { encoding: 'buffer' })), true);
      same<number>()(await first(io.byLineStream({ map: Number })), true);
      same<io.ServerEvent>()(await first(io.byServerEventStream()), true);
      same<Date | typeof io.JSON_NULL>()(await first(io.byJSONLineStream({ schema })), true);
      same<{ id: number }>()(await first(io.byJSONLineStream<{ id: number }>()), true);
      same<{ a: number | null }>()(await first(io.byCSVRowStream({ select: ['a'], types: { a: 'number' } })), true);
      same<number>()(await first(io.byRecordStream(io.codecs.u8)), true);
      io.byLineStream().on('error', (error) => error.message).on('data', (line) => same<string>()(line, true));
      for await (const value of io.byJSONLineStream()) console.log(value.anything);
      export const streams: Duplex[] = [io.byLineStream({ batch: flag }), io.byRecordStream<number>(io.codecs.u8, { batch: true })];
      await pipeline(process.stdin, io.byLineStream(), io.joinLinesStream(), process.stdout);`;
    expect(typeErrors(code)).to.equal('');
  });

  it('take undefined for any option, also under exactOptionalPropertyTypes', () => {
    const code = `import * as io from 'node-iopipe';
      import { createInterface } from 'node-iopipe/readline';
      io.byLine('', { signal: undefined, maxLength: undefined, onSkip: undefined, map: undefined });
      io.byCSVRow('', { signal: undefined, delimiter: undefined, types: undefined });
      io.openFile('', { start: undefined, onGap: undefined });
      io.byJSONLineStream({ signal: undefined, batch: undefined });
      createInterface({ input: process.stdin, maxLength: undefined });`;
    expect(typeErrors(code, { exactOptionalPropertyTypes: true })).to.equal('');
  });

  it('infer the item of a splitter that also gives parts and needs', () => {
    const code = `import { splitWith } from 'node-iopipe';
      const items = splitWith('', (window) => {
        if (window.length < 2) return { need: 2 };
        return window[0] ? { length: 2 } : { item: window[1], length: 2 };
      });
      same<number>()(await first(items), true);`;
    expect(typeErrors(code)).to.equal('');
  });
});
