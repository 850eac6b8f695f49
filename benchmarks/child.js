// Runs one contender on one input, and prints its figures as JSON.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { groupsOf } from './groups.js';

const [suite, id, name, path, mode, count, guestModule] = process.argv.slice(2);
const group = (await groupsOf(suite, guestModule)).find((candidate) => candidate.id === id);
const { modules, setUp } = { ...group.ours, ...group.peers, ...group.guests, ...group.floors }[name];
const run = await setUp(...(await Promise.all(modules.map((module) => import(module)))), path);

let items = 0;
let sum = 0;
let kept;
const hash = createHash('sha1');
let unhashed = '';

/** In a timed run each item is kept until the next, and one character of it is read, so that V8 has to make it. */
function tally(item) {
  items++;
  kept = item;
  if (item?.length > 0) sum += typeof item === 'string' ? item.charCodeAt(item.length >> 1) : Number(item[0] !== 0);
}

/** In the checking run, every item goes into a hash. Chunks of one stream of bytes may be cut anywhere. */
function digest(item) {
  if (group.chunks) return void hash.update(item);
  items++;
  unhashed += `${item instanceof Uint8Array ? Buffer.from(item) : typeof item === 'string' ? item : JSON.stringify(item)}\n`;
  if (unhashed.length < 50_000) return;
  hash.update(unhashed);
  unhashed = '';
}

/** The peak RSS in bytes. On Linux `maxRSS` starts from that of the parent, so the kernel is asked directly. */
function peakMemory() {
  const status = process.platform === 'linux' ? fs.readFileSync('/proc/self/status', 'latin1') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

const start = performance.now();
const figures = await run(path, mode === 'check' ? digest : tally, Number(count));
const ms = performance.now() - start;
const rss = peakMemory();
const size = figures?.wrote && fs.statSync(figures.wrote).size;
if (mode === 'check' && figures?.wrote) {
  const bytes = fs.readFileSync(figures.wrote);
  hash.update(figures.wrote.endsWith('.gz') ? process.getBuiltinModule('node:zlib').gunzipSync(bytes) : bytes);
}
if (figures?.wrote) fs.rmSync(figures.wrote);
hash.update(unhashed);
console.log(JSON.stringify({ ms, rss, size, items, sum, kept: typeof kept, hash: hash.digest('hex'), ...figures }));
