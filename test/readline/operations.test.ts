// Random programs, run under node:readline and under ours.
import nodeReadline from 'node:readline';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { byLine } from 'node-iopipe';
import readline from 'node-iopipe/readline';
import { eventually, turn } from '../support/time.js';

/** Each gets the world, and a function to call when it has what it waits for. */
const OPERATIONS = {
  write: (world) => world.send(1),
  writeMany: (world) => world.send(3),
  listen: ({ rl, take }) => rl.on('line', take),
  once: ({ rl, take }, done) => rl.once('line', (line) => done(take(line))),
  question: ({ rl, take }, done) => rl.closed || rl.question('', (line) => done(take(line))),
  loop: (world, done) => loop(world, Infinity, done),
  break: (world, done) => loop(world, 1, done),
  pause: ({ rl }) => rl.closed || rl.pause(),
  resume: ({ rl }) => rl.closed || rl.resume(),
  close: ({ rl }) => rl.close(),
  end: ({ input }) => input.end(),
  destroy: ({ input }) => input.destroy(new Error('destroyed')),
  awaitClose: ({ rl }, done) => (rl.closed ? done() : rl.once('close', done)),
  awaitEnd: ({ input }, done) => (input.readableEnded ? done() : input.once('end', done)),
};

async function loop(world, count, done) {
  // Two loops at once share one iterator, and which of them gets a line is left open.
  if (world.isLooping) return;
  world.isLooping = true;
  try {
    for await (const line of world.rl) if (world.take(line) && --count === 0) break;
  } catch (error) {
    expect(error.message).to.equal('destroyed');
  }
  world.isLooping = false;
  done();
}

async function run(module, { names, hasDataListener }) {
  const input = new PassThrough().on('error', () => {});
  const rl = module.createInterface({ input }).on('error', () => {});
  const world = { input, rl, sent: [], taken: new Set(), data: '', done: new Set() };
  world.take = (line) => world.taken.add(line);
  world.send = (count) => {
    if (!input.writable) return;
    const lines = Array.from({ length: count }, (_, i) => `${world.sent.length + i}`);
    world.sent.push(...lines);
    input.write(`${lines.join('\n')}\n`);
  };
  if (hasDataListener) input.on('data', (chunk) => (world.data += chunk));
  // A pause holds our lines and `close` until it is over, which the manual lists.
  for (const [index, name] of [...names, 'resume', 'end'].entries()) {
    OPERATIONS[name](world, () => world.done.add(index));
    await turn();
  }
  return turn(world);
}

/**
 * Ours stops on the very line at `pause` and `close`, and serves a late reader. So a reader may be served by Node alone
 * where the interface is closed or the input destroyed, and a loop may be running here when Node's is over.
 */
function isComparable(names, index) {
  const name = names[index];
  if (name === 'awaitClose') return true;
  if (name === 'awaitEnd') return !names.includes('close') && !names.includes('destroy');
  const loops = names.filter((other) => other === 'loop' || other === 'break').length;
  if (name === 'loop' || name === 'break') return loops === 1;
  return !(names.includes('pause') && (names.includes('close') || names.includes('destroy')));
}

async function check(program) {
  const { names, hasDataListener } = program;
  const [theirs, ours] = await Promise.all([run(nodeReadline, program), run(readline, program)]);
  const about = JSON.stringify(program);
  const missing = () => [...theirs.done].filter((index) => !ours.done.has(index) && isComparable(names, index));
  await eventually(() => missing().length === 0).catch(() => expect(missing(), about).to.eql([]));
  if (hasDataListener) expect(ours.data, about).to.equal(theirs.data);

  // Each line has been delivered in its turn, or is still there to be read.
  ours.rl.close();
  const rest = [];
  let outcome;
  byLine(ours.input)
    .forEach((line) => rest.push(line))
    .then(
      () => (outcome = 'ended'),
      (error) => (outcome = error.message),
    );
  await eventually(() => outcome).catch(() => {});
  expect(outcome, about).to.be.oneOf(['ended', 'destroyed']);
  const found = [...ours.taken].sort((a, b) => a - b).concat(rest);
  expect(found, about).to.eql(ours.sent);
}

describe('createInterface, over random operations', () => {
  it('property: finishes what node:readline finishes, shows other listeners the same, and loses no line', () => {
    const program = fc.record({
      names: fc.array(fc.constantFrom(...Object.keys(OPERATIONS), 'write', 'writeMany'), { maxLength: 10 }),
      hasDataListener: fc.boolean(),
    });
    // A program may wait for a stall, so many run at once.
    const programs = fc.array(program, { minLength: 200, maxLength: 200 });
    const property = fc.asyncProperty(programs, async (all) => void (await Promise.all(all.map(check))));
    return fc.assert(property, { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 30), endOnFailure: true });
  });
});
