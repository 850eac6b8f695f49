// Shares one big file among worker threads, and counts the lines that contain a word. It needs the piscina package.
// Try it with: node examples/parallel-count.js access.log POST
import { byLine, lineRanges, openFile } from 'node-iopipe';
import Piscina from 'piscina';

/** One job. A range is two numbers, so it can go to another machine as easily as to a thread. */
export default async function countIn({ path, range, word }) {
  let count = 0;
  await byLine(openFile(path, range)).forEach((line) => {
    if (line.includes(word)) count++;
  });
  return count;
}

async function main([path, word]) {
  const pool = new Piscina({ filename: import.meta.url });
  // More ranges than threads keeps all of them busy to the end.
  const ranges = await lineRanges(path, 4 * pool.maxThreads);
  const counts = await Promise.all(ranges.map((range) => pool.run({ path, range, word })));
  console.log(counts.reduce((sum, count) => sum + count, 0));
  await pool.destroy();
}

if (!Piscina.isWorkerThread) await main(process.argv.slice(2));
