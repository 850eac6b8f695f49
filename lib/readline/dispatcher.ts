import type { EventEmitter } from 'node:events';
import type { Readable } from 'node:stream';
import type { ArrayPipe } from '../core/array-pipe.js';
import { Driver } from '../core/drive.js';
import { type Failure, ignore, PipeError } from '../core/errors.js';

type Step = IteratorResult<string, undefined>;

/** As in readline, listeners run no further ahead of a loop than this. */
const MAX_BACKLOG = 1024;
export const DONE: Step = { value: undefined, done: true };

/** What a dispatcher needs of its interface. */
interface Owner extends EventEmitter {
  readonly input: Readable;
  readonly paused: boolean;
  readonly closed: boolean;
  close(): void;
}

/**
 * Gives each line to whoever is to have it: a question, else a loop, else the `line` listeners. A line leaves the pipe
 * only when one of them is there to take it.
 */
export class Dispatcher extends Driver<ArrayPipe<string>> {
  /** Takes the answer to the question that is open. */
  answer: ((line: string) => void) | undefined;
  /** Once there is a loop it sets the pace, and `line` listeners see each line as it takes it. */
  hasLoop = false;
  /** The loop's calls of `next` that wait for a line. */
  private readonly requests: { resolve(step: Step): void; reject(error: unknown): void }[] = [];
  /** Lines for the loop that a later `line` listener has seen already: that loop may have been abandoned. */
  private backlog: string[] | undefined;
  /** Whether there is a `line` listener. Asking the emitter for each line would cost as much as cutting the line. */
  private hasListener = false;
  private hadListener = false;
  /** An error that is waiting for the loop's next request. */
  private failure: Failure | undefined;

  constructor(
    lines: ArrayPipe<string>,
    private readonly owner: Owner,
  ) {
    super(lines);
    this.watchListeners();
  }

  /** Follows the coming and going of the owner's listeners. It has to be called again after they were all removed. */
  watchListeners(): void {
    const { owner } = this;
    owner.off('removeListener', this.onListenerRemoved).off('newListener', this.onNewListener);
    owner.on('removeListener', this.onListenerRemoved).on('newListener', this.onNewListener);
    this.onListenerRemoved();
  }

  wakeSoon(): void {
    process.nextTick(() => this.wake());
  }

  /** The loop's `next`. */
  next(): Promise<Step> {
    const isInTurn = !this.backlog && !this.answer && !this.owner.paused && this.requests.length === 0;
    if (isInTurn && this.pipe.hasItem) return Promise.resolve({ value: this.takeLine(), done: false });
    return this.request();
  }

  /** Stops reading, and hands the unread bytes back to the input. */
  closeChain(): void {
    this.done = true;
    this.pipe.close().catch(ignore);
  }

  endLoop(): void {
    for (const request of this.requests.splice(0)) request.resolve(DONE);
  }

  /** Reaching the end lets a socket end its writing side, so nothing is read while a loop's body is at work. */
  protected get wantsMore(): boolean {
    if (this.owner.paused) return false;
    return !this.hasLoop || this.answer !== undefined || this.requests.length > 0 || this.hasBacklogRoom;
  }

  protected onData(): boolean {
    const { answer, owner } = this;
    if (answer) answer(this.pipe.take());
    else if (this.requests.length > 0) this.requests.shift()?.resolve({ value: this.takeLine(), done: false });
    else if (this.hasBacklogRoom) this.backlog?.push(this.takeLine());
    else if (this.hasListener) this.emitLines();
    // Someone who has stopped listening for lines, and waits for the end, does not want the rest.
    else if (this.hadListener && owner.listenerCount('close') > 0) this.pipe.take();
    else return false;
    return true;
  }

  protected onEnd(): void {
    this.owner.close();
  }

  /** Tells the loop, else our listeners, else the input's. Only an error that nobody would hear of is thrown. */
  protected onError(error: unknown): void {
    const { owner, hasLoop } = this;
    const { input } = owner;
    this.closeChain();
    const request = this.requests.shift();
    if (request) request.reject(error);
    else if (hasLoop) this.failure = { error };
    try {
      const isUnheard = !hasLoop && input.errored === error && input.listenerCount('error') === 0;
      if (isUnheard || owner.listenerCount('error') > 0) owner.emit('error', error);
      else if (!hasLoop && error instanceof PipeError) input.destroy(error);
    } finally {
      owner.close();
    }
  }

  private get hasBacklogRoom(): boolean {
    return this.backlog !== undefined && this.backlog.length < MAX_BACKLOG;
  }

  private request(): Promise<Step> {
    const { failure } = this;
    const line = this.backlog?.shift();
    if (line !== undefined) {
      this.wakeSoon();
      return Promise.resolve({ value: line, done: false });
    }
    this.failure = undefined;
    if (this.owner.closed) return failure ? Promise.reject(failure.error) : Promise.resolve(DONE);
    return new Promise((resolve, reject) => {
      this.requests.push({ resolve, reject });
      this.wake();
    });
  }

  /** Takes a line for the loop, and shows it to the listeners. */
  private takeLine(): string {
    const line = this.pipe.take();
    if (this.hasListener) this.owner.emit('line', line);
    return line;
  }

  /** Emits lines for as long as no listener changes who is to have them. */
  private emitLines(): void {
    const { pipe, owner } = this;
    do {
      owner.emit('line', pipe.take());
    } while (pipe.hasItem && this.hasListener && !owner.paused && !this.answer && !this.hasLoop);
  }

  private readonly onNewListener = (event: string | symbol): void => {
    if (event === 'line') {
      this.hasListener = true;
      this.hadListener = true;
      if (this.hasLoop) this.backlog ??= [];
    }
    if (event === 'line' || event === 'close') this.wakeSoon();
  };

  private readonly onListenerRemoved = (): void => {
    this.hasListener = this.owner.listenerCount('line') > 0;
  };
}
