import { once } from 'node:events';
import nodeReadline from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import readline, { createInterface } from 'node-iopipe/readline';
import { received, socketPair } from '../support/net.js';
import { anySizes, cut, outcome } from '../support/sweep.js';
import { anyText } from '../support/texts.js';
import { isPending, rejection, sleep, turn } from '../support/time.js';

/** Makes an interface, and a log of its events and its output. */
function observed(module = readline, options = {}) {
  const input = new PassThrough();
  const log = [];
  const output = new PassThrough().on('data', (chunk) => log.push(`wrote ${chunk}`));
  const rl = module.createInterface({ input, output, crlfDelay: Infinity, ...options });
  for (const event of ['line', 'close', 'pause', 'resume'])
    rl.on(event, (line = '') => log.push(`${event} ${line}`.trim()));
  return { rl, input, log };
}

describe('createInterface, beside node:readline', () => {
  const scripts = {
    'lines and the end': [({ input }) => input.write('a\nb'), ({ input }) => input.end('c\r\nd')],
    'a CR that is answered at once': [
      ({ input }) => input.write('a\r'),
      ({ log }) => log.push('gap'),
      ({ input }) => input.end('\n\nb\r'),
    ],
    'pause and resume': [
      ({ rl }) => rl.pause().pause(),
      ({ input }) => input.write('a\n'),
      ({ rl }) => rl.resume().resume(),
    ],
    close: [
      ({ input }) => input.write('a\nb'),
      ({ rl }) => rl.close(),
      ({ input, log }) => log.push(input.write('c\n'), input.destroyed),
    ],
    prompts: [
      ({ rl }) => rl.prompt(),
      ({ rl }) => rl.pause().setPrompt('$ '),
      ({ rl, log }) => log.push(rl.getPrompt()),
      ({ rl }) => rl.prompt(),
    ],
    'a question': [
      ({ rl, log }) => rl.question('Name? ', (answer) => log.push(`answer ${answer}`)),
      ({ rl, log }) => rl.question('Again? ', () => log.push('never')),
      ({ input }) => input.write('Ann\nnext\n'),
      ({ rl }) => rl.prompt(),
    ],
    'a question with a signal that has fired': [
      ({ rl, log }) => rl.question('Name? ', { signal: AbortSignal.abort() }, () => log.push('never')),
      ({ input }) => input.write('a\n'),
    ],
    'a question after close': [
      ({ rl }) => rl.close(),
      async ({ rl, log }) => log.push((await rejection((async () => rl.question('?', () => {}))())).code),
    ],
    write: [
      ({ input }) => input.write('ab'),
      ({ rl, log }) => (rl.write('c\nd'), log.push('returned')),
      ({ input }) => input.write('e\n'),
    ],
  };
  for (const [name, steps] of Object.entries(scripts)) {
    it(`behaves alike for ${name}`, async () => {
      const logs = [];
      for (const module of [nodeReadline, readline]) {
        const world = observed(module);
        for (const step of steps) await turn(await step(world));
        logs.push([...world.log]);
        world.rl.close();
      }
      expect(logs[1]).to.eql(logs[0]).and.have.length.above(0);
    });
  }

  it('property: gives the same lines, by events and by iteration', () =>
    fc.assert(
      fc.asyncProperty(anyText, anySizes, async (content, sizes) => {
        const read = async (module) => {
          const events = [];
          const rl = module.createInterface({
            input: Readable.from(cut(Buffer.from(content), sizes)),
            crlfDelay: Infinity,
          });
          return [
            (
              await outcome(
                rl.on('line', (line) => events.push(line)),
                { isItems: true },
              )
            ).output,
            events,
          ];
        };
        expect(await read(readline)).to.eql(await read(nodeReadline));
      }),
    ));

  it('passes a terminal on', () => {
    const output = Object.assign(new PassThrough(), { isTTY: true });
    const rl = createInterface(new PassThrough(), output);
    expect([rl instanceof nodeReadline.Interface, rl.terminal]).to.eql([true, true]);
    rl.close();
  });
});

describe('createInterface, where node:readline has a fault', () => {
  it('loses no line before the loop starts, or between questions', async () => {
    const input = new PassThrough().end('1\n2\n3\n4\n');
    const rl = createInterface(input);
    const ask = async () => new Promise((resolve) => rl.question('', resolve));
    const answers = [await sleep(10).then(ask), await sleep(10).then(ask)];
    expect([answers, (await outcome(await sleep(10, rl), { isItems: true })).output]).to.eql([
      ['1', '2'],
      ['3', '4'],
    ]);
  });

  it('stops at pause on the very line', async () => {
    const { rl, input, log } = observed();
    rl.once('line', () => rl.pause());
    await turn(input.end('1\n2\n3\n'));
    expect(log).to.eql(['line 1', 'pause']);
    await once(rl.resume(), 'close');
    expect(log.filter((entry) => entry.startsWith('line'))).to.eql(['line 1', 'line 2', 'line 3']);
  });

  it('stops at close or break on the very line, and hands back the rest', async () => {
    const { rl, input, log } = observed();
    rl.once('line', () => rl.close());
    await turn(input.end('1\n2\n3\n'));
    for await (const line of createInterface(input)) if (line === '2') break;
    expect([log, await text(input)]).to.eql([['line 1', 'pause', 'close'], '3\n']);
  });

  it('ends the loop when the input is destroyed', async () => {
    const input = new PassThrough();
    const reading = outcome(createInterface(input), { isItems: true });
    await turn(input.write('ok\npar'));
    input.destroy();
    const { output, error } = await reading;
    expect([output, error.code]).to.eql([['ok'], 'ERR_STREAM_PREMATURE_CLOSE']);
  });

  it('takes a CRLF for one line end however long the gap', async () => {
    const { input, log } = observed(readline, { crlfDelay: 100 });
    await sleep(150, input.write('a\r'));
    await turn(input.end('\nb\r\n'));
    expect(log).to.eql(['line a', 'line b', 'pause', 'close']);
  });
});

describe('createInterface', () => {
  it('answers a client that has half-closed, however slowly', async () => {
    const { socket, client } = await socketPair();
    client.end('a\nb');
    for await (const line of createInterface({ input: socket })) socket.write(await sleep(10, line.toUpperCase()));
    expect(await received(client)).to.equal('AB');
  });

  it('takes a question inside the loop', async () => {
    const rl = createInterface(new PassThrough().end('ask\nanswer\nlast\nask\nlonger'), undefined);
    const seen = [];
    for await (const line of rl)
      seen.push(line === 'ask' ? await new Promise((resolve) => rl.question('', resolve)) : line);
    expect(seen).to.eql(['answer', 'last', 'longer']);
  });

  it('holds a loop while it is paused', async () => {
    const rl = createInterface(new PassThrough().end('a\n')).pause();
    const next = rl[Symbol.asyncIterator]().next();
    expect(await isPending(next)).to.equal(true);
    rl.resume();
    expect((await next).value).to.equal('a');
    rl[Symbol.dispose]();
  });

  it('closes at a signal, and withdraws a question at one', async () => {
    const [all, question] = [new AbortController(), new AbortController()];
    const { rl, input, log } = observed(readline, { signal: all.signal });
    rl.question('', { signal: question.signal }, () => log.push('never'));
    question.abort();
    await turn(input.write('a\n'));
    all.abort();
    await once(createInterface({ input, signal: all.signal }), 'close');
    expect(log).to.eql(['line a', 'pause', 'close']);
  });

  it('reports a long line to its own listener, and leaves the input open', async () => {
    const { rl, input, log } = observed(readline, { maxLength: 3 });
    rl.on('error', (error) => log.push(error.code));
    await turn(input.write('ok\ntoo long'));
    expect([log, input.destroyed]).to.eql([['line ok', 'ERR_PIPE_LIMIT', 'pause', 'close'], false]);
  });

  it("leaves an error to the input's listener when it has none itself", async () => {
    for (const provoke of [(input) => input.write('too long'), (input) => input.destroy(new Error('reset'))]) {
      const { input, log } = observed(readline, { maxLength: 3 });
      const failed = once(
        input.on('error', () => {}),
        'error',
      );
      provoke(input);
      expect((await failed)[0].message).to.match(/maxLength|reset/);
      expect(await turn(log)).to.eql(['pause', 'close']);
    }
  });

  it('closes when the one who wanted a line has had it', async () => {
    const rl = createInterface(new PassThrough().end('a\nb\n'));
    expect(await Promise.all([once(rl, 'line'), once(rl, 'close')])).to.eql([['a'], []]);
  });

  it('goes on with events after a header was taken from the iterator, which loses nothing', async () => {
    const rl = createInterface(new PassThrough().end('header\na\nb\n'));
    const seen = [(await rl[Symbol.asyncIterator]().next()).value];
    await once(
      rl.on('line', (line) => seen.push(line)),
      'close',
    );
    expect([seen, (await outcome(rl, { isItems: true })).output]).to.eql([
      ['header', 'a', 'b'],
      ['a', 'b'],
    ]);
  });

  it('keeps the rest of a chunk for later, however a listener leaves in the middle of it', async () => {
    const exits = [
      (rl, own) => rl.off('line', own),
      (rl) => rl.removeAllListeners('line'),
      (rl) => rl.removeAllListeners(),
    ];
    const rl = createInterface(new PassThrough().end('a line\n'.repeat(100)));
    let count = 0;
    for (const exit of [...exits, ...exits]) {
      const own = () => ++count % 3 === 0 && exit(rl, own);
      await turn(rl.on('line', own));
    }
    expect([count, (await outcome(rl, { isItems: true })).output.length]).to.eql([18, 82]);
  });

  it('gives the next line of a chunk to a question or a loop that a listener starts', async () => {
    const rl = createInterface(new PassThrough().end(`${'-\n'.repeat(99)}ask\nanswer\nloop\nrest\n`));
    const seen = [];
    const looped = new Promise((resolve) =>
      rl.on('line', (line) => {
        if (line === 'ask') rl.question('', (answer) => seen.push(answer));
        if (line === 'loop') resolve(rl[Symbol.asyncIterator]());
      }),
    );
    expect([(await outcome(await looped, { isItems: true })).output, seen]).to.eql([['rest'], ['answer']]);
  });

  it('hands back nothing that write added and no line has used', async () => {
    const input = new PassThrough().end('a\nb\n');
    const rl = createInterface(input).once('line', () => {
      rl.write(null, { ctrl: true, name: 'u' });
      rl.write('typed\n');
      rl.close();
    });
    await once(rl, 'close');
    expect(await text(input)).to.equal('b\n');
  });

  it('has a question that can be promisified', async () => {
    const rl = createInterface(new PassThrough().end('yes\n'));
    const ask = promisify(rl.question).bind(rl);
    const controller = new AbortController();
    const withdrawn = rejection(ask('?', { signal: controller.signal }));
    controller.abort('never mind');
    expect([await ask('?'), await withdrawn]).to.eql(['yes', 'never mind']);
  });

  it('waits for a stream that its input is piped to', async () => {
    let chunks = 0;
    const input = new Readable({ read: () => input.push(chunks++ < 100 ? 'line\n'.repeat(20_000) : null) });
    const copy = input.pipe(new PassThrough());
    let lines = 0;
    const closed = once(
      createInterface(input).on('line', () => lines++),
      'close',
    );
    expect([await isPending(closed), chunks < 10]).to.eql([true, true]);
    expect([(await text(copy)).length, await closed, lines]).to.eql([1e7, [], 2e6]);
  });

  it('refuses bad arguments', () => {
    for (const options of [undefined, {}, { input: 'text' }])
      expect(() => createInterface(options)).to.throw(TypeError);
    expect(() => createInterface({ input: new PassThrough(), maxLength: -1 })).to.throw(RangeError);
  });
});
