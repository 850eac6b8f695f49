// An interface is one of Node's own. A terminal works as it is. Otherwise it is made over an input that never emits, which
// leaves Node to check the options and to set the properties, and a `LineReader` reads the real input.
import type { Interface as NodeInterface, Key } from 'node:readline';
import type { Readable } from 'node:stream';
import { ignore } from '../../core/errors.js';
import { badType, checkLimit, warnOfUnknown } from '../../core/options.js';
import { bytesIn } from '../../core/typed-pipe.js';
import { onAbort } from '../../core/waiting.js';
import { lineSettings } from '../../lines/options.js';
import { describeStream, isStream } from '../../sources/stream/describe-stream.js';
import { LineReader, type Owner } from './line-reader.js';
import { DONE } from './readers.js';
import type { InterfaceOptions } from './types.js';

const MAX_BACKLOG = 16 * 2 ** 20;

const OPTION_NAMES = new Set([
  ...['input', 'output', 'completer', 'terminal', 'signal', 'prompt', 'crlfDelay', 'escapeCodeTimeout', 'tabSize'],
  ...['history', 'historySize', 'removeHistoryDuplicates', 'maxLength', 'maxBacklog'],
]);

const SILENT_INPUT = { on: ignore, removeListener: ignore, pause: ignore, resume: ignore };

/** Has the `LineReader` of an interface that is no terminal. */
export const READER = Symbol('reader');
const ITERATOR = Symbol('iterator');

/** An interface, with the properties that Node sets and does not declare. */
export interface Internals extends Omit<NodeInterface, 'question'> {
  input: Readable;
  closed: boolean;
  paused: boolean;
  [READER]?: LineReader;
  [ITERATOR]?: AsyncIterableIterator<string>;
}

/** The two steps of making an interface. Between them, Node's constructor is run with `nodeArguments`. */
export interface Construction {
  readonly nodeArguments: unknown[];
  finish(rl: object): void;
}

/** Checks the arguments of `createInterface`, in either of their forms. */
export function prepare(args: unknown[]): Construction {
  const [first, output, completer, terminal] = args;
  const hasOptions = Boolean((first as Partial<InterfaceOptions> | undefined)?.input);
  const options = (hasOptions ? first : { input: first, output, completer, terminal }) as InterfaceOptions;
  const { input, signal, maxLength } = options;
  if (!isStream(input)) throw badType('input', 'a Readable', hasOptions || isStream(first) ? input : first);
  const isTerminal = options.terminal ?? (options.output as { isTTY?: boolean } | undefined)?.isTTY;
  if (isTerminal) return { nodeArguments: args, finish: ignore };

  warnOfUnknown('createInterface', options, OPTION_NAMES);
  const settings = lineSettings({ encoding: 'utf-8', eager: true, maxLength });
  const maxBacklog = checkLimit('maxBacklog', options.maxBacklog, MAX_BACKLOG);
  const finish = (made: object): void => {
    const rl = made as Internals;
    // This one lets go of the silent input.
    rl.removeAllListeners('close');
    rl.input = input;
    rl.closed = false;
    rl.paused = false;
    const reader = new LineReader(rl as unknown as Owner, describeStream(input), settings, maxBacklog);
    rl[READER] = reader;
    if (signal?.aborted) process.nextTick(() => rl.close());
    else if (signal) reader.onClosed = onAbort(signal, () => rl.close());
    reader.start();
  };
  // Node refuses a bad signal in its own way. A good one is watched here.
  const isSignal = typeof signal?.addEventListener === 'function';
  return { nodeArguments: [{ ...options, input: SILENT_INPUT, signal: isSignal ? undefined : signal }], finish };
}

/** Gives a prototype that inherits from Node's the methods that both kinds of interface have in common. */
export function addMethods(prototype: object): void {
  const inherited = Object.getPrototypeOf(prototype) as Internals;
  const methods: Partial<Internals & Disposable> & ThisType<Internals> = {
    pause() {
      const reader = this[READER];
      if (!reader) return inherited.pause.call(this);
      reader.pause();
      if (!this.paused) {
        this.paused = true;
        this.emit('pause');
      }
      return this as never;
    },

    resume() {
      const reader = this[READER];
      if (!reader) return inherited.resume.call(this);
      if (reader.readers.isPaused) reader.resume();
      if (this.paused && !this.closed) {
        this.paused = false;
        this.emit('resume');
      }
      return this as never;
    },

    close() {
      const reader = this[READER];
      if (reader) reader.close();
      else inherited.close.call(this);
    },

    write(data: string | Buffer | null | undefined, key?: Key) {
      const reader = this[READER];
      if (!reader) return inherited.write.call(this, data as never, key as never);
      this.resume();
      // Without data it is a key, which means something only to a terminal.
      if (data === null || data === undefined) return;
      if (typeof data !== 'string' && !ArrayBuffer.isView(data)) throw badType('data', 'a string or bytes', data);
      reader.write(Buffer.from(typeof data === 'string' ? data : bytesIn(data)));
    },

    removeAllListeners(...event: [(string | symbol)?]) {
      inherited.removeAllListeners.apply(this, event);
      this[READER]?.readers.watchListeners();
      return this as never;
    },

    [Symbol.dispose]() {
      this.close();
    },

    [Symbol.asyncIterator]() {
      const reader = this[READER];
      if (!reader) return inherited[Symbol.asyncIterator].call(this);
      reader.startLoop();
      this[ITERATOR] ??= new LineIterator(reader);
      return this[ITERATOR] as never;
    },
  };
  for (const key of Reflect.ownKeys(methods)) {
    Object.defineProperty(prototype, key, { value: methods[key as never], writable: true, configurable: true });
  }
}

class LineIterator implements AsyncIterableIterator<string> {
  constructor(private readonly reader: LineReader) {}

  next(): Promise<IteratorResult<string, undefined>> {
    return this.reader.next();
  }

  async return(): Promise<IteratorResult<string, undefined>> {
    this.reader.leaveLoop();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
