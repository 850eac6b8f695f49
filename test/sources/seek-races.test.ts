import fs from 'node:fs';
import { mock } from 'node:test';
import { expect } from 'chai';
import { byLine, openFile } from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { afterTest } from '../support/net.js';
import { sleep } from '../support/time.js';

const TEXT = 'one\ntwo\nthree\nfour\n';

/** Runs `action` while call number `count` of `fs.read` and `fs.fstat` is under way, and holds that call until then. */
function duringCall(count, action) {
  let calls = 0;
  afterTest(() => mock.restoreAll());
  for (const name of ['read', 'fstat']) {
    const original = fs[name];
    mock.method(fs, name, (...args) => {
      if (calls++ !== count) return original(...args);
      const callback = args.pop();
      original(...args, (...results) => action().then(() => callback(...results)));
    });
  }
}

describe('a seek that overtakes a call of the system', () => {
  const MODES = { alone: {}, 'with follow': { follow: true }, 'with resume': { resume: undefined } };
  for (const [mode, options] of Object.entries(MODES)) {
    for (const [target, first] of [
      [0, 'one'],
      [14, 'four'],
    ]) {
      it(`leads to offset ${target} whichever call that is, ${mode}`, async () => {
        let count = 0;
        for (; ; count++) {
          const gaps = [];
          await using file = openFile(fileWith(TEXT), { ...options, start: 4, onGap: (gap) => gaps.push(gap) });
          let sought = false;
          let line = undefined;
          duringCall(count, async () => {
            if (line !== undefined) return;
            await file.seek(target);
            sought = true;
          });
          line = await Promise.race([byLine(file).shift(), sleep(10_000, 'nothing', { ref: false })]);
          mock.restoreAll();
          if (!sought) break;
          expect([line, gaps], `call ${count}`).to.eql([first, []]);
        }
        expect(count).to.be.above(3);
      });
    }
  }
});
