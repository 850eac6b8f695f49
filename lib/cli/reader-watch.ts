// Notices that the reader of a pipe has left, without writing to it. That takes poll(2), which Node offers only in WASI.
import fs from 'node:fs';
import { OutputError } from './messages.js';

declare const WebAssembly: { Memory: new (limits: { initial: number }) => { buffer: ArrayBuffer } };

const INTERVAL_MS = 250;
/** How long a look at a full pipe waits. */
const WAIT_NS = 1_000_000n;

/** The layout of WASI's `poll_oneoff`: two subscriptions from address 0, and where its answers go. */
const SUBSCRIPTION = { size: 48, tag: 8, target: 16, timeout: 24 };
const [EVENTS, EVENT_ERROR, EVENT_COUNT] = [256, 8, 512];
const [FD_WRITE, STDOUT, MONOTONIC_CLOCK] = [2, 1, 1];

/** Gives a function that tells whether a write to `fd` would fail. */
function brokenPipeTest(fd: number): () => boolean {
  const wasi = new (process.getBuiltinModule('node:wasi').WASI)({ version: 'preview1', stdout: fd });
  const memory = new WebAssembly.Memory({ initial: 1 });
  wasi.initialize({ exports: { memory } });
  const view = new DataView(memory.buffer);
  view.setUint8(SUBSCRIPTION.tag, FD_WRITE);
  view.setUint32(SUBSCRIPTION.target, STDOUT, true);
  view.setUint32(SUBSCRIPTION.size + SUBSCRIPTION.target, MONOTONIC_CLOCK, true);
  view.setBigUint64(SUBSCRIPTION.size + SUBSCRIPTION.timeout, WAIT_NS, true);
  const poll = wasi.wasiImport.poll_oneoff as (...addressesAndCount: number[]) => number;
  return () => poll(0, EVENTS, 2, EVENT_COUNT) === 0 && view.getUint16(EVENTS + EVENT_ERROR, true) !== 0;
}

/** The signal fires with the error that a write would give. Where that cannot be told, the next write does tell. */
export function whenReaderLeaves(fd: number): AbortSignal | undefined {
  let isBroken: () => boolean;
  try {
    if (!fs.fstatSync(fd).isFIFO()) return undefined;
    isBroken = brokenPipeTest(fd);
    // A system that cannot poll this descriptor says so at once.
    if (isBroken()) return undefined;
  } catch {
    return undefined;
  }
  const left = new AbortController();
  const timer = setInterval(() => {
    if (!isBroken()) return;
    clearInterval(timer);
    left.abort(new OutputError('(standard output): Its reader has left.', { cause: { code: 'EPIPE' } }));
  }, INTERVAL_MS).unref();
  return left.signal;
}
