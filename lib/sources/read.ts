// Running a `read…` function. Overlapping reads of one pipe or stream take turns, in the order they were made.
import type { Readable } from 'node:stream';
import { type BasePipe, sourcesOf } from '../core/base-pipe.js';
import type { BufferPipe } from '../core/buffer-pipe.js';
import { ignore } from '../core/errors.js';
import { IdleWatch } from '../core/idle-watch.js';
import { badType, checkPipeOptions } from '../core/options.js';
import type { Pipe, Sequence } from '../core/types.js';
import { onAbort } from '../core/waiting.js';
import { type DataEmitter, describeInput, openStream, takenBOMs } from './input.js';

interface Turns {
  /** How many tasks are running or waiting. */
  count: number;
  /** Resolves when they are all over. */
  allOver: Promise<unknown> | undefined;
}

const turnsOf = new WeakMap<object, Turns>();

/** Whether a task on `owner` is running or waiting. */
function hasTurns(owner: object): boolean {
  return turnsOf.has(owner);
}

/** Runs `task` when those before it on `owner` are over. Until then, `signal` rejects it at once. */
function inTurn<T>(owner: object, signal: AbortSignal | undefined, task: () => Promise<T>): Promise<T> {
  const turns = turnsOf.get(owner) ?? { count: 0, allOver: undefined };
  const before = turns.allOver;
  turnsOf.set(owner, turns);
  turns.count++;

  async function run(): Promise<T> {
    try {
      if (before) await unlessAborted(before, signal);
      signal?.throwIfAborted();
      return await task();
    } finally {
      turns.count--;
      if (turns.count === 0) turnsOf.delete(owner);
    }
  }

  const result = run();
  turns.allOver = result.catch(ignore).then(() => before);
  return result;
}

/** Resolves when `promise` does, or earlier if `signal` fires. */
async function unlessAborted(promise: Promise<unknown>, signal: AbortSignal | undefined): Promise<void> {
  if (signal?.aborted) return;
  let unwatch: (() => void) | undefined;
  await new Promise((resolve) => {
    unwatch = signal && onAbort(signal, () => resolve(undefined));
    promise.then(resolve, resolve);
  });
  unwatch?.();
}

/** What a `read…` function reads: a byte pipe, or a stream, which goes on from the first byte not used. */
export type ReadInput = Pipe<Buffer> | Readable | DataEmitter;

/** The options of every `read…` function. */
export interface ReadOptions {
  /** Aborting rejects the read with the signal's reason, and leaves the input open. @defaultValue none */
  signal?: AbortSignal;
  /**
   * Rejects the read with `ERR_PIPE_LIMIT` when the input has had nothing for this many milliseconds, and leaves it
   * open.
   * @defaultValue none
   */
  idleTimeout?: number;
}

/** An attempt's answer when the window does not yet hold enough. */
export const MORE = Symbol('more');

/** An attempt's answer when it needs no more input, and is to be repeated when the pipe is next woken. */
export const LATER = Symbol('later');

/** Tries to take a result from the window. When `atEnd` is true it must give one, or throw. */
export type Attempt<T> = (atEnd: boolean) => T | typeof MORE | typeof LATER;

/** Only Node's streams know this of themselves. */
const readBefore = new WeakSet<Readable>();

/** Runs a `read…` function on a byte input. `prepare` makes the attempt that is repeated as the window grows. */
export function readBytes<T>(
  input: ReadInput,
  options: ReadOptions,
  prepare: (pipe: BufferPipe) => Attempt<T>,
): Promise<T> {
  checkPipeOptions(options);
  const description = describeInput(input);
  if (description.kind === 'bytes') return read(description, options, prepare);
  if (description.kind !== 'stream') throw badType('pipe', 'a byte pipe (bufd makes one) or a Readable', input);
  const { stream } = description;
  return inTurn(stream, options.signal, async () => {
    const pipe = openStream(description, { keepOpen: true });
    // The stream may have been read before, so this is not its start, where a BOM would be.
    pipe.facts.resumed = stream.readableDidRead || readBefore.has(stream);
    try {
      return await read(pipe, options, prepare);
    } finally {
      if (pipe.position > 0 && description.family !== 'node') readBefore.add(stream);
      if (pipe.facts.head) takenBOMs.set(stream, pipe.facts.head);
      await pipe.close();
    }
  });
}

/** Runs a `read…` function on a pipe, which it never closes. With enough in the window, it costs one promise. */
export function read<T, P extends BasePipe<Sequence>>(
  pipe: P,
  options: ReadOptions,
  prepare: (pipe: P) => Attempt<T>,
): Promise<T> {
  const { signal } = options;
  pipe.claim();
  if (hasTurns(pipe) || signal?.aborted) return inTurn(pipe, signal, () => repeat(pipe, options, prepare));
  try {
    const attempt = prepare(pipe);
    const result = attempt(false);
    if (result !== MORE && result !== LATER) return Promise.resolve(result);
    return inTurn(pipe, signal, () => repeat(pipe, options, prepare, attempt));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Repeats an attempt, with more in the window each time, until it gives a result. */
async function repeat<T, P extends BasePipe<Sequence>>(
  pipe: P,
  { signal, idleTimeout = Infinity }: ReadOptions,
  prepare: (pipe: P) => Attempt<T>,
  attempt = prepare(pipe),
): Promise<T> {
  const unwatch = signal && onAbort(signal, () => pipe.wake());
  const idleWatch = idleTimeout === Infinity ? undefined : new IdleWatch(pipe, idleTimeout);
  try {
    let result = attempt(false);
    let { restarts } = pipe.life;
    while (result === MORE || result === LATER) {
      const status = result === LATER ? 'wait' : pipe.poll();
      if (status === 'wait') {
        const timedOut = result === MORE && idleWatch?.noteWait(sourcesOf(pipe));
        if (timedOut) throw timedOut;
        await pipe.changed();
        signal?.throwIfAborted();
        if (result === LATER) result = attempt(false);
        continue;
      }
      if (restarts !== pipe.life.restarts) {
        // What the attempt has learnt of the window is void.
        attempt = prepare(pipe);
        restarts = pipe.life.restarts;
      }
      if (status === 'data') pipe.reveal();
      if (status === 'end') pipe.feed.endSeen?.();
      result = attempt(status === 'end' || (status === 'boundary' && pipe.length > 0));
      // `null` stands for the end of the input, and another file comes.
      if (status === 'boundary' && result === null) result = MORE;
    }
    return result;
  } finally {
    unwatch?.();
    idleWatch?.cancel();
  }
}
