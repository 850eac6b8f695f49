// Runs several commands at once, and prints their output as it comes, with the command's number before each line.
//
//   node examples/run-together.js 'npm run lint' 'npm test'
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { byLine, joinLines, mergeItems, writeTo } from 'node-iopipe';

/** A progress bar ends its lines in a CR, and a prompt not at all. Neither has to wait for the next output. */
const LIVE = { newline: 'any', eager: true, keepEnds: true, flushAfter: 200 };

function linesOf(output, prefix) {
  let previous = '';
  return byLine(output, LIVE).flatMap((line) => {
    // The end of a line that has been printed already.
    const isLateEnd = /^[\r\n]+$/.test(line) && /[^\n]$/.test(previous);
    previous = line;
    return isLateEnd ? [] : [`${prefix} ${line.replace(/[\r\n]+$/, '')}`];
  });
}

const children = [];

async function* run(command, prefix) {
  const child = spawn(command, { shell: true, stdio: ['ignore', 'pipe', 'pipe'] });
  await once(child, 'spawn');
  const closed = once(child, 'close');
  children.push(child);
  yield* mergeItems([linesOf(child.stdout, prefix), linesOf(child.stderr, prefix)]);
  const [code, signal] = await closed;
  if (code !== 0) process.exitCode = 1;
  yield `${prefix} exited with ${signal ?? code}`;
}

const outputs = process.argv.slice(2).map((command, index) => run(command, `[${index + 1}]`));
try {
  await writeTo(joinLines(mergeItems(outputs)), process.stdout);
} catch (error) {
  for (const child of children) child.kill();
  // EPIPE says that our reader has had enough.
  if (error.code !== 'EPIPE') throw error;
}
