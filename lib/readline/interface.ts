import { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { promisify } from 'node:util';
import { onAbort } from '../core/abort.js';
import type { ArrayPipe } from '../core/array-pipe.js';
import { ignore } from '../core/base-pipe.js';
import type { Failure } from '../core/links.js';
import { PipeError } from '../core/errors.js';
import { checkFunction } from '../core/options.js';
import { split } from '../lines/by-line.js';
import { lineSettings } from '../lines/options.js';
import { bytesOf } from '../sources/input.js';
import type { Interface, InterfaceOptions } from './types.js';

type Step = IteratorResult<string, undefined>;
/** As in readline, listeners run no further ahead of an iterator than this. */
const MAX_BACKLOG = 1024;
const DONE: Step = { value: undefined, done: true };

/** readline's `Interface` for input that is no terminal. A line leaves the pipe only when someone is there to take it. */
export class LineInterface extends EventEmitter implements Interface {
  readonly terminal = false;
  readonly input: Readable;
  readonly output: Writable | undefined;
  closed = false;
  paused = false;
  private readonly lines: ArrayPipe<string>;
  /** What `write` has added to the input. */
  private readonly written: (string | Uint8Array)[] = [];
  private promptText: string;
  private answer: ((line: string) => void) | undefined;
  /** Once there is an iterator it sets the pace, and `line` listeners see each line as it takes it. */
  private iterator: AsyncIterableIterator<string> | undefined;
  private readonly requests: { resolve(step: Step): void; reject(error: unknown): void }[] = [];
  /** Lines for the iterator that a later `line` listener has seen already: that iterator may have been abandoned. */
  private backlog: string[] | undefined;
  /** There has been a `line` listener. */
  private heard = false;
  /** An error that is waiting for the iterator's next request. */
  private failure: Failure | undefined;
  private flowing = false;
  private readonly unwatch: (() => void) | undefined;

  constructor({ input, output, prompt, signal, maxLength }: InterfaceOptions) {
    super();
    this.input = input as Readable;
    this.output = (output ?? undefined) as Writable | undefined;
    this.promptText = prompt ?? '> ';
    const settings = lineSettings({ encoding: 'utf-8', eager: true, maxLength, signal });
    const bytes = bytesOf(this.input, { keepOpen: true });
    const source = bytes.feed;
    bytes.feed = {
      fill: () =>
        this.written.length > 0 ? (bytes.bytes.append(Buffer.from(this.written.shift()!)), 'data') : source.fill(),
      close: (destroy) => source.close(destroy),
    };
    this.lines = split(bytes, settings, { keepOpen: true }) as ArrayPipe<string>;
    this.lines.reader = { wake: this.flow, restart: ignore, stop: ignore };
    this.on('newListener', this.onListener);
    process.nextTick(signal?.aborted ? () => this.close() : this.flow);
    this.unwatch = signal && onAbort(signal, () => this.close());
  }

  pause(): this {
    if (this.paused) return this;
    this.paused = true;
    this.emit('pause');
    return this;
  }

  resume(): this {
    if (!this.paused) return this;
    this.paused = false;
    this.emit('resume');
    process.nextTick(this.flow);
    return this;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.unwatch?.();
    this.lines.close().catch(ignore);
    this.pause();
    this.emit('close');
    for (const request of this.requests.splice(0)) request.resolve(DONE);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  getPrompt(): string {
    return this.promptText;
  }

  setPrompt(prompt: string): void {
    this.promptText = prompt;
  }

  prompt(): void {
    this.resume();
    this.output?.write(this.promptText);
  }

  question(
    query: string,
    ...rest: [(line: string) => void] | [{ signal?: AbortSignal }, (line: string) => void]
  ): void {
    const [{ signal }, callback] =
      rest.length > 1 ? (rest as [{ signal?: AbortSignal }, (line: string) => void]) : [{}, rest[0]];
    checkFunction('callback', callback);
    if (this.closed) throw Object.assign(new Error('readline was closed'), { code: 'ERR_USE_AFTER_CLOSE' });
    if (signal?.aborted) return;
    if (this.answer) return this.prompt();
    const usual = this.promptText;
    const settle = (): void => {
      unwatch?.();
      this.answer = undefined;
      this.promptText = usual;
    };
    const unwatch = signal && onAbort(signal, settle);
    this.answer = (line) => (settle(), (callback as (line: string) => void)(line));
    this.promptText = query;
    this.prompt();
    process.nextTick(this.flow);
  }

  write(data: string | Uint8Array): void {
    this.resume();
    this.written.push(data);
    this.flow();
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<string> {
    return (this.iterator ??= {
      next: () => this.next(),
      return: async () => (this.close(), DONE),
      [Symbol.asyncIterator]() {
        return this;
      },
    });
  }

  private next(): Promise<Step> {
    const { lines, failure } = this;
    if (this.backlog?.length) {
      process.nextTick(this.flow);
      return Promise.resolve({ value: this.backlog.shift()!, done: false });
    }
    if (lines.stocked && !this.paused && !this.answer && this.requests.length === 0) {
      return Promise.resolve({ value: this.announce(lines.take()), done: false });
    }
    this.failure = undefined;
    if (this.closed) return failure ? Promise.reject(failure.error) : Promise.resolve(DONE);
    return new Promise((resolve, reject) => {
      this.requests.push({ resolve, reject });
      this.flow();
    });
  }

  private readonly onListener = (event: string | symbol): void => {
    if (event === 'line') this.heard = true;
    if (event === 'line' && this.iterator) this.backlog ??= [];
    if (event === 'line' || event === 'close') process.nextTick(this.flow);
  };

  private announce(line: string): string {
    this.emit('line', line);
    return line;
  }

  /** Delivers lines for as long as there are any, and someone to take them. */
  private readonly flow = (): void => {
    if (this.flowing) return;
    this.flowing = true;
    try {
      while (!this.paused && !this.closed && this.step());
    } finally {
      this.flowing = false;
    }
  };

  private step(): boolean {
    const { lines, answer } = this;
    const { iterator, requests, backlog } = this;
    const runsAhead = backlog !== undefined && backlog.length < MAX_BACKLOG;
    // Closing at the end lets a socket end its writing side, so that waits until the loop's body is done.
    if (iterator && !answer && requests.length === 0 && !runsAhead) return false;
    if (!lines.stocked && !this.refill()) return false;
    if (answer) answer(lines.take());
    else if (requests.length > 0) requests.shift()!.resolve({ value: this.announce(lines.take()), done: false });
    else if (runsAhead) backlog.push(this.announce(lines.take()));
    // Someone who has stopped listening for lines, and waits for the end, does not want the rest.
    else if (this.listenerCount('line') > 0 || (this.heard && this.listenerCount('close') > 0))
      this.announce(lines.take());
    else return false;
    return true;
  }

  private refill(): boolean {
    let status;
    try {
      status = this.lines.poll();
    } catch (error) {
      this.fail(error);
    }
    if (status === 'end') this.close();
    return status === 'data';
  }

  /** Tells the loop, else our listeners, else the input's. Only an error that nobody would hear of is thrown. */
  private fail(error: unknown): void {
    const { input, iterator } = this;
    this.lines.close().catch(ignore);
    const request = this.requests.shift();
    if (request) request.reject(error);
    else if (iterator) this.failure = { error };
    try {
      const isUnheard = !iterator && input.errored === error && input.listenerCount('error') === 0;
      if (isUnheard || this.listenerCount('error') > 0) this.emit('error', error);
      else if (!iterator && error instanceof PipeError) input.destroy(error);
    } finally {
      this.close();
    }
  }
}

Object.defineProperty(LineInterface.prototype.question, promisify.custom, {
  value(this: LineInterface, query: string, options: { signal?: AbortSignal } = {}): Promise<string> {
    return new Promise((resolve, reject) => {
      const { signal } = options;
      signal?.throwIfAborted();
      const unwatch = signal && onAbort(signal, () => reject(signal.reason));
      this.question(query, options, (answer) => (unwatch?.(), resolve(answer)));
    });
  },
});
