import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';

export { sleep, turn };

/** Waits until `condition` holds, and fails if it does not within a few seconds. */
export async function eventually(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 1000) throw new Error(`Never came true: ${condition}`);
    await sleep(5);
  }
}

/** Whether a promise is still unsettled after the event loop has had some turns. */
export async function isPending(promise) {
  const settled = promise.then(
    () => false,
    () => false,
  );
  return Promise.race([settled, sleep(20, true)]);
}

/** Resolves to what `promise` rejects with. */
export const rejection = (promise) =>
  Promise.resolve(promise).then(
    (value) => Promise.reject(new Error(`Expected a rejection, but got ${String(value)}`)),
    (error) => error,
  );
