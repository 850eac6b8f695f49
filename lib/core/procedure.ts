// Code that waits for I/O only where that gives a promise. So one procedure serves a blocking chain and an async one.
import { isThenable } from './options.js';

/** A result: at once, or as a promise where there is need to wait. */
export type Answer<T> = T | Promise<T>;

/** A function in which `yield* wait(…)` stands for `await`. */
export type Procedure<T = void> = Generator<PromiseLike<unknown>, T, unknown>;

export function* wait<T>(answer: T | PromiseLike<T>): Procedure<T> {
  return isThenable(answer) ? ((yield answer) as T) : answer;
}

/** Runs a procedure. If it never has to wait, its result is returned, or its error thrown, by this very call. */
export function run<T>(procedure: Procedure<T>): Answer<T> {
  const step = procedure.next();
  return step.done ? step.value : runAsync(procedure, step.value);
}

async function runAsync<T>(procedure: Procedure<T>, first: PromiseLike<unknown>): Promise<T> {
  let step: IteratorResult<PromiseLike<unknown>, T> = { value: first };
  while (!step.done) {
    let result: unknown;
    try {
      result = await step.value;
    } catch (error) {
      step = procedure.throw(error);
      continue;
    }
    step = procedure.next(result);
  }
  return step.value;
}

export function mapAnswer<T, R>(answer: T | PromiseLike<T>, map: (value: T) => R): Answer<R> {
  return isThenable(answer) ? Promise.resolve(answer).then(map) : map(answer);
}
