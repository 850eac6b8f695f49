// A program that writes numbered lines through a real logger: node logger.js <folder> <way>. The end of stdin makes it
// print its last number and exit.
import { once } from 'node:events';
import { WAYS } from './loggers.js';
import { lineOf } from './numbered.js';

const [folder, way] = process.argv.slice(2);
const write = await WAYS[way].open(folder);
let count = 0;
const timer = setInterval(() => {
  for (let i = 0; i < 5; i++) write(lineOf(++count));
}, 3);

console.log('ready');
await once(process.stdin.resume(), 'end');
clearInterval(timer);
console.log(count);
// The loggers have timers of their own, and some have no way to say that all is written.
setTimeout(() => process.exit(), 300);
