// A daemon that appends numbered lines to a log: node writer.js <log>. SIGHUP makes it reopen the log, and the end of
// stdin makes it print its last number and exit.
import fs from 'node:fs';
import { lineOf } from './numbered.js';

const [log] = process.argv.slice(2);
let fd = fs.openSync(log, 'a');
let count = 0;

const timer = setInterval(() => {
  for (let i = 0; i < 10; i++) fs.writeSync(fd, `${lineOf(++count)}\n`);
}, 1);

process.on('SIGHUP', () => {
  fs.closeSync(fd);
  fd = fs.openSync(log, 'a');
});

process.stdin.resume().on('end', () => {
  clearInterval(timer);
  console.log(count);
});
console.log('ready');
