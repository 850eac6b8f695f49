import { PassThrough } from 'node:stream';
import { text as readAll } from 'node:stream/consumers';
import { expect } from 'chai';
import * as io from 'node-iopipe';
import { fileWith } from '../support/files.js';
import { outcome, sweep } from '../support/sweep.js';
import { eventually, rejection, turn } from '../support/time.js';

/** A replacer whose promises the test settles. */
function byHand() {
  const calls = [];
  const replacer = (match) => new Promise((resolve, reject) => calls.push({ match, resolve, reject }));
  return { calls, replacer };
}

for (const name of ['replaceText', 'replaceBytes']) {
  const replace = io[name];
  const replaced = async (input, pattern, replacement) => {
    const { output, error } = await sweep(
      input,
      (source) => replace(source, pattern, replacement),
      () => io[`${name}Stream`](pattern, replacement),
    );
    return [`${output}`, error];
  };

  describe(`a replacer of ${name} that returns a promise`, () => {
    it('gives what a plain one gives', async () => {
      const text = 'é1 22🍋 333';
      for (const pattern of [/(?<digit>\d)\d*/g, /\d*/gu, /./g]) {
        const plain = (match, ...rest) => (/\d/.test(match) ? rest.find(Number.isInteger) : match);
        const expected = [text.replaceAll(pattern, plain), undefined];
        expect(await replaced(text, pattern, async (...args) => plain(...args))).to.eql(expected);
      }
    });

    it('may give promises, other thenables and strings in any mix', async () => {
      const results = { a: () => turn('A'), b: () => 'B', c: () => ({ then: (resolve) => resolve(3) }) };
      const pipe = replace('a b c b a', /\w/, (letter) => results[letter]());
      expect(await readAll(pipe)).to.equal('A B 3 B A');
    });

    it('is called for one match at a time, and holds back nothing before it', async () => {
      const { calls, replacer } = byHand();
      let output = '';
      const reading = (async () => {
        for await (const chunk of replace('x a y b z', /[ab]/, replacer)) output += chunk;
      })();
      await eventually(() => output === 'x ');
      expect(calls.map(({ match }) => match)).to.eql(['a']);
      calls[0].resolve('A');
      await eventually(() => output === 'x A y ');
      calls[1].resolve('B');
      await reading;
      expect([output, calls.length]).to.eql(['x A y B z', 2]);
    });

    it('gives all that is before a rejection', async () => {
      const [output, error] = await replaced('1 {x} 2', /\S+/, async (text) => JSON.parse(text) + 1);
      expect([output, error.name]).to.eql(['2 ', 'SyntaxError']);
    });

    it('keeps a rejection for a reader that is slow to ask', async () => {
      const failure = new Error('no');
      const pipe = replace('x a', 'a', () => Promise.reject(failure));
      await pipe.extend();
      await turn();
      expect([`${pipe.window}`, await rejection(pipe.extend())]).to.eql(['x ', failure]);
    });

    it('is not waited for by a close or an abort, and is not called again', async () => {
      for (const stop of ['close', 'abort']) {
        for (const settle of ['resolve', 'reject']) {
          const { calls, replacer } = byHand();
          const [source, controller] = [new PassThrough(), new AbortController()];
          source.write('x a a ');
          const pipe = replace(source, 'a', replacer, { signal: controller.signal });
          const reading = outcome(pipe);
          await eventually(() => calls.length > 0);
          if (stop === 'close') await pipe.close();
          else controller.abort();
          const { output, error } = await reading;
          await turn(calls[0][settle]('late'));
          expect([`${output}`, error, source.destroyed, calls.length]).to.eql([
            'x ',
            controller.signal.reason,
            true,
            1,
          ]);
        }
      }
    });

    it('leaves an input that stays open at the match that it waits for', async () => {
      await using input = io.bufd(Buffer.from('é a rest'));
      const pipe = replace(input, 'a', byHand().replacer, { keepOpen: true });
      await pipe.extend();
      await pipe.close();
      expect(await readAll(input)).to.equal('a rest');
    });

    it('is forgotten after a seek', async () => {
      const { calls, replacer } = byHand();
      await using file = io.openFile(fileWith('a-b'));
      const reading = readAll(replace(file, /\w/, replacer));
      await eventually(() => calls.length === 1);
      await file.seek(1);
      await eventually(() => calls.length === 2);
      await turn(calls[0].resolve('stale'));
      calls[1].resolve('B');
      expect(await reading).to.equal('-B');
    });

    it('is a TypeError under sync()', async () => {
      await using pipe = replace('x a', 'a', async () => '');
      expect(() => pipe.sync()).to.throw(TypeError, 'an async replacer');
      const { output, error } = await outcome(replace('x a', 'a', () => Promise.reject(new Error('unheard'))).sync());
      expect([`${output}`, error.name]).to.eql(['x ', 'TypeError']);
      expect(error.message).to.include('a replacer that returned a promise');
    });
  });
}
