// Shares one big object among machines, and counts the lines that contain a word, or the rows of CSV in which a column
// does. It needs Redis at REDIS_URL, and the bullmq and ioredis packages. Try it with range-server.js, any number of
// workers, and one count:
//
//   node examples/cluster-count.js work
//   node examples/cluster-count.js count http://127.0.0.1:8000/ POST [COLUMN]
import { Queue, QueueEvents, UnrecoverableError, Worker } from 'bullmq';
import { byCSVRow, byLine, csvRanges, lineRanges, openDevice } from 'node-iopipe';
import { describeObject, httpDevice, Refusal } from './http-device.js';

const QUEUE = 'count-lines';
/** More jobs than workers keeps all of them busy to the end, and little is lost with a worker. */
const JOBS = 32;
const DAY = { age: 24 * 60 * 60 };
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 1000 },
  removeOnComplete: DAY,
  removeOnFail: DAY,
};
const connection = { url: process.env.REDIS_URL ?? 'redis://127.0.0.1:6379' };

/** One job. It may run more than once, so it changes nothing, and only returns its count. */
async function countIn({ data: { object, range, word, column } }) {
  const input = openDevice(httpDevice(object), range);
  let count = 0;
  try {
    // A range of CSV gets its header from the top of the object.
    const matches =
      column === undefined
        ? byLine(input, { includes: word })
        : byCSVRow(input, { select: [column] }).filter((row) => row[column].includes(word));
    await matches.forEach(() => count++);
  } catch (error) {
    throw error instanceof Refusal ? new UnrecoverableError(error.message) : error;
  }
  return count;
}

function work() {
  // A worker renews the lock on its job. If it dies, the lock runs out, and another worker gets the job.
  const lockDuration = Number(process.env.LOCK_MS ?? 30_000);
  const options = { connection, lockDuration, stalledInterval: lockDuration, maxStalledCount: 5 };
  new Worker(QUEUE, countIn, options).on('error', console.error);
}

async function count(url, word, column) {
  // Each job names the same version of the object, so no total mixes two.
  const object = await describeObject(url);
  const device = httpDevice(object);
  const ranges = await (column === undefined
    ? lineRanges(device, JOBS)
    : csvRanges(device, JOBS, { select: [column] }));
  const queue = new Queue(QUEUE, { connection });
  const events = new QueueEvents(QUEUE, { connection });
  try {
    await events.waitUntilReady();
    if ((await queue.getWorkersCount()) === 0)
      console.error('Waiting for a worker. Start one with: cluster-count.js work');
    const jobs = await queue.addBulk(
      ranges.map((range) => ({ name: 'count', data: { object, range, word, column }, opts: JOB_OPTIONS })),
    );
    let total = 0;
    for (const job of jobs) total += await job.waitUntilFinished(events);
    console.log(total);
  } finally {
    await events.close();
    await queue.close();
  }
}

const [role, url, word, column] = process.argv.slice(2);
if (role === 'work') {
  work();
} else if (role === 'count' && word !== undefined) {
  await count(url, word, column);
} else {
  console.error('Usage: cluster-count.js work | count URL WORD [COLUMN]');
  process.exitCode = 2;
}
