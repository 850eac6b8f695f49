import type { ReadableStream } from 'node:stream/web';
import type { BasePipe } from '../../core/base-pipe.js';
import { type Failure, ignore } from '../../core/errors.js';
import type { Status } from '../../core/links.js';
import { isThenable } from '../../core/options.js';
import { type Answer, type Procedure, run, wait } from '../../core/procedure.js';
import { type ChunkSource, collectLeftover, saveLeftover } from './chunk-source.js';

type NextResult = IteratorResult<unknown, unknown>;
export type AnyIterable = Iterable<unknown> | AsyncIterable<unknown> | ReadableStream<unknown>;

/** What an iterator and the reader of a web stream have in common. */
interface Cursor {
  next(): NextResult | PromiseLike<NextResult>;
  /** Ends the input before its end. */
  cancel(): unknown;
  /** Lets others use the input. */
  unlock?(): void;
  /** A later cursor over the same input goes on where this one stopped. */
  readonly resumes: boolean;
  readonly asyncPart: string | undefined;
}

/** What an input that is kept open leaves to its next pipe. */
interface Leftover {
  readonly chunks: unknown[];
  /** The `next` that was under way. */
  readonly pending: PromiseLike<NextResult> | undefined;
}

function cursorOver(input: AnyIterable): Cursor {
  if (typeof input === 'object' && 'getReader' in input) {
    const reader = input.getReader();
    return {
      next: () => reader.read(),
      // Cancelling rejects if the stream has failed in a part that nobody is going to read.
      cancel: () => reader.cancel().catch(ignore),
      unlock: () => reader.releaseLock(),
      resumes: true,
      asyncPart: 'a web stream',
    };
  }
  const isAsync = Symbol.asyncIterator in input;
  const iterator = isAsync ? input[Symbol.asyncIterator]() : input[Symbol.iterator]();
  return {
    next: () => iterator.next(),
    cancel: () => iterator.return?.(),
    resumes: (iterator as unknown) === input,
    asyncPart: isAsync ? 'an async iterable' : undefined,
  };
}

/** Reads a sync or async iterable, or a web stream. */
export class IteratorSource implements ChunkSource {
  chunk: unknown;
  private readonly cursor: Cursor;
  /** Values that come before the cursor's next one. */
  private readonly queue: unknown[] = [];
  private pending: PromiseLike<NextResult> | undefined;
  private failure: Failure | undefined;
  private done = false;

  constructor(
    private readonly input: AnyIterable,
    private readonly pipe: BasePipe,
    private readonly keepOpen: boolean | undefined,
    readonly stable = false,
  ) {
    this.cursor = cursorOver(input);
    const leftover = collectLeftover<Leftover>(input);
    if (leftover) this.queue = leftover.chunks;
    if (leftover?.pending) this.awaitStep(leftover.pending);
  }

  get asyncPart(): string | undefined {
    return this.cursor.asyncPart;
  }

  read(): Status {
    if (this.queue.length === 0) {
      if (this.failure) throw this.failure.error;
      if (this.done) return 'end';
      if (this.pending) return 'wait';
      const step = this.cursor.next();
      if (isThenable(step)) return this.awaitStep(step);
      this.done = step.done === true;
      this.chunk = step.value;
      return this.done ? 'end' : 'data';
    }
    this.chunk = this.queue.shift();
    return 'data';
  }

  close(_destroy: boolean, unread: () => unknown[]): Answer<void> {
    return run(this.closeCursor(unread));
  }

  private *closeCursor(unread: () => unknown[]): Procedure {
    const { cursor, pending } = this;
    if (this.keepOpen) {
      // Unlocking a web stream rejects the read that is under way, and leaves its chunk in the stream.
      const leftover = { chunks: [...unread(), ...this.queue], pending: cursor.unlock ? undefined : pending };
      if (cursor.resumes) saveLeftover<Leftover>(this.input, leftover);
    } else if (!this.done && !this.failure) {
      const cancelled = cursor.cancel();
      // A generator's `return` queues behind its `next`, which may never settle.
      if (pending) Promise.resolve(cancelled).catch(ignore);
      else yield* wait(cancelled);
    }
    cursor.unlock?.();
  }

  private awaitStep(pending: PromiseLike<NextResult>): Status {
    this.pending = pending;
    pending.then(
      (step) => {
        if (step.done) this.done = true;
        else this.queue.push(step.value);
        this.settled();
      },
      (error: unknown) => {
        this.failure = { error };
        this.settled();
      },
    );
    return 'wait';
  }

  private settled(): void {
    this.pending = undefined;
    this.pipe.wake();
  }
}
