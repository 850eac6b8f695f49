// Runs command lines for cli.ts, one at a time. They come over a port, and the test's thread blocks until `done` is set.
import fs from 'node:fs';
import { workerData } from 'node:worker_threads';
import { runCommand } from '../../dist/cli/run.js';
import { misreadWarning } from '../../dist/internals.js';

const { port, done } = workerData;
let err = '';
process.stderr.write = (text) => (err += text);

function answer(result) {
  port.postMessage(result);
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);
}

process.on('uncaughtException', (error) => answer({ crash: error.stack }));
port.on('message', async ({ args, inputPath, outputPath }) => {
  const files = { stdin: fs.openSync(inputPath, 'r'), stdout: fs.openSync(outputPath, 'w') };
  err = '';
  misreadWarning.message = undefined;
  const status = await runCommand(args, files);
  fs.closeSync(files.stdin);
  fs.closeSync(files.stdout);
  answer({ status, err });
});
