// Generated from lib/ by "npm run build:types".
/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />
import { ReadLineOptions } from 'node:readline';
import { EventEmitter } from 'node:events';

/** The options of {@link createInterface}. With a terminal, all of readline's other options apply too. */
interface InterfaceOptions {
  /** The stream to read, as UTF-8. */
  input: NodeJS.ReadableStream;
  /** Where prompts go. */
  output?: NodeJS.WritableStream | null;
  /** Aborting closes the interface. */
  signal?: AbortSignal;
  /** Accepted and not needed: a CRLF is one line end, however long the gap inside it. */
  crlfDelay?: number;
  /** The longest line in bytes: 64 MiB by default. A longer one is `ERR_PIPE_LIMIT`, and closes the interface. */
  maxLength?: number;
  /** What `prompt` writes: `'> '` by default. */
  prompt?: string;
  /** Whether to edit lines as on a terminal, which is left to `node:readline`. By default, whether `output` is one. */
  terminal?: boolean;
}
/** A reader of lines with the events `line`, `close`, `pause`, `resume` and `error`, as in `node:readline`. */
interface Interface extends EventEmitter, AsyncIterable<string> {
  /** Whether `node:readline` is doing the work. */
  readonly terminal: boolean;
  /** Listens for lines. */
  on(event: 'line', listener: (line: string) => void): this;
  /** Listens for an error of the input, or a line past `maxLength`. */
  on(event: 'error', listener: (error: Error) => void): this;
  /** Listens for any other event. */
  on(event: string | symbol, listener: (...args: unknown[]) => void): this;
  /** Delivers no more lines, from this one on, until `resume`. */
  pause(): this;
  /** Undoes `pause`. */
  resume(): this;
  /** Stops reading. The input stays open, and gets back the bytes after the last line delivered. */
  close(): void;
  /** Writes `query`, and gives the next line to `callback` in place of the `line` event. */
  question(query: string, callback: (answer: string) => void): void;
  /** The same, until `signal` fires. */
  question(
    query: string,
    options: {
      signal?: AbortSignal;
    },
    callback: (answer: string) => void,
  ): void;
  /** Writes the prompt, and resumes. */
  prompt(): void;
  /** Sets what `prompt` writes. */
  setPrompt(prompt: string): void;
  /** Gives what `prompt` writes. */
  getPrompt(): string;
  /** Adds `data` to the input, as if it had just arrived. */
  write(data: string | Buffer): void;
}

/**
 * Makes a reader of lines that stands in for that of `node:readline`. It is faster on bulk input, limits the length of a
 * line, and loses none. A terminal is passed on to `node:readline`.
 *
 * @example
 * for await (const line of createInterface({ input: socket, maxLength: 4096 })) socket.write(`${line}\n`);
 */
declare function createInterface(options: InterfaceOptions & Omit<ReadLineOptions, keyof InterfaceOptions>): Interface;
/** The same, with the streams as arguments. */
declare function createInterface(input: NodeJS.ReadableStream, output?: NodeJS.WritableStream): Interface;
/** For `import readline from 'node-iopipe/readline'`. */
declare const _default: {
  createInterface: typeof createInterface;
};

export { createInterface, _default as default };
export type { Interface, InterfaceOptions };
