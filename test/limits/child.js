// Runs one check on the cases that are named, and prints a line of JSON for each: node child.js <check> <name>…
import { writeSync } from 'node:fs';
import { startCounting, workOf } from './work.js';

const CHUNK = 2 ** 16;

const [check, ...names] = process.argv.slice(2);
if (check === 'linear') {
  // A search also looks at a partial match again after a delay, which would let the clock into the counts.
  globalThis.setTimeout = () => ({});
  // V8 counts the blocks only of code that is compiled afterwards.
  await startCounting();
}
const { SCALE, LIMIT } = await import('./scale.js');
const { CASES } = await import('./cases.js');

function* chunksOf({ head, unit, tail }, count) {
  const repeats = Math.ceil(CHUNK / unit.length);
  const block = Buffer.alloc(repeats * unit.length, unit);
  yield head(count);
  for (let left = count; left > 0; left -= repeats) yield block.subarray(0, Math.min(left, repeats) * unit.length);
  yield tail;
}

const BYTES = Array.from({ length: 256 }, (_, byte) => Buffer.of(byte));
function* bytesOf(chunks) {
  for (const chunk of chunks) for (const byte of chunk) yield BYTES[byte];
}

/** Reads an item of about `size` bytes, and makes sure that all of it came. */
async function deliver(item, size, cut = (chunks) => chunks) {
  const count = Math.floor(size / item.unit.length);
  const found = await item.read(cut(chunksOf(item, count)), count);
  if (found !== count) throw new Error(`${found} of ${count} repeats came.`);
  return 'delivered';
}

const CHECKS = {
  async linear(item) {
    const small = await workOf(() => deliver(item, 5000, bytesOf));
    const large = await workOf(() => deliver(item, 20_000, bytesOf));
    // The floor keeps a count that is nearly nothing from making a large ratio.
    const growth = (meter) => large[meter] / Math.max(small[meter], 5000);
    // Four times the input is 4 times the work if that is linear, up to 6 if it comes in growing steps, and else up to 16.
    const steep = Object.keys(small).filter((meter) => growth(meter) > 8);
    return steep.map((meter) => `${meter} grew ${growth(meter).toFixed(1)} times`).join() || 'linear';
  },
  endless: (item) => item.read(chunksOf(item, Infinity), Infinity),
  third: (item) => deliver(item, LIMIT / 3),
  trickle: (item) => deliver(item, 2e6 / SCALE, bytesOf),
};

for (const name of names) {
  const item = CASES.find((candidate) => candidate.name === name);
  const outcome = await CHECKS[check](item).catch((error) => error.code ?? String(error));
  writeSync(1, `${JSON.stringify([name, outcome])}\n`);
}
