// Counts the work that a function does, in three ways, none of which depends on the speed of the machine.
import { Session } from 'node:inspector/promises';
import { GCProfiler, getHeapStatistics } from 'node:v8';

let scanned = 0;

/** Counts the elements that a native method goes over, as `measure` tells them from a call and its result. */
function meter(prototype, name, measure) {
  const method = prototype[name];
  prototype[name] = function (...args) {
    const result = method.apply(this, args);
    scanned += measure(this, args, result);
    return result;
  };
}

const session = new Session();

export async function startCounting() {
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  meter(Buffer.prototype, 'indexOf', (bytes, [, from = 0], at) => (at < 0 ? bytes.length : at) - from);
  meter(Buffer.prototype, 'lastIndexOf', (bytes, [, from = bytes.length], at) => from - at);
  meter(Buffer.prototype, 'copy', (_bytes, _args, count) => count);
  meter(Buffer.prototype, 'toString', (_bytes, _args, text) => text.length);
}

/** How many blocks of JavaScript have run since the last call. */
async function takeBlocks() {
  const { result } = await session.post('Profiler.takePreciseCoverage');
  const ranges = result.flatMap((script) => script.functions).flatMap((fn) => fn.ranges);
  return ranges.reduce((sum, range) => sum + range.count, 0);
}

/** `allocated` shows the copies that V8 makes of a string that is looked into as it grows. */
export async function workOf(action) {
  await takeBlocks();
  scanned = 0;
  const profiler = new GCProfiler();
  profiler.start();
  const before = getHeapStatistics().used_heap_size;
  await action();
  let allocated = getHeapStatistics().used_heap_size - before;
  for (const { beforeGC, afterGC } of profiler.stop().statistics) {
    allocated += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
  }
  return { scanned, allocated, blocks: await takeBlocks() };
}
