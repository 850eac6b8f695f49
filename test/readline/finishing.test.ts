import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import nodeReadline from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { expect } from 'chai';
import { Minipass } from 'minipass';
import { byLine } from 'node-iopipe';
import readline, { createInterface } from 'node-iopipe/readline';
import { fileWith } from '../support/files.js';
import { afterTest, received, socketPair } from '../support/net.js';
import { printed, startScript } from '../support/script.js';
import { eventually, isPending, rejection, sleep, turn } from '../support/time.js';
import { catchWarnings } from '../support/warnings.js';

/** Longer than an interface waits for a reader. */
const PAST_STALL = 300;

const holding = (content) => new PassThrough().end(content);
const ask = (rl) => new Promise((resolve) => rl.question('', resolve));
const numbers = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => `${from + i}`);
const asText = (lines) => `${lines.join('\n')}\n`;

async function first(rl) {
  for await (const line of rl) return line;
}
async function all(rl) {
  const lines = [];
  for await (const line of rl) lines.push(line);
  return lines;
}
function open(module, input, options = {}) {
  const rl = module.createInterface({ input, ...options });
  afterTest(() => rl.close());
  return rl;
}
function shell(command) {
  const child = spawn('sh', ['-c', command]);
  afterTest(() => child.kill());
  return child;
}

describe('a program that finishes under node:readline', () => {
  const programs = {
    async 'takes one line of a child, and waits for it'(module) {
      const child = shell('seq 300000');
      return [await once(open(module, child.stdout), 'line'), await once(child, 'close')];
    },
    async 'breaks at the first line of a child, and waits for it'(module) {
      const child = shell('echo ready; sleep 0.05; seq 300000');
      return [await first(open(module, child.stdout)), await once(child, 'close')];
    },
    async 'never reads a child, and waits for it'(module) {
      const child = shell('seq 300000');
      open(module, child.stdout);
      return once(child, 'close');
    },
    async 'asks one question, and waits for close'(module) {
      const rl = open(module, holding('a\nb\n'));
      return Promise.all([ask(rl), once(rl, 'close')]);
    },
    async 'only waits for close'(module) {
      return once(open(module, fs.createReadStream(fileWith(asText(numbers(1, 100_000))))), 'close');
    },
    async 'breaks, and waits for close'(module) {
      const input = new PassThrough();
      const rl = open(module, input);
      const [line] = await Promise.all([first(rl), input.write('a\nb\n')]);
      input.end('c\n');
      return [line, await once(rl, 'close')];
    },
    async 'abandons an iterator, and waits for close'(module) {
      const rl = open(module, holding('a\nb\nc\n'));
      const seen = [];
      const closed = once(
        rl.on('line', (line) => seen.push(line)),
        'close',
      );
      return [await rl[Symbol.asyncIterator]().next(), await closed, seen];
    },
    async "waits for the input's end inside its loop"(module) {
      const input = Readable.from(['a\nb\n', 'c\n']);
      const ended = finished(input);
      const seen = [];
      for await (const line of open(module, input)) seen.push(await ended.then(() => line));
      return seen;
    },
    async 'pauses at the last line, and waits for close'(module) {
      const rl = open(module, holding('a\n'));
      return once(
        rl.on('line', () => rl.pause()),
        'close',
      ).then(() => 'closed');
    },
    async 'has a data listener beside one line'(module) {
      const input = new PassThrough();
      const seen = [];
      open(module, input).once('line', () => {});
      input.on('data', (chunk) => seen.push(`${chunk}`));
      for (const chunk of ['a\nb\n', 'c\n', 'd']) await turn(input.write(chunk));
      return seen;
    },
    async 'closes after one line, and resumes for its data listener'(module) {
      const input = new PassThrough();
      const seen = [];
      const rl = open(module, input).once('line', () => rl.close());
      input.on('data', (chunk) => seen.push(`${chunk}`));
      await turn(input.write('ready\nx\n'));
      await turn(input.write('y\n'));
      seen.push(input.isPaused());
      await finished(input.end().resume());
      return seen;
    },
    async 'breaks after the header, and loops again'(module) {
      const rl = open(module, holding('header\na\nb\n'));
      return [await first(rl), await all(rl)];
    },
    async 'breaks, and goes on with a listener'(module) {
      const input = new PassThrough();
      const seen = [];
      const rl = open(module, input).on('line', (line) => seen.push(line));
      await Promise.all([first(rl), input.write('a\n')]);
      await once(input.end('b\n') && rl, 'close');
      return seen;
    },
    async 'emits data and end by hand'(module) {
      const input = new PassThrough();
      const seen = [];
      open(module, input)
        .on('line', (line) => seen.push(line))
        .on('close', () => seen.push('close'));
      input.emit('data', 'a\nb');
      input.emit('end');
      return seen;
    },
    async 'expects a line as soon as it is written'(module) {
      const input = new PassThrough();
      let count = 0;
      open(module, input).on('line', () => count++);
      await turn();
      input.write('a\n'.repeat(2_000_000));
      return count;
    },
    async 'pauses the input itself'(module) {
      const input = new PassThrough();
      const seen = [];
      open(module, input).on('line', (line) => seen.push(line));
      await sleep(10, input.pause().write('a\n'));
      seen.push('resuming');
      await turn(input.resume());
      return seen;
    },
    async 'has two interfaces on one input'(module) {
      const input = Readable.from(['a\nb', '\nc\n']);
      return Promise.all([all(open(module, input)), all(open(module, input))]);
    },
    async 'closes its loop when the input is destroyed'(module) {
      const input = new PassThrough();
      const rl = open(module, input);
      const lines = all(rl);
      input.on('close', () => rl.close());
      await turn(input.write('a\n'));
      input.destroy();
      return lines;
    },
    async 'takes one line, and waits for an error'(module) {
      const input = new PassThrough();
      const rl = open(module, input);
      await Promise.all([once(rl, 'line'), input.write('a\nb\n')]);
      input.destroy(new Error('gone'));
      return (await once(rl, 'error'))[0].message;
    },
    async 'takes one line of a connection, and waits for that to close'(module) {
      const { socket, client } = await socketPair();
      client.end('a\nb\n').resume();
      return [await once(open(module, socket), 'line'), await once(socket, 'close')];
    },
    async 'closes at the exit of a child, with a slow loop'(module) {
      const lines = [];
      // In the second, another process keeps the output open.
      for (const command of ['seq 20; sleep 0.05', 'seq 20; sleep 3 & sleep 0.05']) {
        const child = shell(command);
        const rl = open(module, child.stdout);
        child.on('exit', () => rl.close());
        for await (const line of rl) lines.push(await sleep(10, line));
        child.stdout.destroy();
        child.stderr.destroy();
      }
      return lines;
    },
    async 'closes at the end of its input, with a slow loop'(module) {
      const input = holding('a\nb\nc\n');
      const rl = open(module, input);
      const lines = [];
      input.on('end', () => rl.close());
      for await (const line of rl) lines.push(await sleep(line === 'a' ? 2 * PAST_STALL : 0, line));
      return lines;
    },
    async 'closes with lines unread, and waits for the input to finish'(module) {
      const input = holding('a\nb\n');
      const rl = open(module, input);
      rl.once('line', () => rl.close());
      return finished(input);
    },
    async 'closes and ends a connection with lines unread, and waits for that to close'(module) {
      const { socket, client } = await socketPair();
      const rl = open(module, socket);
      rl.once('line', () => (rl.close(), socket.end('bye')));
      client.on('end', () => client.end()).write('quit\nmore\n');
      return Promise.all([received(client), once(socket, 'close')]);
    },
    async 'waits in a loop for its child to close'(module) {
      const child = shell('seq 3');
      const closed = once(child, 'close');
      const lines = [];
      for await (const line of open(module, child.stdout)) lines.push([line, await closed]);
      return lines;
    },
    async 'takes one step of an iterator, and waits for the connection to close'(module) {
      const { socket, client } = await socketPair();
      client.end('a\n').resume();
      const { value } = await open(module, socket)[Symbol.asyncIterator]().next();
      return [value, socket.closed || (await once(socket, 'close').then(() => true))];
    },
    async 'puts bytes back into its input during a loop'(module) {
      const input = new PassThrough();
      const lines = [];
      input.write('a\nb\n');
      for await (const line of open(module, input)) {
        lines.push(line);
        if (line !== 'a') continue;
        input.unshift('XY\n');
        input.end('c\n');
      }
      return lines;
    },
  };
  for (const [name, run] of Object.entries(programs)) {
    it(`finishes alike if it ${name}`, async () => {
      const [theirs, ours] = await Promise.all([run(nodeReadline), run(readline)]);
      expect(ours).to.eql(theirs);
    });
  }

  const exits = {
    'pauses while idle': [`createInterface(process.stdin).pause();`, ''],
    'pauses at a line': [`const rl = createInterface(process.stdin).on('line', () => rl.pause());`, 'a\nb\n'],
    'pauses stdin': [
      `createInterface(process.stdin).on('line', () => setImmediate(() => process.stdin.pause()));`,
      'a\n',
    ],
    closes: [`const rl = createInterface(process.stdin).on('line', () => rl.close());`, 'a\nb\n'],
    breaks: [`for await (const line of createInterface(process.stdin)) break;`, 'a\nb\n'],
  };
  for (const [name, [code, input]] of Object.entries(exits)) {
    it(`exits with its stdin open if it ${name}`, async () => {
      const { child, result } = startScript(`import { createInterface } from 'node-iopipe/readline'; ${code}`);
      child.stdin.write(input);
      expect(await result).to.eql(printed(''));
    });
  }
});

describe('lines that nobody takes', () => {
  it('wait for a late reader of any kind, after close too', async () => {
    const rl = open(readline, holding('a\nb\nc\nd\n'));
    await once(rl, 'close');
    expect([rl.closed, await ask(rl), await first(rl)]).to.eql([true, 'a', 'b']);
    const seen = [];
    await once(
      rl.on('line', (line) => seen.push(line)),
      'close',
    );
    expect(seen).to.eql(['c', 'd']);
  });

  it('wait for a second loop while the child that wrote them exits', async () => {
    const child = shell('seq 3');
    const rl = open(readline, child.stdout);
    const header = await first(rl);
    await once(child, 'close');
    expect([header, await all(rl)]).to.eql(['1', ['2', '3']]);
  });

  it('keep close back for a reader who comes soon, and call each of its listeners once', async () => {
    const log = [];
    const rl = open(readline, holding('a\nb\n')).on('close', () => log.push('close'));
    log.push(await sleep(20).then(() => ask(rl)));
    await eventually(() => rl.closed);
    log.push(...(await all(rl)));
    expect(log).to.eql(['a', 'close', 'b']);
  });

  it('keep close back for as long as the interface is paused', async () => {
    const log = [];
    const rl = open(readline, holding('a\nb\n')).on('close', () => log.push('close'));
    rl.on('line', (line) => log.push(line) === 1 && rl.pause());
    await sleep(PAST_STALL);
    log.push('resuming');
    await once(rl.resume(), 'close');
    expect(log).to.eql(['a', 'resuming', 'b', 'close']);
  });

  it('stay in a file that nobody waits for, however many they are', async () => {
    const lines = numbers(1, 200_000);
    const input = fs.createReadStream(fileWith(asText(lines)));
    const rl = await sleep(PAST_STALL, open(readline, input, { maxBacklog: 1000 }));
    expect(input.bytesRead).to.be.below(400_000);
    expect(await all(rl)).to.eql(lines);
  });

  it('hold the input once they fill the backlog, and are all there for a reader who comes then', async () => {
    const lines = numbers(1, 200_000);
    const child = shell('seq 200000');
    const rl = await sleep(PAST_STALL, open(readline, child.stdout, { maxBacklog: 100_000 }));
    expect([child.exitCode, await all(rl)]).to.eql([null, lines]);
  });

  it('overflow at last, which a loop meets as an error and other readers as a warning', async () => {
    const warnings = catchWarnings();
    const overflowed = async () => {
      const child = shell('seq 200000');
      const rl = open(readline, child.stdout, { maxBacklog: 100_000 });
      await once(child, 'close');
      return rl;
    };
    const [looped, asked, closed] = await Promise.all([overflowed(), overflowed(), overflowed()]);
    const error = await rejection(all(looped));
    expect([error.code, warnings]).to.eql(['ERR_PIPE_LIMIT', []]);
    const oldest = Number(await ask(asked));
    expect(await all(asked)).to.eql(numbers(oldest + 1, 200_000));
    expect(warnings).to.have.length(1);
    expect(warnings[0].message).to.match(new RegExp(`^${oldest - 1} lines were dropped.*maxBacklog`));
    expect(error.message).to.match(/lines were dropped.*maxBacklog/);
    await turn(closed.close());
    expect(warnings).to.have.length(1);
    await all(createInterface(closed.input));
    await eventually(() => warnings.length === 2);
  });

  it('take bounded memory when the input is endless and cannot be paused', async () => {
    const { result } = startScript(
      `
      import { EventEmitter } from 'node:events';
      import { createInterface } from 'node-iopipe/readline';
      const input = new EventEmitter();
      createInterface(input).once('line', console.log);
      for (let i = 0; i < 300; i++) input.emit('data', Buffer.alloc(2 ** 20, 'x'.repeat(999) + '\\n').fill('a\\n', 0, 2));
      gc(), gc();
      console.log(process.memoryUsage().arrayBuffers < 48 * 2 ** 20);
      input.emit('end');`,
      { flags: ['--expose-gc'] },
    );
    expect(await result).to.eql(printed('a\ntrue\n'));
  });

  it('do not pile up ahead of a loop that has stalled', async () => {
    let chunks = 0;
    const input = new Readable({ read: () => setImmediate(() => (chunks++, input.push('line\n'.repeat(20_000)))) });
    afterTest(() => input.destroy());
    await open(readline, input)[Symbol.asyncIterator]().next();
    await sleep(PAST_STALL);
    expect(chunks).to.be.within(2, 6);
  });
});

describe('the input of an interface that has had its header', () => {
  const headers = {
    once: async (rl) => (await once(rl, 'line').finally(() => rl.close()))[0],
    question: (rl) => ask(rl).finally(() => sleep(10).then(() => rl.close())),
    break: first,
  };
  const readers = {
    text,
    pipe: (input) => text(input.pipe(new PassThrough())),
    byLine: async (input) => (await byLine(input).toArray()).join('\n'),
    interface: async (input) => (await all(createInterface(input))).join('\n'),
  };
  const inputs = {
    ended: () => holding('header\nthe\nrest'),
    decoding: () => holding('header\nthe\nrest').setEncoding('utf8'),
    strings: () => Readable.from(['header\nth', 'e\nrest']),
    file: () => fs.createReadStream(fileWith('header\nthe\nrest')),
    socket: async () => (await socketPair().then((pair) => (pair.client.end('header\nthe\nrest'), pair))).socket,
  };
  for (const [how, takeHeader] of Object.entries(headers)) {
    it(`by ${how} has the rest for any reader`, async () => {
      for (const [kind, make] of Object.entries(inputs)) {
        for (const [name, read] of Object.entries(readers)) {
          const input = await make();
          const header = await takeHeader(createInterface(input));
          expect([header, await read(input)], `${name} of ${kind}`).to.eql(['header', 'the\nrest']);
        }
      }
    });
  }

  it('has the rest for a late reader too, or for ours alone once it has been let end', async () => {
    const warnings = catchWarnings();
    const [live, ended, missed] = [new PassThrough(), holding('header\nrest'), holding('header\nrest')];
    live.write('header\nre');
    await Promise.all([live, ended, missed].map((input) => first(createInterface(input))));
    await sleep(PAST_STALL);
    expect([await text(live.end('st')), await byLine(ended).toArray(), warnings]).to.eql(['rest', ['rest'], []]);
    expect([await text(missed), warnings.map(({ code }) => code)]).to.eql(['', ['IOPIPE_UNREAD']]);
  });

  it('keeps the rest for our next reader, where another listener has seen it', async () => {
    const input = new PassThrough();
    const seen = [];
    const rl = createInterface(input.on('data', (chunk) => seen.push(`${chunk}`)));
    await Promise.all([headers.once(rl), input.write('header\na\n')]);
    expect([await all(createInterface(input.end('b\n'))), seen]).to.eql([
      ['a', 'b'],
      ['header\na\n', 'b\n'],
    ]);
  });

  it('gives its own bytes alone to a read while lines wait', async () => {
    const input = new PassThrough();
    await Promise.all([once(open(readline, input), 'line'), input.write('a\nb\n')]);
    input.write('abc');
    expect(`${input.read()}`).to.equal('abc');
  });

  it('holds no descriptor if it is a small file, and has the rest however late', async () => {
    const ways = [...Object.values(headers), async (rl) => (await once(rl, 'line'))[0]];
    const inputs = ways.map(() => fs.createReadStream(fileWith('header\nrest')));
    const interfaces = inputs.map((input) => createInterface(input));
    await Promise.all(ways.map((takeHeader, i) => takeHeader(interfaces[i])));
    await eventually(() => inputs.every((input) => input.fd === null));
    await sleep(PAST_STALL);
    interfaces.at(-1).close();
    expect(await Promise.all(inputs.map((input) => text(input)))).to.eql(ways.map(() => 'rest'));
  });

  it('has the rest for a late reader of ours if it is a minipass stream', async () => {
    for (const read of [(input) => byLine(input).toArray(), (input) => all(createInterface(input))]) {
      const input = new Minipass();
      await Promise.all([first(createInterface(input)), input.end('header\na\nb\n')]);
      await sleep(PAST_STALL);
      expect(await read(input)).to.eql(['a', 'b']);
    }
  });

  it('ends a loop without an error when it is a connection that its owner destroys', async () => {
    const { socket, client } = await socketPair();
    client.on('error', () => {}).write('a\nhalf');
    const lines = [];
    for await (const line of createInterface(socket)) {
      lines.push(line);
      socket.destroy();
    }
    expect(lines).to.eql(['a']);
  });

  it('lets close come after a break, for a listener that was there', async () => {
    const { socket, client } = await socketPair();
    client.write('QUIT\n');
    await first(createInterface(socket).on('close', () => socket.end('BYE')));
    expect(await received(client)).to.equal('BYE');
  });

  it('can be answered by a loop that has stalled, after the client has half-closed', async () => {
    const { socket, client } = await socketPair();
    client.end('a\n');
    for await (const line of createInterface(socket)) socket.write(await sleep(PAST_STALL, line));
    expect([await received(client), socket.allowHalfOpen]).to.eql(['a', false]);
  });

  it('is left alone by a pending question of an interface that is closed', async () => {
    const input = new PassThrough();
    const rl = createInterface(input);
    const answer = ask(rl);
    rl.close();
    expect([await text(input.end('a\n')), await isPending(answer)]).to.eql(['a\n', true]);
  });
});
