// Ships the records of a folder of logs to an HTTP server, each at least once, and in order within its log.
//
//   node examples/log-shipper.js '/var/log/app/*.log' http://127.0.0.1:8000/records shipper.state
import fs from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { byLineGroup, followFiles } from 'node-iopipe';

const [glob, url, statePath] = process.argv.slice(2);
if (statePath === undefined) {
  console.error('Usage: log-shipper.js GLOB URL STATE_FILE');
  process.exit(2);
}

async function loadPlace() {
  try {
    return JSON.parse(await fs.readFile(statePath, 'utf8'));
  } catch (error) {
    if (error.code === 'ENOENT') return undefined;
    throw error;
  }
}

/** A crash leaves the old place or the new one, and never half of one. */
async function storePlace(checkpoint) {
  await fs.writeFile(`${statePath}.tmp`, JSON.stringify(checkpoint), { flush: true });
  await fs.rename(`${statePath}.tmp`, statePath);
}

/** Tries until the server has taken the batch. The logs wait on disk meanwhile. */
async function post(batch) {
  const body = batch.map(({ path, item }) => `${JSON.stringify({ path, record: item })}\n`).join('');
  const headers = { 'content-type': 'application/x-ndjson' };
  for (let pause = 50; ; pause = Math.min(2 * pause, 30_000)) {
    try {
      const response = await fetch(url, { method: 'POST', headers, body, signal: AbortSignal.timeout(30_000) });
      await response.body?.cancel();
      if (response.ok) return;
      console.error(`The server answered ${response.status}. Trying again in ${pause} ms.`);
    } catch (error) {
      console.error(`${error.cause?.message ?? error.message}. Trying again in ${pause} ms.`);
    }
    await sleep(pause);
  }
}

// A line that starts with a space, or with "Caused by", belongs to the record before it.
const recordsOf = (log) =>
  byLineGroup(log, {
    start: /^(?!\s|Caused by)/,
    flushAfter: 500,
    maxLength: 1024 * 1024,
    onSkip: (error) => console.error(`${log.path}: ${error.message}`),
  });

const records = followFiles(glob, recordsOf, {
  resume: await loadPlace(),
  onGap: (gap) => console.error(gap.message),
});
// From here on, a rotation while this program is down loses nothing.
await storePlace(await records.checkpoint());

for await (const batch of records.batches({ size: 500, wait: 200 })) {
  await post(batch);
  await storePlace(await records.checkpoint());
}
