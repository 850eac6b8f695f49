import type { Readable } from 'node:stream';
import { onAbort } from '../core/abort.js';
import type { BasePipe } from '../core/base-pipe.js';
import { BufferPipe } from '../core/buffer-pipe.js';
import { badType, checkPipeOptions } from '../core/options.js';
import type { Pipe, Sequence } from '../core/types.js';
import { bytesOf } from './input.js';
import { isReadable } from './stream.js';

/** What a `read…` function reads: a byte pipe, or a `Readable`, which gets back the bytes that were not used. */
export type ReadInput = Pipe<Buffer> | Readable;

/** The options of every `read…` function. */
export interface ReadOptions {
  /** Aborting rejects the read with the signal's reason, and leaves the input open. */
  signal?: AbortSignal;
}

/** An attempt's answer when the window does not yet hold enough. */
export const MORE = Symbol('more');

/** Tries to take a result from the window. When `atEnd` is true it must give one, or throw. */
export type Attempt<T> = (atEnd: boolean) => T | typeof MORE;

/** Runs a `read…` function on a byte input. `prepare` makes the attempt that is repeated as the window grows. */
export function readBytes<T>(
  input: ReadInput,
  options: ReadOptions,
  prepare: (pipe: BufferPipe) => Attempt<T>,
): Promise<T> {
  checkPipeOptions(options);
  if (input instanceof BufferPipe) return read(input, options, prepare);
  if (!isReadable(input)) throw badType('pipe', 'a byte pipe (bufd makes one) or a Readable', input);
  return inTurn(input, options.signal, async () => {
    options.signal?.throwIfAborted();
    const pipe = bytesOf(input, { keepOpen: true });
    // The stream may have been read before, so this is not its start, where a BOM would be.
    pipe.facts.resumed = input.readableDidRead;
    return read(pipe, options, prepare).finally(() => pipe.close());
  });
}

/** The reads under way on each pipe or stream. Overlapping calls take turns, in the order they were made. */
const turns = new WeakMap<object, Promise<unknown>>();

function inTurn<T>(owner: object, signal: AbortSignal | undefined, task: () => Promise<T>): Promise<T> {
  const before = turns.get(owner);
  // A task whose signal has fired only throws, so it need not wait for its turn.
  const result = before ? unlessAborted(before, signal).then(task) : task();
  const over = result.then(
    () => before,
    () => before,
  );
  const turn: Promise<unknown> = over.then(() => turns.get(owner) === turn && turns.delete(owner));
  turns.set(owner, turn);
  return result;
}

/** Resolves when `promise` does, or earlier if `signal` fires. */
function unlessAborted(promise: Promise<unknown>, signal: AbortSignal | undefined): Promise<unknown> {
  if (!signal) return promise;
  return new Promise<void>((resolve) => {
    const done = (): void => (unwatch(), resolve());
    const unwatch = onAbort(signal, done);
    if (signal.aborted) done();
    else void promise.then(done);
  });
}

/** Runs a `read…` function on a pipe, which it never closes. With enough in the window, it costs one promise. */
export function read<T, P extends BasePipe<Sequence>>(
  pipe: P,
  { signal }: ReadOptions,
  prepare: (pipe: P) => Attempt<T>,
): Promise<T> {
  pipe.claim();
  if (pipe.reads > 0 || signal?.aborted) return wait(pipe, signal, () => prepare(pipe));
  try {
    const attempt = prepare(pipe);
    const result = attempt(false);
    return result === MORE ? wait(pipe, signal, () => attempt) : Promise.resolve(result);
  } catch (error) {
    return Promise.reject(error);
  }
}

function wait<T>(pipe: BasePipe, signal: AbortSignal | undefined, prepare: () => Attempt<T>): Promise<T> {
  pipe.reads++;
  return inTurn(pipe, signal, async () => {
    const unwatch = signal && onAbort(signal, () => pipe.wake());
    try {
      signal?.throwIfAborted();
      const attempt = prepare();
      for (let atEnd = false; ;) {
        const result = attempt(atEnd);
        if (result !== MORE) return result;
        let status;
        while ((status = pipe.poll()) === 'wait') {
          await pipe.changed();
          signal?.throwIfAborted();
        }
        if (status === 'data') pipe.reveal();
        if ((atEnd = status === 'end')) pipe.feed.linger?.();
      }
    } finally {
      pipe.reads--;
      unwatch?.();
    }
  });
}
