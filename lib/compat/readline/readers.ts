import type { EventEmitter } from 'node:events';
import type { Failure } from '../../core/errors.js';
import { MAX_LINES_AHEAD } from './limits.js';

export type LoopResult = IteratorResult<string, undefined>;
export const DONE: LoopResult = { value: undefined, done: true };

/** A question that is open. */
export interface Question {
  answer(line: string): void;
  /** No answer can come. */
  refuse(error: unknown): void;
}

/** A `for await` over an interface. While there is one it sets the pace, and listeners see each line as it takes it. */
export class Loop {
  /** Its calls of `next` that wait for a line. */
  readonly requests: { resolve(step: LoopResult): void; reject(error: unknown): void }[] = [];
  /** Lines for it that `line` listeners have seen already, because it may have been abandoned. */
  seen: string[] | undefined;
  /** An error that is waiting for its next request. */
  failure: Failure | undefined;

  /** Whether listeners may have another line before it does. */
  get mayBePassed(): boolean {
    return this.seen !== undefined && this.seen.length < MAX_LINES_AHEAD;
  }

  fail(error: unknown): void {
    const request = this.requests.shift();
    if (request) request.reject(error);
    else this.failure = { error };
  }

  endRequests(): void {
    for (const request of this.requests.splice(0)) request.resolve(DONE);
  }
}

/** Those who read an interface's lines. A line goes to the question, else to the loop, else to the `line` listeners. */
export class Readers {
  question: Question | undefined;
  loop: Loop | undefined;
  /** Whether there is a `line` listener. Asking the emitter for each line would cost as much as cutting the line. */
  hasListener = false;
  hadListener = false;
  /** `pause` has been called. The owner's own flag is also set by its `close` event. */
  isPaused = false;
  /** What the last loop left of its `seen` lines, for the next. */
  private unlooped: string[] | undefined;

  /** `onChange` is told of a new `line`, `close` or `error` listener, just before it is added. */
  constructor(
    private readonly owner: EventEmitter,
    private readonly onChange: (event: string) => void,
  ) {
    this.watchListeners();
  }

  /** Whether someone would take a line now. */
  get isAsking(): boolean {
    const { loop } = this;
    if (this.isPaused) return false;
    if (this.question) return true;
    return loop ? loop.requests.length > 0 || (loop.mayBePassed && this.hasListener) : this.hasListener;
  }

  startLoop(): Loop {
    this.loop = new Loop();
    this.loop.seen = this.unlooped;
    this.unlooped = undefined;
    return this.loop;
  }

  endLoop(): void {
    const { loop } = this;
    loop?.endRequests();
    if (loop?.seen?.length) this.unlooped = loop.seen;
    this.loop = undefined;
  }

  /** Follows the coming and going of the owner's listeners. It has to be called again after they were all removed. */
  watchListeners(): void {
    const { owner } = this;
    owner.off('removeListener', this.onListenerRemoved).off('newListener', this.onNewListener);
    owner.on('removeListener', this.onListenerRemoved).on('newListener', this.onNewListener);
    this.onListenerRemoved();
  }

  private readonly onNewListener = (event: string | symbol): void => {
    if (event === 'line') {
      this.hasListener = true;
      this.hadListener = true;
      if (this.loop) this.loop.seen ??= [];
    }
    if (event === 'line' || event === 'close' || event === 'error') this.onChange(event);
  };

  private readonly onListenerRemoved = (): void => {
    this.hasListener = this.owner.listenerCount('line') > 0;
  };
}
