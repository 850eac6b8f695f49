/** How much an unfinished item grows, in elements, between two calls of `isHeapTight`. */
export const HEAP_CHECK_INTERVAL = 2 ** 20;

/** The heap's limit includes the young generation, where nothing can stay. V8 does not tell its size; this is the most. */
const YOUNG_GENERATION = 192 * 2 ** 20;

/**
 * Whether an unfinished item should stop growing on V8's heap, so that it meets its limit before the heap's. The answer
 * may only choose where the item is kept, and never change a result.
 */
export function isHeapTight(): boolean {
  // Loading this takes milliseconds, which only a program that holds something large should pay.
  const { used_heap_size: used, heap_size_limit: limit } = process.getBuiltinModule('node:v8').getHeapStatistics();
  return used > Math.max((limit - YOUNG_GENERATION) / 3, limit / 16);
}
