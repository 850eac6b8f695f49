import fs from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { Queue } from 'bullmq';
import { expect } from 'chai';
import { lineRanges } from 'node-iopipe';
import { sendFile } from '../../examples/range-server.js';
import { fileWith, ROOT } from '../support/files.js';
import { listen } from '../support/net.js';
import { start, startRedis } from '../support/redis.js';
import { needs } from '../support/programs.js';
import { sleep } from '../support/time.js';

/** Each of its 32 ranges takes more than one read. */
const LOG = Array.from({ length: 300_000 }, (_, i) => `${i % 7 ? 'GET' : 'POST'} /${i}\n`).join('');
const POSTS = Math.ceil(300_000 / 7);

/** Starts Redis, a server of `file` and a count, and resolves when the jobs wait for workers. */
async function startCount(file, ...column) {
  const REDIS_URL = await startRedis();
  const env = { ...process.env, REDIS_URL, LOCK_MS: '1000' };
  const run = (...args) => start(process.execPath, ['examples/cluster-count.js', ...args], { cwd: ROOT, env });
  const cluster = {
    answer: (request, response) => sendFile(file, request, response),
    startWorker: () => run('work'),
    async jobs(state) {
      const queue = new Queue('count-lines', { connection: { url: REDIS_URL } });
      return queue.getJobs([state]).finally(() => queue.close());
    },
  };
  const port = await listen(http.createServer((request, response) => cluster.answer(request, response)));
  const count = run('count', `http://127.0.0.1:${port}/`, 'POST', ...column);
  const result = Promise.all([text(count.stdout), text(count.stderr), count.exited]);
  while (count.exitCode === null && (await cluster.jobs('waiting')).length < 32) await sleep(50);
  if (count.exitCode !== null) throw new Error(`The count ended early: ${await result}`);
  return Object.assign(cluster, { result: result.then(([out, err, [status]]) => ({ out, err, status })) });
}

describe('the example cluster-count', () => {
  it('gives the exact total although a worker is killed in the middle of a job', async function () {
    needs(this, 'redis-server');
    const cluster = await startCount(fileWith(LOG));
    const { answer } = cluster;
    // The first job gets its first block, and then no answer, so it cannot end.
    const stuck = new Promise((resolve) => {
      cluster.answer = (request, response) => {
        const position = Number(request.headers.range.match(/\d+/));
        return position === 0 ? answer(request, response) : resolve(position);
      };
    });
    const victim = cluster.startWorker();
    const position = await stuck;
    const [job] = await cluster.jobs('active');
    expect(position).to.be.within(job.data.range.start + 1, job.data.range.start + job.data.range.length - 1);
    victim.kill('SIGKILL');
    expect(await victim.exited).to.eql([null, 'SIGKILL']);

    cluster.answer = answer;
    cluster.startWorker();
    cluster.startWorker();
    expect(await cluster.result).to.include({ out: `${POSTS}\n`, status: 0 });
    expect((await cluster.result).err).to.include('Waiting for a worker');
    const completed = await cluster.jobs('completed');
    expect(completed).to.have.length(32);
    expect(completed.find(({ id }) => id === job.id).attemptsStarted).to.be.above(1);
  });

  it('counts the rows of CSV, where a cut at any line end would fall inside quotes', async function () {
    needs(this, 'redis-server');
    const note = `"${'0,POST,\n'.repeat(40)}"`;
    const rows = Array.from({ length: 2000 }, (_, i) => `${i},${i % 8 ? 'GET' : 'POST'},${note}\n`);
    const file = fileWith(`id,method,note\n${rows.join('')}`);
    const [, { start }] = await lineRanges(file, 32);
    expect(fs.readFileSync(file, 'latin1').slice(start, start + 7)).to.equal('0,POST,');
    const cluster = await startCount(file, 'method');
    cluster.startWorker();
    cluster.startWorker();
    expect(await cluster.result).to.include({ out: '250\n', status: 0 });
  });

  it('gives no total if the object changes after it is cut', async function () {
    needs(this, 'redis-server');
    const file = fileWith(LOG);
    const cluster = await startCount(file);
    fs.appendFileSync(file, 'POST /late\n');
    cluster.startWorker();
    const { out, err, status } = await cluster.result;
    expect([out, status]).to.eql(['', 1]);
    expect(err).to.include('has changed');
  });
});
