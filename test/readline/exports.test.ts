import { once } from 'node:events';
import nodeReadline from 'node:readline';
import nodePromises from 'node:readline/promises';
import { PassThrough } from 'node:stream';
import { inherits, promisify } from 'node:util';
import { expect } from 'chai';
import * as named from 'node-iopipe/readline';
import * as namedPromises from 'node-iopipe/readline/promises';
import { isPending, rejection, sleep, turn } from '../support/time.js';

const [readline, promises] = [named.default, namedPromises.default];
const holding = (content) => new PassThrough().end(content);
const firstLine = async (rl) => (await once(rl, 'line').finally(() => rl.close()))[0];

describe("readline's exports", () => {
  it('are all there, by name and on the default', () => {
    for (const [ours, byName, theirs] of [
      [readline, named, nodeReadline],
      [promises, namedPromises, nodePromises],
      [readline.promises, named.promises, nodePromises],
    ]) {
      expect(Object.keys(ours)).to.have.members(Object.keys(theirs));
      for (const name of Object.keys(theirs)) expect(byName[name], name).to.equal(ours[name]);
      expect(ours.Interface.name).to.equal('Interface');
    }
    expect([readline.cursorTo, promises.Readline]).to.eql([nodeReadline.cursorTo, nodePromises.Readline]);
  });

  it('make an interface in every way that Node does', async () => {
    class Derived extends readline.Interface {}
    function Legacy(options) {
      readline.Interface.call(this, options);
    }
    inherits(Legacy, readline.Interface);
    const makers = [
      (input) => readline.createInterface(input, undefined, () => [[], ''], false),
      (input) => new readline.Interface({ input }),
      (input) => readline.Interface(input),
      (input) => new Derived(input, null),
      (input) => new Legacy({ input }),
    ];
    for (const make of makers) {
      const rl = make(holding('a\nb\n'));
      expect(rl).to.be.instanceOf(readline.Interface).and.instanceOf(nodeReadline.Interface);
      expect(await sleep(5, rl).then(firstLine)).to.equal('a');
    }
    for (const rl of [promises.createInterface(holding('a\n')), new promises.Interface({ input: holding('a\n') })]) {
      expect(rl).to.be.instanceOf(promises.Interface).and.instanceOf(nodePromises.Interface);
      expect(await sleep(5, rl).then(firstLine)).to.equal('a');
    }
  });

  it("give an interface Node's properties, and refuse the options that Node refuses", () => {
    const input = new PassThrough();
    const describeIn = (module) => {
      const rl = module.createInterface({ input, crlfDelay: 500, tabSize: 4, history: ['old'], prompt: '$ ' });
      const { line, terminal, crlfDelay, tabSize, history, historySize } = rl;
      rl.close();
      return [line, terminal, crlfDelay, tabSize, history, historySize, rl.getCursorPos(), rl.input === input];
    };
    expect(describeIn(readline)).to.eql(describeIn(nodeReadline));
    for (const options of [{ completer: 'no' }, { tabSize: 0 }, { history: 5 }, { signal: {} }, { maxBacklog: -1 }])
      expect(() => readline.createInterface({ input, ...options })).to.throw(/must be|invalid|out of range/);
    expect(input.eventNames()).to.have.members(new PassThrough().eventNames());
  });

  it('leave a terminal to Node, in both kinds', async () => {
    const askers = [
      [readline, (rl) => new Promise((resolve) => rl.question('? ', resolve))],
      [readline, (rl) => promisify(rl.question).call(rl, '? ')],
      [promises, (rl) => rl.question('? ')],
    ];
    for (const [module, ask] of askers) {
      const input = new PassThrough();
      const rl = module.createInterface({ input, output: new PassThrough(), terminal: true });
      const answer = ask(rl.pause().resume());
      rl.write('ax');
      input.write('\x7fb\r');
      expect(await answer).to.equal('ab');
      input.end('c\r');
      for await (const line of rl) expect(line).to.equal('c');
      expect(rl.history).to.eql(['c', 'ab']);
    }
  });
});

describe('a question', () => {
  it('takes its callback after options of any kind, and is ignored without one', async () => {
    const rl = readline.createInterface(holding('a\nb\n'));
    rl.question('no callback');
    const ask = (options) => new Promise((resolve) => rl.question('', options, resolve));
    expect([await ask(undefined), await ask(null)]).to.eql(['a', 'b']);
  });

  it('gives a promise for each piped answer, and rejects when there is none', async () => {
    const output = new PassThrough();
    const rl = promises.createInterface({ input: holding('a\nb\n'), output });
    expect([await rl.question('1? '), await sleep(10).then(() => rl.question('2? '))]).to.eql(['a', 'b']);
    for (let i = 0; i < 2; i++) expect((await rejection(rl.question(''))).code).to.equal('ERR_USE_AFTER_CLOSE');
    expect(String(output.read(output.readableLength))).to.equal('1? 2? ');
  });

  it("rejects with the input's error", async () => {
    const input = new PassThrough().on('error', () => {});
    const answer = promises.createInterface(input).question('');
    input.destroy(new Error('gone'));
    expect((await rejection(answer)).message).to.equal('gone');
  });

  it("is withdrawn by a signal with Node's error", async () => {
    const describeIn = async (module) => {
      const rl = module.createInterface(new PassThrough());
      const controller = new AbortController();
      const questions = [rl.question('', controller), rl.question('', controller)];
      controller.abort('why');
      const errors = await Promise.all([...questions, rl.question('', controller)].map(rejection));
      rl.close();
      return errors.map(({ name, code, cause }) => [name, code, cause]);
    };
    expect(await describeIn(promises)).to.eql(await describeIn(nodePromises));
  });

  it('stays pending after close, as in Node, since nobody may be there to catch it', async () => {
    const rl = promises.createInterface(new PassThrough());
    const answer = rl.question('');
    rl.close();
    expect(await isPending(answer)).to.equal(true);
  });

  it('can have an interface of its own, wherever a CRLF is cut', async () => {
    for (const chunks of [
      ['a\r', '\nb\r\n'],
      ['a\r\nb\r', '', '\n'],
      ['a\r', 'b\r'],
    ]) {
      for (const isLive of [true, false]) {
        const input = new PassThrough();
        const sending = (async () => {
          for (const chunk of [...chunks, 'c']) await (input.write(chunk) && isLive && sleep(5));
          input.end();
        })();
        const answers = [];
        for (let i = 0; i < 3; i++) {
          const rl = promises.createInterface(input);
          answers.push(await rl.question(''));
          await turn(rl.close());
        }
        await sending;
        expect(answers).to.eql(['a', 'b', 'c']);
      }
    }
  });
});
