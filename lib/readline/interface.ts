import { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { promisify } from 'node:util';
import { onAbort } from '../core/abort.js';
import type { ArrayPipe } from '../core/array-pipe.js';
import { checkFunction } from '../core/options.js';
import { split } from '../lines/by-line.js';
import { lineSettings } from '../lines/options.js';
import { openStream } from '../sources/input.js';
import { describeStream } from '../sources/stream/describe-stream.js';
import type { StreamSource } from '../sources/stream/stream-source.js';
import { Dispatcher, DONE } from './dispatcher.js';
import type { Interface, InterfaceOptions } from './types.js';

type Answer = (line: string) => void;

/** readline's `Interface` for input that is no terminal. */
export class LineInterface extends EventEmitter implements Interface {
  readonly terminal = false;
  readonly input: Readable;
  readonly output: Writable | undefined;
  closed = false;
  paused = false;
  private readonly source: StreamSource;
  private readonly dispatcher: Dispatcher;
  private promptText: string;
  private iterator: AsyncIterableIterator<string> | undefined;
  private readonly unwatchSignal: (() => void) | undefined;

  constructor({ input, output, prompt, signal, maxLength }: InterfaceOptions) {
    super();
    this.input = input as Readable;
    this.output = (output ?? undefined) as Writable | undefined;
    this.promptText = prompt ?? '> ';
    const settings = lineSettings({ encoding: 'utf-8', eager: true, maxLength, signal });
    const { pipe, source } = openStream(describeStream(this.input), { keepOpen: true });
    this.source = source;
    this.dispatcher = new Dispatcher(split(pipe, settings, {}) as ArrayPipe<string>, this);
    if (signal?.aborted) process.nextTick(() => this.close());
    else this.dispatcher.wakeSoon();
    this.unwatchSignal = signal && onAbort(signal, () => this.close());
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
    this.dispatcher.wakeSoon();
    return this;
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.unwatchSignal?.();
    this.dispatcher.closeChain();
    this.pause();
    this.emit('close');
    this.dispatcher.endLoop();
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

  question(query: string, ...rest: [Answer] | [{ signal?: AbortSignal }, Answer]): void {
    const { dispatcher } = this;
    const [{ signal }, callback] = rest.length > 1 ? (rest as [{ signal?: AbortSignal }, Answer]) : [{}, rest[0]];
    const answer = checkFunction('callback', callback as Answer);
    if (this.closed) throw Object.assign(new Error('readline was closed'), { code: 'ERR_USE_AFTER_CLOSE' });
    if (signal?.aborted) return;
    if (dispatcher.answer) return this.prompt();
    const usualPrompt = this.promptText;
    const endQuestion = (): void => {
      unwatch?.();
      dispatcher.answer = undefined;
      this.promptText = usualPrompt;
    };
    const unwatch = signal && onAbort(signal, endQuestion);
    dispatcher.answer = (line) => {
      endQuestion();
      answer(line);
    };
    this.promptText = query;
    this.prompt();
    dispatcher.wakeSoon();
  }

  write(data: string | Uint8Array | null | undefined): void {
    this.resume();
    // Without data it is a key, which means something only to a terminal.
    if (this.closed || data === null || data === undefined) return;
    this.source.insert(Buffer.from(data));
    this.dispatcher.wake();
  }

  override removeAllListeners(...event: [(string | symbol)?]): this {
    super.removeAllListeners(...event);
    this.dispatcher.watchListeners();
    return this;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<string> {
    const { dispatcher } = this;
    dispatcher.hasLoop = true;
    this.iterator ??= {
      next: () => dispatcher.next(),
      return: async () => {
        this.close();
        return DONE;
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
    return this.iterator;
  }
}

Object.defineProperty(LineInterface.prototype.question, promisify.custom, {
  value(this: LineInterface, query: string, options: { signal?: AbortSignal } = {}): Promise<string> {
    return new Promise((resolve, reject) => {
      const { signal } = options;
      signal?.throwIfAborted();
      const unwatch = signal && onAbort(signal, () => reject(signal.reason));
      this.question(query, options, (answer) => {
        unwatch?.();
        resolve(answer);
      });
    });
  },
});
